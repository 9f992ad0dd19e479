use leptos::prelude::*;

use crate::{
    domain::{
        accounts::{Member, Reveal},
        diagnosis::Finding,
        form::Form,
        problem::Problem,
    },
    ui::{invitations::qr::Drawing, protocol::Done},
};
#[cfg(feature = "ssr")]
use crate::{
    domain::{
        accounts::{Role, Staff},
        form::{Fault, Field, yes_or_no},
        mail::MessageKind,
        query::Query,
    },
    ui::{
        protocol::Notice,
        server::{account_holder, caller, visitor},
        url_state::with_dialog,
    },
    workflows::{
        Panel,
        accounts::{own, people::Manager, secrets::random_token},
        diagnosis::{Depth, account_health, examine},
        mail,
    },
};

/// The users, whether a second factor is required of them, and the installation's health.
pub type Installation = (Vec<Member>, bool, Vec<Finding>);

#[server(endpoint = "settings/installation")]
pub async fn load_installation() -> Result<Installation, Problem> {
    let (panel, _) = caller(Role::Admin)?;
    let (members, requires_totp) = load_users().await?;
    Ok((members, requires_totp, examine(&panel, Depth::Quick).await?))
}

/// With whether all of them must use two steps.
#[cfg(feature = "ssr")]
pub async fn load_users() -> Result<(Vec<Member>, bool), Problem> {
    let (panel, _) = caller(Role::Admin)?;
    Ok((panel.store.members().await?, panel.store.requires_totp().await?))
}

#[server(endpoint = "settings/set-up-webhook")]
pub async fn set_up_webhook(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    account_health::set_up_webhook(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::WebhookSetUp))
}

#[server(endpoint = "users/one")]
pub async fn load_member(email: String) -> Result<Member, Problem> {
    let (panel, _) = caller(Role::Admin)?;
    Ok(panel.store.account(&email).await?.ok_or(Problem::NotFound)?.member)
}

#[server(endpoint = "users/invite")]
pub async fn invite_user(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let token = manager(&panel, &staff).invite(form.text(Field::Email), role_in(&form)?).await?;
    reveal_link(&panel, &staff, &form, (MessageKind::StaffInvitation, &token)).await
}

/// `Choice` is a role, `disable`, `enable` or `reset`.
#[server(endpoint = "users/change")]
pub async fn change_user(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let (manager, email) = (manager(&panel, &staff), form.text(Field::Id));
    match form.text(Field::Choice) {
        "reset" if email == staff.email => return Err(Problem::WrongState),
        "reset" => {
            let token = manager.reset_by_link(email).await?;
            return reveal_link(&panel, &staff, &form, (MessageKind::PasswordReset, &token)).await;
        }
        choice @ ("disable" | "enable") => manager.set_disabled(email, choice == "disable").await?,
        _ => manager.set_role(email, role_in(&form)?).await?,
    }
    let done = Done::back(&form).saying(Notice::Saved);
    Ok(if email == staff.email { done.reloading() } else { done })
}

#[server(endpoint = "users/require-totp")]
pub async fn require_totp(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    manager(&panel, &staff).require_totp(form.read(Field::Choice, yes_or_no)?).await?;
    Ok(Done::back(&form).reloading())
}

#[server(endpoint = "account/password")]
pub async fn change_password(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = account_holder()?;
    visitor()?.start_session(&own::change_password(&panel, &staff, &form).await?).await?;
    Ok(Done::back(&form).saying(Notice::PasswordChanged))
}

#[server(endpoint = "account/totp-seed")]
pub async fn load_seed() -> Result<(String, Option<Drawing>), Problem> {
    let (panel, staff) = account_holder()?;
    let seed = own::pending_seed(&panel, &staff);
    let address = format!(
        "otpauth://totp/Cadencia:{}?secret={seed}&issuer=Cadencia",
        crate::domain::query::segment(&staff.email)
    );
    Ok((seed, Drawing::of(&address)))
}

#[server(endpoint = "account/enrol-totp")]
pub async fn enrol_totp(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = account_holder()?;
    let codes = own::enrol_totp(&panel, &staff, &form).await?;
    Ok(reveal(&panel, &staff, &form, codes).reloading())
}

#[server(endpoint = "account/remove-totp")]
pub async fn remove_totp(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = account_holder()?;
    own::remove_totp(&panel, &staff, &form).await?;
    Ok(Done::back(&form).reloading())
}

#[server(endpoint = "account/reveal")]
pub async fn load_reveal(id: String) -> Result<Reveal, Problem> {
    let (panel, staff) = account_holder()?;
    let secret = panel.reveals.get(staff.id, &id).ok_or(Problem::LinkUsed)?;
    panel.reveals.forget(staff.id, &id);
    Ok(secret)
}

#[cfg(feature = "ssr")]
pub fn manager<'a>(panel: &'a Panel, staff: &'a Staff) -> Manager<'a> {
    Manager { store: &panel.store, author: &staff.email, now: panel.clock.now() }
}

#[cfg(feature = "ssr")]
pub fn role_in(form: &Form) -> Result<Role, Problem> {
    form.read(Field::Choice, |code| Role::from_code(code).ok_or(Fault::Choice))
}

#[cfg(feature = "ssr")]
async fn reveal_link(
    panel: &Panel,
    staff: &Staff,
    form: &Form,
    (kind, token): (MessageKind, &str),
) -> Result<Done, Problem> {
    let link = panel.site.origin.clone() + &Query::default().with("token", token).on("/welcome");
    let is_mailed = mail::settings::send_password_link(panel, kind, token).await?;
    Ok(reveal(
        panel,
        staff,
        form,
        if is_mailed { Reveal::MailedLink(link) } else { Reveal::Link(link) },
    ))
}

#[cfg(feature = "ssr")]
pub fn reveal(panel: &Panel, staff: &Staff, form: &Form, secret: Reveal) -> Done {
    let name = random_token();
    panel.reveals.keep(staff.id, &name, secret);
    Done::to(with_dialog(&Done::back(form).to, "reveal", &name))
}
