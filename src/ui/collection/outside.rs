//! "Recebido por fora": cash or a transfer.

use leptos::prelude::*;

use super::{
    api::{ReceiveOutside, UndoOutside, load_collectible},
    pix::retry_words,
};
use crate::{
    domain::{
        collection::Collectible,
        form::{Field, Form},
        money::Money,
        pricing::is_drastic,
        problem::Problem,
    },
    ui::{components::*, i18n::*},
};

pub async fn outside_dialog(id: String) -> AnyView {
    or_failure(load_collectible(&id).await, |(debt, _)| outside_form(&debt))
}

fn outside_form(debt: &Collectible) -> AnyView {
    if !debt.is_unpaid {
        return refusal(&Problem::WrongState);
    }
    let (charge, owed) = (&debt.charge, debt.charge.standing.amount);
    let form = FormState::new::<ReceiveOutside>(
        Form::default()
            .with(Field::Id, charge.id)
            .with(Field::Day, debt.now.day())
            .with_some(Field::Amount, owed),
    );
    let retry = debt.debit_may_run().then(|| {
        let is_stoppable = debt.authorization.is_billed_by_panel() && !charge.standing.debit_may_run(&debt.authorization, debt.now);
        let outlook = match is_stoppable {
            true => t("Com este registro, o painel não pede mais nenhuma.", "Once this is recorded, the panel asks for no more."),
            false => t(
                "Isso não pode ser cancelado. Se o débito passar, o pagador terá pago duas vezes, e a cobrança vai para as pendências.",
                "That cannot be cancelled. If the debit goes through, the payer will have paid twice, and the charge goes to the worklist.",
            ),
        };
        note(Tone::Warning, view! { <strong>{retry_words(debt)}</strong> {outlook} })
    });
    let amounts = owed.zip(Money::parse(&form.initial(Field::Amount)).ok());
    let difference =
        amounts.filter(|(owed, paid)| owed != paid).map(|(owed, paid)| match paid < owed {
            true => tf!(
                " Os {} que faltam deixam de ser devidos.",
                " The {} that is missing is no longer owed.",
                owed - paid
            ),
            false => {
                tf!(" São {} a mais do que ela.", " That is {} more than its amount.", paid - owed)
            }
        });
    let told = (!can().bills_cycles).then(|| {
        tf!(
            "{PROVIDER} é avisado, e o link da cobrança deixa de cobrar. ",
            "{PROVIDER} is told, and the charge's link takes no more. "
        )
    });
    let (may_run, may_be_paid) = (debt.debit_may_run(), debt.may_be_paid);
    let (payer, due) = (name_or_unknown(charge.payer_name.clone()), charge.standing.due);
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=may_run.to_string() />
            <div class="dialog-body fields">
                {retry}
                {may_be_paid.then(|| note(Tone::Warning, Problem::MayBePaid.tell()))}
                <div class="pair">
                    <TextField form field=Field::Day label=t("Recebido em", "Received on") kind=Kind::Date />
                    <TextField form field=Field::Amount label=t("Valor recebido", "Amount received") kind=Kind::Money />
                </div>
                <TextField form field=Field::Reason label=t("Nota", "Note") hint=t("Como foi pago: dinheiro, transferência, cartão…", "How it was paid: cash, transfer, card…") />
                {amounts.is_some_and(|(owed, paid)| is_drastic(owed, paid)).then(|| view! {
                    <Toggle form field=Field::Confirm label=t("Confirmo este valor, bem diferente do cobrado", "I confirm this amount, which is far from the charge's") />
                })}
                <div class="summary" aria-live="polite">
                    <span>{tf!("A cobrança de {payer}, de {due}, fica paga.", "The charge to {payer} of {due} becomes paid.")} {difference}</span>
                    <small>{told} {t("Nos relatórios, o valor aparece à parte. Dá para desfazer.", "In the reports the amount stands apart. It can be undone.")}</small>
                </div>
            </div>
            <DialogActions form submit=t("Registrar recebimento", "Record payment") preview=true />
        </PostForm>
    }
    .into_any()
}

pub async fn undo_outside_dialog(id: String) -> AnyView {
    or_failure(load_collectible(&id).await, |(Collectible { charge, .. }, _)| {
        let form = FormState::new::<UndoOutside>(Form::default().with(Field::Id, charge.id));
        let text = match charge.standing.payments > 1 {
            true => t(
                "O recebimento por fora é apagado. A cobrança continua paga, pelo débito.",
                "The outside payment is removed. The charge stays paid, by its debit.",
            )
            .to_owned(),
            false => tf!(
                "A cobrança de {}, com vencimento em {}, volta a ficar em aberto, e o recebimento sai dos relatórios.",
                "The charge of {}, due on {}, is unpaid again, and the payment leaves the reports.",
                or_dash(charge.standing.amount),
                charge.standing.due
            ),
        };
        view! {
            <PostForm form>
                <div class="dialog-body"><p>{text}</p></div>
                <DialogActions form submit=t("Desfazer recebimento", "Undo receipt") />
            </PostForm>
        }
        .into_any()
    })
}
