//! Staff who have forgotten their password.

use super::*;

const ADMIN: &str = "admin@example.com";
const NEW: &str = "another long password";

async fn ask(club: &Club, email: &str) -> (u16, String) {
    let answer = club.submit("/forgot", &[("email", email)]).await;
    club.panel.finish_changes().await;
    (answer.status().as_u16(), answer.text().await.unwrap())
}

async fn choose(club: &Club, link: &str, code: &str) -> u16 {
    club.submit(link, &[("new_password", NEW), ("password_again", NEW), ("code", code)])
        .await
        .status()
        .as_u16()
}

#[tokio::test]
async fn a_link_is_mailed_without_telling_who_has_an_account() {
    let without_mail = App::start().await;
    assert_shows(&without_mail.visit("/login").await, "href=\"/forgot\"");
    assert_shows(&without_mail.visit("/forgot").await, "não envia e-mail");

    let club = Club::open(ProviderKind::PayMee, "").await;
    assert_eq!(ask(&club, "nobody@example.com").await, ask(&club, "Admin@example.com").await);
    let link = club.only_mail().await.link("/reset/");
    Browser::new(&club.url).sign_in(ADMIN, PASSWORD).await.unwrap();
    let token = link.rsplit('/').next().unwrap();
    let welcome = [("token", token), ("new_password", NEW), ("password_again", NEW)];
    assert_eq!(Browser::new(&club.url).post("welcome", &welcome).await, Err(Problem::LinkUsed));

    assert_eq!(
        [
            club.status_of(&link).await,
            choose(&club, &link, "").await,
            choose(&club, &link, "").await
        ],
        [200, 200, 404]
    );
    assert_eq!(club.admin.get("/plans").await.status(), 303);
    Browser::new(&club.url).sign_in(ADMIN, NEW).await.unwrap();

    ask(&club, ADMIN).await;
    let late = club.only_mail().await.link("/reset/");
    club.pass_minutes(61);
    assert_eq!(choose(&club, &late, "").await, 404);
}

#[tokio::test]
async fn asking_is_limited_alike_for_users_and_strangers() {
    let (club, mut sent) = (Club::open(ProviderKind::PayMee, "").await, 0);
    for _ in 0..2 {
        for attempt in 1..=6 {
            let answer = ask(&club, ADMIN).await;
            assert_eq!(
                (answer.0, &answer),
                (if attempt == 6 { 429 } else { 200 }, &{
                    let (status, page) = ask(&club, "other@example.com").await;
                    (status, page.replace("other@", "admin@"))
                })
            );
        }
        sent += club.mail().await.len();
        club.pass_minutes(16);
    }
    assert_eq!(sent, 5);
}

#[tokio::test]
async fn an_enrolled_user_also_needs_a_recovery_code() {
    let club = Club::open(ProviderKind::PayMee, "").await;
    let (app, codes) = crate::accounts::Authenticator::enrol(&club, &club.admin).await;
    ask(&club, ADMIN).await;
    let link = club.only_mail().await.link("/reset/");
    assert_shows(&club.visit(&link).await, "Código de recuperação");
    assert_eq!(
        [choose(&club, &link, "").await, choose(&club, &link, &app.code(&club)).await],
        [422, 422]
    );
    for _ in 0..4 {
        choose(&club, &link, "AAAA-AAAA-AAAA-AAAA").await;
    }
    assert_eq!(choose(&club, &link, &codes[0]).await, 429);
    assert_eq!(Browser::new(&club.url).sign_in(ADMIN, PASSWORD).await, Err(Problem::CodeNeeded));
    club.pass_minutes(16);
    assert_eq!(choose(&club, &link, &codes[0]).await, 200);
    Browser::new(&club.url).sign_in(ADMIN, NEW).await.unwrap();
}
