//! Uploading a file of payers, and following what becomes of it.

mod preview;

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
    let imports = load_imports().await;
    let title = t("Importar pagadores", "Import payers");
    let about = t(
        "Cada linha vira um convite com seu link. Nada é criado antes de você confirmar a prévia.",
        "Each row becomes an invitation with its link. Nothing is created until you confirm the preview.",
    );
    view! {
        <Heading title about parent=("/authorizations", t("Autorizações", "Authorizations"))>
            {may(Role::Operator).then(|| view! { <a class="button" href="/export/template.csv" download>{icon(icons::LuDownload)} {t("Baixar modelo", "Download template")}</a> })}
        </Heading>
        {may(Role::Operator).then(upload_form)}
        {or_failure(imports, earlier)}
    }.into_any()
}

/// An ordinary upload with or without scripts, since the file is the server's to read.
fn upload_form() -> AnyView {
    let problem = match &Page::current().boot.read_value().flash {
        Some(Flash::Returned { action, problem, .. }) if action == UPLOAD => problem.clone(),
        _ => None,
    };
    let limits = tf!(
        "CSV ou xlsx, até {} MB e {} linhas.",
        "CSV or xlsx, up to {} MB and {} rows.",
        MAX_FILE_BYTES >> 20,
        number(MAX_ROWS as i64)
    );
    view! {
        <form class="card fields" method="post" action=UPLOAD enctype="multipart/form-data"
            data-keep>
            <div class="field">
                <label for="file">{t("Arquivo", "File")}</label>
                <input id="file" name="file" type="file" accept=".csv,.txt,.tsv,.xlsx" required aria-describedby="file-notes"
                    aria-invalid=problem.is_some().then_some("true")
                    data-max-bytes=MAX_FILE_BYTES data-too-large=FileFault::TooLarge.tell() />
                <div id="file-notes">
                    {problem.map(|problem| view! { <p class="fault" role="alert">{problem.tell()}</p> })}
                    <p class="hint">{limits}</p>
                </div>
            </div>
            <p class="muted">
                {t("Colunas, em qualquer ordem: ", "Columns, in any order: ")}
                <code>{t("nome, cpf_cnpj, plano, modalidade, valor, primeira_cobranca", "name, document, plan, mode, amount, first_charge")}</code>
                {t(". Opcionais: ", ". Optional: ")}
                <code>{t("email, telefone, data_final, referencia", "email, phone, end_date, reference")}</code>
                {t(". O plano vai pelo título ou ID; a modalidade é fixo ou variável, e nesta o valor é o mínimo.", ". A plan goes by its title or id; the mode is fixed or variable, and for variable the amount is the minimum.")}
            </p>
            <div class="actions"><button class="button primary">{t("Ver prévia", "Preview")}</button></div>
        </form>
    }
    .into_any()
}

fn earlier(imports: Vec<Import>) -> AnyView {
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
        .into_any()
    };
    let rows: Vec<AnyView> = imports.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| view! { <Section title=t("Importações recentes", "Recent imports")><Table head=head.into_any() rows /></Section> }).into_any()
}
