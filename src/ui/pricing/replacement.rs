use leptos::prelude::*;

use crate::{
    domain::{authorizations::AuthorizationState as State, replacements::Replacement},
    ui::{components::*, i18n::*, url_state::authorization_page},
};

/// Where a repricing stands, for the page of the old authorization or of the new.
pub fn replacement_note(replacement: Replacement, on_old: bool) -> AnyView {
    let first = replacement.first_date;
    let (tone, text) = match (
        replacement.new_state,
        &replacement.problem,
        replacement.charged_twice,
    ) {
        (State::Live, Some(problem), _) if replacement.is_open => (
            Tone::Bad,
            tf!(
                "A autorização antiga ainda não foi cancelada. {} O painel continua tentando.",
                "The old authorization has not been cancelled yet. {} The panel keeps trying.",
                problem.tell()
            ),
        ),
        (_, _, Some(cycle)) => (
            Tone::Bad,
            tf!(
                "As duas autorizações cobraram o ciclo de {cycle}. Estorne a cobrança da antiga.",
                "Both authorizations charged the cycle of {cycle}. Refund the old one's charge."
            ),
        ),
        (State::Live, ..) if replacement.old_state.can_be_cancelled() => (
            Tone::Info,
            tf!(
                "A nova autorização foi aprovada e cobra a partir de {first}. A antiga será cancelada assim que terminar o ciclo anterior.",
                "The new authorization was approved, and charges from {first}. The old one will be cancelled once the cycle before that is over."
            ),
        ),
        (State::Live, ..) => (
            Tone::Plain,
            tf!(
                "A nova autorização substitui a antiga a partir de {first}.",
                "The new authorization replaces the old from {first}."
            ),
        ),
        _ if replacement.is_under_way() => (
            Tone::Info,
            tf!(
                "O convite com as novas condições, a partir de {first}, aguarda o pagador. A autorização antiga continua valendo.",
                "The invitation to the new terms, from {first}, awaits the payer. The old authorization stands."
            ),
        ),
        (state, ..) => (
            Tone::Plain,
            tf!(
                "A autorização criada para substituir esta não está em vigor: {}.",
                "The authorization that was made to replace this one is not in force: {}.",
                state.name().to_lowercase()
            ),
        ),
    };
    let link = match (on_old, replacement.new_id_rec.filter(|_| !replacement.new_state.awaits_payer())) {
        (false, _) => view! { <a href=authorization_page(&replacement.old_id_rec)>{t("Ver a antiga", "View the old one")}</a> }.into_any(),
        (true, Some(new)) => view! { <a href=authorization_page(&new)>{t("Ver a nova", "View the new one")}</a> }.into_any(),
        (true, None) => view! { <DialogLink dialog="invitation" id=replacement.invitation_id.to_string() class="">{t("Ver o convite", "View the invitation")}</DialogLink> }.into_any(),
    };
    note(tone, view! { {text} " " {link} })
}
