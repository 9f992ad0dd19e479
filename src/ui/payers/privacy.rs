//! What a payer accepted, and an administrator's answers to their requests under the LGPD.

use leptos::prelude::*;

use super::load_account;
use crate::{
    domain::{
        accounts::Role,
        form::{Fault, Field, Form, Reader},
        ledger::Ledger,
        payers::{Payer, erasure::Reach},
        problem::Problem,
    },
    store::sign_up::Consent,
    ui::{
        components::*,
        context::may,
        i18n::*,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::{
        changes::submission::Submission,
        payers::{self, erasure},
    },
};

pub(super) fn section(payer: &Payer, ledger: &Ledger, consents: Vec<Consent>) -> Option<AnyView> {
    let row = |Consent { subscription_id, at, documents }: Consent| {
        let plan = ledger
            .subscription(subscription_id)
            .and_then(|own| own.latest().authorization.plan_title.clone());
        let link = |url: Option<String>, name: &'static str| {
            url.map(|url| view! { " · " <a class="link" href=url rel="noreferrer">{name}</a> })
        };
        view! { <p>
            {tf!("Aceite em {at}, no cadastro de {}", "Accepted at {at}, on signing up for {}", or_dash(plan))}
            {link(documents.terms_url, t("termos", "terms"))} {link(documents.privacy_url, t("aviso de privacidade", "privacy notice"))}
        </p> }
    };
    let actions = may(Role::Admin).then(|| view! {
        <small>{t("Para quando o pagador pede uma cópia dos seus dados, ou que eles sejam apagados.", "For when the payer asks for a copy of their data, or for it to be erased.")}</small>
        <div class="actions">
            <a class="button small" href=format!("/export/payer.json?payer={}", payer.id) download>{t("Baixar todos os dados", "Download all their data")}</a>
            {(!payer.document.is_erased()).then(|| {
                let id = payer.id.to_string();
                view! { <DialogLink dialog="erase-payer" id class="button small">{t("Apagar dados", "Erase data")}</DialogLink> }
            })}
        </div>
    });
    let rows: Vec<_> = consents.into_iter().map(row).collect();
    (actions.is_some() || !rows.is_empty()).then(|| view! {
        <Section title=t("Privacidade (LGPD)", "Privacy (LGPD)")><div class="card fields">{rows} {actions}</div></Section>
    }.into_html())
}

#[server(endpoint = "payers/erase")]
async fn erase_payer(form: Form) -> Result<Done, Problem> {
    let ((panel, staff), mut reader) = (caller(Role::Admin)?, Reader::new(&form));
    let reach = reader.required(Field::Choice, |code| match code {
        "contact" => Ok(Reach::Contact),
        "identity" => Ok(Reach::Identity),
        _ => Err(Fault::Choice),
    });
    if !form.is_on(Field::Confirm) {
        reader.refuse(Field::Confirm, Fault::Consent);
    }
    erasure::erase(
        &panel,
        Submission::of_form(&staff, &form)?,
        payers::payer_in(&form)?,
        reader.finish(|| reach)?,
    )
    .await?;
    Ok(Done::back(&form).saying(Notice::PayerErased))
}

pub async fn erase_dialog(id: String) -> AnyView {
    or_failure(load_account(&id).await, |(payer, ledger)| {
        if let Err(problem) = ledger.check_erasable(Live::current().now()) {
            return refusal(&problem);
        }
        let form = FormState::new::<ErasePayer>(
            Form::default().with(Field::Id, payer.id).with(Field::Choice, "contact"),
        );
        let choices: Choices = vec![
            (
                "contact".into(),
                t(
                    "Contatos, notas, textos de e-mails, avisos do provedor e links",
                    "Contact details, notes, e-mails' texts, the provider's notices and links",
                )
                .into(),
            ),
            (
                "identity".into(),
                t(
                    "Tudo isso, e também nome, CPF ou CNPJ e “Referente a”",
                    "All that, and the name, the CPF or CNPJ and “For” too",
                )
                .into(),
            ),
        ];
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <p><strong>{name_or_unknown(payer.name)}</strong> " · " {payer.document.to_string()}</p>
                    <RadioField form field=Field::Choice label=t("O que apagar", "What to erase") choices />
                    <small>{t(
                        "Valores e datas ficam, e nenhum total muda. Sem nome e documento, os recibos não identificam mais o pagador: pergunte ao contador por quanto tempo guardá-los (em geral, cinco anos). Também são descartadas todas as planilhas enviadas ao painel; uma prévia ainda não confirmada terá de ser enviada de novo.",
                        "Amounts and dates stay, and no total changes. Without the name and document, receipts no longer identify the payer: ask your accountant how long to keep them (usually five years). Every spreadsheet that was uploaded is discarded too; a preview that is not yet confirmed must be uploaded again.",
                    )}</small>
                    {note(Tone::Warning, tp!(
                        "Os dados continuam {AT_PROVIDER}, nas cópias de segurança anteriores, nos arquivos já exportados e nos sistemas que receberam webhooks. Peça a exclusão a cada um.",
                        "The data stays at {PROVIDER}, in earlier backups, in files already exported, and in systems that were sent webhooks. Ask each of them to erase it."
                    ))}
                    <Toggle form field=Field::Confirm label=t("Entendo que não dá para desfazer", "I understand that this cannot be undone") />
                </div>
                <DialogActions form submit=t("Apagar dados", "Erase data") danger=true />
            </PostForm>
        }.into_html()
    })
}
