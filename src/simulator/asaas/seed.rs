//! A year in the life of an invented merchant, whose charges some earlier system created.

use jiff::{SignedDuration, ToSpan};
use rand::{RngExt, seq::IndexedRandom};

use super::world::{Authorization, World};
use crate::simulator::invented::{self, DAYS_OF_HISTORY as DAYS, Fate, PLANS};

/// Short of the ten days allowed, which leaves the panel some charges to create at once.
const LEAD_DAYS: i32 = 6;
const PRICES_ROSE_DAYS_AGO: i64 = 130;
const FIRST_PAYMENT: i64 = 990;

pub fn invent_history(world: &mut World, authorizations: usize) {
    let (end, settings) = (world.now, world.settings.clone());
    let days_ago = |days: i64| end - SignedDuration::from_hours(days * 24);
    world.now = days_ago(DAYS);
    world.settings.webhook_url = None;
    world.settings.no_funds_percent = 25;

    let mut arrivals = invented::arrivals(&mut world.rng, authorizations);
    let mut payers: Vec<(usize, usize, Fate)> = Vec::new();
    for day in (0..DAYS).rev() {
        world.catch_up(days_ago(day));
        let price =
            |plan: usize| if day > PRICES_ROSE_DAYS_AGO { PLANS[plan].3 } else { PLANS[plan].4 };
        while let Some((_, fate)) = arrivals.pop_if(|(minutes, _)| *minutes >= day * 24 * 60) {
            let (index, plan) = enrol(world, price, fate);
            payers.push((index, plan, fate));
        }
        for (index, plan, fate) in payers.iter().copied() {
            bill_a_day(world, index, price(plan));
            // About two in a hundred payers leave each month.
            let leaves = match fate {
                Fate::ByChance => world.rng.random_range(0..1500) == 0,
                _ => fate == Fate::CancelsDaysAgo(day),
            };
            if leaves && world.authorizations[index].status == "ACTIVE" {
                world.cancel(index, "REQUESTED_BY_PAYER_USER");
            }
        }
    }
    world.settings = settings;
}

/// Returns the authorization and its plan.
fn enrol(world: &mut World, price: impl Fn(usize) -> i64, fate: Fate) -> (usize, usize) {
    let is_by_chance = fate == Fate::ByChance;
    let plans: Vec<usize> = (0..PLANS.len()).collect();
    let plan = plans.choose_weighted(&mut world.rng, |plan| PLANS[*plan].6).map_or(0, |plan| *plan);
    let (title, _, frequency, _, _, minimum, _) = PLANS[plan];
    let (is_company, is_variable) = (world.chance(6), world.chance(62));
    let name = invented::name(invented::name_parts(&mut world.rng), is_company);
    let document = invented::document(&mut world.rng, is_company);
    let start = world.today() + world.rng.random_range(6..=14).days();
    let terms = Authorization {
        customer: world.add_customer(name, document, true),
        contract: format!("DEMO-{plan}-{:06}", world.authorizations.len() + 1),
        description: Some(title.into()),
        frequency: frequency.into(),
        start,
        finish: (is_by_chance && world.chance(8)).then(|| start + 6.months() - 1.day()),
        value: (!is_variable).then(|| price(plan)),
        min_limit: is_variable.then_some(minimum),
        is_subscription: !is_variable && world.chance(10),
        retries: world.chance(90),
        first_payment: FIRST_PAYMENT,
        expires: world.now + SignedDuration::from_hours(24),
        ceiling: (is_variable && world.chance(4)).then(|| price(plan)),
        tries_without_funds: if fate == Fate::HasNoFunds || (is_by_chance && world.chance(4)) {
            8
        } else {
            0
        },
        ..Authorization::default()
    };
    let index = world.add_authorization(terms);
    let luck = if is_by_chance { world.rng.random_range(0..100) } else { 100 };
    if luck >= 7 && fate != Fate::NeverAnswers {
        world.pay_first(index);
        world.set_status(index, if luck == 7 { "REFUSED" } else { "ACTIVE" });
    }
    (index, plan)
}

fn bill_a_day(world: &mut World, index: usize, plan_price: i64) {
    let own = &world.authorizations[index];
    if own.status != "ACTIVE" {
        return;
    }
    let (value, latest) =
        (own.value.unwrap_or(plan_price), own.payments.iter().rev().take(2).copied());
    for payment in latest.collect::<Vec<usize>>() {
        let last = world.payments[payment].instructions.last().copied().unwrap_or_default();
        let day = world.today() + 1.day();
        if world.retry_refusal(last, day).is_none() {
            world.add_instruction(payment, index, day);
        }
    }
    world.charge_ahead(index, value, LEAD_DAYS);
}
