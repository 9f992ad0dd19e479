//! One charge for each cycle.
//!
//! Three things stand against a second one: the intent is recorded under a key made from the cycle,
//! the provider is asked what it has for the cycle before every sending, and a cycle that has any
//! charge, whoever made it and whatever became of it, is left alone.

use std::time::Duration;

use super::{Breaker, back_off_after};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{AuthorizationState, cycles::MAX_LEAD_DAYS},
        billing::{first_billing_day, last_billing_day},
        changes::{Intent, Subject},
        charges::{ChargeState, sale::Sale},
        ids::{AuthorizationId, ChangeId},
        problem::Problem,
        time::Day,
    },
    providers::{MerchantBilling, NewCharge, Sales, WHOLE_PAGE},
    store::billing::{Candidate, Hold},
    workflows::{
        Panel, Result, authorizations,
        changes::{Request, run_idempotent, submission::Submission},
        charges::sales,
        missing,
        pricing::forecast::BillingContext,
        sync::{
            SyncTrigger,
            quota::{self, QuotaTier},
        },
    },
};

/// Even when the quota is short, a refused charge is sent again this long after its back-off ended.
const LONGEST_WAIT: Duration = Duration::from_hours(21);

/// What to do about the first cycle of an authorization that billing has not finished with.
#[derive(PartialEq, Eq)]
enum Need {
    Nothing,
    /// It has its charge, here or on the other side of a repricing, or it was skipped.
    Passing(Day),
    Reporting(Day),
    Charge(Day),
}

fn need(context: &BillingContext, today: Day) -> Need {
    let own = &context.authorization;
    let is_ours = own.state == AuthorizationState::Live && own.is_billed_by_panel();
    let cycle = own
        .particulars
        .calendar()
        .and_then(|calendar| calendar.starts_from(0).find(|start| Some(*start) >= own.next_bill));
    let Some(cycle) = cycle.filter(|cycle| is_ours && first_billing_day(*cycle) <= today) else {
        return Need::Nothing;
    };
    let forecast = context.outlook(today);
    match (
        forecast.is_its_own(cycle) && !context.subscription.is_unbilled(cycle),
        today > last_billing_day(cycle),
    ) {
        _ if forecast.charges.iter().any(|charge| charge.cycle == Some(cycle)) => {
            Need::Passing(cycle)
        }
        (true, false) => Need::Charge(cycle),
        (true, true) => Need::Reporting(cycle),
        // The other side may still fall through, or the pause be ended early.
        (false, false) => Need::Nothing,
        (false, true) => Need::Passing(cycle),
    }
}

pub async fn bill_all(
    panel: &Panel,
    client: &dyn MerchantBilling,
    trigger: SyncTrigger,
) -> Result<()> {
    let (now, mut breaker) = (panel.clock.now(), Breaker::default());
    let (mut outage, mut has_room): (Option<Problem>, bool) = (None, true);
    let is_running = panel.store.billing_state().await?.is_running();
    for Candidate { id, cycle, try_after, was_refused } in
        panel.store.authorizations_to_bill(now.day().plus_days(MAX_LEAD_DAYS)).await?
    {
        let mut may_send = is_running
            && outage.is_none()
            && (trigger == SyncTrigger::Now || try_after <= Some(now));
        // One cause can hold up thousands, whose repeats must not use up the others' requests.
        if may_send && was_refused && try_after > Some(now.minus(LONGEST_WAIT)) {
            may_send = quota::has_room(panel, client, QuotaTier::Spare).await?;
        }
        // Only on the last day of its window may a charge take the requests that are left for staff.
        if may_send && now.day() < last_billing_day(cycle) {
            has_room = has_room && quota::has_room(panel, client, QuotaTier::Billing).await?;
            may_send = has_room;
        }
        // Cycles that have been missed are reported whatever else is wrong.
        if (may_send || now.day() > last_billing_day(cycle))
            && let Some(problem) = bill_cycles(panel, client, id, may_send).await?
            && breaker.trips_on(&problem)
        {
            outage = Some(problem);
        }
    }
    outage.map_or(Ok(()), Err)
}

/// In order, since a one-off amount is for the earliest. Returns the problem that stopped it, if any.
async fn bill_cycles(
    panel: &Panel,
    client: &dyn MerchantBilling,
    id: AuthorizationId,
    may_send: bool,
) -> Result<Option<Problem>> {
    let mut sent: Option<Day> = None;
    loop {
        let (context, now) = (BillingContext::load(&panel.store, id).await?, panel.clock.now());
        let hold = |cycle: Day| Hold {
            cycle,
            amount: context.price_of(cycle),
            problem: None,
            try_after: None,
        };
        let (cycle, hold) = match need(&context, now.day()) {
            Need::Passing(cycle) => (cycle, None),
            Need::Reporting(cycle) => (cycle, Some(hold(cycle))),
            Need::Charge(cycle) if may_send && sent != Some(cycle) => {
                match bill(panel, client, &context, cycle).await {
                    Ok(()) | Err(Problem::WrongState) => {
                        sent = Some(cycle);
                        continue;
                    }
                    Err(problem) => {
                        tracing::error!(
                            authorization = id.0,
                            cause = problem.log_name(),
                            "a cycle's charge was not created"
                        );
                        let held = Hold {
                            problem: Some(problem.clone()),
                            try_after: Some(now.plus(back_off_after(&problem))),
                            ..hold(cycle)
                        };
                        let mut tx = panel.store.write().await?;
                        tx.hold_cycle(id, &held).await?;
                        tx.commit().await?;
                        return Ok(Some(problem));
                    }
                }
            }
            Need::Charge(_) | Need::Nothing => return Ok(None),
        };
        let calendar = context
            .authorization
            .particulars
            .calendar()
            .ok_or_else(|| missing("an authorization's calendar"))?;
        let mut tx = panel.store.write().await?;
        if let Some(hold) = hold {
            tx.hold_cycle(id, &hold).await?;
        }
        tx.pass_cycle(id, calendar.next_start(cycle)).await?;
        tx.commit().await?;
    }
}

async fn bill(
    panel: &Panel,
    client: &dyn MerchantBilling,
    context: &BillingContext,
    cycle: Day,
) -> Result<()> {
    let id_rec = context.authorization.id_rec.clone().unwrap_or_default();
    let id = context.authorization.id;
    // Always, and not only after a lost answer: a restored database remembers no sending.
    match find_charge(panel, client, &id_rec, cycle).await? {
        CycleLookup::Charged => return Ok(()),
        CycleLookup::ChargedUnder(other) => return Err(Problem::ChargedUnder(other)),
        CycleLookup::Nothing => {}
    }
    for other in panel.store.counterparts(id).await? {
        // The other side of a repricing may have been approved or charged unbeknown to the panel.
        let other = authorizations::refresh(panel, &other).await?;
        if panel.store.has_unknown_change(other.id).await? {
            return Err(Problem::Unsettled);
        }
    }
    let submission = Submission::of_job(Staff::PANEL, client.cycle_reference(&id_rec, cycle));
    let sent =
        run_idempotent(panel, submission, authorizations::lock_key(&id_rec), move |request| {
            send(request, id, cycle)
        })
        .await;
    if let Err(Problem::Refused { .. }) = sent {
        // The likeliest cause is an authorization that has ended.
        let _ = authorizations::refresh(panel, &id_rec).await;
    }
    sent.map(drop)
}

async fn send(request: Request, id: AuthorizationId, cycle: Day) -> Result<ChangeId> {
    let panel = &request.panel;
    let (store, client) = (&panel.store, panel.merchant_billing()?);
    // Read under the authorization's lock, so that a one-off amount set this instant counts.
    let context = BillingContext::load(store, id).await?;
    if need(&context, panel.clock.today()) != Need::Charge(cycle)
        || !store.billing_state().await?.is_running()
    {
        return Err(Problem::WrongState);
    }
    let own = &context.authorization;
    let plan = store
        .plan_by_provider_id(own.particulars.plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let ((plan, amount), customer_id) = plan
        .zip(context.price_of(cycle))
        .zip(store.customer_of(id).await?)
        .ok_or_else(|| missing("the plan, price or customer of a cycle"))?;
    let (id_rec, split) = (own.id_rec.as_deref().unwrap_or_default(), plan.terms.active_split());

    let subject = Subject { authorization_id: Some(id), ..Subject::default() };
    let change = request
        .intend(
            subject,
            Intent::Bill { id_rec: id_rec.into(), cycle, amount, split: split.cloned() },
        )
        .await?;
    let charge =
        NewCharge { id_rec, customer_id: &customer_id, cycle, amount, title: plan.name(), split };
    let answer = panel.with_quirks(client.create_charge(&charge, panel.clock.now())).await?;
    let (mut tx, sale) = request.conclude(change, answer).await?;
    sales::ingest(&mut tx, &sale, panel.clock.now()).await?;
    tx.commit().await?;
    Ok(change)
}

#[derive(PartialEq, Eq)]
pub enum CycleLookup {
    Nothing,
    Charged,
    /// A panel charged this payer for these days under an authorization that this database does
    /// not remember making. After a restore, that may be the one that replaces this one.
    ChargedUnder(String),
}

/// What the provider has for a cycle. Afterwards the cache has it too.
pub async fn find_charge(
    panel: &Panel,
    client: &dyn MerchantBilling,
    id_rec: &str,
    cycle: Day,
) -> Result<CycleLookup> {
    let (store, reference, at) =
        (&panel.store, client.cycle_reference(id_rec, cycle), panel.clock.now());
    let found = client.sales(Sales::WithReference(&reference), WHOLE_PAGE, at).await?.rows;
    if let Some(sale) = found.iter().find(|sale| sale.reference.as_ref() == Some(&reference)) {
        let mut tx = store.write().await?;
        sales::ingest(&mut tx, sale, at).await?;
        tx.commit().await?;
        return Ok(CycleLookup::Charged);
    }
    // Another system's charge has no such reference, and ours may not have been kept whole.
    let own = store
        .authorization_by_id_rec(id_rec)
        .await?
        .ok_or_else(|| missing("a cycle's authorization"))?;
    let others = sales::of_payer(panel, client, own.id, cycle).await?;
    if store.charges_of(own.id).await?.iter().any(|charge| charge.standing.cycle == Some(cycle)) {
        return Ok(CycleLookup::Charged);
    }
    let end = own.particulars.calendar().map(|calendar| calendar.next_start(cycle));
    let stands = |sale: &Sale| {
        sale.facts.iter().any(|fact| fact.state != ChargeState::Cancelled && fact.due < end)
    };
    let is_a_panels = |sale: &Sale| {
        sale.reference.as_deref().is_some_and(|reference| client.is_own_reference(reference))
    };
    for sale in others.into_iter().filter(stands).filter(is_a_panels) {
        if let Some(other) = store.acquaintance(&sale).await?.id_rec.or(sale.id_rec)
            && store.is_forgotten(&other).await?
        {
            return Ok(CycleLookup::ChargedUnder(other));
        }
    }
    Ok(CycleLookup::Nothing)
}
