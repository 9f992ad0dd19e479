//! Whose fault it is that a message was not taken.

use lettre::transport::smtp;

const LONGEST_ERROR: usize = 300;

/// Servers that give no enhanced code (RFC 3463), or a vague one, say these of the account that is sending.
const ABOUT_THE_SENDER: [&str; 12] = [
    "sending",
    "sender",
    "sendas",
    "submission",
    "relay",
    "authenticat",
    "daily",
    "hourly",
    "per hour",
    "rate limit",
    "too many messages",
    "not verified",
];

const ABOUT_A_LIMIT: [&str; 4] = ["limit", "quota", "too many", "exceeded"];

#[derive(Debug)]
pub(crate) struct MailError {
    pub words: String,
    pub blame: Blame,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blame {
    /// The server cannot be reached, refuses us before it has heard of this message, or says that we are over a limit.
    Server,
    /// It refused this message for a policy, as it would probably refuse any other.
    Account,
    /// The recipient cannot take it for now.
    Later,
    /// It will never take this message.
    Message,
}

impl Blame {
    /// Whether other messages would fail too.
    pub fn stops_the_queue(self) -> bool {
        matches!(self, Self::Server | Self::Account)
    }

    /// For the answer to a recipient, or to the message itself.
    fn of_reply(code: u16, words: &str) -> Self {
        let words = words.to_lowercase();
        let is_about_the_sender = ABOUT_THE_SENDER.iter().any(|word| words.contains(word));
        let is_its_own = match enhanced_code(&words) {
            // These two are about the sender's address.
            Some((1, 7 | 8)) => false,
            Some((1, 1..) | (2, 1..=3) | (3, 4) | (6, _)) => true,
            Some((0..=2, _)) | None => !is_about_the_sender && code != 451,
            // Greylisting and a recipient's own rules give 7 as well, which the queue finds out by trying others.
            Some(_) => false,
        };
        match code {
            421 | 454 | 530..=539 => Self::Server,
            _ if !is_its_own
                && is_about_the_sender
                && ABOUT_A_LIMIT.iter().any(|word| words.contains(word)) =>
            {
                Self::Server
            }
            _ if !is_its_own => Self::Account,
            500.. => Self::Message,
            _ => Self::Later,
        }
    }
}

/// The subject and the detail of a code like `5.4.5`.
fn enhanced_code(words: &str) -> Option<(u16, u16)> {
    words.split(|c: char| c != '.' && !c.is_ascii_digit()).find_map(|word| {
        let (subject, detail) =
            word.strip_prefix("5.").or(word.strip_prefix("4."))?.split_once('.')?;
        subject.parse().ok().zip(detail.parse().ok())
    })
}

impl MailError {
    pub(super) fn of_server(error: &smtp::Error) -> Self {
        Self {
            words: error.to_string().chars().take(LONGEST_ERROR).collect(),
            blame: Blame::Server,
        }
    }

    pub(super) fn of_refusal(error: &smtp::Error) -> Self {
        let blame = error
            .status()
            .map_or(Blame::Server, |code| Blame::of_reply(code.into(), &error.to_string()));
        Self { blame, ..Self::of_server(error) }
    }

    pub(super) fn late() -> Self {
        Self { words: "no answer in time".into(), blame: Blame::Server }
    }

    pub(super) fn bad_address() -> Self {
        Self { words: "invalid address".into(), blame: Blame::Message }
    }
}

#[cfg(test)]
mod tests {
    use super::Blame::{self, *};

    #[test]
    fn only_a_recipient_or_a_message_fails_for_good() {
        for (code, words, blame) in [
            (550, "5.1.1 no mailbox here; ask the sender to check it", Message),
            (550, "no such user", Message),
            (552, "5.2.2 mailbox over quota", Message),
            (552, "5.3.4 message too large", Message),
            (450, "4.2.1 mailbox busy", Later),
            (450, "greylisted", Later),
            (550, "5.4.5 Daily user sending limit exceeded", Server),
            (554, "5.2.0 SubmissionQuotaExceededException", Server),
            (554, "5.7.1 Relay access denied", Account),
            (553, "5.1.8 domain does not exist", Account),
            (550, "over the hourly limit", Server),
            (451, "local error", Account),
            (554, "5.4.6 Too many hops", Account),
            (421, "4.7.0 closing", Server),
        ] {
            assert_eq!(Blame::of_reply(code, words), blame, "{code} {words}");
        }
    }
}
