//! Invitations that came to nothing, payers who left, and payers who are in twice.

use super::WorkItem;
use crate::domain::{
    attention::{Cause, Concern},
    authorizations::AuthorizationState as State,
    invitations::TOKEN_FIRST_PAYMENT_CENTAVOS,
    invoices::{InvoiceKind, InvoiceState},
    ledger::{Context, Ledger, paid_until},
    money::Money,
    reasons::{Group, LOST_ELIGIBILITY},
    subscriptions::{Mandate, StoredCharge, Subscription},
    time::{Day, Moment},
};
use crate::domain::{bulk::Obstacle, reasons::rules_out_invitation};

/// How long an item about a period stays once that period is over.
const DAYS_KEPT: i32 = 30;

pub(super) fn items(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Vec<WorkItem> {
    let mut items: Vec<WorkItem> = Vec::new();
    items.extend(paid_in_vain(ledger, subscription, mandate, context));
    items.extend(repeated_sign_up(mandate));
    items.extend(unanswered(ledger, subscription, mandate, context));
    items.extend(cancelled(ledger, subscription, mandate, context));
    items.extend(duplicate(ledger, subscription, mandate, context));
    items.extend(overlap(ledger, subscription, mandate, context.now.day()));
    if mandate.state() == State::Unknown && mandate.is_read {
        let raw_state = mandate.authorization.raw_state.clone();
        let key = format!(
            "authorization-state:{}:{}",
            mandate.id(),
            raw_state.as_deref().unwrap_or_default()
        );
        items.push(WorkItem {
            reason_code: raw_state,
            ..WorkItem::of_mandate(
                key,
                (Concern::Unknown, Cause::UnknownState),
                created_on(mandate),
                mandate,
            )
        });
    }
    items
}

fn created_on(mandate: &Mandate) -> Option<Day> {
    mandate.terms().created_at.map(Moment::day)
}

fn is_newer(mandate: &Mandate, than: &Mandate) -> bool {
    (mandate.terms().created_at, mandate.id()) > (than.terms().created_at, than.id())
}

/// Its beneficiary's name, without the case and the accents in which two people would type it differently.
fn words_of(subscription: &Subscription) -> Vec<String> {
    let words = subscription.beneficiary.iter().flat_map(|name| name.split_whitespace());
    words.map(|word| deunicode::deunicode(word).to_lowercase()).collect()
}

/// "Pedro" and "Pedro Silva" are too unlike for the panel to cancel a sign-up, and too like for staff not to look.
fn may_be_the_same(one: &[String], other: &[String]) -> bool {
    one.iter().all(|word| other.contains(word)) || other.iter().all(|word| one.contains(word))
}

impl Ledger {
    /// The payer's other authorizations for the same thing: those of its subscription, and those on its
    /// plan for the same beneficiary. One made elsewhere may have no plan, which matches any.
    pub fn alternatives<'a>(
        &'a self,
        subscription: &'a Subscription,
        mandate: &'a Mandate,
    ) -> impl Iterator<Item = &'a Mandate> + Clone {
        self.others_for(subscription, mandate, |one, other| one == other)
    }

    /// As [`Self::alternatives`], where `is_same` compares the words of two beneficiaries' names.
    fn others_for<'a>(
        &'a self,
        subscription: &'a Subscription,
        mandate: &'a Mandate,
        is_same: fn(&[String], &[String]) -> bool,
    ) -> impl Iterator<Item = &'a Mandate> + Clone {
        let is_alike = move |(other, its): &(&Subscription, &Mandate)| {
            let is_same_plan =
                its.plan_id.zip(mandate.plan_id).is_none_or(|(one, another)| one == another);
            let are_distinct = other.distinct_from.contains(&subscription.id)
                || subscription.distinct_from.contains(&other.id);
            its.id() != mandate.id()
                && !are_distinct
                && (other.id == subscription.id
                    || is_same_plan && is_same(&words_of(other), &words_of(subscription)))
        };
        self.mandates().filter(is_alike).map(|(_, its)| its)
    }

    /// What stands in the way of a new invitation that goes on with this subscription.
    pub fn obstacle_to_inviting(
        &self,
        subscription: &Subscription,
        today: Day,
    ) -> Option<Obstacle> {
        let current = subscription.current(today);
        let mut all = self.alternatives(subscription, current).chain([current]);
        let has_no_authorization =
            current.state().has_ended() || current.state() == State::Unrequested;
        if subscription.leaves_on().is_some()
            || current.is_erased()
            || current.authorization.reason_code.as_deref().is_some_and(rules_out_invitation)
        {
            Some(Obstacle::NoWayBack)
        } else if all.clone().any(Mandate::is_live) {
            Some(Obstacle::Authorized)
        } else {
            (!has_no_authorization || all.any(Mandate::is_open)).then_some(Obstacle::InvitationOpen)
        }
    }

    /// A first payment whose authorization is not approved. It is used once it is refunded, or once the payer
    /// has a later authorization that was approved without taking it again. A token does not count as that.
    pub fn unused_first_payment<'a>(
        &self,
        subscription: &Subscription,
        mandate: &'a Mandate,
    ) -> Option<&'a StoredCharge> {
        let is_unapproved = matches!(mandate.state(), State::Rejected | State::Expired)
            || mandate.state().awaits_payer();
        let charge =
            mandate.charges.iter().find(|charge| charge.took_money()).filter(|_| is_unapproved)?;
        let least = charge
            .status()
            .amount
            .unwrap_or_default()
            .max((TOKEN_FIRST_PAYMENT_CENTAVOS + 1).into());
        let was_used = self.alternatives(subscription, mandate).any(|other| {
            other.id() > mandate.id()
                && other.was_approved
                && other.authorization.invitation_id.is_some()
                && other.joining_fee < Some(least)
        });
        (!was_used && charge.status().amount.is_none_or(|amount| amount > charge.charge.refunded))
            .then_some(charge)
    }
}

fn paid_in_vain(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Option<WorkItem> {
    let charge = ledger
        .unused_first_payment(subscription, mandate)
        .filter(|_| mandate.state().has_ended())?;
    (charge.status().due >= context.work_since).then(|| WorkItem {
        at_stake: charge.status().amount.map(|amount| amount - charge.charge.refunded),
        ..WorkItem::of_charge("paid-in-vain", (Concern::PaidInVain, Cause::PaidInVain), charge)
    })
}

fn repeated_sign_up(mandate: &Mandate) -> Option<WorkItem> {
    // A code that ran out or was refused has the item for a payment in vain.
    let charge = mandate
        .payment_to_return()
        .filter(|_| !matches!(mandate.state(), State::Rejected | State::Expired))?;
    Some(WorkItem {
        at_stake: charge.status().amount.map(|amount| amount - charge.charge.refunded),
        ..WorkItem::of_charge("repeated", (Concern::Refund, Cause::RepeatedSignUp), charge)
    })
}

/// An invitation that came to nothing, unless the payer has since had another or has one standing.
fn unanswered(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Option<WorkItem> {
    let kind = match mandate.state() {
        State::Rejected if mandate.was_refused => (Concern::Refused, Cause::Refused),
        State::Expired | State::Rejected => (Concern::Expired, Cause::Expired),
        State::NotCreated => (Concern::Unknown, Cause::NotCreated),
        State::Waiting if mandate.authorization.is_code_lost => (Concern::Unknown, Cause::CodeLost),
        _ => return None,
    };
    let mut others = ledger
        .alternatives(subscription, mandate)
        .filter(|other| mandate.replaces != Some(other.id()));
    // The item for an unused first payment already says what to do.
    let has_open_payment_item = |other: &Mandate| {
        let its = ledger
            .subscription(other.subscription_id)
            .and_then(|its| paid_in_vain(ledger, its, other, context));
        its.is_some_and(|item| !ledger.closed.contains(&item.key))
    };
    let is_overtaken = others.any(|other| {
        is_newer(other, mandate)
            || other.state() == State::Live
            || other.state().awaits_payer() && mandate.state() != State::Waiting
            || other.was_approved && other.terms().created_at >= mandate.terms().created_at
            || has_open_payment_item(other)
    });
    // People who look at a sign-up and leave are no work for staff.
    let is_work = !subscription.is_by_pix()
        && !subscription.opens_its_page(mandate)
        && !mandate.is_sign_up
        && !mandate.is_withdrawn
        && created_on(mandate) >= Some(context.work_since);
    (is_work && !is_overtaken && !mandate.charges.iter().any(StoredCharge::took_money)).then(|| {
        WorkItem {
            reason_code: mandate.authorization.reason_code.clone(),
            ..WorkItem::of_mandate(
                format!("invitation:{}", mandate.id()),
                kind,
                created_on(mandate),
                mandate,
            )
        }
    })
}

/// Cancelled outside the panel within a paid period, by a payer who has no other.
fn cancelled(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Option<WorkItem> {
    let reason_code = mandate.authorization.reason_code.clone();
    let is_by_payer = mandate.state() == State::Cancelled
        && mandate.cancellation_sent_at.is_none()
        && !mandate.is_withdrawn
        && !reason_code.as_deref().is_some_and(|code| Group::NotByPayer.has(code));
    let has_another = || {
        ledger.alternatives(subscription, mandate).any(|other| {
            other.is_open()
                || is_newer(other, mandate) && other.replaces != Some(mandate.id())
                || other.was_approved && is_newer(other, mandate)
        })
    };
    if !is_by_payer || subscription.is_by_pix() || has_another() {
        return None;
    }
    let last_paid = ledger.invoices_of(subscription.id).rfind(|invoice| {
        invoice.state == InvoiceState::Paid && invoice.kind != InvoiceKind::OneOff
    })?;
    let is_first_payment_only = last_paid.kind == InvoiceKind::JoiningFee;
    let until = paid_until(ledger.invoices_of(subscription.id))
        .or(mandate.terms().first_date.map(|first| first.plus_days(-1)))?;
    let (today, lapses_on) =
        (context.now.day(), until.plus_days(if is_first_payment_only { 1 } else { DAYS_KEPT + 1 }));
    // While the account is ineligible, those that this cancelled can only wait.
    let must_wait = context.is_ineligible
        && (reason_code.as_deref() == Some(LOST_ELIGIBILITY) || is_first_payment_only);
    let cancelled_on = mandate.cancelled_at.map(Moment::day);
    let item = WorkItem::of_mandate(
        format!("cancelled:{}", mandate.id()),
        (Concern::Cancelled, Cause::Cancelled),
        Some(until),
        mandate,
    );
    (today < lapses_on && cancelled_on.unwrap_or(today) <= until && !must_wait).then(|| WorkItem {
        at_stake: last_paid
            .amount
            .filter(|amount| !is_first_payment_only && *amount > Money::ZERO)
            .or(item.at_stake),
        reason_code,
        lapses_on: Some(if cancelled_on.is_some() { lapses_on } else { until.plus_days(1) }),
        ..item
    })
}

/// The later of two, unless one is on its way to replacing the other.
fn duplicate(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Option<WorkItem> {
    let is_billed_by_pix = |other: &Mandate| {
        other.subscription_id != subscription.id
            && ledger
                .subscription(other.subscription_id)
                .is_some_and(|its| its.has_pix_terms(other))
    };
    // It starts where another is to end, and is not billed for the same days.
    let follows = |other: &Mandate| {
        let first_billed = mandate.calendar().and_then(|calendar| {
            calendar.starts_from(0).find(|start| !subscription.is_covered(*start))
        });
        let its = ledger
            .subscription(other.subscription_id)
            .filter(|its| mandate.is_sign_up && its.id != subscription.id);
        its.and_then(Subscription::leaves_on).is_some_and(|last| first_billed > Some(last))
    };
    let is_its_double = |other: &Mandate| {
        let has_same_terms = (other.terms().amount, other.terms().frequency)
            == (mandate.terms().amount, mandate.terms().frequency);
        let is_same = other.subscription_id == subscription.id
            || other.plan_id.zip(mandate.plan_id).is_some()
            || has_same_terms;
        (other.is_live() && (mandate.is_live() || other.subscription_id != subscription.id)
            || is_billed_by_pix(other))
            && is_newer(mandate, other)
            && is_same
            && mandate.replaces != Some(other.id())
            && other.replaces != Some(mandate.id())
            && !follows(other)
    };
    let is_same: fn(&[String], &[String]) -> bool = match mandate.is_sign_up {
        true => may_be_the_same,
        false => |one, other| one == other,
    };
    ((mandate.is_live() || subscription.has_pix_terms(mandate))
        && created_on(mandate) >= Some(context.work_since)
        && ledger.others_for(subscription, mandate, is_same).any(is_its_double))
    .then(|| {
        WorkItem::of_mandate(
            format!("duplicate:{}", mandate.id()),
            (Concern::Duplicate, Cause::Duplicate),
            created_on(mandate),
            mandate,
        )
    })
}

/// A sign-up whose first cycle falls in days that are already paid, and that the panel could not skip.
fn overlap(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    today: Day,
) -> Option<WorkItem> {
    let first =
        mandate.calendar()?.starts_from(0).find(|start| !subscription.is_covered(*start)).filter(
            |first| {
                mandate.is_sign_up
                    && mandate.is_live()
                    && !subscription.skips(*first)
                    && today <= first.plus_days(DAYS_KEPT)
            },
        )?;
    let mut left = ledger.others_for(subscription, mandate, may_be_the_same).filter(|other| {
        !ledger
            .subscriptions
            .iter()
            .any(|its| its.mandate(other.id()).is_some() && its.is_running_under(other))
    });
    let has_paid_for_it = left.any(|other| {
        paid_until(ledger.invoices.iter().filter(|invoice| {
            invoice.authorization_id == Some(other.id()) && invoice.cycle.is_some()
        })) >= Some(first)
    });
    has_paid_for_it.then(|| WorkItem {
        lapses_on: Some(first.plus_days(DAYS_KEPT + 1)),
        ..WorkItem::of_mandate(
            format!("overlap:{}", mandate.id()),
            (Concern::Duplicate, Cause::Overlap),
            Some(first),
            mandate,
        )
    })
}
