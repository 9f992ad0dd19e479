//! A life in Asaas's sandbox, which has no controls for Pix Automático. What is true of any payment is
//! tried on ordinary ones, and a cycle's charge only if a person pays an authorization's QR code.

mod assumptions;
mod payments;

pub use assumptions::ALL;
use assumptions::*;

use super::{
    Check, NOBODY_APPROVED, PATIENCE, Step,
    steps::{CNPJ_WITH_LETTERS, DOCUMENTS, MINIMUM, NEW_PRICE, REASON},
};
use crate::{
    domain::{
        authorizations::{AuthorizationState, cycles::MAX_LEAD_DAYS},
        charges::{ChargeState, sale::Sale},
        form::Field,
        invitations::Invitation,
        pricing::Mode,
        status::{Environment, PayerAct},
        time::Day,
    },
    providers::{CallError, NewCharge, Sales, WHOLE_PAGE, asaas::Asaas},
    workflows::sync,
};

struct Life<'a> {
    check: &'a Check<'a>,
    client: &'a Asaas,
}

pub async fn live<'a>(check: &'a Check<'a>, client: &'a Asaas) -> Step {
    check.pass_over(&[RETRIES, CASH, CALENDAR], "the sandbox runs no debit on request");
    check.pass_over(&[CHARGEBACK], "the sandbox cannot open a chargeback");
    check.pass_over(
        &[SPLIT_REFUND, FEE_WAIVER, REFUND_LIMIT],
        "it needs a second account, a promotion, or months of waiting",
    );
    let life = Life { check, client };
    (check.operator.tell)("Making a plan and inviting payers");
    client.try_writing().await?;
    check.judge(EMPTY_REQUEST, check.last_status() == Some(400));
    check.create_plan(REASON).await?;
    let first_date = check.panel.clock.today().plus_days(MAX_LEAD_DAYS);
    let fixed = check.invite(check.terms(DOCUMENTS[0], Mode::Fixed, first_date)).await?;
    let variable = check.invite(check.terms(DOCUMENTS[1], Mode::Variable, first_date)).await?;
    check.judge_by_answer(
        CNPJ_LETTERS,
        check.invite(check.terms(CNPJ_WITH_LETTERS, Mode::Fixed, first_date)).await,
    )?;
    check.part("Sending a wrong invitation", &[REFUSAL_NAMES_FIELD], life.wrong_invitation()).await;

    check
        .part(
            "Making, paying and refunding a payment",
            payments::JUDGED,
            life.pay_and_refund(&fixed),
        )
        .await;
    check
        .part(
            "Approving, and billing a cycle",
            &[BILLING, CUSTOMER, SECOND_CHARGE, CANCELLED_DEBITS],
            life.bill(&variable),
        )
        .await;
    check
        .part(
            "Approving another, and billing it at a discount",
            &[DISCOUNT],
            life.bill_a_discount(first_date),
        )
        .await;
    check
        .part(
            "Deleting a one-off Pix",
            &[VOID, CHECKOUT_REFERENCE],
            check.check_out_and_void(VOID, CHECKOUT_REFERENCE),
        )
        .await;
    check.part("Reading an authorization", &[CREATION_DAY], life.read_back(&variable)).await;
    Ok(())
}

impl Life<'_> {
    async fn customer_of(&self, invitation: &Invitation) -> Step<String> {
        Ok(self
            .check
            .panel
            .store
            .customer_of(invitation.authorization_id)
            .await?
            .ok_or("the authorization named no customer")?)
    }

    async fn wrong_invitation(&self) -> Step {
        let terms = self.check.terms(
            DOCUMENTS[2],
            Mode::Fixed,
            self.check.panel.clock.today().plus_days(-5),
        );
        match self.check.invite(terms).await {
            Err(crate::domain::problem::Problem::Refused { fields, .. }) => {
                self.check.judge(
                    REFUSAL_NAMES_FIELD,
                    fields.iter().any(|(field, _)| *field == Field::FirstDate),
                );
                Ok(())
            }
            Err(other) => Err(other.into()),
            Ok(_) => Err("the sandbox took a start date in the past".into()),
        }
    }

    async fn read_back(&self, invitation: &Invitation) -> Step {
        let facts = self
            .client
            .authorization(
                invitation.id_rec.as_deref().unwrap_or_default(),
                self.check.panel.clock.now(),
            )
            .await?;
        let created = facts
            .iter()
            .find_map(|fact| fact.particulars.created_at)
            .ok_or("the read has no idRec with a date in it")?;
        self.check.judge(CREATION_DAY, created.day() == invitation.created_at.day());
        Ok(())
    }

    async fn approve(&self, invitation: &Invitation, id_rec: &str) -> Step {
        let check = self.check;
        if check.operator.patience.is_zero() {
            return Err(NOBODY_APPROVED.into());
        }
        if check.panel.site.environment == Environment::Sandbox {
            let code =
                invitation.qr_code.as_deref().ok_or("the authorization came with no QR code")?;
            (check.operator.tell)(&format!(
                "To try a cycle's charge, pay this code from a second sandbox account within {} minutes:\n{code}",
                check.operator.patience.as_secs() / 60
            ));
        } else {
            self.client.act_as_payer(id_rec, PayerAct::Approve).await?;
        }
        let live =
            async || Ok((check.state(id_rec).await? == AuthorizationState::Live).then_some(()));
        Ok(check.wait_for(check.operator.patience, live).await?.ok_or(NOBODY_APPROVED)?)
    }

    async fn bill(&self, invitation: &Invitation) -> Step {
        let (check, panel, id_rec) =
            (self.check, self.check.panel, invitation.id_rec.as_deref().unwrap_or_default());
        let (customer_id, cycle) =
            (&self.customer_of(invitation).await?, invitation.terms.offer.first_date);
        check.set_price(NEW_PRICE).await?;
        self.approve(invitation, id_rec).await?;
        crate::workflows::authorizations::refresh(panel, id_rec).await?;
        sync::now(panel).await?;
        let charges = panel.store.charges_of(invitation.authorization_id).await?;
        let made = charges
            .into_iter()
            .find(|own| own.standing.cycle == Some(cycle))
            .and_then(|own| own.standing.sale_token);
        check.judge(BILLING, made.is_some());
        let token = made.ok_or("the cycle's charge was not made")?;
        check.made.borrow_mut().sales.push(token.clone());
        let with_debit = async || -> Step<Option<Sale>> {
            let (sale, now) =
                (self.client.sale(&token, panel.clock.now()).await?, panel.clock.now());
            let sale = self.client.with_attempts(sale, now).await?;
            Ok(sale.facts.iter().any(|fact| fact.instruction_id.is_some()).then_some(sale))
        };
        let sale = check.wait_for(PATIENCE, &with_debit).await?;
        check.judge(
            BILLING,
            sale.as_ref().is_some_and(|sale| sale.amount == Some(NEW_PRICE.into())),
        );
        let sale = sale.ok_or("the charge got no debit")?;
        check.judge(CUSTOMER, sale.customer_id.as_ref() == Some(customer_id));

        let second = NewCharge {
            id_rec,
            customer_id,
            cycle,
            amount: NEW_PRICE.into(),
            title: REASON,
            split: None,
        };
        let request = self.client.create_charge(&second, panel.clock.now());
        let second =
            match check.create_charge(format!("a second charge of {id_rec}"), request).await {
                Err(CallError::Refused { .. }) => None,
                answer => Some(answer?.token),
            };
        check.judge(SECOND_CHARGE, second.is_none());
        check.made.borrow_mut().sales.extend(second);

        self.client.cancel_authorization(id_rec).await?;
        let is_cancelled =
            |sale: &Sale| sale.facts.iter().any(|fact| fact.state == ChargeState::Cancelled);
        let cancelled =
            check.wait_for(PATIENCE, async || Ok(with_debit().await?.filter(is_cancelled))).await?;
        check.judge(CANCELLED_DEBITS, cancelled.is_some());
        Ok(())
    }

    async fn bill_a_discount(&self, cycle: Day) -> Step {
        let check = self.check;
        let invitation = check.invite(check.terms(DOCUMENTS[2], Mode::Variable, cycle)).await?;
        let id_rec = invitation.id_rec.as_deref().unwrap_or_default();
        self.approve(&invitation, id_rec).await?;
        let customer_id = &self.customer_of(&invitation).await?;
        let charge = NewCharge {
            id_rec,
            customer_id,
            cycle,
            amount: (MINIMUM - 200).into(),
            title: REASON,
            split: None,
        };
        let request = self.client.create_charge(&charge, check.panel.clock.now());
        let answer = check.create_charge(format!("a discounted charge of {id_rec}"), request).await;
        let made = check.judge_by_answer(DISCOUNT, answer)?;
        check.made.borrow_mut().sales.extend(made.map(|sale| sale.token));
        Ok(())
    }

    /// The customer's payments that are due from yesterday on, as Asaas orders them.
    async fn listed(&self, customer_id: &str) -> Step<Vec<Sale>> {
        let clock = &self.check.panel.clock;
        Ok(self
            .client
            .sales(
                Sales::OfCustomerDueFrom(customer_id, clock.today().plus_days(-1)),
                WHOLE_PAGE,
                clock.now(),
            )
            .await?
            .rows)
    }
}
