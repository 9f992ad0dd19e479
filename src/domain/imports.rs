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

/// Each column's field, its name in the template, and whether a file must have it.
pub const COLUMNS: [(Field, &str, bool); 10] = [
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
];

pub fn column_name(field: Field) -> &'static str {
    COLUMNS.iter().find(|column| column.0 == field).map_or(field.code(), |column| column.1)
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
}

coded_enum! {
    Verdict {
        Ready = "ready",
        Created = "created",
        Faulty = "faulty",
        /// An earlier row of the file is for the same payer and plan.
        Repeated = "repeated",
        /// This very invitation exists.
        AlreadyInvited = "already-invited",
        AlreadyLive = "already-live",
        /// The payer has another invitation to that plan.
        AlreadyWaiting = "already-waiting",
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
