//! Where an authorization stands and what can be done with it, for its own page and for its payer's.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        payers::PayerState,
        pricing::Mode,
        reasons::rules_out_invitation,
        replacements::Replacement,
    },
    ui::{
        components::*, context::may, i18n::*, invitations::invite_again_link, live::Live,
        pricing::replacement_note, url_state::authorization_page,
    },
};

/// A live one shows that it is paused or ending in place of its state, and any shows a debt first.
pub fn badges(own: &Authorization) -> AnyView {
    let (today, is_live) = (Live::current().now().day(), own.state == AuthorizationState::Live);
    let overdue = (is_live && own.is_overdue(today)).then(|| PayerState::Overdue.badge());
    let state = match own.pauses.leaves_on.filter(|_| is_live) {
        Some(day) => Some(badge(Tone::Warning, tf!("Cancela em {day}", "Cancels on {day}"))),
        None if own.is_paused(today) => Some(PayerState::Paused.badge()),
        None => overdue.is_none().then(|| own.state.badge()),
    };
    view! { {overdue} " " {state} }.into_any()
}

/// What it pays, with the minimum that was authorized in small print.
pub fn price(own: &Authorization) -> (String, Option<String>) {
    let minimum = own.particulars.amount.filter(|_| own.mode == Some(Mode::Variable));
    match minimum {
        Some(minimum) if own.can_be_priced() && !own.state.has_ended() => {
            (or_dash(own.price()), Some(tf!("mínimo {minimum}", "minimum {minimum}")))
        }
        Some(minimum) => (minimum.to_string(), Some(t("no mínimo", "at least").into())),
        None => (or_dash(own.particulars.amount), None),
    }
}

/// `replacement` is the one that is to take over from it. `has_rejoined` is whether its payer has
/// another on the same plan that has not ended.
pub fn actions(
    own: &Authorization,
    replacement: Option<&Replacement>,
    has_rejoined: bool,
    class: &'static str,
) -> AnyView {
    let today = Live::current().now().day();
    let is_being_replaced = replacement.is_some_and(Replacement::is_under_way);
    let was_replaced = is_being_replaced
        || replacement.is_some_and(|next| next.new_state == AuthorizationState::Live);
    let can_invite_again = own.state.has_ended()
        && !has_rejoined
        && !was_replaced
        && !own.reason_code.as_deref().is_some_and(rules_out_invitation);
    let (is_live, is_paused) = (own.state == AuthorizationState::Live, own.is_paused(today));
    let is_leaving = is_live && own.pauses.leaves_on.is_some();
    let can_change = is_live && own.can_be_priced() && !is_being_replaced && !is_leaving;
    let link = |is_offered: bool, dialog: &'static str, name: &'static str| {
        let id = own.id_rec.clone().filter(|_| is_offered && may(Role::Operator))?;
        Some(view! { <DialogLink dialog id class>{name}</DialogLink> })
    };
    let invitation = own.invitation_id.filter(|_| !is_live && !was_replaced);
    view! {
        {invitation.map(|id| view! { <DialogLink dialog="invitation" id=id.to_string() class>{t("Ver convite", "View invitation")}</DialogLink> })}
        {invite_again_link(own.id, class).filter(|_| can_invite_again)}
        {link(can_change && !is_paused && own.mode == Some(Mode::Variable), "one-off", t("Alterar só a próxima cobrança", "Change the next charge only"))}
        {link(can_change && !is_paused, "reprice", t("Alterar recorrência", "Change recurrence"))}
        {link(is_paused, "resume", t("Retomar", "Resume"))}
        {link(can_change, "pause", if is_paused { t("Estender pausa", "Extend pause") } else { t("Pausar", "Pause") })}
        {link(is_leaving, "undo-cancellation", t("Desfazer cancelamento", "Undo cancellation"))}
        {link(own.state.can_be_cancelled(), "cancel-authorization", if is_leaving { t("Cancelar agora", "Cancel now") } else { t("Cancelar autorização", "Cancel authorization") })}
    }
    .into_any()
}

pub fn pause_notes(own: &Authorization) -> AnyView {
    let paused = own
        .pauses
        .paused_since
        .zip(own.pauses.paused_until)
        .filter(|_| own.is_paused(Live::current().now().day()));
    let paused = paused.map(|(since, until)| {
        let until = own
            .pauses
            .leaves_on
            .map_or(until, |last| until.min(last.plus_days(1).max(since.plus_days(1))));
        note(
            Tone::Warning,
            tf!(
                "Em pausa: não há débitos de {since} a {}.",
                "Paused: there are no debits from {since} to {}.",
                until.plus_days(-1)
            ),
        )
    });
    let leaving = own.pauses.leaves_on.filter(|_| own.state == AuthorizationState::Live).map(|day| {
        let text = match day < Live::current().now().day() {
            true => tf!(
                "Estava agendado o cancelamento para {day}. Ele será enviado quando terminarem as tentativas da última cobrança, e nenhum ciclo posterior é debitado.",
                "Its cancellation was set for {day}. It is sent once the last charge's attempts are over, and no later cycle is debited."
            ),
            false => tf!("Será cancelada em {day}. Nenhum ciclo posterior é debitado.", "It will be cancelled on {day}. No later cycle is debited."),
        };
        note(Tone::Warning, text)
    });
    view! { {paused} {leaving} }.into_any()
}

/// One authorization on its payer's page.
pub fn card(own: Authorization, replacement: Option<Replacement>, has_rejoined: bool) -> AnyView {
    let title = own.plan_title.clone().unwrap_or_else(|| t("Sem plano", "No plan").into());
    let title = match &own.id_rec {
        Some(id_rec) => {
            view! { <a class="name" href=authorization_page(id_rec)>{title}</a> }.into_any()
        }
        None => view! { <span class="name">{title}</span> }.into_any(),
    };
    let (amount, minimum) = price(&own);
    let about = [
        Some(format!("{amount} {}", own.particulars.frequency.map(per).unwrap_or_default())),
        minimum,
        own.particulars.first_date.map(|day| tf!("desde {day}", "from {day}")),
        own.next_debit()
            .filter(|_| own.state == AuthorizationState::Live)
            .map(|day| tf!("próximo débito em {day}", "next debit on {day}")),
    ];
    // The payer's own badge has told of any debt, which may be another authorization's.
    let badges = badges(&Authorization { unpaid_since: None, ..own.clone() });
    view! {
        <li class="card fields">
            <div>
                <div class="title">{title} {badges}</div>
                <p class="muted">{about.into_iter().flatten().collect::<Vec<String>>().join(" · ")}</p>
            </div>
            {pause_notes(&own)}
            {replacement.clone().filter(|next| next.is_under_way() || next.new_state == AuthorizationState::Live).map(|next| replacement_note(next, true))}
            <div class="actions">{actions(&own, replacement.as_ref(), has_rejoined, "button small")}</div>
        </li>
    }
    .into_any()
}
