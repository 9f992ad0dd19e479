//! What reason codes mean and what to do about them. A code means different things in different
//! contexts, and where the provider's meaning differs from Banco Central's, the provider's is used.

mod authorizations;
mod charges;

use super::language::Phrase;

pub const ABOVE_CEILING: &str = "AM02";
pub const WRONG_FIXED_AMOUNT: &str = "AM09";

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
    // One field carries the code of a failed charge and of a cancelled one.
    look_in(table).or_else(|| match context {
        Context::ChargeFailed => look_in(charges::CANCELLED),
        Context::ChargeCancelled => look_in(charges::FAILED),
        _ => None,
    })
}

const fn ends(codes: &'static str, meaning: Phrase, advice: Phrase) -> Reason {
    Reason { codes, meaning, advice, may_retry: false }
}

const fn passes(codes: &'static str, meaning: Phrase, advice: Phrase) -> Reason {
    Reason { codes, meaning, advice, may_retry: true }
}

const ASK_SUPPORT: Phrase = Phrase(
    "Abra um chamado na PayMee com este código.",
    "Open a ticket with PayMee, quoting this code.",
);
const OTHER_BANK: Phrase = Phrase(
    "Fale com a PayMee e sugira ao pagador uma conta de outro banco.",
    "Talk to PayMee, and suggest an account at another bank to the payer.",
);
const OTHER_ACCOUNT: Phrase = Phrase(
    "Convide o pagador a autorizar de novo, por outra conta.",
    "Invite the payer to authorize again, from another account.",
);
const OTHER_MEANS: Phrase = Phrase(
    "Combine outra forma de pagamento com o pagador.",
    "Agree another way to pay with the payer.",
);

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
