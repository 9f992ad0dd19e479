//! The panel takes over the billing of many authorizations that were made elsewhere.

use super::{live_authorizations, row_of, skip_on_problem, stage};
use crate::{
    domain::charges::sale::Sale,
    providers::{PageRequest, Sales, WHOLE_PAGE},
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::Authorization,
        billing::{Biller, first_billable},
        bulk::{BulkRow, BulkTerms, RowState},
        form::{Fault, Field, Form},
        ids::BulkId,
        plans::Plan,
        pricing::{is_drastic, regular_price},
        problem::Problem,
        query::Query,
    },
    workflows::{
        Panel, Result,
        billing::control::{Adopt, adoption_doubt},
        changes::submission::Submission,
        pricing::forecast::BillingContext,
        sync::quota,
    },
};

pub async fn preview_from_form(panel: &Panel, staff: &Staff, form: &Form) -> Result<BulkId> {
    let plan = panel
        .store
        .plan_by_provider_id(form.text(Field::Plan))
        .await?
        .ok_or(Problem::at(Field::Plan, Fault::Choice))?;
    preview(panel, staff, &Query::parse(form.text(Field::Filter)), &plan).await
}

pub async fn preview(panel: &Panel, staff: &Staff, filter: &Query, plan: &Plan) -> Result<BulkId> {
    let sales = coming_sales(panel).await?;
    let mut rows: Vec<BulkRow> = Vec::new();
    for (line, own) in (1..).zip(
        live_authorizations(panel, &filter.clone().with("biller", Biller::Other.code())).await?,
    ) {
        let mut row = row_of(line, &own);
        let planned = plan_row(panel, own, (plan, &sales), &mut row).await;
        skip_on_problem(&mut row, planned)?;
        rows.push(row);
    }
    let terms =
        BulkTerms::Adoption { plan_id: plan.provider_id.clone(), plan_title: plan.name().into() };
    stage(panel, staff, terms, rows).await
}

/// In one list, since asking for each payer's would use up the provider's quota.
async fn coming_sales(panel: &Panel) -> Result<Vec<Sale>> {
    let (client, now, mut sales) =
        (panel.merchant_billing()?, panel.clock.now(), Vec::<Sale>::new());
    for index in 0.. {
        quota::allow_spare(panel).await?;
        let page = client
            .sales(Sales::DueFrom(now.day()), PageRequest { index, ..WHOLE_PAGE }, now)
            .await?;
        sales.extend(page.rows);
        if page.is_last || page.received == 0 {
            break;
        }
    }
    Ok(sales)
}

async fn plan_row(
    panel: &Panel,
    own: Authorization,
    (plan, sales): (&Plan, &[Sale]),
    row: &mut BulkRow,
) -> Result<()> {
    if plan.terms.frequency != own.particulars.frequency {
        return Err(Problem::at(Field::Plan, Fault::OtherFrequency));
    }
    row.new_amount = own
        .mode
        .zip(own.particulars.amount)
        .map(|(mode, amount)| regular_price(mode, amount, plan.terms.amount));
    let (context, today) = (BillingContext::of(&panel.store, own).await?, panel.clock.today());
    let charges = context.outlook(today).charges;
    let last_charge =
        charges.iter().filter(|charge| charge.cycle.is_some()).max_by_key(|charge| charge.cycle);
    row.old_amount = last_charge.and_then(|charge| charge.amount);
    row.is_drastic =
        row.old_amount.zip(row.new_amount).is_some_and(|(old, new)| is_drastic(old, new));
    let from = first_billable(&context.authorization.particulars, charges, today)
        .ok_or(Problem::NoCycleLeft)?;
    (row.day, row.problem) =
        (Some(from), adoption_doubt(panel, &context, (from, row.new_amount), sales).await?);
    if row.problem.is_some() {
        row.state = RowState::Check;
    }
    Ok(())
}

/// A cycle that has moved may have been charged by a system that is still running, so that row fails.
pub(super) async fn adopt(
    panel: &Panel,
    plan_id: &str,
    row: &BulkRow,
    once: Submission,
) -> Result<RowState> {
    let command = Adopt {
        id_rec: row.id_rec.clone().unwrap_or_default(),
        plan_id: plan_id.into(),
        first_cycle: row.day,
        is_confirmed: false,
        shown: row.problem.clone(),
    };
    match command.run(panel, once).await {
        Err(Problem::CycleMoved(_)) => Err(Problem::ChangedSincePreview),
        result => result.map(|_| RowState::Done),
    }
}
