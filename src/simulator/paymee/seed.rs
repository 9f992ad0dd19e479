//! A year in the life of an invented merchant.

use jiff::{SignedDuration, ToSpan};
use rand::{RngExt, seq::IndexedRandom};

use super::world::{Mandate, Plan, World};
use crate::simulator::invented::{self, DAYS_OF_HISTORY as DAYS, Fate, PLANS};

/// The panel is told the mode of this many, as if it had been listening to their webhooks.
const MAX_ANNOUNCED: usize = 500;

const CLOSED_PLAN: usize = 4;

pub fn invent_history(world: &mut World, authorizations: usize) {
    world.settings.fee_centavos = 49;
    let (end, settings) = (world.now, world.settings.clone());
    let days_ago = |days: i64| end - SignedDuration::from_hours(days * 24);
    world.now = days_ago(DAYS);
    world.settings.webhook_url = None;
    world.settings.no_funds_percent = 7;
    for (title, description, frequency, amount, _, minimum, _) in PLANS {
        world.add_plan(Plan {
            title: title.into(),
            description: Some(description.into()),
            frequency: frequency.into(),
            amount,
            minimum: Some(minimum),
            joining_fee: (title == "Família").then_some(1990),
            retry_policy: "ACCEPT_3R_7D".into(),
            enabled: true,
            ..Plan::default()
        });
    }

    let mut arrivals = invented::arrivals(&mut world.rng, authorizations);
    let mut fates: Vec<Fate> = Vec::new();
    for day in (0..DAYS).rev() {
        while let Some((minutes, fate)) = arrivals.pop_if(|(minutes, _)| *minutes >= day * 24 * 60)
        {
            world.catch_up(end - SignedDuration::from_mins(minutes));
            enrol(world, fate);
            fates.push(fate);
        }
        world.catch_up(days_ago(day));
        if day == 130 {
            world.plans.iter_mut().zip(PLANS).for_each(|(plan, row)| plan.amount = row.4);
            world.plans[CLOSED_PLAN].enabled = false;
        }
        live_a_day(world, &fates, day);
        world.outbox.retain(|sent| {
            let is_missed = sent.mandate % 20 == 19 && sent.body["status"] == "APPROVED";
            let is_listened_to = (!is_missed && sent.mandate < MAX_ANNOUNCED)
                || fates[sent.mandate] != Fate::ByChance;
            is_listened_to && sent.body.get("valueType").is_some()
        });
    }
    world.settings = settings;
    world.settings.cancelling_seconds = 10;
}

fn enrol(world: &mut World, fate: Fate) {
    let is_by_chance = fate == Fate::ByChance;
    let open_plans: Vec<usize> =
        (0..PLANS.len()).filter(|plan| world.plans[*plan].enabled).collect();
    let plan =
        open_plans.choose_weighted(&mut world.rng, |plan| PLANS[*plan].6).map_or(0, |plan| *plan);
    let is_company = world.chance(6);
    let name = invented::name_parts(&mut world.rng);
    let variable = world.chance(62);
    let initial = world.today() + world.rng.random_range(3..=12).days();
    let Plan { amount, minimum, joining_fee, frequency, .. } = world.plans[plan].clone();
    let mandate = Mandate {
        plan,
        reference: format!("DEMO-{:06}", world.mandates.len() + 1),
        payer_name: invented::name(name, is_company),
        payer_document: invented::document(&mut world.rng, is_company),
        variable,
        amount: if variable && world.chance(92) { minimum.unwrap_or(amount) } else { amount },
        periodicity: frequency,
        initial,
        last: (is_by_chance && world.chance(8)).then(|| initial + 5.months()),
        retries: world.chance(90),
        ceiling: (variable && world.chance(4)).then_some(amount),
        attempts_without_funds: if fate == Fate::HasNoFunds || (is_by_chance && world.chance(4)) {
            4
        } else {
            0
        },
        ..Mandate::default()
    };
    let index = world.add_mandate(mandate, joining_fee.unwrap_or(0), 3 * 24 * 60);
    match world.rng.random_range(0..100) {
        _ if fate == Fate::NeverAnswers => None,
        0..4 if is_by_chance => world.refuse(index, "REJECTED"),
        4..10 if is_by_chance => None,
        _ => world.approve(index),
    };
}

/// About two in a hundred payers leave each month.
fn live_a_day(world: &mut World, fates: &[Fate], days_ago: i64) {
    for (mandate, fate) in fates.iter().enumerate() {
        let leaves = match fate {
            Fate::ByChance => world.rng.random_range(0..1500) == 0,
            _ => *fate == Fate::CancelsDaysAgo(days_ago),
        };
        if leaves {
            world.cancel_at_once(mandate);
        }
    }
}
