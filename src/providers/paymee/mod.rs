//! PayMee's Pix Automático API. What is assumed rather than documented is marked `Assumed`, and
//! listed in `docs/paymee.md`.

mod answers;
mod checkout;
mod client;
mod requests;
mod sales;
mod sandbox;
mod values;
mod webhook;

use reqwest::{
    Method,
    header::{AUTHORIZATION, HeaderMap},
};
use secrecy::{ExposeSecret, SecretString};
use url::Url;
pub use webhook::read_event;

use self::{answers::*, requests::*};
use super::{
    CallError, Order, Page, PageRequest, Result, RetryPolicy, UNREADABLE,
    loose::{Nothing, Reais},
    quirks::SharedQuirks,
    transport::Transport,
};
use crate::domain::{
    authorizations::AuthorizationFact,
    charges::{SaleRead, charge_merge::ChargeFact},
    money::Money,
    plans::{PlanRead, PlanTerms},
    problem::ProviderFault,
    time::{Day, Moment},
};

pub const PRODUCTION_URL: &str = "https://api.paymee.com.br/";
pub const SANDBOX_URL: &str = "https://apisandbox.paymee.com.br/";

pub struct Config {
    pub base_url: Url,
    pub api_key: SecretString,
    pub api_token: SecretString,
    pub callback_url: Option<String>,
    pub patience: RetryPolicy,
}

/// In every read, `at` is the moment to stamp the answer with: one taken before the call.
pub struct PayMee {
    pub(super) http: Transport,
    pub(super) quirks: SharedQuirks,
    /// The key and token, as a webhook presents them.
    webhook_secret: SecretString,
    callback_url: Option<String>,
}

impl PayMee {
    pub fn new(config: Config) -> reqwest::Result<Self> {
        let webhook_secret =
            format!("{}:{}", config.api_key.expose_secret(), config.api_token.expose_secret())
                .into();
        let credentials = vec![("x-api-key", config.api_key), ("x-api-token", config.api_token)];
        let http =
            Transport::new((config.base_url, Some("v1.1")), credentials, config.patience, refusal)?;
        Ok(Self {
            http,
            quirks: SharedQuirks::default(),
            webhook_secret,
            callback_url: config.callback_url,
        })
    }

    pub fn accepts_webhook(&self, headers: &HeaderMap) -> bool {
        headers.get(AUTHORIZATION).is_some_and(|given| {
            webhook::is_authentic(given.as_bytes(), self.webhook_secret.expose_secret())
        })
    }

    pub async fn plans(&self, page: PageRequest) -> Result<Page<PlanRead>> {
        let list: List = self.http.read(&["pix-automatic", "plans"], &paging(page)).await?;
        list.into_page(page, Plan::into_read).ok_or(UNREADABLE)
    }

    pub async fn create_plan(&self, terms: &PlanTerms) -> Result<PlanRead> {
        let body = PlanBody::from(terms);
        let plan: Plan = self.http.write(Method::POST, &["pix-automatic", "plans"], &body).await?;
        plan.into_read().ok_or(CallError::Lost(ProviderFault::Unreadable))
    }

    /// Sends only the terms that are set, and returns those that the answer repeats.
    pub async fn update_plan(&self, plan_id: &str, edit: &PlanTerms) -> Result<PlanTerms> {
        let path = ["pix-automatic", "plans", plan_id];
        let plan: Plan = self.http.write(Method::PUT, &path, &PlanBody::from(edit)).await?;
        Ok(plan.terms())
    }

    pub async fn authorizations(
        &self,
        order: Order,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<AuthorizationFact>> {
        let query = sorted(page, order, "updatedAt");
        let list: List = self.http.read(&["pix-automatic", "authorizations"], &query).await?;
        list.into_page(page, |row: Authorization| row.into_fact(at)).ok_or(UNREADABLE)
    }

    pub async fn authorization(&self, id_rec: &str, at: Moment) -> Result<AuthorizationFact> {
        let one: OneAuthorization =
            self.http.read(&["pix-automatic", "authorizations", id_rec], &[]).await?;
        one.into_fact(at).ok_or(UNREADABLE)
    }

    pub async fn cancel_authorization(&self, id_rec: &str, reason: &str) -> Result<()> {
        let path = ["pix-automatic", "authorizations", id_rec, "cancel"];
        self.http.write(Method::PUT, &path, &ReasonBody { reason }).await.map(|Nothing {}| ())
    }

    /// Assumed: this body. The price check shows it if PayMee accepts the call and ignores it.
    pub async fn set_cycle_amount(&self, id_rec: &str, amount: Money) -> Result<()> {
        let path = ["pix-automatic", "authorizations", id_rec, "cycle-amount"];
        self.http
            .write(Method::PUT, &path, &AmountBody { amount: Reais(amount) })
            .await
            .map(|Nothing {}| ())
    }

    /// Each charge comes with what it says of its authorization.
    pub async fn charges(
        &self,
        order: Order,
        due_from: Option<Day>,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<(AuthorizationFact, ChargeFact)>> {
        let mut query = sorted(page, order, "creation");
        query.extend(due_from.map(|day| ("initialDueDate", day.iso())));
        let list: List = self.http.read(&["pix-automatic", "scheduled-payments"], &query).await?;
        list.into_page(page, |row: Instruction| row.into_facts(at)).ok_or(UNREADABLE)
    }

    pub async fn charge(
        &self,
        instruction_id: &str,
        at: Moment,
    ) -> Result<(AuthorizationFact, ChargeFact)> {
        let path = ["pix-automatic", "scheduled-payments", instruction_id];
        let one: OneInstruction = self.http.read(&path, &[]).await?;
        one.into_facts(at).ok_or(UNREADABLE)
    }

    pub async fn cancel_charge(&self, instruction_id: &str, reason: &str) -> Result<()> {
        let path = ["pix-automatic", "scheduled-payments", instruction_id, "cancel"];
        self.http.write(Method::PUT, &path, &ReasonBody { reason }).await.map(|Nothing {}| ())
    }

    /// Assumed: the calls for ordinary sales work on a charge's sale too.
    pub async fn sale(&self, sale_token: &str, at: Moment) -> Result<SaleRead> {
        let sale: Sale = self.http.read(&["transactions", sale_token], &[]).await?;
        Ok(sale.into_read(sale_token, at))
    }

    /// Returns the refund's id, if the answer has it.
    pub async fn refund(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
    ) -> Result<Option<String>> {
        let body = RefundBody::new(amount, reason, self.callback_url.as_deref());
        let path = ["transactions", sale_token, "refund"];
        let answer: RefundAnswer = self.http.write(Method::PUT, &path, &body).await?;
        Ok(answer.id())
    }

    /// The copia-e-cola text of a checkout's sale.
    pub async fn qr_code(&self, sale_token: &str) -> Result<String> {
        let answer: Instructions =
            self.http.read(&["transactions", "pix", sale_token], &[]).await?;
        answer.plain().ok_or(UNREADABLE)
    }

    pub async fn balance(&self) -> Result<Money> {
        let answer: Balance = self.http.read(&["balance"], &[]).await?;
        answer.amount().ok_or(UNREADABLE)
    }
}

fn paging(page: PageRequest) -> Vec<(&'static str, String)> {
    vec![("page", page.index.to_string()), ("maxPageResults", page.size.to_string())]
}

fn sorted(page: PageRequest, order: Order, newest_by: &str) -> Vec<(&'static str, String)> {
    let (by, direction) = match order {
        Order::OldestFirst => ("creation", "ASC"),
        Order::NewestFirst => (newest_by, "DESC"),
    };
    [paging(page), vec![("sortBy", by.to_owned()), ("order", direction.to_owned())]].concat()
}
