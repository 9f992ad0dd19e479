pub mod masking;

use serde::{Deserialize, Serialize};

use super::{form::Fault, ids::UserId};

pub const MIN_PASSWORD_LENGTH: usize = 10;
pub const MAX_PASSWORD_LENGTH: usize = 256;

coded_enum! {
    /// Each role may do all that the ones before it may.
    Role {
        Viewer = "viewer",
/// Reads and exports, and changes nothing.
Accountant = "accountant",
        Operator = "operator",
        Admin = "admin",
    }
}

/// Someone who uses the panel.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Staff {
    pub id: UserId,
    pub email: String,
    pub role: Role,
    pub has_totp: bool,
    /// A second factor is required and they have none, so they can do nothing but enrol one.
    pub must_enrol: bool,
    /// Rises whenever their sign-ins are ended.
    pub generation: i64,
}

/// A user as administrators see them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Member {
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub staff: Staff,
    pub disabled: bool,
    pub has_password: bool,
}

/// A secret that is shown to one user, for a few minutes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reveal {
    Link(String),
    /// One that is also on its way by e-mail.
    MailedLink(String),
    Seed(String),
    RecoveryCodes(Vec<String>),
    Token(String),
    SigningSecret(String),
}

impl Staff {
    /// The author of what no signed-in person did. It cannot sign in.
    pub const PANEL: UserId = UserId(0);
    pub const PANEL_NAME: &str = "Cadência";
}

pub fn check_password(password: &str) -> Result<(), Fault> {
    let (min, max) = (MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH);
    let fits = (min..=max).contains(&password.chars().count());
    if fits { Ok(()) } else { Err(Fault::Length { min, max }) }
}
