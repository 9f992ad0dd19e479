//! What is owed from month to month, and months that are closed.

use super::*;

on_both_providers!(a_closed_month_stands_and_what_touches_it_is_adjusted_in_an_open_one);

async fn a_closed_month_stands_and_what_touches_it_is_adjusted_in_an_open_one(kind: ProviderKind) {
    let (office, id) = Office::with_debt(kind, "100").await;
    let (march, token) = (office.first_invoice(&id).await, i64::from(office.is_asaas));
    office.cash(&march, "30", &[]).await;
    let close =
        async |month: &str| office.admin.post("reports/close-month", &[("id", month)]).await;
    assert_eq!(close("2027-03").await, Err(Problem::WrongState));
    office.live_until("05/04/2027").await;
    let closed = vec![0, 10_000 + token, 0, -3000 - token, 0, 0, 7000];
    assert_eq!(office.owed_in("2027-03").await, closed);
    close("2027-03").await.unwrap();
    let files = async || {
        (
            office.file("statement.csv?month=2027-03").await,
            office.file("owed.csv?month=2027-03").await,
        )
    };
    let before = files().await;

    // Cash that came in March is found in April, and the payer's name is corrected.
    office
        .api
        .post(
            &format!("invoices/{march}/payments"),
            json!({ "amount": "50.00", "date": "2027-03-30" }),
        )
        .await;
    office.api.post(&format!("invoices/{march}/waive"), json!({ "reason": "Acordo" })).await;
    assert_eq!((files().await, office.owed_in("2027-03").await), (before.clone(), closed));
    office
        .admin
        .post("payers/rename", &[("id", &office.payer_of(&id).await), ("name", "Marina Souza")])
        .await
        .unwrap();
    // A closed month holds the payer's id, so that an erasure can reach the name.
    assert_eq!(files().await.0, before.0.replace("Marina Conceição", "Marina Souza"));
    assert_eq!(office.owed_in("2027-04").await, [7000, 0, 0, -5000, -2000, 0, 0]);
    let april = office.file("statement.csv?month=2027-04").await;
    let [_, row] = april.lines().collect::<Vec<_>>()[..] else { panic!("{april}") };
    assert!(
        row.starts_with("05/04/2027;") && row.contains(";50,00;") && row.ends_with(";2027-03"),
        "{row}"
    );
    assert_shows(
        &office.admin.page("/reports?month=2027-04").await,
        "incluem ajustes de meses fechados",
    );
    assert_shows(
        &office.admin.page("/reports/owed?month=2027-04&kind=paid").await,
        "ajuste de março",
    );
    assert_shows(&office.admin.page("/reports/owed?month=2027-04&kind=opening").await, "R$ 70,00");

    office.admin.post("invoices/undo-waiver", &[("id", &march)]).await.unwrap();
    office.live_until("05/06/2027").await;
    assert_eq!(office.owed_in("2027-04").await, [7000, 10_000, 2000, -5000, -2000, 0, 12_000]);
    assert_eq!(close("2027-05").await, Err(Problem::OtherMonthFirst(day("01/04/2027"))));
    office.admin.post("reports/reopen-month", &[("id", "2027-03")]).await.unwrap();
    assert_eq!(office.owed_in("2027-03").await[6], 2000);
    assert_shows(&files().await.0, "30/03/2027");
    assert_hides(&office.file("statement.csv?month=2027-04").await, ";2027-03");
}
