//! The API and the outgoing webhooks, as the merchant's own system sees them.

mod access;
mod deliveries;
mod events;
mod reads;
mod receiver;
mod writes;

use std::collections::{BTreeMap, BTreeSet};

use cadencia::{domain::provider::ProviderKind, workflows::accounts::secrets::random_token};
pub use receiver::{Received, Receiver};
use reqwest::{Method, RequestBuilder};

use crate::support::*;

pub struct Api {
    pub url: String,
    pub token: String,
}

impl App {
    /// The secret that a form's answer leads to.
    async fn revealed(&self, answer: Answer) -> String {
        let query = Query::parse(answer.unwrap().to.split_once('?').unwrap().1);
        let secret: Value =
            self.admin.call("account/reveal", &[("id", query.get("id").unwrap())]).await.unwrap();
        secret.as_object().unwrap().values().next().unwrap().as_str().unwrap().into()
    }

    pub async fn api(&self, role: Role) -> Api {
        let made =
            self.admin.post("tokens/add", &[("name", role.code()), ("choice", role.code())]).await;
        Api { url: self.url.clone(), token: self.revealed(made).await }
    }

    /// Returns its secret.
    pub async fn add_endpoint(&self, url: &str) -> String {
        self.revealed(self.admin.post("endpoints/add", &[("url", url)]).await).await
    }

    pub async fn send_events(&self) {
        workflows::outgoing::deliver_due(&self.panel).await.unwrap();
    }
}

async fn answer(request: RequestBuilder) -> (u16, Value) {
    let response = request.send().await.unwrap();
    let is_problem = response.headers()["content-type"] == "application/problem+json";
    assert_eq!(is_problem, !response.status().is_success());
    (response.status().as_u16(), response.json().await.unwrap())
}

impl Api {
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        http()
            .request(method, format!("{}/api/v1/{}", self.url, path.trim_start_matches("/api/v1/")))
            .bearer_auth(&self.token)
    }

    pub async fn get(&self, path: &str) -> Value {
        let (status, body) = answer(self.request(Method::GET, path)).await;
        assert_eq!(status, 200, "{path}: {body}");
        body
    }

    pub async fn post_with(&self, key: &str, path: &str, body: &Value) -> (u16, Value) {
        answer(self.request(Method::POST, path).header("Idempotency-Key", key).json(body)).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Value {
        let (status, body) = self.post_with(&random_token(), path, &body).await;
        assert!([200, 201].contains(&status), "{path}: {status} {body}");
        body
    }

    /// Like `422 invalid name,document`.
    pub async fn refusal(&self, path: &str, body: Value) -> String {
        summary(self.post_with(&random_token(), path, &body).await)
    }

    /// Every page of a list, whose `path` has a query.
    pub async fn all(&self, path: &str) -> Vec<Value> {
        let (mut rows, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = self.get(&format!("{path}{cursor}")).await;
            rows.extend(page["data"].as_array().unwrap().iter().cloned());
            let Some(next) = page["next_cursor"].as_str() else { return rows };
            cursor = format!("&cursor={next}");
        }
    }
}

pub fn summary((status, body): (u16, Value)) -> String {
    let fields: Vec<&str> = body["errors"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|error| text(&error["field"]))
        .collect();
    format!("{status} {} {}", text(&body["code"]), fields.join(",")).trim().into()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or("-")
}

/// The values of these fields, with spaces between them.
pub fn fields(object: &Value, names: &str) -> String {
    names.split(' ').map(|name| text(&object[name])).collect::<Vec<_>>().join(" ")
}

impl Gym {
    pub fn invitation(&self, more: Value) -> Value {
        let mut body = json!({ "plan": self.plan, "name": "Marina Conceição", "document": CPF, "first_date": "2027-03-17" });
        if self.is_asaas {
            body["joining_fee"] = json!("0.01");
        }
        body.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        body
    }

    pub async fn as_payer(&self, id_rec: &str, act: &str) {
        self.admin.post("sandbox/act-as-payer", &[("id", id_rec), ("choice", act)]).await.unwrap();
    }

    /// Returns how many cycles were paid.
    pub async fn assert_each_paid_cycle_has_one_event_id(
        &self,
        id_recs: &[String],
        received: &[Received],
    ) -> usize {
        let mut heard: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
        for (id, event) in received.iter().map(|own| (&own.id, own.event())) {
            if event["type"] == "charge.paid" && !event["data"]["cycle"].is_null() {
                heard.entry(fields(&event["data"], "authorization cycle")).or_default().insert(id);
            }
        }
        let mut paid: BTreeMap<String, usize> = BTreeMap::new();
        for id in id_recs {
            paid.extend(
                self.paid_days(id).await.iter().map(|due| (format!("{id} {}", day(due).iso()), 1)),
            );
        }
        assert_eq!(
            heard.into_iter().map(|(cycle, ids)| (cycle, ids.len())).collect::<BTreeMap<_, _>>(),
            paid
        );
        paid.len()
    }

    fn checkout_path(&self) -> &'static str {
        if self.is_asaas { "automatic/authorizations" } else { "checkout/pix-automatic" }
    }
}
