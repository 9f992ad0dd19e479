use crate::domain::bulk::BulkKind;
use leptos::prelude::*;

use super::{detail, state_badge};
use crate::{
    domain::{
        accounts::Role,
        invoices::{Invoice, InvoiceState},
        ledger::Ledger,
        listing::Listing,
        money::Money,
        problem::Problem,
        query::Query,
        reasons::Context,
        time::Day,
    },
    store::invoices::list::{InvoiceTotal, ListedInvoice},
    ui::{
        charges,
        components::*,
        i18n::*,
        plans::plan_filter,
        server::caller,
        url_state::{UrlState, charge_page, page_query},
    },
};

async fn load(query: Query) -> Result<(Listing<ListedInvoice>, Vec<InvoiceTotal>), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    Ok(panel.store.invoices(&staff.search(query)).await?)
}

/// Whether the address asks about the provider's attempts, which have a list of their own.
fn is_about_debits(query: &Query) -> bool {
    let has_debit_state =
        query.get("state").is_some_and(|state| InvoiceState::from_code(state).is_none());
    has_debit_state
        || ["view", "reason", "flagged", "attempted", "failed_first"]
            .iter()
            .any(|name| query.get(name).is_some())
}

pub async fn list_page() -> AnyView {
    let query = page_query();
    if is_about_debits(&query) {
        return charges::list_page().await;
    }
    let debits = query.clone().without(&["page", "state"]).with("view", "debits").on("/charges");
    let (invoices, plan_filter) = (load(query).await, plan_filter().await);
    let about = t(
        "O que cada pagador deve, ciclo a ciclo, e o que já pagou.",
        "What each payer owes, cycle by cycle, and what they have paid.",
    );
    view! {
        <Heading title=t("Cobranças", "Invoices") about>
            <a class="button" href=debits>{t("Ver débitos", "View debits")}</a>
            <ExportLink list="invoices" />
        </Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar cobranças", "Filter invoices") placeholder=t("Pagador, documento ou ID", "Payer, document or id") />
            <ChoiceFilter label=t("Situação", "State") name="state" choices=choices!(InvoiceState) />
            <DateFilter label=t("Vencimento", "Due") from="from" to="to" months=&[1, 0, -1, -2] />
            <DateFilter label=t("Pagamento", "Paid") from="paid_from" to="paid_to" months=&[0, -1, -2] />
            {plan_filter}
            <LinkedFilter label=t("Pagador nº", "Payer no.") name="payer" />
            <LinkedFilter label=t("Recorrência nº", "Subscription no.") name="subscription" />
            {tick_menu(&[BulkKind::Remind, BulkKind::CollectByPix, BulkKind::Waive, BulkKind::Discount, BulkKind::SkipMonth, BulkKind::InviteAgain])}
        </div>
        {or_failure(invoices, table)}
    }
    .into_html()
}

fn table(
    (Listing { rows, paging }, totals): (Listing<ListedInvoice>, Vec<InvoiceTotal>),
) -> AnyView {
    if rows.is_empty() {
        return no_rows(charges::none_yet);
    }
    let head = view! {
        {tick_heading()}
        {sortable(t("Pagador", "Payer"), "name", "")}
        {sortable(t("Vencimento", "Due"), "due", "wide")}
        {sortable(t("Valor", "Amount"), "amount", "figure")}
        <th class="figure wide">{t("Pago", "Paid")}</th>
        <th>{t("Situação", "State")}</th>
        <th class="wide">{t("Detalhe", "Detail")}</th>
        {actions_heading()}
    };
    view! {
        <ul class="totals" aria-label=t("Totais do filtro", "Totals for the filter")>{total_cards(&totals)}</ul>
        <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) />
    }
    .into_html()
}

/// All that was received, and then what each state's invoices have not been paid.
fn total_cards(totals: &[InvoiceTotal]) -> Vec<AnyView> {
    let url = UrlState::current();
    let (received, count): (Money, i64) =
        (totals.iter().map(|total| total.paid).sum(), totals.iter().map(|total| total.count).sum());
    let billed: Money = totals.iter().map(|total| total.amount).sum();
    let small = tf!("de {billed}, em {}", "of {billed}, in {}", charge_count(count));
    let unpaid = InvoiceState::ALL.iter().filter_map(|state| {
        totals.iter().find(|total| total.state == *state && *state != InvoiceState::Paid)
    });
    let card = |total: &InvoiceTotal| {
        let amount =
            if total.balance > Money::ZERO { total.balance } else { total.amount - total.paid };
        total_card(
            total.state.name(),
            amount.to_string(),
            Some(charge_count(total.count)),
            Some(url.with("state", total.state.code())),
        )
    };
    [total_card(t("Recebido", "Received"), received.to_string(), Some(small), None)]
        .into_iter()
        .chain(unpaid.map(card))
        .collect()
}

/// Where its debit stands, for an invoice that still waits on it.
fn debit_detail(
    invoice: &Invoice,
    retry: Option<Day>,
    reason_code: Option<&str>,
) -> Option<String> {
    match (retry, reason_code) {
        _ if !invoice.is_outstanding() => None,
        (Some(day), _) => Some(tf!("Nova tentativa em {day}", "Retry on {day}")),
        (None, code) => code.map(|code| reason(Context::ChargeFailed, code)),
    }
}

fn row(row: ListedInvoice) -> AnyView {
    let (invoice, due) = (&row.invoice, row.invoice.due.to_string());
    let label = tf!(
        "Cobrança de {due}, de {}",
        "Invoice of {due}, to {}",
        name_or_unknown(row.payer_name.clone())
    );
    let what: Vec<String> = [invoice.description.clone().or(row.plan_title), row.beneficiary]
        .into_iter()
        .flatten()
        .collect();
    let detail = detail(invoice).or(debit_detail(
        invoice,
        row.attempt_due.filter(|_| row.has_retry == Some(true)),
        row.reason_code.as_deref(),
    ));
    view! {
        <tr data-row=invoice.id.0>
            {tick(invoice.number().to_string(), &label)}
            <td>{noted(payer_name(row.payer_id, row.payer_name), Some(what.join(" · ")))}</td>
            <td class="wide">{due.clone()}</td>
            <td class="figure">{or_dash(invoice.amount)}<small class="narrow">{due}</small></td>
            <td class="figure wide">{or_dash(Some(invoice.paid).filter(|paid| *paid > Money::ZERO))}</td>
            <td>{state_badge(invoice)}</td>
            <td class="muted wide">{detail}</td>
            {opens(charge_page(invoice.number()), label)}
        </tr>
    }
    .into_html()
}

/// Some of one payer's invoices.
pub fn own_table(ledger: &Ledger, invoices: &[&Invoice]) -> AnyView {
    if invoices.is_empty() {
        return charges::none_yet();
    }
    let head = view! {
        <th>{t("Vencimento", "Due")}</th>
        <th class="figure">{t("Valor", "Amount")}</th>
        <th>{t("Situação", "State")}</th>
        <th class="wide">{t("Detalhe", "Detail")}</th>
    };
    let row = |invoice: &&Invoice| {
        let status =
            invoice.charge_id.and_then(|id| ledger.charge(id)).map(|(_, charge)| charge.status());
        let retry = status
            .filter(|status| status.state.is_upcoming() && status.attempt_due > status.due)
            .map(|status| status.attempt_due);
        let detail = detail(invoice).or(debit_detail(
            invoice,
            retry,
            status.and_then(|status| status.reason_code.as_deref()),
        ));
        let what = ledger
            .title_of(invoice)
            .filter(|_| ledger.subscriptions.len() > 1 || invoice.description.is_some());
        view! {
            <tr>
                <td>{noted(view! { <a class="name" href=charge_page(invoice.number())>{invoice.due.to_string()}</a> }, what)}</td>
                <td class="figure">{or_dash(invoice.amount)}</td>
                <td>{state_badge(invoice)}</td>
                <td class="muted wide">{detail}</td>
            </tr>
        }
        .into_html()
    };
    view! { <Table head=head.into_html() rows=invoices.iter().map(row).collect() /> }.into_html()
}
