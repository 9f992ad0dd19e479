use leptos::prelude::*;

#[cfg(feature = "ssr")]
use crate::{
    domain::{accounts::Role, form::Field},
    ui::{protocol::Notice, server::caller},
    workflows::{Panel, plans},
};
use crate::{
    domain::{
        changes::Change,
        form::Form,
        plans::Plan,
        pricing::price_history::{Price, PriceChange},
        problem::Problem,
        query::Query,
    },
    ui::protocol::Done,
};

#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct PlanView {
    pub plan: Plan,
    pub scheduled: Option<PriceChange>,
    pub prices: Vec<Price>,
    pub changes: Vec<Change>,
}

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
pub async fn load_plan_page(id: String) -> Result<PlanView, Problem> {
    let (Panel { store, .. }, _) = caller(Role::Viewer)?;
    Ok(PlanView {
        plan: store.plan_by_provider_id(&id).await?.ok_or(Problem::NotFound)?,
        scheduled: store.open_price_change(&id).await?,
        prices: store.prices(&id).await?,
        changes: store.changes_to_plan(&id).await?,
    })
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
