//! The rows that only the accountant's file has: the month's summary, and what moved the amount owed.

use super::{
    movements::line_name,
    owed,
    page::{APART, LINES, NET},
};
use crate::{
    domain::{
        language::Language,
        money::Money,
        problem::Problem,
        query::Query,
        reports::{Month, Totals},
    },
    store::{Store, reports::closing::OwedRow},
    ui::{
        export::{Cell, date, money, plain, text},
        i18n::{in_language, month_name},
    },
    workflows::reports::{period, statement::coverage},
};

pub const SUMMARY_COLUMNS: &str = "secao linha valor";
pub const OWED_COLUMNS: &str = "data nome cpf_cnpj descricao beneficiario vencimento cobrado reaberto pago dispensado baixado variacao cobranca ajuste_de";

pub async fn summary(store: &Store, month: Month) -> Result<Vec<Vec<Cell>>, Problem> {
    let totals = Totals::of(&store.subtotals(period(month, &coverage(store).await?)).await?);
    let (first, last) = owed::days(store, month);
    let ((opening, moved), merchant) =
        (store.owed_between(first, last).await?, store.merchant().await?);
    let closing =
        store.closings().await?.into_iter().find(|closing| closing.month == month.first());
    let state = closing.map_or("Aberto: os números ainda podem mudar".into(), |closing| {
        format!("Fechado em {}", closing.at)
    });
    let row = |section: &str, line: String, amount: Option<Money>| {
        vec![plain(Some(section)), text(Some(line)), money(amount)]
    };
    Ok(in_language(Language::Portuguese, || {
        let mut rows: Vec<Vec<Cell>> =
            merchant.lines().into_iter().map(|line| row("Empresa", line, None)).collect();
        rows.extend([month_name(month), state].map(|line| row("Mês", line, None)));
        rows.extend(
            LINES
                .into_iter()
                .chain([NET])
                .map(|(kind, of)| row("Pelo provedor", line_name(kind).into(), Some(of(&totals)))),
        );
        rows.extend(
            (totals.unknown_fees > 0).then(|| {
                row("Pelo provedor", super::page::missing_fees(totals.unknown_fees), None)
            }),
        );
        rows.extend(
            APART.map(|(kind, of)| {
                row("Fora do líquido", line_name(kind).into(), Some(of(&totals)))
            }),
        );
        rows.extend(
            owed::lines(opening, moved)
                .map(|(_, name, amount)| row("A receber", name.into(), Some(amount))),
        );
        rows
    }))
}

pub async fn owed_rows(
    store: &Store,
    month: Month,
    query: &Query,
    page: (i64, i64),
) -> Result<Vec<Vec<Cell>>, Problem> {
    let cells = |row: OwedRow| {
        let moved = row.moved;
        let mut cells = vec![
            date(Some(row.day)),
            text(row.payer_name),
            text(row.payer_document.map(|id| id.to_string())),
            text(row.description),
            text(row.beneficiary),
            date(row.due),
        ];
        cells.extend(
            [
                moved.billed,
                moved.reopened,
                moved.paid,
                moved.waived,
                moved.written_off,
                moved.change(),
            ]
            .map(|amount| money(Some(amount))),
        );
        cells.extend([plain(Some(format!("nº {}", row.number))), date(row.adjusts)]);
        cells
    };
    Ok(store
        .owed_rows(owed::days(store, month), query.get("kind"), page)
        .await?
        .into_iter()
        .map(cells)
        .collect())
}
