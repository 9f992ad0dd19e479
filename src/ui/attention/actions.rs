//! The buttons of a worklist item: each action that its advice names, for whoever may take it.

use leptos::prelude::*;

use super::advice::{self, Advice};
use crate::{
    domain::{
        accounts::Role,
        attention::{Cause, Item},
        money::Money,
    },
    ui::{
        collection,
        components::*,
        context::{may, only_administrators_refund},
        i18n::*,
        invitations::invite_again_link,
    },
};

fn advises_refund(item: &Item) -> bool {
    matches!(
        item.cause,
        Cause::NotSkipped
            | Cause::PaidTwice
            | Cause::Overpaid
            | Cause::PriceDiffers
            | Cause::PaidInVain
            | Cause::RepeatedSignUp
            | Cause::RefundFailed
            | Cause::Overlap
    )
}

/// The advice, with who can follow it if the reader cannot.
pub fn explain(item: &Item) -> Advice {
    let (cause, step) = advice::explain(item);
    match only_administrators_refund().filter(|_| advises_refund(item)) {
        Some(who) => (cause, format!("{step} {who}")),
        None => (cause, step),
    }
}

/// The name of the item's own dialog, where that asks something about money.
pub fn question(item: &Item) -> Option<&'static str> {
    match item.cause {
        Cause::Unmatched => Some(t("Identificar pagamento", "Identify the payment")),
        _ => item
            .asks_if_debt_stands()
            .then(|| t("Dizer se ainda é devido", "Say if it is still owed")),
    }
}

pub fn buttons(item: &Item, class: &'static str) -> AnyView {
    let link = |role: Role, id: Option<String>, dialog: &'static str, name: &'static str| {
        id.filter(|_| may(role))
            .map(|id| view! { <DialogLink dialog id class>{name}</DialogLink> }.into_any())
    };
    let position = &item.position;
    let on_authorization = |dialog: &'static str, name: &'static str| {
        link(Role::Operator, item.id_rec.clone(), dialog, name)
    };
    let on_invitation = |name: &'static str| {
        link(Role::Operator, item.invitation_id.map(|id| id.to_string()), "invitation", name)
    };
    let of_cause = match item.cause {
        _ if item.needs_new_invitation() => item
            .authorization_id
            .filter(|_| !position.is_ineligible)
            .and_then(|id| invite_again_link(id, class)),
        Cause::Expired | Cause::Refused | Cause::NotCreated | Cause::CodeLost => {
            on_invitation(t("Enviar o link", "Send the link"))
        }
        Cause::Unlinked => on_invitation(t("Escolher a autorização", "Choose the authorization")),
        Cause::DiscountBlocked => {
            on_authorization("reprice", t("Alterar recorrência", "Change subscription"))
        }
        Cause::OneOffInDoubt => on_authorization("one-off", t("Definir valor", "Set the amount")),
        Cause::Overlap => on_authorization("pause", t("Pausar", "Pause")),
        Cause::Duplicate => {
            on_authorization("cancel-authorization", t("Cancelar esta", "Cancel this one"))
        }
        Cause::Unadopted => link(
            Role::Admin,
            item.id_rec.clone(),
            "adopt",
            t("Cobrar pelo painel", "Bill from the panel"),
        ),
        Cause::Overpaid | Cause::PaidTwice => position
            .debts
            .last()
            .and_then(|oldest| collection::credit_action(oldest.charge_id, class)),
        _ => None,
    };
    let charge = position.charge.as_ref().filter(|_| advises_refund(item));
    let refund = charge
        .filter(|charge| charge.refundable() > Money::ZERO)
        .map(|charge| charge.id.to_string());
    let cancel = charge
        .filter(|charge| {
            can().cancels_charges
                && position.now.is_some_and(|now| charge.standing.can_be_cancelled(now))
        })
        .map(|charge| charge.id.to_string());
    // For money that has come, `debts` are only what it could pay.
    let collect = match &position.debts[..] {
        _ if item.is_about_money_received() => None,
        [] => None,
        [only] => collection::debt_actions(only.charge_id, class),
        _ => link(
            Role::Operator,
            item.payer_id.map(|id| id.to_string()),
            "collect-all",
            t("Um link para todas", "One link for all"),
        ),
    };
    [
        collect,
        of_cause,
        link(Role::Operator, cancel, "cancel-charge", t("Cancelar débito", "Cancel debit")),
        link(Role::Admin, refund, "refund", t("Estornar", "Refund")),
    ]
    .into_any()
}
