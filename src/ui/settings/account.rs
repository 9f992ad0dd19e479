use leptos::prelude::*;

use super::api::{ChangePassword, EnrolTotp, RemoveTotp, load_reveal, load_seed};
use crate::{
    domain::{
        accounts::{Reveal, Staff},
        form::{Field, Form},
        problem::Problem,
    },
    ui::{
        components::*, context::Page, i18n::*, invitations::qr::Drawing,
        sign_in::new_password_fields, url_state::UrlState,
    },
};

pub fn section(staff: &Staff) -> AnyView {
    let (state, action) = match staff.has_totp {
        true => (
            t(
                "Ativa. Ao entrar, você digita um código do aplicativo.",
                "On. To sign in, you type a code from your app.",
            ),
            t("Desativar", "Turn off"),
        ),
        false => (
            t("Desativada. Basta a senha para entrar.", "Off. A password is enough to sign in."),
            t("Ativar", "Turn on"),
        ),
    };
    let must_enrol = staff.must_enrol.then(|| note(Tone::Warning, Problem::MustEnrol.tell()));
    view! {
        <div class="banners">{must_enrol}</div>
        <Section title=t("Sua conta", "Your account")>
            <ul class="card rows checks">
                <li>
                    <div>{noted(t("Senha", "Password"), Some(t("Trocá-la encerra seus outros acessos.", "Changing it ends your other sign-ins.")))}</div>
                    <DialogLink dialog="password">{t("Trocar senha", "Change password")}</DialogLink>
                </li>
                <li>
                    <div>{noted(t("Verificação em duas etapas", "Two-step verification"), Some(state))}</div>
                    <DialogLink dialog="totp">{action}</DialogLink>
                </li>
            </ul>
        </Section>
    }
    .into_any()
}

fn present_password(form: FormState) -> AnyView {
    view! { <TextField form field=Field::Password label=t("Senha atual", "Present password") kind=Kind::Password /> }.into_any()
}

pub async fn password_dialog(_: String) -> AnyView {
    let form = FormState::new::<ChangePassword>(Form::default());
    view! {
        <PostForm form>
            <div class="dialog-body fields">{present_password(form)} {new_password_fields(form, t("Nova senha", "New password"))}</div>
            <DialogActions form submit=t("Salvar", "Save") />
        </PostForm>
    }
    .into_any()
}

pub async fn totp_dialog(_: String) -> AnyView {
    match Page::current().staff().is_some_and(|staff| staff.has_totp) {
        true => removal_form(),
        false => or_failure(load_seed().await, enrolment_form),
    }
}

fn enrolment_form((seed, drawing): (String, Option<Drawing>)) -> AnyView {
    let form = FormState::new::<EnrolTotp>(Form::default());
    view! {
        <PostForm form>
            <div class="dialog-body code-to-pay">
                {drawing.map(|drawing| drawing.view(t("QR Code para o aplicativo autenticador", "QR code for an authenticator app")))}
                <div class="fields">
                    <div>
                        <small>{t("Leia o QR Code com um aplicativo autenticador, ou digite nele esta chave:", "Scan the QR code with an authenticator app, or type this key into it:")}</small>
                        <Copyable text=seed what=t("chave", "key") />
                    </div>
                    <TextField form field=Field::Code label=t("Código do aplicativo", "Code from the app") kind=Kind::Code />
                    {present_password(form)}
                </div>
            </div>
            <DialogActions form submit=t("Ativar", "Turn on") />
        </PostForm>
    }
    .into_any()
}

fn removal_form() -> AnyView {
    let form = FormState::new::<RemoveTotp>(Form::default());
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <p>{t("O aplicativo e os códigos de recuperação deixam de valer. Para trocar de celular, desative e ative de novo.", "Your app and recovery codes will stop working. To change phones, turn it off and on again.")}</p>
                {present_password(form)}
            </div>
            <DialogActions form submit=t("Desativar", "Turn off") danger=true />
        </PostForm>
    }
    .into_any()
}

pub async fn reveal_dialog(id: String) -> AnyView {
    match load_reveal(id).await {
        Err(Problem::LinkUsed) => view! {
            <div class="dialog-body"><p>{t(
                "Isto só é mostrado uma vez. Recarregar a página não invalida o que você copiou; se não copiou, gere outro.",
                "This is shown only once. Reloading the page does not revoke what you copied; if you did not copy it, make another.",
            )}</p></div>
        }
        .into_any(),
        secret => or_failure(secret, revealed),
    }
}

fn revealed(secret: Reveal) -> AnyView {
    let url = UrlState::current();
    let (about, text, what) = match secret {
        Reveal::Link(link) | Reveal::Seed(link) => (
            t(
                "Envie este link só para essa pessoa. Com ele, ela escolhe a senha. Vale uma vez, por três dias.",
                "Send this link to that person alone. With it they choose their password. It works once, for three days.",
            ),
            link,
            "link",
        ),
        Reveal::MailedLink(link) => (
            t(
                "O painel envia este link por e-mail. Se não chegar, passe-o só para essa pessoa. Vale uma vez, por três dias.",
                "The panel is e-mailing this link. If it does not arrive, give it to that person alone. It works once, for three days.",
            ),
            link,
            "link",
        ),
        Reveal::Token(token) => (
            t(
                "Guarde este token no seu sistema, como uma senha. Ele não será mostrado de novo.",
                "Keep this token in your system, like a password. It will not be shown again.",
            ),
            token,
            "token",
        ),
        Reveal::SigningSecret(secret) => (
            t(
                "Com este segredo, o seu sistema confere a assinatura de cada entrega. Ele não será mostrado de novo.",
                "With this secret, your system checks each delivery's signature. It will not be shown again.",
            ),
            secret,
            t("segredo", "secret"),
        ),
        Reveal::RecoveryCodes(codes) => (
            t(
                "Guarde estes códigos de recuperação. Sem o celular, cada um vale uma vez no lugar do código do aplicativo.",
                "Keep these recovery codes. Without your phone, each works once in place of the app's code.",
            ),
            codes.join("\n"),
            t("códigos", "codes"),
        ),
    };
    view! {
        <div class="dialog-body"><p>{about}</p><Copyable text what prominent=true /></div>
        <div class="dialog-foot">
            <div class="actions"><a class="button primary" href=move || url.address()>{t("Concluir", "Done")}</a></div>
        </div>
    }
    .into_any()
}
