//! What each provider can do. Pages and rules ask this, and use the kind only for its name.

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

impl ProviderKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::PayMee => "PayMee",
            Self::Asaas => "Asaas",
        }
    }

    pub fn webhook_path(self) -> String {
        format!("/webhooks/{}", self.code())
    }

    pub fn abilities(self) -> Abilities {
        match self {
            Self::PayMee => Abilities {
                keeps_plans: true,
                bills_cycles: true,
                needs_first_payment: false,
                splits: false,
                cancels_charges: true,
                tells_balance: true,
                tells_expiry: true,
                takes_reasons: true,
                has_sandbox_payer: true,
                registers_webhooks: false,
                longest_reference: 60,
                // Pix keeps an authorization request open for 30 days at most.
                code_minutes: (1, 30 * 24 * 60),
            },
            Self::Asaas => Abilities {
                keeps_plans: false,
                bills_cycles: false,
                needs_first_payment: true,
                splits: true,
                // Nothing confirms that deleting a charge stops its debit.
                cancels_charges: false,
                tells_balance: true,
                tells_expiry: false,
                takes_reasons: false,
                has_sandbox_payer: false,
                registers_webhooks: true,
                // Of its 35 characters, three are left for a renewal's suffix.
                longest_reference: 32,
                // The only lives known to be accepted are an hour and a day.
                code_minutes: (60, 24 * 60),
            },
        }
    }
}
