//! What a subscription's discount does to the prices of its authorizations.

use super::{Mandate, Subscription};
use crate::domain::pricing::period_of;
use crate::domain::{
    authorizations::cycles::Frequency,
    form::Fault,
    money::Money,
    pricing::{
        Basis, Mode,
        discount::{Discount, Reduction, roomy_minimum},
        forecast::{PlanPrice, UpcomingCycle},
        regular_price,
    },
    time::Day,
};

/// How far a search for a cycle goes, since a full scholarship leaves none to find.
const MOST_CYCLES: usize = 260;

impl Subscription {
    pub fn reduction_of(&self, cycle: Day) -> Option<Reduction> {
        self.discounts
            .iter()
            .find(|discount| discount.reaches(cycle))
            .map(|discount| discount.reduction)
    }

    /// The newest discount, unless it is over by this day, or by the first cycle after any skipped months that begin on it.
    pub fn discount_from(&self, mut day: Day) -> Option<Discount> {
        while let Some(calendar) = self.latest().calendar().filter(|_| self.skips_month_of(day)) {
            day = calendar.next_start(day);
        }
        self.discounts
            .last()
            .copied()
            .filter(|discount| discount.until.is_none_or(|until| day <= until))
    }

    /// A plan's price as it is for this subscription, under an offer that starts on `first`.
    pub fn offered_price(&self, plan: PlanPrice, first: Day) -> PlanPrice {
        PlanPrice {
            discount: self.discount_from(first),
            skipped: plan.skipped.with(self.skipped_months.iter().copied()),
            ..plan
        }
    }

    pub fn is_free(&self, cycle: Day) -> bool {
        self.reduction_of(cycle).is_some_and(Reduction::is_full)
    }

    /// From the cycle `since`, it has this discount in place of any other.
    pub fn set_discount(&mut self, since: Day, new: Option<Discount>) {
        let last = since.plus_days(-1);
        self.discounts.retain(|earlier| earlier.since < since);
        for earlier in &mut self.discounts {
            earlier.until = Some(earlier.until.map_or(last, |until| until.min(last)));
        }
        self.discounts.extend(new);
    }

    /// What the payer should pay for a cycle on these terms, given the plan's price.
    pub fn agreed_price(
        &self,
        mandate: &Mandate,
        cycle: Day,
        plan: Option<Money>,
    ) -> Option<Money> {
        let usual = regular_price(
            mandate.authorization.mode.unwrap_or(Mode::Fixed),
            mandate.agreed_amount()?,
            plan,
        );
        Some(self.reduction_of(cycle).map_or(usual, |reduction| reduction.taken_from(usual)))
    }

    /// What they will pay, which is the agreed price as far as their authorization allows.
    pub fn price_at(&self, mandate: &Mandate, cycle: Day, plan: Option<Money>) -> Option<Money> {
        if self.has_pix_terms(mandate) {
            return self.agreed_price(mandate, cycle, plan);
        }
        let usual = regular_price(
            mandate.authorization.mode.unwrap_or(Mode::Fixed),
            mandate.terms().amount?,
            plan,
        );
        Some(self.discounted(mandate, cycle, usual))
    }

    /// The amount that a file has given to this cycle, as far as these terms allow it.
    pub fn cycle_amount(&self, mandate: &Mandate, cycle: Day) -> Option<Money> {
        let period = period_of(mandate.terms(), cycle);
        let amount =
            self.cycle_amounts.iter().find(|one| one.0 == period && !self.is_free(cycle))?.1;
        match self.has_pix_terms(mandate) {
            true => Some(amount),
            false => mandate
                .takes_later_amounts()
                .then(|| amount.max(mandate.terms().amount.unwrap_or_default())),
        }
    }

    /// `usual` is what this authorization would debit with no discount.
    fn discounted(&self, mandate: &Mandate, cycle: Day, usual: Money) -> Money {
        let (own, terms) = (&mandate.authorization, mandate.terms());
        match self
            .reduction_of(cycle)
            .filter(|reduction| mandate.takes_later_amounts() || reduction.is_full())
        {
            Some(reduction) => {
                reduction.debited(usual, terms.amount.unwrap_or_default(), own.is_billed_by_panel())
            }
            None => usual,
        }
    }

    /// The cycles that one authorization has ahead of it, with the subscription's discount and skips.
    pub fn cycles(&self, mandate: &Mandate, today: Day, until: Day) -> Vec<UpcomingCycle> {
        let forecast = self.forecast(mandate, today);
        let all = forecast.cycles().take_while(|coming| coming.cycle <= until);
        all.map(|coming| self.as_agreed(mandate, coming)).collect()
    }

    /// The first cycle that has no charge yet and passes `test`.
    pub fn find_cycle(
        &self,
        mandate: &Mandate,
        today: Day,
        test: impl Fn(&UpcomingCycle) -> bool,
    ) -> Option<UpcomingCycle> {
        let forecast = self.forecast(mandate, today);
        let mut all =
            forecast.cycles().take(MOST_CYCLES).map(|coming| self.as_agreed(mandate, coming));
        all.find(|coming| {
            !matches!(coming.basis, Basis::Scheduled | Basis::Unregistered) && test(coming)
        })
    }

    fn as_agreed(&self, mandate: &Mandate, coming: UpcomingCycle) -> UpcomingCycle {
        let cycle = coming.cycle;
        let less = |usual: Money| self.discounted(mandate, cycle, usual);
        match coming.basis {
            Basis::Scheduled => coming,
            _ if self.skips(cycle) => UpcomingCycle {
                basis: Basis::Paused,
                amount: coming.amount.map(less),
                alternative: None,
                ..coming
            },
            _ if self.is_free(cycle) => UpcomingCycle {
                basis: Basis::Free,
                amount: Some(Money::ZERO),
                alternative: None,
                ..coming
            },

            // A file's amount also beats one that missed its own cycle, but not one whose sending is in doubt.
            Basis::Plan | Basis::Minimum | Basis::OneOff
                if (coming.basis != Basis::OneOff || coming.alternative.is_none())
                    && let Some(amount) = self.cycle_amount(mandate, cycle) =>
            {
                UpcomingCycle {
                    amount: Some(amount),
                    alternative: None,
                    basis: Basis::OneOff,
                    ..coming
                }
            }
            // Staff's one-off amount stands in place of the discounted price.
            Basis::Plan | Basis::Minimum => {
                let amount = coming.amount.map(less);
                let alternative =
                    coming.alternative.map(less).filter(|other| Some(*other) != amount);
                let basis = if amount == coming.amount { coming.basis } else { Basis::Discounted };
                UpcomingCycle { amount, alternative, basis, ..coming }
            }
            _ => coming,
        }
    }

    /// What a cycle with no charge costs as of `today`, whether or not there is still time to charge it.
    pub fn price_of(&self, mandate: &Mandate, cycle: Day, today: Day) -> Option<Money> {
        let (amount, basis) = self.forecast(mandate, today).price_of(cycle)?;
        Some(if basis == Basis::OneOff && !self.is_free(cycle) {
            amount
        } else {
            self.cycle_amount(mandate, cycle)
                .unwrap_or_else(|| self.discounted(mandate, cycle, amount))
        })
    }

    /// The first cycle for which the newest authorization would not debit the agreed price, with that price.
    pub fn first_mispriced(&self, today: Day) -> Option<(Day, Money)> {
        let mandate = Some(self.latest()).filter(|latest| {
            latest.is_live() && (!self.discounts.is_empty() || latest.list_price.is_some())
        })?;
        let prices = |cycle: Day| {
            let plan = mandate.plan_price().on(cycle).0;
            (self.agreed_price(mandate, cycle, plan), self.price_at(mandate, cycle, plan))
        };
        let cycle = self
            .find_cycle(mandate, today, |coming| {
                coming.is_open() && prices(coming.cycle).0 != prices(coming.cycle).1
            })?
            .cycle;
        Some((cycle, prices(cycle).0?))
    }

    /// The mode and the amount, before any discount, to ask for in place of these terms from `first`, so that
    /// the discount can be carried out. Fails if no authorization can do that.
    pub fn terms_for_discount(
        &self,
        mandate: &Mandate,
        first: Day,
        billed_by_panel: bool,
    ) -> Result<(Mode, Money), Fault> {
        let (mode, amount) = mandate
            .authorization
            .mode
            .zip(mandate.agreed_amount())
            .ok_or(Fault::DiscountNeedsFixed)?;
        let Some(discount) =
            self.discount_from(first).filter(|discount| !discount.reduction.is_full())
        else {
            return Ok((mode, amount));
        };
        let plan = mandate.plan_price().on(first).0;
        let can_vary = billed_by_panel || mandate.terms().frequency != Some(Frequency::Weekly);
        let usual = regular_price(mode, amount, plan);
        let wanted = discount.reduction.taken_from(usual);
        match discount.until {
            _ if can_vary && mode == Mode::Variable && (billed_by_panel || amount <= wanted) => {
                Ok((mode, amount))
            }
            None if mode == Mode::Fixed || !can_vary || plan != Some(usual) => {
                Ok((Mode::Fixed, usual))
            }
            _ if !can_vary => Err(Fault::DiscountNeedsFixed),
            // A variable amount follows the plan's price, which is not this payer's.
            _ if plan != Some(usual) => Err(Fault::DiscountOffPlanPrice),
            _ => Ok((Mode::Variable, roomy_minimum(wanted))),
        }
    }
}
