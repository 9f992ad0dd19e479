use super::*;

on_both_providers!(debts_come_first_with_their_actions, a_history_has_one_line_for_each_invoice);

async fn debts_come_first_with_their_actions(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    for (name, document, amount) in [("Ana Pouco", CPF, "15"), ("Bia Muito", OTHER_CPF, "19")] {
        let id = gym.join(&[("name", name), ("document", document), ("amount", amount)]).await;
        gym.set_funds(&id, false).await;
    }
    gym.live_until("28/03/2027").await;
    let larger = [
        ("name", "Caio Recusou"),
        ("document", DOCUMENTS[2]),
        ("amount", "29"),
        ("first_date", "17/04/2027"),
        ("joining_fee", "0,01"),
    ];
    for document in &DOCUMENTS[2..4] {
        gym.invite(&gym.plan, &[&larger[..], &[("document", document)]].concat()).await.unwrap();
        gym.as_payer(&gym.last_authorization().await, "reject").await;
    }
    let page = gym.admin.page("/attention").await;
    let debts = [
        "Em atraso ou sem débito</span>",
        "2 pendências",
        "R$ 34,00",
        "Bia Muito",
        "dialog=collect",
        "dialog=receive-outside",
        "Ana Pouco",
    ];
    assert_in_order(
        &page,
        &[&debts[..], &["Convite recusado</span>", "2 pendências", "Caio Recusou"]].concat(),
    );
    assert_in_order(&gym.admin.page("/attention?q=bia").await, &["1 pendência", "R$ 19,00"]);
    assert_hides(
        &gym.user("ana@example.com", Role::Viewer).await.page("/attention").await,
        "dialog=collect",
    );
}

async fn a_history_has_one_line_for_each_invoice(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    gym.set_funds(&id, false).await;
    gym.live_until("28/04/2027").await;
    for page in [gym.payer_page(&id).await, gym.admin.page(&format!("/authorizations/{id}")).await]
    {
        let history =
            page.split_once("Histórico</h2>").unwrap().1.split("Ver anteriores").next().unwrap();
        assert_in_order(
            &format!("<main{history}"),
            &[
                "Cobrança de 17/04/2027",
                "Em atraso",
                "nova tentativa falhou",
                "Cobrança de 17/03/2027",
                "Paga",
            ],
        );
        let in_sight: String = history
            .split("</details>")
            .map(|part| part.split("</summary>").next().unwrap())
            .collect();
        assert_eq!(
            ["Cobrança de", "ébito de", "R$ 0,01"].map(|text| in_sight.matches(text).count()),
            [2, 0, 0],
            "{in_sight}"
        );
    }
}
