//! "Referente a": correcting whom or what a subscription is for.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        problem::Problem,
    },
    ui::{
        components::*,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::subscriptions::beneficiary,
};

#[server(endpoint = "subscriptions/edit-beneficiary")]
async fn edit_beneficiary(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    beneficiary::edit(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

pub async fn beneficiary_dialog(id: String) -> AnyView {
    or_failure(super::load(&id).await, |subscription| {
        let start = Form::default()
            .with(Field::Id, subscription.id)
            .with_some(Field::Beneficiary, subscription.beneficiary);
        let form = FormState::new::<EditBeneficiary>(start);
        let hint = t(
            "Aluno, apartamento, veículo… Vale também para as cobranças e os recibos anteriores.",
            "A student, a flat, a car… It also applies to earlier invoices and receipts.",
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields"><TextField form field=Field::Beneficiary label=t("Referente a", "For") hint /></div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}
