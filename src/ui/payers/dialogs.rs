use crate::domain::{ledger::Ledger, payers::Payer};
use leptos::prelude::*;

use super::api::{AddNote, EditContact, RenamePayer, WriteOffDebts, load_account};
use crate::{
    domain::{
        form::{Field, Form},
        payers::{self, Debt},
    },
    ui::{components::*, i18n::*},
};

pub async fn contact_dialog(id: String) -> AnyView {
    or_failure(load_account(&id).await, |(payer, _)| {
        let form = FormState::new::<EditContact>(
            Form::default()
                .with(Field::Id, payer.id)
                .with_some(Field::Base, serde_json::to_string(&payer.contact).ok())
                .with_some(Field::Email, payer.contact.email)
                .with_some(Field::Phone, payer.contact.phone),
        );
        view! {
            <PostForm form>
                {form.hidden(Field::Base)}
                <div class="dialog-body fields">
                    <div class="pair">
                        <TextField form field=Field::Email label=t("E-mail", "E-mail") kind=Kind::Email />
                        <TextField form field=Field::Phone label=t("Telefone", "Phone") kind=Kind::Phone />
                    </div>
                    <small>{tp!(
                        "Vale para as mensagens e os próximos convites. Não altera o cadastro {AT_PROVIDER}.",
                        "This is for messages and later invitations. It does not change the record at {PROVIDER}."
                    )}</small>
                    <Toggle form field=Field::ReplaceLink label=t("Trocar o link da página do pagador", "Replace the link to the payer's page")
                        hint=t("Use se o e-mail anterior era de outra pessoa, que pode ter recebido o link.", "Use this if the earlier address was someone else's, who may have been sent the link.") />
                </div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}

pub async fn name_dialog(id: String) -> AnyView {
    or_failure(load_account(&id).await, |(payer, _)| {
        let form = FormState::new::<RenamePayer>(
            Form::default().with(Field::Id, payer.id).with_some(Field::Name, payer.name),
        );
        let hint = tp!(
            "Vale para as listas, os recibos e as mensagens. Não altera o cadastro {AT_PROVIDER}.",
            "This is for lists, receipts and messages. It does not change the record at {PROVIDER}."
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields"><TextField form field=Field::Name label=t("Nome", "Name") hint /></div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}

pub async fn note_dialog(id: String) -> AnyView {
    or_failure(load_account(&id).await, |(payer, _)| {
        let form = FormState::new::<AddNote>(Form::default().with(Field::Id, payer.id));
        let hint = t(
            "Toda a equipe pode ler, e o pagador pode pedir uma cópia.",
            "All staff can read it, and the payer can ask for a copy.",
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields"><TextField form field=Field::Reason label=t("Nota", "Note") hint /></div>
                <DialogActions form submit=t("Salvar nota", "Save note") />
            </PostForm>
        }
        .into_html()
    })
}

pub async fn write_off_dialog(id: String) -> AnyView {
    or_failure(load_account(&id).await, write_off_form)
}

fn write_off_form((payer, ledger): (Payer, Ledger)) -> AnyView {
    let debts: Vec<Debt> = ledger
        .invoices
        .iter()
        .rev()
        .filter(|invoice| invoice.is_unpaid)
        .map(|invoice| ledger.debt(invoice))
        .collect();
    let one = |debt: &Debt| {
        (
            debt.charge_id.to_string(),
            tf!("{}, com vencimento em {}", "{}, due on {}", or_dash(debt.amount), debt.due),
        )
    };
    let mut choices: Choices = debts.iter().map(one).collect();
    let all = choices.iter().map(|(id, _)| id.as_str()).collect::<Vec<&str>>().join(",");
    match debts.len() {
        0 => {
            return refusal_in_words(
                t("Este pagador não tem nada em atraso.", "This payer has nothing overdue.").into(),
            );
        }
        1 => {}
        count => choices.push((
            all.clone(),
            tf!("As {count} cobranças: {}", "All {count} invoices: {}", payers::total_of(&debts)),
        )),
    }
    let start = Form::default()
        .with(Field::Id, payer.id)
        .with_some(Field::Choice, (debts.len() == 1).then_some(all));
    let form = FormState::new::<WriteOffDebts>(start);
    let has_debit =
        ledger.invoices.iter().any(|invoice| invoice.is_unpaid && invoice.charge_id.is_some());
    let retries = match can().bills_cycles {
        _ if !has_debit => "",
        true => tp!(
            "{PROVIDER} ainda pode tentar o débito de novo.",
            "{PROVIDER} may still retry the debit."
        ),
        false => t(
            "O painel não pede novas tentativas de débito.",
            "The panel asks for no more retries.",
        ),
    };
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <RadioField form field=Field::Choice label=t("Cobrança", "Invoice") choices />
                <TextField form field=Field::Reason label=t("Motivo", "Reason") />
                {note(Tone::Plain, tf!(
                    "O valor deixa de ser cobrado, sai das pendências e não conta como recebido. {retries} Dá para desfazer. Se o pagador pagou de outra forma, abra a cobrança e use “Baixa manual”.",
                    "The amount is no longer collected, leaves the worklist, and does not count as received. {retries} It can be undone. If the payer paid another way, open the invoice and use “Manual payment”."
                ))}
            </div>
            <DialogActions form submit=t("Lançar perda", "Write off") />
        </PostForm>
    }
    .into_html()
}
