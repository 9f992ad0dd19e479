//! What can be done with a subscription. Each dialog is opened on the authorization that it reaches first.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        ledger::Ledger,
        pricing::Mode,
        reasons::rules_out_invitation,
        subscriptions::{Mandate, Subscription},
    },
    ui::{components::*, context::may, i18n::*, invitations::invite_again_link, live::Live},
};

pub fn actions(ledger: &Ledger, subscription: &Subscription, class: &'static str) -> AnyView {
    let now = Live::current().now();
    let (current, pending) =
        (subscription.current(now.day()), subscription.pending_change(now.day()));
    let own = &current.authorization;
    let can_invite_again = own.state.has_ended()
        && !ledger.alternatives(subscription, current).any(Mandate::is_open)
        && !own.reason_code.as_deref().is_some_and(rules_out_invitation);
    let (is_paused, is_leaving) = (own.is_paused(now.day()), subscription.leaves_on().is_some());
    let can_pause = current.is_live() && own.can_be_priced() && !is_leaving;
    let is_alone = subscription.mandates.iter().filter(|mandate| mandate.is_open()).count() == 1;
    let next_open =
        subscription.next_debits(now, 3).into_iter().find(|debit| debit.cycle.is_open());
    let priced = next_open
        .and_then(|debit| subscription.mandate(debit.authorization_id))
        .filter(|one| one.authorization.mode == Some(Mode::Variable));
    let link = |on: Option<&Mandate>, dialog: &'static str, name: &'static str| {
        let id = on?.authorization.id_rec.clone().filter(|_| may(Role::Operator))?;
        Some(view! { <DialogLink dialog id class>{name}</DialogLink> })
    };
    let if_so = |is_offered: bool| is_offered.then_some(current);
    let invitation = own.invitation_id.filter(|_| !current.is_live());
    let withdraw = pending.filter(|_| may(Role::Operator)).map(|_| {
        view! { <DialogLink dialog="withdraw-change" id=subscription.id.to_string() class>{t("Desfazer alteração", "Withdraw change")}</DialogLink> }
    });
    view! {
        {invitation.map(|id| view! { <DialogLink dialog="invitation" id=id.to_string() class>{t("Ver convite", "View invitation")}</DialogLink> })}
        {invite_again_link(own.id, class).filter(|_| can_invite_again)}
        {link(priced.filter(|_| can_pause && !is_paused && pending.is_none_or(Mandate::is_live)), "one-off", t("Alterar só a próxima cobrança", "Change the next charge only"))}
        {link(if_so(can_pause && !is_paused && is_alone), "reprice", t("Alterar recorrência", "Change recurrence"))}
        {withdraw}
        {may(Role::Operator).then(|| view! { <DialogLink dialog="beneficiary" id=subscription.id.to_string() class>{t("Editar “Referente a”", "Edit “For”")}</DialogLink> })}
        {link(if_so(is_paused), "resume", t("Retomar", "Resume"))}
        {link(if_so(can_pause), "pause", if is_paused { t("Estender pausa", "Extend pause") } else { t("Pausar", "Pause") })}
        {link(if_so(is_leaving), "undo-cancellation", t("Desfazer cancelamento", "Undo cancellation"))}
        {link(if_so(own.state.can_be_cancelled()), "cancel-authorization", if is_leaving { t("Cancelar agora", "Cancel now") } else { t("Cancelar recorrência", "Cancel recurrence") })}
    }
    .into_any()
}
