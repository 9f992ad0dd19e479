//! One charge for each cycle.
//!
//! Three things stand against a second one: the intent is recorded under a key made from the cycle,
//! the provider is asked for the cycle's reference before every sending, and a cycle that has any
//! charge, whoever made it and whatever became of it, is left alone.

use std::time::Duration;

use super::{Breaker, REST_AFTER_REFUSAL};
use crate::{
    domain::{
        authorization::AuthorizationState,
        billing::{Biller, first_billing_day, last_billing_day},
        change::{Intent, Subject},
        cycles::MAX_LEAD_DAYS,
        form::{Field, Form},
        ids::{AuthorizationId, ChangeId},
        money::Money,
        pricing::cycle_price,
        problem::Problem,
        split::SplitKind,
        staff::Staff,
        time::Day,
    },
    providers::{
        PageRequest,
        asaas::{Asaas, NewCharge, Sales, cycle_reference},
    },
    store::billing::Hold,
    workflows::{
        Panel, Result, authorizations,
        changes::{Request, once},
        outlook::Situation,
        sales,
        sync::{self, Haste},
    },
};

const REST_AFTER_FAULT: Duration = Duration::from_mins(2);

/// What the first unsettled cycle of an authorization needs.
#[derive(PartialEq, Eq)]
enum Need {
    Nothing,
    /// It has its charge, here or on the other side of a repricing.
    Passing(Day),
    Reporting(Day),
    Charge(Day),
}

fn need(situation: &Situation, today: Day) -> Need {
    let own = &situation.authorization;
    let is_ours = own.state == AuthorizationState::Live && own.biller == Some(Biller::Panel);
    let cycle = own
        .particulars
        .calendar()
        .and_then(|calendar| calendar.starts_from(0).find(|start| Some(*start) >= own.next_bill));
    let Some(cycle) = cycle.filter(|cycle| is_ours && first_billing_day(*cycle) <= today) else {
        return Need::Nothing;
    };
    let outlook = situation.outlook(today);
    match (outlook.is_its_own(cycle), today > last_billing_day(cycle)) {
        _ if outlook.charges.iter().any(|charge| charge.cycle == Some(cycle)) => {
            Need::Passing(cycle)
        }
        (true, false) => Need::Charge(cycle),
        (true, true) => Need::Reporting(cycle),
        // The other side may still fall through.
        (false, false) => Need::Nothing,
        (false, true) => Need::Passing(cycle),
    }
}

fn price(situation: &Situation, cycle: Day) -> Option<Money> {
    let (own, outlook) = (&situation.authorization, situation.outlook(cycle));
    let one_off = outlook
        .pending_one_offs()
        .iter()
        .rfind(|one_off| one_off.cycle <= cycle)
        .map(|one_off| one_off.amount);
    Some(cycle_price(own.mode?, own.particulars.amount?, own.plan_amount, one_off).0)
        .filter(|price| *price > Money::ZERO)
}

pub async fn bill_all(panel: &Panel, asaas: &Asaas, haste: Haste) -> Result<()> {
    let (now, mut breaker) = (panel.clock.now(), Breaker::default());
    let mut outage: Option<Problem> = None;
    let is_running = panel.store.billing_state().await?.is_running();
    for (id, cycle, try_after) in
        panel.store.authorizations_to_bill(now.day().plus_days(MAX_LEAD_DAYS)).await?
    {
        let may_send =
            is_running && outage.is_none() && (haste == Haste::Now || try_after <= Some(now));
        // Cycles that have been missed are reported whatever else is wrong.
        if (may_send || now.day() > last_billing_day(cycle))
            && let Some(problem) = settle_cycles(panel, asaas, id, may_send).await?
            && breaker.trips_on(&problem)
        {
            outage = Some(problem);
        }
    }
    outage.map_or(Ok(()), Err)
}

/// In order, since a one-off amount is for the earliest. Returns what held it up.
async fn settle_cycles(
    panel: &Panel,
    asaas: &Asaas,
    id: AuthorizationId,
    may_send: bool,
) -> Result<Option<Problem>> {
    let mut sent: Option<Day> = None;
    loop {
        let (situation, now) = (Situation::load(&panel.store, id).await?, panel.clock.now());
        let hold = |cycle: Day| Hold {
            cycle,
            amount: price(&situation, cycle),
            problem: None,
            try_after: None,
        };
        let (cycle, hold) = match need(&situation, now.day()) {
            Need::Passing(cycle) => (cycle, None),
            Need::Reporting(cycle) => (cycle, Some(hold(cycle))),
            Need::Charge(cycle) if may_send && sent != Some(cycle) => {
                match bill(panel, asaas, &situation, cycle).await {
                    Ok(()) | Err(Problem::WrongState) => {
                        sent = Some(cycle);
                        continue;
                    }
                    Err(problem) => {
                        tracing::error!(authorization = id.0, cause = ?sync::fault_of(&problem), "a cycle's charge was not created");
                        let rest = if matches!(problem, Problem::Refused { .. }) {
                            REST_AFTER_REFUSAL
                        } else {
                            REST_AFTER_FAULT
                        };
                        let held = Hold {
                            problem: Some(problem.clone()),
                            try_after: Some(now.plus(rest)),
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
        let calendar = situation.authorization.particulars.calendar().ok_or(Problem::Internal)?;
        let mut tx = panel.store.write().await?;
        if let Some(hold) = hold {
            tx.hold_cycle(id, &hold).await?;
        }
        tx.pass_cycle(id, calendar.next_start(cycle)).await?;
        tx.commit().await?;
    }
}

async fn bill(panel: &Panel, asaas: &Asaas, situation: &Situation, cycle: Day) -> Result<()> {
    let id_rec = situation.authorization.id_rec.clone().unwrap_or_default();
    // Always, and not only after a lost answer: a restored database remembers no sending.
    if find(panel, asaas, &id_rec, cycle).await? {
        return Ok(());
    }
    // The other side of a repricing may have charged this cycle without the panel having heard.
    if let Some(other) = situation.counterpart
        && panel.store.has_unknown_change(other).await?
    {
        return Err(Problem::Unsettled);
    }
    let form =
        Form::default().with(Field::Key, cycle_reference(&id_rec, cycle)).with(Field::Id, &id_rec);
    let (author, id) = (panel.store.staff(Staff::PANEL).await?, situation.authorization.id);
    let sent = once(panel, &author, &form, authorizations::topic(&form), move |request| {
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
    let (store, asaas) = (&panel.store, panel.provider.asaas().ok_or(Problem::Unsupported)?);
    // Read under the authorization's lock, so that a one-off amount set this instant counts.
    let situation = Situation::load(store, id).await?;
    if need(&situation, panel.clock.today()) != Need::Charge(cycle)
        || !store.billing_state().await?.is_running()
    {
        return Err(Problem::WrongState);
    }
    let own = &situation.authorization;
    let plan = store
        .plan_by_provider_id(own.particulars.plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let ((plan, amount), customer_id) = plan
        .zip(price(&situation, cycle))
        .zip(store.customer_of(id).await?)
        .ok_or(Problem::Internal)?;
    let (id_rec, split) = (
        request.form.text(Field::Id),
        plan.terms.split.clone().filter(|split| split.kind != SplitKind::Off),
    );

    let subject = Subject { authorization_id: Some(id), ..Subject::default() };
    let change = request
        .intend(
            subject,
            Intent::Bill { id_rec: id_rec.into(), cycle, amount, split: split.clone() },
        )
        .await?;
    let charge = NewCharge {
        id_rec,
        customer_id: &customer_id,
        cycle,
        amount,
        title: plan.name(),
        split: split.as_ref(),
    };
    let (mut tx, sale) =
        request.conclude(change, asaas.create_charge(&charge, panel.clock.now()).await).await?;
    sales::hear_of(&mut tx, &sale, panel.clock.now()).await?;
    tx.commit().await?;
    Ok(change)
}

/// Whether the provider has the cycle's charge. If it does, so now does the cache.
pub async fn find(panel: &Panel, asaas: &Asaas, id_rec: &str, cycle: Day) -> Result<bool> {
    let (reference, at) = (cycle_reference(id_rec, cycle), panel.clock.now());
    let mut found = asaas
        .sales(Sales::WithReference(&reference), PageRequest { index: 0, size: 100 }, at)
        .await?
        .rows;
    found.retain(|sale| sale.reference.as_ref() == Some(&reference));
    let mut tx = panel.store.write().await?;
    for sale in &found {
        sales::hear_of(&mut tx, sale, at).await?;
    }
    tx.commit().await?;
    Ok(!found.is_empty())
}
