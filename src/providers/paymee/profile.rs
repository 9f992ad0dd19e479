//! What pages say and offer for PayMee. `domain::provider` compiles this file.

use super::{Abilities, Profile};

pub(super) const PROFILE: Profile = Profile {
    name: "PayMee",
    is_feminine: true,
    id_name: "idRec",
    sale_label: ("Venda", "Sale"),
    sale_name: ("venda", "sale"),
    credential_settings: &["PAYMEE_API_KEY", "PAYMEE_API_TOKEN"],
    webhook_setting: "PAYMEE_API_TOKEN",
    charge_reasons: &[],
    cancellation_reasons: &[],
    abilities: Abilities {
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
};
