//! Discounts and scholarships, beside price rises, one-off amounts, changes of terms and downtime.

use super::*;
use crate::plans::set_price;

on_both_providers!(
    a_price_rise_keeps_a_discount,
    a_discount_for_some_cycles_ends_and_a_one_off_amount_stands_in_its_place,
    a_scholarship_is_never_debited_and_counts_as_paid,
    a_fixed_amount_needs_a_new_authorization_for_its_discount_and_for_its_end,
    a_repricing_of_fixed_payers_keeps_their_discount,
    a_fixed_discount_meets_a_skip_a_change_of_mind_and_an_own_price,
    a_bad_discount_is_refused_before_the_provider_is_asked,
);

async fn a_price_rise_keeps_a_discount(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let plan = office.new_plan("Escola", &[]).await;
    let own = office.subscribe(json!({ "plan": plan, "discount": { "percent": "20" } })).await;
    let id = office.approve().await;
    assert_eq!(office.coming(&own).await[0], "2027-03-17 80.00");
    office.live_until("20/03/2027").await;

    let pricing: Value = office.admin.call("pricing/plan", &[("id", &plan)]).await.unwrap();
    assert_eq!(pricing["own_terms"][0]["reduction"], json!({ "percent": 2000 }));
    set_price(&office, &plan, "120").await.unwrap();
    assert_eq!(office.coming(&own).await[0], "2027-04-17 96.00");
    office.live_until("20/04/2027").await;
    assert_eq!(office.taken(&id).await, [8000, 9600]);
    assert_eq!(office.causes().await, [""; 0]);
    assert_shows(&office.payer_page(&id).await, "desconto de 20%");
    // The overview and the report agree on what it brings in.
    assert_shows(&office.admin.page("/revenue").await, "R$ 96,00");
    assert_shows(
        &office
            .admin
            .page("/reports?month=2027-04")
            .await
            .split_once("Receita recorrente mensal")
            .unwrap()
            .1[..1500],
        "R$ 96,00",
    );
}

async fn a_discount_for_some_cycles_ends_and_a_one_off_amount_stands_in_its_place(
    kind: ProviderKind,
) {
    let office = Office::open(kind).await;
    let own = office.subscribe(json!({})).await;
    let id = office.approve().await;
    let answer =
        office.api.post(&format!("{own}/discount"), json!({ "amount": "6.00", "cycles": 2 })).await;
    assert_eq!(fields(&answer["discount"], "amount until"), "6.00 2027-05-16");
    office
        .api
        .post(&format!("authorizations/{id}/next-amount"), json!({ "amount": "19.00" }))
        .await;
    assert_eq!(
        office.coming(&own).await,
        ["2027-03-17 19.00", "2027-04-17 14.00", "2027-05-17 20.00"]
    );
    office.live_until("20/05/2027").await;
    assert_eq!(office.taken(&id).await, [1900, 1400, 2000]);

    // PayMee cannot be told to forget an amount, so ending a discount must replace it.
    office.api.post(&format!("{own}/discount"), json!({ "percent": "50" })).await;
    assert_eq!(
        office.api.post(&format!("{own}/discount"), json!({})).await["discount"],
        Value::Null
    );
    office.live_until("20/06/2027").await;
    assert_eq!(office.taken(&id).await[3], 2000);
    assert_eq!(office.causes().await, [""; 0]);
}

async fn a_scholarship_is_never_debited_and_counts_as_paid(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let own = office.subscribe(json!({ "mode": "fixed", "amount": "20.00" })).await;
    let id = office.approve().await;
    office.api.post(&format!("{own}/discount"), json!({ "percent": "100", "cycles": 1 })).await;
    let free =
        office.subscribe(json!({ "beneficiary": "Lia", "discount": { "percent": "100" } })).await;
    assert_eq!(
        office.last_authorization().await,
        id,
        "a full scholarship asks for no authorization"
    );
    office.live_until("20/03/2027").await;
    for own in [&own, &free] {
        assert_eq!(
            fields(&office.api.get(own).await, "state paid_until owed"),
            "active 2027-04-16 0.00"
        );
        assert_eq!(office.billed(own).await, ["2027-03-17 0.00 waived"]);
    }
    assert_eq!(office.coming(&free).await, [""; 0]);
    office.live_until("20/04/2027").await;
    assert_eq!(office.taken(&id).await, [2000]);
    assert_eq!(office.causes().await, [""; 0]);
}

async fn a_fixed_amount_needs_a_new_authorization_for_its_discount_and_for_its_end(
    kind: ProviderKind,
) {
    let office = Office::open(kind).await;
    let own = office.subscribe(json!({ "mode": "fixed", "amount": "20.00" })).await;
    let first = office.approve().await;
    office.live_until("20/03/2027").await;
    let (path, id) = (format!("{own}/discount"), &own["subscriptions/".len()..]);
    assert!(
        office
            .api
            .refusal(&path, json!({ "percent": "25" }))
            .await
            .contains("needs_new_authorization")
    );
    let dialog = office
        .admin
        .dialog(
            &format!("/payers?dialog=discount&id={id}"),
            "subscriptions/discount",
            &[("discount", "25%")],
        )
        .await;
    assert_shows(&dialog, "17/04/2027 · R$ 15,00");
    assert_shows(&dialog, "Salvar e convidar");

    office.api.post(&path, json!({ "percent": "25", "new_authorization": true })).await;
    assert_eq!(office.coming(&own).await[0], "2027-04-17 20.00");
    let second = office.approve().await;
    office.live_until("20/04/2027").await;
    assert_eq!((office.taken(&first).await, office.taken(&second).await), (vec![2000], vec![1500]));

    // Its payer lets the next invitation run out, so the old amount goes on, and staff are told.
    office.api.post(&path, json!({ "new_authorization": true })).await;
    office.live_until("25/04/2027").await;
    assert!(office.causes().await.contains(&"discount-blocked R$ 20,00".to_owned()));
    office.api.post(&format!("{own}/change"), json!({})).await;
    office.approve().await;
    assert_eq!(office.coming(&own).await[0], "2027-05-17 20.00");
    assert_eq!(office.causes().await, [""; 0]);
}

async fn a_repricing_of_fixed_payers_keeps_their_discount(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let own = office
        .subscribe(
            json!({ "mode": "fixed", "amount": "100.00", "discount": { "amount": "30.00" } }),
        )
        .await;
    office.approve().await;
    assert_eq!(office.coming(&own).await[0], "2027-03-17 70.00");
    office.live_until("20/03/2027").await;
    office.api.post(&format!("{own}/change"), json!({ "amount": "110.00" })).await;
    office.approve().await;
    assert_eq!(office.coming(&own).await[0], "2027-04-17 80.00");
}

async fn a_fixed_discount_meets_a_skip_a_change_of_mind_and_an_own_price(kind: ProviderKind) {
    let office = Office::open(kind).await;
    office.api.post(&format!("plans/{}/skip", office.plan), json!({ "month": "2027-04" })).await;
    let terms = json!({ "mode": "fixed", "amount": "70.00", "first_date": "2027-04-17", "discount": { "percent": "20" } });
    let own = office.subscribe(terms).await;
    office.approve().await;
    assert_eq!(office.coming(&own).await[0], "2027-05-17 56.00");

    let path = format!("{own}/discount");
    let for_a_while = json!({ "percent": "10", "cycles": 3, "new_authorization": true });
    assert!(office.api.refusal(&path, for_a_while).await.starts_with("422"));
    assert!(office.api.refusal(&path, json!({})).await.contains("needs_new_authorization"));
    assert_eq!(office.api.all("invitations").await.len(), 1);

    // The new authorization starts on the skipped cycle, which the ended discount must not reach.
    office.api.post(&path, json!({ "new_authorization": true })).await;
    let invitation = Browser::new(&office.url).page(&office.link_of(&own).await).await;
    assert_shows(&invitation, "R$ 70,00 em 17/05/2027");
    office.approve().await;
    assert_eq!(office.coming(&own).await[0], "2027-05-17 70.00");
}

async fn a_bad_discount_is_refused_before_the_provider_is_asked(kind: ProviderKind) {
    let office = Office::open(kind).await;
    office.provider.clear("requests").await;
    let mut cases = vec![
        (vec![("discount", "20")], Field::Discount),
        (vec![("discount", "120%")], Field::Discount),
        (vec![("discount", "R$ 15,00")], Field::Discount),
        (vec![("discount_cycles", "2")], Field::Discount),
        (vec![("discount", "20%"), ("discount_cycles", "2")], Field::Variable),
        (vec![("discount", "20%"), ("discount_until", "01/03/2027")], Field::DiscountUntil),
        (
            vec![("discount", "20%"), ("discount_until", "01/09/2027"), ("discount_cycles", "2")],
            Field::DiscountCycles,
        ),
    ];
    if !office.is_asaas {
        cases.push((vec![("discount", "50%"), ("variable", "true")], Field::Amount));
        cases.push((
            vec![("discount", "10%"), ("variable", "true"), ("first_date", "08/03/2027")],
            Field::FirstDate,
        ));
    }
    for (typed, field) in cases {
        assert_eq!(office.try_to_join(&typed).await.unwrap_err().faults()[0].0, field, "{typed:?}");
    }
    assert_eq!(office.provider.look("requests").await, json!([]));
}

/// The panel is down from before March's charge is scheduled until `back_on`, so April's lacks its discount.
async fn down_until(back_on: &str) -> (Office, String, String) {
    let office = Office::open(ProviderKind::PayMee).await;
    let own = office.subscribe(json!({ "discount": { "percent": "20" } })).await;
    let id = office.approve().await;
    office.go_to(back_on, 9);
    office.sync().await;
    office.sync().await;
    (office, own, id)
}

#[tokio::test]
async fn a_debit_that_is_scheduled_too_high_is_cancelled_and_collected_by_pix() {
    let (office, own, id) = down_until("14/04/2027").await;
    assert_eq!(office.billed(&own).await, ["2027-03-17 16.00 paid", "2027-04-17 16.00 open"]);
    office.pay_at(&format!("{}/debts", office.link_of(&own).await)).await;
    office.live_until("20/05/2027").await;
    assert_eq!(office.billed(&own).await[1..], ["2027-04-17 16.00 paid", "2027-05-17 16.00 paid"]);
    assert_eq!(office.taken(&id).await, [1600, 1600]);
    assert_eq!(office.causes().await, [""; 0]);
}

#[tokio::test]
async fn a_change_starts_after_a_cycle_that_is_collected_by_pix() {
    let (office, own, _) = down_until("12/04/2027").await;
    office.api.post(&format!("{own}/change"), json!({ "mode": "fixed", "amount": "30.00" })).await;
    office.approve().await;
    assert_eq!(office.coming(&own).await[..2], ["2027-04-17 16.00", "2027-05-17 24.00"]);
}

#[tokio::test]
async fn a_debit_that_took_too_much_leaves_its_excess_to_refund() {
    let (office, own, id) = down_until("18/04/2027").await;
    assert_eq!(office.taken(&id).await, [1600, 2000]);
    assert_eq!(office.billed(&own).await[1], "2027-04-17 16.00 paid");
    let items = office.items().await;
    assert_eq!(
        items
            .iter()
            .map(|item| (text(&item["cause"]), item["at_stake"].as_i64()))
            .collect::<Vec<_>>(),
        [("overpaid", Some(400))]
    );
}
