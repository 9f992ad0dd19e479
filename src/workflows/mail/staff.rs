//! Staff's messages, and the conditions that administrators are alerted to.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Serialize};

use super::{Draft, GONE};
use crate::{
    domain::{
        diagnosis::Stoppage,
        mail::{MessageKind, to_staff},
        problem::Problem,
        query::Query,
        reports::{Month, statement::SETTLEMENT_DAYS},
        time::{Day, Moment},
    },
    store::mail::Message,
    workflows::{
        Panel, Result,
        accounts::{forgotten, secrets},
        attention,
        diagnosis::{account_health, stoppages::stoppages},
        reports, sync, timekeeping,
    },
};

const SYNC_FAILING_AFTER: Duration = Duration::from_mins(30);
/// Just after a start much is overdue, and is about to be done. So only what lasts this long is mailed.
const STOPPED_FOR: Duration = Duration::from_mins(15);
/// Comparing the statement reads whole months, and the statement itself is read once a day.
const STATEMENT_INTERVAL: Duration = Duration::from_hours(1);

/// Stored as JSON.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Alerts {
    /// The day on which each condition that now holds began.
    began: BTreeMap<MessageKind, Day>,
    first_day: Option<Day>,
    statement_compared_at: Option<Moment>,
    /// Since when each has been seen at every look.
    stopped: BTreeMap<Stoppage, Moment>,
}

impl Alerts {
    /// Returns each alert that holds, with what tells it from earlier ones. A condition that comes and
    /// goes alerts once a day, and one that lasts alerts once.
    pub async fn update(
        &mut self,
        panel: &Panel,
        looked_at: Option<Moment>,
    ) -> Result<Vec<(MessageKind, String)>> {
        let (now, holding) = (panel.clock.now(), conditions(panel).await?);
        self.began = holding
            .into_iter()
            .map(|kind| (kind, self.began.get(&kind).copied().unwrap_or(now.day())))
            .collect();
        let mut due: Vec<(MessageKind, String)> =
            self.began.iter().map(|(kind, day)| (*kind, day.iso())).collect();
        if looked_at < Some(now.minus(STOPPED_FOR)) {
            self.stopped.clear();
        }
        let began = |one: Stoppage| (one, self.stopped.get(&one).copied().unwrap_or(now));
        self.stopped = mailable_stoppages(panel).await?.into_iter().map(began).collect();
        // One message tells of all that have lasted, so the latest of them names it.
        let lasting = self.stopped.iter().filter(|(_, since)| now.since(**since) >= STOPPED_FOR);
        let latest = lasting.max_by_key(|(one, since)| (**since, **one));
        due.extend(latest.map(|(one, since)| {
            (MessageKind::WorkStopped, format!("{}:{}", one.code(), since.day().iso()))
        }));
        let since = self.first_day.get_or_insert(now.day()).plus_days(-SETTLEMENT_DAYS - 1);
        if !self
            .statement_compared_at
            .is_some_and(|at| (now.minus(STATEMENT_INTERVAL)..=now).contains(&at))
        {
            self.statement_compared_at = Some(now);
            let latest = latest_difference(panel).await?.filter(|day| *day >= since);
            due.extend(latest.map(|day| (MessageKind::StatementDiffers, day.iso())));
        }
        Ok(due)
    }
}

async fn mailable_stoppages(panel: &Panel) -> Result<Vec<Stoppage>> {
    Ok(stoppages(panel).await?.into_iter().filter(|one| *one != Stoppage::Mail).collect())
}

async fn conditions(panel: &Panel) -> Result<Vec<MessageKind>> {
    let now = panel.clock.now();
    let (freshness, billing, stuck_jobs) = sync::health(panel).await?;
    let is_denied =
        !panel.provider.can().bills_cycles && account_health::denied_write(panel).await?.is_some();
    let is_stale = freshness.synced_at.is_some_and(|at| now.since(at) > SYNC_FAILING_AFTER);
    let all = [
        (MessageKind::BillingStopped, !billing.is_running() || is_denied),
        (MessageKind::JobStuck, stuck_jobs > 0),
        (MessageKind::SyncFailing, is_stale && freshness.fault.is_some()),
    ];
    Ok(all.into_iter().filter_map(|(kind, holds)| holds.then_some(kind)).collect())
}

/// In this month and the one before.
async fn latest_difference(panel: &Panel) -> Result<Option<Day>> {
    let coverage = reports::statement::coverage(&panel.store).await?;
    let mut latest: Option<Day> = None;
    for months in [-1, 0] {
        let period = reports::period(Month::of(panel.clock.today()).plus(months), &coverage);
        latest = latest.max(panel.store.differences(period).await?.iter().map(|own| own.day).max());
    }
    Ok(latest)
}

pub async fn draft(panel: &Panel, message: &Message) -> Result<Draft> {
    let (store, origin, now, kind) =
        (&panel.store, &panel.site.origin, panel.clock.now(), message.kind);
    let user = store.staff(message.user_id.ok_or(Problem::Internal)?).await?;
    if store.signed_in(user.id, user.generation).await?.is_none() {
        return Ok(GONE);
    }
    let alert = |path: &str| to_staff::alert(kind, panel.provider.kind().name(), origin, path);
    let letter = match kind {
        MessageKind::StaffInvitation | MessageKind::PasswordReset => {
            let token = message.link_token.as_deref().unwrap_or_default();
            let link = format!("{origin}{}", Query::default().with("token", token).on("/welcome"));
            store
                .user_of_link(&secrets::digest(token), now)
                .await?
                .map(|_| to_staff::password_link(kind, link))
        }
        MessageKind::PasswordForgotten => {
            let token = message.link_token.as_deref().unwrap_or_default();
            forgotten::account_of(panel, token).await?.map(|_| {
                to_staff::password_link(kind, format!("{origin}{}", forgotten::path(token)))
            })
        }
        MessageKind::Summary => {
            let is_current =
                message.at.day() == now.day() && sync::standing(panel).await?.0.synced_at.is_some();
            let tallies = attention::tallies(panel).await?;
            (is_current && !tallies.is_empty()).then(|| to_staff::summary(&tallies, origin))
        }
        MessageKind::WorkStopped => {
            let stopped = mailable_stoppages(panel).await?;
            (!stopped.is_empty()).then(|| to_staff::work_stopped(&stopped, origin))
        }
        MessageKind::Downtime => {
            let Some((from, to)) = timekeeping::last_downtime(panel).await? else {
                return Ok(GONE);
            };
            // What was missed is known once a sync has run.
            if sync::standing(panel).await?.0.synced_at < Some(to) && now.since(to) < STOPPED_FOR {
                return Ok(Draft::Later(now.plus(Duration::from_secs(10))));
            }
            Some(to_staff::downtime(
                (from, to),
                store.count_missed_since(from.day()).await?,
                origin,
            ))
        }
        MessageKind::StatementDiffers => latest_difference(panel)
            .await?
            .map(|day| alert(&format!("/reports?month={}", &day.iso()[..7]))),
        _ => conditions(panel).await?.contains(&kind).then(|| {
            alert(if kind == MessageKind::JobStuck {
                "/attention?kind=job"
            } else {
                "/settings/diagnosis"
            })
        }),
    };
    Ok(letter.map_or(GONE, |letter| Draft::Ready { to: user.email, letter: letter.into() }))
}
