use super::{bulk::Obstacle, pricing::discount::Reduction};
use serde::{Deserialize, Serialize};

use super::{
    form::{Fault, Field},
    imports::FileFault,
    money::Money,
    plans::PlanTerms,
    pricing::Mode,
    time::Day,
};

/// The one error that faces the user. It carries codes; the words are in `ui::i18n`.
/// Jobs store it as JSON, so variants may be added and never renamed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Problem {
    SignedOut,
    Forbidden,
    CrossSite,
    NotFound,
    Malformed,
    TooLarge,
    Invalid(Vec<(Field, Fault)>),
    WrongPassword,
    Throttled {
        minutes: u64,
    },
    /// The password was right, and the account has a second factor.
    CodeNeeded,
    MustEnrol,
    /// The page was loaded from an earlier release.
    Outdated,
    LinkUsed,
    LastAdministrator,
    /// The provider could not be used, and nothing was changed.
    Provider(ProviderFault),
    /// The provider said no, in these words.
    Refused {
        message: String,
        fields: Vec<(Field, Fault)>,
    },
    /// The provider does not allow the key this, and says why in these words.
    Denied(String),
    /// The request was sent and its answer did not come back.
    OutcomeUnknown,
    /// An earlier change to the same thing still has no known outcome.
    Unsettled,
    /// This form was already carried out, with other values.
    AlreadySent,
    PlanChanged(Box<PlanTerms>),
    /// Someone else refunded meanwhile; this much has now been given back.
    RefundedMeanwhile(Money),
    /// The record is no longer in a state that allows this.
    WrongState,
    PastCutOff,
    /// A one-off amount needs a variable authorization; this one has this mode.
    NotVariable(Option<Mode>),
    /// The plan no longer costs what an invitation's form showed, but this.
    PriceMoved(Money),
    NoCycleLeft,
    File(FileFault),
    /// A row of a file has more cells than its header.
    RowTooLong,
    /// The cycle that a form named was scheduled meanwhile; this is now the first open one.
    CycleMoved(Day),
    AlreadyBeingReplaced,
    /// The authorization is paused, or is to be cancelled.
    PausedOrLeaving,
    /// A pause would now start or end at this cycle, and not at the one that the form showed.
    PauseMoved(Day),
    /// The bank may still debit this charge, so a second way to pay it could take the money twice.
    DebitMayRun,
    /// A payment has come that may be for this charge.
    MayBePaid,
    /// A bulk action's list no longer has the rows that were shown.
    ListChanged,
    /// A bulk change's filter has no live authorization that it applies to.
    NobodyToChange,
    /// A replacement at a new price needs a fixed authorization; this one has this mode.
    NotFixed(Option<Mode>),
    PriceAlreadyScheduled,
    /// The provider withholds the payer's name or document.
    PayerUnknown,
    /// A row of a bulk change is no longer as its preview showed it.
    ChangedSincePreview,
    /// Another row of the file is for the same authorization.
    RepeatedInFile,
    /// A row of a file must name one live authorization, and names this many.
    LiveMatches(usize),
    /// This many of a plan's variable payers have a minimum above its new price.
    HeldByMinimum(i64),
    /// A row of a file sums the others.
    TotalRow,
    /// The spreadsheet does not show this row.
    HiddenRow,
    /// The spreadsheet holds the amount with more decimals than it shows.
    RoundedAmount,
    /// The mail server did not take a message, and this is why.
    Mail(String),
    /// This provider cannot do that.
    Unsupported,
    /// The provider has withdrawn Pix Automático from the account.
    Ineligible,
    /// Someone other than the panel creates this authorization's charges.
    NotBilledHere,
    /// The authorization in force cannot debit the discounted price.
    NeedsNewAuthorization,
    /// Months are closed in order and reopened in reverse, and this one, by its first day, comes first.
    OtherMonthFirst(Day),
    /// The payer has a charge for the same days under this other authorization.
    ChargedUnder(String),
    /// What would be confirmed is not the preview that was on screen.
    PreviewChanged,
    /// Why a bulk action leaves a row alone.
    NotApplicable(Obstacle),
    /// A subscription bills nothing in the month of this day.
    NoCycleIn(Day),
    /// The cycle of this day has been billed, at this amount.
    CycleBilled(Day, Option<Money>),
    /// The provider can be given only the next cycle's amount, and the panel cannot time a later one.
    NotNextCycle,
    /// An earlier file carried this amount on from the cycle of this day, which turns out to need nothing more.
    CarriedInVain(Day, Money),
    /// A row is for this beneficiary, and the only subscription that fits it names none.
    NoBeneficiary(String),
    /// No subscription has a row's enrolment number, and the row was matched without it.
    UnknownReference(String),
    /// The subscription has this discount, which another would replace; and whether that needs a new authorization.
    HasDiscount(Reduction, bool),
    /// The discount was saved, and the invitation that it needs could not be made.
    DiscountWithoutInvitation,
    /// The charge of this cycle was deleted, and the panel would start after it.
    CycleDeleted(Day),
    /// The payer has an ordinary Pix charge open, of this day and amount, that may be for the same cycle.
    /// Last comes any [`Self::CycleDeleted`] that it has too.
    OpenPix(Day, Money, Option<Day>),
    /// An upload is no picture of a type and a size that a logo may have.
    BadLogo,
    /// A payer's data cannot be erased while they have a subscription or an invitation that has not ended.
    StillSubscribed,
    /// Nor while they owe anything, or are owed.
    BalanceRemains,
    /// The browser could not reach the panel.
    Offline,
    Internal,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ProviderFault {
    Unreachable,
    TimedOut,
    Credentials,
    RateLimited,
    /// The panel is holding its own reads back, to leave requests for billing.
    Quota,
    Status(u16),
    Unreadable,
    /// The time in its answer is far from the system's.
    WrongClock,
}

impl Problem {
    pub fn at(field: Field, fault: Fault) -> Self {
        Self::Invalid(vec![(field, fault)])
    }

    /// What the provider said, if it said no.
    pub fn provider_words(&self) -> Option<String> {
        match self {
            Self::Denied(words) => Some(words.clone()),
            Self::Refused { message, fields } => {
                // A job or a button has no field to show these beside.
                let of_fields = fields.iter().filter_map(|(_, fault)| match fault {
                    Fault::Provider(words) if !message.contains(words) => Some(words.as_str()),
                    _ => None,
                });
                Some(
                    [message.as_str()]
                        .into_iter()
                        .chain(of_fields)
                        .collect::<Vec<&str>>()
                        .join("; "),
                )
            }
            _ => None,
        }
    }

    /// Its kind, without the values that it carries: those may be a payer's data.
    pub fn log_name(&self) -> String {
        match self {
            Self::Provider(_) => format!("{self:?}"),
            _ => format!("{self:?}").chars().take_while(char::is_ascii_alphanumeric).collect(),
        }
    }

    pub fn faults(&self) -> &[(Field, Fault)] {
        match self {
            Self::Invalid(fields) | Self::Refused { fields, .. } => fields,
            _ => &[],
        }
    }
}
