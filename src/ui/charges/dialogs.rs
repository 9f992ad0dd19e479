use leptos::prelude::*;

use super::api::{CancelCharge, ChargeView, RefundCharge, load_charge};
use crate::{
    domain::{
        charges::REFUND_DAYS,
        form::{Field, Form},
        money::Money,
        problem::Problem,
    },
    ui::{components::*, i18n::*},
};

pub async fn cancel_dialog(id: String) -> AnyView {
    or_failure(load_charge(id).await, cancel_form)
}

fn cancel_form(ChargeView { charge, .. }: ChargeView) -> AnyView {
    let form = FormState::new::<CancelCharge>(Form::default().with(Field::Id, charge.id));
    let (payer, amount) = (or_dash(charge.payer_name), or_dash(charge.standing.amount));
    let (due, cut_off) = (charge.standing.due, charge.standing.cut_off());
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <p>{tf!(
                    "O débito de {amount} de {payer}, em {due}, não será feito. A autorização continua ativa, e os próximos ciclos são cobrados normalmente.",
                    "{payer} will not be debited {amount} on {due}. The authorization stays active, and later cycles are charged as usual."
                )}</p>
                {note(Tone::Plain, tf!(
                    "O pedido precisa chegar ao banco até as 22h da véspera: {cut_off}.",
                    "The request must reach the bank by 22:00 on the eve: {cut_off}."
                ))}
                <TextField form field=Field::Reason label=t("Motivo", "Reason") />
            </div>
            <DialogActions form submit=t("Confirmar cancelamento", "Confirm cancellation") danger=true />
        </PostForm>
    }
    .into_any()
}

/// `id` is a charge's. Where only a part is to go back, a dash and that many centavos follow it.
pub fn refund_dialog(id: String) -> AnyView {
    let (id, part) = id.split_once('-').unwrap_or((&id, ""));
    let (data, part) =
        (once(id.to_owned(), load_charge), part.parse().ok().map(Money::from_centavos));
    view! { <Dialog title=t("Estornar cobrança", "Refund payment")>{loaded(data, move |view| refund_form(view, part))}</Dialog> }.into_any()
}

fn refund_form(
    ChargeView { charge, has_split, is_past_refund_limit, .. }: ChargeView,
    part: Option<Money>,
) -> AnyView {
    let form = FormState::new::<RefundCharge>(
        Form::default()
            .with(Field::Id, charge.id)
            .with(
                Field::Amount,
                part.map_or(charge.refundable(), |part| part.min(charge.refundable())),
            )
            .with(Field::Seen, charge.reserved().centavos()),
    );
    let refunded = form.seen(
        |centavos| Money::from_centavos(centavos.parse().unwrap_or_default()),
        |problem| if let Problem::RefundedMeanwhile(total) = problem { Some(total) } else { None },
    );
    // After news of another refund, the amount must be typed again: Enter alone must not resend it.
    let clear_if_overtaken = move || {
        if matches!(form.problem.get(), Some(Problem::RefundedMeanwhile(_))) {
            form.set(Field::Amount, "");
        }
    };
    untrack(clear_if_overtaken);
    Effect::new(clear_if_overtaken);
    let (paid, payer) = (charge.received(), or_dash(charge.payer_name));
    let left = move || paid - refunded.get();
    let hint = move || {
        tf!(
            "Pago: {paid}. Disponível para estorno: {}.",
            "Paid: {paid}. Left to refund: {}.",
            left()
        )
    };
    let late = is_past_refund_limit.then(|| note(Tone::Warning, tf!(
"Este pagamento tem mais de {REFUND_DAYS} dias, que é o prazo do Pix para devoluções, e o pedido deve ser recusado. Nesse caso, devolva o valor por uma transferência.",
"This payment is more than {REFUND_DAYS} days old, which is Pix's limit for refunds, so expect a refusal. In that case, return the money by a transfer."
)));
    let shared = has_split.then(|| note(Tone::Warning, t("Parte desta cobrança foi repassada a outra conta. Um estorno parcial sai todo da sua parte, e não pode passar dela. Só o estorno total desfaz o repasse.",
"Part of this invoice went to another account. A partial refund comes wholly out of your part, and cannot exceed it. Only a whole refund takes the split back."
)));
    let consequence = move || {
        let amount = Money::parse(form.values.read().text(Field::Amount))
            .ok()
            .filter(|amount| *amount <= left())?;
        Some(view! {
            <div class="summary">
                <strong>{tf!("{amount} voltam para {payer}", "{amount} goes back to {payer}")}</strong>
                <small>
                    {(!has_split).then(|| tf!("Você fica com {} desta cobrança. ", "You keep {} of this invoice. ", left() - amount))}
                    {t("Não há como desfazer.", "This cannot be undone.")}
                </small>
            </div>
        })
    };
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=move || refunded.get().centavos() />
            <div class="dialog-body fields">
                {late} {shared}
                <TextField form field=Field::Amount label=t("Valor do estorno", "Refund amount") kind=Kind::Money hint />
                <TextField form field=Field::Reason label=t("Motivo", "Reason") />
                <Toggle form field=Field::DebtStands label=t("O pagador continua devendo este valor", "The payer still owes this amount") hint=t("Marcado, a cobrança volta a ser devida, sem novo débito.", "If so, the invoice is unpaid again, with no new debit.") />
                <div aria-live="polite">{consequence}</div>
            </div>
            <DialogActions form submit=t("Confirmar estorno", "Confirm refund") danger=true preview=true />
        </PostForm>
    }
    .into_any()
}
