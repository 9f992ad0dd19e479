//! Turns all that reads and events said about an authorization's debits into one charge per cycle.
//!
//! The result depends only on the set of facts, so their order and repetition cannot matter. The
//! cycle is a charge's identity, since a retry may or may not keep its instruction and sale token.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{
    ChargeState, ChargeStatus,
    payment_undone::{is_cash, is_cash_undone, is_undone},
};
use crate::domain::{
    authorizations::AuthorizationTerms,
    money::Money,
    reasons::{DISPUTED, PAID_OTHERWISE, PAID_OUTSIDE_ITS_SALE, PAYMENT_UNDONE},
    time::{Day, Moment},
};

/// One state in which one attempt was seen.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct ChargeFact {
    /// When the event happened, or when a read first showed this.
    pub at: Moment,
    /// When a read last showed this. `None` for an event.
    pub read_at: Option<Moment>,
    pub state: ChargeState,
    pub raw_state: Option<String>,
    pub instruction_id: Option<String>,
    pub sale_token: Option<String>,
    pub due: Option<Day>,
    pub amount: Option<Money>,
    pub end_to_end: Option<String>,
    pub reason_code: Option<String>,
    pub reason_text: Option<String>,
    pub retry_scheduled: Option<bool>,
    /// When the provider created the instruction.
    pub created_at: Option<Moment>,
}

impl ChargeFact {
    pub fn bare(state: ChargeState, at: Moment) -> Self {
        Self {
            at,
            read_at: None,
            state,
            raw_state: None,
            instruction_id: None,
            sale_token: None,
            due: None,
            amount: None,
            end_to_end: None,
            reason_code: None,
            reason_text: None,
            retry_scheduled: None,
            created_at: None,
        }
    }

    fn has_reason(&self, codes: &[&str]) -> bool {
        self.reason_code.as_deref().is_some_and(|code| codes.contains(&code))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        [&self.instruction_id, &self.sale_token].into_iter().filter_map(Option::as_deref)
    }

    /// Without a token or an instruction to tell them apart, two facts of a cycle are taken for one attempt.
    pub fn same_attempt(&self, other: &Self) -> bool {
        let agree = |one: &Option<String>, other: &Option<String>| {
            one.is_none() || other.is_none() || one == other
        };
        agree(&self.sale_token, &other.sale_token)
            && agree(&self.instruction_id, &other.instruction_id)
    }
}

/// The facts of each cycle, oldest first. `None` holds the payment made with the authorization,
/// which `first_sale` names when it is known.
pub fn by_cycle(
    mut facts: Vec<ChargeFact>,
    authorization: &AuthorizationTerms,
    first_sale: Option<&str>,
) -> BTreeMap<Option<Day>, Vec<ChargeFact>> {
    facts.sort();
    let mut first_due: BTreeMap<&str, Day> = BTreeMap::new();
    for (fact, due) in facts.iter().filter_map(|fact| Some((fact, fact.due?))) {
        for name in fact.names() {
            first_due.entry(name).and_modify(|day| *day = due.min(*day)).or_insert(due);
        }
    }
    let mut cycles: BTreeMap<Option<Day>, Vec<ChargeFact>> = BTreeMap::new();
    for fact in &facts {
        let due = fact.names().filter_map(|name| first_due.get(name).copied()).min().or(fact.due);
        let cycle = if first_sale.is_some() && fact.sale_token.as_deref() == first_sale {
            None
        } else {
            cycle_start(due.unwrap_or(fact.at.day()), authorization)
        };
        cycles.entry(cycle).or_default().push(fact.clone());
    }
    cycles
}

fn cycle_start(due: Day, authorization: &AuthorizationTerms) -> Option<Day> {
    let Some(calendar) = authorization.calendar() else {
        return authorization.first_date.is_none_or(|first| due >= first).then_some(due);
    };
    // A cycle needs two days' notice, so a debit on the day of creation is the first payment.
    let created = authorization.created_at.map(Moment::day);
    if due == calendar.first && created == Some(due) {
        return None;
    }
    calendar.cycle_of(due).map(|cycle| calendar.start_of(cycle))
}

/// `facts` are one cycle's, as `by_cycle` gives them.
pub fn standing(cycle: Option<Day>, facts: &[ChargeFact]) -> Option<ChargeStatus> {
    let (undone, kept): (Vec<ChargeFact>, Vec<ChargeFact>) = facts
        .iter()
        .filter(|fact| !is_cash_undone(fact))
        .cloned()
        .partition(|fact| is_undone(fact, facts));
    let mut standing = standing_by(cycle, &kept)?;
    // Until someone has looked for the money, another debit could take it twice.
    if undone.iter().any(|fact| !is_cash(fact))
        && matches!(standing.state, ChargeState::Failed | ChargeState::Cancelled)
    {
        (standing.reason_code, standing.retry_scheduled) =
            (Some(PAYMENT_UNDONE.into()), Some(false));
    }
    Some(standing)
}

fn standing_by(cycle: Option<Day>, facts: &[ChargeFact]) -> Option<ChargeStatus> {
    let current = deciding_fact(facts)?;
    // The deciding fact first, then what else was said of its attempt, newest first.
    let attempt = || {
        std::iter::once(current).chain(facts.iter().rev().filter(|fact| fact.same_attempt(current)))
    };
    let alike = || attempt().filter(|fact| fact.state == current.state);
    let due = facts.iter().filter_map(|fact| fact.due).min().unwrap_or(facts.first()?.at.day());
    let is_paid_otherwise =
        current.has_reason(&[PAID_OTHERWISE]) || current.has_reason(&PAID_OUTSIDE_ITS_SALE);
    let explained = is_paid_otherwise
        || current.has_reason(&[DISPUTED])
        || matches!(current.state, ChargeState::Failed | ChargeState::Cancelled);
    let reason = alike().find(|fact| explained && fact.reason_code.is_some()).unwrap_or(current);

    Some(ChargeStatus {
        cycle,
        state: current.state,
        raw_state: current.raw_state.clone(),
        due,
        attempt_due: attempt().filter_map(|fact| fact.due).max().unwrap_or(due),
        amount: attempt().chain(facts.iter().rev()).find_map(|fact| fact.amount),
        instruction_id: attempt().find_map(|fact| fact.instruction_id.clone()),
        sale_token: attempt().find_map(|fact| fact.sale_token.clone()),
        end_to_end: attempt()
            .find_map(|fact| fact.end_to_end.clone())
            .filter(|_| !is_paid_otherwise),
        reason_code: reason.reason_code.clone().filter(|_| explained),
        reason_text: reason.reason_text.clone().filter(|_| explained),
        retry_scheduled: alike().find_map(|fact| fact.retry_scheduled),
        failures: failures(facts).len() as i64,
        payments: payments(facts) as i64,
    })
}

/// How many times the cycle was paid.
fn payments(facts: &[ChargeFact]) -> usize {
    let (outside, paid): (Vec<&ChargeFact>, Vec<&ChargeFact>) = facts
        .iter()
        .filter(|fact| fact.state == ChargeState::Paid)
        .partition(|fact| fact.has_reason(&PAID_OUTSIDE_ITS_SALE));
    let tokens =
        |of_reads: bool, facts: &mut dyn Iterator<Item = &ChargeFact>| -> BTreeSet<String> {
            facts
                .filter(|fact| fact.read_at.is_some() == of_reads)
                .filter_map(|fact| fact.sale_token.clone())
                .collect()
        };
    let (read, told) =
        (tokens(true, &mut paid.iter().copied()), tokens(false, &mut paid.iter().copied()));
    // Events may name a sale by a token of their own, and then only the day can tell two payments apart.
    let share_tokens =
        !tokens(true, &mut facts.iter()).is_disjoint(&tokens(false, &mut facts.iter()));
    let differ_in_day =
        failures(facts).is_empty() && paid.iter().any(|fact| fact.due != paid[0].due);
    let has_own_sale = paid.iter().any(|fact| fact.has_reason(&[PAID_OTHERWISE]));
    let sales = if share_tokens || differ_in_day || has_own_sale {
        read.union(&told).count()
    } else {
        read.len().max(told.len())
    };
    let instructions: BTreeSet<&String> =
        paid.iter().flat_map(|fact| &fact.instruction_id).collect();
    sales.max(instructions.len()) + usize::from(!outside.is_empty())
}

/// One fact for each failed attempt: its event if there was one, or else its first read.
pub fn failures(facts: &[ChargeFact]) -> Vec<&ChargeFact> {
    let failed = || facts.iter().filter(|fact| fact.state == ChargeState::Failed);
    let mut found: Vec<&ChargeFact> = failed().filter(|fact| fact.read_at.is_none()).collect();
    for read in failed().filter(|fact| fact.read_at.is_some()) {
        if !found.iter().any(|known| known.same_attempt(read)) {
            found.push(read);
        }
    }
    found.sort();
    found
}

fn deciding_fact(facts: &[ChargeFact]) -> Option<&ChargeFact> {
    let paid = facts.iter().filter(|fact| fact.state == ChargeState::Paid);
    if let Some(paid) =
        paid.max_by_key(|fact| (!fact.has_reason(&PAID_OUTSIDE_ITS_SALE), fact.read_at))
    {
        return Some(paid);
    }
    let Some(read) = current_read(facts) else {
        return current_event(facts.iter());
    };
    let events = || facts.iter().filter(|fact| fact.read_at.is_none());
    // An attempt that reads have yet to show, as opposed to one that they have moved past.
    let is_unread = |event: &&ChargeFact| {
        event.at >= read.at && !facts.iter().any(|f| f.read_at.is_some() && f.same_attempt(event))
    };
    if let Some(newer_attempt) = current_event(events().filter(is_unread)) {
        return Some(newer_attempt);
    }
    let ahead = current_event(events().filter(|event| event.same_attempt(read))).filter(|event| {
        let read_shows_retry = event.state == ChargeState::Failed
            && event.due.is_some_and(|failed_due| read.due > Some(failed_due));
        // A dispute is over a payment, so it comes after whatever became of the debit.
        event.state > read.state && !read_shows_retry && !read.has_reason(&[DISPUTED])
    });
    ahead.or(Some(read))
}

/// The newest read of the newest instruction.
fn current_read(facts: &[ChargeFact]) -> Option<&ChargeFact> {
    let mut newest: BTreeMap<Option<&str>, &ChargeFact> = BTreeMap::new();
    for read in facts.iter().filter(|fact| fact.read_at.is_some()) {
        let kept = newest.entry(read.instruction_id.as_deref()).or_insert(read);
        if read.read_at >= kept.read_at {
            *kept = read;
        }
    }
    newest.into_values().max_by_key(|read| {
        (read.instruction_id.is_some(), read.created_at, read.due, read.state.is_upcoming())
    })
}

/// The furthest stage of the attempt that was last heard of.
fn current_event<'a>(
    events: impl Iterator<Item = &'a ChargeFact> + Clone,
) -> Option<&'a ChargeFact> {
    let last = events.clone().max_by_key(|event| (event.due, event.at))?;
    events
        .filter(|event| event.same_attempt(last))
        .max_by_key(|event| (event.state, event.at, event.retry_scheduled == Some(false)))
}

#[cfg(feature = "ssr")]
pub(crate) mod settled;
#[cfg(test)]
mod tests;
