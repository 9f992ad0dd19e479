//! Creating and editing plans.

use super::{
    Panel, Result,
    accounts::{secrets::readable, sign_in::confirm_password},
    changes::{Request, run_idempotent, submission::Submission},
    sync,
};
use crate::domain::{
    accounts::{Role, Staff},
    changes::{Change, Intent, Subject},
    form::{Fault, Field, Form, yes_or_no},
    ids::ChangeId,
    plans::{Plan, PlanRead, PlanTerms},
    pricing::Confirmations,
    problem::Problem,
};

/// Proof that an administrator has just typed their password. A split sends the plan's income to
/// another account, so an unattended browser must not be enough to set one.
pub(crate) struct SplitApproval(());

impl SplitApproval {
    async fn from_form(panel: &Panel, staff: &Staff, form: &Form) -> Result<Self> {
        if staff.role < Role::Admin {
            return Err(Problem::Forbidden);
        }
        if form.raw(Field::Password).is_empty() {
            return Err(Problem::at(Field::Password, Fault::Required));
        }
        confirm_password(panel, staff, form).await.map(|_| Self(()))
    }
}

pub(crate) struct CreatePlan {
    pub terms: PlanTerms,
    pub confirmed: Confirmations,
    pub split_approval: Option<SplitApproval>,
}

pub async fn create(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let terms = PlanTerms::from_new_form(form, panel.provider.can())?;
    let split_approval = match terms.active_split() {
        Some(_) => Some(SplitApproval::from_form(panel, staff, form).await?),
        None => None,
    };
    let command = CreatePlan { terms, confirmed: Confirmations::from_form(form), split_approval };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl CreatePlan {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        if self.terms.active_split().is_some() && self.split_approval.is_none() {
            return Err(Problem::Forbidden);
        }
        self.terms.check_split_fits(self.confirmed)?;
        run_idempotent(panel, submission, "new-plan".into(), |request| {
            send_new(request, self.terms)
        })
        .await
    }
}

async fn send_new(request: Request, terms: PlanTerms) -> Result<ChangeId> {
    let panel = &request.panel;
    sync::plans(panel).await?;
    let known = panel.store.plans().await?.into_iter().map(|plan| plan.provider_id).collect();
    let id = request
        .intend(Subject::default(), Intent::CreatePlan { terms: terms.clone(), known })
        .await?;
    let (mut tx, made) = match panel.provider.remote_plans() {
        Some(client) => request.conclude(id, client.create_plan(&terms).await).await?,
        None => {
            let provider_id = format!("plan-{}", readable(10).to_lowercase());
            let made =
                PlanRead { provider_id, terms: terms.clone(), created_at: Some(panel.clock.now()) };
            request.conclude_locally(id, made).await?
        }
    };
    let made = PlanRead { terms: terms.with(&made.terms), ..made };
    let plan = tx.merge_plan(&made, panel.clock.now(), panel.clock.now()).await?;
    tx.set_change_plan(id, plan).await?;
    tx.commit().await?;
    Ok(id)
}

pub(crate) struct EditPlan {
    pub plan_id: String,
    /// Only the terms that change.
    pub edit: PlanTerms,
    /// The plan as its editor last saw it. If it has changed since, nothing is sent.
    pub expected: PlanTerms,
    pub confirmed: Confirmations,
    pub split_approval: Option<SplitApproval>,
}

/// `None` if the form changes nothing.
///
/// The form carries two copies of the plan: `Base`, which it was filled from, and `Seen`, the latest
/// that its user was shown. The edit is what differs from `Base`, so that fields left alone never
/// undo a colleague's work.
pub async fn edit(panel: &Panel, staff: &Staff, form: &Form) -> Result<Option<Change>> {
    let copy = |field: Field| {
        serde_json::from_str::<PlanTerms>(form.text(field)).map_err(|_| Problem::Malformed)
    };
    let (edit, expected) =
        (copy(Field::Base)?.edit_from_form(form, panel.provider.can())?, copy(Field::Seen)?);
    let edit = edit.changes_from(&expected);
    if edit.is_empty() {
        return Ok(None);
    }
    let (plan_id, confirmed) = (form.text(Field::Id).to_owned(), Confirmations::from_form(form));
    // Asked before the password, which would otherwise have to be typed a second time.
    if let Some(amount) = edit.amount {
        confirmed.check_change(expected.amount, amount)?;
    }
    let split_approval = match edit.split {
        Some(_) => Some(SplitApproval::from_form(panel, staff, form).await?),
        None => None,
    };
    let command = EditPlan { plan_id, edit, expected, confirmed, split_approval };
    command.run(panel, Submission::of_form(staff, form)?).await.map(Some)
}

impl EditPlan {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { plan_id, edit, expected, confirmed, split_approval } = self;
        if edit.split.is_some() && split_approval.is_none() {
            return Err(Problem::Forbidden);
        }
        if let Some(amount) = edit.amount {
            confirmed.check_change(expected.amount, amount)?;
        }
        if edit.split.is_some() || edit.amount.is_some() {
            expected.with(&edit).check_split_fits(confirmed)?;
        }
        run_idempotent(panel, submission, lock_key(&plan_id), |request| async move {
            let plan = read_plan(&request.panel, &plan_id).await?;
            if plan.terms != expected {
                return Err(Problem::PlanChanged(Box::new(plan.terms)));
            }
            // The bank keeps debiting them at the frequency that they authorized, whatever the new price is for.
            if let Some(frequency) = edit.frequency
                && let count @ 1.. =
                    request.panel.store.count_following_otherwise(plan.id, frequency).await?
            {
                return Err(Problem::at(Field::Frequency, Fault::FrequencyInUse(count)));
            }
            send_edit(&request, plan, edit).await
        })
        .await
    }
}

pub(crate) struct SetPlanEnabled {
    pub plan_id: String,
    pub is_enabled: bool,
}

pub async fn set_enabled(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command = SetPlanEnabled {
        plan_id: form.text(Field::Id).into(),
        is_enabled: form.read(Field::Enabled, yes_or_no)?,
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl SetPlanEnabled {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        run_idempotent(panel, submission, lock_key(&self.plan_id), move |request| async move {
            let edit = PlanTerms { enabled: Some(self.is_enabled), ..PlanTerms::default() };
            send_edit(&request, read_plan(&request.panel, &self.plan_id).await?, edit).await
        })
        .await
    }
}

pub(super) fn lock_key(plan_id: &str) -> String {
    format!("plan:{plan_id}")
}

/// Reads the plan from the provider's list, because the call for one plan returns all its authorizations too.
pub(super) async fn read_plan(panel: &Panel, plan_id: &str) -> Result<Plan> {
    sync::plans(panel).await?;
    panel.store.plan_by_provider_id(plan_id).await?.ok_or(Problem::NotFound)
}

pub(super) async fn send_edit(request: &Request, plan: Plan, edit: PlanTerms) -> Result<ChangeId> {
    let panel = &request.panel;
    let subject = Subject { plan_id: Some(plan.id), ..Subject::default() };
    let intent = Intent::EditPlan { before: plan.terms.clone(), edit: edit.clone() };
    let id = request.intend(subject, intent).await?;
    let (mut tx, repeated) = match panel.provider.remote_plans() {
        Some(client) => {
            request.conclude(id, client.update_plan(&plan.provider_id, &edit).await).await?
        }
        None => request.conclude_locally(id, PlanTerms::default()).await?,
    };
    let terms = plan.terms.with(&edit).with(&repeated);
    let read = PlanRead { provider_id: plan.provider_id, terms, created_at: plan.created_at };
    tx.merge_plan(&read, panel.clock.now(), panel.clock.now()).await?;
    tx.commit().await?;
    panel.wakeups.jobs_due.notify_one();
    Ok(id)
}
