use leptos::prelude::*;

use super::columns::columns_form;
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::ImportId,
        imports::{Import, ImportState, Layout, Row, Verdict},
        listing::Listing,
        plans::Plan,
        pricing::Mode,
        problem::Problem,
        query::Query,
    },
    ui::{components::*, i18n::*, protocol::Done, server::caller, url_state::page_query},
};

type Preview = (Import, Listing<Row>, Vec<Plan>);

impl Toned for Verdict {
    fn tone(&self) -> Tone {
        match self {
            Self::Ready => Tone::Info,
            Self::Created => Tone::Good,
            Self::Faulty => Tone::Bad,
            Self::AlreadyInvited | Self::Total => Tone::Plain,
            Self::Repeated | Self::AlreadyLive | Self::AlreadyWaiting => Tone::Warning,
        }
    }
}

#[server(endpoint = "imports/one")]
async fn load_import(id: String, #[server(default)] query: Query) -> Result<Preview, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let id = ImportId::parse(&id).ok_or(Problem::NotFound)?;
    let import = panel.store.import(id).await?.ok_or(Problem::NotFound)?;
    Ok((import, panel.store.import_rows(id, &query).await?, panel.store.plans().await?))
}

#[server(endpoint = "imports/steer")]
async fn steer_import(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    crate::workflows::imports::set_import_state(&panel, &staff, &form).await?;
    Ok(Done::back(&form))
}

pub async fn preview_page(id: String) -> AnyView {
    let load = async {
        let (preview, (panel, _)) = (load_import(id, page_query()).await?, caller(Role::Operator)?);
        Ok((panel.store.import_layout(preview.0.id).await?, preview))
    };
    or_failure(load.await, content)
}

fn content(
    (layout, (import, Listing { rows, paging }, plans)): (Option<Layout>, Preview),
) -> AnyView {
    let (ready, created) = (import.count(Verdict::Ready), import.count(Verdict::Created));
    let state_button = |to: ImportState, class: &'static str, name: String| {
        let call = Call::to::<SteerImport>(
            Form::default().with(Field::Id, import.id).with(Field::Choice, to.code()),
        );
        view! { <ActionButton call class>{name}</ActionButton> }
    };
    let action = match import.state {
        ImportState::Running => {
            Some(state_button(ImportState::Stopped, "button", t("Interromper", "Stop").into()))
        }
        ImportState::Preview | ImportState::Stopped if ready > 0 => Some(state_button(
            ImportState::Running,
            "button primary",
            tf!("Criar convites ({})", "Create invitations ({})", number(ready)),
        )),
        _ => None,
    };
    let links = (created + import.count(Verdict::AlreadyInvited) > 0).then(|| {
        let href = Query::default().with("import", import.id).on("/export/links.csv");
        view! { <a class="button" href=href download>{icon(icons::LuDownload)} {t("Baixar links", "Download links")}</a> }
    });
    let faulty = (import.count(Verdict::Faulty) > 0 && layout.is_some()).then(|| {
        let href = Query::default().with("import", import.id).on("/export/faults.csv");
        view! { <a class="button" href=href download>{icon(icons::LuDownload)} {t("Baixar linhas com erro", "Download faulty rows")}</a> }
    });
    let columns = layout
        .filter(|_| import.state == ImportState::Preview)
        .map(|layout| columns_form(import.id, &layout, &plans));
    let progress = (import.state == ImportState::Running).then(|| {
        let text = tf!("{} de {} convites criados", "{} of {} invitations created", number(created), number(created + ready));
        note(Tone::Info, view! { <label>{text} <progress value=created max=(created + ready).max(1)></progress></label> })
    });
    let held_up = import.problem.as_ref().map(|problem| {
        note(
            Tone::Warning,
            tf!(
                "A importação espera e continua sozinha. {}",
                "The import is waiting, and will carry on by itself. {}",
                problem.tell()
            ),
        )
    });
    let about = t(
        "Só as linhas prontas viram convites. As outras podem ser corrigidas e importadas de novo, sem duplicar nada.",
        "Only rows that are ready become invitations. The rest can be corrected and imported again, with no duplicates.",
    );
    let choices: Choices = import
        .counts
        .keys()
        .map(|verdict| (verdict.code().into(), verdict.name().into()))
        .collect();
    let counts = import
        .counts
        .iter()
        .map(|(verdict, count)| {
            badge(verdict.tone(), format!("{}: {}", verdict.name(), number(*count)))
        })
        .collect_view();
    let head = view! {
        <th class="figure">{t("Linha", "Row")}</th>
        <th>{t("Pagador", "Payer")}</th>
        <th class="wide">{t("Contato", "Contact")}</th>
        <th>{t("Plano e valor", "Plan and amount")}</th>
        <th class="wide">{t("Datas e referência", "Dates and reference")}</th>
    };
    let table = (!import.counts.is_empty()).then(|| view! {
        <div class="filters"><ChoiceFilter label=t("Resultado", "Outcome") name="verdict" choices /> {counts}</div>
        <Table head=head.into_any() rows=rows.iter().map(|row| table_row(row, &plans)).collect() paging=Some(paging) />
    });
    view! {
        <Heading title=import.file_name.clone() about badge=import.state.badge() parent=("/import", t("Importar pagadores", "Import payers"))>{faulty} {links} {action}</Heading>
        <div class="banners">{progress} {held_up}</div>
        {columns}
        {table}
    }
    .into_any()
}

fn table_row(row: &Row, plans: &[Plan]) -> AnyView {
    let text = |field: Field| row.form.text(field).to_owned();
    let plan = plans
        .iter()
        .find(|plan| plan.provider_id == text(Field::Plan))
        .map_or(text(Field::Plan), |plan| plan.name().into());
    let mode = text(Field::Variable).parse().map_or(text(Field::Variable), |on: bool| {
        if on { Mode::Variable } else { Mode::Fixed }.name().into()
    });
    let dates = [Field::FirstDate, Field::LastDate]
        .map(text)
        .into_iter()
        .filter(|day| !day.is_empty())
        .collect::<Vec<_>>()
        .join(" – ");
    let faults = faults_by_column(row)
        .into_iter()
        .map(|line| view! { <p class="fault">{line}</p> })
        .collect_view();
    view! {
        <tr>
            <td class="figure">{row.line}</td>
            <td class="who">{noted(text(Field::Name), Some(text(Field::Document)))} {Some(text(Field::Beneficiary)).filter(|name| !name.is_empty()).map(|name| view! { <small>{tf!("Referente a {name}", "For {name}")}</small> })} {row.verdict.badge()} {faults} {row.warnings.iter().map(|warning| view! { <p class="hint warning">{warning.tell()}</p> }).collect_view()}</td>
            <td class="wide">{noted(text(Field::Email), Some(text(Field::Phone)))}</td>
            <td class="who">{noted(plan, Some([mode, text(Field::Amount)].into_iter().filter(|part| !part.is_empty()).collect::<Vec<String>>().join(" · ")))}
                {Some(text(Field::JoiningFee)).filter(|fee| !fee.is_empty()).map(|fee| view! { <small>{tf!("Adesão: {fee}", "First payment: {fee}")}</small> })}</td>
            <td class="wide">{noted(dates, Some(text(Field::Reference)))}</td>
        </tr>
    }
    .into_any()
}
