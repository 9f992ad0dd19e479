use leptos::prelude::*;

use super::bulk_page;
use crate::{
    domain::{accounts::Role, form::Form, problem::Problem},
    ui::{protocol::Done, server::caller},
    workflows::bulk::{self, adoption, repricing},
};

#[server(endpoint = "bulk/reprice")]
pub async fn preview_repricing(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    Ok(Done::to(bulk_page(repricing::preview_from_form(&panel, &staff, &form).await?)))
}

#[server(endpoint = "bulk/adopt")]
pub async fn preview_adoption(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    Ok(Done::to(bulk_page(adoption::preview_from_form(&panel, &staff, &form).await?)))
}

#[server(endpoint = "bulk/order")]
pub async fn give_order(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    bulk::give_order(&panel, &staff, &form).await?;
    Ok(Done::back(&form))
}
