//! What is owed: part payments, credit, returns, and cycles that nobody charged.

use super::*;

on_both_providers!(
    cash_pays_what_it_is_and_the_rest_is_collected_by_pix,
    staff_can_waive_what_cash_leaves,
    one_payment_covers_several_invoices_and_the_rest_is_credit,
    an_item_of_several_debts_stays_for_what_is_left,
    a_return_is_owed_again_only_if_staff_say_so,
    a_refund_asks_whether_the_debt_stands,
    a_stray_pix_is_matched_against_open_invoices_alone,
    a_stray_pix_finds_a_debt_under_a_cancelled_authorization,
    a_write_off_is_told_and_is_not_to_be_collected,
    a_refund_out_of_credit_forgives_nothing,
    cash_and_a_pix_together_close_the_providers_page,
    closed_credit_pays_nothing,
);

#[tokio::test]
async fn a_cycle_missed_while_the_panel_was_down_is_owed_and_collectable() {
    let office = Office::open(ProviderKind::Asaas).await;
    let id = office.join(&[]).await;
    office.go_to("19/03/2027", 9);
    office.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
    office.sync().await;
    assert_eq!(office.balances(&id).await, ["2027-03-17 overdue 15.00"]);
    assert_eq!(office.api.get("payers/1").await["state"], "overdue");
    assert_shows(&office.item_dialog("missed").await, "Cobrar por Pix");

    office.pay_by_link(&office.first_invoice(&id).await).await;
    assert_eq!(fields(&office.subscription(&id).await, "owed paid_until"), "0.00 2027-04-16");
    assert_eq!(office.causes().await, NO_ITEMS);
}

async fn cash_pays_what_it_is_and_the_rest_is_collected_by_pix(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "256").await;
    let invoice = office.first_invoice(&id).await;
    office.cash(&invoice, "150", &[]).await;
    assert_eq!(office.balances(&id).await, ["2027-03-17 overdue 106.00"]);
    assert_eq!(office.causes().await, ["failed R$ 106,00"]);
    assert_eq!(office.provider.received("POST", "receiveInCash").await.len(), 0);
    assert_shows(&office.admin.page(&office.payer_link(1).await).await, "R$ 106,00 a pagar");
    assert_shows(&office.admin.page(&format!("/receipts/{invoice}")).await, "faltam R$ 106,00");
    assert!(!office.events("charge.").await.contains(&"paid".into()));

    office.pay_by_link(&invoice).await;
    assert_eq!(fields(&office.invoices(&id).await[0], "state paid balance"), "paid 256.00 0.00");
    assert_eq!(office.events("invoice.").await, ["issued", "overdue", "paid"]);
    assert_eq!(office.causes().await, NO_ITEMS);
}

async fn staff_can_waive_what_cash_leaves(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "256").await;
    let invoice = office.first_invoice(&id).await;
    office.cash(&invoice, "150", &[("waive_rest", "true")]).await;
    assert_eq!(fields(&office.invoices(&id).await[0], "state paid waived"), "paid 150.00 106.00");
    assert_eq!(
        office.provider.received("POST", "/receiveInCash").await.len(),
        usize::from(office.is_asaas)
    );
    office.admin.post("charges/undo-outside", &[("id", &invoice)]).await.unwrap();
    assert_eq!(office.balances(&id).await, ["2027-03-17 overdue 256.00"]);
    assert_eq!(
        office.provider.received("POST", "undoReceivedInCash").await.len(),
        usize::from(office.is_asaas)
    );
}

/// Weekly at R$ 59,90, with no debit paid from 10 March to 31 March. It is 2 April.
async fn four_debts(kind: ProviderKind) -> (Office, String, Vec<String>) {
    let office = Office::open(kind).await;
    let plan = office.new_plan("Semanal", &[("frequency", "weekly")]).await;
    let id = office
        .join(&[
            ("plan", &plan),
            ("amount", "59,90"),
            ("retries", "false"),
            ("first_date", "10/03/2027"),
        ])
        .await;
    office.set_funds(&id, false).await;
    office.live_until("02/04/2027").await;
    let invoices =
        office.invoices(&id).await.iter().map(|invoice| text(&invoice["id"]).into()).collect();
    (office, id, invoices)
}

async fn one_payment_covers_several_invoices_and_the_rest_is_credit(kind: ProviderKind) {
    let (office, id, invoices) = four_debts(kind).await;
    office
        .api
        .post(
            &format!("invoices/{}/payments", invoices[0]),
            json!({ "amount": "130.00", "date": "2027-04-02" }),
        )
        .await;
    assert_eq!(
        office.balances(&id).await[..4],
        [
            "2027-03-10 paid 0.00",
            "2027-03-17 paid 0.00",
            "2027-03-24 overdue 49.70",
            "2027-03-31 overdue 59.90"
        ]
    );
    office.cash(&invoices[2], "120", &[]).await;
    assert_eq!(office.causes().await, ["overpaid R$ 70,30", "failed R$ 59,90"]);
    office.admin.post("invoices/apply-credit", &[("id", &invoices[3])]).await.unwrap();
    assert_eq!(office.causes().await, ["overpaid R$ 10,40"]);
    assert_eq!(office.upcoming(&id).await[0], "2027-04-07 59.90");

    let page = office.payer_page(&id).await;
    let payment = page
        .split_once("hand-back-credit")
        .unwrap()
        .1
        .split_once("form[choice]\" value=\"")
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap();
    office
        .admin
        .post("payers/hand-back-credit", &[("id", "1"), ("choice", payment)])
        .await
        .unwrap();
    assert_eq!(office.causes().await, NO_ITEMS);
    let report = workflows::reports::load(
        &office.panel,
        cadencia::domain::reports::Month::of(day("02/04/2027")),
    )
    .await
    .unwrap();
    assert_eq!(cadencia::domain::reports::Totals::of(&report.subtotals).outside, reais("239,60"));
}

async fn an_item_of_several_debts_stays_for_what_is_left(kind: ProviderKind) {
    let (office, _, invoices) = four_debts(kind).await;
    // Closing it says nothing of the debts, which the next failure brings back with it.
    office.close("failed", &[]).await;
    office.cash(&invoices[0], "59,90", &[]).await;
    office.live_until("09/04/2027").await;
    assert_eq!(office.causes().await, ["failed R$ 239,60"]);
    office
        .cash(text(&office.api.all("invoices?due_from=2027-04-07").await[0]["id"]), "59,90", &[])
        .await;
    assert_eq!(office.causes().await, ["failed R$ 179,70"]);
    assert_hides(&office.admin.page("/payers?state=active").await, "Marina");
    assert_shows(&office.admin.page("/payers?state=overdue").await, "Marina");
}

async fn paid_on_17_march(kind: ProviderKind) -> (Office, String, String) {
    let office = Office::open(kind).await;
    let id = office.join(&[]).await;
    office.live_until("19/03/2027").await;
    let sale = office.last_charge(&id).await.standing.sale_token.unwrap();
    (office, id, sale)
}

async fn a_return_is_owed_again_only_if_staff_say_so(kind: ProviderKind) {
    let causes: &[&str] = if kind == ProviderKind::Asaas {
        &["disputed", "refunded-elsewhere"]
    } else {
        &["reversed"]
    };
    for cause in causes {
        let (office, id, sale) = paid_on_17_march(kind).await;
        match *cause {
            "reversed" => {
                _ = office.provider.control(&format!("sales/{sale}/reverse"), json!({})).await
            }
            "disputed" => {
                _ = office.provider.control(&format!("payments/{sale}/chargeback"), json!({})).await
            }
            _ => office.patch(&sale, json!({ "status": "REFUNDED", "refunds": null })).await,
        }
        office.deliver().await;
        office.sync_everything().await;
        assert_eq!(office.causes().await, [format!("{cause} R$ 15,00")]);
        assert_eq!(fields(&office.subscription(&id).await, "owed paid_until"), "0.00 -");
        assert_shows(&office.item_dialog(cause).await, "O pagador ainda deve este valor?");
        let key = office.key_of(cause).await;
        let unanswered = office
            .admin
            .post(
                "attention/close",
                &[("id", &key), ("reason", "Conferido"), ("seen", "debt_stands")],
            )
            .await;
        assert_eq!(unanswered.unwrap_err().faults()[0].0, Field::DebtStands);

        office.close(cause, &[("debt_stands", "false")]).await;
        assert_eq!(
            (office.balances(&id).await, office.causes().await.len()),
            (vec!["2027-03-17 waived 0.00".into()], 0)
        );
        office.admin.post("attention/reopen", &[("id", &key)]).await.unwrap();
        office.close(cause, &[("debt_stands", "true")]).await;
        assert_eq!(office.causes().await, ["overdue R$ 15,00"]);
        assert_eq!(office.upcoming(&id).await[0], "2027-04-17 15.00");
        office.pay_by_link(&office.first_invoice(&id).await).await;
        assert_eq!(
            fields(&office.subscription(&id).await, "owed paid_until"),
            "0.00 2027-04-16",
            "{cause}"
        );
        assert_eq!(
            office.events("invoice.").await,
            ["issued", "paid", "waived", "reopened", "overdue", "paid"]
        );
    }
}

async fn a_refund_asks_whether_the_debt_stands(kind: ProviderKind) {
    let (office, id, _) = paid_on_17_march(kind).await;
    let refund = format!("charges/{}/refund", office.last_charge(&id).await.id);
    office.api.post(&refund, json!({ "amount": "5.00", "reason": "Desconto" })).await;
    office.live_until("20/03/2027").await;
    assert_eq!(fields(&office.invoices(&id).await[0], "state paid waived"), "paid 10.00 5.00");
    office
        .api
        .post(&refund, json!({ "amount": "10.00", "reason": "Conta errada", "debt_stands": true }))
        .await;
    office.live_until("21/03/2027").await;
    assert_eq!(
        fields(&office.invoices(&id).await[0], "state paid waived balance"),
        "overdue 0.00 5.00 10.00"
    );
    assert_eq!(office.causes().await, ["overdue R$ 10,00"]);
}

#[tokio::test]
async fn a_wholly_refunded_charge_nets_only_its_fee() {
    let office = Office::open(ProviderKind::PayMee).await;
    office.provider.set(json!({ "fee_centavos": 49 })).await;
    let id = office.join(&[("amount", "29,90")]).await;
    office.live_until("19/03/2027").await;
    office.sync_everything().await;
    assert_shows(&office.charge_page(&id).await, "Líquido: R$ 29,41");
    office
        .api
        .post(
            &format!("charges/{}/refund", office.last_charge(&id).await.id),
            json!({ "amount": "29.90", "reason": "Engano" }),
        )
        .await;
    assert_shows(
        &office.charge_page(&id).await,
        &format!("Líquido: {}", Money::from_centavos(-49)),
    );
    assert_shows(
        &office.admin.get("/export/charges.csv").await.text().await.unwrap(),
        ";0,49;-0,49",
    );
}

async fn a_stray_pix_is_matched_against_open_invoices_alone(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "15").await;
    let written_off = office.first_invoice(&id).await;
    office
        .admin
        .post(
            "payers/write-off",
            &[("id", "1"), ("choice", &written_off), ("reason", "Incobrável")],
        )
        .await
        .unwrap();
    office.act_on(&id, "pause", json!({ "cycles": 1 })).await;
    office.live_until("19/04/2027").await;
    office.stray_pix(&id, 1500).await;
    let item = office.items().await.remove(0);
    assert_eq!((&item["charge_id"], &item["position"]["debts"]), (&Value::Null, &json!([])));
    let choice = [("id", text(&item["key"])), ("reason", "Conferido"), ("choice", &written_off)];
    let _ = office.admin.post("attention/close", &choice).await;
    assert_eq!(
        office.balances(&id).await,
        ["2027-03-17 written_off 0.00", "2027-04-17 waived 0.00"]
    );
}

async fn a_stray_pix_finds_a_debt_under_a_cancelled_authorization(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[]).await;
    office.live_until("14/03/2027").await;
    let instruction = office.last_charge(&id).await.standing.instruction_id.unwrap();
    match office.is_asaas {
        true => {
            _ = office
                .provider
                .ok(Method::POST, &format!("/v3/sandbox/simulator/{id}/cancel-debit"), json!({}))
                .await
        }
        false => {
            office
                .patch(&instruction, json!({ "status": "CANCELLED", "rejectionCode": "SLBD" }))
                .await
        }
    }
    office.deliver().await;
    // The simulator's events would tell of the debit that the patch hides.
    office.provider.set(json!({ "drop_webhooks_percent": 100 })).await;
    office.live_until("19/03/2027").await;
    office.deliver().await;
    office.provider.set(json!({ "drop_webhooks_percent": 0 })).await;
    office.as_payer(&id, "cancel").await;
    office.live_until("20/03/2027").await;
    assert_eq!(office.balances(&id).await, ["2027-03-17 overdue 15.00"]);
    office.stray_pix(&id, 1500).await;
    assert_shows(
        &office.item_dialog("unmatched").await,
        "À cobrança de 17/03/2027 (R$ 15,00), que fica paga",
    );
    office.close("unmatched", &[("choice", &office.first_invoice(&id).await)]).await;
    assert_eq!(office.balances(&id).await, ["2027-03-17 paid 0.00"]);
}

#[tokio::test]
async fn a_debt_paid_again_after_its_pix_was_refunded_is_dated_by_the_second() {
    let (office, id) = Office::with_debt(ProviderKind::PayMee, "14,90").await;
    office.provider.set(json!({ "fee_centavos": 49 })).await;
    let (invoice, sale) = (office.first_invoice(&id).await, office.stray_pix(&id, 1490).await);
    office.close("unmatched", &[("choice", &invoice)]).await;
    office.set_funds(&id, true).await;
    office
        .provider
        .api(
            Method::PUT,
            &format!("transactions/{sale}/refund"),
            json!({ "amount": 14.9, "reason": "Engano" }),
        )
        .await;
    office.live_until("21/03/2027").await;
    office.deliver().await;
    office.sync_everything().await;
    office.close("refunded-elsewhere", &[("debt_stands", "true")]).await;

    office.live_until("03/05/2027").await;
    office.stray_pix(&id, 1490).await;
    office.close("unmatched", &[("choice", &invoice)]).await;
    office.live_until("04/05/2027").await;
    office.sync_everything().await;
    assert_eq!(office.api.get(&format!("charges/{invoice}")).await["paid_on"], "2027-05-03");
    assert_shows(&office.admin.page(&format!("/charges/{invoice}")).await, "Líquido: R$ 14,41");
    let receipt = office.admin.page(&format!("/receipts/{invoice}")).await;
    assert_shows(&receipt, "03/05/2027");
    assert_hides(&receipt, "19/03/2027");
}

#[tokio::test]
async fn paid_in_cash_and_by_a_debit_that_is_refunded_is_paid_once_in_cash() {
    let office = Office::open(ProviderKind::PayMee).await;
    let id = office.join(&[]).await;
    office.set_funds(&id, false).await;
    office.live_until("18/03/2027").await;
    let invoice = office.first_invoice(&id).await;
    office.cash(&invoice, "15", &[]).await;
    assert_eq!(office.upcoming(&id).await[0], "2027-03-19 15.00");
    office.set_funds(&id, true).await;
    office.live_until("20/03/2027").await;
    assert_eq!(office.causes().await, ["paid-twice R$ 15,00"]);

    office
        .api
        .post(
            &format!("charges/{invoice}/refund"),
            json!({ "amount": "15.00", "reason": "Pago em dobro" }),
        )
        .await;
    assert_eq!(office.causes().await, NO_ITEMS);
    assert_eq!(fields(&office.invoices(&id).await[0], "state paid waived"), "paid 15.00 0.00");
    assert_hides(&office.charge_page(&id).await, "Estorne o débito");
    let receipt = office.admin.page(&format!("/receipts/{invoice}")).await;
    assert_shows(&receipt, "Pago diretamente à empresa");
    assert_hides(&receipt, "estornados");
}

async fn a_write_off_is_told_and_is_not_to_be_collected(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "15").await;
    let invoice = office.first_invoice(&id).await;
    office
        .admin
        .post("payers/write-off", &[("id", "1"), ("choice", &invoice), ("reason", "Incobrável")])
        .await
        .unwrap();
    assert_eq!(office.invoice_badge(&id).await, "Lançada como perda");
    let page = office.charge_page(&id).await;
    for advice in ["de outra forma", "Cobrar por Pix"] {
        assert_hides(&page, advice);
    }
    office.admin.post("payers/undo-write-off", &[("id", &invoice)]).await.unwrap();
    assert_eq!(
        office.events("invoice.").await,
        ["issued", "overdue", "written_off", "reopened", "overdue"]
    );
}

#[tokio::test]
async fn a_cycles_sale_confirmed_under_the_invitations_reference_is_no_joining_fee() {
    let (office, id, sale) = paid_on_17_march(ProviderKind::PayMee).await;
    let reference = office.authorization(&id).await.reference.unwrap();
    for token in [sale.as_str(), "another-token-for-it"] {
        let confirmation = json!({ "saleToken": token, "referenceCode": reference, "newStatus": "PAID", "amount": 15, "date": "2027-03-17 06:00:00" });
        office.hear("", confirmation).await;
        assert_eq!(office.ledger(&id).await, ["17/03/2027 paid R$ 15,00"]);
        assert_eq!(
            office
                .api
                .all("invoices?limit=9")
                .await
                .iter()
                .map(|invoice| fields(invoice, "cycle paid"))
                .collect::<Vec<_>>(),
            ["2027-03-17 15.00"]
        );
    }
}

#[tokio::test]
async fn a_first_payment_on_the_first_cycles_day_pays_that_cycle() {
    let office = Office::open(ProviderKind::Asaas).await;
    let provider = &office.provider;
    let customer = provider
        .ok(Method::POST, "/v3/customers", json!({ "name": "Marina Conceição", "cpfCnpj": CPF }))
        .await["id"]
        .take();
    let terms = json!({
        "customerId": customer, "frequency": "MONTHLY", "contractId": "LOJA-1", "startDate": "2027-03-02", "value": 50,
        "paymentCreationMode": "SUBSCRIPTION", "immediateQrCode": { "originalValue": 50, "expirationSeconds": 172800 },
    });
    let id =
        text(&provider.ok(Method::POST, "/v3/pix/automatic/authorizations", terms).await["id"])
            .to_owned();
    office.live_until("02/03/2027").await;
    provider.ok(Method::POST, &format!("/v3/sandbox/simulator/{id}/approve"), json!({})).await;
    office.sync_everything().await;
    // Asaas's subscription has its own invoice for that day, which nobody pays.
    let twin = json!({
        "object": "payment", "id": "pay_twin", "customer": customer, "billingType": "PIX", "status": "OVERDUE", "value": 50,
        "dueDate": "2027-03-02", "externalReference": format!("cad:{id}:2027-03-02"),
    });
    office.live_until("03/03/2027").await;
    office.hear("", json!({ "id": "evt_twin", "event": "PAYMENT_OVERDUE", "dateCreated": "2027-03-03 00:10:00", "payment": twin })).await;
    assert_eq!(office.ledger(&id).await, ["02/03/2027 paid R$ 50,00"]);
    assert_eq!(office.balances(&id).await, ["2027-03-02 paid 0.00"]);
    assert_eq!(office.causes().await, NO_ITEMS);
}

async fn a_refund_out_of_credit_forgives_nothing(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[]).await;
    office.set_funds(&id, false).await;
    office.live_until("18/03/2027").await;
    let invoice = office.first_invoice(&id).await;
    office.cash(&invoice, "5", &[]).await;
    office.set_funds(&id, true).await;
    office.live_until("25/03/2027").await;
    assert_eq!(office.causes().await, ["paid-twice R$ 5,00"]);
    let refund = format!("charges/{}/refund", office.last_charge(&id).await.id);
    office.api.post(&refund, json!({ "amount": "5.00", "reason": "Pago a mais" })).await;
    office.live_until("26/03/2027").await;
    office.admin.post("charges/undo-outside", &[("id", &invoice)]).await.unwrap();
    assert_eq!(office.balances(&id).await, ["2027-03-17 overdue 5.00"]);
}

#[tokio::test]
async fn a_retry_after_the_rest_was_waived_is_all_credit() {
    let office = Office::open(ProviderKind::PayMee).await;
    let id = office.join(&[("amount", "256")]).await;
    office.set_funds(&id, false).await;
    office.live_until("18/03/2027").await;
    office.cash(&office.first_invoice(&id).await, "150", &[("waive_rest", "true")]).await;
    office.set_funds(&id, true).await;
    office.live_until("25/03/2027").await;
    assert_eq!(office.causes().await, ["paid-twice R$ 256,00"]);
    office.close("paid-twice", &[]).await;
    assert_shows(&office.payer_page(&id).await, "<h2>Crédito</h2>");
}

async fn cash_and_a_pix_together_close_the_providers_page(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "256").await;
    let invoice = office.first_invoice(&id).await;
    office.cash(&invoice, "150", &[]).await;
    office.pay_by_link(&invoice).await;
    office.live_until("21/03/2027").await;
    assert_eq!(
        office.provider.received("POST", "/receiveInCash").await.len(),
        usize::from(office.is_asaas)
    );
    assert_eq!(fields(&office.invoices(&id).await[0], "state paid"), "paid 256.00");
    assert_eq!(office.causes().await, NO_ITEMS);
}

async fn closed_credit_pays_nothing(kind: ProviderKind) {
    let (office, _, invoices) = four_debts(kind).await;
    office.cash(&invoices[0], "65", &[]).await;
    office.close("overpaid", &[]).await;
    let applied = office.admin.post("invoices/apply-credit", &[("id", &invoices[1])]).await;
    assert_eq!(applied, Err(Problem::WrongState));
    assert_shows(
        &office.admin.page(&format!("/charges/{}", invoices[0])).await,
        "R$ 5,10 de multa ou juros",
    );
}
