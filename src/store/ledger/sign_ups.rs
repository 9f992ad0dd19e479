//! Stores what a review has decided about an approved sign-up.

use crate::{
    domain::{
        accounts::Staff,
        changes::{Intent, Outcome, Subject},
        ids::{AuthorizationId, ChangeId},
        ledger::{Ledger, SignUpDecision},
        mail::MessageKind,
        sign_up::SignUpOutcome,
        time::Moment,
    },
    store::{Result, Tx, changes::ChangeOrigin},
};

/// It goes to the provider, whose merchants are Brazilian.
const REASON: &str = "Cadastro repetido";

impl Tx {
    /// Returns whether there was any, in which case the review must be made again. That is in the transaction
    /// which brought the approval, so no page, event or billing job sees a repeat as running.
    pub(super) async fn settle_sign_ups(
        &mut self,
        ledgers: &[Ledger],
        now: Moment,
    ) -> Result<bool> {
        let decisions: Vec<SignUpDecision> =
            ledgers.iter().filter_map(|ledger| ledger.next_sign_up_decision(now)).collect();
        for SignUpDecision { id, subscription, outcome, covered_until, spares } in &decisions {
            self.set_outcome(*id, *outcome, now).await?;
            for spare in spares {
                self.set_outcome(*spare, Some(SignUpOutcome::Spare), now).await?;
            }
            if let Some(until) = covered_until {
                let update = sqlx::query(checked!(
                    "UPDATE subscriptions SET covered_until = ? WHERE id = ?"
                ));
                update.bind(until).bind(subscription).execute(&mut *self.db).await?;
                self.record_for_sign_up(*id, &Intent::SkipPaidDays { until: *until }, now).await?;
            }
            if matches!(outcome, Some(SignUpOutcome::Repeat | SignUpOutcome::Return)) {
                self.queue_message((&id.to_string(), MessageKind::SignUp), None, Some(*id)).await?;
            }
        }
        Ok(!decisions.is_empty())
    }

    async fn set_outcome(
        &mut self,
        id: AuthorizationId,
        outcome: Option<SignUpOutcome>,
        now: Moment,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE invitations SET sign_up_outcome = ? WHERE authorization_id = ?"
        ));
        update.bind(outcome).bind(id).execute(&mut *self.db).await?;
        if outcome.is_none() {
            sqlx::query(checked!("DELETE FROM cancellations WHERE authorization_id = ?"))
                .bind(id)
                .execute(&mut *self.db)
                .await?;
        } else if matches!(outcome, Some(SignUpOutcome::Repeat | SignUpOutcome::Spare)) {
            let change = self.record_for_sign_up(id, &Intent::CancelRepeatedSignUp {}, now).await?;
            self.add_cancellation(id, change, REASON).await?;
        }
        Ok(())
    }

    async fn record_for_sign_up(
        &mut self,
        id: AuthorizationId,
        intent: &Intent,
        now: Moment,
    ) -> Result<ChangeId> {
        let origin = ChangeOrigin {
            user: Staff::PANEL,
            form_key: format!("sign-up:{:x}", rand::random::<u128>()),
            form_digest: String::new(),
            topic: format!("sign-up-outcome:{id}"),
        };
        let change = self
            .add_change(
                &origin,
                Subject { authorization_id: Some(id), ..Subject::default() },
                intent,
                now,
            )
            .await?;
        self.settle_change(change, Outcome::Done).await.map(|()| change)
    }
}
