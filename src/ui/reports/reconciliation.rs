//! Whether the month agrees with the provider's statement, and each difference if not.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::Form,
        problem::Problem,
        reports::statement::{Difference, DifferenceKind},
    },
    ui::{
        components::*,
        context::may,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
        url_state::charge_page,
    },
    workflows::reports::{Report, statement},
};

const DIFFERENCES_SHOWN: usize = 200;

#[server(endpoint = "reports/reconcile")]
async fn reconcile(form: Form) -> Result<Done, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let has_finished = statement::on_request(&panel).await?;
    Ok(Done::back(&form).saying(if has_finished {
        Notice::StatementRead
    } else {
        Notice::StillSyncing
    }))
}

pub fn status(Report { month, coverage, checked_until, differences, .. }: &Report) -> AnyView {
    let (tone, headline) = match (checked_until, differences.len()) {
        (_, 1) => (
            Tone::Warning,
            tf!(
                "1 diferença em relação ao extrato {OF_PROVIDER}",
                "1 difference from {PROVIDER}'s statement"
            ),
        ),
        (_, count @ 2..) => (
            Tone::Warning,
            tf!(
                "{count} diferenças em relação ao extrato {OF_PROVIDER}",
                "{count} differences from {PROVIDER}'s statement"
            ),
        ),
        (Some(day), _) => (
            Tone::Good,
            tf!("Confere com {THE_PROVIDER} até {day}", "It agrees with {PROVIDER} up to {day}"),
        ),
        (None, _) => (
            Tone::Plain,
            tf!(
                "Ainda não conferido com o extrato {OF_PROVIDER}",
                "Not yet checked against {PROVIDER}'s statement"
            ),
        ),
    };
    let rest = (*checked_until != Some(month.last())).then(|| {
        t(
            "Nos dias não conferidos valem os dados do painel, e podem faltar tarifas.",
            "For days not yet checked the panel's own data stands, and fees may be missing.",
        )
    });
    let read_at =
        coverage.read_at.map(|at| tf!(" Extrato lido em {at}.", " Statement read on {at}."));
    let button = may(Role::Operator).then(|| {
        view! { <ActionButton call={Call::to::<Reconcile>(Form::default())} class="button small">{t("Conferir agora", "Check now")}</ActionButton> }
    });
    let progress = coverage.progress().map(|(done, total)| {
        let text = tf!(
            "Lendo os extratos dos meses anteriores: {done} de {total}",
            "Reading earlier months' statements: {done} of {total}"
        );
        note(Tone::Info, view! { <label>{text} <progress value=done max=total></progress></label> })
    });
    let problem = coverage.problem.as_ref().map(|problem| {
        note(
            Tone::Bad,
            tf!(
                "Não foi possível ler o extrato. {} O painel tenta de novo sozinho.",
                "The statement could not be read. {} The panel keeps trying by itself.",
                problem.tell()
            ),
        )
    });
    let head = view! {
        <th>{t("Pagador", "Payer")}</th>
        <th>{t("Diferença", "Difference")}</th>
        <th class="figure">{t("Extrato menos painel", "Statement less panel")}</th>
    };
    let rows: Vec<AnyView> = differences.iter().take(DIFFERENCES_SHOWN).cloned().map(row).collect();
    let more = differences
        .len()
        .checked_sub(DIFFERENCES_SHOWN)
        .filter(|more| *more > 0)
        .map(|more| view! { <small>{tf!("E mais {more}.", "And {more} more.")}</small> });
    view! {
        <div class="banners">
            {note(tone, view! { <div class="title apart"><div><strong>{headline}</strong> <small>{rest} {read_at}</small></div> {button}</div> })}
            {problem}
            {progress}
            {(!rows.is_empty()).then(|| view! { <Table head=head.into_html() rows /> })}
            {more}
        </div>
    }
    .into_html()
}

fn row(
    Difference { kind, day, amount, sale_token, charge_id, payer_id, payer_name: name }: Difference,
) -> AnyView {
    let link = match (kind, charge_id, &sale_token) {
        (DifferenceKind::Unmatched, _, Some(token)) if may(Role::Operator) => {
            Some(view! { <DialogLink dialog="attention" id=format!("unmatched:{token}") class="link">{t("Vincular a uma cobrança", "Tie it to an invoice")}</DialogLink> }.into_html())
        }
        (_, charge, _) => charge.map(|id| view! { <a class="link" href=charge_page(id)>{t("Ver cobrança", "View invoice")}</a> }.into_html()),
    };
    view! {
        <tr>
            <td>{noted(payer_name(payer_id, name), Some(day.to_string()))}</td>
            <td>{kind.name()} <div>{link}</div></td>
            <td class="figure">{amount.to_string()}</td>
        </tr>
    }
    .into_html()
}
