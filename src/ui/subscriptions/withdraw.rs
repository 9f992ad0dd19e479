//! "Desfazer alteração": a change of terms that has not started is called off.

use leptos::prelude::*;

use super::card::terms_of;
use crate::{
    domain::{
        accounts::Role,
        charges::ChargeState,
        form::{Field, Form},
        problem::Problem,
        replacements::REASON,
        subscriptions::Subscription,
    },
    ui::{
        components::*,
        i18n::*,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::subscriptions::cancellations,
};

#[server(endpoint = "subscriptions/withdraw-change")]
async fn withdraw_change(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    cancellations::withdraw_change(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::ChangeWithdrawn))
}

pub async fn withdraw_dialog(id: String) -> AnyView {
    or_failure(super::load(&id).await, |subscription| withdraw_form(&subscription))
}

fn withdraw_form(subscription: &Subscription) -> AnyView {
    let today = Live::current().now().day();
    let (old, Some(change)) = (subscription.current(today), subscription.pending_change(today))
    else {
        return refusal(&Problem::WrongState);
    };
    let form = FormState::new::<WithdrawChange>(Form::default().with(Field::Id, subscription.id));
    let (kept, dropped) =
        (terms_of(subscription, old, today).0, terms_of(subscription, change, today).0);
    let first = or_dash(change.terms().first_date);
    let gave_way = old.charges.iter().find(|charge| {
        charge.cancellation_reason.as_deref() == Some(REASON)
            && charge.status().state == ChargeState::Cancelled
    });
    let lost = gave_way.map(|charge| {
        note(Tone::Warning, tf!(
            "O débito de {} já foi cancelado para dar lugar à alteração, e não volta. Esse ciclo terá de ser cobrado por Pix.",
            "The debit of {} was cancelled to make way for the change, and cannot come back. That cycle will have to be collected by Pix.",
            charge.status().due
        ))
    });
    let created = change.charges.iter().find(|charge| charge.status().state.is_upcoming()).map(|charge| {
        note(Tone::Warning, tf!(
            "A nova autorização já tem um débito agendado para {}. Se ele for feito mesmo assim, vai para as pendências.",
            "The new authorization already has a debit scheduled for {}. If it runs all the same, it goes to the worklist.",
            charge.status().due
        ))
    });
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <div class="summary accent">
                    <strong>{tf!("A recorrência continua nas condições atuais: {kept}", "The subscription goes on under its present terms: {kept}")}</strong>
                    <small>{tf!("A autorização de {dropped}, que valeria a partir de {first}, é cancelada.", "The authorization for {dropped}, which was to start on {first}, is cancelled.")}</small>
                </div>
                {lost} {created}
            </div>
            <DialogActions form submit=t("Desfazer alteração", "Withdraw change") />
        </PostForm>
    }
    .into_html()
}
