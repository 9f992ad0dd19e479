//! One action on the ticked rows of a list, or on all under its filter.

use super::*;

on_both_providers!(
    ticked_payers_get_a_discount_and_skip_a_month,
    those_with_no_authorization_are_invited_again_or_moved_to_pix,
    debts_are_reminded_of_collected_waived_and_closed,
    a_discounts_preview_allows_for_a_one_off_amount_and_a_disabled_plan
);

async fn act(
    gym: &Gym,
    choice: &str,
    (list, ticked): (&str, &str),
    more: &[(&str, &str)],
) -> String {
    gym.admin
        .post("bulk/act", &[&[("choice", choice), ("filter", list), ("id", ticked)], more].concat())
        .await
        .unwrap()
        .to
}

async fn outcomes(gym: &Gym, path: &str) -> Vec<String> {
    gym.bulk_export(path).await.into_iter().map(|row| row[9].clone()).collect()
}

async fn ticked_payers_get_a_discount_and_skip_a_month(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let mut ids: Vec<String> = Vec::new();
    for (document, (variable, amount, discount)) in DOCUMENTS.iter().zip([
        ("true", "5", ""),
        ("false", "20", ""),
        ("true", "5", "10%"),
        ("true", "5", ""),
    ]) {
        ids.push(
            gym.join(&[
                ("document", document),
                ("variable", variable),
                ("amount", amount),
                ("discount", discount),
            ])
            .await,
        );
    }
    let mut form = vec![
        ("list".to_owned(), "/payers?state=active".to_owned()),
        ("action".into(), "discount".into()),
    ];
    for id in &ids[..3] {
        form.push(("row".into(), gym.payer_of(id).await));
    }
    let dialog = location(
        &gym.admin.send(gym.admin.request(Method::POST, "/bulk/ticked").form(&form)).await,
    )
    .to_owned();
    let page = gym.admin.page(&dialog).await;
    assert_shows(&page, "As linhas marcadas (3)");
    assert_shows(&page, "Todas as linhas deste filtro (4)");

    let ticked = form[2..].iter().map(|row| row.1.as_str()).collect::<Vec<_>>().join(",");
    let path =
        act(&gym, "discount", ("/payers?state=active", &ticked), &[("discount", "25%")]).await;
    let rows = gym.bulk_rows(&path).await;
    assert_eq!(rows[0], "20,00 15,00 17/03/2027 Pronta");
    assert_shows(&rows[1], "20,00 15,00 17/03/2027 Pronta A autorização");
    assert_shows(&rows[2], "18,00 15,00 17/03/2027 A conferir Já tem desconto de 10%");
    gym.carry_out(&path).await;
    assert_eq!(outcomes(&gym, &path).await, ["Feita", "Aguardando", "A conferir"]);
    ids[1] = gym.last_authorization().await;
    gym.as_payer(&ids[1], "approve").await;
    gym.sync().await;

    let path =
        act(&gym, "skip-month", ("/payers", &ticked), &[("month", "2027-04"), ("when", "all")])
            .await;
    assert_shows(&gym.admin.page(&path).await, "R$ 68,00 a menos");
    gym.admin
        .post("bulk/order", &[("id", &path["/bulk/".len()..]), ("choice", "ready"), ("line", "4")])
        .await
        .unwrap();
    gym.carry_out(&path).await;
    gym.live_until("20/04/2027").await;
    for (id, paid) in ids.iter().zip([
        &["17/03/2027 1500"][..],
        &["17/03/2027 1500"],
        &["17/03/2027 1800"],
        &["17/03/2027 2000", "17/04/2027 2000"],
    ]) {
        assert_eq!(gym.paid(id).await, paid);
    }
}

async fn those_with_no_authorization_are_invited_again_or_moved_to_pix(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    gym.join(&[]).await;
    for (document, name) in [(DOCUMENTS[1], "Ivo Reis"), (DOCUMENTS[2], "Eva Luz")] {
        gym.invite(
            &gym.plan,
            &[
                ("document", document),
                ("name", name),
                ("first_date", "17/03/2027"),
                ("joining_fee", "0,01"),
            ],
        )
        .await
        .unwrap();
    }
    let left = gym.join(&[("document", DOCUMENTS[3])]).await;
    gym.act(
        "cancel",
        &left,
        &[("when", "now"), ("churn_reason", "other"), ("reason", "Mudou de cidade")],
    )
    .await;
    gym.live_until("03/03/2027").await;

    let everyone = act(&gym, "invite-again", ("/payers", ""), &[]).await;
    assert_eq!(outcomes(&gym, &everyone).await, ["Fica de fora", "Pronta", "Pronta", "A conferir"]);
    let found = gym.admin.page("/attention?q=eva").await;
    assert_shows(&found, "Eva Luz");
    assert_hides(&found, "Ivo Reis");
    let by_pix = act(&gym, "collect-by-pix", ("/attention?q=eva", ""), &[]).await;
    assert_eq!(gym.bulk_rows(&by_pix).await, ["15,00 17/03/2027 Pronta"]);
    gym.carry_out(&by_pix).await;
    assert_shows(&gym.bulk_export(&by_pix).await[0][10], "/pay/");

    gym.admin
        .post(
            "bulk/order",
            &[("id", &everyone["/bulk/".len()..]), ("choice", "ready"), ("line", "3")],
        )
        .await
        .unwrap();
    gym.carry_out(&everyone).await;
    let ivo = gym.last_authorization().await;
    gym.as_payer(&ivo, "approve").await;
    gym.live_until("18/03/2027").await;
    assert_eq!(outcomes(&gym, &everyone).await[1], "Aprovou");
    assert_eq!(gym.paid(&ivo).await, ["17/03/2027 1500"]);
    let overdue = download(&gym, "invoices.csv?state=overdue").await;
    assert_eq!(
        (overdue.len(), overdue[1][2].as_str(), overdue[1][10].as_str()),
        (2, "Eva Luz", "15,00")
    );
}

async fn debts_are_reminded_of_collected_waived_and_closed(kind: ProviderKind) {
    let (mut gym, smtp) = (Gym::open(kind).await, Smtp::start().await);
    assert_shows(
        &gym.admin.page("/payers?dialog=bulk-remind").await,
        "O envio de e-mail não está configurado",
    );
    smtp.connect(&mut gym.app).await;
    for (document, email) in DOCUMENTS.iter().zip(["a@example.com", "b@example.com", ""]) {
        gym.set_funds(
            &gym.join(&[("document", document), ("email", email), ("retries", "false")]).await,
            false,
        )
        .await;
    }
    gym.live_until("20/03/2027").await;
    let overdue = "/charges?state=overdue";
    let path = act(&gym, "remind", (overdue, ""), &[]).await;
    assert_eq!(outcomes(&gym, &path).await, ["Pronta", "Pronta", "Fica de fora"]);
    gym.carry_out(&path).await;
    gym.carry_out(&path).await;
    assert_eq!(smtp.collect(&gym).await.len(), 2);
    let path = act(&gym, "collect-by-pix", ("/payers", ""), &[]).await;
    gym.carry_out(&path).await;
    assert!(gym.bulk_export(&path).await.iter().all(|row| row[10].starts_with("http")));

    // One of the two is paid in part between the preview and the confirmation.
    let ids: Vec<String> = download(&gym, "invoices.csv?state=overdue").await[1..]
        .iter()
        .map(|row| row[0].clone())
        .collect();
    let path = act(&gym, "waive", (overdue, &ids[..2].join(",")), &[("reason", "Greve")]).await;
    assert_shows(&gym.admin.page(&path).await, "R$ 30,00 a menos");
    let cash = [
        ("id", ids[1].as_str()),
        ("day", "20/03/2027"),
        ("amount", "5"),
        ("reason", "Em dinheiro"),
        ("seen", "true"),
        ("confirm", "true"),
    ];
    gym.admin.post("charges/receive-outside", &cash).await.unwrap();
    gym.carry_out(&path).await;
    assert_eq!(outcomes(&gym, &path).await, ["Feita", "Falhou"]);

    gym.carry_out(&act(&gym, "close", ("/attention", ""), &[("reason", "Em cobrança")]).await)
        .await;
    assert_eq!(gym.causes().await, [""; 0]);
    assert_eq!(download(&gym, "invoices.csv?state=overdue").await.len(), 3);
}

async fn a_discounts_preview_allows_for_a_one_off_amount_and_a_disabled_plan(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&[("variable", "true"), ("amount", "5")]).await;
    gym.join(&[("document", OTHER_CPF)]).await;
    gym.admin
        .post("pricing/one-off", &[("id", &id), ("amount", "25"), ("seen", "2027-03-17")])
        .await
        .unwrap();
    gym.admin.post("plans/switch", &[("id", &gym.plan), ("enabled", "false")]).await.unwrap();
    let path = act(&gym, "discount", ("/payers", ""), &[("discount", "10%")]).await;
    let rows = gym.bulk_rows(&path).await;
    assert_eq!(rows[0], "20,00 18,00 17/04/2027 Pronta");
    assert_shows(&rows[1], "Fica de fora Este plano está inativo");
    gym.carry_out(&path).await;
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&id).await, ["17/03/2027 2500", "17/04/2027 1800"]);
}
