//! Every row of a bulk change, with each payer's link.

use crate::{
    domain::{
        bulk::BulkRow,
        form::{Fault, Field},
        invitations::payer_link,
        pricing::forecast::reach_of_change,
        problem::Problem,
    },
    store::bulk::ShownRow,
    ui::{
        export::{Cell, date, money, plain, text, word},
        i18n::{Told, t},
    },
};

pub const COLUMNS: &str = "linha nome cpf_cnpj email telefone id_rec valor_anterior valor_novo a_partir_de resultado link motivo descricao";

pub fn cells(shown: ShownRow, origin: &str, billed_by_panel: bool) -> Vec<Cell> {
    let (reason, row) = (reason(&shown.row), shown.row);
    let token = row.token.filter(|_| shown.is_revoked != Some(true));
    vec![
        plain(Some(row.line)),
        text(Some(row.label)),
        text(shown.document.map(|document| document.to_string())),
        text(shown.contact.email),
        plain(shown.contact.phone),
        text(row.id_rec),
        money(row.old_amount),
        money(row.new_amount),
        // A plan's row has the day on which its price changes, which comes before the first charge that gets it.
        date(row.day.map(|day| {
            if row.plan.is_some() { reach_of_change(day, billed_by_panel).1 } else { day }
        })),
        word(Some(shown.outcome)),
        text(
            token
                .map(|token| format!("{origin}{}", payer_link::path(&token)))
                .or(shown.details.link),
        ),
        text(reason),
        text(shown.details.title),
    ]
}

/// Why a row was left out, or failed.
pub fn reason(row: &BulkRow) -> Option<String> {
    row.problem.as_ref().map(|problem| match problem {
        Problem::Invalid(faults) => faults
            .iter()
            .map(|(field, fault)| match (field, fault) {
                (Field::Amount, Fault::Required) => {
                    t("Falta o valor.", "The amount is missing.").into()
                }
                _ => fault.tell(),
            })
            .collect::<Vec<String>>()
            .join(" "),
        other => other.tell(),
    })
}
