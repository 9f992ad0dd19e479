//! Asaas's API v3. What is assumed rather than documented is marked `Assumed`, and listed in
//! `docs/asaas.md`.

mod account;
mod answers;
mod checkouts;
mod client;
mod payments;
mod refusals;
mod requests;
mod sandbox;
mod statement;
mod values;
mod webhook;

use crate::domain::payers::tax_id::TaxId;
use reqwest::{Method, header::HeaderMap};
use secrecy::{ExposeSecret, SecretString};
use url::Url;
pub use webhook::read_event;

pub use self::requests::{cycle_reference, is_own_reference};
use self::{answers::*, payments::*, refusals::*, requests::*};
pub use super::call::{NewCharge, Payer, Sales, WHOLE_PAGE};
use super::{
    CallError, Checkout, Page, PageRequest, Quirks, Result, RetryPolicy, UNREADABLE, is_secret,
    loose::{Nothing, Reais},
    quirks::SharedQuirks,
    transport::Transport,
};
use crate::domain::{
    authorizations::AuthorizationFact,
    charges::{Refund, sale::Sale},
    invitations::InvitationTerms,
    money::Money,
    problem::ProviderFault,
    time::{Day, Moment},
};

pub const PRODUCTION_URL: &str = "https://api.asaas.com/v3";
pub const SANDBOX_URL: &str = "https://api-sandbox.asaas.com/v3";

const AUTHORIZATIONS: [&str; 3] = ["pix", "automatic", "authorizations"];
const INSTRUCTIONS: [&str; 3] = ["pix", "automatic", "paymentInstructions"];
const LOST: CallError = CallError::Lost(ProviderFault::Unreadable);
pub const KEY_EXPIRING_EVENT: &str = "ACCESS_TOKEN_EXPIRING_SOON";

pub struct Config {
    /// With or without `/v3`.
    pub base_url: Url,
    pub api_key: SecretString,
    /// Without one, every webhook is refused.
    pub webhook_token: Option<SecretString>,
    pub patience: RetryPolicy,
}

/// In every read, `at` is the moment to stamp the answer with: one taken before the call. No list
/// has a known order.
pub struct Asaas {
    pub(super) http: Transport,
    pub(super) quirks: SharedQuirks,
    webhook_token: Option<SecretString>,
    pub(super) quota: u64,
}

impl Asaas {
    pub fn new(config: Config) -> reqwest::Result<Self> {
        let version =
            (!config.base_url.path().trim_end_matches('/').ends_with("/v3")).then_some("v3");
        let credentials = vec![("access_token", config.api_key)];
        let http =
            Transport::new((config.base_url, version), credentials, config.patience, |_, body| {
                refusal(body)
            })?;
        let (quirks, webhook_token) = (SharedQuirks::default(), config.webhook_token);
        Ok(Self { http, quirks, webhook_token, quota: 25_000 })
    }

    /// Another number of requests in 12 hours than Asaas's 25,000, to try a large account at a small scale.
    pub fn with_quota(self, quota: u64) -> Self {
        Self { quota, ..self }
    }

    pub fn takes_webhooks(&self) -> bool {
        self.webhook_token.is_some()
    }

    pub fn accepts_webhook(&self, headers: &HeaderMap) -> bool {
        let pair = headers.get("asaas-access-token").zip(self.webhook_token.as_ref());
        pair.is_some_and(|(given, token)| is_secret(given.as_bytes(), token.expose_secret()))
    }

    /// How many requests were sent since the last call, and whether any of them met a limit.
    pub fn take_usage(&self) -> (u64, bool) {
        self.http.take_usage()
    }

    pub async fn payers(&self, page: PageRequest) -> Result<Page<Payer>> {
        let list: List = self.http.read(&["customers"], &paging(page, None)).await?;
        list.into_page(Customer::into_payer).ok_or(UNREADABLE)
    }

    pub async fn payer(&self, customer_id: &str) -> Result<Payer> {
        self.http
            .read::<Customer>(&["customers", customer_id], &[])
            .await?
            .into_payer()
            .ok_or(UNREADABLE)
    }

    pub async fn turn_off_notifications(&self, customer_id: &str) -> Result<()> {
        let body = NotificationsBody { notification_disabled: true };
        self.http.write(Method::PUT, &["customers", customer_id], &body).await.map(|Nothing {}| ())
    }

    /// Of several customers with one document, always the same one.
    async fn find_or_create_customer(
        &self,
        document: &TaxId,
        body: &CustomerBody<'_>,
    ) -> Result<Payer> {
        let filter = ("cpfCnpj", document.as_str().to_owned());
        let list: List = self.http.read(&["customers"], &paging(WHOLE_PAGE, Some(filter))).await?;
        let fitting = |row: Customer| row.is_for(document).then(|| row.into_payer())?;
        let found = list.into_page(fitting).ok_or(UNREADABLE)?.rows;
        if let Some(payer) = found.into_iter().min_by_key(|payer| payer.customer_id.clone()) {
            return Ok(payer);
        }
        match self.http.write::<Customer>(Method::POST, &["customers"], body).await {
            Ok(made) => made.into_payer().ok_or(UNREADABLE),
            // A customer costs nothing, and the next try will find it.
            Err(CallError::Lost(fault)) => Err(CallError::Failed(fault)),
            Err(error) => Err(error),
        }
    }

    pub async fn checkout(
        &self,
        title: &str,
        terms: &InvitationTerms,
        at: Moment,
    ) -> Result<Checkout> {
        let first_payment =
            terms.offer.first_payment.ok_or(CallError::Failed(ProviderFault::Status(400)))?;
        let Payer { customer_id, has_notifications, .. } =
            self.find_or_create_customer(&terms.payer_document, &CustomerBody::from(terms)).await?;
        let body = AuthorizationBody::new(&customer_id, title, terms, first_payment);
        let made: Authorization = self.http.write(Method::POST, &AUTHORIZATIONS, &body).await?;
        let facts = made.read(at).ok_or(LOST)?;
        Ok(Checkout {
            sale_token: None,
            qr_code: made.qr_code(),
            id_rec: Some(facts[0].id_rec.clone()),
            facts: facts.into(),
            notifications: Some((customer_id, has_notifications)),
        })
    }

    pub async fn authorizations(
        &self,
        only_waiting: bool,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<[AuthorizationFact; 2]>> {
        let filter = only_waiting.then(|| ("status", "CREATED".to_owned()));
        let list: List = self.http.read(&AUTHORIZATIONS, &paging(page, filter)).await?;
        list.into_page(|row: Authorization| row.read(at)).ok_or(UNREADABLE)
    }

    pub async fn authorization(&self, id: &str, at: Moment) -> Result<[AuthorizationFact; 2]> {
        self.http
            .read::<Authorization>(&under(AUTHORIZATIONS, &[id]), &[])
            .await?
            .read(at)
            .ok_or(UNREADABLE)
    }

    pub async fn cancel_authorization(&self, id: &str) -> Result<()> {
        self.http.delete(&under(AUTHORIZATIONS, &[id])).await.map(|Nothing {}| ())
    }

    pub async fn sales(
        &self,
        which: Sales<'_>,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<Sale>> {
        let filters = match which {
            Sales::All => vec![],
            Sales::CreatedFrom(day) => vec![("dateCreated[ge]", day.iso())],
            Sales::PaidFrom(day) => vec![("paymentDate[ge]", day.iso())],
            Sales::DueFrom(day) => vec![("dueDate[ge]", day.iso())],
            Sales::WithReference(reference) => vec![("externalReference", reference.to_owned())],
            Sales::OfCustomerDueFrom(id, day) => {
                vec![("customer", id.to_owned()), ("dueDate[ge]", day.iso())]
            }
        };
        let list: List = self.http.read(&["payments"], &paging(page, filters)).await?;
        list.into_page(|row: Payment| row.into_sale(at, Some(at))).ok_or(UNREADABLE)
    }

    pub async fn sale(&self, token: &str, at: Moment) -> Result<Sale> {
        self.http
            .read::<Payment>(&["payments", token], &[])
            .await?
            .into_sale(at, Some(at))
            .ok_or(UNREADABLE)
    }

    /// Asked for one sale at a time, since nothing says that this list can be paged.
    pub async fn with_attempts(&self, sale: Sale, at: Moment) -> Result<Sale> {
        let list: List =
            self.http.read(&INSTRUCTIONS, &[("paymentId", sale.token.clone())]).await?;
        let listed = list
            .into_page(|row: Instruction| row.is_of(&sale.token).then_some(row))
            .ok_or(UNREADABLE)?;
        let mut attempts: Vec<Instruction> = Vec::new();
        for attempt in listed.rows {
            attempts.push(match attempt.id_if_unexplained() {
                Some(id) => self.http.read(&under(INSTRUCTIONS, &[&id]), &[]).await?,
                None => attempt,
            });
        }
        Ok(join(sale, &attempts, at))
    }

    pub async fn create_charge(&self, charge: &NewCharge<'_>, at: Moment) -> Result<Sale> {
        let send = async |quirks: Quirks| -> Result<Payment> {
            self.http.write(Method::POST, &["payments"], &PaymentBody::new(charge, quirks)).await
        };
        let known = self.quirks.get();
        let made = match send(known).await {
            // No limit on a reference is documented.
            Err(error) if is_about_reference(&error) && !known.needs_short_references => {
                let shorter = Quirks { needs_short_references: true, ..known };
                send(shorter).await.inspect(|_| self.quirks.set(shorter))?
            }
            answer => answer?,
        };
        let sale = made.into_sale(at, Some(at)).ok_or(LOST)?;
        Ok(Sale { id_rec: Some(charge.id_rec.to_owned()), ..sale })
    }

    /// Whether a later retry names the latest attempt or the original is not documented, so a
    /// refusal of the one is followed by the other.
    pub async fn retry(&self, latest: &str, original: &str, day: Day) -> Result<()> {
        let ask = async |id: &str| {
            let path = under(INSTRUCTIONS, &[id, "retries"]);
            self.http
                .write(Method::POST, &path, &RetryBody { due_date: day.iso() })
                .await
                .map(|Nothing {}| ())
        };
        match ask(latest).await {
            Err(CallError::Refused { .. } | CallError::NotFound) if latest != original => {
                ask(original).await
            }
            answer => answer,
        }
    }

    pub async fn refund(
        &self,
        token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        self.send_refund(token, Some(amount), reason, at).await
    }

    async fn send_refund(
        &self,
        token: &str,
        part: Option<Money>,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        let body = RefundBody { value: part.map(Reais), description: reason };
        let payment: Payment =
            self.http.write(Method::POST, &["payments", token, "refund"], &body).await?;
        Ok(payment.into_sale(at, Some(at)).map(|sale| sale.refunds).unwrap_or_default())
    }

    async fn receive_in_cash(&self, token: &str, day: Day, amount: Money) -> Result<()> {
        let body =
            CashBody { payment_date: day.iso(), value: Reais(amount), notify_customer: false };
        self.http
            .write(Method::POST, &["payments", token, "receiveInCash"], &body)
            .await
            .map(|Nothing {}| ())
    }

    async fn undo_received_in_cash(&self, token: &str) -> Result<()> {
        self.http
            .write(Method::POST, &["payments", token, "undoReceivedInCash"], &Nothing {})
            .await
            .map(|Nothing {}| ())
    }
}

fn under<'a>(root: [&'a str; 3], rest: &[&'a str]) -> Vec<&'a str> {
    [&root, rest].concat()
}

fn paging(
    page: PageRequest,
    filters: impl IntoIterator<Item = (&'static str, String)>,
) -> Vec<(&'static str, String)> {
    let window =
        [("offset", (page.index * page.size).to_string()), ("limit", page.size.to_string())];
    filters.into_iter().chain(window).collect()
}
