//! A life in PayMee's sandbox, whose controls stand in for the payer and their bank. They cannot move
//! its date, so each payer lives one cycle.

mod assumptions;
mod money;

use super::steps::EMAIL;
use std::time::Duration;

pub use assumptions::ALL;
use assumptions::*;
use jiff::civil::Weekday;

use super::{
    Check, PATIENCE, Step,
    steps::{self, CNPJ_WITH_LETTERS, DOCUMENTS, FIRST_PAYMENT, FIXED_AMOUNT, NEW_PRICE, REASON},
};
use crate::{
    domain::{
        authorizations::{AuthorizationState, FactSource, cycles::MAX_LEAD_DAYS},
        charges::{ChargeState, charge_merge::ChargeFact},
        form::Field,
        invitations::{Invitation, InvitationTerms},
        money::Money,
        plans::PlanTerms,
        pricing::Mode,
        status::PayerAct,
        time::Day,
    },
    providers::{CallError, Order, WHOLE_PAGE, paymee::PayMee},
};

/// The second is below the plan's price, as a discount is.
const ONE_OFFS: [i64; 2] = [3011, 1823];

struct Life<'a> {
    check: &'a Check<'a>,
    client: &'a PayMee,
}

struct Payer {
    id_rec: String,
    first_date: Day,
}

pub async fn live<'a>(check: &'a Check<'a>, client: &'a PayMee) -> Step {
    check.pass_over(&[EVENTS], "no webhook can reach this command");
    check.pass_over(&[REVERSAL], "the sandbox cannot reverse a sale");
    check.pass_over(&[CALENDAR], "the sandbox's date cannot be moved");
    let life = Life { check, client };
    (check.operator.tell)("Making a plan");
    let long = "Plano inventado para verificar o sandbox; pode ser ignorado";
    if check.judge_by_answer(NEW_PLAN_LIMITS, check.create_plan(long).await)?.is_none() {
        check.create_plan(REASON).await?;
    }
    check
        .part(
            "Sending a wrong edit",
            &[REFUSAL_STATUS, REFUSAL_CHANGES_NOTHING, REFUSAL_NAMES_FIELD],
            life.wrong_edit(),
        )
        .await;

    (check.operator.tell)("Inviting payers");
    let (first, [fixed, failing, skipping]) = life.invite_all().await?;
    check
        .part(
            "Reading an authorization",
            &[FIXED_AMOUNT_IS_READ, CREATION_IN_UTC],
            life.read_back(&fixed),
        )
        .await;
    (check.operator.tell)("Approving");
    life.approve(&failing).await?;
    life.approve(&skipping).await?;
    check.set_price(NEW_PRICE).await?;
    life.approve(&fixed).await?;

    check
        .part(
            "Looking for the first payment",
            &[FIRST_PAYMENT_LISTED],
            life.first_payment(&first, &fixed),
        )
        .await;
    check
        .part(
            "Pricing a cycle, and failing it",
            &[VARIABLE_PRICE, SCHEDULED_AMOUNT, FAILURE, RETRY],
            life.price_and_fail(&failing),
        )
        .await;
    check
        .part(
            "Setting a one-off amount, and skipping that cycle",
            &[ONE_OFF, ONE_CYCLE_ONLY, SKIPPED_CYCLE],
            life.one_off_and_skip(&skipping),
        )
        .await;
    check.part("Paying and refunding a charge", money::JUDGED, life.pay_and_refund(&fixed)).await;
    check
        .part(
            "Voiding a one-off checkout",
            &[VOID, CHECKOUT_REFERENCE],
            check.check_out_and_void(VOID, CHECKOUT_REFERENCE),
        )
        .await;
    check.part("Cancelling an authorization", &[CANCELLATION], life.cancel(&skipping)).await;
    Ok(())
}

impl Life<'_> {
    async fn wrong_edit(&self) -> Step {
        let (check, before) = (self.check, self.check.plan().await?);
        let edit = PlanTerms {
            title: Some("x".into()),
            description: Some("Edição recusada".into()),
            ..PlanTerms::default()
        };
        let fields = match self.client.update_plan(&before.provider_id, &edit).await {
            Err(CallError::Refused { fields, .. }) => fields,
            Err(other) => return Err(other.into()),
            Ok(_) => return Err("the sandbox took a title of one letter".into()),
        };
        check.judge(REFUSAL_STATUS, check.last_status() >= Some(400));
        check.judge(REFUSAL_NAMES_FIELD, fields.iter().any(|(field, _)| *field == Field::Title));
        check.judge(REFUSAL_CHANGES_NOTHING, check.plan().await?.terms == before.terms);
        Ok(())
    }

    /// One fixed payer, with a first payment and due on a Saturday, and two variable ones. These are
    /// due as late as the sandbox schedules, so that their price can be set before it does.
    async fn invite_all(&self) -> Step<(Invitation, [Payer; 3])> {
        let (check, today) = (self.check, self.check.panel.clock.today());
        let soonest = today.plus_days(3);
        let saturday = soonest.plus_days(soonest.date().weekday().until(Weekday::Saturday).into());
        let latest = today.plus_days(MAX_LEAD_DAYS);
        let fixed = || {
            let mut terms = check.terms(DOCUMENTS[0], Mode::Fixed, saturday);
            (terms.offer.first_payment, terms.validity_minutes) =
                (Some(FIRST_PAYMENT.into()), check.panel.provider.can().code_minutes.1);
            terms
        };
        let with_email =
            |terms: InvitationTerms| InvitationTerms { email: Some(EMAIL.into()), ..terms };
        let first = match check.judge_by_answer(NO_EMAIL, check.invite(fixed()).await)? {
            Some(made) => made,
            // If this is refused too, the e-mail was not the cause.
            None => check
                .invite(with_email(fixed()))
                .await
                .inspect_err(|_| _ = check.verdicts.borrow_mut().remove(NO_EMAIL.claim))?,
        };
        let second =
            check.invite(with_email(check.terms(DOCUMENTS[1], Mode::Variable, latest))).await?;
        let quirks = check.panel.provider.quirks().get();
        check.judge(DATE_FORM, !quirks.fixed_dates_have_time && !quirks.variable_dates_are_plain);
        check.judge(CODE_LIFE, quirks.longest_code_minutes.is_none());
        check.judge_by_answer(
            CNPJ_LETTERS,
            check.invite(with_email(check.terms(CNPJ_WITH_LETTERS, Mode::Fixed, latest))).await,
        )?;

        let id_rec = check.wait_for(PATIENCE, async || check.id_rec(first.id).await).await?;
        check.judge(LISTED_AT_CHECKOUT, id_rec.is_some());
        let id_rec = id_rec.ok_or("the sandbox's controls need an idRec, and no list shows one")?;
        let third =
            check.invite(with_email(check.terms(DOCUMENTS[2], Mode::Variable, latest))).await?;
        let variable = async |own: &Invitation| -> Step<Payer> {
            Ok(Payer {
                id_rec: check
                    .expect("an authorization", async || check.id_rec(own.id).await)
                    .await?,
                first_date: latest,
            })
        };
        let payers = [
            Payer { id_rec, first_date: saturday },
            variable(&second).await?,
            variable(&third).await?,
        ];
        Ok((first, payers))
    }

    async fn read_back(&self, fixed: &Payer) -> Step {
        let now = self.check.panel.clock.now();
        let read = self.client.authorization(&fixed.id_rec, now).await?.particulars;
        self.check.judge(FIXED_AMOUNT_IS_READ, read.amount == Some(FIXED_AMOUNT.into()));
        let created = read.created_at.ok_or("the read has no time of creation")?;
        self.check.judge(
            CREATION_IN_UTC,
            now.since(created).max(created.since(now)) < Duration::from_hours(1),
        );
        Ok(())
    }

    async fn approve(&self, payer: &Payer) -> Step {
        self.client.act_as_payer(&payer.id_rec, PayerAct::Approve).await?;
        let live = async || {
            let read =
                self.client.authorization(&payer.id_rec, self.check.panel.clock.now()).await?;
            Ok((steps::state_of(&read) == Some(AuthorizationState::Live)).then_some(read.witness))
        };
        let read = self.check.wait_for(PATIENCE, live).await?;
        self.check.judge(APPROVAL, read.is_some());
        let Some(FactSource::Read { raw_state, .. }) = read else {
            return Err("an approval did not show".into());
        };
        self.check.judge(LIVE_SPELLING, raw_state.as_deref() == Some("APPROVED"));
        Ok(())
    }

    /// Those due from `day` on, in the order of their dates.
    async fn charges(&self, payer: &Payer, day: Day) -> Step<Vec<ChargeFact>> {
        let page = self
            .client
            .charges(Order::NewestFirst, Some(day), WHOLE_PAGE, self.check.panel.clock.now())
            .await?;
        let mut own: Vec<ChargeFact> = page
            .rows
            .into_iter()
            .filter(|(named, _)| named.id_rec == payer.id_rec)
            .map(|(_, charge)| charge)
            .collect();
        own.sort_by_key(|charge| charge.due);
        Ok(own)
    }

    /// From its eve, in case due dates are read a day early.
    async fn cycle_charges(&self, payer: &Payer) -> Step<Vec<ChargeFact>> {
        self.charges(payer, payer.first_date.plus_days(-1)).await
    }

    async fn schedule(&self, payer: &Payer) -> Step<ChargeFact> {
        if self.cycle_charges(payer).await?.is_empty() {
            self.client.schedule_next_charge(&payer.id_rec).await?;
        }
        self.check
            .expect("a scheduled charge", async || {
                Ok(self.cycle_charges(payer).await?.into_iter().next())
            })
            .await
    }

    async fn first_payment(&self, invitation: &Invitation, payer: &Payer) -> Step {
        let (check, clock) = (self.check, &self.check.panel.clock);
        let own =
            check.panel.store.invitation(invitation.id).await?.ok_or("the invitation is gone")?;
        let sale = check
            .panel
            .store
            .write()
            .await?
            .first_sale(own.authorization_id)
            .await?
            .ok_or("the checkout named no sale")?;
        check
            .expect("the first payment as paid", async || {
                Ok(self.client.sale(&sale, clock.now()).await?.payment)
            })
            .await?;
        let listed = self.charges(payer, clock.today().plus_days(-1)).await?;
        check.judge(
            FIRST_PAYMENT_LISTED,
            listed.iter().any(|charge| charge.amount == Some(FIRST_PAYMENT.into())),
        );
        Ok(())
    }

    /// Judges a price, unless the charge was there before that price was set.
    async fn schedule_at(
        &self,
        payer: &Payer,
        assumption: super::Assumption,
        amount: Money,
    ) -> Step<ChargeFact> {
        let was_early = !self.cycle_charges(payer).await?.is_empty();
        let charge = self.schedule(payer).await?;
        if was_early && charge.amount != Some(amount) {
            self.check.pass_over(
                &[assumption],
                "the sandbox may have scheduled the charge before its price was set",
            );
        } else {
            self.check.judge(assumption, charge.amount == Some(amount));
        }
        Ok(charge)
    }

    async fn price_and_fail(&self, payer: &Payer) -> Step {
        let (check, first) =
            (self.check, self.schedule_at(payer, VARIABLE_PRICE, NEW_PRICE.into()).await?);
        check.set_price(NEW_PRICE + 200).await?;
        check.judge(SCHEDULED_AMOUNT, self.schedule(payer).await?.amount == first.amount);

        self.client.fail_next_charge(&payer.id_rec).await?;
        let is_failed = |charge: &ChargeFact| {
            charge.state == ChargeState::Failed && charge.reason_code.is_some()
        };
        let failed = check
            .wait_for(PATIENCE, async || {
                Ok(self.cycle_charges(payer).await?.into_iter().find(is_failed))
            })
            .await?;
        check.judge(FAILURE, failed.is_some());
        failed.ok_or("no failure showed")?;
        let is_retry = |charge: &ChargeFact| charge.instruction_id != first.instruction_id;
        let look = async || Ok(self.cycle_charges(payer).await?.into_iter().find(is_retry));
        let mut retry = check.wait_for(PATIENCE / 4, &look).await?;
        // The sandbox may retry only when told to.
        if retry.is_none() {
            self.client.retry_charge(first.instruction_id.as_deref().unwrap_or_default()).await?;
            retry = check.wait_for(PATIENCE / 4, &look).await?;
        }
        check.judge(RETRY, retry.is_some());
        Ok(())
    }

    async fn one_off_and_skip(&self, payer: &Payer) -> Step {
        let (check, mut is_taken) = (self.check, true);
        for amount in ONE_OFFS {
            is_taken &= match self.client.set_cycle_amount(&payer.id_rec, amount.into()).await {
                Err(CallError::Refused { .. } | CallError::NotFound) => false,
                answer => answer.map(|()| true)?,
            };
        }
        let charge = self.schedule_at(payer, ONE_OFF, ONE_OFFS[1].into()).await?;
        if !is_taken {
            check.judge(ONE_OFF, false);
        }
        let cancelled = self
            .client
            .cancel_charge(charge.instruction_id.as_deref().unwrap_or_default(), REASON)
            .await;
        if let Err(CallError::Refused { .. }) = cancelled {
            check.judge(SKIPPED_CYCLE, false);
            return Ok(());
        }
        cancelled?;
        let stands = async || -> Step<bool> {
            let all = self.cycle_charges(payer).await?;
            Ok(all.iter().any(|own| own.due == charge.due && own.state != ChargeState::Cancelled))
        };
        let is_gone = check
            .wait_for(PATIENCE, async || Ok((!stands().await?).then_some(())))
            .await?
            .is_some();
        match self.client.schedule_next_charge(&payer.id_rec).await {
            // With nothing to schedule it may well refuse.
            Err(CallError::Refused { .. } | CallError::NotFound) => {}
            answer => answer?,
        }
        let is_back = check
            .wait_for(PATIENCE / 12, async || Ok(stands().await?.then_some(())))
            .await?
            .is_some();
        let is_live = check.state(&payer.id_rec).await? == AuthorizationState::Live;
        check.judge(SKIPPED_CYCLE, is_gone && !is_back && is_live);
        if charge.amount != Some(ONE_OFFS[1].into()) {
            check.pass_over(&[ONE_CYCLE_ONLY], "the one-off amount did not price its charge");
            return Ok(());
        }
        let price = check.plan().await?.terms.amount;
        match self.cycle_charges(payer).await?.into_iter().find(|next| next.due > charge.due) {
            Some(next) => check.judge(ONE_CYCLE_ONLY, next.amount == price),
            None => check.pass_over(&[ONE_CYCLE_ONLY], "the sandbox scheduled no second cycle"),
        }
        Ok(())
    }

    async fn cancel(&self, payer: &Payer) -> Step {
        if self
            .check
            .judge_by_answer(
                CANCELLATION,
                self.client.cancel_authorization(&payer.id_rec, REASON).await,
            )?
            .is_some()
        {
            let ended = async || {
                Ok(matches!(
                    self.check.state(&payer.id_rec).await?,
                    AuthorizationState::Cancelling | AuthorizationState::Cancelled
                )
                .then_some(()))
            };
            self.check.judge(CANCELLATION, self.check.wait_for(PATIENCE, ended).await?.is_some());
        }
        Ok(())
    }
}
