//! Inviting a subscription again or moving it to Pix, reminding of its invitation, skipping a month, and
//! giving it a discount.

use super::check_address;
use crate::domain::billing::last_notice_day;
use crate::domain::{pauses::LONGEST_MONTHS, pricing::Basis};
use crate::{
    domain::{
        bulk::{Action, DetailedRow, Obstacle, RowState},
        collection::Collection,
        form::{Fault, Field},
        invitations::{
            Invitation,
            payer_link::{self, Stage},
        },
        ledger::Ledger,
        mail::MessageKind,
        money::Money,
        pricing::{
            discount::{Discount, NewDiscount},
            monthly,
        },
        problem::Problem,
        reports::Month,
        subscriptions::{Mandate, Subscription, SubscriptionState},
        time::Day,
    },
    store::terms::Skipper,
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        imports::rows::VALIDITY_MINUTES,
        invitations::{Invite, Occasion, invite_again, payer_links},
        mail,
        subscriptions::{
            discounts::{self, SetDiscount},
            skips::{self, SkipMonth},
        },
    },
};

pub(super) async fn plan(
    panel: &Panel,
    action: &Action,
    (ledger, subscription): (&Ledger, &Subscription),
    own: &mut DetailedRow,
) -> Result<()> {
    let state = subscription.state(panel.clock.today());
    match action {
        Action::InviteAgain => {
            plan_start(panel, Collection::Debit, (ledger, subscription), own).await
        }
        Action::CollectByPix => {
            plan_start(panel, Collection::Pix, (ledger, subscription), own).await
        }
        Action::Remind => {
            let invitation =
                open_invitation(panel, subscription).await?.ok_or(Obstacle::NothingPending)?;
            own.row.day = Some(invitation.terms.offer.first_date);
            own.details.link =
                invitation.token.map(|token| panel.site.origin.clone() + &payer_link::path(&token));
            check_address(
                panel,
                panel.store.email_for(invitation.authorization_id).await?.as_deref(),
            )
            .await?;
            own.details.is_mailed = true;
            Ok(())
        }
        _ if state == SubscriptionState::Pending => Err(Obstacle::NotAccepted.into()),
        _ if state == SubscriptionState::Ended => Err(Obstacle::NotRunning.into()),
        _ if !subscription.latest().authorization.can_be_priced() => Err(Problem::NotBilledHere),
        Action::SkipMonth(first) => {
            let preview =
                skips::Preview::of(ledger, subscription, Month::of(*first), panel.clock.now());
            (own.row.old_amount, own.row.new_amount) = (Some(preview.amount), Some(Money::ZERO));
            if preview.cycles == 0 {
                own.row.state = RowState::Unchanged;
            }
            preview
                .too_late
                .first()
                .map_or(Ok(()), |cycle| Err(Problem::at(Field::Month, Fault::CannotSkip(*cycle))))
        }
        Action::Discount(asked) => plan_discount(panel, *asked, subscription, own).await,
        Action::Waive(_) | Action::Close(_) => Err(Problem::WrongState),
    }
}

/// The invitation that its payer can still accept through its link, and has not refused.
async fn open_invitation(panel: &Panel, subscription: &Subscription) -> Result<Option<Invitation>> {
    let is_unanswered = |one: &&Mandate| !(one.was_approved || one.was_refused || one.is_sign_up);
    let Some(token) =
        subscription.mandates.last().filter(is_unanswered).and_then(|one| one.token.as_deref())
    else {
        return Ok(None);
    };
    let opened = payer_links::read(&panel.store, token, panel.clock.now()).await?;
    Ok(matches!(opened.stage, Stage::Payable | Stage::Renewable).then_some(opened.invitation))
}

/// The first of its own due days that is not billed, and that there is still time for.
fn first_date(
    panel: &Panel,
    (ledger, subscription): (&Ledger, &Subscription),
    collection: Collection,
) -> Result<Day> {
    let (today, billed_until) = (panel.clock.today(), ledger.billed_until(subscription.id));
    let is_in_time = |day: Day| match collection {
        Collection::Debit => today < last_notice_day(day, !panel.provider.can().bills_cycles),
        Collection::Pix => today <= day,
    };
    let mut days =
        subscription.current(today).calendar().ok_or(Problem::WrongState)?.starts_from(0);
    days.find(|day| Some(*day) > billed_until && is_in_time(*day)).ok_or(Problem::NoCycleLeft)
}

/// As its own dialog would fill it in, from the date that the row has.
async fn invitation(
    panel: &Panel,
    (ledger, subscription): (&Ledger, &Subscription),
    collection: Collection,
    own: &DetailedRow,
) -> Result<Invite> {
    let current = subscription.current(panel.clock.today());
    let form = invite_again::form(panel, current.id())
        .await?
        .0
        .with(Field::Collection, collection.code())
        .with(Field::Validity, VALIDITY_MINUTES.min(panel.provider.can().code_minutes.1))
        .with_some(Field::FirstDate, own.details.asked_day)
        .with_some(Field::LastDate, current.terms().last_date);
    if form.text(Field::Plan).is_empty() {
        return Err(Problem::at(Field::Plan, Fault::PlanDisabled));
    }
    // A form's invitation is tied to its authorization at once, which keeps it apart from a sibling's.
    Invite::from_form(
        panel,
        &form,
        if ledger.subscriptions.len() > 1 { Occasion::Form } else { Occasion::Import },
    )
    .await
}

async fn plan_start(
    panel: &Panel,
    collection: Collection,
    (ledger, subscription): (&Ledger, &Subscription),
    own: &mut DetailedRow,
) -> Result<()> {
    let today = panel.clock.today();
    let (current, is_by_pix) = (subscription.current(today), collection == Collection::Pix);
    if is_by_pix && subscription.has_pix_terms(current) {
        own.row.state = RowState::Unchanged;
        return Ok(());
    }
    // An invitation whose link is dead is as good as none, whatever the provider still calls it.
    let is_waiting = current.is_open() && current.state().awaits_payer();
    let is_replaceable =
        is_waiting && (is_by_pix || open_invitation(panel, subscription).await?.is_none());
    match ledger.obstacle_to_inviting(subscription, today) {
        Some(Obstacle::InvitationOpen)
            if is_replaceable
                && !ledger.alternatives(subscription, current).any(Mandate::is_open) => {}
        Some(obstacle) => return Err(obstacle.into()),
        None => {}
    }
    // Someone who looked at the public page and left has not asked to be billed.
    if current.is_sign_up && !current.was_approved {
        return Err(Obstacle::NotRunning.into());
    }
    if own.details.asked_day.is_none() {
        own.details.asked_day = Some(first_date(panel, (ledger, subscription), collection)?);
    }
    let command = invitation(panel, (ledger, subscription), collection, own).await?;
    let expected = command.expected(panel).await?;
    (own.row.new_amount, own.row.day) = (expected.amount, expected.due);
    own.row.monthly_change = monthly(expected.yearly_price.unwrap_or_default());

    own.details.other_amount = command.terms.offer.first_payment;
    own.details.is_mailed = !is_by_pix
        && command.terms.email.is_some()
        && mail::is_sent(panel, MessageKind::Invitation).await?;
    let has_run = subscription.mandates.iter().any(|one| subscription.opens_its_page(one));
    if (has_run || current.is_withdrawn || current.cancellation_sent_at.is_some())
        && subscription.state(today) == SubscriptionState::Ended
    {
        (own.row.state, own.row.problem) = (RowState::Check, Some(Obstacle::HasEnded.into()));
    }
    Ok(())
}

async fn plan_discount(
    panel: &Panel,
    asked: NewDiscount,
    subscription: &Subscription,
    own: &mut DetailedRow,
) -> Result<()> {
    let preview = discounts::preview(
        subscription.clone(),
        Some(asked),
        panel.clock.now(),
        panel.provider.can(),
    )?;
    let (latest, now) = (subscription.latest(), panel.clock.now());
    own.details.asked_day = Some(preview.since);
    // A cycle with a one-off amount keeps that, so the row shows the first one that the discount changes.
    let open = preview
        .subscription
        .open_cycles(now, subscription.day_after_cycles(now.day(), LONGEST_MONTHS as usize));
    let mut priced = open
        .iter()
        .filter(|debit| debit.cycle.basis != Basis::OneOff)
        .map(|debit| debit.cycle.cycle);
    let Some(since) = priced.find(|cycle| preview.discount.is_some_and(|one| one.reaches(*cycle)))
    else {
        own.row.state = RowState::Unchanged;
        return Ok(());
    };
    let (plan, present) = (latest.plan_price().on(since).0, subscription.discount_from(since));
    (own.row.old_amount, own.row.new_amount) = (
        subscription.price_at(latest, since, plan),
        preview.subscription.agreed_price(latest, since, plan),
    );
    (own.row.day, own.row.frequency) = (Some(since), latest.terms().frequency);
    let terms = |one: Discount| (one.reduction, one.until);
    if present.map(terms) == preview.discount.map(terms) {
        own.row.state = RowState::Unchanged;
        return Ok(());
    }
    preview.check(panel).await?;
    if preview.new_terms.is_some() {
        own.row.problem = Some(Problem::NeedsNewAuthorization);
        own.details.is_mailed = panel.store.email_for(latest.id()).await?.is_some()
            && mail::is_sent(panel, MessageKind::Invitation).await?;
    }
    if let Some(present) = present {
        let needs_authorization = own.row.problem.is_some();
        (own.row.state, own.row.problem) =
            (RowState::Check, Some(Problem::HasDiscount(present.reduction, needs_authorization)));
    }
    Ok(())
}

pub(super) async fn carry_out(
    panel: &Panel,
    action: &Action,
    (ledger, subscription): (&Ledger, &Subscription),
    own: &mut DetailedRow,
    once: Submission,
) -> Result<()> {
    match action {
        Action::InviteAgain => {
            let command = invitation(panel, (ledger, subscription), Collection::Debit, own).await?;
            own.row.token = command.run(panel, once).await?.token;
        }
        Action::CollectByPix => {
            let command = invitation(panel, (ledger, subscription), Collection::Pix, own).await?;
            own.details.link = command
                .run(panel, once)
                .await?
                .token
                .map(|token| panel.site.origin.clone() + &payer_link::path(&token));
        }
        Action::Remind => {
            let invitation =
                open_invitation(panel, subscription).await?.ok_or(Obstacle::NothingPending)?;
            mail::request(panel, (&once, MessageKind::Reminder), Some(invitation.id), None).await?;
        }
        Action::SkipMonth(first) => {
            SkipMonth {
                whose: Skipper::Subscription(subscription.id),
                month: Month::of(*first),
                on: true,
            }
            .run(panel, once)
            .await?;
        }
        Action::Discount(asked) => {
            let may_invite = matches!(
                own.row.problem,
                Some(Problem::NeedsNewAuthorization | Problem::HasDiscount(_, true))
            );
            let command = SetDiscount {
                subscription: subscription.id,
                discount: Some(*asked),
                may_invite,
                first_cycle: own.details.asked_day,
            };
            own.row.token =
                command.run(panel, once).await?.1.and_then(|invitation| invitation.token);
            if may_invite && own.row.token.is_none() {
                return Err(Problem::DiscountWithoutInvitation);
            }
        }
        Action::Waive(_) | Action::Close(_) => return Err(Problem::WrongState),
    }
    own.row.problem = None;
    Ok(())
}
