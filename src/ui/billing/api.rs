use leptos::prelude::*;

#[cfg(feature = "ssr")]
use crate::{
    domain::accounts::Role,
    ui::{protocol::Notice, server::caller},
    workflows::billing::{control, notifications},
};
use crate::{
    domain::{form::Form, problem::Problem},
    ui::protocol::Done,
};

#[server(endpoint = "billing/count")]
pub async fn count_billed() -> Result<i64, Problem> {
    let (panel, _) = caller(Role::Admin)?;
    Ok(panel.store.count_billed().await?)
}

#[server(endpoint = "billing/steer")]
pub async fn steer_billing(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    control::set_billing_state(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "billing/adopt")]
pub async fn adopt(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    control::adopt(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Adopted))
}

#[server(endpoint = "billing/disown")]
pub async fn disown(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    control::disown(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "billing/turn-off-notifications")]
pub async fn turn_off_notifications(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    notifications::turn_off(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::NotificationsOff))
}
