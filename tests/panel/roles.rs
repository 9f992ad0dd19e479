//! Every server function and route, against every role.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::*;

/// The least role for each function. A new one fails the test until it is listed.
const FUNCTIONS: [(Option<Role>, &str); 4] = [
    (None, "sign-in set-up welcome"),
    (
        Some(Role::Viewer),
        "pulse sync overview search attention/list plans/list plans/one plans/page pricing/plan invitations/one \
         authorizations/list authorizations/one charges/list charges/one charges/reasons charges/watch events/list \
         payers/suggest account/password account/totp-seed account/enrol-totp account/remove-totp account/reveal sign-out mail/summary",
    ),
    (
        Some(Role::Operator),
        "plans/create plans/edit plans/switch pricing/schedule pricing/cancel-scheduled pricing/one-off pricing/declarable \
         pricing/declare invitations/create invitations/enrolled invitations/again invitations/link invitations/revoke-link \
         authorizations/cancel charges/cancel events/one events/apply attention/one attention/close attention/reopen \
         authorizations/pause authorizations/resume authorizations/undo-cancellation invitations/for-payer \
         charges/create-link charges/receive-outside charges/undo-outside reports/reconcile \
         payers/edit-contact payers/add-note payers/write-off payers/undo-write-off payers/hand-back-credit \
         invitations/plans invoices/create invoices/apply-credit invoices/waive invoices/undo-waiver subscriptions/withdraw-change subscriptions/edit-beneficiary \
         subscriptions/discount subscriptions/skip-month subscriptions/end-pix subscriptions/fallback plans/skip-month plans/options \
         payers/confirm-email payers/send-link payers/replace-link payers/delete-note invitations/replace-link mail/send-all-again \
         payers/rename payers/payment-link reports/close-month \
         billing/turn-off-notifications imports/list imports/one imports/steer imports/choose bulk/act bulk/reprice bulk/order endpoints/test endpoints/send-again mail/send-again plans/sign-up sandbox/act-as-payer demo/advance",
    ),
    (
        Some(Role::Admin),
        "charges/refund audit/list settings/installation users/one users/invite users/change users/require-totp \
         billing/count billing/steer billing/adopt bulk/adopt billing/disown settings/set-up-webhook \
         tokens/add tokens/revoke endpoints/add endpoints/remove endpoints/rotate mail/switch mail/reply-address mail/test \
         settings/remove-logo payers/erase settings/merchant payers/yearly-statements reports/reopen-month",
    ),
];

/// An authorization with a paid charge, an invitation, events and an import. Returns its plan and idRec.
async fn furnish(app: &App) -> (String, String) {
    let plan = app.plan("Premium", json!(15)).await;
    let id_rec =
        app.enrol(&plan, &[("email", "marina@example.com"), ("phone", "11912345678")]).await;
    app.go_to("10/03/2027", 9);
    app.deliver().await;
    app.sync().await;
    app.admin.upload(&app.admin.get("/export/template.csv").await.bytes().await.unwrap()).await;
    app.admin
        .upload_to("/bulk/upload", format!("id_rec;valor;mes\n{id_rec};16;04/2027").as_bytes())
        .await;
    app.admin.post("endpoints/add", &[("url", &app.url)]).await.unwrap();
    app.open_sign_up(&plan, &[]).await;
    (plan, id_rec)
}

#[tokio::test]
async fn every_function_takes_exactly_the_roles_that_it_should() {
    let app = App::unsynced(1, cadencia::domain::status::Environment::Demo).await;
    let least: BTreeMap<&str, Option<Role>> = FUNCTIONS
        .iter()
        .flat_map(|(role, names)| names.split(' ').map(|name| (name, *role)))
        .collect();
    let served: BTreeSet<&str> = leptos::server_fn::axum::server_fn_paths()
        .map(|(path, _)| &path["/api/".len()..])
        .collect();
    assert_eq!(served, least.keys().copied().collect());

    let arguments = ["id", "key", "email", "plan", "document", "form[key]"].map(|name| (name, "x"));
    for role in Role::ALL {
        let browser = app.user(&format!("{}-2@example.com", role.code()), *role).await;
        for name in served.iter().filter(|name| **name != "sign-out").chain(&["sign-out"]) {
            let problem = browser.call::<Value>(name, &arguments).await.err();
            assert_eq!(
                problem == Some(Problem::Forbidden),
                least[name] > Some(*role),
                "{name} as {role:?}: {problem:?}"
            );
            assert_ne!(problem, Some(Problem::SignedOut), "{name}");
        }
    }
}

#[tokio::test]
async fn every_route_takes_exactly_the_roles_that_it_should_and_masks_for_viewers() {
    let app = App::start().await;
    let (plan, id_rec) = furnish(&app).await;
    // Only an invitation that still waits shows its code.
    let document = invented_documents().next().unwrap();
    let waiting =
        [("name", "Otávio Inventado"), ("document", &document), ("first_date", "10/04/2027")];
    app.invite(&plan, &waiting).await.unwrap();
    for table in ["authorizations", "invitations"] {
        let by_document = format!(
            "UPDATE {table} SET reference = 'C-{CPF}-' || id WHERE payer_document = '{CPF}'"
        );
        sqlx::query(sqlx::AssertSqlSafe(by_document))
            .execute(&app.raw_database().await)
            .await
            .unwrap();
    }
    let least = |path: &str| match path {
        "/audit"
        | "/export/audit.csv"
        | "/settings/company"
        | "/settings/users"
        | "/settings/diagnosis" => Role::Admin,
        "/first-steps" => Role::Operator,
        _ if path.starts_with("/import")
            || path.starts_with("/bulk")
            || path == "/outbox"
            || path.starts_with("/settings/webhooks")
            || path.starts_with("/export/links")
            || path.starts_with("/export/template")
            || path.starts_with("/events/") =>
        {
            Role::Operator
        }
        _ if path.starts_with("/export") => Role::Accountant,
        _ => Role::Viewer,
    };
    let pages = cadencia::web::PAGES.clone();
    let mut paths: Vec<String> = pages
        .iter()
        .map(|route| route.path())
        .filter(|path| !path.contains('*') && *path != "/login")
        .map(|path| {
            path.replace("plans/{id}", &format!("plans/{plan}"))
                .replace("posters/{id}", &format!("posters/{plan}"))
                .replace("authorizations/{id}", &format!("authorizations/{id_rec}"))
                .replace("{id}", "1")
                .replace("{name}", "estornar")
        })
        .collect();
    paths.extend(
        [
            "statement",
            "plans",
            "payers",
            "authorizations",
            "charges",
            "events",
            "attention",
            "audit",
            "template",
        ]
        .map(|list| format!("/export/{list}.csv")),
    );
    paths.extend(
        [
            "/?dialog=contact&id=1",
            "/?dialog=invite-payer&id=1",
            "/export/statement.xlsx",
            "/export/links.csv?import=1",
            "/search?q=marina",
            "/plans?dialog=invitation&id=1",
            "/plans?dialog=invitation&id=2",
        ]
        .map(String::from),
    );
    paths.extend(
        ["reprice", "one-off", "cancel-authorization"]
            .map(|dialog| format!("/plans?dialog={dialog}&id={id_rec}")),
    );

    for role in Role::ALL {
        let browser = app.user(&format!("{}-2@example.com", role.code()), *role).await;
        let mut everything = String::new();
        for path in &paths {
            let response = browser.get(path).await;
            assert_eq!(
                response.status(),
                if *role >= least(path) { 200 } else { 403 },
                "{path} as {role:?}"
            );
            everything += &response.text().await.unwrap();
        }
        assert_eq!(browser.upload(b"x").await.status() == 403, *role < Role::Operator);
        // The whole answer, with the data that the page carries for hydration.
        for secret in ["/pay/", "br.gov.bcb.pix"] {
            assert_eq!(
                everything.contains(secret),
                *role >= Role::Operator,
                "{secret} as {role:?}"
            );
        }
        let phone = ["11912345678", "91234-5678"];
        for personal in [&[CPF][..], &["529.982.247-25"], &["marina@example.com"], &phone] {
            assert_eq!(
                personal.iter().any(|spelling| everything.contains(spelling)),
                *role > Role::Viewer,
                "{personal:?} as {role:?}"
            );
        }
        assert_eq!(everything.contains("***.982.247-**"), *role == Role::Viewer);
        // A part of a document would let a viewer work out the rest.
        let asked = json!({ "address": "/?dialog=contact&id=1", "form": null });
        let dialog =
            browser.send(browser.request(reqwest::Method::POST, "/dialog").json(&asked)).await;
        assert_eq!(
            dialog.text().await.unwrap().contains("marina@example.com"),
            *role >= Role::Operator
        );
        for text in ["9982247", "91234-5678", "11912345678", "marina@example"] {
            let found: Vec<Value> =
                browser.call("payers/suggest", &[("text", text)]).await.unwrap();
            assert_eq!(found.len(), usize::from(*role > Role::Viewer), "{text} as {role:?}");
        }
        let found: Value = browser.call("payers/suggest", &[("text", "marina")]).await.unwrap();
        assert_eq!(
            found[0][2],
            if *role > Role::Viewer { "529.982.247-25" } else { "***.982.247-**" }
        );
        for list in ["payers", "authorizations", "charges", "search"] {
            assert_eq!(
                browser
                    .page(&format!("/{list}?q=9982247&whole_document="))
                    .await
                    .contains("Marina"),
                *role > Role::Viewer
            );
            assert_shows(&browser.page(&format!("/{list}?q={CPF}")).await, "Marina");
        }
    }
}
