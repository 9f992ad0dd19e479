//! The loops that keep the cache right while the server runs. Each can be stopped at any point.

pub mod housekeeping;
pub mod jobs;
pub mod supervisor;

use std::time::Duration;

use tokio::{
    sync::Notify,
    task::JoinSet,
    time::{sleep, timeout},
};

use self::supervisor::supervise;
use super::{
    Panel, Result, bulk, events, imports, mail, outgoing,
    sync::{self, SyncTrigger},
};

const SYNC_INTERVAL: Duration = Duration::from_secs(30);
/// The least time between two polls on behalf of open pages.
const WATCH_INTERVAL: Duration = Duration::from_secs(2);

/// Commands in other processes write events too, so the queue is polled.
const DELIVERY_INTERVAL: Duration = Duration::from_secs(1);

/// The loops stop when the result is dropped.
pub fn start(panel: &Panel) -> JoinSet<()> {
    let mut loops = JoinSet::new();
    loops.spawn(supervise(panel.clone(), "sync", poll_routinely));
    loops.spawn(supervise(panel.clone(), "full-sync", read_everything));
    loops.spawn(supervise(panel.clone(), "events", take_events));
    loops.spawn(supervise(panel.clone(), "look-ups", poll_when_wanted));
    loops.spawn(supervise(panel.clone(), "jobs", run_jobs));
    loops.spawn(supervise(panel.clone(), "imports", run_imports));
    loops.spawn(supervise(panel.clone(), "bulk", run_bulk_changes));
    loops.spawn(supervise(panel.clone(), "deliveries", deliver_events));
    loops.spawn(supervise(panel.clone(), "mail", send_mail));
    loops.spawn(supervise(panel.clone(), "housekeeping", run_housekeeping));
    loops
}

async fn poll_routinely(panel: Panel) {
    loop {
        report("sync", sync::routine(&panel).await);
        sleep(SYNC_INTERVAL).await;
    }
}

/// Apart from `poll_routinely`, since a large account takes long and the routine poll must not wait for it.
async fn read_everything(panel: Panel) {
    loop {
        panel.wakeups.full_pass_due.notified().await;
        report("full sync", sync::everything_if_due(&panel).await);
    }
}

async fn take_events(panel: Panel) {
    loop {
        report("applying events", events::apply_pending(&panel).await);
        pause(&panel.wakeups.event_stored).await;
    }
}

async fn poll_when_wanted(panel: Panel) {
    loop {
        panel.wakeups.poll_wanted.notified().await;
        report("looking for an answer", sync::on_watch(&panel).await);
        report("fetching what events named", sync::look_ups(&panel).await);
        panel.wakeups.jobs_due.notify_one();
        sleep(WATCH_INTERVAL).await;
    }
}

/// Each sync runs the jobs too; this runs them sooner, when something that they wait for has happened.
async fn run_jobs(panel: Panel) {
    loop {
        panel.wakeups.jobs_due.notified().await;
        report("a job", jobs::run(&panel, SyncTrigger::Usual).await);
        sleep(WATCH_INTERVAL).await;
    }
}

async fn run_imports(panel: Panel) {
    loop {
        report("an import", imports::run_all(&panel).await);
        pause(&panel.wakeups.import_started).await;
    }
}

async fn run_bulk_changes(panel: Panel) {
    loop {
        report("a bulk change", bulk::run_all(&panel).await);
        pause(&panel.wakeups.bulk_started).await;
    }
}

/// Each address has a task of its own, so that a slow one holds up no other.
async fn deliver_events(panel: Panel) {
    let mut senders = JoinSet::new();
    loop {
        for endpoint in panel.store.endpoints().await.unwrap_or_default() {
            let panel = panel.clone();
            senders.spawn(async move {
                report("a delivery", outgoing::deliver_to(&panel, endpoint.id).await)
            });
        }
        sleep(DELIVERY_INTERVAL).await;
        while senders.try_join_next().is_some() {}
    }
}

async fn send_mail(panel: Panel) {
    loop {
        report("telling of downtime", mail::tell_of_downtime(&panel).await);
        report("e-mail", mail::run(&panel).await);
        sleep(WATCH_INTERVAL).await;
        pause(&panel.wakeups.mail_due).await;
    }
}

async fn run_housekeeping(panel: Panel) {
    loop {
        report("housekeeping", housekeeping::run(&panel).await);
        sleep(Duration::from_hours(1)).await;
    }
}

async fn pause(alarm: &Notify) {
    let _ = timeout(SYNC_INTERVAL, alarm.notified()).await;
}

fn report(task: &str, result: Result<()>) {
    if let Err(problem) = result {
        tracing::warn!(cause = problem.log_name(), "{task} failed, and will be tried again");
    }
}
