//! When each item stands. A ledger's review derives those about a payer, and `general` the rest.

mod charges;
mod debts;
mod enrolment;
pub mod general;
mod jobs;
mod money;

use std::time::Duration;

use serde::Serialize;

use super::{Cause, Concern};
use crate::domain::{
    changes::Intent,
    ids::{AuthorizationId, ChargeId, PlanId},
    invoices::{Invoice, Return},
    ledger::{Context, Ledger},
    money::Money,
    problem::Problem,
    subscriptions::{Mandate, StoredCharge},
    time::Day,
};

/// A request younger than this is probably still waiting for its answer.
pub const ANSWER_TIME: Duration = Duration::from_secs(25);
/// A debit with no result this many days after its date is asked about.
pub const NO_RESULT_DAYS: i32 = 3;
/// An authorization that nobody bills is shown this long before a cycle, while it can still be adopted.
pub const ADOPTION_NOTICE_DAYS: i32 = 7;
/// How long a payer's other purchase is held against their debts.
pub const OTHER_SALE_DOUBT: Duration = Duration::from_hours(60 * 24);

/// An item as it is stored. `Item` adds its payer's details for a page.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, sqlx::FromRow)]
pub struct WorkItem {
    pub key: String,
    pub concern: Concern,
    pub cause: Cause,
    pub day: Option<Day>,
    pub at_stake: Option<Money>,
    pub reason_code: Option<String>,
    #[sqlx(json)]
    pub intent: Option<Intent>,
    #[sqlx(json)]
    pub problem: Option<Problem>,
    pub authorization_id: Option<AuthorizationId>,
    /// The number of its charge or its invoice.
    pub charge_id: Option<ChargeId>,
    pub plan_id: Option<PlanId>,
    /// Staff closed it once, and a later debt has brought it back.
    pub stays_open: bool,
    /// The day on which it goes, if nothing else happens.
    #[serde(skip)]
    #[sqlx(skip)]
    pub lapses_on: Option<Day>,
}

impl WorkItem {
    fn new(key: String, concern: Concern, cause: Cause, day: Option<Day>) -> Self {
        Self {
            key,
            concern,
            cause,
            day,
            at_stake: None,
            reason_code: None,
            intent: None,
            problem: None,
            authorization_id: None,
            charge_id: None,
            plan_id: None,
            stays_open: false,
            lapses_on: None,
        }
    }

    /// What is at stake is one cycle's price.
    fn of_mandate(
        key: String,
        (concern, cause): (Concern, Cause),
        day: Option<Day>,
        mandate: &Mandate,
    ) -> Self {
        Self {
            authorization_id: Some(mandate.id()),
            at_stake: mandate.authorization.regular_price(),
            ..Self::new(key, concern, cause, day)
        }
    }

    /// Its key is `name` and the charge's number.
    fn of_charge(name: &str, (concern, cause): (Concern, Cause), charge: &StoredCharge) -> Self {
        Self {
            authorization_id: Some(charge.charge.authorization_id),
            charge_id: Some(charge.charge.id),
            at_stake: charge.status().amount,
            ..Self::new(
                format!("{name}:{}", charge.charge.id),
                concern,
                cause,
                Some(charge.status().due),
            )
        }
    }

    fn of_invoice(key: String, (concern, cause): (Concern, Cause), invoice: &Invoice) -> Self {
        Self {
            authorization_id: invoice.authorization_id,
            charge_id: Some(invoice.charge_id.unwrap_or(invoice.number())),
            at_stake: invoice.amount_due(),
            ..Self::new(key, concern, cause, Some(invoice.due))
        }
    }
}

/// Also marks the invoices that an open item counts, so that it stays until they are settled.
pub fn items(ledger: &mut Ledger, returns: &[Return], context: &Context) -> Vec<WorkItem> {
    let mut items = debts::items(ledger, context);
    items.extend(money::items(ledger, returns, context));
    for (subscription, mandate) in ledger.mandates() {
        items.extend(charges::items(ledger, subscription, mandate, context));
        items.extend(enrolment::items(ledger, subscription, mandate, context));
        items.extend(jobs::items(subscription, mandate, context));
    }
    items
}

impl Ledger {
    /// The keys of the items whose closing changes what else is derived.
    pub fn closable_keys(&self) -> Vec<String> {
        let mut keys: Vec<String> = Vec::new();
        for (_, charge) in self.charges() {
            let id = charge.charge.id;
            keys.extend(charge.status().cycle.is_none().then(|| format!("paid-in-vain:{id}")));
            if !charge.took_money() {
                keys.extend([format!("failed:{id}"), format!("withdrawn:{id}")]);
            }
        }
        let reopened = self.invoices.iter().filter(|one| {
            one.charge_id.is_none() || one.state != crate::domain::invoices::InvoiceState::Paid
        });
        keys.extend(reopened.map(|invoice| format!("overdue:{}", invoice.id)));
        keys.extend(self.unmatched.iter().map(|sale| sale.key()));
        keys.extend(
            self.payments
                .iter()
                .filter(|one| one.credit > Money::ZERO)
                .map(|payment| self.credit_key(payment)),
        );
        keys
    }
}
