//! Staff forgive an invoice, with a reason.

use super::*;

on_both_providers!(
    a_waived_invoice_is_not_owed_until_that_is_undone,
    no_waiver_is_given_while_a_debit_may_run
);

async fn a_waived_invoice_is_not_owed_until_that_is_undone(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "256").await;
    let invoice = office.first_invoice(&id).await;
    let waive = format!("invoices/{invoice}/waive");
    assert_eq!(office.api.refusal(&waive, json!({ "reason": "" })).await, "422 invalid reason");
    let waived = office.api.post(&waive, json!({ "reason": "Bolsa de março" })).await;
    assert_eq!(fields(&waived, "state waived balance"), "waived 256.00 0.00");
    assert_eq!(office.causes().await, NO_ITEMS);
    assert_shows(
        &office.admin.page(&format!("/charges/{invoice}")).await,
        "R$ 256,00 foram dispensados: Bolsa de março",
    );

    office.admin.post("invoices/undo-waiver", &[("id", &invoice)]).await.unwrap();
    assert_eq!(office.causes().await, ["failed R$ 256,00"]);
    // A colleague takes cash while the dialog is open.
    office.cash(&invoice, "150", &[]).await;
    let mut form = [("id", invoice.as_str()), ("reason", "Acordo"), ("seen", "25600")];
    assert_eq!(office.admin.post("invoices/waive", &form).await, Err(Problem::WrongState));
    form[2].1 = "10600";
    office.admin.post("invoices/waive", &form).await.unwrap();
    assert_eq!(fields(&office.invoices(&id).await[0], "state paid waived"), "paid 150.00 106.00");
    assert_eq!(
        office.events("invoice.").await,
        ["issued", "overdue", "waived", "reopened", "overdue", "paid"]
    );
}

async fn no_waiver_is_given_while_a_debit_may_run(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[]).await;
    office.set_funds(&id, false).await;
    for date in ["15/03/2027", "18/03/2027"] {
        office.live_until(date).await;
        let form = [("id", &*office.first_invoice(&id).await), ("reason", "Acordo")];
        assert_eq!(office.admin.post("invoices/waive", &form).await, Err(Problem::DebitMayRun));
    }
}
