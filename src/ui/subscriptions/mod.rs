//! A subscription as staff see it, on its payer's page and on its authorizations' pages.

mod actions;
mod beneficiary;
mod card;
mod discount;
mod pix;
mod skip;
mod withdraw;

pub use self::{
    actions::actions,
    beneficiary::beneficiary_dialog,
    card::{card, pause_notes},
    discount::discount_dialog,
    pix::{end_dialog, fallback_dialog, options_dialog},
    skip::{plan_skip_dialog, skip_dialog, skipped_by_plan},
    withdraw::withdraw_dialog,
};

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::SubscriptionId,
        plans::Plan,
        problem::Problem,
        subscriptions::Subscription,
    },
    ui::server::caller,
    workflows::subscriptions,
};

async fn load(id: &str) -> Result<Subscription, Problem> {
    subscriptions::load(
        &caller(Role::Operator)?.0,
        SubscriptionId::parse(id).ok_or(Problem::NotFound)?,
    )
    .await
}

fn id_in(form: &Form) -> Result<SubscriptionId, Problem> {
    SubscriptionId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)
}

async fn load_plan(id: &str) -> Result<Plan, Problem> {
    caller(Role::Operator)?.0.store.plan_by_provider_id(id).await?.ok_or(Problem::NotFound)
}

/// Says which of a payer's subscriptions a dialog is about.
fn whom(subscription: &Subscription) -> AnyView {
    let names =
        [subscription.latest().authorization.plan_title.clone(), subscription.beneficiary.clone()];
    let text = names.into_iter().flatten().collect::<Vec<String>>().join(" · ");
    view! { <p class="muted">{text}</p> }.into_html()
}
