//! The movement of recurring revenue, and the payers behind each of its parts.

use leptos::prelude::*;

use super::{back_to_report, chosen_month, in_month};
use crate::{
    domain::{
        accounts::Role,
        listing::{PAGE_SIZE, Paging},
        money::Money,
        reports::{
            Month,
            revenue::{RevenueChange, RevenueMovement, RevenuePart},
        },
    },
    ui::{components::*, i18n::*, live::Live, server::caller, url_state::page_query},
    workflows::reports,
};

fn signed(amount: Money) -> String {
    format!("{}{amount}", if amount > Money::ZERO { "+" } else { "" })
}

pub fn table(month: Month, moved: &RevenueMovement) -> AnyView {
    let total = |name: &'static str, amount: Money| {
        view! { <tr class="total"><th scope="row">{name}</th> <td class="figure">{amount.to_string()}</td></tr> }.into_html()
    };
    let part = |(part, amount): (&RevenuePart, Money)| {
        let value = match amount == Money::ZERO {
            true => view! { <span class="muted">"—"</span> }.into_html(),
            false => view! { <a href=in_month(month).with("part", part.code()).on("/reports/revenue")>{signed(amount)}</a> }.into_html(),
        };
        view! { <tr><th scope="row">{part.name()}</th> <td class="figure">{value}</td></tr> }
            .into_html()
    };
    let end = if Live::current().now().day() <= month.last() {
        t("Hoje", "Today")
    } else {
        t("No fim do mês", "At the month's end")
    };
    let parts = RevenuePart::ALL.iter().zip(moved.parts).map(part);
    let rows: Vec<AnyView> = [total(t("No início do mês", "At the month's start"), moved.start)]
        .into_iter()
        .chain(parts)
        .chain([total(end, moved.end)])
        .collect();
    let head = view! { <td></td> <th class="figure">{t("Por mês", "A month")}</th> };
    view! { <Table head=head.into_html() rows /> }.into_html()
}

pub async fn revenue_page() -> AnyView {
    let ((month, warning), query) = (chosen_month(), page_query());
    let moved = async { reports::revenue(&caller(Role::Viewer)?.0, month, true).await }.await;
    let list = or_failure(moved, |RevenueMovement { mut changes, .. }| {
        changes.retain(|change| query.get("part").is_none_or(|part| part == change.part.code()));
        changes.sort_by_cached_key(|change| (change.part, change.payer_name.clone()));
        if changes.is_empty() {
            return view! { <Empty title=t("Nenhuma mudança", "No changes") text=t("Nada corresponde a estes filtros.", "Nothing matches these filters.") /> }.into_html();
        }
        let paging = Paging::of(&query, changes.len() as i64);
        let row = |change: RevenueChange| {
            let amount = signed(change.monthly());
            view! { <tr><td>{payer_name(change.payer_id, change.payer_name)}</td> <td>{change.part.name()}</td> <td class="figure">{amount}</td></tr> }.into_html()
        };
        let rows = changes
            .into_iter()
            .skip(paging.offset() as usize)
            .take(PAGE_SIZE as usize)
            .map(row)
            .collect();
        let head = view! { <th>{t("Pagador", "Payer")}</th> <th>{t("Mudança", "Change")}</th> <th class="figure">{t("Por mês", "A month")}</th> };
        view! { <Table head=head.into_html() rows paging=Some(paging) /> }.into_html()
    });
    view! {
        {back_to_report(month)}
        <Heading title=tf!("Receita recorrente em {}", "Recurring revenue in {}", month_name(month)) about=t("Quem a fez subir ou descer.", "Who made it rise or fall.") />
        {warning}
        <div class="filters"><ChoiceFilter label=t("Mudança", "Change") name="part" choices=choices!(RevenuePart) /></div>
        {list}
    }
    .into_html()
}
