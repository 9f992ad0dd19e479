//! The merchant's site, through `subscriptions` and `invoices`; and `doctor`.

use cadencia::{
    domain::diagnosis::Finding,
    workflows::diagnosis::{Depth, examine},
};

use super::*;

on_both_providers!(
    a_site_follows_one_reference_through_a_change_of_plan,
    a_one_off_invoice_is_paid_by_its_link,
    a_pending_subscription_can_be_cancelled
);

async fn a_site_follows_one_reference_through_a_change_of_plan(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let asked = office.invitation(
        json!({ "reference": "aluno-7", "beneficiary": "Pedro", "collection": "debit" }),
    );
    let (status, made) = office.api.post_with("one", "subscriptions", &asked).await;
    assert_eq!(
        (status, fields(&made, "state beneficiary reference collection owed")),
        (201, "pending Pedro aluno-7 debit 0.00".into())
    );
    assert_eq!(office.api.post_with("one", "subscriptions", &asked).await, (201, made.clone()));
    assert_eq!(office.api.get("invitations/1").await["subscription"], made["id"]);
    let accountant = office.gym.api(Role::Accountant).await;
    assert_eq!(
        fields(&accountant.all("subscriptions").await[0], "document payer_link"),
        format!("{CPF} -")
    );
    assert_eq!(fields(&accountant.get("invitations/1").await, "payer_link qr_code"), "- -");
    let old = office.last_authorization().await;
    office.as_payer(&old, "approve").await;
    office.live_until("20/03/2027").await;

    let (plan, change) = (
        office.new_plan("Natação", &[]).await,
        format!("subscriptions/{}/change", text(&made["id"])),
    );
    assert_eq!(office.api.refusal(&change, json!({ "plan": "none" })).await, "422 invalid plan");
    assert_eq!(office.api.refusal(&change, json!({ "due_day": 40 })).await, "422 invalid due_day");
    let waiting = office.api.post(&change, json!({ "plan": plan, "due_day": 20 })).await;
    assert_eq!(
        (&waiting["plan"], waiting["payer_link"] == made["payer_link"]),
        (&made["plan"], false)
    );
    assert_eq!(office.api.refusal(&change, json!({})).await, "409 already_being_replaced");
    office.as_payer(&office.last_authorization().await, "approve").await;
    office.live_until("21/04/2027").await;
    let found = office.api.all("subscriptions?reference=aluno-7").await;
    assert_eq!(
        found.iter().map(|own| fields(own, "id state plan paid_until")).collect::<Vec<_>>(),
        [format!("{} active {plan} 2027-05-19", text(&made["id"]))]
    );
    assert_eq!(
        office.api.all("invoices?reference=aluno-7&due_from=2027-03-21&state=paid").await.len(),
        1
    );

    assert_eq!(office.invoices(&old).await[0]["reference"], "aluno-7");
    assert_eq!(office.act_on(&old, "pause", json!({ "cycles": 1 })).await["state"], "paused");
    assert_eq!(office.act_on(&old, "resume", json!({})).await["state"], "active");
    assert_eq!(
        office
            .act_on(&old, "cancel", json!({ "date": "2027-05-19", "reason": "Fim do ano" }))
            .await["upcoming"],
        json!([])
    );
    assert_eq!(
        office.events("subscription.").await,
        ["activated", "changed", "paused", "resumed", "ending"]
    );
    let export = office.admin.get("/export/subscriptions.csv").await.text().await.unwrap();
    assert_shows(&export, ";Pedro;aluno-7;Ativa;Fixo;100,00;");
}

async fn a_one_off_invoice_is_paid_by_its_link(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[]).await;
    let book =
        json!({ "payer": "1", "description": "=Apostila", "amount": "45.00", "due": "2027-03-03" });
    assert_eq!(office.api.refusal("invoices", json!({ "payer": "9", "description": "Apostila", "amount": "45.00", "due": "2027-03-03" })).await, "422 invalid payer");
    assert_eq!(
        office
            .api
            .refusal(
                "invoices",
                json!({ "payer": "1", "description": "", "amount": "0.00", "due": "2037-03-03" })
            )
            .await,
        "422 invalid description,amount,due"
    );
    let (status, made) = office.api.post_with("book", "invoices", &book).await;
    assert_eq!((status, fields(&made, "state balance subscription")), (201, "open 45.00 -".into()));
    assert_shows(
        &Browser::new(&office.url)
            .page(&text(&made["payment_link"]).replace(&office.url, ""))
            .await,
        "R$ 45,00",
    );
    office.live_until("04/03/2027").await;
    assert_eq!(office.causes().await, ["overdue R$ 45,00"]);
    assert_eq!(
        [
            &office.api.get("payers/1").await["owed"],
            &office.api.get(&format!("authorizations/{id}")).await["owed"]
        ],
        ["45.00", "0.00"]
    );
    office.pay_by_link(text(&made["id"])).await;
    assert_eq!(office.causes().await, NO_ITEMS);
    assert_shows(
        &office.admin.get("/export/invoices.csv").await.text().await.unwrap(),
        ";'=Apostila;;;;;03/03/2027;45,00;0,00;45,00;0,00;0,00;0,00;Paga;04/03/2027;",
    );
}

async fn a_pending_subscription_can_be_cancelled(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let made = office.api.post("subscriptions", office.invitation(json!({}))).await;
    let cancelled = office
        .api
        .post(
            &format!("subscriptions/{}/cancel", text(&made["id"])),
            json!({ "reason": "Desistiu" }),
        )
        .await;
    assert_eq!(cancelled["state"], "ended");
    office.live_until("19/03/2027").await;
    assert_eq!(office.api.all("invoices?state=overdue").await, [] as [Value; 0]);
}

#[tokio::test]
async fn doctor_finds_an_invoice_that_does_not_add_up() {
    let (office, id) = Office::with_debt(ProviderKind::PayMee, "15").await;
    assert!(
        examine(&office.panel, Depth::Thorough).await.unwrap().contains(&Finding::InvoicesAddUp(1))
    );
    let number: i64 = office.first_invoice(&id).await.parse().unwrap();
    let twin = "INSERT INTO invoices (id, ledger_id, subscription_id, kind, due, cycle, cycle_end, amount, balance)
        SELECT 99, ledger_id, subscription_id, kind, due, '2027-03-20', cycle_end, amount, balance FROM invoices";
    for edit in [
        "UPDATE invoices SET balance = 1",
        "UPDATE invoices SET balance = 1400, paid = 100",
        "UPDATE invoices SET balance = 1500, paid = 0",
        twin,
    ] {
        sqlx::query(edit).execute(&office.raw_database().await).await.unwrap();
        let findings = examine(&office.panel, Depth::Thorough).await.unwrap();
        assert_eq!(
            findings.contains(&Finding::InvoicesInconsistent(vec![number])),
            !edit.contains("1500"),
            "{edit}"
        );
    }
}
