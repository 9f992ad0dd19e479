use crate::{
    domain::{ids::LedgerId, ledger::Ledger, payers::Payer},
    workflows::invoices,
};
use leptos::prelude::*;

use crate::{
    domain::{accounts::Role, form::Form, ids::PayerId, problem::Problem},
    ui::{
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::payers,
};

pub async fn load_account(id: &str) -> Result<(Payer, Ledger), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let id = PayerId::parse(id).ok_or(Problem::NotFound)?;
    let payer = panel.store.payer(id).await?.ok_or(Problem::NotFound)?;
    Ok((staff.shown(payer), panel.store.ledger(LedgerId::of_payer(id)).await?))
}

#[server(endpoint = "payers/edit-contact")]
pub async fn edit_contact(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payers::edit_contact(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "payers/rename")]
pub async fn rename_payer(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payers::rename(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "payers/add-note")]
pub async fn add_note(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payers::add_note(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::NoteSaved))
}

#[server(endpoint = "payers/write-off")]
pub async fn write_off_debts(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    invoices::write_off(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::WrittenOff))
}

#[server(endpoint = "payers/undo-write-off")]
pub async fn undo_write_off(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    invoices::undo_write_off(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::WriteOffUndone))
}
