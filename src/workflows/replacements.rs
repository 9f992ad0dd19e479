//! Repricing by a new authorization: the old one is cancelled once the new one can take over.

use super::{
    Panel, Result,
    authorizations::{self, CancelAuthorization},
    background::jobs::back_off,
    changes::submission::Submission,
    charges::{CancelCharge, sales},
    invitations::Occasion,
    pricing::forecast::BillingContext,
    sync::{
        self, SyncTrigger,
        quota::{self, QuotaTier},
    },
};
use super::{
    authorizations::Reach,
    pricing::one_offs::{SetOneOff, target_cycle},
};
use crate::domain::{
    pricing::{Confirmations, Mode, cycle_price},
    replacements::REASON,
};
use crate::{
    domain::{
        authorizations::{AuthorizationState as State, cycles::RETRY_DAYS},
        form::{Fault, Field},
        ids::{AuthorizationId, InvitationId},
        invitations::InvitationTerms,
        problem::Problem,
        replacements,
        replacements::{Replacement, Step},
        time::Day,
    },
    providers::Billing,
    store::Store,
};

/// Fails if the authorization is either side of a replacement that is not over, other than the one that is being renewed.
pub(super) async fn check_none_under_way(
    store: &Store,
    id: AuthorizationId,
    renews: Option<InvitationId>,
) -> Result<()> {
    let subscription = store.subscription_of(id).await?;
    let is_withdrawn =
        |id: AuthorizationId| subscription.mandate(id).is_some_and(|mandate| mandate.is_withdrawn);
    let is_being_replaced = store.replacement_from(id).await?.is_some_and(|earlier| {
        earlier.is_under_way()
            && Some(earlier.invitation_id) != renews
            && !is_withdrawn(earlier.new_id)
    });
    // Stopping it now would leave the one that it replaces to go on charging.
    let is_taking_over = store
        .replacement_to(id)
        .await?
        .is_some_and(|own| own.is_open && own.old_state.can_be_cancelled());
    if is_being_replaced || is_taking_over { Err(Problem::AlreadyBeingReplaced) } else { Ok(()) }
}

/// The first cycle that `old` is not to charge, were it replaced today. Fails if it cannot be.
pub(crate) async fn boundary(
    store: &Store,
    old: &BillingContext,
    (today, not_before): (Day, Option<Day>),
    renews: Option<InvitationId>,
) -> Result<Day> {
    check_none_under_way(store, old.authorization.id, renews).await?;
    let (first, pauses) = (old.handover_date(today), old.authorization.pauses);
    let mut starts =
        old.authorization.particulars.calendar().into_iter().flat_map(|own| own.starts_from(0));
    let boundary =
        first.and_then(|first| starts.find(|start| *start >= first && Some(*start) >= not_before));
    // A new due day could move a cycle into or out of the pause.
    if pauses.leaves_on.is_some() || pauses.paused_until > boundary {
        return Err(Problem::PausedOrLeaving);
    }
    boundary.ok_or(Problem::NoCycleLeft)
}

/// Checks an invitation that is to replace `id_rec`, and shortens its QR code's life if need be.
/// Returns the old authorization, and its first cycle that it is not to charge.
pub(super) async fn fit_invitation(
    panel: &Panel,
    (id_rec, plan_id): (&str, &str),
    terms: &mut InvitationTerms,
    occasion: &Occasion,
) -> Result<(AuthorizationId, Day)> {
    if panel.provider.can().bills_cycles {
        sync::new_charges(panel).await?;
    }
    let old =
        BillingContext::of(&panel.store, authorizations::refresh(panel, id_rec).await?).await?;
    let now = panel.clock.now();
    if old.authorization.state != State::Live {
        return Err(Problem::WrongState);
    }
    if !old.authorization.can_be_priced() {
        return Err(Problem::NotBilledHere);
    }
    // A repricing of many may leave some more cycles with the old one, and so may its link's renewals.
    let (renews, not_before) = match occasion {
        Occasion::Renewal(spent) => (
            Some(spent.id),
            panel.store.replacement_to(spent.authorization_id).await?.map(|own| own.boundary),
        ),
        Occasion::Repricing => (None, Some(terms.offer.first_date)),
        Occasion::Form | Occasion::Import | Occasion::SignUp => (None, None),
    };
    let first_date = boundary(&panel.store, &old, (now.day(), not_before), renews).await?;
    if let Some(document) = old
        .authorization
        .particulars
        .payer_document
        .as_ref()
        .filter(|own| **own != terms.payer_document)
    {
        return Err(Problem::at(Field::Document, Fault::MustBe(document.to_string())));
    }
    // Either side may end up with the first cycle, so both must mean the same days by it.
    if old.authorization.is_billed_by_panel()
        && old.authorization.particulars.frequency != Some(terms.offer.frequency)
    {
        return Err(Problem::at(Field::Plan, Fault::OtherFrequency));
    }

    if !replacements::possible_starts(&old.authorization.particulars, first_date)
        .any(|day| day == terms.offer.first_date)
    {
        return Err(Problem::at(Field::FirstDate, Fault::MustBe(first_date.to_string())));
    }
    // A plan's number of charges counts for the subscription, and starts afresh only with another plan.
    if old.authorization.particulars.plan_provider_id.as_deref() == Some(plan_id)
        && let Some(last) = old.mandate().last_day()
    {
        if terms.offer.first_date > last {
            return Err(Problem::NoCycleLeft);
        }
        if old.mandate().cycle_limit.is_some() {
            terms.offer.last_date =
                Some(terms.offer.last_date.map_or(last, |asked| asked.min(last)));
        }
    }
    // Where the panel bills, a late approval only leaves one more cycle with the old one.
    if panel.provider.can().bills_cycles {
        let minutes_left = replacements::answer_deadline(first_date).since(now).as_secs() / 60;
        terms.validity_minutes = terms.validity_minutes.min(minutes_left.max(1).cast_signed());
    }
    Ok((old.authorization.id, first_date))
}

pub async fn advance_all(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    for before in panel.store.open_replacements().await? {
        let now = panel.clock.now();
        if trigger == SyncTrigger::Usual && now < before.try_after {
            continue;
        }
        let after = match advance(panel, before.clone()).await {
            Ok(after) => Replacement { problem: None, ..after },
            Err(problem) => {
                tracing::error!(
                    invitation = before.invitation_id.0,
                    cause = problem.log_name(),
                    "a replaced authorization was not cancelled"
                );

                Replacement {
                    problem: Some(problem),
                    failures: before.failures + 1,
                    try_after: now.plus(back_off(before.failures)),
                    ..before.clone()
                }
            }
        };
        if after != before {
            let mut tx = panel.store.write().await?;
            tx.save_replacement(&after).await?;
            tx.commit().await?;
        }
    }
    Ok(())
}

/// Only the payer's own, where the provider can list those: a repricing ends thousands of authorizations on one day.
async fn read_charges(panel: &Panel, replacement: &Replacement) -> Result<()> {
    let Billing::ByMerchant(client) = panel.provider.billing() else {
        return sync::new_charges(panel).await;
    };
    quota::allow(panel, client, QuotaTier::Routine).await?;
    let Replacement { old_id, new_id, boundary, .. } = *replacement;
    let from = boundary.min(panel.clock.today().plus_days(-RETRY_DAYS - 1));
    sales::of_payer(panel, client, old_id, from).await?;
    if panel.store.customer_of(new_id).await? != panel.store.customer_of(old_id).await? {
        sales::of_payer(panel, client, new_id, from).await?;
    }
    Ok(())
}

async fn advance(panel: &Panel, replacement: Replacement) -> Result<Replacement> {
    if replacement.new_state != State::Live {
        // An invitation with no authorization may yet turn out to have been approved.
        let is_over = replacement.new_state.has_ended() && replacement.new_id_rec.is_some();
        let is_forgotten =
            replacement.new_id_rec.is_none() && panel.clock.today() > replacement.first_date;
        return Ok(Replacement { is_open: !(is_over || is_forgotten), ..replacement });
    }
    let load = async || -> Result<(BillingContext, BillingContext)> {
        Ok((
            BillingContext::load(&panel.store, replacement.old_id).await?,
            BillingContext::load(&panel.store, replacement.new_id).await?,
        ))
    };
    let (mut old, mut new) = load().await?;
    if new.mandate().is_withdrawn {
        return Ok(replacement);
    }
    let is_carried = carry_one_off(panel, &replacement, &old, &new).await;
    let step = |old: &BillingContext, new: &BillingContext| {
        replacements::next_step(old.side(), new.side(), panel.clock.today())
    };
    let is_standing = |old: &BillingContext| old.authorization.state.can_be_cancelled();
    if is_standing(&old) && step(&old, &new) == Step::CancelOld {
        // Decided on the cache so far. A cancellation cannot be undone, so read the provider again first.
        read_charges(panel, &replacement).await?;
        authorizations::refresh(panel, new.authorization.id_rec.as_deref().unwrap_or_default())
            .await?;
        (old, new) = load().await?;
    }
    let charged_twice = replacement.charged_twice.or(replacements::charged_twice(
        old.side(),
        new.side(),
        panel.clock.now(),
    ));
    if is_standing(&old) && new.mandate().is_live() {
        act(panel, &replacement, step(&old, &new)).await?;
    }
    Ok(Replacement {
        is_open: !old.authorization.state.has_ended() || !is_carried,
        charged_twice,
        ..replacement
    })
}

/// A one-off amount belongs to the subscription, so it goes with its cycle to the new authorization.
/// Returns false if that must be tried again.
async fn carry_one_off(
    panel: &Panel,
    replacement: &Replacement,
    old: &BillingContext,
    new: &BillingContext,
) -> bool {
    let today = panel.clock.today();
    let Some(one_off) = old.outlook(today).pending_one_offs().pop() else { return true };
    let cycle =
        old.subscription.replacing_cycle(old.mandate(), one_off.cycle).map(|(_, cycle)| cycle);
    if cycle.is_none()
        || cycle != target_cycle(new, today).ok()
        || !new.mandate().one_offs.is_empty()
    {
        return true;
    }
    // The new minimum is as near to it as the new terms allow.
    let amount = cycle_price(
        Mode::Variable,
        new.authorization.particulars.amount.unwrap_or_default(),
        None,
        Some(one_off.amount),
    )
    .0;
    let confirmed = Confirmations { drastic_amount: Some(amount), ..Confirmations::default() };
    let command = SetOneOff {
        id_rec: replacement.new_id_rec.clone().unwrap_or_default(),
        amount,
        cycle,
        confirmed,
    };
    let submission =
        Submission::of_job(replacement.user_id, format!("one-off-{}", replacement.invitation_id));
    // New terms that cannot take it, as a fixed amount cannot, keep their own price.
    !matches!(
        command.run(panel, submission).await,
        Err(Problem::Provider(_)
            | Problem::Denied(_)
            | Problem::OutcomeUnknown
            | Problem::Unsettled
            | Problem::Internal)
    )
}

async fn act(panel: &Panel, replacement: &Replacement, step: Step) -> Result<()> {
    let submission = || Submission::of_repeatable_job(replacement.user_id);
    let Step::Wait { from } = step else {
        let command = CancelAuthorization {
            id_rec: replacement.old_id_rec.clone(),
            reach: Reach::Authorization,
            reason: REASON.into(),
            churn_reason: None,
        };
        return match command.run(panel, submission()).await {
            Ok(_) | Err(Problem::WrongState) => Ok(()),
            Err(problem) => Err(problem),
        };
    };
    // Now, and not only with the authorization, in case the panel is down when that is due.
    for charge in panel.store.charges_of(replacement.old_id).await? {
        if panel.provider.can().cancels_charges
            && charge.standing.cycle >= Some(from)
            && charge.standing.can_be_cancelled(panel.clock.now())
        {
            CancelCharge { charge: charge.id, reason: REASON.into() }
                .run(panel, submission())
                .await?;
        }
    }
    Ok(())
}
