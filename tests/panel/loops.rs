//! The background loops: running beside staff and webhooks, panicking, and failing.

use std::sync::atomic::{AtomicUsize, Ordering};

use cadencia::domain::provider::ProviderKind;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{api::Receiver, support::*};

on_both_providers!(with_the_real_loops_each_cycle_is_debited_and_told_once);

/// The seed fixes what the provider and staff do, but not how the loops interleave with it.
async fn with_the_real_loops_each_cycle_is_debited_and_told_once(kind: ProviderKind) {
    for seed in seeds(0..1) {
        let (gym, receiver, mut dice) = (
            Gym::seeded(kind, seed, "weekly").await,
            Receiver::start().await,
            StdRng::seed_from_u64(seed),
        );
        gym.add_endpoint(&receiver.url).await;
        let mut settings = json!({ "no_funds_percent": 30, "shuffle_webhooks": true, "drop_webhooks_percent": 30, "double_webhooks_percent": 30 });
        if gym.is_asaas {
            settings["allow_second_charge"] = json!(true);
        }
        gym.provider.set(settings).await;
        let (mut loops, mut ids) = (workflows::background::start(&gym.panel), Vec::new());
        for document in &DOCUMENTS[..3] {
            ids.push(gym.join(&[("document", document), ("first_date", "10/03/2027")]).await);
        }
        for days in 1..=30 {
            gym.go_to(&day("01/03/2027").plus_days(days).iso(), dice.random_range(7..20));
            gym.provider.fault(json!({ "fault": "lost-answer", "percent": 10 })).await;
            let webhooks = gym.provider.control("deliver", json!({}));
            let (_, synced, _) = tokio::join!(
                webhooks,
                workflows::sync::now(&gym.panel),
                workflows::attention::tallies(&gym.panel)
            );
            assert_ne!(synced, Err(Problem::Internal));
            gym.provider.clear("faults").await;
        }
        gym.go_to("01/04/2027", 9);
        loops.shutdown().await;
        gym.panel.finish_changes().await;
        gym.sync_everything().await;
        gym.send_events().await;
        for id in &ids {
            let dues: Vec<String> =
                gym.debits(id).await.iter().map(|debit| debit.due.to_string()).collect();
            assert_eq!(dues, ["10/03/2027", "17/03/2027", "24/03/2027", "31/03/2027"]);
        }
        gym.assert_each_paid_cycle_has_one_event_id(&ids, &receiver.take()).await;
        crate::lists::assert_totals_equal_a_recount(&gym).await;
    }
}

#[tokio::test]
async fn a_loop_that_panics_is_restarted_and_counted_and_fails_health_if_it_keeps_on() {
    let app = App::start().await;
    let get =
        |path: &str| http().get(format!("{}{path}", app.url)).bearer_auth("metrics-token").send();
    let run_with = async |panics: usize| {
        let runs = AtomicUsize::new(0);
        let body =
            |_| async { assert!(runs.fetch_add(1, Ordering::SeqCst) >= panics, "on purpose") };
        workflows::background::supervisor::supervise(app.panel.clone(), "sync", body).await;
        assert_eq!(runs.into_inner(), panics + 1);
    };
    run_with(1).await;
    assert_eq!(get("/healthz").await.unwrap().status(), 200);
    run_with(2).await;
    let health = get("/healthz").await.unwrap();
    assert_eq!(health.status(), 503);
    assert_shows(&health.text().await.unwrap(), "sync loop");
    assert_shows(
        &get("/metrics").await.unwrap().text().await.unwrap(),
        "cadencia_loop_restarts_total{loop=\"sync\"} 3",
    );
    app.pass_minutes(11);
    assert_eq!(get("/healthz").await.unwrap().status(), 200);
}

#[tokio::test]
async fn a_job_that_fails_for_a_cause_of_its_own_logs_that_cause() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.admin
        .post("pricing/schedule", &[("id", &plan), ("amount", "18"), ("day", "01/03/2027")])
        .await
        .unwrap();
    app.provider.fault(json!({ "fault": "error", "method": "PUT" })).await;
    let folder = app.backup().await;
    let mut sync = cadencia(folder.path(), &app.provider);
    sync.env("CADENCIA_DATA_DIR", folder.path()).arg("sync");

    let output = tokio::task::spawn_blocking(move || sync.output().unwrap()).await.unwrap();
    assert_shows(&String::from_utf8(output.stderr).unwrap(), "OutcomeUnknown");
}
