//! "Cobrar por Pix": a link at which the payer can pay one debt.

use leptos::prelude::*;

use super::api::{CreateDebtLink, load_collectible};
use crate::{
    domain::{
        accounts::Role,
        charges::Retry,
        collection::{Collectible, debt_link_path},
        form::{Field, Form},
        invitations::payer_link::first_name,
        payers::Contact,
        problem::Problem,
    },
    ui::{components::*, context::Page, i18n::*, server::caller, url_state::UrlState},
};

async fn load(id: &str) -> Result<(Collectible, Contact, Option<String>), Problem> {
    let ((panel, _), (debt, _)) = (caller(Role::Operator)?, load_collectible(id).await?);
    let store = &panel.store;
    let link = match panel.provider.can().bills_cycles {
        true => store
            .debt_link_of(debt.charge.id)
            .await?
            .map(|link| panel.site.origin.clone() + &debt_link_path(&link.token)),
        false => store.collection(debt.charge.id, debt.now).await?.link,
    };
    let contact = store.contact(debt.charge.payer_id).await?;
    Ok((debt, contact, link))
}

pub async fn pix_dialog(id: String) -> AnyView {
    or_failure(load(&id).await, |(debt, contact, link)| match (debt.payable(), link) {
        (Err(Problem::DebitMayRun), _) => refusal_in_words(not_yet(&debt)),
        (Err(problem), _) => refusal(&problem),
        (Ok(_), Some(link)) => share(&debt, &contact, link),
        (Ok(_), None) if can().bills_cycles => link_form(&debt, contact),
        (Ok(_), None) => refusal_in_words(tf!(
            "{PROVIDER} não informou um link para esta cobrança.",
            "{PROVIDER} gave no link for this charge."
        )),
    })
}

/// What is still to come of a charge's debit.
pub(super) fn retry_words(Collectible { charge, authorization, now, .. }: &Collectible) -> String {
    match charge.standing.retry(authorization, now.day()) {
        Retry::Coming { until } | Retry::Possible { until } => {
            tf!(
                "O banco ainda pode tentar este débito de novo, até {until}.",
                "The bank may still retry this debit, until {until}."
            )
        }
        Retry::None => tf!(
            "Uma tentativa de débito está marcada para {}.",
            "A debit attempt is set for {}.",
            charge.standing.attempt_due
        ),
    }
}

fn not_yet(debt: &Collectible) -> String {
    tf!(
        "{} Para o pagador não pagar duas vezes, o link só fica disponível depois da última tentativa.",
        "{} So that the payer does not pay twice, the link is available only after the last attempt.",
        retry_words(debt)
    )
}

fn headline(Collectible { charge, .. }: &Collectible) -> AnyView {
    let text = tf!(
        " · {}, com vencimento em {}",
        " · {}, due on {}",
        or_dash(charge.standing.amount),
        charge.standing.due
    );
    view! { <p>{payer_name(charge.payer_id, charge.payer_name.clone())} {text}</p> }.into_any()
}

fn link_form(debt: &Collectible, contact: Contact) -> AnyView {
    let form = FormState::new::<CreateDebtLink>(
        Form::default().with(Field::Id, debt.charge.id).with_some(Field::Email, contact.email),
    );
    let hint = tp!(
        "{PROVIDER} exige um e-mail em cada pagamento.",
        "{PROVIDER} requires an e-mail with each payment."
    );
    let headline = headline(debt);
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                {headline}
                <TextField form field=Field::Email label=t("E-mail do pagador", "Payer's e-mail") kind=Kind::Email hint />
            </div>
            <DialogActions form submit=t("Criar link", "Create link") />
        </PostForm>
    }
    .into_any()
}

fn share(debt: &Collectible, contact: &Contact, link: String) -> AnyView {
    let (charge, url) = (&debt.charge, UrlState::current());
    let greeting = charge
        .payer_name
        .as_deref()
        .map_or("Olá!".to_owned(), |name| format!("Olá, {}!", first_name(name)));
    let merchant = Page::current()
        .boot
        .read_value()
        .merchant
        .as_ref()
        .map(|name| format!("\n\n{name}"))
        .unwrap_or_default();
    // In Portuguese whatever the panel's language, since payers are in Brazil.
    let message = format!(
        "{greeting} A cobrança de {}, com vencimento em {}, está em aberto. Você pode pagá-la por Pix neste link: {link}{merchant}",
        or_dash(charge.standing.amount),
        charge.standing.due
    );
    let about = match can().bills_cycles {
        true => t(
            "Quando o pagador pagar, a cobrança fica paga, e o link deixa de cobrar.",
            "Once the payer pays, the charge is paid and the link takes no more.",
        ),
        false => tp!(
            "É a página da própria cobrança {AT_PROVIDER}, que soma a multa e os juros definidos na conta.",
            "It is the charge's own page at {PROVIDER}, which adds the fine and interest set in the account."
        ),
    };
    view! {
        <div class="dialog-body fields">
            {headline(debt)}
            <div class="message"><Copyable text=link what="link" prominent=true /> {send_buttons(&message, contact)}</div>
            <small>{about}</small>
        </div>
        <div class="dialog-foot"><div class="actions"><a class="button primary" href=url.address() data-noscroll>{t("Concluir", "Done")}</a></div></div>
    }
    .into_any()
}
