use cadencia::domain::accounts::Reveal;

use crate::support::*;

const NEW: [(&str, &str); 2] =
    [("new_password", "a brand new password"), ("password_again", "a brand new password")];

async fn revealed(browser: &Browser, answer: Answer) -> Reveal {
    browser
        .call("account/reveal", &[("id", answer.unwrap().to.split_once("id=").unwrap().1)])
        .await
        .unwrap()
}

async fn follow_link(app: &App, link: &Reveal) -> Result<Browser, Problem> {
    let (Reveal::Link(link), browser) = (link, Browser::new(&app.url)) else { panic!() };
    browser
        .post("welcome", &[&NEW[..], &[("token", link.split_once("token=").unwrap().1)]].concat())
        .await
        .map(|_| browser)
}

async fn change(app: &App, email: &str, choice: &str) -> Answer {
    app.admin.post("users/change", &[("id", email), ("choice", choice)]).await
}

async fn is_signed_in(browser: &Browser) -> bool {
    browser.call::<Value>("pulse", &[]).await != Err(Problem::SignedOut)
}

pub struct Authenticator(String);

impl Authenticator {
    pub fn code(&self, app: &App) -> String {
        let totp = totp_rs::Builder::new()
            .with_secret(totp_rs::Secret::try_from_base32(&self.0).unwrap())
            .build()
            .unwrap();
        totp.generate(app.panel.clock.now().timestamp().as_second() as u64).to_string()
    }

    /// Returns the recovery codes too.
    pub async fn enrol(app: &App, browser: &Browser) -> (Self, Vec<String>) {
        let (seed, _): (String, Value) = browser.call("account/totp-seed", &[]).await.unwrap();
        let own = Self(seed);
        let enrol = async |code: &str| {
            browser.post("account/enrol-totp", &[("password", PASSWORD), ("code", code)]).await
        };
        assert_eq!(enrol("12345").await, Err(Problem::at(Field::Code, Fault::WrongCode)));
        let Reveal::RecoveryCodes(codes) = revealed(browser, enrol(&own.code(app)).await).await
        else {
            panic!()
        };
        (own, codes)
    }
}

#[tokio::test]
async fn an_invitation_link_works_once_and_a_reset_voids_what_was_before() {
    let app = App::start().await;
    let invite = async |email: &str| {
        app.admin.post("users/invite", &[("email", email), ("choice", "operator")]).await
    };
    let link = revealed(&app.admin, invite("Ana@example.com").await).await;
    assert_eq!(invite("ana@example.com").await, Err(Problem::at(Field::Email, Fault::Taken)));
    let ana = follow_link(&app, &link).await.unwrap();
    assert_shows(&ana.page("/settings").await, "ana@example.com · Operação");
    assert_eq!(follow_link(&app, &link).await.err(), Some(Problem::LinkUsed));

    let link = revealed(&app.admin, change(&app, "ana@example.com", "reset").await).await;
    assert!(!is_signed_in(&ana).await);
    assert_eq!(ana.sign_in("ana@example.com", NEW[0].1).await, Err(Problem::WrongPassword));
    app.pass_minutes(73 * 60);
    assert_eq!(follow_link(&app, &link).await.err(), Some(Problem::LinkUsed));
}

#[tokio::test]
async fn a_new_role_or_a_disabling_holds_at_once_and_the_last_administrator_stays() {
    let app = App::start().await;
    let ana = app.user("ana@example.com", Role::Admin).await;
    change(&app, "ana@example.com", "viewer").await.unwrap();
    assert_eq!(ana.post("plans/create", &[]).await, Err(Problem::Forbidden));
    for choice in ["disable", "enable"] {
        change(&app, "ana@example.com", choice).await.unwrap();
        assert!(!is_signed_in(&ana).await);
    }
    // An administrator who has been invited, and has no password yet, does not count.
    app.admin
        .post("users/invite", &[("email", "bia@example.com"), ("choice", "admin")])
        .await
        .unwrap();
    for choice in ["disable", "operator"] {
        assert_eq!(
            change(&app, "admin@example.com", choice).await,
            Err(Problem::LastAdministrator)
        );
    }
}

#[tokio::test]
async fn a_new_password_ends_other_sign_ins_and_keeps_this_one_and_the_second_factor() {
    let app = App::start().await;
    let elsewhere = Browser::new(&app.url);
    elsewhere.sign_in("admin@example.com", PASSWORD).await.unwrap();
    let (phone, _) = Authenticator::enrol(&app, &app.admin).await;
    let change = async |present: &str| {
        app.admin.post("account/password", &[&NEW[..], &[("password", present)]].concat()).await
    };
    assert_eq!(change("guess").await, Err(Problem::at(Field::Password, Fault::WrongPassword)));
    change(PASSWORD).await.unwrap();
    assert_eq!((is_signed_in(&app.admin).await, is_signed_in(&elsewhere).await), (true, false));
    app.pass_minutes(1);
    elsewhere
        .post(
            "sign-in",
            &[("email", "admin@example.com"), ("password", NEW[0].1), ("code", &phone.code(&app))],
        )
        .await
        .unwrap();
}

#[tokio::test]
async fn each_code_works_once_and_never_without_the_password() {
    let app = App::start().await;
    let (phone, recovery) = Authenticator::enrol(&app, &app.admin).await;
    let sign_in = async |password: &str, code: &str| {
        Browser::new(&app.url)
            .post(
                "sign-in",
                &[("email", "admin@example.com"), ("password", password), ("code", code)],
            )
            .await
    };
    app.pass_minutes(1);
    assert_eq!(sign_in(PASSWORD, "").await, Err(Problem::CodeNeeded));
    assert_eq!(sign_in("guess", &recovery[0]).await, Err(Problem::WrongPassword));
    for code in [phone.code(&app), recovery[0].to_lowercase(), recovery[9].clone()] {
        let (first, second) = tokio::join!(sign_in(PASSWORD, &code), sign_in(PASSWORD, &code));
        let refusals: Vec<Problem> = [first, second].into_iter().filter_map(Result::err).collect();
        assert_eq!(refusals, [Problem::at(Field::Code, Fault::WrongCode)]);
    }
    let seed = totp_rs::Secret::try_from_base32(&phone.0).unwrap();
    let stored = app
        .panel
        .store
        .account("admin@example.com")
        .await
        .unwrap()
        .unwrap()
        .sealed_totp_seed
        .unwrap();
    assert!(!stored.windows(20).any(|bytes| bytes == seed.as_ref()));
}

#[tokio::test]
async fn when_it_is_required_a_user_can_do_nothing_but_enrol() {
    let app = App::start().await;
    let ana = app.user("ana@example.com", Role::Operator).await;
    app.admin.post("users/require-totp", &[("choice", "true")]).await.unwrap();
    for path in ["/plans", "/export/plans.csv"] {
        assert_eq!(location(&ana.get(path).await), "/settings");
    }
    assert_eq!(ana.call::<Value>("plans/list", &[]).await, Err(Problem::MustEnrol));
    assert_shows(&ana.page("/settings").await, "exige verificação em duas etapas");
    Authenticator::enrol(&app, &ana).await;
    ana.page("/plans").await;
}

#[tokio::test]
async fn a_stranger_at_the_same_address_cannot_lock_out_a_known_browser_or_forge_another_address() {
    let app = App::start().await;
    let stranger = Browser::new(&app.url);
    let mut statuses = Vec::new();
    for number in 0..6 {
        let request = stranger
            .request(reqwest::Method::POST, "/api/sign-in")
            .header("x-forwarded-for", format!("192.0.2.{number}"));
        statuses.push(
            stranger
                .send(
                    request
                        .form(&[("form[email]", "admin@example.com"), ("form[password]", "guess")]),
                )
                .await
                .status()
                .as_u16(),
        );
    }
    assert_eq!(statuses, [401, 401, 401, 401, 401, 429]);
    app.admin.post("sign-out", &[]).await.unwrap();
    app.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn use_keeps_a_session_alive_and_polling_does_not() {
    let app = App::start().await;
    let database = app.raw_database().await;
    let seconds_left = async || {
        sqlx::query_scalar::<_, i64>("SELECT expires_at - unixepoch() FROM sessions")
            .fetch_one(&database)
            .await
            .unwrap()
    };
    sqlx::query("UPDATE sessions SET expires_at = unixepoch() + 600")
        .execute(&database)
        .await
        .unwrap();
    for endpoint in ["pulse", "plans/list"] {
        app.admin.call::<Value>(endpoint, &[]).await.unwrap();
    }
    assert!(seconds_left().await <= 600);
    app.admin.call::<Value>("pulse", &[("active", "true")]).await.unwrap();
    assert!(seconds_left().await > 11 * 3600);
    sqlx::query("UPDATE sessions SET expires_at = unixepoch()").execute(&database).await.unwrap();
    assert!(!is_signed_in(&app.admin).await);
}

#[tokio::test]
async fn entering_by_a_link_is_audited_and_makes_the_browser_known() {
    let app = App::start().await;
    let invited =
        app.admin.post("users/invite", &[("email", "ana@example.com"), ("choice", "viewer")]).await;
    let ana = follow_link(&app, &revealed(&app.admin, invited).await).await.unwrap();
    let trail = crate::exports::download(&app, "audit.csv?q=ana@").await;
    assert_shows(&trail.concat().join("|"), "ana@example.com|Acesso|entrou||||'127.0.0.1");

    let stranger = Browser::new(&app.url);
    for _ in 0..5 {
        stranger.sign_in("ana@example.com", "guess").await.unwrap_err();
    }
    ana.post("sign-out", &[]).await.unwrap();
    assert_eq!(ana.sign_in("ana@example.com", "a slip").await.unwrap_err(), Problem::WrongPassword);
}

#[tokio::test]
async fn guesses_at_a_code_are_limited_for_the_account_whatever_their_address() {
    let app = App::start().await;
    let ana = app.user("ana@example.com", Role::Viewer).await;
    let (phone, _) = Authenticator::enrol(&app, &ana).await;
    let mut answers = Vec::new();
    for number in 0..6 {
        let form = cadencia::domain::form::Form::default()
            .with(Field::Email, "ana@example.com")
            .with(Field::Password, PASSWORD);
        let origin = workflows::accounts::sign_in::Origin {
            address: [192, 0, 2, number].into(),
            device: number.to_string(),
        };
        let answer = workflows::accounts::sign_in::sign_in(
            &app.panel,
            &form.with(Field::Code, "12345"),
            &origin,
        )
        .await;
        answers.push(matches!(answer, Err(Problem::Throttled { .. })));
    }
    assert_eq!(answers, [false, false, false, false, false, true]);

    // Her own browser is not locked out by it.
    app.pass_minutes(1);
    ana.post("sign-out", &[]).await.unwrap();
    ana.post(
        "sign-in",
        &[("email", "ana@example.com"), ("password", PASSWORD), ("code", &phone.code(&app))],
    )
    .await
    .unwrap();
}

#[tokio::test]
async fn a_used_link_says_so_when_opened() {
    let app = App::start().await;
    let link = revealed(
        &app.admin,
        app.admin.post("users/invite", &[("email", "ana@example.com"), ("choice", "viewer")]).await,
    )
    .await;
    let Reveal::Link(address) = &link else { panic!() };
    let (path, visitor) = (address.strip_prefix(&app.url).unwrap(), Browser::new(&app.url));
    assert_shows(&visitor.page(path).await, "Escolha sua senha");
    follow_link(&app, &link).await.unwrap();
    for path in [path, "/setup?token=old"] {
        let page = visitor.page(path).await;
        assert_shows(&page, "já foi usado ou expirou");
        assert_hides(&page, "type=\"password\"");
    }
}
