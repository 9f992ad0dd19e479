//! Sends requests, and sorts every failure into "did not happen" and "may have happened".

use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};
use reqwest::{Client, Method, RequestBuilder, Response, StatusCode, header};
use secrecy::{ExposeSecret, SecretString};
use serde::{Serialize, de::DeserializeOwned};
use url::Url;

use super::answers::Envelope;
use crate::{domain::problem::ProviderFault, providers::CallError};

pub const PRODUCTION_URL: &str = "https://api.paymee.com.br/";
pub const SANDBOX_URL: &str = "https://apisandbox.paymee.com.br/";

const MAX_ANSWER_BYTES: usize = 8 << 20;
const READ_RETRIES: usize = 3;

pub struct Config {
    pub base_url: Url,
    pub api_key: SecretString,
    pub api_token: SecretString,
    pub callback_url: Option<String>,
    pub patience: Patience,
}

#[derive(Debug, Clone, Copy)]
pub struct Patience {
    /// For a whole request, body included.
    pub time_out: Duration,
    /// Before the first repeat of a read; it doubles after that.
    pub back_off: Duration,
    /// The most of a `Retry-After` that is waited for.
    pub longest_wait: Duration,
}

impl Default for Patience {
    fn default() -> Self {
        Self {
            time_out: Duration::from_secs(20),
            back_off: Duration::from_millis(250),
            longest_wait: Duration::from_secs(10),
        }
    }
}

pub struct Transport {
    client: Client,
    pub config: Config,
}

struct Failure {
    error: CallError,
    retry_after: Option<Duration>,
}

impl Transport {
    pub fn new(config: Config) -> reqwest::Result<Self> {
        let mut builder = Client::builder()
            .user_agent(concat!("cadencia/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(config.patience.time_out / 4)
            .timeout(config.patience.time_out)
            // A redirect would carry the credential headers to another host.
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never());
        if config.base_url.scheme() == "http" {
            builder = builder.no_proxy().tls_certs_only([]);
        }
        Ok(Self { client: builder.build()?, config })
    }

    /// Repeats a few times after a fault that may pass.
    pub async fn read<T: DeserializeOwned>(
        &self,
        path: &[&str],
        query: &[(&str, String)],
    ) -> Result<T, CallError> {
        let Patience { back_off, longest_wait, .. } = self.config.patience;
        let attempt = || self.send(self.request(Method::GET, path).query(query));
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
                Some(wait?.max(failure.retry_after.unwrap_or_default()).min(longest_wait))
            })
            .await
            .map_err(|failure| match failure.error {
                CallError::Lost(fault) => CallError::Failed(fault),
                other => other,
            })
    }

    /// Sent once: PayMee has no idempotency keys.
    pub async fn write<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &[&str],
        body: &impl Serialize,
    ) -> Result<T, CallError> {
        self.send(self.request(method, path).json(body)).await.map_err(|failure| failure.error)
    }

    fn request(&self, method: Method, path: &[&str]) -> RequestBuilder {
        let mut url = self.config.base_url.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().push("v1.1").extend(path);
        }
        self.client
            .request(method, url)
            .header(header::ACCEPT, "application/json")
            .header("x-api-key", self.config.api_key.expose_secret())
            .header("x-api-token", self.config.api_token.expose_secret())
    }

    async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T, Failure> {
        let response = request.send().await.map_err(|error| Failure {
            error: if error.is_connect() || error.is_builder() {
                CallError::Failed(ProviderFault::Unreachable)
            } else {
                lost(&error)
            },
            retry_after: None,
        })?;
        let retry_after = response.headers().get(header::RETRY_AFTER);
        let retry_after = retry_after
            .and_then(|value| value.to_str().ok()?.parse().ok())
            .map(Duration::from_secs);
        let (status, in_checkout) =
            (response.status(), response.url().path().contains("/checkout/"));
        body_of(response)
            .await
            .and_then(|body| interpret(status, &body, in_checkout))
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
    in_checkout: bool,
) -> Result<T, CallError> {
    let code = status.as_u16();
    let refusal =
        serde_json::from_slice::<Envelope>(body).ok().and_then(|e| e.into_refusal(in_checkout));
    match (code, refusal) {
        (401 | 403, _) => Err(CallError::Failed(ProviderFault::Credentials)),
        (429, _) => Err(CallError::Failed(ProviderFault::RateLimited)),
        (408, _) => Err(CallError::Lost(ProviderFault::TimedOut)),
        // Assumed: a status other than 0 is a failure even under HTTP 200.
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
