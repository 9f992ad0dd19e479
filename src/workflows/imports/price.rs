//! What a row's own amount and discount make of its invitation.

use crate::domain::{
    form::Fault,
    imports::AmountMeaning,
    invitations::{Warning, suggested_with},
    money::Money,
    plans::Plan,
    pricing::{Mode, discount::Reduction},
    provider::Abilities,
};

/// What a row says of its price.
#[derive(Clone, Copy)]
pub struct Stated {
    pub mode: Mode,
    pub amount: Option<Money>,
    pub reduction: Option<Reduction>,
}

/// As the invitation form takes them.
pub struct Priced {
    /// Before the discount when fixed, and the minimum when variable.
    pub amount: Option<Money>,
    pub reduction: Option<Reduction>,
    pub warning: Option<Warning>,
}

impl Stated {
    /// Whether its amount is only the plan's price, with or without its discount.
    fn restates_the_plan(self, plan: &Plan) -> bool {
        let net = self
            .reduction
            .zip(plan.terms.amount)
            .map(|(reduction, price)| reduction.taken_from(price));
        self.amount.is_none() || self.amount == plan.terms.amount || self.amount == net
    }

    /// Whether the debit depends on what its amount means.
    pub fn is_ambiguous(self, plan: &Plan) -> bool {
        self.mode == Mode::Variable && !self.restates_the_plan(plan)
    }

    pub fn priced(
        self,
        plan: &Plan,
        meaning: Option<AmountMeaning>,
        can: Abilities,
    ) -> Result<Priced, Fault> {
        let of_plan = |reduction: Option<Reduction>| Priced {
            amount: suggested_with(plan, self.mode, reduction, can),
            reduction,
            warning: None,
        };
        let as_stated = |warning: Option<Warning>| Priced {
            amount: self.amount,
            reduction: self.reduction,
            warning,
        };
        let (Some(own), Some(price)) = (self.amount, plan.terms.amount) else {
            return Ok(if self.amount.is_some() {
                as_stated(None)
            } else {
                of_plan(self.reduction)
            });
        };
        Ok(match (self.mode, meaning) {
            _ if self.reduction.is_some() && self.restates_the_plan(plan) => {
                of_plan(self.reduction)
            }
            (Mode::Fixed, _) => as_stated(self.reduction.map(|_| Warning::DiscountOnOwnPrice)),
            (Mode::Variable, None | Some(AmountMeaning::Minimum)) => {
                as_stated((own < price).then_some(Warning::TakenAsMinimum))
            }
            _ if self.reduction.is_some() => return Err(Fault::PriceAndDiscount),
            _ if own > price => return Err(Fault::AbovePlan(price)),
            _ => of_plan((own < price).then(|| Reduction::Amount(price - own))),
        })
    }
}
