//! What reason codes mean and what to do about them. A code means different things in different
//! contexts, and where the provider's meaning differs from Banco Central's, the provider's is used.

mod authorizations;
mod charges;
mod own;

use super::{language::Phrase, provider::ProviderKind};

pub const WRONG_FIXED_AMOUNT: &str = "AM09";
/// The only refusal after which the merchant may ask for another attempt.
pub const NO_FUNDS_BY_EVENING: &str = "PAYMENT_OVERDUE";
// The panel's own codes.
/// Paid by hand, and not by its debit.
pub const PAID_OTHERWISE: &str = "PAID_OTHERWISE";
/// Marked as received at the provider, with no money moving there.
pub const PAID_IN_CASH: &str = "PAID_IN_CASH";
/// Staff said that a payment which fitted no charge was for this one.
pub const PAID_SEPARATELY: &str = "PAID_SEPARATELY";
pub const PAID_OUTSIDE_ITS_SALE: [&str; 2] = [PAID_IN_CASH, PAID_SEPARATELY];
/// The provider reported it paid, and then did not.
pub const PAYMENT_UNDONE: &str = "PAYMENT_UNDONE";
pub const DISPUTED: &str = "DISPUTED";
/// An authorization that the provider cancelled, giving no cause, while the account was ineligible.
pub const LOST_ELIGIBILITY: &str = "LOST_ELIGIBILITY";
/// Its debit is paid and its sale cancelled, so money may have gone back.
pub const SALE_CANCELLED: &str = "SALE_CANCELLED";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Context {
    ChargeFailed,
    ChargeCancelled,
    AuthorizationRefused,
    AuthorizationCancelled,
    CancellationRefused,
}

#[derive(Debug)]
pub struct Reason {
    /// Separated by spaces.
    codes: &'static str,
    pub meaning: Phrase,
    pub advice: Phrase,
    /// Whether another attempt at the same charge can follow.
    pub may_retry: bool,
    /// The advice once the time for the usual one has passed.
    late: Option<(Deadline, Phrase)>,
    groups: &'static [Group],
}

/// Reasons that a rule treats alike, whichever provider gave them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Group {
    AboveCeiling,
    /// The bank has already scheduled or paid the charge.
    MayBePaid,
    /// The payer or a bank cancelled one debit, and the authorization stands.
    Withdrawn,
    /// Someone asked for the authorization to be cancelled.
    Requested,
    /// The authorization ended, but not because its payer left.
    NotByPayer,
    /// The payer should not simply be invited again.
    NoNewInvitation,
    /// The provider cancelled the authorization and gave no cause.
    Unexplained,
}

impl Group {
    pub(crate) fn codes(self) -> impl Iterator<Item = &'static str> {
        let of_providers = ProviderKind::ALL
            .iter()
            .map(|kind| kind.profile())
            .flat_map(|own| [own.charge_reasons, own.cancellation_reasons]);
        let all = [charges::FAILED, charges::CANCELLED, authorizations::CANCELLED]
            .into_iter()
            .chain(of_providers)
            .flatten();
        all.filter(move |reason| reason.groups.contains(&self))
            .flat_map(|reason| reason.codes.split(' '))
    }

    pub(crate) fn has(self, code: &str) -> bool {
        self.codes().any(|known| known == code)
    }
}

/// Until when a piece of advice can be followed.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Deadline {
    /// A charge can be sent to the bank again until two days before it is due.
    Notice,
    LastRetry,
}

/// What can still be done about a charge.
#[derive(Debug, Clone, Copy)]
pub struct Chances {
    pub can_be_resent: bool,
    pub may_be_retried: bool,
}

impl Reason {
    pub(crate) const fn within(mut self, groups: &'static [Group]) -> Self {
        self.groups = groups;
        self
    }

    pub(crate) const fn after(mut self, deadline: Deadline, advice: Phrase) -> Self {
        self.late = Some((deadline, advice));
        self
    }

    pub fn advice_given(&self, chances: Chances) -> Phrase {
        match self.late {
            Some((Deadline::Notice, late)) if !chances.can_be_resent => late,
            Some((Deadline::LastRetry, late)) if !chances.may_be_retried => late,
            _ => self.advice,
        }
    }

    /// Whether the bank may yet debit this cycle, or already has, so that collecting could take it twice.
    pub fn rules_out_collecting(&self, chances: Chances) -> bool {
        self.groups.contains(&Group::MayBePaid)
            || self.codes == PAYMENT_UNDONE
            || (matches!(self.late, Some((Deadline::Notice, _))) && chances.can_be_resent)
    }
}

/// For a cancellation after which nobody should simply be asked to authorize again.
pub fn rules_out_invitation(code: &str) -> bool {
    Group::NoNewInvitation.has(code)
}

/// `None` for an unknown code, which is then shown raw.
pub fn find(context: Context, code: &str) -> Option<&'static Reason> {
    let table = match context {
        Context::ChargeFailed => charges::FAILED,
        Context::ChargeCancelled => charges::CANCELLED,
        Context::AuthorizationRefused => authorizations::REFUSED,
        Context::AuthorizationCancelled => authorizations::CANCELLED,
        Context::CancellationRefused => authorizations::CANCELLATION_REFUSED,
    };
    let look_in = |table: &'static [Reason]| {
        table.iter().find(|reason| reason.codes.split(' ').any(|known| known == code))
    };
    let mut profiles = ProviderKind::ALL.iter().map(|kind| kind.profile());
    let of_any_charge = look_in(own::CHARGES)
        .or_else(|| profiles.clone().find_map(|own| look_in(own.charge_reasons)));
    // One field carries the code of a failed charge and of a cancelled one.
    look_in(table).or_else(|| match context {
        Context::ChargeFailed => look_in(charges::CANCELLED).or(of_any_charge),
        Context::ChargeCancelled => look_in(charges::FAILED).or(of_any_charge),
        Context::AuthorizationCancelled => look_in(own::CANCELLATIONS)
            .or_else(|| profiles.find_map(|own| look_in(own.cancellation_reasons))),
        _ => None,
    })
}

pub(crate) const fn ends(codes: &'static str, meaning: Phrase, advice: Phrase) -> Reason {
    Reason { codes, meaning, advice, may_retry: false, late: None, groups: &[] }
}

pub(crate) const fn passes(codes: &'static str, meaning: Phrase, advice: Phrase) -> Reason {
    Reason { codes, meaning, advice, may_retry: true, late: None, groups: &[] }
}

pub(crate) const FUNDS_NOW: Phrase = Phrase(
    "Lembre o pagador de deixar saldo na conta.",
    "Remind the payer to keep funds in the account.",
);
pub(crate) const FUNDS_NEXT_TIME: Phrase = Phrase(
    "Lembre o pagador de deixar saldo na conta para o próximo ciclo.",
    "Remind the payer to keep funds in the account for the next cycle.",
);
const ASK_SUPPORT: Phrase = Phrase(
    "Abra um chamado na PayMee com este código.",
    "Open a ticket with PayMee, quoting this code.",
);
const OTHER_BANK: Phrase = Phrase(
    "Fale com a PayMee e sugira ao pagador uma conta de outro banco.",
    "Talk to PayMee, and suggest an account at another bank to the payer.",
);
pub(crate) const OTHER_ACCOUNT: Phrase = Phrase(
    "Convide o pagador a autorizar de novo, por outra conta.",
    "Invite the payer to authorize again, from another account.",
);
pub(crate) const OTHER_MEANS: Phrase = Phrase(
    "Combine outra forma de pagamento com o pagador.",
    "Agree another way to pay with the payer.",
);

pub use crate::compat::domain_reasons::*;

#[cfg(test)]
mod tests {
    use super::{Context::*, *};

    #[test]
    fn covers_every_published_code() {
        for (context, codes) in [
            (
                ChargeFailed,
                "AM02 AM09 AC05 AC06 AB10 GRER DENC UDEI DTED FBRD FCD1 FCD2 DTNT QUNT IRNT MIDI \
                 MSUC NIEC NIPA NITX CRNC DS27 RC09 AG12 AM04 FAIL SL02 AC01 AC03 AG03 MD01 AB09 \
                 SLCR EXPR",
            ),
            (
                ChargeFailed,
                "PAYMENT_OVERDUE MAXIMUM_AMOUNT_EXCEEDED AMOUNT_MISMATCH ACCOUNT_CLOSED ACCOUNT_BLOCKED \
                 PAYER_CPF_CNPJ_MISMATCH RECEIVER_CPF_CNPJ_MISMATCH DUE_DATE_MISMATCH EXTERNAL_INSTITUTION_ERROR \
                 PARTICIPANT_NOT_REGISTERED SAME_INSTITUTION_ERROR RECEIVED_TOO_EARLY RECEIVED_TOO_LATE \
                 RECURRING_PAYMENT_NOT_CONFIRMED PAYMENT_INSTRUCTION_WITHOUT_AUTHORIZATION INVALID_RECURRING_PAYMENT_ID \
                 POST_DUE_DATE_ATTEMPT_NOT_ALLOWED OUT_OF_TIME_FRAME_FOR_RETRY EXCEEDED_MAXIMUM_RETRY_ATTEMPTS \
                 PAYMENT_ALREADY_SCHEDULED PAYMENT_ALREADY_DONE INVALID_CUSTOMER_CPF_CNPJ INCORRECT_CUSTOMER_CPF_CNPJ \
                 PARTICIPANT_ISPB_INVALID OTHER",
            ),
            (
                AuthorizationCancelled,
                "REQUESTED_BY_PAYER_USER REQUESTED_BY_RECEIVER_USER REQUESTED_BY_COURT_ORDER CONFIRMATION_ERROR OTHER",
            ),
            (ChargeCancelled, "SLBD SLCR CCLD ACCT BLCK FAIL OTHR"),
            (
                AuthorizationRefused,
                "AP13 AP14 AP15 AC01 AC04 AC06 AP02 AP03 AP07 AP08 AM05 AP01 AP04 AP05 AP06 AP11 \
                 AP12 RC09 RC10 CH16 DS27 AG12",
            ),
            (CancellationRefused, "AP09 AP10 MD01 MD20"),
            (AuthorizationCancelled, "SLDB SLCR ACCL CPCL DCSD FRUD ERSL NRES PCFD"),
        ] {
            for code in codes.split(' ') {
                assert!(find(context, code).is_some(), "{code} in {context:?}");
            }
        }
        assert!(find(ChargeFailed, "ZZ99").is_none());
        assert!(find(ChargeFailed, "").is_none());
    }

    #[test]
    fn a_code_is_read_in_its_context() {
        assert_eq!(find(ChargeFailed, "FAIL").unwrap().meaning.1, "Not enough funds");
        assert_eq!(find(ChargeCancelled, "FAIL").unwrap().meaning.1, "Settlement went wrong");
    }
}
