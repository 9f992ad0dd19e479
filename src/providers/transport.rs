//! Sends requests, and sorts every failure into "did not happen" and "may have happened".

use std::{
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use backon::{ExponentialBuilder, Retryable};
use reqwest::{Body, Client, Method, Request, RequestBuilder, Response, StatusCode, header};
use secrecy::{ExposeSecret, SecretString};
use serde::{Serialize, de::DeserializeOwned};
use url::Url;

use crate::{
    domain::{clock::Clock, problem::ProviderFault, time::Moment},
    providers::CallError,
};

const MAX_ANSWER_BYTES: usize = 8 << 20;
const READ_RETRIES: usize = 3;
/// The longest period of any provider's quota, and so of a wait that is believed.
const LONGEST_SILENCE: Duration = Duration::from_hours(12);

#[derive(Debug, Clone, Copy)]
pub struct RetryPolicy {
    /// For a whole request, body included.
    pub time_out: Duration,
    /// Before the first repeat of a read; it doubles after that.
    pub back_off: Duration,
    /// A read that is told to wait longer than this gives up instead.
    pub longest_wait: Duration,
}

impl Default for RetryPolicy {
    fn default() -> Self {
        Self {
            time_out: Duration::from_secs(20),
            back_off: Duration::from_millis(250),
            longest_wait: Duration::from_secs(10),
        }
    }
}

/// Finds the provider's "no" in an answer, given the request's path and the body.
type ReadRefusal = fn(&str, &[u8]) -> Option<CallError>;

pub struct Transport {
    client: Client,
    /// The address, and a segment to put before each path.
    root: (Url, Option<&'static str>),
    credentials: Vec<(&'static str, SecretString)>,
    patience: RetryPolicy,
    read_refusal: ReadRefusal,
    sent: AtomicU64,
    was_limited: AtomicBool,
    pub(super) clock: Clock,
    /// Only a panel's clock is held against the provider's.
    checks_clock: bool,
    is_clock_wrong: AtomicBool,
    /// The `Moment` before which nothing is sent, as the last 429 asked.
    silent_until: AtomicI64,
    /// Empty unless the exchanges are being kept.
    exchanges: OnceLock<Mutex<Vec<Exchange>>>,
}

/// A request and its answer, without headers or secrets.
#[derive(Debug, Clone, Serialize)]
pub struct Exchange {
    pub method: String,
    /// With its query.
    pub path: String,
    pub request: String,
    /// `None` if no answer came.
    pub status: Option<u16>,
    pub answer: String,
}

struct Failure {
    error: CallError,
    retry_after: Option<Duration>,
}

impl Transport {
    pub fn new(
        root: (Url, Option<&'static str>),
        credentials: Vec<(&'static str, SecretString)>,
        patience: RetryPolicy,
        read_refusal: ReadRefusal,
    ) -> reqwest::Result<Self> {
        let mut builder = Client::builder()
            .user_agent(concat!("cadencia/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(patience.time_out / 4)
            .timeout(patience.time_out)
            // A redirect would carry the credential headers to another host.
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never());
        if root.0.scheme() == "http" {
            builder = builder.no_proxy().tls_certs_only([]);
        }
        Ok(Self {
            client: builder.build()?,
            root,
            credentials,
            patience,
            read_refusal,
            sent: 0.into(),
            was_limited: false.into(),
            clock: Clock::default(),
            checks_clock: false,
            is_clock_wrong: false.into(),
            silent_until: 0.into(),
            exchanges: OnceLock::new(),
        })
    }

    pub(super) fn use_clock(&mut self, clock: Clock) {
        (self.clock, self.checks_clock) = (clock, true);
    }

    pub(super) fn is_clock_wrong(&self) -> bool {
        self.is_clock_wrong.load(Relaxed)
    }

    /// Returns whether the last `Date` seen was far from the time of its request.
    fn compare_clocks(&self, sent_at: Moment, response: &Response) -> bool {
        let theirs = response.headers().get(header::DATE).and_then(|date| {
            jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(date.as_bytes()).ok()
        });
        let near = sent_at.minus(Clock::TOLERANCE)..=self.clock.system_now().plus(Clock::TOLERANCE);
        if let Some(at) = theirs.filter(|_| self.checks_clock) {
            self.is_clock_wrong.store(!near.contains(&at.into()), Relaxed);
        }
        self.is_clock_wrong()
    }

    pub fn keep_exchanges(&self) {
        self.exchanges.get_or_init(Mutex::default);
    }

    /// Those since `keep_exchanges`.
    pub fn exchanges(&self) -> Vec<Exchange> {
        let kept = self.exchanges.get();
        kept.map_or_else(Vec::new, |all| all.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }

    fn keep(&self, request: Option<Request>, status: Option<StatusCode>, answer: &[u8]) {
        let Some((exchanges, request)) = self.exchanges.get().zip(request) else { return };
        // An answer may repeat a credential.
        let text = |bytes: &[u8]| {
            let whole = String::from_utf8_lossy(bytes).into_owned();
            self.credentials
                .iter()
                .fold(whole, |text, (_, secret)| text.replace(secret.expose_secret(), "[secret]"))
        };
        exchanges.lock().unwrap_or_else(PoisonError::into_inner).push(Exchange {
            method: request.method().to_string(),
            path: request.url()[url::Position::BeforePath..].to_owned(),
            request: text(request.body().and_then(Body::as_bytes).unwrap_or_default()),
            status: status.map(|status| status.as_u16()),
            answer: text(answer),
        });
    }

    /// How many requests were sent since the last call, and whether any was answered with a 429.
    pub fn take_usage(&self) -> (u64, bool) {
        (self.sent.swap(0, Relaxed), self.was_limited.swap(false, Relaxed))
    }

    /// Repeats a few times after a fault that may pass.
    pub async fn read<T: DeserializeOwned>(
        &self,
        path: &[&str],
        query: &[(&str, String)],
    ) -> Result<T, CallError> {
        let RetryPolicy { back_off, longest_wait, .. } = self.patience;
        let attempt = || self.send(self.request(Method::GET, path).query(query), true);
        attempt
            .retry(ExponentialBuilder::new().with_min_delay(back_off).with_max_times(READ_RETRIES))
            .when(|failure| {
                use ProviderFault::{RateLimited, Status, Unreachable, Unreadable};
                matches!(
                    failure.error.fault(),
                    Unreachable | RateLimited | Unreadable | Status(500..)
                )
            })
            .adjust(|failure, wait| {
                let asked = failure.retry_after.unwrap_or_default();
                (asked <= longest_wait).then_some(wait?.min(longest_wait).max(asked))
            })
            .await
            .map_err(|failure| match failure.error {
                CallError::Lost(fault) => CallError::Failed(fault),
                other => other,
            })
    }

    /// Sent once: neither provider has idempotency keys.
    pub async fn write<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &[&str],
        body: &impl Serialize,
    ) -> Result<T, CallError> {
        self.send(self.request(method, path).json(body), false)
            .await
            .map_err(|failure| failure.error)
    }

    pub async fn delete<T: DeserializeOwned>(&self, path: &[&str]) -> Result<T, CallError> {
        self.send(self.request(Method::DELETE, path), false).await.map_err(|failure| failure.error)
    }

    fn request(&self, method: Method, path: &[&str]) -> RequestBuilder {
        let mut url = self.root.0.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(self.root.1).extend(path);
        }
        let request = self.client.request(method, url).header(header::ACCEPT, "application/json");
        self.credentials
            .iter()
            .fold(request, |request, (name, value)| request.header(*name, value.expose_secret()))
    }

    async fn send<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
        is_read: bool,
    ) -> Result<T, Failure> {
        let wrong_clock =
            || Failure { error: CallError::Failed(ProviderFault::WrongClock), retry_after: None };
        // Reads still go out, since only an answer can show that the clock is right again.
        if !is_read && self.is_clock_wrong() {
            return Err(wrong_clock());
        }
        let silence = Moment(self.silent_until.load(Relaxed)).since(self.clock.now());
        if !silence.is_zero() && silence <= LONGEST_SILENCE {
            let error = CallError::Failed(ProviderFault::RateLimited);
            return Err(Failure { error, retry_after: Some(silence) });
        }
        self.sent.fetch_add(1, Relaxed);
        let copy = self.exchanges.get().and_then(|_| request.try_clone()?.build().ok());
        let sent_at = self.clock.system_now();
        let response = match request.send().await {
            Ok(response) => response,
            Err(error) => {
                self.keep(copy, None, &[]);
                let is_unsent = error.is_connect() || error.is_builder();
                let error = if is_unsent {
                    CallError::Failed(ProviderFault::Unreachable)
                } else {
                    lost(&error)
                };
                return Err(Failure { error, retry_after: None });
            }
        };
        // What was read would be stamped with the wrong time. A write has happened, so its answer is kept.
        if self.compare_clocks(sent_at, &response) && is_read {
            return Err(wrong_clock());
        }
        let retry_after = response
            .headers()
            .get(header::RETRY_AFTER)
            .or(response.headers().get("ratelimit-reset").filter(|_| response.status() == 429));
        let retry_after = retry_after
            .and_then(|value| value.to_str().ok()?.parse().ok())
            .map(Duration::from_secs);
        let (status, path) = (response.status(), response.url().path().to_owned());
        self.was_limited.fetch_or(status == 429, Relaxed);
        if let Some(wait) = retry_after.filter(|_| status == 429) {
            self.silent_until.store(self.clock.now().plus(wait.min(LONGEST_SILENCE)).0, Relaxed);
        }
        let body = body_of(response).await;
        self.keep(copy, Some(status), body.as_deref().unwrap_or_default());
        body.and_then(|body| interpret(status, &body, (self.read_refusal)(&path, &body)))
            .map_err(|error| Failure { error, retry_after })
    }
}

fn lost(error: &reqwest::Error) -> CallError {
    CallError::Lost(if error.is_timeout() {
        ProviderFault::TimedOut
    } else {
        ProviderFault::Unreachable
    })
}

async fn body_of(mut response: Response) -> Result<Vec<u8>, CallError> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(|error| lost(&error))? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_ANSWER_BYTES {
            return Err(CallError::Lost(ProviderFault::Unreadable));
        }
    }
    Ok(body)
}

fn interpret<T: DeserializeOwned>(
    status: StatusCode,
    body: &[u8],
    refusal: Option<CallError>,
) -> Result<T, CallError> {
    let code = status.as_u16();
    match (code, refusal) {
        (401 | 403, Some(CallError::Refused { message, .. })) => Err(CallError::Denied(message)),
        (401 | 403, _) => Err(CallError::Failed(ProviderFault::Credentials)),
        (429, _) => Err(CallError::Failed(ProviderFault::RateLimited)),
        (408, _) => Err(CallError::Lost(ProviderFault::TimedOut)),
        // Assumed: a refusal is one even under HTTP 200.
        (200..300 | 400..500, Some(refusal)) => Err(refusal),
        (200..300, None) => {
            let json: &[u8] = if body.is_empty() { b"{}" } else { body };
            serde_json::from_slice(json).map_err(|_| CallError::Lost(ProviderFault::Unreadable))
        }
        (404, None) => Err(CallError::NotFound),
        (400..500, None) => Err(CallError::Failed(ProviderFault::Status(code))),
        _ => Err(CallError::Lost(ProviderFault::Status(code))),
    }
}
