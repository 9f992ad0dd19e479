//! Hands messages to the merchant's SMTP server.

use std::{net::IpAddr, time::Duration};

use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{
        Mailbox, MultiPart,
        header::{HeaderName, HeaderValue},
    },
    transport::smtp::{self, authentication::Credentials, extension::ClientId},
};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::domain::{form::one_line, mail::letter::Letter};

/// For a whole exchange with the server.
const TIME_OUT: Duration = Duration::from_secs(30);
const LONGEST_ERROR: usize = 300;

pub struct Mailer {
    /// `None` in the demo, which sends nothing.
    transport: Option<AsyncSmtpTransport<Tokio1Executor>>,
    from: Mailbox,
}

pub(crate) struct Envelope<'a> {
    pub to: &'a str,
    /// Used unless the sender's address came with a name.
    pub sender_name: &'a str,
    pub reply_to: Option<&'a str>,
    /// The same for each try, so that a mail program can drop a repeat.
    pub id: &'a str,
}

#[derive(Debug)]
pub(crate) struct MailError {
    pub words: String,
    pub blame: Blame,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blame {
    /// The server cannot be used, so other messages would fail too.
    Server,
    /// It put this message off.
    Later,
    /// It will never take this message.
    Message,
}

impl Mailer {
    /// The error names the setting that is wrong, and never repeats the address, which holds a password.
    pub fn new(url: &str, from: &str) -> Result<Self, &'static str> {
        const BAD_URL: &str = "CADENCIA_SMTP_URL must be like smtps://user:password@host:465 or smtp://user:password@host:587, with signs in the user and password percent-encoded";
        let from: Mailbox = from
            .parse()
            .map_err(|_| "CADENCIA_MAIL_FROM must be an address, like pix@example.com")?;
        let url = Url::parse(url)
            .ok()
            .filter(|url| {
                ["", "/"].contains(&url.path()) && url.query().is_none() && url.fragment().is_none()
            })
            .ok_or(BAD_URL)?;
        let host = url.host_str().ok_or(BAD_URL)?.trim_matches(['[', ']']);
        let is_loopback = host == "localhost"
            || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        let mut builder = match url.scheme() {
            "smtps" => AsyncSmtpTransport::<Tokio1Executor>::relay(host),
            "smtp" if is_loopback => Ok(AsyncSmtpTransport::<Tokio1Executor>::builder_dangerous(host)),
            "smtp" => AsyncSmtpTransport::<Tokio1Executor>::starttls_relay(host),
            _ => return Err(BAD_URL),
        }
        .map_err(|_| "CADENCIA_SMTP_URL: TLS cannot be set up; are this system's root certificates installed?")?
        .hello_name(ClientId::Domain(from.email.domain().into()));
        if let Some(port) = url.port() {
            builder = builder.port(port);
        }
        if !url.username().is_empty() {
            let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
            builder = builder.credentials(Credentials::new(
                decoded(url.username()),
                decoded(url.password().unwrap_or_default()),
            ));
        }
        Ok(Self { transport: Some(builder.build()), from })
    }

    /// One that takes every message, and sends none.
    pub(crate) fn for_demo() -> Option<Self> {
        Some(Self { transport: None, from: "demo@example.com".parse().ok()? })
    }

    pub(crate) fn address(&self) -> String {
        self.from.email.to_string()
    }

    /// Connects and signs in.
    pub(crate) async fn check(&self) -> Result<(), MailError> {
        let Some(transport) = &self.transport else { return Ok(()) };
        in_time(transport.test_connection()).await.map(drop)
    }

    pub(crate) async fn send(
        &self,
        envelope: &Envelope<'_>,
        letter: &Letter,
    ) -> Result<(), MailError> {
        let message = self
            .build(envelope, letter)
            .ok_or(MailError { words: "invalid address".into(), blame: Blame::Message })?;
        let Some(transport) = &self.transport else { return Ok(()) };
        in_time(transport.send(message)).await.map(drop)
    }

    fn build(&self, envelope: &Envelope<'_>, letter: &Letter) -> Option<Message> {
        let name = self.from.name.clone().unwrap_or_else(|| one_line(envelope.sender_name));
        let header = |name: &'static str, value: String| {
            HeaderValue::new(HeaderName::new_from_ascii_str(name), value)
        };
        let mut builder = Message::builder()
            .from(Mailbox::new(Some(name), self.from.email.clone()))
            .to(Mailbox::new(None, envelope.to.parse().ok()?))
            .subject(one_line(&letter.subject))
            .message_id(Some(format!("<{}@{}>", envelope.id, self.from.email.domain())))
            // Keeps out-of-office replies away.
            .raw_header(header("Auto-Submitted", "auto-generated".into()));
        if let Some(address) = envelope.reply_to.and_then(|address| address.parse().ok()) {
            builder = builder.reply_to(Mailbox::new(None, address));
        }
        if let Some(url) = &letter.unsubscribe_url {
            builder = builder
                .raw_header(header("List-Unsubscribe", format!("<{url}>")))
                .raw_header(header("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".into()));
        }
        builder.multipart(MultiPart::alternative_plain_html(letter.text(), letter.html())).ok()
    }
}

async fn in_time<T>(
    exchange: impl Future<Output = Result<T, smtp::Error>>,
) -> Result<T, MailError> {
    let late = |_| MailError { words: "no answer in time".into(), blame: Blame::Server };
    tokio::time::timeout(TIME_OUT, exchange).await.map_err(late)?.map_err(|error| {
        let blame = match error.status().map(u16::from) {
            // Closing down, or refusing the credentials.
            None | Some(421 | 454 | 530..=539) => Blame::Server,
            Some(500..) => Blame::Message,
            Some(_) => Blame::Later,
        };
        MailError { words: error.to_string().chars().take(LONGEST_ERROR).collect(), blame }
    })
}
