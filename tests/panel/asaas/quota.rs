//! Tens of thousands of payers due on one day, with the payers and the quota divided alike.
//! With `--nocapture` it prints the figures in `docs/asaas.md`. `QUOTA_SCALE=10` divides by less.

use cadencia::providers::Provider;

use super::*;

/// After Carnival, when a charge has its shortest window: 20 to 24 February.
const DUE: &str = "2028-03-01";

/// At full scale.
#[derive(Debug)]
struct Outcome {
    created: usize,
    missed: usize,
    most_in_12_hours: usize,
}

async fn bill(payers: usize) -> Outcome {
    let scale: usize = std::env::var("QUOTA_SCALE").map_or(500, |scale| scale.parse().unwrap());
    let (mut app, _) = start().await;
    app.go_to("17/02/2028", 9);
    app.provider.set(json!({ "quota": u32::MAX })).await;
    let use_quota = |app: &mut App, quota: usize| {
        let Provider::Asaas(client) = provider_at(ProviderKind::Asaas, &app.provider.url, None)
        else {
            unreachable!()
        };
        let (provider, site) =
            (Provider::Asaas(client.with_quota(quota as u64)), (*app.panel.site).clone());
        app.panel =
            workflows::Panel::new(app.panel.store.clone(), provider, app.panel.clock.clone(), site);
    };
    use_quota(&mut app, 1_000_000);
    for document in invented_documents().take(payers / scale) {
        let customer =
            call(&app, "/customers", json!({ "name": "Pessoa Inventada", "cpfCnpj": document }))
                .await;
        let terms = json!({
            "customerId": customer["id"], "frequency": "MONTHLY", "contractId": document, "startDate": DUE, "value": 15,
            "immediateQrCode": { "originalValue": 1, "expirationSeconds": 3600 },
        });
        as_payer(&app, call(&app, AUTHORIZATIONS, terms).await["id"].as_str().unwrap(), "approve")
            .await;
    }
    app.deliver().await;
    workflows::sync::everything(&app.panel).await.unwrap();
    let db = app.raw_database().await;
    let adopt = "UPDATE authorizations SET is_adopted = 1, plan_id = (SELECT id FROM plans)";
    sqlx::query(adopt).execute(&db).await.unwrap();

    app.go_to("19/02/2028", 12);
    use_quota(&mut app, 25_000 / scale);
    app.provider.set(json!({ "quota": 25_000 / scale })).await;
    let mut by_hour: Vec<usize> = Vec::new();
    while app.panel.clock.today() <= day("25/02/2028") {
        app.provider.clear("requests").await;
        turn(&app).await;
        app.deliver().await;
        by_hour.push(app.provider.look("requests").await.as_array().unwrap().len());
        app.pass_minutes(60);
    }
    let charges: Vec<Value> = listed(&app, "payments")
        .await
        .into_iter()
        .filter(|payment| payment["due"] == DUE)
        .collect();
    let charged: std::collections::BTreeSet<String> =
        charges.iter().map(|payment| payment["authorization"].to_string()).collect();
    assert_eq!(charges.len(), charged.len());
    let missed: i64 =
        sqlx::query_scalar("SELECT count(*) FROM held_cycles WHERE try_after IS NULL")
            .fetch_one(&db)
            .await
            .unwrap();
    let outcome = Outcome {
        created: charges.len() * scale,
        missed: missed as usize * scale,
        most_in_12_hours: by_hour
            .windows(12)
            .map(|hours| hours.iter().sum::<usize>())
            .max()
            .unwrap()
            * scale,
    };
    println!("{payers} payers: {outcome:?}");
    outcome
}

#[tokio::test]
async fn fifty_thousand_are_billed_in_their_window_and_staff_still_have_requests() {
    let outcome = bill(50_000).await;
    assert_eq!((outcome.created, outcome.missed), (50_000, 0));
    assert!(outcome.most_in_12_hours < 25_000, "{outcome:?}");
}

#[tokio::test]
async fn beyond_what_the_quota_allows_each_cycle_is_billed_or_reported_as_missed() {
    let outcome = bill(80_000).await;
    assert_eq!(outcome.created + outcome.missed, 80_000);
    assert!(outcome.created > 60_000 && outcome.missed > 0, "{outcome:?}");
}
