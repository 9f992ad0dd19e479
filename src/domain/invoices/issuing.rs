//! Which invoices a subscription has, and whether each is owed before any money is counted.

use crate::domain::sign_up::SignUpOutcome;
use std::collections::{BTreeMap, btree_map::Entry};

use super::{Invoice, InvoiceKind, Waiver};
use crate::domain::{
    authorizations::AuthorizationState,
    billing::Biller,
    charges::ChargeState,
    ids::AuthorizationId,
    invitations::TOKEN_FIRST_PAYMENT_CENTAVOS,
    money::Money,
    reasons::{Group, PAYMENT_UNDONE},
    replacements,
    subscriptions::{Mandate, PRICED_TOO_HIGH, StoredCharge, Subscription},
    time::Day,
};

/// One thing that a subscription is billed for.
pub struct Billed<'a> {
    pub mandate: &'a Mandate,
    /// `None` for a joining fee.
    pub cycle: Option<Day>,
    pub due: Day,
    pub amount: Option<Money>,
    /// Every charge that is for it, the one that counts last.
    pub charges: Vec<&'a StoredCharge>,
    /// The one that counts. `None` if nobody has charged it.
    pub charge: Option<&'a StoredCharge>,
    pub waiver: Option<Waiver>,
    /// No debit is going to pay it at the first attempt.
    pub has_failed: bool,
    pub is_by_pix: bool,
}

impl Billed<'_> {
    pub fn kind(&self) -> InvoiceKind {
        if self.cycle.is_some() { InvoiceKind::Cycle } else { InvoiceKind::JoiningFee }
    }

    /// The last day that paying it buys. A joining fee buys the days before the first cycle, unless it
    /// is a token or its authorization was never approved.
    pub fn last_day(&self) -> Option<Day> {
        let was_refused = matches!(
            self.mandate.state(),
            AuthorizationState::Rejected | AuthorizationState::Expired
        );
        match self.cycle {
            Some(cycle) => self.mandate.cycle_end(cycle),
            None if self.is_by_pix
                || is_token(self.amount)
                || was_refused
                || self.mandate.state().awaits_payer() =>
            {
                None
            }
            None => Some(self.mandate.calendar()?.first.plus_days(-1)),
        }
    }
}

pub(super) fn is_token(amount: Option<Money>) -> bool {
    amount <= Some(TOKEN_FIRST_PAYMENT_CENTAVOS.into())
}

/// A charge, and the authorization that it is under.
type Attempted<'a> = (&'a Mandate, &'a StoredCharge);

struct Cycle<'a> {
    mandate: &'a Mandate,
    charges: Vec<Attempted<'a>>,
}

impl Cycle<'_> {
    /// Whether only the end of its authorization stopped its debit, so that Pix may collect it instead.
    fn went_with_its_mandate(&self, start: Day) -> bool {
        let went = |(mandate, charge): &Attempted<'_>| {
            let reason = charge.cancellation_reason.as_deref();
            is_called_off(mandate, charge)
                && reason
                    .is_none_or(|reason| [PRICED_TOO_HIGH, replacements::REASON].contains(&reason))
        };
        self.mandate.was_cancelled_before(start) && self.charges.iter().all(went)
    }
}

pub struct Issue<'a> {
    pub billed: Vec<Billed<'a>>,
    /// Authorizations with a cycle that seems to have no charge. Before that becomes a debt the provider is
    /// asked, since the cache may only be behind.
    pub to_verify: Vec<AuthorizationId>,
}

/// `issued` are the subscription's invoices so far.
pub fn issue<'a>(subscription: &'a Subscription, issued: &[&Invoice], today: Day) -> Issue<'a> {
    let issued_for =
        |cycle: Day| issued.iter().copied().find(|invoice| invoice.cycle == Some(cycle));
    let (mut cycles, mut billed): (BTreeMap<Day, Cycle<'a>>, Vec<Billed<'a>>) = Default::default();
    for mandate in &subscription.mandates {
        for charge in &mandate.charges {
            let own_cycle =
                charge.status().cycle.or_else(|| first_cycle_paid_by(mandate, charge, &issued_for));
            let Some(own_cycle) = own_cycle else {
                billed.push(joining_fee(mandate, charge));
                continue;
            };
            // A cycle that passes to a new authorization is still one cycle, whichever has charged it.
            let passed_on =
                subscription.replacing_cycle(mandate, own_cycle).filter(|(new, paired)| {
                    is_cancelled_unpaid(charge)
                        || new.charge_of(*paired).is_some_and(|its| !is_cancelled_unpaid(its))
                });
            let (holder, start) = passed_on.unwrap_or((mandate, own_cycle));
            let cycle =
                cycles.entry(start).or_insert(Cycle { mandate: holder, charges: Vec::new() });
            cycle.charges.push((mandate, charge));
        }
    }
    let mut to_verify: Vec<AuthorizationId> = Vec::new();
    for mandate in &subscription.mandates {
        let kept = issued.iter().filter(|invoice| {
            invoice.charge_id.is_none()
                && !invoice.is_by_pix
                && invoice.authorization_id == Some(mandate.id())
        });
        for start in kept
            .filter_map(|invoice| invoice.cycle)
            .filter(|start| !is_charged_by_predecessor(subscription, mandate, *start))
        {
            cycles.entry(start).or_insert(Cycle { mandate, charges: Vec::new() });
        }
        for start in uncharged_cycles(subscription, mandate, today) {
            match subscription.is_unbilled(start) || mandate.verified_on >= Some(start) {
                _ if cycles.contains_key(&start) || subscription.has_pix_invoice(start) => {}
                true => _ = cycles.insert(start, Cycle { mandate, charges: Vec::new() }),
                false => to_verify.push(mandate.id()),
            }
        }
        let is_past_its_end = mandate
            .last_day()
            .is_some_and(|last| today > last && mandate.verified_on <= Some(last));
        to_verify.extend((mandate.is_live() && is_past_its_end).then(|| mandate.id()));
    }
    for mut one in super::by_pix::billed(subscription, issued, today) {
        match one.cycle.map(|start| cycles.entry(start)) {
            Some(Entry::Occupied(debit)) if !debit.get().went_with_its_mandate(*debit.key()) => {
                continue;
            }
            Some(Entry::Occupied(debit)) => {
                one.charges.extend(debit.remove().charges.into_iter().map(|(_, charge)| charge))
            }
            _ => {}
        }
        billed.push(one);
    }
    for (start, cycle) in cycles {
        let one = bill(subscription, start, cycle, issued_for(start));
        let is_in_doubt =
            one.charge.is_none() && one.waiver.is_none() && !one.has_failed && start <= today;
        to_verify.extend(is_in_doubt.then(|| one.mandate.id()));
        billed.push(one);
    }
    Issue { billed, to_verify }
}

fn joining_fee<'a>(mandate: &'a Mandate, charge: &'a StoredCharge) -> Billed<'a> {
    // An invitation that was never accepted owes nothing, and nor does a sign-up that was cancelled as a repeat.
    let is_unwanted =
        mandate.sign_up_outcome == Some(SignUpOutcome::Repeat) && !charge.took_money();
    let is_owed = mandate.was_approved && !is_unwanted && !is_called_off(mandate, charge);
    Billed {
        mandate,
        cycle: None,
        due: charge.status().due,
        amount: charge.status().amount,
        charges: vec![charge],
        charge: Some(charge),
        waiver: (!is_owed).then_some(Waiver::Cancelled),
        has_failed: has_failed(charge),
        is_by_pix: false,
    }
}

/// The first cycle, if this first payment stands for it: it was made once that cycle had begun, no debit
/// paid the cycle too, and it is not a joining fee that the panel asked for beside the cycle's price.
fn first_cycle_paid_by<'a>(
    mandate: &Mandate,
    payment: &StoredCharge,
    issued_for: &impl Fn(Day) -> Option<&'a Invoice>,
) -> Option<Day> {
    let (first, amount) = (mandate.calendar()?.first, payment.status().amount);
    let price = issued_for(first)
        .and_then(|invoice| invoice.amount)
        .or(mandate.authorization.regular_price());
    let stands = mandate.was_approved
        && payment.status().due >= first
        && !is_token(amount)
        && (mandate.authorization.invitation_id.is_none() || amount == price)
        && !mandate.charge_of(first).is_some_and(StoredCharge::took_money);
    stands.then_some(first)
}

/// The cycles up to today that were this authorization's to debit while the panel was following it.
fn uncharged_cycles<'a>(
    subscription: &'a Subscription,
    mandate: &'a Mandate,
    today: Day,
) -> impl Iterator<Item = Day> + 'a {
    let authorization = &mandate.authorization;
    // Some providers do not say when a payer cancelled, and then no cycle is known to have come first.
    let cancelled_on = mandate
        .cancellation_sent_at
        .or(mandate.cancelled_at.filter(|_| authorization.biller.is_some()))
        .map(|at| at.day());
    let until = match authorization.state {
        _ if !mandate.was_approved || authorization.biller == Some(Biller::Other) => None,
        AuthorizationState::Live | AuthorizationState::Concluded => Some(today),
        _ => cancelled_on,
    };
    let (since, forecast) =
        (subscription.followed_since.unwrap_or(today), subscription.forecast(mandate, today));
    let calendar = mandate.calendar().into_iter();
    let starts = calendar
        .flat_map(move |calendar| calendar.starts_from(calendar.cycle_of(since).unwrap_or(0)));
    starts.take_while(move |start| Some(*start) <= until).filter(move |start| {
        // The provider may move a debit to the next business day.
        let is_postponed =
            authorization.next_date.is_some_and(|next| next > today && next <= start.plus_days(5));
        *start > since
            && Some(*start) >= mandate.adopted_from
            && mandate.charge_of(*start).is_none()
            && forecast.is_its_own(*start)
            && !authorization.pauses.is_after_leaving(*start)
            && !is_postponed
            && !is_charged_by_predecessor(subscription, mandate, *start)
    })
}

fn is_charged_by_predecessor(subscription: &Subscription, mandate: &Mandate, start: Day) -> bool {
    subscription.predecessor(mandate).is_some_and(|old| {
        let standing = old.charges.iter().filter(|charge| !is_cancelled_unpaid(charge));
        let mut paired =
            standing.filter_map(|charge| subscription.replacing_cycle(old, charge.status().cycle?));
        paired.any(|(_, cycle)| cycle == start)
    })
}

fn bill<'a>(
    subscription: &'a Subscription,
    start: Day,
    cycle: Cycle<'a>,
    issued: Option<&Invoice>,
) -> Billed<'a> {
    let Cycle { mandate: first, mut charges } = cycle;
    // Once the payer has left, no authorization is seen to have taken over, though the newest was to.
    let holder = charges
        .last()
        .filter(|_| {
            subscription.pauses.iter().any(|pause| pause.until.is_none() && pause.since <= start)
        })
        .map_or(first, |(newest, _)| *newest);
    // One that was cancelled to make way for another authorization says nothing of whether the cycle is owed.
    let made_way = |(mandate, charge): &Attempted<'_>| {
        is_cancelled_unpaid(charge)
            && (mandate.id() != holder.id()
                || charge.cancellation_reason.as_deref() == Some(replacements::REASON))
    };
    charges.sort_by_key(|one @ (mandate, charge)| {
        (!made_way(one), charge.took_money(), !is_called_off(mandate, charge))
    });
    let counted = charges.last().copied().filter(|last| !made_way(last));
    let mandate = counted.map_or(holder, |(mandate, _)| mandate);
    let is_by_pix = counted
        .is_some_and(|(_, charge)| charge.cancellation_reason.as_deref() == Some(PRICED_TOO_HIGH));
    let is_cancelled = match counted {
        Some((mandate, _)) if is_by_pix => mandate.was_cancelled_before(start),
        Some((mandate, charge)) => is_called_off(mandate, charge),
        None => {
            let ended_at = mandate
                .cancellation_sent_at
                .or(mandate.cancelled_at)
                .filter(|_| !mandate.is_open());
            ended_at.map_or(
                mandate.is_withdrawn && issued.is_none_or(|invoice| !invoice.is_unpaid),
                |at| at.day() < start,
            )
        }
    };
    // Cancelling a cycle does not change what it was billed, whichever authorization is left with it.
    let was_billed = issued.and_then(|invoice| invoice.amount).filter(|_| is_cancelled);
    let price = || {
        let kept = issued
            .filter(|invoice| invoice.authorization_id == Some(mandate.id()))
            .and_then(|invoice| invoice.amount);
        let held = mandate
            .held_cycles
            .iter()
            .find(|held| held.cycle == start)
            .and_then(|held| held.amount);
        kept.or(held).or_else(|| subscription.price_of(mandate, start, start))
    };
    let skipped_cycle = counted.and_then(|(_, charge)| charge.status().cycle).unwrap_or(start);
    let is_free = subscription.is_free(skipped_cycle)
        && counted.is_none_or(|(_, charge)| !charge.took_money());
    let as_charged = |(_, charge): Attempted<'_>| {
        subscription.price_missed_by(charge).or(charge.status().amount)
    };
    Billed {
        mandate,
        is_by_pix,
        cycle: Some(start),
        due: counted.map_or(start, |(_, charge)| charge.status().due),
        amount: is_free
            .then_some(Money::ZERO)
            .or(was_billed)
            .or_else(|| counted.map_or_else(price, as_charged)),
        charge: counted.map(|(_, charge)| charge),
        waiver: match subscription.skips(skipped_cycle) {
            true if mandate.authorization.pauses.is_after_leaving(skipped_cycle) => {
                Some(Waiver::Cancelled)
            }
            true => Some(Waiver::Paused),
            false if is_free && !mandate.was_cancelled_before(start) => Some(Waiver::Free),
            false => is_cancelled.then_some(Waiver::Cancelled),
        },
        has_failed: counted
            .map_or(mandate.verified_on >= Some(start), |(_, charge)| has_failed(charge)),
        charges: charges.into_iter().map(|(_, charge)| charge).collect(),
    }
}

fn is_cancelled_unpaid(charge: &StoredCharge) -> bool {
    charge.status().state == ChargeState::Cancelled && charge.status().failures == 0
}

/// Whether its debit is not going to pay it, or has paid it and so leaves any later balance unpaid.
fn has_failed(charge: &StoredCharge) -> bool {
    let status = charge.status();
    match status.state {
        ChargeState::Pending | ChargeState::Scheduled => status.failures > 0 || charge.is_stranded,
        ChargeState::Unknown => status.has_reason(crate::domain::reasons::DISPUTED),
        ChargeState::Failed | ChargeState::Cancelled | ChargeState::Paid => true,
    }
}

/// Whether the merchant no longer means to have this charge's money: it cancelled the debit, or the
/// authorization had ended before the cycle began. A debit that the payer or a bank cancelled is still owed.
fn is_called_off(mandate: &Mandate, charge: &StoredCharge) -> bool {
    let status = charge.status();
    if charge.is_stranded || charge.took_money() {
        return false;
    }
    if status.cycle.is_some_and(|cycle| mandate.was_cancelled_before(cycle)) {
        return true;
    }
    if !is_cancelled_unpaid(charge) || status.has_reason(PAYMENT_UNDONE) {
        return false;
    }
    let was_withdrawn_at_the_bank = match mandate.authorization.biller {
        // A payment that the merchant deleted is one that rules out any retry.
        Some(Biller::Panel) => {
            let stood =
                matches!(mandate.state(), AuthorizationState::Live | AuthorizationState::Concluded)
                    || mandate.cancelled_at.is_some_and(|at| at.day() > status.due);
            status.instruction_id.is_some()
                && status.retry_scheduled.is_none()
                && stood
                && !mandate.is_withdrawn
        }
        Some(Biller::Provider | Biller::Other) => false,
        None => {
            charge.cancellation_reason.is_none()
                && status.reason_code.as_deref().is_some_and(|code| Group::Withdrawn.has(code))
        }
    };
    !was_withdrawn_at_the_bank
}
