//! Each item is about its payer's present position, and its advice can be followed today.

use crate::support::*;

async fn start() -> (App, String) {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    (app, plan)
}

#[tokio::test]
async fn once_the_first_date_has_passed_a_filled_in_invitation_takes_the_place_of_the_link() {
    let (app, plan) = start().await;
    app.invite(&plan, &[("email", "m@example.com"), ("variable", "true"), ("amount", "12")])
        .await
        .unwrap();
    app.live_until("02/03/2027").await;
    let dialog = app.item_dialog("expired").await;
    assert_shows(&dialog, "/pay/");
    assert_hides(&dialog, "Convidar de novo");

    app.live_until("11/03/2027").await;
    assert_hides(&app.item_dialog("expired").await, "/pay/");
    let form = app.form_to_invite_again("expired").await;
    let filled =
        ["name", "email", "variable", "amount", "first_date"].map(|field| form[field].clone());
    assert_eq!(filled, ["Marina Conceição", "m@example.com", "true", "R$ 12,00", "16/03/2027"]);
    app.send_invitation(&form).await.unwrap();
    assert_eq!(app.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn a_repricing_that_expired_is_offered_again_as_a_repricing() {
    let (app, plan) = start().await;
    let old = app.enrol(&plan, &[]).await;
    app.invite(&plan, &[("replaces", &old), ("amount", "18")]).await.unwrap();
    app.live_until("11/03/2027").await;
    let form = app.form_to_invite_again("expired").await;
    assert_eq!(
        [&form["replaces"], &form["amount"], &form["first_date"]],
        [&old, "R$ 18,00", "10/04/2027"]
    );
    app.send_invitation(&form).await.unwrap();
}

#[tokio::test]
async fn codes_made_elsewhere_leave_one_item_at_most_and_none_once_one_is_approved() {
    for (ending, items) in [("approved", 0), ("expired", 1)] {
        let (app, plan) = start().await;
        for number in 1..=7 {
            let id_rec = app.provider.check_out(&plan, &format!("Tentativa {number}"), false).await;
            app.provider
                .sandbox(&format!(
                    "mandate/{id_rec}/{}",
                    if number < 7 { "expired" } else { ending }
                ))
                .await;
            app.pass_minutes(3);
        }
        app.sync().await;
        assert_eq!(app.items().await.len(), items, "{ending}");
    }
}

#[tokio::test]
async fn a_payer_who_cancels_within_a_paid_period_can_be_invited_from_its_end() {
    // The second has its next charge scheduled, which the cancellation takes with it.
    for cancelled_on in ["15/03/2027", "07/04/2027"] {
        let (app, plan) = start().await;
        let id_rec = app.enrol(&plan, &[("pay_now", "true"), ("joining_fee", "5")]).await;
        app.live_until(cancelled_on).await;
        app.provider.sandbox(&format!("mandate/{id_rec}/cancelled")).await;
        app.sync().await;
        assert_eq!(app.causes().await, ["cancelled R$ 15,00"]);
        assert_shows(&app.item_dialog("cancelled").await, "Está pago até 09/04/2027");
        let form = app.form_to_invite_again("cancelled").await;
        let first_date = if cancelled_on == "15/03/2027" { "10/04/2027" } else { "12/04/2027" };
        assert_eq!([&form["first_date"], &form["pay_now"]], [first_date, "false"]);

        app.live_until("11/04/2027").await;
        assert_shows(&app.item_dialog("cancelled").await, "Estava pago até 09/04/2027");
        app.send_invitation(&app.form_to_invite_again("cancelled").await).await.unwrap();
        assert_eq!(app.causes().await, NO_ITEMS);
    }
}

#[tokio::test]
async fn a_cancellation_by_staff_is_no_item() {
    let (app, plan) = start().await;
    let id_rec = app.enrol(&plan, &[]).await;
    app.live_until("15/03/2027").await;
    app.admin.post("authorizations/cancel", &[("id", &id_rec), ("reason", "Pediu")]).await.unwrap();
    app.live_until("17/03/2027").await;
    assert_eq!(app.authorization(&id_rec).await.state, AuthorizationState::Cancelled);
    assert_eq!(app.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn a_first_date_with_no_debit_names_the_payment_just_made() {
    let (app, plan) = start().await;
    app.enrol(&plan, &[("first_date", "02/03/2027"), ("pay_now", "true"), ("joining_fee", "15")])
        .await;
    app.sync().await;
    let dialog = app.item_dialog("unregistered").await;
    assert_shows(&dialog, "pagou R$ 15,00 de adesão em 01/03/2027");
    assert_hides(&dialog, "outra forma");
}

#[tokio::test]
async fn a_failure_is_advised_on_for_today() {
    let (app, plan) = start().await;
    let id_rec = app.enrol(&plan, &[("variable", "true")]).await;
    app.provider.control(&format!("payers/{id_rec}"), json!({ "ceiling_centavos": 1000 })).await;
    for (today, can_be_resent) in
        [("08/03/2027", true), ("09/03/2027", false), ("31/03/2027", false)]
    {
        app.live_until(today).await;
        for page in [app.item_dialog("ceiling").await, app.charge_page(&id_rec).await] {
            assert_eq!(page.contains("2 dias antes"), can_be_resent, "{today}");
            assert_eq!(page.contains("Envie um Pix desta"), !can_be_resent, "{today}");
        }
    }
}

#[tokio::test]
async fn nobody_is_told_to_collect_what_the_bank_says_is_paid() {
    let (app, plan) = start().await;
    let id_rec = app.enrol(&plan, &[]).await;
    app.live_until("06/03/2027").await;
    let instruction = app.last_charge(&id_rec).await.standing.instruction_id.unwrap();
    app.provider.sandbox(&format!("collection/{instruction}/reject/NIPA")).await;
    app.live_until("20/03/2027").await;
    let dialog = app.item_dialog("failed").await;
    assert_shows(&dialog, "Não cobre de novo");
    assert_hides(&dialog, "outra forma");
}

#[tokio::test]
async fn a_wrong_price_is_cancelled_while_it_can_be_and_refunded_after() {
    let (app, plan) = start().await;
    let id_rec = app.enrol(&plan, &[("variable", "true"), ("amount", "10")]).await;
    app.provider.set(json!({ "ignore_one_off_amounts": true })).await;
    crate::pricing::set_one_off(&app, &id_rec, "12").await.unwrap();
    for (today, advice) in
        [("06/03/2027", "Cancele até 09/03/2027 22:00"), ("11/03/2027", "pagou R$ 3,00 a mais")]
    {
        app.live_until(today).await;
        assert_shows(&app.item_dialog("price-differs").await, advice);
    }
}

#[tokio::test]
async fn an_amount_is_not_carried_over_from_a_plan_that_is_disabled() {
    let (app, plan) = start().await;
    app.invite(&plan, &[]).await.unwrap();
    app.admin.post("plans/switch", &[("id", &plan), ("enabled", "false")]).await.unwrap();
    app.plan("Outro", json!(2)).await;
    app.live_until("02/03/2027").await;
    let form = app.form_to_invite_again("expired").await;
    assert_eq!([&form["plan"], &form["amount"]], ["", ""]);
}
