//! Collection by Pix, with no authorization.

use super::*;

on_both_providers!(
    invoices_go_out_ten_days_ahead_until_the_payer_authorizes,
    an_unanswered_invitation_falls_back_if_staff_or_the_plan_say_so,
    only_a_cancellation_at_the_bank_falls_back,
    pausing_changing_and_cancelling_reach_a_subscription_by_pix,
    one_link_pays_for_siblings_and_a_book,
    a_fallback_keeps_its_link_through_a_change_and_stays_cancelled,
    a_fallback_waits_for_a_change_that_comes_to_nothing,
    new_terms_leave_no_cycle_out_and_bill_none_twice,
    an_unaccepted_invitations_link_does_not_lead_to_pix_terms,
);

async fn by_pix(office: &Office, beneficiary: &str) -> String {
    office
        .subscribe(json!({ "collection": "pix", "beneficiary": beneficiary, "pay_now": false }))
        .await
}

async fn invoices_go_out_ten_days_ahead_until_the_payer_authorizes(kind: ProviderKind) {
    let (mut office, smtp) = (Office::open(kind).await, Smtp::start().await);
    smtp.connect(&mut office.gym.app).await;
    office.provider.clear("requests").await;
    let own = by_pix(&office, "Davi").await;
    assert_eq!(office.provider.look("requests").await, json!([]));
    assert_eq!(
        fields(&office.api.get(&own).await, "state collection authorization"),
        "active pix -"
    );
    office.live_until("06/03/2027").await;
    assert_eq!(office.billed(&own).await, [""; 0]);
    office.live_until("07/03/2027").await;
    assert_eq!(office.billed(&own).await, ["2027-03-17 20.00 open"]);
    let (mail, link) = (smtp.collect(&office).await, office.link_of(&own).await);
    assert_eq!(
        mail.iter().map(|one| &*one.subject).collect::<Vec<_>>(),
        ["Sua cobrança de R$ 20,00 vence em 17/03/2027"]
    );
    assert!(mail[0].text.contains(&link) && mail[0].text.contains("Davi"), "{}", mail[0].text);

    office.live_until("18/03/2027").await;
    assert_eq!(office.api.get(&own).await["owed"], "20.00");
    assert_eq!(office.causes().await, ["overdue R$ 20,00"]);
    office.pay_at(&format!("{link}/debts")).await;
    office.live_until("08/04/2027").await;
    let page = Browser::new(&office.url).page(&link).await;
    assert_shows(&page, "R$ 20,00 em 17/05/2027");
    assert_shows(&page, "(Davi) por Pix");
    // Pressed twice, it asks for one authorization.
    office.press(&format!("{link}/rejoin")).await;
    office.press(&format!("{link}/rejoin")).await;
    let id = office.approve().await;
    assert_eq!(office.api.all("invitations").await.len(), 2);
    assert_eq!(
        office.coming(&own).await,
        ["2027-04-17 20.00", "2027-05-17 20.00", "2027-06-17 20.00"]
    );
    office.live_until("20/05/2027").await;
    assert_eq!(
        office.billed(&own).await,
        ["2027-03-17 20.00 paid", "2027-04-17 20.00 overdue", "2027-05-17 20.00 paid"]
    );
    assert_eq!(
        (office.taken(&id).await, office.api.get(&own).await["collection"].take()),
        (vec![2000], json!("debit"))
    );
    assert_eq!(office.events("subscription.").await, ["activated", "changed"]);
}

async fn an_unanswered_invitation_falls_back_if_staff_or_the_plan_say_so(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let plain = office.subscribe(json!({ "beneficiary": "Ana" })).await;
    let chosen = office
        .subscribe(
            json!({ "beneficiary": "Bia", "falls_back_to_pix": true, "joining_fee": "30.00" }),
        )
        .await;
    office.live_until("04/03/2027").await;
    // The plan's wish does not bring back one that has ended.
    office
        .admin
        .post("plans/options", &[("id", &office.plan), ("falls_back_to_pix", "true")])
        .await
        .unwrap();
    let by_plan = office.subscribe(json!({ "beneficiary": "Caio" })).await;
    let refused =
        office.subscribe(json!({ "beneficiary": "Duda", "falls_back_to_pix": false })).await;
    office.live_until("20/03/2027").await;
    assert_eq!(
        office
            .billed(&chosen)
            .await
            .iter()
            .filter(|row| row.ends_with("overdue"))
            .collect::<Vec<_>>(),
        ["2027-03-17 20.00 overdue", "2027-03-17 30.00 overdue"]
    );
    assert_eq!(office.billed(&by_plan).await, ["2027-03-17 20.00 overdue"]);
    for own in [plain, refused] {
        assert_eq!(fields(&office.api.get(&own).await, "state owed"), "ended 0.00");
    }
    assert_shows(
        &Browser::new(&office.url).page(&office.link_of(&by_plan).await).await,
        "R$ 20,00 a pagar",
    );
}

async fn only_a_cancellation_at_the_bank_falls_back(kind: ProviderKind) {
    let office = with_a_plan_that_falls_back(kind).await;
    let mut all = Vec::new();
    for name in ["Ana", "Bia", "Caio"] {
        all.push((office.subscribe(json!({ "beneficiary": name })).await, office.approve().await));
    }
    office.live_until("14/04/2027").await;
    office.api.post(&format!("{}/cancel", all[1].0), json!({ "churn_reason": "moved" })).await;
    office
        .api
        .post(
            &format!("{}/cancel", all[2].0),
            json!({ "churn_reason": "moved", "date": "2027-04-16" }),
        )
        .await;
    office.as_payer(&all[0].1, "cancel").await;
    office.as_payer(&all[2].1, "cancel").await;
    office.live_until("20/05/2027").await;
    // April's debit was scheduled, and went with the authorization.
    assert_eq!(
        office.billed(&all[0].0).await,
        ["2027-03-17 20.00 paid", "2027-04-17 20.00 overdue", "2027-05-17 20.00 overdue"]
    );
    assert_eq!(fields(&office.api.get(&all[0].0).await, "state collection"), "active pix");
    for (own, _) in &all[1..] {
        assert_eq!(fields(&office.api.get(own).await, "state owed"), "ended 0.00");
    }
}

async fn pausing_changing_and_cancelling_reach_a_subscription_by_pix(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let own = by_pix(&office, "Davi").await;
    let act =
        async |action: &str, body: Value| office.api.post(&format!("{own}/{action}"), body).await;
    office.live_until("10/03/2027").await;
    assert_eq!(act("pause", json!({ "cycles": 1 })).await["state"], "paused");
    assert_eq!(office.billed(&own).await, ["2027-03-17 20.00 waived"]);
    assert_eq!(act("resume", json!({})).await["state"], "active");
    act("discount", json!({ "percent": "10" })).await;
    act("change", json!({ "mode": "fixed", "amount": "30.00" })).await;
    assert_eq!(
        office.coming(&own).await,
        ["2027-03-17 20.00", "2027-04-17 27.00", "2027-05-17 27.00"]
    );

    office.live_until("10/04/2027").await;
    assert_eq!(
        act("cancel", json!({ "churn_reason": "moved", "date": "2027-04-16" })).await["cancels_on"],
        "2027-04-16"
    );
    assert_eq!(office.billed(&own).await[1], "2027-04-17 27.00 waived");
    act("resume", json!({})).await;
    assert_eq!(office.billed(&own).await[1], "2027-04-17 27.00 open");
    assert_eq!(act("cancel", json!({ "churn_reason": "moved" })).await["state"], "ended");
    office.live_until("20/05/2027").await;
    assert_eq!(office.billed(&own).await, ["2027-03-17 20.00 overdue", "2027-04-17 27.00 waived"]);
}

async fn with_a_plan_that_falls_back(kind: ProviderKind) -> Office {
    let office = Office::open(kind).await;
    let options = [("id", &*office.plan), ("falls_back_to_pix", "true")];
    office.admin.post("plans/options", &options).await.unwrap();
    office
}

async fn a_fallback_keeps_its_link_through_a_change_and_stays_cancelled(kind: ProviderKind) {
    let office = with_a_plan_that_falls_back(kind).await;
    let (changed, cancelled) = (
        office.subscribe(json!({ "beneficiary": "Ana" })).await,
        office.subscribe(json!({ "beneficiary": "Bia" })).await,
    );
    office.live_until("20/03/2027").await;
    let link = office.link_of(&changed).await;
    office
        .api
        .post(&format!("{changed}/change"), json!({ "mode": "fixed", "amount": "30.00" }))
        .await;
    let (payer, new_link) = (Browser::new(&office.url), office.link_of(&changed).await);
    assert_eq!(payer.get(&link).await.headers()["location"], new_link);
    assert_shows(&payer.page(&new_link).await, "R$ 20,00 a pagar");

    office.api.post(&format!("{cancelled}/cancel"), json!({ "churn_reason": "moved" })).await;
    office.live_until("20/04/2027").await;
    assert_eq!(fields(&office.api.get(&cancelled).await, "state owed"), "ended 20.00");
    assert_eq!(fields(&office.api.get(&changed).await, "state owed"), "active 50.00");
}

async fn a_fallback_waits_for_a_change_that_comes_to_nothing(kind: ProviderKind) {
    let office = with_a_plan_that_falls_back(kind).await;
    let (own, id) = (office.subscribe(json!({})).await, office.approve().await);
    office.live_until("20/03/2027").await;
    office.api.post(&format!("{own}/change"), json!({ "mode": "fixed", "amount": "30.00" })).await;
    office.as_payer(&id, "cancel").await;
    office.live_until("20/04/2027").await;
    assert_eq!(office.billed(&own).await, ["2027-03-17 20.00 paid", "2027-04-17 20.00 overdue"]);
}

async fn an_unaccepted_invitations_link_does_not_lead_to_pix_terms(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let own = office.subscribe(json!({ "beneficiary": "Davi" })).await;
    let link = office.link_of(&own).await;
    office.live_until("05/03/2027").await;
    let typed = [
        ("subscription", &own["subscriptions/".len()..]),
        ("collection", "pix"),
        ("first_date", "17/03/2027"),
    ];
    office.invite(&office.plan, &typed).await.unwrap();
    office.live_until("20/03/2027").await;
    let page = Browser::new(&office.url).page(&link).await;
    assert_shows(&page, "não pode mais ser usado");
    assert_hides(&page, "Davi");
}

async fn new_terms_leave_no_cycle_out_and_bill_none_twice(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let own = by_pix(&office, "Davi").await;
    office.live_until("20/03/2027").await;
    for (collection, first_date, fault) in [
        ("debit", "22/04/2027", Fault::NotItsDueDay(day("17/05/2027"))),
        ("pix", "17/05/2027", Fault::MustBe("17/04/2027".into())),
    ] {
        let typed = [
            ("subscription", &own["subscriptions/".len()..]),
            ("first_date", first_date),
            ("collection", collection),
        ];
        assert_eq!(
            office.try_to_join(&typed).await.unwrap_err(),
            Problem::at(Field::FirstDate, fault)
        );
    }
}

async fn one_link_pays_for_siblings_and_a_book(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let (davi, lia) = (by_pix(&office, "Davi").await, by_pix(&office, "Lia").await);
    let payer = office.api.get(&davi).await["payer"].take();
    let book = office.api.post("invoices", json!({ "payer": payer, "description": "Livro", "amount": "45.00", "due": "2027-03-20" })).await;
    office.live_until("10/03/2027").await;
    assert_eq!(office.causes().await, [""; 0], "siblings are no duplicates");
    let link = office.api.post(&format!("payers/{}/payment-link", text(&payer)), json!({})).await;
    let path = text(&link["url"]).strip_prefix(&office.url).unwrap();
    assert_shows(&Browser::new(&office.url).page(path).await, "R$ 85,00");
    office.press(path).await;

    // Cash for a part of it voids the Pix that is open, and the link asks for the rest.
    office.cash(text(&book["id"]), "15", &[]).await;
    office.sync().await;
    assert_shows(&Browser::new(&office.url).page(path).await, "R$ 70,00");
    office.pay_at(path).await;
    for own in [&davi, &lia] {
        assert_eq!(office.billed(own).await, ["2027-03-17 20.00 paid"]);
    }
    assert_eq!(
        fields(&office.api.get(&format!("invoices/{}", text(&book["id"]))).await, "paid state"),
        "45.00 paid"
    );
    assert_eq!(office.causes().await, [""; 0]);
}

#[tokio::test]
async fn a_sign_up_asks_whom_it_is_for_and_never_falls_back_unapproved() {
    let office = Office::open(ProviderKind::PayMee).await;
    let options =
        [("id", &*office.plan), ("falls_back_to_pix", "true"), ("beneficiary", "Nome do aluno")];
    office.admin.post("plans/options", &options).await.unwrap();
    let (path, visitor) = (office.open_sign_up(&office.plan, &[]).await, Browser::new(&office.url));
    assert_shows(&visitor.page(&path).await, "Nome do aluno");
    let key = "k".repeat(40);
    for (beneficiary, status) in [("", 422), ("Davi", 303)] {
        let typed = [
            ("key", &*key),
            ("name", "Marina"),
            ("document", CPF),
            ("email", "marina@example.com"),
            ("beneficiary", beneficiary),
        ];
        let form = typed.map(|(name, value)| (format!("form[{name}]"), value));
        assert_eq!(
            visitor.send(visitor.request(Method::POST, &path).form(&form)).await.status(),
            status
        );
    }
    office.live_until("20/03/2027").await;
    assert_eq!(
        fields(&office.api.all("subscriptions").await[0], "beneficiary state owed"),
        "Davi ended 0.00"
    );
}
