//! Bars that are links, with their values in text, so that hover and focus need no script.

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use crate::{
    domain::{money::Money, overview::Month, query::Query},
    ui::i18n::*,
};

const STEPS: i64 = 4;

pub fn chart(months: Vec<Month>) -> AnyView {
    let highest =
        months.iter().map(|month| (month.received + month.expected).centavos()).max().unwrap_or(0);
    let step = round_step(highest);
    let axis = (0..=STEPS)
        .rev()
        .map(|line| view! { <span>{number(line * step / 100)}</span> })
        .collect_view();
    view! {
        <section class="card">
            <h2>{t("Recebido e previsto", "Received and forecast")}</h2>
            <small class="legend">
                {t("Por mês de vencimento, em reais", "By month due, in reais")}
                <i class="received"></i> {t("recebido", "received")} <i class="expected"></i> {t("previsto", "forecast")}
            </small>
            <div class="chart">
                <div class="axis" aria-hidden="true">{axis}</div>
                <ol>{months.into_iter().map(|month| bar(month, step * STEPS)).collect_view()}</ol>
            </div>
        </section>
    }
    .into_html()
}

/// The smallest round number of reais, in centavos, of which `STEPS` reach `highest`.
fn round_step(highest: i64) -> i64 {
    let mut round = (2..17).flat_map(|power| [1, 2, 3, 5].map(|digit| digit * 10_i64.pow(power)));
    round.find(|step| step * STEPS >= highest).unwrap_or(highest)
}

fn bar(Month { first, received, expected }: Month, top: i64) -> AnyView {
    let names = t(
        "jan fev mar abr mai jun jul ago set out nov dez",
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    );
    let name = names.split(' ').nth((first.month_index() % 12) as usize).unwrap_or_default();
    let last = first.plus_months(1).plus_days(-1);
    let href = Query::default()
        .with("from", first)
        .with("to", last)
        .on(if expected > Money::ZERO { "/upcoming" } else { "/charges" });
    let part = |class: &'static str, amount: Money| {
        let height = i128::from(amount.centavos()) * 1000 / i128::from(top);
        view! { <rect class=class y=(1000 - height).to_string() width="1" height=height.to_string()></rect> }
    };
    view! {
        <li>
            <a href=href>
                <svg viewBox="0 0 1 1000" preserveAspectRatio="none" aria-hidden="true">
                    {part("expected", received + expected)} {part("received", received)}
                </svg>
                {name}
                <span class="values">
                    <span>{tf!(" Recebido: {received}", " Received: {received}")}</span>
                    {(expected > Money::ZERO).then(|| view! { <span>{tf!(" Previsto: {expected}", " Forecast: {expected}")}</span> })}
                </span>
            </a>
        </li>
    }
    .into_html()
}
