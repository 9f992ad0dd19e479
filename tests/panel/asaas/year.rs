//! A seeded year with crashes, lost answers, downtime and restores. The simulator is told to take
//! second charges, so only the panel stands in their way.

use std::collections::BTreeMap;

use jiff::{ToSpan, civil::Date};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::*;

/// Between them they meet month ends, 29 February, Good Friday, Christmas and Carnival.
const PAYERS: [(&str, &str, bool); 9] = [
    ("monthly", "2027-03-31", true),
    ("monthly", "2027-03-30", false),
    ("monthly", "2027-03-29", true),
    ("monthly", "2027-03-26", true),
    ("monthly", "2027-03-25", false),
    ("monthly", "2027-04-01", true),
    ("weekly", "2027-03-16", true),
    ("quarterly", "2027-05-31", true),
    ("yearly", "2028-02-29", false),
];
const MINIMUM: i64 = 1800;
const FIXED: i64 = 1500;

struct Payer {
    id: String,
    frequency: &'static str,
    first: Date,
    is_variable: bool,
    one_offs: BTreeMap<Date, i64>,
}

impl Payer {
    fn cycles(&self) -> impl Iterator<Item = Date> {
        (0..).map(|n: i32| match self.frequency {
            "weekly" => self.first + n.weeks(),
            "monthly" => self.first + n.months(),
            "quarterly" => self.first + (3 * n).months(),
            _ => self.first + n.years(),
        })
    }
}

#[derive(Debug, Default)]
struct Mishaps {
    crashes: usize,
    restores: usize,
    days_down: usize,
    wrong_clocks_and_second_processes: usize,
}

fn text(centavos: i64) -> String {
    Money::from_centavos(centavos).to_string()
}

async fn a_rough_morning(app: &App, dice: &mut StdRng, mishaps: &mut Mishaps) {
    if dice.random_range(0..4) == 0 {
        mishaps.crashes += usize::from(crash_at(app, "POST", "/v3/p").await);
    }
    for (fault, method, percent) in
        [("lost-answer", "POST", 30), ("error", "POST", 15), ("error", "GET", 15)]
    {
        app.provider.fault(json!({ "fault": fault, "method": method, "percent": percent })).await;
    }
    turn(app).await;
    app.provider.clear("faults").await;
    if dice.random_range(0..3) == 0 {
        app.deliver().await;
    }
}

/// Each open reading of Asaas's documentation, drawn at random.
fn other_readings(seed: u64) -> Value {
    let mut dice = StdRng::seed_from_u64(!seed);
    let mut readings = json!({
        "long_references": (["kept", "cut", "refused"].choose(&mut dice)),
        "listing_delay_seconds": ([0, 60].choose(&mut dice)),
    });
    let switches = "times_in_utc received_follows_confirmed newest_first terse_instruction_lists retries_take_original_id \
                    refuse_in_the_morning";
    for switch in switches.split(' ') {
        readings[switch] = json!(dice.random::<bool>());
    }
    println!("{readings}");
    readings
}

async fn live_a_year(seed: u64) {
    let (mut dice, mut mishaps) = (StdRng::seed_from_u64(seed), Mishaps::default());
    let mut app = App::repeatable(ProviderKind::Asaas, seed, Environment::Demo).await;
    workflows::sync::everything(&app.panel).await.unwrap();
    let settings = json!({ "allow_second_charge": true, "no_funds_percent": 35, "shuffle_webhooks": true, "drop_webhooks_percent": 30, "double_webhooks_percent": 20 });
    app.provider.set(settings).await;
    app.provider.set(other_readings(seed)).await;
    let mut plans: BTreeMap<&str, String> = BTreeMap::new();
    let mut payers: Vec<Payer> = Vec::new();
    for (frequency, first, is_variable) in PAYERS {
        if !plans.contains_key(frequency) {
            plans.insert(frequency, new_plan(&app, frequency, &[("frequency", frequency)]).await);
        }
        let (amount, variable) =
            (text(if is_variable { MINIMUM } else { FIXED }), is_variable.to_string());
        let id = enrol(
            &app,
            &plans[frequency],
            &[("first_date", first), ("amount", &amount), ("variable", &variable)],
        )
        .await;
        payers.push(Payer {
            id,
            frequency,
            first: first.parse().unwrap(),
            is_variable,
            one_offs: BTreeMap::new(),
        });
    }

    let last_day = if is_long() { "2028-03-06" } else { "2027-06-06" };
    let (mut today, end): (Date, Date) = ("2027-03-01".parse().unwrap(), last_day.parse().unwrap());
    let mut prices: BTreeMap<Date, i64> = BTreeMap::from([(today, 2000)]);
    let mut backup = None;
    let mut was_down = false;
    let mut machine = StdRng::seed_from_u64(seed.rotate_left(32));
    while today < end {
        // Never so long that a whole window passes.
        let days_down = if !was_down && dice.random_range(0..8) == 0 { 2 } else { 0 };
        (was_down, today) = (days_down > 0, today + (1 + days_down).days());
        mishaps.days_down += days_down as usize;
        app.go_to(&today.to_string(), 9);
        match dice.random_range(0..24) {
            // Staff change nothing between a backup and its restore, which would undo it.
            0..4 if backup.is_some() => {
                app = app.restored(backup.take().unwrap()).await;
                mishaps.restores += 1;
            }
            _ if backup.is_some() => {}
            0 => backup = Some(app.backup().await),
            1 => {
                let price = dice.random_range(1600..2400);
                for plan in plans.values() {
                    edit_plan(&app, plan, &[("amount", &text(price))]).await.unwrap();
                }
                prices.insert(today, price);
            }
            2 => {
                let payer = &mut payers[[0, 2, 6][dice.random_range(0..3)]];
                let (cycle, amount) = (
                    payer.cycles().nth(billed(&app, &payer.id).await.len()).unwrap(),
                    dice.random_range(MINIMUM..2400),
                );
                let fields = [
                    ("id", payer.id.as_str()),
                    ("amount", &text(amount)),
                    ("seen", &cycle.to_string()),
                ];
                match app.admin.post("pricing/one-off", &fields).await {
                    Ok(_) => _ = payer.one_offs.insert(cycle, amount),
                    Err(problem) => assert!(
                        matches!(problem, Problem::CycleMoved(_) | Problem::Unsettled),
                        "{problem:?}"
                    ),
                }
            }
            _ => {}
        }
        a_rough_morning(&app, &mut dice, &mut mishaps).await;
        mishaps.wrong_clocks_and_second_processes +=
            usize::from(app.maybe_mishap(&mut machine, 20).await.is_some());
        // Within a day, a running panel has nearly 3,000 more turns. One of them goes well.
        if workflows::sync::pulse(&app.panel).await.unwrap().stuck_jobs > 0 {
            app.pass_minutes(6);
            turn(&app).await;
        }
    }
    app.pass_minutes(30);
    app.sync().await;

    let payments = listed(&app, "payments").await;
    for (index, payer) in payers.iter().enumerate() {
        let own: Vec<&Value> =
            payments.iter().filter(|payment| payment["authorization"] == index).collect();
        let date =
            |payment: &Value, name: &str| payment[name].as_str().unwrap().parse::<Date>().unwrap();
        let cycles: Vec<Date> =
            payer.cycles().take_while(|cycle| *cycle <= today + 10.days()).collect();
        assert_eq!(
            own.iter().map(|payment| date(payment, "due")).collect::<Vec<Date>>(),
            cycles,
            "seed {seed}, payer {index}"
        );
        let cached = app.charges(&payer.id).await.split_off(1);
        assert_eq!(cached.len(), own.len());
        for (payment, charge) in own.iter().zip(cached) {
            let plan_price = prices.range(..=date(payment, "created")).next_back().unwrap().1;
            let wanted = payer.one_offs.get(&date(payment, "due")).unwrap_or(plan_price);
            assert_eq!(
                payment["value"],
                if payer.is_variable { MINIMUM.max(*wanted) } else { FIXED },
                "seed {seed}: {payment}"
            );
            assert_eq!(payment["value"], charge.standing.amount.unwrap().centavos());
            assert_eq!(
                payment["status"] == "CONFIRMED" || payment["status"] == "RECEIVED",
                charge.standing.state.code() == "paid",
                "seed {seed}: {payment}"
            );
        }
    }
    let left: Vec<String> = worklist(&app)
        .await
        .into_iter()
        .filter(|item| !item.starts_with("failed") && !item.starts_with("duplicate"))
        .collect();
    assert_eq!(left, [""; 0], "seed {seed}");
    crate::lists::assert_totals_equal_a_recount(&app).await;
    println!(
        "seed {seed}: {} cycle charges, {} instructions, {mishaps:?}",
        payments.len() - payers.len(),
        listed(&app, "instructions").await.len()
    );
    app.course().await;
    assert!(
        !are_seeds_usual()
            || mishaps.crashes > 5
                && mishaps.restores > 2
                && mishaps.days_down > 20
                && mishaps.wrong_clocks_and_second_processes > 5,
        "{mishaps:?}"
    );
}

#[tokio::test]
async fn every_live_authorization_gets_one_rightly_priced_charge_for_each_cycle() {
    for seed in seeds(1..2) {
        live_a_year(seed).await;
    }
}
