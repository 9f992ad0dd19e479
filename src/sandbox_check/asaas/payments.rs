//! The steps on ordinary payments, which need no approved authorization.

use crate::providers::Checkouts;
use std::time::Duration;

use super::{Life, assumptions::*};
use crate::{
    domain::{
        charges::{RefundState, sale::Sale},
        invitations::Invitation,
        reports::{MovementKind, statement::StatementEntry},
    },
    providers::CallError,
    sandbox_check::{
        Assumption, PATIENCE, Step,
        steps::{FIXED_AMOUNT, REASON, REFUND},
    },
    workflows::accounts::secrets::readable,
};

pub const JUDGED: &[Assumption] = &[
    LONG_REFERENCE,
    LISTING_DELAY,
    REFUSAL_CHANGES_NOTHING,
    SMALL_AMOUNT,
    LIST_ORDER,
    DELETED_PAYMENTS,
    REFUND_APPROVAL,
    TIME_ZONE,
    STATEMENT_PAYMENT,
    STATEMENT_TYPE,
    STATEMENT_FEE,
    SYNC,
];

const LONGEST_DELAY: Duration = Duration::from_secs(90);

impl Life<'_> {
    /// Due `days` from today.
    async fn charge(
        &self,
        customer_id: &str,
        centavos: i64,
        days: i32,
        reference: &str,
    ) -> Result<Sale, CallError> {
        let clock = &self.check.panel.clock;
        let due = clock.today().plus_days(days);
        let request = self.client.create_ordinary_charge(
            customer_id,
            centavos.into(),
            due,
            reference,
            clock.now(),
        );
        let sale = self
            .check
            .create_charge(format!("the charge with reference {reference}"), request)
            .await?;
        self.check.made.borrow_mut().sales.push(sale.token.clone());
        Ok(sale)
    }

    /// It needs no cancelling any more.
    fn forget(&self, sale: &Sale) {
        self.check.made.borrow_mut().sales.retain(|own| *own != sale.token);
    }

    async fn position(&self, customer_id: &str, sale: &Sale) -> Step<Option<usize>> {
        Ok(self.listed(customer_id).await?.iter().position(|own| own.token == sale.token))
    }

    pub(super) async fn pay_and_refund(&self, invitation: &Invitation) -> Step {
        let (check, customer_id) = (self.check, &self.customer_of(invitation).await?);
        let (late, long) = (readable(20), readable(51));
        let refused = self.charge(customer_id, FIXED_AMOUNT, -1, &late).await;
        let sale = match check.judge_by_answer(
            LONG_REFERENCE,
            self.charge(customer_id, FIXED_AMOUNT, 1, &long).await,
        )? {
            Some(sale) => sale,
            None => self.charge(customer_id, FIXED_AMOUNT, 1, &readable(20)).await?,
        };
        check.judge(LONG_REFERENCE, sale.reference == Some(long));
        let is_listed = check
            .wait_for(LONGEST_DELAY, async || self.position(customer_id, &sale).await)
            .await?
            .is_some();
        check.judge(LISTING_DELAY, is_listed);
        match refused {
            Err(CallError::Refused { .. }) => check.judge(
                REFUSAL_CHANGES_NOTHING,
                self.listed(customer_id)
                    .await?
                    .iter()
                    .all(|own| own.reference.as_ref() != Some(&late)),
            ),
            _ => check.pass_over(
                &[REFUSAL_CHANGES_NOTHING],
                "the sandbox did not refuse a due date in the past",
            ),
        }
        check
            .part(
                "Deleting a payment",
                &[SMALL_AMOUNT, LIST_ORDER, DELETED_PAYMENTS],
                self.list_and_delete(customer_id, &sale),
            )
            .await;

        self.client.confirm_payment(&sale.token).await?;
        self.forget(&sale);
        check
            .part(
                "Reading the statement",
                &[STATEMENT_PAYMENT, STATEMENT_TYPE, STATEMENT_FEE],
                self.find_in_statement(&sale),
            )
            .await;
        let now = check.panel.clock.now();
        // The client never dates anything after the moment that it is given.
        let refunds = self
            .client
            .refund(&sale.token, REFUND.into(), REASON, now.plus(Duration::from_hours(12)))
            .await?;
        let refund = refunds.first().ok_or("the answer told of no refund")?;
        check.judge(REFUND_APPROVAL, refund.state != RefundState::AwaitingApproval);
        check.judge(
            TIME_ZONE,
            now.since(refund.at).max(refund.at.since(now)) < Duration::from_hours(1),
        );
        check.judge(SYNC, check.is_refund_synced(&sale.token).await?);
        Ok(())
    }

    async fn list_and_delete(&self, customer_id: &str, earlier: &Sale) -> Step {
        let check = self.check;
        let later = match check
            .judge_by_answer(SMALL_AMOUNT, self.charge(customer_id, 100, 1, &readable(20)).await)?
        {
            Some(sale) => sale,
            None => self.charge(customer_id, FIXED_AMOUNT, 1, &readable(20)).await?,
        };
        let position = check
            .wait_for(LONGEST_DELAY * 2, async || self.position(customer_id, &later).await)
            .await?;
        check.judge(
            LIST_ORDER,
            self.position(customer_id, earlier).await?
                < Some(position.ok_or("a new payment was not listed")?),
        );
        self.client.void_sale(&later.token).await?;
        self.forget(&later);
        let gone = async || Ok(self.position(customer_id, &later).await?.is_none().then_some(()));
        check.judge(DELETED_PAYMENTS, check.wait_for(PATIENCE / 4, gone).await?.is_some());
        Ok(())
    }

    async fn find_in_statement(&self, sale: &Sale) -> Step {
        let (check, today) = (self.check, self.check.panel.clock.today());
        let is_its_own = |entry: &StatementEntry| entry.sale_token.as_ref() == Some(&sale.token);
        let with_its_amount = async || {
            let entries = check.statement((today, today)).await?;
            Ok(entries
                .iter()
                .any(|entry| {
                    is_its_own(entry)
                        || entry.sale_token.is_none() && Some(entry.amount) == sale.amount
                })
                .then_some(entries))
        };
        let entries: Vec<StatementEntry> =
            check.expect("the payment in the statement", with_its_amount).await?;
        let payment =
            entries.iter().find(|entry| is_its_own(entry) && entry.kind == MovementKind::Payment);
        check.judge(STATEMENT_PAYMENT, payment.is_some());
        check.judge(
            STATEMENT_TYPE,
            payment.ok_or("the payment was not found")?.raw_kind.as_deref()
                == Some("PAYMENT_RECEIVED"),
        );
        let has_fee =
            entries.iter().any(|entry| is_its_own(entry) && entry.kind == MovementKind::Fee);
        let is_astray = |entry: &StatementEntry| match entry.kind {
            MovementKind::Fee => entry.sale_token.is_none(),
            kind => kind == MovementKind::Other && is_its_own(entry),
        };
        if !has_fee && !entries.iter().any(is_astray) {
            return Err("the sandbox took no fee".into());
        }
        check.judge(STATEMENT_FEE, has_fee);
        Ok(())
    }
}
