//! The rows behind a figure of the report.

use leptos::prelude::*;

use super::{back_to_report, chosen_month, downloads, statement_file::days_in};
use crate::{
    domain::{
        accounts::Role, listing::Listing, money::Money, problem::Problem, query::Query,
        reports::Month,
    },
    store::reports::{BookedMovement, Period},
    ui::{
        components::*,
        i18n::*,
        plans::plan_filter,
        server::caller,
        url_state::{charge_page, page_query},
    },
    workflows::reports::statement,
};

/// The values of `kind`, each a line of the report.
pub const KINDS: [&str; 13] = [
    "payment",
    "late-fees",
    "refund",
    "reversal",
    "fee",
    "unknown-fee",
    "split",
    "other",
    "net",
    "outside",
    "other-sales",
    "other-movements",
    "adjustment",
];

pub fn line_name(kind: &str) -> &'static str {
    match kind {
        "payment" => t("Pagamentos", "Payments"),
        "late-fees" => t("Multa e juros", "Fines and interest"),
        "refund" => t("Estornos", "Refunds"),
        "reversal" => t("Estornos pelo provedor", "Reversals"),
        "fee" => t("Tarifas", "Fees"),
        "unknown-fee" => t("Com tarifa não conhecida", "With an unknown fee"),
        "split" => t("Repasses", "Splits"),
        "other" => t("Bloqueios e ajustes", "Blocks and adjustments"),
        "outside" => t("Baixa manual", "Manual payment"),
        "other-sales" => t("Outras vendas da conta, líquidas", "The account's other sales, net"),
        "other-movements" => t("Saques e outros lançamentos", "Withdrawals and other entries"),
        "adjustment" => t("Ajustes de meses fechados", "Adjustments to closed months"),
        _ => t("Líquido", "Net"),
    }
}

async fn load(
    month: Month,
    query: &Query,
) -> Result<(Listing<BookedMovement>, Money, Money, i64), Problem> {
    let store = caller(Role::Viewer)?.0.store;
    let (coverage, (first, last)) = (statement::coverage(&store).await?, days_in(month, query));
    Ok(store.movements_page(Period { first, last, coverage: &coverage }, query).await?)
}

pub async fn movements_page() -> AnyView {
    let ((month, warning), query) = (chosen_month(), page_query());
    let (movements, plan_filter) = (load(month, &query).await, plan_filter().await);
    let kinds: Choices = KINDS.map(|kind| (kind.to_owned(), line_name(kind).to_owned())).into();
    view! {
        {back_to_report(month)}
        <Heading title=tf!("Movimentos de {}", "Movements in {}", month_name(month)) about=t("Uma linha para cada entrada ou saída.", "One row each time that money came or went.")>
            {downloads(query.without(&["page"]).with("month", month))}
        </Heading>
        {warning}
        <div class="filters">
            <ChoiceFilter label=t("Linha", "Line") name="kind" choices=kinds />
            {plan_filter}
            <LinkedFilter label=t("Dia", "Day") name="day" />
        </div>
        {or_failure(movements, table)}
    }
    .into_html()
}

fn table(
    (Listing { rows, paging }, gross, fees, unknown_fees): (
        Listing<BookedMovement>,
        Money,
        Money,
        i64,
    ),
) -> AnyView {
    if rows.is_empty() {
        return view! { <Empty title=t("Nenhum movimento", "No movements") text=t("Nada corresponde a estes filtros.", "Nothing matches these filters.") /> }.into_html();
    }
    let card = |(name, amount): (&'static str, Money)| view! { <li class="card"><small>{name}</small> <strong>{amount.to_string()}</strong></li> };
    let cards = [
        (t("Bruto, com multa e juros", "Gross, with fines and interest"), gross),
        (t("Tarifas conhecidas", "Known fees"), fees),
        (t("Líquido", "Net"), gross - fees),
    ];
    let head = view! {
        <th>{t("Pagador", "Payer")}</th>
        <th>{t("Movimento", "Movement")}</th>
        <th class="figure">{t("Bruto", "Gross")}</th>
        <th class="figure wide">{t("Tarifa", "Fee")}</th>
        <th class="figure wide">{t("Líquido", "Net")}</th>
        {actions_heading()}
    };
    view! {
        {(unknown_fees > 0).then(|| view! { <div class="banners">{note(Tone::Warning, tf!(
            "O líquido real é menor: {}.", "The real net is lower: {}.", super::page::missing_fees(unknown_fees)
        ))}</div> })}
        <ul class="totals fitted">{cards.map(card)}</ul>
        <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) />
    }
    .into_html()
}

fn row(BookedMovement { movement, beneficiary, adjusts, .. }: BookedMovement) -> AnyView {
    let (net, day) = (movement.net(), movement.day);
    let (who, link) = match movement.charge_id {
        Some(id) => (
            noted(
                payer_name(movement.payer_id, movement.payer_name),
                movement
                    .plan_title
                    .into_iter()
                    .chain(beneficiary)
                    .reduce(|plan, whom| format!("{plan} · {whom}")),
            ),
            opens(charge_page(id), tf!("Cobrança de {}", "Invoice of {}", or_dash(movement.due))),
        ),
        None => {
            (noted(or_dash(movement.remark), movement.sale_token), view! { <td></td> }.into_html())
        }
    };
    let late_fees = (movement.late_fees != Money::ZERO)
        .then(|| tf!("{} de multa e juros", "{} of fine and interest", movement.late_fees));
    view! {
        <tr>
            <td>{who}</td>
            <td>{noted(movement.kind.name(), Some(super::closing::dated(day, adjusts)))}</td>
            <td class="figure">{noted(movement.gross.to_string(), late_fees)}</td>
            <td class="figure wide">{movement.fee.map_or(t("Não conhecida", "Not known").into(), |fee| fee.to_string())}</td>
            <td class="figure wide">{or_dash(net)}</td>
            {link}
        </tr>
    }
    .into_html()
}
