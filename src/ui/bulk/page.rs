//! One bulk change: its preview, its progress, and afterwards what payers have answered.

use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{api::GiveOrder, before_rounding, export::reason, title};
use crate::{
    domain::{
        accounts::Role,
        bulk::{BulkChange, BulkKind, BulkRow, BulkTerms, RowState, Tally},
        form::{Field, Form},
        ids::BulkId,
        imports::ImportState,
        listing::Listing,
        money::Money,
        pricing::forecast::reach_of_change,
        problem::Problem,
        query::Query,
    },
    store::bulk::ShownRow,
    ui::{
        components::*,
        context::may,
        i18n::*,
        server::caller,
        url_state::{UrlState, authorization_page, page_query, plan_page, with_dialog},
    },
    workflows::bulk::outlook,
};

type Tallies = BTreeMap<RowState, Tally>;

impl Toned for RowState {
    fn tone(&self) -> Tone {
        match self {
            Self::Ready | Self::Waiting => Tone::Info,
            Self::Done | Self::Approved => Tone::Good,
            Self::Jump | Self::Scheduled | Self::Recent | Self::Skipped => Tone::Warning,
            Self::Failed | Self::Refused => Tone::Bad,
            Self::Unchanged | Self::AlreadySent | Self::Unanswered => Tone::Plain,
        }
    }
}

async fn load(id: &str, query: Query) -> Result<(BulkChange, Tallies, Listing<ShownRow>), Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let id = BulkId::parse(id).ok_or(Problem::NotFound)?;
    let (change, outlook) =
        (panel.store.bulk_change(id).await?.ok_or(Problem::NotFound)?, outlook(&panel, id));
    Ok((
        change,
        panel.store.bulk_tallies(outlook).await?,
        panel.store.bulk_rows(outlook, &query).await?,
    ))
}

pub async fn page(id: String) -> AnyView {
    or_failure(load(&id, page_query()).await, content)
}

fn order_button(
    change: &BulkChange,
    order: &str,
    class: &'static str,
    name: String,
) -> Option<AnyView> {
    let call = Call::to::<GiveOrder>(
        Form::default().with(Field::Id, change.id).with(Field::Choice, order),
    );
    may(change.terms.kind().least_role())
        .then(|| view! { <ActionButton call class>{name}</ActionButton> }.into_any())
}

fn content(
    (change, tallies, Listing { rows, paging }): (BulkChange, Tallies, Listing<ShownRow>),
) -> AnyView {
    let ready = tallies.get(&RowState::Ready).map_or(0, |tally| tally.rows);
    let action = match change.state {
        ImportState::Running => {
            order_button(&change, "stop", "button", t("Interromper", "Stop").into())
        }
        _ if ready > 0 => order_button(
            &change,
            "start",
            "button primary",
            tf!("Confirmar ({})", "Confirm ({})", number(ready)),
        ),
        _ => None,
    };
    let (before, after) = match change.terms.kind() {
        BulkKind::Repricing => (t("Valor antigo", "Old price"), t("Novo valor", "New price")),
        BulkKind::Amounts => (t("Valor normal", "Regular price"), t("Neste ciclo", "This cycle")),
        BulkKind::Adoption => {
            (t("Última cobrança", "Last charge"), t("O painel cobra", "The panel charges"))
        }
    };
    let head = view! {
        <th>{t("Quem", "Who")}</th>
        <th class="figure wide">{before}</th>
        <th class="figure">{after}</th>
        <th class="wide">{t("A partir de", "From")}</th>
        {actions_heading()}
    };
    let rows: Vec<AnyView> = rows.into_iter().map(|shown| table_row(shown, &change)).collect();
    let choices: Choices =
        tallies.keys().map(|state| (state.code().into(), state.name().into())).collect();
    let (banners, cards) = (banners(&change, &tallies), cards(&change, &tallies));
    let badge = match change.state {
        ImportState::Finished if tallies.contains_key(&RowState::Waiting) => {
            badge(Tone::Info, t("Aguardando pagadores", "Awaiting payers"))
        }
        state => state.badge(),
    };
    let export = Query::default().with("bulk", change.id).on("/export/bulk.csv");
    view! {
        <Heading title=title(&change.terms) about=about(&change) badge parent=("/bulk", t("Alterações em lote", "Bulk changes"))>
            <a class="button" href=export download>{icon(icons::LuDownload)} {t("Exportar", "Export")}</a>
            {action}
        </Heading>
        <div class="banners">{banners}</div>
        {cards}
        <div class="filters"><ChoiceFilter label=t("Resultado", "Outcome") name="state" choices /></div>
        <Table head=head.into_any() rows paging=Some(paging) />
    }
    .into_any()
}

fn about(change: &BulkChange) -> String {
    match &change.terms {
        BulkTerms::Repricing(own) => tf!(
            "Para cobranças a partir de {}. Quem tem valor fixo paga o antigo até aprovar o convite; os links saem em “Exportar”, e por e-mail se os convites estiverem ligados.",
            "For charges due from {}. Fixed payers pay the old price until they approve their invitation; the links are in “Export”, and go by e-mail if invitations are turned on.",
            own.from
        ),
        BulkTerms::Amounts { .. } => t(
            "Cada valor vale para um só ciclo. Depois volta o valor normal.",
            "Each amount is for one cycle. The regular price then returns.",
        )
        .into(),
        BulkTerms::Adoption { .. } => t(
            "O painel passa a criar as cobranças destas autorizações.",
            "The panel takes over creating these authorizations' charges.",
        )
        .into(),
    }
}

fn banners(change: &BulkChange, tallies: &Tallies) -> AnyView {
    let count = |states: &[RowState]| {
        states.iter().filter_map(|state| tallies.get(state)).map(|tally| tally.rows).sum::<i64>()
    };
    if change.state == ImportState::Running {
        let done = count(&[
            RowState::Done,
            RowState::Failed,
            RowState::Waiting,
            RowState::Approved,
            RowState::Refused,
            RowState::Unanswered,
        ]);
        let all = done + count(&[RowState::Ready]);
        let text = tf!("{} de {} linhas feitas", "{} of {} rows done", number(done), number(all));
        let held_up = change.problem.as_ref().map(|problem| {
            note(
                Tone::Warning,
                tf!(
                    "O lote espera e continua sozinho. {}",
                    "It is waiting, and will carry on by itself. {}",
                    problem.tell()
                ),
            )
        });
        return view! { {note(Tone::Info, view! { <label>{text} <progress value=done max=all.max(1)></progress></label> })} {held_up} }.into_any();
    }
    let flag = |(state, text, action): (RowState, &'static str, &'static str)| {
        let rows = Some(count(&[state])).filter(|rows| *rows > 0)?;
        let button = order_button(change, state.code(), "button small", action.into());
        let headline = format!("{}: {}", state.name(), number(rows));
        Some(note(
            Tone::Warning,
            view! { <div class="title apart"><div><strong>{headline}</strong> <small>{text}</small></div> {button}</div> },
        ))
    };
    let flags = [
        (
            RowState::Scheduled,
            t(
                "A próxima cobrança dessas linhas não muda mais. Elas ficam de fora, a menos que o valor vá para o ciclo seguinte.",
                "These rows' next charge can no longer change. They are left out, unless the amount goes to the cycle after.",
            ),
            t("Usar no ciclo seguinte", "Use for the cycle after"),
        ),
        (
            RowState::Jump,
            t(
                "Confira os valores. Essas linhas ficam de fora até você incluí-las.",
                "Check the amounts. These rows are left out until you include them.",
            ),
            t("Incluir todas", "Include all"),
        ),
        (
            RowState::Recent,
            t(
                "O valor delas já vem de um reajuste dos últimos seis meses, e este se somaria a ele. Ficam de fora até você incluí-las.",
                "Their price already comes from a repricing in the last six months, and this one would add to it. They are left out until you include them.",
            ),
            t("Reajustar de novo", "Reprice again"),
        ),
    ];
    flags.map(flag).into_any()
}

fn signed(amount: Money) -> String {
    if amount > Money::ZERO { format!("+{amount}") } else { amount.to_string() }
}

fn cards(change: &BulkChange, tallies: &Tallies) -> AnyView {
    let (url, kind) = (UrlState::current(), change.terms.kind());
    let card = |(state, tally): (&RowState, &Tally)| {
        let money = match (kind, state) {
            (
                _,
                RowState::Skipped | RowState::Failed | RowState::Unchanged | RowState::AlreadySent,
            ) => None,
            (BulkKind::Repricing, RowState::Refused | RowState::Unanswered) => {
                Some(t("no valor antigo", "at the old price").to_owned())
            }
            (BulkKind::Repricing, _) => {
                Some(tf!("{} por mês", "{} a month", signed(tally.monthly_change)))
            }
            (BulkKind::Amounts, _) => Some(tf!(
                "{}, em vez de {}",
                "{}, in place of {}",
                tally.new_amount,
                tally.old_amount
            )),
            (BulkKind::Adoption, _) => Some(tf!("{} por ciclo", "{} a cycle", tally.new_amount)),
        };
        view! { <li><a class="card" href=url.with("state", state.code())><div>{state.badge()}</div> <strong>{number(tally.rows)}</strong> <small>{money}</small></a></li> }
    };
    let gained = (kind == BulkKind::Repricing && change.state != ImportState::Preview).then(|| {
        let won: Money = [RowState::Approved, RowState::Done].iter().filter_map(|state| tallies.get(state)).map(|tally| tally.monthly_change).sum();
        view! {
            <li><div class="card">
                <small>{if won < Money::ZERO { t("Receita cedida por mês", "Revenue given up a month") } else { t("Receita ganha por mês", "Revenue gained a month") }}</small> <strong>{signed(won)}</strong>
                <small>{t("aprovados e planos", "approved, and plans")}</small>
            </div></li>
        }
    });
    view! { <ul class="totals">{gained} {tallies.iter().map(card).collect_view()}</ul> }.into_any()
}

fn table_row(
    ShownRow { row, outcome, payer_id, invitation_id, .. }: ShownRow,
    change: &BulkChange,
) -> AnyView {
    let terms = &change.terms;
    let include = (outcome.awaits_staff() && change.state != ImportState::Running && may(terms.kind().least_role())).then(|| {
        let call = Call::to::<GiveOrder>(Form::default().with(Field::Id, change.id).with(Field::Choice, outcome.code()).with(Field::Line, row.line));
        view! { <div class="actions below"><ActionButton call class="button small">{t("Incluir só esta", "Include only this")}</ActionButton></div> }
    });
    let BulkRow { label, old_amount, new_amount, .. } = row.clone();
    let (who, link) = match (&row.plan, &row.id_rec, invitation_id) {
        (Some(plan), ..) => (plan_cell(plan, &row), Some(plan_page(plan))),
        (_, _, Some(id)) => (
            payer_name(payer_id, Some(label.clone())),
            Some(with_dialog(&UrlState::current().address(), "invitation", &id.to_string())),
        ),
        (_, id_rec, _) => {
            (payer_name(payer_id, Some(label.clone())), id_rec.as_deref().map(authorization_page))
        }
    };
    let (line, rounding) = match terms {
        BulkTerms::Amounts { .. } => (Some(tf!("Linha {}", "Row {}", row.line)), None),
        BulkTerms::Repricing(own) => (None, old_amount.and_then(|old| before_rounding(own, old))),
        BulkTerms::Adoption { .. } => (None, None),
    };
    let from = || match (row.day, &row.plan) {
        (Some(day), Some(_)) => {
            let (surely, maybe) = reach_of_change(day, !can().bills_cycles);
            noted(
                maybe.to_string(),
                (surely != maybe)
                    .then(|| tf!("com certeza de {surely} em diante", "surely from {surely} on")),
            )
        }
        (day, _) => noted(
            or_dash(day),
            row.is_variable.then(|| t("passa a valor variável", "becomes variable")),
        ),
    };
    view! {
        <tr>
            <td class="who">{who} <small>{line}</small> {outcome.badge()} {reason(&row).map(|text| view! { <p class="hint">{text}</p> })} {include}</td>
            <td class="figure muted wide">{or_dash(old_amount)}</td>
            <td class="figure">
                <strong>{or_dash(new_amount)}</strong>
                <small class="narrow">{old_amount.map(|old| tf!("era {old}", "was {old}"))}</small> <small>{rounding}</small>
                <small class="narrow">{row.day.map(|_| t("a partir de ", "from "))} {row.day.map(|_| from())}</small>
            </td>
            <td class="wide">{from()}</td>
            {link.map_or_else(|| view! { <td></td> }.into_any(), |href| opens(href, tf!("Abrir {label}", "Open {label}")))}
        </tr>
    }
    .into_any()
}

fn plan_cell(plan: &str, row: &BulkRow) -> AnyView {
    let payers = Query::default()
        .with("plan", plan)
        .with("mode", "variable")
        .with("state", "live")
        .on("/authorizations");
    let text = tf!(
        "Em valor variável: {} · {} por mês",
        "Variable payers: {} · {} a month",
        number(row.payers),
        signed(row.monthly_change)
    );
    view! { <span class="name">{tf!("Plano {}", "Plan {}", row.label)}</span> <small><a class="link" href=payers>{text}</a></small> }.into_any()
}
