//! What sends webhooks. It calls nothing beyond this machine, whatever address it is given.

use std::{sync::Arc, time::Duration};

use tokio::sync::Mutex;
use url::{Host, Url};

/// Locked while webhooks go out, so that whoever asks for a delivery knows when it is over.
pub type Courier = Arc<Mutex<reqwest::Client>>;

pub fn new() -> reqwest::Result<Courier> {
    let client = reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .redirect(reqwest::redirect::Policy::none())
        .timeout(Duration::from_secs(10))
        .build()?;
    Ok(Arc::new(client.into()))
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
