//! The addresses that get events, and each event's way to one of them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::EventType;
use crate::domain::{
    ids::{DeliveryId, EndpointId},
    time::Moment,
};

pub const MAX_ENDPOINTS: usize = 10;
/// How long a rotated secret goes on signing beside the new one.
pub const SECRET_OVERLAP: Duration = Duration::from_hours(24);
/// An address that has had nothing but failures for this long goes on the worklist.
pub const FAILING_AFTER: Duration = Duration::from_mins(30);

const LONGEST_ASKED_WAIT: Duration = Duration::from_hours(24);
/// The Standard Webhooks schedule, which spans a little over three days.
const WAITS: [Duration; 9] = [
    Duration::from_secs(5),
    Duration::from_mins(5),
    Duration::from_mins(30),
    Duration::from_hours(2),
    Duration::from_hours(5),
    Duration::from_hours(10),
    Duration::from_hours(14),
    Duration::from_hours(20),
    Duration::from_hours(24),
];

#[derive(Clone, sqlx::FromRow)]
pub struct Endpoint {
    pub id: EndpointId,
    pub url: String,
    pub secret: String,
    pub old_secret: Option<String>,
    pub old_secret_until: Option<Moment>,
    pub failing_since: Option<Moment>,
    pub is_failing: bool,
}

impl Endpoint {
    pub fn secrets(&self, now: Moment) -> impl Iterator<Item = &str> {
        let old = self.old_secret.as_deref().filter(|_| Some(now) < self.old_secret_until);
        [self.secret.as_str()].into_iter().chain(old)
    }

    /// Without its query, which may hold a secret of the receiver's.
    pub fn label(&self) -> &str {
        self.url.split('?').next().unwrap_or_default()
    }
}

coded_enum! {
    DeliveryState {
        Pending = "pending",
        Delivered = "delivered",
        /// Every attempt failed.
        Failed = "failed",
    }
}

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Delivery {
    pub id: DeliveryId,
    pub event_id: String,
    pub kind: EventType,
    pub at: Moment,
    /// The event's object, as JSON.
    pub data: String,
    pub state: DeliveryState,
    /// Since it was queued, or sent again by hand.
    pub failures: i64,
    pub try_after: Moment,
    #[sqlx(json)]
    pub attempts: Vec<Attempt>,
}

/// Stored as JSON.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Attempt {
    pub at: Moment,
    pub reply: Reply,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Status(u16),
    TimedOut,
    /// The name, the connection or TLS failed.
    Unreachable,
    /// Its name now leads to an address that may not be called.
    NotAllowed,
}

impl Reply {
    pub fn is_success(self) -> bool {
        matches!(self, Self::Status(200..300))
    }

    /// How long the whole address is left alone after this reply, given its `Retry-After`.
    pub fn wait(self, asked: Option<Duration>) -> Duration {
        match (self, asked) {
            (Self::Status(400..), Some(asked)) => asked.min(LONGEST_ASKED_WAIT),
            (Self::Status(429), None) => Duration::from_mins(1),
            _ => Duration::ZERO,
        }
    }
}

impl Delivery {
    pub fn body(&self) -> String {
        let timestamp = serde_json::json!(crate::domain::api::Time::from(self.at));
        format!(r#"{{"type":"{}","timestamp":{timestamp},"data":{}}}"#, self.kind.code(), self.data)
    }

    /// Up to a tenth shorter, so that events that failed together are not all sent again together.
    /// It goes by the delivery's number, which keeps a seeded history repeatable.
    fn with_jitter(&self, wait: Duration) -> Duration {
        let thousandths = ((self.id.0 + self.failures) * 37).rem_euclid(100) as u32;
        wait - wait / 1000 * thousandths
    }

    pub fn record(&mut self, attempt: Attempt) {
        self.attempts.push(attempt);
        let wait = WAITS.get(self.failures as usize).filter(|_| self.kind != EventType::Test);
        self.failures += i64::from(!attempt.reply.is_success());
        match wait {
            _ if attempt.reply.is_success() => self.state = DeliveryState::Delivered,
            Some(wait) => self.try_after = attempt.at.plus(self.with_jitter(*wait)),
            None => self.state = DeliveryState::Failed,
        }
    }
}
