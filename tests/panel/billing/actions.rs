//! An action on a subscription reaches every authorization that it has.

use super::*;

on_both_providers!(
    cancelling_during_an_approved_change_ends_both,
    cancelling_takes_a_waiting_change_with_it,
    withdrawing_a_change_leaves_the_old_terms,
    a_change_during_a_retry_is_one_card_and_can_be_paused,
    a_payer_who_comes_back_by_their_link_keeps_one_history,
    a_plan_that_variable_payers_follow_keeps_its_frequency,
    a_one_off_amount_goes_with_a_change_of_bank,
    inviting_again_on_another_plan_clears_the_item,
    inviting_again_twice_leaves_one_invitation,
    a_pause_keeps_its_cycle_when_a_change_of_due_day_is_withdrawn,
);

/// On 13 March, with the debit of the 17th scheduled, a change to R$ 60 from April.
async fn changing(kind: ProviderKind, approves: bool) -> (Office, String, String) {
    let office = Office::open(kind).await;
    let old = office.join(&[]).await;
    office.live_until("13/03/2027").await;
    let new = office.change(&old, json!({ "amount": "60.00" }), approves).await;
    (office, old, new)
}

async fn cancelling_during_an_approved_change_ends_both(kind: ProviderKind) {
    for is_on_screen in [true, false] {
        let (office, old, new) = changing(kind, true).await;
        assert_eq!(
            office.upcoming(&old).await,
            ["2027-03-17 15.00", "2027-04-17 60.00", "2027-05-17 60.00"]
        );
        if is_on_screen {
            let shown =
                office.act("cancel", &old, &[("when", "now"), ("churn_reason", "price")]).await;
            assert_shows(&shown, "a partir de 17/04/2027 é cancelada junto");
        } else {
            office
                .api
                .post(&format!("authorizations/{old}/cancel"), json!({ "churn_reason": "price" }))
                .await;
        }
        assert_eq!(office.subscription(&old).await["state"], "ended");
        office.live_until("19/04/2027").await;
        assert_eq!([office.paid_days(&old).await, office.paid_days(&new).await].concat(), NO_ITEMS);
        assert_eq!(office.authorization(&new).await.state, AuthorizationState::Cancelled);
        assert_eq!(office.subscription(&old).await["owed"], "0.00");
        assert_eq!(office.events("subscription.").await, ["activated", "changed", "ended"]);
    }
}

async fn cancelling_takes_a_waiting_change_with_it(kind: ProviderKind) {
    let (office, old, new) = changing(kind, false).await;
    let link = text(&office.subscription(&old).await["payer_link"]).replace(&office.url, "");
    assert_shows(&office.admin.page(&link).await, "Copiar código");
    office.act_on(&old, "cancel", json!({ "reason": "Mudou de cidade" })).await;
    assert_hides(&office.admin.page(&link).await, "Copiar código");
    let _ = office.admin.post("sandbox/act-as-payer", &[("id", &new), ("choice", "approve")]).await;
    office.live_until("19/04/2027").await;
    assert_eq!(office.paid_days(&new).await, NO_ITEMS);
    assert_eq!(office.subscription(&old).await["state"], "ended");
}

async fn withdrawing_a_change_leaves_the_old_terms(kind: ProviderKind) {
    for is_on_screen in [true, false] {
        let (office, old, new) = changing(kind, true).await;
        if is_on_screen {
            assert_shows(
                &office.dialog("cancel", &new, &[]).await,
                "continua nas condições atuais: R$ 15,00 por mês",
            );
            let id = office.subscription(&old).await["id"].take();
            office.admin.post("subscriptions/withdraw-change", &[("id", text(&id))]).await.unwrap();
        } else {
            office
                .api
                .post(&format!("authorizations/{new}/cancel"), json!({ "reason": "Desistiu" }))
                .await;
        }
        assert_eq!(
            office.upcoming(&old).await,
            ["2027-03-17 15.00", "2027-04-17 15.00", "2027-05-17 15.00"]
        );
        office.live_until("19/04/2027").await;
        assert_eq!(office.paid_days(&old).await, ["17/03/2027", "17/04/2027"]);
        assert_eq!(office.paid_days(&new).await, NO_ITEMS);
        assert_eq!(
            fields(&office.subscription(&new).await, "state authorization"),
            format!("active {old}")
        );
    }
}

async fn a_change_during_a_retry_is_one_card_and_can_be_paused(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let old = office.join(&[]).await;
    office.set_funds(&old, false).await;
    office.live_until("18/03/2027").await;
    let new = office.change(&old, json!({ "amount": "60.00" }), true).await;
    let page = office.payer_page(&old).await;
    assert_eq!(page.matches("dialog=pause").count(), 1);
    assert_eq!(page.matches("débito em ").count(), 1);
    assert_eq!(office.upcoming(&old).await[1..], ["2027-04-17 60.00", "2027-05-17 60.00"]);

    assert_shows(
        &office.act("pause", &old, &[("when", "cycles"), ("occurrences", "1")]).await,
        "17/04/2027 · R$ 60,00",
    );
    office.set_funds(&old, true).await;
    office.live_until("18/05/2027").await;
    assert_eq!(office.paid_days(&old).await, ["17/03/2027"]);
    assert_eq!(office.paid_days(&new).await, ["17/05/2027"]);
    assert_eq!(
        office.balances(&old).await,
        ["2027-03-17 paid 0.00", "2027-04-17 waived 0.00", "2027-05-17 paid 0.00"]
    );
}

async fn a_payer_who_comes_back_by_their_link_keeps_one_history(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let link = [
        ("id", office.plan.as_str()),
        ("mode", "fixed"),
        ("when", "days-on"),
        ("day", "7"),
        ("enabled", "false"),
        ("rejoining", "true"),
    ];
    office.admin.post("plans/sign-up", &link).await.unwrap();
    let old = office.join(&[("reference", "aluna-1")]).await;
    office.live_until("20/03/2027").await;
    office.as_payer(&old, "cancel").await;
    office.live_until("21/03/2027").await;
    office.press(&format!("{}/rejoin", office.payer_link(1).await)).await;
    let new = office.last_authorization().await;
    office.as_payer(&new, "approve").await;

    let found = office.api.all("subscriptions?reference=aluna-1").await;
    assert_eq!(
        found.iter().map(|own| fields(own, "state paid_until authorization")).collect::<Vec<_>>(),
        [format!("active 2027-04-16 {new}")]
    );
    let page = office.admin.page(&office.payer_link(2).await).await;
    assert_shows(&page, "Pago até 16/04/2027");
    assert_shows(&page, "Recibo de 17/03/2027");
    assert_eq!(office.events("subscription.").await, ["activated", "ended", "activated"]);
}

async fn a_plan_that_variable_payers_follow_keeps_its_frequency(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[("variable", "true")]).await;
    let terms = serde_json::to_string(&office.panel.store.plans().await.unwrap()[0].terms).unwrap();
    let edit = [
        ("id", office.plan.as_str()),
        ("base", &terms),
        ("seen", &terms),
        ("title", "Musculação"),
        ("retries", "true"),
        ("enabled", "true"),
        ("occurrences", "0"),
        ("frequency", "quarterly"),
        ("amount", "140"),
        ("confirm", "14000"),
    ];
    assert_eq!(
        office.admin.post("plans/edit", &edit).await,
        Err(Problem::at(Field::Frequency, Fault::FrequencyInUse(1)))
    );
    assert_eq!(office.upcoming(&id).await[..2], ["2027-03-17 20.00", "2027-04-17 20.00"]);
}

async fn a_one_off_amount_goes_with_a_change_of_bank(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let old = office.join(&[("variable", "true")]).await;
    office.live_until("20/03/2027").await;
    office
        .api
        .post(&format!("authorizations/{old}/next-amount"), json!({ "amount": "25.00" }))
        .await;
    let new = office.change(&old, json!({}), true).await;
    assert_eq!(office.upcoming(&old).await[..2], ["2027-04-17 25.00", "2027-05-17 20.00"]);
    office.live_until("18/04/2027").await;
    assert_eq!(
        office.debits(&new).await.iter().map(|debit| debit.centavos).collect::<Vec<_>>(),
        [2500]
    );
}

async fn inviting_again_on_another_plan_clears_the_item(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let old = office.join(&[]).await;
    office.live_until("20/03/2027").await;
    office.as_payer(&old, "cancel").await;
    office.admin.post("plans/switch", &[("id", &office.plan), ("enabled", "false")]).await.unwrap();
    let other = office.new_plan("Natação", &[]).await;
    office.live_until("21/03/2027").await;

    let mut form = office.form_to_invite_again("cancelled").await;
    (form["plan"], form["amount"]) = (json!(other), json!("100"));
    let mut too_soon = form.clone();
    too_soon["first_date"] = json!("10/04/2027");
    assert_eq!(
        office.send_invitation(&too_soon).await,
        Err(Problem::at(Field::FirstDate, Fault::AlreadyBilled(day("16/04/2027"))))
    );
    office.send_invitation(&form).await.unwrap();
    office.as_payer(&office.last_authorization().await, "approve").await;
    assert_eq!(office.causes().await, NO_ITEMS);
    assert_eq!(
        fields(&office.subscription(&old).await, "state plan paid_until"),
        format!("active {other} 2027-04-16")
    );
}

async fn inviting_again_twice_leaves_one_invitation(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let old = office.join(&[]).await;
    office.live_until("20/03/2027").await;
    office.as_payer(&old, "cancel").await;
    office.live_until("21/03/2027").await;
    let mut form = office.form_to_invite_again("cancelled").await;
    office.send_invitation(&form).await.unwrap();
    let first = office.last_authorization().await;
    form["key"] = json!("another tab");
    office.send_invitation(&form).await.unwrap();
    let second = office.last_authorization().await;
    office.sync().await;
    assert!(!office.authorization(&first).await.state.awaits_payer());
    office.as_payer(&second, "approve").await;
    office.live_until("18/04/2027").await;
    // The first link was sent before any of this, and shows none of it.
    let page = office.admin.page(&office.payer_link(1).await).await;
    assert_shows(&page, "Recibo de 17/03/2027");
    assert_hides(&page, "Recibo de 17/04/2027");
    assert_eq!(office.paid_days(&second).await, ["17/04/2027"]);
}

async fn a_pause_keeps_its_cycle_when_a_change_of_due_day_is_withdrawn(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let old = office.join(&[]).await;
    // The retries of March keep the old authorization alive.
    office.set_funds(&old, false).await;
    office.live_until("18/03/2027").await;
    let new = office.change(&old, json!({ "due_day": 22 }), true).await;
    office.act_on(&old, "pause", json!({ "cycles": 1 })).await;
    assert_eq!(office.upcoming(&old).await[1], "2027-05-22 15.00");
    office.api.post(&format!("authorizations/{new}/cancel"), json!({ "reason": "Desistiu" })).await;
    assert_eq!(office.upcoming(&old).await[1], "2027-05-17 15.00");
}

#[tokio::test]
async fn a_pause_before_a_change_skips_only_its_own_cycles() {
    let office = Office::open(ProviderKind::PayMee).await;
    office.provider.set(json!({ "lead_days": 10 })).await;
    let plan = office.new_plan("Semanal", &[("frequency", "weekly")]).await;
    let old = office.join(&[("plan", &plan), ("amount", "20"), ("first_date", "04/03/2027")]).await;
    office.live_until("02/03/2027").await;
    office.change(&old, json!({ "amount": "25.00" }), true).await;
    office.act_on(&old, "pause", json!({ "cycles": 1 })).await;
    assert_eq!(office.upcoming(&old).await[..2], ["2027-03-11 20.00", "2027-03-18 25.00"]);
}
