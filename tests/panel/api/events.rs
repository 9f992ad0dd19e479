use std::collections::BTreeSet;

use cadencia::{domain::status::Environment, store::folder::Folder};

use super::*;

on_both_providers!(
    each_change_is_told_once_whether_a_webhook_or_polling_brings_it,
    an_invitation_that_comes_to_nothing_is_told,
    a_first_sync_and_a_re_read_tell_nothing,
    a_restore_tells_only_what_was_not_told,
    under_kills_and_duplicates_each_paid_cycle_has_one_event_id,
);

/// Those of authorizations and cycles, like `charge.paid 2027-03-17`.
async fn told(api: &Api) -> Vec<String> {
    let events = api.all("events?limit=100").await;
    let line =
        |event: &Value| format!("{} {}", text(&event["type"]), text(&event["data"]["cycle"]));
    events
        .iter()
        .map(line)
        .filter(|line| {
            line.starts_with("authorization") || line.starts_with("charge") && !line.ends_with('-')
        })
        .collect()
}

async fn each_change_is_told_once_whether_a_webhook_or_polling_brings_it(kind: ProviderKind) {
    for has_webhooks in [false, true] {
        let gym = Gym::open(kind).await;
        gym.provider.set(json!({ "double_webhooks_percent": 100, "drop_webhooks_percent": if has_webhooks { 0 } else { 100 } })).await;
        let id = gym.join(&[("retries", "false"), ("last_date", "30/06/2027")]).await;
        let live_until = async |date: &str| {
            while gym.panel.clock.today() < day(date) {
                gym.go_to(&gym.panel.clock.today().plus_days(1).iso(), 9);
                gym.deliver().await;
                workflows::sync::routine(&gym.restarted()).await.unwrap();
            }
        };
        live_until("18/03/2027").await;
        gym.set_funds(&id, false).await;
        live_until("20/04/2027").await;
        let debt = gym.charges(&id).await.pop().unwrap().id.to_string();
        let cash = [
            ("id", debt.as_str()),
            ("day", "20/04/2027"),
            ("amount", "15"),
            ("reason", "Dinheiro"),
        ];
        gym.admin.post("charges/receive-outside", &cash).await.unwrap();
        gym.pass_minutes(30);
        gym.admin.post("charges/undo-outside", &cash).await.unwrap();
        gym.pass_minutes(30);
        gym.admin.post("charges/receive-outside", &cash).await.unwrap();
        gym.act("pause", &id, &[("occurrences", "1")]).await;
        gym.set_funds(&id, true).await;
        live_until("20/07/2027").await;

        let mut events = told(&gym.api(Role::Viewer).await).await;
        // Only PayMee schedules a paused cycle, which the panel then cancels.
        let skipped: Vec<String> = events.extract_if(.., |line| line.ends_with("05-17")).collect();
        assert_eq!(
            skipped,
            ["charge.scheduled 2027-05-17", "charge.cancelled 2027-05-17"]
                [..if gym.is_asaas { 0 } else { 2 }]
        );
        // Both happen on 17 June, in no fixed order.
        assert_eq!(events.extract_if(.., |line| line == "authorization.resumed -").count(), 1);
        assert_eq!(
            events,
            [
                "authorization.approved -",
                "charge.scheduled 2027-03-17",
                "charge.paid 2027-03-17",
                "charge.scheduled 2027-04-17",
                "charge.failed 2027-04-17",
                "charge.overdue 2027-04-17",
                "charge.paid 2027-04-17",
                "charge.payment_undone 2027-04-17",
                "charge.overdue 2027-04-17",
                "charge.paid 2027-04-17",
                "authorization.paused -",
                "charge.scheduled 2027-06-17",
                "charge.paid 2027-06-17",
                "authorization.concluded -",
            ],
            "with webhooks: {has_webhooks}"
        );
    }
}

async fn an_invitation_that_comes_to_nothing_is_told(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let api = gym.api(Role::Operator).await;
    api.post("invitations", gym.invitation(json!({ "reference": "refuses" }))).await;
    gym.as_payer(&gym.last_authorization().await, "reject").await;
    if !gym.is_asaas {
        gym.provider.set(json!({ "listed_at_approval": true })).await;
    }
    api.post(
        "invitations",
        gym.invitation(json!({ "reference": "silent", "document": OTHER_CPF })),
    )
    .await;
    gym.live_until("04/03/2027").await;
    gym.deliver().await;
    let events = api.all("events?limit=9").await;
    assert_eq!(
        events
            .iter()
            .map(|event| format!("{} {}", text(&event["type"]), text(&event["data"]["reference"])))
            .collect::<Vec<_>>(),
        [
            "authorization.rejected refuses",
            if gym.is_asaas {
                "authorization.rejected silent"
            } else {
                "authorization.expired silent"
            }
        ]
    );
    assert_eq!(api.all(&format!("events?after={}", text(&events[0]["id"]))).await, events[1..]);
}

async fn a_first_sync_and_a_re_read_tell_nothing(kind: ProviderKind) {
    let app = App::on(kind, 3, Environment::Sandbox).await;
    app.provider.simulator.invent_history(25);
    let api = app.api(Role::Viewer).await;
    for _ in 0..2 {
        workflows::sync::everything(&app.panel).await.unwrap();
        app.deliver().await;
        app.pass_minutes(20);
    }
    assert!(api.all("charges?state=paid").await.len() > 25);
    assert_eq!(api.all("events?limit=100").await, Vec::<Value>::new());

    app.live_until("20/03/2027").await;
    let paid = api.all("events?type=charge.paid").await;
    assert!(paid.iter().all(|event| text(&event["data"]["paid_on"]) >= "2027-03-01"));
    assert!(paid.len() >= api.all("charges?paid_from=2027-03-02").await.len().max(1));
}

async fn a_restore_tells_only_what_was_not_told(kind: ProviderKind) {
    let (gym, receiver) = (Gym::open(kind).await, Receiver::start().await);
    gym.add_endpoint(&receiver.url).await;
    let revoked = gym.api(Role::Viewer).await;
    gym.join(&[]).await;
    gym.join(&[("document", OTHER_CPF), ("first_date", "19/03/2027")]).await;
    gym.live_until("16/03/2027").await;
    let backup = gym.backup().await;
    gym.admin.post("tokens/revoke", &[("id", "viewer")]).await.unwrap();
    gym.live_until("18/03/2027").await;
    gym.send_events().await;
    let before: BTreeSet<String> = receiver.take().into_iter().map(|own| own.id).collect();
    let replaced = gym.backup().await;
    gym.go_to("20/03/2027", 9);

    // First over the database that was running, and then on a machine that has lost it.
    let (mut app, mut news) = (gym.app, Vec::new());
    for (folder, has_old_database) in [(replaced, true), (tempfile::TempDir::new().unwrap(), false)]
    {
        Folder(folder.path().into())
            .restore(&backup.path().join("cadencia.db"), None, app.panel.clock.now())
            .await
            .unwrap();
        app = app.restored(folder).await;
        workflows::sync::everything(&app.panel).await.unwrap();
        app.send_events().await;
        let (repeats, new): (Vec<_>, Vec<_>) =
            receiver.take().into_iter().partition(|own| before.contains(&own.id));
        assert_eq!(repeats.is_empty(), has_old_database);
        news.push(
            new.iter()
                .map(|own| {
                    format!(
                        "{} {} {}",
                        fields(&own.event(), "type"),
                        fields(&own.event()["data"], "cycle"),
                        own.id
                    )
                })
                .collect::<Vec<_>>(),
        );
        let api = Api { url: app.url.clone(), token: revoked.token.clone() };
        assert_eq!(answer(api.request(Method::GET, "plans")).await.0 == 401, has_old_database);
    }
    assert!(
        matches!(&news[0][..], [charge, invoice] if charge.starts_with("charge.paid 2027-03-19") && invoice.starts_with("invoice.paid 2027-03-19")),
        "{news:?}"
    );
    assert_eq!(news[0], news[1]);
}

async fn under_kills_and_duplicates_each_paid_cycle_has_one_event_id(kind: ProviderKind) {
    let (gym, receiver) = (Gym::seeded(kind, 7, "weekly").await, Receiver::start().await);
    gym.add_endpoint(&receiver.url).await;
    let mut ids: Vec<String> = Vec::new();
    for (document, first) in DOCUMENTS.iter().zip(["08/03/2027", "10/03/2027", "12/03/2027"]) {
        ids.push(gym.join(&[("document", document), ("first_date", first)]).await);
    }
    gym.provider.set(json!({ "double_webhooks_percent": 60, "drop_webhooks_percent": 20, "shuffle_webhooks": true, "no_funds_percent": 30 })).await;
    let work = async |panel: workflows::Panel| {
        workflows::events::apply_pending(&panel).await?;
        workflows::sync::routine(&panel).await?;
        workflows::outgoing::deliver_due(&panel).await
    };
    let mut kills = 0;
    for days in 1..=30 {
        gym.go_to(&day("01/03/2027").plus_days(days).iso(), 9);
        gym.provider.control("deliver", json!({})).await;
        // Once while the provider is being read, and once when the receiver has an event and has not answered.
        crash_during(&gym, "GET", "", work).await;
        receiver.answer(None);
        let _ = futures_util::FutureExt::now_or_never(receiver.called.notified());
        kills += usize::from(kill_when(&gym, receiver.called.notified(), work).await);
        receiver.answer(Some(200));
        work(gym.restarted()).await.unwrap();
    }
    gym.go_to("31/03/2027", 12);
    gym.sync_everything().await;
    gym.send_events().await;

    let received = receiver.take();
    let paid = gym.assert_each_paid_cycle_has_one_event_id(&ids, &received).await;
    assert!(kills > 5 && paid > 5, "{kills} {paid}");
    assert_eq!(
        received.len() - received.iter().map(|own| &own.id).collect::<BTreeSet<_>>().len(),
        kills
    );
}
