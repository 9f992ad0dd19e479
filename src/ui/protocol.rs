//! What passes between a page and the server, besides a page's own data.

use leptos::server::codee::{Decoder, Encoder};
use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::domain::{
    accounts::Staff,
    form::{Field, Form},
    language::Language,
    problem::Problem,
    provider::ProviderKind,
    query::local_address,
    status::{Environment, PanelStatus},
};

/// What a page starts with.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Boot {
    pub language: Language,
    pub environment: Option<Environment>,
    pub provider: ProviderKind,
    pub origin: String,
    /// Of the wasm and styles that the page was sent.
    pub version: String,
    pub merchant: Option<String>,
    pub signed_in: Option<(Staff, PanelStatus)>,
    pub flash: Option<Flash>,
    /// The page is a set-up or invitation link that no longer works.
    pub is_link_used: bool,
}

/// From bytes, as server functions read it, so that the wasm holds each type's parser only once.
pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> serde_json::Result<T> {
    serde_json::from_slice(text.as_bytes())
}

/// How a [`Boot`] is written into a page.
pub(crate) struct BootCodec;

impl Encoder<Boot> for BootCodec {
    type Error = serde_json::Error;
    type Encoded = String;

    fn encode(boot: &Boot) -> serde_json::Result<String> {
        serde_json::to_string(boot)
    }
}

impl Decoder<Boot> for BootCodec {
    type Error = serde_json::Error;
    type Encoded = str;

    fn decode(text: &str) -> serde_json::Result<Boot> {
        from_json(text)
    }
}

/// Sent with a request for a page's content alone. Its value is `OPENED` or `UPDATED`.
pub(crate) const CONTENT_HEADER: &str = "cadencia-content";
pub(crate) const OPENED: &str = "opened";
/// The page is already on screen, and the cache or its filters have changed.
pub(crate) const UPDATED: &str = "updated";

/// What a page shows between the header and the footer.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Content {
    pub title: String,
    pub html: String,
    pub status: u16,
    /// The address to open in its place.
    pub redirect: Option<String>,
}

/// Where a browser posts a [`DialogRequest`].
pub(crate) const DIALOG_PATH: &str = "/dialog";

/// Asks for the inside of a dialog that the server renders. The answer is a [`Content`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct DialogRequest {
    /// The page's, which names the dialog.
    pub address: String,
    /// Its form as it stands, as a [`Flash::Returned`].
    pub form: Option<Flash>,
}

/// The result of a form posted without scripts, carried over its redirect.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Flash {
    Toast(Toast),
    /// The form comes back as it was typed.
    Returned {
        action: String,
        form: Form,
        problem: Option<Problem>,
    },
}

pub type Toast = Result<Notice, Problem>;

/// What every form's server function answers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Done {
    pub to: String,
    pub notice: Option<Notice>,
    /// For a change to what [`Boot`] holds.
    pub reload: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notice {
    PlanCreated,
    PlanSaved,
    PlanEnabled,
    PlanDisabled,
    PriceScheduled,
    PriceChangeCancelled,
    OneOffSet,
    ModeDeclared,
    LinkRevoked,
    LinkReplaced,
    NoteDeleted,
    PayerErased,
    ItemClosed,
    ItemReopened,
    Adopted,
    Saved,
    PasswordChanged,
    NothingChanged,
    InvitationLinked,
    CancellationRequested,
    ChargeCancelled,
    RefundRequested,
    EventApplied,
    Synced,
    StillSyncing,
    DateAdvanced,
    WebhookSetUp,
    NotificationsOff,
    Paused,
    Resumed,
    CancellationScheduled,
    CancellationUndone,
    NoteSaved,
    WrittenOff,
    WriteOffUndone,
    ReceivedOutside,
    OutsideUndone,
    InvoiceCreated,
    CreditApplied,
    CreditHandedBack,
    Waived,
    WaiverUndone,
    DiscountSaved,
    DiscountNeedsInvitation,
    MonthSkipped,
    MonthClosed,
    MonthReopened,
    SkipUndone,
    CollectionEnded,
    ChangeWithdrawn,
    StatementRead,
    TokenRevoked,
    MailSent,
    EndpointRemoved,
    Queued,
}

impl Done {
    /// Returns to the page that the form was on.
    pub fn back(form: &Form) -> Self {
        Self::to(local_address(form.text(Field::Back)).to_owned())
    }

    pub fn to(address: String) -> Self {
        Self { to: address, notice: None, reload: false }
    }

    pub fn saying(self, notice: Notice) -> Self {
        Self { notice: Some(notice), ..self }
    }

    pub fn reloading(self) -> Self {
        Self { reload: true, ..self }
    }
}

impl FromServerFnError for Problem {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        match error {
            ServerFnErrorErr::Args(_) | ServerFnErrorErr::MissingArg(_) => Self::Malformed,
            // In the browser, an answer that cannot be read came from a proxy, not from the panel.
            _ if cfg!(feature = "hydrate") => Self::Offline,
            _ => Self::Internal,
        }
    }
}
