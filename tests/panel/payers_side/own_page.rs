//! The payer's own page, and the links of single subscriptions beside it.

use super::*;

on_both_providers!(
    one_page_has_both_children_and_one_button_pays_for_both,
    a_payer_leaves_at_the_end_of_the_paid_period,
    leaving_on_the_eve_of_a_debit_stops_it_or_lists_it_to_refund,
    one_who_pays_by_pix_can_leave_too,
);

async fn family(kind: ProviderKind, kinds: &str) -> (Club, [String; 2]) {
    let club = Club::open(kind, kinds).await;
    let pedro = club.join(&[EMAIL, ("beneficiary", "Pedro"), ("retries", "false")]).await;
    club.pass_minutes(1);
    let ana =
        club.join(&[("beneficiary", "Ana <b>"), ("amount", "18"), ("retries", "false")]).await;
    (club, [pedro, ana])
}

/// The path at which the first subscription is cancelled.
async fn way_out(club: &Club, home: &str) -> String {
    club.post("plans/options", &[("id", &club.plan), ("payer_may_leave", "true")]).await;
    let page = club.visit(home).await;
    page[page.find(&format!("{home}/leave/")).unwrap()..].split('"').next().unwrap().into()
}

async fn one_page_has_both_children_and_one_button_pays_for_both(kind: ProviderKind) {
    let (club, ids) = family(kind, "").await;
    let stranger = club.join(&[("document", OTHER_CPF), ("name", "Outra Pessoa")]).await;
    club.post("plans/options", &[("id", &club.plan), ("beneficiary", "Aluno")]).await;
    club.submit(&club.open_sign_up(&club.plan, &[]).await, &[("beneficiary", "Intruso")]).await;
    club.post("payers/send-link", &[("id", "1")]).await;
    let (mail, home) = (club.only_mail().await, club.own_page(&ids[0]).await);
    assert_eq!((mail.to.as_str(), mail.link("/account/")), (EMAIL.1, home.clone()));
    assert_hides(&club.visit(&home).await, "Intruso");

    club.live_until("18/03/2027").await;
    let receipt = format!("{home}/receipts/{}", club.last_charge(&ids[1]).await.id);
    let page = club.visit(&home).await;
    for text in [
        "Musculação (Pedro)",
        "Musculação (Ana &lt;b&gt;)",
        "R$ 15,00 em 17/04/2027",
        "R$ 18,00 em 17/04/2027",
        "Nada a pagar agora",
        "no aplicativo do seu banco",
        "Para cancelar, fale com Loja &lt;Exemplo&gt;",
        &receipt,
    ] {
        assert_shows(&page, text);
    }
    assert_shows(&club.visit(&receipt).await, "529.982.247-25");
    assert_shows(
        &club.visit(&format!("{home}/years/2027")).await,
        if club.is_asaas { "R$ 33,02" } else { "R$ 33,0" },
    );
    assert_eq!(
        club.status_of(&format!("{home}/receipts/{}", club.last_charge(&stranger).await.id)).await,
        404
    );
    let old_link = club.visit(&club.payer_link(1).await).await;
    assert!(!old_link.contains("Ana ") && !old_link.contains("/account/"), "{old_link}");

    for id in &ids {
        club.set_funds(id, false).await;
    }
    club.live_until("19/04/2027").await;
    assert_shows(&club.visit(&home).await, "Pagar as 2 em um só Pix: R$ 33,00");
    assert_shows(
        &club.visit(location(&club.submit(&format!("{home}/debts"), &[]).await)).await,
        "Abrir a página de pagamento",
    );
    let (list, id) = if club.is_asaas { ("payments", "id") } else { ("sales", "uuid") };
    let sale =
        club.provider.look("state").await[list].as_array().unwrap().last().unwrap()[id].clone();
    club.provider.control(&format!("{list}/{}/pay", sale.as_str().unwrap()), json!({})).await;
    club.deliver().await;
    club.sync().await;
    assert_shows(&club.visit(&home).await, "Nada a pagar agora");

    for role in [Role::Viewer, Role::Accountant] {
        assert_hides(
            &club.user(&format!("{}@example.com", role.code()), role).await.page("/payers/1").await,
            &home,
        );
    }
    club.post("payers/replace-link", &[("id", "1")]).await;
    assert_eq!(
        [club.status_of(&receipt).await, club.status_of(&club.own_page(&ids[0]).await).await],
        [404, 200]
    );
}

async fn a_payer_leaves_at_the_end_of_the_paid_period(kind: ProviderKind) {
    let (club, [pedro, ana]) = family(kind, "").await;
    let (home, other) = (club.own_page(&pedro).await, club.join(&[("document", OTHER_CPF)]).await);
    club.live_until("16/03/2027").await;
    let leave = way_out(&club, &home).await;
    assert_shows(&club.visit(&leave).await, "termina hoje");
    club.live_until("20/03/2027").await;
    let confirm = async |path: &str, last_day: &str, reason: &str| {
        club.submit(path, &[("seen", last_day), ("churn_reason", reason)]).await
    };

    assert_shows(
        &confirm(&leave, "2027-03-16", "price").await.text().await.unwrap(),
        "A data do fim mudou",
    );
    assert_eq!(confirm(&leave, "2027-04-16", "non-payment").await.status(), 422);
    confirm(&leave.replace(&home, &club.own_page(&other).await), "2027-04-16", "price").await;
    club.post("plans/options", &[("id", &club.plan)]).await;
    confirm(&leave, "2027-04-16", "price").await;
    assert_eq!(club.authorization(&pedro).await.pauses.leaves_on, None);

    way_out(&club, &home).await;
    for _ in 0..2 {
        assert_eq!(location(&confirm(&leave, "2027-04-16", "price").await), home);
    }
    assert_shows(&club.visit(&home).await, "Termina em 16/04/2027");
    assert_shows(&club.payer_page(&pedro).await, "A pedido do pagador: Preço");
    club.live_until("20/04/2027").await;
    assert_eq!([club.paid_days(&pedro).await.len(), club.paid_days(&ana).await.len()], [1, 2]);
    assert_shows(&club.visit(&home).await, "Encerrada");
    assert_eq!(club.causes().await, NO_ITEMS);
}

async fn leaving_on_the_eve_of_a_debit_stops_it_or_lists_it_to_refund(kind: ProviderKind) {
    let (club, [pedro, _]) = family(kind, "").await;
    club.live_until("16/04/2027").await;
    club.go_to("16/04/2027", 23);
    let leave = way_out(&club, &club.own_page(&pedro).await).await;
    assert_shows(&club.visit(&leave).await, "R$ 15,00 em 17/04/2027 já foi agendado");
    assert_eq!(
        club.submit(&leave, &[("seen", "2027-04-16"), ("churn_reason", "moved")]).await.status(),
        303
    );
    club.live_until("19/04/2027").await;
    let was_debited = club.paid_days(&pedro).await.len() == 2;
    assert_eq!(club.causes().await.iter().any(|item| item.ends_with("R$ 15,00")), was_debited);
}

async fn one_who_pays_by_pix_can_leave_too(kind: ProviderKind) {
    let club = Club::open(kind, "").await;
    club.invite(&club.plan, &[EMAIL, ("collection", "pix"), ("first_date", "05/03/2027")])
        .await
        .unwrap();
    club.live_until("28/03/2027").await;
    let page = club.admin.page("/payers/1").await;
    let home = &page[page.find("/account/").unwrap()..][..41];
    assert_shows(&club.visit(home).await, "Autorizar débito automático");
    let leave = way_out(&club, home).await;
    assert_shows(&club.visit(&leave).await, "R$ 15,00 já cobrados continuam devidos");
    club.submit(&leave, &[("seen", "2027-04-04"), ("churn_reason", "moved")]).await;
    club.live_until("10/05/2027").await;
    assert_eq!(club.api(Role::Admin).await.get("payers/1").await["owed"], "15.00");
}

#[tokio::test]
async fn a_revoked_link_is_confirmed_first_and_can_be_replaced() {
    let (club, _) = family(ProviderKind::PayMee, "receipt").await;
    let (old, dialog) =
        (club.payer_link(1).await, club.admin.page("/?dialog=invitation&id=1").await);
    assert!(
        dialog.contains("dialog=revoke-link") && !dialog.contains("invitations/revoke-link"),
        "{dialog}"
    );
    assert_shows(&club.admin.page("/?dialog=revoke-link&id=1").await, "invitations/revoke-link");
    club.post("invitations/revoke-link", &[("id", "1")]).await;
    assert_shows(&club.admin.page("/?dialog=invitation&id=1").await, "Criar novo link");
    club.post("invitations/replace-link", &[("id", "1")]).await;
    let receipts = club.mail_until("18/03/2027").await;
    let link = receipts.iter().find(|mail| mail.text.contains("Pedro")).unwrap().link("/receipts/");
    assert_eq!([club.status_of(&old).await, club.status_of(&link).await], [404, 200]);
}

#[tokio::test]
async fn instructions_and_the_copy_button_come_before_the_code() {
    let club = Club::open(ProviderKind::PayMee, "").await;
    club.invite(&club.plan, &[]).await.unwrap();
    let page = club.visit(&club.payer_link(1).await).await;
    assert!(
        ["Pix copia e cola", "Copiar código", "br.gov.bcb.pix"]
            .map(|text| page.find(text).unwrap())
            .is_sorted()
    );
}
