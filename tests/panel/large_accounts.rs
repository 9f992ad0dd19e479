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
            app.admin.page(&format!("/charges?q=silva&page={page}")).await,
            app.admin.page(&format!("/charges?page={page}")).await,
        );
        assert_eq!((charges_on(&found), charges_on(&found).len()), (charges_on(&all), 50));
        assert_eq!(found.contains("pagadores demais"), page != "41");
        assert_eq!(found.contains("R$ 2.100,00"), page == "41");
    }
    assert_shows(&app.admin.page("/charges?q=silva&state=paid").await, "R$ 2.100,00");
    assert_eq!(app.count_charges("q=silva").await, 2100);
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
