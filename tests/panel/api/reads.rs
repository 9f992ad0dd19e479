use super::*;

on_both_providers!(
    one_call_tells_who_has_paid_and_who_owes,
    a_reference_follows_its_payer_through_a_renewal_and_a_replacement
);

async fn one_call_tells_who_has_paid_and_who_owes(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let (paying, failing) = (gym.join(&[]).await, gym.join(&[("document", OTHER_CPF)]).await);
    gym.live_until("18/03/2027").await;
    gym.set_funds(&failing, false).await;
    gym.live_until("18/04/2027").await;
    let api = gym.api(Role::Operator).await;
    let standing = "paid_until owed overdue_since";
    for (id_rec, document, expected) in [
        (&paying, "529.982.247-25", "2027-05-16 0.00 -"),
        (&failing, OTHER_CPF, "2027-04-16 15.00 2027-04-17"),
    ] {
        assert_eq!(fields(&api.get(&format!("authorizations/{id_rec}")).await, standing), expected);
        let payers = api.all(&format!("payers?document={document}")).await;
        assert_eq!(
            payers.iter().map(|payer| fields(payer, standing)).collect::<Vec<_>>(),
            [expected]
        );
    }
    let paid =
        api.all(&format!("charges?document={CPF}&state=paid&due_from=2027-03-02&limit=1")).await;
    assert_eq!(
        paid.iter()
            .map(|charge| fields(charge, "cycle cycle_end amount paid_on"))
            .collect::<Vec<_>>(),
        ["2027-03-17 2027-04-16 15.00 2027-03-17", "2027-04-17 2027-05-16 15.00 2027-04-17"]
    );
    for list in ["plans", "payers", "invitations", "authorizations", "charges", "events"] {
        let whole = api.all(&format!("{list}?limit=100")).await;
        assert!(!whole.is_empty());
        assert_eq!(api.all(&format!("{list}?limit=1")).await, whole, "{list}");
    }
}

async fn a_reference_follows_its_payer_through_a_renewal_and_a_replacement(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let api = gym.api(Role::Operator).await;
    let invitation = api
        .post("invitations", gym.invitation(json!({ "reference": "member-42", "validity": 60 })))
        .await;
    gym.live_until("03/03/2027").await;
    gym.press(text(&invitation["payer_link"]).strip_prefix(&gym.url).unwrap()).await;
    let old = gym.last_authorization().await;
    gym.as_payer(&old, "approve").await;
    gym.live_until("20/03/2027").await;
    let new = gym.join(&[("replaces", &old), ("first_date", "17/04/2027"), ("amount", "25")]).await;
    gym.live_until("25/03/2027").await;

    let live = api.all("authorizations?reference=member-42&state=live").await;
    assert_eq!(
        live.iter().map(|own| fields(own, "id reference replaces paid_until")).collect::<Vec<_>>(),
        [format!("{new} member-42 {old} 2027-04-16")]
    );
    assert_eq!(api.all("payers?reference=member-42").await.len(), 1);
    assert_eq!(api.all("authorizations?reference=member-4").await.len(), 0);
    // The old one's end must not look like the payer leaving.
    assert_eq!(api.all("events?type=authorization.cancelled").await.len(), 0);
    let replaced = api.all("events?type=authorization.replaced").await;
    assert_eq!(
        replaced.iter().map(|event| fields(&event["data"], "id replaced_by")).collect::<Vec<_>>(),
        [format!("{old} {new}")]
    );
}

#[tokio::test]
async fn a_filter_that_cannot_be_used_is_refused_instead_of_matching_everyone() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let api = gym.api(Role::Viewer).await;
    for (path, expected) in [
        ("payers?cpf=52998224725", "422 invalid cpf"),
        ("payers?document=", "422 invalid document"),
        ("payers?document=9982247", "422 invalid document"),
        ("payers?reference=a&reference=b", "422 invalid reference"),
        ("authorizations?state=active", "422 invalid state"),
        ("charges?due_from=10/03/2027", "422 invalid due_from"),
        ("charges?limit=101", "422 invalid limit"),
        ("charges?cursor=x", "422 invalid cursor"),
        ("events?after=evt_0", "422 invalid after"),
        ("charges/x", "404 not_found"),
        ("customers", "404 not_found"),
    ] {
        assert_eq!(summary(answer(api.request(Method::GET, path)).await), expected, "{path}");
    }
    assert_eq!(
        summary(answer(api.request(Method::DELETE, "plans")).await),
        "405 method_not_allowed"
    );
}
