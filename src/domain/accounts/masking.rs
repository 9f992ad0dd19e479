//! What viewers are sent in place of a payer's personal data.

use super::{Role, Staff};
use crate::domain::{
    authorizations::Authorization,
    invitations::Invitation,
    listing::Listing,
    payers::{Contact, Payer, tax_id::TaxId},
};

pub trait Mask {
    fn mask(&mut self);

    /// Takes out only the links and codes with which their holder could act as the payer.
    fn withhold_links(&mut self) {}
}

impl Staff {
    /// Every server function passes a payer's data through this, so that it is masked before it
    /// leaves the server.
    pub fn shown<T: Mask>(&self, mut value: T) -> T {
        match self.role {
            Role::Viewer => value.mask(),
            Role::Accountant => value.withhold_links(),
            Role::Operator | Role::Admin => {}
        }
        value
    }

    /// A viewer searches by a whole document only, or could work out a masked one digit by digit.
    pub fn search(&self, query: crate::domain::query::Query) -> crate::domain::query::Query {
        query.with("whole_document", if self.role == Role::Viewer { "true" } else { "" })
    }
}

/// Some merchants number their customers by document.
pub(crate) fn mask_reference(reference: &mut String, document: &TaxId) {
    if !document.as_str().is_empty()
        && TaxId::unchecked(reference).as_str().contains(document.as_str())
    {
        *reference = document.masked().to_string();
    }
}

impl Mask for Authorization {
    fn mask(&mut self) {
        if let (Some(reference), Some(document)) =
            (&mut self.reference, &self.particulars.payer_document)
        {
            mask_reference(reference, document);
        }
        self.particulars.payer_document =
            self.particulars.payer_document.as_ref().map(|id| id.masked());
    }
}

impl Mask for Invitation {
    fn mask(&mut self) {
        mask_reference(&mut self.terms.reference, &self.terms.payer_document);
        self.terms.payer_document = self.terms.payer_document.masked();
        (self.terms.email, self.terms.phone) = (None, None);
        self.withhold_links();
    }

    fn withhold_links(&mut self) {
        // Emptied, not removed: no code at all would mean that it was lost.
        self.qr_code.iter_mut().for_each(String::clear);
        self.token = None;
    }
}

impl Mask for Contact {
    fn mask(&mut self) {
        *self = Self::default();
    }
}

impl Mask for Payer {
    fn mask(&mut self) {
        self.document = self.document.masked();
        self.contact.mask();
    }
}

impl<T: Mask> Mask for Vec<T> {
    fn mask(&mut self) {
        self.iter_mut().for_each(Mask::mask);
    }

    fn withhold_links(&mut self) {
        self.iter_mut().for_each(Mask::withhold_links);
    }
}

impl<T: Mask> Mask for Listing<T> {
    fn mask(&mut self) {
        self.rows.mask();
    }

    fn withhold_links(&mut self) {
        self.rows.withhold_links();
    }
}
