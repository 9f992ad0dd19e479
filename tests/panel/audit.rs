use crate::{exports::download, plans::set_price, support::*};

#[tokio::test]
async fn sign_ins_changes_and_exports_are_listed_with_before_and_after() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    Browser::new(&app.url).sign_in("my password by mistake", "x").await.unwrap_err();
    app.go_to("02/03/2027", 9);
    set_price(&app, &plan, "18").await.unwrap();
    app.provider.fault(json!({ "fault": "rate-limit", "method": "PUT" })).await;
    set_price(&app, &plan, "19").await.unwrap_err();
    download(&app, "charges.csv?state=paid").await;

    let lines = async |query: &str| {
        download(&app, &format!("audit.csv?{query}")).await[1..]
            .iter()
            .map(|row| row[2..].join("|"))
            .collect::<Vec<_>>()
    };
    let expected = [
        "test|Usuários|adicionou um usuário|admin@example.com||Administração||Feito",
        "admin@example.com|Acesso|entrou||||'127.0.0.1|Feito",
        "|Acesso|tentou entrar||||'127.0.0.1|Não realizado",
        "admin@example.com|Alteração|editou o plano|Premium|Valor: R$ 15,00|Valor: R$ 18,00||Feito",
        "admin@example.com|Alteração|editou o plano|Premium|Valor: R$ 18,00|Valor: R$ 19,00||Não realizado",
        "admin@example.com|Exportação|exportou uma lista|charges.csv|||state=paid|Feito",
    ];
    assert_eq!(lines("").await[..6], expected);
    assert_eq!(lines("to=01/03/2027").await, expected[..3]);
    assert_eq!(lines("category=change&q=premium").await, expected[3..5]);
    assert_shows(&app.admin.page("/audit").await, "Valor: R$ 18,00");
}

#[tokio::test]
async fn the_database_itself_refuses_to_alter_the_trail() {
    let app = App::start().await;
    let database = app.raw_database().await;
    for statement in [
        "UPDATE audit SET author = 'x'",
        "DELETE FROM audit",
        "REPLACE INTO audit SELECT * FROM audit",
    ] {
        assert_shows(
            &sqlx::query(statement).execute(&database).await.unwrap_err().to_string(),
            "the audit trail cannot be",
        );
    }
}

#[tokio::test]
async fn old_events_are_pruned_and_what_they_told_is_kept() {
    let app = App::start().await;
    let id_rec = app.provider.check_out(&app.plan("Premium", json!(15)).await, "Ana", true).await;
    app.provider.sandbox(&format!("mandate/{id_rec}/approved")).await;
    app.deliver().await;
    for (date, events) in [("30/05/2027", 1), ("31/05/2027", 0)] {
        app.go_to(date, 9);
        workflows::background::housekeeping::run(&app.panel).await.unwrap();
        assert_eq!(app.panel.store.events(&Query::default()).await.unwrap().paging.total, events);
    }
    assert!(app.authorization(&id_rec).await.mode.is_some());
}
