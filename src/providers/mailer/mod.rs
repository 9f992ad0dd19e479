//! Hands messages to the merchant's SMTP server.

mod blame;
mod server;

use lettre::{
    Message,
    message::{
        Mailbox, MultiPart,
        header::{HeaderName, HeaderValue},
    },
};

pub(crate) use self::blame::{Blame, MailError};
use self::server::Server;
use crate::domain::{form::one_line, mail::letter::Letter};

pub struct Mailer {
    /// `None` in the demo, which sends nothing.
    server: Option<Server>,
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

impl Mailer {
    /// The error names the setting that is wrong, and never repeats the address, which holds a password.
    pub fn new(url: &str, from: &str) -> Result<Self, &'static str> {
        let from: Mailbox = from
            .parse()
            .map_err(|_| "CADENCIA_MAIL_FROM must be an address, like pix@example.com")?;
        Ok(Self { server: Some(Server::at(url, from.email.domain())?), from })
    }

    /// One that takes every message, and sends none.
    pub(crate) fn for_demo() -> Option<Self> {
        Some(Self { server: None, from: "demo@example.com".parse().ok()? })
    }

    pub(crate) fn address(&self) -> String {
        self.from.email.to_string()
    }

    /// Connects and signs in.
    pub(crate) async fn check(&self) -> Result<(), MailError> {
        let Some(server) = &self.server else { return Ok(()) };
        server.check().await
    }

    pub(crate) async fn send(
        &self,
        envelope: &Envelope<'_>,
        letter: &Letter,
    ) -> Result<(), MailError> {
        let message = self.build(envelope, letter).ok_or_else(MailError::bad_address)?;
        let Some(server) = &self.server else { return Ok(()) };
        server.send(&message).await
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
