//! "Cobrança avulsa": something that is owed once, such as a book.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        problem::Problem,
        subscriptions::Subscription,
    },
    ui::{
        components::*,
        i18n::*,
        live::Live,
        payers::load_account,
        protocol::{Done, Notice},
        server::caller,
        url_state::charge_page,
    },
    workflows::invoices,
};

#[server(endpoint = "invoices/create")]
async fn create_invoice(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let change = invoices::create(&panel, &staff, &form).await?;
    let id = panel.store.invoice_of_change(change.id).await?.ok_or(Problem::Internal)?;
    Ok(Done::to(charge_page(crate::domain::ids::ChargeId(id.0))).saying(Notice::InvoiceCreated))
}

pub async fn new_dialog(payer: String) -> AnyView {
    or_failure(load_account(&payer).await, |(payer, ledger)| {
        let choice = |own: &Subscription| {
            let names = [own.latest().authorization.plan_title.clone(), own.beneficiary.clone()];
            (
                own.id.to_string(),
                or_dash(
                    names.into_iter().flatten().reduce(|plan, whom| format!("{plan} · {whom}")),
                ),
            )
        };
        let choices: Choices = ledger
            .subscriptions
            .iter()
            .filter(|own| own.latest().was_approved)
            .map(choice)
            .collect();
        let only = choices.first().filter(|_| choices.len() == 1).map(|(id, _)| id.clone());
        let start = Form::default()
            .with(Field::Id, payer.id)
            .with(Field::Day, Live::current().now().day())
            .with_some(Field::Subscription, only);
        let form = FormState::new::<CreateInvoice>(start);
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <TextField form field=Field::Description label=t("Descrição", "Description") hint=t("O pagador a vê no link e no recibo.", "The payer sees it on the link and the receipt.") />
                    <div class="pair">
                        <TextField form field=Field::Amount label=t("Valor", "Amount") kind=Kind::Money />
                        <TextField form field=Field::Day label=t("Vencimento", "Due") kind=Kind::Date />
                    </div>
                    <SelectField form field=Field::Subscription label=t("Recorrência", "Subscription") choices unset=t("Nenhuma", "None") />
                    {note(Tone::Plain, t("Ela não é debitada. Depois de criá-la, envie o link em “Cobrar por Pix”, ou dê baixa manual se ela for paga de outra forma.", "It is not debited. Once it is made, send the link from “Collect by Pix”, or record a manual payment."))}
                </div>
                <DialogActions form submit=t("Criar cobrança", "Create invoice") />
            </PostForm>
        }
        .into_html()
    })
}
