use crate::support::*;

#[tokio::test]
async fn words_find_rows_and_a_pasted_id_opens_its_page() {
    let app = App::start().await;
    let plan = app.plan("Clube Conceição", json!(15)).await;
    let id_rec =
        app.enrol(&plan, &[("email", "marina@example.com"), ("reference", "pedido-77")]).await;
    app.provider.control(&format!("payers/{id_rec}"), json!({ "attempts_without_funds": 1 })).await;
    app.go_to("10/03/2027", 9);
    app.sync().await;
    app.go_to("13/03/2027", 9);
    app.sync().await;
    let charge = app.charges(&id_rec).await.remove(0);
    let failed_sale =
        app.provider.look("state").await["sales"][1]["uuid"].as_str().unwrap().to_owned();
    let (own_page, charge_page) =
        (format!("/authorizations/{id_rec}"), format!("/charges/{}", charge.id));

    for text in ["conceicao", "529.982.247-25", "52998224725", "MARINA@example.com", "pedido"] {
        let page = app.admin.page(&format!("/search?q={text}")).await;
        assert_shows(&page, &format!("href=\"{own_page}\""));
        assert_shows(&page, &format!("href=\"{charge_page}\""));
        assert_eq!(page.contains(&format!("href=\"/plans/{plan}\"")), text == "conceicao");
    }
    for (id, expected) in [
        (format!(" {id_rec} "), &own_page),
        ("pedido-77".into(), &own_page),
        (charge.standing.sale_token.unwrap(), &charge_page),
        (charge.standing.end_to_end.unwrap(), &charge_page),
        (failed_sale, &charge_page),
        (plan.clone(), &format!("/plans/{plan}")),
    ] {
        let request = app
            .admin
            .request(reqwest::Method::GET, &format!("/search?q={id}"))
            .header("accept", "text/html");
        assert_eq!(location(&app.admin.send(request).await), expected, "{id}");
    }
    for text in ["", "ninguém", "%3Cscript%3E"] {
        assert_shows(&app.admin.page(&format!("/search?q={text}")).await, "Nenhum resultado");
    }
}
