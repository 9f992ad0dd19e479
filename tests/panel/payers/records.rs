//! One payer for each document, with contact details and notes that are staff's own.

use super::*;

on_both_providers!(
    a_payer_has_one_page_for_all_their_authorizations,
    staff_keep_contact_details_that_no_sync_or_invitation_erases,
    a_refused_invitation_leaves_no_payer,
);

async fn a_payer_has_one_page_for_all_their_authorizations(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let old = gym.join(&[]).await;
    let other = gym.join(&[("name", "=Otávio <Sá>"), ("document", OTHER_CPF)]).await;
    gym.live_until("20/03/2027").await;
    let new = gym.join(&[("replaces", &old), ("amount", "18"), ("first_date", "17/04/2027")]).await;
    gym.live_until("22/03/2027").await;

    assert_eq!(gym.payer_of(&old).await, gym.payer_of(&new).await);
    let page = gym.payer_page(&new).await;
    for text in [
        "<strong>16/04/2027</strong>",
        "<strong>R$ 18,00</strong>",
        "em 17/04/2027",
        "Cobrança de 17/03/2027",
        "Em dia",
    ] {
        assert_shows(&page, text);
    }
    assert_shows(
        &gym.admin.page(&format!("/authorizations/{new}")).await,
        "<dt>Pago até</dt><dd>16/04/2027",
    );
    assert_shows(&gym.payer_page(&other).await, "=Otávio &lt;Sá&gt;");
    assert_shows(&gym.admin.page("/payers").await, "1–2 de 2");
    let link = format!("href=\"/payers/{}\"", gym.payer_of(&old).await);
    let charge = format!("/charges/{}", gym.last_charge(&old).await.id);
    for path in [
        "/authorizations",
        "/charges",
        "/audit",
        "/search?q=marina",
        "/?dialog=invitation&id=1",
        &charge,
        &format!("/authorizations/{old}"),
    ] {
        assert_shows(&gym.admin.page(path).await, &link);
    }
    let charge = gym.admin.page(&charge).await;
    assert_shows(&charge, "<dt>Paga em</dt><dd>17/03/2027");
    assert_shows(&charge, "É o valor fixo que o pagador autorizou");

    let csv = gym.admin.get("/export/payers.csv?q=otavio").await.text().await.unwrap();
    assert_eq!(
        csv.lines().skip(1).collect::<Vec<_>>(),
        ["2;'=Otávio <Sá>;111.444.777-35;;;Em dia;Musculação;16/04/2027;17/04/2027;15,00;0,00;0;"]
    );
    assert_eq!(gym.admin.get(&format!("/payers/{CPF}")).await.status(), 404);
}

async fn staff_keep_contact_details_that_no_sync_or_invitation_erases(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id_rec = gym.join(&[("email", "errado@example.com")]).await;
    let (id, base) =
        (gym.payer_of(&id_rec).await, r#"{"email":"errado@example.com","phone":null}"#);
    let edit = async |email: &str, phone: &str| {
        gym.admin
            .post(
                "payers/edit-contact",
                &[("id", &id), ("base", base), ("email", email), ("phone", phone)],
            )
            .await
    };
    assert_eq!(
        edit("marina@", "123").await,
        Err(Problem::Invalid(vec![(Field::Email, Fault::Email), (Field::Phone, Fault::Phone)]))
    );
    edit("marina@example.com", "").await.unwrap();
    // A colleague, whose form still has the old address.
    edit("errado@example.com", "11 91234-5678").await.unwrap();
    gym.admin
        .post("payers/add-note", &[("id", &id), ("reason", "Prefere <b>WhatsApp</b>")])
        .await
        .unwrap();

    gym.join(&[("email", "outro@example.com"), ("amount", "16")]).await;
    gym.sync_everything().await;
    let page = gym.payer_page(&id_rec).await;
    assert_shows(&page, "marina@example.com · (11) 91234-5678");
    assert_shows(&page, "Prefere &lt;b&gt;WhatsApp&lt;/b&gt;");
    for text in ["91234-5678", "%2B55+11+912345678", "marina@example.com"] {
        assert_shows(&gym.admin.page(&format!("/payers?q={text}")).await, "Marina");
    }
    assert_hides(&gym.admin.page("/payers?q=91234-0000").await, "Marina");
    assert_hides(&gym.admin.page("/?dialog=invitation&id=1").await, "mailto:errado");
    let search = gym
        .admin
        .request(reqwest::Method::GET, "/search?q=(11)+91234-5678")
        .header("accept", "text/html");
    assert_eq!(location(&gym.admin.send(search).await), format!("/payers/{id}"));
    let form: Value = gym.admin.call("invitations/for-payer", &[("id", &id)]).await.unwrap();
    assert_eq!([&form[0]["document"], &form[0]["email"]], ["529.982.247-25", "marina@example.com"]);
}

async fn a_refused_invitation_leaves_no_payer(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let path = if gym.is_asaas { "automatic/authorizations" } else { "checkout" };
    gym.provider.fault(json!({ "fault": "forbidden", "method": "POST", "path": path })).await;
    assert!(gym.try_to_join(&[]).await.is_err());
    assert_shows(&gym.admin.page("/payers").await, "Nenhum pagador ainda");
}

#[tokio::test]
async fn a_past_charge_says_why_it_had_its_amount() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let id = gym.join(&[("variable", "true"), ("amount", "18")]).await;
    gym.live_until("18/03/2027").await;
    gym.admin
        .post("pricing/one-off", &[("id", &id), ("amount", "23"), ("seen", "2027-04-17")])
        .await
        .unwrap();
    gym.live_until("18/04/2027").await;
    crate::plans::set_price(&gym, &gym.plan, "17").await.unwrap();
    gym.live_until("18/05/2027").await;
    let reasons = ["Era o valor do plano", "A equipe alterou o valor", "É o mínimo autorizado"];
    let charges = gym.charges(&id).await;
    assert_eq!(charges.len(), reasons.len());
    for (charge, why) in charges.iter().zip(reasons) {
        assert_shows(&gym.admin.page(&format!("/charges/{}", charge.id)).await, why);
    }
}

#[tokio::test]
async fn a_page_has_a_plain_title_and_is_found_with_a_trailing_slash() {
    let app = App::start().await;
    assert_shows(
        &app.admin.get("/payers").await.text().await.unwrap(),
        "<title>Pagadores · Cadência</title>",
    );
    assert_eq!(location(&app.admin.get("/payers/?q=a").await), "/payers?q=a");
    assert_eq!(location(&app.admin.get("//example.com/").await), "/");
}
