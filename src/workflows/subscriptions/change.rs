//! New terms for a subscription. Unless it is collected by Pix, they need a new authorization, which the
//! payer must approve.

use super::load;
use crate::domain::collection::Collection;
use crate::{
    domain::{
        authorizations::Authorization,
        form::{Fault, Field},
        ids::SubscriptionId,
        invitations::{
            Invitation, InvitationTerms, Offer, TOKEN_FIRST_PAYMENT_CENTAVOS, check_plan,
            suggested_with,
        },
        money::Money,
        pricing::Mode,
        problem::Problem,
        replacements::possible_starts,
    },
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        invitations::{Invite, Occasion, new_reference},
        pricing::forecast::BillingContext,
        replacements, sync,
    },
};

/// As long as any provider lets a code live. The replacement shortens it to the time that is left.
const VALIDITY_MINUTES: i64 = 24 * 60;

/// What is `None` stays as it is, except that another plan or mode brings the plan's own amount.
pub(crate) struct ChangeTerms {
    pub subscription: SubscriptionId,
    pub plan_id: Option<String>,
    pub mode: Option<Mode>,
    pub amount: Option<Money>,
    /// Of the month.
    pub due_day: Option<u8>,
}

impl ChangeTerms {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Invitation> {
        let (store, today, can) = (&panel.store, panel.clock.today(), panel.provider.can());
        if can.bills_cycles {
            sync::new_charges(panel).await?;
        }
        let subscription = load(panel, self.subscription).await?;
        let current = Some(subscription.current(today))
            .filter(|one| subscription.is_running_under(one))
            .ok_or(Problem::WrongState)?;
        let (own, is_by_pix): (&Authorization, bool) =
            (&current.authorization, subscription.has_pix_terms(current));
        let plan_id = self.plan_id.or(own.particulars.plan_provider_id.clone()).unwrap_or_default();
        let plan = store
            .plan_by_provider_id(&plan_id)
            .await?
            .ok_or(Problem::at(Field::Plan, Fault::Choice))?;
        let frequency = check_plan(Some(&plan)).map_err(|fault| Problem::at(Field::Plan, fault))?;
        let mode = self.mode.or(own.mode).ok_or(Problem::at(Field::Variable, Fault::Required))?;
        let is_alike = own.particulars.plan_provider_id == Some(plan_id) && own.mode == Some(mode);
        let amount =
            self.amount.or(current.agreed_amount().filter(|_| is_alike)).or(suggested_with(
                &plan,
                mode,
                subscription.discount_from(today).map(|one| one.reduction),
                can,
            ));
        let boundary = match is_by_pix {
            true => subscription
                .pix_cycles()
                .find(|cycle| !subscription.has_pix_invoice(*cycle))
                .ok_or(Problem::NoCycleLeft)?,
            false => {
                replacements::boundary(
                    store,
                    &BillingContext::load(store, own.id).await?,
                    (today, None),
                    None,
                )
                .await?
            }
        };
        let mut starts = possible_starts(&own.particulars, boundary);
        let first_date = starts
            .find(|start| self.due_day.is_none_or(|day| start.date().day().cast_unsigned() == day));
        let offer = Offer {
            mode,
            amount: amount.ok_or(Problem::at(Field::Amount, Fault::Required))?,
            frequency,
            first_date: first_date.ok_or(Problem::at(Field::DueDay, Fault::Choice))?,
            last_date: own.particulars.last_date,
            first_payment: can
                .needs_first_payment
                .then(|| Money::from_centavos(TOKEN_FIRST_PAYMENT_CENTAVOS)),
        };
        let (payer, contact) = (own.particulars.clone(), store.contact(own.payer_id).await?);
        let terms = InvitationTerms {
            reference: new_reference(today),
            payer_name: payer.payer_name.ok_or(Problem::WrongState)?,
            payer_document: payer.payer_document.ok_or(Problem::WrongState)?,
            email: contact.email,
            phone: contact.phone,
            offer: offer.ending_with(&plan, can),
            retries: payer.retries.or(plan.terms.retries).unwrap_or(false),
            validity_minutes: VALIDITY_MINUTES,
        };
        let invite = Invite::new(plan, terms, Occasion::Form);
        let invite = match is_by_pix {
            true => {
                Invite { resumes: Some(subscription.id), collection: Collection::Pix, ..invite }
            }
            false => Invite { replaces: own.id_rec.clone(), ..invite },
        };
        invite.run(panel, submission).await
    }
}
