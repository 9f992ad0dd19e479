//! What sends webhooks. It calls nothing beyond this machine, whatever address it is given.

use std::time::Duration;

use jiff::Timestamp;
use rand::{rngs::StdRng, seq::SliceRandom};
use reqwest::header::{HeaderName, HeaderValue};
use serde_json::Value;
use tokio::sync::Mutex;
use url::{Host, Url};

/// Locked while webhooks go out, so that whoever asks for a delivery knows when it is over.
pub type Courier = Mutex<reqwest::Client>;

#[derive(Debug, Clone)]
pub struct Delivery {
    /// The index of the authorization that it is about, where the seed needs to know.
    pub mandate: usize,
    /// Takes the place of the account's address.
    pub callback_url: Option<String>,
    pub query: Option<&'static str>,
    pub body: Value,
    pub due: Timestamp,
    pub failures: usize,
}

impl Delivery {
    pub fn new(body: Value, due: Timestamp) -> Self {
        Self { mandate: 0, callback_url: None, query: None, body, due, failures: 0 }
    }
}

/// In the order of sending: as they were written, or else shuffled.
pub fn take_due(
    outbox: &mut Vec<Delivery>,
    now: Timestamp,
    shuffler: Option<&mut StdRng>,
) -> Vec<Delivery> {
    let mut due: Vec<Delivery> = outbox.extract_if(.., |delivery| delivery.due <= now).collect();
    if let Some(rng) = shuffler {
        due.shuffle(rng);
    }
    due
}

/// Every webhook carries `credential` in the header `name`.
pub fn new(name: &'static str, credential: &str) -> reqwest::Result<Courier> {
    let header =
        HeaderValue::from_str(credential).map(|value| (HeaderName::from_static(name), value));
    let client = reqwest::Client::builder()
        .default_headers(header.into_iter().collect())
        .no_proxy()
        .tls_certs_only([])
        .redirect(reqwest::redirect::Policy::none())
        .timeout(Duration::from_secs(10))
        .build()?;
    Ok(client.into())
}

pub fn loopback_url(address: &str) -> Option<Url> {
    let url = Url::parse(address).ok()?;
    match url.host()? {
        Host::Ipv4(ip) => ip.is_loopback(),
        Host::Ipv6(ip) => ip.is_loopback(),
        Host::Domain(name) => name == "localhost",
    }
    .then_some(url)
}

#[cfg(test)]
mod tests {
    #[test]
    fn webhooks_stay_on_this_machine() {
        assert!(super::loopback_url("http://127.0.0.1:3000/webhooks/paymee").is_some());
        assert!(super::loopback_url("https://panel.example.com/webhooks/paymee").is_none());
        assert!(super::loopback_url("http://localhost.example.com/").is_none());
    }
}
