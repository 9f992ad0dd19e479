//! Skipped months, and a stop of billing.

use super::*;

on_both_providers!(a_month_is_skipped_for_one_payer_or_for_a_plan);

async fn a_month_is_skipped_for_one_payer_or_for_a_plan(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let own = office.subscribe(json!({ "discount": { "percent": "10" } })).await;
    let id = office.approve().await;
    let skip = async |path: &str, month: &str, on: bool| {
        office.api.post(&format!("{path}/skip"), json!({ "month": month, "skipped": on })).await
    };
    skip(&own, "2027-04", true).await;
    skip(&own, "2027-06", true).await;
    skip(&own, "2027-06", false).await;
    let dialog = office
        .admin
        .dialog(
            &format!("/plans?dialog=skip-plan-month&id={}", office.plan),
            "plans/skip-month",
            &[("month", "2027-05")],
        )
        .await;
    assert_shows(&dialog, "R$ 18,00");
    skip(&format!("plans/{}", office.plan), "2027-05", true).await;
    let later = office
        .subscribe(json!({ "collection": "pix", "beneficiary": "Lia", "pay_now": false }))
        .await;
    assert_eq!(
        office.coming(&own).await,
        ["2027-03-17 18.00", "2027-06-17 18.00", "2027-07-17 18.00"]
    );
    assert_eq!(
        office.coming(&later).await,
        ["2027-03-17 20.00", "2027-04-17 20.00", "2027-06-17 20.00"]
    );
    assert!(
        office
            .api
            .refusal(&format!("{own}/skip"), json!({ "month": "2027-03" }))
            .await
            .contains("month")
    );

    office.live_until("25/04/2027").await;
    assert_eq!(fields(&office.api.get(&own).await, "state owed"), "active 0.00");
    let too_late = json!({ "month": "2027-05", "skipped": false });
    assert!(
        office
            .api
            .refusal(&format!("plans/{}/skip", office.plan), too_late)
            .await
            .contains("past_cut_off")
    );
    office.live_until("20/06/2027").await;
    assert_eq!(office.taken(&id).await, [1800, 1800]);
    assert_eq!(office.billed(&later).await[2], "2027-05-17 20.00 waived");
    assert_eq!(office.causes().await, ["overdue R$ 60,00"]);
}

#[tokio::test]
async fn a_stop_of_billing_is_one_item() {
    let office = Office::open(ProviderKind::Asaas).await;
    for document in &DOCUMENTS[..3] {
        office.join(&[("document", document)]).await;
    }
    office.admin.post("billing/steer", &[("choice", "pause"), ("id", "pause")]).await.unwrap();
    for day in ["16/03/2027", "20/03/2027"] {
        office.live_until(day).await;
        let items = office.items().await;
        assert_eq!(
            items
                .iter()
                .map(|item| (text(&item["cause"]), item["at_stake"].as_i64()))
                .collect::<Vec<_>>(),
            [("billing-stopped", Some(4500))]
        );
    }
    for invoice in office.api.all("invoices?state=overdue").await {
        office
            .api
            .post(
                &format!("invoices/{}/waive", text(&invoice["id"])),
                json!({ "reason": "Fechado" }),
            )
            .await;
    }
    assert_eq!(office.causes().await, [""; 0]);
}

#[tokio::test]
async fn a_scholarship_reaches_a_first_month_whose_skip_is_taken_back() {
    let office = Office::open(ProviderKind::PayMee).await;
    let month = [("id", &*office.plan), ("month", "2027-04")];
    office.admin.post("plans/skip-month", &month).await.unwrap();
    let own = office
        .subscribe(json!({ "first_date": "2027-04-17", "discount": { "percent": "100" } }))
        .await;
    office
        .admin
        .post("plans/skip-month", &[&month[..], &[("choice", "undo")]].concat())
        .await
        .unwrap();
    office.live_until("20/04/2027").await;
    assert_eq!(office.api.get(&own).await["owed"], "0.00");
}
