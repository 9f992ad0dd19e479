use super::{forecast::BillingContext, price_check};
use crate::domain::pricing::period_of;
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{Authorization, AuthorizationState},
        changes::{Change, Intent, Outcome, Subject},
        form::{Fault, Field, Form},
        ids::ChangeId,
        money::Money,
        pricing::{Confirmations, Mode, OneOff, regular_price},
        problem::Problem,
        time::Day,
    },
    providers::Billing,
    workflows::{
        Panel, Result, authorizations,
        changes::{Request, run_idempotent, submission::Submission},
        sync,
    },
};

pub(crate) struct SetOneOff {
    pub id_rec: String,
    pub amount: Money,
    /// The cycle that it is meant for. If that has been scheduled meanwhile, nothing is sent.
    pub cycle: Option<Day>,
    pub confirmed: Confirmations,
}

pub async fn set(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command = SetOneOff {
        id_rec: form.text(Field::Id).into(),
        amount: form.read(Field::Amount, Money::parse)?,
        cycle: Day::parse(form.text(Field::Seen)).ok(),
        confirmed: Confirmations::from_form(form),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl SetOneOff {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let authorization =
            panel.store.authorization_by_id_rec(&self.id_rec).await?.ok_or(Problem::NotFound)?;
        let regular = check_amount(&authorization, self.amount)?;
        self.confirmed.check_change(Some(regular), self.amount)?;
        check_split(panel, &authorization, self.amount, self.confirmed).await?;
        run_idempotent(panel, submission, authorizations::lock_key(&self.id_rec), |request| {
            send(request, self)
        })
        .await
    }
}

pub(crate) async fn check_split(
    panel: &Panel,
    authorization: &Authorization,
    amount: Money,
    confirmed: Confirmations,
) -> Result<()> {
    let plan = authorization.particulars.plan_provider_id.as_deref().unwrap_or_default();
    let plan = panel.store.plan_by_provider_id(plan).await?;
    plan.as_ref()
        .and_then(|plan| plan.terms.active_split())
        .map_or(Ok(()), |split| split.check_fits(confirmed, amount, Field::Amount))
}

/// Fails if the authorization cannot be given this amount. Returns its regular price.
pub(crate) fn check_amount(authorization: &Authorization, amount: Money) -> Result<Money> {
    if authorization.mode != Some(Mode::Variable) {
        return Err(Problem::NotVariable(authorization.mode));
    }
    if !authorization.can_be_priced() {
        return Err(Problem::NotBilledHere);
    }
    let minimum = authorization.particulars.amount.unwrap_or_default();
    if amount < minimum {
        return Err(Problem::at(Field::Amount, Fault::BelowMinimum(minimum)));
    }
    Ok(regular_price(Mode::Variable, minimum, authorization.plan_amount))
}

/// The cycle that a one-off amount would reach.
pub(crate) fn target_cycle(context: &BillingContext, today: Day) -> Result<Day> {
    let next = context
        .subscription
        .find_cycle(context.mandate(), today, |_| true)
        .ok_or(Problem::NoCycleLeft)?;
    // The provider would spend it on a cycle that is not to be debited, and that it has yet to schedule.
    if next.is_open() { Ok(next.cycle) } else { Err(Problem::PausedOrLeaving) }
}

async fn send(
    request: Request,
    SetOneOff { id_rec, amount, cycle, .. }: SetOneOff,
) -> Result<ChangeId> {
    let (panel, id_rec) = (&request.panel, id_rec.as_str());
    if panel.provider.can().bills_cycles {
        sync::new_charges(panel).await?;
    }
    price_check::run(panel).await?;
    let context =
        BillingContext::of(&panel.store, authorizations::refresh(panel, id_rec).await?).await?;
    let now = panel.clock.now();
    if context.authorization.state != AuthorizationState::Live {
        return Err(Problem::WrongState);
    }
    let forecast = context.outlook(now.day());
    let target = target_cycle(&context, now.day())?;
    if cycle != Some(target) {
        return Err(Problem::CycleMoved(target));
    }

    let before = forecast.pending_one_offs().last().map(|one_off| one_off.amount);
    let intent = Intent::SetOneOff { before, amount, cycle: target };
    record_and_send(&request, &context.authorization, (target, amount), intent).await
}

/// `intent` says whether staff chose the amount, or a discount did.
pub(crate) async fn record_and_send(
    request: &Request,
    authorization: &Authorization,
    (cycle, amount): (Day, Money),
    intent: Intent,
) -> Result<ChangeId> {
    let (panel, id) = (&request.panel, authorization.id);
    let (now, mut tx) = (panel.clock.now(), panel.store.write().await?);
    let subject = Subject { authorization_id: Some(id), ..Subject::default() };
    let change = tx.add_change(&request.origin, subject, &intent, now).await?;
    tx.add_one_off(change, id, &OneOff { amount, cycle, set_at: now, is_confirmed: false }).await?;
    if matches!(intent, Intent::SendDiscount { .. }) {
        tx.mark_one_off_as_discount(change).await?;
    }
    match panel.provider.billing() {
        Billing::ByProvider(client) => {
            tx.commit().await?;
            let id_rec = authorization.id_rec.as_deref().unwrap_or_default();
            (tx, ()) =
                request.conclude(change, client.set_cycle_amount(id_rec, amount).await).await?;
        }
        // The billing engine reads it from here.
        Billing::ByMerchant(_) => tx.settle_change(change, Outcome::Done).await?,
    }
    tx.confirm_one_off(change, id).await?;
    tx.delete_cycle_amount(id, period_of(&authorization.particulars, cycle), amount).await?;
    tx.commit().await?;
    Ok(change)
}
