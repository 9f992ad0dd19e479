//! Each figure, the rows behind it and its definition.

use leptos::prelude::*;

use crate::{
    domain::{
        money::Money,
        overview::{Overview, Rate, WINDOW_DAYS},
        query::Query,
        reports::Month,
    },
    ui::{components::*, i18n::*},
};

/// The three that lead the page, and the rest.
pub fn all(overview: &Overview) -> (AnyView, AnyView) {
    let (since, until) =
        (overview.today.plus_days(-WINDOW_DAYS), overview.today.plus_days(WINDOW_DAYS));
    let live = || Query::default().with("state", "live");
    let authorizations = |query: Query, text: String| link(query.on("/authorizations"), text);
    let tried =
        || Query::default().with("from", since).with("to", overview.today).with("attempted", true);
    let charges = |query: Query, text: String| link(query.on("/charges"), text);
    let upcoming = || Query::default().with("from", overview.today).with("to", until);
    let left = || Query::default().with("left", since);
    let cancelled = match overview.churn {
        Rate::Of { part, .. } => {
            authorizations(left(), tf!("canceladas: {}", "cancelled: {}", number(part)))
        }
        Rate::NoHistory => t("canceladas: sem histórico", "cancelled: no history").into_html(),
    };
    let share = overview.variable_share.percent().map(|share| {
        link("/revenue?mode=variable".into(), tf!("{share} em valor variável", "{share} variable"))
    });
    let unknown = (overview.unknown_modes > 0).then(|| {
        view! { " · " {authorizations(live().with("mode", "unknown"), tf!("{} sem tipo de valor", "{} of unknown mode", number(overview.unknown_modes)))} }
    });
    let paused = (overview.paused > 0).then(|| {
        view! { " · " {link("/payers?state=paused".into(), tf!("{} em pausa", "{} paused", number(overview.paused)))} }
    });
    let no_history = t(
        "O painel ainda não acompanhou o bastante para dizer.",
        "The panel has not watched for long enough to say.",
    );
    let rate_note = |rate: Rate, tell: &dyn Fn(i64, i64) -> String| match rate {
        Rate::Of { part, whole } => tell(part, whole),
        Rate::NoHistory => no_history.to_owned(),
    };
    let of = |part: i64, whole: i64| tf!("{} de {}", "{} of {}", number(part), number(whole));
    let rate = |rate: Rate| {
        rate.percent().unwrap_or_else(|| {
            if rate == Rate::NoHistory {
                t("Sem histórico", "No history")
            } else {
                t("Nenhum caso", "No cases")
            }
            .into()
        })
    };
    let [revenue, active, due] = [
        figure(
            t("Receita recorrente mensal", "Monthly recurring revenue"),
            link("/revenue".into(), overview.monthly_revenue.to_string()),
            view! { {share} {unknown} {paused} },
            t(
                "Soma das recorrências ativas pelo valor normal: semanal × 52 ÷ 12, trimestral ÷ 3, semestral ÷ 6, anual ÷ 12. Ficam de fora as pausadas e as alterações de uma só cobrança. As de tipo de valor desconhecido contam pelo valor autorizado.",
                "Active subscriptions at their regular price: weekly × 52 ÷ 12, quarterly ÷ 3, half-yearly ÷ 6, yearly ÷ 12. Paused ones and one-off amounts are left out. Those of unknown mode count at their authorized amount.",
            ),
        ),
        figure(
            t("Autorizações ativas", "Active authorizations"),
            authorizations(live(), number(overview.active)),
            view! { {authorizations(Query::default().with("started", since), tf!("novas: {}", "new: {}", number(overview.new)))} " · " {cancelled} },
            t(
                "As que podem ser cobradas hoje. Novas e canceladas são dos últimos 30 dias.",
                "Those that can be charged today. New and cancelled are for the last 30 days.",
            ),
        ),
        figure(
            t("A receber em 30 dias", "Due in 30 days"),
            link(upcoming().on("/upcoming"), (overview.scheduled + overview.forecast).to_string()),
            link(
                upcoming().with("scheduled", true).on("/upcoming"),
                tf!("{} já agendados", "{} already scheduled", overview.scheduled),
            ),
            t(
                "Débitos e novas tentativas agendados, mais a previsão dos ciclos que vencem nos próximos 30 dias. Não desconta falhas.",
                "Scheduled debits and retries, plus the forecast for cycles due in the next 30 days. Failures are not allowed for.",
            ),
        ),
    ];
    let month = Month::of(overview.today);
    let received = figure(
        t("Recebido no mês", "Received this month"),
        link(
            format!("/reports/movements?month={month}&kind=payment"),
            overview.received.to_string(),
        ),
        link(
            format!("/reports?month={month}"),
            tf!("relatório de {}", "report for {}", month_name(month)),
        ),
        tp!(
            "Cobranças pagas {AT_PROVIDER} desde o dia 1º, com multa e juros, antes de estornos e tarifas. Baixas manuais não entram.",
            "Invoices paid at {PROVIDER} since the 1st, with fines and interest, before refunds and fees. Manual payments are left out.",
        ),
    );
    let balance = can().tells_balance.then(|| {
        figure(
            tp!("Saldo {AT_PROVIDER}", "Balance at {PROVIDER}"),
            overview
                .balance
                .map_or(t("Não informado", "Not given").into(), |(amount, _)| amount.to_string()),
            overview.balance.map(|(_, at)| tf!("Lido em {at}", "Read on {at}")),
            tp!(
                "O que {THE_PROVIDER} informa para a conta inteira, inclusive vendas fora do Pix Automático.",
                "What {PROVIDER} reports for the whole account, sales outside Pix Automático included.",
            ),
        )
    });
    let rates = [
        figure(
            t("Pagas na primeira tentativa", "Paid at the first attempt"),
            charges(tried(), rate(overview.first_attempt)),
            rate_note(overview.first_attempt, &of),
            t(
                "Cobranças pagas sem nenhuma falha ÷ cobranças já tentadas, entre as que venceram em 30 dias.",
                "Invoices paid with no failure ÷ invoices tried, among those due in the last 30 days.",
            ),
        ),
        figure(
            t("Recuperação", "Recovery"),
            charges(tried().with("failed_first", true), rate(overview.recovery)),
            rate_note(overview.recovery, &|part, whole| {
                tf!("{} de {}", "{} of {}", Money::from(part), Money::from(whole))
            }),
            t(
                "Valor recuperado ÷ valor que falhou na primeira tentativa, entre as que venceram em 30 dias.",
                "Money recovered ÷ money that failed at the first attempt, among charges due in the last 30 days.",
            ),
        ),
        figure(
            t("Cancelamento", "Churn"),
            authorizations(left(), rate(overview.churn)),
            rate_note(overview.churn, &of),
            t(
                "Cancelamentos em 30 dias ÷ (ativas há 30 dias + novas desde então).",
                "Cancellations in 30 days ÷ (active 30 days ago + new since).",
            ),
        ),
    ];
    let long_overdue = overview.overdue.total() - overview.overdue.0[0];
    let overdue = figure(
        t("Em atraso", "Overdue"),
        link("/charges?state=overdue".into(), overview.overdue.total().to_string()),
        (long_overdue > Money::ZERO).then(|| {
            link(
                "/payers?state=overdue&sort=-owed".into(),
                tf!("{long_overdue} há mais de 30 dias", "{long_overdue} for over 30 days"),
            )
        }),
        t(
            "O que falta pagar das cobranças que já venceram, sem as dispensadas e as lançadas como perda.",
            "What is left to pay of invoices that are past due, less those waived or written off.",
        ),
    );
    let others: Vec<AnyView> = [revenue, active].into_iter().chain(balance).chain(rates).collect();
    (
        view! { <div class="figures money">{received} {due} {overdue}</div> }.into_html(),
        view! { <div class="figures">{others}</div> }.into_html(),
    )
}

fn link(href: String, text: String) -> AnyView {
    view! { <a href=href>{text}</a> }.into_html()
}

fn figure(
    name: &'static str,
    value: impl IntoHtml,
    small: impl IntoHtml,
    definition: &'static str,
) -> AnyView {
    view! {
        <section class="card">
            <div class="title">
                <h2>{name}</h2>
                <details class="menu" name="menu">
                    <summary class="icon-button" aria-label=tf!("Definição: {name}", "Definition: {name}")>{icon(icons::LuInfo)}</summary>
                    <p class="popover">{definition}</p>
                </details>
            </div>
            <strong>{value.into_html()}</strong>
            <small>{small.into_html()}</small>
        </section>
    }
    .into_html()
}
