//! What staff keep about a payer: contact details, notes and write-offs. None of it goes to the provider.

use super::{
    Panel, Result,
    changes::{run_idempotent, submission::Submission},
};
use crate::domain::{
    accounts::Staff,
    changes::{Change, Intent, Subject},
    charges::Charge,
    form::{Fault, Field, Form, Reader, line},
    ids::{ChargeId, PayerId},
    payers::{
        Contact, Debt, Payer,
        contact::{Phone, parse_email},
        total_of,
    },
    problem::Problem,
};

fn lock_key(id: PayerId) -> String {
    format!("payer:{id}")
}

fn payer_in(form: &Form) -> Result<PayerId> {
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

pub(crate) struct WriteOffDebts {
    pub payer: PayerId,
    /// If any of them is no longer owed, nothing changes.
    pub charges: Vec<ChargeId>,
    pub reason: String,
}

/// `Choice` has the charges' ids, with commas between them.
pub async fn write_off(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let mut reader = Reader::new(form);
    let charges = reader.required(Field::Choice, |ids| {
        ids.split(',').map(|id| ChargeId::parse(id).ok_or(Fault::Choice)).collect()
    });
    let reason = reader.required(Field::Reason, line(3, 500));
    let (charges, reason) = reader.finish(|| charges.zip(reason))?;
    WriteOffDebts { payer: payer_in(form)?, charges, reason }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl WriteOffDebts {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { payer, charges: ids, reason } = self;
        run_idempotent(panel, submission, lock_key(payer), move |request| async move {
            let panel = &request.panel;
            let account = panel
                .store
                .payer_account(payer, panel.clock.today())
                .await?
                .ok_or(Problem::NotFound)?;
            let debts: Vec<Debt> =
                account.debts.into_iter().filter(|debt| ids.contains(&debt.charge_id)).collect();
            let charges: Vec<&Charge> =
                account.charges.iter().filter(|charge| ids.contains(&charge.id)).collect();
            let latest =
                charges.first().filter(|_| debts.len() == ids.len()).ok_or(Problem::ListChanged)?;
            let intent = Intent::WriteOff {
                dues: debts.iter().rev().map(|debt| debt.due).collect(),
                amount: total_of(&debts),
                reason: reason.clone(),
            };
            let mut tx = panel.store.write().await?;
            let change = request.record(&mut tx, subject(latest), intent).await?;
            for charge in charges {
                tx.write_off(charge, change, &reason).await?;
            }
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}

pub(crate) struct UndoWriteOff {
    pub charge: ChargeId,
}

pub async fn undo_write_off(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let charge = ChargeId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    UndoWriteOff { charge }.run(panel, Submission::of_form(staff, form)?).await
}

impl UndoWriteOff {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let charge = panel.store.charge(self.charge).await?.ok_or(Problem::NotFound)?;
        run_idempotent(
            panel,
            submission,
            lock_key(charge.payer_id.ok_or(Problem::WrongState)?),
            move |request| async move {
                let mut tx = request.panel.store.write().await?;
                if !tx.undo_write_off(&charge).await? {
                    return Err(Problem::WrongState);
                }
                let intent = Intent::UndoWriteOff {
                    due: charge.standing.due,
                    amount: charge.standing.amount,
                };
                let change = request.record(&mut tx, subject(&charge), intent).await?;
                tx.commit().await?;
                Ok(change)
            },
        )
        .await
    }
}

fn subject(charge: &Charge) -> Subject {
    Subject {
        plan_id: None,
        authorization_id: Some(charge.authorization_id),
        charge_id: Some(charge.id),
    }
}
