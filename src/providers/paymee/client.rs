//! PayMee as the workflows see it.

use crate::providers::Checkouts;
use async_trait::async_trait;
use axum::http::HeaderMap;

use super::PayMee;
use crate::{
    domain::{
        authorizations::AuthorizationFact,
        charges::{Refund, SaleRead, charge_merge::ChargeFact},
        clock::Clock,
        events::{EventSummary, WebhookUpdate},
        invitations::InvitationTerms,
        money::Money,
        plans::{Plan, PlanRead, PlanTerms},
        provider::ProviderKind,
        reports::statement::StatementEntry,
        status::PayerAct,
        time::{Day, Moment},
    },
    providers::{
        AccountSetup, Billing, Checkout, Client, Lists, NewCheckout, Order, Page, PageRequest,
        ProviderBilling, RemotePlans, Result, SortedLists, quirks::SharedQuirks,
    },
};

#[async_trait]
impl Client for PayMee {
    fn kind(&self) -> ProviderKind {
        ProviderKind::PayMee
    }

    fn use_clock(&mut self, clock: Clock) {
        self.http.use_clock(clock);
    }

    fn quirks(&self) -> &SharedQuirks {
        &self.quirks
    }

    fn remote_plans(&self) -> Option<&dyn RemotePlans> {
        Some(self)
    }

    fn billing(&self) -> Billing<'_> {
        Billing::ByProvider(self)
    }

    fn checkouts(&self) -> &dyn Checkouts {
        self
    }

    fn lists(&self) -> Lists<'_> {
        Lists::Sorted(self)
    }

    fn account_setup(&self) -> Option<&dyn AccountSetup> {
        None
    }

    fn accepts_webhook(&self, headers: &HeaderMap) -> bool {
        PayMee::accepts_webhook(self, headers)
    }

    fn read_event(
        &self,
        query: &str,
        json: &str,
        received_at: Moment,
    ) -> (EventSummary, Vec<WebhookUpdate>) {
        super::read_event(query, json, received_at)
    }

    async fn try_credentials(&self) -> Result<()> {
        self.plans(PageRequest { index: 0, size: 1 }).await.map(drop)
    }

    async fn checkout(
        &self,
        plan: &Plan,
        terms: &InvitationTerms,
        _at: Moment,
    ) -> Result<Checkout> {
        PayMee::checkout(self, &plan.provider_id, terms).await
    }

    async fn authorization(&self, id_rec: &str, at: Moment) -> Result<Vec<AuthorizationFact>> {
        Ok(vec![PayMee::authorization(self, id_rec, at).await?])
    }

    async fn cancel_authorization(&self, id_rec: &str, reason: &str) -> Result<()> {
        PayMee::cancel_authorization(self, id_rec, reason).await
    }

    async fn refund(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        let id = PayMee::refund(self, sale_token, amount, reason).await?;
        Ok(id.map(|id| Refund::asked(id, sale_token, amount, at)).into_iter().collect())
    }

    async fn statement(&self, days: (Day, Day), page: PageRequest) -> Result<Page<StatementEntry>> {
        PayMee::statement(self, days, page).await
    }

    async fn act_as_payer(&self, id_rec: &str, act: PayerAct) -> Result<()> {
        PayMee::act_as_payer(self, id_rec, act).await
    }
}

#[async_trait]
impl RemotePlans for PayMee {
    async fn plans(&self, page: PageRequest) -> Result<Page<PlanRead>> {
        PayMee::plans(self, page).await
    }

    async fn create_plan(&self, terms: &PlanTerms) -> Result<PlanRead> {
        PayMee::create_plan(self, terms).await
    }

    async fn update_plan(&self, plan_id: &str, edit: &PlanTerms) -> Result<PlanTerms> {
        PayMee::update_plan(self, plan_id, edit).await
    }
}

#[async_trait]
impl ProviderBilling for PayMee {
    async fn set_cycle_amount(&self, id_rec: &str, amount: Money) -> Result<()> {
        PayMee::set_cycle_amount(self, id_rec, amount).await
    }

    async fn cancel_charge(&self, instruction_id: &str, reason: &str) -> Result<()> {
        PayMee::cancel_charge(self, instruction_id, reason).await
    }

    async fn sale(&self, sale_token: &str, at: Moment) -> Result<SaleRead> {
        PayMee::sale(self, sale_token, at).await
    }

    async fn charge(
        &self,
        instruction_id: &str,
        at: Moment,
    ) -> Result<(AuthorizationFact, ChargeFact)> {
        PayMee::charge(self, instruction_id, at).await
    }
}

#[async_trait]
impl Checkouts for PayMee {
    fn longest_email(&self) -> usize {
        50
    }

    async fn read_checkout(&self, sale_token: &str, at: Moment) -> Result<SaleRead> {
        PayMee::sale(self, sale_token, at).await
    }

    async fn check_out_once(&self, checkout: &NewCheckout<'_>) -> Result<(String, String)> {
        PayMee::check_out_once(self, checkout).await
    }

    async fn sale_with_reference(&self, reference: &str) -> Result<Option<String>> {
        PayMee::sale_with_reference(self, reference).await
    }

    async fn void_sale(&self, sale_token: &str) -> Result<()> {
        PayMee::void_sale(self, sale_token).await
    }
}

#[async_trait]
impl SortedLists for PayMee {
    async fn authorizations(
        &self,
        order: Order,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<AuthorizationFact>> {
        PayMee::authorizations(self, order, page, at).await
    }

    async fn charges(
        &self,
        order: Order,
        due_from: Option<Day>,
        page: PageRequest,
        at: Moment,
    ) -> Result<Page<(AuthorizationFact, ChargeFact)>> {
        PayMee::charges(self, order, due_from, page, at).await
    }

    async fn balance(&self) -> Result<Money> {
        PayMee::balance(self).await
    }
}
