use std::{
    fs,
    io::{Read, Write},
};

use reqwest::Method;

use crate::{commands::Host, support::*, webhooks::post};

#[tokio::test]
async fn the_doctor_says_what_is_wrong_and_how_to_mend_it() {
    let host = Host::new().await;
    assert_shows(&host.run("doctor").await.unwrap_err(), "`cadencia serve` creates it");
    assert_shows(&host.run("user list").await.unwrap_err(), "`cadencia serve` creates it");
    host.paymee.fault(json!({ "fault": "forbidden", "times": 1 })).await;
    assert_shows(&host.run("doctor").await.unwrap_err(), "faults found: 1");
    host.run("sync").await.unwrap();
    let report = host.run("doctor --public-url https://panel.example.com").await.unwrap();
    for text in [
        "PayMee accepts them",
        "Database     In order",
        "CADENCIA_TRUSTED_PROXIES",
        "no administrator",
        "None is recent",
        "https://panel.example.com/webhooks/paymee",
    ] {
        assert_shows(&report, text);
    }
    host.paymee.fault(json!({ "fault": "forbidden" })).await;
    assert_shows(&host.run("doctor").await.unwrap_err(), "faults found: 1");
}

#[tokio::test]
async fn health_is_public_and_metrics_need_their_token() {
    let app = App::start().await;
    let get = |path: &str| http().get(format!("{}{path}", app.url));
    assert_eq!(get("/healthz").send().await.unwrap().status(), 200);
    assert_eq!(get("/metrics").bearer_auth("guess").send().await.unwrap().status(), 401);
    let metrics =
        get("/metrics").bearer_auth("metrics-token").send().await.unwrap().text().await.unwrap();
    assert_shows(&metrics, "\ncadencia_provider_up 1\n");
    assert_shows(&metrics, "cadencia_http_requests_total{status=\"4xx\"} ");
}

#[tokio::test]
async fn a_failure_of_the_panels_own_gets_a_styled_page_with_its_request_id() {
    let app = App::start().await;
    app.panel.store.close().await;
    let response = app
        .admin
        .send(app.admin.request(Method::GET, "/plans").header("accept", "text/html"))
        .await;
    let id = response.headers()["x-request-id"].to_str().unwrap().to_owned();
    assert_eq!(response.status(), 500);
    let page = response.text().await.unwrap();
    ["cadencia.css", "O painel falhou", &id].iter().for_each(|text| assert_shows(&page, text));
    assert_eq!(app.admin.get("/healthz").await.status(), 503);
}

#[tokio::test]
async fn a_request_that_never_finishes_its_head_is_cut_off() {
    let app = App::start().await;
    let mut socket = std::net::TcpStream::connect(&app.url["http://".len()..]).unwrap();
    socket.write_all(b"GET /healthz HTTP/1.1\r\nHost: x").unwrap();
    socket.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
    tokio::task::spawn_blocking(move || socket.read_to_end(&mut Vec::new()))
        .await
        .unwrap()
        .expect("the server kept waiting");
}

#[tokio::test(flavor = "multi_thread")]
async fn sigterm_waits_for_a_call_in_flight_and_records_its_outcome() {
    let host = Host::new().await;
    host.run("user add admin@example.com --role admin --password-stdin").await.unwrap();
    let mut server = Server::logging_to(&mut host.command("serve"), std::process::Stdio::piped());
    let browser = Browser::new(&server.url);
    browser.sign_in("admin@example.com", PASSWORD).await.unwrap();
    host.paymee.fault(json!({ "fault": "hold", "method": "POST" })).await;
    tokio::select! {
        _ = browser.post("plans/create", &[("title", "Premium"), ("amount", "15"), ("frequency", "monthly"), ("retries", "true")]) => panic!(),
        _ = host.paymee.look("held") => {}
    }
    std::process::Command::new("/bin/sh")
        .args(["-c", &format!("kill -TERM {}", server.child.id())])
        .status()
        .unwrap();
    let mut log =
        std::io::BufRead::lines(std::io::BufReader::new(server.child.stderr.take().unwrap()));
    assert!(log.any(|line| line.unwrap().contains("stopping")));
    host.paymee.clear("held").await;
    assert!(server.child.wait().unwrap().success());

    let store =
        cadencia::store::folder::Folder(host.folder.path().join("data")).open().await.unwrap();
    assert_eq!(
        (store.unknown_changes().await.unwrap().len(), store.plans().await.unwrap().len()),
        (0, 1)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn no_secret_reaches_a_page_an_error_a_log_or_the_database() {
    let host = Host::new().await;
    let plan = host.paymee.add_plan("Premium", json!(15)).await;
    let mut shown =
        host.run("user add admin@example.com --role admin --password-stdin").await.unwrap()
            + &host.run("sync").await.unwrap();
    let log_file = host.folder.path().join("log");
    let server = Server::logging_to(
        host.command("serve").env("CADENCIA_METRICS_TOKEN", "metrics-5ecret"),
        fs::File::create(&log_file).unwrap(),
    );
    let browser = Browser::new(&server.url);
    shown += &browser
        .post_plainly("/login", "sign-in", &[("email", "x@example.com"), ("password", PASSWORD)])
        .await;
    browser.sign_in("admin@example.com", PASSWORD).await.unwrap();
    let invitation = [
        ("plan", plan.as_str()),
        ("name", "Marina Conceição"),
        ("document", CPF),
        ("amount", "15"),
        ("first_date", "10/03/2099"),
        ("validity", "60"),
    ];
    browser.post("invitations/create", &invitation).await.unwrap();
    post(&server.url, "", json!({ "eventType": "X", "payerName": "Marina" }).to_string())
        .await
        .unwrap();
    let dialog = browser.page("/plans?dialog=invitation&id=1").await;
    let link = &dialog[dialog.find("/pay/").unwrap()..][..37];
    for fault in ["forbidden", "html", "lost-answer", "redirect"] {
        host.paymee.fault(json!({ "fault": fault, "method": "POST", "times": 1 })).await;
        shown += &format!("{:?}", browser.post("invitations/create", &invitation).await);
    }
    host.paymee.fault(json!({ "fault": "forbidden" })).await;
    shown += &format!(
        "{:?}{}{}",
        browser.post("sync", &[]).await,
        host.run("sync").await.unwrap_err(),
        host.run("serve --help").await.unwrap()
    );
    let routes = cadencia::web::PAGES.clone();
    let others =
        [link, "/search?q=Marina", "/search?q=52998224725", "/export/audit.csv", "/metrics"];
    for path in routes.iter().map(|route| route.path()).chain(others) {
        shown += &browser.get(&path.replace("{id}", "1")).await.text().await.unwrap();
    }
    drop(server);

    let log = fs::read_to_string(log_file).unwrap();
    let stored = ["cadencia.db", "cadencia.db-wal"]
        .map(|name| fs::read(host.folder.path().join("data").join(name)).unwrap_or_default())
        .concat();
    let cookie = browser.cookies.lock().unwrap()["cadencia_session"].clone();
    for secret in [KEY, TOKEN, PASSWORD, "metrics-5ecret", &cookie] {
        assert!(
            !shown.contains(secret)
                && !log.contains(secret)
                && !String::from_utf8_lossy(&stored).contains(secret),
            "{secret}"
        );
    }
    for personal in ["Marina", CPF, &link[5..]] {
        assert!(shown.contains(personal) || dialog.contains(personal));
        assert!(!log.contains(personal), "{personal}");
    }
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["route"] == "/pay/{token}" && line["span"]["id"].is_string())
    );
}
