use super::*;

#[tokio::test]
async fn a_cycle_is_billed_ten_days_ahead_by_the_pricing_rule() {
    let (app, plan) = start().await;
    let fixed = enrol(&app, &plan, &[]).await;
    let follower =
        enrol(&app, &plan, &[("variable", "true"), ("amount", "10"), ("document", "12345678909")])
            .await;
    let floored =
        enrol(&app, &plan, &[("variable", "true"), ("amount", "22"), ("document", "01234567890")])
            .await;
    app.admin
        .post("pricing/one-off", &[("id", &follower), ("amount", "12"), ("seen", "2027-03-17")])
        .await
        .unwrap();
    app.admin
        .post("pricing/schedule", &[("id", &plan), ("amount", "25"), ("day", "07/05/2027")])
        .await
        .unwrap();
    let view: Value = app.admin.call("authorizations/one", &[("id", &follower)]).await.unwrap();
    let forecast: Vec<Value> = view["coming"]
        .as_array()
        .unwrap()
        .iter()
        .map(|coming| json!([coming["amount"], coming["alternative"]]))
        .collect();
    assert_eq!(json!(forecast[..3]), json!([[1200, null], [2000, null], [2500, null]]));

    app.live_until("06/03/2027").await;
    assert_eq!(billed(&app, &fixed).await, [""; 0]);
    app.live_until("07/03/2027").await;
    assert_eq!(
        app.provider.bodies("POST", "/payments").await[0],
        json!({
            "customer": "cus_000000000001", "billingType": "PIX", "value": 15.0, "dueDate": "2027-03-17", "description": "Premium",
            "externalReference": format!("cad:{fixed}:2027-03-17"), "pixAutomaticAuthorizationId": fixed,
        })
    );
    app.live_until("18/05/2027").await;
    assert_eq!(
        billed(&app, &fixed).await,
        ["2027-03-17 1500", "2027-04-17 1500", "2027-05-17 1500"]
    );
    assert_eq!(
        billed(&app, &follower).await,
        ["2027-03-17 1200", "2027-04-17 2000", "2027-05-17 2500"]
    );
    assert_eq!(
        billed(&app, &floored).await,
        ["2027-03-17 2200", "2027-04-17 2200", "2027-05-17 2500"]
    );
    assert_eq!(app.ledger(&follower).await[3], "17/05/2027 paid R$ 25,00");
    assert_eq!(worklist(&app).await, [""; 0]);
    assert_shows(
        &app.admin.page(&format!("/authorizations/{fixed}")).await,
        "Cadência agendou o débito de 17/05/2027",
    );
}

#[tokio::test]
async fn a_lost_answer_a_lost_request_and_a_crash_each_end_in_one_charge() {
    for fault in ["lost-answer", "error", "crash"] {
        let (app, plan) = start().await;
        app.provider.set(json!({ "allow_second_charge": true })).await;
        let id = enrol(&app, &plan, &[]).await;
        app.go_to("07/03/2027", 9);
        if fault == "crash" {
            assert!(crash_at(&app, "POST", "/payments").await);
            assert_eq!(app.panel.store.unknown_changes().await.unwrap().len(), 1);
        } else {
            app.provider.fault(json!({ "fault": fault, "method": "POST", "times": 1 })).await;
        }
        // However often it is asked to, it sends nothing more until the first has had time to show.
        for _ in 0..3 {
            app.sync().await;
        }
        assert_eq!(app.provider.received("POST", "/payments").await.len(), 1, "{fault}");
        app.pass_minutes(3);
        app.sync().await;
        assert_eq!(billed(&app, &id).await, ["2027-03-17 1500"], "{fault}");
        assert!(app.panel.store.unknown_changes().await.unwrap().is_empty());
        assert_eq!(workflows::sync::pulse(&app.panel).await.unwrap().stuck_jobs, 0);
    }
}

#[tokio::test]
async fn a_restored_backup_creates_no_duplicate_and_reports_no_false_miss() {
    let (app, plan) = start().await;
    app.provider.set(json!({ "allow_second_charge": true })).await;
    let id = enrol(&app, &plan, &[]).await;
    let backup = app.backup().await;
    app.live_until("08/04/2027").await;

    let app = app.restored(backup).await;
    // No list can be read, so only the look-up by reference stands in the way.
    app.provider.fault(json!({ "fault": "error", "path": "authorizations" })).await;
    turn(&app).await;
    app.provider.clear("faults").await;
    app.sync().await;
    assert_eq!(billed(&app, &id).await, ["2027-03-17 1500", "2027-04-17 1500"]);
    assert_eq!(
        app.ledger(&id).await[1..],
        ["17/03/2027 paid R$ 15,00", "17/04/2027 scheduled R$ 15,00"]
    );
    assert_eq!(worklist(&app).await, [""; 0]);
}

#[tokio::test]
async fn a_one_off_amount_billed_since_the_backup_is_not_flagged() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[("variable", "true")]).await;
    app.admin
        .post("pricing/one-off", &[("id", &id), ("amount", "18"), ("seen", "2027-03-17")])
        .await
        .unwrap();
    let backup = app.backup().await;
    app.live_until("16/03/2027").await;

    let app = app.restored(backup).await;
    app.provider.fault(json!({ "fault": "error", "method": "GET" })).await;
    turn(&app).await;
    assert_eq!(worklist(&app).await, ["missed 17/03/2027 R$ 18,00"]);
    app.provider.clear("faults").await;
    app.live_until("18/03/2027").await;
    assert_eq!(app.ledger(&id).await[1], "17/03/2027 paid R$ 18,00");
    assert_eq!(worklist(&app).await, [""; 0]);
}

#[tokio::test]
async fn after_downtime_it_catches_up_where_it_can_and_reports_the_rest() {
    let (app, _) = start().await;
    let plan = new_plan(&app, "Semanal", &[("frequency", "weekly")]).await;
    let id = enrol(&app, &plan, &[("first_date", "15/03/2027"), ("variable", "true")]).await;
    app.admin
        .post("pricing/one-off", &[("id", &id), ("amount", "18"), ("seen", "2027-03-15")])
        .await
        .unwrap();
    // Good Friday takes the last chance at Monday the 29th.
    app.go_to("25/03/2027", 9);
    app.live_until("26/03/2027").await;
    assert_eq!(billed(&app, &id).await, ["2027-04-05 2000"]);
    assert_eq!(
        worklist(&app).await,
        ["missed 29/03/2027 R$ 20,00", "missed 22/03/2027 R$ 20,00", "missed 15/03/2027 R$ 18,00"]
    );
}

#[tokio::test]
async fn a_pause_holds_charges_back_and_is_said_on_every_page() {
    let (app, plan) = start().await;
    let late = enrol(&app, &plan, &[("first_date", "12/03/2027")]).await;
    let in_time = enrol(&app, &plan, &[("document", "12345678909")]).await;
    app.admin.post("billing/steer", &[("choice", "pause")]).await.unwrap();
    app.live_until("15/03/2027").await;
    assert_shows(&app.admin.page("/plans").await, "Os débitos automáticos estão pausados");
    assert_eq!(worklist(&app).await, ["billing-stopped 12/03/2027 R$ 15,00"]);
    assert!(app.provider.received("POST", "/payments").await.is_empty());

    app.admin.post("billing/steer", &[("choice", "resume")]).await.unwrap();
    app.sync().await;
    assert_eq!((billed(&app, &late).await.len(), billed(&app, &in_time).await.len()), (0, 1));
    assert_shows(&app.admin.page("/audit").await, "Pausar os débitos");
}

#[tokio::test]
async fn a_refusal_is_shown_rests_and_passes_once_its_cause_is_mended() {
    let (app, plan) = start().await;
    app.provider.set(json!({ "minimum_centavos": 2000 })).await;
    let id = enrol(&app, &plan, &[]).await;
    app.go_to("07/03/2027", 9);
    for _ in 0..3 {
        turn(&app).await;
        app.pass_minutes(10);
    }
    assert_eq!(app.provider.received("POST", "/payments").await.len(), 1);
    let page = app.admin.page("/attention").await;
    assert_shows(
        &page,
        "Ele tenta de novo até 15/03/2027. O Asaas recusou o pedido: O valor está abaixo do mínimo.",
    );
    assert_shows(&page, "não conseguem continuar: 1");
    app.pass_minutes(200);
    turn(&app).await;
    assert_eq!(app.provider.received("POST", "/payments").await.len(), 2);
    let own: Value = app.admin.call("authorizations/one", &[("id", &id)]).await.unwrap();
    assert_eq!(own["timeline"].to_string().matches(r#""bill""#).count(), 1);
    assert_shows(&app.admin.page(&format!("/authorizations/{id}")).await, "abaixo do mínimo");
    app.provider.set(json!({ "minimum_centavos": 0 })).await;
    app.live_until("08/03/2027").await;
    assert_eq!((billed(&app, &id).await.len(), worklist(&app).await.len()), (1, 0));
}

#[tokio::test]
async fn an_early_payment_counts_once_and_the_next_cycle_is_billed() {
    for by_webhook in [false, true] {
        let (app, plan) = start().await;
        let id = enrol(&app, &plan, &[]).await;
        app.live_until("16/03/2027").await;
        call(
            &app,
            &format!("/sandbox/payment/{}/confirm", last_id(&app, "payments").await),
            json!({}),
        )
        .await;
        if by_webhook {
            app.deliver().await;
            assert_eq!(app.ledger(&id).await[1], "17/03/2027 paid R$ 15,00");
        }
        app.live_until("08/04/2027").await;
        assert_eq!(
            app.ledger(&id).await[1..],
            ["17/03/2027 paid R$ 15,00", "17/04/2027 scheduled R$ 15,00"]
        );
        let charge = app.charges(&id).await.remove(1);
        assert_eq!((charge.standing.payments, charge.standing.end_to_end), (1, None));
        assert_shows(
            &app.admin.page(&format!("/charges/{}", charge.id)).await,
            "Foi paga por outro meio",
        );
        assert_eq!(worklist(&app).await, [""; 0]);
    }
}

#[tokio::test]
async fn a_cancelled_authorization_is_billed_no_more_and_its_debit_is_read_again() {
    for keeps_debits in [false, true] {
        let (app, plan) = start().await;
        app.provider.set(json!({ "cancelling_keeps_debits": keeps_debits })).await;
        let id = enrol(&app, &plan, &[]).await;
        app.live_until("10/03/2027").await;
        app.admin.post("authorizations/cancel", &[("id", &id), ("reason", "Pediu")]).await.unwrap();
        app.sync().await;
        assert_eq!(
            app.ledger(&id).await[1],
            format!("17/03/2027 {} R$ 15,00", if keeps_debits { "scheduled" } else { "cancelled" })
        );
        app.live_until("20/04/2027").await;
        // A debit that runs after all is listed, to be refunded.
        assert_eq!(
            (billed(&app, &id).await.len(), worklist(&app).await.len()),
            (1, usize::from(keeps_debits))
        );
    }
}

#[tokio::test]
async fn a_repricing_charges_each_cycle_once_whenever_it_is_approved() {
    for (approved_on, old_charges) in [("06/03/2027", 0), ("07/03/2027", 1)] {
        let (app, plan) = start().await;
        let old = enrol(&app, &plan, &[]).await;
        app.live_until("06/03/2027").await;
        app.pass_minutes(60);
        let new =
            invite(&app, &plan, &[("replaces", &old), ("amount", "19"), ("validity", "1440")])
                .await;
        app.live_until(approved_on).await;
        as_payer(&app, &new, "approve").await;
        app.sync().await;
        app.live_until("10/04/2027").await;
        let both = [billed(&app, &old).await, billed(&app, &new).await].concat();
        assert_eq!(
            both,
            [
                if old_charges == 1 { "2027-03-17 1500" } else { "2027-03-17 1900" },
                "2027-04-17 1900"
            ]
        );
        assert!(app.ledger(&old).await.iter().all(|line| line.contains("paid")));
        assert_eq!(app.authorization(&old).await.state, AuthorizationState::Cancelled);
        assert_eq!(worklist(&app).await, [""; 0]);
    }
}

#[tokio::test]
async fn like_refunds_are_told_apart_and_one_made_elsewhere_is_seen() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.live_until("18/03/2027").await;
    let charge = app.charges(&id).await[1].id.to_string();
    let refund = async |seen: &str| {
        app.admin
            .post(
                "charges/refund",
                &[("id", &charge), ("amount", "4"), ("seen", seen), ("reason", "Cortesia")],
            )
            .await
    };
    refund("0").await.unwrap();
    app.provider.fault(json!({ "fault": "lost-answer", "method": "POST", "times": 1 })).await;
    refund("400").await.unwrap();
    assert_eq!(refund("400").await, Err(Problem::RefundedMeanwhile(reais("8"))));
    app.live_until("01/04/2027").await;
    call(&app, &format!("/payments/{}/refund", last_id(&app, "payments").await), json!({})).await;
    app.pass_minutes(5);
    workflows::sync::everything(&app.panel).await.unwrap();
    assert_eq!(app.charges(&id).await[1].refunded, reais("15"));
}

#[tokio::test]
async fn a_restore_across_a_repricing_does_not_charge_both_sides() {
    for remembers_the_invitation in [true, false] {
        let (app, _) = start().await;
        let plan = new_plan(&app, "Semanal", &[("frequency", "weekly")]).await;
        let old = enrol(&app, &plan, &[("first_date", "15/03/2027")]).await;
        app.live_until("13/03/2027").await;
        let before = app.backup().await;
        let new = invite(&app, &plan, &[("replaces", &old), ("first_date", "29/03/2027")]).await;
        let after = app.backup().await;
        as_payer(&app, &new, "approve").await;
        app.live_until("20/03/2027").await;

        let app = app.restored(if remembers_the_invitation { after } else { before }).await;
        app.live_until("23/03/2027").await;
        assert_eq!(billed(&app, &old).await, ["2027-03-15 1500", "2027-03-22 1500"]);
        assert_eq!(billed(&app, &new).await, ["2027-03-29 1500"]);
        let page = app.admin.page("/attention").await;
        assert_eq!(
            page.contains(&format!("neste ciclo pela autorização {new}")),
            !remembers_the_invitation
        );
    }
}

#[tokio::test]
async fn a_replacement_takes_a_cycle_that_the_bank_refused_and_is_forecast_once() {
    let (app, plan) = start().await;
    let old = enrol(&app, &plan, &[("variable", "true")]).await;
    app.provider.control(&format!("payers/{old}"), json!({ "ceiling_centavos": 1600 })).await;
    app.live_until("08/03/2027").await;
    let yearly = new_plan(&app, "Anual", &[("frequency", "yearly")]).await;
    let fields = [("replaces", old.as_str()), ("first_date", "17/03/2027"), ("joining_fee", "1")];
    assert_eq!(
        app.invite(&yearly, &fields).await,
        Err(Problem::at(Field::Plan, Fault::OtherFrequency))
    );
    let new = enrol(&app, &plan, &fields).await;
    app.sync().await;
    assert_eq!(billed(&app, &new).await, ["2027-03-17 1500"]);
    assert_eq!(worklist(&app).await, [""; 0]);

    // This time the old one is charged while its replacement awaits the payer.
    app.live_until("06/04/2027").await;
    let newest = invite(
        &app,
        &plan,
        &[("replaces", &new), ("first_date", "17/04/2027"), ("amount", "19"), ("validity", "1440")],
    )
    .await;
    app.go_to("07/04/2027", 1);
    app.sync().await;
    as_payer(&app, &newest, "approve").await;
    app.sync().await;
    let overview = workflows::overview::load(&app.panel).await.unwrap();
    assert_eq!((overview.scheduled, overview.forecast), (reais("15"), Money::ZERO));
}

#[tokio::test]
async fn a_debit_cancelled_at_the_bank_goes_to_the_worklist() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.live_until("10/03/2027").await;
    as_payer(&app, &id, "cancel-debit").await;
    app.live_until("12/03/2027").await;
    assert_eq!(worklist(&app).await, ["withdrawn 17/03/2027 R$ 15,00"]);
    assert_eq!(billed(&app, &id).await.len(), 1);
}

#[tokio::test]
async fn the_restore_command_pauses_billing() {
    let (app, plan) = start().await;
    enrol(&app, &plan, &[]).await;
    let (backup, home) = (app.backup().await, tempfile::tempdir().unwrap());
    let mut restore = command(BINARY, home.path(), "");
    restore.arg("restore").arg(backup.path().join("cadencia.db"));
    assert_shows(&run(restore, "").await.unwrap(), "Billing is paused");
    let store = cadencia::store::folder::Folder(home.path().join("data")).open().await.unwrap();
    assert!(store.billing_state().await.unwrap().is_billing_paused);
}
