//! What the workflows may ask of a provider. In every read, `at` is the moment to stamp the answer
//! with: one taken before the call.

use async_trait::async_trait;
use axum::http::HeaderMap;

use super::{
    Checkout, NewCharge, NewCheckout, Order, Page, PageRequest, Payer, Result, Sales,
    quirks::SharedQuirks,
};
use crate::domain::{
    authorizations::AuthorizationFact,
    charges::{Refund, SaleRead, charge_merge::ChargeFact, sale::Sale},
    clock::Clock,
    diagnosis::WebhookState,
    events::{EventSummary, WebhookUpdate},
    invitations::InvitationTerms,
    money::Money,
    plans::{Plan, PlanRead, PlanTerms},
    provider::ProviderKind,
    reports::statement::StatementEntry,
    status::PayerAct,
    time::{Day, Moment},
};

/// What every provider does, and which of the other traits it has. No method has a default, so a
/// new provider does not compile until it has answered each.
#[async_trait]
pub(crate) trait Client: Send + Sync {
    fn kind(&self) -> ProviderKind;
    /// The waits that the provider asks for are timed by this clock.
    fn use_clock(&mut self, clock: Clock);
    fn quirks(&self) -> &SharedQuirks;
    /// `None` if plans live in the panel.
    fn remote_plans(&self) -> Option<&dyn RemotePlans>;
    fn billing(&self) -> Billing<'_>;
    fn lists(&self) -> Lists<'_>;
    fn checkouts(&self) -> &dyn Checkouts;
    fn account_setup(&self) -> Option<&dyn AccountSetup>;
    fn accepts_webhook(&self, headers: &HeaderMap) -> bool;
    fn read_event(
        &self,
        query: &str,
        json: &str,
        received_at: Moment,
    ) -> (EventSummary, Vec<WebhookUpdate>);
    async fn try_credentials(&self) -> Result<()>;
    async fn checkout(&self, plan: &Plan, terms: &InvitationTerms, at: Moment) -> Result<Checkout>;
    async fn authorization(&self, id_rec: &str, at: Moment) -> Result<Vec<AuthorizationFact>>;
    async fn cancel_authorization(&self, id_rec: &str, reason: &str) -> Result<()>;
    async fn refund(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>>;
    async fn refund_whole(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        self.refund(sale_token, amount, reason, at).await
    }
    async fn act_as_payer(&self, id_rec: &str, act: PayerAct) -> Result<()>;
    /// All that moved in the account from the first of these days to the last.
    async fn statement(&self, days: (Day, Day), page: PageRequest) -> Result<Page<StatementEntry>>;
}

/// Who creates each cycle's charge.
pub(crate) enum Billing<'a> {
    ByProvider(&'a dyn ProviderBilling),
    ByMerchant(&'a dyn MerchantBilling),
}

/// How the provider can be polled. `workflows::sync` has a file for each way.
pub(crate) enum Lists<'a> {
    Sorted(&'a dyn SortedLists),
    Filtered(&'a dyn FilteredLists),
}

/// How many requests the provider takes in a period.
#[derive(Debug, Clone, Copy)]
pub struct Quota {
    pub requests: u64,
    pub hours: i64,
    /// How long a pass backs off for each page that it read.
    pub back_off_per_page: std::time::Duration,
}

/// The provider keeps the plans.
#[async_trait]
pub(crate) trait RemotePlans: Sync {
    async fn plans(&self, page: PageRequest) -> Result<Page<PlanRead>>;
    async fn create_plan(&self, terms: &PlanTerms) -> Result<PlanRead>;
    /// Returns the fields that the answer repeats.
    async fn update_plan(&self, plan_id: &str, edit: &PlanTerms) -> Result<PlanTerms>;
}

/// The provider creates and retries each cycle's charge by itself.
#[async_trait]
pub(crate) trait ProviderBilling: Sync {
    async fn set_cycle_amount(&self, id_rec: &str, amount: Money) -> Result<()>;
    async fn charge(
        &self,
        instruction_id: &str,
        at: Moment,
    ) -> Result<(AuthorizationFact, ChargeFact)>;
    async fn cancel_charge(&self, instruction_id: &str, reason: &str) -> Result<()>;
    async fn sale(&self, sale_token: &str, at: Moment) -> Result<SaleRead>;
}

/// One-off Pix sales, which collect an invoice that no debit is going to pay.
#[async_trait]
pub(crate) trait Checkouts: Sync {
    async fn read_checkout(&self, sale_token: &str, at: Moment) -> Result<SaleRead>;
    fn longest_email(&self) -> usize {
        usize::MAX
    }
    /// Returns its sale, and the address at which it is paid.
    async fn check_out_once(&self, checkout: &NewCheckout<'_>) -> Result<(String, String)>;
    async fn sale_with_reference(&self, reference: &str) -> Result<Option<String>>;
    async fn void_sale(&self, sale_token: &str) -> Result<()>;
}

/// The panel creates each cycle's charge and asks for its retries.
#[async_trait]
pub trait MerchantBilling: Sync {
    /// The same for a cycle whoever works it out, so that its charge can be found with no record of it.
    fn cycle_reference(&self, id_rec: &str, cycle: Day) -> String;
    /// Whether a panel made the charge that has this reference.
    fn is_own_reference(&self, reference: &str) -> bool;
    fn quota(&self) -> Quota;
    /// The requests sent since the last call, and whether one was refused for the quota.
    fn take_usage(&self) -> (u64, bool);
    async fn create_charge(&self, charge: &NewCharge<'_>, at: Moment) -> Result<Sale>;
    /// `latest` and `original` are the ids of the last and the first attempt.
    async fn retry(&self, latest: &str, original: &str, day: Day) -> Result<()>;
    async fn sales(&self, which: Sales<'_>, page: PageRequest, at: Moment) -> Result<Page<Sale>>;
    async fn sale(&self, token: &str, at: Moment) -> Result<Sale>;
    async fn with_attempts(&self, sale: Sale, at: Moment) -> Result<Sale>;
    async fn payer(&self, customer_id: &str) -> Result<Payer>;
    async fn turn_off_notifications(&self, customer_id: &str) -> Result<()>;
    async fn receive_in_cash(&self, token: &str, day: Day, amount: Money) -> Result<()>;
    async fn undo_received_in_cash(&self, token: &str) -> Result<()>;
}

/// Lists that can be sorted, so that what is new is at their top.
#[async_trait]
pub(crate) trait SortedLists: Sync {
    async fn authorizations(
        &self,
        order: Order,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<AuthorizationFact>>;
    async fn charges(
        &self,
        order: Order,
        due_from: Option<Day>,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<(AuthorizationFact, ChargeFact)>>;
    async fn balance(&self) -> Result<Money>;
}

/// Lists in no known order, where what is new is found by filters. The charges are listed by
/// [`MerchantBilling::sales`].
#[async_trait]
pub(crate) trait FilteredLists: MerchantBilling {
    async fn authorizations(
        &self,
        only_waiting: bool,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<[AuthorizationFact; 2]>>;
    async fn payers(&self, page: PageRequest) -> Result<Page<Payer>>;
    async fn balance(&self) -> Result<Money>;
}

/// The provider's API can test the key's permissions and register the panel's webhook.
#[async_trait]
pub(crate) trait AccountSetup: Sync {
    /// Whether the panel has the token that webhooks must carry.
    fn takes_webhooks(&self) -> bool;
    /// The event which warns that the API key will expire.
    fn key_expiring_event(&self) -> &'static str;
    /// Fails if the key may not write. Creates nothing.
    async fn try_writing(&self) -> Result<()>;
    async fn webhook_state(&self, address: &str) -> Result<WebhookState>;
    async fn set_up_webhook(&self, address: &str, email: &str) -> Result<()>;
}
