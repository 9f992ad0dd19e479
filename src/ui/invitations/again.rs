//! The invitation form, filled in from a payer, or from an authorization that came to nothing or was cancelled.

use super::api::PricedPlan;
use super::api::load_priced_plans;
use crate::domain::collection::Collection;

use leptos::prelude::*;

use super::{
    api::{load_form_again, load_payer_form},
    new::{Prefill, recurrence_form},
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::AuthorizationId,
        time::Day,
    },
    ui::{components::*, context::may, i18n::*},
};

fn title() -> &'static str {
    t("Convidar de novo", "Invite again")
}

pub fn invite_again_link(id: AuthorizationId, class: &'static str) -> Option<AnyView> {
    may(Role::Operator).then(|| view! { <DialogLink dialog="invite-again" id=id.to_string() class>{title()}</DialogLink> }.into_any())
}

pub fn again_dialog(id: String) -> AnyView {
    let data =
        once(id, |id| async { Ok((load_priced_plans().await?, load_form_again(id).await?)) });
    view! { <Dialog title=title()>{loaded(data, content)}</Dialog> }.into_any()
}

/// The same form, for a subscription that is to go on with no authorization.
pub fn collect_dialog(id: String) -> AnyView {
    pix_form(id, t("Recorrência por Pix", "Subscription by Pix"))
}

/// New terms for one that is collected by Pix already.
pub fn change_pix_dialog(id: String) -> AnyView {
    pix_form(id, t("Alterar recorrência", "Change subscription"))
}

fn pix_form(id: String, title: &'static str) -> AnyView {
    let data =
        once(id, |id| async { Ok((load_priced_plans().await?, load_form_again(id).await?)) });
    let by_pix = |(plans, (start, paid_until)): (Vec<PricedPlan>, (Form, Option<Day>))| {
        content((plans, (start.with(Field::Collection, Collection::Pix.code()), paid_until)))
    };
    view! { <Dialog title>{loaded(data, by_pix)}</Dialog> }.into_any()
}

pub fn payer_dialog(id: String) -> AnyView {
    let data =
        once(id, |id| async { Ok((load_priced_plans().await?, load_payer_form(id).await?)) });
    let content = |(plans, (values, _)): (Vec<PricedPlan>, (Form, Option<Day>))| {
        recurrence_form(plans, Prefill { values, ..Prefill::default() })
    };
    view! { <Dialog title=t("Nova recorrência", "New subscription")>{loaded(data, content)}</Dialog> }
        .into_any()
}

fn content((plans, (start, paid_until)): (Vec<PricedPlan>, (Form, Option<Day>))) -> AnyView {
    let lines: Vec<String> = [
        paid_until.map(|day| tf!("Este pagador pagou até {day}.", "This payer has paid until {day}.")),
        start.text(Field::Plan).is_empty().then(|| {
            t("A autorização anterior não está em nenhum plano ativo: escolha um.", "The earlier authorization is on no enabled plan: choose one.").into()
        }),
        (!start.text(Field::Replaces).is_empty()).then(|| {
            t(
                "Este convite substitui a autorização atual, que só é cancelada depois que o pagador aprovar.",
                "This invitation replaces the present authorization, which is cancelled only after the payer approves.",
            )
            .into()
        }),
    ]
    .into_iter()
    .flatten()
    .collect();
    let introduction = (!lines.is_empty()).then(|| lines.join(" "));
    recurrence_form(plans, Prefill { values: start, introduction, paid_until, replaced: None })
}
