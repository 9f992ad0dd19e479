use leptos::prelude::*;

use super::api::{AuthorizationView, CancelAuthorization, load_authorization};
use crate::{
    domain::{
        charge::Charge,
        form::{Field, Form},
    },
    ui::{components::*, live::Live, words::*},
};

pub fn cancel_dialog(id_rec: String) -> AnyView {
    let data = once(id_rec, load_authorization);
    view! { <Dialog title=t("Cancelar autorização", "Cancel authorization")>{loaded(data, cancel_form)}</Dialog> }.into_any()
}

fn cancel_form(AuthorizationView { authorization, charges, .. }: AuthorizationView) -> AnyView {
    let form = FormState::new::<CancelAuthorization>(
        Form::default().with_some(Field::Id, authorization.id_rec),
    );
    let payer = or_dash(authorization.particulars.payer_name);
    let pulse = Live::current().pulse;
    // Follows the clock, since 22:00 can pass while the dialog is open.
    let debits = move || {
        let upcoming = charges.iter().filter(|charge| charge.standing.state.is_upcoming());
        let fates: Vec<AnyView> = upcoming
            .map(|charge| fate(charge, charge.standing.survives_cancellation(pulse.read().now)))
            .collect();
        match fates.is_empty() {
            true => note(Tone::Plain, t("Não há débito agendado.", "No debit is scheduled.")),
            false => fates.into_any(),
        }
    };
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <p>{tf!(
                    "Novos ciclos de {payer} deixam de ser cobrados. Não há como desfazer: para voltar, o pagador precisa autorizar de novo.",
                    "No further cycle will be charged to {payer}. This cannot be undone: to come back, the payer must authorize again."
                )}</p>
                {debits}
                <TextField form field=Field::Reason label=t("Motivo", "Reason") hint=t("Vai para a PayMee e fica no histórico.", "It goes to PayMee, and stays in the timeline.") />
            </div>
            <DialogActions form submit=t("Confirmar cancelamento", "Confirm cancellation") danger=true />
        </PostForm>
    }
    .into_any()
}

fn fate(charge: &Charge, still_runs: bool) -> AnyView {
    let (amount, day) = (or_dash(charge.standing.amount), charge.standing.attempt_due);
    if still_runs {
        let text = tf!(
            "O débito de {amount} em {day} ainda será feito: o prazo para impedi-lo terminou às 22h da véspera.",
            "The debit of {amount} on {day} will still run: the time to stop it ended at 22:00 on its eve."
        );
        return note(Tone::Warning, text);
    }
    note(
        Tone::Plain,
        tf!(
            "O débito de {amount} agendado para {day} será cancelado.",
            "The debit of {amount} scheduled for {day} will be cancelled."
        ),
    )
}
