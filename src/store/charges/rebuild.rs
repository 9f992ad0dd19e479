//! Derives authorizations' charges afresh from all their facts, by the rules in `charge_merge`.

use std::collections::{BTreeMap, BTreeSet};

use sqlx::types::Json;

use super::Derived;
use crate::{
    domain::{
        charges::{
            ChargeState, ChargeStatus,
            charge_merge::{self, ChargeFact},
        },
        ids::AuthorizationId,
        invoices::Method,
        money::Money,
        pricing::Mode,
        reasons::WRONG_FIXED_AMOUNT,
        time::Day,
    },
    store::{Result, Tx, authorizations::Known},
};

/// The charge of this authorization and cycle has an invoice that staff's payments have settled.
type Settlements = BTreeMap<(AuthorizationId, Option<Day>), (Method, Day)>;

impl Tx {
    /// The statements are for all of them at once, since sending one to SQLite costs more than its work.
    pub(crate) async fn rebuild_charges(&mut self, ids: &[AuthorizationId]) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let (known, mut all_facts) = (self.all_known(ids).await?, self.charge_facts_of(ids).await?);
        let (with_confirmed_sale, settlements) =
            (self.with_confirmed_sale(ids).await?, self.settlements(ids).await?);
        let mut derived: Vec<Derived<'_>> = Vec::new();
        let mut beside: Vec<(AuthorizationId, Option<Day>, bool, Option<Day>)> = Vec::new();
        for one @ Known { id, knowledge } in &known {
            let (terms, mut facts) =
                (&knowledge.particulars, all_facts.remove(id).unwrap_or_default());
            let first_sale = if with_confirmed_sale.contains(id) {
                self.add_confirmed_sale(one, &mut facts).await?
            } else {
                None
            };
            let mut charges: Vec<ChargeStatus> = Vec::new();
            for (cycle, facts) in charge_merge::by_cycle(facts, terms, first_sale.as_deref()) {
                if let Some(merged) = charge_merge::settled::merge(
                    cycle,
                    facts,
                    settlements.get(&(*id, cycle)).copied(),
                ) {
                    beside.push((*id, cycle, merged.is_cash_at_provider, merged.pending_attempt));
                    charges.push(merged.status);
                }
            }
            derived.push(Derived { id: *id, terms, charges });
        }
        self.replace_all_charges(&derived).await?;
        sqlx::query(checked!(
            "UPDATE charges SET is_cash_at_provider = value ->> 2, pending_attempt = value ->> 3 FROM jsonb_each(?)
            WHERE authorization_id = value ->> 0 AND coalesce(cycle, '') = coalesce(value ->> 1, '')
                AND (is_cash_at_provider, pending_attempt) IS NOT (value ->> 2, value ->> 3)"
        ))
        .bind(Json(beside))
        .execute(&mut *self.db)
        .await?;
        self.save_billings(&derived.iter().map(billing).collect::<Vec<_>>()).await?;
        for Derived { id, charges, .. } in &derived {
            self.touch(*id);
            if charges.iter().any(ChargeStatus::was_paid_otherwise) {
                self.date_other_payments(*id).await?;
            }
        }
        Ok(())
    }

    /// Those that may have a first payment.
    async fn with_confirmed_sale(
        &mut self,
        ids: &[AuthorizationId],
    ) -> Result<Vec<AuthorizationId>> {
        sqlx::query_scalar(checked!(
            "SELECT id FROM authorizations a WHERE id IN (SELECT value FROM json_each(?)) AND (
                EXISTS (SELECT 1 FROM confirmed_sales WHERE reference = coalesce(a.code_id, a.reference))
                OR EXISTS (SELECT 1 FROM invitations WHERE authorization_id = a.id AND first_payment IS NOT NULL)
            )"
        ))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await
    }

    /// Adds the sale that was confirmed under this authorization's reference, and returns the sale of its
    /// first payment. Where the invitation asked for none, such a sale can only be a cycle's.
    async fn add_confirmed_sale(
        &mut self,
        Known { id, knowledge }: &Known,
        facts: &mut Vec<ChargeFact>,
    ) -> Result<Option<String>> {
        let confirmed =
            match knowledge.particulars.code_id.as_ref().or(knowledge.reference.as_ref()) {
                Some(key) => self.payment(key).await?,
                None => None,
            };
        if self
            .invitation_on(*id)
            .await?
            .is_some_and(|invitation| invitation.terms.offer.first_payment.is_none())
        {
            let calendar = knowledge.particulars.calendar();
            let cycle_of = |fact: &ChargeFact| {
                calendar.zip(fact.due).and_then(|(calendar, due)| calendar.cycle_of(due))
            };
            let is_known = |sale: &ChargeFact| {
                facts.iter().any(|fact| {
                    fact.state == ChargeState::Paid
                        && (fact.sale_token == sale.sale_token || cycle_of(fact) == cycle_of(sale))
                })
            };
            let news = confirmed.filter(|sale| !is_known(sale));
            facts.extend(news);
            return Ok(None);
        }
        let sale_token = confirmed.as_ref().and_then(|payment| payment.sale_token.clone());
        facts.extend(confirmed);
        Ok(sale_token.or(self.first_sale(*id).await?))
    }

    async fn settlements(&mut self, ids: &[AuthorizationId]) -> Result<Settlements> {
        let rows: Vec<(AuthorizationId, Option<Day>, Method, Day)> = sqlx::query_as(checked!(
            "SELECT c.authorization_id, c.cycle, v.settled_by, coalesce(v.paid_on, c.paid_on, c.due)
            FROM json_each(?) CROSS JOIN charges c ON c.authorization_id = value CROSS JOIN invoices v ON v.id = coalesce(c.invoice_id, c.id)
            WHERE v.settled_by IS NOT NULL AND coalesce(v.charge_id, v.id) = c.id AND {HAS_OWN_PAYMENT v.id}"
        ))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await?;
        Ok(rows.into_iter().map(|(id, cycle, method, day)| ((id, cycle), (method, day))).collect())
    }

    /// Dates the charges of this authorization that were paid by something other than their debit.
    async fn date_other_payments(&mut self, id: AuthorizationId) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE charges AS c SET paid_day = coalesce(
                (SELECT paid_on FROM invoices v WHERE id = coalesce(c.invoice_id, c.id) AND settled_by IS NOT NULL AND {HAS_OWN_PAYMENT v.id}),
                (SELECT min(day) FROM statement_entries WHERE charge_id = c.id AND +kind = 'payment'),
                paid_day,
                (SELECT {DAY_OF min(at)} FROM charge_facts WHERE authorization_id = ?1 AND +sale_token = c.sale_token AND +state = 'paid')
            ) WHERE authorization_id = ?1 AND +state = 'paid' AND +reason_code IN ({PAID_BY_OTHER_MEANS})"
        ))
        .bind(id)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }
}

/// The mode that an authorization's charges prove, and the cycle after the last of them.
fn billing(
    Derived { id, terms, charges }: &Derived<'_>,
) -> (AuthorizationId, Option<Mode>, Option<Day>) {
    // Only a variable authorization is charged two prices. A refusal for the wrong fixed amount
    // proves nothing, and without a calendar one of the two might be the first payment.
    let cycles = charges
        .iter()
        .filter(|c| c.cycle.is_some() && c.reason_code.as_deref() != Some(WRONG_FIXED_AMOUNT));
    let prices: BTreeSet<Money> = cycles.filter_map(|charge| charge.amount).collect();
    let calendar = terms.calendar();
    let proven = prices.len() > 1 && calendar.is_some();
    let last_charged = charges.iter().filter_map(|charge| charge.cycle).max();
    let next_cycle = calendar.zip(last_charged).map(|(calendar, last)| calendar.next_start(last));
    (*id, proven.then_some(Mode::Variable), next_cycle)
}
