//! A mail server that misbehaves.

use std::time::Duration;

use cadencia::{
    domain::diagnosis::Finding,
    workflows::diagnosis::{Depth, examine},
};

use super::*;

/// With an invitation to each of these addresses in the queue.
async fn inviting(addresses: &[&str]) -> Club {
    let club = Club::open(ProviderKind::PayMee, "invitation").await;
    for (email, document) in addresses.iter().zip(invented_documents()) {
        club.invite(
            &club.plan,
            &[("email", email), ("document", &document), ("first_date", "17/06/2027")],
        )
        .await
        .unwrap();
    }
    club
}

async fn is_reported(club: &Club) -> [bool; 3] {
    let metrics = http()
        .get(format!("{}/metrics", club.url))
        .bearer_auth("metrics-token")
        .send()
        .await
        .unwrap()
        .text()
        .await
        .unwrap();
    [
        examine(&club.panel, Depth::Thorough)
            .await
            .unwrap()
            .iter()
            .any(|finding| matches!(finding, Finding::MailFails(_))),
        metrics.contains("\ncadencia_work_stopped{work=\"mail\"} 1"),
        club.items().await.iter().any(|item| item["cause"] == "mail-failing"),
    ]
}

#[tokio::test]
async fn a_fault_of_the_server_or_the_account_keeps_messages_waiting_and_is_told() {
    for (command, reply) in [
        ("RCPT", "550 5.4.5 Daily user sending limit exceeded"),
        ("", "554 no service"),
        ("AUTH", "550 account suspended"),
        ("MAIL", "553 not yours"),
    ] {
        let club = inviting(&["a@example.com", "b@example.com"]).await;
        club.smtp.answer_to(command, reply);
        club.mail().await;
        sqlx::query("UPDATE messages SET failures = 500 WHERE failures > 0")
            .execute(&club.raw_database().await)
            .await
            .unwrap();
        for _ in 0..12 {
            club.pass_minutes(31);
            assert_eq!(club.mail().await.len(), 0);
        }
        assert_eq!(is_reported(&club).await, [true; 3], "{reply}");
        assert_shows(&club.item_dialog("mail-failing").await, &reply[4..]);

        club.smtp.recover();
        club.post("mail/send-all-again", &[]).await;
        assert_eq!(club.mail().await.len(), 2, "{reply}");
        assert_eq!(is_reported(&club).await, [false; 3], "{reply}");
    }
}

#[tokio::test]
async fn all_that_failed_can_be_sent_again_at_once() {
    let club = inviting(&["a@example.com", "b@example.com"]).await;
    club.smtp.answer("550 5.1.1 no such user");
    club.mail().await;
    assert_eq!(is_reported(&club).await, [false; 3]);
    assert_shows(&club.admin.page("/outbox").await, "Reenviar as que não saíram (2)");
    club.smtp.recover();
    club.post("mail/send-all-again", &[]).await;
    assert_eq!(club.mail().await.len(), 2);
}

#[tokio::test]
async fn a_message_that_alone_is_refused_by_policy_fails_in_the_end() {
    let club = inviting(&["blocked@example.com"]).await;
    club.smtp.answer_to("RCPT TO:<blocked@example.com>", "550 5.7.1 refused");
    for document in invented_documents().skip(1).take(7) {
        club.mail().await;
        club.invite(&club.plan, &[EMAIL, ("document", &document)]).await.unwrap();
        assert_eq!(club.mail().await.len(), 1);
        club.pass_minutes(31);
    }
    assert_shows(&club.admin.page("/outbox?state=failed").await, "blocked@example.com");
    assert_eq!(is_reported(&club).await, [false; 3]);
}

#[tokio::test]
async fn an_address_with_an_accent_is_refused_and_an_old_one_harms_no_other() {
    let club = inviting(&["joao@example.com", "b@example.com"]).await;
    assert_eq!(
        club.invite(&club.plan, &[("email", "joão@example.com")]).await,
        Err(Problem::at(Field::Email, Fault::EmailAccent))
    );
    sqlx::query("UPDATE payers SET email = 'joão@example.com' WHERE id = 1")
        .execute(&club.raw_database().await)
        .await
        .unwrap();
    assert_eq!(club.only_mail().await.to, "b@example.com");
    assert_shows(&club.admin.page("/outbox?state=failed").await, "joão@example.com");
    assert_eq!(is_reported(&club).await, [false; 3]);
}

#[tokio::test]
async fn a_slow_acknowledgement_and_a_stop_during_it_make_one_copy() {
    let club = inviting(&["a@example.com"]).await;
    let (held, panel) = (club.smtp.acknowledgement.lock().await, club.panel.clone());
    let job = tokio::spawn(async move { workflows::mail::run(&panel).await });
    club.smtp.has_message.notified().await;
    tokio::time::pause();
    tokio::time::advance(Duration::from_mins(9)).await;
    tokio::time::resume();

    // As the server does on SIGTERM: the loops are dropped, and what is in flight is waited for.
    job.abort();
    assert!(job.await.unwrap_err().is_cancelled());
    drop(held);
    club.panel.finish_changes().await;
    club.pass_minutes(60);
    assert_eq!(club.mail().await.len(), 1);
}
