//! "Cobrar por Pix": a link at which the payer can pay one debt.

use super::{InvoiceView, load_invoice};
use crate::domain::ledger::Receivable;
use crate::{
    domain::{ids::PayerId, money::Money},
    ui::{payers::load_account, protocol::Done, url_state::with_dialog},
    workflows::{changes::submission::Submission, collection::debt_links},
};
use leptos::prelude::*;

use super::api::CreateDebtLink;
use crate::{
    domain::{
        accounts::Role,
        charges::Retry,
        collection::debt_link_path,
        form::{Field, Form},
        invitations::payer_link::first_name,
        payers::Contact,
        problem::Problem,
    },
    ui::{components::*, context::Page, i18n::*, server::caller, url_state::UrlState},
};

async fn load(id: &str) -> Result<(InvoiceView, Option<String>), Problem> {
    let ((panel, _), view) = (caller(Role::Operator)?, load_invoice(id).await?);
    let link = match view.debt.needs_checkout() {
        true => view
            .ledger
            .debt_links
            .get(&view.debt.invoice.id)
            .map(|token| panel.site.origin.clone() + &debt_link_path(token)),
        false => view.debt.provider_link().map(str::to_owned),
    };
    Ok((view, link))
}

pub async fn pix_dialog(id: String) -> AnyView {
    or_failure(load(&id).await, |(view, link)| {
        let contact = view.payer.as_ref().map(|payer| payer.contact.clone()).unwrap_or_default();
        match (view.debt.payable(), link) {
            (Err(Problem::DebitMayRun), _) => refusal_in_words(not_yet(&view.debt)),
            (Err(problem), _) => refusal(&problem),
            (Ok(_), Some(link)) => share(&view, &contact, link),
            (Ok(_), None) if view.debt.needs_checkout() => link_form(&view, contact),
            (Ok(_), None) => refusal_in_words(not_yet(&view.debt)),
        }
    })
}

/// What is still to come of an invoice's debit.
pub(super) fn retry_words(debt: &Receivable) -> String {
    let attempt = debt.charge.as_ref().zip(debt.authorization.as_ref());
    match attempt.map(|(charge, own)| charge.status().retry(own, debt.now.day())) {
        Some(Retry::Coming { until } | Retry::Possible { until }) => {
            tf!(
                "O banco ainda pode tentar este débito de novo, até {until}.",
                "The bank may still retry this debit, until {until}."
            )
        }
        _ => tf!(
            "Uma tentativa de débito está marcada para {}.",
            "A debit attempt is set for {}.",
            attempt.map_or(debt.invoice.due, |(charge, _)| charge
                .pending_attempt
                .unwrap_or(charge.status().attempt_due))
        ),
    }
}

fn headline(view: &InvoiceView) -> AnyView {
    let invoice = &view.debt.invoice;
    let text = tf!(
        " · {}, com vencimento em {}",
        " · {}, due on {}",
        or_dash(invoice.amount_due()),
        invoice.due
    );
    view! { <p>{payer_name(invoice.ledger_id.payer(), view.payer_name())} {text}</p> }.into_html()
}

fn not_yet(debt: &Receivable) -> String {
    tf!(
        "{} Para o pagador não pagar duas vezes, o link só fica disponível depois da última tentativa.",
        "{} So that the payer does not pay twice, the link is available only after the last attempt.",
        retry_words(debt)
    )
}

fn link_form(view: &InvoiceView, contact: Contact) -> AnyView {
    let form = FormState::new::<CreateDebtLink>(
        Form::default()
            .with(Field::Id, view.debt.invoice.id)
            .with_some(Field::Email, contact.email),
    );
    let hint =
        tp!("Vai para {THE_PROVIDER} com o pagamento.", "It goes to {PROVIDER} with the payment.");
    let headline = headline(view);
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                {headline}
                <TextField form field=Field::Email label=t("E-mail do pagador", "Payer's e-mail") kind=Kind::Email hint />
            </div>
            <DialogActions form submit=t("Criar link", "Create link") />
        </PostForm>
    }
    .into_html()
}

fn share(view: &InvoiceView, contact: &Contact, link: String) -> AnyView {
    let (invoice, url) = (&view.debt.invoice, UrlState::current());
    let greeting = view
        .payer_name()
        .as_deref()
        .map_or("Olá!".to_owned(), |name| format!("Olá, {}!", first_name(name)));
    let merchant = Page::current()
        .boot
        .read_value()
        .merchant
        .as_ref()
        .map(|name| format!("\n\n{name}"))
        .unwrap_or_default();
    let what = view
        .debt
        .plan_title()
        .filter(|_| invoice.cycle.is_none())
        .map(|title| format!(" ({title})"))
        .unwrap_or_default();
    // In Portuguese whatever the panel's language, since payers are in Brazil.
    let message = format!(
        "{greeting} A cobrança de {}{what}, com vencimento em {}, ainda não foi paga. Você pode pagá-la por Pix neste link: {link}{merchant}",
        or_dash(invoice.amount_due()),
        invoice.due
    );
    let about = match view.debt.needs_checkout() {
        true => t(
            "Quando o pagador pagar, a cobrança fica paga, e o link deixa de cobrar.",
            "Once the payer pays, the invoice is paid and the link takes no more.",
        ),
        false => tp!(
            "É a página da própria cobrança {AT_PROVIDER}, que soma a multa e os juros definidos na conta.",
            "It is the invoice's own page at {PROVIDER}, which adds the fine and interest set in the account."
        ),
    };
    view! {
        <div class="dialog-body fields">
            {headline(view)}
            <div class="message"><Copyable text=link what="link" prominent=true /> {send_buttons(&message, contact)}</div>
            <small>{about}</small>
        </div>
        <div class="dialog-foot"><div class="actions"><a class="button primary" href=url.address() data-noscroll>{t("Concluir", "Done")}</a></div></div>
    }
    .into_html()
}

#[server(endpoint = "payers/payment-link")]
async fn create_payment_link(form: Form) -> Result<Done, Problem> {
    let ((panel, staff), id) = (caller(Role::Operator)?, form.text(Field::Id));
    debt_links::create_for_all(
        &panel,
        Submission::of_form(&staff, &form)?,
        PayerId::parse(id).ok_or(Problem::NotFound)?,
    )
    .await?;
    Ok(Done::to(with_dialog(&Done::back(&form).to, "payment-link", id)))
}

/// One link for all that a payer can pay now.
pub async fn all_dialog(id: String) -> AnyView {
    let data = async {
        let (panel, (payer, ledger)) = (caller(Role::Operator)?.0, load_account(&id).await?);
        let debts = debt_links::payable(&panel, &ledger).await?;
        let link = panel.store.debt_link_for(&debt_links::ids(&debts)).await?;
        Ok((
            payer,
            debts,
            link.map(|link| panel.site.origin.clone() + &debt_link_path(&link.token)),
        ))
    };
    or_failure(data.await, |(payer, debts, link)| {
        if debts.is_empty() {
            return refusal_in_words(
                t(
                    "Nada deste pagador pode ser pago por Pix agora.",
                    "Nothing of this payer's can be paid by Pix now.",
                )
                .into(),
            );
        }
        let total: Money = debts.iter().map(|debt| debt.invoice.balance).sum();
        let row = |debt: &Receivable| view! { <li><div>{noted(or_dash(debt.title()), Some(debt.invoice.due.to_string()))}</div> <span class="figure">{debt.invoice.balance.to_string()}</span></li> };
        let rows = debts.iter().map(row).collect_view();
        let summary = view! { <div class="summary accent"><strong>{tf!("{total} em um só Pix", "{total} in one Pix")}</strong> <ul class="rows">{rows}</ul></div> };
        let Some(link) = link else {
            let form =
                FormState::new::<CreatePaymentLink>(Form::default().with(Field::Id, payer.id));
            return view! { <PostForm form><div class="dialog-body fields">{summary}</div> <DialogActions form submit=t("Criar link", "Create link") /></PostForm> }.into_html();
        };
        // In Portuguese whatever the panel's language, since payers are in Brazil.
        let message = format!(
            "Olá! Suas cobranças a pagar somam {total}. Você pode pagá-las em um só Pix, neste link: {link}"
        );
        let address = UrlState::current().address();
        view! {
            <div class="dialog-body fields">
                {summary}
                <div class="message"><Copyable text=link what="link" prominent=true /> {send_buttons(&message, &payer.contact)}</div>
                <small>{t("O link pede só o que ainda faltar pagar quando for usado.", "The link asks only for what is still unpaid when it is used.")}</small>
            </div>
            <div class="dialog-foot"><div class="actions"><a class="button primary" href=address data-noscroll>{t("Concluir", "Done")}</a></div></div>
        }
        .into_html()
    })
}
