use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form, Reader},
        ids::MessageId,
        mail::MessageKind,
        payers::contact::parse_email,
        problem::Problem,
    },
    ui::{
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::mail::settings,
};

#[server(endpoint = "mail/switch")]
pub async fn switch_mail(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let kind = MessageKind::from_code(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    settings::switch(&panel, &staff, kind, form.is_on(Field::Enabled)).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "mail/reply-address")]
pub async fn set_reply_address(form: Form) -> Result<Done, Problem> {
    let ((panel, staff), mut reader) = (caller(Role::Admin)?, Reader::new(&form));
    let address = reader.optional(Field::Email, parse_email);
    settings::set_reply_address(&panel, &staff, reader.finish(|| Some(address))?).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "mail/test")]
pub async fn send_test_mail(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    settings::send_test(&panel, &staff).await?;
    Ok(Done::back(&form).saying(Notice::MailSent))
}

#[server(endpoint = "mail/summary")]
pub async fn set_summary(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    settings::set_wants_summary(&panel, &staff, form.is_on(Field::Enabled)).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

#[server(endpoint = "mail/send-again")]
pub async fn send_mail_again(form: Form) -> Result<Done, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    settings::send_again(&panel, MessageId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?)
        .await?;
    Ok(Done::back(&form).saying(Notice::Queued))
}

#[server(endpoint = "mail/send-all-again")]
pub async fn send_all_mail_again(form: Form) -> Result<Done, Problem> {
    settings::send_all_again(&caller(Role::Operator)?.0).await?;
    Ok(Done::back(&form).saying(Notice::Queued))
}
