//! What can be done with a subscription. Each dialog is opened on it, or on the authorization that it reaches first.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        authorizations::AuthorizationState,
        ledger::Ledger,
        pricing::Mode,
        reasons::rules_out_invitation,
        subscriptions::{Mandate, Subscription},
    },
    ui::{components::*, context::may, i18n::*, live::Live},
};

pub fn actions(ledger: &Ledger, subscription: &Subscription, class: &'static str) -> AnyView {
    let now = Live::current().now();
    let (current, pending) =
        (subscription.current(now.day()), subscription.pending_change(now.day()));
    let (own, is_by_pix) = (&current.authorization, subscription.has_pix_terms(current));
    let is_leaving = subscription.leaves_on().is_some();
    let has_no_authorization =
        own.state.has_ended() || own.state == AuthorizationState::Unrequested;
    let can_start_again = has_no_authorization
        && !is_leaving
        && !own.reason_code.as_deref().is_some_and(rules_out_invitation);
    let can_invite = ledger.obstacle_to_inviting(subscription, now.day()).is_none();
    let is_running = subscription.is_running_under(current);
    let is_paused = is_running && Some(now.day()) < own.pauses.paused_until;
    let can_pause = is_running && own.can_be_priced() && !is_leaving;
    let is_alone = subscription.mandates.iter().filter(|mandate| mandate.is_open()).count() == 1;
    let next_open = subscription
        .next_debits(now, 3)
        .into_iter()
        .find(|debit| debit.cycle.is_open() && !debit.is_by_pix);
    let priced =
        next_open.and_then(|debit| subscription.mandate(debit.authorization_id)).filter(|one| {
            one.authorization.mode == Some(Mode::Variable)
                && can_pause
                && !is_paused
                && pending.is_none_or(Mandate::is_live)
        });

    let styled = |class: &'static str| {
        move |id: Option<String>, dialog: &'static str, name: &'static str| {
            let id = id.filter(|_| may(Role::Operator) && !current.is_erased())?;
            Some(view! { <DialogLink dialog id class>{name}</DialogLink> }.into_html())
        }
    };
    let (link, item) = (styled(class), styled(""));
    let on_current = |is_offered: bool| is_offered.then(|| current.handle());
    let on_terms = |is_offered: bool| is_offered.then(|| own.id.to_string());
    let on_itself = |is_offered: bool| is_offered.then(|| subscription.id.to_string());
    let invitation = own.invitation_id.filter(|_| !current.is_live()).map(|id| {
        let name = if subscription.pix.terms_id == Some(current.id()) {
            t("Link do pagador", "Payer's link")
        } else {
            t("Ver convite", "View invitation")
        };
        view! { <DialogLink dialog="invitation" id=id.to_string() class>{name}</DialogLink> }
            .into_html()
    });
    let cancel = if is_leaving {
        t("Cancelar agora", "Cancel now")
    } else {
        t("Cancelar recorrência", "Cancel subscription")
    };
    let can_collect = can_start_again && (is_by_pix || can_invite)
        || current.is_open() && own.state.awaits_payer();
    let others = [
        item(
            priced.map(Mandate::handle),
            "one-off",
            t("Alterar só a próxima cobrança", "Change the next invoice only"),
        ),
        item(on_itself(can_pause), "skip-month", t("Pular um mês", "Skip a month")),
        item(on_itself(true), "beneficiary", t("Editar “Referente a”", "Edit “For”")),
        item(
            on_itself(current.is_open() && !is_by_pix && !is_leaving),
            "fallback",
            t("Se não houver autorização", "If the authorization fails"),
        ),
        item(on_itself(is_by_pix), "end-pix", cancel),
        item(
            on_current(!is_by_pix && own.id_rec.is_some() && own.state.can_be_cancelled()),
            "cancel-authorization",
            cancel,
        ),
    ];
    [
        invitation,
        link(
            on_terms(can_invite),
            "invite-again",
            if is_by_pix {
                t("Convidar a autorizar", "Invite to authorize")
            } else {
                t("Convidar de novo", "Invite again")
            },
        ),
        link(
            on_terms(can_collect),
            if is_by_pix { "change-pix" } else { "collect-by-pix" },
            if is_by_pix {
                t("Alterar recorrência", "Change subscription")
            } else {
                t("Passar para Pix", "Move to Pix")
            },
        ),
        link(
            on_current(current.is_live() && can_pause && !is_paused && is_alone),
            "reprice",
            t("Alterar recorrência", "Change subscription"),
        ),
        link(
            on_itself(pending.is_some()),
            "withdraw-change",
            t("Desfazer alteração", "Withdraw change"),
        ),
        link(on_itself(can_pause), "discount", t("Desconto", "Discount")),
        link(on_current(is_paused), "resume", t("Retomar", "Resume")),
        link(
            on_current(can_pause),
            "pause",
            if is_paused { t("Estender pausa", "Extend pause") } else { t("Pausar", "Pause") },
        ),
        link(
            on_current(is_leaving),
            "undo-cancellation",
            t("Desfazer cancelamento", "Undo cancellation"),
        ),
        other_actions(others.into_iter().flatten().collect(), class),
    ]
    .into_html()
}
