//! Subscriptions and invoices, as the API and its events show them.

use crate::domain::reports::Month;
use crate::domain::{
    collection::Collection,
    form::{Fault, Field},
    money::Money,
    pricing::discount::{self, Length, NewDiscount, Reduction},
    problem::Problem,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Amount, Date};
use crate::domain::{
    accounts::masking::{Mask, mask_reference},
    collection::debt_link_path,
    invitations::payer_link,
    invoices::{self, InvoiceState},
    ledger::{Ledger, owed, paid_until},
    payers::tax_id::TaxId,
    subscriptions::{self, SubscriptionState},
    time::Moment,
};

const DEBITS_SHOWN: usize = 3;

/// Give `percent` or `amount`, and at most one of `until` and `cycles`. With neither of those it is for good.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Discount {
    /// Up to `"100"`, which is a full scholarship.
    #[schema(examples("20"))]
    pub percent: Option<String>,
    pub amount: Option<Amount>,
    /// The last day on which a discounted cycle may start.
    pub until: Option<Date>,
    /// How many cycles it reaches. An answer has the last one's day in `until` instead.
    #[schema(minimum = 1, maximum = 120)]
    pub cycles: Option<u8>,
}

impl Discount {
    fn of(discount: discount::Discount) -> Self {
        let (percent, amount) = match discount.reduction {
            Reduction::Percent(_) => {
                (Some(discount.reduction.to_string().replace(',', ".").replace('%', "")), None)
            }
            Reduction::Amount(amount) => (None, Some(Amount(amount))),
        };
        Self { percent, amount, until: discount.until.map(Date), cycles: None }
    }

    /// `None` if it has no field at all.
    pub(crate) fn asked(self) -> Result<Option<NewDiscount>, Problem> {
        let length = Length::of(self.until.map(|date| date.0), self.cycles.map(i64::from));
        let reduction = match (self.percent, self.amount) {
            (None, None) if length == Ok(Length::ForGood) => return Ok(None),
            (Some(percent), None) => Reduction::percent(&percent),
            (None, Some(Amount(amount))) if amount > Money::ZERO => Ok(Reduction::Amount(amount)),
            (None, Some(_)) => Err(Fault::NotPositive),
            _ => Err(Fault::Discount),
        };
        Ok(Some(NewDiscount {
            reduction: reduction.map_err(|fault| Problem::at(Field::Discount, fault))?,
            length: length.map_err(|fault| Problem::at(Field::DiscountCycles, fault))?,
        }))
    }
}

/// What one payer pays for on one plan, through any number of authorizations.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Subscription {
    pub id: String,
    /// Null while the provider withholds the payer's document.
    pub payer: Option<String>,
    #[schema(value_type = Option<String>)]
    pub document: Option<TaxId>,
    /// Of the newest terms that the payer has approved.
    pub plan: Option<String>,
    /// The one that its first invitation had.
    pub reference: Option<String>,
    /// Whom or what it is for.
    pub beneficiary: Option<String>,
    pub state: SubscriptionState,
    pub collection: Collection,
    /// Whether it goes on by Pix if its invitation is not accepted, or its payer cancels at their bank.
    pub falls_back_to_pix: bool,
    pub discount: Option<Discount>,
    /// The months from this one on in which nothing is billed, its plan's too. Like `2027-01`.
    pub skipped_months: Vec<String>,
    /// The idRec of the authorization in force, or else of the open invitation's or the last.
    pub authorization: Option<String>,
    /// The last day that was paid for. Null until something has been paid.
    pub paid_until: Option<Date>,
    /// The balance of its overdue invoices.
    pub owed: Amount,
    /// The day on which it is to be cancelled.
    pub cancels_on: Option<Date>,
    /// The payer's page. While a change of terms awaits them, it is where they approve that.
    pub payer_link: Option<String>,
    /// The next three debits, or invoices to pay by Pix. Empty until the payer approves.
    pub upcoming: Vec<UpcomingDebit>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct UpcomingDebit {
    /// For a retry, the day of that attempt.
    pub due: Date,
    /// Null if the panel cannot know it.
    pub amount: Option<Amount>,
    /// False where the date or the amount is the panel's best guess, as near a change of price.
    pub certain: bool,
}

impl Subscription {
    pub fn of(
        ledger: &Ledger,
        subscription: &subscriptions::Subscription,
        origin: &str,
        now: Moment,
    ) -> Self {
        let (latest, invoices) =
            (subscription.latest().terms(), ledger.invoices_of(subscription.id));
        let upcoming =
            subscription.next_debits(now, DEBITS_SHOWN).into_iter().map(|debit| UpcomingDebit {
                due: Date(debit.cycle.due),
                amount: debit.cycle.amount.map(Amount),
                certain: debit.is_certain,
            });
        Self {
            id: subscription.id.to_string(),
            payer: ledger.id.payer().map(|id| id.to_string()),
            document: latest.payer_document.clone(),
            plan: latest.plan_provider_id.clone(),
            reference: subscription.reference().map(str::to_owned),
            beneficiary: subscription.beneficiary.clone(),
            state: subscription.state(now.day()),
            collection: subscription.collection(),
            falls_back_to_pix: subscription.falls_back(),
            discount: subscription.discount_from(now.day()).map(Discount::of),
            skipped_months: subscription
                .all_skipped_months()
                .range(now.day().first_of_month()..)
                .map(|first| Month::of(*first).to_string())
                .collect(),
            authorization: subscription.current(now.day()).authorization.id_rec.clone(),
            paid_until: paid_until(invoices.clone()).map(Date),
            owed: Amount(owed(invoices)),
            cancels_on: subscription.leaves_on().map(Date),
            payer_link: subscription
                .token()
                .map(|token| format!("{origin}{}", payer_link::path(token))),
            upcoming: upcoming.collect(),
        }
    }
}

/// What is owed for one cycle, or once.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Invoice {
    pub id: String,
    pub subscription: Option<String>,
    pub payer: Option<String>,
    #[schema(value_type = Option<String>)]
    pub document: Option<TaxId>,
    /// Its subscription's, so that an event says whose it is.
    pub reference: Option<String>,
    /// The provider's debit for it, if there is one.
    pub charge: Option<String>,
    /// Its plan's title, or what staff wrote.
    pub description: Option<String>,
    /// The first day that it pays for. Null for a joining fee and for a one-off invoice.
    pub cycle: Option<Date>,
    pub due: Date,
    /// What was billed. Null if the provider did not say.
    pub amount: Option<Amount>,
    /// Fine and interest, or a discount if negative.
    pub late_fees: Amount,
    /// What it has of payments, after any money that went back.
    pub paid: Amount,
    pub waived: Amount,
    pub written_off: Amount,
    /// `amount` and `late_fees`, less `paid`, `waived` and `written_off`.
    pub balance: Amount,
    pub state: InvoiceState,
    /// Where the payer can pay the balance by Pix. Null while a debit may still run, and where the payer has no link yet.
    pub payment_link: Option<String>,
}

impl Invoice {
    pub fn of(ledger: &Ledger, invoice: &invoices::Invoice, origin: &str, now: Moment) -> Self {
        let receivable = ledger.receivable(invoice, now);
        let approved = invoice
            .subscription_id
            .and_then(|id| ledger.subscription(id))
            .and_then(|one| Some(one.latest()).filter(|latest| one.opens_its_page(latest)));
        let own_page = ledger.debt_links.get(&invoice.id).map(|token| debt_link_path(token));
        let own_page = own_page
            .or(approved.and_then(|mandate| mandate.token.as_deref()).map(payer_link::path));
        let link = receivable
            .provider_link()
            .map(str::to_owned)
            .or(own_page.map(|path| format!("{origin}{path}")));
        Self {
            id: invoice.id.to_string(),
            subscription: invoice.subscription_id.map(|id| id.to_string()),
            payer: ledger.id.payer().map(|id| id.to_string()),
            reference: invoice
                .subscription_id
                .and_then(|id| ledger.subscription(id)?.reference())
                .map(str::to_owned),
            document: ledger
                .mandates()
                .find_map(|(_, mandate)| mandate.terms().payer_document.clone()),
            charge: invoice.charge_id.map(|id| id.to_string()),
            description: receivable.plan_title(),
            cycle: invoice.cycle.map(Date),
            due: Date(invoice.due),
            amount: invoice.amount.map(Amount),
            late_fees: Amount(invoice.late_fees),
            paid: Amount(invoice.paid),
            waived: Amount(invoice.waived),
            written_off: Amount(invoice.written_off),
            balance: Amount(invoice.balance),
            state: invoice.state,
            payment_link: link.filter(|_| receivable.payable().is_ok()),
        }
    }
}

/// One page at which a payer pays several invoices with one Pix.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct PaymentLink {
    pub url: Option<String>,
    /// It asks for the balances that these have when it is opened.
    pub invoices: Vec<String>,
}

impl Mask for Subscription {
    fn mask(&mut self) {
        mask_payer(&mut self.document, &mut self.reference);
        self.withhold_links();
    }

    fn withhold_links(&mut self) {
        self.payer_link = None;
    }
}

impl Mask for Invoice {
    fn mask(&mut self) {
        mask_payer(&mut self.document, &mut self.reference);
        self.withhold_links();
    }

    fn withhold_links(&mut self) {
        self.payment_link = None;
    }
}

/// A reference may hold the document.
fn mask_payer(document: &mut Option<TaxId>, reference: &mut Option<String>) {
    if let Some(document) = document {
        reference.iter_mut().for_each(|reference| mask_reference(reference, document));
        *document = document.masked();
    }
}
