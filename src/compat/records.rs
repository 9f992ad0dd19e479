//! Records from before there were invoices, which work out what is owed from charges alone.

use crate::domain::{
    authorizations::{Authorization, AuthorizationState, cycles::Calendar},
    charges::{Charge, ChargeState, ChargeSubstate, Retry},
    ids::AuthorizationId,
    invitations::TOKEN_FIRST_PAYMENT_CENTAVOS,
    money::Money,
    payers::{Debt, Payer, PayerState},
    problem::Problem,
    time::{Day, Moment},
};
#[cfg(feature = "ssr")]
use crate::domain::{
    authorizations::{AuthorizationTerms, cycles::Frequency},
    billing::Biller,
    pricing::Mode,
};

/// A charge, with what decides whether it can be collected.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Collectible {
    pub charge: Charge,
    pub authorization: Authorization,
    pub is_unpaid: bool,
    /// The statement has a payment for it, or its payer made one that staff have yet to explain.
    pub may_be_paid: bool,
    pub now: Moment,
}
impl Collectible {
    /// Whether the bank may still debit it, on a retry that is scheduled or that may yet be asked for.
    pub fn debit_may_run(&self) -> bool {
        let standing = &self.charge.standing;
        standing.debit_may_run(&self.authorization, self.now)
            || standing.retry(&self.authorization, self.now.day()) != Retry::None
    }

    /// The amount that the payer can be asked to pay by Pix now.
    pub fn payable(&self) -> Result<Money, Problem> {
        match self.charge.standing.amount.filter(|_| self.is_unpaid) {
            None => Err(Problem::WrongState),
            Some(_) if self.debit_may_run() => Err(Problem::DebitMayRun),
            Some(_) if self.may_be_paid => Err(Problem::MayBePaid),
            Some(amount) => Ok(amount),
        }
    }
}
/// A one-off sale for a debt.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct DebtCheckout {
    pub reference: String,
    pub authorization_id: AuthorizationId,
    pub due: Day,
    pub amount: Money,
    /// Both are `None` until the provider has answered.
    pub sale_token: Option<String>,
    pub url: Option<String>,
    pub expires_at: Moment,
}

/// A payer with all that their authorizations and charges say of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PayerAccount {
    pub payer: Payer,
    /// Each of these is newest first.
    pub authorizations: Vec<Authorization>,
    pub charges: Vec<Charge>,
    pub debts: Vec<Debt>,
}
impl PayerAccount {
    pub fn state(&self, today: Day) -> PayerState {
        let of_one = |own: &Authorization| match own.state {
            AuthorizationState::Live if own.pauses.leaves_on.is_some() => PayerState::Leaving,
            AuthorizationState::Live if own.is_paused(today) => PayerState::Paused,
            AuthorizationState::Live => PayerState::Active,
            state if state.awaits_payer() => PayerState::Invited,
            _ => PayerState::Inactive,
        };
        let overdue = self.debts.first().map(|_| PayerState::Overdue);
        overdue.or(self.authorizations.iter().map(of_one).min()).unwrap_or(PayerState::Inactive)
    }

    /// The titles of the plans that they are on or invited to, or else of their last.
    pub fn plans(&self) -> Vec<String> {
        let has_any_open = self.authorizations.iter().any(|own| !own.state.has_ended());
        let relevant =
            self.authorizations.iter().enumerate().filter(|(index, own)| {
                if has_any_open { !own.state.has_ended() } else { *index == 0 }
            });
        let titles: std::collections::BTreeSet<String> =
            relevant.filter_map(|(_, own)| own.plan_title.clone()).collect();
        titles.into_iter().collect()
    }

    pub fn paid_until(&self) -> Option<Day> {
        self.authorizations.iter().filter_map(|own| paid_period_end(own, &self.charges)).max()
    }

    /// The live authorization that is debited soonest, and that day.
    pub fn next_debit(&self) -> Option<(Day, &Authorization)> {
        let live = self.authorizations.iter().filter(|own| own.state == AuthorizationState::Live);
        live.filter_map(|own| Some((own.next_debit()?, own))).min_by_key(|(day, _)| *day)
    }
}
/// The last day that was paid for under this authorization. A token first payment buys no days, and
/// neither does one whose authorization was never approved.
pub fn paid_period_end(authorization: &Authorization, charges: &[Charge]) -> Option<Day> {
    let was_approved =
        !matches!(authorization.state, AuthorizationState::Rejected | AuthorizationState::Expired)
            && !authorization.state.awaits_payer();
    let counts = |charge: &&Charge| {
        let is_token = charge.standing.amount <= Some(TOKEN_FIRST_PAYMENT_CENTAVOS.into());
        charge.authorization_id == authorization.id
            && (charge.standing.cycle.is_some() || (was_approved && !is_token))
    };
    paid_until(
        authorization.particulars.calendar()?,
        &charges.iter().filter(counts).cloned().collect::<Vec<Charge>>(),
    )
}

/// The day before the cycle that follows the last one paid for. A first payment covers the days
/// before the first cycle.
pub fn paid_until(calendar: Calendar, charges: &[Charge]) -> Option<Day> {
    let is_kept = |charge: &&Charge| {
        charge.standing.state == ChargeState::Paid
            && charge.substate() != Some(ChargeSubstate::Refunded)
    };
    let last = charges.iter().filter(is_kept).map(|charge| charge.standing.cycle).max()?;
    Some(last.map_or(calendar.first, |cycle| calendar.next_start(cycle)).plus_days(-1))
}

/// Live authorizations that will be charged alike.
#[cfg(feature = "ssr")]
#[derive(sqlx::FromRow)]
pub struct Cohort {
    pub count: i64,
    pub plan_provider_id: Option<String>,
    pub plan_amount: Option<Money>,
    pub mode: Option<Mode>,
    pub frequency: Option<Frequency>,
    pub amount: Option<Money>,
    pub first_date: Option<Day>,
    pub last_date: Option<Day>,
    pub unbilled: Option<Day>,
    pub next_date: Option<Day>,
    pub biller: Option<Biller>,
    /// Set for one that stands alone, as it has a one-off amount or a pause, or is part of a repricing.
    pub alone: Option<AuthorizationId>,
    /// Its replacement is live, and it only has its last cycle to finish.
    pub is_replaced: bool,
    /// The day on which its pause ends, for one that stands alone.
    pub paused_until: Option<Day>,
}
#[cfg(feature = "ssr")]
impl Cohort {
    /// An authorization whose cycles to come are those of each member.
    pub fn example(&self, biller: Option<Biller>) -> Authorization {
        let particulars = AuthorizationTerms {
            frequency: self.frequency,
            amount: self.amount,
            first_date: self.first_date,
            last_date: self.last_date,
            ..AuthorizationTerms::default()
        };
        Authorization {
            id: AuthorizationId(0),
            id_rec: None,
            invitation_id: None,
            is_code_lost: false,
            state: AuthorizationState::Live,
            raw_state: None,
            reason_code: None,
            particulars,
            plan_title: None,
            plan_amount: self.plan_amount,
            mode: self.mode,
            mode_source: None,
            reference: None,
            next_date: self.next_date,
            biller,
            next_bill: None,
            has_notifications: false,
            next_amount: None,
            payer_id: None,
            unpaid_since: None,
            pauses: Default::default(),
        }
    }
}

impl crate::domain::attention::Item {
    /// The unpaid charges that an unmatched payment is enough for.
    pub fn payable_charges(&self) -> impl Iterator<Item = &Charge> {
        self.position.unpaid.iter().filter(|charge| charge.standing.amount <= self.at_stake)
    }
}

impl crate::domain::reports::Settlement {
    /// What the payer handed over, with any fine and interest.
    pub fn amount_paid(&self, charge: &Charge) -> Option<Money> {
        match charge.standing.has_reason(crate::domain::reasons::PAID_IN_CASH) {
            true => self.paid,
            false => charge.standing.amount.map(|amount| amount + charge.late_fees),
        }
    }
}
