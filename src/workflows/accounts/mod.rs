//! Who may use the panel: signing in, one's own account, and other people's.

pub mod first;
pub(crate) mod forgotten;
pub mod own;
pub mod people;
pub mod reveals;
pub mod secrets;
pub mod sign_in;
mod totp;

use super::Result;
use crate::domain::{
    accounts::check_password,
    form::{Fault, Field, Form, Reader},
};

/// The hash of the form's new password, which it must give twice.
async fn new_password(form: &Form, mut reader: Reader<'_>) -> Result<String> {
    let password = form.raw(Field::NewPassword);
    if let Err(fault) = check_password(password) {
        reader.refuse(Field::NewPassword, fault);
    } else if password != form.raw(Field::PasswordAgain) {
        reader.refuse(Field::PasswordAgain, Fault::PasswordsDiffer);
    }
    reader.finish(|| Some(()))?;
    secrets::hash_password(password).await
}
