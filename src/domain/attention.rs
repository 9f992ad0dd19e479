//! What needs a person. Items are derived from the cache, so each goes when its cause does.

use serde::{Deserialize, Serialize};

use super::{
    change::Intent,
    contact::Phone,
    ids::{ChargeId, InvitationId},
    money::Money,
    problem::Problem,
    time::{Day, Moment},
};

coded_enum! {
    Concern {
        Job = "job",
        Unknown = "unknown",
        Price = "price",
        Duplicate = "duplicate",
        Stranded = "stranded",
        PaidInVain = "paid-in-vain",
        Unregistered = "unregistered",
        Failed = "failed",
        Ceiling = "ceiling",
        Refused = "refused",
        Expired = "expired",
    }
}

coded_enum! {
    Cause {
        PriceChangeStuck = "price-change-stuck",
        BillStuck = "bill-stuck",
        Withdrawn = "withdrawn",
        Missed = "missed",
        Unadopted = "unadopted",
        Stranded = "stranded",
        PaidInVain = "paid-in-vain",
        HandoverStuck = "handover-stuck",
        Unconfirmed = "unconfirmed",
        NotCreated = "not-created",
        CodeLost = "code-lost",
        Unlinked = "unlinked",
        OneOffInDoubt = "one-off-in-doubt",
        PriceDiffers = "price-differs",
        PaidTwice = "paid-twice",
        Duplicate = "duplicate",
        Unregistered = "unregistered",
        Failed = "failed",
        Ceiling = "ceiling",
        Refused = "refused",
        Expired = "expired",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Item {
    /// The same for as long as the cause lasts.
    pub key: String,
    pub concern: Concern,
    pub cause: Cause,
    pub day: Option<Day>,
    pub at_stake: Option<Money>,
    pub reason_code: Option<String>,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub intent: Option<Intent>,
    /// What held a cycle's charge up.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
    /// Where the payer can pay the charge by hand.
    pub payment_link: Option<String>,
    pub charge_id: Option<ChargeId>,
    pub id_rec: Option<String>,
    pub invitation_id: Option<InvitationId>,
    pub plan_provider_id: Option<String>,
    pub plan_title: Option<String>,
    pub payer_name: Option<String>,
    pub email: Option<String>,
    pub phone: Option<Phone>,
    /// Of the payer's link, unless it was revoked.
    pub token: Option<String>,
    pub closed_by: Option<String>,
    pub closed_at: Option<Moment>,
    pub closing_note: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Tally {
    pub concern: Concern,
    pub count: i64,
    pub at_stake: Money,
}
