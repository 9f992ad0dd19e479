//! Which column was taken for what, and the terms given once for the whole file.

use leptos::prelude::*;

use crate::{
    domain::{
        form::Field,
        ids::ImportId,
        imports::{COLUMNS, Column, FILE_WIDE, FileFault, Layout},
        plans::Plan,
        pricing::Mode,
        problem::Problem,
    },
    ui::{components::*, i18n::*, plans::price_label},
};

/// A column's choice when it is to be left unused. An empty choice leaves a question open.
const IGNORED: &str = "ignored";

fn field_name(field: Field) -> &'static str {
    match field {
        Field::Name => t("Nome", "Name"),
        Field::Document => t("CPF ou CNPJ", "CPF or CNPJ"),
        Field::Email => "E-mail",
        Field::Phone => t("Telefone", "Phone"),
        Field::Plan => t("Plano", "Plan"),
        Field::Variable => t("Modalidade", "Mode"),
        Field::Amount => t("Valor", "Amount"),
        Field::FirstDate => t("Primeira cobrança", "First charge"),
        Field::LastDate => t("Data final", "End date"),
        Field::Beneficiary => t("Referente a", "For"),
        _ => t("Referência", "Reference"),
    }
}

/// An ordinary form with or without scripts, since its inputs depend on the file.
pub fn columns_form(id: ImportId, layout: &Layout, plans: &[Plan]) -> AnyView {
    let shown = || {
        layout
            .columns
            .iter()
            .enumerate()
            .filter(|(_, own)| own.field.is_some() || !own.samples.is_empty())
    };
    let is_in_play = |(_, own): &(usize, &Column)| own.field.or(own.doubt).is_some();
    let table = |rows: Vec<AnyView>| {
        let head = view! { <th>{t("Coluna e exemplos", "Column and samples")}</th> <th>{t("Usar como", "Use as")}</th> };
        (!rows.is_empty()).then(|| view! { <Table head=head.into_any() rows /> })
    };
    let unused: Vec<AnyView> =
        shown().filter(|column| !is_in_play(column)).map(column_row).collect();
    let lacks =
        |field: &Field| layout.columns.iter().all(|own| own.field.or(own.doubt) != Some(*field));
    let is_one_missing = [Field::Name, Field::Document].iter().any(lacks);
    let unused = (!unused.is_empty()).then(|| view! {
        <details class="more" open=is_one_missing>
            <summary>{tf!("Colunas ignoradas ({})", "Ignored columns ({})", unused.len())}</summary>
            {table(unused)}
        </details>
    });
    let used: Vec<String> = layout
        .columns
        .iter()
        .filter_map(|own| Some(format!("{} → {}", own.header, field_name(own.field?))))
        .collect();
    let given =
        FILE_WIDE.iter().filter(|field| !layout.defaults.text(**field).is_empty()).map(|field| {
            tf!("{}: uma vez para o arquivo", "{}: once for the file", field_name(*field))
        });
    let of_plan =
        lacks(&Field::Amount).then(|| t("Valor: o do plano", "Amount: the plan's").to_owned());
    let summary = used.into_iter().chain(given).chain(of_plan).collect::<Vec<String>>().join(" · ");
    let question =
        layout.question.as_ref().filter(|problem| problem.faults().is_empty()).map(|problem| {
            let text = match problem {
                Problem::File(FileFault::MissingColumns(_)) => {
                    let missing = [Field::Name, Field::Document]
                        .into_iter()
                        .chain(FILE_WIDE)
                        .filter(|field| lacks(field) && layout.defaults.text(*field).is_empty());
                    let names = list(
                        &missing.map(|field| field_name(field).into()).collect::<Vec<String>>(),
                    );
                    tf!(
                        "Para ver a prévia, falta indicar: {names}.",
                        "For a preview, these are still needed: {names}."
                    )
                }
                _ => problem.tell(),
            };
            note(Tone::Warning, text)
        });
    view! {
        <div class="banners">{question}</div>
        <details class="card columns-form" open=layout.question.is_some()>
            <summary><strong>{t("Colunas e condições", "Columns and terms")}</strong> <small>{summary}</small></summary>
            <form class="fields" method="post" action=format!("/import/{id}/columns") data-keep>
                <div class="columns even">
                    <div class="fields">{table(shown().filter(is_in_play).map(column_row).collect())} {unused}</div>
                    <div class="fields">
                        <p class="muted">{t("O que usar quando o arquivo não informa:", "What to use where the file does not say:")}</p>
                        {FILE_WIDE.map(|field| default_field(field, layout, plans))}
                        <div class="actions"><button class="button primary">{t("Atualizar prévia", "Update preview")}</button></div>
                    </div>
                </div>
            </form>
        </details>
    }
    .into_any()
}

fn options(choices: impl IntoIterator<Item = (String, String)>, chosen: &str) -> AnyView {
    let option = |(code, name): (String, String)| view! { <option selected={code == chosen} value=code.clone()>{name}</option> };
    choices.into_iter().map(option).collect_view().into_any()
}

fn column_row((index, column): (usize, &Column)) -> AnyView {
    let question = column
        .doubt
        .map(|field| (String::new(), tf!("{}? Escolha…", "{}? Choose…", field_name(field))));
    let fields = COLUMNS.iter().map(|(field, ..)| (field.code().into(), field_name(*field).into()));
    let choices =
        question.into_iter().chain([(IGNORED.into(), t("Ignorar", "Ignore").into())]).chain(fields);
    let chosen =
        column.field.map_or(if column.doubt.is_some() { "" } else { IGNORED }, Field::code);
    let name = format!("column-{index}");
    let label = view! { <label for=name.clone()>{column.header.clone()}</label> };
    view! {
        <tr>
            <td class="who">{noted(label, Some(column.samples.join(" · ")))}</td>
            <td><select id=name.clone() name=name.clone() required aria-invalid=column.doubt.map(|_| "true")>{options(choices, chosen)}</select></td>
        </tr>
    }
    .into_any()
}

fn default_field(field: Field, layout: &Layout, plans: &[Plan]) -> AnyView {
    let (id, value) = (format!("default-{}", field.code()), layout.defaults.text(field));
    let faults = layout.question.iter().flat_map(Problem::faults);
    let fault = faults.into_iter().find(|(at, _)| *at == field).map(|(_, fault)| fault.tell());
    let (name, notes, invalid) =
        (field.input_name(), format!("{id}-notes"), fault.is_some().then_some("true"));
    let choices = match field {
        Field::Plan => Some(
            plans
                .iter()
                .filter(|plan| plan.is_enabled())
                .map(|plan| (plan.provider_id.clone(), price_label(plan)))
                .collect(),
        ),
        Field::Variable => Some(choices!(Mode)),
        _ => None,
    };
    let hint = choices.is_none().then(|| view! { <p class="hint">{t(
        "Uma data, ou só o dia do mês. Se o arquivo tem o dia de vencimento, vale o primeiro a partir desta data.",
        "A date, or only the day of the month. If the file has due days, each is the first from this date on.",
    )}</p> });
    let control = match choices {
        Some(choices) => {
            let choices = [(String::new(), "—".into())].into_iter().chain(choices);
            view! { <select id=id.clone() name=name aria-invalid=invalid aria-describedby=notes.clone()>{options(choices, value)}</select> }.into_any()
        }
        None => view! {
            <input id=id.clone() name=name type="text" value=value.to_owned() placeholder=t("dd/mm/aaaa", "dd/mm/yyyy") autocomplete="off"
                aria-invalid=invalid aria-describedby=notes.clone() />
        }.into_any(),
    };
    view! {
        <div class="field">
            <label for=id>{field_name(field)}</label>
            {control}
            <div id=notes>{fault.map(|fault| view! { <p class="fault">{fault}</p> })} {hint}</div>
        </div>
    }
    .into_any()
}
