//! The story of an authorization or a charge, as entries in order of time.

use serde::{Deserialize, Serialize};

use super::AuthorizationState;
use crate::domain::{
    changes::Change,
    charges::{
        Charge, ChargeState, Refund,
        charge_merge::{ChargeFact, failures},
        payment_undone::{READ_LAG, is_cash},
    },
    ids::ChargeId,
    mail::{MessageKind, MessageState},
    money::Money,
    reasons::{DISPUTED, Group},
    time::{Day, Moment},
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub at: Moment,
    /// False when only a read told of it: reads say what happened, not when.
    pub is_exact: bool,
    pub what: Happening,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Happening {
    Created,
    Entered(AuthorizationState),
    Change(Box<Change>),
    Charge { id: ChargeId, due: Day, is_first_payment: bool, amount: Option<Money>, step: Step },
    Refund(Refund),
    Message(MessageKind, MessageState),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    Scheduled,
    Failed { code: Option<String>, is_retry: bool },
    RetryScheduled(Day),
    Cancelled,
    Paid { is_retry: bool },
    PaidOtherwise,
    Disputed,
}

impl Entry {
    pub fn exact(at: Moment, what: Happening) -> Self {
        Self { at, is_exact: at.is_exact(), what }
    }
}

impl From<Change> for Entry {
    fn from(change: Change) -> Self {
        Self::exact(change.at, Happening::Change(Box::new(change)))
    }
}

/// `facts` are the charge's own, oldest first.
pub fn of_charge(charge: &Charge, facts: &[ChargeFact]) -> Vec<Entry> {
    let standing = &charge.standing;
    let entry = |(at, is_exact): (Moment, bool), step: Step| Entry {
        at,
        is_exact,
        what: Happening::Charge {
            id: charge.id,
            due: standing.due,
            is_first_payment: standing.cycle.is_none(),
            amount: standing.amount,
            step,
        },
    };
    let when = |fact: &ChargeFact| match fact.read_at {
        None => (fact.at, fact.at.is_exact()),
        // The bank refuses an amount above the ceiling when it is asked to schedule it.
        Some(_)
            if fact.reason_code.as_deref().is_some_and(|code| Group::AboveCeiling.has(code)) =>
        {
            (fact.created_at.unwrap_or(fact.at), false)
        }
        Some(_) => (fact.at.min(fact.due.unwrap_or(standing.due).vaguely()), false),
    };
    let told = |state: ChargeState| {
        let alike = || facts.iter().filter(move |fact| fact.state == state);
        // A later event, of a refund say, repeats the state and not the time at which it began.
        let read_by =
            alike().find(|fact| fact.read_at.is_some()).map(|read| read.at.plus(READ_LAG));
        let event = alike()
            .find(|fact| fact.read_at.is_none() && read_by.is_none_or(|limit| fact.at <= limit));
        event.or(alike().next()).map_or((standing.due.vaguely(), false), when)
    };

    let scheduling = facts.iter().filter_map(|fact| {
        fact.created_at.or((fact.state.is_upcoming() && fact.read_at.is_none()).then_some(fact.at))
    });
    let scheduled = scheduling.clone().min().filter(|_| standing.cycle.is_some());
    let mut entries: Vec<Entry> =
        scheduled.map(|at| entry((at, true), Step::Scheduled)).into_iter().collect();
    for (number, failure) in failures(facts).into_iter().enumerate() {
        // Its event may have come with no reason, which a read then gave.
        let alike = facts.iter().filter(|fact| {
            fact.state == ChargeState::Failed
                && fact.same_attempt(failure)
                && fact.due == failure.due
        });
        let code = [failure].into_iter().chain(alike).find_map(|fact| fact.reason_code.clone());
        let step = Step::Failed { code, is_retry: number > 0 };
        entries.push(entry(when(failure), step));
    }
    let is_retry = standing.failures > 0;
    if standing.state != ChargeState::Paid
        && facts.iter().any(|fact| fact.state == ChargeState::Paid && !is_cash(fact))
    {
        entries.push(entry(told(ChargeState::Paid), Step::Paid { is_retry }));
    }
    match standing.state {
        ChargeState::Paid if standing.was_paid_otherwise() => {
            entries.push(entry(told(ChargeState::Paid), Step::PaidOtherwise))
        }
        ChargeState::Paid => entries.push(entry(told(ChargeState::Paid), Step::Paid { is_retry })),
        ChargeState::Cancelled => {
            entries.push(entry(told(ChargeState::Cancelled), Step::Cancelled))
        }
        ChargeState::Unknown if standing.has_reason(DISPUTED) => {
            let first = facts.iter().find(|fact| fact.reason_code.as_deref() == Some(DISPUTED));
            entries
                .extend(first.map(|fact| entry((fact.at, fact.read_at.is_none()), Step::Disputed)));
        }
        state if state.is_upcoming() && is_retry => {
            let at = entries.iter().map(|entry| entry.at).chain(scheduling).max();
            entries.extend(
                at.map(|at| entry((at, false), Step::RetryScheduled(standing.attempt_due))),
            );
        }
        _ => {}
    }
    entries
}

/// Newest first; of two at one moment, the one added later comes first.
pub fn in_order(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_by_key(|entry| entry.at);
    entries.reverse();
    entries
}
