//! A new price for many. Variable payers follow their plan, and each fixed one is invited to a replacement.

use std::{
    collections::{BTreeMap, HashSet},
    time::Duration,
};

use super::{live_authorizations, row_of, skip_on_problem, stage};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{Authorization, AuthorizationState},
        bulk::{BulkChange, BulkRow, BulkTerms, Repricing, RowState},
        form::{Fault, Field, Form},
        ids::BulkId,
        invitations::{InvitationTerms, Offer, TOKEN_FIRST_PAYMENT_CENTAVOS},
        money::Money,
        plans::Plan,
        pricing::{Confirmations, Mode, forecast::reach_of_change, impact::Impact, is_drastic},
        problem::Problem,
        query::Query,
        time::Day,
    },
    workflows::{
        Panel, Result,
        accounts::secrets::digest,
        changes::{submission::Submission, was_sent},
        imports::rows::VALIDITY_MINUTES,
        invitations::{Invite, Occasion},
        pricing::{forecast::BillingContext, price_changes::SchedulePrice},
        replacements,
    },
};

/// A second repricing within this time is more often a repeat, for those who did not answer, than a new one.
const RECENT: Duration = Duration::from_hours(180 * 24);

pub async fn preview_from_form(panel: &Panel, staff: &Staff, form: &Form) -> Result<BulkId> {
    let repricing = Repricing::from_form(form, panel.clock.today())?;
    preview(panel, staff, &Query::parse(form.text(Field::Filter)), repricing).await
}

pub async fn preview(
    panel: &Panel,
    staff: &Staff,
    filter: &Query,
    repricing: Repricing,
) -> Result<BulkId> {
    let authorizations = live_authorizations(panel, filter).await?;
    let is_in_list = |plan: &Plan| {
        authorizations
            .iter()
            .any(|own| own.particulars.plan_provider_id.as_ref() == Some(&plan.provider_id))
    };
    let plans: BTreeMap<String, Plan> = panel
        .store
        .plans()
        .await?
        .into_iter()
        .filter(is_in_list)
        .map(|plan| (plan.provider_id.clone(), plan))
        .collect();
    let mut rows: Vec<BulkRow> = Vec::new();
    for plan in plans.values().filter(|_| repricing.with_plans) {
        let mut row = BulkRow::labelled(rows.len() as i64 + 1, plan.name().into());
        let planned = plan_price(panel, plan, &repricing, &mut row).await;
        skip_on_problem(&mut row, planned)?;
        rows.push(row);
    }
    for own in &authorizations {
        let plan = own.particulars.plan_provider_id.as_ref().and_then(|id| plans.get(id));
        // Its plan's row stands for it.
        if own.mode == Some(Mode::Variable)
            && own.can_be_priced()
            && repricing.with_plans
            && plan.is_some()
        {
            continue;
        }
        let mut row = row_of(rows.len() as i64 + 1, own);
        let planned = plan_replacement(panel, (own, plan), &repricing, &mut row).await;
        skip_on_problem(&mut row, planned)?;
        rows.push(row);
    }
    let recent: HashSet<String> =
        panel.store.repriced_since(panel.clock.now().minus(RECENT)).await?.into_iter().collect();
    for row in rows.iter_mut().filter(|row| matches!(row.state, RowState::Ready | RowState::Jump)) {
        if row.plan.as_ref().or(row.id_rec.as_ref()).is_some_and(|id| recent.contains(id)) {
            row.state = RowState::Recent;
        }
    }
    stage(panel, staff, BulkTerms::Repricing(repricing), rows).await
}

/// The earliest day on which a plan can take its new price with no charge before `from` getting it.
pub(crate) fn day_of_change(from: Day, billed_by_panel: bool, today: Day) -> Day {
    let lead = reach_of_change(from, billed_by_panel).1.days_since(from);
    from.plus_days(-lead).max(today)
}

fn set_amounts(row: &mut BulkRow, old: Money, repricing: &Repricing) -> Money {
    let new = repricing.new_price(old);
    (row.old_amount, row.new_amount, row.is_drastic) = (Some(old), Some(new), is_drastic(old, new));
    if new == old {
        row.state = RowState::Unchanged;
    }
    new
}

async fn plan_price(
    panel: &Panel,
    plan: &Plan,
    repricing: &Repricing,
    row: &mut BulkRow,
) -> Result<()> {
    row.plan = Some(plan.provider_id.clone());
    let new = set_amounts(row, plan.terms.amount.ok_or(Problem::WrongState)?, repricing);
    let own = panel.store.own_terms_on_plan(plan.id).await?;
    let impact = Impact::of(&panel.store.impact_groups(plan.id).await?, plan.terms.amount, new)
        .with(&own, (plan.terms.amount, new), !panel.provider.can().bills_cycles);
    let by_pix: i64 = own.iter().filter(|group| group.is_by_pix).map(|group| group.count).sum();
    (row.payers, row.monthly_change) =
        (impact.following.count + impact.held_by_minimum.count + by_pix, impact.monthly_difference);
    row.problem =
        Some(impact.held_by_minimum.count).filter(|count| *count > 0).map(Problem::HeldByMinimum);
    row.day = Some(day_of_change(
        repricing.from,
        !panel.provider.can().bills_cycles,
        panel.clock.today(),
    ));
    check_none_scheduled(panel, &plan.provider_id).await
}

/// A plan has one scheduled price, and another would silently take its place.
async fn check_none_scheduled(panel: &Panel, plan_id: &str) -> Result<()> {
    panel
        .store
        .open_price_change(plan_id)
        .await?
        .map_or(Ok(()), |_| Err(Problem::PriceAlreadyScheduled))
}

async fn plan_replacement(
    panel: &Panel,
    (own, plan): (&Authorization, Option<&Plan>),
    repricing: &Repricing,
    row: &mut BulkRow,
) -> Result<()> {
    match own.mode {
        _ if !own.can_be_priced() => return Err(Problem::NotBilledHere),
        Some(Mode::Fixed) => {}
        mode => return Err(Problem::NotFixed(mode)),
    }
    let old = BillingContext::of(&panel.store, own.clone()).await?;
    let new =
        set_amounts(row, old.mandate().agreed_amount().ok_or(Problem::WrongState)?, repricing);
    let discount =
        old.subscription.discount_from(repricing.from).filter(|one| !one.reduction.is_full());
    row.old_amount = own.particulars.amount;
    row.new_amount = Some(discount.map_or(new, |one| one.reduction.taken_from(new)));
    let plan = plan.ok_or(Problem::at(Field::Plan, Fault::UnknownPlan))?;
    if row.state == RowState::Unchanged {
        return Ok(());
    }
    let today = panel.clock.today();
    let first =
        replacements::boundary(&panel.store, &old, (today, Some(repricing.from)), None).await?;
    row.day = Some(first);
    // A variable payer pays the plan's price, so theirs must be that. The minimum is set to it too,
    // which makes a raise certain; a lower price must have surely reached the first cycle.
    let by_panel = own.is_billed_by_panel();
    let surely_from = reach_of_change(day_of_change(repricing.from, by_panel, today), by_panel).0;
    row.is_variable = repricing.makes_variable
        && discount.is_none()
        && plan.terms.amount.is_some_and(|price| {
            repricing.new_price(price) == new && (new >= price || first >= surely_from)
        });
    terms_of(panel, (own, plan), row, String::new()).await.map(drop)
}

async fn terms_of(
    panel: &Panel,
    (old, plan): (&Authorization, &Plan),
    row: &BulkRow,
    reference: String,
) -> Result<InvitationTerms> {
    let (own, can) = (old.particulars.clone(), panel.provider.can());
    if !plan.is_enabled() {
        return Err(Problem::at(Field::Plan, Fault::PlanDisabled));
    }
    // An amount that was raised by a percentage means nothing at another frequency.
    let frequency = own
        .frequency
        .filter(|own| plan.terms.frequency == Some(*own))
        .ok_or(Problem::at(Field::Plan, Fault::OtherFrequency))?;
    let (payer_name, payer_document) = own
        .payer_name
        .zip(own.payer_document.filter(|_| old.payer_id.is_some()))
        .ok_or(Problem::PayerUnknown)?;
    let (amount, first_date) = row.new_amount.zip(row.day).ok_or(Problem::WrongState)?;
    let contact = panel.store.contact(old.payer_id).await?;
    Ok(InvitationTerms {
        reference,
        payer_name,
        payer_document,
        email: contact.email,
        phone: contact.phone,
        offer: Offer {
            mode: if row.is_variable { Mode::Variable } else { Mode::Fixed },
            amount,
            frequency,
            first_date,
            last_date: own.last_date,
            first_payment: can
                .needs_first_payment
                .then(|| Money::from_centavos(TOKEN_FIRST_PAYMENT_CENTAVOS)),
        },
        retries: own.retries.or(plan.terms.retries).unwrap_or(false),
        validity_minutes: VALIDITY_MINUTES.min(can.code_minutes.1),
    })
}

pub(super) async fn schedule_price(
    panel: &Panel,
    row: &mut BulkRow,
    once: Submission,
) -> Result<RowState> {
    if was_sent(panel, &once).await? {
        return Ok(RowState::Done);
    }
    let (plan_id, amount) = row.plan.clone().zip(row.new_amount).ok_or(Problem::WrongState)?;
    let plan = panel.store.plan_by_provider_id(&plan_id).await?.ok_or(Problem::NotFound)?;
    if plan.terms.amount != row.old_amount {
        return Err(Problem::ChangedSincePreview);
    }
    check_none_scheduled(panel, &plan_id).await?;
    let day = *row.day.insert(row.day.unwrap_or(panel.clock.today()).max(panel.clock.today()));
    let confirmed = Confirmations { drastic_amount: Some(amount), left_by_split: None };
    SchedulePrice { plan_id, amount, day, confirmed }.run(panel, once).await.map(|_| RowState::Done)
}

pub(super) async fn invite(
    panel: &Panel,
    bulk: &BulkChange,
    row: &mut BulkRow,
    once: Submission,
) -> Result<RowState> {
    let (store, id_rec) = (&panel.store, row.id_rec.clone().unwrap_or_default());
    let old = store.authorization_by_id_rec(&id_rec).await?.ok_or(Problem::NotFound)?;
    let plan_id = old.particulars.plan_provider_id.clone().unwrap_or_default();
    let plan = store.plan_by_provider_id(&plan_id).await?.ok_or(Problem::NotFound)?;
    row.is_variable = row.is_variable && store.has_scheduled_plan(bulk.id, &plan_id).await?;
    // A row that was sent before a crash must learn its own outcome instead.
    if !was_sent(panel, &once).await? {
        if old.state != AuthorizationState::Live {
            return Err(Problem::WrongState);
        }
        let context = BillingContext::of(store, old.clone()).await?;
        row.day = Some(
            replacements::boundary(store, &context, (panel.clock.today(), row.day), None).await?,
        );
    }
    // The same for every try, so that the provider too refuses a second checkout.
    let letters =
        digest(&format!("{id_rec} {}", bulk.created_at.0)).to_uppercase().replace(['-', '_'], "");
    let mut terms = terms_of(panel, (&old, &plan), row, format!("REA-{}", &letters[..14])).await?;
    // The row has the discounted amount, and an invitation takes the price before its discount.
    let context = BillingContext::of(store, old.clone()).await?;
    if let (BulkTerms::Repricing(repricing), Some(agreed)) =
        (&bulk.terms, context.mandate().agreed_amount())
    {
        terms.offer.amount = repricing.new_price(agreed);
    }
    let command =
        Invite { replaces: Some(id_rec), ..Invite::new(plan, terms, Occasion::Repricing) };
    let invitation = command.run(panel, once).await?;
    (row.day, row.token) = (Some(invitation.terms.offer.first_date), invitation.token);
    Ok(RowState::Done)
}
