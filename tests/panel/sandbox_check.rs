//! `cadencia check-sandbox` against the simulators, whose switches give the other answer to each assumption.

use std::time::Duration;

use cadencia::{
    domain::{provider::ProviderKind, status::Environment},
    sandbox_check::{self, Operator, Outcome, Verdict},
};

use crate::support::*;

async fn check(app: &App, interrupt: impl Future) -> Outcome {
    let clock = app.panel.clock.clone();
    let pause = move |time| {
        clock.advance(time);
        Box::pin(async {}) as _
    };
    sandbox_check::run(
        &app.panel,
        Operator { pause: &pause, tell: &|_| {}, patience: Duration::from_secs(10) },
        interrupt,
    )
    .await
}

fn claims(outcome: &Outcome, is_wanted: fn(&Verdict) -> bool) -> Vec<&'static str> {
    outcome
        .findings
        .iter()
        .filter(|(_, verdict)| is_wanted(verdict))
        .map(|(own, _)| own.claim)
        .collect()
}

fn broken(outcome: &Outcome) -> Vec<&'static str> {
    claims(outcome, |verdict| *verdict == Verdict::DoesNotHold)
}

fn untried(outcome: &Outcome) -> usize {
    claims(outcome, |verdict| matches!(verdict, Verdict::NotTried(_))).len()
}

async fn assert_nothing_is_left_open(app: &App) {
    let state = app.provider.look("state").await;
    let rows = |name: &str| state[name].as_array().cloned().unwrap_or_default();
    let all = [rows("mandates"), rows("authorizations")].concat();
    assert!(
        !all.is_empty()
            && all.iter().all(|own| own["status"].as_str().unwrap().starts_with("CANCEL")),
        "{all:#?}"
    );
    assert!(rows("plans").iter().all(|plan| plan["enabled"] == false));
    assert!(
        rows("payments").iter().all(|own| own["status"] != "PENDING" || own["deleted"] == true)
    );
}

/// Each case is the simulator's settings or a fault, and the words of the one line that it must flip.
async fn each_switch_flips_its_line(kind: ProviderKind, never_tried: usize, cases: Value) {
    for case in cases.as_array().unwrap() {
        let app = App::on(kind, 1, Environment::Custom).await;
        app.provider
            .control(
                if case[0]["fault"].is_null() { "settings" } else { "faults" },
                case[0].clone(),
            )
            .await;
        let outcome = check(&app, std::future::pending::<()>()).await;
        let (found, words) = (broken(&outcome), case[1].as_str());
        assert_eq!(
            found.len(),
            words.iter().len(),
            "{case}: {:#?} {:?}",
            outcome.findings,
            outcome.stopped
        );
        assert!(found.iter().all(|claim| claim.contains(words.unwrap())), "{case}: {found:?}");
        if case[2] != "ends early" {
            assert_eq!(
                (untried(&outcome), &outcome.stopped, &outcome.left_behind),
                (never_tried, &None, &vec![]),
                "{case}: {:#?}",
                outcome.findings
            );
            assert_nothing_is_left_open(&app).await;
        }
    }
}

#[tokio::test]
async fn each_switch_of_paymee_flips_its_line() {
    let cases = json!([
        [{}],
        [{ "strict_new_plans": true }, "longer description"],
        [{ "refuse_with_200": true }, "HTTP status"],
        [{ "errors_name_no_field": true }, "names its field"],
        [{ "require_email": true }, "needs no e-mail"],
        [{ "date_form": "plain" }, "dates are plain"],
        [{ "date_form": "timestamp" }, "dates are plain"],
        [{ "longest_max_age": 4320 }, "30 days"],
        [{ "listed_at_approval": true }, "before it is approved", "ends early"],
        [{ "hide_fixed_amounts": true }, "amount of a fixed"],
        [{ "creation_in_sao_paulo": true }, "in UTC"],
        [{ "live_is_active": true }, "called APPROVED"],
        [{ "hide_first_payments": true }, "first payment"],
        [{ "skip_weekends": true }, "weekend"],
        [{ "ignore_one_off_amounts": true }, "one-off amount"],
        [{ "retry_style": "same-sale" }, "new instruction"],
        [{ "retry_style": "new-sale" }, "new instruction"],
        [{ "hide_fees": true }, "fee"],
        [{ "statement_excludes_final_date": true }, "final date"],
        [{ "refunds_have_own_references": true }, "sale's reference"],
        [{ "fault": "answer", "status": 404, "path": "/collection/" }, "by its instruction"],
        [{ "fault": "answer", "status": 404, "path": "/refund" }, "read and refund", "ends early"],
        [{ "fault": "answer", "status": 200, "path": "/void" }, "voided"],
        [{ "fault": "answer", "status": 200, "path": "scheduled-payments/0", "method": "PUT" }, "not scheduled again"],
    ]);
    each_switch_flips_its_line(ProviderKind::PayMee, 4, cases).await;
}

#[tokio::test]
async fn each_switch_of_asaas_flips_its_line() {
    let cases = json!([
        [{}],
        [{ "long_references": "cut" }, "51 characters"],
        [{ "long_references": "refused" }, "51 characters"],
        [{ "listing_delay_seconds": 60 }],
        [{ "listing_delay_seconds": 120 }, "within 90 seconds"],
        [{ "minimum_centavos": 500 }, "as small as"],
        [{ "newest_first": true }, "oldest first"],
        [{ "refunds_need_approval": true }, "no approval"],
        [{ "times_in_utc": true }, "Brasília"],
        [{ "statement_has_pix_types": true }, "PAYMENT_RECEIVED"],
        [{ "allow_second_charge": true }, "second charge"],
        [{ "cancelling_keeps_debits": true }, "cancels its scheduled debit"],
    ]);
    each_switch_flips_its_line(ProviderKind::Asaas, 7, cases).await;
}

#[tokio::test]
async fn in_asaas_own_sandbox_only_the_cycle_waits_for_a_person() {
    let app = App::on(ProviderKind::Asaas, 1, Environment::Sandbox).await;
    let outcome = check(&app, std::future::pending::<()>()).await;
    let waiting = claims(&outcome, |verdict| {
        *verdict == Verdict::NotTried("nobody approved the authorization".into())
    });
    assert_eq!((waiting.len(), broken(&outcome), outcome.unfinished), (5, vec![], vec![]));
    assert!(app.provider.received("POST", "/approve").await.is_empty());
    assert_nothing_is_left_open(&app).await;
}

#[tokio::test]
async fn an_interrupted_check_still_cancels_what_it_made() {
    let app = App::on(ProviderKind::PayMee, 1, Environment::Custom).await;
    app.provider.fault(json!({ "fault": "hold", "path": "/approved", "times": 1 })).await;
    let outcome = check(&app, app.provider.look("held")).await;
    assert_eq!(
        (outcome.stopped.as_deref(), &outcome.left_behind),
        (Some("it was interrupted"), &vec![])
    );
    assert!(broken(&outcome).is_empty() && untried(&outcome) > 10);
    assert_nothing_is_left_open(&app).await;
}

#[tokio::test]
async fn what_is_made_as_the_answer_is_lost_is_cancelled_or_listed() {
    let app = App::on(ProviderKind::PayMee, 1, Environment::Custom).await;
    app.provider
        .fault(json!({ "fault": "lost-answer", "method": "POST", "path": "/plans", "times": 1 }))
        .await;
    assert_eq!(check(&app, std::future::pending::<()>()).await.left_behind, [""; 0]);
    assert_eq!(app.provider.look("state").await["plans"][0]["enabled"], false);

    let app = App::on(ProviderKind::Asaas, 1, Environment::Custom).await;
    // The first request for a payment is the empty one, which only tries the key.
    let interrupt = async {
        let hold = json!({ "fault": "hold", "method": "POST", "path": "/payments", "times": 2 });
        app.provider.fault(hold).await;
        app.provider.look("held").await;
        app.provider.clear("held").await;
        app.provider.look("held").await
    };
    let left = check(&app, interrupt).await.left_behind;
    assert!(left.len() == 1 && left[0].ends_with("no answer said whether it was made"), "{left:?}");
}

#[tokio::test]
async fn a_failure_that_leaves_the_money_untried_is_no_pass() {
    let app = App::on(ProviderKind::PayMee, 1, Environment::Custom).await;
    app.provider.fault(json!({ "fault": "error", "path": "run-due" })).await;
    let outcome = check(&app, std::future::pending::<()>()).await;
    assert!(
        broken(&outcome).is_empty()
            && outcome.unfinished.contains(&"Paying and refunding a charge")
    );
}

#[tokio::test]
async fn the_command_reports_saves_no_secret_and_keeps_no_data() {
    let (provider, folder) =
        (Simulated::start(test_clock(), 1).await, tempfile::tempdir().unwrap());
    provider.set(json!({ "ignore_one_off_amounts": true })).await;
    let echo = json!({ "status": -1, "message": format!("not for {KEY}:{TOKEN}") });
    provider.fault(json!({ "fault": "answer", "path": "/void", "body": echo, "times": 1 })).await;
    let mut command = cadencia(folder.path(), &provider);
    command.args(["check-sandbox", "--save", "exchanges.json"]);
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(!output.status.success());
    for line in [
        "holds               A QR code may live",
        "DOES NOT HOLD       A one-off amount",
        "Do not use one-off",
        "could not be tried  Events",
    ] {
        assert_shows(&printed, line);
    }
    let saved = std::fs::read_to_string(folder.path().join("exchanges.json")).unwrap();
    assert_shows(&saved, "not for [secret]:[secret]");
    assert_shows(&saved, "/v1.1/checkout/pix-automatic");
    assert!(!saved.contains(KEY) && !saved.contains(TOKEN));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

/// Were the guard to fail, the next refusal is of `--start`, so that no test can reach these addresses.
#[tokio::test]
async fn the_command_refuses_any_address_but_a_sandbox_or_loopback() {
    let folder = tempfile::tempdir().unwrap();
    for (name, value) in [
        ("PAYMEE_ENVIRONMENT", "production"),
        ("PAYMEE_BASE_URL", "https://apisandbox.paymee.com.br.invalid/"),
    ] {
        let mut command = command(BINARY, folder.path(), "");
        command.env(name, value).args(["check-sandbox", "--start", "2027-03-01T10:00"]);
        assert_shows(
            &run(command, "").await.unwrap_err(),
            "runs only against a sandbox or loopback",
        );
    }
}
