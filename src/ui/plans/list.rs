use leptos::prelude::*;

use super::{
    load_plans,
    terms::{enabled_badge, enabled_name},
};
use crate::{
    domain::{accounts::Role, authorizations::cycles::Frequency, plans::Plan, query::Query},
    ui::{
        components::*,
        context::may,
        i18n::*,
        invitations::NewRecurrenceLink,
        url_state::{page_query, plan_page},
    },
};

pub async fn list_page() -> AnyView {
    let plans = load_plans(page_query()).await;
    let title = t("Planos", "Plans");
    let about = t(
        "As recorrências de valor variável seguem o valor do plano.",
        "Variable subscriptions follow their plan's amount.",
    );
    let states: Choices =
        [true, false].map(|on| (on.to_string(), enabled_name(on).to_owned())).into();
    view! {
        <Heading title about>
            <ExportLink list="plans" />
            {may(Role::Operator).then(|| view! { <DialogLink dialog="new-plan">{t("Novo plano", "New plan")}</DialogLink> })}
            <NewRecurrenceLink />
        </Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar planos", "Filter plans") placeholder=t("Título", "Title") />
            <ChoiceFilter label=t("Situação", "State") name="enabled" choices=states />
            <ChoiceFilter label=t("Frequência", "Frequency") name="frequency" choices=choices!(Frequency) />
        </div>
        {or_failure(plans, table)}
    }.into_any()
}

pub fn table(plans: Vec<Plan>) -> AnyView {
    if plans.is_empty() {
        let text = t(
            "Um plano define o valor e a frequência. Crie o primeiro em “Novo plano”.",
            "A plan sets the amount and the frequency. Create the first with “New plan”.",
        );
        return no_rows(|| {
            view! { <Empty title=t("Nenhum plano ainda", "No plans yet") text /> }.into_any()
        });
    }
    let head = view! {
        {sortable(t("Plano", "Plan"), "title", "")}
        <th class="wide">{t("Frequência", "Frequency")}</th>
        {sortable(t("Valor", "Amount"), "amount", "figure")}
        <th class="figure wide">{t("Mínimo", "Minimum")}</th>
        {sortable(t("Ativas", "Active"), "live", "figure wide")}
        <th class="wide">{t("Novas tentativas", "Retries")}</th>
        <th>{t("Situação", "State")}</th>
        {actions_heading()}
    };
    view! { <Table head=head.into_any() rows=plans.into_iter().map(row).collect() /> }.into_any()
}

fn row(plan: Plan) -> AnyView {
    let (terms, name) = (plan.terms.clone(), plan.name().to_owned());
    let live_rows = Query::default()
        .with("plan", &plan.provider_id)
        .with("state", "live")
        .on("/authorizations");
    let pencil = may(Role::Operator).then(|| {
        let label = tf!("Editar plano {name}", "Edit plan {name}");
        view! { <DialogLink dialog="edit-plan" id=plan.provider_id.clone() class="icon-button" label>{icon(icons::LuPencil)}</DialogLink> }
    });
    view! {
        <tr>
            <td>{noted(view! { <a class="name" href=plan_page(&plan.provider_id)>{name}</a> }, terms.description)}</td>
            <td class="wide">{or_dash(terms.frequency.map(|frequency| frequency.name()))}</td>
            <td class="figure"><strong>{or_dash(terms.amount)}</strong><small class="narrow">{terms.frequency.map(per)}</small>
                {plan.price_change_day.map(|day| view! { <small class="wide">{tf!("novo valor em {day}", "new price on {day}")}</small> })}</td>
            <td class="figure muted wide">{or_dash(terms.minimum)}</td>
            <td class="figure wide"><a href=live_rows>{number(plan.live)}</a></td>
            <td class="muted wide">{or_dash(terms.retries.map(retry_policy))}</td>
            <td>{enabled_badge(&plan)}</td>
            <td class="tools">{pencil}</td>
        </tr>
    }
    .into_any()
}
