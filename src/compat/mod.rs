//! Names that an earlier release made public and that the code no longer uses. Each module here is
//! re-exported whole at the path that it is named after, so a program written against them still compiles.
#![allow(deprecated)]

#[cfg(feature = "ssr")]
mod calls;
mod records;

pub mod domain {
    #[deprecated]
    pub use crate::domain::accounts as staff;
    #[deprecated]
    pub use crate::domain::accounts::masking;
    #[deprecated]
    pub use crate::domain::authorizations as authorization;
    #[deprecated]
    pub use crate::domain::authorizations::cycles;
    #[deprecated]
    pub use crate::domain::authorizations::timeline;
    #[deprecated]
    pub use crate::domain::billing::bank_days;
    #[deprecated]
    pub use crate::domain::changes as change;
    #[deprecated]
    pub use crate::domain::changes::audit;
    #[deprecated]
    pub use crate::domain::charges as charge;
    #[deprecated]
    pub use crate::domain::charges::charge_merge;
    #[deprecated]
    pub use crate::domain::charges::sale;
    #[deprecated]
    pub use crate::domain::events as event;
    #[deprecated]
    pub use crate::domain::imports as import;
    #[deprecated]
    pub use crate::domain::invitations as invitation;
    #[deprecated]
    pub use crate::domain::invitations::payer_link;
    #[deprecated]
    pub use crate::domain::payers::contact;
    #[deprecated]
    pub use crate::domain::payers::tax_id;
    #[deprecated]
    pub use crate::domain::plans as plan;
    #[deprecated]
    pub use crate::domain::plans::split;
    #[deprecated]
    pub use crate::domain::pricing::forecast;
    #[deprecated]
    pub use crate::domain::pricing::impact;
    #[deprecated]
    pub use crate::domain::pricing::price_check;
    #[deprecated]
    pub use crate::domain::pricing::price_history;
    #[deprecated]
    pub use crate::domain::replacements as handover;
}

pub mod domain_attention {
    #[deprecated]
    pub use crate::compat::records::paid_until;
}

pub mod domain_authorizations {
    #[deprecated]
    pub use crate::domain::authorizations::AuthorizationTerms as Particulars;
    #[deprecated]
    pub use crate::domain::authorizations::FactSource as Witness;
    #[deprecated]
    pub use crate::domain::authorizations::MergedState as Knowledge;
}

pub mod domain_charges {
    #[deprecated]
    pub use crate::domain::charges::ChargeStatus as Standing;
}

pub mod domain_charges_sale {
    #[deprecated]
    pub use crate::domain::charges::sale::ManualPayment as Collection;
}

pub mod domain_collection {
    #[deprecated]
    pub use crate::compat::records::{Collectible, DebtCheckout};
}

pub mod domain_events {
    #[deprecated]
    pub use crate::domain::events::EventSummary as Heading;
    #[deprecated]
    pub use crate::domain::events::WebhookUpdate as News;
}

pub mod domain_invitations {
    use crate::domain::{
        form::Form,
        invitations::{check_quoted_price, quoted_price},
        plans::Plan,
        problem::Problem,
    };
    #[deprecated = "use `check_quoted_price`"]
    pub fn check_quote(form: &Form, plan: &Plan) -> Result<(), Problem> {
        check_quoted_price(quoted_price(form, plan), plan)
    }
}

pub mod domain_payers {
    #[deprecated]
    pub use crate::compat::records::{PayerAccount, paid_period_end};
}

pub mod domain_pricing {
    use crate::domain::{form::Form, money::Money, pricing::Confirmations, problem::Problem};
    #[deprecated = "use `Confirmations::check_change`"]
    pub fn check_confirmed(form: &Form, from: Option<Money>, to: Money) -> Result<(), Problem> {
        Confirmations::from_form(form).check_change(from, to)
    }
}

pub mod domain_pricing_forecast {
    #[deprecated]
    pub use crate::domain::pricing::forecast::Forecast as Outlook;
    #[deprecated]
    pub use crate::domain::pricing::forecast::UpcomingCycle as Coming;
}

pub mod domain_reasons {
    #[deprecated = "providers may have further codes"]
    pub const ABOVE_CEILING: [&str; 2] = ["AM02", "MAXIMUM_AMOUNT_EXCEEDED"];
}

pub mod domain_replacements {
    #[deprecated]
    pub use crate::domain::replacements::Replacement as Handover;
}

pub mod domain_status {
    #[deprecated]
    pub use crate::domain::status::PanelStatus as Pulse;
}

#[cfg(feature = "ssr")]
pub mod providers {
    #[deprecated]
    pub use crate::providers::RetryPolicy as Patience;
}

#[cfg(feature = "ssr")]
pub mod store {
    #[deprecated]
    pub use crate::store::accounts as users;
    #[deprecated]
    pub use crate::store::folder::snapshot;
}

#[cfg(feature = "ssr")]
pub mod store_changes {
    #[deprecated]
    pub use crate::store::changes::ChangeOrigin as Origin;
}

#[cfg(feature = "ssr")]
pub mod store_overview {
    #[deprecated]
    pub use crate::compat::records::Cohort;
}

pub mod ui {
    #[deprecated]
    pub use crate::ui::i18n as words;
}

pub mod ui_i18n {
    #[deprecated]
    pub use crate::ui::i18n::AuditLabel as Deed;
}

#[cfg(feature = "ssr")]
pub mod ui_pay {
    #[deprecated]
    pub use crate::compat::calls::page;
}

#[cfg(feature = "ssr")]
pub mod workflows {
    #[deprecated]
    pub use crate::workflows::accounts::secrets;
    #[deprecated]
    pub use crate::workflows::authorizations::timeline;
    #[deprecated]
    pub use crate::workflows::background::housekeeping;
    #[deprecated]
    pub use crate::workflows::background::jobs;
    #[deprecated]
    pub use crate::workflows::background::supervisor;
    #[deprecated]
    pub use crate::workflows::events::inbox;
    #[deprecated]
    pub use crate::workflows::invitations::payer_links;
    #[deprecated]
    pub use crate::workflows::pricing::forecast as outlook;
    #[deprecated]
    pub use crate::workflows::pricing::modes;
    #[deprecated]
    pub use crate::workflows::pricing::one_offs;
    #[deprecated]
    pub use crate::workflows::pricing::price_changes;
    #[deprecated]
    pub use crate::workflows::replacements as handovers;
    #[deprecated]
    pub use crate::workflows::sandbox as rehearsal;
}

#[cfg(feature = "ssr")]
pub mod workflows_accounts_sign_in {
    #[deprecated]
    pub use crate::workflows::accounts::sign_in::SignInSource as Origin;
}

#[cfg(feature = "ssr")]
pub mod workflows_billing_control {
    #[deprecated]
    pub use crate::workflows::billing::control::set_billing_state as steer;
}

#[cfg(feature = "ssr")]
pub mod workflows_imports {
    #[deprecated]
    pub use crate::workflows::imports::set_import_state as steer;
}

#[cfg(feature = "ssr")]
pub mod workflows_pricing_forecast {
    #[deprecated]
    pub use crate::compat::calls::add_scheduled_prices;
    #[deprecated]
    pub use crate::workflows::pricing::forecast::BillingContext as Situation;
}

#[cfg(feature = "ssr")]
pub mod workflows_sync {
    #[deprecated]
    pub use crate::workflows::sync::SyncTrigger as Haste;
}
