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
        title = "Cadência",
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
    let content = |media: &str, schema: &str| json!({ media: { "schema": { "$ref": format!("#/components/schemas/{schema}") } } });
    let mut all = json!(Base::openapi().merge_from(routes));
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
