//! What a row's amount does to the cycle that it names, given what earlier files did. `sent` is always the
//! subscription's rows that were carried out, newest first.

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
    let later = coming(subscription, asked.cycle, now);
    let carried = carried_from(asked.cycle, sent);
    let is_as_billed = asked.amount == Some(amount)
        || latest(asked.cycle, sent).is_some_and(|one| {
            own_amount(one) == Some(amount) && one.row.new_amount == asked.amount
        });
    let carried_to = carried.and_then(|one| {
        later.iter().find(|cycle| Some(cycle.cycle) == one.row.day && cycle.is_open())
    });
    let (cycle, state) = match carried_to {
        _ if asked.is_open() => (asked, RowState::Ready),
        // The cycle was billed rightly after all, so what an earlier file carried from it is to be taken back.
        Some(target) if is_as_billed => (*target, RowState::Check),
        _ if is_as_billed || carried.and_then(own_amount) == Some(amount) => {
            own.row.state = RowState::AlreadySent;
            return Ok(());
        }
        // Once it has been debited, the difference is a debt or a refund, and no later cycle's amount.
        _ => {
            let next = later
                .iter()
                .find(|one| one.is_open() && one.cycle > asked.cycle)
                .filter(|_| asked.cycle >= now.day());
            (*next.ok_or(Problem::CycleBilled(asked.cycle, asked.amount))?, RowState::Scheduled)
        }
    };
    let (mandate, _) = amounts::check(subscription, cycle.cycle, amount, now)?;
    let regular =
        subscription.price_at(mandate, cycle.cycle, mandate.plan_price().on(cycle.cycle).0);
    if let (RowState::Check, Some(carried)) = (state, carried) {
        let without_it = match latest(cycle.cycle, sent).filter(|one| one.details.is_added) {
            Some(one) if one == carried => one.details.other_amount,
            Some(one) => own_amount(one),
            None => regular,
        };
        (own.row.new_amount, own.details.asked_day) = (without_it, Some(cycle.cycle));
        own.row.problem =
            own_amount(carried).map(|amount| Problem::CarriedInVain(asked.cycle, amount));
    }
    let other = other_amount(&cycle, own.details.asked_day.unwrap_or(asked.cycle), sent);
    (own.row.day, own.row.old_amount, own.details.other_amount) =
        (Some(cycle.cycle), regular, other);
    own.row.is_drastic =
        regular.zip(own.row.new_amount).is_some_and(|(regular, new)| is_drastic(regular, new));
    // One whose sending went unconfirmed is sent again.
    let settled = one_off(&cycle).filter(|_| cycle.alternative.is_none());
    let is_carried =
        source(&cycle, sent).is_some_and(|one| one.details.asked_day != Some(cycle.cycle));
    own.row.state = match (state, other) {
        (RowState::Ready, _) if settled == Some(amount) && !is_carried => RowState::Unchanged,
        (RowState::Ready, Some(other)) if settled == Some(amount + other) => RowState::Unchanged,
        (RowState::Ready, Some(other)) if other != amount || is_carried => RowState::Occupied,
        _ => state,
    };
    Ok(())
}

/// What its file said, without anything that was added.
fn own_amount(sent: &DetailedRow) -> Option<Money> {
    Some(
        sent.row.new_amount?
            - sent.details.other_amount.filter(|_| sent.details.is_added).unwrap_or_default(),
    )
}

fn latest(cycle: Day, sent: &[DetailedRow]) -> Option<&DetailedRow> {
    sent.iter().find(|one| one.row.day == Some(cycle))
}

/// The row whose amount was carried from this cycle, and is still part of a later one's.
fn carried_from(cycle: Day, sent: &[DetailedRow]) -> Option<&DetailedRow> {
    let carried = sent
        .iter()
        .find(|one| one.details.asked_day == Some(cycle) && one.row.day != Some(cycle))?;
    let last = latest(carried.row.day?, sent)?;
    (last == carried
        || last.details.is_added && last.details.other_amount == carried.row.new_amount)
        .then_some(carried)
}

pub fn one_off(cycle: &UpcomingCycle) -> Option<Money> {
    cycle.amount.filter(|_| cycle.basis == Basis::OneOff)
}

/// The row that gave a cycle the amount that it has.
fn source<'a>(cycle: &UpcomingCycle, sent: &'a [DetailedRow]) -> Option<&'a DetailedRow> {
    sent.iter().find(|one| one.row.day == Some(cycle.cycle) && one.row.new_amount == one_off(cycle))
}

/// The part of a cycle's one-off amount that no file for `asked` gave it. A newer file for `asked` simply
/// replaces the rest.
pub fn other_amount(cycle: &UpcomingCycle, asked: Day, sent: &[DetailedRow]) -> Option<Money> {
    match source(cycle, sent).filter(|one| one.details.asked_day == Some(asked)) {
        Some(one) => one.details.other_amount.filter(|_| one.details.is_added),
        None => one_off(cycle),
    }
}
