//! What a row's amount does to the cycle that it names, given what earlier files did. `sent` is always the
//! subscription's rows that were carried out, newest first.

use std::collections::BTreeMap;

use crate::{
    domain::{
        authorizations::cycles::Frequency,
        bulk::{DetailedRow, RowState},
        form::{Fault, Field},
        ledger::Ledger,
        money::Money,
        pauses::LONGEST_MONTHS,
        pricing::{Basis, forecast::UpcomingCycle, is_drastic},
        problem::Problem,
        reports::Month,
        subscriptions::Subscription,
        time::{Day, Moment},
    },
    workflows::{Result, subscriptions::amounts},
};

/// The cycles that are to be billed, up to a few after `day`.
pub fn coming(subscription: &Subscription, day: Day, now: Moment) -> Vec<UpcomingCycle> {
    let debits = subscription.debits(now, subscription.day_after_cycles(day.max(now.day()), 1));
    debits.into_iter().map(|debit| debit.cycle).collect()
}

/// The cycle that falls due in this month or, on a weekly plan, on this day. One that is over counts as scheduled.
pub fn named_cycle(
    ledger: &Ledger,
    subscription: &Subscription,
    (month, day): (Month, Option<Day>),
    now: Moment,
) -> Result<UpcomingCycle> {
    let last = Month::of(now.day()).plus(LONGEST_MONTHS);
    if month > last {
        return Err(Problem::at(Field::Month, Fault::DateOutside(now.day(), last.last())));
    }
    let is_weekly = subscription.latest().terms().frequency == Some(Frequency::Weekly);
    if is_weekly && day.is_none() {
        return Err(Problem::at(Field::Month, Fault::NeedsDueDate));
    }
    let past = ledger.invoices_of(subscription.id).filter_map(|invoice| {
        Some(UpcomingCycle {
            amount: invoice.amount,
            basis: Basis::Scheduled,
            ..UpcomingCycle::unpriced(invoice.cycle?)
        })
    });
    let mut all = coming(subscription, month.last(), now).into_iter().chain(past);
    all.find(|one| if is_weekly { Some(one.cycle) == day } else { Month::of(one.cycle) == month })
        .ok_or(Problem::NoCycleIn(day.unwrap_or(month.first())))
}

pub fn plan(
    subscription: &Subscription,
    (asked, amount): (UpcomingCycle, Money),
    sent: &[DetailedRow],
    now: Moment,
    own: &mut DetailedRow,
) -> Result<()> {
    let later: Vec<UpcomingCycle> = coming(subscription, asked.cycle, now)
        .into_iter()
        .filter(|one| one.cycle > asked.cycle)
        .collect();
    let share = |cycle: Day, total: Option<Money>| {
        parts(cycle, total, sent).get(&Some(asked.cycle)).copied()
    };
    let is_as_billed =
        asked.amount == Some(amount) || share(asked.cycle, asked.amount) == Some(amount);
    let mut open = later.iter().filter(|one| one.is_open());
    let carried = open.clone().find_map(|one| Some((*one, share(one.cycle, one_off(one))?)));
    let mut billed_later = sent.iter().filter_map(|one| {
        one.row.day.filter(|day| *day > asked.cycle && open.clone().all(|its| its.cycle != *day))
    });
    let was_carried = carried.map(|one| one.1) == Some(amount)
        || billed_later.any(|day| replay(day, sent).get(&Some(asked.cycle)) == Some(&amount));
    let (cycle, state) = match carried {
        _ if asked.is_open() => (asked, RowState::Ready),
        // The cycle was billed rightly after all, so what an earlier file carried from it is to be taken back.
        Some((target, _)) if is_as_billed => (target, RowState::Check),
        _ if is_as_billed || was_carried => {
            own.row.state = RowState::AlreadySent;
            return Ok(());
        }
        // Once it has been debited, the difference is a debt or a refund, and no later cycle's amount.
        _ => {
            let next = open.next().filter(|_| asked.cycle >= now.day());
            (*next.ok_or(Problem::CycleBilled(asked.cycle, asked.amount))?, RowState::Scheduled)
        }
    };
    let (mandate, _) = amounts::check(subscription, cycle.cycle, amount, now)?;
    let regular =
        subscription.price_at(mandate, cycle.cycle, mandate.plan_price().on(cycle.cycle).0);
    let other = other_amount(&cycle, asked.cycle, sent);
    (own.row.day, own.row.old_amount, own.details.other_amount) =
        (Some(cycle.cycle), regular, other);
    if let (RowState::Check, Some((_, carried))) = (state, carried) {
        // It adds nothing to what the cycle has without the carried amount.
        (own.row.new_amount, own.details.other_amount, own.details.is_added) =
            (other.or(regular), other.or(regular), true);
        own.row.problem = Some(Problem::CarriedInVain(asked.cycle, carried));
    }
    own.row.is_drastic =
        regular.zip(own.row.new_amount).is_some_and(|(regular, new)| is_drastic(regular, new));
    let is_by_hand = parts(cycle.cycle, one_off(&cycle), sent).keys().eq([&None]);
    let is_set =
        share(cycle.cycle, one_off(&cycle)) == Some(amount) || is_by_hand && other == Some(amount);
    own.row.state = match state {
        // One whose sending went unconfirmed is sent again.
        RowState::Ready if is_set && cycle.alternative.is_none() => RowState::Unchanged,
        RowState::Ready if other.is_some() && !(is_set && is_by_hand) => RowState::Occupied,
        _ => state,
    };
    Ok(())
}

pub fn one_off(cycle: &UpcomingCycle) -> Option<Money> {
    cycle.amount.filter(|_| cycle.basis == Basis::OneOff)
}

/// A cycle's one-off amount, by the cycle whose file gave each part. `None` has what staff set by hand.
type Parts = BTreeMap<Option<Day>, Money>;

/// As the files left it.
fn replay(cycle: Day, sent: &[DetailedRow]) -> Parts {
    let mut parts = Parts::new();
    for DetailedRow { row, details } in sent.iter().rev().filter(|one| one.row.day == Some(cycle)) {
        let kept = details.other_amount.filter(|_| details.is_added).unwrap_or_default();
        let own = row.new_amount.unwrap_or_default() - kept;
        parts.remove(&details.asked_day);
        if parts.values().copied().sum::<Money>() != kept {
            // A row that adds nothing has put the cycle back at its own regular price.
            parts = Parts::from([((own == Money::ZERO).then_some(cycle), kept)]);
        }
        parts.insert(details.asked_day, own);
        parts.retain(|_, part| *part > Money::ZERO);
    }
    parts
}

/// Of `total`, which is all by hand unless it is what the files left.
fn parts(cycle: Day, total: Option<Money>, sent: &[DetailedRow]) -> Parts {
    let parts = replay(cycle, sent);
    if Some(parts.values().copied().sum()) == total {
        parts
    } else {
        total.map(|total| (None, total)).into_iter().collect()
    }
}

/// The part of a cycle's one-off amount that no file for `asked` gave it. A newer file for `asked` simply
/// replaces the rest.
pub fn other_amount(cycle: &UpcomingCycle, asked: Day, sent: &[DetailedRow]) -> Option<Money> {
    let mut parts = parts(cycle.cycle, one_off(cycle), sent);
    parts.remove(&Some(asked));
    parts.into_values().reduce(|sum, part| sum + part)
}
