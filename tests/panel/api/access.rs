use std::collections::BTreeMap;

use super::*;

/// The least role for each route. A new one fails the test until it is listed.
const ROUTES: [(Role, &str, &str); 3] = [
    (
        Role::Viewer,
        "get",
        "plans plans/{id} payers payers/{id} invitations invitations/{id} authorizations authorizations/{id} subscriptions subscriptions/{id} invoices invoices/{id} charges charges/{id} events requests/{id}",
    ),
    (
        Role::Operator,
        "post",
        "invitations authorizations/{id}/next-amount authorizations/{id}/pause authorizations/{id}/resume authorizations/{id}/cancel authorizations/{id}/undo-cancellation \
         subscriptions subscriptions/{id}/change subscriptions/{id}/withdraw-change subscriptions/{id}/pause subscriptions/{id}/resume subscriptions/{id}/cancel \
         subscriptions/{id}/discount subscriptions/{id}/skip subscriptions/{id}/beneficiary \
         plans/{id}/skip payers/{id}/payment-link invoices invoices/{id}/payments invoices/{id}/waive",
    ),
    (Role::Admin, "post", "charges/{id}/refund"),
];

#[tokio::test]
async fn every_route_takes_exactly_its_roles_and_no_cookie_and_masks_for_viewers() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let reference = format!("C-{CPF}");
    let id_rec = gym
        .join(&[
            ("email", "marina@example.com"),
            ("phone", "11912345678"),
            ("reference", &reference),
        ])
        .await;
    gym.live_until("17/03/2027").await;
    gym.invite(&gym.plan, &[("first_date", "17/04/2027")]).await.unwrap();

    let least: BTreeMap<(String, String), Role> = ROUTES
        .iter()
        .flat_map(|(role, method, paths)| {
            paths.split(' ').map(|path| ((format!("/api/v1/{path}"), method.to_string()), *role))
        })
        .collect();
    let described: Value = http()
        .get(format!("{}/api/v1/openapi.json", gym.url))
        .send()
        .await
        .unwrap()
        .json()
        .await
        .unwrap();
    let paths = described["paths"].as_object().unwrap().iter();
    let served = paths.flat_map(|(path, methods)| {
        methods.as_object().unwrap().keys().map(|method| (path.clone(), method.clone()))
    });
    assert_eq!(
        served.map(|route| (route, ())).collect::<BTreeMap<_, _>>().keys().collect::<Vec<_>>(),
        least.keys().collect::<Vec<_>>()
    );

    for role in Role::ALL {
        let (api, mut everything) = (gym.api(*role).await, String::new());
        for ((path, method), least) in &least {
            let path = path
                .replace("subscriptions/{id}/", "subscriptions/0/")
                .replace("authorizations/{id}", &format!("authorizations/{id_rec}"))
                .replace("{id}", "1");
            let method: Method = method.to_uppercase().parse().unwrap();
            let (status, body) = answer(
                api.request(method.clone(), &path).header("Idempotency-Key", random_token()),
            )
            .await;
            assert_eq!((status == 403, status == 401), (role < least, false), "{path} as {role:?}");
            everything += &body.to_string();
            assert_eq!(
                answer(gym.admin.request(method, &path).header("Idempotency-Key", "k")).await.0,
                401,
                "{path} with a cookie"
            );
        }
        for personal in [CPF, "marina@example.com", "11912345678", "/pay/", "br.gov.bcb.pix"] {
            let is_a_link = ["/pay/", "br.gov.bcb.pix"].contains(&personal);
            assert_eq!(
                everything.contains(personal),
                *role >= if is_a_link { Role::Operator } else { Role::Accountant },
                "{personal} as {role:?}"
            );
        }
        let with_token = |method: Method, path: &str| {
            http().request(method, format!("{}{path}", gym.url)).bearer_auth(&api.token).send()
        };
        assert_eq!(with_token(Method::GET, "/payers").await.unwrap().status(), 303);
        assert_eq!(with_token(Method::POST, "/api/plans/list").await.unwrap().status(), 401);
    }
}

#[tokio::test]
async fn a_token_is_stored_hashed_named_in_the_audit_trail_and_revocable() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let api = gym.api(Role::Operator).await;
    api.post("invitations", gym.invitation(json!({}))).await;
    assert_shows(&gym.admin.page("/audit").await, "API: operator");
    let file = std::fs::read(gym.backup().await.path().join("cadencia.db")).unwrap();
    assert!(!String::from_utf8_lossy(&file).contains(&api.token));
    assert!(!gym.admin.page("/settings/advanced").await.contains(&api.token));

    // It is no user that could be given a password.
    assert_eq!(gym.panel.store.members().await.unwrap().len(), 1);
    assert_eq!(
        gym.admin.post("users/change", &[("id", "API: operator"), ("choice", "reset")]).await,
        Err(Problem::NotFound)
    );
    assert_eq!(
        gym.admin.post("tokens/add", &[("name", "operator"), ("choice", "admin")]).await,
        Err(Problem::at(Field::Name, Fault::Taken))
    );

    gym.admin.post("tokens/revoke", &[("id", "operator")]).await.unwrap();
    gym.api(Role::Operator).await.get("plans").await;
    assert_eq!(summary(answer(api.request(Method::GET, "plans")).await), "401 unauthorized");
}

#[tokio::test]
async fn the_commands_print_only_their_secret_and_the_rate_is_limited_for_each_token() {
    let app = App::start().await;
    let folder = app.backup().await;
    let with = |arguments: &str| {
        let mut command = cadencia(folder.path(), &app.provider);
        command.env("CADENCIA_DATA_DIR", folder.path()).args(arguments.split(' '));
        command
    };
    let cli = async |arguments: &str| run(with(arguments), "").await;
    let (first, second) = (
        cli("token add shop --role viewer").await.unwrap(),
        cli("token add app --role admin").await.unwrap(),
    );
    let receiver = Receiver::start().await;
    let secret = cli(&format!("webhook add {}", receiver.url)).await.unwrap();
    assert!(secret.starts_with("whsec_") && secret.split_whitespace().count() == 1, "{secret}");
    assert_eq!(cli("webhook list").await.unwrap(), format!("1\t{}\tok\n", receiver.url));
    assert_shows(&cli("webhook add shop.example").await.unwrap_err(), "Write the whole address");
    cli(&format!("webhook remove {}", receiver.url)).await.unwrap();
    assert_eq!(cli("webhook list").await.unwrap(), "");

    let server = Server::start(&mut with("serve --api-rate 2"));
    let [shop, other] = [first, second]
        .map(|token| Api { url: server.url.clone(), token: token.trim_end().into() });
    shop.get("plans").await;
    shop.get("payers").await;
    let refused = shop.request(Method::GET, "plans").send().await.unwrap();
    assert_eq!(refused.status(), 429);
    assert!(
        (1..=60)
            .contains(&refused.headers()["retry-after"].to_str().unwrap().parse::<u8>().unwrap())
    );
    other.get("plans").await;
    cli("token remove app").await.unwrap();
    assert_eq!(answer(other.request(Method::GET, "plans")).await.0, 401);
    assert_eq!(cli("token list").await.unwrap(), "shop\tviewer\t2027-03-01\n");
}
