//! What one payer pays for on one plan. A subscription outlives its authorizations: a change of terms,
//! a renewed code and a return after cancelling each add one to it.

mod enforcement;
mod mandate;
mod offered;
mod pix;
mod prices;
mod schedule;

use crate::domain::pricing::discount::Discount;
use serde::Deserialize;

pub use self::{
    enforcement::{Enforcement, PRICED_TOO_HIGH},
    mandate::{Mandate, StoredCharge},
    offered::Expected,
    pix::{INVOICE_LEAD_DAYS, Pix, PixInvoice},
    schedule::Debit,
};
use super::{
    authorizations::AuthorizationState,
    charges::ChargeState,
    ids::{AuthorizationId, LedgerId, SubscriptionId},
    money::Money,
    payers::PayerState,
    problem::Problem,
    time::{Day, Moment},
};

coded_enum! {
    SubscriptionState {
        /// Nothing has been approved yet, and an invitation is open.
        Pending = "pending",
        Active = "active",
        Paused = "paused",
        Ended = "ended",
    }
}

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Subscription {
    pub id: SubscriptionId,
    pub ledger_id: LedgerId,
    pub beneficiary: Option<String>,
    /// The subscriptions that look like it, and that are known to be for something else.
    #[sqlx(json)]
    pub distinct_from: Vec<SubscriptionId>,
    /// `None` until its first review.
    pub followed_since: Option<Day>,
    /// No cycle that starts by this day is billed, since an earlier subscription of the payer's was.
    pub covered_until: Option<Day>,
    #[sqlx(flatten)]
    pub reviewed: Reviewed,
    #[sqlx(json)]
    pub pauses: Vec<Pause>,
    /// The first days of the months that are skipped for this payer alone.
    #[sqlx(json)]
    pub skipped_months: Vec<Day>,
    /// Oldest first. No two reach the same cycle.
    #[sqlx(json)]
    pub discounts: Vec<Discount>,
    /// The amounts that files have given to its cycles, each with its `pricing::period_of`.
    #[sqlx(json)]
    pub cycle_amounts: Vec<(Day, Money)>,
    #[sqlx(flatten)]
    pub pix: Pix,
    /// The invoices of its cycles that are collected by Pix.
    #[sqlx(json)]
    pub pix_invoices: Vec<PixInvoice>,
    /// Oldest first. There is always one.
    #[sqlx(skip)]
    pub mandates: Vec<Mandate>,
}

/// How a subscription stood at its last review. An event tells of each difference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, sqlx::FromRow)]
pub struct Reviewed {
    pub state: Option<SubscriptionState>,
    pub latest_id: Option<AuthorizationId>,
    pub leaves_on: Option<Day>,
}

/// Cycles that start from `since` and before `until` are not debited. With no `until`, the payer is leaving.
#[derive(Debug, Clone, Deserialize)]
pub struct Pause {
    pub id: i64,
    pub set_at: Moment,
    pub since: Day,
    pub until: Option<Day>,
    pub was_ended_early: bool,
    /// Why the panel could not carry it out.
    pub problem: Option<Problem>,
}

impl Subscription {
    pub fn mandate(&self, id: AuthorizationId) -> Option<&Mandate> {
        self.mandates.iter().find(|mandate| mandate.id() == id)
    }

    /// The authorization that this one was made to replace.
    pub fn predecessor(&self, mandate: &Mandate) -> Option<&Mandate> {
        self.mandate(mandate.replaces?)
    }

    /// The approved authorization that takes over from this one, or that has taken over.
    pub fn successor(&self, old: &Mandate) -> Option<&Mandate> {
        let has_billed = |new: &Mandate| {
            let is_billed = |charge: &StoredCharge| {
                charge.status().cycle.is_some() && charge.status().state != ChargeState::Cancelled
            };
            new.charges.iter().any(is_billed)
        };
        // One that was itself replaced before its first debit has taken over all the same.
        let took_over = |new: &Mandate| has_billed(new) || self.successor(new).is_some();
        self.mandates.iter().rfind(|new| {
            new.replaces == Some(old.id())
                && (new.is_live() || !old.is_live() && !new.is_withdrawn && took_over(new))
        })
    }

    /// The authorizations that this one's link may show: those up to the last that took over from it. One
    /// that the payer was invited to afresh has a link of its own, which may be in other hands.
    pub fn seen_from<'a>(&'a self, mut mandate: &'a Mandate) -> &'a [Mandate] {
        let was_approved = self.opens_its_page(mandate);
        while let Some(next) = self.successor(mandate).filter(|_| was_approved) {
            mandate = next;
        }
        let last = self.mandates.iter().position(|one| one.id() == mandate.id()).unwrap_or(0);
        // A change of terms that was cancelled unanswered opens nothing of the subscription.
        &self.mandates[if was_approved { 0 } else { last }..=last]
    }

    /// Whether this is a change of terms that has not started, so that the old terms go on without it.
    pub fn is_pending_change(&self, mandate: &Mandate, today: Day) -> bool {
        let has_started = mandate.is_live() && mandate.terms().first_date <= Some(today);
        mandate.is_open() && !has_started && self.predecessor(mandate).is_some_and(Mandate::is_live)
    }

    pub fn pending_change(&self, today: Day) -> Option<&Mandate> {
        self.mandates.iter().rfind(|mandate| self.is_pending_change(mandate, today))
    }

    /// The authorization that staff act on: the one in force, or else the open invitation, or else the last.
    pub fn current(&self, today: Day) -> &Mandate {
        self.newest_by(|mandate| {
            let is_its_turn = !self.is_pending_change(mandate, today);
            (
                is_its_turn && mandate.is_live(),
                self.has_pix_terms(mandate),
                is_its_turn && mandate.is_open(),
                self.opens_its_page(mandate),
            )
        })
    }

    /// The authorization with the newest terms that the payer has approved, which may be yet to start.
    pub fn latest(&self) -> &Mandate {
        self.newest_by(|mandate| {
            (
                mandate.is_live(),
                self.has_pix_terms(mandate),
                mandate.was_approved && !mandate.is_withdrawn,
                mandate.was_approved,
                self.opens_its_page(mandate),
            )
        })
    }

    fn newest_by<K: Ord>(&self, rank: impl Fn(&Mandate) -> K) -> &Mandate {
        let best = self.mandates.iter().max_by_key(|mandate| rank(mandate));
        best.expect("a subscription is deleted with its last authorization")
    }

    /// The merchant's own name for it, from its first invitation.
    pub fn reference(&self) -> Option<&str> {
        self.mandates.iter().find_map(|mandate| mandate.first_reference.as_deref())
    }

    /// The token of its newest link that has not been revoked, which is a change's while that is open.
    pub fn token(&self) -> Option<&str> {
        let usable = self.mandates.iter().filter(|mandate| mandate.token.is_some());
        usable
            .max_by_key(|mandate| {
                (
                    mandate.is_live() && self.is_by_pix(),
                    self.has_pix_terms(mandate),
                    mandate.is_open(),
                    mandate.is_open() || self.opens_its_page(mandate),
                )
            })?
            .token
            .as_deref()
    }

    pub fn state(&self, today: Day) -> SubscriptionState {
        let any = |test: &dyn Fn(&Mandate) -> bool| self.mandates.iter().any(test);
        // A cancellation waits for the last cycle's retries, but its day is the end.
        if any(&|mandate| {
            self.is_running_under(mandate) && mandate.last_day().is_none_or(|last| today <= last)
        }) && self.leaves_on().is_none_or(|last| today <= last)
        {
            let is_paused = any(&|mandate| {
                self.is_running_under(mandate)
                    && Some(today) < mandate.authorization.pauses.paused_until
            });
            return if is_paused { SubscriptionState::Paused } else { SubscriptionState::Active };
        }
        match self.reviewed.state {
            // A state that the panel cannot read is no reason to grant access, or to cut it.
            Some(earlier) if any(&|mandate| mandate.state() == AuthorizationState::Unknown) => {
                earlier
            }
            _ if any(&Mandate::is_open) && !any(&|mandate| mandate.was_approved) => {
                SubscriptionState::Pending
            }
            _ => SubscriptionState::Ended,
        }
    }

    /// The day on which it is to be cancelled.
    pub fn leaves_on(&self) -> Option<Day> {
        self.mandates
            .iter()
            .rfind(|mandate| self.is_running_under(mandate))?
            .authorization
            .pauses
            .leaves_on
    }

    /// Whether cycles are billed on these terms: by debit, or by Pix.
    pub fn is_running_under(&self, mandate: &Mandate) -> bool {
        mandate.is_live() || self.has_pix_terms(mandate)
    }

    /// Whether the cycle is paused, is after the payer's last day, is covered, or is in a month that is skipped.
    pub fn skips(&self, cycle: Day) -> bool {
        let is_paused =
            |pause: &Pause| cycle >= pause.since && pause.until.is_none_or(|until| cycle < until);
        self.pauses.iter().any(is_paused) || self.is_covered(cycle) || self.skips_month_of(cycle)
    }

    pub fn is_covered(&self, cycle: Day) -> bool {
        Some(cycle) <= self.covered_until
    }

    /// A plan's months count for the cycles that are billed on that plan.
    pub fn skips_month_of(&self, cycle: Day) -> bool {
        let month = cycle.first_of_month();
        let terms = self.mandates.iter().rfind(|mandate| {
            self.opens_its_page(mandate)
                && !mandate.is_withdrawn
                && mandate.terms().first_date <= Some(cycle)
        });
        self.skipped_months.contains(&month)
            || terms.unwrap_or(self.latest()).plan_skipped_months.contains(&month)
    }

    /// The first days of its own skipped months and of its plan's, in order.
    pub fn all_skipped_months(&self) -> std::collections::BTreeSet<Day> {
        self.skipped_months.iter().chain(&self.latest().plan_skipped_months).copied().collect()
    }

    /// Whether nothing is to be debited for this cycle.
    pub fn is_unbilled(&self, cycle: Day) -> bool {
        self.skips(cycle) || self.is_free(cycle)
    }

    /// What its payer's state would be, were this their only subscription and nothing overdue.
    pub fn payer_state(&self, today: Day) -> PayerState {
        let is_invited =
            self.mandates.iter().any(|mandate| mandate.is_open() && mandate.state().awaits_payer());
        match self.state(today) {
            SubscriptionState::Active | SubscriptionState::Paused if self.leaves_on().is_some() => {
                PayerState::Leaving
            }
            SubscriptionState::Active => PayerState::Active,
            SubscriptionState::Paused => PayerState::Paused,
            _ if is_invited => PayerState::Invited,
            _ => PayerState::Inactive,
        }
    }

    /// A year of its regular price, less the discount of its next cycle. Zero unless it is active or paused.
    pub fn yearly_price(&self, today: Day) -> Money {
        let latest = self.latest();
        let next = latest.calendar().map_or(today, |calendar| calendar.next_start(today));
        let terms = self
            .price_at(latest, next, latest.authorization.plan_amount)
            .zip(latest.terms().frequency);
        terms
            .filter(|_| {
                matches!(self.state(today), SubscriptionState::Active | SubscriptionState::Paused)
            })
            .map_or(Money::ZERO, |(price, frequency)| price.times(frequency.per_year()))
    }

    pub fn yearly_revenue(&self, today: Day) -> Money {
        if self.state(today) == SubscriptionState::Active {
            self.yearly_price(today)
        } else {
            Money::ZERO
        }
    }
}
