//! Whether a row is for a subscription that exists, or for the same one as an earlier row: by its
//! reference, and then by its beneficiary.

use crate::workflows::accounts::secrets::digest;
use crate::{
    domain::{ids::SubscriptionId, invitations::payer_link::Stage},
    workflows::invitations::payer_links,
};
use std::collections::{HashMap, HashSet};

use super::{refuse, rows::GENERATED};
use crate::{
    domain::{
        form::{Fault, Field},
        ids::ImportId,
        imports::{PreviewRow, Row, Verdict},
        payers::tax_id::TaxId,
        pricing::Mode,
        problem::Problem,
    },
    store::{
        fold,
        imports::matching::{Enrolled, Invited},
    },
    workflows::{Panel, Result},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Distinct,
    Unsure,
    Same,
}

/// What tells one payer's subscriptions on one plan apart.
struct Identity {
    /// Folded. Empty if it is not known whom it is for.
    beneficiary: Box<str>,
    /// This file gives it a reference. Only then do two references mean two subscriptions, since another
    /// file may number the same people anew.
    is_numbered: bool,
}

impl Identity {
    fn of(row: &Row) -> Self {
        Self {
            beneficiary: fold(row.form.text(Field::Beneficiary)).into(),
            is_numbered: !row.form.text(Field::Reference).starts_with(GENERATED),
        }
    }

    fn likeness(&self, other: &Self) -> Likeness {
        let are_numbered = self.is_numbered && other.is_numbered;
        match (self.beneficiary.is_empty(), other.beneficiary.is_empty()) {
            (false, false) if self.beneficiary != other.beneficiary => Likeness::Distinct,
            (false, false) if are_numbered => Likeness::Unsure,
            (false, false) => Likeness::Same,
            // It could be for anyone.
            (true, _) if !self.is_numbered => Likeness::Same,
            _ if are_numbered => Likeness::Distinct,
            _ => Likeness::Unsure,
        }
    }
}

fn document(row: &Row) -> TaxId {
    TaxId::unchecked(row.form.text(Field::Document))
}

/// A provider takes each reference once, so on a second plan an enrolment number gets four letters that
/// stand for that plan.
fn varied_reference(row: &Row) -> String {
    let digest = digest(row.form.text(Field::Plan));
    let letters: String = digest.chars().filter(char::is_ascii_alphanumeric).take(4).collect();
    format!("{}-{}", row.form.text(Field::Reference), letters.to_uppercase())
}

/// Says that a file gives this reference to this payer.
pub(super) fn listing(document: &TaxId, reference: &str) -> Box<str> {
    format!("{} {reference}", document.as_str()).into()
}

/// What the panel has of some rows' payers and references.
pub(super) struct Known {
    enrolled: HashMap<String, Vec<Enrolled>>,
    invited: HashMap<String, Invited>,
    /// The documents of the payers who have an e-mail address.
    with_address: HashSet<String>,
}

impl Known {
    /// `import` is the one that these rows are stored in, if they are.
    pub async fn load<'a>(
        panel: &Panel,
        import: Option<ImportId>,
        rows: impl Iterator<Item = &'a Row>,
    ) -> Result<Self> {
        let rows: Vec<&Row> = rows.collect();
        let documents: Vec<TaxId> = rows.iter().map(|row| document(row)).collect();
        let own = rows.iter().map(|row| row.form.text(Field::Reference));
        let numbered =
            rows.iter().filter(|row| !row.form.text(Field::Reference).starts_with(GENERATED));
        let varied: Vec<String> = numbered.map(|row| varied_reference(row)).collect();
        let references: Vec<&str> = own.chain(varied.iter().map(String::as_str)).collect();
        let mut enrolled: HashMap<String, Vec<Enrolled>> = HashMap::new();
        for one in panel.store.enrolled(&documents, import, panel.clock.today()).await? {
            if let Some(token) = &one.lapsed_token
                && payer_links::read(&panel.store, token, panel.clock.now()).await?.stage
                    != Stage::Renewable
            {
                continue;
            }
            enrolled.entry(one.document.clone()).or_default().push(one);
        }
        let invited = panel
            .store
            .invited(&references)
            .await?
            .into_iter()
            .map(|one| (one.reference.clone(), one));
        Ok(Self {
            enrolled,
            invited: invited.collect(),
            with_address: panel
                .store
                .documents_with_address(&documents)
                .await?
                .into_iter()
                .collect(),
        })
    }

    pub fn has_address(&self, row: &Row) -> bool {
        !row.form.text(Field::Email).is_empty()
            || self.with_address.contains(document(row).as_str())
    }

    /// Where its payer already has its enrolment number on another plan.
    pub fn vary_reference(&self, row: &mut Row) {
        let (reference, plan) = (row.form.text(Field::Reference), row.form.text(Field::Plan));
        if self
            .invited
            .get(reference)
            .is_some_and(|other| other.document == document(row) && other.plan != plan)
        {
            row.form.set(Field::Reference, varied_reference(row));
        }
    }

    /// The subscriptions that the row's payer has on its plan.
    pub fn others(&self, row: &Row) -> Vec<SubscriptionId> {
        self.on_its_plan(row).map(|other| other.subscription_id).collect()
    }

    /// A lapsed invitation at another amount is what the row is meant to correct.
    fn on_its_plan<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a Enrolled> {
        let has_its_amount = |other: &Enrolled| {
            other.amount.is_some_and(|amount| amount.to_string() == row.form.text(Field::Amount))
        };
        let all = self.enrolled.get(document(row).as_str()).into_iter().flatten();
        all.filter(move |other| {
            other.plan == row.form.text(Field::Plan)
                && (other.lapsed_token.is_none() || has_its_amount(other))
        })
    }

    /// Leaves the row ready if it is for a new subscription. `listed` has the [`listing`] of its file's rows.
    pub fn judge(&self, own: &mut PreviewRow, listed: &HashSet<Box<str>>) {
        let (row, document) = (&own.row, document(&own.row));
        let (plan, reference) = (row.form.text(Field::Plan), row.form.text(Field::Reference));
        if let Some(invited) = self.invited.get(reference) {
            return match (
                invited.document == document && invited.plan == plan,
                has_terms_of(row, invited),
            ) {
                (false, _) => refuse(&mut own.row, Problem::at(Field::Reference, Fault::Taken)),
                (true, false) => {
                    refuse(&mut own.row, Problem::at(Field::Reference, Fault::OtherTerms))
                }
                (true, true) => {
                    (own.row.verdict, own.invitation_id) =
                        (Verdict::AlreadyInvited, Some(invited.id))
                }
            };
        }

        let identity = Identity::of(row);
        let likeness = |other: &Enrolled| match other.reference.as_deref().unwrap_or_default() {
            its if its == reference => Likeness::Same,
            its => identity.likeness(&Identity {
                beneficiary: other.beneficiary.as_str().into(),
                is_numbered: listed.contains(&listing(&document, its))
                    || other.is_of_this_import && !its.starts_with(GENERATED),
            }),
        };
        let closest = self
            .on_its_plan(row)
            .map(|other| (likeness(other), other))
            .max_by_key(|(likeness, other)| (*likeness, other.is_live));
        match closest.map(|(likeness, other)| {
            (likeness, (other.is_live, other.payer_id, other.invitation_id))
        }) {
            Some((Likeness::Same, (is_live, payer_id, invitation_id))) => {
                own.row.verdict =
                    if is_live { Verdict::AlreadyLive } else { Verdict::AlreadyWaiting };
                (own.payer_id, own.invitation_id) = (payer_id, invitation_id.filter(|_| !is_live));
            }
            Some((Likeness::Unsure, (_, payer_id, _))) if !own.is_distinct => {
                (own.row.verdict, own.payer_id, own.can_include) = (Verdict::Held, payer_id, true);
            }
            // It is judged again when it is sent, and by then the file's other references are not at hand.
            Some(_) => own.is_distinct = true,
            None => {}
        }
    }
}

/// A due day names no one date, and the dates and the discount of a running subscription are its own by now.
fn has_terms_of(row: &Row, invited: &Invited) -> bool {
    let says =
        |field: Field, value: Option<String>| row.form.text(field) == value.unwrap_or_default();
    let has_its_dates = match row.form.is_on(Field::DueDay) {
        true => row.form.text(Field::FirstDate).get(..2) == invited.first_date.to_string().get(..2),
        false => {
            says(Field::FirstDate, Some(invited.first_date.to_string()))
                && says(Field::LastDate, invited.last_date.map(|day| day.to_string()))
        }
    };
    says(Field::Amount, Some(invited.amount.to_string()))
        && row.form.is_on(Field::Variable) == (invited.mode == Mode::Variable)
        && (invited.is_running
            || has_its_dates && says(Field::Discount, invited.reduction.map(|one| one.to_string())))
}

/// The rows of a file that have been read so far.
#[derive(Default)]
pub(super) struct Earlier {
    /// By plan and document.
    identities: HashMap<Box<str>, Vec<Identity>>,
    references: HashSet<Box<str>>,
    /// The plan of the first row with each enrolment number, by its [`listing`].
    plans: HashMap<Box<str>, Box<str>>,
}

impl Earlier {
    /// Where an earlier row gives its payer its enrolment number on another plan.
    pub fn vary_reference(&mut self, row: &mut Row) {
        let (reference, plan) = (row.form.text(Field::Reference), row.form.text(Field::Plan));
        let first =
            self.plans.entry(listing(&document(row), reference)).or_insert_with(|| plan.into());
        if **first != *plan {
            row.form.set(Field::Reference, varied_reference(row));
        }
    }

    /// Leaves the row ready if no earlier one is for its subscription. With `counts`, later rows are held against it.
    pub fn judge(&mut self, own: &mut PreviewRow, counts: bool) {
        let (form, identity) = (&own.row.form, Identity::of(&own.row));
        let (key, reference) = (
            format!("{} {}", form.text(Field::Plan), form.text(Field::Document)),
            form.text(Field::Reference),
        );
        let others = self.identities.entry(key.into()).or_insert_with(|| Vec::with_capacity(1));
        let likeness = others.iter().map(|other| identity.likeness(other)).max();
        match (self.references.contains(reference), likeness) {
            (true, None) => refuse(&mut own.row, Problem::at(Field::Reference, Fault::Taken)),
            (true, _) if others.iter().all(|other| other.beneficiary != identity.beneficiary) => {
                refuse(&mut own.row, Problem::at(Field::Reference, Fault::Taken))
            }
            (true, _) | (_, Some(Likeness::Same)) => own.row.verdict = Verdict::Repeated,
            (false, _) => {
                if counts {
                    self.references.insert(reference.into());
                    others.push(identity);
                }
                own.can_include = likeness == Some(Likeness::Unsure);
            }
        }
    }
}
