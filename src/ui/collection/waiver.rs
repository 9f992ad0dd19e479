//! "Dispensar": forgiving an invoice's balance, and taking that back.

use leptos::prelude::*;

use super::{InvoiceView, load_invoice, pix::retry_words};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        invoices::Invoice,
        problem::Problem,
    },
    ui::{
        components::*,
        context::may,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::collection::waivers,
};

#[server(endpoint = "invoices/waive")]
async fn waive_invoice(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    waivers::waive(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Waived))
}

#[server(endpoint = "invoices/undo-waiver")]
async fn undo_waiver(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    waivers::undo(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::WaiverUndone))
}

pub fn waiver_actions(invoice: &Invoice) -> Option<AnyView> {
    let waive = invoice.is_unpaid.then(|| {
        view! { <DialogLink dialog="waive" id=invoice.id.to_string()>{t("Dispensar", "Waive")}</DialogLink> }
    });
    let undo = invoice.waiver_note.as_ref().map(|_| {
        let call = Call::to::<UndoWaiver>(Form::default().with(Field::Id, invoice.id));
        view! { <ActionButton call>{t("Desfazer dispensa", "Undo waiver")}</ActionButton> }
    });
    may(Role::Operator).then(|| view! { {waive} {undo} }.into_html())
}

pub async fn waiver_dialog(id: String) -> AnyView {
    or_failure(load_invoice(&id).await, |view| {
        match view.ledger.waivable(&view.debt.invoice, view.debt.now) {
            Ok(_) => waiver_form(&view),
            Err(Problem::DebitMayRun) => refusal_in_words(tf!(
                "{} A dispensa não impede um débito, e por isso só fica disponível depois da última tentativa.",
                "{} A waiver stops no debit, and so is available only after the last attempt.",
                retry_words(&view.debt)
            )),
            Err(problem) => refusal(&problem),
        }
    })
}

fn waiver_form(view: &InvoiceView) -> AnyView {
    let invoice = &view.debt.invoice;
    let (payer, amount, due) = (or_dash(view.payer_name()), invoice.balance, invoice.due);
    let form = FormState::new::<WaiveInvoice>(
        Form::default().with(Field::Id, invoice.id).with(Field::Seen, amount.centavos()),
    );
    let stays_payable = view.debt.provider_link().map(|_| {
        note(Tone::Warning, tp!(
            "A página da cobrança {AT_PROVIDER} continua aceitando pagamento. O que for pago nela vira crédito do pagador.",
            "The invoice's page at {PROVIDER} still takes payment. What is paid there becomes the payer's credit."
        ))
    });
    view! {
        <PostForm form>
            {form.hidden(Field::Seen)}
            <div class="dialog-body fields">
                <div class="summary accent">
                    <strong>{tf!("{payer} deixa de dever {amount} da cobrança de {due}", "{payer} no longer owes {amount} of the invoice of {due}")}</strong>
                    <small>{t("Não conta como recebido nem como perda. Dá para desfazer.", "It counts neither as received nor as a loss. It can be undone.")}</small>
                </div>
                <TextField form field=Field::Reason label=t("Motivo", "Reason") hint=t("Só a equipe o vê.", "Only staff see it.") />
                {stays_payable}
            </div>
            <DialogActions form submit=t("Dispensar", "Waive") />
        </PostForm>
    }
    .into_html()
}
