use cadencia::domain::{ids::InvitationId, invitations::Link, pricing::Mode};

use crate::support::*;

const CHECKOUT: &str = "/checkout/pix-automatic";

async fn invitation(app: &App, number: i64) -> cadencia::domain::invitations::Invitation {
    app.panel.store.invitation(InvitationId(number)).await.unwrap().unwrap()
}

#[tokio::test]
async fn a_fixed_checkout_is_sent_as_documented() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let fields = [
        ("document", "12.abc.345/01de-35"),
        ("email", "Marina@Example.com"),
        ("phone", "+55 (11) 91234-5678"),
        ("last_date", "10/12/2027"),
        ("reference", "pedido-1"),
        ("pay_now", "true"),
        ("joining_fee", "9,9"),
    ];
    app.invite(&plan, &fields).await.unwrap();
    let expected = json!({
        "currency": "BRL", "referenceCode": "pedido-1", "amount": 9.9, "maxAge": 120,
        "callbackURL": format!("{}/webhooks/paymee", app.url),
        "shopper": {
            "name": "Marina Conceição", "email": "marina@example.com",
            "document": { "type": "CNPJ", "number": "12ABC34501DE35" },
            "phone": { "type": "MOBILE", "number": "11912345678" },
        },
        "recurrence": {
            "planId": plan, "immediatePayment": true, "retry": true, "amount": { "recurrenceAmount": 15.0 },
            "calendar": { "initialDate": "2027-03-10", "finalDate": "2027-12-10", "periodicity": "MONTHLY" },
        },
    });
    assert_eq!(app.provider.bodies("POST", CHECKOUT).await, [expected]);
    assert_eq!(app.invite(&plan, &fields).await, Err(Problem::at(Field::Reference, Fault::Taken)));
}

#[tokio::test]
async fn a_variable_checkout_carries_its_minimum_and_its_mode_outlives_syncs() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let id_rec = app
        .enrol(
            &plan,
            &[("variable", "true"), ("amount", "10"), ("retries", "false"), ("joining_fee", "9")],
        )
        .await;
    let sent = app.provider.bodies("POST", CHECKOUT).await.remove(0);
    let expected = json!({
        "planId": plan, "immediatePayment": false, "retry": false,
        "amount": { "valueType": "VARIABLE", "debitorMinimumAmount": 10.0 },
        "calendar": { "initialDate": "2027-03-10T00:00:00.000-03:00", "periodicity": "MONTHLY" },
    });
    assert_eq!((&sent["recurrence"], sent.get("amount")), (&expected, None));

    workflows::sync::everything(&app.panel).await.unwrap();
    let [row] = app.authorizations("").await.try_into().unwrap();
    assert_eq!(
        (row.id_rec, row.state, row.mode),
        (Some(id_rec), AuthorizationState::Live, Some(Mode::Variable))
    );
    assert_eq!(json!(row.reference), sent["referenceCode"]);
    assert_shows(&app.admin.page("/plans?dialog=invitation&id=1").await, "Aprovada pelo pagador");
}

#[tokio::test]
async fn bad_input_is_refused_field_by_field() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    for (field, typed, fault) in [
        (Field::Plan, "other", Fault::Choice),
        (Field::Name, " ", Fault::Required),
        (Field::Document, "529.982.247-26", Fault::DocumentDigits),
        (Field::Email, "marina@", Fault::Email),
        (Field::Phone, "91234-5678", Fault::Phone),
        (Field::Amount, "0", Fault::NotPositive),
        (Field::FirstDate, "28/02/2027", Fault::DateInPast),
        (Field::LastDate, "09/03/2027", Fault::BeforeFirstDate),
        (Field::Reference, "a b", Fault::ReferenceCharacters),
    ] {
        assert_eq!(
            app.invite(&plan, &[(field.code(), typed)]).await,
            Err(Problem::at(field, fault))
        );
    }
    assert!(app.provider.received("POST", CHECKOUT).await.is_empty());
}

#[tokio::test]
async fn a_price_that_moved_while_the_form_was_open_stops_it() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.edit_plan(&plan, json!({ "recurrenceAmount": 99 })).await;
    app.sync().await;
    assert_eq!(
        app.invite(&plan, &[("seen", "1:1500")]).await,
        Err(Problem::PriceMoved(reais("99")))
    );
    app.invite(&plan, &[("seen", "1:9900")]).await.unwrap();
}

#[tokio::test]
async fn a_refusal_lands_beside_its_field_and_leaves_no_row() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.check_out(&plan, "Ana", false).await;
    let problem = app.invite(&plan, &[("reference", "shop-Ana"), ("key", "k")]).await.unwrap_err();
    assert_eq!(
        problem.faults(),
        [(Field::Reference, Fault::Provider("referenceCode already exists".into()))]
    );
    assert_eq!(app.authorizations("q=marina").await, []);
    app.invite(&plan, &[("reference", "other"), ("key", "k")]).await.unwrap();
}

#[tokio::test]
async fn an_invitation_is_listed_and_reopened_before_its_authorization_is_found() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "error", "method": "GET" })).await;
    app.invite(&plan, &[]).await.unwrap();
    let [row] = app.authorizations("state=waiting").await.try_into().unwrap();
    assert_eq!(row.id_rec, None);
    assert_shows(&app.admin.page("/authorizations?dialog=invitation&id=1").await, "br.gov.bcb.pix");

    app.provider.clear("faults").await;
    app.sync().await;
    let [row] = app.authorizations("").await.try_into().unwrap();
    assert_eq!(
        (row.id_rec, row.invitation_id),
        (Some(app.provider.last_id_rec().await), Some(InvitationId(1)))
    );

    app.pass_minutes(121);
    let page = app.admin.page("/authorizations?dialog=invitation&id=1").await;
    assert_shows(&page, "O QR Code expirou");
    assert!(!page.contains("class=\"qr\""));
}

#[tokio::test]
async fn like_invitations_in_a_row_each_find_their_own() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let fixed = app.enrol(&plan, &[]).await;
    let variable = app.enrol(&plan, &[("variable", "true")]).await;
    assert_eq!(app.authorization(&fixed).await.mode, Some(Mode::Fixed));
    assert_eq!(app.authorization(&variable).await.mode, Some(Mode::Variable));
}

/// Two authorizations fit invitation 1: its own, and a twin made by another system.
async fn with_a_twin(app: &App) -> (String, String) {
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "error", "method": "GET" })).await;
    app.invite(&plan, &[("variable", "true")]).await.unwrap();
    let own = app.provider.last_id_rec().await;
    let twin = app.provider.check_out(&plan, "Gêmea", false).await;
    app.provider.clear("faults").await;
    app.sync().await;
    assert_eq!(invitation(app, 1).await.link, None);
    (own, twin)
}

#[tokio::test]
async fn when_two_fit_staff_choose_and_the_providers_word_corrects_them() {
    let app = App::start().await;
    let (own, twin) = with_a_twin(&app).await;
    assert_shows(
        &app.admin.page("/plans?dialog=invitation&id=1").await,
        "Qual destas autorizações",
    );
    let wrong = app.authorization(&twin).await.id.to_string();
    app.admin.post("invitations/link", &[("id", "1"), ("choice", &wrong)]).await.unwrap();
    assert_eq!(invitation(&app, 1).await.id_rec, Some(twin.clone()));

    app.provider.sandbox(&format!("mandate/{own}/approved")).await;
    app.deliver().await;
    let linked = invitation(&app, 1).await;
    assert_eq!((linked.id_rec, linked.link), (Some(own), Some(Link::Provider)));
    let twin = app.authorization(&twin).await;
    assert_eq!((twin.mode, twin.reference, app.authorizations("").await.len()), (None, None, 2));
}

#[tokio::test]
async fn an_event_for_the_twin_leaves_one_that_fits() {
    let app = App::start().await;
    let (own, twin) = with_a_twin(&app).await;
    app.provider.sandbox(&format!("mandate/{twin}/approved")).await;
    app.deliver().await;
    app.sync().await;
    assert_eq!(invitation(&app, 1).await.id_rec, Some(own));
}

#[tokio::test]
async fn a_lost_answer_is_found_and_never_sent_again() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "lost-answer", "path": CHECKOUT })).await;
    app.provider.fault(json!({ "fault": "error", "method": "GET" })).await;
    assert_eq!(app.invite(&plan, &[("key", "k")]).await, Err(Problem::OutcomeUnknown));
    app.pass_minutes(5);
    assert_eq!(app.invite(&plan, &[("key", "k")]).await, Err(Problem::OutcomeUnknown));
    assert_eq!(invitation(&app, 1).await.state, AuthorizationState::Unconfirmed);

    app.provider.clear("faults").await;
    app.sync().await;
    app.invite(&plan, &[("key", "k")]).await.unwrap();
    assert_eq!(app.provider.received("POST", CHECKOUT).await.len(), 1);
    assert_shows(&app.admin.page("/plans?dialog=invitation&id=1").await, "O QR Code não chegou");
}

#[tokio::test]
async fn a_checkout_that_never_arrived_is_handed_back_to_staff() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "html", "path": CHECKOUT, "times": 1 })).await;
    assert_eq!(app.invite(&plan, &[("reference", "pedido-1")]).await, Err(Problem::OutcomeUnknown));
    app.sync().await;
    assert_eq!(invitation(&app, 1).await.state, AuthorizationState::Unconfirmed);
    app.pass_minutes(2);
    app.sync().await;
    assert_eq!(invitation(&app, 1).await.state, AuthorizationState::NotCreated);
    assert_eq!(app.provider.received("POST", CHECKOUT).await.len(), 1);

    app.invite(&plan, &[("reference", "pedido-1")]).await.unwrap();
    assert_eq!(
        app.authorizations("").await.iter().map(|row| row.state).collect::<Vec<_>>(),
        [AuthorizationState::Waiting]
    );
}

#[tokio::test]
async fn inviting_again_keeps_the_payer_of_an_invoice_issued_meanwhile() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "html", "path": CHECKOUT, "times": 1 })).await;
    assert_eq!(app.invite(&plan, &[("reference", "pedido-1")]).await, Err(Problem::OutcomeUnknown));
    app.pass_minutes(2);
    app.sync().await;
    let today = app.panel.clock.today().to_string();
    let fee = [("id", "1"), ("description", "Matrícula"), ("amount", "77,00"), ("day", &today)];
    app.admin.post("invoices/create", &fee).await.unwrap();

    app.invite(&plan, &[("reference", "pedido-1")]).await.unwrap();
    let page = app.admin.page("/payers/1").await;
    assert_shows(&page, "Matrícula");
    assert_shows(&page, "77,00");
    assert_shows(&app.admin.page("/charges?q=marina").await, "77,00");
    app.assert_worklist_equals_a_recount().await;
}
