//! E-mail: its kinds, and when it may go.

#[cfg(feature = "ssr")]
pub(crate) mod letter;
#[cfg(feature = "ssr")]
pub(crate) mod to_payers;
#[cfg(feature = "ssr")]
pub(crate) mod to_staff;

use super::time::Moment;

/// Payers get e-mail from the first of these hours and before the second.
pub const DAYTIME: std::ops::Range<i8> = 8..20;
/// Counted from the due day, so that the reminder does not come on the heels of the notice of the failure.
pub const OVERDUE_AFTER_DAYS: i32 = 3;

coded_enum! {
    MessageKind {
        Invitation = "invitation",
        Reminder = "reminder",
        PriceChange = "price-change",
        /// A price that the payer was told of has been called off.
        PriceWithdrawn = "price-withdrawn",
        /// A debit is scheduled for another amount than the last.
        ComingDebit = "coming-debit",
        FailedDebit = "failed-debit",
        Overdue = "overdue",
        /// An invoice that no debit is going to pay.
        Invoice = "invoice", YearlyStatement = "yearly-statement",
        /// The link to the payer's own page.
        PayerPage = "payer-page",
        /// A sign-up turned out to be by someone who has paid for it already.
        SignUp = "sign-up",
        Receipt = "receipt",
        StaffInvitation = "staff-invitation",
        PasswordReset = "password-reset",
        /// The user asked for it at sign-in.
        PasswordForgotten = "password-forgotten",
        Summary = "summary",
        BillingStopped = "billing-stopped",
        JobStuck = "job-stuck",
        SyncFailing = "sync-failing",
        StatementDiffers = "statement-differs",
        WorkStopped = "work-stopped",
        Downtime = "downtime",
        Test = "test",
    }
}

impl MessageKind {
    /// The kinds that an administrator switches on.
    pub const SWITCHED: [Self; 6] = [
        Self::Invitation,
        Self::PriceChange,
        Self::ComingDebit,
        Self::FailedDebit,
        Self::Overdue,
        Self::Receipt,
    ];

    /// The kind that must be on for this one to be sent, if any must.
    #[cfg(feature = "ssr")]
    pub(crate) fn switch(self) -> Option<Self> {
        match self {
            Self::Reminder => Some(Self::Invitation),
            kind => Self::SWITCHED.contains(&kind).then_some(kind),
        }
    }

    pub fn is_for_payers(self) -> bool {
        self <= Self::Receipt
    }

    /// Whether its reader can ask to get no more like it.
    pub fn is_reminder(self) -> bool {
        matches!(self, Self::Reminder | Self::FailedDebit | Self::Overdue)
    }
}

coded_enum! {
    MessageState {
        Queued = "queued",
        Sent = "sent",
        Failed = "failed",
        /// Its cause had gone by its turn, or its kind was switched off.
        Dropped = "dropped",
        NoAddress = "no-address",
        Unsubscribed = "unsubscribed",
    }
}

/// `now`, or the next morning.
pub fn in_daytime(now: Moment) -> Moment {
    match now.wall().hour() {
        hour if hour < DAYTIME.start => now.day().at_hour(DAYTIME.start),
        hour if hour >= DAYTIME.end => now.day().plus_days(1).at_hour(DAYTIME.start),
        _ => now,
    }
}
