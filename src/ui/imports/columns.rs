//! Which sheet was read, which column was taken for what, and what is given once for the whole file.
//! Files of payers and of amounts share it.

use leptos::prelude::*;

use crate::{
    domain::{
        form::Field,
        imports::{AmountMeaning, Column, DiscountUnit, FILE_WIDE, FileFault, Reading},
        plans::Plan,
        pricing::Mode,
        problem::Problem,
    },
    ui::{components::*, i18n::*, plans::price_label},
};

/// A column's choice when it is to be left unused. An empty choice leaves a question open.
const IGNORED: &str = "ignored";
const FORM: &str = "columns";
/// The name of the button that confirms. Its value is the revision that is on screen.
pub const CONFIRM: &str = "confirm";

pub(super) fn field_name(field: Field) -> &'static str {
    match field {
        Field::Name => t("Nome", "Name"),
        Field::Document => t("CPF ou CNPJ", "CPF or CNPJ"),
        Field::Email => "E-mail",
        Field::Phone => t("Telefone", "Phone"),
        Field::Plan => t("Plano", "Plan"),
        Field::Variable => t("Tipo de valor", "Mode"),
        Field::Amount => t("Valor", "Amount"),
        Field::FirstDate => t("Primeira cobrança", "First invoice"),
        Field::LastDate => t("Data final", "End date"),
        Field::Beneficiary => t("Referente a", "For"),
        Field::Discount => t("Desconto", "Discount"),
        Field::DiscountUntil => t("Desconto até", "Discount until"),
        Field::Status => t("Situação", "Status"),
        Field::Frequency => t("Frequência", "Frequency"),
        Field::Month => t("Mês do vencimento", "Month in which it is due"),
        Field::Id => "idRec",
        Field::Sheet => t("Aba", "Sheet"),
        Field::AmountMeaning => {
            t("Em valor variável, o valor da linha é", "With a variable amount, a row's amount is")
        }
        Field::DiscountUnit => {
            t("Um desconto sem % nem R$ é em", "A discount with neither % nor R$ is in")
        }
        _ => t("Referência", "Reference"),
    }
}

/// It sends the chooser's form with it, so that terms which were changed and not previewed stop the confirmation.
pub fn confirm_button(revision: i64, name: String) -> AnyView {
    view! {
        // Enter in a field presses a form's first button, which must not be the one that confirms.
        <button form=FORM hidden></button>
        <button class="button primary" form=FORM name=CONFIRM value=revision>{name}</button>
    }
    .into_html()
}

pub struct Chooser<'a> {
    /// Where its form is posted.
    pub action: String,
    pub reading: &'a Reading,
    /// What a column can be taken for.
    pub fields: &'a [Field],
    pub plans: &'a [Plan],
}

impl Chooser<'_> {
    fn lacks(&self, field: Field) -> bool {
        self.reading.layout.columns.iter().all(|own| own.field.or(own.doubt) != Some(field))
    }

    fn is_of_payers(&self) -> bool {
        self.fields.contains(&Field::Name)
    }

    fn fault(&self, field: Field) -> Option<String> {
        let mut faults = self.reading.layout.question.iter().flat_map(Problem::faults);
        faults.find(|(at, _)| *at == field).map(|(_, fault)| fault.tell())
    }

    /// What can be given for the whole file. A meaning is offered only once a file has raised its question.
    fn settings(&self) -> Vec<Field> {
        let is_raised = |field: &Field| {
            self.fault(*field).is_some() || !self.reading.layout.defaults.text(*field).is_empty()
        };
        let usual: &[Field] = if self.is_of_payers() { &FILE_WIDE } else { &[Field::Month] };
        let sheet = (self.reading.sheets.len() > 1).then_some(Field::Sheet);
        sheet
            .into_iter()
            .chain(usual.iter().copied())
            .chain([Field::AmountMeaning, Field::DiscountUnit].into_iter().filter(is_raised))
            .collect()
    }

    /// One line that names the sheet, and every column that has values.
    fn summary(&self) -> String {
        let layout = &self.reading.layout;
        let sheet = self.reading.sheet.iter().map(|name| tf!("Aba “{name}”", "Sheet “{name}”"));
        let used = layout
            .columns
            .iter()
            .filter_map(|own| Some(format!("{} → {}", own.header, field_name(own.field?))));
        let given = self.settings().into_iter().filter(|field| *field != Field::Sheet).filter_map(
            |field| {
                let value = Some(layout.defaults.text(field)).filter(|value| !value.is_empty())?;
                let name = self
                    .choices(field)
                    .into_iter()
                    .flatten()
                    .find(|(code, _)| code == value)
                    .map_or(value.into(), |(_, name)| name);
                Some(match field {
                    Field::Variable => {
                        tf!("Todos: valor {}", "All: {} amount", name.to_lowercase())
                    }
                    _ => format!("{}: {name}", field_name(field)),
                })
            },
        );
        let of_plan = (self.is_of_payers() && self.lacks(Field::Amount))
            .then(|| t("Valor: o do plano", "Amount: the plan's").to_owned());
        let unused: Vec<String> = layout
            .columns
            .iter()
            .filter(|own| own.field.is_none() && !own.samples.is_empty())
            .map(|own| own.header.clone())
            .collect();
        let unused =
            (!unused.is_empty()).then(|| tf!("Ignoradas: {}", "Ignored: {}", unused.join(", ")));
        sheet
            .chain(used)
            .chain(given)
            .chain(of_plan)
            .chain(unused)
            .collect::<Vec<String>>()
            .join(" · ")
    }

    fn question(&self) -> Option<AnyView> {
        let layout = &self.reading.layout;
        let text = match layout.question.as_ref()? {
            Problem::File(FileFault::MissingColumns(_)) if self.is_of_payers() => {
                let missing = [Field::Name, Field::Document]
                    .into_iter()
                    .chain(FILE_WIDE)
                    .filter(|field| self.lacks(*field) && layout.defaults.text(*field).is_empty());
                let names =
                    list(&missing.map(|field| field_name(field).into()).collect::<Vec<String>>());
                tf!(
                    "Para ver a prévia, falta indicar: {names}.",
                    "For a preview, these are still needed: {names}."
                )
            }
            Problem::Invalid(_) if self.fault(Field::Month).is_some() => t(
                "Para ver a prévia, diga de que mês são estes valores.",
                "For a preview, say which month these amounts are for.",
            )
            .into(),
            Problem::Invalid(_) => t(
                "Para ver a prévia, responda ao que está marcado abaixo.",
                "For a preview, answer what is marked below.",
            )
            .into(),
            problem => problem.tell(),
        };
        Some(note(Tone::Warning, text))
    }

    /// An ordinary form with or without scripts, since its inputs depend on the file.
    pub fn form(&self) -> AnyView {
        let layout = &self.reading.layout;
        // The columns of a sheet that may be the wrong one are no question yet.
        let asks_sheet =
            matches!(layout.question, Some(Problem::File(FileFault::DoubtfulSheets(_))));
        let shown = || {
            layout.columns.iter().enumerate().filter(|(_, own)| {
                !asks_sheet && (own.field.or(own.doubt).is_some() || !own.samples.is_empty())
            })
        };
        let is_in_play = |(_, own): &(usize, &Column)| own.field.or(own.doubt).is_some();
        let table = |rows: Vec<AnyView>| {
            let head = view! { <th>{t("Coluna e exemplos", "Column and samples")}</th> <th>{t("Usar como", "Use as")}</th> };
            (!rows.is_empty()).then(|| view! { <Table head=head.into_html() rows /> })
        };
        let unused: Vec<AnyView> = shown()
            .filter(|column| !is_in_play(column))
            .map(|column| self.column_row(column))
            .collect();
        let is_one_missing =
            matches!(layout.question, Some(Problem::File(FileFault::MissingColumns(_))))
                && (!self.is_of_payers() || self.lacks(Field::Name) || self.lacks(Field::Document));
        let unused = (!unused.is_empty()).then(|| view! {
            <details class="more" open=is_one_missing>
                <summary>{tf!("Colunas ignoradas ({})", "Ignored columns ({})", unused.len())}</summary>
                {table(unused)}
            </details>
        });
        let used =
            table(shown().filter(is_in_play).map(|column| self.column_row(column)).collect());
        let settings: Vec<AnyView> =
            self.settings().into_iter().map(|field| self.setting(field)).collect();
        view! {
            <div class="banners">{self.question()}</div>
            <details class="card columns-form" open=layout.question.is_some()>
                <summary><strong>{t("Colunas e condições", "Columns and terms")}</strong> <small>{self.summary()}</small></summary>
                <form id=FORM class="fields" method="post" action=self.action.clone() data-keep>

                    <div class="columns even">
                        {(!asks_sheet).then(|| view! { <div class="fields">{used} {unused}</div> })}
                        <div class="fields">
                            <p class="muted">{t("O que usar quando o arquivo não informa:", "What to use where the file does not say:")}</p>
                            {settings}
                            <div class="actions"><button class="button primary">{t("Atualizar prévia", "Update preview")}</button></div>
                        </div>
                    </div>
                </form>
            </details>
        }
        .into_html()
    }

    fn column_row(&self, (index, column): (usize, &Column)) -> AnyView {
        let question = column
            .doubt
            .map(|field| (String::new(), tf!("{}? Escolha…", "{}? Choose…", field_name(field))));
        let fields =
            self.fields.iter().map(|field| (field.code().into(), field_name(*field).into()));
        let choices = question
            .into_iter()
            .chain([(IGNORED.into(), t("Ignorar", "Ignore").into())])
            .chain(fields);
        let chosen =
            column.field.map_or(if column.doubt.is_some() { "" } else { IGNORED }, Field::code);
        let name = format!("column-{index}");
        let label = view! { <label for=name.clone()>{column.header.clone()}</label> };
        view! {
            <tr>
                <td class="who">{noted(label, Some(column.samples.join(" · ")))}</td>
                <td><select id=name.clone() name=name.clone() aria-invalid=column.doubt.map(|_| "true")>{options(choices, chosen)}</select></td>
            </tr>
        }
        .into_html()
    }

    /// `None` for a setting that is typed.
    fn choices(&self, field: Field) -> Option<Choices> {
        Some(match field {
            Field::Sheet => {
                self.reading.sheets.iter().map(|name| (name.clone(), name.clone())).collect()
            }
            Field::Plan => self
                .plans
                .iter()
                .filter(|plan| plan.is_enabled())
                .map(|plan| (plan.provider_id.clone(), price_label(plan)))
                .collect(),
            Field::Variable => choices!(Mode),
            Field::AmountMeaning => choices!(AmountMeaning),
            Field::DiscountUnit => choices!(DiscountUnit),
            _ => return None,
        })
    }

    fn setting(&self, field: Field) -> AnyView {
        let (id, value, fault) = (
            format!("default-{}", field.code()),
            self.reading.layout.defaults.raw(field),
            self.fault(field),
        );
        let (name, notes, invalid) =
            (field.input_name(), format!("{id}-notes"), fault.is_some().then_some("true"));
        let (placeholder, hint) = match field {
            Field::FirstDate => (
                t("dd/mm/aaaa", "dd/mm/yyyy"),
                Some(t(
                    "Uma data, ou só o dia do mês. Se o arquivo tem o dia de vencimento, vale o primeiro a partir desta data.",
                    "A date, or only the day of the month. If the file has due days, each is the first from this date on.",
                )),
            ),
            Field::Month => (
                t("mm/aaaa", "mm/yyyy"),
                Some(t(
                    "O mês em que a cobrança vence, e não o do consumo. Em plano semanal, a data do vencimento.",
                    "The month in which the invoice falls due, and not that of the usage. On a weekly plan, its due date.",
                )),
            ),
            Field::Variable => ("", Some(fixed_or_variable())),
            _ => ("", None),
        };
        let control = match self.choices(field) {
            Some(choices) => {
                let choices = [(String::new(), "—".into())].into_iter().chain(choices);
                view! { <select id=id.clone() name=name aria-invalid=invalid aria-describedby=notes.clone()>{options(choices, value)}</select> }.into_html()
            }
            None => view! {
                <input id=id.clone() name=name type="text" value=value.to_owned() placeholder=placeholder autocomplete="off" aria-invalid=invalid aria-describedby=notes.clone() />
            }.into_html(),
        };
        view! {
            <div class="field">
                <label for=id>{field_name(field)}</label>
                {control}
                <div id=notes>{fault.map(|fault| view! { <p class="fault">{fault}</p> })} {hint.map(|hint| view! { <p class="hint">{hint}</p> })}</div>
            </div>
        }
        .into_html()
    }
}

fn options(choices: impl IntoIterator<Item = (String, String)>, chosen: &str) -> AnyView {
    let option = |(code, name): (String, String)| view! { <option selected={code == chosen} value=code.clone()>{name}</option> };
    choices.into_iter().map(option).collect_view().into_html()
}
