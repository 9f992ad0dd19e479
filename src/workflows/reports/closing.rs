//! "Fechar mês": a month's figures and files stay as they are, and whatever touches it later is an
//! adjustment in an open month.

use super::{period, statement::coverage};
use crate::{
    domain::{
        changes::{Change, Intent, Subject},
        problem::Problem,
        reports::Month,
    },
    store::Store,
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

/// Fails unless this month is the one that can be closed next, or with `on` false reopened.
pub(crate) async fn check_turn(store: &Store, month: Month, on: bool) -> Result<()> {
    let last = store.closings().await?.pop().map(|closing| Month::of(closing.month));
    match (on, last) {
        (true, _) if month >= Month::of(store.now().day()) || Some(month) <= last => {
            Err(Problem::WrongState)
        }
        (true, Some(last)) if month != last.plus(1) => {
            Err(Problem::OtherMonthFirst(last.plus(1).first()))
        }
        (false, _) if Some(month) > last => Err(Problem::WrongState),
        (false, Some(last)) if month != last => Err(Problem::OtherMonthFirst(last.first())),
        _ => Ok(()),
    }
}

pub(crate) async fn set_closed(
    panel: &Panel,
    submission: Submission,
    month: Month,
    on: bool,
) -> Result<Change> {
    run_idempotent(panel, submission, "closing".into(), move |request| async move {
        let store = &request.panel.store;
        check_turn(store, month, on).await?;
        store.review().await?;
        let (coverage, mut tx) = (coverage(store).await?, store.write().await?);
        match on {
            true => tx.close_month(period(month, &coverage), request.origin.user).await?,
            false => tx.reopen_month(month).await?,
        }
        let change = request
            .record(&mut tx, Subject::default(), Intent::CloseMonth { month: month.first(), on })
            .await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}

/// Before a report or its file is made, and once a day, so that an adjustment is dated when its cause came.
pub(crate) async fn book_adjustments(store: &Store) -> Result<()> {
    for closing in store.closings().await? {
        let (coverage, mut tx) = (coverage(store).await?, store.write().await?);
        // It may have been reopened while this waited for the writer.
        if store.closings().await?.iter().any(|still| still.month == closing.month) {
            tx.adjust_closed_month(period(Month::of(closing.month), &coverage)).await?;
        }
        tx.commit().await?;
    }
    Ok(())
}
