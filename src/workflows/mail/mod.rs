//! E-mail. A job queues each cause once. When a message's turn comes it is written from how things
//! then stand, and so is dropped if its cause has gone.

mod debits;
mod invitations;
pub(crate) mod payer_page;
mod payers;
mod prices;
pub(crate) mod settings;
mod sign_ups;
mod staff;
pub(crate) mod yearly;

use super::changes::submission::Submission;
use crate::domain::problem::Problem;
use crate::domain::{
    ids::InvitationId,
    invoices::Invoice,
    ledger::{Ledger, Receivable},
};
use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};

use super::{Panel, Result, background::jobs::back_off, timekeeping};
use crate::{
    domain::{
        diagnosis::Finding,
        mail::{MessageKind, MessageState, in_daytime, letter::Letter},
        status::Environment,
        time::Moment,
    },
    providers::mailer::{Blame, Envelope, MailError, Mailer},
    store::{self, Tx, mail::Message},
};

const MARKER: &str = "mail";
/// A cause can be committed a little after the time that it carries, so each look goes back this far.
const OVERLAP: Duration = Duration::from_mins(10);
/// With the back-off, about two days of tries.
const MOST_FAILURES: i64 = 100;
/// A message that the server refuses this often, having taken others in between, is itself at fault.
const MOST_REFUSALS: i64 = 5;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct State {
    looked_at: Option<Moment>,
    /// Why the server could not be used the last time, if it could not.
    fault: Option<String>,
    fault_since: Option<Moment>,
    sent_at: Option<Moment>,
    alerts: staff::Alerts,
}

impl State {
    /// Takes note of the server's answer to one message.
    fn hear(&mut self, error: Option<&MailError>, now: Moment) {
        self.fault =
            error.filter(|error| error.blame.stops_the_queue()).map(|error| error.words.clone());
        self.fault_since = self.fault.as_ref().and(self.fault_since.or(Some(now)));
        self.sent_at = error.is_none().then_some(now).or(self.sent_at);
    }
}

enum Draft {
    Ready {
        to: String,
        letter: Box<Letter>,
    },
    /// It is too soon to say.
    Later(Moment),
    Unsent(MessageState),
}

const GONE: Draft = Draft::Unsent(MessageState::Dropped);

/// Whether e-mail is set up, and this kind of it is switched on.
pub(crate) async fn is_sent(panel: &Panel, kind: MessageKind) -> Result<bool> {
    Ok(panel.mailer.is_some() && panel.store.mail_switched_on().await?.contains(&kind))
}

/// Queues a message that staff asked for, about an invitation or else an invoice.
pub(crate) async fn request(
    panel: &Panel,
    (once, kind): (&Submission, MessageKind),
    invitation: Option<InvitationId>,
    invoice: Option<&Invoice>,
) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.queue_requested((&format!("requested:{}", once.stored_key()), kind), invitation, invoice)
        .await?;
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    Ok(())
}

/// Where mail about this invoice goes.
pub(crate) async fn debtor_address(
    panel: &Panel,
    ledger: &Ledger,
    debt: &Receivable,
) -> Result<Option<String>> {
    Ok(payers::debtor(panel, ledger, debt).await?.1)
}

/// Queues what is new, and sends what is due. It does nothing while e-mail is not set up.
pub async fn run(panel: &Panel) -> Result<()> {
    let Some(mailer) = &panel.mailer else { return forget_fault(panel).await };
    let _lock = panel.locks.take("mail").await;
    // Staff are mailed under any clock, since that is how they learn of a wrong one.
    let is_time_right = timekeeping::require_right_time(panel).await.is_ok();
    let (now, State { looked_at, mut alerts, .. }) =
        (panel.clock.now(), panel.store.marker(MARKER).await?);
    let due = alerts.update(panel, looked_at).await?;
    let mut tx = panel.store.write().await?;
    tx.queue_for_payers(looked_at.map_or(Moment(0), |at| at.minus(OVERLAP)), now).await?;
    if in_daytime(now) == now {
        tx.queue_summaries(now).await?;
    }
    for (kind, occasion) in due {
        tx.queue_alert(kind, &occasion, now).await?;
    }
    tx.update_marker(MARKER, |state: &mut State| {
        (state.looked_at, state.alerts) = (Some(now), alerts)
    })
    .await?;
    tx.commit().await?;

    // A long queue is left now and then, so that a new alert does not wait behind it.
    while let moment = panel.clock.now()
        && let Some(message) =
            panel.store.next_message(moment, is_time_right && in_daytime(moment) == moment).await?
    {
        // A task that the server waits for as it stops, or a message cut off midway would be sent again.
        let turn = panel.changes.spawn(take_turn(panel.clone(), mailer.clone(), message));
        if turn.await.map_err(|_| Problem::Internal)??.is_some_and(Blame::stops_the_queue) {
            break;
        }
        if moment.since(now) > Duration::from_mins(1) {
            panel.wakeups.mail_due.notify_one();
            break;
        }
    }
    Ok(())
}

/// Queues one message for each administrator about the last long stop, if it has just ended.
pub(crate) async fn tell_of_downtime(panel: &Panel) -> Result<()> {
    const NEWS_FOR: Duration = Duration::from_hours(1);
    // The demo's clock leaps whenever its visitor asks.
    if panel.mailer.is_none() || panel.site.environment == Environment::Demo {
        return Ok(());
    }
    let (downtime, now) = (timekeeping::last_downtime(panel).await?, panel.clock.now());
    if let Some((from, _)) = downtime.filter(|(_, to)| now.since(*to) < NEWS_FOR) {
        let mut tx = panel.store.write().await?;
        tx.queue_alert(MessageKind::Downtime, &from.0.to_string(), now).await?;
        tx.commit().await?;
    }
    Ok(())
}

/// Whether the server takes no messages, or the job has not run since `overdue`.
pub(crate) async fn is_stopped(panel: &Panel, overdue: Moment) -> Result<bool> {
    Ok(panel.mailer.is_some()
        && (panel.store.marker::<State>(MARKER).await?.looked_at.is_some_and(|at| at < overdue)
            || panel.store.mail_outage().await?.is_some()))
}

/// Causes are looked for from the last look on, so one from the future would hide them.
pub(super) async fn rewind_to(tx: &mut Tx, now: Moment) -> store::Result<()> {
    tx.update_marker(MARKER, |state: &mut State| {
        state.looked_at = state.looked_at.map(|at| at.min(now))
    })
    .await
}

/// With e-mail no longer set up, a server's old fault is nobody's work.
async fn forget_fault(panel: &Panel) -> Result<()> {
    if panel.store.marker::<State>(MARKER).await?.fault.is_some() {
        let mut tx = panel.store.write().await?;
        tx.update_marker(MARKER, |state: &mut State| {
            (state.fault, state.fault_since) = (None, None)
        })
        .await?;
        tx.commit().await?;
    }
    Ok(())
}

/// The outcome is recorded after the server has answered, so a crash in between sends it again, under the same id.
async fn take_turn(
    panel: Panel,
    mailer: Arc<Mailer>,
    mut message: Message,
) -> Result<Option<Blame>> {
    let (panel, mailer) = (&panel, &*mailer);
    let draft = match message.kind.is_for_payers() {
        true => payers::draft(panel, &mut message).await,
        false => staff::draft(panel, &message).await,
    };
    let (now, mut sent) = (panel.clock.now(), None);
    // One that cannot be written must not hold up the queue.
    match draft.unwrap_or(Draft::Later(now.plus(Duration::from_hours(1)))) {
        Draft::Later(moment) => message.try_after = moment,
        Draft::Unsent(state) => (message.state, message.at) = (state, now),
        Draft::Ready { to, .. }
            if message.kind.is_reminder() && panel.store.is_unsubscribed(&to).await? =>
        {
            (message.state, message.at, message.recipient) =
                (MessageState::Unsubscribed, now, Some(to));
        }
        Draft::Ready { to, letter } => {
            let mut letter = signed(panel, message.kind, *letter, &message.token).await?;
            letter.link = payer_page::link_below(panel, &message, &to).await?;
            let error = send(panel, mailer, (&to, &message.token), &letter).await?.err();
            // The link that sets a password is for its owner alone.
            letter.button.take_if(|_| {
                message.link_token.is_some() && panel.site.environment != Environment::Demo
            });
            let sent_at = panel.store.marker::<State>(MARKER).await?.sent_at;
            let have_others_gone = message.failures > 0 && sent_at >= Some(message.at);
            (message.at, message.recipient, message.letter) = (now, Some(to), Some(letter));
            record(&mut message, error.as_ref(), have_others_gone);
            sent = Some(error);
        }
    }
    let mut tx = panel.store.write().await?;
    tx.save_message(&message).await?;
    if let Some(error) = &sent {
        tx.update_marker(MARKER, |state: &mut State| state.hear(error.as_ref(), now)).await?;
    }
    tx.commit().await?;
    Ok(sent.flatten().map(|error| error.blame))
}

/// `have_others_gone` is since its last try.
fn record(message: &mut Message, error: Option<&MailError>, have_others_gone: bool) {
    message.error = error.map(|error| error.words.clone());
    let Some(error) = error else {
        message.state = MessageState::Sent;
        return;
    };
    tracing::warn!(message = message.id.0, blame = ?error.blame, "an e-mail was not sent");
    (message.try_after, message.failures) =
        (message.at.plus(back_off(message.failures)), message.failures + 1);
    message.refusals += i64::from(error.blame == Blame::Account && have_others_gone);
    let is_hopeless = match error.blame {
        Blame::Server => false,
        Blame::Account => message.refusals >= MOST_REFUSALS,
        Blame::Later => message.failures >= MOST_FAILURES,
        Blame::Message => true,
    };
    if is_hopeless {
        message.state = MessageState::Failed;
    }
}

/// With what every letter of its kind carries.
pub(crate) async fn signed(
    panel: &Panel,
    kind: MessageKind,
    letter: Letter,
    token: &str,
) -> Result<Letter> {
    let (site, merchant) = (&panel.site, super::merchant::load(panel).await?);
    Ok(Letter {
        // A sandbox's messages go to real people.
        subject: format!(
            "{}{}",
            if site.environment.is_rehearsal() { "[Teste] " } else { "" },
            letter.subject
        ),
        signature: merchant.brand().into(),
        logo_url: merchant.logo_path().map(|path| site.origin.clone() + &path),
        footer: if kind.is_for_payers() { merchant.contact_lines() } else { Vec::new() },
        unsubscribe_url: kind.is_reminder().then(|| format!("{}/unsubscribe/{token}", site.origin)),
        ..letter
    })
}

async fn send(
    panel: &Panel,
    mailer: &Mailer,
    (to, id): (&str, &str),
    letter: &Letter,
) -> Result<std::result::Result<(), MailError>> {
    let reply_to = panel.store.reply_address().await?;
    Ok(mailer
        .send(
            &Envelope { to, sender_name: &letter.signature, reply_to: reply_to.as_deref(), id },
            letter,
        )
        .await)
}

/// `None` while e-mail is not set up. Unless it `connects`, it goes by the last message.
pub(crate) async fn finding(panel: &Panel, connects: bool) -> Result<Option<Finding>> {
    let Some(mailer) = &panel.mailer else { return Ok(None) };
    let last = panel.store.marker::<State>(MARKER).await?.fault;
    let fault = match connects {
        // A server at its daily limit still lets us sign in.
        true => match mailer.check().await {
            Ok(()) => panel.store.mail_outage().await?.and(last),
            Err(error) => Some(error.words),
        },
        false => last,
    };
    Ok(Some(fault.map_or(Finding::MailWorks, Finding::MailFails)))
}
