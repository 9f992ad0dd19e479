#[cfg(feature = "ssr")]
use crate::domain::invoices::InvoiceState;
use leptos::prelude::*;

use crate::{
    domain::{
        authorizations::AuthorizationState,
        charges::{ChargeState, ChargeSubstate},
        events::EventOutcome,
        payers::PayerState,
    },
    ui::i18n::{Named, can, t},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Good,
    Plain,
    Info,
    Warning,
    Bad,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Plain => "plain",
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Bad => "bad",
        }
    }
}

pub trait Toned: Named {
    fn tone(&self) -> Tone;

    fn badge(&self) -> AnyView {
        badge(self.tone(), self.name())
    }
}

pub fn badge(tone: Tone, text: impl Into<String>) -> AnyView {
    view! { <span class=format!("badge {}", tone.class())>{text.into()}</span> }.into_any()
}

/// A message that stays until its cause is gone.
pub fn note(tone: Tone, content: impl IntoAny) -> AnyView {
    view! { <div class=format!("note {}", tone.class())>{content.into_any()}</div> }.into_any()
}

impl Toned for AuthorizationState {
    fn badge(&self) -> AnyView {
        match self {
            // This provider has one word for a refusal and for a code that ran out.
            Self::Rejected if !can().tells_expiry => {
                badge(Tone::Warning, t("Não aprovada", "Not approved"))
            }
            _ => badge(self.tone(), self.name()),
        }
    }

    fn tone(&self) -> Tone {
        match self {
            Self::Live => Tone::Good,
            Self::Waiting | Self::Approving => Tone::Info,
            Self::Unconfirmed | Self::Cancelling | Self::Unknown => Tone::Warning,
            Self::Rejected | Self::NotCreated => Tone::Bad,
            Self::Unrequested | Self::Expired | Self::Concluded | Self::Cancelled => Tone::Plain,
        }
    }
}

impl Toned for PayerState {
    fn tone(&self) -> Tone {
        match self {
            Self::Overdue => Tone::Bad,
            Self::Active => Tone::Good,
            Self::Paused | Self::Leaving => Tone::Warning,
            Self::Invited => Tone::Info,
            Self::Inactive => Tone::Plain,
        }
    }
}

#[cfg(feature = "ssr")]
impl Toned for InvoiceState {
    fn tone(&self) -> Tone {
        match self {
            Self::Paid => Tone::Good,
            Self::Open => Tone::Info,
            Self::Overdue => Tone::Bad,
            Self::Waived | Self::WrittenOff => Tone::Plain,
        }
    }
}

impl Toned for ChargeState {
    fn tone(&self) -> Tone {
        match self {
            Self::Paid => Tone::Good,
            Self::Pending | Self::Scheduled => Tone::Info,
            Self::Unknown => Tone::Warning,
            Self::Failed => Tone::Bad,
            Self::Cancelled => Tone::Plain,
        }
    }
}

impl Toned for ChargeSubstate {
    fn tone(&self) -> Tone {
        match self {
            Self::Refunded => Tone::Plain,
            Self::Retrying | Self::PartlyRefunded => Tone::Warning,
            Self::Disputed => Tone::Bad,
        }
    }
}

impl Toned for EventOutcome {
    fn tone(&self) -> Tone {
        match self {
            Self::Applied => Tone::Good,
            Self::Pending => Tone::Info,
            Self::Unchanged | Self::Kept => Tone::Plain,
            Self::Unreadable => Tone::Warning,
            Self::Failed => Tone::Bad,
        }
    }
}

impl Toned for crate::domain::mail::MessageState {
    fn tone(&self) -> Tone {
        match self {
            Self::Queued => Tone::Info,
            Self::Sent => Tone::Good,
            Self::Failed => Tone::Bad,
            Self::NoAddress => Tone::Warning,
            Self::Dropped | Self::Unsubscribed => Tone::Plain,
        }
    }
}
