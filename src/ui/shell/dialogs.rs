//! Any dialog can open over any page.

use leptos::prelude::*;

use crate::ui::{attention, authorizations, charges, invitations, place::Place, plans, pricing};

/// Draws a dialog for the id of what it acts on.
type Opener = fn(String) -> AnyView;

fn named(name: &str) -> Option<Opener> {
    Some(match name {
        "new-plan" => plans::new_dialog,
        "edit-plan" => plans::edit_dialog,
        "switch-plan" => plans::switch_dialog,
        "schedule-price" => pricing::schedule_dialog,
        "one-off" => pricing::one_off_dialog,
        "declare-mode" => pricing::declare_dialog,
        "reprice" => invitations::reprice_dialog,
        "new-recurrence" => invitations::new_dialog,
        "invitation" => invitations::dialog,
        "cancel-authorization" => authorizations::cancel_dialog,
        "cancel-charge" => charges::cancel_dialog,
        "attention" => attention::dialog,
        "refund" => charges::refund_dialog,
        _ => return None,
    })
}

pub fn is_open(place: Place) -> bool {
    place.dialog.read().as_ref().is_some_and(|(name, _)| named(name).is_some())
}

#[component]
pub fn Dialogs() -> impl IntoView {
    let place = Place::current();
    // Keyed, so that one dialog never inherits the inputs of the one before it.
    view! {
        <For each=move || place.dialog.get() key=Clone::clone children=|(name, id)| named(&name).map(|open| open(id)) />
    }
}
