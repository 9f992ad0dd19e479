use super::{link, notes, privacy};
use crate::store::{payers::NumberedNote, sign_up::Consent};
use leptos::prelude::*;

use super::{
    api::load_account,
    debts::{debts_table, write_offs_table},
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::timeline::Entry,
        charges::Charge,
        invoices::Invoice,
        ledger::{self, Ledger},
        money::Money,
        payers::{Debt, Payer, WriteOff},
        problem::Problem,
        subscriptions::{Subscription, SubscriptionState},
    },
    ui::{
        collection::credit_table, components::*, context::may, i18n::*, invoices::own_table,
        live::Live, server::caller, subscriptions,
    },
    workflows::authorizations::timeline,
};

/// A company can have hundreds of subscriptions. The page details this many, those in force first.
const SUBSCRIPTIONS_SHOWN: usize = 20;
const INVOICES_SHOWN: usize = 12;

struct PayerView {
    payer: Payer,
    ledger: Ledger,
    history: Vec<Entry>,
    notes: Vec<NumberedNote>,
    consents: Vec<Consent>,
    own_page: Option<AnyView>,
}

fn detailed(ledger: &Ledger) -> Vec<&Subscription> {
    let mut shown: Vec<&Subscription> = ledger.subscriptions.iter().rev().collect();
    shown.sort_by_key(|own| own.reviewed.state == Some(SubscriptionState::Ended));
    shown.truncate(SUBSCRIPTIONS_SHOWN);
    shown
}

async fn load(id: &str) -> Result<PayerView, Problem> {
    let (store, (payer, ledger)) = (caller(Role::Viewer)?.0.store, load_account(id).await?);
    let mut history: Vec<Entry> = Vec::new();
    for mandate in detailed(&ledger).into_iter().flat_map(|own| own.mandates.iter().rev()) {
        let (own, charges): (_, Vec<Charge>) = (
            &mandate.authorization,
            mandate.charges.iter().rev().map(|one| one.charge.clone()).collect(),
        );
        history.extend(timeline::in_ledger(&store, Some(&ledger), own, &charges).await?);
    }
    history.sort_by_key(|entry| std::cmp::Reverse(entry.at));
    Ok(PayerView {
        notes: store.numbered_notes(payer.id).await?,
        consents: store.consents(payer.id).await?,
        own_page: link::section(&payer).await,
        payer,
        ledger,
        history,
    })
}

pub async fn page(id: String) -> AnyView {
    or_failure(load(&id).await, content)
}

fn content(
    PayerView { payer, ledger, history, notes: written, consents, own_page }: PayerView,
) -> AnyView {
    let (figures, badge) =
        (figures(&ledger), ledger.payer_state(Live::current().now().day()).badge());
    let is_erased = payer.document.is_erased();
    let action = move |dialog: &'static str, class: &'static str, name: &'static str| {
        (may(Role::Operator) && !is_erased).then(|| {
            view! { <DialogLink dialog id=payer.id.to_string() class>{name}</DialogLink> }
                .into_html()
        })
    };
    let about =
        [vec![payer.document.to_string()], contact_line(&payer.contact)].concat().join(" · ");
    let cards: Vec<AnyView> =
        detailed(&ledger).into_iter().map(|own| subscriptions::card(&ledger, own)).collect();
    let others = ledger.subscriptions.len() - cards.len();
    let has_credit = ledger.credit() > Money::ZERO;
    let debts: Vec<Debt> = ledger.overdue().rev().map(|invoice| ledger.debt(invoice)).collect();
    let write_off = |invoice: &Invoice| {
        let debt =
            Debt { amount: invoice.amount.map(|_| invoice.written_off), ..ledger.debt(invoice) };
        Some(WriteOff {
            debt,
            reason: invoice
                .write_off_reason
                .clone()
                .filter(|_| invoice.state == crate::domain::invoices::InvoiceState::WrittenOff)?,
        })
    };
    let write_offs: Vec<WriteOff> = ledger.invoices.iter().rev().filter_map(write_off).collect();
    // A provider's token centavo is folded away with the older ones.
    let (mut invoices, tokens): (Vec<&Invoice>, Vec<&Invoice>) =
        ledger.invoices.iter().rev().partition(|invoice| !invoice.is_token());
    let folded = [invoices.split_off(INVOICES_SHOWN.min(invoices.len())), tokens].concat();
    let (invoices, folded) = (
        own_table(&ledger, &invoices),
        (!folded.is_empty()).then(|| older(own_table(&ledger, &folded))),
    );
    let (sums, credit) = (sums(&ledger), has_credit.then(|| credit_table(&ledger)));
    let shown: Vec<_> = detailed(&ledger).iter().map(|subscription| subscription.id).collect();
    let in_history: Vec<&Invoice> = ledger
        .invoices
        .iter()
        .rev()
        .filter(|invoice| invoice.subscription_id.is_none_or(|id| shown.contains(&id)))
        .collect();
    let history = crate::ui::invoices::history(&ledger, &in_history, history);
    let write_off = action("write-off", "button small", t("Lançar como perda", "Write off"));
    let new_invoice =
        action("new-invoice", "button small", t("Cobrança avulsa", "One-off invoice"));
    let has_several = ledger.invoices.iter().filter(|invoice| invoice.is_unpaid).count() > 1;
    let collect_all =
        action("collect-all", "button small", t("Um link para todas", "One link for all"))
            .filter(|_| has_several);
    let new_invoice = new_invoice
        .map(|link| view! { <div class="actions">{collect_all} {link}</div> }.into_html());
    let years = ledger.years_paid(ledger.invoices.iter()).into_iter().map(|year| {
        view! { <a class="onward" href=format!("/statements/{}?year={year}", payer.id)>{tf!("Declaração anual de {year}", "Yearly statement of {year}")}</a> }
    });
    let years = years.collect_view();
    let privacy = privacy::section(&payer, &ledger, consents);
    let new_note = action("note", "button small", t("Nova nota", "New note"));
    view! {
        <Heading title=name_or_unknown(payer.name.clone()) about badge parent=("/payers", t("Pagadores", "Payers"))>
            {action("payer-name", "button", t("Corrigir nome", "Correct name"))}
            {action("contact", "button", t("Editar contato", "Edit contact details"))}
            {action("invite-payer", "button", t("Nova recorrência", "New subscription"))}
        </Heading>
        {figures}
        <div class="columns">
            <div>
                {(!debts.is_empty()).then(|| view! { <Section title=t("Em atraso", "Overdue") action=write_off>{debts_table(debts, has_credit)}</Section> })}
                {credit.map(|table| view! { <Section title=t("Crédito", "Credit")>{table}</Section> })}
                <Section title=t("Recorrências", "Subscriptions")>
                    <ul class="cards">{cards}</ul>
                    {(others > 0).then(|| view! {
                        <a class="onward" href=format!("/authorizations?payer={}", payer.id)>
                            {tf!("Ver mais {others}, que ficam fora do histórico", "View {others} more, which the history leaves out")}
                        </a>
                    })}
                </Section>
                <Section title=t("Cobranças", "Invoices") action=new_invoice>{invoices} {folded}</Section>
                {(!write_offs.is_empty()).then(|| view! { <Section title=t("Lançadas como perda", "Written off")>{write_offs_table(write_offs)}</Section> })}
            </div>
            <div>
                <Section title=t("Desde o início", "From the start")>{sums} <div class="fields">{years}</div></Section>
                {own_page}
                <Section title=t("Notas", "Notes") action=new_note>
                    {notes::editable(payer.id, written).map(|notes| view! { <div class="card">{notes}</div> })}
                </Section>
                <Section title=t("Histórico", "History")>
                    <div class="card">{history}</div>
                </Section>
                {privacy}
            </div>
        </div>
    }
    .into_html()
}

fn figures(ledger: &Ledger) -> AnyView {
    let (paid_until, next) =
        (ledger::paid_until(ledger.invoices.iter()), ledger.next_debit(Live::current().now()));
    let is_by_pix = ledger.subscriptions.iter().any(Subscription::is_by_pix);
    let next_label = if is_by_pix {
        t("Próxima cobrança", "Next invoice")
    } else {
        t("Próximo débito", "Next debit")
    };
    let has_gap =
        ledger.overdue().any(|invoice| invoice.cycle.is_some() && Some(invoice.due) <= paid_until);
    let (count, unpriced) = (
        ledger.overdue().count() as i64,
        ledger.overdue().filter(|invoice| invoice.amount.is_none()).count(),
    );
    let owed = (count > 0).then(|| match unpriced {
        0 => charge_count(count),
        _ => tf!(
            "{}, {unpriced} sem valor informado",
            "{}, {unpriced} of unknown amount",
            charge_count(count)
        ),
    });
    view! {
        <ul class="totals fitted">
            {total_card(t("Pago até", "Paid until"), or_dash(paid_until), has_gap.then(|| t("com ciclos anteriores em atraso", "with earlier cycles overdue").into()), None)}
            {total_card(next_label, or_dash(next.and_then(|next| next.amount)), next.map(|next| tf!("em {}", "on {}", super::next_debit_day(next))), None)}
            {total_card(t("Em atraso", "Overdue"), ledger::owed(ledger.overdue()).to_string(), owed, None)}
        </ul>
    }
    .into_html()
}

/// What is unpaid is what was billed, less what was paid, waived and written off, plus returns and credit.
fn sums(ledger: &Ledger) -> AnyView {
    let of_invoices = |part: fn(&Invoice) -> Money| ledger.invoices.iter().map(part).sum::<Money>();
    let rows = [
        (
            t("Cobrado", "Billed"),
            of_invoices(|invoice| invoice.total().unwrap_or(invoice.paid)),
            true,
        ),
        (t("Pago", "Paid"), ledger.payments.iter().map(|payment| payment.amount).sum(), true),
        (
            t("Devolvido", "Returned"),
            ledger.payments.iter().map(|payment| payment.returned).sum(),
            false,
        ),
        (t("Dispensado", "Waived"), of_invoices(|invoice| invoice.waived), false),
        (t("Perda", "Lost"), of_invoices(|invoice| invoice.written_off), false),
        (t("Crédito", "Credit"), ledger.credit(), false),
        (
            t("Pago a mais, como multa ou juros", "Paid above, as a fine or interest"),
            ledger.payments.iter().map(|payment| payment.credit).sum::<Money>() - ledger.credit(),
            false,
        ),
        (
            t("A pagar, com o que vai vencer", "Owed, with what is not yet due"),
            of_invoices(|invoice| invoice.balance),
            true,
        ),
    ];
    let shown = rows.into_iter().filter(|(_, amount, always)| *always || *amount > Money::ZERO);
    let rows = shown.map(|(name, amount, _)| view! { <li><span>{name}</span> <span class="figure">{amount.to_string()}</span></li> });
    view! { <div class="card"><ul class="rows">{rows.collect_view()}</ul></div> }.into_html()
}
