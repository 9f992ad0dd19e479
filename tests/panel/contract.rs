//! The client and the simulator, held against PayMee's own description of its API.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use axum::{
    Router,
    body::Bytes,
    http::{Method, StatusCode, Uri},
};
use cadencia::{
    domain::{
        authorizations::cycles::Frequency,
        clock::Clock,
        invitations::{InvitationTerms, Offer},
        payers::tax_id::TaxId,
        plans::PlanTerms,
        pricing::Mode,
        time::Moment,
    },
    providers::{CallError, NewCheckout, Order, PageRequest, paymee::PayMee},
};

use crate::support::*;

const FIRST_PAGE: PageRequest = PageRequest { index: 0, size: 100 };

/// With the calls for ordinary sales, which are described in a file beside it.
fn description() -> Value {
    let path = std::path::PathBuf::from(std::env::var("PAYMEE_OPENAPI").unwrap());
    let [mut description, sales]: [Value; 2] =
        [path.clone(), path.with_file_name("openapi-sales.json")]
            .map(|file| serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap());
    description["paths"]
        .as_object_mut()
        .unwrap()
        .extend(sales["paths"].as_object().unwrap().clone());
    description
}

/// Each operation, named like `get /v1.1/balance`.
fn operations(description: &Value) -> Vec<(String, &Value)> {
    let paths = description["paths"].as_object().unwrap();
    paths
        .iter()
        .flat_map(|(path, methods)| {
            methods
                .as_object()
                .unwrap()
                .iter()
                .map(move |(method, spec)| (format!("{method} {path}"), spec))
        })
        .collect()
}

#[derive(Clone, Default)]
struct Ids {
    plan: String,
    id_rec: String,
    instruction: String,
    sale: String,
    pending_sale: String,
}

fn terms(mode: Mode) -> InvitationTerms {
    InvitationTerms {
        reference: format!("contract-{}", mode.code()),
        payer_name: "Marina".into(),
        payer_document: TaxId::parse(CPF).unwrap(),
        email: Some("marina@example.com".into()),
        phone: Some(cadencia::domain::payers::contact::Phone::parse("1131234567").unwrap()),
        offer: Offer {
            mode,
            amount: reais("15"),
            frequency: Frequency::Monthly,
            first_date: day("2027-04-10"),
            last_date: Some(day("2027-12-10")),
            first_payment: Some(reais("5")),
        },
        retries: true,
        validity_minutes: 60,
    }
}

/// Makes the client's call for an operation, and describes what it understood.
async fn call(client: &PayMee, operation: &str, ids: &Ids) -> Result<String, CallError> {
    let plan = PlanTerms {
        title: Some("Premium".into()),
        description: Some("Acesso completo".into()),
        frequency: Some(Frequency::HalfYearly),
        occurrences: Some(2),
        amount: Some(reais("29,90")),
        minimum: Some(reais("10")),
        joining_fee: Some(reais("5")),
        retries: Some(false),
        enabled: Some(true),
        split: None,
    };
    let (at, order) = (Moment(0), Order::NewestFirst);
    let show = |value: &dyn std::fmt::Debug| format!("{value:?}");
    Ok(
        match operation
            .replace("/v1.1/", "")
            .replace("pix-automatic/", "")
            .split('{')
            .next()
            .unwrap()
        {
            "get balance" => show(&client.balance().await?),
            "get transactions/pix/" => client.qr_code(&ids.sale).await?,
            "get transactions/" => show(&client.sale(&ids.sale, at).await?),
            "put transactions/" if operation.ends_with("void") => {
                show(&client.void_sale(&ids.pending_sale).await?)
            }
            "get transactions" => {
                let page =
                    client.statement((day("2018-01-01"), day("2027-12-31")), FIRST_PAGE).await?;
                show(&(page, client.sale_with_reference("refcode12345").await?))
            }
            "post checkout" => {
                let document = TaxId::parse(CPF).unwrap();
                let checkout = NewCheckout {
                    reference: "contract-once",
                    amount: reais("15"),
                    email: "marina@example.com",
                    name: Some("Marina"),
                    document: Some(&document),
                };
                show(&client.check_out_once(&checkout).await?)
            }
            "put transactions/" => show(&client.refund(&ids.sale, reais("1"), "Teste").await?),
            "post plans" => show(&client.create_plan(&plan).await?),
            "get plans" => show(&client.plans(FIRST_PAGE).await?),
            // The panel reads plans from the list; an update answers in the shape of the single plan.
            "put plans/" | "get plans/" => show(&client.update_plan(&ids.plan, &plan).await?),
            "get scheduled-payments" => {
                show(&client.charges(order, Some(day("2025-01-01")), FIRST_PAGE, at).await?)
            }
            "get scheduled-payments/" => show(&client.charge(&ids.instruction, at).await?),
            "put scheduled-payments/" => {
                show(&client.cancel_charge(&ids.instruction, "Teste").await?)
            }
            "get authorizations" => show(&client.authorizations(order, FIRST_PAGE, at).await?),
            "get authorizations/" => show(&client.authorization(&ids.id_rec, at).await?),
            "put authorizations/" => {
                show(&client.cancel_authorization(&ids.id_rec, "Teste").await?)
            }
            "post checkout/pix-automatic" => {
                show(&client.checkout(&ids.plan, &terms(Mode::Fixed)).await?)
            }
            _ => panic!("no call for {operation}"),
        },
    )
}

/// The schema with every described object closed, so that an undocumented field is an error.
fn closed(schema: &Value) -> Value {
    let Value::Object(fields) = schema else { return schema.clone() };
    let mut copy: Value =
        fields.iter().map(|(name, value)| (name.clone(), closed(value))).collect();
    if schema["properties"].is_object() {
        copy["additionalProperties"] = json!(false);
    }
    copy
}

fn violations(schema: &Value, value: &Value, with_formats: bool) -> Vec<String> {
    let validator = jsonschema::draft7::options()
        .should_validate_formats(with_formats)
        .build(&closed(schema))
        .unwrap();
    validator
        .iter_errors(value)
        .map(|error| format!("{}: {error}", error.instance_path()))
        .collect()
}

struct Exchange {
    method: Method,
    uri: Uri,
    request: Value,
    status: u16,
    answer: Value,
}

/// Passes requests on to the simulator, and keeps each with its answer.
async fn recorder(paymee: Arc<Simulated>) -> (String, Arc<Mutex<Vec<Exchange>>>) {
    let (listener, url) = loopback().await;
    let log: Arc<Mutex<Vec<Exchange>>> = Arc::default();
    let kept = log.clone();
    let relay = async move |method: Method, uri: Uri, body: Bytes| {
        let request: Value = serde_json::from_slice(&body).unwrap_or_default();
        let (status, answer) = paymee.send(method.clone(), &uri.to_string(), request.clone()).await;
        kept.lock().unwrap().push(Exchange {
            method,
            uri,
            request,
            status,
            answer: answer.clone(),
        });
        (StatusCode::from_u16(status).unwrap(), axum::Json(answer))
    };
    tokio::spawn(axum::serve(listener, Router::new().fallback(relay)).into_future());
    (url, log)
}

fn check(exchange: &Exchange, description: &Value) -> (String, Vec<String>) {
    let asked = format!("{} {}", exchange.method.as_str().to_lowercase(), exchange.uri.path());
    let fits = |name: &str| {
        name.split('/').count() == asked.split('/').count()
            && name.split('/').zip(asked.split('/')).all(|(a, b)| a == b || a.starts_with('{'))
    };
    let (name, spec) =
        operations(description).into_iter().find(|(name, _)| fits(name)).expect(&asked);
    let mut found = Vec::new();
    for (key, text) in Query::parse(exchange.uri.query().unwrap_or_default()).pairs() {
        match spec["parameters"]
            .as_array()
            .unwrap()
            .iter()
            .find(|parameter| parameter["name"] == key)
        {
            Some(parameter) => found.extend(violations(
                &parameter["schema"],
                &text.parse().unwrap_or(json!(text)),
                true,
            )),
            None => found.push(format!("unknown parameter {key}")),
        }
    }
    let schema = |part: &Value| part["content"]["application/json"].get("schema").cloned();
    if let Some(schema) = schema(&spec["requestBody"]) {
        found.extend(violations(&schema, &exchange.request, true));
    }
    // PayMee's own examples break the date-time format that its answers are said to have.
    let response = spec["responses"].get(exchange.status.to_string()).expect(&name);
    found.extend(
        schema(response)
            .into_iter()
            .flat_map(|schema| violations(&schema, &exchange.answer, false)),
    );
    (name, found)
}

#[tokio::test]
#[cfg_attr(not(has_openapi), ignore = "set PAYMEE_OPENAPI to PayMee's openapi.json")]
async fn the_clients_requests_and_the_simulators_answers_follow_the_description() {
    let description = description();
    let paymee =
        Arc::new(Simulated::start(Clock::starting_at(day("2027-03-01").at_hour(10)), 1).await);
    let plan = paymee.add_plan("Premium", json!(15)).await;
    let id_rec = paymee.check_out(&plan, "Ana", false).await;
    paymee.sandbox(&format!("recurrence/{id_rec}/scenario/approve-and-settle")).await;
    paymee.sandbox(&format!("recurrence/{id_rec}/fail/AM04")).await;
    paymee.control("clock", json!({ "days": 3 })).await;
    let other = paymee.check_out(&plan, "Bia", false).await;
    paymee.sandbox(&format!("mandate/{other}/approved")).await;
    paymee.sandbox(&format!("recurrence/{other}/run-due")).await;
    let sale = paymee.look("state").await["sales"][1]["uuid"].as_str().unwrap().to_owned();
    let single = json!({ "currency": "BRL", "amount": 1, "referenceCode": "single", "shopper": { "email": "a@example.com" } });
    let pending_sale = paymee.api(Method::POST, "checkout", single).await["response"]["uuid"]
        .as_str()
        .unwrap()
        .to_owned();
    let real = Ids { plan, id_rec, instruction: format!("{:030}", 4), sale, pending_sale };

    let (url, log) = recorder(paymee).await;
    let client = client_of(&url, Some("http://127.0.0.1:9/webhooks/paymee".into()));
    for (name, _) in operations(&description) {
        call(&client, &name, &real).await.expect(&name);
    }
    // Again, for the refusals and for reads of what the first round changed.
    let missing = Ids {
        plan: "x".into(),
        id_rec: "x".into(),
        instruction: "x".into(),
        sale: "x".into(),
        pending_sale: "x".into(),
    };
    for (name, _) in operations(&description) {
        for ids in [&real, &missing] {
            let _ = call(&client, &name, ids).await;
        }
    }
    for id in [real.plan.as_str(), "x"] {
        http().get(format!("{url}/v1.1/pix-automatic/plans/{id}")).send().await.unwrap();
    }
    let mut covered = BTreeSet::new();
    for exchange in std::mem::take(&mut *log.lock().unwrap()) {
        let (name, found) = check(&exchange, &description);
        assert_eq!(found, [""; 0], "{name} {}", exchange.status);
        assert!(!name.contains("checkout") || !exchange.answer.to_string().contains("idRec"));
        covered.insert(name);
    }
    assert_eq!(covered.len(), operations(&description).len());

    // The variable mode is in a newer guide only. It departs from the description here and no further.
    client.checkout(&real.plan, &terms(Mode::Variable)).await.unwrap();
    let (_, found) = check(&log.lock().unwrap()[0], &description);
    let places: BTreeSet<&str> = found.iter().map(|line| line.split(':').next().unwrap()).collect();
    assert_eq!(
        places,
        [
            "/recurrence/amount",
            "/recurrence/calendar/finalDate",
            "/recurrence/calendar/initialDate"
        ]
        .into()
    );
}

/// A body's named examples or, where it has none, one put together from its schema's.
fn examples(part: &Value) -> Vec<Value> {
    fn assembled(schema: &Value) -> Value {
        match (schema["properties"].as_object(), schema.get("items")) {
            (Some(properties), _) => {
                properties.iter().map(|(name, inner)| (name.clone(), assembled(inner))).collect()
            }
            (_, Some(items)) => json!([assembled(items)]),
            _ => schema["example"].clone(),
        }
    }
    let Some(content) = part["content"].get("application/json") else { return Vec::new() };
    match content["examples"].as_object() {
        Some(named) => named.values().map(|example| example["value"].clone()).collect(),
        None => {
            vec![content.get("example").cloned().unwrap_or_else(|| assembled(&content["schema"]))]
        }
    }
}

#[tokio::test]
#[cfg_attr(not(has_openapi), ignore = "set PAYMEE_OPENAPI to PayMee's openapi.json")]
async fn the_client_understands_every_example_answer() {
    let description = description();
    let reply = Arc::new(Mutex::new((StatusCode::OK, Value::Null)));
    let (listener, url) = loopback().await;
    let served = reply.clone();
    let stub = Router::new().fallback(move || {
        let (status, body) = served.lock().unwrap().clone();
        async move { (status, axum::Json(body)) }
    });
    tokio::spawn(axum::serve(listener, stub).into_future());
    let (client, mut understood, mut count) = (client_of(&url, None), String::new(), 0);
    for (name, spec) in operations(&description) {
        for (status, response) in spec["responses"].as_object().unwrap() {
            for example in examples(response) {
                *reply.lock().unwrap() = (status.parse().unwrap(), example);
                match (status.as_str(), call(&client, &name, &Ids::default()).await) {
                    ("200" | "201", Ok(text)) => understood += &format!("{name} {text}\n"),
                    ("400", Err(CallError::Refused { .. })) => {}
                    ("403", Err(CallError::Failed(ProviderFault::Credentials))) => {}
                    ("404", Err(CallError::NotFound | CallError::Refused { .. })) => {}
                    (_, other) => panic!("{name} {status}: {other:?}"),
                }
                count += 1;
            }
        }
    }
    assert!(count > 40, "only {count} examples");
    for (operation, values) in [
        ("get /v1.1/balance ", &["17494.02"][..]),
        (
            "get /v1.1/pix-automatic/plans ",
            &["6851c0842bf40769ead1fde5", "joining_fee: Some(Money(49.9))", "retries: Some(true)"],
        ),
        (
            "get /v1.1/pix-automatic/authorizations ",
            &["state: Live", "next_date: Some(Day(2025-07-19))", "amount: Some(Money(11))"],
        ),
        (
            "get /v1.1/pix-automatic/scheduled-payments ",
            &["\"000000000000000000000215832344\"", "due: Some(Day(2025-06-19))", "SLCR"],
        ),
        (
            "get /v1.1/pix-automatic/scheduled-payments/",
            &["state: Cancelled", "16a5e040-8b55-4dbe-8563-035d2876a766"],
        ),
        ("get /v1.1/transactions/{", &["refundable: Some(Money(0.98))", "state: Pending"]),
        (
            "get /v1.1/transactions ",
            &[
                "day: Day(2018-01-02)",
                "amount: Money(206.90)",
                "Known(Money(2.05))",
                "Some(\"a3b27666",
            ],
        ),
        ("post /v1.1/checkout ", &["55f6bb4e-d1aa", "https://"]),
        ("post /v1.1/checkout", &["qr_code: Some(\"000201", "id_rec: None"]),
    ] {
        let lines: String = understood.lines().filter(|line| line.starts_with(operation)).collect();
        values.iter().for_each(|value| assert_shows(&lines, value));
    }
}

#[tokio::test]
#[cfg_attr(not(has_openapi), ignore = "set PAYMEE_OPENAPI to PayMee's openapi.json")]
async fn the_simulator_takes_the_example_requests() {
    let description = description();
    let paymee = Simulated::start(Clock::starting_at(day("2025-06-16").at_hour(10)), 1).await;
    let examples_of = |path: &str| {
        examples(&description["paths"][format!("/v1.1/{path}")]["post"]["requestBody"])
    };
    let plan = paymee
        .api(Method::POST, "pix-automatic/plans", examples_of("pix-automatic/plans").remove(0))
        .await;
    for mut checkout in examples_of("checkout/pix-automatic") {
        checkout["recurrence"]["planId"] = plan["id"].clone();
        paymee.api(Method::POST, "checkout/pix-automatic", checkout).await;
    }
    assert_eq!(paymee.look("state").await["mandates"].as_array().unwrap().len(), 2);
}
