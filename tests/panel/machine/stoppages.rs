use std::time::{Duration, SystemTime};

use cadencia::domain::diagnosis::Stoppage;

use super::*;
use crate::api::Receiver;

#[tokio::test]
async fn work_that_is_left_undone_shows_everywhere_though_nothing_has_failed() {
    let (mut gym, smtp, receiver) =
        (Gym::open(ProviderKind::Asaas).await, Smtp::start().await, Receiver::start().await);
    smtp.connect(&mut gym.app).await;
    gym.add_endpoint(&receiver.url).await;
    gym.join(&[]).await;
    assert!(smtp.collect(&gym).await.is_empty());
    assert_eq!(stopped(&gym).await, NO_ITEMS);

    gym.go_to("09/03/2027", 10);
    assert_eq!(stopped(&gym).await, ["billing", "deliveries", "mail", "polling"]);
    assert!(findings(&gym.panel).await.contains(&Finding::Stopped(Stoppage::Billing)));
    assert_shows(&gym.admin.page("/plans").await, "já deveria ter criado");
    for _ in 0..2 {
        assert!(smtp.collect(&gym).await.is_empty());
        gym.pass_minutes(8);
    }
    let [alert] = smtp.collect(&gym).await.try_into().unwrap();
    assert_eq!(alert.to, "admin@example.com");
    assert_shows(&alert.text, "já deveriam ter sido criados");

    gym.sync().await;
    gym.send_events().await;
    assert_eq!(stopped(&gym).await, NO_ITEMS);
    assert_hides(&gym.admin.page("/plans").await, "já deveria ter criado");
}

#[tokio::test]
async fn after_twelve_days_down_administrators_are_told_what_was_missed() {
    let (mut gym, smtp) = (Gym::open(ProviderKind::Asaas).await, Smtp::start().await);
    smtp.connect(&mut gym.app).await;
    gym.join(&[]).await;
    gym.live_until("06/03/2027").await;
    gym.go_to("18/03/2027", 10);
    gym.sync().await;
    // The message waits for a sync that began after the stop was noticed.
    gym.sync().await;
    // The demo keeps quiet, since its visitors move its clock.
    std::sync::Arc::make_mut(&mut gym.app.panel.site).environment =
        cadencia::domain::status::Environment::Sandbox;
    let loops = workflows::background::start(&gym.panel);
    smtp.has_message.notified().await;
    drop(loops);
    let [mail] = smtp.collect(&gym).await.try_into().unwrap();
    for text in ["de 06/03/2027", "a 18/03/2027", "não serão feitos: 1."] {
        assert_shows(&mail.text, text);
    }
}

#[tokio::test]
async fn a_copy_that_a_killed_backup_left_is_removed_and_one_being_written_is_not() {
    let app = App::start().await;
    let copy = |name: &str| app.panel.store.folder.0.join("backups").join(name);
    let yesterday = SystemTime::now() - Duration::from_hours(24);
    for name in [".partial-old", "by-hand.db"] {
        std::fs::File::create(copy(name)).unwrap().set_modified(yesterday).unwrap();
    }
    std::fs::File::create(copy(".partial-new")).unwrap();
    workflows::background::housekeeping::run(&app.panel).await.unwrap();
    assert_eq!(
        [".partial-old", ".partial-new", "by-hand.db"].map(|name| copy(name).exists()),
        [false, true, true]
    );
}
