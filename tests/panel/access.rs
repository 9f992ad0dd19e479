use cadencia::domain::status::Environment;
use reqwest::{Method, header};

use crate::support::*;

#[tokio::test]
async fn every_server_function_refuses_a_signed_out_caller() {
    let app = App::start().await;
    let stranger = Browser::new(&app.url);
    let mut open = Vec::new();
    let all: Vec<_> = leptos::server_fn::axum::server_fn_paths().collect();
    assert!(all.len() > 20);
    for (path, method) in all {
        assert_eq!(method, Method::POST, "{path} would escape the cross-site check");
        if stranger.post(path.strip_prefix("/api/").unwrap(), &[]).await != Err(Problem::SignedOut)
        {
            open.push(path);
        }
    }
    open.sort();
    assert_eq!(open, ["/api/set-up", "/api/sign-in", "/api/welcome"]);
}

#[tokio::test]
async fn every_page_sends_a_signed_out_visitor_to_sign_in() {
    let app = App::start().await;
    let stranger = Browser::new(&app.url);
    let mut open = Vec::new();
    for route in cadencia::web::PAGES.clone() {
        let response = stranger.get(&route.path().replace(['{', '}', '*'], "")).await;
        if response.status() != 303 || !location(&response).starts_with("/login") {
            open.push(route.path().to_owned());
        }
    }
    assert_eq!(open, ["/login", "/setup", "/welcome"]);
    assert_eq!(
        location(&stranger.get("/authorizations?q=a b").await),
        "/login?next=%2Fauthorizations%3Fq%3Da%2520b"
    );
}

#[tokio::test]
async fn signing_in_leads_back_only_within_the_site() {
    let app = App::start().await;
    for (back, expected) in
        [("/plans?q=x", "/plans?q=x"), ("//example.com", "/"), ("https://example.com", "/")]
    {
        let fields = [("email", " Admin@Example.com"), ("password", PASSWORD), ("back", back)];
        assert_eq!(Browser::new(&app.url).post("sign-in", &fields).await.unwrap().to, expected);
    }
}

#[tokio::test]
async fn a_session_is_renamed_at_sign_in_and_gone_after_sign_out() {
    let app = App::start().await;
    let browser = Browser::new(&app.url);
    let page = browser
        .post_plainly(
            "/login",
            "sign-in",
            &[("email", "admin@example.com"), ("password", "wrong-one")],
        )
        .await;
    assert_shows(&page, "E-mail ou senha incorretos");
    assert_shows(&page, "value=\"admin@example.com\"");
    assert!(!page.contains("wrong-one"));
    let before = browser.cookies.lock().unwrap().clone();

    browser.sign_in("admin@example.com", PASSWORD).await.unwrap();
    let signed_in = browser.cookies.lock().unwrap().clone();
    assert_ne!(before, signed_in);
    browser.page("/plans").await;

    browser.post("sign-out", &[]).await.unwrap();
    *browser.cookies.lock().unwrap() = signed_in;
    assert_eq!(browser.get("/plans").await.status(), 303);
}

#[tokio::test]
async fn guessing_is_throttled_for_a_while_and_spares_other_accounts() {
    let app = App::start().await;
    let browser = Browser::new(&app.url);
    let guess = || browser.sign_in("admin@example.com", "guess");
    let answers = futures_util::future::join_all((0..8).map(|_| guess())).await;
    assert_eq!(answers.iter().filter(|answer| **answer == Err(Problem::WrongPassword)).count(), 5);
    assert_eq!(
        browser.sign_in("admin@example.com", PASSWORD).await,
        Err(Problem::Throttled { minutes: 15 })
    );
    assert_eq!(browser.sign_in("nobody@example.com", PASSWORD).await, Err(Problem::WrongPassword));
    app.user("other@example.com", Role::Viewer).await;
    app.pass_minutes(16);
    browser.sign_in("admin@example.com", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn cross_site_posts_are_refused() {
    let app = App::start().await;
    for (name, value, status) in [
        ("sec-fetch-site", "cross-site", 403),
        ("sec-fetch-site", "same-site", 403),
        ("origin", "https://example.com", 403),
        ("origin", "null", 403),
        ("origin", &app.url, 200),
        ("sec-fetch-site", "same-origin", 200),
    ] {
        let response =
            app.admin.send(app.admin.request(Method::POST, "/api/pulse").header(name, value)).await;
        assert_eq!(response.status(), status, "{name}: {value}");
    }
}

#[tokio::test]
async fn pages_carry_a_strict_policy_and_are_not_cached() {
    let app = App::start().await;
    let response = app.admin.get("/plans").await;
    assert_eq!(response.headers()[header::CACHE_CONTROL], "no-store");
    let policy = response.headers()[header::CONTENT_SECURITY_POLICY].to_str().unwrap().to_owned();
    assert!(policy.starts_with("default-src 'none'") && !policy.contains("'unsafe-"), "{policy}");
    let nonce = policy.split("'nonce-").nth(1).unwrap().split('\'').next().unwrap();
    let html = response.text().await.unwrap();
    assert_eq!(
        html.matches("<script").count(),
        html.matches(&format!("nonce=\"{nonce}\"")).count()
    );
    assert!(!html.contains(KEY) && !html.contains(TOKEN));
}

#[tokio::test]
async fn odd_addresses_get_a_page_and_large_forms_a_refusal() {
    let app = App::start().await;
    for path in [
        "/nowhere",
        "/plans/none",
        "/plans/%ff",
        "/authorizations/%00",
        "/charges/x",
        "/charges/99999999999999999999",
    ] {
        let response = app.admin.get(path).await;
        assert_eq!(response.status(), 404, "{path}");
        assert_shows(&response.text().await.unwrap(), "ncontrad");
    }
    for query in [
        "page=-1",
        "page=9223372036854775807",
        "q=%ff%00",
        "sort=;drop",
        "from=31/02/2027",
        "dialog=x",
        "q=%22%27%25",
    ] {
        app.admin.page(&format!("/authorizations?{query}")).await;
        app.admin.page(&format!("/charges?{query}")).await;
    }
    assert_eq!(
        app.admin.post("plans/create", &[("title", &"x".repeat(40_000))]).await,
        Err(Problem::TooLarge)
    );
}

#[tokio::test]
async fn production_neither_shows_nor_allows_acting_as_the_payer() {
    let app = App::unsynced(1, Environment::Production).await;
    let done = app.invite(&app.plan("Premium", json!(15)).await, &[]).await.unwrap();
    let id_rec = app.provider.last_id_rec().await;
    for path in [format!("/plans{}", &done.to[1..]), format!("/authorizations/{id_rec}")] {
        let page = app.admin.page(&path).await;
        assert_shows(&page, "Aguardando pagador");
        assert!(!page.contains("como pagador"));
    }
    assert_eq!(
        app.admin.post("sandbox/act-as-payer", &[("id", &id_rec), ("choice", "approve")]).await,
        Err(Problem::Forbidden)
    );
    assert_eq!(app.admin.post("demo/advance", &[("choice", "1")]).await, Err(Problem::Forbidden));
}

#[tokio::test]
async fn the_language_switch_holds_across_pages() {
    let app = App::start().await;
    assert_eq!(location(&app.admin.get("/language?to=en&next=/plans").await), "/plans");
    assert_shows(&app.admin.page("/plans").await, "No plans yet");
    assert_shows(&app.admin.page("/charges").await, "No debits yet");
}
