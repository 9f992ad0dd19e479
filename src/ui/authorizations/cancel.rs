use leptos::prelude::*;

use super::api::{AuthorizationView, CancelAuthorization, load_authorization};
use crate::{
    domain::{
        authorizations::Authorization,
        charges::{ChargeStatus, Retry},
        form::{Field, Form},
        time::Moment,
    },
    ui::{components::*, i18n::*, live::Live},
};

pub fn cancel_dialog(id_rec: String) -> AnyView {
    let data = once(id_rec, load_authorization);
    view! { <Dialog title=t("Cancelar autorização", "Cancel authorization")>{loaded(data, cancel_form)}</Dialog> }.into_any()
}

fn cancel_form(AuthorizationView { authorization, charges, .. }: AuthorizationView) -> AnyView {
    let form = FormState::new::<CancelAuthorization>(
        Form::default().with_some(Field::Id, authorization.id_rec.as_ref()),
    );
    let payer = or_dash(authorization.particulars.payer_name.as_ref());
    let pulse = Live::current().pulse;
    // Follows the clock, since 22:00 can pass while the dialog is open.
    let debits = move || {
        let fates: Vec<AnyView> = charges
            .iter()
            .filter_map(|charge| fate(&charge.standing, &authorization, pulse.read().now))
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
                <TextField form field=Field::Reason label=t("Motivo", "Reason") hint=if can().takes_reasons { tp!("Vai para {THE_PROVIDER} e fica no histórico.", "It goes to {PROVIDER}, and stays in the timeline.") } else { t("Fica no histórico.", "It stays in the timeline.") } />
            </div>
            <DialogActions form submit=t("Confirmar cancelamento", "Confirm cancellation") danger=true />
        </PostForm>
    }
    .into_any()
}

fn fate(charge: &ChargeStatus, authorization: &Authorization, now: Moment) -> Option<AnyView> {
    let (amount, day) = (or_dash(charge.amount), charge.attempt_due);
    if charge.retry(authorization, now.day()) != Retry::None {
        let text = tf!(
            "A cobrança de {amount} de {day} falhou e ainda pode ser tentada. Uma tentativa de hoje (ou de amanhã, depois das 22h) ainda corre; as seguintes, não.",
            "The charge of {amount} of {day} failed, and may still be retried. A retry today (or tomorrow, after 22:00) still runs; later ones do not."
        );
        return Some(note(Tone::Warning, text));
    }
    if charge.survives_cancellation(now) {
        let text = tf!(
            "O débito de {amount} em {day} ainda será feito: o prazo para impedi-lo terminou às 22h da véspera.",
            "The debit of {amount} on {day} will still run: the time to stop it ended at 22:00 on its eve."
        );
        return Some(note(Tone::Warning, text));
    }
    if charge.state.is_upcoming() && !can().cancels_charges {
        let text = tf!(
            "O débito de {amount} agendado para {day} deve ser cancelado junto, mas {THE_PROVIDER} não garante. Confira a cobrança depois.",
            "The debit of {amount} scheduled for {day} should be cancelled with it, but {PROVIDER} does not promise so. Check the charge afterwards."
        );
        return Some(note(Tone::Warning, text));
    }
    let text = tf!(
        "O débito de {amount} agendado para {day} será cancelado.",
        "The debit of {amount} scheduled for {day} will be cancelled."
    );
    charge.state.is_upcoming().then(|| note(Tone::Plain, text))
}
