use leptos::prelude::*;

use super::api::{ChangeUser, InviteUser, RequireTotp, load_member};
use crate::{
    domain::{
        accounts::{Member, Role},
        form::{Field, Form},
    },
    ui::{components::*, context::Page, i18n::*},
};

fn roles_explained() -> &'static str {
    t(
        "Consulta só vê, com documentos mascarados. Contabilidade vê e exporta. Operação altera, importa e exporta. Administração também estorna e cuida dos usuários.",
        "Viewers only look, with documents masked. Accountants look and export. Operators change, import and export. Administrators also refund and manage users.",
    )
}

pub fn section(members: Vec<Member>, requires_totp: bool) -> AnyView {
    let head = view! {
        <th>{t("Usuário", "User")}</th>
        <th class="wide">{t("Duas etapas", "Two steps")}</th>
        <th>{t("Situação", "State")}</th>
        <th><span class="unseen">{t("Ações", "Actions")}</span></th>
    };
    let call = Call::to::<RequireTotp>(Form::default().with(Field::Choice, !requires_totp));
    let policy = if requires_totp {
        t("Deixar de exigir duas etapas", "Stop requiring two steps")
    } else {
        t("Exigir duas etapas de todos", "Require two steps of everyone")
    };
    view! {
        <Section title=t("Usuários", "Users")>
            <div class="filters">
                <DialogLink dialog="invite-user" class="button primary">{t("Convidar usuário", "Invite a user")}</DialogLink>
                <ActionButton call>{policy}</ActionButton>
            </div>
            <Table head=head.into_any() rows=members.into_iter().map(row).collect() />
        </Section>
    }
    .into_any()
}

fn row(Member { staff, disabled, has_password }: Member) -> AnyView {
    let state = match (disabled, has_password) {
        (true, _) => badge(Tone::Plain, t("Desativado", "Disabled")),
        (false, false) => badge(Tone::Info, t("Aguarda senha", "Awaiting a password")),
        (false, true) => badge(Tone::Good, t("Ativo", "Active")),
    };
    let label = tf!("Editar usuário {}", "Edit user {}", staff.email);
    view! {
        <tr>
            <td>{noted(staff.email.clone(), Some(staff.role.name()))}</td>
            <td class="wide">{if staff.has_totp { t("Sim", "Yes") } else { "—" }}</td>
            <td>{state}</td>
            <td class="tools"><DialogLink dialog="user" id=staff.email class="icon-button" label>{icon(icons::LuPencil)}</DialogLink></td>
        </tr>
    }
    .into_any()
}

pub async fn invite_dialog(_: String) -> AnyView {
    let form =
        FormState::new::<InviteUser>(Form::default().with(Field::Choice, Role::Viewer.code()));
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <TextField form field=Field::Email label=t("E-mail", "E-mail") kind=Kind::Email />
                <SelectField form field=Field::Choice label=t("Papel", "Role") choices=choices!(Role) hint=roles_explained() />
            </div>
            <DialogActions form submit=t("Gerar link", "Make a link") />
        </PostForm>
    }
    .into_any()
}

pub async fn member_dialog(email: String) -> AnyView {
    or_failure(load_member(email).await, member_form)
}

fn member_form(Member { staff, disabled, .. }: Member) -> AnyView {
    let form = FormState::new::<ChangeUser>(Form::default().with(Field::Id, &staff.email));
    let other_roles = Role::ALL.iter().filter(|role| **role != staff.role);
    let mut choices: Choices = other_roles
        .map(|role| {
            (role.code().into(), tf!("Mudar o papel para {}", "Change the role to {}", role.name()))
        })
        .collect();
    choices.push(match disabled {
        true => ("enable".into(), t("Reativar", "Enable again").into()),
        false => (
            "disable".into(),
            t("Desativar, encerrando seus acessos", "Disable, ending their sign-ins").into(),
        ),
    });
    if !disabled && Page::current().staff().is_some_and(|own| own.id != staff.id) {
        choices.push((
            "reset".into(),
            t(
                "Redefinir a senha e as duas etapas, por um link",
                "Reset the password and two steps, by a link",
            )
            .into(),
        ));
    }
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <p>{noted(staff.email, Some(staff.role.name()))}</p>
                <SelectField form field=Field::Choice label=t("O que fazer", "What to do") choices unset=t("Escolha", "Choose") hint=roles_explained() />
            </div>
            <DialogActions form submit=t("Aplicar", "Apply") />
        </PostForm>
    }
    .into_any()
}
