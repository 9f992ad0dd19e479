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
    let (title, steps) = (t("Visão geral", "Overview"), super::first_steps::on_overview().await);
    view! {
        <Heading title about=""><NewRecurrenceLink /></Heading>
        {steps}
        {or_failure(overview, |overview| view! { {as_of(overview.as_of)} {content(overview.figures)} }.into_html())}
    }.into_html()
}

fn content(overview: Overview) -> AnyView {
    if !overview.is_synced {
        let text = t(
            "Os números aparecem quando a conta inteira tiver sido lida.",
            "The figures appear once the whole account has been read.",
        );
        return view! { <Empty title=t("Aguardando a primeira sincronização", "Waiting for the first sync") text /> }.into_html();
    }
    if !overview.has_authorization {
        let text = t(
            "Os números aparecem com o primeiro pagador.",
            "The figures appear with the first payer.",
        );
        return view! { <p class="card muted">{text}</p> }.into_html();
    }
    let (money, others) = figures::all(&overview);
    view! {
        {money}
        <div class="columns overview">
            {needs_attention(overview.attention)}
            {chart::chart(overview.months)}
        </div>
        {others}
        <div class="columns even overview">
            {(overview.overdue.total() > Money::ZERO).then(|| overdue(overview.overdue))}
            {(!overview.churn_reasons.is_empty()).then(|| churn_reasons(overview.churn_reasons, overview.today.plus_days(-WINDOW_DAYS)))}
        </div>
    }
    .into_html()
}

fn overdue(aging: Aging) -> AnyView {
    let row = |(name, amount, href): (&'static str, Money, String)| {
        view! { <li><a class="name" href=href>{name}</a> <span class="figure">{amount.to_string()}</span></li> }
    };
    view! {
        <section class="card list">
            <h2>{t("Tempo de atraso", "How long overdue")}</h2>
            <ul class="rows">{super::payers::aging_rows(aging).map(row).collect_view()}</ul>
        </section>
    }
    .into_html()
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

            <ul class="rows">{reasons.into_iter().map(row).collect_view()}</ul>
        </section>
    }
    .into_html()
}

fn needs_attention(tallies: Vec<Tally>) -> AnyView {
    let row = |tally: Tally| {
        let href = Query::default().with("kind", tally.concern.code()).on("/attention");
        let at_stake = (tally.at_stake > Money::ZERO)
            .then(|| tf!("{} nas pendências", "{} on the worklist", tally.at_stake));
        view! { <li><div>{noted(view! { <a class="name" href=href>{tally.concern.name()}</a> }, at_stake)}</div> {badge(tally.concern.tone(), number(tally.count))}</li> }
    };
    view! {
        <section class="card list">
            <h2>{t("Precisa de atenção", "Needs attention")}</h2>
            {tallies.is_empty().then(|| view! { <p class="muted">{t("Nada no momento.", "Nothing at the moment.")}</p> })}
            <ul class="rows">{tallies.into_iter().map(row).collect_view()}</ul>
        </section>
    }
    .into_html()
}
