//! The steps in which money moves: a payment, its refund, and both in the statement.

use super::{Life, Payer, assumptions::*};
use crate::{
    domain::{
        charges::ChargeState,
        money::Money,
        reports::{
            MovementKind,
            statement::{Fee, StatementEntry},
        },
        time::Day,
    },
    providers::CallError,
    sandbox_check::{
        Assumption, PATIENCE, Step,
        steps::{self, FIXED_AMOUNT, REASON},
    },
};

pub const JUDGED: &[Assumption] = &[
    DUE_DAY,
    WEEKENDS,
    FIXED_PRICE,
    COLLECTION_ID,
    REFUND,
    STATEMENT_SALE,
    STATEMENT_FEE,
    STATEMENT_FINAL_DATE,
    STATEMENT_REFUND,
    SYNC,
];

impl Life<'_> {
    pub(super) async fn pay_and_refund(&self, payer: &Payer) -> Step {
        let (check, clock) = (self.check, &self.check.panel.clock);
        let charge = self.schedule(payer).await?;
        check.judge(FIXED_PRICE, charge.amount == Some(FIXED_AMOUNT.into()));
        // Its date is a Saturday, from which it may move to Monday, or past a holiday.
        let moved = charge.due.ok_or("the charge has no due date")?.days_since(payer.first_date);
        check.judge(DUE_DAY, moved.abs() != 1);
        check.judge(WEEKENDS, moved < 2);

        // An earlier run of this check leaves a payment of the same amount.
        let earlier = check.statement((clock.today(), clock.today())).await?;
        let paid =
            self.client.pay_charge(charge.instruction_id.as_deref().unwrap_or_default()).await;
        let is_known = !matches!(paid, Err(CallError::NotFound | CallError::Refused { .. }));
        if is_known {
            paid?
        } else {
            self.client.pay_next_charge(&payer.id_rec).await?
        }
        check.judge(COLLECTION_ID, is_known);
        let sale = async || {
            Ok(self
                .cycle_charges(payer)
                .await?
                .into_iter()
                .find(|own| own.state == ChargeState::Paid)
                .and_then(|own| own.sale_token))
        };
        let sale: String = check.expect("the charge as paid, with its sale", sale).await?;

        let refunded = async {
            self.client.sale(&sale, clock.now()).await?;
            self.client.refund(&sale, steps::REFUND.into(), REASON).await
        };
        let is_refunded = match refunded.await {
            Err(CallError::NotFound | CallError::Refused { .. }) => false,
            answer => answer.map(|_| true)?,
        };
        check.judge(REFUND, is_refunded);
        let payment = self.find_payment(&sale, &earlier).await?;
        if !is_refunded {
            return Err("there was no refund".into());
        }
        let is_refund = |entry: &StatementEntry| {
            entry.kind == MovementKind::Refund && entry.amount == Money::from(-steps::REFUND)
        };
        let today = clock.today();
        // Earlier runs of this check leave refunds of the same amount.
        let is_its_own = async |entry: &StatementEntry| -> Step<bool> {
            Ok(self
                .client
                .sale(&sale, clock.now())
                .await?
                .refunds
                .iter()
                .any(|own| own.provider_id == entry.provider_id)
                || entry.reference.is_some() && entry.reference == payment.reference)
        };
        let listed = async || {
            for entry in check.statement((today, today)).await?.into_iter().filter(is_refund) {
                if is_its_own(&entry).await? {
                    return Ok(Some(entry));
                }
            }
            Ok(None)
        };
        let refund = check.expect("the refund in the statement", listed).await?;
        check.judge(
            STATEMENT_REFUND,
            refund.reference.is_some() && refund.reference == payment.reference,
        );
        check.judge(SYNC, check.is_refund_synced(&sale).await?);
        Ok(())
    }

    async fn find_payment(&self, sale: &str, earlier: &[StatementEntry]) -> Step<StatementEntry> {
        let (check, today) = (self.check, self.check.panel.clock.today());
        let find = async |last: Day| -> Step<Option<StatementEntry>> {
            let entries = check.statement((today.plus_days(-1), last)).await?;
            Ok(entries.into_iter().find(|entry| entry.sale_token.as_deref() == Some(sale)))
        };
        let Some(payment) = check.wait_for(PATIENCE, async || find(today).await).await? else {
            let others = check.statement((today, today)).await?;
            let is_new = |entry: &&StatementEntry| {
                earlier.iter().all(|old| old.provider_id != entry.provider_id)
            };
            if others.iter().filter(is_new).any(|entry| entry.amount == Money::from(FIXED_AMOUNT)) {
                check.judge(STATEMENT_SALE, false);
            }
            return Err("the payment was not in the statement under its token".into());
        };
        check.judge(STATEMENT_SALE, payment.kind == MovementKind::Payment && payment.day == today);
        check.judge(STATEMENT_FEE, matches!(payment.fee, Fee::Known(fee) if fee < payment.amount));
        // The client asks for one day more, so this makes today the final date.
        check.judge(STATEMENT_FINAL_DATE, find(today.plus_days(-1)).await?.is_some());
        Ok(payment)
    }
}
