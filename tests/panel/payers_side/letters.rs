//! What each message says.

use super::*;

on_both_providers!(
    a_debit_above_the_ceiling_is_told_at_once,
    a_repricing_gives_both_prices_and_what_silence_does,
    a_different_amount_is_announced_with_its_reason,
    a_withdrawn_price_is_corrected_once,
    a_receipt_has_a_link_after_the_end_and_a_new_number_when_recorded_again,
);

const VARIABLE: [(&str, &str); 3] = [EMAIL, ("variable", "true"), ("amount", "10")];

async fn a_debit_above_the_ceiling_is_told_at_once(kind: ProviderKind) {
    let club = Club::open(kind, "failed-debit").await;
    let id = club.join(&VARIABLE).await;
    club.provider.control(&format!("payers/{id}"), json!({ "ceiling_centavos": 1500 })).await;
    let mut mail = Vec::new();
    while !club.charges(&id).await.iter().any(|charge| charge.standing.failures > 0) {
        assert!(mail.is_empty() && club.panel.clock.today() < day("19/03/2027"));
        mail = club.mail_until(&club.panel.clock.today().plus_days(1).to_string()).await;
    }
    assert_eq!(mail.len(), 1);
    assert_shows(&mail[0].text, "Aumente o valor máximo para pelo menos R$ 20,00");
    assert_eq!(subjects(&club.mail_until("28/03/2027").await), NO_ITEMS);
}

async fn a_repricing_gives_both_prices_and_what_silence_does(kind: ProviderKind) {
    let club = Club::open(kind, "invitation").await;
    let id = club.join(&[EMAIL]).await;
    club.mail_until("20/03/2027").await;
    let api = club.api(Role::Admin).await;
    let subscription = api.get(&format!("authorizations/{id}")).await["subscription"].take();
    api.post(
        &format!("subscriptions/{}/change", subscription.as_str().unwrap()),
        json!({ "amount": "18.00" }),
    )
    .await;
    let text = club.only_mail().await.text;
    for part in [
        "Hoje você paga R$ 15,00 todo mês",
        "R$ 18,00 todo mês, a partir de 17/04/2027",
        "Se você não fizer nada, a autorização atual continua",
    ] {
        assert_shows(&text, part);
    }
    assert_hides(&text, "ignore");
    club.post("subscriptions/withdraw-change", &[("id", subscription.as_str().unwrap())]).await;
    assert_shows(&club.only_mail().await.text, "continua como está, por R$ 15,00");
}

async fn a_different_amount_is_announced_with_its_reason(kind: ProviderKind) {
    let club = Club::open(kind, "coming-debit").await;
    let id = club.join(&VARIABLE).await;
    assert_eq!(subjects(&club.mail_until("20/03/2027").await), NO_ITEMS);
    club.post("pricing/one-off", &[("id", &id), ("amount", "23"), ("seen", "2027-04-17")]).await;
    let mut all = club.mail_until("16/04/2027").await;
    assert_eq!(all.len(), 1);
    all.extend(club.mail_until("20/06/2027").await);
    club.post("pricing/schedule", &[("id", &club.plan), ("amount", "22"), ("day", "21/06/2027")])
        .await;
    all.extend(club.mail_until("16/07/2027").await);
    assert_eq!(
        subjects(&all),
        [
            "Seu próximo débito será de R$ 23,00, em 17/04/2027",
            "Seu próximo débito será de R$ 20,00, em 17/05/2027",
            "Seu próximo débito será de R$ 22,00, em 17/07/2027",
        ]
    );
    for (mail, why) in all.iter().zip([
        "R$ 20,00. Este valor vale só para esta vez",
        "R$ 23,00. A anterior teve",
        "R$ 20,00. Este é o valor atual do plano",
    ]) {
        assert_shows(&mail.text, why);
    }
}

async fn a_withdrawn_price_is_corrected_once(kind: ProviderKind) {
    let club = Club::open(kind, "price-change").await;
    club.join(&VARIABLE).await;
    let schedule = async |amount: &str| {
        club.post(
            "pricing/schedule",
            &[("id", &club.plan), ("amount", amount), ("day", "01/05/2027")],
        )
        .await
    };
    let cancel = async |number: &str| {
        club.post("pricing/cancel-scheduled", &[("id", &club.plan), ("choice", number)]).await
    };
    schedule("26").await;
    assert_eq!(club.only_mail().await.subject, "Sua recorrência passa a R$ 26,00");
    schedule("25").await;
    assert_eq!(club.only_mail().await.subject, "Sua recorrência passa a R$ 25,00");
    cancel("2").await;
    assert_shows(
        &club.only_mail().await.text,
        "passaria a R$ 25,00 a partir da cobrança de 17/05/2027. Essa mudança foi cancelada, e o valor é de R$ 20,00",
    );

    // One that the payer never heard of needs no correction, and one that comes back is told again.
    schedule("25").await;
    cancel("3").await;
    assert_eq!(club.mail().await.len(), 0);
    schedule("25").await;
    assert_shows(&club.only_mail().await.text, "de R$ 20,00 para R$ 25,00");
}

async fn a_receipt_has_a_link_after_the_end_and_a_new_number_when_recorded_again(
    kind: ProviderKind,
) {
    let club = Club::open(kind, "receipt").await;
    let id = club.join(&[EMAIL, ("retries", "false")]).await;
    club.set_funds(&id, false).await;
    club.live_until("19/03/2027").await;
    club.as_payer(&id, "cancel").await;
    club.live_until("21/03/2027").await;
    let invoice = club.last_charge(&id).await.id.to_string();
    let receive = async |amount: &str| {
        club.post(
            "charges/receive-outside",
            &[
                ("id", &invoice),
                ("day", "21/03/2027"),
                ("amount", amount),
                ("reason", "Dinheiro"),
                ("seen", "true"),
                ("confirm", "true"),
            ],
        )
        .await;
    };
    receive("15").await;
    let link = club.only_mail().await.link("/receipts/");
    assert_shows(&club.visit(&link).await, &format!("Recibo nº {invoice}<"));
    club.post("charges/undo-outside", &[("id", &invoice)]).await;
    receive("10").await;
    assert_shows(&club.visit(&link).await, &format!("Recibo nº {invoice}-2<"));
    receive("5").await;
    assert_shows(&club.visit(&link).await, &format!("Recibo nº {invoice}-3<"));
}
