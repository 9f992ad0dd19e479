//! Any dialog can open over any page.

use leptos::prelude::*;

use crate::{
    domain::accounts::Role,
    ui::{
        attention, authorizations, billing, charges, context::may, i18n::can, invitations, plans,
        pricing, settings, url_state::UrlState,
    },
};

/// Draws a dialog for the id of what it acts on.
type Opener = fn(String) -> AnyView;

/// A dialog that its user could not send is not shown to them.
fn named(name: &str) -> Option<Opener> {
    let (role, opener): (Option<Role>, Opener) = match name {
        "password" => (None, settings::password_dialog),
        "totp" => (None, settings::totp_dialog),
        "reveal" => (None, settings::reveal_dialog),
        "invitation" => (Some(Role::Viewer), invitations::dialog),
        "new-plan" => (Some(Role::Operator), plans::new_dialog),
        "edit-plan" => (Some(Role::Operator), plans::edit_dialog),
        "switch-plan" => (Some(Role::Operator), plans::switch_dialog),
        "schedule-price" => (Some(Role::Operator), pricing::schedule_dialog),
        "one-off" => (Some(Role::Operator), pricing::one_off_dialog),
        "declare-mode" => (Some(Role::Operator), pricing::declare_dialog),
        "reprice" => (Some(Role::Operator), invitations::reprice_dialog),
        "invite-again" => (Some(Role::Operator), invitations::again_dialog),
        "new-recurrence" => (Some(Role::Operator), invitations::new_dialog),
        "cancel-authorization" => (Some(Role::Operator), authorizations::cancel_dialog),
        "cancel-charge" if can().cancels_charges => (Some(Role::Operator), charges::cancel_dialog),
        "attention" => (Some(Role::Operator), attention::dialog),
        "billing" => (Some(Role::Admin), billing::order_dialog),
        "adopt" => (Some(Role::Admin), billing::adopt_dialog),
        "disown" => (Some(Role::Admin), billing::disown_dialog),
        "refund" => (Some(Role::Admin), charges::refund_dialog),
        "invite-user" => (Some(Role::Admin), settings::invite_dialog),
        "user" => (Some(Role::Admin), settings::member_dialog),
        _ => return None,
    };
    role.is_none_or(may).then_some(opener)
}

pub fn is_open(url: UrlState) -> bool {
    url.dialog.read().as_ref().is_some_and(|(name, _)| named(name).is_some())
}

#[component]
pub fn Dialogs() -> impl IntoView {
    let url = UrlState::current();
    // Keyed, so that one dialog never inherits the inputs of the one before it.
    view! {
        <For each=move || url.dialog.get() key=Clone::clone children=|(name, id)| named(&name).map(|open| open(id)) />
    }
}
