mod chart;
mod figures;
mod rows;

pub use rows::{revenue_page, upcoming_page};

use leptos::prelude::*;

use super::{components::*, i18n::*, invitations::NewRecurrenceLink, server::caller};
use crate::domain::{
    attention::Tally,
    money::Money,
    overview::{Overview, WINDOW_DAYS},
    pauses::ChurnReason,
    payers::Aging,
    problem::Problem,
    query::Query,
    time::Day,
};
use crate::{domain::accounts::Role, workflows::summaries};

#[server(endpoint = "overview")]
async fn load_overview() -> Result<Overview, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    crate::workflows::overview::load(&panel).await
}

pub async fn page() -> AnyView {
    let overview = async { summaries::overview(&caller(Role::Viewer)?.0).await }.await;
    let title = t("Visão geral", "Overview");
    view! {
        <Heading title about=t("Últimos 30 dias · horário de Brasília", "The last 30 days · Brasília time")><NewRecurrenceLink /></Heading>
        {or_failure(overview, |overview| view! { {as_of(overview.as_of)} {content(overview.figures)} }.into_any())}
    }.into_any()
}

fn content(overview: Overview) -> AnyView {
    if !overview.is_synced {
        let text = t(
            "Os números aparecem quando a conta inteira tiver sido lida.",
            "The figures appear once the whole account has been read.",
        );
        return view! { <Empty title=t("Aguardando a primeira sincronização", "Waiting for the first sync") text /> }.into_any();
    }
    if !overview.has_authorization {
        return first_steps(overview.has_plan);
    }
    view! {
        {figures::all(&overview)}
        <div class="columns overview">
            {chart::chart(overview.months)}
            {needs_attention(overview.attention)}
        </div>
        <div class="columns even overview">
            {overdue(overview.overdue)}
            {churn_reasons(overview.churn_reasons, overview.today.plus_days(-WINDOW_DAYS))}
        </div>
    }
    .into_any()
}

fn first_steps(has_plan: bool) -> AnyView {
    let step = |name: &'static str, text: &'static str, action: AnyView| view! { <li><div>{noted(view! { <strong>{name}</strong> }, Some(text))}</div> {action}</li> };
    let plan = match has_plan {
        true => badge(Tone::Good, t("Feito", "Done")),
        false => view! { <DialogLink dialog="new-plan">{t("Novo plano", "New plan")}</DialogLink> }
            .into_any(),
    };
    view! {
        <section class="card list">
            <h2>{t("Primeiros passos", "First steps")}</h2>
            <ol class="rows">
                {step(t("1. Crie um plano", "1. Create a plan"), t("Ele define o valor e a frequência.", "It sets the amount and the frequency."), plan)}
                {step(
                    t("2. Convide um pagador", "2. Invite a payer"),
                    t("Envie o link; ele autoriza no aplicativo do banco.", "Send the link; they authorize in their bank's app."),
                    view! { <DialogLink dialog="new-recurrence">{t("Convidar", "Invite")}</DialogLink> }.into_any(),
                )}
                {step(
                    t("3. Traga os clientes que você já tem", "3. Bring the customers that you have"),
                    t("Uma planilha vira um link para cada um.", "A spreadsheet becomes a link for each."),
                    view! { <a class="button" href="/import">{t("Importar", "Import")}</a> }.into_any(),
                )}
            </ol>
        </section>
    }
    .into_any()
}

fn overdue(aging: Aging) -> AnyView {
    let row = |(name, amount, href): (&'static str, Money, String)| {
        view! { <li><a class="name" href=href>{name}</a> <span class="figure">{amount.to_string()}</span></li> }
    };
    view! {
        <section class="card list">
            <h2>{t("Em atraso", "Overdue")}</h2>
            <ul class="rows">{super::payers::aging_rows(aging).map(row).collect_view()}</ul>
        </section>
    }
    .into_any()
}

fn churn_reasons(reasons: Vec<(Option<ChurnReason>, i64)>, since: Day) -> AnyView {
    let row = |(reason, count): (Option<ChurnReason>, i64)| {
        let href = Query::default()
            .with("left", since)
            .with("churn_reason", reason.map_or("none", ChurnReason::code))
            .on("/authorizations");
        view! { <li><a class="name" href=href>{churn_reason_name(reason)}</a> <span class="figure">{number(count)}</span></li> }
    };
    view! {
        <section class="card list">
            <h2>{t("Motivos de cancelamento", "Reasons for cancelling")}</h2>
            {reasons.is_empty().then(|| view! { <p class="muted">{t("Nenhum cancelamento em 30 dias.", "No cancellation in 30 days.")}</p> })}
            <ul class="rows">{reasons.into_iter().map(row).collect_view()}</ul>
        </section>
    }
    .into_any()
}

fn needs_attention(tallies: Vec<Tally>) -> AnyView {
    let row = |tally: Tally| {
        let href = Query::default().with("kind", tally.concern.code()).on("/attention");
        let at_stake = (tally.at_stake > Money::ZERO)
            .then(|| tf!("{} no total", "{} at stake", tally.at_stake));
        view! { <li><div>{noted(view! { <a class="name" href=href>{tally.concern.name()}</a> }, at_stake)}</div> {badge(tally.concern.tone(), number(tally.count))}</li> }
    };
    view! {
        <section class="card list">
            <h2>{t("Precisa de atenção", "Needs attention")}</h2>
            {tallies.is_empty().then(|| view! { <p class="muted">{t("Nada no momento.", "Nothing at the moment.")}</p> })}
            <ul class="rows">{tallies.into_iter().map(row).collect_view()}</ul>
        </section>
    }
    .into_any()
}
