use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::{
    domain::accounts::Role,
    ui::{protocol::Notice, server::caller},
    workflows::{
        Panel,
        pricing::{modes, one_offs, price_changes},
    },
};
use crate::{
    domain::{
        form::Form,
        plans::Plan,
        pricing::{
            impact::{Group, OwnTerms},
            price_history::PriceChange,
        },
        problem::Problem,
        query::Query,
    },
    ui::protocol::Done,
};

/// Enough to work out the impact of any price in the browser, as it is typed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlanPricing {
    pub plan: Plan,
    pub groups: Vec<Group>,
    pub own_terms: Vec<OwnTerms>,
    pub scheduled: Option<PriceChange>,
}

#[server(endpoint = "pricing/plan")]
pub async fn load_pricing(id: String) -> Result<PlanPricing, Problem> {
    let (Panel { store, .. }, _) = caller(Role::Viewer)?;
    let plan = store.plan_by_provider_id(&id).await?.ok_or(Problem::NotFound)?;
    Ok(PlanPricing {
        groups: store.impact_groups(plan.id).await?,
        own_terms: store.own_terms_on_plan(plan.id).await?,
        scheduled: store.open_price_change(&id).await?,
        plan,
    })
}

#[server(endpoint = "pricing/schedule")]
pub async fn schedule_price(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    price_changes::schedule(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::PriceScheduled))
}

#[server(endpoint = "pricing/cancel-scheduled")]
pub async fn cancel_scheduled_price(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    price_changes::cancel(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::PriceChangeCancelled))
}

#[server(endpoint = "pricing/one-off")]
pub async fn set_one_off(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    one_offs::set(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::OneOffSet))
}

#[server(endpoint = "pricing/declarable")]
pub async fn count_declarable(#[server(default)] query: Query) -> Result<u64, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    Ok(panel.store.count_declarable(&query).await?)
}

#[server(endpoint = "pricing/declare")]
pub async fn declare_mode(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    modes::declare(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::ModeDeclared))
}
