//! The first administrator, who comes from a link printed at the start.

use std::time::Duration;

use super::{new_password, people, secrets};
use crate::{
    domain::{
        accounts::{Role, Staff},
        form::{Field, Form, Reader},
        payers::contact::parse_email,
        problem::Problem,
        time::Moment,
    },
    workflows::{Panel, Result},
};

const LINK_LIFE: Duration = Duration::from_hours(24);

/// The marker that holds the link's digest and expiry.
const MARKER: &str = "setup-link";
type Link = Option<(String, Moment)>;

/// The link's token, if there is no administrator. It replaces any earlier one.
pub async fn offer(panel: &Panel) -> Result<Option<String>> {
    let mut tx = panel.store.write().await?;
    let token = (tx.active_admins().await? == 0).then(secrets::random_token);
    let link =
        token.as_deref().map(|token| (secrets::digest(token), panel.clock.now().plus(LINK_LIFE)));
    tx.update_marker(MARKER, |stored: &mut Link| *stored = link).await?;
    tx.commit().await?;
    Ok(token)
}

fn opens(link: Link, token: &str, now: Moment) -> bool {
    link.is_some_and(|(hash, end)| hash == secrets::digest(token) && now < end)
}

pub async fn is_valid(panel: &Panel, token: &str) -> Result<bool> {
    Ok(opens(panel.store.marker(MARKER).await?, token, panel.clock.now()))
}

pub async fn accept(panel: &Panel, form: &Form) -> Result<Staff> {
    let (token, now) = (form.text(Field::Token), panel.clock.now());
    if !is_valid(panel, token).await? {
        return Err(Problem::LinkUsed);
    }
    let mut reader = Reader::new(form);
    let email = reader.required(Field::Email, parse_email).unwrap_or_default();
    let hash = new_password(form, reader).await?;

    let mut tx = panel.store.write().await?;
    if !opens(tx.update_marker(MARKER, Option::take).await?, token, now)
        || tx.active_admins().await? > 0
    {
        return Err(Problem::LinkUsed);
    }
    let id = people::insert(&mut tx, (&email, now), &email, &hash, Role::Admin).await?;
    tx.commit().await?;
    Ok(panel.store.staff(id).await?)
}
