//! The payment that is made with an authorization, and that may be made even if the authorization is not.

use crate::domain::ids::LedgerId;
use crate::{
    domain::{
        charges::{ChargeState, charge_merge::ChargeFact},
        ids::{AuthorizationId, InvitationId, PlanId},
        money::Money,
        payers::tax_id::TaxId,
        time::Moment,
    },
    store::{Result, Store, Tx},
};

impl Store {
    /// Whether any code of this invitation's link has taken a first payment that was not given back.
    pub async fn link_has_first_payment(&self, id: InvitationId) -> Result<bool> {
        sqlx::query_scalar(
            checked!("SELECT EXISTS (
                SELECT 1 FROM invitations n CROSS JOIN charges c ON c.authorization_id = n.authorization_id
                WHERE n.token = (SELECT token FROM invitations WHERE id = ?) AND n.first_payment IS NOT NULL
                    AND +c.state = 'paid' AND coalesce(c.amount, n.first_payment) > c.refunded
            )"),
        )
        .bind(id)
        .fetch_one(&self.reader)
        .await
    }

    /// What this payer paid for an authorization of this plan that came to nothing, unless staff
    /// have closed its worklist item.
    pub async fn unused_first_payment(
        &self,
        plan: PlanId,
        document: &TaxId,
    ) -> Result<Option<Money>> {
        let payer = sqlx::query_scalar(checked!("SELECT id FROM payers WHERE document = ?"));
        let Some(payer) = payer.bind(document).fetch_optional(&self.reader).await? else {
            return Ok(None);
        };
        let ledger = self.ledger(LedgerId::of_payer(payer)).await?;
        let on_plan = ledger.mandates().filter(|(_, mandate)| mandate.plan_id == Some(plan));
        let unused = on_plan.filter_map(|(subscription, mandate)| {
            ledger.unused_first_payment(subscription, mandate)
        });
        let open = unused
            .filter(|one| !ledger.closed.contains(&format!("paid-in-vain:{}", one.charge.id)));
        Ok(open.filter_map(|one| Some(one.status().amount? - one.charge.refunded)).max())
    }

    /// The sales of this payer's codes that asked for a first payment, and are not known to have taken it.
    pub async fn open_first_sales(&self, plan: PlanId, document: &TaxId) -> Result<Vec<String>> {
        sqlx::query_scalar(
            checked!("SELECT n.sale_token FROM authorizations a CROSS JOIN invitations n ON n.authorization_id = a.id
             WHERE a.payer_document = ? AND +a.plan_id = ? AND n.first_payment IS NOT NULL
                 AND EXISTS (SELECT 1 FROM sale_lookups WHERE sale_token = n.sale_token)
                 AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = n.sale_token)"),
        )
        .bind(document)
        .bind(plan)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    pub async fn add_payment(
        &mut self,
        reference: &str,
        sale_token: &str,
        amount: Option<Money>,
        at: Moment,
    ) -> Result<()> {
        sqlx::query(
            checked!("INSERT INTO confirmed_sales SELECT ?1, ?2, ?3, ?4
             -- A reference that an erasure has replaced held the payer's document.
             WHERE NOT EXISTS (SELECT 1 FROM erased_sales WHERE sale_token = ?2) OR EXISTS (SELECT 1 FROM authorizations WHERE code_id = ?1 OR reference = ?1)
             ON CONFLICT DO UPDATE SET at = min(at, excluded.at), amount = coalesce(amount, excluded.amount)"),
        )
        .bind(reference)
        .bind(sale_token)
        .bind(amount)
        .bind(at)
        .execute(&mut *self.db)
        .await?;
        Ok(())
    }

    pub async fn payment(&mut self, reference: &str) -> Result<Option<ChargeFact>> {
        let row: Option<(String, Option<Money>, Moment)> = sqlx::query_as(checked!(
            "SELECT sale_token, amount, at FROM confirmed_sales WHERE reference = ?"
        ))
        .bind(reference)
        .fetch_optional(&mut *self.db)
        .await?;
        Ok(row.map(|(sale_token, amount, at)| ChargeFact {
            sale_token: Some(sale_token),
            due: Some(at.day()),
            amount,
            ..ChargeFact::bare(ChargeState::Paid, at)
        }))
    }

    /// The idRec that has this sale as its first payment, and the state of that charge.
    pub async fn first_payment_with(
        &mut self,
        sale_token: &str,
    ) -> Result<Option<(String, ChargeState)>> {
        sqlx::query_as(
            checked!("SELECT a.provider_id, c.state FROM charges c JOIN authorizations a ON a.id = c.authorization_id
             WHERE c.sale_token = ? AND c.cycle IS NULL AND a.provider_id IS NOT NULL"),
        )
        .bind(sale_token)
        .fetch_optional(&mut *self.db)
        .await
    }

    /// The reference of the invitation whose code this sale is, and when that code expires.
    pub async fn invitation_of_sale(
        &mut self,
        sale_token: &str,
    ) -> Result<Option<(String, Moment)>> {
        sqlx::query_as(checked!("SELECT reference, expires_at FROM invitations WHERE sale_token = ? AND first_payment IS NOT NULL"))
            .bind(sale_token)
            .fetch_optional(&mut *self.db)
            .await
    }

    /// No list need show a first payment, so its sale is read whenever its authorization moves.
    pub async fn look_up_first_payment(
        &mut self,
        id: AuthorizationId,
        after: Moment,
    ) -> Result<()> {
        sqlx::query(checked!(
            "INSERT OR REPLACE INTO sale_lookups SELECT sale_token, ? FROM invitations n
             WHERE authorization_id = ? AND first_payment IS NOT NULL AND sale_token IS NOT NULL
                 AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = n.sale_token)"
        ))
        .bind(after)
        .bind(id)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }
}
