//! What administrators, and the command line, do to other people's accounts.

use std::time::Duration;

use super::secrets;
use crate::{
    domain::{
        accounts::{Member, Role, check_password},
        changes::{AccountChange, Intent},
        form::{Fault, Field},
        ids::UserId,
        payers::contact::parse_email,
        problem::Problem,
        time::Moment,
    },
    store::{Store, Tx},
    workflows::Result,
};

const LINK_LIFE: Duration = Duration::from_hours(72);

/// Someone who manages users, and the time.
pub struct Manager<'a> {
    pub store: &'a Store,
    pub author: &'a str,
    pub now: Moment,
}

pub(super) async fn insert(
    tx: &mut Tx,
    (author, now): (&str, Moment),
    email: &str,
    password_hash: &str,
    role: Role,
) -> Result<UserId> {
    let id = tx
        .add_user(email, password_hash, role, now)
        .await?
        .ok_or(Problem::at(Field::Email, Fault::Taken))?;
    tx.audit(
        now,
        Some(author),
        Some(email),
        Intent::Account { change: AccountChange::Added { role } },
    )
    .await?;
    Ok(id)
}

impl Manager<'_> {
    pub async fn add(&self, email: &str, role: Role, password: &str) -> Result<()> {
        let (email, hash) = (address(email)?, hashed(password).await?);
        let mut tx = self.store.write().await?;
        insert(&mut tx, (self.author, self.now), &email, &hash, role).await?;
        Ok(tx.commit().await?)
    }

    /// Returns the token of the link with which they choose a password.
    pub async fn invite(&self, email: &str, role: Role) -> Result<String> {
        let mut tx = self.store.write().await?;
        let id = insert(&mut tx, (self.author, self.now), &address(email)?, "", role).await?;
        let token = self.link(&mut tx, id).await?;
        tx.commit().await?;
        Ok(token)
    }

    pub async fn set_role(&self, email: &str, role: Role) -> Result<()> {
        let (member, mut tx) = self.open(email).await?;
        tx.set_role(member.staff.id, role).await?;
        self.record(tx, &member, AccountChange::Role { before: member.staff.role, after: role })
            .await
    }

    pub async fn set_disabled(&self, email: &str, disabled: bool) -> Result<()> {
        let (member, mut tx) = self.open(email).await?;
        tx.set_disabled(member.staff.id, disabled).await?;
        self.record(tx, &member, AccountChange::Disabled { on: disabled }).await
    }

    /// Voids the password and the second factor, and returns the token of a link for new ones.
    pub async fn reset_by_link(&self, email: &str) -> Result<String> {
        let (member, mut tx) = self.open(email).await?;
        tx.set_password(&member.staff, "", None).await?;
        let token = self.link(&mut tx, member.staff.id).await?;
        self.record(tx, &member, AccountChange::PasswordReset).await.map(|()| token)
    }

    /// Voids the second factor too, and lets a disabled user back in.
    pub async fn reset_to(&self, email: &str, password: &str) -> Result<()> {
        let hash = hashed(password).await?;
        let (member, mut tx) = self.open(email).await?;
        tx.set_password(&member.staff, &hash, None).await?;
        tx.set_disabled(member.staff.id, false).await?;
        self.record(tx, &member, AccountChange::PasswordReset).await
    }

    pub async fn require_totp(&self, on: bool) -> Result<()> {
        let mut tx = self.store.write().await?;
        tx.require_totp(on).await?;
        tx.audit(
            self.now,
            Some(self.author),
            None,
            Intent::Account { change: AccountChange::TotpRequired { on } },
        )
        .await?;
        Ok(tx.commit().await?)
    }

    async fn open(&self, email: &str) -> Result<(Member, Tx)> {
        let tx = self.store.write().await?;
        let account = self.store.account(&email.trim().to_lowercase()).await?;
        Ok((account.ok_or(Problem::NotFound)?.member, tx))
    }

    async fn link(&self, tx: &mut Tx, id: UserId) -> Result<String> {
        let token = secrets::random_token();
        tx.set_link(id, &secrets::digest(&token), self.now.plus(LINK_LIFE)).await?;
        Ok(token)
    }

    /// Every change ends here, and is undone if it left nobody to administer the panel.
    async fn record(&self, mut tx: Tx, member: &Member, change: AccountChange) -> Result<()> {
        if member.staff.role == Role::Admin && tx.active_admins().await? == 0 {
            return Err(Problem::LastAdministrator);
        }
        tx.audit(
            self.now,
            Some(self.author),
            Some(&member.staff.email),
            Intent::Account { change },
        )
        .await?;
        Ok(tx.commit().await?)
    }
}

fn address(email: &str) -> Result<String> {
    parse_email(email).map_err(|fault| Problem::at(Field::Email, fault))
}

async fn hashed(password: &str) -> Result<String> {
    check_password(password).map_err(|fault| Problem::at(Field::Password, fault))?;
    secrets::hash_password(password).await
}
