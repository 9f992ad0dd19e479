use leptos::prelude::*;

use super::{
    api::{PlanView, load_plan_page},
    terms::{described, enabled_badge, split_words},
};
use crate::{
    domain::{accounts::Role, authorizations::timeline::Entry, time::Day},
    ui::{
        authorizations::{load_authorizations, mode_filter, state_filter, table},
        components::*,
        context::may,
        i18n::*,
        invitations::NewRecurrenceLink,
        pricing::{price_history, scheduled_change},
        server::caller,
        subscriptions::skipped_by_plan,
        url_state::page_query,
    },
};

pub async fn page(id: String) -> AnyView {
    let sign_up = crate::ui::sign_up::section(&id).await;
    let plan = async {
        let view = load_plan_page(id.clone()).await?;
        let skipped = caller(Role::Viewer)?.0.store.months_skipped_by(view.plan.id).await?;
        Ok((view, skipped))
    };
    let plan = plan.await;
    let authorizations = load_authorizations(page_query().with("plan", id)).await;
    or_failure(plan, |(plan, skipped)| {
        view! {
            {summary(plan, skipped)}
            {sign_up}
            <Section title=t("Autorizações", "Authorizations")>
                <div class="filters">{state_filter()} {mode_filter()}</div>
                {or_failure(authorizations, table)}
            </Section>
        }
        .into_html()
    })
}

fn summary(PlanView { plan, scheduled, prices, changes }: PlanView, skipped: Vec<Day>) -> AnyView {
    let (id, name, is_enabled) =
        (plan.provider_id.clone(), plan.name().to_owned(), plan.is_enabled());
    let actions = may(Role::Operator).then(|| {
        view! {
            <DialogLink dialog="switch-plan" id=id.clone()>{if is_enabled { t("Desativar", "Disable") } else { t("Ativar", "Enable") }}</DialogLink>
            <DialogLink dialog="plan-options" id=id.clone()>{t("Opções de cobrança", "Billing options")}</DialogLink>
            <DialogLink dialog="skip-plan-month" id=id.clone()>{t("Pular um mês", "Skip a month")}</DialogLink>
            <DialogLink dialog="schedule-price" id=id.clone()>{t("Agendar valor", "Schedule a price")}</DialogLink>
            <DialogLink dialog="edit-plan" id=id.clone() label=tf!("Editar plano {name}", "Edit plan {name}")>
                {icon(icons::LuPencil)} {t("Editar", "Edit")}
            </DialogLink>
            {is_enabled.then(|| view! { <NewRecurrenceLink plan=id.clone() /> })}
        }
    });
    // The heading already has the title, the description and the state.
    let terms = described(&plan.terms)
        .into_iter()
        .skip(3)
        .map(|(name, value)| fact(name, value))
        .collect_view();
    let history =
        (!changes.is_empty()).then(|| timeline(changes.into_iter().map(Entry::from).collect()));
    view! {
        <Heading title=name about=plan.terms.description.clone().unwrap_or_default() badge=enabled_badge(&plan) parent=("/plans", t("Planos", "Plans"))>
            {actions}
        </Heading>
        <div class="banners">{scheduled.map(|change| scheduled_change(change, plan.terms.amount))} {skipped_by_plan(&plan, skipped)} {split_words(&plan.terms).map(|words| note(Tone::Plain, words))}</div>
        <dl class="facts card">
            {terms}
            {fact(t("Criado em", "Created"), or_dash(plan.created_at))}
            {fact(if can().keeps_plans { tp!("ID {AT_PROVIDER}", "{PROVIDER} id") } else { "ID" }, copyable(Some(id), "ID"))}
        </dl>
        <div class="columns even">
            <Section title=t("Histórico de valores", "Price history")><div class="card scrolls" tabindex="0">{price_history(prices)}</div></Section>
            {history.map(|history| view! { <Section title=t("Alterações", "Changes")><div class="card scrolls" tabindex="0">{history}</div></Section> })}
        </div>
    }
    .into_html()
}
