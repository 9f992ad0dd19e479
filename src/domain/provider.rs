//! What each provider can do. Pages and rules ask this, and use the kind only for its name.

// The browser needs these too, so they are compiled here. The files stay in their provider's folder.
#[path = "../providers/asaas/profile.rs"]
mod asaas;
#[path = "../providers/paymee/profile.rs"]
mod paymee;

use super::reasons::Reason;

coded_enum! {
    #[derive(Default)]
    ProviderKind {
        #[default]
        PayMee = "paymee",
        Asaas = "asaas",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Abilities {
    /// If not, plans live in the panel.
    pub keeps_plans: bool,
    /// If not, the panel creates each cycle's charge and asks for its retries.
    pub bills_cycles: bool,
    pub needs_first_payment: bool,
    pub splits: bool,
    pub cancels_charges: bool,
    pub tells_balance: bool,
    /// If not, a QR code that expires unpaid is reported as refused.
    pub tells_expiry: bool,
    pub takes_reasons: bool,
    /// Whether its sandbox can answer in the payer's place.
    pub has_sandbox_payer: bool,
    /// Whether its API can register and resume the panel's webhook.
    pub registers_webhooks: bool,
    pub longest_reference: usize,
    /// The shortest and the longest life of a QR code.
    pub code_minutes: (i64, i64),
}

/// What pages say and offer for a provider.
pub(crate) struct Profile {
    pub name: &'static str,
    /// Decides the article before the name in Portuguese.
    pub is_feminine: bool,
    /// What an authorization's id is called.
    pub id_name: &'static str,
    /// What a payment's id is called as a label, in Portuguese and in English.
    pub sale_label: (&'static str, &'static str),
    /// The same within a sentence.
    pub sale_name: (&'static str, &'static str),
    /// The settings to check when the credentials are refused.
    pub credential_settings: &'static [&'static str],
    /// The setting that webhooks are checked against.
    pub webhook_setting: &'static str,
    pub abilities: Abilities,
    /// The reason codes that it uses besides Banco Central's.
    pub charge_reasons: &'static [Reason],
    pub cancellation_reasons: &'static [Reason],
}

impl ProviderKind {
    pub(crate) fn profile(self) -> &'static Profile {
        match self {
            Self::PayMee => &paymee::PROFILE,
            Self::Asaas => &asaas::PROFILE,
        }
    }

    pub fn name(self) -> &'static str {
        self.profile().name
    }

    pub fn webhook_path(self) -> String {
        format!("/webhooks/{}", self.code())
    }

    pub fn abilities(self) -> Abilities {
        self.profile().abilities
    }
}
