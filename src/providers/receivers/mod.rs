//! Posts events to the merchant's own addresses, signed as the Standard Webhooks specification says.

pub mod address;

use std::{error::Error, sync::OnceLock, time::Duration};

use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{Client, header};
use sha2::Sha256;

use self::address::{CheckedResolver, Refused};
use crate::domain::{clock::Clock, outgoing::deliveries::Reply, time::Moment};

const SECRET_PREFIX: &str = "whsec_";
const TIME_OUT: Duration = Duration::from_secs(15);
/// Shorter than any common server keeps a connection, so that none is reused as it closes.
const IDLE_CONNECTION: Duration = Duration::from_secs(1);

/// A client for HTTPS and one for plain HTTP, each built when first needed.
#[derive(Default)]
pub struct Receivers([OnceLock<Option<Client>>; 2]);

impl Receivers {
    /// With the wait that the answer asks for, if it does.
    pub async fn send(
        &self,
        url: &str,
        secrets: &[&str],
        id: &str,
        body: String,
    ) -> (Reply, Option<Duration>) {
        let Ok(url) = address::parse(url) else { return (Reply::NotAllowed, None) };
        let is_plain = url.scheme() == "http";
        let Some(client) = self.0[usize::from(is_plain)].get_or_init(|| client(is_plain)) else {
            return (Reply::Unreachable, None);
        };
        // The real time even in a demo, since the receiver holds it against its own clock.
        let timestamp = Clock::default().now().timestamp().as_second();
        let signatures: Vec<String> = secrets
            .iter()
            .filter_map(|secret| signature(secret, &format!("{id}.{timestamp}.{body}")))
            .collect();
        let request = client
            .post(url)
            .header(header::CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", signatures.join(" "));
        let reply = match request.body(body).send().await {
            Ok(response) => {
                return (Reply::Status(response.status().as_u16()), retry_after(&response));
            }
            Err(error) if error.is_timeout() => Reply::TimedOut,
            Err(error)
                if std::iter::successors(error.source(), |&cause| cause.source())
                    .any(|cause| cause.is::<Refused>()) =>
            {
                Reply::NotAllowed
            }
            Err(_) => Reply::Unreachable,
        };
        (reply, None)
    }
}

/// The header has either seconds or a date.
fn retry_after(response: &reqwest::Response) -> Option<Duration> {
    let text = response.headers().get(header::RETRY_AFTER)?.to_str().ok()?;
    text.parse().map(Duration::from_secs).ok().or_else(|| {
        let date = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?;
        Some(Moment::from(date).since(Clock::default().now()))
    })
}

fn client(is_plain: bool) -> Option<Client> {
    let builder = Client::builder()
        .user_agent(concat!("cadencia/", env!("CARGO_PKG_VERSION")))
        .timeout(TIME_OUT)
        .pool_idle_timeout(IDLE_CONNECTION)
        // A redirect or a proxy could reach an address that was never checked.
        .redirect(reqwest::redirect::Policy::none())
        .no_proxy()
        .dns_resolver(CheckedResolver { is_plain });
    let builder = if is_plain { builder.tls_certs_only([]) } else { builder };
    builder.build().inspect_err(|error| tracing::error!(%error, "no webhook can be sent")).ok()
}

pub fn new_secret() -> String {
    format!("{SECRET_PREFIX}{}", STANDARD.encode(rand::random::<[u8; 32]>()))
}

fn signature(secret: &str, content: &str) -> Option<String> {
    let key = STANDARD.decode(secret.strip_prefix(SECRET_PREFIX)?).ok()?;
    let mac = Hmac::<Sha256>::new_from_slice(&key).ok()?.chain_update(content);
    Some(format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes())))
}
