//! What is said is what is debited.

use super::*;

on_both_providers!(
    a_scheduled_price_is_in_every_offer,
    the_next_debit_is_the_retry,
    two_subscriptions_on_one_day_are_summed,
    a_one_off_amount_is_not_the_usual_price,
    the_overviews_figures_equal_their_rows,
);

async fn a_scheduled_price_is_in_every_offer(kind: ProviderKind) {
    let mut office = Office::open(kind).await;
    let smtp = Smtp::start().await;
    smtp.connect(&mut office.gym.app).await;
    office.admin.post("mail/switch", &[("id", "invitation"), ("enabled", "true")]).await.unwrap();
    let plan = office.new_plan("Natação", &[]).await;
    office
        .admin
        .post("pricing/schedule", &[("id", &plan), ("amount", "130"), ("day", "10/04/2027")])
        .await
        .unwrap();
    let offer = [
        ("plan", plan.as_str()),
        ("variable", "true"),
        ("amount", "50"),
        ("first_date", "25/04/2027"),
        ("joining_fee", "0,01"),
        ("email", "marina@example.com"),
    ];
    let first = "Primeiras cobranças: R$ 130,00 em 25/04/2027";
    let preview = [&offer[..], &[("preview", "true")]].concat();
    assert_shows(
        &office.admin.post_plainly("/?dialog=new-recurrence", "invitations/create", &preview).await,
        first,
    );
    office.invite(&plan, &offer).await.unwrap();
    assert_shows(&office.admin.page("/?dialog=invitation&id=1").await, first);
    assert_shows(&office.admin.page(&office.payer_link(1).await).await, first);
    assert_shows(&format!("{:?}", smtp.collect(&office).await), "R$ 130,00");

    let id = office.last_authorization().await;
    office.as_payer(&id, "approve").await;
    assert_shows(
        &office.admin.page(&format!("/?dialog=one-off&id={id}")).await,
        "Valor normal: R$ 130,00",
    );
    assert_shows(&office.admin.page(&format!("/?dialog=reprice&id={id}")).await, first);
    assert_shows(&office.payer_page(&id).await, "R$ 130,00 por mês");
    office.live_until("26/04/2027").await;
    assert_eq!(office.debits(&id).await[0].centavos, 13000);
}

async fn the_next_debit_is_the_retry(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[("first_date", "10/03/2027")]).await;
    office.set_funds(&id, false).await;
    office.live_until("11/03/2027").await;
    assert_eq!(office.upcoming(&id).await[..2], ["2027-03-12 15.00", "2027-04-10 15.00"]);
    office.act_on(&id, "cancel", json!({ "date": "2027-04-09", "churn_reason": "moved" })).await;
    assert_eq!(office.upcoming(&id).await, ["2027-03-12 15.00"]);
    assert_eq!(office.api.get("payers/1").await["next_debit"], "2027-03-12");
    for path in ["/payers", "/payers/1", "/authorizations", &office.payer_link(1).await] {
        assert_shows(&office.admin.page(path).await, "12/03/2027");
    }
}

async fn two_subscriptions_on_one_day_are_summed(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[("amount", "311"), ("beneficiary", "Ana")]).await;
    office.join(&[("amount", "346"), ("beneficiary", "Beto")]).await;
    assert_shows(&office.payer_page(&id).await, "R$ 657,00");
    assert_shows(&office.admin.page("/payers").await, "R$ 657,00");
    assert_shows(
        &office.admin.get("/export/payers.csv").await.text().await.unwrap(),
        "17/03/2027;657,00",
    );
    assert_eq!(office.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn a_plans_number_of_charges_counts_across_replacements() {
    let office = Office::open(ProviderKind::PayMee).await;
    let plan = office.new_plan("Curso", &[("occurrences", "2")]).await;
    let old = office.join(&[("plan", &plan)]).await;
    assert_eq!(office.upcoming(&old).await, ["2027-03-17 15.00", "2027-04-17 15.00"]);
    office.live_until("20/03/2027").await;
    let new = office.change(&old, json!({ "amount": "18.00" }), true).await;
    assert_eq!(office.upcoming(&old).await, ["2027-04-17 18.00"]);
    office.live_until("20/05/2027").await;
    assert_eq!(
        [office.paid_days(&old).await, office.paid_days(&new).await].concat(),
        ["17/03/2027", "17/04/2027"]
    );
    assert_eq!(fields(&office.subscription(&old).await, "state owed"), "ended 0.00");
}

#[tokio::test]
async fn an_authorization_past_its_last_date_has_ended_whatever_the_lists_say() {
    let office = Office::open(ProviderKind::PayMee).await;
    let id = office.join(&[("last_date", "20/03/2027")]).await;
    office.live_until("20/03/2027").await;
    assert_eq!(office.overview().await["monthly_revenue"], 1500);
    office.live_until("22/03/2027").await;
    assert_eq!(office.authorization(&id).await.state, AuthorizationState::Concluded);
    assert_eq!(office.subscription(&id).await["state"], "ended");
    let overview = office.overview().await;
    assert_eq!([&overview["monthly_revenue"], &overview["active"]], [0, 0]);
}

#[tokio::test]
async fn a_price_set_for_today_comes_after_todays_charges() {
    let office = Office::open(ProviderKind::Asaas).await;
    let charged = office.join(&[("variable", "true"), ("first_date", "26/03/2027")]).await;
    let next = office
        .join(&[("variable", "true"), ("first_date", "27/03/2027"), ("document", OTHER_CPF)])
        .await;
    office.live_until("16/03/2027").await;
    let price = [("id", office.plan.as_str()), ("amount", "25"), ("day", "16/03/2027")];
    let from = format!("/plans?dialog=schedule-price&id={}", office.plan);
    let preview = office
        .admin
        .post_plainly(&from, "pricing/schedule", &[&price[..], &[("preview", "true")]].concat())
        .await;
    assert_shows(&preview, "a partir de 27/03/2027");
    office.admin.post("pricing/schedule", &price).await.unwrap();
    office.live_until("28/03/2027").await;
    assert_eq!(
        [office.debits(&charged).await[0].centavos, office.debits(&next).await[0].centavos],
        [2000, 2500]
    );
}

async fn a_one_off_amount_is_not_the_usual_price(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[("variable", "true")]).await;
    office
        .api
        .post(
            &format!("authorizations/{id}/next-amount"),
            json!({ "amount": "80.00", "confirm": true }),
        )
        .await;
    for page in
        [office.payer_page(&id).await, office.admin.page(&format!("/authorizations/{id}")).await]
    {
        assert_shows(&page, "R$ 20,00 por mês");
        assert_shows(&page, "R$ 80,00");
        assert_hides(&page, "R$ 80,00 por mês");
    }
}

/// The total above a list, and the sum of the last amount in each of its rows.
fn total_and_sum(page: &str) -> (i64, i64) {
    let amount = |text: &str| reais(text.split([' ', '<']).next().unwrap()).centavos();
    let (head, rows) = page.split_once("<tbody>").unwrap();
    let last_amounts =
        rows.split("</tr>").filter_map(|row| row.rsplit_once("R$ ")).map(|(_, rest)| amount(rest));
    (amount(head.split_once("<strong>R$ ").unwrap().1), last_amounts.sum())
}

async fn the_overviews_figures_equal_their_rows(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let weekly = office.new_plan("Semanal", &[("frequency", "weekly")]).await;
    let retried = office.join(&[("first_date", "10/03/2027")]).await;
    office.set_funds(&retried, false).await;
    for (document, amount) in [(DOCUMENTS[1], "10,01"), (DOCUMENTS[2], "10,04")] {
        office.join(&[("plan", &weekly), ("document", document), ("amount", amount)]).await;
    }
    let (changed, paused) = (
        office.join(&[("document", DOCUMENTS[3])]).await,
        office.join(&[("document", DOCUMENTS[4]), ("first_date", "28/03/2027")]).await,
    );
    office.act_on(&paused, "pause", json!({ "cycles": 1 })).await;
    office.live_until("12/03/2027").await;
    office.change(&changed, json!({ "amount": "60.00" }), true).await;

    let (overview, front) = (office.overview().await, office.admin.page("/").await);
    let centavos = |value: &Value| value.as_i64().unwrap();
    let mut figures = vec![
        ("/revenue".to_owned(), centavos(&overview["monthly_revenue"])),
        (
            "/upcoming?from=12%2F03%2F2027&to=11%2F04%2F2027".into(),
            centavos(&overview["scheduled"]) + centavos(&overview["forecast"]),
        ),
    ];
    for (month, last) in [(9, "30%2F04"), (10, "31%2F05")] {
        figures.push((
            format!("/upcoming?from=01{}%2F2027&to={last}%2F2027", &last[2..]),
            centavos(&overview["months"][month]["expected"]),
        ));
    }
    // 15 + 60 + (10,01 + 10,04) × 52 ÷ 12.
    assert_eq!(figures[0].1, 16188);
    for (link, figure) in figures {
        assert_shows(&front, &format!("href=\"{}\"", link.replace('&', "&amp;")));
        assert_eq!(total_and_sum(&office.admin.page(&link).await), (figure, figure), "{link}");
    }
}
