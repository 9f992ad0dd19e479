//! The yearly statement, and the names on it.

use super::*;

on_both_providers!(a_year_is_stated_by_beneficiary_with_what_is_not_settled);

async fn a_year_is_stated_by_beneficiary_with_what_is_not_settled(kind: ProviderKind) {
    let (mut office, smtp) = (Office::open(kind).await, Smtp::start().await);
    let terms = |name: &str| json!({ "beneficiary": name, "first_date": "2027-03-17", "last_date": "2027-04-30" });
    let davi = office.subscribe(terms("Davi")).await;
    let id = office.approve().await;
    let mut by_pix = terms("Lia");
    by_pix["collection"] = json!("pix");
    let lia = office.subscribe(by_pix).await;
    office.live_until("20/03/2027").await;
    office.pay_at(&format!("{}/debts", office.link_of(&lia).await)).await;
    office.live_until("20/04/2027").await;
    let charge = office.last_charge(&id).await.id;
    office
        .api
        .post(&format!("charges/{charge}/refund"), json!({ "amount": "5.00", "reason": "Acordo" }))
        .await;
    let payer = office.payer_of(&id).await;
    office
        .admin
        .post("payers/rename", &[("id", &payer), ("name", "Marina de Sousa")])
        .await
        .unwrap();
    office.go_to("10/01/2028", 9);
    office.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
    office.sync_everything().await;
    assert_shows(&office.admin.page("/authorizations?q=sousa").await, "Marina de Sousa");

    smtp.connect(&mut office.gym.app).await;
    let send = async || office.admin.post("payers/yearly-statements", &[("year", "2027")]).await;
    assert_eq!(send().await, Err(Problem::WrongState));
    let merchant = [
        ("name", "Escola Fictícia"),
        ("document", "11222333000181"),
        ("address", "Rua Inventada, 1"),
    ];
    office.admin.post("settings/merchant", &merchant).await.unwrap();
    let total = if office.is_asaas { "R$ 55,01" } else { "R$ 55,00" };
    let page = office.admin.page(&format!("/statements/{payer}?year=2027")).await;
    send().await.unwrap();
    send().await.unwrap();
    let mail: Vec<_> = smtp
        .collect(&office)
        .await
        .into_iter()
        .filter(|one| one.subject.contains("declaração"))
        .collect();
    assert_eq!(mail.len(), 1);
    for text in [&page, &mail[0].text] {
        let (first, second) = text.split_once("Referente a Lia").unwrap();
        for part in [
            total,
            "Marina de Sousa",
            "Referente a Davi",
            "Tudo o que venceu em 2027 referente a Davi está quitado",
        ] {
            assert_shows(first, part);
        }
        assert_shows(second, "R$ 20,00 de 17/04/2027");
        assert_shows(text, "CNPJ 11.222.333/0001-81");
    }

    // A link shows its own subscription alone, and only the payer's first name.
    let own = Browser::new(&office.url)
        .page(&format!("{}/years/2027", office.link_of(&davi).await))
        .await;
    assert_shows(&own, "Referente a Davi");
    assert_hides(&own, "Lia");
    assert_hides(&own, "Sousa");
}
