//! The buttons of a worklist item: each action that its advice names, for whoever may take it.

use leptos::prelude::*;

use super::advice::{self, Advice};
use crate::{
    domain::{
        accounts::Role,
        attention::{Cause, Item},
        charges::ChargeState,
        money::Money,
        reasons::Group,
    },
    ui::{
        collection,
        components::*,
        context::{may, only_administrators_refund},
        i18n::*,
        invitations::invite_again_link,
    },
};

fn was_charged_too_little(item: &Item) -> bool {
    item.cause == Cause::PriceDiffers
        && item
            .position
            .charge
            .as_ref()
            .is_some_and(|charge| charge.standing.amount < charge.expected)
}

/// What goes back is then the item's own amount, which may be only a part of the payment.
fn advises_refund(item: &Item) -> bool {
    match item.cause {
        Cause::NotSkipped
        | Cause::PaidTwice
        | Cause::RepeatedSignUp
        | Cause::RefundFailed
        | Cause::Overlap => true,
        Cause::PriceDiffers => !was_charged_too_little(item),
        Cause::PaidInVain => item.position.is_enrolled || !item.position.is_invited_again,
        _ => false,
    }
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
            .map(|id| view! { <DialogLink dialog id class>{name}</DialogLink> }.into_html())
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
            on_authorization("cancel-duplicate", t("Cancelar esta", "Cancel this one"))
        }
        Cause::Unadopted => link(
            Role::Admin,
            item.id_rec.clone(),
            "adopt",
            t("Cobrar pelo painel", "Bill from the panel"),
        ),
        Cause::PriceDiffers
            if was_charged_too_little(item)
                && position
                    .charge
                    .as_ref()
                    .is_some_and(|charge| charge.standing.state == ChargeState::Paid) =>
        {
            link(
                Role::Operator,
                item.payer_id.map(|id| id.to_string()),
                "new-invoice",
                t("Cobrança avulsa", "One-off invoice"),
            )
        }
        Cause::Unregistered | Cause::Missed if position.first_payment.is_some() => link(
            Role::Operator,
            position.debts.first().map(|debt| debt.charge_id.to_string()),
            "waive",
            t("Dispensar", "Waive"),
        ),
        Cause::Overpaid | Cause::PaidTwice => position
            .debts
            .last()
            .and_then(|oldest| collection::credit_action(oldest.charge_id, class)),
        _ => None,
    };
    let charge = position.charge.as_ref();
    let refund = charge.filter(|_| advises_refund(item)).and_then(|charge| {
        // These two amounts stay as they are while refunds are made. The others fall once a refund is done.
        let returned = match item.cause {
            Cause::PriceDiffers | Cause::RefundFailed => charge.reserved(),
            _ => charge.held_refunds,
        };
        let part = (item.at_stake? - returned).min(charge.refundable());
        (part > Money::ZERO).then(|| format!("{}-{}", charge.id, part.centavos()))
    });
    // How credit goes back depends on how it was paid, which the payer's page knows.
    let credit = item.payer_id.filter(|_| item.cause == Cause::Overpaid).map(|id| view! { <a class=class href=crate::ui::url_state::payer_page(id)>{t("Devolver crédito", "Give the credit back")}</a> }.into_html());
    let cancel = charge
        .filter(|_| item.cause == Cause::PriceDiffers)
        .filter(|charge| {
            can().cancels_charges
                && position.now.is_some_and(|now| charge.standing.can_be_cancelled(now))
        })
        .map(|charge| charge.id.to_string());
    // For money that has come, `debts` are only what it could pay.
    let collect = match &position.debts[..] {
        _ if item.is_about_money_received() || !position.movements.is_empty() => None,
        [] => None,
        // The bank says that it has the money, or will debit it.
        [newest, ..]
            if item.reason_code.as_deref().is_some_and(|code| Group::MayBePaid.has(code)) =>
        {
            link(
                Role::Operator,
                Some(newest.charge_id.to_string()),
                "receive-outside",
                t("Baixa manual", "Manual payment"),
            )
        }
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
        credit,
        link(Role::Operator, cancel, "cancel-charge", t("Cancelar débito", "Cancel debit")),
        link(Role::Admin, refund, "refund", t("Estornar", "Refund")),
    ]
    .into_html()
}
