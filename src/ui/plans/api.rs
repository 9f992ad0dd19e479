use leptos::prelude::*;

use crate::{
    domain::{change::Change, form::Form, plan::Plan, problem::Problem, query::Query},
    ui::protocol::Done,
};
#[cfg(feature = "ssr")]
use crate::{
    domain::{form::Field, staff::Role},
    ui::{protocol::Notice, server::caller},
    workflows::plans,
};

#[server(endpoint = "plans/list")]
pub async fn load_plans(#[server(default)] query: Query) -> Result<Vec<Plan>, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    Ok(panel.store.plans_matching(&query).await?)
}

#[server(endpoint = "plans/one")]
pub async fn load_plan(id: String) -> Result<Plan, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    panel.store.plan_by_provider_id(&id).await?.ok_or(Problem::NotFound)
}

#[server(endpoint = "plans/page")]
pub async fn load_plan_page(id: String) -> Result<(Plan, Vec<Change>), Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    let plan = panel.store.plan_by_provider_id(&id).await?.ok_or(Problem::NotFound)?;
    let changes = panel.store.changes_to_plan(plan.id).await?;
    Ok((plan, changes))
}

#[server(endpoint = "plans/create")]
pub async fn create_plan(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    plans::create(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::PlanCreated))
}

#[server(endpoint = "plans/edit")]
pub async fn edit_plan(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let change = plans::edit(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(change.map_or(Notice::NothingChanged, |_| Notice::PlanSaved)))
}

#[server(endpoint = "plans/switch")]
pub async fn switch_plan(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    plans::set_enabled(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(if form.is_on(Field::Enabled) {
        Notice::PlanEnabled
    } else {
        Notice::PlanDisabled
    }))
}
