//! The conversation with an SMTP server. It is held step by step, since whose fault a refusal is depends on
//! the step that it answers.

use std::{net::IpAddr, time::Duration};

use lettre::{
    Message,
    transport::smtp::{
        self,
        authentication::{Credentials, Mechanism},
        client::{AsyncSmtpConnection, TlsParameters},
        commands::{Data, Mail, Rcpt},
        extension::{ClientId, Extension, MailParameter},
    },
};
use percent_encoding::percent_decode_str;
use tokio::time::timeout;
use url::Url;

use super::MailError;

/// For connecting and signing in, and again for naming the sender and the recipient.
const STEP_TIME: Duration = Duration::from_secs(60);
/// RFC 5321 gives a server this long to take a message. Giving up sooner would send it twice.
const DELIVERY_TIME: Duration = Duration::from_mins(10);
const GOODBYE_TIME: Duration = Duration::from_secs(2);

const BAD_URL: &str = "CADENCIA_SMTP_URL must be like smtps://user:password@host:465 or smtp://user:password@host:587, with signs in the user and password percent-encoded";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encryption {
    Implicit,
    StartTls,
    /// On loopback nobody can listen in, so any certificate will do, or none.
    IfOffered,
}

pub(super) struct Server {
    host: String,
    port: u16,
    encryption: Encryption,
    tls: TlsParameters,
    credentials: Option<Credentials>,
    our_name: ClientId,
}

impl Server {
    pub fn at(url: &str, our_domain: &str) -> Result<Self, &'static str> {
        let url = Url::parse(url)
            .ok()
            .filter(|url| {
                ["", "/"].contains(&url.path()) && url.query().is_none() && url.fragment().is_none()
            })
            .ok_or(BAD_URL)?;
        let host = url.host_str().ok_or(BAD_URL)?.trim_matches(['[', ']']);
        let is_loopback = host == "localhost"
            || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        let (encryption, usual_port) = match url.scheme() {
            "smtps" => (Encryption::Implicit, smtp::SUBMISSIONS_PORT),
            "smtp" if is_loopback => (Encryption::IfOffered, smtp::SMTP_PORT),
            "smtp" => (Encryption::StartTls, smtp::SUBMISSION_PORT),
            _ => return Err(BAD_URL),
        };
        let tls = TlsParameters::builder(host.into())
            .dangerous_accept_invalid_certs(encryption == Encryption::IfOffered).dangerous_accept_invalid_hostnames(encryption == Encryption::IfOffered)
            .build()
            .map_err(|_| "CADENCIA_SMTP_URL: TLS cannot be set up; are this system's root certificates installed?")?;
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = (!url.username().is_empty()).then(|| {
            Credentials::new(decoded(url.username()), decoded(url.password().unwrap_or_default()))
        });
        Ok(Self {
            host: host.into(),
            port: url.port().unwrap_or(usual_port),
            encryption,
            tls,
            credentials,
            our_name: ClientId::Domain(our_domain.into()),
        })
    }

    pub async fn check(&self) -> Result<(), MailError> {
        say_goodbye(self.open().await?).await;
        Ok(())
    }

    pub async fn send(&self, message: &Message) -> Result<(), MailError> {
        let mut connection = self.open().await?;
        let result = hand_over(&mut connection, message).await;
        say_goodbye(connection).await;
        result
    }

    async fn open(&self) -> Result<AsyncSmtpConnection, MailError> {
        let steps = async {
            let (address, name) = ((self.host.as_str(), self.port), &self.our_name);
            let implicit = (self.encryption == Encryption::Implicit).then(|| self.tls.clone());
            let mut connection =
                AsyncSmtpConnection::connect_tokio1(address, None, name, implicit, None).await?;
            if self.encryption == Encryption::StartTls
                || self.encryption == Encryption::IfOffered && connection.can_starttls()
            {
                connection.starttls(self.tls.clone(), name).await?;
            }
            if let Some(credentials) = &self.credentials {
                connection.auth(&[Mechanism::Plain, Mechanism::Login], credentials).await?;
            }
            Ok(connection)
        };
        within(STEP_TIME, steps, MailError::of_server).await
    }
}

async fn hand_over(
    connection: &mut AsyncSmtpConnection,
    message: &Message,
) -> Result<(), MailError> {
    let envelope = message.envelope();
    let mut options: Vec<MailParameter> = Vec::new();
    if envelope.to().iter().chain(envelope.from()).any(|address| !address.to_string().is_ascii())
        && connection.server_info().supports_feature(Extension::SmtpUtfEight)
    {
        options.push(MailParameter::SmtpUtfEight);
    }
    let recipient =
        envelope.to().first().filter(|to| to.to_string().is_ascii() || !options.is_empty());
    let recipient = Rcpt::new(recipient.ok_or_else(MailError::bad_address)?.clone(), Vec::new());
    let sender = Mail::new(envelope.from().cloned(), options);

    within(STEP_TIME, connection.command(sender), MailError::of_server).await?;
    within(STEP_TIME, connection.command(recipient), MailError::of_refusal).await?;
    within(STEP_TIME, connection.command(Data), MailError::of_refusal).await?;
    within(DELIVERY_TIME, connection.message(&message.formatted()), MailError::of_refusal)
        .await
        .map(drop)
}

/// What came before has its result, whether or not the server answers this.
async fn say_goodbye(mut connection: AsyncSmtpConnection) {
    let _ = timeout(GOODBYE_TIME, connection.abort()).await;
}

async fn within<T>(
    limit: Duration,
    step: impl Future<Output = Result<T, smtp::Error>>,
    explain: fn(&smtp::Error) -> MailError,
) -> Result<T, MailError> {
    timeout(limit, step).await.map_err(|_| MailError::late())?.map_err(|error| explain(&error))
}
