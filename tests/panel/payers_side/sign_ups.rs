//! Signing up twice, and whose address a sign-up's is.

use super::*;

on_both_providers!(
    a_member_who_signs_up_again_is_debited_once_and_told,
    another_beneficiary_is_another_subscription,
    one_who_comes_back_is_not_debited_for_paid_days,
    one_who_is_leaving_can_sign_up_for_afterwards,
    a_yearly_payer_who_comes_back_gets_no_free_year,
    a_spare_sign_up_closes,
    only_a_created_invitation_counts_towards_the_limit,
    a_known_payers_new_address_hears_of_older_subscriptions_once_confirmed,
);

const A_WEEK_ON: [(&str, &str); 2] = [("when", "days-on"), ("day", "7")];

async fn a_member_who_signs_up_again_is_debited_once_and_told(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    let terms = [
        ("title", "Judô"),
        ("amount", "100"),
        ("joining_fee", "30"),
        ("frequency", "monthly"),
        ("retries", "true"),
        ("enabled", "true"),
    ];
    club.post("plans/create", &terms).await;
    let plan = club
        .panel
        .store
        .plans()
        .await
        .unwrap()
        .into_iter()
        .find(|plan| plan.name() == "Judô")
        .unwrap()
        .provider_id;
    let path = club.open_sign_up(&plan, &A_WEEK_ON).await;
    let (_, old) = club.sign_up_and_approve(&path, &[]).await;
    club.live_until("18/03/2027").await;

    let (link, new) = club.sign_up_and_approve(&path, &[("email", "de.novo@example.com")]).await;
    let page = club.visit(&link).await;
    assert_shows(&page, "Você já tinha esta recorrência");
    assert_hides(&page, "Próximo débito");
    club.deliver().await;
    club.sync().await;
    let mail = club.only_mail().await;
    assert_eq!(
        (mail.to.as_str(), mail.subject.as_str()),
        ("de.novo@example.com", "Você já tinha esta recorrência")
    );
    assert_shows(&mail.text, "devolver o pagamento de R$ 30,00");
    assert_hides(&mail.text, "/account/");

    club.live_until("10/04/2027").await;
    assert_eq!(
        [club.paid_days(&old).await, club.paid_days(&new).await],
        [vec!["08/03/2027", "08/04/2027"], vec![]]
    );
    assert!(matches!(
        club.authorization(&new).await.state,
        AuthorizationState::Cancelled | AuthorizationState::Cancelling
    ));
    assert_eq!(club.causes().await, ["repeated-sign-up R$ 30,00"]);
    let charge = club.items().await[0]["charge_id"].to_string();
    club.post(
        "charges/refund",
        &[("id", &charge), ("amount", "30"), ("seen", "0"), ("reason", "Repetido")],
    )
    .await;
    assert_eq!(club.causes().await, NO_ITEMS);
    assert_hides(&club.visit(&link).await, "Vamos devolver");
    assert_eq!(club.visit(&club.own_page(&old).await).await.matches("<h3").count(), 1);
}

async fn another_beneficiary_is_another_subscription(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    club.post("plans/options", &[("id", &club.plan), ("beneficiary", "Aluno")]).await;
    let (path, mut ids) = (club.open_sign_up(&club.plan, &[]).await, Vec::new());
    for name in ["Antônio Prado", "Ana Prado", "ANTONIO  prado", "Ana"] {
        ids.push(club.sign_up_and_approve(&path, &[("beneficiary", name)]).await.1);
        club.live_until(&club.panel.clock.today().plus_days(1).to_string()).await;
        club.pass_minutes(60);
    }
    club.live_until("18/03/2027").await;
    let mut debits = Vec::new();
    for id in &ids {
        debits.push(club.paid_days(id).await.len());
    }
    assert_eq!(debits, [1, 1, 0, 1]);
    assert_eq!(
        club.items()
            .await
            .iter()
            .filter(|item| item["cause"] == "duplicate")
            .map(|item| &item["id_rec"])
            .collect::<Vec<_>>(),
        [&json!(ids[3])]
    );
}

async fn one_who_comes_back_is_not_debited_for_paid_days(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    let path = club.open_sign_up(&club.plan, &A_WEEK_ON).await;
    let (_, old) = club.sign_up_and_approve(&path, &[]).await;
    club.live_until("10/03/2027").await;
    club.as_payer(&old, "cancel").await;
    club.live_until("18/03/2027").await;

    let (link, new) = club.sign_up_and_approve(&path, &[]).await;
    assert_shows(&club.visit(&link).await, "R$ 20,00 em 25/04/2027");
    assert_eq!(club.only_mail().await.subject, "Seu primeiro débito será em 25/04/2027");
    let api = club.api(Role::Admin).await;
    assert_eq!(api.all("subscriptions?state=active").await.len(), 1);
    club.live_until("27/04/2027").await;
    assert_eq!(
        [club.paid_days(&old).await, club.paid_days(&new).await],
        [["08/03/2027"], ["25/04/2027"]]
    );
    assert_eq!(club.causes().await, NO_ITEMS);
    assert_eq!(api.get("payers/1").await["owed"], "0.00");
}

async fn one_who_is_leaving_can_sign_up_for_afterwards(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    let path = club.open_sign_up(&club.plan, &A_WEEK_ON).await;
    let (_, old) = club.sign_up_and_approve(&path, &[]).await;
    club.live_until("18/03/2027").await;
    club.post(
        "authorizations/cancel",
        &[("id", &old), ("when", "day"), ("day", "20/04/2027"), ("churn_reason", "moved")],
    )
    .await;
    let (_, new) = club.sign_up_and_approve(&path, &[]).await;
    assert_eq!(club.causes().await, NO_ITEMS);
    club.live_until("26/05/2027").await;
    assert_eq!(
        [club.paid_days(&old).await, club.paid_days(&new).await],
        [vec!["08/03/2027", "08/04/2027"], vec!["25/05/2027"]]
    );
}

async fn a_spare_sign_up_closes(kind: ProviderKind) {
    let club = Club::open(kind, "invitation").await;
    let path = club.open_sign_up(&club.plan, &[]).await;
    club.submit(&path, &[]).await;
    let first = club.last_authorization().await;
    club.pass_minutes(1);
    let spare = location(&club.submit(&path, &[]).await).to_owned();
    let second = club.last_authorization().await;
    club.mail().await;
    club.approve(&first).await;

    assert_eq!(subjects(&club.mail_until("18/03/2027").await), NO_ITEMS);
    club.press(&spare).await;
    assert_hides(&club.visit(&spare).await, "br.gov.bcb.pix");
    assert_eq!(club.all_ids().await, [first.clone(), second.clone()]);
    assert!(!club.authorization(&second).await.state.awaits_payer());
    assert_eq!((club.paid_days(&first).await.len(), club.causes().await), (1, vec![]));
}

async fn only_a_created_invitation_counts_towards_the_limit(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    let path = club.open_sign_up(&club.plan, &[]).await;
    let checkout =
        if club.is_asaas { "automatic/authorizations" } else { "checkout/pix-automatic" };
    club.provider.fault(json!({ "fault": "answer", "status": 400, "body": {}, "method": "POST", "path": checkout, "times": 100 })).await;
    for _ in 0..4 {
        assert_shows(&club.submit(&path, &[]).await.text().await.unwrap(), "nada foi cobrado");
    }
    club.provider.clear("faults").await;
    let mut statuses = Vec::new();
    for _ in 0..4 {
        statuses.push(club.submit(&path, &[]).await.status().as_u16());
    }
    assert_eq!(statuses, [303, 303, 303, 429]);
}

#[tokio::test]
async fn a_corrected_address_gets_the_sign_ups_mail_and_its_next_code() {
    let club = Club::open(ProviderKind::PayMee, "invitation").await;
    let answer = club
        .submit(&club.open_sign_up(&club.plan, &[]).await, &[("email", "lia@exmaple.com")])
        .await;
    club.smtp.answer("550 5.1.2 no such domain");
    assert_eq!(club.mail().await.len(), 0);
    club.smtp.recover();
    assert_shows(&club.admin.page("/payers/1").await, "lia@exmaple.com");

    club.post("payers/edit-contact", &[("id", "1"), ("base", "{}"), ("email", "lia@example.com")])
        .await;
    club.post("mail/send-again", &[("id", "1")]).await;
    assert_eq!(club.only_mail().await.to, "lia@example.com");
    assert_hides(&club.admin.page("/payers/1").await, "Confirmar e-mail");
    club.live_until("03/03/2027").await;
    club.press(location(&answer)).await;
    assert_eq!(
        club.provider.bodies("POST", "checkout/pix-automatic").await[1]["shopper"]["email"],
        "lia@example.com"
    );
}

async fn a_known_payers_new_address_hears_of_older_subscriptions_once_confirmed(
    kind: ProviderKind,
) {
    let club = Club::open(kind, "receipt").await;
    let old = club.join(&[("beneficiary", "Pedro")]).await;
    club.post("plans/options", &[("id", &club.plan), ("beneficiary", "Aluno")]).await;
    let path = club.open_sign_up(&club.plan, &[]).await;
    club.submit(&path, &[("email", "estranho@example.com"), ("beneficiary", "Outro")]).await;
    club.pass_minutes(1);
    club.sign_up_and_approve(&path, &[("beneficiary", "Ana")]).await;
    assert_eq!(club.api(Role::Admin).await.get("payers/1").await["email"], "lia@example.com");
    assert_eq!(club.admin.post("payers/send-link", &[("id", "1")]).await, Err(Problem::WrongState));

    let receipts = club.mail_until("18/03/2027").await;
    assert_eq!(receipts.len(), 1);
    assert!(
        receipts[0].text.contains("de Ana") && !receipts[0].text.contains("/account/"),
        "{receipts:?}"
    );
    assert_shows(&club.payer_page(&old).await, "Confirmar e-mail");
    assert_eq!(
        club.admin.post("payers/confirm-email", &[("id", "1"), ("email", "x@example.com")]).await,
        Err(Problem::WrongState)
    );
    club.post("payers/confirm-email", &[("id", "1"), ("email", "lia@example.com")]).await;
    let receipts = club.mail_until("18/04/2027").await;
    assert_eq!(
        receipts.iter().map(|mail| mail.link("/account/")).collect::<Vec<_>>(),
        vec![club.own_page(&old).await; 2]
    );
}

#[tokio::test]
async fn a_sign_up_records_its_consent_to_the_terms_that_it_was_shown() {
    let club = Club::open(ProviderKind::PayMee, "").await;
    let path = club.open_sign_up(&club.plan, &[]).await;
    assert_hides(&club.visit(&path).await, "Li e aceito");
    let publish = async |url: &str| {
        club.admin.post("settings/merchant", &[("name", "Clube Ltda."), ("terms_url", url)]).await
    };
    assert_eq!(publish("javascript:alert(1)").await, Err(Problem::at(Field::TermsUrl, Fault::Url)));
    publish("https://example.com/termos-2").await.unwrap();
    assert_shows(&club.visit(&path).await, "value=\"https://example.com/termos-2 -\"");
    for consent in ["", "https://example.com/termos-1 -"] {
        assert_shows(
            &club.submit(&path, &[("consent", consent)]).await.text().await.unwrap(),
            "Marque esta caixa",
        );
    }
    assert_eq!(club.all_ids().await.len(), 0);
    let (_, id) =
        club.sign_up_and_approve(&path, &[("consent", "https://example.com/termos-2 -")]).await;
    publish("https://example.com/termos-3").await.unwrap();
    let page = club.payer_page(&id).await;
    assert!(
        page.contains("Aceite em 01/03/2027")
            && page.contains("termos-2")
            && !page.contains("termos-3"),
        "{page}"
    );
}

async fn a_yearly_payer_who_comes_back_gets_no_free_year(kind: ProviderKind) {
    let gym = Gym::seeded(
        kind,
        1,
        cadencia::domain::authorizations::cycles::Frequency::ALL.last().unwrap().code(),
    )
    .await;
    let path = gym.open_sign_up(&gym.plan, &A_WEEK_ON).await;
    let (_, old) = gym.sign_up_and_approve(&path, &[]).await;
    gym.live_until("10/03/2027").await;
    gym.as_payer(&old, "cancel").await;
    gym.sync().await;
    gym.go_to("20/02/2028", 10);
    gym.sync().await;
    let (link, _) = gym.sign_up_and_approve(&path, &[]).await;
    assert_shows(&gym.visit(&link).await, "R$ 20,00 em 27/02/2028");
    assert_eq!(gym.causes().await, ["overlap R$ 20,00"]);
}

#[tokio::test]
async fn an_address_that_came_through_the_api_gets_mail_and_no_link_to_the_whole_payer() {
    let club = Club::open(ProviderKind::PayMee, "receipt").await;
    club.join(&[EMAIL]).await;
    let asked = club.invitation(json!({ "email": "visitante@example.com", "beneficiary": "Outro", "first_date": "2027-06-17" }));
    club.api(Role::Operator).await.post("invitations", asked).await;
    assert_eq!(club.admin.post("payers/send-link", &[("id", "1")]).await, Err(Problem::WrongState));
    assert_hides(&club.mail_until("18/03/2027").await[0].text, "/account/");
}

#[tokio::test]
async fn staff_can_keep_the_payers_address_in_place_of_a_sign_ups_typo() {
    let club = Club::open(ProviderKind::PayMee, "receipt").await;
    let old = club.join(&[EMAIL, ("beneficiary", "Pedro")]).await;
    club.post("plans/options", &[("id", &club.plan), ("beneficiary", "Aluno")]).await;
    club.sign_up_and_approve(&club.open_sign_up(&club.plan, &[]).await, &[("beneficiary", "Ana")])
        .await;
    assert_shows(&club.payer_page(&old).await, "Usar só marina@example.com");
    club.post("payers/confirm-email", &[("id", "1"), EMAIL]).await;
    assert_eq!(
        club.mail_until("18/03/2027").await.iter().map(|mail| mail.to.as_str()).collect::<Vec<_>>(),
        [EMAIL.1; 2]
    );
}
