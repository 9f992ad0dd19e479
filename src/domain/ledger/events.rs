//! What a review tells the merchant's system, and which of those events a payer is e-mailed about.

use crate::domain::reasons::Group;
use std::collections::{BTreeMap, BTreeSet};

use super::{Context, Ledger};
use crate::domain::{
    api::{self, Resource},
    authorizations::AuthorizationState,
    charges::{ChargeStatus, RefundState},
    ids::{AuthorizationId, ChargeId, InvoiceId, SubscriptionId},
    invoices::{Invoice, InvoiceKind, InvoiceState},
    mail::{MessageKind, OVERDUE_AFTER_DAYS},
    money::Money,
    outgoing::{self, EventType},
    subscriptions::{Mandate, StoredCharge, Subscription, SubscriptionState},
    time::{Day, Moment},
};

/// How the provider's records stood before a transaction. `None` is a state that was not known.
#[derive(Default)]
pub struct Before {
    pub authorizations: BTreeMap<AuthorizationId, Option<AuthorizationState>>,
    pub charges: BTreeMap<ChargeId, Option<ChargeStatus>>,
    pub refunded_sales: BTreeSet<String>,
    /// Pauses that staff set or ended in it.
    pub pauses: Vec<(AuthorizationId, EventType)>,
    /// Subscriptions whose discount or skipped months staff changed in it.
    pub changed: BTreeSet<SubscriptionId>,
}

impl Before {
    pub fn authorization(&mut self, id: AuthorizationId, state: AuthorizationState) {
        self.authorizations
            .entry(id)
            .or_insert(Some(state).filter(|state| *state != AuthorizationState::Unknown));
    }

    /// `old` is its row as it was, which had another id if its facts have moved to another cycle.
    pub fn charge(&mut self, id: ChargeId, old: Option<(ChargeId, &ChargeStatus)>) {
        let earliest = old.and_then(|(id, status)| {
            self.charges.get(&id).cloned().unwrap_or(Some(status.clone()))
        });
        self.charges.entry(id).or_insert(earliest);
    }
}

/// Its id is made from `kind`, `subject` and `detail`, so that hearing of it again gives the same one.
pub struct Event {
    pub kind: EventType,
    /// What it is about, in the provider's ids where there are any, since those survive a restore.
    pub subject: String,
    pub detail: String,
    pub data: Resource,
    pub notice: Option<Notice>,
}

/// An e-mail to queue with an event. `workflows::mail::payers` writes it when its turn comes.
pub struct Notice {
    pub kind: MessageKind,
    pub invoice_id: InvoiceId,
    pub authorization_id: Option<AuthorizationId>,
    /// Nothing is sent about a day from before its kind was switched on.
    pub about: Day,
    pub send_after: Moment,
    /// What tells it from an earlier notice of its kind about the same cycle.
    pub occasion: String,
}

impl Notice {
    fn of(kind: EventType, invoice: &Invoice, now: Moment) -> Option<Self> {
        let (kind, about, send_after) = match kind {
            EventType::ChargeFailed => (MessageKind::FailedDebit, invoice.due, now),
            EventType::InvoiceOverdue => (
                MessageKind::Overdue,
                invoice.due,
                invoice.due.plus_days(OVERDUE_AFTER_DAYS).at_hour(0),
            ),
            EventType::InvoicePaid => (MessageKind::Receipt, invoice.paid_on?, now),
            _ => return None,
        };
        Some(Self {
            kind,
            invoice_id: invoice.id,
            authorization_id: invoice.authorization_id,
            about,
            send_after,
            occasion: String::new(),
        })
    }
}

impl Ledger {
    /// For each invoice that its payer has just been asked to pay by Pix, and each debit that has just been
    /// scheduled for another amount than the last.
    pub(super) fn invoice_notices(&self, now: Moment, earlier: &[Invoice]) -> Vec<Notice> {
        let is_payable = |invoice: &Invoice| invoice.is_by_pix && invoice.is_outstanding();
        let notice = |invoice: &Invoice| {
            let was = earlier.iter().find(|was| was.id == invoice.id);
            let is_rescheduled = was.is_none_or(|was| {
                (was.charge_id, was.amount) != (invoice.charge_id, invoice.amount)
            });
            let (kind, occasion) = if is_payable(invoice) && !was.is_some_and(is_payable) {
                (MessageKind::Invoice, String::new())
            } else if is_rescheduled && self.differing_debit(invoice, &[], now).is_some() {
                (MessageKind::ComingDebit, format!(":{}", invoice.amount?.centavos()))
            } else {
                return None;
            };
            Some(Notice {
                kind,
                invoice_id: invoice.id,
                authorization_id: invoice.authorization_id,
                about: invoice.due,
                send_after: now,
                occasion,
            })
        };
        self.invoices.iter().filter_map(notice).collect()
    }

    /// `earlier` are the invoices as they were before this review, in which `fell_back` went over to Pix.
    pub(super) fn events(
        &self,
        context: &Context,
        before: &Before,
        (earlier, fell_back): (&[Invoice], &[SubscriptionId]),
        is_upgrade: bool,
    ) -> Vec<Event> {
        // During the first sync, only what began with an invitation from here is news.
        let is_news =
            |mandate: &Mandate| context.has_synced || mandate.authorization.invitation_id.is_some();
        // An upgrade finds every invoice anew. Only those that fell overdue since the last release ran are news.
        let was = |invoice: &Invoice| match is_upgrade {
            true if invoice.state == InvoiceState::Overdue
                && context.announced_until.is_some_and(|last| invoice.due >= last) =>
            {
                Some(InvoiceState::Open)
            }
            true => Some(invoice.state),
            false => earlier
                .iter()
                .find(|one| one.id == invoice.id && !one.is_unreviewed())
                .map(|one| one.state),
        };
        let mut events: Vec<Event> = Vec::new();
        for (subscription, mandate) in self.mandates() {
            events.extend(self.authorization_events(
                context,
                before,
                subscription,
                mandate,
                is_news(mandate),
            ));
        }
        let mut charges: Vec<(&Mandate, &StoredCharge)> =
            self.charges().filter(|(mandate, _)| is_news(mandate)).collect();
        charges.sort_by_key(|(_, charge)| (charge.status().due, charge.charge.id));
        for (mandate, charge) in charges {
            let invoice = charge.invoice_id.and_then(|id| self.invoice(id));
            let fell_overdue =
                invoice.is_some_and(|invoice| was(invoice) != Some(InvoiceState::Overdue));
            events.extend(self.charge_events(context, before, (mandate, charge), fell_overdue));
        }
        for invoice in &self.invoices {
            if invoice
                .authorization_id
                .and_then(|id| self.mandate(id))
                .is_none_or(|(_, mandate)| is_news(mandate))
            {
                events.extend(self.invoice_events(context, invoice, was(invoice)));
            }
        }
        for subscription in
            self.subscriptions.iter().filter(|one| !is_upgrade && one.mandates.iter().any(is_news))
        {
            let was_approved_now = events.iter().any(|event| {
                event.kind == EventType::Approved
                    && Some(&event.subject) == subscription.latest().authorization.id_rec.as_ref()
            });
            let has_new_terms =
                before.changed.contains(&subscription.id) || fell_back.contains(&subscription.id);
            events.extend(self.subscription_events(
                context,
                subscription,
                was_approved_now,
                has_new_terms,
            ));
        }
        events
    }

    fn authorization_events(
        &self,
        context: &Context,
        before: &Before,
        subscription: &Subscription,
        mandate: &Mandate,
        is_news: bool,
    ) -> Vec<Event> {
        let (authorization, today) = (&mandate.authorization, context.now.day());
        let id_rec = authorization.id_rec.clone().unwrap_or_default();
        let mut found: Vec<(EventType, String, String)> = Vec::new();
        let is_recent = is_news
            && mandate.terms().created_at.max(mandate.state_since)
                >= Some(context.events_since.at_hour(0));
        if let Some(earlier) = before
            .authorizations
            .get(&mandate.id())
            .filter(|earlier| earlier.is_some() || is_recent)
            && let Some(kind) = outgoing::of_authorization(
                *earlier,
                authorization.state,
                subscription.successor(mandate).is_some(),
            )
        {
            // An invitation can expire before its authorization shows, which is then no second event.
            let reference = authorization
                .reference
                .clone()
                .filter(|_| kind == EventType::Expired && authorization.invitation_id.is_some());
            found.push((kind, reference.unwrap_or(id_rec.clone()), String::new()));
        }
        let by_staff =
            before.pauses.iter().filter(|(id, _)| *id == mandate.id() && mandate.is_live());
        found.extend(by_staff.map(|(_, kind)| (*kind, id_rec.clone(), context.now.0.to_string())));
        // One that staff ended early had its event then.
        let last_pause = subscription
            .pauses
            .iter()
            .max_by_key(|pause| pause.until)
            .filter(|pause| !pause.was_ended_early);
        let has_run_out = subscription.reviewed.state == Some(SubscriptionState::Paused)
            && mandate.is_live()
            && !authorization.is_paused(today);
        if let Some(until) = last_pause
            .and_then(|pause| pause.until)
            .filter(|_| has_run_out && subscription.current(today).id() == mandate.id())
        {
            found.push((EventType::Resumed, id_rec, until.at_hour(0).0.to_string()));
        }
        let event = |(kind, subject, detail): (EventType, String, String)| {
            let data = api::Authorization::of(self, subscription, mandate, context.now);
            Event {
                kind,
                subject,
                detail,
                data: Resource::Authorization(Box::new(data)),
                notice: None,
            }
        };
        found.into_iter().map(event).collect()
    }

    fn charge_events(
        &self,
        context: &Context,
        before: &Before,
        (mandate, charge): (&Mandate, &StoredCharge),
        may_be_newly_overdue: bool,
    ) -> Vec<Event> {
        let (status, since) = (charge.status(), context.events_since);
        let mut found: Vec<(EventType, String)> = Vec::new();
        if let Some(earlier) = before.charges.get(&charge.charge.id) {
            let changes =
                outgoing::of_charge(earlier.as_ref(), status, charge.paid_on, since).into_iter();
            found.extend(
                changes.map(|(kind, attempt)| (kind, attempt.map(Day::iso).unwrap_or_default())),
            );
        }
        let was_undone = found.iter().any(|(kind, _)| *kind == EventType::PaymentUndone);
        if self.is_overdue(charge) && (may_be_newly_overdue && status.due >= since || was_undone) {
            found.push((EventType::ChargeOverdue, String::new()));
        }
        let sale = status.sale_token.as_ref().filter(|sale| {
            before.refunded_sales.contains(*sale) || before.charges.contains_key(&charge.charge.id)
        });
        let refunded = charge.charge.refunded - charge.charge.refunding;
        let is_recent = self.refunds.iter().any(|one| {
            Some(&one.sale_token) == sale && one.state == RefundState::Paid && one.at.day() >= since
        });
        if refunded > Money::ZERO && is_recent {
            found.push((EventType::ChargeRefunded, api::Amount(refunded).into()));
        }
        // It needs something else of the payer than an earlier failure for want of funds did.
        let is_above_ceiling =
            status.reason_code.as_deref().is_some_and(|code| Group::AboveCeiling.has(code));
        let occasion = if is_above_ceiling { ":ceiling" } else { "" };
        let event = |(kind, detail): (EventType, String)| Event {
            kind,
            subject: charge_subject(mandate, status.cycle, status.sale_token.as_deref()),
            detail,
            data: Resource::Charge(Box::new(api::Charge::of(
                self,
                mandate,
                charge,
                context.now.day(),
            ))),
            notice: charge
                .invoice_id
                .and_then(|id| Notice::of(kind, self.invoice(id)?, context.now))
                .map(|notice| Notice { occasion: occasion.into(), ..notice }),
        };
        found.into_iter().map(event).collect()
    }

    /// Whether this charge is what its payer's overdue cycle was billed by.
    pub fn is_overdue(&self, charge: &StoredCharge) -> bool {
        charge.invoice_id.and_then(|id| self.invoice(id)).is_some_and(|invoice| {
            (invoice.state, invoice.kind, invoice.charge_id)
                == (InvoiceState::Overdue, InvoiceKind::Cycle, Some(charge.charge.id))
        })
    }

    /// `was` is `None` for an invoice that this review has made.
    fn invoice_events(
        &self,
        context: &Context,
        invoice: &Invoice,
        was: Option<InvoiceState>,
    ) -> Vec<Event> {
        let is_new = was.is_none();
        if was == Some(invoice.state)
            || is_new
                && invoice.due.max(invoice.paid_on.unwrap_or(invoice.due)) < context.events_since
                && invoice.kind != InvoiceKind::OneOff
        {
            return Vec::new();
        }
        let was_settled = matches!(
            was,
            Some(InvoiceState::Paid | InvoiceState::Waived | InvoiceState::WrittenOff)
        );
        let kinds = [
            is_new.then_some(EventType::InvoiceIssued),
            (was_settled && invoice.is_outstanding()).then_some(EventType::InvoiceReopened),
            match invoice.state {
                InvoiceState::Open => None,
                InvoiceState::Overdue => Some(EventType::InvoiceOverdue),
                InvoiceState::Paid => Some(EventType::InvoicePaid),
                InvoiceState::Waived => Some(EventType::InvoiceWaived),
                InvoiceState::WrittenOff => Some(EventType::InvoiceWrittenOff),
            },
        ];
        let sale_token =
            invoice.charge_id.and_then(|id| self.charge(id)?.1.status().sale_token.as_deref());
        let subject = match invoice
            .authorization_id
            .and_then(|id| self.mandate(id))
            .filter(|_| invoice.kind != InvoiceKind::OneOff)
        {
            Some((_, mandate)) => charge_subject(mandate, invoice.cycle, sale_token),
            None => format!("invoice/{}/{}", invoice.id, invoice.due.iso()),
        };
        let event = |kind: EventType| Event {
            kind,
            subject: subject.clone(),
            detail: invoice.reopenings.to_string(),
            data: Resource::Invoice(Box::new(api::Invoice::of(
                self,
                invoice,
                &context.origin,
                context.now,
            ))),
            notice: Notice::of(kind, invoice, context.now),
        };
        kinds.into_iter().flatten().map(event).collect()
    }

    fn subscription_events(
        &self,
        context: &Context,
        subscription: &Subscription,
        was_approved_now: bool,
        has_new_terms: bool,
    ) -> Vec<Event> {
        use SubscriptionState::{Active, Ended, Paused};
        let (was, state, latest) =
            (subscription.reviewed, subscription.state(context.now.day()), subscription.latest());
        let (was_running, is_running) =
            (matches!(was.state, Some(Active | Paused)), matches!(state, Active | Paused));
        let pause = |is_departure: bool| {
            let own =
                subscription.pauses.iter().filter(|pause| pause.until.is_none() == is_departure);
            own.max_by_key(|pause| pause.until)
                .map(|pause| format!("{} {}", pause.since.iso(), pause.set_at.0))
                .unwrap_or_default()
        };
        let leaves_on = subscription.leaves_on();
        let replaced = was
            .latest_id
            .and_then(|id| subscription.mandate(id)?.authorization.id_rec.clone())
            .unwrap_or_default();
        // Its cancellation may have been taken back after its day, with the same authorization.
        let return_mark = Some(context.now.0.to_string()).filter(|_| {
            was.state == Some(Ended)
                && was.latest_id == Some(latest.id())
                && was.leaves_on.is_some()
        });
        let found = [
            // One that is heard of for the first time may have begun long ago.
            (!was_running
                && is_running
                && (was_approved_now
                    || subscription.is_by_pix()
                    || was.state.is_some() && latest.authorization.invitation_id.is_some()))
            .then(|| (EventType::SubscriptionActivated, return_mark.unwrap_or_default())),
            (was_running && is_running && was.latest_id != Some(latest.id()))
                .then_some((EventType::SubscriptionChanged, replaced)),
            // These leave no row to tell them by, so the moment does.
            (was_running
                && is_running
                && (has_new_terms || was.leaves_on.is_some() && leaves_on.is_none()))
            .then(|| (EventType::SubscriptionChanged, context.now.0.to_string())),
            (was.state == Some(Active) && state == Paused)
                .then(|| (EventType::SubscriptionPaused, pause(false))),
            (was.state == Some(Paused) && state == Active)
                .then(|| (EventType::SubscriptionResumed, context.now.day().iso() + &pause(false))),
            (is_running && leaves_on.is_some() && was.leaves_on != leaves_on)
                .then(|| (EventType::SubscriptionEnding, pause(true))),
            (was_running && state == Ended).then(|| (EventType::SubscriptionEnded, pause(true))),
        ];
        let event = |(kind, detail): (EventType, String)| Event {
            kind,
            subject: own_name(latest),
            detail,
            data: Resource::Subscription(Box::new(api::Subscription::of(
                self,
                subscription,
                &context.origin,
                context.now,
            ))),
            notice: None,
        };
        found.into_iter().flatten().map(event).collect()
    }
}

/// A first payment keeps its sale when it moves from an invitation to its authorization.
fn charge_subject(mandate: &Mandate, cycle: Option<Day>, sale_token: Option<&str>) -> String {
    let id_rec = own_name(mandate);
    cycle.map_or(sale_token.unwrap_or(&id_rec).to_owned(), |cycle| {
        format!("{id_rec}/{}", cycle.iso())
    })
}

/// Terms that are collected by Pix may have no idRec, and are then known by their reference.
fn own_name(mandate: &Mandate) -> String {
    let own = &mandate.authorization;
    own.id_rec.clone().or(own.reference.clone()).unwrap_or_default()
}
