//! What needs a person. Items are derived from the cache, so each goes when its cause does.

#[cfg(feature = "ssr")]
pub(crate) mod rules;

use serde::{Deserialize, Serialize};

use super::{
    changes::Intent,
    charges::Charge,
    ids::{AuthorizationId, ChargeId, EndpointId, InvitationId, PayerId},
    language::Phrase,
    money::Money,
    payers::{Debt, Note, contact::Phone},
    problem::Problem,
    reasons,
    time::{Day, Moment},
};

coded_enum! {
    Concern {
        Job = "job",
        Unknown = "unknown",
        Money = "money",
        Refund = "refund",
        Price = "price",
        Duplicate = "duplicate",
        Stranded = "stranded",
        PaidInVain = "paid-in-vain",
        Unregistered = "unregistered",
        Failed = "failed",
        Ceiling = "ceiling",
        Refused = "refused",
        Expired = "expired",
        Cancelled = "cancelled",
    }
}

impl Concern {
    /// It is here because the daily summary has it too.
    pub fn phrase(self) -> Phrase {
        match self {
            Self::Job => Phrase("Tarefa parada", "Job held up"),
            Self::Unknown => Phrase("Resultado incerto", "Unknown outcome"),
            Self::Price => Phrase("Valor diferente do previsto", "Unexpected amount"),
            Self::Money => Phrase("Dinheiro a conferir", "Money to check"),
            Self::Refund => Phrase("A estornar", "To be refunded"),
            Self::Cancelled => Phrase("Cancelou com período pago", "Cancelled while paid up"),
            Self::Duplicate => Phrase("Autorização em dobro", "Authorized twice"),
            Self::Stranded => Phrase("Cobrar por Pix", "To collect another way"),
            Self::PaidInVain => Phrase("Adesão paga sem autorização", "Paid, but not authorized"),
            Self::Unregistered => Phrase("Débito não agendado", "Debit not scheduled"),
            Self::Failed => Phrase("Em atraso ou sem débito", "Overdue, or with no debit"),
            Self::Ceiling => {
                Phrase("Acima do valor máximo do pagador", "Above the payer's ceiling")
            }
            Self::Refused => Phrase("Convite recusado", "Invitation refused"),
            Self::Expired => Phrase("QR Code expirado", "QR code expired"),
        }
    }
}

coded_enum! {
    Cause {
        Unmatched = "unmatched",
        Overpaid = "overpaid",
        /// A debit of a cycle that was paused, or that starts after the payer's last day.
        NotSkipped = "not-skipped",
        PauseStuck = "pause-stuck",
        /// The provider has not taken a discounted amount, or the cancellation of a debit that is not wanted.
        EnforcementStuck = "enforcement-stuck",
        /// The authorization in force cannot debit the price that was agreed.
        DiscountBlocked = "discount-blocked",
        /// All the cycles that went unbilled while an administrator had stopped billing.
        BillingStopped = "billing-stopped",
        CancellationStuck = "cancellation-stuck",
        /// An address for outgoing webhooks takes none.
        EndpointFailing = "endpoint-failing",
        /// It works, and has refused some events to their last attempt.
        EventsUndelivered = "events-undelivered",
        /// Messages are waiting for a mail server that takes none.
        MailFailing = "mail-failing",
        /// A restore has undone changes, which the audit trail lists.
        Restored = "restored",
        /// A restore could not read the database that it replaced.
        RestoredFromBackupAlone = "restored-from-backup-alone",
        OtherPayments = "other-payments",
        OtherRefunds = "other-refunds",
        Reversed = "reversed",
/// A refund that staff did not ask for here, and that leaves an invoice short.
RefundedElsewhere = "refunded-elsewhere",
        RefundHeld = "refund-held",
        RefundUnknown = "refund-unknown",
        RefundFailed = "refund-failed",
        SplitLost = "split-lost",
        PaymentUndone = "payment-undone",
        Disputed = "disputed",
        UnknownState = "unknown-state",
        NoResult = "no-result",
        Cancelled = "cancelled",
        PriceChangeStuck = "price-change-stuck",
        BillStuck = "bill-stuck",
        Withdrawn = "withdrawn",
        Missed = "missed",
        Unadopted = "unadopted",
        Stranded = "stranded",
        PaidInVain = "paid-in-vain",
        HandoverStuck = "handover-stuck",
        Unconfirmed = "unconfirmed",
        NotCreated = "not-created",
        CodeLost = "code-lost",
        Unlinked = "unlinked",
        OneOffInDoubt = "one-off-in-doubt",
        PriceDiffers = "price-differs",
        PaidTwice = "paid-twice",
        /// A sign-up that starts inside a period which the payer paid for before cancelling.
        Overlap = "overlap",
        /// The first payment of a sign-up that was cancelled, since its payer had that subscription already.
        RepeatedSignUp = "repeated-sign-up",
        Duplicate = "duplicate",
        Unregistered = "unregistered",
        Failed = "failed",
        Ceiling = "ceiling",
/// An invoice with no debit behind it: a one-off, or one whose money went back.
Overdue = "overdue",
Refused = "refused",
Expired = "expired",
}
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Item {
    /// The same for as long as the cause lasts.
    pub key: String,
    pub concern: Concern,
    pub cause: Cause,
    pub day: Option<Day>,
    pub at_stake: Option<Money>,
    pub reason_code: Option<String>,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub intent: Option<Intent>,
    /// What held up a cycle's charge, a retry or a repricing.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
    /// Where the payer can pay the charge by hand.
    pub payment_link: Option<String>,
    pub charge_id: Option<ChargeId>,
    pub id_rec: Option<String>,
    pub invitation_id: Option<InvitationId>,
    pub plan_provider_id: Option<String>,
    pub plan_title: Option<String>,
    pub payer_name: Option<String>,
    pub payer_id: Option<PayerId>,
    pub email: Option<String>,
    pub phone: Option<Phone>,
    /// Of the payer's link, unless it was revoked.
    pub token: Option<String>,
    pub closed_by: Option<String>,
    pub closed_at: Option<Moment>,
    pub closing_note: Option<String>,
    pub authorization_id: Option<AuthorizationId>,
    #[serde(default)]
    #[cfg_attr(feature = "ssr", sqlx(skip))]
    pub position: Position,
}

/// Where an item's payer stands now, which decides what can be done about it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub now: Option<Moment>,
    pub charge: Option<Charge>,
    /// The invoices that staff can act on from it, newest first. For a failed charge these are all that its
    /// payer has left unpaid, and for an unmatched payment or credit those that it can pay.
    #[serde(default)]
    pub debts: Vec<Debt>,
    /// Staff's notes on the payer, newest first.
    #[serde(default)]
    pub notes: Vec<Note>,
    /// The last day that the payer has paid for.
    pub paid_until: Option<Day>,
    /// Its day and amount, while it is all that the payer has been charged.
    pub first_payment: Option<(Day, Money)>,
    /// Whether the payer's link can still lead to an approval.
    pub link_works: bool,
    /// Payments that may have been for its charge, or those that the item sums up.
    pub movements: Vec<Movement>,
    /// A payment too small for its charge, whose own item staff have closed.
    pub part_payment: Option<Movement>,
    /// For an unmatched payment, the charges of `debts`.
    pub unpaid: Vec<Charge>,
    /// For an unmatched payment: the bank may yet debit the charge that it seems to be for.
    pub debit_may_run: bool,
    /// The payer has an active authorization on the same plan.
    pub is_enrolled: bool,
    /// The payer has an invitation to the same plan that is still open.
    pub is_invited_again: bool,
    /// The account cannot create authorizations for now.
    pub is_ineligible: bool,
}

/// A payment or a refund that fits no charge.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Movement {
    pub sale_token: String,
    pub amount: Option<Money>,
    pub at: Moment,
}

impl Item {
    /// Whether it stands for all that its payer has left unpaid.
    pub fn is_about_debts(&self) -> bool {
        matches!(self.cause, Cause::Failed | Cause::Ceiling | Cause::Withdrawn | Cause::Overdue)
    }

    #[cfg(feature = "ssr")]
    pub(crate) fn is_about_money_received(&self) -> bool {
        matches!(self.cause, Cause::Unmatched | Cause::Overpaid | Cause::PaidTwice)
    }

    /// Whether closing it must say if the debt stands.
    pub fn asks_if_debt_stands(&self) -> bool {
        matches!(self.cause, Cause::Reversed | Cause::Disputed | Cause::RefundedElsewhere)
    }

    /// The address for outgoing webhooks that it is about.
    pub fn endpoint(&self) -> Option<EndpointId> {
        EndpointId::parse(self.key.strip_prefix("endpoint:")?.split(':').next()?)
    }

    /// Whether the way on is a new invitation.
    pub fn needs_new_invitation(&self) -> bool {
        match self.cause {
            Cause::Expired | Cause::Refused | Cause::NotCreated | Cause::CodeLost => {
                !self.position.link_works
            }
            Cause::Cancelled => {
                !self.reason_code.as_deref().is_some_and(reasons::rules_out_invitation)
            }
            Cause::PaidInVain => !self.position.is_invited_again && !self.position.is_enrolled,
            _ => false,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Tally {
    pub concern: Concern,
    pub count: i64,
    pub at_stake: Money,
}

#[cfg(feature = "ssr")]
impl Tally {
    /// The worklist's order. Work that has stopped comes first, since all money waits on it. Then come the
    /// concerns with the most money at stake, and last those in which nobody owes anything yet.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        let tier = match self.concern {
            Concern::Job => 0,
            Concern::Refused | Concern::Expired | Concern::Cancelled => 2,
            _ => 1,
        };
        (tier, std::cmp::Reverse(self.at_stake), self.concern)
    }
}

pub use crate::compat::domain_attention::*;
