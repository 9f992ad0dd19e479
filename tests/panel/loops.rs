//! Background loops that panic, and jobs that fail.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::*;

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
