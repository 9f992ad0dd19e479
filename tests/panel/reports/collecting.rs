//! "Cobrar por Pix", "Baixa manual" and receipts.

use cadencia::domain::accounts::Role;

use super::*;

on_both_providers!(
    there_is_no_link_while_a_retry_may_run,
    money_received_outside_settles_the_cycle_and_can_be_undone,
    cash_during_a_retry_needs_the_warning_and_is_flagged_if_the_debit_runs_too,
);

/// On 20 March, with the cycle of the 17th failed for good.
async fn debtor(kind: ProviderKind) -> (Gym, String, Charge) {
    let gym = open(kind).await;
    let id = gym.join_and_fail(&[]).await;
    gym.live_until("20/03/2027").await;
    let charge = gym.last_charge(&id).await;
    (gym, id, charge)
}

async fn there_is_no_link_while_a_retry_may_run(kind: ProviderKind) {
    let gym = open(kind).await;
    let id = gym.join(&[]).await;
    gym.set_funds(&id, false).await;
    gym.live_until("18/03/2027").await;
    let charge = gym.last_charge(&id).await.id.to_string();
    assert_shows(
        &gym.collect_dialog(&charge).await,
        "só fica disponível depois da última tentativa",
    );
    assert_eq!(
        gym.debt_link(&charge).await,
        Err(if gym.is_asaas { Problem::Unsupported } else { Problem::DebitMayRun })
    );

    assert_hides(&gym.charge_page(&id).await, "simulator.invalid/i/");

    gym.live_until("26/03/2027").await;
    gym.pay_by_link(&gym.last_charge(&id).await, 0).await;
    gym.live_until("27/03/2027").await;
    let standing = gym.last_charge(&id).await.standing;
    assert_eq!((standing.state.code(), standing.payments), ("paid", 1));
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_shows(&gym.payer_page(&id).await, "<strong>16/04/2027</strong>");
    let receipt = gym.admin.page(&format!("/receipts/{charge}")).await;
    for text in [
        "R$ 15,00",
        "Período de 17/03/2027 a 16/04/2027",
        "26/03/2027",
        "não é nota fiscal",
        "Loja &lt;Exemplo&gt;",
    ] {
        assert_shows(&receipt, text);
    }
    gym.admin
        .post(
            "charges/refund",
            &[("id", &charge), ("amount", "5"), ("seen", "0"), ("reason", "Desconto")],
        )
        .await
        .unwrap();
}

async fn money_received_outside_settles_the_cycle_and_can_be_undone(kind: ProviderKind) {
    let (gym, id, charge) = debtor(kind).await;
    assert_eq!(gym.admin.get(&format!("/receipts/{}", charge.id)).await.status(), 404);
    let range = Fault::DateOutside(day("14/02/2027"), day("20/03/2027"));
    assert_eq!(
        gym.receive_outside(&charge, &[("day", "21/03/2027")]).await,
        Err(Problem::at(Field::Day, range))
    );
    assert_eq!(
        gym.receive_outside(&charge, &[("amount", "1500")]).await,
        Err(Problem::at(Field::Confirm, Fault::Required))
    );
    gym.provider
        .fault(json!({ "fault": "lost-answer", "path": "receiveInCash", "times": 1 }))
        .await;
    gym.receive_outside(
        &charge,
        &[("day", "19/03/2027"), ("amount", "14"), ("waive_rest", "true")],
    )
    .await
    .unwrap();
    assert_eq!(gym.receive_outside(&charge, &[]).await, Err(Problem::WrongState));
    let told = json!({ "paymentDate": "2027-03-19", "value": 14.0, "notifyCustomer": false });
    assert_eq!(
        gym.provider.bodies("POST", "/receiveInCash").await,
        if gym.is_asaas { vec![told] } else { vec![] }
    );

    gym.live_until("25/03/2027").await;
    gym.sync_everything().await;
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_eq!(
        (gym.totals("2027-03").await.outside, gym.differences("2027-03").await),
        (reais("14"), vec![])
    );
    assert_shows(&gym.charge_page(&id).await, "Em dinheiro");
    assert_hides(&gym.charge_page(&id).await, "dialog=refund");
    assert_shows(&gym.admin.page(&format!("/receipts/{}", charge.id)).await, "<strong>R$ 14,00");

    gym.admin.post("charges/undo-outside", &[("id", &charge.id.to_string())]).await.unwrap();
    assert_eq!(gym.causes().await, ["failed R$ 15,00"]);
    assert_eq!(gym.totals("2027-03").await.outside, Money::ZERO);
    gym.receive_outside(&charge, &[]).await.unwrap();
    assert_eq!(gym.count_charges("paid_from=25/03/2027").await, 1);
}

async fn cash_during_a_retry_needs_the_warning_and_is_flagged_if_the_debit_runs_too(
    kind: ProviderKind,
) {
    let gym = open(kind).await;
    let id = gym.join(&[]).await;
    gym.set_funds(&id, false).await;
    gym.live_until("18/03/2027").await;
    gym.set_funds(&id, true).await;
    let charge = gym.last_charge(&id).await;
    assert_shows(
        &gym.admin.dialog(&format!("/?dialog=receive-outside&id={}", charge.id), "", &[]).await,
        "terá pago duas vezes",
    );
    assert_eq!(gym.receive_outside(&charge, &[]).await, Err(Problem::DebitMayRun));
    gym.receive_outside(&charge, &[("seen", "true")]).await.unwrap();
    gym.live_until("24/03/2027").await;
    gym.sync_everything().await;
    assert_eq!(gym.causes().await, ["paid-twice R$ 15,00"]);
    assert_eq!(gym.totals("2027-03").await.outside, reais("15"));

    let page = gym.charge_page(&id).await;
    assert_shows(&page, "baixa manual, e também foi debitada");
    assert_shows(&page, "Desfazer baixa");
    gym.admin.post("charges/undo-outside", &[("id", &charge.id.to_string())]).await.unwrap();
    assert_eq!(gym.totals("2027-03").await.outside, Money::ZERO);
    assert_eq!(gym.last_charge(&id).await.standing.state.code(), "paid");
}

#[tokio::test]
async fn a_late_payment_at_asaas_is_dated_by_its_event_and_keeps_its_fine_after_a_chargeback() {
    let (gym, _, charge) = debtor(ProviderKind::Asaas).await;
    gym.pay_by_link(&charge, 300).await;
    gym.deliver().await;
    let receipt = gym.admin.page(&format!("/receipts/{}", charge.id)).await;
    assert_shows(&receipt, "<dd>20/03/2027</dd>");
    assert_shows(&receipt, "<dd>Pix</dd>");

    gym.live_until("05/04/2027").await;
    gym.read_statement().await;
    let march = gym.totals("2027-03").await;
    gym.reverse(charge.standing.sale_token.as_ref().unwrap()).await;
    gym.sync_everything().await;
    assert_eq!((march.late_fees, gym.totals("2027-03").await), (reais("3"), march));
}

#[tokio::test]
async fn no_link_is_given_while_a_payment_for_two_debts_has_settled_only_one() {
    let (gym, id, first) = debtor(ProviderKind::PayMee).await;
    gym.live_until("26/04/2027").await;
    let key = format!("unmatched:{}", gym.sell("PIX-1", CPF, 3000).await);
    gym.live_until("27/04/2027").await;
    gym.read_statement().await;
    gym.admin
        .post(
            "attention/close",
            &[("id", &key), ("reason", "Confirmou"), ("choice", &first.id.to_string())],
        )
        .await
        .unwrap();
    assert_eq!(
        gym.debt_link(&gym.last_charge(&id).await.id.to_string()).await,
        Err(Problem::MayBePaid)
    );
}

#[tokio::test]
async fn a_debts_link_has_one_payable_checkout_at_a_time() {
    let (gym, id, charge) = debtor(ProviderKind::PayMee).await;
    let (link, payer) =
        (gym.debt_link(&charge.id.to_string()).await.unwrap(), Browser::new(&gym.url));
    let page = payer.page(&link).await;
    assert_shows(&page, "Olá, Marina<");
    assert_hides(&page, "982");
    let viewer = gym.user("leitor@example.com", Role::Viewer).await;
    for path in [format!("/charges/{}", charge.id), format!("/?dialog=collect&id={}", charge.id)] {
        assert_hides(&viewer.get(&path).await.text().await.unwrap(), &link);
    }
    assert!(gym.payable_sales().await.is_empty());

    gym.provider
        .fault(json!({ "fault": "lost-answer", "method": "POST", "path": "checkout", "times": 1 }))
        .await;
    gym.press(&link).await;
    let [lost] = gym.payable_sales().await.try_into().unwrap();
    tokio::join!(gym.press(&link), gym.press(&link));
    let [first] = gym.payable_sales().await.try_into().unwrap();
    assert_ne!(first, lost);
    assert_shows(&payer.page(&link).await, &format!("https://simulator.invalid/redir/{first}"));

    gym.pass_minutes(58);
    gym.provider.fault(json!({ "fault": "error", "path": "void", "times": 1 })).await;
    gym.press(&link).await;
    assert_eq!(gym.payable_sales().await, [first.as_str()]);
    gym.press(&link).await;
    let [second] = gym.payable_sales().await.try_into().unwrap();
    assert_ne!(second, first);

    gym.provider.set(json!({ "double_webhooks_percent": 100 })).await;
    gym.provider.control(&format!("sales/{second}/pay"), json!({})).await;
    gym.deliver().await;
    gym.sync_everything().await;
    gym.press(&link).await;
    assert_shows(&payer.page(&link).await, "Esta cobrança está paga");
    assert_eq!(
        (gym.last_charge(&id).await.standing.payments, gym.payable_sales().await),
        (1, vec![])
    );
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_eq!(payer.get("/debt/no-such-link").await.status(), 404);
}

#[tokio::test]
async fn cash_voids_the_open_checkout_and_a_link_makes_only_so_many_in_a_day() {
    let (gym, _, charge) = debtor(ProviderKind::PayMee).await;
    let link = gym.debt_link(&charge.id.to_string()).await.unwrap();
    for _ in 0..7 {
        gym.pass_minutes(56);
        gym.press(&link).await;
    }
    assert_eq!(gym.provider.received("POST", "/checkout").await.len(), 5);
    assert_eq!(gym.payable_sales().await.len(), 1);
    gym.receive_outside(&charge, &[]).await.unwrap();
    assert!(gym.payable_sales().await.is_empty());
}
