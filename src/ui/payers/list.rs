use crate::domain::bulk::BulkKind;
use crate::domain::{
    ledger::{self, Ledger},
    payers::Payer,
};
use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        listing::{Listing, Paging},
        money::Money,
        payers::{Age, Aging, PayerState},
        problem::Problem,
        query::Query,
    },
    ui::{
        components::*,
        context::may,
        i18n::*,
        invitations::NewRecurrenceLink,
        live::Live,
        server::caller,
        url_state::{UrlState, page_query},
    },
};

async fn load(query: Query) -> Result<(Listing<(Payer, Ledger)>, Aging), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let (store, today) = (&panel.store, panel.clock.today());
    let Listing { rows, paging } = staff.shown(store.payers(&staff.search(query), today).await?);
    Ok((Listing { rows: store.with_ledgers(rows).await?, paging }, store.aging(today).await?))
}

pub async fn list_page() -> AnyView {
    let payers = load(page_query()).await;
    let about = t(
        "Uma linha por CPF ou CNPJ, com tudo o que paga e deve.",
        "One row for each CPF or CNPJ, with all that they pay and owe.",
    );
    view! {
        <Heading title=t("Pagadores", "Payers") about>
            {may(Role::Operator).then(|| view! { <a class="button" href="/import">{icon(icons::LuUpload)} {t("Importar", "Import")}</a> })}
            {may(Role::Admin).then(|| view! { <DialogLink dialog="yearly-statements">{t("Declarações anuais", "Yearly statements")}</DialogLink> })}
            <ExportLink list="payers" />
            <NewRecurrenceLink />
        </Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar pagadores", "Filter payers") placeholder=t("Nome, CPF ou telefone", "Name, CPF or phone") />
            <ChoiceFilter label=t("Situação", "State") name="state" choices=choices!(PayerState) />
            <ChoiceFilter label=t("Atraso", "Overdue by") name="age" choices=choices!(Age) />
            {tick_menu(&[BulkKind::Remind, BulkKind::InviteAgain, BulkKind::CollectByPix, BulkKind::Discount, BulkKind::SkipMonth, BulkKind::Waive])}
        </div>
        {or_failure(payers, table)}
    }
    .into_html()
}

fn table((Listing { rows, paging }, aging): (Listing<(Payer, Ledger)>, Aging)) -> AnyView {
    if rows.is_empty() {
        let text = t(
            "Convide um pagador em “Nova recorrência”.",
            "Invite a payer with “New subscription”.",
        );
        return no_rows(|| {
            view! { <Empty title=t("Nenhum pagador ainda", "No payers yet") text /> }.into_html()
        });
    }
    // These are the whole account's, and would be taken for a search's own.
    let shows_totals = aging.total() > Money::ZERO && UrlState::current().get("q").is_none();
    let card = |(name, amount, href): (&'static str, Money, String)| {
        view! { <li><a class="card" href=href data-noscroll><small>{name}</small> <strong>{amount.to_string()}</strong></a></li> }
    };
    view! {
        {shows_totals.then(|| view! { <ul class="totals fitted" aria-label=t("Valores em atraso", "Overdue amounts")>{aging_rows(aging).map(card).collect_view()}</ul> })}
        {rows_table(rows, Some(paging))}
    }
    .into_html()
}

/// The total and then each age: its name, its amount and the list of who owes it.
pub fn aging_rows(aging: Aging) -> impl Iterator<Item = (&'static str, Money, String)> {
    let list = |name: &str, value: &str| {
        Query::default().with(name, value).with("sort", "-owed").on("/payers")
    };
    let total = (
        t("Total em atraso", "Total overdue"),
        aging.total(),
        list("state", PayerState::Overdue.code()),
    );
    [total].into_iter().chain(
        Age::ALL
            .iter()
            .zip(aging.0)
            .map(move |(age, amount)| (age.name(), amount, list("age", age.code()))),
    )
}

pub fn rows_table(rows: Vec<(Payer, Ledger)>, paging: Option<Paging>) -> AnyView {
    // Among a search's results there is nothing to do with ticks.
    let has_ticks = paging.is_some();
    let head = view! {
        {tick_heading().filter(|_| has_ticks)}
        {sortable(t("Pagador", "Payer"), "name", "")}
        <th class="wide">{t("Plano", "Plan")}</th>
        <th class="wide">{t("Pago até", "Paid until")}</th>
        <th class="figure wide">{t("Próximo débito", "Next debit")}</th>
        {sortable(t("Em atraso", "Overdue"), "owed", "figure")}
        <th>{t("Situação", "State")}</th>
    };
    view! { <Table head=head.into_html() rows=rows.into_iter().map(|one| row(one, has_ticks)).collect() paging /> }
        .into_html()
}

fn row((payer, ledger): (Payer, Ledger), has_ticks: bool) -> AnyView {
    let (now, today) = (Live::current().now(), Live::current().now().day());
    let next = ledger
        .next_debit(now)
        .map(|next| noted(or_dash(next.amount), Some(super::next_debit_day(next))));
    let owed = ledger.overdue().next().map(|oldest| {
        noted(
            ledger::owed(ledger.overdue()).to_string(),
            Some(tf!("há {}", "for {}", day_count(today.days_since(oldest.due)))),
        )
    });
    let (plans, paid_until, state) = (
        ledger.plan_titles().join(", "),
        ledger::paid_until(ledger.invoices.iter()),
        ledger.payer_state(today),
    );
    view! {
        <tr data-row=payer.id.0>
            {tick(payer.id.to_string(), &name_or_unknown(payer.name.clone())).filter(|_| has_ticks)}
            <td>{noted(payer_name(Some(payer.id), payer.name), Some(payer.document.to_string()))}</td>
            <td class="wide">{or_dash(Some(plans).filter(|plans| !plans.is_empty()))}</td>
            <td class="wide">{or_dash(paid_until)}</td>
            <td class="figure wide">{next.unwrap_or_else(|| "—".into_html())}</td>
            <td class="figure">{owed.unwrap_or_else(|| "—".into_html())}</td>
            <td>{state.badge()}</td>
        </tr>
    }
    .into_html()
}
