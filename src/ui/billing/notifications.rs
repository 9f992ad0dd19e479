use leptos::prelude::*;

use super::api::TurnOffNotifications;
use crate::{
    domain::{
        accounts::Role,
        authorizations::Authorization,
        form::{Field, Form},
    },
    ui::{components::*, context::may, i18n::*},
};

/// For a payer who was the provider's customer before the panel met them.
pub fn notifications_note(authorization: &Authorization) -> Option<AnyView> {
    let applies = authorization.has_notifications
        && authorization.is_billed_by_panel()
        && !authorization.state.has_ended();
    let id_rec = authorization.id_rec.as_ref().filter(|_| applies)?;
    let button = may(Role::Operator).then(|| {
        let call = Call::to::<TurnOffNotifications>(Form::default().with(Field::Id, id_rec));
        view! { <ActionButton call class="button small">{t("Desligar as notificações", "Turn off notifications")}</ActionButton> }
    });
    let content = view! {
        <strong>{tp!("Este pagador tem as notificações {OF_PROVIDER} ligadas", "This customer has {PROVIDER}'s notifications on")}</strong>
        {t(
            "A cada débito ele recebe e-mail e SMS com um link para pagar, e você paga por essas mensagens. Desligá-las vale para todas as cobranças dele, não só as do painel.",
            "For each charge they get an e-mail and an SMS with a link to pay, and you pay for those messages. Turning them off applies to all their charges, not only the panel's.",
        )}
        <div class="actions">{button}</div>
    };
    Some(note(Tone::Warning, content))
}
