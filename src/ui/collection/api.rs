use crate::{
    domain::{
        ledger::{Ledger, Receivable},
        payers::Payer,
    },
    workflows::collection::credit,
};
use leptos::prelude::*;

use crate::{
    domain::{
        accounts::{Role, masking::mask_reference},
        form::{Field, Form},
        ids::ChargeId,
        problem::Problem,
    },
    ui::{
        protocol::{Done, Notice},
        server::caller,
        url_state::with_dialog,
    },
    workflows::collection::{self, debt_links, outside},
};

/// An invoice and its payer, by its own number or its charge's.
pub async fn load_invoice(id: &str) -> Result<InvoiceView, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let (ledger, mut debt) =
        collection::with_ledger(&panel, ChargeId::parse(id).ok_or(Problem::NotFound)?).await?;
    let payer = panel.store.payer_of(ledger.id).await?;
    if let (Role::Viewer, Some(reference), Some(payer)) = (staff.role, &mut debt.reference, &payer)
    {
        mask_reference(reference, &payer.document);
    }
    Ok(InvoiceView { payer: payer.map(|payer| staff.shown(payer)), ledger, debt })
}

pub struct InvoiceView {
    pub ledger: Ledger,
    pub debt: Receivable,
    pub payer: Option<Payer>,
}

impl InvoiceView {
    pub fn payer_name(&self) -> Option<String> {
        let of_authorization =
            self.debt.authorization.as_ref().and_then(|own| own.particulars.payer_name.clone());
        self.payer.as_ref().and_then(|payer| payer.name.clone()).or(of_authorization)
    }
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

#[server(endpoint = "invoices/apply-credit")]
pub async fn apply_credit(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    credit::apply(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::CreditApplied))
}

#[server(endpoint = "payers/hand-back-credit")]
pub async fn hand_back_credit(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    credit::hand_back(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::CreditHandedBack))
}
