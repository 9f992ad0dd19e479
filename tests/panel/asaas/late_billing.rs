//! Billing that is paused, down, restored or stopped, and what the panel then charges and expects.

use cadencia::{domain::overview::Overview, store::folder::Folder};

use super::*;

async fn forecast(app: &App) -> Money {
    app.admin.call::<Overview>("overview", &[]).await.unwrap().forecast
}

#[tokio::test]
async fn a_scheduled_price_reaches_the_cycles_that_it_promised_however_late_they_are_billed() {
    for is_paused in [false, true] {
        let (app, plan) = start().await;
        let mut payers = Vec::new();
        for (first_date, document) in [("19/03/2027", CPF), ("20/03/2027", "12345678909")] {
            payers.push(
                enrol(
                    &app,
                    &plan,
                    &[("variable", "true"), ("first_date", first_date), ("document", document)],
                )
                .await,
            );
        }
        app.admin
            .post("pricing/schedule", &[("id", &plan), ("amount", "25"), ("day", "10/03/2027")])
            .await
            .unwrap();
        if is_paused {
            app.admin.post("billing/steer", &[("choice", "pause")]).await.unwrap();
            app.live_until("12/03/2027").await;
            assert_eq!(crate::pricing::coming(&app, &payers[0]).await[0].amount, Some(reais("20")));
            app.admin.post("billing/steer", &[("choice", "resume")]).await.unwrap();
        }
        app.go_to("12/03/2027", 10);
        app.sync().await;
        // Invited at the new price, so that is what the same date costs them.
        payers.push(
            enrol(
                &app,
                &plan,
                &[("variable", "true"), ("first_date", "19/03/2027"), ("document", "11144477735")],
            )
            .await,
        );
        app.live_until("13/03/2027").await;
        for (payer, charge) in
            payers.iter().zip(["2027-03-19 2000", "2027-03-20 2500", "2027-03-19 2500"])
        {
            assert_eq!(billed(&app, payer).await, [charge]);
        }
        assert_eq!(app.causes().await, NO_ITEMS);
    }
}

#[tokio::test]
async fn a_charge_that_turns_up_for_a_cycle_taken_for_missed_is_held_to_its_one_off_amount() {
    for (made_at, items) in [(17, 0), (20, 1)] {
        let (app, plan) = start().await;
        let id = enrol(&app, &plan, &[("variable", "true")]).await;
        app.admin
            .post("pricing/one-off", &[("id", &id), ("amount", "17"), ("seen", "2027-03-17")])
            .await
            .unwrap();
        app.go_to("08/03/2027", 9);
        let customer = listed(&app, "customers").await[0]["id"].clone();
        let charge = json!({ "customer": customer, "billingType": "PIX", "value": made_at, "dueDate": "2027-03-17", "pixAutomaticAuthorizationId": id });
        call(&app, "/payments", charge).await;
        // The first turn after the downtime reports the cycle before it has read anything.
        app.go_to("16/03/2027", 9);
        app.sync().await;
        app.sync().await;
        assert_eq!(app.causes().await, ["price-differs R$ 3,00"][..items]);
        app.live_until("08/04/2027").await;
        assert_eq!(billed(&app, &id).await[1], "2027-04-17 2000");
    }
}

#[tokio::test]
async fn a_replacements_next_date_is_the_first_that_the_old_authorization_does_not_cover() {
    let (app, plan) = start().await;
    let old = enrol(&app, &plan, &[]).await;
    app.live_until("06/03/2027").await;
    app.go_to("06/03/2027", 23);
    let new =
        invite(&app, &plan, &[("replaces", &old), ("amount", "18"), ("validity", "1440")]).await;
    app.live_until("07/03/2027").await;
    as_payer(&app, &new, "approve").await;
    app.sync().await;
    assert_eq!(billed(&app, &old).await, ["2027-03-17 1500"]);
    assert_eq!(app.authorization(&new).await.next_date, Some(day("17/04/2027")));
}

#[tokio::test]
async fn a_cancellation_by_lost_eligibility_says_so_and_is_offered_again_once_that_is_over() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.live_until("20/03/2027").await;
    app.provider
        .control("eligibility", json!({ "eligible": false, "cancel_authorizations": true }))
        .await;
    app.deliver().await;
    assert_eq!(app.causes().await, NO_ITEMS);
    app.live_until("22/03/2027").await;
    app.provider.control("eligibility", json!({ "eligible": true })).await;
    app.deliver().await;
    for page in
        [app.admin.page(&format!("/authorizations/{id}")).await, app.item_dialog("cancelled").await]
    {
        assert_shows(&page, "Cancelada quando a conta perdeu o Pix Automático");
    }
    let form = app.form_to_invite_again("cancelled").await;
    assert_eq!([&form["first_date"], &form["joining_fee"]], ["17/04/2027", "R$ 0,01"]);
}

#[tokio::test]
async fn what_the_panel_has_stopped_billing_is_not_forecast() {
    let (app, plan) = start().await;
    let id = made_elsewhere(&app, json!({ "value": 15 })).await;
    app.sync().await;
    app.admin
        .post("billing/adopt", &[("id", &id), ("plan", &plan), ("seen", "2027-03-17")])
        .await
        .unwrap();
    for (choice, expected) in [("pause", 0), ("resume", 1500)] {
        app.admin.post("billing/steer", &[("choice", choice)]).await.unwrap();
        assert_eq!(forecast(&app).await.centavos(), expected);
    }
    app.admin.post("billing/disown", &[("id", &id)]).await.unwrap();
    assert_eq!(forecast(&app).await, Money::ZERO);
    assert_eq!(app.authorization(&id).await.next_date, None);
    assert_eq!(crate::pricing::coming(&app, &id).await, []);
}

#[tokio::test]
async fn a_restored_file_is_paused_before_it_is_installed() {
    let (app, plan) = start().await;
    enrol(&app, &plan, &[]).await;
    let (backup, home) = (app.backup().await, tempfile::tempdir().unwrap());
    let folder = Folder(home.path().into());
    // This is the step that installs it, so nothing that the command does afterwards has run.
    folder
        .restore(&Folder(backup.path().into()).database(), None, app.panel.clock.now())
        .await
        .unwrap();
    assert!(folder.open().await.unwrap().billing_state().await.unwrap().is_billing_paused);
}

#[tokio::test]
async fn each_cycle_is_billed_once_if_a_long_reference_is_cut_or_refused() {
    for fate in ["cut", "refused"] {
        let (app, plan) = start().await;
        app.provider.set(json!({ "long_references": fate, "allow_second_charge": true })).await;
        let id = enrol(&app, &plan, &[]).await;
        let backup = app.backup().await;
        app.live_until("08/03/2027").await;
        let app = app.restored(backup).await;
        app.live_until("18/04/2027").await;
        assert_eq!(billed(&app, &id).await, ["2027-03-17 1500", "2027-04-17 1500"], "{fate}");
        assert_eq!(app.causes().await, NO_ITEMS);
    }
}
