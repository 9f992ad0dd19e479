//! What staff keep about a payer: contact details and notes. None of it goes to the provider.

pub(crate) mod erasure;
pub(crate) mod own_page;

use super::{
    Panel, Result,
    changes::{run_idempotent, submission::Submission},
};
use crate::domain::{
    accounts::Staff,
    changes::{Change, Intent, Subject},
    form::{Field, Form, Reader, line},
    ids::PayerId,
    invitations::parse_name,
    payers::{
        Contact, Payer,
        contact::{Phone, parse_email},
    },
    problem::Problem,
};

pub(super) fn lock_key(id: PayerId) -> String {
    format!("payer:{id}")
}

pub(crate) fn payer_in(form: &Form) -> Result<PayerId> {
    PayerId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)
}

async fn stored(panel: &Panel, id: PayerId) -> Result<Payer> {
    panel.store.payer(id).await?.ok_or(Problem::NotFound)
}

pub(crate) struct EditContact {
    pub payer: PayerId,
    pub contact: Contact,
    /// What the form was filled with. A field left as it was does not undo a colleague's correction.
    pub base: Contact,
    /// Mail to a wrong address has given its reader the link to the payer's page.
    pub replaces_link: bool,
}

pub async fn edit_contact(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let mut reader = Reader::new(form);
    let contact = Contact {
        email: reader.optional(Field::Email, parse_email),
        phone: reader.optional(Field::Phone, Phone::parse),
    };
    let contact = reader.finish(|| Some(contact))?;
    let base = serde_json::from_str(form.text(Field::Base)).map_err(|_| Problem::Malformed)?;
    EditContact {
        payer: payer_in(form)?,
        contact,
        base,
        replaces_link: form.is_on(Field::ReplaceLink),
    }
    .run(panel, Submission::of_form(staff, form)?)
    .await
}

impl EditContact {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { payer: id, contact, base, replaces_link } = self;
        run_idempotent(panel, submission, lock_key(id), move |request| async move {
            let before = stored(&request.panel, id).await?.contact;
            let after = Contact {
                email: if contact.email == base.email {
                    before.email.clone()
                } else {
                    contact.email
                },
                phone: if contact.phone == base.phone {
                    before.phone.clone()
                } else {
                    contact.phone
                },
            };
            let mut tx = request.panel.store.write().await?;
            tx.save_contact(id, &after).await?;
            if replaces_link {
                tx.delete_payer_token(id).await?;
            }
            let intent = Intent::EditContact { payer: String::new(), before, after };
            let change = request.record(&mut tx, Subject::default(), intent).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}

/// The provider keeps the name that it has.
pub(crate) async fn rename(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (id, after) = (payer_in(form)?, form.read(Field::Name, parse_name)?);
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(id),
        move |request| async move {
            let before = stored(&request.panel, id).await?.name;
            let mut tx = request.panel.store.write().await?;
            tx.rename_payer(id, &after).await?;
            let change = request
                .record(&mut tx, Subject::default(), Intent::RenamePayer { before, after })
                .await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

pub(crate) struct AddNote {
    pub payer: PayerId,
    pub text: String,
}

pub fn note_in(form: &Form) -> Result<String> {
    form.read(Field::Reason, line(2, 500))
}

pub async fn add_note(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    AddNote { payer: payer_in(form)?, text: note_in(form)? }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl AddNote {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        run_idempotent(panel, submission, lock_key(self.payer), move |request| async move {
            let panel = &request.panel;
            stored(panel, self.payer).await?;
            let mut tx = panel.store.write().await?;
            tx.add_note(self.payer, request.origin.user, &self.text, panel.clock.now()).await?;
            let change = request
                .record(&mut tx, Subject::default(), Intent::AddNote { payer: String::new() })
                .await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}

pub(crate) async fn delete_note(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (id, note): (PayerId, i64) =
        (payer_in(form)?, form.text(Field::Line).parse().map_err(|_| Problem::NotFound)?);
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(id),
        move |request| async move {
            let mut tx = request.panel.store.write().await?;
            if !tx.delete_note(id, note).await? {
                return Err(Problem::NotFound);
            }
            let change = request.record(&mut tx, Subject::default(), Intent::DeleteNote {}).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

/// Staff vouch for an address that was typed at a sign-up, or for the payer's own in place of one.
pub(crate) async fn confirm_email(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (id, email) = (payer_in(form)?, form.text(Field::Email).to_owned());
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(id),
        move |request| async move {
            let store = &request.panel.store;
            if !store.unconfirmed_emails(id).await?.contains(&email)
                && store.confirmed_email(id).await?.as_ref() != Some(&email)
            {
                return Err(Problem::WrongState);
            }
            let mut tx = store.write().await?;
            tx.confirm_email(id, Some(&email)).await?;
            let change =
                request.record(&mut tx, Subject::default(), Intent::ConfirmEmail {}).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

/// The next to ask for the link to the payer's page gets a new one.
pub(crate) async fn replace_link(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = stored(panel, payer_in(form)?).await?.id;
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(id),
        move |request| async move {
            let mut tx = request.panel.store.write().await?;
            tx.delete_payer_token(id).await?;
            let change =
                request.record(&mut tx, Subject::default(), Intent::ReplacePayerLink {}).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}
