//! Staff say whether authorizations made elsewhere are fixed or variable. Nothing goes to the provider.

use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form},
        pricing::Mode,
        problem::Problem,
        query::Query,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

pub(crate) struct DeclareMode {
    /// `None` withdraws an earlier declaration.
    pub mode: Option<Mode>,
    pub filter: Query,
    /// How many rows the user was shown. If the filter now has more or fewer, nothing changes.
    pub count: u64,
}

pub async fn declare(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let mode = form.read(Field::Choice, |code| match code {
        "unknown" => Ok(None),
        _ => Mode::from_code(code).map(Some).ok_or(Fault::Choice),
    })?;
    let count: u64 = form.text(Field::Seen).parse().map_err(|_| Problem::Malformed)?;
    let filter = Query::parse(form.text(Field::Filter));
    DeclareMode { mode, filter, count }.run(panel, Submission::of_form(staff, form)?).await
}

impl DeclareMode {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { mode, filter, count } = self;
        let single =
            panel.store.authorization_by_id_rec(filter.get("id_rec").unwrap_or_default()).await?;
        run_idempotent(panel, submission, "modes".into(), move |request| async move {
            let intent = Intent::DeclareMode {
                mode,
                count,
                filter: single.is_none().then(|| filter.to_string()),
            };
            let subject =
                Subject { authorization_id: single.map(|one| one.id), ..Subject::default() };
            let mut tx = request.panel.store.write().await?;
            let change = request.record(&mut tx, subject, intent).await?;
            if tx.declare_mode(&filter, mode, change).await? != count {
                return Err(Problem::ListChanged);
            }
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}
