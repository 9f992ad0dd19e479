use leptos::prelude::*;

use super::api::{AuthorizationView, load_authorization};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        pricing::{Mode, ModeSource},
        query::Query,
        reasons::{Context, rules_out_invitation},
    },
    ui::{
        billing::{biller_action, biller_note, held_note, notifications_note},
        charges::own_table,
        components::*,
        context::may,
        i18n::*,
        invitations::{invite_again_link, payer_buttons},
        pricing::{coming_table, pending_one_off, replacement_note},
        url_state::{authorization_page, plan_page},
    },
};

pub async fn page(id: String) -> AnyView {
    or_failure(load_authorization(id).await, content)
}

fn content(view: AuthorizationView) -> AnyView {
    let Authorization { state, invitation_id, .. } = view.authorization;
    let id_rec = view.authorization.id_rec.clone().unwrap_or_default();
    let payer = view.authorization.particulars.clone();
    let title =
        payer.payer_name.unwrap_or_else(|| t("Nome não informado", "Name unknown").to_owned());
    let contact: Vec<String> = [
        payer.payer_document.map(|id| id.to_string()),
        view.email,
        view.phone.map(|phone| phone.to_string()),
    ]
    .into_iter()
    .flatten()
    .collect();
    let is_being_replaced =
        view.handovers.0.as_ref().is_some_and(|replacement| replacement.is_under_way());
    let can_invite_again = state.has_ended()
        && view.handovers.0.is_none()
        && !view.authorization.reason_code.as_deref().is_some_and(rules_out_invitation);
    let actions = view! {
        {invitation_id.map(|id| view! { <DialogLink dialog="invitation" id=id.to_string()>{t("Ver convite", "View invitation")}</DialogLink> })}
        {invite_again_link(view.authorization.id, "button").filter(|_| can_invite_again)}
        {biller_action(&view.authorization, view.first_billable.is_some())}
        {price_action(&view.authorization, view.one_off.is_some()).filter(|_| !is_being_replaced)}
        {(may(Role::Operator) && state.can_be_cancelled()).then(|| view! {
            <DialogLink dialog="cancel-authorization" id=id_rec.clone()>{t("Cancelar autorização", "Cancel authorization")}</DialogLink>
        })}
    };
    let events = Query::default().with("q", &id_rec).on("/events");
    view! {
        <Heading title about=contact.join(" · ") badge=state.badge() parent=("/authorizations", t("Autorizações", "Authorizations"))>{actions}</Heading>
        <div class="banners">
            {explanation(&view.authorization)}
            {biller_note(&view.authorization)}
            {notifications_note(&view.authorization)}
            {view.held_cycle.filter(|_| state == AuthorizationState::Live).map(|(cycle, problem)| held_note(cycle, &problem))}
            {view.handovers.0.map(|replacement| replacement_note(replacement, true))}
            {view.handovers.1.filter(|replacement| replacement.is_under_way() || replacement.charged_twice.is_some()).map(|replacement| replacement_note(replacement, false))}
            {view.one_off.filter(|_| state == AuthorizationState::Live).map(|one_off| pending_one_off(one_off, &view.coming))}
            {payer_buttons(id_rec.clone(), state, authorization_page(&id_rec))}
        </div>
        {facts(view.authorization)}
        <div class="columns">
            <div>
                {(!view.coming.is_empty()).then(|| view! { <Section title=t("Próximas cobranças", "Next charges")>{coming_table(view.coming)}</Section> })}
                <Section title=t("Cobranças", "Charges")>{own_table(view.charges)}</Section>
            </div>
            <Section title=t("Linha do tempo", "Timeline")>
                <div class="card">
                    {timeline(view.timeline)}
                    <a class="onward" href=events>{t("Ver eventos recebidos", "View received events")}</a>
                </div>
            </Section>
        </div>
    }
    .into_any()
}

/// The way to another price that this authorization's mode allows.
fn price_action(authorization: &Authorization, has_one_off: bool) -> Option<AnyView> {
    let id = authorization.id_rec.clone().filter(|_| {
        may(Role::Operator)
            && authorization.state == AuthorizationState::Live
            && authorization.can_be_priced()
    })?;
    let (dialog, name) = match authorization.mode {
        Some(Mode::Variable) if has_one_off => {
            ("one-off", t("Trocar valor avulso", "Replace one-off amount"))
        }
        Some(Mode::Variable) => ("one-off", t("Valor avulso", "One-off amount")),
        Some(Mode::Fixed) | None => ("reprice", t("Mudar o valor", "Change the amount")),
    };
    Some(view! { <DialogLink dialog id>{name}</DialogLink> }.into_any())
}

fn explanation(authorization: &Authorization) -> Option<AnyView> {
    let context = match authorization.state {
        AuthorizationState::Rejected => Context::AuthorizationRefused,
        AuthorizationState::Cancelled | AuthorizationState::Expired => {
            Context::AuthorizationCancelled
        }
        AuthorizationState::Cancelling => {
            let text = t(
                "O cancelamento aguarda a confirmação do banco, que pode levar horas.",
                "The cancellation awaits the bank's confirmation, which can take hours.",
            );
            return Some(note(Tone::Warning, text));
        }
        _ => return None,
    };
    let code = authorization.reason_code.clone()?;
    Some(note(
        Tone::Warning,
        view! { <strong>{reason(context, code.clone())}</strong> {advice(context, &code)} },
    ))
}

fn facts(authorization: Authorization) -> AnyView {
    let particulars = authorization.particulars.clone();
    let plan = match (&particulars.plan_provider_id, authorization.plan_title.clone()) {
        (Some(id), Some(title)) => {
            let price =
                authorization.plan_amount.map(|amount| tf!("Hoje: {amount}", "Now: {amount}"));
            noted(view! { <a href=plan_page(id)>{title}</a> }, price)
        }
        (id, _) => or_dash(id.as_ref()).into_any(),
    };
    let amount_name = match authorization.mode {
        Some(Mode::Fixed) => t("Valor fixo", "Fixed amount"),
        Some(Mode::Variable) => t("Mínimo autorizado", "Authorized minimum"),
        None => t("Valor fixo ou mínimo", "Fixed or minimum amount"),
    };
    let source = authorization.mode_source.map_or(
        tp!("As consultas {TO_PROVIDER} não a informam", "{PROVIDER}'s reads do not say"),
        |source| source.name(),
    );
    let is_declarable =
        authorization.mode_source.is_none_or(|source| source == ModeSource::Declared);
    let declare = authorization.id_rec.clone().filter(|_| is_declarable && may(Role::Operator)).map(|id| {
        view! { <DialogLink dialog="declare-mode" id class="">{t("Declarar", "Declare")}</DialogLink> }
    });
    let billed_by =
        authorization.biller.map(|biller| tf!("Quem cobra: {}", "Billed by: {}", biller.name()));
    let term = match particulars.last_date {
        Some(last) => tf!("{} a {last}", "{} to {last}", or_dash(particulars.first_date)),
        None => tf!(
            "Desde {}, sem data de término",
            "From {}, with no end",
            or_dash(particulars.first_date)
        ),
    };
    view! {
        <dl class="facts card">
            {fact(t("Plano", "Plan"), plan)}
            {fact(t("Modalidade", "Mode"), noted(view! { {mode_name(authorization.mode)} " " {declare} }, Some(source)))}
            {fact(amount_name, noted(or_dash(particulars.amount), particulars.frequency.map(per)))}
            {fact(t("Próxima cobrança", "Next charge"), noted(or_dash(authorization.next_date.filter(|_| !authorization.state.has_ended())), billed_by))}
            {fact(t("Vigência", "Term"), term)}
            {fact(t("Retentativas", "Retries"), or_dash(particulars.retries.map(retry_policy)))}
            {fact(t("Referência", "Reference"), copyable(authorization.reference, t("referência", "reference")))}
            {fact(id_name(), noted(copyable(authorization.id_rec, id_name()), authorization.raw_state))}
        </dl>
    }
    .into_any()
}
