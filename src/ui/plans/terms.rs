//! A plan's terms in words.

use leptos::prelude::*;

use super::load_plans;
use crate::{
    domain::{
        plans::{Plan, PlanTerms, split::SplitKind},
        query::Query,
    },
    ui::{components::*, i18n::*},
};

/// Each term's name and value.
pub fn described(terms: &PlanTerms) -> Vec<(&'static str, String)> {
    let occurrences = terms
        .occurrences
        .map(|n| if n == 0 { t("Sem limite", "No limit").into() } else { n.to_string() });
    let split = terms.split.as_ref().map(|split| match split.kind {
        SplitKind::Off => split.kind.name().into(),
        _ => tf!("{} para {}", "{} to {}", split.share(), split.wallet),
    });
    let mut all = vec![
        (t("Título", "Title"), or_dash(terms.title.as_ref())),
        (t("Descrição", "Description"), or_dash(terms.description.as_ref())),
        (t("Situação", "State"), or_dash(terms.enabled.map(enabled_name))),
        (t("Valor", "Amount"), or_dash(terms.amount)),
        (t("Frequência", "Frequency"), or_dash(terms.frequency.map(|frequency| frequency.name()))),
        (t("Mínimo", "Minimum"), or_dash(terms.minimum)),
        (t("Adesão", "First payment"), or_dash(terms.joining_fee)),
        (t("Número de cobranças", "Number of invoices"), or_dash(occurrences)),
        (t("Novas tentativas", "Retries"), or_dash(terms.retries.map(retry_policy))),
    ];
    all.extend(can().splits.then(|| (t("Repasse (split)", "Split"), or_dash(split))));
    all
}

pub fn split_words(terms: &PlanTerms) -> Option<String> {
    let share = terms.active_split()?.share();
    Some(tf!(
        "O repasse de {share} vale para os ciclos, nunca para a adesão.",
        "The split of {share} applies to cycles, never to the first payment."
    ))
}

pub fn differences(before: &PlanTerms, after: &PlanTerms) -> Vec<String> {
    let pairs = described(before).into_iter().zip(described(after));
    pairs
        .filter(|(old, new)| old != new)
        .map(|((name, old), (_, new))| format!("{name}: {old} → {new}"))
        .collect()
}

pub fn enabled_name(enabled: bool) -> &'static str {
    if enabled { t("Ativo", "Enabled") } else { t("Inativo", "Disabled") }
}

pub fn enabled_badge(plan: &Plan) -> AnyView {
    match plan.terms.enabled {
        Some(enabled) => {
            badge(if enabled { Tone::Good } else { Tone::Plain }, enabled_name(enabled))
        }
        None => badge(Tone::Warning, t("Desconhecida", "Unknown")),
    }
}

/// "Premium Mensal · R$ 29,90 por mês".
pub fn price_label(plan: &Plan) -> String {
    format!(
        "{} · {} {}",
        plan.name(),
        or_dash(plan.terms.amount),
        plan.terms.frequency.map_or("", per)
    )
}

pub async fn plan_filter() -> Option<AnyView> {
    let plans = load_plans(Query::default()).await.ok()?;
    let choices: Choices =
        plans.iter().map(|plan| (plan.provider_id.clone(), plan.name().to_owned())).collect();
    Some(view! { <ChoiceFilter label=t("Plano", "Plan") name="plan" choices /> }.into_any())
}
