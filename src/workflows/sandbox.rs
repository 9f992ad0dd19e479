//! What staff can do only where no real money moves.

use std::time::Duration;

use super::{Panel, Result, authorizations, background::jobs, sync};
use crate::domain::{
    accounts::Staff,
    changes::Intent,
    form::{Fault, Field, Form, whole_number},
    problem::Problem,
    status::{Environment, PayerAct},
};

pub async fn act_as_payer(panel: &Panel, staff: &Staff, form: &Form) -> Result<()> {
    if !panel.site.environment.lets_staff_act_as_payer(panel.provider.can()) {
        return Err(Problem::Forbidden);
    }
    let act = form.read(Field::Choice, |code| PayerAct::from_code(code).ok_or(Fault::Choice))?;
    let id_rec = form.text(Field::Id);
    panel.store.authorization_by_id_rec(id_rec).await?.ok_or(Problem::NotFound)?;
    panel.provider.act_as_payer(id_rec, act).await?;
    panel.audit(staff, Some(id_rec), Intent::ActAsPayer { act }).await?;
    authorizations::refresh(panel, id_rec).await?;
    if panel.provider.can().needs_first_payment {
        sync::new_charges(panel).await?;
    }
    panel.wakeups.jobs_due.notify_one();
    Ok(())
}

/// The demo's simulator runs on the panel's clock, and bills the days that it finds have passed.
pub async fn advance_date(panel: &Panel, form: &Form) -> Result<()> {
    if panel.site.environment != Environment::Demo {
        return Err(Problem::Forbidden);
    }
    let days = form.read(Field::Choice, whole_number(1, 31))?;
    // Jobs must run on each day, as they would if the days really passed.
    let (ticks, days_each) = if jobs::any_open(panel).await? { (days, 1) } else { (1, days) };
    for _ in 0..ticks {
        panel.clock.advance(Duration::from_hours(24 * days_each.unsigned_abs()));
        sync::now(panel).await?;
    }
    Ok(())
}
