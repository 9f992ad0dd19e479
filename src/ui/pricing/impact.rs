//! Who pays what, shown as a new price is typed.

use crate::domain::pricing::discount::Reduction;
use leptos::prelude::*;
use std::collections::BTreeMap;

use crate::{
    domain::{
        authorizations::cycles::MAX_LEAD_DAYS,
        money::Money,
        pricing::impact::{Group, Impact, OwnTerms, Payers},
        query::Query,
    },
    ui::{components::*, i18n::*, live::Live},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    Now,
    /// What is scheduled today says nothing of that day.
    Later,
}

pub fn impact_preview(
    plan: String,
    (groups, own_terms): (Vec<Group>, Vec<OwnTerms>),
    from: Signal<Option<Money>>,
    to: Memo<Option<Money>>,
    timing: Timing,
) -> AnyView {
    let preview = move || match (from.get(), to.get()) {
        (from, Some(to)) if from != Some(to) => {
            let impact =
                Impact::of(&groups, from, to).with(&own_terms, (from, to), !can().bills_cycles);
            figures(&plan, (impact, &own_terms), from, to, timing)
        }
        _ => rules(),
    };
    view! { <div class="fields" aria-live="polite">{preview}</div> }.into_any()
}

pub fn ceiling_warning() -> AnyView {
    let text = t(
        "O banco recusa o débito que passar do valor máximo definido pelo pagador.",
        "The bank refuses a debit above the maximum that its payer has set.",
    );
    note(Tone::Warning, text)
}

fn rules() -> AnyView {
    view! {
        <div class="summary">
            <strong>{t("Quem paga um novo valor", "Who pays a new amount")}</strong>
            <ul>
                <li>{t("Autorizações variáveis seguem o plano, nunca abaixo do mínimo autorizado.", "Variable authorizations follow the plan, never below their authorized minimum.")}</li>
                <li>{t("Autorizações fixas não mudam: um novo preço exige nova autorização.", "Fixed authorizations do not: a new price takes a new authorization.")}</li>
                <li>{t("Débitos já agendados mantêm seu valor.", "Debits already scheduled keep their amount.")}</li>
            </ul>
        </div>
    }
    .into_any()
}

/// One row for each discount and for those collected by Pix, with what each pays before and after.
fn own_rows(own_terms: &[OwnTerms], from: Option<Money>, to: Money) -> AnyView {
    let mut counts: BTreeMap<(bool, Option<Reduction>, Money, Money), i64> = BTreeMap::new();
    for group in own_terms {
        let price = |plan: Option<Money>| group.price(plan, !can().bills_cycles);
        *counts
            .entry((group.is_by_pix, group.reduction, price(from), price(Some(to))))
            .or_default() += group.count;
    }
    let row = |((is_by_pix, reduction, before, after), count): (
        (bool, Option<Reduction>, Money, Money),
        i64,
    )| {
        let name = match (is_by_pix, reduction) {
            (false, reduction) => tf!(
                "Das variáveis, com desconto de {}",
                "Of the variable ones, with a discount of {}",
                or_dash(reduction)
            ),
            (true, Some(reduction)) => tf!(
                "Por Pix, com desconto de {reduction}",
                "By Pix, with a discount of {reduction}"
            ),
            (true, None) => t("Por Pix", "By Pix").into(),
        };
        view! { <li><div>{noted(name, Some(tf!("De {before} para {after}", "From {before} to {after}")))}</div> <span>{number(count)}</span></li> }
    };
    counts.into_iter().map(row).collect_view().into_any()
}

fn figures(
    plan: &str,
    (impact, own_terms): (Impact, &[OwnTerms]),
    from: Option<Money>,
    to: Money,
    timing: Timing,
) -> AnyView {
    let rows =
        |mode: &str| Query::default().with("plan", plan).with("state", "live").with("mode", mode);
    // In another tab, so that what was typed here stays.
    let link = |query: Query, text: String| view! { <a href=query.on("/authorizations") target="_blank">{text}</a> };
    let row = |name: &'static str, notes: AnyView, count: i64, query: Query| {
        view! { <li><div>{name} {notes}</div> {link(query, number(count))}</li> }
    };
    let small = |text: &str| view! { <small>{text.to_owned()}</small> }.into_any();
    let variable = |name: &'static str, about: &str, payers: Payers, query: Query| {
        let among_them = |count: i64, filter: &str, text: &str| {
            (count > 0 && timing == Timing::Now).then(|| view! { <small>{link(query.clone().with(filter, true), format!("{text}: {}", number(count)))}</small> })
        };
        let notes = view! {
            {small(about)}
            {among_them(payers.keeping_scheduled, "scheduled", t("Com débito já agendado, que mantém seu valor", "With a debit already scheduled, which keeps its amount"))}
            {among_them(payers.with_one_off, "one_off", t("Com a próxima cobrança alterada", "With a one-off amount for the next cycle"))}
        };
        row(name, notes.into_any(), payers.count, query)
    };
    let sure_from = Live::current().now().day().plus_days(MAX_LEAD_DAYS + 1);
    let until_sure = tf!(
        "O novo valor é garantido nos vencimentos a partir de {sure_from}",
        "The new amount is certain for charges due from {sure_from}"
    );
    let reach = match timing {
        Timing::Now if !can().bills_cycles => t(
            "A partir do próximo débito que o painel agendar",
            "From the next debit that the panel creates",
        ),
        Timing::Now => &until_sure,
        Timing::Later => t("Pelas autorizações de hoje", "Going by today's authorizations"),
    };
    let difference = impact.monthly_difference;
    let (tone, sign) = match difference.cmp(&Money::ZERO) {
        std::cmp::Ordering::Greater => (Tone::Good, "+"),
        std::cmp::Ordering::Equal => (Tone::Plain, ""),
        std::cmp::Ordering::Less => (Tone::Warning, ""),
    };
    view! {
        <div class="summary impact">
            <div class="title">
                <strong>{tf!("O que muda com {to}", "What changes at {to}")}</strong>
                {badge(tone, tf!("{sign}{difference} por mês", "{sign}{difference} a month"))}
            </div>
            <ul class="rows">
                {variable(t("Variáveis que seguem o plano", "Variable, following the plan"), reach, impact.following, rows("variable").with("up_to", to))}
                {variable(t("Continuam pagando o mínimo", "Still paying their minimum"), t("O mínimo que autorizaram é maior que o novo valor", "The minimum that they authorized is above the new amount"), impact.held_by_minimum, rows("variable").with("above", to))}
                {own_rows(own_terms, from, to)}
                {row(t("Fixas, que não mudam", "Fixed, which do not change"), small(t("Um novo preço exige nova autorização", "A new price takes a new authorization")), impact.fixed, rows("fixed"))}
                {can().bills_cycles.then(|| row(tp!("Tipo de valor não informado {BY_PROVIDER}", "Mode not told by {PROVIDER}"), small(t("Fora da diferença mensal", "Left out of the monthly difference")), impact.unknown, rows("unknown")))}
            </ul>
        </div>
        {(Some(to) > from).then(ceiling_warning)}
    }
    .into_any()
}
