//! What pages say and offer for Asaas. `domain::provider` compiles this file.

mod reasons;

use super::{Abilities, Profile};

pub(super) const PROFILE: Profile = Profile {
    name: "Asaas",
    is_feminine: false,
    id_name: "ID",
    sale_label: ("ID da cobrança", "Payment id"),
    sale_name: ("ID da cobrança", "payment id"),
    credential_settings: &["ASAAS_API_KEY"],
    webhook_setting: "ASAAS_WEBHOOK_TOKEN",
    charge_reasons: reasons::CHARGES,
    cancellation_reasons: reasons::CANCELLATIONS,
    abilities: Abilities {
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
};
