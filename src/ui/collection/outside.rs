//! "Baixa manual": cash or a transfer.

use leptos::prelude::*;

use super::{
    InvoiceView,
    api::{ReceiveOutside, UndoOutside},
    load_invoice,
    pix::retry_words,
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        invoices::Method,
        money::Money,
        pricing::is_drastic,
        problem::Problem,
        reports::Month,
        time::Day,
    },
    ui::{components::*, i18n::*, server::caller},
};

pub async fn outside_dialog(id: String) -> AnyView {
    let data = async {
        let closed = caller(Role::Viewer)?
            .0
            .store
            .closings()
            .await?
            .last()
            .map(|last| Month::of(last.month));
        Ok((load_invoice(&id).await?, closed))
    };
    or_failure(data.await, |(view, closed)| outside_form(&view, closed))
}

fn outside_form(
    view @ InvoiceView { ledger, debt, .. }: &InvoiceView,
    last_closed: Option<Month>,
) -> AnyView {
    let invoice = &debt.invoice;
    if !invoice.is_unpaid {
        return refusal(&Problem::WrongState);
    }
    let start = Form::default()
        .with(Field::Id, invoice.id)
        .with(Field::Day, debt.now.day())
        .with_some(Field::Amount, invoice.amount_due());
    let form = FormState::new::<ReceiveOutside>(start);
    let month = Day::parse(&form.initial(Field::Day))
        .ok()
        .map(Month::of)
        .filter(|own| Some(*own) <= last_closed);
    let closed = month.map(|month| {
        note(
            Tone::Info,
            tf!(
                "O mês de {} está fechado. Este recebimento entra como ajuste em um mês aberto.",
                "{} is closed. This payment goes into an open month, as an adjustment.",
                month_name(month)
            ),
        )
    });
    let retry = debt.debit_may_run.then(|| {
        let attempt = debt.charge.as_ref().zip(debt.authorization.as_ref());
        let outlook = match attempt.is_some_and(|(charge, own)| own.is_billed_by_panel() && !charge.status().debit_may_run(own, debt.now)) {
            true => t("Com este registro, o painel não pede mais nenhuma.", "Once this is recorded, the panel asks for no more."),
            false => t(
                "Isso não pode ser cancelado. Se o débito passar, o pagador terá pago duas vezes, e a cobrança vai para as pendências.",
                "That cannot be cancelled. If the debit goes through, the payer will have paid twice, and the charge goes to the worklist.",
            ),
        };
        note(Tone::Warning, view! { <strong>{retry_words(debt)}</strong> {outlook} })
    });
    let paid = Money::parse(&form.initial(Field::Amount)).unwrap_or(invoice.balance);
    let is_on = |field: Field| form.values.read_untracked().is_on(field);
    let others = || ledger.collectable(debt.now).filter(|other| other.id != invoice.id);
    let (reached, owed) =
        ledger.reached_by(paid, invoice, others().filter(|_| is_on(Field::PayOthers)));
    let (payer, due) = (name_or_unknown(view.payer_name()), invoice.due);
    let result = match paid < invoice.balance {
        true if is_on(Field::WaiveRest) => tf!(
            "A cobrança de {payer}, de {due}, fica paga. Os {} que faltam deixam de ser devidos.",
            "The invoice to {payer} of {due} becomes paid. The {} that is missing is no longer owed.",
            owed - paid
        ),
        true => tf!(
            "A cobrança de {payer}, de {due}, continua com {} a pagar.",
            "The invoice to {payer} of {due} still has {} unpaid.",
            owed - paid
        ),
        false => tf!(
            "A cobrança de {payer}, de {due}, fica paga.",
            "The invoice to {payer} of {due} becomes paid."
        ),
    };
    let also = (reached.len() > 1).then(|| {
        let dues =
            days(reached[1..].iter().filter_map(|id| ledger.invoice(*id)).map(|other| other.due));
        let short = if paid < owed {
            tf!(" Da última faltam {}.", " The last still lacks {}.", owed - paid)
        } else {
            String::new()
        };
        tf!(
            " O restante vai para as de {dues}.{short}",
            " The rest goes to those of {dues}.{short}"
        )
    });
    let credit = (paid > owed).then(|| {
        tf!(
            " Os {} a mais ficam como crédito do pagador.",
            " The extra {} stays as the payer's credit.",
            paid - owed
        )
    });
    let told = (!can().bills_cycles && debt.charge.is_some()).then(|| match paid < invoice.balance && !is_on(Field::WaiveRest) {
        true => tf!("O link {OF_PROVIDER} segue cobrando o valor inteiro: para o restante, use “Cobrar por Pix”. ", "{PROVIDER}'s link still asks for the whole amount: for the rest, use “Collect by Pix”. "),
        false => tf!("{PROVIDER} é avisado, e o link da cobrança deixa de cobrar. ", "{PROVIDER} is told, and the invoice's link takes no more. "),
    });
    let (may_run, may_be_paid) = (debt.debit_may_run, debt.may_be_paid);
    let (is_short, can_pay_others) =
        (paid < invoice.balance, paid > invoice.balance && others().next().is_some());
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=may_run.to_string() />
            <div class="dialog-body fields">
                {retry} {closed}
                {may_be_paid.then(|| note(Tone::Warning, Problem::MayBePaid.tell()))}
                <div class="pair">
                    <TextField form field=Field::Day label=t("Recebido em", "Received on") kind=Kind::Date />
                    <TextField form field=Field::Amount label=t("Valor recebido", "Amount received") kind=Kind::Money />
                </div>
                <TextField form field=Field::Reason label=t("Nota", "Note") hint=t("Como foi pago: dinheiro, transferência, cartão…", "How it was paid: cash, transfer, card…") />
                {is_short.then(|| view! { <Toggle form field=Field::WaiveRest label=t("Dispensar o restante", "Waive the rest") /> })}
                {can_pay_others.then(|| view! { <Toggle form field=Field::PayOthers label=t("Usar o que sobra nas outras cobranças a pagar", "Put what is left towards the other unpaid invoices") /> })}
                {is_drastic(owed, paid).then(|| view! { <Toggle form field=Field::Confirm label=t("Confirmo este valor, bem diferente do cobrado", "I confirm this amount, which is far from the charge's") /> })}
                <div class="summary" aria-live="polite">
                    <span>{result} {also} {credit}</span>
                    <small>{told} {t("Nos relatórios, o valor aparece à parte. Dá para desfazer.", "In the reports the amount stands apart. It can be undone.")}</small>
                </div>
            </div>
            <DialogActions form submit=t("Dar baixa manual", "Record payment") preview=true />
        </PostForm>
    }
    .into_html()
}

pub async fn undo_outside_dialog(id: String) -> AnyView {
    or_failure(load_invoice(&id).await, |InvoiceView { ledger, debt, .. }| {
        let cash: Vec<_> = debt
            .payments
            .iter()
            .map(|(payment, _)| payment)
            .filter(|payment| payment.method == Method::Cash)
            .collect();
        let Some(last) = cash.last() else { return refusal(&Problem::WrongState) };
        let form = FormState::new::<UndoOutside>(
            Form::default().with(Field::Id, debt.invoice.id).with(Field::Choice, last.id),
        );
        let chosen = cash
            .iter()
            .find(|payment| payment.id.to_string() == form.initial(Field::Choice))
            .unwrap_or(last);
        let choices: Choices = cash
            .iter()
            .map(|payment| {
                (payment.id.to_string(), tf!("{} em {}", "{} on {}", payment.amount, payment.day))
            })
            .collect();
        let others: Money = debt
            .payments
            .iter()
            .filter(|(payment, _)| payment.id != chosen.id)
            .map(|(payment, part)| *part + payment.credit)
            .sum();
        let paid = ledger.allocations.iter().filter(|allocation| {
            allocation.payment_id == chosen.id && allocation.amount > Money::ZERO
        });
        let dues: Vec<_> = paid
            .filter_map(|allocation| ledger.invoice(allocation.invoice_id))
            .map(|invoice| invoice.due)
            .collect();
        let effect = match dues.len() {
            0 | 1 if Some(others) >= debt.invoice.total() => t(
                "A cobrança continua paga, pelo outro pagamento.",
                "The invoice stays paid, by its other payment.",
            )
            .to_owned(),
            0 | 1 => tf!(
                "Esse valor volta a ser devido na cobrança de {}.",
                "That much of the invoice of {} is unpaid again.",
                debt.invoice.due
            ),
            _ => tf!(
                "Esse valor volta a ser devido nas cobranças de {}.",
                "That much of the invoices of {} is unpaid again.",
                days(dues)
            ),
        };
        let text = tf!(
            "O recebimento de {} em {} é apagado, e sai dos relatórios. {effect}",
            "The payment of {} on {} is removed, and leaves the reports. {effect}",
            chosen.amount,
            chosen.day
        );
        let waived = Some(debt.invoice.forgiven())
            .filter(|amount| *amount > Money::ZERO && chosen.is_recorded_cash());
        let waived = waived.map(|amount| {
            tf!(
                " Os {amount} dispensados também voltam a ser devidos.",
                " The {amount} that was waived is owed again too."
            )
        });
        let which = match choices.len() {
            1 => form.hidden(Field::Choice),
            _ => view! { <RadioField form field=Field::Choice label=t("Recebimento", "Payment") choices /> }.into_html(),
        };
        view! {
            <PostForm form>
                <div class="dialog-body fields">{which} <p aria-live="polite">{text} {waived}</p></div>
                <DialogActions form submit=t("Desfazer baixa", "Undo receipt") preview=true />
            </PostForm>
        }
        .into_html()
    })
}
