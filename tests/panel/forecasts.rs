//! The forecast against what the simulator, which shares none of its code, then charges.
//!
//! A history is one authorization's: its own minimum, first date and one-off amounts, and the
//! edits of its plan. Forty of them share an account, to keep the test quick.

use std::collections::BTreeMap;

use cadencia::domain::{
    pricing::{Basis, forecast::UpcomingCycle},
    status::Environment,
    time::Day,
};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use reqwest::Method;

use crate::{
    plans::set_price,
    pricing::{coming, set_one_off},
    support::*,
};

const HISTORIES_EACH: usize = 40;
const STEPS: usize = 5;

fn amount(rng: &mut StdRng, centavos: std::ops::Range<i64>) -> Money {
    Money::from_centavos(rng.random_range(centavos))
}

fn number(money: Money) -> Value {
    money.reais().to_string().parse().unwrap()
}

async fn enrol(app: &App, rng: &mut StdRng, plan: &str, reference: usize) -> String {
    let (variable, authorized) = (rng.random_ratio(5, 6), number(amount(rng, 500..2500)));
    let first = day(&format!(
        "{}/01/2028",
        [28, 29, 30, 31, 31, rng.random_range(22..28)].choose(rng).unwrap()
    ));
    let date = |day: Day| day.iso() + if variable { "T00:00:00.000-03:00" } else { "" };
    let periodicity =
        ["MONTHLY", "MONTHLY", "MONTHLY", "MONTHLY", "QUARTERLY", "WEEKLY"].choose(rng);
    let mut calendar = json!({ "initialDate": date(first), "periodicity": periodicity });
    if rng.random_ratio(1, 4) {
        calendar["finalDate"] = json!(date(first.plus_days(rng.random_range(0..65))));
    }
    let amount = match variable {
        true => json!({ "valueType": "VARIABLE", "debitorMinimumAmount": authorized }),
        false => json!({ "recurrenceAmount": authorized }),
    };
    let checkout = json!({
        "currency": "BRL", "referenceCode": reference.to_string(),
        "shopper": { "name": "Pagador", "document": { "type": "CPF", "number": CPF } },
        "recurrence": { "planId": plan, "amount": amount, "calendar": calendar },
    });
    app.provider.api(Method::POST, "checkout/pix-automatic", checkout).await;
    let id_rec = format!("RN9999999920280115{:011}", reference + 1);
    app.provider.sandbox(&format!("mandate/{id_rec}/approved")).await;
    id_rec
}

/// Returns the basis of each charge that was forecast.
async fn live_through(seed: u64) -> Vec<Basis> {
    let (app, mut rng) =
        (App::unsynced(seed, Environment::Sandbox).await, StdRng::seed_from_u64(seed));
    app.go_to("15/01/2028", 10);
    app.provider.set(json!({ "lead_days": null })).await;
    let mut plans = Vec::new();
    for number in 0..8 {
        plans.push(app.provider.add_plan(&format!("Plano {number}"), json!(15)).await);
    }
    workflows::sync::everything(&app.panel).await.unwrap();
    let mut payers = Vec::new();
    for number in 0..HISTORIES_EACH {
        payers.push(enrol(&app, &mut rng, &plans[number % plans.len()], number).await);
    }
    // Webhooks tell each mode; from here on the panel polls.
    app.deliver().await;
    app.sync().await;

    let mut bases = Vec::new();
    for _ in 0..STEPS {
        for plan in plans.sample(&mut rng, 3).cloned().collect::<Vec<_>>() {
            let price = amount(&mut rng, 800..3000);
            if rng.random_ratio(1, 3) {
                app.provider.edit_plan(&plan, json!({ "recurrenceAmount": number(price) })).await;
            } else {
                set_price(&app, &plan, &price.to_string()).await.unwrap();
            }
        }
        for _ in 0..5 {
            match set_one_off(
                &app,
                payers.choose(&mut rng).unwrap(),
                &amount(&mut rng, 1500..4000).to_string(),
            )
            .await
            {
                Ok(_)
                | Err(
                    Problem::NotVariable(_)
                    | Problem::Invalid(_)
                    | Problem::NoCycleLeft
                    | Problem::WrongState,
                ) => {}
                Err(other) => panic!("{other:?}"),
            }
        }
        workflows::sync::plans(&app.panel).await.unwrap();
        let mut forecast: BTreeMap<(u64, Day), UpcomingCycle> = BTreeMap::new();
        for (number, id_rec) in (0..).zip(&payers) {
            let open = coming(&app, id_rec).await.into_iter().filter(UpcomingCycle::is_open);
            forecast.extend(open.map(|cycle| ((number, cycle.due), cycle)));
        }

        let known = app.provider.look("state").await["instructions"].as_array().unwrap().len();
        app.pass_minutes(rng.random_range(8 * 24 * 60..20 * 24 * 60));
        for charged in
            &app.provider.look("state").await["instructions"].as_array().unwrap()[known..]
        {
            let key = (charged["mandate"].as_u64().unwrap(), day(charged["due"].as_str().unwrap()));
            let expected = forecast
                .remove(&key)
                .unwrap_or_else(|| panic!("seed {seed}: {charged} was not forecast"));
            assert_eq!(
                json!([expected.amount, expected.alternative]),
                json!([charged["amount"], null]),
                "seed {seed}: {charged}"
            );
            bases.push(expected.basis);
        }
        let overdue: Vec<_> = forecast
            .keys()
            .filter(|(_, due)| *due <= app.panel.clock.today().plus_days(2))
            .collect();
        assert!(overdue.is_empty(), "seed {seed}: {overdue:?} were forecast and not charged");
        app.sync().await;
    }
    assert_eq!(app.panel.store.newest_unchecked_charge().await.unwrap(), None);
    assert_eq!(
        app.panel.store.charges(&Query::parse("flagged=true")).await.unwrap().rows,
        [],
        "seed {seed}"
    );
    bases
}

#[tokio::test(flavor = "multi_thread")]
async fn histories_are_forecast_to_the_centavo_with_no_false_flag() {
    let mut bases = Vec::new();
    let accounts: u64 = if is_long() { 25 } else { 2 };
    for seed in 0..accounts {
        bases.extend(live_through(seed).await);
    }
    for basis in [Basis::OneOff, Basis::Plan, Basis::Minimum, Basis::Fixed] {
        let count = bases.iter().filter(|found| **found == basis).count();
        println!("{basis:?}: {count}");
        assert!(count as u64 > 4 * accounts, "too few charges were priced by {basis:?}");
    }
}
