//! An import's table, and what many of its rows have in common.

use leptos::prelude::*;

use super::{columns::field_name, preview::ChooseRows};
use crate::{
    domain::{
        form::{Fault, Field, Form},
        imports::{Answer, Import, ImportState, PreviewRow, Row, Verdict},
        invitations::{TOKEN_FIRST_PAYMENT_CENTAVOS, Warning, payer_link},
        listing::Listing,
        money::Money,
        plans::Plan,
        pricing::Mode,
        problem::Problem,
    },
    store::imports::rows::{FollowedRow, Summary},
    ui::{components::*, i18n::*},
};

/// From this many rows on, a fault or a warning is told once, above the table.
const MANY: i64 = 3;

impl Toned for Verdict {
    fn tone(&self) -> Tone {
        match self {
            Self::Ready => Tone::Info,
            Self::Created => Tone::Good,
            Self::Faulty => Tone::Bad,
            Self::AlreadyInvited
            | Self::Total
            | Self::Inactive
            | Self::Ended
            | Self::Hidden
            | Self::LeftOut => Tone::Plain,
            Self::Repeated | Self::AlreadyLive | Self::AlreadyWaiting | Self::Held => Tone::Warning,
        }
    }
}

impl Toned for Answer {
    fn tone(&self) -> Tone {
        match self {
            Self::Accepted => Tone::Good,
            Self::Unanswered => Tone::Warning,
            Self::Refused => Tone::Bad,
            Self::ByPix => Tone::Plain,
        }
    }
}

/// One thing that can be wrong with a row.
#[derive(Clone, PartialEq)]
enum Remark {
    Fault(Field, Fault),
    Problem(Problem),
    Warning(Warning),
}

impl Remark {
    fn of_problem(problem: &Problem) -> Vec<Self> {
        match problem.faults() {
            [] => vec![Self::Problem(problem.clone())],
            faults => {
                faults.iter().map(|(field, fault)| Self::Fault(*field, fault.clone())).collect()
            }
        }
    }
}

/// The remarks that many rows have, each with how many.
pub(super) struct Shared(Vec<(Remark, i64)>);

impl Shared {
    pub fn of(summary: &Summary) -> Self {
        let faults = summary.problems.iter().flat_map(|(problem, count)| {
            Remark::of_problem(problem).into_iter().map(|one| (one, *count))
        });
        let warnings = summary
            .warnings
            .iter()
            .flat_map(|(all, count)| all.iter().map(|one| (Remark::Warning(*one), *count)));
        let mut counts: Vec<(Remark, i64)> = Vec::new();
        for (remark, count) in faults.chain(warnings) {
            match counts.iter_mut().find(|known| known.0 == remark) {
                Some(known) => known.1 += count,
                None => counts.push((remark, count)),
            }
        }
        counts.retain(|(remark, count)| {
            *count >= MANY || *remark == Remark::Warning(Warning::TokenFirstPayment)
        });
        Self(counts)
    }

    /// The columns and terms can be changed only in a preview.
    pub fn notes(&self, is_preview: bool) -> AnyView {
        let tell = |(remark, count): &(Remark, i64)| {
            let (tone, text) = match remark {
                Remark::Fault(field, fault) => (
                    Tone::Bad,
                    format!(
                        "{}: {}{}",
                        field_name(*field),
                        fault.tell(),
                        if is_preview { remedy(*field, fault) } else { String::new() }
                    ),
                ),
                Remark::Problem(problem) => (Tone::Bad, problem.tell()),
                Remark::Warning(warning) => (Tone::Warning, warning.tell()),
            };
            let rows = if *count == 1 {
                t("Em 1 linha:", "In 1 row:").into()
            } else {
                tf!("Em {} linhas:", "In {} rows:", number(*count))
            };
            note(tone, view! { <strong>{rows}</strong> " " {text} })
        };
        self.0.iter().map(tell).collect_view().into_html()
    }

    /// A remark that is told above only names its value here.
    fn remarks(&self, row: &Row) -> AnyView {
        let is_shared = |remark: &Remark| self.0.iter().any(|known| known.0 == *remark);
        let above = t("veja o aviso acima.", "see the note above.");
        let remarks = row.problem.iter().flat_map(Remark::of_problem);
        let faults = remarks.zip(faults_by_column(row)).map(|(remark, whole)| match &remark {
            _ if !is_shared(&remark) => whole,
            Remark::Fault(_, fault) => whole.replace(&fault.tell(), above),
            _ => tf!("Erro: {above}", "Fault: {above}"),
        });
        let is_news = |warning: &&Warning| {
            matches!(
                row.verdict,
                Verdict::Ready | Verdict::Faulty | Verdict::Held | Verdict::LeftOut
            ) && **warning != Warning::TokenFirstPayment
        };
        let warnings = row.warnings.iter().filter(is_news).map(|warning| match warning {
            Warning::UnknownStatus if is_shared(&Remark::Warning(*warning)) => {
                format!("“{}”: {above}", row.form.text(Field::Status))
            }
            Warning::UnknownStatus => {
                format!("“{}”: {}", row.form.text(Field::Status), warning.tell())
            }
            _ if is_shared(&Remark::Warning(*warning)) => {
                format!("{}: {above}", field_name(subject(*warning)))
            }
            _ => warning.tell(),
        });
        view! {
            {faults.map(|line| view! { <p class="fault">{line}</p> }).collect_view()}
            {warnings.map(|line| view! { <p class="hint warning">{line}</p> }).collect_view()}
        }
        .into_html()
    }
}

fn subject(warning: Warning) -> Field {
    match warning {
        Warning::LeftOut(field) => field,
        Warning::FirstDateTooClose | Warning::ShortMonthSkipped | Warning::MonthSkipped => {
            Field::FirstDate
        }
        _ => Field::Amount,
    }
}

/// What mends a fault for the whole file at once.
fn remedy(field: Field, fault: &Fault) -> String {
    let text = match (field, fault) {
        (_, Fault::TooSoonForDiscount(_)) => return String::new(),
        (Field::Plan | Field::Variable | Field::FirstDate, Fault::Required) => t(
            "Informe-o uma vez para todos em “Colunas e condições”.",
            "Give it once for everyone in “Columns and terms”.",
        ),
        (Field::Plan | Field::Variable | Field::FirstDate, _) => t(
            "Se a coluna não serve, ignore-a em “Colunas e condições”, e informe ali o que vale para todos.",
            "If the column is of no use, ignore it in “Columns and terms”, and give there what holds for everyone.",
        ),
        (
            Field::Reference
            | Field::LastDate
            | Field::Frequency
            | Field::Beneficiary
            | Field::Discount,
            _,
        ) => t(
            "Se a coluna não serve, ignore-a em “Colunas e condições”.",
            "If the column is of no use, ignore it in “Columns and terms”.",
        ),
        _ => return String::new(),
    };
    format!(" {text}")
}

pub(super) fn table(
    import: &Import,
    Listing { rows, paging }: Listing<FollowedRow>,
    context: (&[Plan], &Shared, &str),
) -> AnyView {
    let head = view! {
        <th class="figure wide">{t("Linha", "Row")}</th>
        <th>{t("Pagador", "Payer")}</th>
        <th class="wide">{t("Contato", "Contact")}</th>
        <th class="wide">{t("Condições", "Terms")}</th>
        <th class="figure">{t("Primeiro débito", "First debit")}</th>
    };
    let rows: Vec<AnyView> = rows.into_iter().map(|row| table_row(import, row, context)).collect();
    view! { <Table head=head.into_html() rows paging=Some(paging) /> }.into_html()
}

/// The plan, and under it each other term that the row has.
fn terms(row: &Row, plans: &[Plan]) -> AnyView {
    let text = |field: Field| Some(row.form.text(field)).filter(|text| !text.is_empty());
    let plan = text(Field::Plan).map(|id| {
        plans.iter().find(|plan| plan.provider_id == id).map_or(id, Plan::name).to_owned()
    });
    let is_as_written = row
        .problem
        .iter()
        .flat_map(Problem::faults)
        .any(|(field, _)| matches!(field, Field::Amount | Field::Discount | Field::Plan));
    let price = match (text(Field::Variable), text(Field::Amount)) {
        (Some("true"), Some(amount)) if !is_as_written => {
            tf!("{} · mínimo de {amount}", "{} · authorizes from {amount}", Mode::Variable.name())
        }
        (mode, amount) => {
            let mode = mode.map(|mode| {
                mode.parse()
                    .map_or(mode, |on: bool| if on { Mode::Variable } else { Mode::Fixed }.name())
            });
            mode.into_iter().chain(amount).collect::<Vec<&str>>().join(" · ")
        }
    };
    let until =
        text(Field::DiscountUntil).map(|day| tf!(" até {day}", " until {day}")).unwrap_or_default();
    let lines = [
        Some(price),
        text(Field::Discount).map(|discount| {
            tf!("Desconto de {discount}{until}", "A discount of {discount}{until}")
        }),
        text(Field::LastDate).map(|day| tf!("Termina em {day}", "Ends on {day}")),
        text(Field::Reference).map(|reference| format!("Ref. {reference}")),
    ];
    view! { {plan} {lines.into_iter().flatten().map(|line| view! { <small>{line}</small> }).collect_view()} }.into_html()
}

fn first_debit(PreviewRow { row, expected, can_include, .. }: &PreviewRow) -> AnyView {
    let is_promised = matches!(row.verdict, Verdict::Ready | Verdict::Created) || *can_include;
    // With no authorization, the provider's token payment is not asked for.
    let is_asked =
        |fee: &Money| expected.due.is_some() || fee.centavos() > TOKEN_FIRST_PAYMENT_CENTAVOS;
    let fee = Money::parse(row.form.text(Field::JoiningFee)).ok().filter(is_asked);
    let fee =
        fee.map(|fee| view! { <small>{tf!("Adesão: {fee}", "First payment: {fee}")}</small> });
    match (expected.amount, expected.due) {
        _ if !is_promised || expected.yearly_price.is_none() => "—".into_html(),
        (Some(amount), Some(due)) if *can_include => view! { <s class="muted">{amount.to_string()}</s> <small>{due.to_string()}</small> }.into_html(),
        (Some(amount), Some(due)) => view! {
            <strong>{amount.to_string()}</strong>
            {expected.alternative.map(|other| view! { <small>{tf!("ou {other}, com o novo preço", "or {other}, at the new price")}</small> })}
            <small>{due.to_string()}</small>
            {fee}
        }.into_html(),
        _ => view! { {t("Nenhum", "None")} {fee} }.into_html(),
    }
}

fn table_row(
    import: &Import,
    followed: FollowedRow,
    (plans, shared, origin): (&[Plan], &Shared, &str),
) -> AnyView {
    let FollowedRow {
        preview, answer, token, invited_payer_id, contact, present_first_date, ..
    } = followed;
    let (row, text) = (&preview.row, |field: Field| preview.row.form.text(field).to_owned());
    let choice = match row.verdict {
        _ if import.state == ImportState::Running => None,
        Verdict::Ready => Some(t("Deixar de fora", "Leave out")),
        _ => preview.can_include.then(|| t("Incluir", "Include")),
    };
    let choice = choice.map(|name| {
        let call = Call::to::<ChooseRows>(
            Form::default()
                .with(Field::Id, import.id)
                .with(Field::Choice, row.verdict.code())
                .with(Field::Line, row.line),
        );
        view! { <ActionButton call class="link">{name}</ActionButton> }
    });
    let state = match answer {
        Some(answer) if row.verdict == Verdict::Created => answer.badge(),
        answer => {
            view! { {row.verdict.badge()} " " {answer.map(|answer| answer.badge())} }.into_html()
        }
    };
    let is_missing = matches!(answer, Some(Answer::Unanswered | Answer::Refused));
    let link = token.filter(|_| is_missing).map(|token| view! { <div class="row-link"><Copyable text=format!("{origin}{}", payer_link::path(&token)) what=t("link", "link") /></div> });
    let (email, phone) = (
        contact.email.unwrap_or(text(Field::Email)),
        contact.phone.map_or(text(Field::Phone), |phone| phone.to_string()),
    );
    let reach =
        is_missing.then(|| view! { <small class="narrow">{format!("{email} {phone}")}</small> });
    let debit = match present_first_date.filter(|day| day.to_string() != text(Field::FirstDate)) {
        Some(day) => {
            view! { <small>{t("Convite a partir de", "Invited from")}</small> {day.to_string()} }
                .into_html()
        }
        None => first_debit(&preview),
    };
    let name = Some(text(Field::Name)).filter(|name| !name.is_empty()).unwrap_or("—".into());
    view! {
        <tr data-row=row.line>
            <td class="figure wide">{row.line}</td>
            <td class="who">
                {noted(payer_name(invited_payer_id.or(preview.payer_id), Some(name)), Some(text(Field::Document)))}
                {Some(text(Field::Beneficiary)).filter(|name| !name.is_empty()).map(|name| view! { <small>{tf!("Referente a {name}", "For {name}")}</small> })}
                {reach} <div class="narrow muted">{terms(row, plans)}</div> {state} " " {choice} {shared.remarks(row)} {link}
            </td>
            <td class="wide">{noted(email, Some(phone))}</td>
            <td class="terms wide">{terms(row, plans)}</td>
            <td class="figure">{debit}</td>
        </tr>
    }
    .into_html()
}
