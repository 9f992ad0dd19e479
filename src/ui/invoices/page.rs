//! One invoice: what it is for, the money that it has had, and then its debit.

use leptos::prelude::*;

use super::state_badge;
use crate::{
    domain::{
        accounts::Role,
        ids::ChargeId,
        invoices::{InvoiceKind, Payment, Waiver},
        money::Money,
        problem::Problem,
    },
    ui::{
        charges::{self, Debit},
        collection::{self, InvoiceView, load_invoice},
        components::*,
        context::may,
        i18n::*,
        url_state::charge_page,
    },
};

/// `id` is the invoice's number, or that of one of its charges.
pub async fn page(id: String) -> AnyView {
    let data = async {
        let view = load_invoice(&id).await?;
        let named = ChargeId::parse(&id).filter(|id| view.ledger.charge(*id).is_some());
        let debit = match named.or(view.debt.invoice.charge_id) {
            Some(charge) => Some(charges::debit(charge, &view.debt).await?),
            None => None,
        };
        Ok((view, debit))
    };
    or_failure(data.await, |(view, debit)| content(&view, debit))
}

fn content(view: &InvoiceView, debit: Option<Debit>) -> AnyView {
    let (invoice, payer) = (&view.debt.invoice, or_dash(view.payer_name()));
    let about = match invoice.kind {
        InvoiceKind::JoiningFee => tf!("Adesão de {payer}", "First payment by {payer}"),
        _ => tf!("Cobrança de {payer}", "Invoice to {payer}"),
    };
    let about = match invoice.balance > Money::ZERO && invoice.paid > Money::ZERO {
        true => tf!("{about} · faltam {}", "{about} · {} left", invoice.balance),
        false => about,
    };
    let others = view.ledger.charges().filter(|(_, charge)| {
        charge.invoice_id == Some(invoice.id)
            && debit.as_ref().is_none_or(|shown| shown.id != charge.charge.id)
    });
    let others: Vec<_> = others
        .map(|(_, other)| {
            let text = tf!(
                "Outro débito deste ciclo: {} em {} ({})",
                "Another debit of this cycle: {} on {} ({})",
                or_dash(other.status().amount),
                other.status().due,
                other.status().state.name().to_lowercase()
            );
            view! { <a class="onward" href=charge_page(other.charge.id)>{text}</a> }
        })
        .collect();
    let (debit_actions, debit_notes, debit_details) = debit.map_or((None, None, None), |debit| {
        (Some(debit.actions), Some(debit.notes), Some(debit.details))
    });
    let write_off = invoice.ledger_id.payer().filter(|_| invoice.is_unpaid && may(Role::Operator)).map(|id| {
        view! { <DialogLink dialog="write-off" id=id.to_string()>{t("Lançar como perda", "Write off")}</DialogLink> }
    });
    let (actions, standing, facts, payments) =
        (collection::actions(view), standing(view), facts(view), payments(view));
    view! {
        <Heading title=or_dash(invoice.amount) about badge=state_badge(invoice) parent=("/charges", t("Cobranças", "Invoices"))>{actions} {write_off} {debit_actions}</Heading>
        <div class="banners">{standing} {debit_notes}</div>
        {facts}
        {payments.map(|table| view! { <Section title=t("Pagamentos", "Payments")>{table}</Section> })}
        {debit_details}
        {others}
    }
    .into_html()
}

/// Why it is not owed, or why it has no debit.
fn standing(InvoiceView { debt, .. }: &InvoiceView) -> Option<AnyView> {
    let invoice = &debt.invoice;
    let (tone, text) = match (&invoice.write_off_reason, invoice.waiver) {
        (Some(reason), _) if invoice.written_off > Money::ZERO => (Tone::Plain, tf!("{} foram lançados como perda: {reason}", "{} was written off: {reason}", invoice.written_off)),
        (_, Some(Waiver::ByStaff)) => (Tone::Plain, tf!("{} foram dispensados: {}", "{} was waived: {}", invoice.forgiven(), or_dash(invoice.waiver_note.as_ref()))),
        (_, Some(Waiver::Undecided)) => return Some(note(Tone::Warning, view! { <a href="/attention?kind=money">{Waiver::Undecided.name()}</a> })),
        (_, Some(waiver @ (Waiver::Paused | Waiver::Cancelled))) => (Tone::Plain, tf!("Não é devida. {}.", "It is not owed. {}.", waiver.name())),
        _ if debt.charge.is_some() || !invoice.is_unpaid => return None,
        _ if debt.may_be_paid => (Tone::Warning, Problem::MayBePaid.tell()),
        _ if invoice.kind == InvoiceKind::OneOff => return None,
        _ => (Tone::Warning, t("Nenhum débito foi agendado para este ciclo. Envie um Pix desta cobrança. Se ela já foi paga de outra forma, dê baixa manual.", "No debit was scheduled for this cycle. Collect it by Pix, or record a manual payment.").into()),
    };
    Some(note(tone, text))
}

fn facts(view @ InvoiceView { ledger, debt, .. }: &InvoiceView) -> AnyView {
    let invoice = &debt.invoice;
    let period = invoice
        .cycle
        .zip(invoice.cycle_end)
        .map(|(first, last)| tf!("De {first} a {last}", "From {first} to {last}"));
    let part = |name: &'static str, amount: Money, small: Option<String>| {
        (amount > Money::ZERO).then(|| fact(name, noted(amount.to_string(), small)))
    };
    let total = invoice.total().map(|total| tf!("Ao todo: {total}", "In all: {total}"));
    view! {
        <dl class="facts card">
            {fact(t("Pagador", "Payer"), payer_name(ledger.id.payer(), view.payer_name()))}
            {fact(t("Descrição", "Description"), noted(or_dash(debt.plan_title()), period))}
            {debt.beneficiary.clone().map(|name| fact(t("Referente a", "For"), name))}
            {fact(t("Vencimento", "Due"), invoice.due.to_string())}
            {part(t("Multa e juros", "Fine and interest"), invoice.late_fees, total.clone())}
            {part(t("Desconto", "Discount"), Money::ZERO - invoice.late_fees, total)}
            {part(t("Pago", "Paid"), invoice.paid, invoice.paid_on.map(|day| tf!("Quitada em {day}", "Settled on {day}")))}
            {part(if invoice.waiver == Some(Waiver::Returned) { t("Estornado", "Refunded") } else { t("Dispensado", "Waived") }, invoice.waived, invoice.waiver.map(|waiver| waiver.name().into()))}
            {part(t("Falta pagar", "Unpaid"), invoice.balance, None)}
        </dl>
    }
    .into_html()
}

fn payments(InvoiceView { ledger, debt, .. }: &InvoiceView) -> Option<AnyView> {
    let head = view! { <th>{t("Data", "Date")}</th> <th>{t("Forma", "Method")}</th> <th class="figure">{t("Valor", "Amount")}</th> <th class="figure">{t("Nesta cobrança", "On this invoice")}</th> };
    let row = |(payment, part): &(Payment, Money)| {
        let notes = [
            (payment.returned > Money::ZERO)
                .then(|| tf!("{} devolvidos", "{} returned", payment.returned)),
            (payment.credit > Money::ZERO).then(|| match ledger.is_excess_kept(payment) {
                true => tf!("{} de multa ou juros", "{} of fine or interest", payment.credit),
                false => tf!("{} de crédito", "{} of credit", payment.credit),
            }),
        ];
        view! {
            <tr>
                <td class="date">{payment.day.to_string()}</td>
                <td class="who">{noted(payment.method.name(), payment.note.clone())}</td>
                <td class="figure">{noted(payment.amount.to_string(), notes.into_iter().flatten().reduce(|one, other| format!("{one} · {other}")))}</td>
                <td class="figure">{part.to_string()}</td>
            </tr>
        }
        .into_html()
    };
    (!debt.payments.is_empty()).then(|| {
        view! { <Table head=head.into_html() rows=debt.payments.iter().map(row).collect() /> }
            .into_html()
    })
}
