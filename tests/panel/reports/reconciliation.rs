//! What only the provider's statement shows. No webhook is delivered here.

use super::*;

on_both_providers!(
    a_refund_made_elsewhere_is_found,
    a_paid_charge_whose_money_never_came_is_a_difference,
    past_months_are_read_once_and_go_on_after_a_failure,
);

async fn a_refund_made_elsewhere_is_found(kind: ProviderKind) {
    let gym = open(kind).await;
    gym.provider.set(json!({ (if gym.is_asaas { "statement_has_pix_types" } else { "refunds_have_own_references" }): true })).await;
    let id = gym.join(&[]).await;
    gym.live_until("30/03/2027").await;
    assert!(gym.refund_elsewhere(&gym.sale_of(&id).await, json!(4)).await);
    gym.go_to("31/03/2027", 9);
    gym.read_statement().await;
    assert_eq!(gym.last_charge(&id).await.refunded, reais("4"));
    assert_eq!(gym.totals("2027-03").await.refunds, (-400).into());
    assert_eq!(gym.differences("2027-03").await, NO_ITEMS);
}

async fn a_paid_charge_whose_money_never_came_is_a_difference(kind: ProviderKind) {
    let gym = open(kind).await;
    let id = gym.join_and_fail(&[]).await;
    gym.live_until("18/03/2027").await;
    let standing = gym.last_charge(&id).await.standing;
    let (record, status) = if gym.is_asaas {
        (standing.sale_token, "RECEIVED")
    } else {
        (standing.instruction_id, "PAID")
    };
    gym.patch(
        &record.unwrap(),
        json!({ "status": status, "paymentDate": "2027-03-17", "sale": null }),
    )
    .await;
    gym.sync_everything().await;
    // It may yet show in the statement.
    let report = gym.report("2027-03").await;
    assert_eq!((report.checked_until, report.differences.len()), (Some(day("16/03/2027")), 0));

    gym.go_to("20/03/2027", 9);
    gym.read_statement().await;
    assert_eq!(gym.differences("2027-03").await, ["payment-missing −R$ 15,00"]);
    assert_eq!(gym.totals("2027-03").await.gross, i64::from(gym.is_asaas).into());
    let page = gym.admin.page("/reports").await;
    assert_shows(&page, "o pagamento não está no extrato");
    assert_hides(&page, "Confere com");
}

async fn past_months_are_read_once_and_go_on_after_a_failure(kind: ProviderKind) {
    let gym = open(kind).await;
    gym.join(&[]).await;
    gym.live_until("20/06/2027").await;
    let (path, start) = if gym.is_asaas {
        ("/financialTransactions", "startDate")
    } else {
        ("/transactions", "initialDate")
    };
    // A new installation, as far as the statement goes.
    sqlx::query("DELETE FROM markers WHERE name = 'statement'")
        .execute(&gym.raw_database().await)
        .await
        .unwrap();
    gym.provider.fault(json!({ "fault": "error", "path": format!("{start}=2027-04") })).await;
    workflows::sync::everything(&gym.panel).await.unwrap();
    let page = gym.admin.page("/reports?month=2027-04").await;
    for text in [
        "meses anteriores: 2 de 4",
        "Não foi possível ler o extrato",
        "Ainda não conferido",
        "falta 1 tarifa",
    ] {
        assert_shows(&page, text);
    }

    gym.provider.clear("faults").await;
    gym.provider.clear("requests").await;
    for _ in 0..3 {
        gym.pass_minutes(31);
        workflows::sync::everything_if_due(&gym.restarted()).await.unwrap();
    }
    assert_eq!(gym.provider.received("GET", path).await.len(), 2);
    assert_shows(&gym.admin.page("/reports?month=2027-04").await, "até 30/04/2027");
    gym.go_to("21/06/2027", 4);
    workflows::sync::everything_if_due(&gym.panel).await.unwrap();
    assert_eq!(gym.provider.received("GET", path).await.len(), 3);
}

#[tokio::test]
async fn a_reversal_and_a_payment_that_paymees_lists_do_not_show_are_found() {
    let gym = open(ProviderKind::PayMee).await;
    let (reversed, hidden) =
        (gym.join(&[]).await, gym.join(&[("document", OTHER_CPF), ("retries", "false")]).await);
    gym.live_until("16/03/2027").await;
    let charge = gym.last_charge(&hidden).await;
    gym.patch(
        &charge.standing.instruction_id.unwrap(),
        json!({ "status": "FAILED", "rejectionCode": "AM04" }),
    )
    .await;
    gym.live_until("25/03/2027").await;
    gym.reverse(&gym.sale_of(&reversed).await).await;
    gym.sync_everything().await;

    assert_eq!(gym.charge_badge(&reversed).await, "Estornada");
    assert_eq!(gym.totals("2027-03").await.reversals, (-1500).into());
    assert_eq!(gym.differences("2027-03").await, ["not-paid-here R$ 15,00"]);
    assert_eq!(gym.debt_link(&charge.id.to_string()).await, Err(Problem::MayBePaid));
}

#[tokio::test]
async fn a_payers_stray_payment_is_tied_to_their_debt_and_untied() {
    let gym = open(ProviderKind::PayMee).await;
    let id = gym.join_and_fail(&[]).await;
    gym.live_until("20/03/2027").await;
    gym.sell("LOJA-1", "93541134780", 9900).await;
    let key = format!("unmatched:{}", gym.sell("PIX-1", CPF, 1500).await);
    gym.live_until("25/03/2027").await;
    gym.read_statement().await;
    assert_eq!(gym.differences("2027-03").await, ["unmatched R$ 15,00"]);
    let apart = Totals { other_sales: (9850 + 1450).into(), ..Totals::default() };
    assert_eq!(gym.totals("2027-03").await, apart);

    let charge = gym.last_charge(&id).await.id.to_string();
    gym.admin
        .post("attention/close", &[("id", &key), ("reason", "Confirmou"), ("choice", &charge)])
        .await
        .unwrap();
    assert_eq!(gym.differences("2027-03").await, NO_ITEMS);
    assert_eq!(
        gym.totals("2027-03").await,
        Totals {
            gross: 1500.into(),
            fees: (-50).into(),
            other_sales: 9850.into(),
            ..Totals::default()
        }
    );
    assert_eq!(gym.count_charges("paid_from=20/03/2027").await, 1);
    gym.admin.post("attention/reopen", &[("id", &key)]).await.unwrap();
    assert_eq!(gym.totals("2027-03").await, apart);
}

#[tokio::test]
async fn the_statement_waits_when_little_of_asaass_quota_is_left() {
    let gym = open(ProviderKind::Asaas).await;
    let hour = gym.panel.clock.now().timestamp().as_second() / 3600;
    let usage = json!({ "by_hour": [[hour, 9000]] }).to_string();
    sqlx::query("INSERT OR REPLACE INTO markers VALUES ('quota', ?)")
        .bind(usage)
        .execute(&gym.raw_database().await)
        .await
        .unwrap();
    gym.provider.clear("requests").await;
    let answer = workflows::reports::statement::read(&gym.panel, SyncTrigger::Now).await;
    assert_eq!(answer, Err(Problem::Provider(ProviderFault::Quota)));
    assert!(gym.provider.received("GET", "/financialTransactions").await.is_empty());
}
