//! A payer's credit: what their payments have left over.

use leptos::prelude::*;

use super::{
    InvoiceView,
    api::{ApplyCredit, HandBackCredit},
    load_invoice,
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::ChargeId,
        invoices::Payment,
        ledger::Ledger,
        money::Money,
        problem::Problem,
    },
    ui::{components::*, context::may, i18n::*},
};

pub fn credit_action(invoice: ChargeId, class: &'static str) -> Option<AnyView> {
    may(Role::Operator).then(|| view! { <DialogLink dialog="apply-credit" id=invoice.to_string() class>{t("Usar crédito", "Apply credit")}</DialogLink> }.into_html())
}

pub async fn credit_dialog(id: String) -> AnyView {
    or_failure(load_invoice(&id).await, |InvoiceView { ledger, debt, .. }| {
        let (credit, invoice) = (ledger.credit(), &debt.invoice);
        let used = credit.min(invoice.balance);
        if ledger.bank_may_debit(invoice, debt.now) {
            return refusal(&Problem::DebitMayRun);
        }
        if used == Money::ZERO {
            return refusal(&Problem::WrongState);
        }
        let (form, due) = (
            FormState::new::<ApplyCredit>(Form::default().with(Field::Id, invoice.id)),
            invoice.due,
        );
        let (owed, left) = (invoice.balance - used, credit - used);
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <div class="summary accent">
                        <strong>{tf!("{used} de crédito vão para a cobrança de {due}", "{used} of credit goes to the invoice of {due}")}</strong>
                        <small>{tf!("Ficam faltando {owed}, e o pagador fica com {left} de crédito.", "That leaves {owed} unpaid, and the payer with {left} of credit.")}</small>
                    </div>
                </div>
                <DialogActions form submit=t("Usar crédito", "Apply credit") />
            </PostForm>
        }
        .into_html()
    })
}

/// Each payment that has something left, with the way to give that back.
pub fn credit_table(ledger: &Ledger) -> AnyView {
    let head = view! { <th>{t("Pagamento", "Payment")}</th> <th class="figure">{t("Crédito", "Credit")}</th> {actions_heading()} };
    let row = |payment: &Payment| {
        let way_back = match (payment.charge_id.filter(|_| payment.sale_token.is_some()), ledger.id.payer()) {
            (Some(charge), _) => may(Role::Admin).then(|| view! { <DialogLink dialog="refund" id=format!("{charge}-{}", (payment.credit - ledger.charge(charge).map_or(Money::ZERO, |(_, stored)| stored.charge.held_refunds)).max(Money::ZERO).centavos()) class="button small">{t("Estornar", "Refund")}</DialogLink> }.into_html()),
            (None, Some(payer)) if payment.is_recorded_cash() => may(Role::Operator).then(|| {
                let call = Call::to::<HandBackCredit>(Form::default().with(Field::Id, payer).with(Field::Choice, payment.id));
                view! { <ActionButton call class="button small">{t("Marcar como devolvido", "Mark as handed back")}</ActionButton> }.into_html()
            }),
            _ => Some(view! { <small>{tp!("Para devolver, estorne {AT_PROVIDER}", "To give it back, refund at {PROVIDER}")}</small> }.into_html()),
        };
        let what = noted(
            tf!("{} em {}", "{} on {}", payment.amount, payment.day),
            Some(payment.method.name()),
        );
        view! { <tr><td>{what}</td> <td class="figure">{payment.credit.to_string()}</td> <td><div class="actions end">{way_back}</div></td></tr> }.into_html()
    };
    view! { <Table head=head.into_html() rows=ledger.payments_with_credit().map(row).collect() /> }
        .into_html()
}
