//! The panel on an Asaas account.

mod account;
mod adoption;
mod billing;
mod eligibility;
mod invitations;
mod late_billing;
mod plans;
mod polling;
mod quota;
mod retries;
mod splits;
mod states;
mod unmatched;
mod webhooks;
mod year;

use cadencia::domain::{provider::ProviderKind, status::Environment};
use reqwest::Method;

use crate::support::*;

const AUTHORIZATIONS: &str = "/pix/automatic/authorizations";

/// At 10:00 on Monday 1 March 2027, with a monthly plan of R$ 20,00. Returns its id too.
async fn start() -> (App, String) {
    let app = App::on(ProviderKind::Asaas, 1, Environment::Demo).await;
    workflows::sync::everything(&app.panel).await.unwrap();
    let plan = new_plan(&app, "Premium", &[]).await;
    (app, plan)
}

async fn new_plan(app: &App, title: &str, fields: &[(&str, &str)]) -> String {
    let usual = [
        ("title", title),
        ("amount", "20"),
        ("frequency", "monthly"),
        ("retries", "true"),
        ("enabled", "true"),
    ];
    app.admin.post("plans/create", &[&usual, fields].concat()).await.unwrap();
    app.panel
        .store
        .plans()
        .await
        .unwrap()
        .into_iter()
        .find(|plan| plan.name() == title)
        .unwrap()
        .provider_id
}

async fn edit_plan(app: &App, id: &str, fields: &[(&str, &str)]) -> Answer {
    let terms = app.panel.store.plan_by_provider_id(id).await.unwrap().unwrap().terms;
    let (copy, form) = (json!(terms).to_string(), json!(terms.to_form()));
    let mut all = vec![("id", id), ("base", copy.as_str()), ("seen", copy.as_str())];
    all.extend(
        form.as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str().unwrap())),
    );
    app.admin.post("plans/edit", &[&all, fields].concat()).await
}

async fn listed(app: &App, name: &str) -> Vec<Value> {
    serde_json::from_value(app.provider.look("state").await[name].take()).unwrap()
}

async fn last_id(app: &App, name: &str) -> String {
    listed(app, name).await.last().unwrap()["id"].as_str().unwrap().into()
}

async fn call(app: &App, path: &str, body: Value) -> Value {
    app.provider.ok(Method::POST, &format!("/v3{path}"), body).await
}

async fn as_payer(app: &App, id: &str, act: &str) {
    call(app, &format!("/sandbox/simulator/{id}/{act}"), json!({})).await;
}

/// Fixed at R$ 15,00 from 17 March, after a first payment of R$ 5,00, unless `fields` say otherwise.
async fn invite(app: &App, plan: &str, fields: &[(&str, &str)]) -> String {
    app.invite(plan, &[&[("first_date", "17/03/2027"), ("joining_fee", "5")], fields].concat())
        .await
        .unwrap();
    last_id(app, "authorizations").await
}

async fn enrol(app: &App, plan: &str, fields: &[(&str, &str)]) -> String {
    let id = invite(app, plan, fields).await;
    app.admin.post("sandbox/act-as-payer", &[("id", &id), ("choice", "approve")]).await.unwrap();
    id
}

/// An active authorization from 17 March that was made outside the panel.
async fn made_elsewhere(app: &App, terms: Value) -> String {
    let customer = call(app, "/customers", json!({ "name": "Otávio de Fora", "cpfCnpj": CPF }))
        .await["id"]
        .take();
    let mut body = json!({
        "customerId": customer, "frequency": "MONTHLY", "contractId": "LOJA-1", "startDate": "2027-03-17",
        "immediateQrCode": { "originalValue": 1, "expirationSeconds": 3600 },
    });
    body.as_object_mut().unwrap().extend(terms.as_object().unwrap().clone());
    let id = call(app, AUTHORIZATIONS, body).await["id"].as_str().unwrap().to_owned();
    as_payer(app, &id, "approve").await;
    id
}

/// The cycle charges that Asaas holds for an authorization, like `2027-03-17 1500`.
async fn billed(app: &App, id: &str) -> Vec<String> {
    let state = app.provider.look("state").await;
    let own =
        state["authorizations"].as_array().unwrap().iter().find(|own| own["id"] == id).unwrap();
    let payments = own["payments"]
        .as_array()
        .unwrap()
        .iter()
        .map(|index| &state["payments"][index.as_u64().unwrap() as usize]);
    payments
        .map(|payment| format!("{} {}", payment["due"].as_str().unwrap(), payment["value"]))
        .collect()
}

/// Like `missed 17/03/2027 R$ 15,00`.
async fn worklist(app: &App) -> Vec<String> {
    app.assert_worklist_equals_a_recount().await;
    let listing: Value = app.admin.call("attention/list", &[("query", "")]).await.unwrap();
    let items: Vec<cadencia::domain::attention::Item> =
        serde_json::from_value(listing["rows"].clone()).unwrap();
    items
        .iter()
        .map(|item| {
            format!(
                "{} {} {}",
                item.cause.code(),
                item.day.unwrap(),
                item.at_stake.unwrap_or_default()
            )
        })
        .collect()
}

/// The morning after its charge of 17 March found no funds, before the panel has asked for a retry.
/// Returns the authorization and the payment.
async fn overdue(app: &App, plan: &str) -> (String, String) {
    let id = enrol(app, plan, &[]).await;
    app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": 20 })).await;
    app.live_until("17/03/2027").await;
    app.go_to("18/03/2027", 9);
    (id, last_id(app, "payments").await)
}

/// An event about a payment, as it reads now.
async fn announce_payment(app: &App, event: &str, token: &str) {
    let payment = app.provider.ok(Method::GET, &format!("/v3/payments/{token}"), json!({})).await;
    let at = app.panel.clock.now().wall().strftime("%F %T").to_string();
    app.hear("", json!({ "event": event, "dateCreated": at, "payment": payment })).await;
    workflows::sync::look_ups(&app.panel).await.unwrap();
}

/// A turn of the background loop, whether or not it fails.
async fn turn(app: &App) {
    let _ = workflows::sync::routine(&app.panel).await;
}

#[tokio::test]
async fn the_simulator_enforces_the_window_the_one_charge_rule_and_the_fixed_amount() {
    let (app, _) = start().await;
    let id = made_elsewhere(
        &app,
        json!({ "value": 15, "frequency": "WEEKLY", "startDate": "2027-03-01" }),
    )
    .await;
    let customer = listed(&app, "customers").await[0]["id"].clone();
    let charge = async |due: &str, value: i64| {
        let body = json!({ "customer": customer, "billingType": "PIX", "value": value, "dueDate": due, "pixAutomaticAuthorizationId": id });
        app.provider.send(Method::POST, "/v3/payments", body).await.0
    };
    assert_eq!([charge("2027-03-02", 15).await, charge("2027-03-12", 15).await], [400, 400]);
    assert_eq!([charge("2027-03-03", 15).await, charge("2027-03-07", 15).await], [200, 400]);
    assert_eq!(charge("2027-03-11", 16).await, 200);
    app.go_to("25/03/2027", 9);
    // Good Friday and the weekend leave one business day.
    assert_eq!([charge("2027-03-29", 15).await, charge("2027-03-30", 15).await], [400, 200]);
    let fates: Vec<Value> = listed(&app, "instructions")
        .await
        .iter()
        .map(|own| json!([own["status"], own["refusal"]]))
        .collect();
    assert_eq!(fates[..2], [json!(["DONE", null]), json!(["REFUSED", "AMOUNT_MISMATCH"])]);
}
