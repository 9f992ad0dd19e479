use super::*;

const PAGE: &str = "/settings/webhooks/1";

async fn start() -> (Gym, Receiver) {
    let (gym, receiver) = (Gym::open(ProviderKind::PayMee).await, Receiver::start().await);
    gym.add_endpoint(&receiver.url).await;
    (gym, receiver)
}

#[tokio::test]
async fn an_address_that_fails_is_tried_for_three_days_and_goes_on_the_worklist() {
    let (gym, receiver) = start().await;
    receiver.answer(Some(307));
    // A refusal is one event, where an approval is two.
    gym.invite(&gym.plan, &[]).await.unwrap();
    let id = gym.last_authorization().await;
    gym.as_payer(&id, "reject").await;
    let (began, mut minutes) = (gym.panel.clock.now(), Vec::new());
    let mut received = Vec::new();
    for wait in [0, 1, 2, 4, 31, 121, 301, 601, 841, 1201, 1000, 441, 2000] {
        gym.pass_minutes(wait);
        gym.send_events().await;
        let new = receiver.take();
        minutes.extend(new.iter().map(|_| wait));
        received.extend(new);
        let is_listed =
            gym.admin.page("/attention").await.contains("não está recebendo os eventos");
        assert_eq!(is_listed, minutes.len() >= 4, "after {minutes:?}");
    }
    assert_eq!(minutes, [0, 1, 4, 31, 121, 301, 601, 841, 1201, 441]);
    assert!(gym.panel.clock.now().since(began).as_secs() > 3 * 86_400);
    assert!(
        received.iter().all(|own| (&own.id, &own.body) == (&received[0].id, &received[0].body))
    );
    assert_eq!(
        received[0].event()["data"],
        gym.api(Role::Operator).await.get(&format!("authorizations/{id}")).await
    );
    let operator = gym.user("operadora@example.com", Role::Operator).await;
    assert_eq!(operator.page(PAGE).await.matches("redirecionamentos não são seguidos").count(), 11);

    // A test that gets through does not hide the event that did not.
    receiver.answer(Some(200));
    operator.post("endpoints/test", &[("id", "1")]).await.unwrap();
    gym.send_events().await;
    assert_eq!(receiver.take()[0].event()["type"], "test");
    assert_shows(&gym.admin.page("/attention").await, "não aceitou em três dias");
    operator.post("endpoints/send-again", &[("id", "1")]).await.unwrap();
    gym.send_events().await;
    assert_eq!(
        receiver.take().into_iter().map(|own| own.id).collect::<Vec<_>>(),
        [received[0].id.clone()]
    );
    assert!(!gym.admin.page("/attention").await.contains("Webhook de saída"));
}

#[tokio::test]
async fn a_receiver_that_does_not_answer_holds_up_nothing_else() {
    let (gym, stuck) = start().await;
    let quick = Receiver::start().await;
    gym.add_endpoint(&quick.url.replace("127.0.0.1", "localhost")).await;
    stuck.answer(None);
    let _loops = workflows::background::start(&gym.panel);
    gym.join(&[]).await;
    stuck.called.notified().await;
    quick.called.notified().await;
    gym.join(&[("document", OTHER_CPF)]).await;
    quick.called.notified().await;
    assert_eq!((stuck.take().len(), quick.take().len()), (1, 2));
}

#[tokio::test]
async fn a_rotated_secret_signs_beside_the_new_one_for_a_day_and_a_removed_address_gets_nothing() {
    let (gym, receiver) = start().await;
    let signatures = async || {
        gym.admin.post("endpoints/test", &[("id", "1")]).await.unwrap();
        gym.send_events().await;
        receiver.take()[0].headers["webhook-signature"].to_str().unwrap().split(' ').count()
    };
    let rotate = [("id", "1"), ("seen", "0")];
    let secret = gym.revealed(gym.admin.post("endpoints/rotate", &rotate).await).await;
    assert_eq!(gym.admin.post("endpoints/rotate", &rotate).await, Err(Problem::WrongState));
    assert_eq!(signatures().await, 2);
    gym.pass_minutes(24 * 60);
    assert_eq!(signatures().await, 1);
    for page in [PAGE, "/settings/advanced", "/audit"] {
        assert!(!gym.admin.page(page).await.contains(&secret[..20]));
    }
    assert_eq!(
        gym.admin.post("endpoints/add", &[("url", &receiver.url)]).await,
        Err(Problem::at(Field::Url, Fault::Taken))
    );

    gym.join(&[]).await;
    gym.admin.post("endpoints/remove", &[("id", "1")]).await.unwrap();
    gym.send_events().await;
    assert_eq!(receiver.take().len(), 0);
}

#[tokio::test]
async fn old_events_are_forgotten_and_not_written_again() {
    let (gym, _receiver) = start().await;
    let id = gym.join(&[("last_date", "31/03/2027")]).await;
    gym.live_until("18/04/2027").await;
    gym.send_events().await;
    let api = gym.api(Role::Viewer).await;
    assert_eq!(api.all("events?limit=9").await.len(), 8, "{id}");
    gym.go_to("01/08/2027", 9);
    workflows::background::housekeeping::run(&gym.panel).await.unwrap();
    gym.deliver().await;
    gym.sync_everything().await;
    assert_eq!(api.all("events?limit=9").await, Vec::<Value>::new());
}

#[tokio::test]
async fn an_address_that_asks_for_an_hour_gets_it_and_retries_are_spread() {
    let (gym, receiver) = start().await;
    for document in DOCUMENTS {
        gym.join(&[("document", document)]).await;
    }
    receiver.answer(Some(429));
    let mut posts = Vec::new();
    for (minutes, status) in [(0, 429), (59, 500), (2, 500), (1, 500)] {
        gym.pass_minutes(minutes);
        receiver.answer(Some(status));
        gym.send_events().await;
        posts.push(receiver.take().len());
    }
    assert_eq!(posts[..2], [1, 0]);
    assert!(posts[2] >= 10, "{posts:?}");
    let waits = sqlx::query_scalar::<_, i64>(
        "SELECT count(DISTINCT try_after - (attempts ->> '$[#-1].at')) FROM deliveries",
    );
    assert!(waits.fetch_one(&gym.raw_database().await).await.unwrap() >= 10);
}
