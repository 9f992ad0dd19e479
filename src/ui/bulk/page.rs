//! One bulk change: its preview, its progress, and afterwards what payers have answered.

use crate::{
    domain::ids::ChargeId,
    domain::imports::Reading,
    ui::imports::{Chooser, confirm_button},
    ui::url_state::charge_page,
    workflows::bulk::amounts,
};
use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{
    api::GiveOrder,
    before_rounding,
    export::reason,
    words::{self, signed},
};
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
            Self::Jump
            | Self::Scheduled
            | Self::Recent
            | Self::Occupied
            | Self::Check
            | Self::Skipped => Tone::Warning,
            Self::Failed | Self::Refused => Tone::Bad,
            Self::Unchanged | Self::AlreadySent | Self::LeftOut | Self::Unanswered => Tone::Plain,
        }
    }
}

struct Shown {
    change: BulkChange,
    tallies: Tallies,
    rows: Listing<ShownRow>,
    revision: i64,
    mails: i64,
    /// Only while it is the preview of a file.
    reading: Option<Reading>,
}

async fn load(id: &str, query: Query) -> Result<Shown, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let (store, id) = (&panel.store, BulkId::parse(id).ok_or(Problem::NotFound)?);
    let Some(change) = store.bulk_change(id).await? else {
        let newer = store.bulk_change_replacing(id).await?.ok_or(Problem::NotFound)?;
        return Err(crate::ui::server::moved_to(&super::bulk_page(newer)));
    };
    let outlook = outlook(&panel, id);
    // Read first, so that it is never newer than the rows.
    let (revision, mails) = store.bulk_status(id).await?;
    let reading = store.bulk_reading(id).await?.filter(|_| change.state == ImportState::Preview);
    Ok(Shown {
        tallies: store.bulk_tallies(outlook).await?,
        rows: store.bulk_rows(outlook, &query).await?,
        change,
        revision,
        mails,
        reading,
    })
}

pub async fn page(id: String) -> AnyView {
    or_failure(load(&id, page_query()).await, content)
}

/// `more` is what else the order says: its line, or the revision that is on screen.
fn order_button(
    change: &BulkChange,
    (order, more): (&str, Form),
    class: &'static str,
    name: String,
) -> Option<AnyView> {
    let call = Call::to::<GiveOrder>(more.with(Field::Id, change.id).with(Field::Choice, order));
    may(change.terms.kind().least_role())
        .then(|| view! { <ActionButton call class>{name}</ActionButton> }.into_html())
}

fn content(
    Shown { change, tallies, rows: Listing { rows, paging }, revision, mails, reading }: Shown,
) -> AnyView {
    let ready = tallies.get(&RowState::Ready).map_or(0, |tally| tally.rows);
    let confirm = tf!("Confirmar ({})", "Confirm ({})", number(ready));
    let action = match change.state {
        ImportState::Running => order_button(
            &change,
            ("stop", Form::default()),
            "button",
            t("Interromper", "Stop").into(),
        ),
        _ if ready == 0 => None,
        _ if reading.is_some() => Some(confirm_button(revision, confirm)),
        _ => order_button(
            &change,
            ("start", Form::default().with(Field::Seen, revision)),
            "button primary",
            confirm,
        ),
    };
    let (before, after, day) = words::headings(change.terms.kind());
    let head = view! {
        <th>{t("Quem", "Who")}</th>
        {before.map(|name| view! { <th class="figure wide">{name}</th> })}
        <th class="figure">{after}</th>
        {(!day.is_empty()).then(|| view! { <th class="wide">{day}</th> })}
        {actions_heading()}
    };
    let rows: Vec<AnyView> = rows.into_iter().map(|shown| table_row(shown, &change)).collect();
    let choices: Choices =
        tallies.keys().map(|state| (state.code().into(), state.name().into())).collect();
    let (banners, cards) = (banners(&change, &tallies), cards(&change, &tallies, mails));
    let badge = match change.state {
        ImportState::Finished if tallies.contains_key(&RowState::Waiting) => {
            badge(Tone::Info, t("Aguardando pagadores", "Awaiting payers"))
        }
        state => state.badge(),
    };
    let chooser = reading.map(|reading| {
        Chooser {
            action: format!("/bulk/{}/columns", change.id),
            reading: &reading,
            fields: &amounts::FIELDS,
            plans: &[],
        }
        .form()
    });
    let export = Query::default().with("bulk", change.id).on("/export/bulk.csv");
    let table = (!tallies.is_empty()).then(|| view! {
        {cards}
        <div class="filters"><ChoiceFilter label=t("Resultado", "Outcome") name="state" choices /></div>
        <Table head=head.into_html() rows paging=Some(paging) />
    });
    view! {
        <Heading title=words::title(&change.terms) about=words::about(&change.terms) badge parent=("/bulk", t("Alterações em lote", "Bulk changes"))>
            <a class="button" href=export download>{icon(icons::LuDownload)} {t("Exportar", "Export")}</a>
            {action}
        </Heading>
        {chooser}
        <div class="banners">{banners}</div>
        {table}
    }
    .into_html()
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
                    problem.tell_as_hold_up()
                ),
            )
        });
        return view! { {note(Tone::Info, view! { <label>{text} <progress value=done max=all.max(1)></progress></label> })} {held_up} }.into_html();
    }
    let flag = |(state, text, action): (RowState, &'static str, &'static str)| {
        let rows = Some(count(&[state])).filter(|rows| *rows > 0)?;
        let button = |order: &str, name: &str| {
            order_button(change, (order, Form::default()), "button small", name.into())
        };
        let add = (state == RowState::Occupied).then(|| button("add", t("Somar todas", "Add all")));
        let button = view! { <div class="actions">{add} {button(state.code(), action)}</div> };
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
                "A cobrança desse mês já foi agendada, e não muda mais. As linhas ficam de fora, a menos que o valor vá para o ciclo seguinte, no lugar do valor normal dele.",
                "That month's charge is scheduled, and can no longer change. The rows are left out, unless their amount goes to the cycle after, in place of its regular price.",
            ),
            t("Usar no ciclo seguinte", "Use for the cycle after"),
        ),
        (
            RowState::Occupied,
            t(
                "Essas cobranças já têm um valor, dado à mão ou trazido de outro mês. Some o do arquivo a ele, ou substitua-o.",
                "These invoices already have an amount, given by hand or carried from another month. Add the file's to it, or replace it.",
            ),
            t("Substituir todas", "Replace all"),
        ),
        (
            RowState::Check,
            t(
                "Leia o aviso de cada linha. Elas ficam de fora até você incluí-las.",
                "Read each row's warning. They are left out until you include them.",
            ),
            t("Incluir todas", "Include all"),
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
                "O valor delas vem de um reajuste dos últimos seis meses, ou foi combinado depois dele, e este se somaria a ele. Ficam de fora até você incluí-las.",
                "Their price comes from a repricing in the last six months, or was agreed since, and this one would add to it. They are left out until you include them.",
            ),
            t("Reajustar de novo", "Reprice again"),
        ),
    ];
    flags.map(flag).into_html()
}

fn cards(change: &BulkChange, tallies: &Tallies, mails: i64) -> AnyView {
    let (url, kind) = (UrlState::current(), change.terms.kind());
    let card = |(state, tally): (&RowState, &Tally)| {
        let money = words::total(kind, *state, tally);
        view! { <li><a class="card" href=url.with("state", state.code())><div>{state.badge()}</div> <strong>{number(tally.rows)}</strong> <small>{money}</small></a></li> }
    };
    let gained = (kind == BulkKind::Repricing && change.state != ImportState::Preview).then(|| {
        let won: Money = [RowState::Approved, RowState::Done].iter().filter_map(|state| tallies.get(state)).map(|tally| tally.monthly_change).sum();
        view! {
            <li><div class="card">
                <small>{if won < Money::ZERO { t("Receita a menos por mês", "Revenue given up a month") } else { t("Receita a mais por mês", "Revenue gained a month") }}</small> <strong>{signed(won)}</strong>
                <small>{t("aprovados e planos", "approved, and plans")}</small>
            </div></li>
        }
    });
    let tells_of_mail = matches!(
        kind,
        BulkKind::InviteAgain | BulkKind::Remind | BulkKind::CollectByPix | BulkKind::Discount
    ) && tallies.contains_key(&RowState::Ready);
    let mails = tells_of_mail
        .then(|| total_card(t("E-mails a enviar", "E-mails to send"), number(mails), None, None));
    view! { <ul class="totals">{gained} {tallies.iter().map(card).collect_view()} {mails}</ul> }
        .into_html()
}

fn table_row(
    ShownRow { row, details, outcome, payer_id, invitation_id, .. }: ShownRow,
    change: &BulkChange,
) -> AnyView {
    let terms = &change.terms;
    let button = |order: &str, name: &str| {
        order_button(
            change,
            (order, Form::default().with(Field::Line, row.line)),
            "link",
            name.into(),
        )
    };
    let include = match outcome {
        _ if change.state == ImportState::Running => Vec::new(),
        RowState::Ready => vec![button(outcome.code(), t("Deixar de fora", "Leave out"))],
        RowState::Occupied => vec![
            button("add", t("Somar", "Add")),
            button(outcome.code(), t("Substituir", "Replace")),
        ],
        _ if outcome.awaits_staff() => {
            vec![button(outcome.code(), t("Incluir só esta", "Include only this"))]
        }
        _ => Vec::new(),
    };
    let include = include.into_iter().map(|button| view! { " " {button} }).collect_view();
    let BulkRow { label, old_amount, new_amount, .. } = row.clone();
    let (before, _, day) = words::headings(terms.kind());
    let (old_amount, new_amount) = match terms.kind() {
        _ if before.is_some() => (old_amount, new_amount),
        BulkKind::SkipMonth => (None, old_amount),
        _ => (None, new_amount.or(old_amount)),
    };
    let amount = match outcome {
        RowState::Skipped | RowState::Failed | RowState::LeftOut if new_amount.is_some() => {
            view! { <s class="muted">{or_dash(new_amount)}</s> }.into_html()
        }
        _ => view! { <strong>{or_dash(new_amount)}</strong> }.into_html(),
    };
    // A row that takes back a carried amount adds nothing to the one that remains.
    let other =
        details.other_amount.filter(|other| !details.is_added || new_amount != Some(*other));
    let other = other.map(|other| match terms {
        BulkTerms::Amounts { .. } if details.is_added => {
            tf!("inclui os {other} que já tinha", "includes the {other} that it had")
        }
        BulkTerms::Amounts { .. } if outcome.awaits_staff() => {
            tf!("já tem {other}", "already has {other}")
        }
        BulkTerms::Amounts { .. } => {
            tf!("substitui os {other} que tinha", "replaces the {other} that it had")
        }
        _ => tf!("mais {other} de adesão", "and a first payment of {other}"),
    });
    let (who, link) = match (&row.plan, &row.id_rec, invitation_id) {
        (Some(plan), ..) => (plan_cell(plan, &row), Some(plan_page(plan))),
        (_, _, Some(id)) => (
            payer_name(payer_id, Some(label.clone())),
            Some(with_dialog(&UrlState::current().address(), "invitation", &id.to_string())),
        ),
        _ if let Some(id) = details.invoice_id => {
            (payer_name(payer_id, Some(label.clone())), Some(charge_page(ChargeId(id.0))))
        }
        (_, id_rec, _) => {
            (payer_name(payer_id, Some(label.clone())), id_rec.as_deref().map(authorization_page))
        }
    };
    let (line, rounding) = match terms {
        BulkTerms::Amounts { .. } => (Some(tf!("Linha {}", "Row {}", row.line)), None),
        BulkTerms::Repricing(own) => (None, old_amount.and_then(|old| before_rounding(own, old))),
        _ => (None, None),
    };
    let from = || match (row.day, &row.plan) {
        (Some(day), Some(_)) => {
            let (surely, maybe) = reach_of_change(day, !can().bills_cycles);
            noted(
                maybe.to_string(),
                (surely != maybe).then(|| {
                    tf!("garantido nos vencimentos a partir de {surely}", "surely from {surely} on")
                }),
            )
        }
        (day, _) => noted(
            or_dash(day),
            row.is_variable.then(|| t("passa a valor variável", "becomes variable")),
        ),
    };
    view! {
        <tr data-row=row.line>
            <td class="who">{who} <small>{details.title.into_iter().chain(line).collect::<Vec<String>>().join(" · ")}</small> {outcome.badge()} {include} {reason(&row).map(|text| view! { <p class="hint">{text}</p> })}</td>
            {before.map(|_| view! { <td class="figure muted wide">{or_dash(old_amount)}</td> })}
            <td class="figure">
                {amount}
                <small class="narrow">{old_amount.map(|old| tf!("era {old}", "was {old}"))}</small> <small>{rounding.or(other)}</small>
                <small class="narrow">{row.day.map(|_| from())}</small>
            </td>
            {(!day.is_empty()).then(|| view! { <td class="wide">{from()}</td> })}
            {link.map_or_else(|| view! { <td></td> }.into_html(), |href| opens(href, tf!("Abrir {label}", "Open {label}")))}
        </tr>
    }
    .into_html()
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
    view! { <span class="name">{tf!("Plano {}", "Plan {}", row.label)}</span> <small><a class="link" href=payers>{text}</a></small> }.into_html()
}
