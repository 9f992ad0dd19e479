//! Uploading a file of payers, and following what becomes of it.

mod columns;
pub mod faults_file;
mod preview;
mod rows;

use crate::{domain::listing::Listing, ui::url_state::page_query};
pub use columns::{CONFIRM, Chooser, confirm_button};
use leptos::prelude::*;
pub use preview::preview_page;

use super::{components::*, context::Page, i18n::*, protocol::Flash};
use crate::{
    domain::{
        accounts::Role,
        imports::{FileFault, Import, ImportState, MAX_FILE_BYTES, MAX_ROWS},
        problem::Problem,
    },
    ui::context::may,
};

const UPLOAD: &str = "/import/upload";

impl Toned for ImportState {
    fn tone(&self) -> Tone {
        match self {
            Self::Preview | Self::Running => Tone::Info,
            Self::Finished => Tone::Good,
            Self::Stopped => Tone::Warning,
        }
    }
}

#[server(endpoint = "imports/list")]
async fn load_imports() -> Result<Vec<Import>, Problem> {
    let (panel, _) = super::server::caller(crate::domain::accounts::Role::Operator)?;
    Ok(panel.store.recent_imports().await?)
}

pub async fn upload_page() -> AnyView {
    let imports =
        async { Ok(super::server::caller(Role::Operator)?.0.store.imports(&page_query()).await?) }
            .await;
    let title = t("Importar pagadores", "Import payers");
    let about = t(
        "Cada linha vira um convite com seu link. Nada é criado antes de você confirmar a prévia.",
        "Each row becomes an invitation with its link. Nothing is created until you confirm the preview.",
    );
    view! {
        <Heading title about parent=("/authorizations", t("Autorizações", "Authorizations"))>
            {may(Role::Operator).then(|| view! { <a class="button" href="/export/template.csv" download>{icon(icons::LuDownload)} {t("Baixar modelo", "Download template")}</a> })}
        </Heading>
        {may(Role::Operator).then(|| upload_form(UPLOAD, MAX_ROWS, columns_help()))}
        {or_failure(imports, earlier)}
    }.into_html()
}

fn columns_help() -> AnyView {
    t(
        "Envie a lista como o seu sistema a exporta: bastam o nome e o CPF ou CNPJ. Na prévia você confere o que é cada coluna, e pode dar plano, tipo de valor e primeira cobrança de uma vez para todos. Sem valor, vale o do plano.",
        "Send the list as your system exports it: a name and a CPF or CNPJ are enough. In the preview you check what each column is, and can give the plan, mode and first invoice once for everyone. With no amount, the plan's is used.",
    ).into_html()
}

/// An ordinary upload with or without scripts, since the file is the server's to read.
pub(super) fn upload_form(action: &'static str, most_rows: usize, help: AnyView) -> AnyView {
    let problem = match &Page::current().boot.read_value().flash {
        Some(Flash::Returned { action: sent_to, problem, .. }) if sent_to == action => {
            problem.clone()
        }
        _ => None,
    };
    let limits = tf!(
        "CSV, xlsx, xls, ods ou HTML, até {} MB e {} linhas.",
        "CSV, xlsx, xls, ods or HTML, up to {} MB and {} rows.",
        MAX_FILE_BYTES >> 20,
        number(most_rows as i64)
    );
    view! {
        <form class="card fields" method="post" action=action enctype="multipart/form-data"
            data-keep>
            <div class="field">
                <label for="file">{t("Arquivo", "File")}</label>
                <input id="file" name="file" type="file" accept=".csv,.txt,.tsv,.xlsx,.xls,.ods,.html,.htm,.xml" required aria-describedby="file-notes"
                    aria-invalid=problem.is_some().then_some("true")
                    data-max-bytes=MAX_FILE_BYTES data-too-large=FileFault::TooLarge.tell() />
                <div id="file-notes">
                    {problem.map(|problem| view! { <p class="fault" role="alert">{problem.tell()}</p> })}
                    <p class="hint">{limits}</p>
                </div>
            </div>
            <p class="muted">{help}</p>
            <div class="actions"><button class="button primary">{t("Ver prévia", "Preview")}</button></div>
        </form>
    }
    .into_html()
}

fn earlier(Listing { rows: imports, paging }: Listing<Import>) -> AnyView {
    let head = view! { <th>{t("Arquivo", "File")}</th><th class="figure">{t("Linhas", "Rows")}</th><th>{t("Situação", "State")}</th> };
    let row = |import: Import| {
        let link =
            view! { <a class="name" href=format!("/import/{}", import.id)>{import.file_name}</a> };
        view! {
            <tr>
                <td>{noted(link, Some(import.created_at.to_string()))}</td>
                <td class="figure">{number(import.counts.values().sum())}</td>
                <td>{import.state.badge()}</td>
            </tr>
        }
        .into_html()
    };
    let rows: Vec<AnyView> = imports.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| view! { <Section title=t("Importações anteriores", "Earlier imports")><Table head=head.into_html() rows paging=Some(paging) /></Section> }).into_html()
}
