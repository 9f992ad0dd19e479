//! What viewers are sent in place of a payer's personal data.

use super::{
    authorization::Authorization,
    invitation::Invitation,
    listing::Listing,
    staff::{Role, Staff},
};

pub trait Mask {
    fn mask(&mut self);
}

impl Staff {
    /// Every server function passes a payer's data through this, so that it is masked before it
    /// leaves the server.
    pub fn shown<T: Mask>(&self, mut value: T) -> T {
        if self.role == Role::Viewer {
            value.mask();
        }
        value
    }

    /// A viewer searches by a whole document only, or could work out a masked one digit by digit.
    pub fn search(&self, query: super::query::Query) -> super::query::Query {
        query.with("whole_document", if self.role == Role::Viewer { "true" } else { "" })
    }
}

impl Mask for Authorization {
    fn mask(&mut self) {
        self.particulars.payer_document =
            self.particulars.payer_document.as_ref().map(|id| id.masked());
    }
}

impl Mask for Invitation {
    fn mask(&mut self) {
        self.terms.payer_document = self.terms.payer_document.masked();
        (self.terms.email, self.terms.phone, self.token) = (None, None, None);
    }
}

impl<T: Mask> Mask for Vec<T> {
    fn mask(&mut self) {
        self.iter_mut().for_each(Mask::mask);
    }
}

impl<T: Mask> Mask for Listing<T> {
    fn mask(&mut self) {
        self.rows.mask();
    }
}
