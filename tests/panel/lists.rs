//! Stored totals, the search index and paging, each against the plain way of working it out.

use cadencia::domain::listing::Paging;

use crate::support::*;

const RECOUNTS: [(&str, &str); 6] = [
    ("SELECT id, owed FROM payers WHERE owed NOT NULL", "SELECT ledger_id, sum(balance) FROM invoices WHERE ledger_id > 0 AND state = 'overdue' AND balance GROUP BY 1"),
    ("SELECT id, owes_since FROM payers WHERE owes_since NOT NULL", "SELECT ledger_id, min(due) FROM invoices WHERE ledger_id > 0 AND state = 'overdue' GROUP BY 1"),
    (
        "SELECT plan_id, state, mode, count FROM authorization_totals WHERE count <> 0",
        "SELECT plan_id, state, mode, count(*) FROM authorizations GROUP BY 1, 2, 3",
    ),
    (
        "SELECT id, plan_id, refunded FROM charges",
        "SELECT c.id, a.plan_id, (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = c.sale_token AND state <> 'failed')
         FROM charges c JOIN authorizations a ON a.id = c.authorization_id",
    ),
    (
        "SELECT * FROM charge_totals WHERE count OR amount OR unpriced OR refunded OR cycles OR failed_first OR failed_first_amount",
        "SELECT scope, state, due, count(*), coalesce(sum(amount), 0), count(*) - count(amount), sum(refunded), count(cycle),
            count(cycle) FILTER (WHERE failures), coalesce(sum(amount) FILTER (WHERE failures AND cycle NOT NULL), 0)
         FROM (SELECT 0 AS scope, * FROM charges UNION ALL SELECT plan_id, * FROM charges WHERE plan_id NOT NULL) GROUP BY 1, 2, 3",
    ),
    (
        "SELECT * FROM invoice_totals WHERE count OR amount OR paid OR balance",
        "SELECT scope, state, due, coalesce(paid_on, ''), count(*), coalesce(sum(amount), 0), sum(paid), sum(balance)
         FROM (SELECT 0 AS scope, * FROM invoices UNION ALL SELECT plan_id, * FROM invoices WHERE plan_id NOT NULL) GROUP BY 1, 2, 3, 4",
    ),
];

pub async fn assert_totals_equal_a_recount(app: &App) {
    app.assert_worklist_equals_a_recount().await;
    let database = app.raw_database().await;
    for (stored, recount) in RECOUNTS {
        for (one, other) in [(stored, recount), (recount, stored)] {
            let difference = sqlx::AssertSqlSafe(format!("{one} EXCEPT {other}"));
            assert_eq!(
                sqlx::query(difference).fetch_all(&database).await.unwrap().len(),
                0,
                "{one}"
            );
        }
    }
    sqlx::query("INSERT INTO authorization_search (authorization_search, rank) VALUES ('integrity-check', 1)")
        .execute(&database)
        .await
        .unwrap();
    database.close().await;
}

async fn account_with_gaps(payers: usize) -> App {
    let app = App::start().await;
    app.provider.simulator.invent_history(payers);
    workflows::sync::now(&app.panel).await.unwrap();
    sqlx::raw_sql(
        "UPDATE authorizations SET amount = NULL, created_at = NULL, plan_id = NULL WHERE id % 3 = 0;
         UPDATE charges SET amount = NULL WHERE id % 4 = 0;
         DELETE FROM charges WHERE id % 17 = 0;
         INSERT OR REPLACE INTO reviews SELECT ledger_id, 0, 0 FROM subscriptions",
    )
    .execute(&app.raw_database().await)
    .await
    .unwrap();
    app
}

async fn ids(app: &App, table: &str, query: &str) -> (Vec<i64>, Paging) {
    let (store, query) = (&app.panel.store, Query::parse(query));
    if table == "charges" {
        let list = store.charges(&query).await.unwrap();
        (list.rows.iter().map(|row| row.id.0).collect(), list.paging)
    } else {
        let list = store.authorizations(&query).await.unwrap();
        (list.rows.iter().map(|row| row.id.0).collect(), list.paging)
    }
}

#[tokio::test]
async fn walking_either_way_meets_every_row_once_and_in_order() {
    let app = account_with_gaps(260).await;
    assert_totals_equal_a_recount(&app).await;
    let database = app.raw_database().await;
    for (table, query, rest) in [
        ("authorizations", "", "ORDER BY created_at DESC NULLS LAST, id DESC"),
        ("authorizations", "sort=amount", "ORDER BY amount NULLS LAST, id"),
        (
            "authorizations",
            "sort=-amount&state=live",
            "WHERE state = 'live' ORDER BY amount DESC, id DESC",
        ),
        ("charges", "", "ORDER BY due DESC, id DESC"),
        (
            "charges",
            "sort=amount&state=paid",
            "WHERE state = 'paid' ORDER BY amount NULLS LAST, id",
        ),
        (
            "charges",
            "sort=name",
            "ORDER BY (SELECT folded_name FROM authorizations WHERE id = authorization_id), id",
        ),
    ] {
        let plain = sqlx::AssertSqlSafe(format!("SELECT id FROM {table} {rest}"));
        let all: Vec<i64> = sqlx::query_scalar(plain).fetch_all(&database).await.unwrap();
        let pages: Vec<&[i64]> = all.chunks(50).collect();
        assert!(pages.len() > 3, "{table} {query}");
        for (backwards, start) in [(false, 1), (true, pages.len())] {
            let (mut next, mut walked) = (Some(start.to_string()), 0);
            while let Some(page) = next {
                let (rows, paging) = ids(&app, table, &format!("{query}&page={page}")).await;
                assert_eq!(rows, pages[paging.page as usize - 1], "{table} {query} {page}");
                (next, walked) = (paging.step(backwards), walked + 1);
            }
            assert_eq!(walked, pages.len());
        }
        assert_eq!(ids(&app, table, &format!("{query}&page=2a999999")).await.0, pages[1]);
        assert_eq!(ids(&app, table, &format!("{query}&page=2a{}", all[9])).await.0, all[10..60]);
    }
}

#[tokio::test]
async fn the_search_index_hides_nothing_and_takes_any_text() {
    let app = account_with_gaps(40).await;
    sqlx::query("UPDATE authorizations SET reference = 'Ref-' || id || 'X' WHERE id % 2")
        .execute(&app.raw_database().await)
        .await
        .unwrap();
    for own in app.authorizations("").await {
        let name = own.particulars.payer_name.clone().unwrap();
        let (first, last) = (name.split(' ').next().unwrap(), name.split(' ').next_back().unwrap());
        let (id_rec, reference) =
            (own.id_rec.clone().unwrap(), own.reference.clone().unwrap_or(name.clone()));
        let initial: String = first.chars().take(1).collect();
        let document = own.particulars.payer_document.as_ref().unwrap().as_str()[2..8].to_owned();
        for text in [
            name.to_uppercase(),
            format!("{last} {initial}"),
            initial,
            id_rec[20..].into(),
            reference.to_lowercase(),
            document,
        ] {
            let found =
                app.panel.store.authorizations(&Query::default().with("q", &text)).await.unwrap();
            assert!(found.rows.iter().any(|row| row.id == own.id), "{text}");
        }
    }
    for text in ["\"", "zzz\" OR \"ana", "zzz* NEAR(", "zzz\0ana", "{zzz}: ^", "日本語"] {
        let found =
            app.panel.store.authorizations(&Query::default().with("q", text)).await.unwrap();
        assert_eq!(found.paging.total, 0, "{text}");
    }
}

#[tokio::test]
async fn a_broad_search_stops_counting_and_still_pages_through_every_match() {
    let app = App::start().await;
    let database = app.raw_database().await;
    // The order of creation is far from that of the ids.
    sqlx::raw_sql(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 900)
         INSERT INTO authorizations (provider_id, state, folded_name, created_at)
         SELECT 'RR' || n, iif(n % 5, 'live', 'cancelled'), iif(n % 2, 'ana silva', 'rui lima'), nullif(n * 7919 % 400, 7) FROM numbers",
    )
    .execute(&database)
    .await
    .unwrap();
    for (query, condition, stops) in [
        ("q=silva", "1", true),
        ("q=si", "1", true),
        ("q=silva&state=live", "state = 'live'", true),
        ("q=silva&state=cancelled", "state = 'cancelled'", false),
    ] {
        let plain = format!(
            "SELECT id FROM authorizations WHERE id % 2 AND {condition} ORDER BY created_at DESC NULLS LAST, id DESC"
        );
        let all: Vec<i64> =
            sqlx::query_scalar(sqlx::AssertSqlSafe(plain)).fetch_all(&database).await.unwrap();
        let (mut next, mut met) = (Some("1".to_owned()), Vec::new());
        while let Some(page) = next {
            let (rows, paging) = ids(&app, "authorizations", &format!("{query}&page={page}")).await;
            let expected =
                if stops && paging.page < 5 { (250, true) } else { (all.len() as i64, false) };
            assert_eq!((paging.total, paging.has_more), expected, "{query} {page}");
            assert_eq!(
                ids(&app, "authorizations", &format!("{query}&page={}", paging.page)).await.0,
                rows
            );
            met.extend(rows);
            next = paging.step(false);
        }
        assert_eq!(met, all, "{query}");
    }
    assert_shows(&app.admin.page("/authorizations?q=silva").await, "1–50 de mais de 250");
    assert_shows(&app.admin.page("/authorizations?q=silva&sort=name").await, "1–50 de 450");
}
