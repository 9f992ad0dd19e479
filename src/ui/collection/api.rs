use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        collection::Collectible,
        form::{Field, Form},
        ids::ChargeId,
        problem::Problem,
        reports::Settlement,
    },
    ui::{
        protocol::{Done, Notice},
        server::caller,
        url_state::with_dialog,
    },
    workflows::collection::{self, debt_links, outside},
};

pub async fn load_collectible(id: &str) -> Result<(Collectible, Settlement), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let debt = collection::load(&panel, ChargeId::parse(id).ok_or(Problem::NotFound)?).await?;
    let settlement = panel.store.settlements(&[debt.charge.id]).await?.pop().unwrap_or_default();
    Ok((
        Collectible { authorization: staff.shown(debt.authorization), ..debt },
        Settlement { payer_document: None, ..settlement },
    ))
}

#[server(endpoint = "charges/create-link")]
pub async fn create_debt_link(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    debt_links::create(&panel, &staff, &form).await?;
    Ok(Done::to(with_dialog(&Done::back(&form).to, "debt-link", form.text(Field::Id))))
}

#[server(endpoint = "charges/receive-outside")]
pub async fn receive_outside(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    outside::receive(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::ReceivedOutside))
}

#[server(endpoint = "charges/undo-outside")]
pub async fn undo_outside(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    outside::undo(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::OutsideUndone))
}
