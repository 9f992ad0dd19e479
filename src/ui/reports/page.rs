use crate::workflows::merchant;
use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{
    chosen_month, closing, downloads, in_month, movements::line_name, owed, reconciliation, revenue,
};
use crate::{
    domain::{
        accounts::Role,
        money::Money,
        query::Query,
        reports::{Month, MovementKind, Subtotal, Totals},
    },
    ui::{components::*, i18n::*, live::Live, server::caller},
    workflows::{reports::Report, summaries},
};

/// A line of the report: the `kind` that lists its rows, and its amount.
pub(super) type Line = (&'static str, fn(&Totals) -> Money);

pub(super) const LINES: [Line; 7] = [
    ("payment", |totals| totals.gross),
    ("late-fees", |totals| totals.late_fees),
    ("refund", |totals| totals.refunds),
    ("reversal", |totals| totals.reversals),
    ("fee", |totals| totals.fees),
    ("split", |totals| totals.splits),
    ("other", |totals| totals.adjustments),
];
pub(super) const NET: Line = ("net", Totals::net);
pub(super) const APART: [Line; 3] = [
    ("outside", |totals| totals.outside),
    ("other-sales", |totals| totals.other_sales),
    ("other-movements", |totals| totals.other_movements),
];

pub async fn page() -> AnyView {
    let (month, warning) = chosen_month();
    let report = async { summaries::report(&caller(Role::Viewer)?.0, month).await }.await;
    let (owed, (state, action)) = (owed::table(month).await, closing::state(month).await);
    let step = |to: Month, symbol: icondata_core::Icon| view! { <a class="button" href=in_month(to).on("/reports") aria-label=month_name(to) title=month_name(to)>{icon(symbol)}</a> };
    let merchant = async { merchant::load(&caller(Role::Viewer)?.0).await }
        .await
        .ok()
        .and_then(|own| own.name)
        .map(|name| format!("{name} · "))
        .unwrap_or_default();
    let about = tf!(
        "{merchant}Pelo dia em que o dinheiro entrou ou saiu, no horário de Brasília.",
        "{merchant}By the day on which the money moved, in Brasília time."
    );
    view! {
        <Heading title=tf!("Relatório de {}", "Report for {}", month_name(month)) about>
            {step(month.plus(-1), icons::LuChevronLeft)}
            {(month < Month::of(Live::current().now().day())).then(|| step(month.plus(1), icons::LuChevronRight))}
            {action}
            {downloads(in_month(month))}
            {print_button()}
        </Heading>
        {warning}
        {state}
        {or_failure(report, |report| view! { {as_of(report.as_of)} {content(report.figures, owed)} }.into_html())}
    }
    .into_html()
}

fn content(report: Report, owed: AnyView) -> AnyView {
    let (month, totals, before) =
        (report.month, Totals::of(&report.subtotals), report.month_before);
    let line = |(kind, of): Line| {
        let cell = |month: Month, totals: &Totals| {
            let unknown = (totals.unknown_fees > 0 && ["fee", "net"].contains(&kind))
                .then(|| unknown_fees(totals.unknown_fees, in_month(month)));
            let of_other_sales = Some(totals.unknown_fees_of_other_sales)
                .filter(|count| *count > 0 && kind == "other-sales");
            let of_other_sales =
                of_other_sales.map(|count| view! { <small>{missing_fees(count)}</small> });
            view! { <td class="figure">{amount(kind, of(totals), totals, in_month(month))} {unknown} {of_other_sales}</td> }
        };
        view! { <tr class:total={kind == "net"}><th scope="row">{line_name(kind)}</th> {cell(month, &totals)} {cell(month.plus(-1), &before)}</tr> }.into_html()
    };
    let is_used = |(kind, of): &Line| {
        ["payment", "refund", "fee", "outside"].contains(kind)
            || of(&totals) != Money::ZERO
            || of(&before) != Money::ZERO
    };
    let table = |rows: Vec<AnyView>| {
        let head = view! { <td></td> <th class="figure">{month_name(month)}</th> <th class="figure">{month_name(month.plus(-1))}</th> };
        view! { <Table head=head.into_html() rows /> }
    };
    let own = table(LINES.into_iter().filter(is_used).chain([NET]).map(line).collect());
    let apart = table(APART.into_iter().filter(is_used).map(line).collect());
    let of_charges = || {
        report
            .subtotals
            .iter()
            .filter(|row| row.is_of_a_charge && row.kind != MovementKind::Outside)
    };
    let by_plan = breakdown(t("Plano", "Plan"), of_charges(), |row| {
        let name = row.plan_title.clone().unwrap_or_else(|| t("Sem plano", "No plan").into());
        (name, in_month(month).with("plan", row.plan_provider_id.as_deref().unwrap_or("none")))
    });
    let by_day = breakdown(t("Dia", "Day"), of_charges(), |row| {
        (row.day.to_string(), in_month(month).with("day", row.day))
    });
    let (status, revenue) =
        (reconciliation::status(&report), revenue::table(month, &report.revenue));
    view! {
        {status}
        <div class="columns even">
            <div>
                <Section title="Pix Automático">{own}</Section>
                <Section title=t("À parte, fora do líquido", "Apart, and not in the net")>{apart}</Section>
            </div>
            <div>
                <Section title=t("A receber", "Owed")>{owed}</Section>
                <Section title=t("Receita recorrente mensal", "Monthly recurring revenue")>{revenue}</Section>
            </div>
        </div>
        <Section title=t("Por plano", "By plan")>{by_plan}</Section>
        <Section title=t("Por dia", "By day")>{by_day}</Section>
    }
    .into_html()
}

fn amount(kind: &str, value: Money, totals: &Totals, query: Query) -> AnyView {
    let href = query.with("kind", kind).on("/reports/movements");
    match value == Money::ZERO {
        true if kind == "fee" && totals.unknown_fees > 0 => {
            view! { <a href=href>{t("Não conhecidas", "Not known")}</a> }.into_html()
        }
        true => view! { <span class="muted">"—"</span> }.into_html(),
        false => view! { <a href=href>{value.to_string()}</a> }.into_html(),
    }
}

pub(super) fn missing_fees(count: i64) -> String {
    if count == 1 {
        t("falta 1 tarifa", "1 fee is missing").into()
    } else {
        tf!("faltam {} tarifas", "{} fees are missing", number(count))
    }
}

fn unknown_fees(count: i64, query: Query) -> AnyView {
    let text = missing_fees(count);
    view! { <small><a href=query.with("kind", "unknown-fee").on("/reports/movements")>{text}</a></small> }.into_html()
}

/// `group` gives a subtotal's row: its name, and the query that lists its movements.
fn breakdown<'a>(
    name: &'static str,
    subtotals: impl Iterator<Item = &'a Subtotal>,
    group: impl Fn(&Subtotal) -> (String, Query),
) -> AnyView {
    let mut groups: BTreeMap<(String, String), Vec<&Subtotal>> = BTreeMap::new();
    for subtotal in subtotals {
        let (name, query) = group(subtotal);
        groups.entry((name, query.to_string())).or_default().push(subtotal);
    }
    if groups.is_empty() {
        return view! { <p class="card muted">{t("Nenhum movimento neste mês.", "No movement in this month.")}</p> }.into_html();
    }
    let rows: Vec<(String, Query, Totals)> = groups
        .into_iter()
        .map(|((name, query), rows)| (name, Query::parse(&query), Totals::of(rows)))
        .collect();
    let is_used = |(kind, of): &Line| {
        ["payment", "fee"].contains(kind)
            || rows.iter().any(|(.., totals)| of(totals) != Money::ZERO)
    };
    let columns: Vec<Line> = LINES.into_iter().filter(is_used).chain([NET]).collect();
    let class =
        |kind: &str| if ["payment", "net"].contains(&kind) { "figure" } else { "figure wide" };
    let head = view! { <th>{name}</th> {columns.iter().map(|(kind, _)| view! { <th class=class(kind)>{line_name(kind)}</th> }).collect_view()} };
    let row = |(name, query, totals): (String, Query, Totals)| {
        let cell = |(kind, of): &Line| {
            let unknown = (totals.unknown_fees > 0 && *kind == "net")
                .then(|| unknown_fees(totals.unknown_fees, query.clone()));
            view! { <td class=class(kind)>{amount(kind, of(&totals), &totals, query.clone())} {unknown}</td> }
        };
        let cells = columns.iter().map(cell).collect_view();
        view! { <tr><th scope="row">{name}</th> {cells}</tr> }.into_html()
    };
    let rows: Vec<AnyView> = rows.into_iter().map(row).collect();
    view! { <Table head=head.into_html() rows /> }.into_html()
}
