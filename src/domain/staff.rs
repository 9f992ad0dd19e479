use serde::{Deserialize, Serialize};

use super::{form::Fault, ids::UserId};

pub const MIN_PASSWORD_LENGTH: usize = 10;
pub const MAX_PASSWORD_LENGTH: usize = 256;

coded_enum! {
    /// Each role may do all that the ones before it may.
    Role {
        Viewer = "viewer",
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
}

impl Staff {
    /// The author of what no signed-in person did. It cannot sign in.
    pub const PANEL: UserId = UserId(0);
}

pub fn check_password(password: &str) -> Result<(), Fault> {
    let (min, max) = (MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH);
    let fits = (min..=max).contains(&password.chars().count());
    if fits { Ok(()) } else { Err(Fault::Length { min, max }) }
}
