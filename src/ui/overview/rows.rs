//! The rows behind the overview's two largest figures, each list with its total.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role, listing::Listing, money::Money, overview::WINDOW_DAYS, pricing::monthly,
    },
    store::subscriptions::{ListedDebit, ListedRevenue, Whose},
    ui::{
        authorizations::mode_filter,
        components::*,
        i18n::*,
        live::Live,
        server::caller,
        url_state::{authorization_page, page_query},
    },
};

fn overview() -> (&'static str, &'static str) {
    ("/", t("Visão geral", "Overview"))
}

fn who(whose: &Whose) -> AnyView {
    noted(payer_name(whose.payer_id, whose.payer_name.clone()), whose.plan_title.clone())
}

fn way_in(whose: &Whose) -> AnyView {
    let label =
        tf!("Autorização de {}", "Authorization of {}", name_or_unknown(whose.payer_name.clone()));
    opens(authorization_page(whose.id_rec.as_deref().unwrap_or_default()), label)
}

pub async fn upcoming_page() -> AnyView {
    let (query, today) = (page_query(), Live::current().now().day());
    let (first, last) = (
        query.day("from").unwrap_or(today),
        query.day("to").unwrap_or(today.plus_days(WINDOW_DAYS)),
    );
    let data = async {
        let store = caller(Role::Viewer)?.0.store;
        let paid = store
            .paid_by_due(first)
            .await?
            .into_iter()
            .filter(|(due, _)| *due <= last)
            .map(|(_, paid)| paid)
            .sum::<Money>();
        Ok((store.upcoming_debits((first.max(today), last), &query).await?, paid))
    };
    let invoices =
        crate::domain::query::Query::default().with("from", first).with("to", last).on("/charges");
    let table = |((Listing { rows, paging }, total), paid): (
        (Listing<ListedDebit>, Money),
        Money,
    )| {
        let head = view! { <th>{t("Pagador", "Payer")}</th> <th>{t("Data", "Date")}</th> <th class="figure">{t("Valor", "Amount")}</th> <th class="wide">{t("Situação", "State")}</th> {actions_heading()} };
        let row = |debit: ListedDebit| {
            let state = match (debit.is_retry, debit.is_scheduled) {
                (true, _) => badge(Tone::Warning, t("Nova tentativa", "Retry")),
                (false, true) => badge(Tone::Info, t("Agendado", "Scheduled")),
                (false, false) => badge(Tone::Plain, t("Previsto", "Forecast")),
            };
            view! { <tr><td>{who(&debit.whose)}</td> <td>{debit.due.to_string()}</td> <td class="figure">{or_dash(debit.amount)}</td> <td class="wide">{state}</td> {way_in(&debit.whose)}</tr> }.into_html()
        };
        let received = (paid > Money::ZERO && first < today).then(|| {
            total_card(t("Já recebido", "Received already"), paid.to_string(), None, Some(invoices))
        });
        let list = match rows.is_empty() {
            true => view! { <Empty title=t("Nenhum débito previsto", "No debit is expected") text=t("A previsão alcança os próximos quatro meses.", "The forecast reaches four months ahead.") /> }.into_html(),
            false => view! { <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) /> }.into_html(),
        };
        view! { <ul class="totals">{total_card(t("Total previsto", "Total expected"), total.to_string(), None, None)} {received}</ul> {list} }.into_html()
    };
    let data = data.await;
    view! {
        <Heading title=t("Débitos previstos", "Upcoming debits") about=tf!("De {} a {last}. A previsão alcança quatro meses.", "From {} to {last}. The forecast reaches four months.", first.max(today)) parent=overview() />
        <div class="filters">
            <DateFilter label=t("Data", "Date") from="from" to="to" months=&[0, 1, 2, 3] />
            <LinkedFilter label=t("Já agendados", "Already scheduled") name="scheduled" />
        </div>
        {or_failure(data, table)}
    }
    .into_html()
}

pub async fn revenue_page() -> AnyView {
    let query = page_query();
    let data =
        async { Ok(caller(Role::Viewer)?.0.store.revenue_by_subscription(&query).await?) }.await;
    let table = |(Listing { rows, paging }, total): (Listing<ListedRevenue>, Money)| {
        if rows.is_empty() {
            return no_rows(|| {
                view! { <Empty title=t("Nenhuma recorrência ativa", "No active subscription") text=t("As pausadas ficam de fora.", "Paused ones are left out.") /> }.into_html()
            });
        }
        let head = view! { <th>{t("Pagador", "Payer")}</th> <th class="figure wide">{t("Valor", "Amount")}</th> <th class="figure">{t("Por mês", "Per month")}</th> {actions_heading()} };
        let row = |row: ListedRevenue| {
            // Each row takes its share of the rounding, so that the rows add up to the total.
            let share =
                monthly(row.running_total) - monthly(row.running_total - row.yearly_revenue);
            let price =
                Money::from_centavos(row.yearly_revenue.centavos() / row.frequency.per_year());
            let price = noted(format!("{price} {}", per(row.frequency)), Some(mode_name(row.mode)));
            view! { <tr><td>{who(&row.whose)}</td> <td class="figure wide">{price}</td> <td class="figure">{share.to_string()}</td> {way_in(&row.whose)}</tr> }.into_html()
        };
        view! {
            <ul class="totals">{total_card(t("Total por mês", "Total per month"), monthly(total).to_string(), None, None)}</ul>
            <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) />
        }
        .into_html()
    };
    view! {
        <Heading title=t("Receita recorrente mensal", "Monthly recurring revenue") about=t("Cada recorrência ativa, pelo valor normal.", "Each active subscription, at its regular price.") parent=overview() />
        <div class="filters">{mode_filter()}</div>
        {or_failure(data, table)}
    }
    .into_html()
}
