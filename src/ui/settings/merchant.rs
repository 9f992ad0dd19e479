//! "Dados da empresa": what receipts and yearly statements say of the merchant.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        merchant::Merchant,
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

async fn load() -> Result<Merchant, Problem> {
    merchant::load(&caller(Role::Admin)?.0).await
}

pub(super) async fn section() -> AnyView {
    or_failure(load().await, |merchant| {
        let edit = view! { <DialogLink dialog="merchant" class="button small">{t("Editar dados", "Edit details")}</DialogLink> }.into_any();
        view! {
            <Section title=t("Dados da empresa", "The company's details") action=Some(edit)>
                <dl class="facts card">
                    {fact(t("Razão social", "Legal name"), or_dash(merchant.name))}
                    {fact("CNPJ", or_dash(merchant.document))}
                    {fact(t("Endereço", "Address"), or_dash(merchant.address))}
                </dl>
            </Section>
        }
        .into_any()
    })
}

pub async fn dialog(_: String) -> AnyView {
    or_failure(load().await, |Merchant { name, document, address }| {
        let form = FormState::new::<EditMerchant>(
            Form::default()
                .with_some(Field::Name, name)
                .with_some(Field::Document, document)
                .with_some(Field::Address, address),
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <div class="pair">
                        <TextField form field=Field::Name label=t("Razão social", "Legal name") />
                        <TextField form field=Field::Document label="CNPJ" kind=Kind::Document />
                    </div>
                    <TextField form field=Field::Address label=t("Endereço", "Address") hint=t("Aparecem nos recibos e nas declarações anuais.", "These are on receipts and yearly statements.") />
                </div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_any()
    })
}

/// The head of a printed document.
pub fn letterhead(merchant: &Merchant) -> AnyView {
    view! { <address class="letterhead">{merchant.lines().into_iter().map(|line| view! { <span>{line}</span> }).collect_view()}</address> }.into_any()
}
