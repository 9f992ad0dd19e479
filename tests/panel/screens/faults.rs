//! Things that screens once got wrong, as far as the server decides them. `end2end/tests/screens.spec.ts` has the rest.

use super::*;
use crate::{imports, plans};

#[tokio::test]
async fn a_minimum_above_the_price_is_refused_in_an_edit_too() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let edit = async |field: (&str, &str)| {
        let now = plans::terms(&gym, &gym.plan).await;
        plans::edit(&gym, &gym.plan, (&now, &now), &[field]).await
    };
    assert_eq!(
        edit(("minimum", "500")).await,
        Err(Problem::at(Field::Minimum, Fault::Above(reais("20"))))
    );
    edit(("minimum", "18")).await.unwrap();
    assert_eq!(
        edit(("amount", "17")).await,
        Err(Problem::at(Field::Minimum, Fault::Above(reais("17"))))
    );
}

#[tokio::test]
async fn a_change_on_a_disabled_plan_asks_for_the_plan() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let (id, other) = (gym.join(&[]).await, gym.plan("Natação", json!(90)).await);
    gym.admin.post("plans/switch", &[("id", &gym.plan), ("enabled", "false")]).await.unwrap();
    let page = gym.admin.page(&format!("/plans?dialog=reprice&id={id}")).await;
    assert_shows(&page, "<option selected value=\"\">Escolha um plano");
    assert_shows(
        &gym.admin.page("/plans?dialog=new-recurrence").await,
        &format!("<option selected value=\"{other}\""),
    );
}

#[tokio::test]
async fn a_double_click_and_back_both_lead_to_the_new_preview() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let payers = imports::upload(&gym, format!("nome,cpf\nMarina,{CPF}\n")).await;
    let amounts = location(
        &gym.admin
            .upload_to("/bulk/upload", format!("cpf_cnpj,valor\n{CPF},21\n").as_bytes())
            .await,
    )
    .to_owned();
    for (first, inputs) in
        [(payers, &imports::terms("fixed")[..]), (amounts, &[("form[month]", "03/2027")])]
    {
        let second = imports::answer(&gym, &first, inputs).await;
        assert_ne!(second, first);
        let third = imports::answer(&gym, &first, inputs).await;
        assert_eq!(gym.admin.get(&third).await.status(), 200);
        for old in [first, second] {
            assert_eq!(location(&gym.admin.get(&old).await), third);
        }
    }
}

#[tokio::test]
async fn the_audit_trail_and_the_events_find_a_payer_by_name_and_automatic_actions_can_be_hidden() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    gym.join(&[]).await;
    gym.live_until("09/03/2027").await;
    gym.deliver().await;
    assert_in_order(
        &gym.admin.page("/audit?q=conceicao").await,
        &["agendou o débito", "convidou o pagador", "Marina Conceição"],
    );
    let by_people = gym.admin.page("/audit?q=conceicao&automatic=hidden").await;
    assert_shows(&by_people, "convidou o pagador");
    assert_hides(&by_people, "agendou o débito");
    assert_shows(&gym.admin.page("/events?q=marina").await, "Marina Conceição");
    assert_shows(&gym.admin.page("/events?q=otavio").await, "Nenhum resultado");
    assert_hides(&gym.admin.page("/authorizations").await, "Adotar esta lista");
}

#[tokio::test]
async fn an_operator_is_told_who_can_refund_and_an_administrator_has_the_button() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let id = gym.join(&[]).await;
    gym.act("pause", &id, &[("occurrences", "1")]).await;
    gym.go_to("18/03/2027", 9);
    gym.sync().await;
    let seen = gym.user("ana@example.com", Role::Operator).await.page("/attention").await;
    assert_shows(&seen, "Só um administrador pode estornar");
    assert_hides(&seen, "dialog=refund");
    assert_shows(&gym.admin.page("/attention").await, "dialog=refund");
}

#[tokio::test]
async fn a_secret_is_shown_once() {
    let app = App::start().await;
    let page =
        app.admin.post("endpoints/add", &[("url", "http://127.0.0.1:9/events")]).await.unwrap().to;
    assert_shows(&app.admin.page(&page).await, "whsec_");
    let again = app.admin.get(&page).await.text().await.unwrap();
    assert_hides(&again, "whsec_");
    assert_shows(&again, "não invalida o que você copiou");
}

#[tokio::test]
async fn a_charges_page_says_what_the_worklist_says() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let id = gym.join(&[]).await;
    gym.live_until("13/03/2027").await;
    let instruction = gym.last_charge(&id).await.standing.instruction_id.unwrap();
    gym.provider.sandbox(&format!("collection/{instruction}/canceled")).await;
    gym.live_until("19/03/2027").await;
    for page in [gym.admin.page("/attention").await, gym.charge_page(&id).await] {
        assert_in_order(
            &page,
            &["cancelado no banco, e a autorização continua", "envie um Pix desta cobrança"],
        );
    }

    let gym = Gym::open(ProviderKind::Asaas).await;
    let id = gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    let sale = gym.last_charge(&id).await.standing.sale_token.unwrap();
    gym.provider.control(&format!("payments/{sale}/chargeback"), json!({})).await;
    gym.deliver().await;
    gym.sync_everything().await;
    let words = "O pagador contestou o pagamento";
    assert_shows(&gym.admin.page("/attention").await, words);
    assert_in_order(&gym.charge_page(&id).await, &[words, "Histórico", words]);
}

#[tokio::test]
async fn a_filtered_statement_is_named_for_its_filter_and_gross_has_one_meaning() {
    let app = App::start().await;
    for (filter, name) in [
        ("", "2027-03-statement.csv"),
        ("&kind=refund", "2027-03-statement-refund.csv"),
        ("&plan=a%22%0Ab", "2027-03-statement-a--b.csv"),
    ] {
        let file = app.admin.get(&format!("/export/statement.csv?month=2027-03{filter}")).await;
        assert_eq!(
            file.headers()["content-disposition"],
            format!("attachment; filename=\"{name}\"")
        );
    }
    // The report's line leaves fines out, which the file's `bruto` has.
    assert_hides(&app.admin.page("/reports").await, "Bruto");
}

#[tokio::test]
async fn the_worklist_offers_to_refund_only_the_excess_and_no_pix_for_what_may_be_paid() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    gym.provider.set(json!({ "ignore_one_off_amounts": true })).await;
    for (document, amount) in [(CPF, "17"), (OTHER_CPF, "24")] {
        let id = gym.join(&[("document", document), ("variable", "true")]).await;
        gym.admin
            .post("pricing/one-off", &[("id", &id), ("amount", amount), ("seen", "2027-03-17")])
            .await
            .unwrap();
    }
    let refused = gym.join(&[("document", DOCUMENTS[2])]).await;
    gym.live_until("13/03/2027").await;
    let instruction = gym.last_charge(&refused).await.standing.instruction_id.unwrap();
    gym.provider.sandbox(&format!("collection/{instruction}/reject/NIPA")).await;
    gym.live_until("28/03/2027").await;
    let page = gym.admin.page("/attention").await;
    assert_shows(&page, "Não cobre de novo");
    assert_eq!(
        ["refund:", "new-invoice:", "collect:"]
            .map(|name| page.matches(&format!("data-opens=\"{name}")).count()),
        [1, 1, 0]
    );
    let id = page.split("data-opens=\"refund:").nth(1).unwrap().split('"').next().unwrap();
    assert_shows(
        &gym.admin.page(&format!("/attention?dialog=refund&id={id}")).await,
        "value=\"R$ 3,00\"",
    );
    let charge = id.split('-').next().unwrap();
    gym.admin
        .post(
            "charges/refund",
            &[("id", charge), ("amount", "1"), ("seen", "0"), ("reason", "Parte")],
        )
        .await
        .unwrap();
    assert_shows(&gym.admin.page("/attention").await, &format!("refund:{charge}-200"));
}
