use cadencia::domain::{
    events::{Event, EventKind, EventOutcome},
    pricing::Mode,
};
use rand::{SeedableRng, rngs::StdRng, seq::SliceRandom};

use crate::support::*;

pub async fn post(url: &str, query: &str, body: impl Into<reqwest::Body>) -> reqwest::Result<u16> {
    let request = http().post(format!("{url}/webhooks/paymee{query}")).basic_auth(KEY, Some(TOKEN));
    Ok(request.body(body).send().await?.status().as_u16())
}

async fn take(app: &App, event: &Value) {
    assert_eq!(post(&app.url, "", event.to_string()).await.unwrap(), 200);
    workflows::events::apply_pending(&app.panel).await.unwrap();
}

async fn events(app: &App) -> Vec<Event> {
    app.panel.store.events(&Query::default()).await.unwrap().rows
}

fn event(id_rec: &str, kind: &str, status: &str, when: &str, more: Value) -> Value {
    let mut event = json!({
        "eventType": format!("RECURRENCE_{kind}"), "idRec": id_rec, "externalId": format!("ref-{id_rec}"), "planId": "p",
        "status": status, "amount": 10, "payerDocument": CPF, "payerName": "Ana", "eventDate": format!("2027-{when}:00"),
    });
    event.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    event
}

#[tokio::test]
async fn what_is_not_acceptable_is_refused_and_not_stored() {
    let app = App::start().await;
    let address = format!("{}/webhooks/paymee", app.url);
    for request in [
        http().post(&address),
        http().post(&address).basic_auth(KEY, Some("wrong")),
        http().post(&address).basic_auth(TOKEN, Some(KEY)),
        http().post(&address).bearer_auth(TOKEN),
    ] {
        assert_eq!(request.body("{}").send().await.unwrap().status(), 401);
    }
    for body in [&b"<html>"[..], b"", b"{\"a\":", b"\"\xff\""] {
        assert_eq!(post(&app.url, "", body).await.unwrap(), 400);
    }
    let sized = |bytes: usize| format!("\"{}\"", "x".repeat(bytes - 2));
    assert_eq!(post(&app.url, "", sized(256 * 1024 + 1)).await.unwrap(), 413);
    assert_eq!(events(&app).await, []);
    assert_eq!(post(&app.url, "", sized(256 * 1024)).await.unwrap(), 200);
}

#[tokio::test]
async fn unknown_and_incomplete_events_are_acknowledged_and_kept() {
    let app = App::start().await;
    for body in [
        json!({ "eventType": "LOAN_STATUS_CHANGED", "note": "</pre><script>" }),
        json!([1]),
        json!({ "eventType": "RECURRENCE_AUTHORIZED" }),
    ] {
        take(&app, &body).await;
    }
    let outcomes: Vec<_> =
        events(&app).await.iter().map(|event| (event.kind, event.outcome)).collect();
    let kept = (EventKind::Other, EventOutcome::Kept);
    assert_eq!(outcomes, [(EventKind::Authorized, EventOutcome::Unreadable), kept, kept]);
    assert_shows(&app.admin.page("/events").await, "LOAN_STATUS_CHANGED");
    assert_shows(&app.admin.page("/events/1").await, "&lt;/pre&gt;&lt;script&gt;");
}

#[tokio::test]
async fn each_ending_is_taken_from_its_event() {
    let app = App::start().await;
    use AuthorizationState::*;
    for (kind, state) in [
        ("AUTHORIZED", Live),
        ("REJECTED", Rejected),
        ("EXPIRED", Expired),
        ("CANCELLED", Cancelled),
        ("CONCLUDED", Concluded),
    ] {
        take(&app, &event(kind, kind, kind, "03-01 09:00", json!({ "rejectionCode": "AP13" })))
            .await;
        assert_eq!(app.authorization(kind).await.state, state);
    }
    assert_shows(&app.admin.page("/authorizations/REJECTED").await, "não reconheceu a empresa");
}

#[tokio::test]
async fn an_event_for_an_uncached_authorization_has_it_fetched() {
    let app = App::start().await;
    let id_rec = app.provider.check_out(&app.plan("Premium", json!(15)).await, "Ana", true).await;
    app.provider.sandbox(&format!("mandate/{id_rec}/approved")).await;
    take(&app, &event("RRgone", "AUTHORIZED", "APPROVED", "03-01 09:00", json!({}))).await;
    app.deliver().await;
    assert_eq!(app.authorization(&id_rec).await.particulars.created_at, None);
    for _ in 0..2 {
        workflows::sync::look_ups(&app.panel).await.unwrap();
    }
    let fetched = app.authorization(&id_rec).await;
    assert_eq!(
        (fetched.particulars.created_at.unwrap().day(), fetched.mode),
        (day("01/03/2027"), Some(Mode::Variable))
    );
    assert_eq!(app.provider.received("GET", &id_rec).await.len(), 1);
    assert_eq!(app.provider.received("GET", "RRgone").await.len(), 1);
}

#[tokio::test]
async fn any_order_and_repetition_of_events_ends_the_same() {
    let app = App::start().await;
    let charge = |token: &str, due: &str| json!({ "saleToken": token, "chargeAmount": 22.5, "chargeDueDate": format!("2027-{due} 00:00:00") });
    for seed in 0..12 {
        let id = format!("RR{seed}");
        let (a, b, c, first) =
            (id.clone() + "a", id.clone() + "b", id.clone() + "c", id.clone() + "first");
        let terms = json!({ "periodicity": "MONTHLY", "valueType": "VARIABLE", "initialDate": "2027-01-31 00:00:00", "finalDate": null });
        let story = [
            json!({ "saleToken": first, "referenceCode": format!("ref-{id}"), "amount": 5, "date": "2027-01-20 23:30:00", "newStatus": "PAID" }),
            event(&id, "AUTHORIZED", "APPROVED", "01-20 23:30", terms),
            event(&id, "CHARGE_SCHEDULED", "APPROVED", "01-25 01:00", charge(&a, "01-31")),
            event(&id, "CHARGE_FAILED", "APPROVED", "01-31 21:00", charge(&a, "01-31")),
            event(&id, "CHARGE_PAID", "APPROVED", "02-02 06:00", charge(&b, "02-02")),
            json!({ "saleToken": b, "status": "PENDING", "refund": { "uuid": id, "amount": 2.5, "status": "PENDING" } }),
            json!({ "saleToken": b, "status": "PAID", "refund": { "uuid": id, "amount": 2.5, "status": "PAID" } }),
            event(&id, "CHARGE_SCHEDULED", "APPROVED", "02-23 01:00", charge(&c, "02-28")),
            event(&id, "CANCELLED", "CANCELLED", "02-28 01:00", json!({})),
            event(&id, "CHARGE_PAID", "APPROVED", "02-28 06:00", charge(&c, "02-28")),
        ];
        let mut told: Vec<&Value> = story.iter().chain(&story[seed % 5..][..5]).collect();
        told.shuffle(&mut StdRng::seed_from_u64(seed as u64));
        for together in told.chunks(1 + seed % 4) {
            futures_util::future::join_all(together.iter().map(|event| take(&app, event))).await;
        }
        let expected =
            ["20/01/2027 paid R$ 5,00", "31/01/2027 paid R$ 22,50", "28/02/2027 paid R$ 22,50"];
        assert_eq!(app.ledger(&id).await, expected, "seed {seed}");
        let (authorization, retried) =
            (app.authorization(&id).await, app.charges(&id).await.remove(1));
        assert_eq!(
            (authorization.state, authorization.mode),
            (AuthorizationState::Cancelled, Some(Mode::Variable))
        );
        assert_eq!((retried.standing.failures, retried.refunded), (1, reais("2,50")));
    }
}

#[tokio::test]
async fn applying_an_event_again_changes_nothing() {
    let app = App::start().await;
    take(&app, &event("RR1", "AUTHORIZED", "APPROVED", "03-01 09:00", json!({}))).await;
    assert_eq!(events(&app).await[0].outcome, EventOutcome::Applied);
    let before = app.authorization("RR1").await;
    app.admin.post("events/apply", &[("id", "1")]).await.unwrap();
    assert_eq!(
        (events(&app).await[0].outcome, app.authorization("RR1").await),
        (EventOutcome::Unchanged, before)
    );
}

#[tokio::test]
async fn a_refund_event_without_an_id_has_the_sale_read() {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    app.go_to("10/03/2027", 9);
    app.sync().await;
    let sale = app.charges(&id_rec).await[0].standing.sale_token.clone().unwrap();
    app.provider
        .api(reqwest::Method::PUT, &format!("transactions/{sale}/refund"), json!({ "amount": 4 }))
        .await;
    let body =
        json!({ "saleToken": sale, "originalAmount": 15, "reversedAmount": 4, "status": "PAID" })
            .to_string();
    for _ in 0..2 {
        assert_eq!(post(&app.url, "?refund=true&type=refund", body.clone()).await.unwrap(), 200);
    }
    workflows::events::apply_pending(&app.panel).await.unwrap();
    app.sync().await;
    assert_eq!(app.charges(&id_rec).await[0].refunded, reais("4"));
}
