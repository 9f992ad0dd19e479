//! What staff keep about a payer: contact details and notes. None of it goes to the provider.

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

pub(super) fn payer_in(form: &Form) -> Result<PayerId> {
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
}

pub async fn edit_contact(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let mut reader = Reader::new(form);
    let contact = Contact {
        email: reader.optional(Field::Email, parse_email),
        phone: reader.optional(Field::Phone, Phone::parse),
    };
    let contact = reader.finish(|| Some(contact))?;
    let base = serde_json::from_str(form.text(Field::Base)).map_err(|_| Problem::Malformed)?;
    EditContact { payer: payer_in(form)?, contact, base }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl EditContact {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { payer: id, contact, base } = self;
        run_idempotent(panel, submission, lock_key(id), move |request| async move {
            let Payer { name, contact: before, .. } = stored(&request.panel, id).await?;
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
            let intent = Intent::EditContact { payer: name.unwrap_or_default(), before, after };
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
            let payer = stored(panel, self.payer).await?.name.unwrap_or_default();
            let mut tx = panel.store.write().await?;
            tx.add_note(self.payer, request.origin.user, &self.text, panel.clock.now()).await?;
            let change =
                request.record(&mut tx, Subject::default(), Intent::AddNote { payer }).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}
