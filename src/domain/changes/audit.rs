use serde::{Deserialize, Serialize};

use super::{Intent, Outcome};
use crate::domain::{ids::PayerId, time::Moment};

coded_enum! {
    Category {
        SignIn = "sign-in",
        Change = "change",
        Account = "account",
        Export = "export",
    }
}

/// One thing that someone did.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct AuditEntry {
    pub id: i64,
    pub at: Moment,
    /// `None` for a sign-in to an account that does not exist.
    pub author: Option<String>,
    pub category: Category,
    /// What it was done to, as that was called at the time.
    pub subject: Option<String>,
    pub payer_id: Option<PayerId>,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub intent: Intent,
    pub outcome: Outcome,
}
