//! "Dados da empresa": what payers' pages, receipts and e-mails say of the merchant.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        merchant::{MAX_LOGO_BYTES, Merchant},
        problem::Problem,
    },
    ui::{
        components::*,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::merchant,
};

#[server(endpoint = "settings/merchant")]
async fn edit_merchant(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    merchant::save(&panel, &staff, &Merchant::from_form(&form)?).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "settings/remove-logo")]
async fn remove_logo(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    merchant::set_logo(&panel, &staff, None).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

pub(crate) const LOGO_UPLOAD: &str = "/settings/logo";

pub(super) async fn section() -> AnyView {
    let load = async { merchant::load(&caller(Role::Admin)?.0).await };
    or_failure(load.await, |merchant| {
        let edit = view! { <DialogLink dialog="merchant" class="button small">{t("Editar dados", "Edit details")}</DialogLink> }.into_html();
        let (known_as, logo) = (or_dash(merchant.known_as()), logo_form(merchant.logo_path()));
        let link = |name: &'static str, url: Option<String>| {
            url.map(|url| fact(name, view! { <a class="link address" href=url.clone() rel="noreferrer">{url.clone()}</a> }))
        };
        view! {
            <Section title=t("Dados da empresa", "The company's details") action=Some(edit)>
                <div class="card fields">
                    <dl class="facts">
                        {fact(t("Nome que o pagador vê", "The name that payers see"), known_as)}
                        {fact(t("Razão social", "Legal name"), or_dash(merchant.name))}
                        {fact("CNPJ", or_dash(merchant.document))}
                        {fact(t("Endereço", "Address"), or_dash(merchant.address))}
                        {fact(t("Telefone", "Phone"), or_dash(merchant.phone))}
                        {merchant.fee_word.map(|word| fact(t("Nome da cobrança", "Word for a fee"), word))}
                        {link(t("Termos", "Terms"), merchant.terms_url)}
                        {link(t("Aviso de privacidade", "Privacy notice"), merchant.privacy_url)}
                    </dl>
                    {logo}
                </div>
            </Section>
        }
        .into_html()
    })
}

fn logo_form(path: Option<String>) -> AnyView {
    let remove = path.is_some().then(|| {
        let call = Call::to::<RemoveLogo>(Form::default());
        view! { <ActionButton call class="button small">{t("Remover logo", "Remove logo")}</ActionButton> }
    });
    view! {
        <div class="logo-form">
            {path.map(|path| view! { <img class="logo" src=path alt=t("Logo atual", "The present logo") /> })}
            <form method="post" action=LOGO_UPLOAD enctype="multipart/form-data" data-keep>
                <div class="field">
                    <label for="file">"Logo"</label>
                    <input id="file" name="file" type="file" accept="image/png,image/jpeg,image/webp" required aria-describedby="file-notes"
                        data-max-bytes=MAX_LOGO_BYTES data-too-large=Problem::BadLogo.tell() />
                    <p id="file-notes" class="hint">{Problem::BadLogo.tell()}</p>
                </div>
                <button class="button small">{t("Enviar logo", "Upload logo")}</button>
            </form>
            {remove}
        </div>
    }
    .into_html()
}

pub async fn dialog(_: String) -> AnyView {
    let load = async {
        let (panel, _) = caller(Role::Admin)?;
        Ok((panel.store.merchant().await?, panel.site.merchant.clone()))
    };
    or_failure(load.await, |(merchant, in_settings)| {
        let form = FormState::new::<EditMerchant>(
            Form::default()
                .with_some(Field::Name, merchant.name.or(in_settings.clone()))
                .with_some(Field::TradeName, merchant.trade_name)
                .with_some(Field::Document, merchant.document)
                .with_some(Field::Address, merchant.address)
                .with_some(Field::Phone, merchant.phone)
                .with_some(Field::FeeWord, merchant.fee_word)
                .with_some(Field::TermsUrl, merchant.terms_url)
                .with_some(Field::PrivacyUrl, merchant.privacy_url),
        );
        let name_hint = match in_settings {
            Some(name) => tf!(
                "Enquanto CADENCIA_MERCHANT_NAME estiver definida, o pagador vê “{name}”.",
                "While CADENCIA_MERCHANT_NAME is set, payers see “{name}”."
            ),
            None => t(
                "Em branco, o pagador vê a razão social.",
                "Left empty, payers see the legal name.",
            )
            .into(),
        };
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <div class="pair">
                        <TextField form field=Field::Name label=t("Razão social", "Legal name") />
                        <TextField form field=Field::Document label="CNPJ" kind=Kind::Document />
                    </div>
                    <TextField form field=Field::TradeName label=t("Nome fantasia", "Trade name") hint=name_hint />
                    <TextField form field=Field::Address label=t("Endereço", "Address") />
                    <div class="pair">
                        <TextField form field=Field::Phone label=t("Telefone", "Phone") hint=t("Para o pagador falar com vocês.", "For payers to reach you.") />
                        <TextField form field=Field::FeeWord label=t("Nome da cobrança", "Word for a fee") hint=t("Como “mensalidade” ou “contribuição”.", "Such as “mensalidade” or “contribuição”.") />
                    </div>
                    <div class="pair">
                        <TextField form field=Field::TermsUrl label=t("Link dos termos", "Link to your terms") placeholder="https://" />
                        <TextField form field=Field::PrivacyUrl label=t("Link do aviso de privacidade", "Link to your privacy notice") placeholder="https://" />
                    </div>
                    <small>{t("Com um destes links, o cadastro público pede o aceite do pagador, e o painel guarda a data.", "With either link, the public sign-up asks for the payer's consent, and the panel keeps its date.")}</small>
                </div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}

/// The head of a printed document.
pub fn letterhead(merchant: &Merchant) -> AnyView {
    view! { {merchant.logo_path().map(|path| view! { <img class="logo" src=path alt="" /> })} <address class="letterhead">{merchant.lines().into_iter().map(|line| view! { <span>{line}</span> }).collect_view()}</address> }.into_html()
}
