//! Repricing a fixed authorization: each cycle is paid once, by the old one or by the new.

use crate::support::*;
use cadencia::domain::provider::ProviderKind;

/// A fixed authorization of R$ 15,00 from 10 March. Returns its plan and its idRec.
async fn fixed(app: &App, frequency: &str) -> (String, String) {
    let plan = app.plan("Premium", json!(20)).await;
    app.provider.edit_plan(&plan, json!({ "frequency": frequency })).await;
    app.sync().await;
    let id_rec = app.enrol(&plan, &[]).await;
    (plan, id_rec)
}

/// Invites at R$ 20,00 from the date that the dialog proposes. Returns the new idRec.
async fn reprice(app: &App, plan: &str, old: &str) -> String {
    let view: Value = app.admin.call("authorizations/one", &[("id", old)]).await.unwrap();
    let fields = [
        ("replaces", old),
        ("amount", "20"),
        ("first_date", view["handover_date"].as_str().unwrap()),
        ("validity", "10080"),
    ];
    app.invite(plan, &fields).await.unwrap();
    app.provider.last_id_rec().await
}

async fn paid(app: &App, old: &str, new: &str) -> Vec<String> {
    let all = [app.ledger(old).await, app.ledger(new).await].concat();
    all.into_iter()
        .filter(|line| line.contains("paid"))
        .map(|line| line.replace("/2027 paid R$", ""))
        .collect()
}

#[tokio::test]
async fn whatever_the_day_and_the_delay_no_cycle_is_doubled_or_skipped() {
    // Weekly is the tight case: with a long lead, two of its cycles are scheduled at once.
    for (asked_on, days_to_answer, lead) in (1..=9)
        .flat_map(|date| [(date, 0, 10), (date, 1, 2), (date, 4, 5)])
        .step_by(if is_long() { 1 } else { 4 })
    {
        let app = App::start().await;
        app.provider.set(json!({ "lead_days": lead })).await;
        let (plan, old) = fixed(&app, "WEEKLY").await;
        app.provider
            .control(&format!("payers/{old}"), json!({ "attempts_without_funds": asked_on % 4 }))
            .await;
        app.live_until(&format!("{}/03/2027", asked_on + 3)).await;
        let new = reprice(&app, &plan, &old).await;
        app.live_until(&format!("{}/03/2027", asked_on + 3 + days_to_answer)).await;
        let path = format!("/v1.1/pix-automatic/sandbox/sim/mandate/{new}/approved");
        let in_time = app.provider.send(reqwest::Method::POST, &path, json!({})).await.0 == 200;
        app.live_until("01/04/2027").await;

        let (paid, case) = (
            paid(&app, &old, &new).await,
            format!("asked on {asked_on}, after {days_to_answer}, lead {lead}"),
        );
        assert_eq!(
            paid.iter().map(|line| &line[..5]).collect::<Vec<_>>(),
            ["10/03", "17/03", "24/03", "31/03"],
            "{case}"
        );
        assert_eq!(paid[3].ends_with("20,00"), in_time, "{case}");
        assert_eq!(
            app.authorization(&old).await.state == AuthorizationState::Cancelled,
            in_time,
            "{case}"
        );
    }
}

#[tokio::test]
async fn the_old_one_is_cancelled_on_approval_and_not_before() {
    let app = App::start().await;
    let (plan, old) = fixed(&app, "MONTHLY").await;
    let new = reprice(&app, &plan, &old).await;
    assert_eq!(app.invite(&plan, &[("replaces", &old)]).await, Err(Problem::AlreadyBeingReplaced));
    app.sync().await;
    assert_eq!(app.authorization(&old).await.state, AuthorizationState::Live);
    app.provider.sandbox(&format!("mandate/{new}/approved")).await;
    app.sync().await;
    assert_eq!(app.authorization(&old).await.state, AuthorizationState::Cancelling);
    app.sync().await;
    assert_eq!(app.provider.received("PUT", "/cancel").await.len(), 1);
}

#[tokio::test]
async fn a_refusal_leaves_the_old_one_and_allows_another_try() {
    let app = App::start().await;
    let (plan, old) = fixed(&app, "MONTHLY").await;
    app.provider.sandbox(&format!("mandate/{}/rejected", reprice(&app, &plan, &old).await)).await;
    app.live_until("06/03/2027").await;
    assert_shows(
        &app.admin.page(&format!("/authorizations/{old}")).await,
        "não está em vigor: recusada",
    );
    assert!(app.provider.received("PUT", "/cancel").await.is_empty());
    // March is scheduled by now, so the old date would charge it twice.
    let stale = app.invite(&plan, &[("replaces", &old), ("first_date", "10/03/2027")]).await;
    assert_eq!(stale, Err(Problem::at(Field::FirstDate, Fault::MustBe("10/04/2027".into()))));
    reprice(&app, &plan, &old).await;
}

#[tokio::test]
async fn a_failed_cancellation_is_shown_and_retried_until_it_works() {
    let app = App::start().await;
    let (plan, old) = fixed(&app, "MONTHLY").await;
    let new = reprice(&app, &plan, &old).await;
    app.provider.sandbox(&format!("mandate/{new}/approved")).await;
    app.provider.fault(json!({ "fault": "error", "path": "/cancel", "times": 3 })).await;
    for _ in 0..3 {
        app.pass_minutes(5);
        workflows::sync::routine(&app.restarted()).await.unwrap();
        assert_shows(
            &app.admin.page(&format!("/authorizations/{old}")).await,
            "ainda não foi cancelada",
        );
    }
    app.live_until("11/03/2027").await;
    assert_eq!(paid(&app, &old, &new).await, ["10/03 20,00"]);
    assert!(!app.admin.page(&format!("/authorizations/{old}")).await.contains("note bad"));
}

#[tokio::test]
async fn a_panel_that_was_down_through_the_due_date_reports_the_double_charge() {
    let app = App::start().await;
    let (plan, old) = fixed(&app, "MONTHLY").await;
    app.provider.sandbox(&format!("mandate/{}/approved", reprice(&app, &plan, &old).await)).await;
    app.go_to("12/03/2027", 9);
    app.sync().await;
    assert_shows(
        &app.admin.page(&format!("/authorizations/{old}")).await,
        "As duas autorizações cobraram o ciclo de 10/03/2027",
    );
    assert_eq!(app.authorization(&old).await.state, AuthorizationState::Cancelling);
}

#[tokio::test]
async fn a_replacement_counts_once_and_cannot_itself_be_replaced_until_it_has_taken_over() {
    let app = App::start().await;
    let (plan, old) = fixed(&app, "MONTHLY").await;
    app.live_until("06/03/2027").await;
    let new = reprice(&app, &plan, &old).await;
    app.provider.sandbox(&format!("mandate/{new}/approved")).await;
    app.sync().await;
    assert_eq!(
        app.invite(&plan, &[("replaces", &new), ("first_date", "10/04/2027")]).await,
        Err(Problem::AlreadyBeingReplaced)
    );
    for date in ["07/03/2027", "12/03/2027"] {
        app.live_until(date).await;
        let overview: Value = app.admin.call("overview", &[]).await.unwrap();
        assert_eq!(
            json!([overview["monthly_revenue"], overview["new"], overview["churn"]]),
            json!([2000, 1, { "Of": { "part": 0, "whole": 1 } }])
        );
    }
    reprice(&app, &plan, &new).await;
}

#[tokio::test]
async fn a_link_whose_first_cycle_the_old_authorization_has_taken_sends_the_payer_to_the_merchant()
{
    let app = App::start().await;
    let (plan, old) = fixed(&app, "MONTHLY").await;
    app.invite(&plan, &[("replaces", &old)]).await.unwrap();
    let invitation =
        app.panel.store.invitation(cadencia::domain::ids::InvitationId(2)).await.unwrap().unwrap();
    let path = format!("/pay/{}", invitation.token.unwrap());
    for (date, text) in [("03/03/2027", "Gerar novo código"), ("06/03/2027", "fale com a empresa")]
    {
        app.live_until(date).await;
        assert_shows(&app.admin.page(&path).await, text);
    }
}

#[tokio::test]
async fn a_payer_who_approves_two_changes_in_a_row_has_not_left() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let api = gym.api(Role::Operator).await;
    gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    let terms = [("choice", "raise"), ("amount", "10"), ("day", "01/04/2027")];
    let batch = gym.admin.post("bulk/reprice", &terms).await.unwrap().to;
    gym.admin
        .post("bulk/order", &[("id", &batch["/bulk/".len()..]), ("choice", "start")])
        .await
        .unwrap();
    workflows::bulk::run_all(&gym.panel).await.unwrap();
    for is_first in [true, false] {
        if !is_first {
            api.post("subscriptions/1/change", json!({ "due_day": 25 })).await;
        }
        gym.as_payer(&gym.last_authorization().await, "approve").await;
        gym.live_until(&gym.panel.clock.today().plus_days(1).iso()).await;
    }
    let overview = gym.overview().await;
    assert_eq!((&overview["active"], &overview["churn_reasons"]), (&json!(1), &json!([])));
    let page = gym.admin.page(&batch).await;
    assert_shows(page.split_once("<tbody").unwrap().1, "Aprovou");
    gym.live_until("26/04/2027").await;
    assert_eq!(gym.paid_days(&gym.last_authorization().await).await, ["25/04/2027"]);
    assert_eq!(gym.causes().await, NO_ITEMS);
}
