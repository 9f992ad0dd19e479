use super::*;

#[tokio::test]
async fn fixed_sends_a_value_and_variable_a_floor_to_one_customer() {
    let (app, plan) = start().await;
    let fixed = enrol(&app, &plan, &[("reference", "pedido-1"), ("phone", "11912345678")]).await;
    let variable = enrol(
        &app,
        &plan,
        &[("reference", "pedido-2"), ("variable", "true"), ("amount", "10"), ("retries", "false")],
    )
    .await;

    assert_eq!(
        app.provider.bodies("POST", "/customers").await,
        [
            json!({ "name": "Marina Conceição", "cpfCnpj": CPF, "mobilePhone": "11912345678", "notificationDisabled": true })
        ]
    );
    let body = |contract: &str, (name, amount): (&str, f64), policy: &str| {
        json!({
            "customerId": "cus_000000000001", "frequency": "MONTHLY", "contractId": contract, "description": "Premium",
            "startDate": "2027-03-17", name: amount, "paymentCreationMode": "MANUAL", "retryPolicy": policy,
            "immediateQrCode": { "originalValue": 5.0, "expirationSeconds": 7200 },
        })
    };
    assert_eq!(
        app.provider.bodies("POST", AUTHORIZATIONS).await,
        [
            body("pedido-1", ("value", 15.0), "ALLOW_THREE_IN_SEVEN_DAYS"),
            body("pedido-2", ("minLimitValue", 10.0), "NOT_ALLOWED")
        ]
    );
    // Asaas files each first payment under another customer, and with no reference.
    for id in [&fixed, &variable] {
        assert_eq!(app.ledger(id).await, ["01/03/2027 paid R$ 5,00"]);
        let own = app.authorization(id).await;
        assert!(own.is_billed_by_panel() && own.plan_title.as_deref() == Some("Premium"));
        assert_eq!((own.state, own.next_date), (AuthorizationState::Live, Some(day("17/03/2027"))));
    }
}

#[tokio::test]
async fn a_first_payment_is_required_and_limits_are_asaas_own() {
    let (app, plan) = start().await;
    let answer = app.invite(&plan, &[("reference", &"x".repeat(33)), ("validity", "4320")]).await;
    assert_eq!(
        answer.unwrap_err().faults(),
        [
            (Field::JoiningFee, Fault::Required),
            (Field::Reference, Fault::Length { min: 1, max: 32 }),
            (Field::Validity, Fault::WholeNumber { min: 60, max: 1440 })
        ]
    );
    let form = app.admin.page("/plans?dialog=new-recurrence").await;
    assert_shows(&form, "O Asaas exige um primeiro pagamento");
    assert!(!form.contains("Cobrar adesão agora") && !form.contains(">3 dias<"));
}

#[tokio::test]
async fn a_lost_answer_is_found_by_its_contract_and_a_lost_customer_is_reused() {
    let (app, plan) = start().await;
    let fields = [("joining_fee", "5"), ("first_date", "17/03/2027")];
    app.provider
        .fault(json!({ "fault": "lost-answer", "path": "customers", "method": "POST", "times": 1 }))
        .await;
    assert_eq!(
        app.invite(&plan, &fields).await,
        Err(Problem::Provider(ProviderFault::Unreachable))
    );
    app.provider.fault(json!({ "fault": "lost-answer", "path": "authorizations", "method": "POST", "times": 1 })).await;
    app.invite(&plan, &fields).await.unwrap();

    assert_eq!(
        (listed(&app, "customers").await.len(), listed(&app, "authorizations").await.len()),
        (1, 1)
    );
    let [own] = &app.authorizations("q=marina").await[..] else { panic!() };
    assert!(own.is_code_lost && own.is_billed_by_panel() && own.plan_title.is_some());
    assert_eq!(own.id_rec, Some(last_id(&app, "authorizations").await));
}

#[tokio::test]
async fn money_for_a_refused_authorization_waits_in_the_worklist_and_is_not_taken_again() {
    let (app, plan) = start().await;
    let id = invite(&app, &plan, &[]).await;
    let invitation = app
        .panel
        .store
        .invitation(app.authorization(&id).await.invitation_id.unwrap())
        .await
        .unwrap()
        .unwrap();
    let link = format!("/pay/{}", invitation.token.unwrap());
    as_payer(&app, &id, "pay").await;
    as_payer(&app, &id, "reject").await;
    // The panel has heard of neither when the payer asks for a new code.
    app.pass_minutes(130);
    app.admin.send(app.admin.request(Method::POST, &link)).await;
    assert_eq!(listed(&app, "authorizations").await.len(), 1);
    assert_shows(&app.admin.page(&link).await, "Fale com a empresa");
    assert_eq!(worklist(&app).await, ["paid-in-vain 01/03/2027 R$ 5,00"]);

    let charge = app.charges(&id).await[0].id.to_string();
    app.admin
        .post(
            "charges/refund",
            &[("id", &charge), ("amount", "5"), ("seen", "0"), ("reason", "Recusada")],
        )
        .await
        .unwrap();
    assert_eq!(worklist(&app).await, [""; 0]);
}

#[tokio::test]
async fn an_unpaid_code_counts_as_unanswered_and_its_link_gives_another() {
    let (app, plan) = start().await;
    let id = invite(&app, &plan, &[("reference", &"x".repeat(32))]).await;
    let invitation = app
        .panel
        .store
        .invitation(app.authorization(&id).await.invitation_id.unwrap())
        .await
        .unwrap()
        .unwrap();
    app.pass_minutes(200);
    app.sync().await;
    assert_shows(&app.admin.page("/attention").await, "O convite expirou sem resposta");
    let link = format!("/pay/{}", invitation.token.unwrap());
    app.admin.send(app.admin.request(Method::POST, &link)).await;
    assert_shows(&app.admin.page(&link).await, "br.gov.bcb.pix");
    assert_eq!(listed(&app, "authorizations").await[1]["contract"], "x".repeat(32) + "-R1");
}

#[tokio::test]
async fn an_import_takes_the_first_payment_from_the_plan_or_else_a_centavo() {
    let (app, _) = start().await;
    new_plan(&app, "Com adesão", &[("joining_fee", "7,50")]).await;
    let row = |plan: &str| format!("Ana Sá;{CPF};{plan};fixo;20;17/03/2027\n");
    let file = format!(
        "nome;cpf_cnpj;plano;modalidade;valor;primeira_cobranca\n{}{}",
        row("Premium"),
        row("Com adesão")
    );
    app.admin.upload(file.as_bytes()).await;
    let preview = app.admin.page("/import/1").await;
    assert_shows(&preview, "Cada pagador paga R$ 0,01 ao autorizar");
    assert_shows(&preview, "Adesão: R$ 7,50");
    app.admin.post("imports/steer", &[("id", "1"), ("choice", "running")]).await.unwrap();
    workflows::imports::run_all(&app.panel).await.unwrap();
    let [token, body] = &app.provider.bodies("POST", AUTHORIZATIONS).await[..] else { panic!() };
    assert_eq!(token["immediateQrCode"]["originalValue"], json!(0.01));
    assert_eq!(
        body["immediateQrCode"],
        json!({ "originalValue": 7.5, "expirationSeconds": 86_400 })
    );
}

#[tokio::test]
async fn the_payers_page_lists_a_first_debit_only_while_it_can_happen() {
    for is_approved in [true, false] {
        let (app, plan) = start().await;
        let id = invite(&app, &plan, &[]).await;
        if is_approved {
            as_payer(&app, &id, "approve").await;
        }
        app.live_until("16/03/2027").await;
        let invitation = app.authorization(&id).await.invitation_id.unwrap();
        let token = app.panel.store.invitation(invitation).await.unwrap().unwrap().token.unwrap();
        let page = app.admin.page(&format!("/pay/{token}")).await;
        assert_shows(&page, if is_approved { "em 17/03/2027" } else { "em 17/04/2027" });
    }
}
