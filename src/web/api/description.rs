//! What the OpenAPI description says of every route alike.

use crate::domain::{invoices::InvoiceState, subscriptions::SubscriptionState};
use serde_json::{Value, json};
use utoipa::OpenApi;

use super::{problem::ProblemDetails, requests::Request};
use crate::domain::{
    api::{Date, Event},
    authorizations::AuthorizationState,
    charges::ChargeState,
    outgoing::EventType,
};

/// Schemas that no route's body names.
#[derive(OpenApi)]
#[openapi(
    info(
        // Generators name their package after it, and pip takes only ASCII.
        title = "Cadencia",
        version = "1",
        description = "Pix Automático, the same on every provider. Fields and values may be added to answers."
    ),
    components(schemas(
        AuthorizationState,
        ChargeState,
        InvoiceState,
        SubscriptionState,
        Date,
        Event,
        EventType,
        ProblemDetails,
        Request
    ))
)]
struct Base;

const EVERY_ROUTE: [(&str, &str); 5] = [
    ("401", "The token is missing, unknown or revoked"),
    ("404", "There is no such record"),
    ("422", "A field or a filter was refused, and `errors` names it"),
    ("429", "The token has used up its minute; see `Retry-After`"),
    ("500", "The panel failed, and sent nothing to the provider"),
];
const EVERY_WRITE: [(&str, &str); 5] = [
    ("400", "The body is not a JSON object, or `Idempotency-Key` is missing"),
    ("403", "The token's role does not allow this"),
    ("409", "The key was used for another request, or the record's state does not allow this"),
    ("413", "The body is too large"),
    ("424", "The provider could not be used, and nothing was done"),
];

pub fn complete(routes: utoipa::openapi::OpenApi) -> Value {
    let content = |media: &str, name: &str| json!({ media: { "schema": schema(name) } });
    let mut all = json!(Base::openapi().merge_from(routes));
    all["servers"] =
        json!([{ "url": "/", "description": "The panel that serves this description" }]);
    name_list_rows(&mut all["components"]["schemas"]);
    describe_deliveries(&mut all);
    all["security"] = json!([{ "token": [] }]);
    all["components"]["securitySchemes"] =
        json!({ "token": { "type": "http", "scheme": "bearer" } });
    let paths = all["paths"].as_object_mut().into_iter().flat_map(|paths| paths.values_mut());
    for (method, operation) in paths.filter_map(Value::as_object_mut).flatten() {
        let is_write = method == "post";
        for (status, about) in
            EVERY_ROUTE.into_iter().chain(EVERY_WRITE.into_iter().filter(|_| is_write))
        {
            operation["responses"][status] = json!({ "description": about, "content": content("application/problem+json", "ProblemDetails") });
        }
        if is_write {
            operation["responses"]["202"] = json!({ "description": "The outcome is not known yet; ask at `url`", "content": content("application/json", "Request") });
            let key = json!({
                "name": "Idempotency-Key", "in": "header", "required": true,
                "description": "Yours, and new for each thing that you mean to do once",
                "schema": { "type": "string", "pattern": "^[!-~]{1,255}$" },
            });
            let own = operation["parameters"].as_array().into_iter().flatten().cloned();
            operation["parameters"] = own.chain([key]).collect();
        }
    }
    all
}

fn schema(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

/// utoipa copies a row's schema into its list's, where a generated client would make a second class of it.
fn name_list_rows(schemas: &mut Value) {
    for (name, list) in schemas.as_object_mut().into_iter().flatten() {
        if let Some(row) = name.strip_prefix("List_") {
            list["properties"]["data"]["items"] = schema(row);
        }
    }
}

fn describe_deliveries(all: &mut Value) {
    let schemas = &mut all["components"]["schemas"];
    // Not an enumeration, on which a generated client would fail at the first new type.
    let kind = json!({ "type": "string", "description": "One of `EventType`, or a type that a later release adds" });
    schemas["Event"]["properties"]["type"] = kind.clone();
    schemas["OtherData"] = json!({ "type": "object", "description": "Empty in a test. A later release may send other objects." });
    schemas["Delivery"] = json!({
        "type": "object",
        "required": ["type", "timestamp", "data"],
        "properties": { "type": kind, "timestamp": schema("Time"), "data": { "anyOf": [schema("Resource"), schema("OtherData")] } },
    });
    let headers = ["webhook-id", "webhook-timestamp", "webhook-signature"]
.map(|name| json!({ "name": name, "in": "header", "required": true, "schema": { "type": "string" } }));
    all["webhooks"]["event"]["post"] = json!({
        "summary": "An event, signed as Standard Webhooks says",
        "security": [],
        "parameters": headers,
        "requestBody": { "required": true, "content": { "application/json": { "schema": schema("Delivery") } } },
        "responses": {
            "2XX": { "description": "Taken" },
            "429": { "description": "Nothing is sent to this address until `Retry-After` has passed" },
        },
    });
}
