use cadencia::{
    domain::{clock::Clock, provider::ProviderKind},
    simulator::Simulator,
};
use reqwest::{Client, Method};
use serde_json::{Value, json};

use super::{CPF, http, loopback};

pub const KEY: &str = "test-key-4f9c";
pub const TOKEN: &str = "test-token-77e1";

/// The simulator, and a way to call it as another of the merchant's systems would.
#[derive(Clone)]
pub struct Simulated {
    pub url: String,
    pub simulator: Simulator,
    pub clock: Clock,
    http: Client,
}

impl Simulated {
    pub async fn start(clock: Clock, seed: u64) -> Self {
        Self::start_as(ProviderKind::PayMee, clock, seed).await
    }

    pub async fn start_as(kind: ProviderKind, clock: Clock, seed: u64) -> Self {
        let simulator = Simulator::new(kind, clock.clone(), (KEY, TOKEN), seed).unwrap();
        let (listener, url) = loopback().await;
        tokio::spawn(simulator.clone().serve(listener));
        Self { url, simulator, clock, http: http() }
    }

    pub async fn send(&self, method: Method, path: &str, body: Value) -> (u16, Value) {
        let request = self.http.request(method, format!("{}{path}", self.url)).json(&body);
        let response = request
            .header("access_token", KEY)
            .header("user-agent", "test")
            .header("x-api-key", KEY)
            .header("x-api-token", TOKEN)
            .send()
            .await
            .unwrap();
        (response.status().as_u16(), response.json().await.unwrap_or_default())
    }

    pub async fn ok(&self, method: Method, path: &str, body: Value) -> Value {
        let (status, answer) = self.send(method, path, body).await;
        assert!(status < 300, "{path}: {status} {answer}");
        answer
    }

    pub async fn api(&self, method: Method, path: &str, body: Value) -> Value {
        self.ok(method, &format!("/v1.1/{path}"), body).await
    }

    pub async fn sandbox(&self, path: &str) {
        self.api(Method::POST, &format!("pix-automatic/sandbox/sim/{path}"), json!({})).await;
    }

    pub async fn control(&self, name: &str, body: Value) -> Value {
        self.ok(Method::POST, &format!("/_simulator/{name}"), body).await
    }

    pub async fn look(&self, name: &str) -> Value {
        self.ok(Method::GET, &format!("/_simulator/{name}"), json!({})).await
    }

    pub async fn clear(&self, name: &str) {
        self.ok(Method::DELETE, &format!("/_simulator/{name}"), json!({})).await;
    }

    pub async fn set(&self, settings: Value) {
        self.control("settings", settings).await;
    }

    pub async fn fault(&self, switch: Value) {
        self.control("faults", switch).await;
    }

    /// The requests received with this method and this ending of the path.
    pub async fn received(&self, method: &str, path_end: &str) -> Vec<Value> {
        let all: Vec<Value> = serde_json::from_value(self.look("requests").await).unwrap();
        all.into_iter()
            .filter(|r| r["method"] == method && r["path"].as_str().unwrap().ends_with(path_end))
            .collect()
    }

    pub async fn bodies(&self, method: &str, path_end: &str) -> Vec<Value> {
        self.received(method, path_end)
            .await
            .into_iter()
            .map(|request| request["body"].clone())
            .collect()
    }

    pub async fn last_id_rec(&self) -> String {
        self.look("state").await["mandates"].as_array().unwrap().last().unwrap()["id_rec"]
            .as_str()
            .unwrap()
            .into()
    }

    pub async fn add_plan(&self, title: &str, amount: Value) -> String {
        let plan = json!({ "title": title, "frequency": "MONTHLY", "recurrenceAmount": amount, "retryPolicy": "ACCEPT_3R_7D" });
        self.api(Method::POST, "pix-automatic/plans", plan).await["id"].as_str().unwrap().into()
    }

    pub async fn edit_plan(&self, id: &str, fields: Value) {
        self.api(Method::PUT, &format!("pix-automatic/plans/{id}"), fields).await;
    }

    /// A checkout made outside the panel, from 10 March at R$ 15,00. Returns its idRec.
    pub async fn check_out(&self, plan: &str, name: &str, variable: bool) -> String {
        let (amount, date) = match variable {
            true => (
                json!({ "valueType": "VARIABLE", "debitorMinimumAmount": 15 }),
                "2027-03-10T00:00:00.000-03:00",
            ),
            false => (json!({ "recurrenceAmount": 15 }), "2027-03-10"),
        };
        let body = json!({
            "currency": "BRL",
            "referenceCode": format!("shop-{name}"),
            "shopper": { "name": name, "document": { "type": "CPF", "number": CPF } },
            "recurrence": { "planId": plan, "amount": amount, "retry": true, "calendar": { "initialDate": date, "periodicity": "MONTHLY" } },
        });
        self.api(Method::POST, "checkout/pix-automatic", body).await;
        self.last_id_rec().await
    }
}
