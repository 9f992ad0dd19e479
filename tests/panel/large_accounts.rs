//! What pages do otherwise on a large account.

use crate::support::*;

/// With this many cancelled authorizations of the Silva family, of which the last 2,100 have a paid charge.
async fn account(authorizations: i64) -> App {
    let app = App::start().await;
    sqlx::query(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ?1)
         INSERT INTO authorizations (provider_id, state, payer_name, folded_name, created_at) SELECT n, 'cancelled', 'Silva', 'silva', n FROM numbers;
         INSERT INTO charges (authorization_id, state, due, attempt_due, amount, failures, payments, is_unchecked, refunded)
         SELECT id, 'paid', date('2027-02-01', (id % 9) || ' days'), '2027-03-01', 100, 0, 1, 0, 0 FROM authorizations WHERE id > ?1 - 2100",
    )
    .bind(authorizations)
    .execute(&app.raw_database().await)
    .await
    .unwrap();
    app
}

fn charges_on(page: &str) -> Vec<&str> {
    page.split("href=\"/charges/").skip(1).map(|rest| rest.split_once('"').unwrap().0).collect()
}

#[tokio::test]
async fn a_broad_search_of_charges_has_the_same_rows_and_no_sums() {
    let app = account(2100).await;
    for page in ["1", "2", "39", "41"] {
        let (found, all) = (
            app.admin.page(&format!("/charges?view=debits&q=silva&page={page}")).await,
            app.admin.page(&format!("/charges?view=debits&page={page}")).await,
        );
        assert_eq!((charges_on(&found), charges_on(&found).len()), (charges_on(&all), 50));
        assert_eq!(found.contains("pagadores demais"), page != "41");
        assert_eq!(found.contains("R$ 2.100,00"), page == "41");
    }
    assert_shows(&app.admin.page("/charges?view=debits&q=silva&state=paid").await, "R$ 2.100,00");
    assert_eq!(app.count_charges("q=silva").await, 2100);
}

#[tokio::test]
async fn filters_with_stored_sums_show_what_reading_every_charge_would() {
    let app = account(2100).await;
    let database = app.raw_database().await;
    sqlx::raw_sql(
        "UPDATE charges SET cycle = due, amount = nullif(id % 7, 0) * 100, paid_day = date(due, (id % 5) || ' days'), failures = id % 3 = 0;
         UPDATE charges SET state = 'failed', failures = 1, reason_code = 'AM04', retry_scheduled = id % 2 WHERE id % 101 = 0;
         UPDATE charges SET paid_day = '2027-01-15' WHERE id % 211 = 0",
    )
    .execute(&database)
    .await
    .unwrap();
    for (query, condition) in [
        ("paid_from=2027-02-01", "paid_on >= '2027-02-01'"),
        ("paid_to=2027-02-05&from=2027-02-02", "paid_on <= '2027-02-05' AND due >= '2027-02-02'"),
        ("reason=AM04", "reason_code = 'AM04'"),
        ("failed_first=1&attempted=1", "failures > 0"),
        ("state=retrying", "retry_scheduled"),
    ] {
        let plain =
            format!("SELECT id, amount FROM charges WHERE {condition} ORDER BY due DESC, id DESC");
        let all: Vec<(i64, Option<i64>)> =
            sqlx::query_as(sqlx::AssertSqlSafe(plain)).fetch_all(&database).await.unwrap();
        assert!(!all.is_empty(), "{query}");
        let totals = app.panel.store.charge_totals(&Query::parse(query)).await.unwrap();
        assert_eq!(
            totals.iter().map(|total| total.amount.centavos()).sum::<i64>(),
            all.iter().filter_map(|(_, amount)| *amount).sum::<i64>(),
            "{query}"
        );
        for (index, expected) in all.chunks(50).enumerate() {
            let typed = Query::parse(&format!("{query}&page={}", index + 1));
            let page = app.panel.store.charges(&typed).await.unwrap();
            let rows = page.rows.iter().map(|row| row.id.0);
            assert!(rows.eq(expected.iter().map(|(id, _)| *id)), "{typed:?}");
            assert_eq!(page.paging.total, all.len() as i64, "{typed:?}");
        }
    }
}

#[tokio::test]
async fn many_payers_are_counted_and_all_can_be_reached() {
    let app = App::start().await;
    sqlx::raw_sql(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 10130)
         INSERT INTO authorizations (provider_id, state, payer_name, folded_name, payer_document)
         SELECT n, iif(n > 10120, 'cancelled', 'live'), printf('Silva %05d', n), printf('silva %05d', n), printf('%011d', n) FROM numbers",
    )
    .execute(&app.raw_database().await)
    .await
    .unwrap();
    for (path, count, name) in [
        ("/payers?state=active", "1–50 de 10.120", "Silva 00001"),
        ("/payers?state=active&page=3", "101–150 de 10.120", "Silva 00101"),
        ("/payers?state=active&page=4", "151–200 de 10.120", "Silva 00151"),
        ("/payers?state=active&page=999", "10.101–10.120 de 10.120", "Silva 10120"),
        ("/payers?state=inactive", "1–10 de 10", "Silva 10121"),
        ("/payers?q=silva", "1–50 de 10.130", "Silva 00001"),
    ] {
        let page = app.admin.page(path).await;
        assert_shows(&page, count);
        assert_shows(&page, name);
    }
    for (text, first) in [("silva", "Silva 09880"), ("silva 00007", "Silva 00007")] {
        let found: Value = app.admin.call("payers/suggest", &[("text", text)]).await.unwrap();
        assert_eq!(found[0][1], first);
    }
    let page = app.admin.page("/search?q=silva").await;
    assert_eq!(page.matches("Ver na lista (mais de 250)").count(), 2);
}

#[tokio::test]
async fn figures_that_are_behind_say_so_until_newer_ones_replace_them() {
    let app = account(20_000).await;
    for path in ["/", "/reports"] {
        let page = app.admin.page(path).await;
        assert_shows(&page, "R$ 2.100,00");
        assert_hides(&page, "Estes números são de");
    }
    let change = "UPDATE charges SET amount = 200; UPDATE revision SET number = number + 1";
    sqlx::raw_sql(change).execute(&app.raw_database().await).await.unwrap();
    app.pass_minutes(2);
    let revision = async || workflows::sync::pulse(&app.panel).await.unwrap().revision;
    for path in ["/", "/reports"] {
        let (before, page) = (revision().await, app.admin.page(path).await);
        assert_shows(&page, "Estes números são de 01/03/2027 10:0");
        assert_shows(&page, "R$ 2.100,00");
        // As an open page does.
        while revision().await == before {}
        let page = app.admin.page(path).await;
        assert_shows(&page, "R$ 4.200,00");
        assert_hides(&page, "Estes números são de");
    }
}

/// 300 payers on two plans with eight invoices each, of which one in five is unpaid and some were paid late.
async fn account_with_invoices() -> App {
    let app = App::start().await;
    sqlx::raw_sql(
        "INSERT INTO plans (id, provider_id, title) VALUES (101, 'usual', 'Usual'), (102, 'rare', 'Rare');
         WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 300)
         INSERT INTO authorizations (provider_id, state, plan_id, payer_name, folded_name, payer_document, created_at)
         SELECT n, 'live', 101 + (n % 25 = 0), name, lower(name), printf('%011d', n), n
         FROM (SELECT n, iif(n % 10, 'Silva ', 'Lima ') || (n * 37 % 101) AS name FROM numbers);
         INSERT INTO charges (authorization_id, plan_id, cycle, due, attempt_due, state, amount, failures, payments, is_unchecked, refunded)
         SELECT id, plan_id, due, due, date(due, (n % 3) || ' days'), iif(n % 5, 'paid', 'failed'), 1000 + n * 13 % 7, n % 5 = 0, n % 5 > 0, 0, 0
         FROM (SELECT a.id, plan_id, a.id + value AS n, date('2026-05-01', value || ' months', (a.id % 20) || ' days') AS due
            FROM authorizations a, json_each('[0, 1, 2, 3, 4, 5, 6, 7]'))",
    )
    .execute(&app.raw_database().await)
    .await
    .unwrap();
    app
}

#[tokio::test]
async fn the_list_of_invoices_has_the_rows_and_sums_of_a_plain_query() {
    let app = account_with_invoices().await;
    let database = app.raw_database().await;
    let assert_agrees = async |query: &str, condition: &str, order: &str| {
        let first = app.admin.page(&format!("/charges?{query}")).await;
        let plain = format!(
            "SELECT CAST(v.id AS TEXT), paid FROM invoices v LEFT JOIN payers y ON y.id = ledger_id WHERE {condition} ORDER BY {order}"
        );
        let all: Vec<(String, i64)> =
            sqlx::query_as(sqlx::AssertSqlSafe(plain)).fetch_all(&database).await.unwrap();
        let received = Money::from_centavos(all.iter().map(|row| row.1).sum());
        assert_shows(&first, &format!("<strong>{received}</strong>"));
        let pages: Vec<Vec<&str>> =
            all.chunks(50).map(|rows| rows.iter().map(|row| row.0.as_str()).collect()).collect();
        assert_eq!(charges_on(&first), pages[0], "{query}");
        let last = app.admin.page(&format!("/charges?{query}&page=999")).await;
        assert_eq!(charges_on(&last), pages[pages.len() - 1], "{query}");
        if pages.len() > 2 {
            let next = app.admin.page(&format!("/charges?{query}&page=2a{}", pages[0][49])).await;
            assert_eq!(charges_on(&next), pages[1], "{query}");
        }
    };
    let (by_due, by_name) = ("due DESC, v.id DESC", "y.folded_name NULLS LAST, v.id");
    for (query, condition, order) in [
        ("", "1", by_due),
        ("state=overdue&from=2026-07-01", "v.state = 'overdue' AND due >= '2026-07-01'", by_due),
        ("plan=rare", "plan_id = 102", by_due),
        ("plan=usual&sort=-amount", "plan_id = 101", "amount DESC, v.id DESC"),
        ("paid_to=2026-06-02", "paid_on <= '2026-06-02'", by_due),
        (
            "plan=usual&paid_from=2026-08-21&paid_to=2026-09-03",
            "plan_id = 101 AND paid_on BETWEEN '2026-08-21' AND '2026-09-03'",
            by_due,
        ),
        ("q=silva", "y.folded_name GLOB 'silva*'", by_due),
        (
            "q=lima&paid_from=2026-08-01&sort=name",
            "y.folded_name GLOB 'lima*' AND paid_on >= '2026-08-01'",
            by_name,
        ),
        ("payer=7", "ledger_id = 7", by_due),
        ("sort=name", "1", by_name),
    ] {
        assert_agrees(query, condition, order).await;
    }

    // An invoice with no payer has no name to be sorted by, and must still be listed.
    sqlx::raw_sql(
        "INSERT INTO authorizations (provider_id, state) VALUES ('masked', 'live');
         INSERT INTO charges (authorization_id, cycle, due, attempt_due, state, amount, failures, payments, is_unchecked, refunded)
         VALUES (last_insert_rowid(), '2026-05-01', '2026-05-01', '2026-05-01', 'paid', 500, 0, 1, 0, 0)",
    )
    .execute(&database)
    .await
    .unwrap();
    assert_agrees("sort=name", "1", by_name).await;
    crate::lists::assert_totals_equal_a_recount(&app).await;
}

#[tokio::test]
async fn the_pages_of_a_month_have_each_movement_and_each_amount_owed_once() {
    let app = account_with_invoices().await;
    let database = app.raw_database().await;
    for (path, plain) in [
        (
            "/reports/movements?month=2026-06",
            "SELECT CAST(id AS TEXT) FROM charges WHERE paid_on GLOB '2026-06-*' ORDER BY paid_on, id",
        ),
        (
            "/reports/owed?month=2026-06&kind=billed",
            "SELECT CAST(id AS TEXT) FROM invoices WHERE due GLOB '2026-06-*' ORDER BY due, id",
        ),
    ] {
        let past_the_end = app.admin.page(&format!("{path}&page=99")).await;
        let all: Vec<String> = sqlx::query_scalar(plain).fetch_all(&database).await.unwrap();
        assert!(all.len() > 200, "{path}");
        for (index, rows) in all.chunks(50).enumerate() {
            assert_eq!(
                charges_on(&app.admin.page(&format!("{path}&page={}", index + 1)).await),
                rows,
                "{path}"
            );
        }
        assert_eq!(charges_on(&past_the_end), all.chunks(50).next_back().unwrap(), "{path}");
    }
}
