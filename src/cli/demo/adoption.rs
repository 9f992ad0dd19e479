//! Where plans live in the panel, the demo makes them and adopts its payers, as an administrator would.

use crate::{
    domain::{
        accounts::Staff,
        authorizations::cycles::Frequency,
        billing::{Biller, first_billable},
        form::{Field, Form},
        money::Money,
        problem::Problem,
        query::Query,
    },
    simulator::invented::PLANS,
    workflows::{Panel, Result, accounts::secrets::random_token, billing::control, plans},
};

/// One in this many is left for the visitor to adopt.
const LEFT_ALONE: i64 = 25;
const FIRST_PAYMENT: i64 = 990;

pub async fn make_plans_and_adopt(panel: &Panel) -> Result<()> {
    let (store, author) = (&panel.store, panel.store.staff(Staff::PANEL).await?);
    let form = || Form::default().with(Field::Key, random_token());
    let mut made: Vec<String> = Vec::new();
    for (title, description, frequency, _, amount, minimum, _) in PLANS {
        let frequency = match frequency {
            "WEEKLY" => Frequency::Weekly,
            "ANNUALLY" => Frequency::Yearly,
            _ => Frequency::Monthly,
        };
        let terms = form()
            .with(Field::Title, title)
            .with(Field::Description, description)
            .with(Field::Frequency, frequency.code())
            .with(Field::Amount, Money::from(amount))
            .with(Field::Minimum, Money::from(minimum))
            .with(Field::JoiningFee, Money::from(FIRST_PAYMENT))
            .with(Field::Retries, true)
            .with(Field::Enabled, frequency != Frequency::Yearly);
        let id = plans::create(panel, &author, &terms)
            .await?
            .subject
            .plan_id
            .ok_or(Problem::Internal)?;
        made.push(store.plan(id).await?.ok_or(Problem::Internal)?.provider_id);
    }

    let (query, mut after) =
        (Query::default().with("state", "live").with("biller", Biller::Other.code()), 0);
    let mut adoptable: i64 = 0;
    loop {
        let batch = store.authorizations_after(&query, after).await?;
        let Some(last) = batch.last() else { return Ok(()) };
        after = last.id.0;
        for own in batch {
            let plan = own.reference.as_deref().and_then(|reference| {
                made.get(reference.split('-').nth(1)?.parse::<usize>().ok()?)
            });
            let charges: Vec<_> =
                store.charges_of(own.id).await?.into_iter().map(|charge| charge.standing).collect();
            let Some(from) = first_billable(&own.particulars, &charges, panel.clock.today()) else {
                continue;
            };
            adoptable += 1;
            if adoptable % LEFT_ALONE != 1 {
                let choice = form()
                    .with_some(Field::Id, own.id_rec)
                    .with_some(Field::Plan, plan)
                    .with(Field::Seen, from);
                control::adopt(panel, &author, &choice).await?;
            }
        }
    }
}
