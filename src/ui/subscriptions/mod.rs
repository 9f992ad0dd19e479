//! A subscription as staff see it, on its payer's page and on its authorizations' pages.

mod actions;
mod beneficiary;
mod card;
mod withdraw;

pub use self::{
    actions::actions,
    beneficiary::beneficiary_dialog,
    card::{card, pause_notes},
    withdraw::withdraw_dialog,
};
