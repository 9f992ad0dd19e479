//! "A receber": how what payers owe went from a month's start to its end, and the rows behind each figure.

use leptos::prelude::*;

use super::{back_to_report, chosen_month, closing::dated, in_month};
use crate::{
    domain::{
        accounts::Role,
        listing::{Listing, Paging},
        money::Money,
        problem::Problem,
        reports::{Month, Owed},
        time::Day,
    },
    store::{Store, reports::closing::OwedRow},
    ui::{
        components::*,
        i18n::*,
        server::caller,
        url_state::{charge_page, page_query},
    },
};

/// The month's days up to today, since what falls due later is not owed yet.
pub(super) fn days(store: &Store, month: Month) -> (Day, Day) {
    (month.first(), month.last().min(store.now().day()))
}

/// Each line's `kind`, name and amount. What lowers the balance is negative.
pub(super) fn lines(opening: Money, moved: Owed) -> [(&'static str, &'static str, Money); 7] {
    let less = |amount: Money| Money::ZERO - amount;
    [
        ("opening", t("Saldo inicial", "Opening balance"), opening),
        ("billed", t("Cobrado", "Billed"), moved.billed),
        ("reopened", t("Estornado ou reaberto", "Returned or reopened"), moved.reopened),
        ("paid", t("Pago", "Paid"), less(moved.paid)),
        ("waived", t("Dispensado", "Waived"), less(moved.waived)),
        ("written-off", t("Lançado como perda", "Written off"), less(moved.written_off)),
        ("closing", t("Saldo final", "Closing balance"), opening + moved.change()),
    ]
}

pub(super) async fn table(month: Month) -> AnyView {
    let data = async {
        let store = caller(Role::Viewer)?.0.store;
        let (first, last) = days(&store, month);
        Ok::<_, Problem>(store.owed_between(first, last).await?)
    };
    or_failure(data.await, |(opening, moved)| {
        let row = |(kind, name, amount): (&'static str, &'static str, Money)| {
            let href = in_month(month).with("kind", kind).on("/reports/owed");
            let figure = match amount == Money::ZERO {
                true => view! { <span class="muted">{amount.to_string()}</span> }.into_html(),
                false => view! { <a href=href>{amount.to_string()}</a> }.into_html(),
            };
            view! { <tr class:total={kind == "closing"}><th scope="row">{name}</th> <td class="figure">{figure}</td></tr> }.into_html()
        };
        let head = view! { <td></td> <th class="figure">{month_name(month)}</th> };
        view! {
            <Table head=head.into_html() rows=lines(opening, moved).map(row).into() />
            <small>{t("Cada cobrança conta a partir do vencimento, mesmo se foi paga antes.", "Each invoice counts from its due day, even if it was paid earlier.")}</small>
        }
        .into_html()
    })
}

pub async fn owed_page() -> AnyView {
    let ((month, warning), query) = (chosen_month(), page_query());
    let kind = query.get("kind");
    let data = async {
        let store = caller(Role::Viewer)?.0.store;
        Ok::<_, Problem>(store.owed_page(days(&store, month), &query).await?)
    };
    let mut choices: Choices = lines(Money::ZERO, Owed::default())
        .map(|(kind, name, _)| (kind.to_owned(), name.to_owned()))
        .into();
    choices.push(("adjustment".into(), super::movements::line_name("adjustment").into()));
    let content = or_failure(data.await, |Listing { rows, paging }| rows_table(rows, paging, kind));
    view! {
        {back_to_report(month)}
        <Heading title=tf!("A receber em {}", "Owed in {}", month_name(month)) about=t("As cobranças por trás de cada linha.", "The invoices behind each line.")>
            <ExportLink list="owed" />
        </Heading>
        {warning}
        <div class="filters"><ChoiceFilter label=t("Linha", "Line") name="kind" choices /></div>
        {content}
    }
    .into_html()
}

fn rows_table(rows: Vec<OwedRow>, paging: Paging, kind: Option<&str>) -> AnyView {
    if rows.is_empty() {
        return view! { <Empty title=t("Nenhuma cobrança", "No invoices") text=t("Nada corresponde a estes filtros.", "Nothing matches these filters.") /> }.into_html();
    }
    let row = |row: OwedRow| {
        let parts = lines(Money::ZERO, row.moved);
        let (what, amount) = match kind {
            Some("opening" | "closing") => {
                (t("Falta pagar", "Unpaid").to_owned(), row.moved.change())
            }
            _ if let Some((_, name, amount)) =
                parts.iter().find(|(own, ..)| Some(*own) == kind) =>
            {
                ((*name).to_owned(), *amount)
            }
            _ => (
                parts[1..6]
                    .iter()
                    .filter(|(.., amount)| *amount != Money::ZERO)
                    .map(|(_, name, _)| *name)
                    .collect::<Vec<&str>>()
                    .join(", "),
                row.moved.change(),
            ),
        };
        let about = row
            .description
            .into_iter()
            .chain(row.beneficiary)
            .reduce(|what, whom| format!("{what} · {whom}"));
        view! {
            <tr>
                <td>{noted(payer_name(row.payer_id, row.payer_name), about)}</td>
                <td>{noted(what, Some(dated(row.day, row.adjusts)))}</td>
                <td class="figure">{amount.to_string()}</td>
                {opens(charge_page(row.number), tf!("Cobrança de {}", "Invoice of {}", or_dash(row.due)))}
            </tr>
        }
        .into_html()
    };
    let head = view! { <th>{t("Pagador", "Payer")}</th> <th>{t("Movimento", "Movement")}</th> <th class="figure">{t("Valor", "Amount")}</th> {actions_heading()} };
    view! { <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) /> }.into_html()
}
