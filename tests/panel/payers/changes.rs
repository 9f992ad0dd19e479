//! "Alterar recorrência".

use super::*;

on_both_providers!(
    another_due_day_leaves_some_days_free_and_charges_none_twice,
    a_paused_recurrence_cannot_be_changed
);

async fn another_due_day_leaves_some_days_free_and_charges_none_twice(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let old = gym.join(&[("variable", "true")]).await;
    gym.live_until("20/03/2027").await;
    let dialog = gym.admin.page(&format!("/payers?dialog=reprice&id={old}")).await;
    assert_shows(&dialog, "Último débito da autorização atual: R$ 20,00 em 17/03/2027");
    assert_shows(&dialog, "Primeiro débito da nova: R$ 20,00 em 17/04/2027, 31 dias depois");
    for (date, is_offered) in [("16/04/2027", false), ("16/05/2027", true), ("17/05/2027", false)] {
        assert_eq!(dialog.contains(&format!("value=\"{date}\"")), is_offered, "{date}");
    }
    assert_hides(&dialog, "id=\"field-document\"");
    let early = gym.try_to_join(&[("replaces", &old), ("first_date", "05/04/2027")]).await;
    assert_eq!(early, Err(Problem::at(Field::FirstDate, Fault::MustBe("17/04/2027".into()))));

    let new = gym.join(&[("replaces", &old), ("first_date", "05/05/2027"), ("amount", "18")]).await;
    gym.live_until("06/06/2027").await;
    assert_eq!(gym.paid_days(&old).await, ["17/03/2027"]);
    assert_eq!(gym.paid_days(&new).await, ["05/05/2027", "05/06/2027"]);
    assert_eq!(gym.authorization(&old).await.state, AuthorizationState::Cancelled);
    assert_eq!(gym.causes().await, NO_ITEMS);
}

async fn a_paused_recurrence_cannot_be_changed(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&[]).await;
    gym.act("pause", &id, &[("occurrences", "2")]).await;
    assert_hides(&gym.payer_page(&id).await, "Alterar recorrência");
    assert_eq!(gym.try_to_join(&[("replaces", &id)]).await, Err(Problem::PausedOrLeaving));
}
