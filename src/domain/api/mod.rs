//! What the API and its outgoing events show. Merchants' programs rely on these names, and events
//! store them as JSON, so optional fields may be added and nothing may be renamed.
//!
//! The doc comments become the OpenAPI description.

mod billing;
mod of_ledger;
mod values;

use super::ids::SubscriptionId;
pub use billing::{Discount, Invoice, PaymentLink, Subscription};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
pub use values::{Amount, Date, Time};

use super::{
    accounts::masking::{Mask, mask_reference},
    authorizations::{AuthorizationState, cycles::Frequency},
    charges::ChargeState,
    invitations::{self, payer_link},
    payers::{PayerState, tax_id::TaxId},
    plans,
    pricing::Mode,
    time::Moment,
};

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Plan {
    pub id: String,
    pub title: Option<String>,
    pub description: Option<String>,
    pub frequency: Option<Frequency>,
    pub amount: Option<Amount>,
    /// The minimum that it suggests for variable authorizations.
    pub minimum: Option<Amount>,
    pub joining_fee: Option<Amount>,
    /// How many charges a new authorization has; 0 for no end.
    pub occurrences: Option<i64>,
    pub retries: Option<bool>,
    pub enabled: bool,
}

impl From<plans::Plan> for Plan {
    fn from(plan: plans::Plan) -> Self {
        let (enabled, terms) = (plan.is_enabled(), plan.terms);
        Self {
            id: plan.provider_id,
            title: terms.title,
            description: terms.description,
            frequency: terms.frequency,
            amount: terms.amount.map(Amount),
            minimum: terms.minimum.map(Amount),
            joining_fee: terms.joining_fee.map(Amount),
            occurrences: terms.occurrences,
            retries: terms.retries,
            enabled,
        }
    }
}

/// One CPF or CNPJ, with all its authorizations taken together.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Payer {
    pub id: String,
    pub name: Option<String>,
    #[schema(value_type = String)]
    pub document: TaxId,
    pub email: Option<String>,
    pub phone: Option<String>,
    pub state: PayerState,
    /// The last day that was paid for. Null until something has been paid.
    pub paid_until: Option<Date>,
    pub owed: Amount,
    /// The due date of the oldest debt.
    pub overdue_since: Option<Date>,
    pub next_debit: Option<Date>,
}

/// A request to a payer to authorize a recurrence.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Invitation {
    pub id: String,
    /// Null until the provider has said which authorization it made.
    pub authorization: Option<String>,
    pub subscription: Option<String>,
    pub state: AuthorizationState,
    pub plan: String,
    pub name: String,
    #[schema(value_type = String)]
    pub document: TaxId,
    pub reference: String,
    pub mode: Mode,
    /// The minimum, when variable.
    pub amount: Amount,
    pub first_date: Date,
    pub last_date: Option<Date>,
    /// What the payer pays on approving.
    pub joining_fee: Option<Amount>,
    /// A page with the terms and the QR code, which can also renew a code that has expired.
    pub payer_link: Option<String>,
    /// The Pix copia e cola text, for as long as it can be used.
    pub qr_code: Option<String>,
    pub created_at: Time,
    pub expires_at: Time,
}

impl Invitation {
    pub fn of(
        own: invitations::Invitation,
        subscription: SubscriptionId,
        origin: &str,
        now: Moment,
    ) -> Self {
        let (qr_code, offer) = (own.usable_code(now).map(str::to_owned), own.terms.offer);
        Self {
            id: own.id.to_string(),
            authorization: own.id_rec,
            subscription: Some(subscription.to_string()),
            state: own.state,
            plan: own.plan_provider_id,
            name: own.terms.payer_name,
            document: own.terms.payer_document,
            reference: own.terms.reference,
            mode: offer.mode,
            amount: Amount(offer.amount),
            first_date: Date(offer.first_date),
            last_date: offer.last_date.map(Date),
            joining_fee: offer.first_payment.map(Amount),
            payer_link: own.token.map(|token| format!("{origin}{}", payer_link::path(&token))),
            qr_code,
            created_at: own.created_at.into(),
            expires_at: own.expires_at.into(),
        }
    }
}

/// A payer's mandate. What is paid and owed includes its subscription's earlier authorizations.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Authorization {
    /// The idRec. Null for an invitation whose authorization the provider has not shown.
    pub id: Option<String>,
    pub state: AuthorizationState,
    pub invitation: Option<String>,
    pub subscription: Option<String>,
    pub plan: Option<String>,
    pub payer: Option<String>,
    pub name: Option<String>,
    #[schema(value_type = Option<String>)]
    pub document: Option<TaxId>,
    /// The one that the first invitation had. It stays through renewals and replacements.
    pub reference: Option<String>,
    /// Null while unknown.
    pub mode: Option<Mode>,
    pub frequency: Option<Frequency>,
    /// The minimum, when variable.
    pub amount: Option<Amount>,
    pub first_date: Option<Date>,
    pub last_date: Option<Date>,
    /// The last day that was paid for. Null until something has been paid.
    pub paid_until: Option<Date>,
    pub owed: Amount,
    /// The due date of the oldest debt.
    pub overdue_since: Option<Date>,
    pub next_debit: Option<Date>,
    /// An amount that was set for one cycle, and has not been charged yet.
    pub one_off_amount: Option<Amount>,
    pub one_off_cycle: Option<Date>,
    /// The first cycle that a pause skips. Null once the pause is over.
    pub paused_since: Option<Date>,
    /// The first cycle after the pause that is debited.
    pub paused_until: Option<Date>,
    /// The day on which it is to be cancelled.
    pub cancels_on: Option<Date>,
    pub replaces: Option<String>,
    pub replaced_by: Option<String>,
    /// The provider's code for why it was refused or cancelled.
    pub reason_code: Option<String>,
    pub created_at: Option<Time>,
}

/// The debit for one cycle with all its retries, or the payment made on approving.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Charge {
    pub id: String,
    /// A refunded charge stays `paid`.
    pub state: ChargeState,
    pub authorization: Option<String>,
    pub invoice: Option<String>,
    pub plan: Option<String>,
    pub payer: Option<String>,
    #[schema(value_type = Option<String>)]
    pub document: Option<TaxId>,
    /// Its authorization's.
    pub reference: Option<String>,
    /// The first day that it pays for. Null for the payment made on approving.
    pub cycle: Option<Date>,
    /// The last day that it pays for.
    pub cycle_end: Option<Date>,
    pub due: Date,
    /// Later than `due` for a retry.
    pub attempt_date: Date,
    pub amount: Option<Amount>,
    pub paid_on: Option<Date>,
    /// Fine and interest, or a discount if negative.
    pub late_fees: Amount,
    pub refunded: Amount,
    /// Refunds that are under way or held up.
    pub refunding: Amount,
    /// Whether it counts in its payer's `owed`.
    pub overdue: bool,
    /// The last day on which a failed charge may be tried again.
    pub retry_until: Option<Date>,
    /// The provider's code for why it failed, or the panel's for how it was paid.
    pub reason_code: Option<String>,
}

/// What an event is about, or a write has made or changed.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Resource {
    Subscription(Box<Subscription>),
    Invoice(Box<Invoice>),
    Invitation(Box<Invitation>),
    Authorization(Box<Authorization>),
    Charge(Box<Charge>),
    PaymentLink(PaymentLink),
    Plan(Box<Plan>),
}

/// A delivery has the same fields, with the id in its `webhook-id` header.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Event {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: super::outgoing::EventType,
    pub timestamp: Time,
    pub data: Resource,
}

fn mask_identity(document: Option<&mut TaxId>, reference: Option<&mut String>) {
    if let Some(document) = document {
        reference.into_iter().for_each(|reference| mask_reference(reference, document));
        *document = document.masked();
    }
}

impl Mask for Plan {
    fn mask(&mut self) {}
}

impl Mask for Payer {
    fn mask(&mut self) {
        mask_identity(Some(&mut self.document), None);
        (self.email, self.phone) = (None, None);
    }
}

impl Mask for Invitation {
    fn mask(&mut self) {
        mask_identity(Some(&mut self.document), Some(&mut self.reference));
        self.withhold_links();
    }

    fn withhold_links(&mut self) {
        (self.payer_link, self.qr_code) = (None, None);
    }
}

impl Mask for Authorization {
    fn mask(&mut self) {
        mask_identity(self.document.as_mut(), self.reference.as_mut());
    }
}

impl Mask for Charge {
    fn mask(&mut self) {
        mask_identity(self.document.as_mut(), self.reference.as_mut());
    }
}

impl Mask for Resource {
    fn withhold_links(&mut self) {
        match self {
            Self::Subscription(own) => own.withhold_links(),
            Self::Invoice(own) => own.withhold_links(),
            Self::Invitation(own) => own.withhold_links(),
            Self::PaymentLink(link) => link.url = None,
            Self::Authorization(_) | Self::Charge(_) | Self::Plan(_) => {}
        }
    }

    fn mask(&mut self) {
        match self {
            Self::Subscription(subscription) => subscription.mask(),
            Self::Invoice(invoice) => invoice.mask(),
            Self::PaymentLink(link) => link.url = None,
            Self::Plan(_) => {}
            Self::Invitation(own) => own.mask(),
            Self::Authorization(own) => own.mask(),
            Self::Charge(own) => own.mask(),
        }
    }
}

impl Mask for Event {
    fn mask(&mut self) {
        self.data.mask();
    }

    fn withhold_links(&mut self) {
        self.data.withhold_links();
    }
}
