//! Asaas as the workflows see it.

use crate::providers::Checkouts;
use async_trait::async_trait;
use axum::http::HeaderMap;

use super::Asaas;
use crate::{
    domain::{
        authorizations::AuthorizationFact,
        charges::{Refund, sale::Sale},
        clock::Clock,
        diagnosis::WebhookState,
        events::{EventSummary, WebhookUpdate},
        invitations::InvitationTerms,
        money::Money,
        plans::Plan,
        provider::ProviderKind,
        reports::statement::StatementEntry,
        status::PayerAct,
        time::{Day, Moment},
    },
    providers::{
        AccountSetup, Billing, Checkout, Client, FilteredLists, Lists, MerchantBilling, NewCharge,
        Page, PageRequest, Payer, Quota, RemotePlans, Result, Sales, quirks::SharedQuirks,
    },
};

#[async_trait]
impl Client for Asaas {
    fn kind(&self) -> ProviderKind {
        ProviderKind::Asaas
    }

    fn use_clock(&mut self, clock: Clock) {
        self.http.use_clock(clock);
    }

    fn quirks(&self) -> &SharedQuirks {
        &self.quirks
    }

    fn remote_plans(&self) -> Option<&dyn RemotePlans> {
        None
    }

    fn billing(&self) -> Billing<'_> {
        Billing::ByMerchant(self)
    }

    fn checkouts(&self) -> &dyn Checkouts {
        self
    }

    fn lists(&self) -> Lists<'_> {
        Lists::Filtered(self)
    }

    fn account_setup(&self) -> Option<&dyn AccountSetup> {
        Some(self)
    }

    fn accepts_webhook(&self, headers: &HeaderMap) -> bool {
        Asaas::accepts_webhook(self, headers)
    }

    fn read_event(
        &self,
        _query: &str,
        json: &str,
        received_at: Moment,
    ) -> (EventSummary, Vec<WebhookUpdate>) {
        super::read_event(json, received_at)
    }

    async fn try_credentials(&self) -> Result<()> {
        self.authorizations(false, PageRequest { index: 0, size: 1 }, Moment(0)).await.map(drop)
    }

    async fn checkout(&self, plan: &Plan, terms: &InvitationTerms, at: Moment) -> Result<Checkout> {
        Asaas::checkout(self, plan.name(), terms, at).await
    }

    async fn authorization(&self, id_rec: &str, at: Moment) -> Result<Vec<AuthorizationFact>> {
        Ok(Asaas::authorization(self, id_rec, at).await?.into())
    }

    async fn cancel_authorization(&self, id_rec: &str, _reason: &str) -> Result<()> {
        Asaas::cancel_authorization(self, id_rec).await
    }

    async fn refund(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        Asaas::refund(self, sale_token, amount, reason, at).await
    }

    async fn refund_whole(
        &self,
        sale_token: &str,
        _: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        self.send_refund(sale_token, None, reason, at).await
    }

    async fn statement(&self, days: (Day, Day), page: PageRequest) -> Result<Page<StatementEntry>> {
        Asaas::statement(self, days, page).await
    }

    async fn act_as_payer(&self, id_rec: &str, act: PayerAct) -> Result<()> {
        Asaas::act_as_payer(self, id_rec, act).await
    }
}

#[async_trait]
impl MerchantBilling for Asaas {
    fn cycle_reference(&self, id_rec: &str, cycle: Day) -> String {
        super::cycle_reference(id_rec, cycle)
    }

    fn is_own_reference(&self, reference: &str) -> bool {
        super::is_own_reference(reference)
    }

    fn quota(&self) -> Quota {
        // At 15 seconds a page, no pass takes more than 2,880 requests in a period.
        let back_off_per_page = std::time::Duration::from_secs(15);
        Quota { requests: self.quota, hours: 12, back_off_per_page }
    }

    fn take_usage(&self) -> (u64, bool) {
        Asaas::take_usage(self)
    }

    async fn create_charge(&self, charge: &NewCharge<'_>, at: Moment) -> Result<Sale> {
        Asaas::create_charge(self, charge, at).await
    }

    async fn retry(&self, latest: &str, original: &str, day: Day) -> Result<()> {
        Asaas::retry(self, latest, original, day).await
    }

    async fn sales(&self, which: Sales<'_>, page: PageRequest, at: Moment) -> Result<Page<Sale>> {
        Asaas::sales(self, which, page, at).await
    }

    async fn sale(&self, token: &str, at: Moment) -> Result<Sale> {
        Asaas::sale(self, token, at).await
    }

    async fn with_attempts(&self, sale: Sale, at: Moment) -> Result<Sale> {
        Asaas::with_attempts(self, sale, at).await
    }

    async fn payer(&self, customer_id: &str) -> Result<Payer> {
        Asaas::payer(self, customer_id).await
    }

    async fn receive_in_cash(&self, token: &str, day: Day, amount: Money) -> Result<()> {
        Asaas::receive_in_cash(self, token, day, amount).await
    }

    async fn undo_received_in_cash(&self, token: &str) -> Result<()> {
        Asaas::undo_received_in_cash(self, token).await
    }

    async fn turn_off_notifications(&self, customer_id: &str) -> Result<()> {
        Asaas::turn_off_notifications(self, customer_id).await
    }
}

#[async_trait]
impl FilteredLists for Asaas {
    async fn authorizations(
        &self,
        only_waiting: bool,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<[AuthorizationFact; 2]>> {
        Asaas::authorizations(self, only_waiting, page, at).await
    }

    async fn payers(&self, page: PageRequest) -> Result<Page<Payer>> {
        Asaas::payers(self, page).await
    }

    async fn balance(&self) -> Result<Money> {
        Asaas::balance(self).await
    }
}

#[async_trait]
impl AccountSetup for Asaas {
    fn takes_webhooks(&self) -> bool {
        Asaas::takes_webhooks(self)
    }

    fn key_expiring_event(&self) -> &'static str {
        super::KEY_EXPIRING_EVENT
    }

    async fn try_writing(&self) -> Result<()> {
        Asaas::try_writing(self).await
    }

    async fn webhook_state(&self, address: &str) -> Result<WebhookState> {
        Asaas::webhook_state(self, address).await
    }

    async fn set_up_webhook(&self, address: &str, email: &str) -> Result<()> {
        Asaas::set_up_webhook(self, address, email).await
    }
}
