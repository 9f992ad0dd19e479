//! Who may send a plan's income to another account, and how much of it.

use super::*;

const SPLIT: [(&str, &str); 3] =
    [("split_kind", "fixed"), ("split_share", "9,50"), ("split_wallet", "partner")];
const SIGNED: [(&str, &str); 1] = [("password", PASSWORD)];

#[tokio::test]
async fn only_an_administrator_with_their_password_sets_changes_or_removes_one() {
    let (mut app, plan) = start().await;
    for password in ["", "not the password"] {
        let refusal = edit_plan(&app, &plan, &[&SPLIT[..], &[("password", password)]].concat())
            .await
            .unwrap_err();
        assert_eq!(refusal.faults()[0].0, Field::Password);
    }
    edit_plan(&app, &plan, &[&SPLIT[..], &SIGNED].concat()).await.unwrap();

    app.admin = app.user("operator@example.com", Role::Operator).await;
    assert_hides(
        &app.admin.page(&format!("/plans?dialog=edit-plan&id={plan}")).await,
        "split_wallet]",
    );
    for change in [("split_wallet", "mine"), ("split_share", "1"), ("split_kind", "off")] {
        assert_eq!(edit_plan(&app, &plan, &[change, SIGNED[0]]).await, Err(Problem::Forbidden));
    }
    let new = [("title", "Novo"), ("amount", "20"), ("frequency", "monthly"), ("retries", "true")];
    assert_eq!(
        app.admin.post("plans/create", &[&new[..], &SPLIT, &SIGNED].concat()).await,
        Err(Problem::Forbidden)
    );
    edit_plan(&app, &plan, &[("amount", "21")]).await.unwrap();
    let terms = app.panel.store.plan_by_provider_id(&plan).await.unwrap().unwrap().terms;
    assert_eq!(terms.active_split().unwrap().wallet, "partner");
}

#[tokio::test]
async fn one_that_may_not_leave_the_fee_is_questioned_wherever_an_amount_is_set() {
    let (app, _) = start().await;
    let questioned = |answer: Answer| answer.unwrap_err().faults()[0].0.code();
    let new = [("title", "Dez"), ("amount", "10"), ("frequency", "monthly"), ("retries", "true")];
    let form = [&new[..], &SPLIT, &SIGNED].concat();
    assert_eq!(questioned(app.admin.post("plans/create", &form).await), "confirm_split");
    assert_shows(
        &app.admin.post_plainly("/plans?dialog=new-plan", "plans/create", &form).await,
        "sobram R$ 0,50",
    );
    app.admin
        .post("plans/create", &[&form[..], &[("confirm_split", "50")]].concat())
        .await
        .unwrap();

    let plan = new_plan(&app, "Quinze", &[&SPLIT[..], &SIGNED, &[("amount", "15")]].concat()).await;
    let id = enrol(&app, &plan, &[("variable", "true"), ("amount", "5")]).await;
    for (amount, field) in [("10", "confirm_split"), ("9,50", "amount")] {
        let schedule = [("id", plan.as_str()), ("amount", amount), ("day", "20/03/2027")];
        assert_eq!(questioned(app.admin.post("pricing/schedule", &schedule).await), field);
        let one_off = [("id", id.as_str()), ("amount", amount), ("seen", "2027-03-17")];
        assert_eq!(questioned(app.admin.post("pricing/one-off", &one_off).await), field);
    }
    assert_eq!(questioned(edit_plan(&app, &plan, &[("amount", "10")]).await), "confirm_split");
    assert_eq!(
        questioned(app.invite(&plan, &[("amount", "9"), ("joining_fee", "5")]).await),
        "amount"
    );
}
