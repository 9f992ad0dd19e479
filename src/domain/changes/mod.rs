//! Something that staff asked of the provider: who, when, before, after, and how it ended.

pub mod audit;
#[cfg(feature = "ssr")]
mod redaction;

use crate::domain::pricing::discount::Discount;
use serde::{Deserialize, Serialize};

use super::{
    accounts::Role,
    authorizations::AuthorizationState,
    billing::BillingOrder,
    bulk::BulkKind,
    ids::{AuthorizationId, BulkId, ChangeId, ChargeId, InvoiceId, PlanId},
    invitations::Offer,
    mail::MessageKind,
    money::Money,
    plans::{PlanTerms, split::Split},
    pricing::Mode,
    status::PayerAct,
    time::{Day, Moment},
};
use crate::domain::payers::Contact;

coded_enum! {
    Outcome {
        /// Every change starts here, so that after a crash it is known to be in doubt.
        Unknown = "unknown",
        Done = "done",
        /// Refused, never sent, or looked for and not found.
        NotDone = "not-done",
        /// Its answer was lost, and no read can tell.
        Unverifiable = "unverifiable",
    }
}

/// Stored as JSON: variants and fields may be added, never renamed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Intent {
    /// `known` are the plans that already existed, to tell ours from them if the answer is lost.
    CreatePlan {
        terms: PlanTerms,
        known: Vec<String>,
    },
    EditPlan {
        before: PlanTerms,
        edit: PlanTerms,
    },
    Invite {
        reference: String,
        offer: Offer,
    },
    LinkInvitation {
        reference: String,
    },
    CancelAuthorization {
        id_rec: String,
        before: AuthorizationState,
        reason: String,
    },
    CancelCharge {
        instruction_id: String,
        due: Day,
        reason: String,
    },
    SetOneOff {
        before: Option<Money>,
        amount: Money,
        cycle: Day,
    },
    /// `filter` names the list, when it was not for one authorization.
    DeclareMode {
        mode: Option<Mode>,
        count: u64,
        filter: Option<String>,
    },
    SchedulePrice {
        before: Option<Money>,
        amount: Money,
        day: Day,
    },
    CancelScheduledPrice {
        amount: Money,
        day: Day,
    },
    Bill {
        id_rec: String,
        cycle: Day,
        amount: Money,
        split: Option<Split>,
    },
    RetryCharge {
        sale_token: String,
        day: Day,
    },
    Adopt {
        plan: String,
        from: Day,
    },
    Disown {},
    /// Skips the cycles from `since` and before `until`.
    Pause {
        since: Day,
        until: Day,
    },
    /// `from` is the first cycle that is debited again.
    Resume {
        from: Day,
    },
    ScheduleCancellation {
        day: Day,
        reason: String,
    },
    UndoCancellation {
        from: Day,
    },
    WriteOff {
        dues: Vec<Day>,
        amount: Money,
        reason: String,
    },
    UndoWriteOff {
        due: Day,
        amount: Option<Money>,
    },
    CreateDebtLink {
        due: Day,
    },
    /// The payer asked to pay a debt.
    CheckOutDebt {
        reference: String,
        amount: Money,
    },
    ReceiveOutside {
        day: Day,
        amount: Money,
        note: String,
    },
    UndoOutside {
        due: Day,
    },
    /// The provider is told that a charge was received in cash, or that it no longer is.
    ReportCash {
        sale_token: String,
        is_received: bool,
    },
    CreateInvoice {
        description: String,
        amount: Money,
        due: Day,
    },
    ApplyCredit {
        amount: Money,
        due: Day,
    },
    HandBackCredit {
        amount: Money,
    },
    Waive {
        due: Day,
        amount: Money,
        reason: String,
    },
    UndoWaiver {
        due: Day,
        amount: Money,
    },
    /// A change of terms is called off, and the old terms go on.
    WithdrawChange {
        first_date: Option<Day>,
    },
    /// `payer` is their name in older rows, and empty now that the audit trail has their id. So is a note's.
    EditContact {
        payer: String,
        before: Contact,
        after: Contact,
    },
    AddNote {
        payer: String,
    },
    EditBeneficiary {
        before: Option<String>,
        after: Option<String>,
    },
    /// From the cycle `since`. `None` ends the discount that it had.
    SetDiscount {
        since: Day,
        before: Option<Discount>,
        after: Option<Discount>,
    },
    /// The provider is told the discounted price of the next cycle that it schedules.
    SendDiscount {
        amount: Money,
        cycle: Day,
    },
    CollectByPix {
        reference: String,
        offer: Offer,
    },
    EndPixCollection {
        reason: String,
    },
    SetFallback {
        on: bool,
    },
    CreatePaymentLink {
        invoices: Vec<InvoiceId>,
    },
    EditMerchant {
        before: Vec<String>,
        after: Vec<String>,
    },
    RenamePayer {
        before: Option<String>,
        after: String,
    },
    /// `month` is its first day. False reopens it.
    CloseMonth {
        month: Day,
        on: bool,
    },
    SendYearlyStatements {
        year: i16,
        messages: u64,
    },
    /// `month` is its first day.
    SkipMonth {
        month: Day,
        on: bool,
    },
    SetPlanOptions {
        falls_back: bool,
        beneficiary_label: Option<String>,
        #[serde(default)]
        payer_may_leave: bool,
    },
    SetLogo {
        on: bool,
    },
    /// An invitation gets a new link.
    ReplaceLink {},
    /// A payer's own page gets one.
    ReplacePayerLink {},
    SendPayerLink {},
    ConfirmEmail {},
    DeleteNote {},
    /// A sign-up is cancelled, since its payer has another authorization for the same thing.
    CancelRepeatedSignUp {},
    /// A returning payer's cycles up to this day are not billed again.
    SkipPaidDays {
        until: Day,
    },
    ExportPayer {},
    ErasePayer {
        with_identity: bool,
    },
    SteerBilling {
        order: BillingOrder,
    },
    SetUpWebhook {},
    TurnOffNotifications {
        customer_id: String,
    },
    RenewInvitation {
        reference: String,
    },
    RevokeLink {
        reference: String,
    },
    CloseItem {
        key: String,
        note: String,
    },
    ReopenItem {
        key: String,
    },
    Import {
        file_name: String,
        rows: i64,
        start: bool,
    },
    Bulk {
        id: BulkId,
        kind: BulkKind,
        rows: i64,
        start: bool,
    },
    /// Staff accepted rows that the preview had flagged.
    IncludeInBulk {
        id: BulkId,
        rows: u64,
    },
    LeaveOutOfBulk {
        id: BulkId,
        rows: u64,
    },
    ApplyEvent {
        id: i64,
    },
    ActAsPayer {
        act: PayerAct,
    },
    SignIn {
        address: String,
    },
    FailedSignIn {
        address: String,
    },
    SignOut {},
    Export {
        filter: String,
    },
    Backup {},
    Restore {},
    Account {
        change: AccountChange,
    },
    Integration {
        change: IntegrationChange,
    },
    SetSignUp {
        is_open: bool,
        allows_rejoining: bool,
        mode: Mode,
    },
    SwitchMail {
        kind: MessageKind,
        on: bool,
    },
    SetReplyAddress {
        address: Option<String>,
    },
    /// `known` are the sale's earlier refunds.
    Refund {
        sale_token: String,
        amount: Money,
        left: Money,
        known: Vec<String>,
        reason: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AccountChange {
    Added { role: Role },
    Role { before: Role, after: Role },
    Disabled { on: bool },
    PasswordReset,
    PasswordForgotten,
    PasswordSet,
    Totp { on: bool },
    TotpRequired { on: bool },
}

/// To an API token, or to an address for outgoing webhooks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum IntegrationChange {
    TokenAdded { role: Role },
    TokenRevoked,
    EndpointAdded,
    EndpointRemoved,
    SecretRotated,
    TestSent,
    SentAgain { events: u64 },
}

/// The records on whose pages a change appears.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Subject {
    pub plan_id: Option<PlanId>,
    pub authorization_id: Option<AuthorizationId>,
    pub charge_id: Option<ChargeId>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Change {
    pub id: ChangeId,
    pub author: String,
    pub at: Moment,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub subject: Subject,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub intent: Intent,
    pub outcome: Outcome,
}
