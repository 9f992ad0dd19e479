//! The steps that are the same at any provider. They go through the panel's own commands.

use super::{Check, Step, Stop};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{AuthorizationFact, AuthorizationState, FactSource, cycles::Frequency},
        ids::{InvitationId, PlanId},
        invitations::{Invitation, InvitationTerms, Offer},
        money::Money,
        payers::tax_id::TaxId,
        plans::{Plan, PlanTerms},
        pricing::{Confirmations, Mode},
        problem::Problem,
        reports::statement::StatementEntry,
        time::Day,
    },
    providers::{self, CallError},
    workflows::{
        Result,
        accounts::secrets::readable,
        changes::submission::Submission,
        invitations::{Invite, Occasion},
        plans::{CreatePlan, EditPlan},
        sync::{self, state::Cursor},
    },
};

/// Amounts are in centavos, and each differs from the others so that a charge shows where its own came from.
pub const PLAN_PRICE: i64 = 2000;
pub const NEW_PRICE: i64 = 2500;
pub const FIXED_AMOUNT: i64 = 1537;
pub const MINIMUM: i64 = 1000;
pub const FIRST_PAYMENT: i64 = 613;
pub const REFUND: i64 = 541;
pub const REASON: &str = "Verificação do sandbox";
pub const EMAIL: &str = "pagador-inventado@example.com";
/// Numbers that are commonly used as examples.
pub const DOCUMENTS: [&str; 3] = ["52998224725", "11144477735", "39053344705"];
pub const CNPJ_WITH_LETTERS: &str = "12ABC34501DE35";

/// What must be cancelled at the end.
#[derive(Default)]
pub struct Made {
    plan: Option<PlanId>,
    /// Noted before the plan is asked for, since the answer may never come.
    plan_title: Option<String>,
    /// What was asked for, and is not known to have been made or refused.
    unanswered: Vec<String>,
    pub references: Vec<String>,
    /// Charges and checkouts that stand by themselves, and are not paid.
    pub sales: Vec<String>,
}

fn submission() -> Submission {
    Submission::of_repeatable_job(Staff::PANEL)
}

pub fn state_of(fact: &AuthorizationFact) -> Option<AuthorizationState> {
    if let FactSource::Read { state, .. } = fact.witness { Some(state) } else { None }
}

impl Check<'_> {
    /// Sends a request that makes a charge. If it is interrupted or lost, the charge is listed at the end.
    pub async fn create_charge<T>(
        &self,
        what: String,
        request: impl Future<Output = providers::Result<T>>,
    ) -> providers::Result<T> {
        self.made.borrow_mut().unanswered.push(what);
        let answer = request.await;
        if matches!(answer, Ok(_) | Err(CallError::Refused { .. })) {
            self.made.borrow_mut().unanswered.pop();
        }
        answer
    }

    pub async fn create_plan(&self, description: &str) -> Result<()> {
        let title = Some(format!("Cadência: verificação {}", readable(6)));
        self.made.borrow_mut().plan_title.clone_from(&title);
        let terms = PlanTerms {
            title,
            description: Some(description.into()),
            frequency: Some(Frequency::Weekly),
            occurrences: Some(0),
            amount: Some(PLAN_PRICE.into()),
            retries: Some(true),
            enabled: Some(true),
            ..PlanTerms::default()
        };
        let command =
            CreatePlan { terms, confirmed: Confirmations::default(), split_approval: None };
        let id = command.run(self.panel, submission()).await?.subject.plan_id;
        self.made.borrow_mut().plan = id;
        Ok(())
    }

    /// As the provider has it now.
    pub async fn plan(&self) -> Result<Plan> {
        sync::plans(self.panel).await?;
        let plans = self.panel.store.plans().await?;
        let made = self.made.borrow();
        let is_ours = |plan: &Plan| match made.plan {
            Some(id) => plan.id == id,
            None => made.plan_title.is_some() && plan.terms.title == made.plan_title,
        };
        plans.into_iter().find(is_ours).ok_or(Problem::NotFound)
    }

    pub async fn set_price(&self, centavos: i64) -> Result<()> {
        let Plan { provider_id: plan_id, terms: expected, .. } = self.plan().await?;
        let edit = PlanTerms { amount: Some(centavos.into()), ..PlanTerms::default() };
        let command = EditPlan {
            plan_id,
            edit,
            expected,
            confirmed: Confirmations::default(),
            split_approval: None,
        };
        command.run(self.panel, submission()).await.map(drop)
    }

    /// With no e-mail or phone, since a sandbox may really send messages.
    pub fn terms(&self, document: &str, mode: Mode, first_date: Day) -> InvitationTerms {
        let can = self.panel.provider.can();
        let amount = if mode == Mode::Fixed { FIXED_AMOUNT } else { MINIMUM };
        InvitationTerms {
            reference: format!("CHECK-{}", readable(12)),
            payer_name: "Pagador Inventado".into(),
            payer_document: TaxId::unchecked(document),
            email: None,
            phone: None,
            offer: Offer {
                mode,
                amount: amount.into(),
                frequency: Frequency::Weekly,
                first_date,
                last_date: None,
                first_payment: can.needs_first_payment.then_some(Money::from(FIRST_PAYMENT)),
            },
            retries: true,
            validity_minutes: 120,
        }
    }

    pub async fn invite(&self, terms: InvitationTerms) -> Result<Invitation> {
        self.made.borrow_mut().references.push(terms.reference.clone());
        let plan = self.plan().await?;
        Invite::new(plan, terms, Occasion::Form).run(self.panel, submission()).await
    }

    /// `None` if the panel cannot tell which authorization is the invitation's.
    pub async fn id_rec(&self, invitation: InvitationId) -> Step<Option<String>> {
        sync::recent_authorizations(self.panel).await?;
        Ok(self.panel.store.invitation(invitation).await?.and_then(|own| own.id_rec))
    }

    pub async fn state(&self, id_rec: &str) -> Step<AuthorizationState> {
        let facts = self.panel.provider.authorization(id_rec, self.panel.clock.now()).await?;
        Ok(facts.iter().find_map(state_of).unwrap_or(AuthorizationState::Unknown))
    }

    pub async fn statement(&self, days: (Day, Day)) -> Step<Vec<StatementEntry>> {
        let (mut entries, mut cursor) = (Vec::new(), Cursor::default());
        loop {
            let page = self.panel.provider.statement(days, cursor.request()).await?;
            let goes_on = cursor.advance(&page);
            entries.extend(page.rows);
            if !goes_on {
                return Ok(entries);
            }
        }
    }

    /// Whether a sync into the scratch database shows this sale with its refund.
    pub async fn is_refund_synced(&self, sale_token: &str) -> Step<bool> {
        sync::everything(self.panel).await?;
        let refunds = self.panel.store.refunds(sale_token).await?;
        Ok(refunds.iter().map(|refund| refund.amount).eq([Money::from(REFUND)]))
    }

    /// Returns what it could not cancel, each with the reason.
    pub async fn cancel_everything(&self) -> Vec<String> {
        let plan = self.plan().await;
        let Made { plan_title, unanswered, references, sales, .. } = self.made.take();
        let (provider, mut left) = (&self.panel.provider, Vec::new());
        let mut note = |what: String, result: Step| {
            left.extend(result.err().map(|Stop(why)| format!("{what}: {why}")))
        };
        for reference in references {
            note(format!("invitation {reference}"), self.cancel_invitation(&reference).await);
        }
        for sale in sales {
            note(
                format!("charge {sale}"),
                provider.checkouts().void_sale(&sale).await.map_err(Stop::from),
            );
        }
        for what in unanswered {
            note(what, Err("no answer said whether it was made".into()));
        }
        if let Some((title, client)) = plan_title.zip(provider.remote_plans()) {
            // No call deletes a plan.
            let disabled = PlanTerms { enabled: Some(false), ..PlanTerms::default() };
            let result = match plan {
                Ok(plan) => client
                    .update_plan(&plan.provider_id, &disabled)
                    .await
                    .map(drop)
                    .map_err(Stop::from),
                Err(Problem::NotFound) => Ok(()),
                Err(other) => Err(other.into()),
            };
            note(format!("plan \"{title}\""), result);
        }
        left
    }

    async fn cancel_invitation(&self, reference: &str) -> Step {
        // A refused checkout leaves none.
        let Some(own) = self.panel.store.invitation_with_reference(reference).await? else {
            return Ok(());
        };
        let id_rec = match own.id_rec {
            Some(known) => known,
            None => self.id_rec(own.id).await?.ok_or_else(|| {
                Stop(format!("no list shows it; its code expires on {}", own.expires_at))
            })?,
        };
        let state = self.state(&id_rec).await?;
        if !state.has_ended() && state != AuthorizationState::Cancelling {
            self.panel.provider.cancel_authorization(&id_rec, REASON).await?;
        }
        Ok(())
    }
}
