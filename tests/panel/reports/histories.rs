//! Seeded months in which money moves in every way, much of it with no webhook. Each month's figures
//! must add up to the change in the simulator's balance.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::*;

on_both_providers!(net_equals_the_change_in_the_balance);

async fn balance(gym: &Gym) -> Money {
    let answer = gym
        .provider
        .ok(
            Method::GET,
            if gym.is_asaas { "/v3/finance/balance" } else { "/v1.1/balance" },
            json!({}),
        )
        .await;
    Money::from_reais(answer["balance"].to_string().parse().unwrap()).unwrap()
}

async fn move_money(gym: &Gym, dice: &mut StdRng) -> Option<()> {
    let of_state = async |state: &str| {
        let charges = gym.panel.store.charges(&Query::parse(state)).await.unwrap().rows;
        charges
            .into_iter()
            .filter(|charge| {
                charge.standing.cycle.is_some()
                    && (state == "state=failed" || charge.refundable() > reais("5"))
            })
            .collect::<Vec<Charge>>()
    };
    let (paid, failed) = (of_state("state=paid").await, of_state("state=failed").await);
    match dice.random_range(0..10) {
        0 => {
            _ = gym
                .sell(
                    &format!("LOJA-{}", dice.random::<u32>()),
                    "93541134780",
                    dice.random_range(1..9) * 1100,
                )
                .await
        }
        1 | 2 => {
            _ = gym
                .refund_elsewhere(
                    paid.choose(dice)?.standing.sale_token.as_ref()?,
                    json!(dice.random_range(1..4)),
                )
                .await
        }
        3 => {
            let charge = paid.choose(dice)?;
            let (id, seen) = (charge.id.to_string(), charge.refunded.centavos().to_string());
            gym.admin
                .post(
                    "charges/refund",
                    &[("id", &id), ("amount", "1,37"), ("seen", &seen), ("reason", "Desconto")],
                )
                .await
                .ok()?;
        }
        4 => gym.reverse(paid.choose(dice)?.standing.sale_token.as_ref()?).await,
        5 | 6 => _ = gym.receive_outside(failed.choose(dice)?, &[]).await,
        _ => {
            let charge = failed.choose(dice)?;
            let dialog = gym.collect_dialog(&charge.id.to_string()).await;
            (!dialog.contains("note warning")).then_some(())?;
            gym.pay_by_link(charge, dice.random_range(0..2) * 53).await;
        }
    }
    gym.pass_minutes(3);
    Some(())
}

async fn live_through(kind: ProviderKind, seed: u64) -> Vec<Totals> {
    let (gym, mut dice) = (Gym::repeatable(kind, seed).await, StdRng::seed_from_u64(seed));
    let mut settings = json!({ "no_funds_percent": 50, "drop_webhooks_percent": ([100, 40][seed as usize % 2]), "double_webhooks_percent": 20, "shuffle_webhooks": true });
    let switches: &[&str] = if gym.is_asaas {
        &["statement_has_pix_types", "newest_first"]
    } else {
        &["statement_excludes_final_date"]
    };
    switches.iter().for_each(|switch| settings[switch] = json!(dice.random::<bool>()));
    if !gym.is_asaas {
        (settings["fee_centavos"], settings["max_page_size"]) = (json!(47), json!(7));
    }
    gym.provider.set(settings).await;
    for (days, document) in (8..).zip(DOCUMENTS) {
        gym.join(&[
            ("document", document),
            ("retries", &(days % 3 == 0).to_string()),
            ("first_date", &gym.panel.clock.today().plus_days(days).iso()),
        ])
        .await;
    }
    let mut balances = vec![Money::ZERO];
    while gym.panel.clock.today() < day("30/04/2027") {
        let today = gym.panel.clock.today().plus_days(1);
        gym.live_until(&today.iso()).await;
        if dice.random_ratio(1, 4) {
            workflows::sync::everything_if_due(&gym.panel).await.unwrap();
        }
        move_money(&gym, &mut dice).await;
        gym.deliver().await;
        if today.date().day() % 5 == 0 {
            gym.assert_worklist_equals_a_recount().await;
        }
        if today == Month::of(today).last() {
            gym.go_to(&today.iso(), 23);
            balances.push(balance(&gym).await);
        }
    }
    gym.go_to("05/05/2027", 9);
    gym.sync_everything().await;
    let mut months = Vec::new();
    for (month, change) in ["2027-03", "2027-04"].into_iter().zip(balances.windows(2)) {
        let totals = gym.totals(month).await;
        assert_eq!(
            totals.net() + totals.other_sales,
            change[1] - change[0],
            "seed {seed}, {month}: {totals:#?}"
        );
        assert_eq!(
            (gym.differences(month).await, totals.unknown_fees),
            (vec![], 0),
            "seed {seed}, {month}"
        );
        months.push(totals);
    }
    // Only the shop's own sales, each a multiple of R$ 11,00 less its fee, may be left out of the net.
    let others = gym
        .admin
        .get("/export/statement.csv?month=2027-04&kind=other-sales")
        .await
        .text()
        .await
        .unwrap();
    assert!(
        others.lines().skip(1).all(|line| line
            .split(';')
            .nth(6)
            .unwrap()
            .replace(',', "")
            .parse::<i64>()
            .unwrap()
            % 1100
            == 0),
        "{others}"
    );
    gym.course().await;
    months
}

async fn net_equals_the_change_in_the_balance(kind: ProviderKind) {
    let mut months = Vec::new();
    for seed in seeds(0..2) {
        months.extend(live_through(kind, seed).await);
    }
    let lines: [fn(&Totals) -> Money; 4] = [
        |totals| totals.refunds,
        |totals| totals.reversals,
        |totals| totals.outside,
        |totals| totals.other_sales,
    ];
    assert!(
        !are_seeds_usual()
            || lines.iter().all(|line| months.iter().any(|totals| line(totals) != Money::ZERO)),
        "the histories were too quiet: {months:#?}"
    );
}
