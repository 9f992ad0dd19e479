use super::{
    Panel, Result,
    accounts::sign_in::confirm_password,
    changes::{Request, once},
    secrets::readable,
    sync,
};
use crate::domain::{
    change::{Change, Intent, Subject},
    form::{Fault, Field, Form, yes_or_no},
    ids::ChangeId,
    plan::{Plan, PlanRead, PlanTerms},
    pricing::check_confirmed,
    problem::Problem,
    staff::{Role, Staff},
};

pub async fn create(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let terms = PlanTerms::from_new_form(form, panel.provider.can())?;
    if terms.active_split().is_some() {
        authorize_split(panel, staff, form).await?;
    }
    terms.check_split_fits(form)?;
    once(panel, staff, form, "new-plan".into(), |request| async move {
        let panel = &request.panel;
        sync::plans(panel).await?;
        let known = panel.store.plans().await?.into_iter().map(|plan| plan.provider_id).collect();
        let intent = Intent::CreatePlan { terms: terms.clone(), known };
        let id = request.intend(Subject::default(), intent).await?;
        let (mut tx, made) = match panel.provider.paymee() {
            Some(paymee) => request.conclude(id, paymee.create_plan(&terms).await).await?,
            None => {
                let provider_id = format!("plan-{}", readable(10).to_lowercase());
                let made = PlanRead {
                    provider_id,
                    terms: terms.clone(),
                    created_at: Some(panel.clock.now()),
                };
                request.conclude_locally(id, made).await?
            }
        };
        let made = PlanRead { terms: terms.with(&made.terms), ..made };
        let plan = tx.merge_plan(&made, panel.clock.now(), panel.clock.now()).await?;
        tx.set_change_plan(id, plan).await?;
        tx.commit().await?;
        Ok(id)
    })
    .await
}

/// `None` if the form changes nothing.
///
/// The form carries two copies of the plan. What differs from `Base` is the edit, so that fields
/// left alone never undo a colleague's work; `Seen` must still be the provider's present plan.
pub async fn edit(panel: &Panel, staff: &Staff, form: &Form) -> Result<Option<Change>> {
    let copy = |field: Field| {
        serde_json::from_str::<PlanTerms>(form.text(field)).map_err(|_| Problem::Malformed)
    };
    let (edit, seen) =
        (copy(Field::Base)?.edit_from_form(form, panel.provider.can())?, copy(Field::Seen)?);
    let edit = edit.changes_from(&seen);
    if edit.is_empty() {
        return Ok(None);
    }
    if let Some(amount) = edit.amount {
        check_confirmed(form, seen.amount, amount)?;
    }
    if edit.split.is_some() {
        authorize_split(panel, staff, form).await?;
    }
    if edit.split.is_some() || edit.amount.is_some() {
        seen.with(&edit).check_split_fits(form)?;
    }
    let change = once(panel, staff, form, topic(form), |request| async move {
        let plan = fresh_plan(&request).await?;
        if plan.terms != seen {
            return Err(Problem::PlanChanged(Box::new(plan.terms)));
        }
        send_edit(&request, plan, edit).await
    });
    change.await.map(Some)
}

/// A split sends the plan's income to another account, so an unattended browser must not be enough.
async fn authorize_split(panel: &Panel, staff: &Staff, form: &Form) -> Result<()> {
    if staff.role < Role::Admin {
        return Err(Problem::Forbidden);
    }
    if form.raw(Field::Password).is_empty() {
        return Err(Problem::at(Field::Password, Fault::Required));
    }
    confirm_password(panel, staff, form).await.map(drop)
}

pub async fn set_enabled(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let edit =
        PlanTerms { enabled: Some(form.read(Field::Enabled, yes_or_no)?), ..PlanTerms::default() };
    once(panel, staff, form, topic(form), |request| async move {
        send_edit(&request, fresh_plan(&request).await?, edit).await
    })
    .await
}

pub(super) fn topic(form: &Form) -> String {
    format!("plan:{}", form.text(Field::Id))
}

/// Read through the list: the call for one plan brings all its authorizations along.
pub(super) async fn fresh_plan(request: &Request) -> Result<Plan> {
    sync::plans(&request.panel).await?;
    let plan = request.panel.store.plan_by_provider_id(request.form.text(Field::Id)).await?;
    plan.ok_or(Problem::NotFound)
}

pub(super) async fn send_edit(request: &Request, plan: Plan, edit: PlanTerms) -> Result<ChangeId> {
    let panel = &request.panel;
    let subject = Subject { plan_id: Some(plan.id), ..Subject::default() };
    let intent = Intent::EditPlan { before: plan.terms.clone(), edit: edit.clone() };
    let id = request.intend(subject, intent).await?;
    let (mut tx, repeated) = match panel.provider.paymee() {
        Some(paymee) => {
            request.conclude(id, paymee.update_plan(&plan.provider_id, &edit).await).await?
        }
        None => request.conclude_locally(id, PlanTerms::default()).await?,
    };
    let terms = plan.terms.with(&edit).with(&repeated);
    let read = PlanRead { provider_id: plan.provider_id, terms, created_at: plan.created_at };
    tx.merge_plan(&read, panel.clock.now(), panel.clock.now()).await?;
    tx.commit().await?;
    panel.alarms.jobs_due.notify_one();
    Ok(id)
}
