use cadencia::domain::diagnosis::Stoppage;

use super::*;

on_both_providers!(
    a_clock_that_is_far_out_sends_nothing_and_holds_nothing_back,
    a_leap_that_the_provider_cannot_confirm_is_not_believed,
);

/// One payer who leaves on 30 April, and one whose price rises on 1 May.
async fn with_things_scheduled(kind: ProviderKind) -> (Gym, String, String) {
    let gym = Gym::open(kind).await;
    let (leaving, staying) =
        (gym.join(&[]).await, gym.join(&[("document", OTHER_CPF), ("variable", "true")]).await);
    gym.act("cancel", &leaving, &LEAVING).await;
    let price = [("id", gym.plan.as_str()), ("amount", "22"), ("day", "01/05/2027")];
    gym.admin.post("pricing/schedule", &price).await.unwrap();
    gym.sync_everything().await;
    gym.provider.clear("requests").await;
    (gym, leaving, staying)
}

async fn assert_all_goes_as_scheduled(gym: &Gym, leaving: &str, staying: &str) {
    let requests = gym.provider.look("requests").await;
    assert!(
        requests.as_array().unwrap().iter().all(|request| request["method"] == "GET"),
        "{requests}"
    );
    gym.live_until("20/05/2027").await;
    assert_eq!(gym.paid_days(leaving).await, ["17/03/2027", "17/04/2027"]);
    let paid: Vec<i64> = gym.debits(staying).await.iter().map(|debit| debit.centavos).collect();
    assert_eq!(paid, [2000, 2000, 2200]);
    assert_eq!((gym.causes().await, stopped(gym).await), (vec![], vec![]));
}

async fn a_clock_that_is_far_out_sends_nothing_and_holds_nothing_back(kind: ProviderKind) {
    let (gym, leaving, staying) = with_things_scheduled(kind).await;
    for date in ["01/03/2028", "02/03/2027", "01/01/2001"] {
        let wrong = gym.on_day(date, &gym.provider.url);
        assert_eq!(
            workflows::sync::everything(&wrong).await,
            Err(Problem::Provider(ProviderFault::WrongClock))
        );
        assert!(workflows::background::housekeeping::run(&wrong).await.is_err());
        assert_eq!(wrong.clock.today(), day("01/03/2027"));
        assert!(findings(&wrong).await.contains(&Finding::Stopped(Stoppage::Clock)));
        assert_shows(&gym.admin.page("/plans").await, "O relógio do servidor");
    }
    assert_all_goes_as_scheduled(&gym, &leaving, &staying).await;
}

/// As when the provider's certificate seems to have expired.
async fn a_leap_that_the_provider_cannot_confirm_is_not_believed(kind: ProviderKind) {
    let (gym, leaving, staying) = with_things_scheduled(kind).await;
    let (listener, nobody) = loopback().await;
    tokio::spawn(async move { while listener.accept().await.is_ok() {} });
    for date in ["01/03/2028", "11/03/2027"] {
        let wrong = gym.on_day(date, &nobody);
        assert_eq!(
            workflows::sync::everything(&wrong).await,
            Err(Problem::Provider(ProviderFault::Unreachable))
        );
        assert_eq!(wrong.clock.today(), day("01/03/2027"));
    }
    assert_all_goes_as_scheduled(&gym, &leaving, &staying).await;
}

/// Two clocks that are wrong together leave what an earlier release left after one run a year ahead.
#[tokio::test]
async fn cycles_that_were_given_up_in_the_future_are_billed_after_all() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    let id = gym.join(&[("variable", "true")]).await;
    gym.admin
        .post("pricing/one-off", &[("id", &id), ("amount", "23"), ("seen", "2027-03-17")])
        .await
        .unwrap();
    let ahead = Simulated::start_as(
        ProviderKind::Asaas,
        Clock::starting_at(day("01/03/2028").at_hour(10)),
        2,
    )
    .await;
    let _ = workflows::sync::now(&gym.on_day("01/03/2028", &ahead.url)).await;
    let missed = sqlx::query_scalar::<_, i64>("SELECT count(*) FROM held_cycles");
    assert_eq!(missed.fetch_one(&gym.raw_database().await).await.unwrap(), 12);

    gym.live_until("20/04/2027").await;
    let paid: Vec<i64> = gym.debits(&id).await.iter().map(|debit| debit.centavos).collect();
    assert_eq!(paid, [2300, 2000]);
    assert_eq!(gym.ledger(&id).await.last().unwrap(), "17/04/2027 paid R$ 20,00");
    assert_eq!(gym.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn a_pause_that_was_passed_in_the_future_can_still_be_ended_early() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    let id = gym.join(&[]).await;
    gym.act("pause", &id, &[("occurrences", "6")]).await;
    let ahead = Simulated::start_as(
        ProviderKind::Asaas,
        Clock::starting_at(day("01/03/2028").at_hour(10)),
        2,
    )
    .await;
    let _ = workflows::sync::now(&gym.on_day("01/03/2028", &ahead.url)).await;
    gym.live_until("20/03/2027").await;
    gym.api(Role::Operator).await.post(&format!("authorizations/{id}/resume"), json!({})).await;
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid_days(&id).await, ["17/04/2027"]);
}
