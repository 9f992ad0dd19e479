//! What an erasure takes out of the changes that were made for a payer.

use super::Intent;
use crate::domain::{
    payers::{
        Contact,
        erasure::{ERASED_TEXT, Reach},
    },
    replacements,
    subscriptions::PRICED_TOO_HIGH,
};

impl Intent {
    pub(crate) fn redact(&mut self, reach: Reach) {
        match self {
            // The panel wrote these two itself, and invoices are derived from them.
            Self::CancelCharge { reason, .. }
                if [replacements::REASON, PRICED_TOO_HIGH].contains(&reason.as_str()) => {}
            Self::CancelAuthorization { reason: text, .. }
            | Self::CancelCharge { reason: text, .. }
            | Self::ScheduleCancellation { reason: text, .. }
            | Self::WriteOff { reason: text, .. }
            | Self::Waive { reason: text, .. }
            | Self::Refund { reason: text, .. }
            | Self::EndPixCollection { reason: text }
            | Self::ReceiveOutside { note: text, .. }
            | Self::CloseItem { note: text, .. } => *text = ERASED_TEXT.into(),
            Self::EditContact { payer, before, after } => {
                (*payer, *before, *after) = (String::new(), Contact::default(), Contact::default())
            }
            Self::AddNote { payer } => payer.clear(),
            _ if reach == Reach::Contact => {}
            Self::RenamePayer { before, after } => (*before, *after) = (None, ERASED_TEXT.into()),
            Self::EditBeneficiary { before, after } => (*before, *after) = (None, None),
            Self::CreateInvoice { description, .. } => *description = ERASED_TEXT.into(),
            _ => {}
        }
    }
}
