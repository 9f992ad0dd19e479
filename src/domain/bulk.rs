//! A change to many payers: previewed, confirmed, and then carried out a row at a time.

use super::pricing::discount::NewDiscount;
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use super::{
    accounts::Role,
    authorizations::cycles::Frequency,
    form::{Fault, Field, Form, Reader},
    ids::{BulkId, UserId},
    imports::ImportState,
    money::Money,
    problem::Problem,
    time::{Day, Moment},
};

pub const MAX_BULK_ROWS: usize = 10_000;
/// Leaves payers some days to answer, and the bank its notice after that.
pub const LEAST_DAYS_AHEAD: i32 = 7;
/// A payer who has approved a replacement cannot be paused until it takes over.
const MOST_DAYS_AHEAD: i32 = 90;

coded_enum! {
    BulkKind {
        Repricing = "repricing",
        Amounts = "amounts",
        Adoption = "adoption",
        InviteAgain = "invite-again",
        Remind = "remind",
        SkipMonth = "skip-month",
        Discount = "discount",
        CollectByPix = "collect-by-pix",
        Waive = "waive",
        Close = "close",
    }
}

impl BulkKind {
    pub fn least_role(self) -> Role {
        if self == Self::Adoption { Role::Admin } else { Role::Operator }
    }
}

/// Stored as JSON.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BulkTerms {
    Repricing(Repricing),
    /// One-off amounts, each for a named cycle. `digest` is empty, and stays for programs that read it.
    Amounts {
        file_name: String,
        digest: String,
    },
    Adoption {
        plan_id: String,
        plan_title: String,
    },
    Action(Action),
}

/// What is done to each of a list's rows. Stored as JSON.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    InviteAgain,
    Remind,
    /// By its first day.
    SkipMonth(Day),
    Discount(NewDiscount),
    CollectByPix,
    /// With its reason.
    Waive(String),
    /// With its note.
    Close(String),
}

/// Why an action does not apply to a row. Stored as JSON.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Obstacle {
    Authorized,
    InvitationOpen,
    /// The payer is leaving, or a bank has reported a death or a fraud.
    NoWayBack,
    /// It ran once and has ended, so staff must say that it is to start again.
    HasEnded,
    NotRunning,
    NotAccepted,
    DebitComing,
    NothingPending,
    NothingOwed,
    NoAddress,
    Unsubscribed,
    /// Closing the item asks a question about its money.
    NeedsAnswer,
}

impl From<Obstacle> for Problem {
    fn from(obstacle: Obstacle) -> Self {
        Self::NotApplicable(obstacle)
    }
}

impl BulkTerms {
    pub fn kind(&self) -> BulkKind {
        match self {
            Self::Repricing(_) => BulkKind::Repricing,
            Self::Amounts { .. } => BulkKind::Amounts,
            Self::Adoption { .. } => BulkKind::Adoption,
            Self::Action(Action::InviteAgain) => BulkKind::InviteAgain,
            Self::Action(Action::Remind) => BulkKind::Remind,
            Self::Action(Action::SkipMonth(_)) => BulkKind::SkipMonth,
            Self::Action(Action::Discount(_)) => BulkKind::Discount,
            Self::Action(Action::CollectByPix) => BulkKind::CollectByPix,
            Self::Action(Action::Waive(_)) => BulkKind::Waive,
            Self::Action(Action::Close(_)) => BulkKind::Close,
        }
    }
}

coded_enum! {
    Direction {
        Raise = "raise",
        Lower = "lower",
        ToAmount = "to",
    }
}

coded_enum! {
    /// To the nearest of these, halves going up.
    Rounding {
        Centavo = "centavo",
        TenCentavos = "ten-centavos",
        Real = "real",
        EndingIn90 = "ending-in-90",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Repricing {
    pub direction: Direction,
    /// The new amount in centavos, or else the percentage in hundredths.
    pub hundredths: i64,
    pub rounding: Rounding,
    /// No charge that is due before this day gets the new price.
    pub from: Day,
    /// The plans' own prices change too, and with them all their variable payers'.
    pub with_plans: bool,
    /// Fixed payers are invited to a variable amount, where that costs them the same.
    pub makes_variable: bool,
}

impl Repricing {
    pub fn from_form(form: &Form, today: Day) -> Result<Self, Problem> {
        const WHOLE: i64 = 10_000;
        let mut reader = Reader::new(form);
        let direction =
            reader.required(Field::Choice, |code| Direction::from_code(code).ok_or(Fault::Choice));
        let hundredths = reader.required(Field::Amount, |typed| match direction {
            Some(Direction::ToAmount) => Money::parse(typed).map(Money::centavos),
            _ => Money::parse(typed.trim_end_matches('%'))
                .ok()
                .map(Money::centavos)
                .filter(|share| *share <= WHOLE && !typed.contains('$'))
                .ok_or(Fault::Percentage),
        });
        let rounding =
            reader.optional(Field::Rounding, |code| Rounding::from_code(code).ok_or(Fault::Choice));
        let (earliest, latest) =
            (today.plus_days(LEAST_DAYS_AHEAD), today.plus_days(MOST_DAYS_AHEAD));
        let from = reader.required(Field::Day, |typed| {
            Some(Day::parse(typed)?)
                .filter(|day| (earliest..=latest).contains(day))
                .ok_or(Fault::DateOutside(earliest, latest))
        });
        let with_plans = form.is_on(Field::WithPlans);
        reader.finish(|| {
            Some(Self {
                direction: direction?,
                hundredths: hundredths?,
                rounding: rounding.unwrap_or(Rounding::Centavo),
                from: from?,
                with_plans,
                makes_variable: with_plans && form.is_on(Field::Variable),
            })
        })
    }

    /// In reais, before rounding.
    pub fn exact(&self, old: Money) -> Decimal {
        let share = Decimal::new(self.hundredths, 4);
        match self.direction {
            Direction::Raise => old.reais() * (Decimal::ONE + share),
            Direction::Lower => old.reais() * (Decimal::ONE - share),
            Direction::ToAmount => Decimal::new(self.hundredths, 2),
        }
    }

    /// The old price itself if rounding would move it the wrong way, or to nothing.
    pub fn new_price(&self, old: Money) -> Money {
        let exact = self.exact(old);
        let round = |reais: Decimal, places: u32| {
            reais.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
        };
        let ten_centavos = Decimal::new(10, 2);
        let rounded = match self.rounding {
            _ if self.direction == Direction::ToAmount => exact,
            Rounding::Centavo => round(exact, 2),
            Rounding::TenCentavos => round(exact, 1),
            Rounding::Real => round(exact, 0),
            Rounding::EndingIn90 => round(exact + ten_centavos, 0) - ten_centavos,
        };
        let new = Money::from_reais(rounded).filter(|new| *new > Money::ZERO).unwrap_or(old);
        match self.direction {
            Direction::Raise => new.max(old),
            Direction::Lower => new.min(old),
            Direction::ToAmount => new,
        }
    }
}

coded_enum! {
    RowState {
        /// It changes by more than half, and waits for staff to include it.
        Jump = "jump",
        /// Its cycle is already scheduled. Staff can give the amount to the cycle after.
        Scheduled = "scheduled",
        /// Its price comes from a recent repricing, which a second one would compound. It waits for staff to include it.
        Recent = "recent",
        /// It cannot be changed, and its problem says why.
        Skipped = "skipped",
        Failed = "failed",
        Ready = "ready",
        Done = "done",
        Unchanged = "unchanged",
        /// Its cycle has been billed with this very amount.
        AlreadySent = "already-sent",
        /// Its cycle has an amount from elsewhere, and staff must say whether to add to that or replace it.
        Occupied = "occupied",
        /// Its problem tells of something that staff must see before they include it.
        Check = "check",
        LeftOut = "left-out",
        // What became of a row that is done, and that sent an invitation. These are never stored.
        Waiting = "waiting",
        Approved = "approved",
        Refused = "refused",
        Unanswered = "unanswered",
    }
}

impl RowState {
    pub fn awaits_staff(self) -> bool {
        matches!(
            self,
            Self::Jump
                | Self::Scheduled
                | Self::Recent
                | Self::Occupied
                | Self::Check
                | Self::LeftOut
        )
    }
}

/// One authorization, or in a repricing one plan.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct BulkRow {
    pub line: i64,
    pub id_rec: Option<String>,
    /// The provider's id of the plan whose price this row changes.
    pub plan: Option<String>,
    /// The payer's name, the plan's title, or what a file's row said if it matched nobody.
    pub label: String,
    /// For a plan, how many variable payers it has.
    pub payers: i64,
    pub frequency: Option<Frequency>,
    pub old_amount: Option<Money>,
    pub new_amount: Option<Money>,
    /// A plan's alone. An authorization's follows from its amounts and frequency.
    pub monthly_change: Money,
    /// The first cycle at the new amount, or the day on which a plan's price changes.
    pub day: Option<Day>,
    /// It is invited to a variable amount.
    pub is_variable: bool,
    pub is_drastic: bool,
    pub state: RowState,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
    /// Of its invitation's link.
    pub token: Option<String>,
}

impl BulkRow {
    pub fn labelled(line: i64, label: String) -> Self {
        Self {
            line,
            id_rec: None,
            plan: None,
            label,
            payers: 1,
            frequency: None,
            old_amount: None,
            new_amount: None,
            monthly_change: Money::ZERO,
            day: None,
            is_variable: false,
            is_drastic: false,
            state: RowState::Ready,
            problem: None,
            token: None,
        }
    }
}

/// What a row acts on where that is no authorization, and what else its preview shows.
#[cfg(feature = "ssr")]
#[derive(Debug, Clone, Default, PartialEq, Eq, sqlx::FromRow)]
pub(crate) struct RowDetails {
    pub ledger_id: Option<super::ids::LedgerId>,
    pub subscription_id: Option<super::ids::SubscriptionId>,
    pub invoice_id: Option<super::ids::InvoiceId>,
    pub item_key: Option<String>,
    /// What it is for, and for whom.
    pub title: Option<String>,
    /// Where the payer answers or pays.
    pub link: Option<String>,
    /// The cycle that a file's row named, or the first date of an invitation.
    pub asked_day: Option<Day>,
    /// What its cycle already has from elsewhere: by hand, or carried from an earlier cycle.
    pub other_amount: Option<Money>,
    /// `other_amount` is part of its new amount.
    pub is_added: bool,
    pub is_mailed: bool,
}

#[cfg(feature = "ssr")]
#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct DetailedRow {
    #[sqlx(flatten)]
    pub row: BulkRow,
    #[sqlx(flatten)]
    pub details: RowDetails,
}

#[cfg(feature = "ssr")]
impl From<BulkRow> for DetailedRow {
    fn from(row: BulkRow) -> Self {
        Self { row, details: RowDetails::default() }
    }
}

/// The rows that are in one state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    pub rows: i64,
    pub old_amount: Money,
    pub new_amount: Money,
    pub monthly_change: Money,
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct BulkChange {
    pub id: BulkId,
    pub user_id: UserId,
    pub created_at: Moment,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub terms: BulkTerms,
    pub state: ImportState,
    /// Why it is held up.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::time::day;

    fn repricing(direction: &str, amount: &str, rounding: &str) -> Result<Repricing, Problem> {
        let form = Form::default().with(Field::Choice, direction).with(Field::Amount, amount);
        Repricing::from_form(
            &form.with(Field::Rounding, rounding).with(Field::Day, "01/04/2027"),
            day("2027-03-01"),
        )
    }

    #[test]
    fn rounds_as_chosen_and_never_against_the_direction() {
        for (direction, amount, rounding, old, new) in [
            ("raise", "7,5%", "centavo", 9990, 10739),
            ("raise", "5", "centavo", 1490, 1565),
            ("raise", "7,5", "ten-centavos", 9990, 10740),
            ("raise", "7,5", "real", 9990, 10700),
            ("raise", "7,5", "ending-in-90", 9990, 10690),
            ("raise", "1", "real", 1520, 1520),
            ("lower", "1", "real", 1490, 1490),
            ("lower", "10", "ending-in-90", 2000, 1790),
            ("lower", "100", "centavo", 2000, 2000),
            ("to", "19,99", "real", 2000, 1999),
        ] {
            let price = repricing(direction, amount, rounding)
                .unwrap()
                .new_price(Money::from_centavos(old));
            assert_eq!(price.centavos(), new, "{direction} {amount} {rounding}");
        }
        for amount in ["100,01", "0", "-5", "R$ 5,00"] {
            assert_eq!(
                repricing("raise", amount, ""),
                Err(Problem::at(Field::Amount, Fault::Percentage))
            );
        }
    }
}
