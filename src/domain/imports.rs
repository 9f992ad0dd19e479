//! A file of payers on its way to becoming invitations.

use serde::{Deserialize, Serialize};

use super::{
    form::{Field, Form},
    ids::{ImportId, UserId},
    invitations::Warning,
    problem::Problem,
    time::Moment,
};

pub const MAX_FILE_BYTES: usize = 20 << 20;
pub const MAX_UNPACKED_BYTES: u64 = 200 << 20;
pub const MAX_ROWS: usize = 100_000;
/// As many as a spreadsheet has, since one may save them all, however empty.
pub const MAX_COLUMNS: usize = 16_384;
/// Later columns are ignored.
pub const COLUMNS_READ: usize = 200;
/// Of all cells together.
pub const MAX_TEXT_BYTES: usize = 40 << 20;

/// What can be given once for a whole file.
pub const FILE_WIDE: [Field; 3] = [Field::Plan, Field::Variable, Field::FirstDate];

/// Each column's field, its name in the template, and whether an invitation needs it.
pub const COLUMNS: [(Field, &str, bool); 15] = [
    (Field::Name, "nome", true),
    (Field::Document, "cpf_cnpj", true),
    (Field::Email, "email", false),
    (Field::Phone, "telefone", false),
    (Field::Plan, "plano", true),
    (Field::Variable, "modalidade", true),
    (Field::Amount, "valor", true),
    (Field::FirstDate, "primeira_cobranca", true),
    (Field::LastDate, "data_final", false),
    (Field::Reference, "referencia", false),
    (Field::Beneficiary, "beneficiario", false),
    (Field::Discount, "desconto", false),
    (Field::Status, "situacao", false),
    (Field::DiscountUntil, "desconto_ate", false),
    (Field::Frequency, "frequencia", false),
];

pub fn column_name(field: Field) -> &'static str {
    match field {
        Field::Id => "id_rec",
        Field::Month => "mes",
        _ => {
            COLUMNS.iter().find(|column| column.0 == field).map_or(field.code(), |column| column.1)
        }
    }
}

/// One of a file's columns, and what it was taken for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    /// Or its letter, if it has none.
    pub header: String,
    pub samples: Vec<String>,
    pub field: Option<Field>,
    /// It may be this field's, and staff must say.
    pub doubt: Option<Field>,
}

/// How a file was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    pub columns: Vec<Column>,
    /// What was given of [`FILE_WIDE`].
    pub defaults: Form,
    /// What staff must settle before the file has any rows.
    pub question: Option<Problem>,
}

/// Why a whole file cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileFault {
    TooLarge,
    TooLargeUnpacked,
    TooManyRows,
    NoRows,
    NotATable,
    OldExcel,
    /// A character that Windows-1252 does not explain, on this line.
    Encoding(usize),
    MissingColumns(Vec<String>),
    RepeatedColumn(String),
    /// The date on this line has its month first, so the others may have too.
    MonthFirst(usize),
    /// On this line.
    TooManyColumns(usize),
    TooMuchText,
    /// This line opens a quote and does not close it.
    OpenQuote(usize),
    /// The headers of the columns that may be the named field's.
    DoubtfulColumns(String, Vec<String>),
    NoSuchColumn(String),
    /// More rows than one change to many payers takes.
    TooManyForBulk,
    /// The names of the sheets that may be meant.
    DoubtfulSheets(Vec<String>),
    NoSuchSheet(String),
}

coded_enum! {
    Verdict {
        Ready = "ready",
        Created = "created",
        Faulty = "faulty",
        /// An earlier row of the file is for the same payer, plan and beneficiary.
        Repeated = "repeated",
        /// This very invitation exists.
        AlreadyInvited = "already-invited",
        AlreadyLive = "already-live",
        /// The payer has another invitation to that plan.
        AlreadyWaiting = "already-waiting",
        /// It sums the other rows.
        Total = "total",
        /// It may be for a subscription that exists, or for an earlier row's, and staff must say.
        Held = "held",
        /// The file says that this person is no longer a customer.
        Inactive = "inactive",
        /// Its end date comes before its first debit.
        Ended = "ended",
        /// The spreadsheet does not show it.
        Hidden = "hidden",
        LeftOut = "left-out",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Row {
    pub line: i64,
    /// Each value as understood or, where it has a fault, as it was written.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub form: Form,
    pub verdict: Verdict,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub warnings: Vec<Warning>,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
}

coded_enum! {
    ImportState {
        Preview = "preview",
        Running = "running",
        Finished = "finished",
        Stopped = "stopped",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Import {
    pub id: ImportId,
    pub user_id: UserId,
    pub file_name: String,
    pub created_at: Moment,
    pub state: ImportState,
    /// Why it is held up.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
    /// How many rows have each verdict.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub counts: std::collections::BTreeMap<Verdict, i64>,
}

impl Import {
    pub fn count(&self, verdict: Verdict) -> i64 {
        self.counts.get(&verdict).copied().unwrap_or(0)
    }
}

coded_enum! {
    /// What a file's amount is, for a payer whose amount is variable.
    AmountMeaning {
        Price = "price",
        Minimum = "minimum",
    }
}

coded_enum! {
    DiscountUnit {
        Percent = "percent",
        Reais = "reais",
    }
}

coded_enum! {
    /// What became of an imported person.
    Answer {
        Accepted = "accepted",
        Unanswered = "unanswered",
        Refused = "refused",
        /// They have no authorization, and are billed by Pix or not at all.
        ByPix = "by-pix",
    }
}

/// A [`Layout`] with the sheet that it is of. Stored as JSON.
#[cfg(feature = "ssr")]
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Reading {
    #[serde(flatten)]
    pub layout: Layout,
    #[serde(default)]
    pub sheet: Option<String>,
    /// Every sheet that is visible and not empty.
    #[serde(default)]
    pub sheets: Vec<String>,
    /// The lines that staff had left out when the file was last read.
    #[serde(default)]
    pub left_out: std::collections::BTreeSet<i64>,
}

/// A [`Row`] with what its preview says of it.
#[cfg(feature = "ssr")]
#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct PreviewRow {
    #[sqlx(flatten)]
    pub row: Row,
    #[sqlx(flatten)]
    pub expected: super::subscriptions::Expected,
    /// Its invitation will be e-mailed.
    pub is_mailed: bool,
    /// It is not ready, and would be if staff said so.
    pub can_include: bool,
    /// Its file or staff have said that it is not the subscription that it resembles.
    pub is_distinct: bool,
    /// The invitation that it made or found.
    pub invitation_id: Option<super::ids::InvitationId>,
    /// The payer whose subscription it matches.
    pub payer_id: Option<super::ids::PayerId>,
}

#[cfg(feature = "ssr")]
impl From<Row> for PreviewRow {
    fn from(row: Row) -> Self {
        Self {
            row,
            expected: Default::default(),
            is_mailed: false,
            can_include: false,
            is_distinct: false,
            invitation_id: None,
            payer_id: None,
        }
    }
}
