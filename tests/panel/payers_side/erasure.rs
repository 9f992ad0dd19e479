//! Exporting and erasing what is held on one payer.

use cadencia::{domain::time::Day, store::folder::Folder};

use super::*;
use crate::imports;

on_both_providers!(
    no_trace_is_left_after_a_full_sync_and_no_report_changes,
    contact_details_go_first_and_the_name_can_follow,
    a_restore_does_not_bring_them_back,
    it_is_refused_while_money_can_still_move,
);

const CONTACT: [&str; 4] = ["zuleica@", "912345678", "segredo", "Olá, Zuleica"];
const IDENTITY: [&str; 5] = ["zuleica", "quaresma", "heitorzinho", CPF, "529.982.247-25"];
const WHO: [(&str, &str); 5] = [
    ("name", "Zuleica Quaresma"),
    ("email", "zuleica@example.com"),
    ("phone", "11912345678"),
    ("beneficiary", "Heitorzinho"),
    ("reference", "M-529.982.247-25"),
];

/// Each table and column that has any of these.
async fn traces(app: &App, words: &[&str]) -> Vec<String> {
    let (db, mut found) = (app.raw_database().await, Vec::new());
    let columns = "SELECT t.name, c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'";
    for (table, column) in
        sqlx::query_as::<_, (String, String)>(columns).fetch_all(&db).await.unwrap()
    {
        let select = format!(
            "SELECT value FROM json_each(?) WHERE EXISTS (SELECT 1 FROM \"{table}\" t WHERE instr(lower(CAST(t.\"{column}\" AS TEXT)), lower(json_each.value)))"
        );
        let held: Vec<String> = sqlx::query_scalar(sqlx::AssertSqlSafe(select))
            .bind(json!(words).to_string())
            .fetch_all(&db)
            .await
            .unwrap();
        found.extend(held.iter().map(|word| format!("{table}.{column}: {word}")));
    }
    found
}

async fn erase(club: &Club, reach: &str) -> Answer {
    club.admin.post("payers/erase", &[("id", "1"), ("choice", reach), ("confirm", "true")]).await
}

/// A payer who has been everywhere in the panel and has left, and another who stays. It is 2 May.
async fn with_former_payer(kind: ProviderKind) -> (Club, String) {
    let club = Club::open(kind, "invitation receipt failed-debit overdue").await;
    let api = club.api(Role::Admin).await;
    let id = club
        .join(
            &[
                &WHO[..],
                &[
                    ("retries", "false"),
                    ("joining_fee", "5"),
                    ("variable", "true"),
                    ("amount", "10"),
                ],
            ]
            .concat(),
        )
        .await;
    club.join(&[("document", OTHER_CPF), ("name", "Outra Pessoa"), ("email", "outra@example.com")])
        .await;
    club.deliver().await;
    let file = "nome;cpf;email;referente a\nZuleica Quaresma;529.982.247-25;zuleica@example.com;Heitorzinho\nNova Pessoa;390.533.447-05;nova@example.com;\n";
    imports::confirm(
        &club,
        &imports::answer(&club, &imports::upload(&club, file).await, &imports::terms("false"))
            .await,
    )
    .await;
    imports::upload(&club, file).await;
    club.admin
        .upload_to("/bulk/upload", b"nome;cpf;valor\nZuleica Quaresma;52998224725;22\n")
        .await;
    club.post("payers/add-note", &[("id", "1"), ("reason", "Um segredo")]).await;
    club.post("payers/rename", &[("id", "1"), ("name", "Zuleica Quaresma Neta")]).await;
    club.post(
        "payers/edit-contact",
        &[("id", "1"), ("base", "{}"), ("email", "zuleica@example.org")],
    )
    .await;
    club.admin.get("/export/payers.csv?q=zuleica").await.text().await.unwrap();
    club.mail_until("18/03/2027").await;
    club.deliver().await;
    let paid = club.last_charge(&id).await.id.to_string();
    club.post(
        "charges/refund",
        &[
            ("id", &paid),
            ("amount", "2"),
            ("seen", "0"),
            ("reason", "Cortesia"),
            ("debt_stands", "false"),
        ],
    )
    .await;
    club.admin.get("/export/payers.csv?q=11912345678").await.text().await.unwrap();
    club.set_funds(&id, false).await;
    let unpaid = club.mail_until("21/04/2027").await;
    club.submit(
        &unpaid.iter().rfind(|mail| mail.to.starts_with("zuleica")).unwrap().link("/unsubscribe/"),
        &[],
    )
    .await;
    let debt = club.last_charge(&id).await.id;
    api.post(
        &format!("invoices/{debt}/payments"),
        json!({ "amount": "5.00", "date": "2027-04-21", "note": "segredo do caixa" }),
    )
    .await;
    let book = api.post("invoices", json!({ "payer": "1", "description": "Livro do Heitorzinho", "amount": "9.00", "due": "2027-04-21" })).await;
    club.post(
        "invoices/waive",
        &[("id", book["id"].as_str().unwrap()), ("reason", "segredo da bolsa")],
    )
    .await;
    club.post(
        "attention/close",
        &[("id", &club.key_of("failed").await), ("reason", "segredo da conversa")],
    )
    .await;
    club.post(
        "payers/write-off",
        &[("id", "1"), ("choice", &debt.to_string()), ("reason", "segredo da perda")],
    )
    .await;
    api.post(&format!("authorizations/{id}/cancel"), json!({ "reason": "Mudou-se" })).await;
    club.mail_until("02/05/2027").await;
    club.deliver().await;
    club.sync_everything().await;
    for month in ["2027-03", "2027-04"] {
        club.post("reports/reconcile", &[("month", month)]).await;
        club.post("reports/close-month", &[("id", month), ("month", month), ("confirm", "true")])
            .await;
    }
    (club, id)
}

/// Every amount and day in the reports' files.
async fn figures(club: &Club) -> Vec<String> {
    let mut all = Vec::new();
    for file in [
        "statement.csv?month=2027-03",
        "statement.csv?month=2027-04",
        "owed.csv?month=2027-03",
        "owed.csv?month=2027-04",
        "invoices.csv",
        "charges.csv",
    ] {
        let text = club.admin.get(&format!("/export/{file}")).await.text().await.unwrap();
        let is_figure = |cell: &&str| {
            Day::parse(cell).is_ok()
                || cell.contains(',') && Money::parse(cell.trim_start_matches('-')).is_ok()
        };
        all.extend(text.split([';', '\r', '\n']).filter(is_figure).map(String::from));
    }
    assert!(all.len() > 50);
    all
}

async fn no_trace_is_left_after_a_full_sync_and_no_report_changes(kind: ProviderKind) {
    let (club, id) = with_former_payer(kind).await;
    let (all, home) = ([&CONTACT[..], &IDENTITY].concat(), club.own_page(&id).await);
    let export = club.admin.get("/export/payer.json?payer=1").await.text().await.unwrap();
    let records = serde_json::from_str::<Value>(&export).unwrap()["records"].take();
    let held = traces(&club, &all).await;
    // A kept file is other people's too, and the search index only repeats other columns.
    for table in held
        .iter()
        .map(|place| place.split('.').next().unwrap())
        .filter(|table| !table.ends_with("_files") && !table.contains("search"))
    {
        assert!(records[table].is_array() || table == "confirmed_sales", "{table} is not exported");
    }
    assert!(held.len() > 40, "{held:#?}");
    for others in ["Outra Pessoa", OTHER_CPF, "nova@example.com"] {
        assert_hides(&export, others);
    }
    let operator = club.user("operator@example.com", Role::Operator).await;
    assert_eq!(operator.get("/export/payer.json?payer=1").await.status(), 403);

    let (before, items) = (figures(&club).await, club.causes().await);
    let events: Vec<(String, String)> = sqlx::query_as("SELECT query, payload FROM events")
        .fetch_all(&club.raw_database().await)
        .await
        .unwrap();
    erase(&club, "identity").await.unwrap();
    let bytes =
        String::from_utf8_lossy(&std::fs::read(club.panel.store.folder.database()).unwrap())
            .to_lowercase();
    assert_eq!(
        all.iter().filter(|word| bytes.contains(*word)).collect::<Vec<_>>(),
        NO_ITEMS.iter().collect::<Vec<_>>(),
        "{:#?}",
        traces(&club, &all).await
    );

    for (query, payload) in events {
        club.hear(&format!("?{query}"), serde_json::from_str(&payload).unwrap()).await;
    }
    club.sync_everything().await;
    club.post("reports/reconcile", &[("month", "2027-03")]).await;
    assert_eq!(traces(&club, &all).await, NO_ITEMS);
    assert_eq!((figures(&club).await, club.causes().await), (before, items));
    assert_eq!(club.status_of(&home).await, 404);
    for offer in ["Convidar de novo", "Passar para Pix", "Editar “Referente a”"] {
        assert_hides(&club.payer_page(&id).await, offer);
    }
    assert_shows(&club.admin.page("/audit?q=apagado").await, "apagou os dados de um pagador");
    assert_shows(&club.payer_page(&id).await, "Pagador apagado");
    assert_shows(&club.admin.page("/payers").await, "Outra Pessoa");
    let api = club.api(Role::Accountant).await;
    assert!(api.all("events?limit=100").await.len() > 10);

    club.join(&[WHO[0], ("first_date", "17/05/2027")]).await;
    assert_shows(&club.admin.page("/payers?q=zuleica").await, "Zuleica Quaresma");
    assert_shows(&club.payer_page(&id).await, "Pagador apagado");
}

async fn contact_details_go_first_and_the_name_can_follow(kind: ProviderKind) {
    let (club, id) = with_former_payer(kind).await;
    erase(&club, "contact").await.unwrap();
    club.sync_everything().await;
    assert_eq!(traces(&club, &CONTACT[..]).await, NO_ITEMS);
    assert_shows(&club.payer_page(&id).await, "Zuleica Quaresma");
    erase(&club, "identity").await.unwrap();
    assert_eq!(traces(&club, &IDENTITY).await, NO_ITEMS);
}

async fn a_restore_does_not_bring_them_back(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    let (empty, id) = (club.backup().await, club.join(&WHO).await);
    club.live_until("18/03/2027").await;
    let with_payer = club.backup().await;
    let paid = club.last_charge(&id).await.id.to_string();
    club.post(
        "charges/refund",
        &[
            ("id", &paid),
            ("amount", "2"),
            ("seen", "0"),
            ("reason", "Cortesia"),
            ("debt_stands", "false"),
        ],
    )
    .await;
    club.deliver().await;
    club.post("authorizations/cancel", &[("id", &id), ("reason", "Saiu")]).await;
    club.live_until("20/03/2027").await;
    erase(&club, "identity").await.unwrap();

    let mut app = club.gym.app;
    for backup in [with_payer, empty] {
        let folder = app.backup().await;
        Folder(folder.path().into())
            .restore(&backup.path().join("cadencia.db"), None, app.panel.clock.now())
            .await
            .unwrap();
        app = app.restored(folder).await;
        app.sync_everything().await;
        app.admin.post("reports/reconcile", &[("month", "2027-03")]).await.unwrap();
        assert_eq!(traces(&app, &[&CONTACT[..], &IDENTITY].concat()).await, NO_ITEMS);
        assert_eq!(app.ledger(&id).await.last().unwrap(), "17/03/2027 paid R$ 15,00");
    }
}

async fn it_is_refused_while_money_can_still_move(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    let id = club.join(&[EMAIL, ("retries", "false")]).await;
    assert_eq!(erase(&club, "contact").await, Err(Problem::StillSubscribed));
    club.set_funds(&id, false).await;
    club.live_until("19/03/2027").await;
    club.post("authorizations/cancel", &[("id", &id), ("reason", "Saiu")]).await;
    club.live_until("21/03/2027").await;
    assert_eq!(erase(&club, "contact").await, Err(Problem::BalanceRemains));
    let cash = [
        ("day", "21/03/2027"),
        ("amount", "16"),
        ("reason", "Dinheiro"),
        ("seen", "true"),
        ("confirm", "true"),
    ];
    club.post(
        "charges/receive-outside",
        &[&cash[..], &[("id", &club.last_charge(&id).await.id.to_string())]].concat(),
    )
    .await;
    assert_eq!(erase(&club, "contact").await, Err(Problem::BalanceRemains));
    assert_shows(
        &club.admin.page("/payers/1?dialog=erase-payer&id=1").await,
        "valor a pagar ou a receber",
    );
    assert_shows(&club.payer_page(&id).await, EMAIL.1);
}

#[tokio::test]
async fn new_audit_rows_hold_no_name_and_still_show_it_and_a_note_can_be_deleted() {
    let club = Club::open(ProviderKind::PayMee, "").await;
    club.submit(&club.open_sign_up(&club.plan, &[]).await, &[("name", "Zuléica Quaresma")]).await;
    club.post("payers/add-note", &[("id", "1"), ("reason", "Um segredo")]).await;
    assert_eq!(
        club.admin.post("payers/delete-note", &[("id", "2"), ("line", "1")]).await,
        Err(Problem::NotFound)
    );
    assert_shows(
        &club.admin.page("/payers/1?dialog=delete-note&id=1-1").await,
        "Não dá para desfazer",
    );
    club.post("payers/delete-note", &[("id", "1"), ("line", "1")]).await;
    assert_eq!(traces(&club, &["segredo"]).await, NO_ITEMS);
    assert!(traces(&club, &["quaresma"]).await.iter().all(|place| !place.starts_with("audit")));
    assert_eq!(club.admin.page("/audit?q=zuleica").await.matches("Zuléica Quaresma").count(), 3);
}
