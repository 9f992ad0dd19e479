use leptos::prelude::*;

use super::api::{
    AddEndpoint, AddToken, RemoveEndpoint, RevokeToken, RotateSecret, load_endpoint, rotation_of,
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        outgoing::deliveries::Endpoint,
        problem::Problem,
    },
    ui::{components::*, i18n::*, server::caller},
};

pub async fn new_token(_: String) -> AnyView {
    let form = FormState::new::<AddToken>(Form::default().with(Field::Choice, Role::Viewer.code()));
    let roles = t(
        "Consulta só lê, com documentos mascarados. Operação também convida, altera valores, pausa e cancela. Administração também estorna.",
        "A viewer only reads, with documents masked. An operator also invites, sets amounts, pauses and cancels. An administrator also refunds.",
    );
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <TextField form field=Field::Name label=t("Nome", "Name") hint=t("O sistema que vai usá-lo. Aparece na auditoria.", "The system that will use it. It shows in the audit trail.") />
                <SelectField form field=Field::Choice label=t("Papel", "Role") choices=choices!(Role) hint=roles />
            </div>
            <DialogActions form submit=t("Criar token", "Create token") />
        </PostForm>
    }
    .into_html()
}

fn confirmation(form: FormState, consequence: String, submit: &'static str) -> AnyView {
    view! {
        <PostForm form>
            {form.hidden(Field::Seen)}
            <div class="dialog-body"><p class="address">{consequence}</p></div>
            <DialogActions form submit danger=true />
        </PostForm>
    }
    .into_html()
}

pub async fn revoke_token(name: String) -> AnyView {
    let consequence = tf!(
        "O sistema que usa o token “{name}” perde o acesso agora. As pausas e os cancelamentos que ele agendou continuam valendo.",
        "The system that uses the token “{name}” loses its access now. The pauses and cancellations that it scheduled still stand."
    );
    confirmation(
        FormState::new::<RevokeToken>(Form::default().with(Field::Id, name)),
        consequence,
        t("Revogar", "Revoke"),
    )
}

pub async fn new_endpoint(_: String) -> AnyView {
    let form = FormState::new::<AddEndpoint>(Form::default());
    let hint = t(
        "Recebe todos os eventos daqui em diante, com o nome e o documento do pagador. Use https://, exceto em rede privada.",
        "It gets every event from now on, with the payer's name and document. Use https://, except on a private network.",
    );
    view! {
        <PostForm form>
            <div class="dialog-body fields"><TextField form field=Field::Url label=t("Endereço", "Address") hint /></div>
            <DialogActions form submit=t("Adicionar", "Add") />
        </PostForm>
    }
    .into_html()
}

async fn load(id: &str) -> Result<Endpoint, Problem> {
    load_endpoint(&caller(Role::Admin)?.0, id).await
}

pub async fn remove_endpoint(id: String) -> AnyView {
    or_failure(load(&id).await, |endpoint| {
        let consequence = tf!(
            "{} deixa de receber eventos, inclusive os que estão na fila. O histórico de entregas é apagado.",
            "{} gets no more events, not even those in its queue. Its deliveries are forgotten.",
            endpoint.label()
        );
        confirmation(
            FormState::new::<RemoveEndpoint>(Form::default().with(Field::Id, endpoint.id)),
            consequence,
            t("Remover", "Remove"),
        )
    })
}

pub async fn rotate_secret(id: String) -> AnyView {
    or_failure(load(&id).await, |endpoint| {
        let consequence = t(
            "Por 24 horas, cada entrega leva duas assinaturas: a do segredo atual e a do novo. Depois, só o novo vale.",
            "For 24 hours, each delivery is signed with both the present secret and the new one. After that, only the new one works.",
        );
        let values =
            Form::default().with(Field::Id, endpoint.id).with(Field::Seen, rotation_of(&endpoint));
        confirmation(
            FormState::new::<RotateSecret>(values),
            consequence.into(),
            t("Trocar segredo", "Rotate secret"),
        )
    })
}
