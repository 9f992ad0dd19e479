//! Collection by Pix: cycles that no authorization debits, and that the payer pays by a link.

use serde::{Deserialize, Serialize};

use super::{Mandate, Subscription, SubscriptionState};
use crate::domain::{
    authorizations::AuthorizationState as State,
    collection::Collection,
    form::Fault,
    ids::AuthorizationId,
    money::Money,
    pricing::{
        Basis,
        forecast::{PlanPrice, UpcomingCycle},
    },
    reasons::rules_out_invitation,
    replacements,
    time::Day,
};

/// A cycle gets its invoice this many days ahead.
pub const INVOICE_LEAD_DAYS: i32 = 10;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, sqlx::FromRow)]
pub struct Pix {
    /// What staff said of this subscription. `None` leaves it to the plan.
    pub falls_back: Option<bool>,
    /// The first day on which a cycle may start. `None` unless it is being collected by Pix.
    #[sqlx(rename = "pix_since")]
    pub since: Option<Day>,
    /// The authorization that has the plan, the calendar and the amount. It stays once collection is over.
    #[sqlx(rename = "pix_terms_id")]
    pub terms_id: Option<AuthorizationId>,
    /// The day on which it was cancelled. An invoice for a later cycle is not owed.
    #[sqlx(rename = "pix_stopped_on")]
    pub stopped_on: Option<Day>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct PixInvoice {
    pub cycle: Day,
    pub balance: Money,
}

impl Pix {
    pub fn starting(self, terms_id: AuthorizationId, since: Day) -> Self {
        Self { since: Some(since), terms_id: Some(terms_id), stopped_on: None, ..self }
    }

    /// The plan's wish must not start it again.
    pub fn stopped(self, today: Day) -> Self {
        Self { falls_back: Some(false), since: None, stopped_on: Some(today), ..self }
    }
}

impl Subscription {
    pub fn is_by_pix(&self) -> bool {
        self.pix.since.is_some()
    }

    /// By debit from the moment that its payer authorizes, though an invoice or two may be left to pay by Pix.
    pub fn collection(&self) -> Collection {
        let is_authorized = self.mandates.iter().any(Mandate::is_live);
        let was_last_by_pix = self.pix.terms_id == Some(self.latest().id());
        if was_last_by_pix && !is_authorized { Collection::Pix } else { Collection::Debit }
    }

    pub fn has_pix_terms(&self, mandate: &Mandate) -> bool {
        self.is_by_pix() && self.pix.terms_id == Some(mandate.id()) && !mandate.is_live()
    }

    pub fn pix_terms(&self) -> Option<&Mandate> {
        self.mandate(self.pix.terms_id?).filter(|_| self.is_by_pix())
    }

    /// Whether its link shows the subscription, and not only an invitation.
    pub fn opens_its_page(&self, mandate: &Mandate) -> bool {
        mandate.was_approved
            || mandate.state() == State::Unrequested
            || self.pix.terms_id == Some(mandate.id())
    }

    /// The first cycle that a new authorization could debit in place of this one.
    pub fn handover_date(&self, mandate: &Mandate, today: Day) -> Option<Day> {
        let first = replacements::first_date(mandate.side(), today)?;
        let last_invoiced = self.pix_invoices.iter().map(|invoice| invoice.cycle).max();
        mandate
            .calendar()?
            .starts_from(0)
            .find(|start| *start >= first && Some(*start) > last_invoiced)
    }

    /// Whether new terms may start on `first`, while it is collected by Pix. Debits must start with one of its
    /// cycles, or some days would be billed twice. New Pix terms apply at once, so they must leave no cycle out.
    pub fn check_start_after_pix(&self, first: Day, collection: Collection) -> Result<(), Fault> {
        let mut uninvoiced = self.pix_cycles().filter(|cycle| !self.has_pix_invoice(*cycle));
        let Some((terms, next)) = self.pix_terms().zip(uninvoiced.clone().next()) else {
            return Ok(());
        };
        match collection {
            Collection::Debit => match uninvoiced.find(|cycle| *cycle >= first) {
                Some(cycle) if cycle != first => Err(Fault::NotItsDueDay(cycle)),
                _ => Ok(()),
            },
            Collection::Pix
                if replacements::possible_starts(terms.terms(), next).any(|day| day == first) =>
            {
                Ok(())
            }
            Collection::Pix => Err(Fault::MustBe(next.to_string())),
        }
    }

    pub fn falls_back(&self) -> bool {
        self.pix.falls_back.unwrap_or(self.latest().plan_falls_back)
    }

    fn first_debited(&self) -> Option<Day> {
        self.mandates
            .iter()
            .filter(|mandate| mandate.is_live())
            .filter_map(|mandate| mandate.terms().first_date)
            .min()
    }

    /// Every cycle that is collected by Pix, skipped ones too, up to the payer's last day.
    pub fn pix_cycles(&self) -> impl Iterator<Item = Day> + Clone + use<> {
        let (terms, first_debited) = (self.pix_terms(), self.first_debited());
        let leaves_on = terms.and_then(|terms| terms.authorization.pauses.leaves_on);
        let last = [
            terms.and_then(Mandate::last_day),
            first_debited.map(|day| day.plus_days(-1)),
            leaves_on,
        ];
        let last = last.into_iter().flatten().min();
        let first = terms
            .and_then(Mandate::calendar)
            .zip(self.pix.since)
            .map(|(calendar, since)| (calendar, calendar.next_start(since.plus_days(-1))));
        std::iter::successors(first, |(calendar, start)| {
            Some((*calendar, calendar.next_start(*start)))
        })
        .map(|(_, start)| start)
        .take_while(move |start| last.is_none_or(|last| *start <= last))
    }

    pub fn has_pix_invoice(&self, cycle: Day) -> bool {
        self.pix_invoices.iter().any(|invoice| invoice.cycle == cycle)
    }

    /// Those whose invoice is due to be made. One that an open invitation may yet debit waits until its day,
    /// or the payer could pay it and be debited too.
    pub fn pix_cycles_to_invoice(&self, today: Day) -> impl Iterator<Item = Day> {
        let may_be_debited = move |cycle: Day| {
            let is_asked =
                |mandate: &Mandate| mandate.is_open() && mandate.terms().first_date <= Some(cycle);
            cycle > today && self.mandates.iter().any(is_asked)
        };
        self.pix_cycles().take_while(move |cycle| {
            *cycle <= today.plus_days(INVOICE_LEAD_DAYS) && !may_be_debited(*cycle)
        })
    }

    /// The invoice is made ten days ahead, as a charge of the panel's is, so a new price reaches the same cycles.
    pub fn pix_price(&self, terms: &Mandate, cycle: Day) -> Option<Money> {
        self.cycle_amount(terms, cycle).or(self.agreed_price(
            terms,
            cycle,
            PlanPrice { billed_by_panel: true, ..terms.plan_price() }.on(cycle).0,
        ))
    }

    /// What is still to be paid by Pix from `today` to `until`, soonest first.
    pub(super) fn pix_schedule(&self, today: Day, until: Day) -> Vec<UpcomingCycle> {
        let coming = |cycle: Day, amount: Option<Money>, basis: Basis| UpcomingCycle {
            amount,
            basis,
            ..UpcomingCycle::unpriced(cycle)
        };
        let issued = self
            .pix_invoices
            .iter()
            .filter(|invoice| invoice.cycle >= today && invoice.balance > Money::ZERO);
        let mut all: Vec<UpcomingCycle> = issued
            .map(|invoice| coming(invoice.cycle, Some(invoice.balance), Basis::Scheduled))
            .collect();
        if let Some(terms) = self.pix_terms() {
            let later = self.pix_cycles().take_while(|cycle| *cycle <= until);
            for cycle in later.filter(|cycle| *cycle >= today && !self.has_pix_invoice(*cycle)) {
                let basis = match self.reduction_of(cycle) {
                    _ if self.skips(cycle) => Basis::Paused,
                    Some(reduction) if reduction.is_full() => Basis::Free,
                    _ if self.cycle_amount(terms, cycle).is_some() => Basis::OneOff,
                    Some(_) => Basis::Discounted,
                    None => Basis::Plan,
                };
                all.push(coming(cycle, self.pix_price(terms, cycle), basis));
            }
        }
        all
    }

    /// Starts collection by Pix where it is to fall back, and ends it once it is over. `billed_until` is the last
    /// day that an invoice covers.
    pub fn review_pix(&mut self, billed_until: Option<Day>, today: Day) {
        if let Some(terms) = self.fallback_terms(today) {
            let since = billed_until.map_or(today, |last| last.plus_days(1).max(today));
            self.pix = self.pix.starting(terms.id(), since);
        }
        let Some(terms) = self.pix_terms() else {
            // A change that is still open puts off the fallback, and by then the subscription has ended.
            let awaits_a_change =
                self.mandates.iter().any(|one| one.replaces.is_some() && one.is_open());
            if awaits_a_change && self.is_ending_now(today) && self.falls_back() {
                self.pix.falls_back = Some(true);
            }
            // What staff said does not outlive the subscription that they said it of.
            if self.state(today) == SubscriptionState::Ended
                && !self.mandates.iter().any(Mandate::is_open)
            {
                self.pix.falls_back = None;
            }
            return;
        };
        let mut since_then = self.mandates.iter().skip_while(|mandate| mandate.id() != terms.id());
        let has_left = self.first_debited().is_none()
            && since_then.any(|mandate| {
                (mandate.was_approved || mandate.id() == terms.id())
                    && rules_out_collecting(mandate)
            });
        let is_over = match self.first_debited() {
            Some(first) => first <= today,
            None => self.state(today) == SubscriptionState::Ended,
        };
        if has_left {
            self.pix = self.pix.stopped(today);
        } else if is_over && self.pix_cycles().all(|cycle| self.has_pix_invoice(cycle)) {
            self.pix.since = None;
        }
    }

    fn is_ending_now(&self, today: Day) -> bool {
        self.was_going_on() && !self.mandates.iter().any(|one| one.is_in_force(today))
    }

    fn was_going_on(&self) -> bool {
        self.reviewed.state.is_some_and(|state| state != SubscriptionState::Ended)
    }

    fn fallback_terms(&self, today: Day) -> Option<&Mandate> {
        let terms = self
            .mandates
            .iter()
            .rfind(|one| one.replaces.is_none() || one.was_approved && !one.is_withdrawn)?;
        let has_come_to_nothing = match terms.state() {
            _ if terms.is_withdrawn => false,
            State::Expired | State::Rejected => true,
            State::Waiting => terms.terms().first_date <= Some(today),
            State::Cancelled => terms.was_approved,
            _ => false,
        };
        // A plan's wish counts only as a subscription ends, or it would bring back those that ended long ago.

        let is_wished = self.pix.falls_back.unwrap_or(terms.plan_falls_back && self.was_going_on());
        let has_another =
            self.mandates.iter().any(|other| other.id() != terms.id() && other.is_open());
        let is_leaving = self.pauses.iter().any(|pause| pause.until.is_none());
        let is_a_strangers = terms.is_sign_up && !terms.was_approved;
        let is_billed_here = terms.authorization.can_be_priced() || !terms.was_approved;
        (is_wished && has_come_to_nothing && is_billed_here && !self.is_by_pix())
            .then_some(terms)
            .filter(|terms| {
                !(has_another || is_leaving || is_a_strangers || rules_out_collecting(terms))
            })
            .filter(|terms| {
                terms.calendar().is_some() && terms.last_day().is_none_or(|last| today <= last)
            })
    }
}

/// Staff cancelled it once it was approved, or a bank did for a death or a fraud.
fn rules_out_collecting(mandate: &Mandate) -> bool {
    mandate.was_approved && mandate.cancellation_sent_at.is_some()
        || mandate.authorization.reason_code.as_deref().is_some_and(rules_out_invitation)
}
