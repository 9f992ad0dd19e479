use super::{
    Panel, Result, authorizations,
    changes::{Request, once},
    outlook::Situation,
    price_check, sync,
};
use crate::domain::{
    authorization::AuthorizationState,
    change::{Change, Intent, Outcome, Subject},
    forecast::Coming,
    form::{Fault, Field, Form},
    ids::ChangeId,
    money::Money,
    pricing::{Mode, OneOff, check_confirmed, regular_price},
    problem::Problem,
    staff::Staff,
};

/// `Seen` is the cycle that the form promised, which a charge scheduled since may have taken.
pub async fn set(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let authorization = panel
        .store
        .authorization_by_id_rec(form.text(Field::Id))
        .await?
        .ok_or(Problem::NotFound)?;
    if authorization.mode != Some(Mode::Variable) {
        return Err(Problem::NotVariable(authorization.mode));
    }
    if !authorization.can_be_priced() {
        return Err(Problem::NotBilledHere);
    }
    let minimum = authorization.particulars.amount.unwrap_or_default();
    let amount = form.read(Field::Amount, |typed| {
        Some(Money::parse(typed)?)
            .filter(|amount| *amount >= minimum)
            .ok_or(Fault::BelowMinimum(minimum))
    })?;
    check_confirmed(
        form,
        Some(regular_price(Mode::Variable, minimum, authorization.plan_amount)),
        amount,
    )?;
    let plan = authorization.particulars.plan_provider_id.as_deref().unwrap_or_default();
    let plan = panel.store.plan_by_provider_id(plan).await?;
    if let Some(split) = plan.as_ref().and_then(|plan| plan.terms.active_split()) {
        split.check_fits(form, amount, Field::Amount)?;
    }
    once(panel, staff, form, authorizations::topic(form), move |request| send(request, amount))
        .await
}

async fn send(request: Request, amount: Money) -> Result<ChangeId> {
    let (panel, id_rec) = (&request.panel, request.form.text(Field::Id));
    if panel.provider.can().bills_cycles {
        sync::new_charges(panel).await?;
    }
    price_check::run(panel).await?;
    let situation =
        Situation::of(&panel.store, authorizations::refresh(panel, id_rec).await?).await?;
    let (id, now) = (situation.authorization.id, panel.clock.now());
    if situation.authorization.state != AuthorizationState::Live {
        return Err(Problem::WrongState);
    }
    let outlook = situation.outlook(now.day());
    let target = outlook.cycles().find(Coming::is_open).ok_or(Problem::NoCycleLeft)?;
    if request.form.text(Field::Seen) != target.cycle.iso() {
        return Err(Problem::CycleMoved(target.cycle));
    }

    let before = outlook.pending_one_offs().last().map(|one_off| one_off.amount);
    let intent = Intent::SetOneOff { before, amount, cycle: target.cycle };
    let mut tx = panel.store.write().await?;
    let subject = Subject { authorization_id: Some(id), ..Subject::default() };
    let change = tx.add_change(&request.origin, subject, &intent, now).await?;
    tx.add_one_off(
        change,
        id,
        &OneOff { amount, cycle: target.cycle, set_at: now, is_confirmed: false },
    )
    .await?;
    match panel.provider.paymee() {
        Some(paymee) => {
            tx.commit().await?;
            (tx, ()) =
                request.conclude(change, paymee.set_cycle_amount(id_rec, amount).await).await?;
        }
        // The billing engine reads it from here.
        None => tx.settle_change(change, Outcome::Done).await?,
    }
    tx.confirm_one_off(change, id).await?;
    tx.commit().await?;
    Ok(change)
}
