//! Databases that released versions wrote must open whole, and go on working. `tests/released` has
//! one for each format and provider; its README says what is in them.

use cadencia::{
    domain::{provider::ProviderKind, status::Environment},
    store::folder::Folder,
};

use crate::support::*;

/// On the morning of `today`, with the simulator in the state that the database last saw.
pub async fn open_on(name: &str, kind: ProviderKind, today: &str) -> (App, Value) {
    let file = format!("{}/tests/released/{name}-{}", env!("CARGO_MANIFEST_DIR"), kind.code());
    let known: Value =
        serde_json::from_slice(&std::fs::read(format!("{file}.json")).unwrap()).unwrap();
    let (clock, folder) = (test_clock(), tempfile::tempdir().unwrap());
    std::fs::copy(format!("{file}.db"), Folder(folder.path().into()).database()).unwrap();
    let provider = Simulated::start_as(kind, clock.clone(), 1).await;
    let app = App::serve(kind, provider, clock, folder, Environment::Demo).await;
    if kind == ProviderKind::PayMee {
        app.provider.set(json!({ "lead_days": 5 })).await;
    }
    let calls: Vec<(String, String, String, Value)> =
        serde_json::from_value(known["provider_calls"].clone()).unwrap();
    for (date, method, path, body) in calls {
        app.go_to(&date, 9);
        app.provider.ok(method.parse().unwrap(), &path, body).await;
    }
    app.go_to(today, 9);
    app.pass_minutes(5);
    app.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
    (app, known)
}

async fn everyone_can_sign_in(app: &App, known: &Value) {
    let text = |name: &str| known[name].as_str().unwrap();
    Browser::new(&app.url).sign_in("viewer@example.com", PASSWORD).await.unwrap();
    assert_eq!(
        Browser::new(&app.url).sign_in("operator@example.com", PASSWORD).await,
        Err(Problem::CodeNeeded)
    );
    let seed = totp_rs::Secret::try_from_base32(text("totp_seed")).unwrap();
    let phone = totp_rs::Builder::new().with_secret(seed).build().unwrap();
    let code = phone.generate(app.panel.clock.now().timestamp().as_second() as u64).to_string();
    for code in [code.as_str(), text("recovery_code")] {
        let form = [("email", "operator@example.com"), ("password", PASSWORD), ("code", code)];
        Browser::new(&app.url).post("sign-in", &form).await.unwrap();
    }
    let form =
        [("token", text("welcome_link")), ("new_password", PASSWORD), ("password_again", PASSWORD)];
    Browser::new(&app.url).post("welcome", &form).await.unwrap();
}

async fn format_4_goes_on_working(kind: ProviderKind) {
    let (app, known) = open_on("format-4", kind, "2027-03-18").await;
    let [plan, fixed, variable, replacement] =
        ["plan", "fixed", "variable", "replacement"].map(|name| known[name].as_str().unwrap());
    everyone_can_sign_in(&app, &known).await;

    // Before the provider is asked anything.
    crate::lists::assert_totals_equal_a_recount(&app).await;
    assert_eq!(app.ledger(variable).await, ["01/03/2027 paid R$ 5,00", "17/03/2027 paid R$ 20,00"]);
    assert_eq!(app.last_charge(variable).await.refunded, reais("2"));
    for (path, text) in [
        (format!("/plans/{plan}"), "25/04/2027"),
        (format!("/authorizations/{variable}"), "R$ 12,00"),
        (format!("/authorizations/{fixed}"), "17/04/2027"),
        (format!("/pay/{}", known["payer_link"].as_str().unwrap()), "br.gov.bcb.pix"),
        ("/audit".into(), "Cortesia"),
        ("/payers".into(), "Em dia"),
        ("/payers/1".into(), "16/04/2027"),
        ("/events".into(), "Autorização aprovada"),
        ("/".into(), "R$ 35,00"),
        ("/attention".into(), "Tudo em dia"),
    ] {
        assert_shows(&app.admin.page(&path).await, text);
    }

    app.admin
        .post("sandbox/act-as-payer", &[("id", replacement), ("choice", "approve")])
        .await
        .unwrap();
    app.live_until("19/03/2027").await;
    let link = format!("/pay/{}", known["payer_link"].as_str().unwrap());
    app.press(&link).await;
    assert_shows(&Browser::new(&app.url).page(&link).await, "Copiar código");

    app.live_until("18/05/2027").await;
    let cycles = async |id_rec: &str| {
        app.ledger(id_rec)
            .await
            .into_iter()
            .filter(|line| line.starts_with("17/"))
            .collect::<Vec<_>>()
    };
    assert_eq!(cycles(fixed).await, ["17/03/2027 paid R$ 15,00"]);
    assert_eq!(cycles(replacement).await, ["17/04/2027 paid R$ 18,00", "17/05/2027 paid R$ 18,00"]);
    assert_eq!(
        cycles(variable).await[1..],
        ["17/04/2027 paid R$ 12,00", "17/05/2027 paid R$ 25,00"]
    );
    assert_eq!(app.authorization(fixed).await.state, AuthorizationState::Cancelled);
    let left: Vec<String> = app.causes().await;
    assert!(left == ["expired R$ 15,00"] || left == ["refused R$ 15,00"], "{left:?}");
    crate::lists::assert_totals_equal_a_recount(&app).await;
}

#[tokio::test]
async fn format_4_with_paymee() {
    format_4_goes_on_working(ProviderKind::PayMee).await;
}

#[tokio::test]
async fn format_4_with_asaas() {
    format_4_goes_on_working(ProviderKind::Asaas).await;
}

#[test]
fn the_names_that_format_4_made_public_are_the_renamed_types() {
    use std::any::TypeId;

    use cadencia::{
        domain::{authorization::*, charge::*, event::*, forecast::*, status::*},
        providers, ui, workflows,
    };

    macro_rules! assert_same {
        ($($old:ty = $new:ty,)*) => { $(assert_eq!(TypeId::of::<$old>(), TypeId::of::<$new>());)* };
    }
    assert_same! {
        Standing = ChargeStatus,
        Particulars = AuthorizationTerms,
        Knowledge = MergedState,
        Witness = FactSource,
        News = WebhookUpdate,
        Heading = EventSummary,
        Outlook = Forecast,
        Coming = UpcomingCycle,
        Pulse = PanelStatus,
        providers::Patience = providers::RetryPolicy,
        providers::asaas::Payer = providers::Payer,
        ui::words::Deed = ui::i18n::AuditLabel,
        workflows::outlook::Situation = workflows::outlook::BillingContext,
        workflows::sync::Haste = workflows::sync::SyncTrigger,
    }
}
