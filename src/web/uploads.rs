//! Forms that cannot be server functions: those with a file, and those whose inputs depend on one.

use std::sync::Arc;

use axum::{
    Extension,
    body::Bytes,
    extract::{Multipart, Path},
    http::{HeaderMap, header},
    response::{IntoResponse, Redirect, Response},
};

use super::{
    forms::{FLASH, refusal},
    guard::session_failure,
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::ImportId,
        imports::{COLUMNS, FileFault, MAX_FILE_BYTES},
        problem::Problem,
    },
    ui::{
        bulk::{self, bulk_page},
        protocol::Flash,
        server::Visitor,
    },
    workflows::{
        bulk::amounts,
        imports::{
            columns::Choice,
            preview::{FileOptions, stage_again, stage_file},
        },
    },
};

/// The file, and room for the form around it.
pub const MAX_UPLOAD_BYTES: usize = MAX_FILE_BYTES + 4096;

pub async fn payers(
    Extension(visitor): Extension<Visitor>,
    headers: HeaderMap,
    form: Multipart,
) -> Response {
    let staged = async {
        let (panel, staff) = visitor.clone().with_role(Role::Operator)?;
        let (name, file) = file_in(&headers, form).await?;
        Ok(format!(
            "/import/{}",
            stage_file(&panel, staff.id, (&name, file), FileOptions::default()).await?
        ))
    };
    redirect(&visitor, staged.await, "/import", returned("/import/upload")).await
}

pub async fn amounts(
    Extension(visitor): Extension<Visitor>,
    headers: HeaderMap,
    form: Multipart,
) -> Response {
    let staged = async {
        let (panel, staff) = visitor.clone().with_role(Role::Operator)?;
        let (name, file) = file_in(&headers, form).await?;
        Ok(bulk_page(amounts::preview(&panel, &staff, (&name, file)).await?))
    };
    redirect(&visitor, staged.await, "/bulk", returned(bulk::UPLOAD)).await
}

/// Reads an uploaded file again, with each `column-N` and the terms for the whole file.
pub async fn columns(
    Extension(visitor): Extension<Visitor>,
    Path(id): Path<String>,
    body: Bytes,
) -> Response {
    let inputs: Vec<(String, String)> = form_urlencoded::parse(&body).into_owned().collect();
    let choice = |(name, value): &(String, String)| {
        let field =
            Field::from_code(value).filter(|field| COLUMNS.iter().any(|column| column.0 == *field));
        Some(Choice::At(name.strip_prefix("column-")?.parse().ok()?, field))
            .filter(|_| !value.is_empty())
    };
    let options = FileOptions {
        columns: inputs.iter().filter_map(choice).collect(),
        defaults: Form::from_inputs(inputs.into_iter()),
    };
    let staged = async {
        let (panel, staff) = visitor.clone().with_role(Role::Operator)?;
        let id = ImportId::parse(&id).ok_or(Problem::NotFound)?;
        Ok(format!("/import/{}", stage_again(&panel, staff.id, id, options).await?))
    };
    redirect(&visitor, staged.await, "/import", |problem| Flash::Toast(Err(problem))).await
}

fn returned(action: &'static str) -> impl Fn(Problem) -> Flash {
    move |problem| Flash::Returned {
        action: action.into(),
        form: Form::default(),
        problem: Some(problem),
    }
}

async fn redirect(
    visitor: &Visitor,
    result: Result<String, Problem>,
    back: &str,
    flash: impl Fn(Problem) -> Flash,
) -> Response {
    match result {
        Ok(to) => Redirect::to(&to).into_response(),
        Err(problem @ (Problem::Forbidden | Problem::MustEnrol | Problem::Internal)) => {
            refusal(&problem)
        }
        Err(problem) => match visitor.session.insert(FLASH, flash(problem)).await {
            Ok(()) => Redirect::to(back).into_response(),
            Err(error) => refusal(&session_failure(error)),
        },
    }
}

async fn file_in(headers: &HeaderMap, mut form: Multipart) -> Result<(String, Arc<[u8]>), Problem> {
    let stated: Option<usize> =
        headers.get(header::CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse().ok());
    if stated > Some(MAX_UPLOAD_BYTES) {
        return Err(Problem::File(FileFault::TooLarge));
    }
    let field = form.next_field().await.ok().flatten().ok_or(Problem::File(FileFault::NoRows))?;
    let name = field.file_name().unwrap_or("—").to_owned();
    let bytes = field.bytes().await.map_err(|_| Problem::File(FileFault::TooLarge))?;
    Ok((name, Arc::from(&*bytes)))
}
