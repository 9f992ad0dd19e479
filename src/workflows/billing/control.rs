//! What administrators and the provider decide about billing: whom the panel bills, and whether.

use crate::domain::{
    charges::{ChargeState, sale::Sale},
    money::Money,
    pricing::regular_price,
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::AuthorizationState,
        billing::{Biller, BillingOrder, first_billable},
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form},
        problem::Problem,
        time::{Day, Moment},
    },
    store::{self, Tx},
    workflows::{
        Panel, Result, authorizations,
        changes::{run_idempotent, submission::Submission},
        charges::sales,
        pricing::forecast::BillingContext,
        sync,
    },
};

/// Another system may move a due date off a weekend or a holiday.
const NEAR_DAYS: i32 = 3;

pub(crate) struct SetBillingState {
    pub order: BillingOrder,
}

pub async fn set_billing_state(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let order =
        form.read(Field::Choice, |code| BillingOrder::from_code(code).ok_or(Fault::Choice))?;
    SetBillingState { order }.run(panel, Submission::of_form(staff, form)?).await
}

impl SetBillingState {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        panel.merchant_billing()?;
        let order = self.order;
        run_idempotent(panel, submission, "billing".into(), move |request| async move {
            let mut tx = request.panel.store.write().await?;
            match order {
                BillingOrder::DeclareEligible => {
                    set_eligibility(&mut tx, true, request.panel.clock.now()).await?
                }
                _ => tx.pause_billing(order == BillingOrder::Pause).await?,
            }
            let change =
                request.record(&mut tx, Subject::default(), Intent::SteerBilling { order }).await?;
            tx.commit().await?;
            request.panel.wakeups.jobs_due.notify_one();
            Ok(change)
        })
        .await
    }
}

pub async fn set_eligibility(tx: &mut Tx, is_eligible: bool, at: Moment) -> store::Result<()> {
    if tx.set_eligibility(is_eligible, at).await? {
        // Losing it may have cancelled authorizations and debits, with or without an event for each.
        tx.strand_open_charges().await?;
        tx.look_up_open_charges(None, at).await?;
        sync::want_everything(tx).await?;
    }
    Ok(())
}

/// Has the panel bill an authorization that was made elsewhere.
pub(crate) struct Adopt {
    pub id_rec: String,
    pub plan_id: String,
    /// The first cycle that the user was told the panel would bill. If it is now another, nothing changes.
    pub first_cycle: Option<Day>,
    /// The user has just been shown its [`adoption_doubt`], and wants to go on.
    pub is_confirmed: bool,
    /// The doubt that a preview showed. Any other stops it.
    pub shown: Option<Problem>,
}

/// What an administrator must see before the panel bills `price` from the cycle `from`. `sales` are the
/// provider's that are due from today on.
pub(crate) async fn adoption_doubt(
    panel: &Panel,
    context: &BillingContext,
    (from, price): (Day, Option<Money>),
    sales: &[Sale],
) -> Result<Option<Problem>> {
    let (charges, today) = (&context.mandate().statuses, panel.clock.today());
    // The panel leaves alone a cycle that has had any charge, so nobody would bill this one.
    let deleted = charges
        .iter()
        .filter(|charge| charge.state == ChargeState::Cancelled)
        .filter_map(|charge| charge.cycle);
    let deleted = deleted.filter(|cycle| (today..from).contains(cycle)).min();
    let customer = panel.store.customer_of(context.authorization.id).await?;
    let amounts = [price, charges.last().and_then(|charge| charge.amount)];
    for sale in sales.iter().filter(|sale| {
        customer.is_some() && sale.customer_id == customer && amounts.contains(&sale.amount)
    }) {
        let open =
            sale.facts.iter().filter(|fact| fact.state.is_upcoming()).find_map(|fact| fact.due);
        if let Some((due, amount)) =
            open.filter(|due| due.days_since(from).abs() <= NEAR_DAYS).zip(sale.amount)
            && panel.store.acquaintance(sale).await?.id_rec.is_none()
        {
            return Ok(Some(Problem::OpenPix(due, amount, deleted)));
        }
    }
    Ok(deleted.map(Problem::CycleDeleted))
}

pub async fn adopt(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command = Adopt {
        id_rec: form.text(Field::Id).into(),
        plan_id: form.text(Field::Plan).into(),
        first_cycle: Day::parse(form.text(Field::Seen)).ok(),
        is_confirmed: form.is_on(Field::Confirm),
        shown: None,
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl Adopt {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let plan = panel
            .store
            .plan_by_provider_id(&self.plan_id)
            .await?
            .ok_or(Problem::at(Field::Plan, Fault::Choice))?;
        panel.store.authorization_by_id_rec(&self.id_rec).await?.ok_or(Problem::NotFound)?;
        run_idempotent(
            panel,
            submission,
            authorizations::lock_key(&self.id_rec),
            move |request| async move {
                let panel = &request.panel;
                let own = authorizations::refresh(panel, &self.id_rec).await?;
                if own.state != AuthorizationState::Live || own.biller != Some(Biller::Other) {
                    return Err(Problem::WrongState);
                }
                if plan.terms.frequency != own.particulars.frequency {
                    return Err(Problem::at(Field::Plan, Fault::OtherFrequency));
                }
                // Whoever billed it until now may just have charged its next cycle.
                let sales =
                    sales::of_payer(panel, panel.merchant_billing()?, own.id, panel.clock.today())
                        .await?;
                let (context, today) =
                    (BillingContext::of(&panel.store, own).await?, panel.clock.today());
                let own = &context.authorization;
                let from = first_billable(&own.particulars, context.outlook(today).charges, today)
                    .ok_or(Problem::NoCycleLeft)?;
                if self.first_cycle != Some(from) {
                    return Err(Problem::CycleMoved(from));
                }
                let price = own
                    .mode
                    .zip(own.particulars.amount)
                    .map(|(mode, amount)| regular_price(mode, amount, plan.terms.amount));
                if let Some(doubt) = adoption_doubt(panel, &context, (from, price), &sales)
                    .await?
                    .filter(|doubt| !self.is_confirmed && Some(doubt) != self.shown.as_ref())
                {
                    return Err(doubt);
                }
                let mut tx = panel.store.write().await?;
                tx.adopt(own.id, plan.id, from).await?;
                let subject = Subject { authorization_id: Some(own.id), ..Subject::default() };
                let change = request
                    .record(&mut tx, subject, Intent::Adopt { plan: plan.name().into(), from })
                    .await?;
                tx.commit().await?;
                panel.wakeups.jobs_due.notify_one();
                Ok(change)
            },
        )
        .await
    }
}

/// Undoes an adoption. Charges already created stand.
pub(crate) struct Disown {
    pub id_rec: String,
}

pub async fn disown(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    Disown { id_rec: form.text(Field::Id).into() }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl Disown {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        run_idempotent(
            panel,
            submission,
            authorizations::lock_key(&self.id_rec),
            |request| async move {
                let store = &request.panel.store;
                let own =
                    store.authorization_by_id_rec(&self.id_rec).await?.ok_or(Problem::NotFound)?;
                if !own.is_adopted()
                    || store
                        .replacement_from(own.id)
                        .await?
                        .is_some_and(|replacement| replacement.is_under_way())
                {
                    return Err(Problem::WrongState);
                }
                let mut tx = store.write().await?;
                tx.disown(own.id).await?;
                let subject = Subject { authorization_id: Some(own.id), ..Subject::default() };
                let change = request.record(&mut tx, subject, Intent::Disown {}).await?;
                tx.commit().await?;
                Ok(change)
            },
        )
        .await
    }
}

pub use crate::compat::workflows_billing_control::*;
