use crate::{
    domain::{ledger::Ledger, money::Money, problem::Problem},
    ui::{
        live::Live,
        server::caller,
        subscriptions::{actions, pause_notes},
    },
};
use leptos::prelude::*;

use super::{
    api::{AuthorizationView, load_authorization},
    state::badges,
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        pricing::ModeSource,
        query::Query,
        reasons::Context,
        time::Day,
    },
    ui::{
        billing::{biller_action, biller_note, held_note, notifications_note},
        charges::own_table,
        components::*,
        context::may,
        i18n::*,
        invitations::payer_buttons,
        pricing::{coming_table, pending_one_off, replacement_note},
        url_state::{authorization_page, payer_page, plan_page},
    },
};

pub async fn page(id: String) -> AnyView {
    let data = async {
        let view = load_authorization(id).await?;
        let ledger =
            caller(Role::Viewer)?.0.store.ledger_of_authorization(view.authorization.id).await?;
        Ok((view, ledger.ok_or(Problem::NotFound)?))
    };
    or_failure(data.await, content)
}

fn content((view, ledger): (AuthorizationView, Ledger)) -> AnyView {
    let Some((subscription, mandate)) = ledger.mandate(view.authorization.id) else {
        return not_found();
    };
    let today = Live::current().now().day();
    // One that has been left behind offers nothing that would act on another.
    let acts = mandate.is_open() || subscription.current(today).id() == mandate.id();
    let usual_price = subscription.usual_price(mandate, today);
    let Authorization { state, payer_id, .. } = view.authorization;
    let id_rec = view.authorization.id_rec.clone().unwrap_or_default();
    let payer = view.authorization.particulars.clone();
    let contact = [
        payer.payer_document.map(|id| id.to_string()),
        view.email,
        view.phone.map(|phone| phone.to_string()),
    ];
    let contact: Vec<String> = contact.into_iter().flatten().collect();
    let (title, badge) = (name_or_unknown(payer.payer_name), badges(&view.authorization));
    let actions = view! {
        {biller_action(&view.authorization, view.first_billable.is_some())}
        {acts.then(|| actions(&ledger, subscription, "button"))}
    };
    let technical = technical(view.authorization.clone());
    let invoices: Vec<_> = ledger
        .invoices
        .iter()
        .rev()
        .filter(|invoice| invoice.authorization_id == Some(mandate.id()))
        .collect();
    let history = crate::ui::invoices::history(&ledger, &invoices, view.timeline);
    view! {
        <Heading title link=payer_id.map(payer_page) about=contact.join(" · ") badge parent=("/authorizations", t("Autorizações", "Authorizations"))>{actions}</Heading>
        <div class="banners">
            {explanation(&view.authorization)}
            {pause_notes(subscription, mandate)}
            {biller_note(&view.authorization)}
            {notifications_note(&view.authorization)}
            {view.held_cycle.filter(|_| state == AuthorizationState::Live).map(|(cycle, problem)| held_note(cycle, &problem))}
            {view.handovers.0.map(|replacement| replacement_note(replacement, true))}
            {view.handovers.1.filter(|replacement| replacement.is_under_way() || replacement.charged_twice.is_some()).map(|replacement| replacement_note(replacement, false))}
            {view.one_off.filter(|_| state == AuthorizationState::Live).map(|one_off| pending_one_off(one_off, &view.coming))}
            {payer_buttons(id_rec.clone(), state, authorization_page(&id_rec))}
        </div>
        {facts(view.authorization, usual_price, view.paid_until)}
        <div class="columns">
            <div>
                {(!view.coming.is_empty()).then(|| view! { <Section title=t("Próximas cobranças", "Next invoices")>{coming_table(view.coming)}</Section> })}
                <Section title=t("Débitos", "Debits")>{own_table(view.charges)}</Section>
                {technical}
            </div>
            <Section title=t("Histórico", "History")>
                <div class="card">
                    {history}
                </div>
            </Section>
        </div>
    }
    .into_html()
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
        view! { <strong>{reason(context, &code)}</strong> {advice(context, &code)} },
    ))
}

fn technical(own: Authorization) -> AnyView {
    let events = Query::default().with("q", own.id_rec.clone().unwrap_or_default()).on("/events");
    technical_details(view! {
        {fact(id_name(), copyable(own.id_rec, id_name()))}
        {fact(tp!("Situação {AT_PROVIDER}", "State at {PROVIDER}"), or_dash(own.raw_state))}
        {own.reason_code.map(|code| fact(t("Código do motivo", "Reason code"), copyable(Some(code), t("código do motivo", "reason code"))))}
        {fact(t("Eventos", "Events"), view! { <a href=events>{t("Ver eventos recebidos", "View the events received")}</a> })}
        {own.invitation_id.map(|id| {
            fact(t("Convite", "Invitation"), view! { <DialogLink dialog="invitation" id=id.to_string() class="">{t("Ver convite", "View invitation")}</DialogLink> })
        })}
    })
}

fn facts(
    authorization: Authorization,
    usual_price: Option<Money>,
    paid_until: Option<Day>,
) -> AnyView {
    let particulars = authorization.particulars.clone();
    let plan = match (&particulars.plan_provider_id, authorization.plan_title.clone()) {
        (Some(id), Some(title)) => {
            let price =
                authorization.plan_amount.map(|amount| tf!("Hoje: {amount}", "Now: {amount}"));
            noted(view! { <a href=plan_page(id)>{title}</a> }, price)
        }
        (id, _) => or_dash(id.as_ref()).into_html(),
    };
    let (amount, minimum) = super::state::price(&authorization, usual_price);
    let amount = format!("{amount} {}", particulars.frequency.map(per).unwrap_or_default());
    let amount_name = match authorization.mode {
        Some(_) => t("Valor", "Amount"),
        None => t("Valor fixo ou mínimo", "Fixed or minimum amount"),
    };
    let source = authorization.mode_source.map_or(
        tp!("As consultas {TO_PROVIDER} não o informam", "{PROVIDER}'s reads do not say"),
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
            {fact(amount_name, noted(amount, minimum))}
            {fact(t("Pago até", "Paid until"), or_dash(paid_until))}
            {fact(t("Próxima cobrança", "Next invoice"), noted(or_dash(authorization.next_debit()), billed_by))}
            {fact(t("Plano", "Plan"), plan)}
            {fact(t("Tipo de valor", "Mode"), noted(view! { {mode_name(authorization.mode)} " " {declare} }, Some(source)))}
            {fact(t("Vigência", "Term"), term)}
            {fact(t("Novas tentativas", "Retries"), or_dash(particulars.retries.map(retry_policy)))}
            {fact(t("Referência", "Reference"), copyable(authorization.reference, t("referência", "reference")))}

        </dl>
    }
    .into_html()
}
