//! Forms that cannot be server functions: those with a file, and those whose inputs depend on one.

use crate::{
    domain::merchant::{Logo, MAX_LOGO_BYTES},
    workflows::merchant,
};
use crate::{
    domain::{
        ids::BulkId,
        imports::{ImportState, Reading},
        query::{local_address, segment},
    },
    ui::{imports::CONFIRM, url_state::with_dialog},
};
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
        bulk::{amounts, give_order},
        imports::{
            choices::Choice,
            file::FileOptions,
            preview::{stage_again, stage_file},
            set_import_state,
        },
    },
};

/// The file, and room for the form around it.
pub const MAX_UPLOAD_BYTES: usize = MAX_FILE_BYTES + 4096;
pub const MAX_LOGO_UPLOAD_BYTES: usize = MAX_LOGO_BYTES + 4096;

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
        Ok(bulk_page(
            amounts::preview(&panel, &staff, (&name, file), FileOptions::default()).await?,
        ))
    };
    redirect(&visitor, staged.await, "/bulk", returned(bulk::UPLOAD)).await
}

pub async fn logo(
    Extension(visitor): Extension<Visitor>,
    headers: HeaderMap,
    form: Multipart,
) -> Response {
    let saved = async {
        let (panel, staff) = visitor.clone().with_role(Role::Admin)?;
        let (_, file) = file_in(&headers, form).await.map_err(|_| Problem::BadLogo)?;
        merchant::set_logo(&panel, &staff, Some(&Logo::from_upload(&file)?)).await?;
        Ok("/settings/company".into())
    };
    redirect(&visitor, saved.await, "/settings/company", |problem| Flash::Toast(Err(problem))).await
}

/// What the column chooser posts: each `column-N`, and the terms for the whole file.
struct Chosen {
    options: FileOptions,
    /// The revision that is being confirmed, if that button was pressed.
    confirms: Option<String>,
}

impl Chosen {
    fn read(body: &[u8], fields: &[Field]) -> Self {
        let inputs: Vec<(String, String)> = form_urlencoded::parse(body).into_owned().collect();
        let choice = |(name, value): &(String, String)| {
            let field = Field::from_code(value).filter(|field| fields.contains(field));
            Some(Choice::At(name.strip_prefix("column-")?.parse().ok()?, field))
                .filter(|_| !value.is_empty())
        };
        let confirms =
            inputs.iter().find(|(name, _)| name == CONFIRM).map(|(_, revision)| revision.clone());
        let columns = inputs.iter().filter_map(choice).collect();
        Self {
            options: FileOptions {
                columns,
                defaults: Form::from_inputs(inputs.into_iter()),
                ..FileOptions::default()
            },
            confirms,
        }
    }

    /// The form that starts the preview at `page`, if that was asked for and is just what the chooser shows.
    fn confirmation(&self, page: &str, reading: Option<Reading>) -> Option<Form> {
        let revision = self
            .confirms
            .as_ref()
            .filter(|_| reading.is_some_and(|reading| self.options.gave(&reading)))?;
        Some(
            Form::default()
                .with(Field::Key, format!("{page}:{revision}"))
                .with(Field::Seen, revision),
        )
    }

    /// For a confirmation that was turned into a new preview.
    async fn tell_if_stopped(confirms: bool, visitor: &Visitor) -> Result<(), Problem> {
        match confirms {
            true => visitor
                .session
                .insert(FLASH, Flash::Toast(Err(Problem::PreviewChanged)))
                .await
                .map_err(session_failure),
            false => Ok(()),
        }
    }
}

/// Confirms an import, or reads its file again.
pub async fn columns(
    Extension(visitor): Extension<Visitor>,
    Path(id): Path<String>,
    body: Bytes,
) -> Response {
    let (chosen, page) =
        (Chosen::read(&body, &COLUMNS.map(|column| column.0)), format!("/import/{}", segment(&id)));
    let staged = async {
        let (panel, staff) = visitor.clone().with_role(Role::Operator)?;
        let id = ImportId::parse(&id).ok_or(Problem::NotFound)?;
        if let Some(form) = chosen.confirmation(&page, panel.store.import_reading(id).await?) {
            set_import_state(
                &panel,
                &staff,
                &form.with(Field::Id, id).with(Field::Choice, ImportState::Running.code()),
            )
            .await?;
            return Ok(page.clone());
        }
        let new = stage_again(&panel, staff.id, id, chosen.options).await?;
        Chosen::tell_if_stopped(chosen.confirms.is_some(), &visitor).await?;
        Ok(format!("/import/{new}"))
    };
    back_to_preview(&visitor, staged.await, (&page, "/import")).await
}

/// As [`columns`], for a file of amounts.
pub async fn amount_columns(
    Extension(visitor): Extension<Visitor>,
    Path(id): Path<String>,
    body: Bytes,
) -> Response {
    let (chosen, page) = (Chosen::read(&body, &amounts::FIELDS), format!("/bulk/{}", segment(&id)));
    let staged = async {
        let (panel, staff) = visitor.clone().with_role(Role::Operator)?;
        let id = BulkId::parse(&id).ok_or(Problem::NotFound)?;
        if let Some(form) = chosen.confirmation(&page, panel.store.bulk_reading(id).await?) {
            give_order(&panel, &staff, &form.with(Field::Id, id).with(Field::Choice, "start"))
                .await?;
            return Ok(page.clone());
        }
        let new = amounts::preview_again(&panel, &staff, id, chosen.options).await?;
        Chosen::tell_if_stopped(chosen.confirms.is_some(), &visitor).await?;
        Ok(bulk_page(new))
    };
    back_to_preview(&visitor, staged.await, (&page, "/bulk")).await
}

/// A failure is told on the preview's page, or on `list` if the preview has gone.
async fn back_to_preview(
    visitor: &Visitor,
    result: Result<String, Problem>,
    (page, list): (&str, &str),
) -> Response {
    let back = if result == Err(Problem::NotFound) { list } else { page };
    redirect(visitor, result, back, |problem| Flash::Toast(Err(problem))).await
}

/// Opens an action's dialog over its list, for the rows that were ticked.
pub async fn ticked(Extension(visitor): Extension<Visitor>, body: Bytes) -> Response {
    if let Err(problem) = visitor.with_role(Role::Operator) {
        return refusal(&problem);
    }
    let inputs: Vec<(String, String)> = form_urlencoded::parse(&body).into_owned().collect();
    let values = |wanted: &'static str| {
        inputs.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| value.as_str())
    };
    let (list, action) = (
        local_address(values("list").next().unwrap_or_default()),
        values("action").next().unwrap_or_default(),
    );
    let rows: Vec<String> = values("row").map(segment).collect();
    Redirect::to(&with_dialog(list, &format!("bulk-{action}"), &rows.join(","))).into_response()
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
