//! The cycles that an authorization has ahead of it, and what each will cost.

use crate::domain::{invitations::Offer, pricing::discount::Discount};
use serde::{Deserialize, Serialize};

use super::{Basis, Mode, OneOff, cycle_price, price_history::AppliedChange, regular_price};
use crate::domain::{
    authorizations::{
        Authorization, AuthorizationState,
        cycles::{Calendar, MAX_LEAD_DAYS, MIN_LEAD_DAYS},
    },
    billing::{Biller, last_notice_day},
    charges::ChargeStatus,
    money::Money,
    time::Day,
};

pub struct Forecast<'a> {
    pub authorization: &'a Authorization,
    pub charges: &'a [ChargeStatus],
    /// Oldest first.
    pub one_offs: &'a [OneOff],
    /// The day on which the plan is to get a new price, and that price.
    pub price_change: Option<(Day, Money)>,
    /// Scheduled prices already taken, newest first. Only where the panel bills.
    pub applied_changes: &'a [AppliedChange],
    /// The day from which another authorization takes over.
    pub handed_over: Option<Day>,
    /// The last cycle charged by the authorization that this one replaces.
    pub covered: Option<Day>,
    pub today: Day,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct UpcomingCycle {
    pub cycle: Day,
    pub due: Day,
    /// Whether the date is the provider's, and not only the calendar's.
    pub is_dated: bool,
    pub amount: Option<Money>,
    pub basis: Basis,
    /// What it costs instead if an open question goes the other way.
    pub alternative: Option<Money>,
    /// The provider may schedule it at any moment, so a change made now may or may not reach it.
    pub is_in_window: bool,
}

impl UpcomingCycle {
    pub(crate) fn unpriced(cycle: Day) -> Self {
        Self {
            cycle,
            due: cycle,
            is_dated: false,
            amount: None,
            basis: Basis::Plan,
            alternative: None,
            is_in_window: false,
        }
    }

    /// Whether its amount can still be changed.
    pub fn is_open(&self) -> bool {
        self.is_debited() && self.basis != Basis::Scheduled
    }

    pub fn is_debited(&self) -> bool {
        !matches!(self.basis, Basis::Unregistered | Basis::Paused | Basis::Free)
    }
}

/// The first due date that surely gets a price set on `day`, and the first that might.
pub fn reach_of_change(day: Day, billed_by_panel: bool) -> (Day, Day) {
    if billed_by_panel {
        // It applies the day's price before it creates the day's charges.
        return (day.plus_days(MAX_LEAD_DAYS), day.plus_days(MAX_LEAD_DAYS));
    }
    (day.plus_days(MAX_LEAD_DAYS + 1), day.plus_days(MIN_LEAD_DAYS))
}

/// The day that [`reach_of_change`] counts from, for a price scheduled for `day` on `set_on`. Where the panel
/// bills, a price set for today comes after today's charges, and so counts from tomorrow.
pub(crate) fn effective_day(day: Day, set_on: Day, billed_by_panel: bool) -> Day {
    if billed_by_panel { day.max(set_on.plus_days(1)) } else { day }
}

/// A plan's price, and the one that it is to have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlanPrice {
    pub now: Option<Money>,
    /// The day that [`reach_of_change`] counts from, and the new price.
    pub change: Option<(Day, Money)>,
    pub billed_by_panel: bool,
    /// Of the subscription that an invitation is for.
    pub discount: Option<Discount>,
    pub skipped: SkippedMonths,
}

/// The first days of the coming months in which nothing is billed. A skip is booked at most a year ahead.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SkippedMonths([Option<Day>; 13]);

impl SkippedMonths {
    pub(crate) fn with(self, more: impl IntoIterator<Item = Day>) -> Self {
        let all: std::collections::BTreeSet<Day> =
            self.0.into_iter().flatten().chain(more).collect();
        let mut latest = all.into_iter().rev();
        Self(std::array::from_fn(|_| latest.next()))
    }

    /// As a hidden field carries them.
    pub(crate) fn text(self) -> String {
        self.0.into_iter().flatten().map(|day| day.iso()).collect::<Vec<String>>().join(" ")
    }

    #[cfg(feature = "ssr")]
    pub(crate) fn first_days(self) -> Vec<Day> {
        self.0.into_iter().flatten().collect()
    }

    pub(crate) fn has(&self, day: Day) -> bool {
        self.0.contains(&Some(day.first_of_month()))
    }
}

impl PlanPrice {
    /// What this offer's payer is debited on this day, and what instead if a change just reaches it.
    /// A fixed amount has its discount taken off already.
    pub(crate) fn of_offer(self, offer: &Offer, due: Day) -> (Money, Money) {
        let reduction = self
            .discount
            .filter(|discount| discount.reaches(due))
            .map(|discount| discount.reduction);
        let reduction = reduction.filter(|one| offer.mode == Mode::Variable || one.is_full());
        let price = |plan: Option<Money>| {
            let usual = offer.price(plan);
            reduction.map_or(usual, |one| one.debited(usual, offer.amount, self.billed_by_panel))
        };
        let (likely, other) = self.on(due);
        (price(likely), price(other))
    }

    /// The price of a debit due on this day, and what it is instead if a change just reaches it.
    pub fn on(self, due: Day) -> (Option<Money>, Option<Money>) {
        match self.change.map(|(day, new)| (reach_of_change(day, self.billed_by_panel), Some(new)))
        {
            Some(((surely, _), new)) if due >= surely => (new, new),
            Some(((_, maybe), new)) if due >= maybe => (self.now, new),
            _ => (self.now, self.now),
        }
    }
}

impl Forecast<'_> {
    /// Empty unless the authorization is live and its calendar known.
    pub fn cycles(&self) -> impl Iterator<Item = UpcomingCycle> {
        let is_live = self.authorization.state == AuthorizationState::Live;
        let calendar = self.authorization.particulars.calendar().filter(|_| is_live);
        let mut one_offs = self.pending_one_offs();
        let starts = calendar.into_iter().flat_map(|calendar| {
            calendar
                .starts_from(calendar.cycle_of(self.today).unwrap_or(0))
                .map(move |start| (calendar, start))
        });
        // Nothing says that anyone will create more charges for one that the panel does not bill.
        let last_charged = self.charges.iter().filter_map(|charge| charge.cycle).max();
        let is_billed = move |start: Day| {
            let is_expected = self.authorization.biller != Some(Biller::Other)
                && !self.authorization.pauses.is_after_leaving(start);
            is_expected || Some(start) <= last_charged
        };
        starts
            .take_while(move |(_, start)| {
                is_billed(*start) && self.handed_over.is_none_or(|day| *start < day)
            })
            .filter_map(move |(calendar, start)| {
                let coming = self.dated(calendar, start)?;
                // The provider spends a one-off amount on the next cycle that it schedules, paused or not.
                let coming = if coming.is_open() {
                    self.priced(coming, &std::mem::take(&mut one_offs))
                } else {
                    coming
                };
                let is_skipped =
                    coming.basis != Basis::Scheduled && self.authorization.pauses.skips(start);
                Some(if is_skipped {
                    UpcomingCycle { basis: Basis::Paused, alternative: None, ..coming }
                } else {
                    coming
                })
            })
    }

    /// The plan's price for a cycle. A scheduled price promises which cycles it reaches, so one
    /// that is billed late still gets the price from before it.
    pub fn plan_price(&self, cycle: Day) -> Option<Money> {
        let mut price = self.authorization.plan_amount?;
        for change in self.applied_changes {
            // A price set by hand since then reaches every cycle that has no charge.
            if change.amount != price || cycle >= reach_of_change(change.day, true).0 {
                break;
            }
            price = change.before;
        }
        Some(price)
    }

    /// What a cycle with no charge costs, whether or not there is still time to charge it.
    #[cfg(feature = "ssr")]
    pub(crate) fn price_of(&self, cycle: Day) -> Option<(Money, Basis)> {
        // A provider that keeps a one-off amount spends it on a cycle that it does schedule.
        let is_for_it =
            |one_off: &OneOff| one_off.cycle <= cycle && self.authorization.is_billed_by_panel();
        let one_offs: Vec<OneOff> = self.pending_one_offs().into_iter().filter(is_for_it).collect();
        let UpcomingCycle { amount, basis, .. } =
            self.priced(UpcomingCycle::unpriced(cycle), &one_offs);
        Some((amount.filter(|amount| *amount > Money::ZERO)?, basis))
    }

    /// False for a cycle that falls to the other side of a repricing.
    pub fn is_its_own(&self, cycle: Day) -> bool {
        Some(cycle) > self.covered && self.handed_over.is_none_or(|day| cycle < day)
    }

    /// Without those that a charge has already reached, though the price check has yet to clear them.
    pub fn pending_one_offs(&self) -> Vec<OneOff> {
        let is_waiting = |one_off: &&OneOff| {
            self.charges.iter().all(|charge| charge.cycle < Some(one_off.cycle))
        };
        self.one_offs.iter().filter(is_waiting).copied().collect()
    }

    /// `None` for a cycle that is over. One that is yet to be priced has the basis `Plan`.
    fn dated(&self, calendar: Calendar, cycle: Day) -> Option<UpcomingCycle> {
        let open = UpcomingCycle::unpriced(cycle);
        if let Some(charge) = self.charges.iter().find(|charge| charge.cycle == Some(cycle)) {
            let (due, amount) = (charge.attempt_due, charge.amount);
            return charge.state.is_upcoming().then_some(UpcomingCycle {
                due,
                amount,
                is_dated: true,
                basis: Basis::Scheduled,
                ..open
            });
        }
        if !self.is_its_own(cycle) {
            return None;
        }
        let told = self
            .authorization
            .next_date
            .filter(|next| calendar.cycle_of(*next) == calendar.cycle_of(cycle));
        let due = told.unwrap_or(cycle);
        let open = UpcomingCycle { due, is_dated: told.is_some(), ..open };
        let by_panel = self.authorization.is_billed_by_panel();
        match due.days_since(self.today) {
            ..0 => None,
            _ if self.today > last_notice_day(due, by_panel) => {
                Some(UpcomingCycle { basis: Basis::Unregistered, ..open })
            }
            days => {
                Some(UpcomingCycle { is_in_window: days <= MAX_LEAD_DAYS && !by_panel, ..open })
            }
        }
    }

    fn priced(&self, coming: UpcomingCycle, one_offs: &[OneOff]) -> UpcomingCycle {
        let Some(authorized) = self.authorization.particulars.amount else {
            return UpcomingCycle { basis: Basis::UnknownMode, ..coming };
        };
        if !self.authorization.can_be_priced() && self.authorization.mode == Some(Mode::Variable) {
            return UpcomingCycle { basis: Basis::Elsewhere, ..coming };
        }
        let price = PlanPrice {
            now: self.plan_price(coming.cycle),
            change: self.price_change,
            billed_by_panel: self.authorization.is_billed_by_panel(),
            ..PlanPrice::default()
        };
        let (plan, other_plan) = price.on(coming.due);
        let ((amount, basis), other) = match self.authorization.mode {
            None => (
                (authorized, Basis::UnknownMode),
                regular_price(Mode::Variable, authorized, other_plan),
            ),
            Some(mode) => {
                let confirmed = one_offs
                    .iter()
                    .rfind(|one_off| one_off.is_confirmed)
                    .map(|one_off| one_off.amount);
                let latest = one_offs.last().map(|one_off| one_off.amount);
                (
                    cycle_price(mode, authorized, plan, latest),
                    cycle_price(mode, authorized, other_plan, confirmed).0,
                )
            }
        };
        UpcomingCycle {
            amount: Some(amount),
            basis,
            alternative: Some(other).filter(|other| *other != amount),
            ..coming
        }
    }
}

pub use crate::compat::domain_pricing_forecast::*;

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::domain::{
        authorizations::{AuthorizationTerms, cycles::Frequency},
        charges::{
            ChargeState,
            charge_merge::{ChargeFact, standing},
        },
        ids::AuthorizationId,
        time::{Moment, day},
    };

    /// Monthly from 31 January 2027, with a minimum of R$ 10,00 on a plan of R$ 15,00.
    pub fn variable() -> Authorization {
        Authorization {
            id: AuthorizationId(1),
            id_rec: Some("RR1".into()),
            invitation_id: None,
            is_code_lost: false,
            state: AuthorizationState::Live,
            raw_state: None,
            reason_code: None,
            particulars: AuthorizationTerms {
                frequency: Some(Frequency::Monthly),
                amount: Some(1000.into()),
                first_date: Some(day("31/01/2027")),
                last_date: Some(day("30/04/2027")),
                ..AuthorizationTerms::default()
            },
            plan_title: None,
            plan_amount: Some(1500.into()),
            mode: Some(Mode::Variable),
            mode_source: None,
            reference: None,
            next_date: None,
            biller: None,
            next_bill: None,
            has_notifications: false,
            next_amount: None,
            payer_id: None,
            unpaid_since: None,
            pauses: Default::default(),
        }
    }

    pub fn charge(cycle: &str, state: ChargeState) -> ChargeStatus {
        let fact = ChargeFact {
            due: Some(day(cycle)),
            amount: Some(1400.into()),
            ..ChargeFact::bare(state, Moment(0))
        };
        standing(Some(day(cycle)), &[fact]).unwrap()
    }

    fn outlook<'a>(authorization: &'a Authorization, today: &str) -> Forecast<'a> {
        Forecast {
            authorization,
            charges: &[],
            one_offs: &[],
            price_change: None,
            applied_changes: &[],
            handed_over: None,
            covered: None,
            today: day(today),
        }
    }

    fn lines(outlook: &Forecast) -> Vec<String> {
        let line = |c: UpcomingCycle| {
            let or =
                c.alternative.map(|other| format!(" or {}", other.centavos())).unwrap_or_default();
            format!(
                "{} {:?} {}{or}",
                &c.due.to_string()[..5],
                c.basis,
                c.amount.map_or(0, Money::centavos)
            )
        };
        outlook.cycles().map(line).collect()
    }

    #[test]
    fn a_one_off_passes_over_a_scheduled_charge_and_is_used_once() {
        let (authorization, charges) = (variable(), [charge("28/02/2027", ChargeState::Scheduled)]);
        let one_off = OneOff {
            amount: 1200.into(),
            cycle: day("31/03/2027"),
            set_at: Moment(0),
            is_confirmed: true,
        };
        let outlook = Forecast {
            charges: &charges,
            one_offs: &[one_off],
            ..outlook(&authorization, "25/02/2027")
        };
        assert_eq!(
            lines(&outlook),
            ["28/02 Scheduled 1400", "31/03 OneOff 1200", "30/04 Plan 1500"]
        );
        let in_doubt = [OneOff { is_confirmed: false, ..one_off }];
        assert_eq!(
            lines(&Forecast { one_offs: &in_doubt, ..outlook })[1],
            "31/03 OneOff 1200 or 1500"
        );
    }

    #[test]
    fn the_window_runs_from_ten_days_to_two() {
        let authorization = variable();
        let first = |today: &str| {
            outlook(&authorization, today).cycles().next().map(|c| (c.is_in_window, c.basis))
        };
        assert_eq!(first("20/01/2027"), Some((false, Basis::Plan)));
        assert_eq!(first("21/01/2027"), Some((true, Basis::Plan)));
        assert_eq!(first("29/01/2027"), Some((true, Basis::Plan)));
        assert_eq!(first("30/01/2027"), Some((false, Basis::Unregistered)));
        assert_eq!(first("01/05/2027"), None);
    }

    #[test]
    fn the_providers_date_wins() {
        let authorization = Authorization { next_date: Some(day("01/03/2027")), ..variable() };
        assert_eq!(
            lines(&outlook(&authorization, "10/02/2027"))[..2],
            ["01/03 Plan 1500", "31/03 Plan 1500"]
        );
    }

    #[test]
    fn a_scheduled_change_is_sure_only_beyond_the_window() {
        let authorization = variable();
        let with_change = |on: &str| Forecast {
            price_change: Some((day(on), 900.into())),
            ..outlook(&authorization, "10/02/2027")
        };
        assert_eq!(
            lines(&with_change("21/03/2027")),
            ["28/02 Plan 1500", "31/03 Plan 1500 or 1000", "30/04 Minimum 1000"]
        );
        assert_eq!(lines(&with_change("20/03/2027"))[1], "31/03 Minimum 1000");
        assert_eq!(lines(&with_change("30/03/2027"))[1], "31/03 Plan 1500");
    }

    #[test]
    fn an_unknown_mode_gives_both_prices() {
        let authorization = Authorization { mode: None, ..variable() };
        assert_eq!(
            lines(&outlook(&authorization, "10/04/2027")),
            ["30/04 UnknownMode 1000 or 1500"]
        );
    }
}
