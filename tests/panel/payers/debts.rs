//! Who owes, and how much.

use super::*;

on_both_providers!(
    a_payer_who_failed_twice_has_one_item_and_is_overdue_until_written_off,
    a_cycle_that_is_paid_on_a_retry_is_no_longer_owed
);

#[tokio::test]
async fn a_cycle_refused_ahead_of_its_date_counts_in_the_order_of_debtors_once_that_date_is_past() {
    let app = App::start().await;
    sqlx::raw_sql(
        "INSERT INTO authorizations (id, provider_id, state, payer_name, folded_name, payer_document)
         VALUES (1, 'RR1', 'live', 'Marina', 'marina', '1'), (2, 'RR2', 'live', 'Otávio', 'otavio', '2');
         INSERT INTO charges (authorization_id, state, cycle, due, attempt_due, amount, failures, payments, is_unchecked, refunded)
         SELECT column1, 'failed', column2, column2, column2, column3, 1, 0, 0, 0
         FROM (VALUES (1, '2027-02-02', 1000), (2, '2027-02-02', 1500), (1, '2027-03-02', 1000))",
    )
    .execute(&app.raw_database().await)
    .await
    .unwrap();
    for (day, first) in
        [("01/03/2027", "Otávio"), ("02/03/2027", "Otávio"), ("03/03/2027", "Marina")]
    {
        let today = app.panel.clock.today();
        assert_eq!(today.to_string(), day);
        let payers = app.panel.store.payers(&Query::parse("sort=-owed"), today).await.unwrap();
        assert_eq!(payers.rows[0].name.as_deref(), Some(first), "{day}");
        app.pass_minutes(24 * 60);
    }
}

async fn a_payer_who_failed_twice_has_one_item_and_is_overdue_until_written_off(
    kind: ProviderKind,
) {
    let gym = Gym::open(kind).await;
    let id_rec = gym.join(&[]).await;
    gym.join(&[("name", "Otávio Sá"), ("document", OTHER_CPF)]).await;
    gym.set_funds(&id_rec, false).await;
    gym.live_until("28/04/2027").await;

    let id = gym.payer_of(&id_rec).await;
    assert_eq!(gym.overview().await["overdue"], json!([1500, 1500, 0]));
    assert_eq!(gym.badge(&format!("/payers/{id}")).await, "Em atraso");
    assert_eq!(gym.badge(&format!("/authorizations/{id_rec}")).await, "Em atraso");
    for (filter, is_listed) in
        [("state=overdue", true), ("age=30", true), ("age=60", true), ("age=older", false)]
    {
        let page = gym.admin.page(&format!("/payers?{filter}&sort=-owed")).await;
        assert_eq!(
            (page.contains("Marina"), page.contains("Otávio")),
            (is_listed, false),
            "{filter}"
        );
    }
    assert_eq!(gym.causes().await, ["failed R$ 30,00"]);
    assert_shows(
        &gym.item_dialog("failed").await,
        "R$ 15,00 com vencimento em 17/03/2027; R$ 15,00 com vencimento em 17/04/2027",
    );

    let key = gym.key_of("failed").await;
    gym.admin
        .post("attention/close", &[("id", &key), ("reason", "Paga sexta"), ("keep_open", "true")])
        .await
        .unwrap();
    assert_shows(&gym.admin.page("/attention").await, "Paga sexta");
    assert_shows(&gym.payer_page(&id_rec).await, "Paga sexta");

    let cycles: Vec<String> = gym
        .charges(&id_rec)
        .await
        .iter()
        .filter(|charge| charge.standing.cycle.is_some())
        .map(|charge| charge.id.to_string())
        .collect();
    let write_off = async |choice: &str, reason: &str| {
        gym.admin
            .post("payers/write-off", &[("id", &id), ("choice", choice), ("reason", reason)])
            .await
    };
    assert_eq!(write_off(&cycles[0], "").await, Err(Problem::at(Field::Reason, Fault::Required)));
    write_off(&cycles[0], "Acordo").await.unwrap();
    assert_eq!(write_off(&cycles.join(","), "Acordo").await, Err(Problem::ListChanged));
    assert_eq!(gym.causes().await, ["failed R$ 15,00"]);
    assert_eq!(gym.overview().await["overdue"], json!([1500, 0, 0]));
    gym.sync_everything().await;
    assert_shows(&gym.payer_page(&id_rec).await, "Lançadas como perda");

    gym.admin.post("payers/undo-write-off", &[("id", &cycles[0])]).await.unwrap();
    assert_eq!(gym.causes().await, ["failed R$ 30,00"]);
    gym.admin.post("attention/close", &[("id", &key), ("reason", "Com o jurídico")]).await.unwrap();
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_eq!(gym.overview().await["overdue"], json!([1500, 1500, 0]));
    write_off(&cycles.join(","), "Incobrável").await.unwrap();
    assert_eq!(gym.overview().await["overdue"], json!([0, 0, 0]));
    assert_eq!(gym.badge(&format!("/authorizations/{id_rec}")).await, "Ativa");
}

async fn a_cycle_that_is_paid_on_a_retry_is_no_longer_owed(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id_rec = gym.join(&[]).await;
    gym.set_funds(&id_rec, false).await;
    gym.live_until("17/03/2027").await;
    assert_eq!(gym.overview().await["overdue"], json!([0, 0, 0]));
    gym.live_until("18/03/2027").await;
    assert_eq!(gym.overview().await["overdue"], json!([1500, 0, 0]));
    gym.set_funds(&id_rec, true).await;
    gym.live_until("25/03/2027").await;
    assert_eq!(gym.paid_days(&id_rec).await, ["17/03/2027"]);
    assert_eq!(gym.overview().await["overdue"], json!([0, 0, 0]));
}
