//! Downloads, which are too large to be server functions.

use crate::{domain::ids::PayerId, workflows::payers::erasure};
use axum::{
    Extension,
    body::Body,
    extract::{Path, RawQuery},
    http::header,
    response::{IntoResponse, Response},
};

use super::forms::refusal;
use crate::{
    domain::{
        accounts::Role,
        changes::Intent,
        ids::{BulkId, ImportId},
        problem::Problem,
        query::Query,
        reports::Month,
    },
    ui::{
        export::{BulkRows, Export, List, template, workbook},
        imports::faults_file::faulty_rows,
        server::Visitor,
    },
    workflows::{attention, bulk, reports::closing},
};

const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

pub async fn export(
    Extension(visitor): Extension<Visitor>,
    Path(file): Path<String>,
    RawQuery(query): RawQuery,
) -> Response {
    let (query, today) = (Query::parse(&query.unwrap_or_default()), visitor.panel.clock.today());
    let date = Month::in_query(&query, today)
        .filter(|_| {
            ["statement.", "owed.", "accounting."].iter().any(|name| file.starts_with(name))
        })
        .map_or(today.iso(), |month| month.to_string());
    let name = file.replacen('.', &format!("{}.", filter_in_name(&file, &query)), 1);
    match body_of(&visitor, &file, query).await {
        Ok(body) => {
            // `file` is one of the names below by now.
            let disposition = format!("attachment; filename=\"{date}-{name}\"");
            (
                [
                    (
                        header::CONTENT_TYPE,
                        match file.rsplit('.').next() {
                            Some("xlsx") => XLSX,
                            Some("json") => "application/json",
                            _ => "text/csv; charset=utf-8",
                        },
                    ),
                    (header::CONTENT_DISPOSITION, &disposition),
                ],
                body,
            )
                .into_response()
        }
        Err(problem) => refusal(&problem),
    }
}

/// Tells a part of a month's statement from the whole, and one payer's data from another's.
fn filter_in_name(file: &str, query: &Query) -> String {
    let names: &[&str] = match file.split('.').next() {
        Some("statement") => &["kind", "plan", "day"],
        Some("payer") => &["payer"],
        _ => &[],
    };
    let plain = |value: &str| {
        value
            .chars()
            .take(40)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
            .collect::<String>()
    };
    names.iter().filter_map(|name| Some(format!("-{}", plain(query.get(name)?)))).collect()
}

async fn body_of(visitor: &Visitor, file: &str, query: Query) -> Result<Body, Problem> {
    let (name, extension) = file.split_once('.').ok_or(Problem::NotFound)?;
    let (panel, staff) = visitor.clone().with_role(match name {
        "audit" | "payer" => Role::Admin,
        // These hold payers' links, or belong to an import.
        "links" | "bulk" | "faults" | "template" => Role::Operator,
        _ => Role::Accountant,
    })?;
    if file == "payer.json" {
        let id = query.get("payer").and_then(PayerId::parse).ok_or(Problem::NotFound)?;
        return Ok(format!("{:#}", erasure::export(&panel, &staff, id).await?).into());
    }
    if !["csv", "xlsx"].contains(&extension) {
        return Err(Problem::NotFound);
    }
    let month = Month::in_query(&query, panel.clock.today()).ok_or(Problem::Malformed);
    let list = match name {
        "plans" => List::Plans,
        "authorizations" => List::Authorizations,
        "charges" => List::Charges,
        "subscriptions" => List::Subscriptions,
        "invoices" => List::Invoices,
        "payers" => List::Payers(panel.clock.today()),
        "statement" => List::Statement(month?),
        "owed" => List::Owed(month?),
        "accounting" if extension == "xlsx" => {
            let month = month?;
            panel.audit(&staff, Some(file), Intent::Export { filter: query.to_string() }).await?;
            closing::book_adjustments(&panel.store).await?;
            let sheets = [List::Summary(month), List::Statement(month), List::Owed(month)];
            return Ok(workbook(
                sheets.map(|list| Export::new(panel.store.clone(), list, Query::default())).into(),
            )
            .await?
            .into());
        }
        "audit" => List::Audit,
        "events" => List::Events,
        "attention" => List::Attention(attention::horizon(&panel).await?),
        "links" => List::Links(
            query.get("import").and_then(ImportId::parse).ok_or(Problem::NotFound)?,
            panel.site.origin.clone(),
        ),
        "bulk" => {
            let id = query.get("bulk").and_then(BulkId::parse).ok_or(Problem::NotFound)?;
            List::Bulk(BulkRows {
                outlook: bulk::outlook(&panel, id),
                origin: panel.site.origin.clone(),
            })
        }
        "faults" if extension == "csv" => {
            let id = query.get("import").and_then(ImportId::parse).ok_or(Problem::NotFound)?;
            panel.audit(&staff, Some(file), Intent::Export { filter: query.to_string() }).await?;
            return Ok(faulty_rows(&panel, id).await?.into());
        }
        "template" if extension == "csv" => {
            let plans = panel.store.plans().await?;
            return Ok(template(
                plans.first().map(|plan| plan.name()),
                panel.clock.today().plus_days(14),
            )
            .into());
        }
        _ => return Err(Problem::NotFound),
    };
    panel.audit(&staff, Some(file), Intent::Export { filter: query.to_string() }).await?;
    let export = Export::new(panel.store, list, query);
    if extension == "xlsx" {
        return Ok(export.workbook().await?.into());
    }
    // A failure midway breaks the connection, so that half a file never passes for a whole one.
    let batches = futures_util::stream::try_unfold(export, |mut export| async move {
        let batch = export.next().await.map_err(|_| std::io::Error::other("the export failed"))?;
        Ok::<_, std::io::Error>(batch.map(|bytes| (bytes, export)))
    });
    Ok(Body::from_stream(batches))
}
