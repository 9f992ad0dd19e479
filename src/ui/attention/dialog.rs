//! One item in full: what to do about it, a message for its payer, and the form that closes it.

use crate::domain::{
    attention::{Cause, Position},
    payers::Debt,
};
use leptos::prelude::*;

use super::{
    actions, advice,
    api::{CloseItem, load_item},
    subject_link, who,
};
use crate::{
    domain::{
        attention::Item,
        form::{Field, Form},
        payers::Contact,
    },
    ui::{components::*, context::Page, i18n::*, live::Live, payers},
};

pub async fn dialog(key: String) -> AnyView {
    or_failure(load_item(key).await, content)
}

fn content(item: Item) -> AnyView {
    let form = FormState::new::<CloseItem>(Form::default().with(Field::Id, &item.key));
    let ((cause, step), position) = (actions::explain(&item), item.position.clone());
    let today = Live::current().now().day();
    let position = Position {
        debts: if item.is_about_money_received() { Vec::new() } else { position.debts },
        ..position
    };
    let write_off = item.payer_id.filter(|_| position.debts.iter().any(|debt| debt.due < today)).map(|id| {
        view! { <DialogLink dialog="write-off" id=id.to_string()>{t("Lançar como perda", "Write off")}</DialogLink> }
    });
    let debts = Some(position.debts.clone()).filter(|debts| debts.len() > 1);
    let hint = match position.debts.is_empty() {
        true => t("O que foi feito. Fica no histórico.", "What was done. It stays on record."),
        false => t(
            "O que foi feito. Encerrar tira a pendência da lista, mas o valor continua em atraso.",
            "What was done. Closing takes the item off the list, but the amount stays overdue.",
        ),
    };
    let other = item.payer_id.map(|_| {
        view! { <button class="button" name=Field::KeepOpen.input_name() value="true">{t("Salvar nota", "Save note")}</button> }.into_html()
    });
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <p>{who(&item)} {format!(" · {} · {} ", or_dash(item.at_stake), or_dash(item.day))} {subject_link(&item)}</p>
                {note(item.concern.tone(), view! { <strong>{cause}</strong> {step} })}
                {debts.map(|debts| payers::debts_table(debts, false))}
                <div class="actions">{actions::buttons(&item, "button")} {write_off}</div>
                {movements(&item)}
                {message(&item)}
                {what_it_paid(form, &item)}
                {whether_it_is_owed(form, &item)}
                {payers::notes(position.notes)}
                <TextField form field=Field::Reason label=t("Nota", "Note") hint />
            </div>
            <DialogActions form submit=t("Encerrar pendência", "Close item") other />
        </PostForm>
    }
    .into_html()
}

fn message(item: &Item) -> Option<AnyView> {
    let page = Page::current();
    let link = item.token.as_deref().map(|token| page.payer_link(token));
    let text = advice::message(item, page.boot.read_value().merchant.as_deref(), link)?;
    let send =
        send_buttons(&text, &Contact { email: item.email.clone(), phone: item.phone.clone() });
    let message = view! {
        <div class="message">
            <small>{t("Mensagem para o pagador", "A message for the payer")}</small>
            <Copyable text what=t("mensagem", "message") prominent=true />
            {send}
        </div>
    };
    Some(message.into_html())
}

/// The payments or refunds that an item sums up.
fn movements(item: &Item) -> Option<AnyView> {
    let rows: Vec<AnyView> = (item.position.movements.iter().cloned())
        .map(|one| {
            view! {
                <tr>
                    <td>{one.at.day().to_string()}</td>
                    <td>{copyable(Some(one.sale_token), sale_name().1)}</td>
                    <td class="figure">{or_dash(one.amount)}</td>
                </tr>
            }
            .into_html()
        })
        .collect();
    let head = view! { <th>{t("Mais recentes", "Latest")}</th> <th>{sale_name().0}</th> <th class="figure">{t("Valor", "Amount")}</th> };
    (item.authorization_id.is_none() && !rows.is_empty())
        .then(|| view! { <Table head=head.into_html() rows /> }.into_html())
}

fn what_it_paid(form: FormState, item: &Item) -> Option<AnyView> {
    let choice = |debt: &Debt| {
        let (due, amount) = (debt.due, or_dash(debt.amount));
        let text = match debt.amount.zip(item.at_stake).filter(|(owed, paid)| paid < owed) {
            Some((owed, paid)) => tf!(
                "À cobrança de {due} ({amount}), da qual ficam faltando {}",
                "The invoice of {due} ({amount}), which then lacks {}",
                owed - paid
            ),
            None => tf!(
                "À cobrança de {due} ({amount}), que fica paga",
                "The invoice of {due} ({amount}), which becomes paid"
            ),
        };
        (debt.charge_id.to_string(), text)
    };
    let debts = Some(&item.position.debts)
        .filter(|debts| item.cause == Cause::Unmatched && !debts.is_empty())?;
    let mut choices: Choices = debts.iter().map(choice).collect();
    let may_pay_several = debts.len() > 1 && debts.iter().any(|debt| debt.amount < item.at_stake);
    choices.push((
        "none".into(),
        t("A outra coisa: nada fica pago", "Something else: nothing becomes paid").into(),
    ));
    let hint = t(
        "Vale só neste painel, e reabrir a pendência desfaz. No provedor, a cobrança continua sem pagamento.",
        "This holds in the panel only, and reopening the item undoes it. At the provider the invoice stays unpaid.",
    );
    let question = view! {
        <input type="hidden" name=Field::Seen.input_name() value="true" />
        <SelectField form field=Field::Choice label=t("A que se refere o pagamento?", "What was the payment for?") choices hint unset=t("Escolha", "Choose") />
        {may_pay_several.then(|| view! { <Toggle form field=Field::PayOthers label=t("Usar o que sobra nas outras cobranças em atraso", "Put what is left towards the other overdue invoices") /> })}
    };
    Some(question.into_html())
}

fn whether_it_is_owed(form: FormState, item: &Item) -> Option<AnyView> {
    let choices: Choices = vec![
        (
            "true".into(),
            t(
                "Sim: a cobrança volta a ser devida, sem novo débito",
                "Yes: the invoice is unpaid again, with no new debit",
            )
            .into(),
        ),
        ("false".into(), t("Não: o valor fica dispensado", "No: the amount is waived").into()),
    ];
    item.asks_if_debt_stands().then(|| {
        view! {
            <input type="hidden" name=Field::Seen.input_name() value=Field::DebtStands.code() />
            <RadioField form field=Field::DebtStands label=t("O pagador ainda deve este valor?", "Does the payer still owe this amount?") choices />
        }
        .into_html()
    })
}
