//! Pausing, and leaving on a date.

use super::*;

on_both_providers!(
    a_pause_skips_the_debits_that_its_dialog_lists,
    a_pause_until_a_date_can_be_ended_early,
    leaving_at_the_end_of_the_paid_period_debits_nothing_more,
    a_cancellation_can_be_undone_until_it_happens,
    a_cancellation_that_came_due_during_downtime_is_made_afterwards,
    a_pause_or_a_last_day_out_of_range_is_refused_beside_its_field,
);

const TWO_CYCLES: &[(&str, &str)] = &[("when", "cycles"), ("occurrences", "2")];

/// On 20 March, with the cycle of the 17th paid.
async fn member(kind: ProviderKind) -> (Gym, String) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&[]).await;
    gym.live_until("20/03/2027").await;
    (gym, id)
}

async fn a_pause_skips_the_debits_that_its_dialog_lists(kind: ProviderKind) {
    let (gym, id) = member(kind).await;
    let dialog = gym.act("pause", &id, TWO_CYCLES).await;
    assert_eq!(promised(&dialog), ["17/04/2027", "17/05/2027"]);
    assert_shows(&dialog, "Os débitos voltam em 17/06/2027");
    assert_eq!(dialog.contains("precisa ficar ligado"), !gym.is_asaas);

    let overview = gym.overview().await;
    assert_eq!(
        [&overview["monthly_revenue"], &overview["forecast"], &overview["paused"]],
        [0, 0, 1]
    );
    assert_shows(&gym.admin.page("/payers?state=paused").await, "17/06/2027");
    for date in ["16/04/2027", "20/04/2027", "16/05/2027", "16/06/2027"] {
        gym.live_until(date).await;
        assert_eq!(gym.causes().await, NO_ITEMS, "{date}");
    }
    gym.live_until("18/06/2027").await;
    assert_eq!(gym.paid_days(&id).await, ["17/03/2027", "17/06/2027"]);
    let overview = gym.overview().await;
    assert_eq!(
        [&overview["monthly_revenue"], &overview["overdue"]],
        [&json!(1500), &json!([0, 0, 0])]
    );
}

async fn a_pause_until_a_date_can_be_ended_early(kind: ProviderKind) {
    let (gym, id) = member(kind).await;
    let dialog = gym.act("pause", &id, &[("when", "day"), ("day", "17/07/2027")]).await;
    assert_eq!(promised(&dialog), ["17/04/2027", "17/05/2027", "17/06/2027"]);
    gym.live_until("16/04/2027").await;
    assert_shows(&gym.act("resume", &id, &[]).await, "a partir de 17/05/2027");
    gym.live_until("18/06/2027").await;
    assert_eq!(gym.paid_days(&id).await, ["17/03/2027", "17/05/2027", "17/06/2027"]);
    assert_eq!(gym.causes().await, NO_ITEMS);
}

async fn leaving_at_the_end_of_the_paid_period_debits_nothing_more(kind: ProviderKind) {
    let (gym, id) = member(kind).await;
    assert_shows(&gym.dialog("cancel", &id, &[]).await, "No fim do período pago, em 16/04/2027");
    let no_reason = gym.confirm("cancel", &id, "", &[("when", "2027-04-16")]).await;
    assert_eq!(no_reason, Err(Problem::at(Field::ChurnReason, Fault::Required)));
    assert_shows(
        &gym.act("cancel", &id, &[("when", "2027-04-16"), ("churn_reason", "moved")]).await,
        "Não haverá novo débito",
    );
    assert_eq!(gym.overview().await["forecast"], 0);
    gym.live_until("15/04/2027").await;
    assert_eq!(gym.badge(&format!("/authorizations/{id}")).await, "Cancela em 16/04/2027");
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.authorization(&id).await.state, AuthorizationState::Cancelled);
    assert_eq!(gym.paid_days(&id).await, ["17/03/2027"]);
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_eq!(gym.overview().await["churn_reasons"], json!([["moved", 1]]));
    assert_eq!(gym.authorizations("left=21/03/2027&churn_reason=moved").await.len(), 1);
    assert_shows(&gym.payer_page(&id).await, "Convidar de novo");
}

async fn a_cancellation_can_be_undone_until_it_happens(kind: ProviderKind) {
    let (gym, id) = member(kind).await;
    let dialog = gym
        .act("cancel", &id, &[("when", "day"), ("day", "30/04/2027"), ("churn_reason", "price")])
        .await;
    assert_shows(&dialog, "Ainda serão debitados: R$ 15,00 em 17/04/2027.");
    gym.live_until("29/04/2027").await;
    assert_shows(&gym.act("undo-cancellation", &id, &[]).await, "a partir de 17/05/2027");
    gym.live_until("18/05/2027").await;
    assert_eq!(gym.paid_days(&id).await, ["17/03/2027", "17/04/2027", "17/05/2027"]);
    assert_eq!(gym.badge(&format!("/authorizations/{id}")).await, "Ativa");
}

async fn a_cancellation_that_came_due_during_downtime_is_made_afterwards(kind: ProviderKind) {
    let (gym, id) = member(kind).await;
    gym.act("cancel", &id, &[("when", "day"), ("day", "01/04/2027"), ("churn_reason", "price")])
        .await;
    gym.go_to("19/04/2027", 9);
    gym.live_until("22/04/2027").await;
    assert_eq!(gym.authorization(&id).await.state, AuthorizationState::Cancelled);
    if gym.is_asaas {
        assert_eq!(gym.paid_days(&id).await, ["17/03/2027"]);
        assert_eq!(gym.causes().await, NO_ITEMS);
        return;
    }
    // PayMee went on debiting while the panel was down.
    assert_eq!(gym.causes().await, ["not-skipped R$ 15,00"]);
    let charge = gym.last_charge(&id).await.id.to_string();
    gym.admin
        .post(
            "charges/refund",
            &[("id", &charge), ("amount", "15"), ("seen", "0"), ("reason", "Após a saída")],
        )
        .await
        .unwrap();
    assert_eq!(gym.causes().await, NO_ITEMS);
}

async fn a_pause_or_a_last_day_out_of_range_is_refused_beside_its_field(kind: ProviderKind) {
    let (gym, id) = member(kind).await;
    let shown = gym.dialog("pause", &id, &[]).await;
    let outside = |first: &str, last: &str| {
        Err(Problem::at(Field::Day, Fault::DateOutside(day(first), day(last))))
    };
    assert_eq!(
        gym.confirm("pause", &id, &shown, &[("when", "day"), ("day", "17/04/2027")]).await,
        outside("18/04/2027", "17/04/2028")
    );
    assert_eq!(
        gym.confirm("pause", &id, &shown, &[("occurrences", "13")]).await,
        Err(Problem::at(Field::Occurrences, Fault::WholeNumber { min: 1, max: 12 }))
    );
    assert_eq!(
        gym.confirm(
            "cancel",
            &id,
            "",
            &[("when", "day"), ("day", "19/03/2027"), ("churn_reason", "price")]
        )
        .await,
        outside("20/03/2027", "20/03/2028")
    );

    // The dialog stayed open past the last moment at which April could be skipped.
    gym.live_until("16/04/2027").await;
    gym.go_to("16/04/2027", 23);
    assert_eq!(
        gym.confirm("pause", &id, &shown, TWO_CYCLES).await,
        Err(Problem::PauseMoved(day("17/05/2027")))
    );
    assert_shows(
        &gym.dialog("pause", &id, &[]).await,
        "O débito de R$ 15,00 em 17/04/2027 ainda será feito",
    );
}

#[tokio::test]
async fn a_charge_that_paymee_will_not_cancel_is_on_the_worklist_while_there_is_time() {
    let (gym, id) = member(ProviderKind::PayMee).await;
    gym.live_until("13/04/2027").await;
    gym.provider.fault(json!({ "fault": "forbidden", "path": "/cancel" })).await;
    gym.act("pause", &id, &[("occurrences", "1")]).await;
    assert_eq!(gym.causes().await, ["pause-stuck R$ 15,00"]);
    gym.provider.clear("faults").await;
    gym.live_until("18/04/2027").await;
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_eq!(gym.paid_days(&id).await, ["17/03/2027"]);
}
