//! Giving a subscription a discount, changing it, or ending it.

use super::{change::ChangeTerms, enforce, load, lock_key, subject};
use crate::{
    domain::{
        changes::{Change, Intent},
        form::Field,
        ids::SubscriptionId,
        invitations::{Invitation, check_plan},
        money::Money,
        pricing::{
            Mode,
            discount::{Discount, MOST_CYCLES, NewDiscount},
        },
        problem::Problem,
        provider::Abilities,
        subscriptions::{Subscription, SubscriptionState},
        time::{Day, Moment},
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
        pricing::forecast::BillingContext,
        replacements, sync,
    },
};

/// What a discount would do. The dialog shows this, and the command carries it out.
pub(crate) struct Preview {
    /// As it would then be.
    pub subscription: Subscription,
    /// The first cycle that can still be priced.
    pub since: Day,
    pub discount: Option<Discount>,
    /// The mode and the amount of the new authorization that it needs, if it needs one.
    pub new_terms: Option<(Mode, Money)>,
}

pub(crate) fn preview(
    mut subscription: Subscription,
    asked: Option<NewDiscount>,
    now: Moment,
    can: Abilities,
) -> Result<Preview> {
    let (today, latest) = (now.day(), subscription.latest());
    if !matches!(subscription.state(today), SubscriptionState::Active | SubscriptionState::Paused) {
        return Err(Problem::WrongState);
    }
    if !latest.authorization.can_be_priced() {
        return Err(Problem::NotBilledHere);
    }
    let open =
        subscription.open_cycles(now, subscription.day_after_cycles(today, MOST_CYCLES as usize));
    let cycles = open.iter().map(|debit| debit.cycle.cycle);
    let since = cycles.clone().next().ok_or(Problem::NoCycleLeft)?;
    let usual = Subscription { discounts: Vec::new(), ..subscription.clone() }
        .agreed_price(latest, since, latest.plan_price().on(since).0)
        .ok_or(Problem::WrongState)?;
    let discount = asked.map(|asked| asked.over(cycles, usual)).transpose()?;
    if latest.authorization.mode.is_none() && discount.is_some_and(|one| !one.reduction.is_full()) {
        return Err(Problem::NotVariable(None));
    }
    subscription.set_discount(since, discount);
    let new_terms = subscription.first_mispriced(today).map(|_| {
        let terms =
            subscription.terms_for_discount(subscription.latest(), since, !can.bills_cycles);
        terms.map_err(|fault| Problem::at(Field::Discount, fault))
    });
    Ok(Preview { new_terms: new_terms.transpose()?, subscription, since, discount })
}

impl Preview {
    /// Fails if its invitation could not be made, or one that is open is in its way.
    pub async fn check(&self, panel: &Panel) -> Result<()> {
        let latest = self.subscription.latest();
        if self.new_terms.is_none() {
            // An open invitation's amount was fitted to the discount of the time.
            let has_invitation =
                self.subscription.mandates.iter().any(|one| one.is_open() && !one.is_live());
            return if has_invitation { Err(Problem::AlreadyBeingReplaced) } else { Ok(()) };
        }
        let plan = panel
            .store
            .plan_by_provider_id(latest.terms().plan_provider_id.as_deref().unwrap_or_default())
            .await?;
        check_plan(plan.as_ref()).map_err(|fault| Problem::at(Field::Discount, fault))?;
        let old = BillingContext::load(&panel.store, latest.id()).await?;
        replacements::boundary(&panel.store, &old, (panel.clock.today(), None), None)
            .await
            .map(drop)
    }
}

pub(crate) struct SetDiscount {
    pub subscription: SubscriptionId,
    /// `None` ends the one that it has.
    pub discount: Option<NewDiscount>,
    /// Whether the payer may be invited to a new authorization, where the discount needs one.
    pub may_invite: bool,
    /// The first cycle that the user was told it would reach. If it is now another, nothing changes.
    pub first_cycle: Option<Day>,
}

impl SetDiscount {
    /// Returns the invitation too, if the payer must authorize again.
    pub async fn run(
        self,
        panel: &Panel,
        submission: Submission,
    ) -> Result<(Change, Option<Invitation>)> {
        let (id, can) = (self.subscription, panel.provider.can());
        let inviting =
            Submission::of_job(submission.user(), format!("discount-{}", submission.stored_key()));
        let change = run_idempotent(panel, submission, lock_key(id), move |request| async move {
            let panel = &request.panel;
            if can.bills_cycles {
                // A charge may just have been scheduled. If the provider is down, the job finds it later.
                let _ = sync::new_charges(panel).await;
            }
            let (subscription, now) = (load(panel, id).await?, panel.clock.now());
            let before = subscription.discount_from(now.day());
            let preview = preview(subscription, self.discount, now, can)?;
            let Preview { subscription, since, discount, new_terms } = &preview;
            let (since, discount) = (*since, *discount);
            if self.first_cycle.is_some_and(|seen| seen != since) {
                return Err(Problem::CycleMoved(since));
            }
            if new_terms.is_some() && !self.may_invite {
                return Err(Problem::NeedsNewAuthorization);
            }
            preview.check(panel).await?;
            let mut tx = panel.store.write().await?;
            tx.save_discounts(id, &subscription.discounts).await?;
            let change = request
                .record(
                    &mut tx,
                    subject(subscription),
                    Intent::SetDiscount { since, before, after: discount },
                )
                .await?;
            tx.commit().await?;
            Ok(change)
        })
        .await?;
        enforce::run_now(panel).await;
        Ok((change, invite_if_needed(panel, id, inviting).await))
    }
}

/// If this fails, the discount stands, and the worklist says that it needs a new authorization.
async fn invite_if_needed(
    panel: &Panel,
    id: SubscriptionId,
    submission: Submission,
) -> Option<Invitation> {
    let subscription = load(panel, id).await.ok()?;
    let (cycle, _) = subscription.first_mispriced(panel.clock.today())?;
    let (mode, amount) = subscription
        .terms_for_discount(subscription.latest(), cycle, !panel.provider.can().bills_cycles)
        .ok()?;
    let change = ChangeTerms {
        subscription: id,
        plan_id: None,
        mode: Some(mode),
        amount: Some(amount),
        due_day: None,
    };
    change.run(panel, submission).await.ok()
}
