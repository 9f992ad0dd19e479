//! What the providers' documents and Pix's rules say of refunds, fees and lengths. No webhook is delivered here.

use super::*;

async fn refund(gym: &Gym, id_rec: &str, amount: &str) -> Answer {
    let id = gym.last_charge(id_rec).await.id.to_string();
    gym.admin
        .post(
            "charges/refund",
            &[("id", &id), ("amount", amount), ("seen", "0"), ("reason", "Cortesia")],
        )
        .await
}

async fn refund_dialog(gym: &Gym, id_rec: &str) -> String {
    let id = gym.last_charge(id_rec).await.id;
    gym.admin.page(&format!("/charges/{id}?dialog=refund&id={id}")).await
}

#[tokio::test]
async fn a_partial_refund_cannot_reach_a_split_and_a_whole_one_states_no_value() {
    let gym = open(ProviderKind::Asaas).await;
    let terms = [
        ("title", "Com repasse"),
        ("amount", "20"),
        ("frequency", "monthly"),
        ("enabled", "true"),
        ("retries", "true"),
        ("split_kind", "fixed"),
        ("split_share", "10,50"),
        ("split_wallet", "partner"),
        ("password", PASSWORD),
    ];
    gym.admin.post("plans/create", &terms).await.unwrap();
    let plans = gym.panel.store.plans().await.unwrap();
    let gym = Gym {
        plan: plans.into_iter().find(|plan| plan.terms.split.is_some()).unwrap().provider_id,
        ..gym
    };
    let id = gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    assert_shows(&refund_dialog(&gym, &id).await, "Parte desta cobrança foi repassada");
    assert!(matches!(refund(&gym, &id, "5").await, Err(Problem::Refused { .. })));
    refund(&gym, &id, "15").await.unwrap();
    assert_eq!(
        gym.provider.bodies("POST", "/refund").await[1],
        json!({ "description": "Cortesia" })
    );
}

#[tokio::test]
async fn a_refund_after_ninety_days_is_explained_first() {
    let gym = open(ProviderKind::Asaas).await;
    let id = gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    gym.act("cancel", &id, &[("when", "now"), ("churn_reason", "price")]).await;
    for (date, is_late) in [("15/06/2027", false), ("16/06/2027", true)] {
        gym.go_to(date, 10);
        assert_eq!(refund_dialog(&gym, &id).await.contains("mais de 90 dias"), is_late);
    }
    assert!(matches!(refund(&gym, &id, "5").await, Err(Problem::Refused { .. })));
}

#[tokio::test]
async fn a_fee_that_asaas_waives_is_no_fee() {
    let gym = open(ProviderKind::Asaas).await;
    gym.provider.set(json!({ "waives_fees": true })).await;
    gym.join(&[]).await;
    gym.live_until("25/03/2027").await;
    gym.read_statement().await;
    assert_eq!(gym.totals("2027-03").await, Totals { gross: 1501.into(), ..Totals::default() });
}

#[tokio::test]
async fn paymees_reversal_under_its_own_reference_and_a_strangers_pix_are_not_missed() {
    let gym = open(ProviderKind::PayMee).await;
    gym.provider.set(json!({ "refunds_have_own_references": true })).await;
    let id = gym.join(&[]).await;
    gym.live_until("20/03/2027").await;
    gym.reverse(&gym.sale_of(&id).await).await;
    gym.sell("LOJA-1", "93541134780", 9900).await;
    gym.live_until("25/03/2027").await;
    gym.read_statement().await;
    assert_eq!(gym.differences("2027-03").await, ["refund-unknown −R$ 15,00"]);
    assert_eq!(gym.causes().await, ["other-payments R$ 99,00"]);
}

#[tokio::test]
async fn an_address_that_is_too_long_for_paymee_is_asked_for_again() {
    let gym = open(ProviderKind::PayMee).await;
    let long = format!("{}@example.com", "a".repeat(45));
    let id = gym.join_and_fail(&[("email", &long)]).await;
    gym.live_until("20/03/2027").await;
    let charge = gym.last_charge(&id).await.id.to_string();
    gym.admin.post("charges/create-link", &[("id", &charge), ("email", &long)]).await.unwrap();
    let dialog = gym.collect_dialog(&charge).await;
    let link = format!(
        "{}/debt/{}",
        gym.url,
        dialog.split_once("/debt/").unwrap().1.split('<').next().unwrap()
    );
    assert_shows(&http().get(&link).send().await.unwrap().text().await.unwrap(), "type=\"email\"");
    for email in [&long, "marina@example.com"] {
        http().post(&link).form(&[("form[email]", email)]).send().await.unwrap();
    }
    let [sent] = gym.provider.bodies("POST", "/checkout").await.try_into().unwrap();
    assert_eq!(sent["shopper"]["email"], "marina@example.com");
}
