//! The rows of the month's statement for the accountant. It is read a day at a time.

use crate::domain::reports::MovementKind;
use crate::{
    domain::{language::Language, problem::Problem, query::Query, reports::Month, time::Day},
    store::{
        Store,
        reports::{BookedMovement, Period},
    },
    ui::{
        export::Cell,
        i18n::{Named, in_language},
    },
    workflows::reports::statement::coverage,
};

pub const COLUMNS: &str = "data tipo nome cpf_cnpj plano vencimento bruto tarifa liquido id_rec venda multa_e_juros cobranca no_extrato observacao beneficiario referencia ajuste_de";

/// The month's days, or the one of them that the query names.
pub fn days_in(month: Month, query: &Query) -> (Day, Day) {
    query
        .day("day")
        .filter(|day| Month::of(*day) == month)
        .map_or((month.first(), month.last()), |day| (day, day))
}

pub async fn rows_of(store: &Store, day: Day, query: &Query) -> Result<Vec<Vec<Cell>>, Problem> {
    let movements = store
        .movements(
            Period { first: day, last: day, coverage: &coverage(store).await? },
            query,
            (-1, 0),
        )
        .await?;
    Ok(in_language(Language::Portuguese, || movements.into_iter().map(cells).collect()))
}

fn cells(
    BookedMovement { movement, beneficiary, reference, adjusts }: BookedMovement,
) -> Vec<Cell> {
    let net = movement.net();
    vec![
        Cell::Day(Some(movement.day)),
        Cell::Text(Some(
            match movement.kind {
                // Programs that read this file know it by this name.
                MovementKind::Outside => "Recebido por fora",
                kind => kind.name(),
            }
            .into(),
        )),
        Cell::Text(movement.payer_name),
        Cell::Text(movement.payer_document.map(|document| document.to_string())),
        Cell::Text(movement.plan_title),
        Cell::Day(movement.due),
        Cell::Money(Some(movement.gross)),
        Cell::Money(movement.fee),
        Cell::Money(net),
        Cell::Text(movement.id_rec),
        Cell::Text(movement.sale_token),
        Cell::Money(Some(movement.late_fees)),
        Cell::Text(movement.charge_id.map(|id| format!("nº {id}"))),
        Cell::Text(Some(if movement.is_in_statement { "sim" } else { "não" }.into())),
        Cell::Text(movement.remark),
        Cell::Text(beneficiary),
        Cell::Text(reference),
        Cell::Plain(adjusts.map(|first| Month::of(first).to_string()).unwrap_or_default()),
    ]
}
