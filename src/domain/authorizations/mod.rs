pub mod cycles;
pub mod timeline;

use serde::{Deserialize, Serialize};

use self::cycles::{Calendar, Frequency};
use super::{
    billing::Biller,
    ids::{AuthorizationId, InvitationId, PayerId},
    money::Money,
    pauses::Pauses,
    payers::tax_id::TaxId,
    pricing::{Mode, ModeSource, regular_price},
    time::{Day, Moment},
};

coded_enum! {
    /// In the order of an authorization's life, which the merge relies on.
    AuthorizationState {
        /// It holds the terms of a subscription that is collected by Pix. Nothing was asked of the provider.
        Unrequested = "unrequested",
        /// An invitation whose checkout was sent and not answered.
        Unconfirmed = "unconfirmed",
        /// One that was then looked for, and not found.
        NotCreated = "not-created",
        Waiting = "waiting",
        Approving = "approving",
        Live = "live",
        Cancelling = "cancelling",
        Unknown = "unknown",
        Expired = "expired",
        Rejected = "rejected",
        Concluded = "concluded",
        Cancelled = "cancelled",
    }
}

impl AuthorizationState {
    pub fn has_ended(self) -> bool {
        self >= Self::Expired
    }

    pub fn awaits_payer(self) -> bool {
        matches!(self, Self::Waiting | Self::Approving)
    }

    pub fn can_be_cancelled(self) -> bool {
        self.awaits_payer() || matches!(self, Self::Live | Self::Unknown)
    }
}

/// What never changes in an authorization. Reads and events each tell some of it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct AuthorizationTerms {
    pub plan_provider_id: Option<String>,
    pub payer_name: Option<String>,
    pub payer_document: Option<TaxId>,
    pub frequency: Option<Frequency>,
    /// The exact amount when fixed, the minimum when variable.
    pub amount: Option<Money>,
    pub first_date: Option<Day>,
    pub last_date: Option<Day>,
    pub created_at: Option<Moment>,
    /// Whether a failed charge may be tried again on later days.
    pub retries: Option<bool>,
    /// The provider's id for the payer. This and the two below are for the merge, not for pages.
    #[serde(skip)]
    #[cfg_attr(feature = "ssr", sqlx(default))]
    pub customer_id: Option<String>,
    /// What its first payment will carry, where that is not its reference.
    #[serde(skip)]
    #[cfg_attr(feature = "ssr", sqlx(default))]
    pub code_id: Option<String>,
    /// Whether the merchant creates its charges. `None` at a provider where none ever does.
    #[serde(skip)]
    #[cfg_attr(feature = "ssr", sqlx(default))]
    pub is_manual: Option<bool>,
}

impl AuthorizationTerms {
    pub fn calendar(&self) -> Option<Calendar> {
        Some(Calendar { frequency: self.frequency?, first: self.first_date?, last: self.last_date })
    }

    fn or(self, other: Self) -> Self {
        Self {
            plan_provider_id: self.plan_provider_id.or(other.plan_provider_id),
            payer_name: self.payer_name.or(other.payer_name),
            payer_document: self.payer_document.or(other.payer_document),
            frequency: self.frequency.or(other.frequency),
            amount: self.amount.or(other.amount),
            first_date: self.first_date.or(other.first_date),
            last_date: self.last_date.or(other.last_date),
            created_at: self.created_at.or(other.created_at),
            retries: self.retries.or(other.retries),
            customer_id: self.customer_id.or(other.customer_id),
            code_id: self.code_id.or(other.code_id),
            is_manual: self.is_manual.or(other.is_manual),
        }
    }
}

/// Something that the provider said about an authorization.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuthorizationFact {
    pub id_rec: String,
    pub particulars: AuthorizationTerms,
    pub witness: FactSource,
}

impl AuthorizationFact {
    pub fn mention(id_rec: String) -> Self {
        Self { id_rec, particulars: AuthorizationTerms::default(), witness: FactSource::Mention }
    }

    /// An event that tells a state and nothing else.
    pub fn entered(id_rec: String, state: AuthorizationState, at: Option<Moment>) -> Self {
        let witness = FactSource::Event {
            at,
            state: Some(state),
            mode: None,
            reference: None,
            reason_code: None,
        };
        Self { witness, ..Self::mention(id_rec) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum FactSource {
    /// `at` is when the request was sent, so that a slow answer counts as old.
    Read {
        at: Moment,
        state: AuthorizationState,
        raw_state: Option<String>,
        next_date: Option<Day>,
    },
    Event {
        /// When it happened, for an event that is about the state itself.
        at: Option<Moment>,
        state: Option<AuthorizationState>,
        mode: Option<Mode>,
        reference: Option<String>,
        reason_code: Option<String>,
    },
    /// A charge named it.
    Mention,
}

/// All that has been heard of one authorization. Any order of the same facts gives the same value.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct MergedState {
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub particulars: AuthorizationTerms,
    pub read_at: Option<Moment>,
    pub read_state: Option<AuthorizationState>,
    pub raw_state: Option<String>,
    pub next_date: Option<Day>,
    pub event_state: Option<AuthorizationState>,
    pub event_mode: Option<Mode>,
    pub reference: Option<String>,
    pub reason_code: Option<String>,
}

impl MergedState {
    pub fn with(mut self, fact: &AuthorizationFact) -> Self {
        let told = fact.particulars.clone();
        // The provider still knows an erased payer, and is not listened to on that.
        let is_erased = self.particulars.payer_document.as_ref().is_some_and(TaxId::is_erased);
        let told = if is_erased {
            AuthorizationTerms { payer_name: None, payer_document: None, ..told }
        } else {
            told
        };

        match fact.witness.clone() {
            FactSource::Read { at, state, raw_state, next_date } if Some(at) >= self.read_at => {
                return Self {
                    particulars: told.or(self.particulars),
                    read_at: Some(at),
                    // A list may go on calling it active after a read of its own has said that it is over.
                    read_state: Some(match (self.read_state, state) {
                        (Some(AuthorizationState::Concluded), AuthorizationState::Live) => {
                            AuthorizationState::Concluded
                        }
                        _ => state,
                    }),
                    raw_state,
                    next_date,
                    ..self
                };
            }
            FactSource::Read { .. } | FactSource::Mention => {}
            FactSource::Event { state, mode, reference, reason_code, .. } => {
                // A cancellation can be refused, so only reads say that one is under way.
                let lasting = state.filter(|s| *s == AuthorizationState::Live || s.has_ended());
                self.event_state = self.event_state.max(lasting);
                self.event_mode = self.event_mode.max(mode);
                self.reference = reference.filter(|_| !is_erased).or(self.reference);
                self.reason_code = self.reason_code.max(reason_code);
            }
        }
        Self { particulars: self.particulars.or(told), ..self }
    }

    /// The newest read, unless an event tells of a later stage of life.
    pub fn state(&self) -> AuthorizationState {
        let ended = self.read_state.filter(|state| state.has_ended());
        ended.or(self.read_state.max(self.event_state)).unwrap_or(AuthorizationState::Unknown)
    }
}

/// An authorization, or the placeholder of an invitation that has none yet.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Authorization {
    pub id: AuthorizationId,
    pub id_rec: Option<String>,
    pub invitation_id: Option<InvitationId>,
    /// Its checkout's answer never came, so nobody has its QR code.
    pub is_code_lost: bool,
    pub state: AuthorizationState,
    pub raw_state: Option<String>,
    pub reason_code: Option<String>,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub particulars: AuthorizationTerms,
    pub plan_title: Option<String>,
    pub plan_amount: Option<Money>,
    pub mode: Option<Mode>,
    pub mode_source: Option<ModeSource>,
    pub reference: Option<String>,
    /// The day of its next debit, by its subscription's schedule.
    pub next_date: Option<Day>,
    /// `None` at a provider that bills every authorization itself.
    pub biller: Option<Biller>,
    /// The panel is done with the cycles before this one.
    pub next_bill: Option<Day>,
    /// The provider sends its payer e-mail and SMS, at the merchant's cost.
    #[serde(default)]
    pub has_notifications: bool,
    /// What that debit takes.
    pub next_amount: Option<Money>,
    /// `None` while its payer's document is unknown.
    pub payer_id: Option<PayerId>,
    /// The earliest due date among its payer's unpaid cycles, under any authorization.
    pub unpaid_since: Option<Day>,
    #[serde(default)]
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub pauses: Pauses,
}

impl Authorization {
    pub fn is_billed_by_panel(&self) -> bool {
        self.biller == Some(Biller::Panel)
    }

    /// What its next debit takes, or else its regular price.
    pub fn price(&self) -> Option<Money> {
        self.next_amount.or(self.regular_price())
    }

    /// What a cycle costs at its plan's present price. With an unknown mode, what was authorized.
    pub(crate) fn regular_price(&self) -> Option<Money> {
        Some(regular_price(
            self.mode.unwrap_or(Mode::Fixed),
            self.particulars.amount?,
            self.plan_amount,
        ))
    }

    pub fn is_overdue(&self, today: Day) -> bool {
        self.unpaid_since.is_some_and(|due| due < today)
    }

    pub fn is_adopted(&self) -> bool {
        self.is_billed_by_panel() && self.invitation_id.is_none()
    }

    /// Whether the panel has a say in what its cycles cost.
    pub fn can_be_priced(&self) -> bool {
        self.biller.is_none() || self.is_billed_by_panel()
    }
}

/// A state that an authorization was seen to enter.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Transition {
    pub state: AuthorizationState,
    pub at: Moment,
}

pub use crate::compat::domain_authorizations::*;

#[cfg(test)]
mod tests {
    use super::{AuthorizationState::*, *};

    fn fact(witness: FactSource) -> AuthorizationFact {
        AuthorizationFact {
            id_rec: "RR1".into(),
            particulars: AuthorizationTerms::default(),
            witness,
        }
    }

    fn read(at: i64, state: AuthorizationState) -> AuthorizationFact {
        fact(FactSource::Read { at: Moment(at), state, raw_state: None, next_date: None })
    }

    fn event(state: AuthorizationState, mode: Option<Mode>) -> AuthorizationFact {
        fact(FactSource::Event {
            at: None,
            state: Some(state),
            mode,
            reference: None,
            reason_code: None,
        })
    }

    /// The merge of three facts, which must not depend on their order or on repeats.
    fn merged(facts: [AuthorizationFact; 3]) -> MergedState {
        let orders =
            [[0, 1, 2, 0], [0, 2, 1, 2], [1, 0, 2, 1], [1, 2, 0, 0], [2, 0, 1, 2], [2, 1, 0, 1]];
        let results = orders
            .map(|order| order.iter().fold(MergedState::default(), |k, i| k.with(&facts[*i])));
        assert!(results.iter().all(|result| *result == results[0]), "{results:#?}");
        results[0].clone()
    }

    #[test]
    fn nothing_revives_a_cancelled_authorization() {
        let known =
            merged([event(Cancelled, None), event(Live, Some(Mode::Variable)), read(9, Live)]);
        assert_eq!((known.state(), known.event_mode), (Cancelled, Some(Mode::Variable)));
    }

    #[test]
    fn a_slow_read_loses_to_a_newer_one() {
        assert_eq!(
            merged([read(1, Live), read(2, Cancelling), event(Live, None)]).state(),
            Cancelling
        );
    }

    #[test]
    fn a_refused_cancellation_leaves_it_live() {
        assert_eq!(
            merged([read(1, Cancelling), read(2, Live), event(Cancelling, None)]).state(),
            Live
        );
    }

    #[test]
    fn an_unknown_state_is_not_passed_off_as_live() {
        assert_eq!(merged([read(1, Live), read(2, Unknown), event(Live, None)]).state(), Unknown);
    }
}
