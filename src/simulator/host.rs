//! What every simulator runs on: its clock, its controls and the delivery of its webhooks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::{
    Json, Router,
    extract::State,
    http::{HeaderValue, StatusCode, header},
    middleware::from_fn_with_state,
    response::Response,
    routing::{get, post},
};
use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value, json};

use super::{
    courier::{self, Courier, Delivery},
    faults::{self, Faults},
    patches::{self, Patches},
};
use crate::domain::clock::Clock;

pub type Refusal = (StatusCode, String);

/// A simulated account at one provider.
pub trait Account: Serialize + Send + 'static {
    type Settings: Serialize + DeserializeOwned;
    /// The wait before each repeat of a webhook that was not acknowledged.
    const REPEAT_SECONDS: &[i64];

    /// Does all that was due by `now`.
    fn advance_to(&mut self, now: Timestamp);
    fn time(&self) -> (Timestamp, Date);
    fn settings(&mut self) -> &mut Self::Settings;
    fn outbox(&mut self) -> &mut Vec<Delivery>;
    /// Takes the webhooks to send now out of the outbox, with the account's own address for them.
    fn take_due(&mut self) -> (Vec<Delivery>, Option<String>);
}

pub struct Host<A> {
    clock: Clock,
    account: Mutex<A>,
    faults: Arc<Faults>,
    patches: Patches,
    courier: Courier,
}

impl<A: Account> Host<A> {
    pub fn new(clock: Clock, account: A, faults: Faults, courier: Courier) -> Arc<Self> {
        Arc::new(Self {
            clock,
            account: account.into(),
            faults: faults.into(),
            patches: Patches::default(),
            courier,
        })
    }

    /// The account, with all that was due by now already done.
    pub fn account(&self) -> MutexGuard<'_, A> {
        let mut account = self.account.lock().unwrap_or_else(PoisonError::into_inner);
        account.advance_to(self.clock.now().timestamp());
        account
    }

    pub fn patched<S: Clone + Send + Sync + 'static>(&self, api: Router<S>) -> Router<S> {
        api.layer(from_fn_with_state(self.patches.clone(), patches::apply))
    }

    /// Serves `api` under `root` with the faults that are switched on, and `/_simulator` beside it.
    pub fn router<S: Clone + Send + Sync + 'static>(
        self: &Arc<Self>,
        root: &str,
        api: Router<S>,
        own_controls: Router<S>,
    ) -> Router<S> {
        let controls = Router::new()
            .route("/state", get(state::<A>))
            .route("/settings", post(change_settings::<A>))
            .route("/clock", post(advance_clock::<A>))
            .route("/deliver", post(deliver::<A>))
            .with_state(self.clone())
            .merge(own_controls)
            .merge(faults::routes(self.faults.clone()))
            .merge(patches::routes(self.patches.clone()));
        let api = api.layer(from_fn_with_state(self.faults.clone(), faults::inject));

        Router::new().nest(root, api).nest("/_simulator", controls)
    }

    /// Goes outside every other layer, so that a refusal has the account's time too.
    pub fn dated(&self, router: Router) -> Router {
        router.layer(axum::middleware::map_response_with_state(self.clock.clone(), with_own_date))
    }

    /// Sends the webhooks that are due, and returns how many were acknowledged.
    pub async fn deliver(&self) -> usize {
        let client = self.courier.lock().await;
        let (due, account_url) = self.account().take_due();
        let mut acknowledged = 0;
        for delivery in due {
            let address = delivery.callback_url.as_ref().or(account_url.as_ref());
            let Some(mut url) = address.and_then(|address| courier::loopback_url(address)) else {
                continue;
            };
            url.set_query(delivery.query);
            if client
                .post(url)
                .json(&delivery.body)
                .send()
                .await
                .is_ok_and(|answer| answer.status() == 200)
            {
                acknowledged += 1;
            } else if let Some(wait) = A::REPEAT_SECONDS.get(delivery.failures) {
                let mut account = self.account();
                let due = account.time().0 + jiff::SignedDuration::from_secs(*wait);
                account.outbox().push(Delivery {
                    due,
                    failures: delivery.failures + 1,
                    ..delivery
                });
            }
        }
        acknowledged
    }
}

/// The server would otherwise give the system's time, which a simulated account need not be at.
async fn with_own_date(State(clock): State<Clock>, mut response: Response) -> Response {
    let date = jiff::fmt::rfc2822::DateTimePrinter::new()
        .timestamp_to_rfc9110_string(&clock.now().timestamp());
    let date = date.ok().and_then(|date| HeaderValue::from_str(&date).ok());
    response.headers_mut().extend(date.map(|date| (header::DATE, date)));
    response
}

async fn state<A: Account>(State(host): State<Arc<Host<A>>>) -> Json<Value> {
    Json(json!(*host.account()))
}

/// Changes the named settings, and answers with all of them.
async fn change_settings<A: Account>(
    State(host): State<Arc<Host<A>>>,
    Json(changes): Json<Map<String, Value>>,
) -> Result<Json<Value>, Refusal> {
    let mut account = host.account();
    let mut amended = json!(account.settings());
    for (name, value) in changes {
        amended[name] = value;
    }
    *account.settings() = serde_json::from_value(amended.clone())
        .map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))?;
    Ok(Json(amended))
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Advance {
    days: u16,
    minutes: u16,
}

async fn advance_clock<A: Account>(
    State(host): State<Arc<Host<A>>>,
    Json(by): Json<Advance>,
) -> Json<Value> {
    host.clock.advance(std::time::Duration::from_mins(
        u64::from(by.days) * 24 * 60 + u64::from(by.minutes),
    ));
    let (now, today) = host.account().time();
    Json(json!({ "today": today.to_string(), "now": now.to_string() }))
}

async fn deliver<A: Account>(State(host): State<Arc<Host<A>>>) -> Json<Value> {
    Json(json!({ "acknowledged": host.deliver().await }))
}
