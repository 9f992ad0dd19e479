//! On staff's page for a payer: the link to the payer's own page, and the addresses that it may be mailed to.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::PayerId,
        invitations::payer_link::first_name,
        payers::{Contact, Payer},
        problem::Problem,
    },
    ui::{
        components::*,
        context::Page,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::{
        changes::submission::Submission,
        mail,
        payers::{self, own_page},
    },
};

#[server(endpoint = "payers/confirm-email")]
async fn confirm_email(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payers::confirm_email(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "payers/send-link")]
async fn send_payer_link(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    mail::payer_page::send(&panel, Submission::of_form(&staff, &form)?, payers::payer_in(&form)?)
        .await?;
    Ok(Done::back(&form).saying(Notice::Queued))
}

#[server(endpoint = "payers/replace-link")]
async fn replace_payer_link(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payers::replace_link(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::LinkReplaced))
}

/// Nothing for those who may not act as the payer.
pub(super) async fn section(payer: &Payer) -> Option<AnyView> {
    let (panel, _) = caller(Role::Operator).ok().filter(|_| !payer.document.is_erased())?;
    let (id, link) = (payer.id, own_page::link(&panel, payer.id).await.ok()?);
    let (confirmed, unconfirmed) = (
        panel.store.confirmed_email(id).await.ok()?,
        panel.store.unconfirmed_emails(id).await.ok()?,
    );
    let to_confirm = unconfirmed.into_iter().map(|email| {
        let choose = |email: &str| Call::to::<ConfirmEmail>(Form::default().with(Field::Id, id).with(Field::Email, email).with(Field::Choice, email));
let call = choose(&email);
let keep = confirmed.clone().map(|present| { let call = choose(&present); view! { <ActionButton call class="button small">{tf!("Usar só {present}", "Use only {present}")}</ActionButton> } });
        let effect = match &confirmed {
            Some(present) => tf!("Confirmado, ele substitui {present}.", "Once confirmed, it replaces {present}."),
            None => t("Confirme-o se souber que é mesmo do pagador: ele passa a receber tudo, e este link.", "Confirm it if you know that it is the payer's: it then gets everything, and this link.").into(),
        };
        note(Tone::Info, view! {
            <strong class="address">{email}</strong> {t("Veio do cadastro público ou da API. ", "It came from the public sign-up or the API. ")} {effect}
            <div class="actions"><ActionButton call class="button small">{t("Confirmar e-mail", "Confirm e-mail")}</ActionButton> {keep}</div>
        })
    });
    let to_confirm: Vec<AnyView> = to_confirm.collect();
    // In Portuguese whatever the panel's language, since payers are in Brazil.
    let greeting =
        payer.name.as_deref().map_or("Olá!".into(), |name| format!("Olá, {}!", first_name(name)));
    let signature = Page::current()
        .boot
        .read_value()
        .merchant
        .as_ref()
        .map(|name| format!("\n\n{name}"))
        .unwrap_or_default();
    let message =
        format!("{greeting} Nesta página você vê suas cobranças e seus recibos: {link}{signature}");
    let send = match mail::settings::sender(&panel).and(confirmed.clone()) {
        Some(_) => {
            let call = Call::to::<SendPayerLink>(Form::default().with(Field::Id, id));
            view! { {whatsapp_button(&message, &payer.contact)} <ActionButton call>{t("Enviar por e-mail", "Send by e-mail")}</ActionButton> }.into_html()
        }
        None => send_buttons(&message, &Contact { email: confirmed, ..payer.contact.clone() }),
    };
    let replace = view! { <DialogLink dialog="replace-payer-link" id=id.to_string() class="button small">{t("Trocar link", "Replace link")}</DialogLink> }.into_html();
    Some(view! {
        <Section title=t("Página do pagador", "The payer's own page") action=Some(replace)>
            <div class="card fields">
                <div class="message">
                    <small>{t("Mostra todas as recorrências, o que falta pagar e os recibos, com nome e documento. Envie só ao próprio pagador.", "It shows every subscription, what is unpaid, and the receipts, with the name and document. Send it to the payer alone.")}</small>
                    <Copyable text=link what="link" prominent=true />
                    {send}
                </div>
                {to_confirm}
            </div>
        </Section>
    }.into_html())
}

pub async fn replace_dialog(id: String) -> AnyView {
    or_failure(PayerId::parse(&id).ok_or(Problem::NotFound), |id| {
        let form = FormState::new::<ReplacePayerLink>(Form::default().with(Field::Id, id));
        view! {
            <PostForm form>
                <div class="dialog-body"><p>{t(
                    "O link atual deixa de abrir, inclusive nos e-mails já enviados. Envie o novo ao pagador. O link de cada convite não muda.",
                    "The present link stops opening, in e-mails already sent too. Send the payer the new one. Each invitation's link stays as it is.",
                )}</p></div>
                <DialogActions form submit=t("Trocar link", "Replace link") danger=true />
            </PostForm>
        }.into_html()
    })
}
