use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::{
    domain::{accounts::Role, billing, form::Field, pauses::Schedule, payers::Contact},
    ui::{protocol::Notice, server::caller},
    workflows::{
        authorizations::{self, timeline},
        pauses,
    },
};
use crate::{
    domain::{
        authorizations::{Authorization, timeline::Entry},
        charges::Charge,
        form::Form,
        listing::Listing,
        payers::contact::Phone,
        pricing::{OneOff, forecast::UpcomingCycle},
        problem::Problem,
        query::Query,
        replacements::Replacement,
        time::Day,
    },
    ui::protocol::Done,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuthorizationView {
    pub authorization: Authorization,
    pub email: Option<String>,
    pub phone: Option<Phone>,
    pub charges: Vec<Charge>,
    /// Only the page shows it, so the wasm does without its parser.
    #[cfg_attr(not(feature = "ssr"), serde(skip))]
    pub timeline: Vec<Entry>,
    /// Its payer is active on its plan, or invited to it.
    pub has_rejoined: bool,
    /// Its subscription's.
    pub paid_until: Option<Day>,
    pub coming: Vec<UpcomingCycle>,
    pub one_off: Option<OneOff>,
    pub plan_price: PlanPrice,
    /// Its amount before any discount.
    pub agreed_amount: Option<crate::domain::money::Money>,

    /// The one that replaces it, and the one by which it replaced another.
    pub handovers: (Option<Replacement>, Option<Replacement>),
    /// The day on which a replacement would start.
    pub handover_date: Option<Day>,
    /// The cycle from which the panel would bill it, if it were adopted.
    pub first_billable: Option<Day>,
    pub held_cycle: Option<(Day, Problem)>,
}

#[cfg(feature = "ssr")]
use crate::domain::ledger;
use crate::domain::pricing::forecast::PlanPrice;

#[server(endpoint = "authorizations/list")]
pub async fn load_authorizations(
    #[server(default)] query: Query,
) -> Result<Listing<Authorization>, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    Ok(staff.shown(panel.store.authorizations(&staff.search(query)).await?))
}

#[server(endpoint = "authorizations/one")]
pub async fn load_authorization(id: String) -> Result<AuthorizationView, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    const CYCLES_SHOWN: usize = 4;
    let store = &panel.store;
    let authorization = store.authorization_by_id_rec(&id).await?.ok_or(Problem::NotFound)?;
    let Contact { email, phone } = staff.shown(store.contact(authorization.payer_id).await?);
    let ledger = store.ledger_of_authorization(authorization.id).await?.ok_or(Problem::NotFound)?;
    let (subscription, mandate) = ledger.mandate(authorization.id).ok_or(Problem::NotFound)?;
    let paid_until = ledger::paid_until(ledger.invoices_of(subscription.id));
    let has_rejoined = ledger.alternatives(subscription, mandate).any(|other| other.is_open());
    let charges = store.charges_of(authorization.id).await?;
    let timeline = timeline::of_authorization(store, &authorization, &charges).await?;
    let handovers = (
        store.replacement_from(authorization.id).await?,
        store.replacement_to(authorization.id).await?,
    );
    let held_cycle = store.held_cycle(authorization.id).await?;
    let (now, today) = (panel.clock.now(), panel.clock.today());
    let forecast = subscription.forecast(mandate, today);
    let schedule = subscription.schedule(now, subscription.day_after_cycles(today, CYCLES_SHOWN));
    Ok(AuthorizationView {
        coming: schedule
            .iter()
            .filter(|debit| debit.authorization_id == mandate.id() && !debit.is_by_pix)
            .map(|debit| debit.cycle)
            .take(CYCLES_SHOWN)
            .collect(),
        plan_price: subscription.offered_price(
            mandate.plan_price(),
            subscription.handover_date(mandate, today).unwrap_or(today),
        ),
        agreed_amount: mandate.agreed_amount(),

        one_off: forecast.pending_one_offs().pop(),
        handover_date: subscription.handover_date(mandate, today),
        first_billable: billing::first_billable(
            &authorization.particulars,
            forecast.charges,
            today,
        ),
        authorization: staff.shown(authorization),
        email,
        phone,
        charges,
        timeline,
        paid_until,
        has_rejoined,
        handovers,
        held_cycle,
    })
}

#[server(endpoint = "authorizations/cancel")]
pub async fn cancel_authorization(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    authorizations::cancel(&panel, &staff, &form).await?;
    let is_waiting = panel
        .store
        .authorization_by_id_rec(form.text(Field::Id))
        .await?
        .is_some_and(|own| own.pauses.leaves_on.is_some() && own.state.can_be_cancelled());
    let notice =
        if is_waiting { Notice::CancellationScheduled } else { Notice::CancellationRequested };
    Ok(Done::back(&form).saying(notice))
}

#[cfg(feature = "ssr")]
pub async fn load_schedule(id_rec: &str) -> Result<Schedule, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    pauses::schedule(
        &panel,
        panel.store.authorization_by_id_rec(id_rec).await?.ok_or(Problem::NotFound)?,
    )
    .await
}

#[cfg(feature = "ssr")]
pub async fn load_running_schedule(handle: &str) -> Result<Schedule, Problem> {
    pauses::running_schedule(&caller(Role::Operator)?.0, handle).await
}

#[server(endpoint = "authorizations/pause")]
pub async fn pause_authorization(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    pauses::pause(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::Paused))
}

#[server(endpoint = "authorizations/resume")]
pub async fn resume_authorization(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    pauses::resume(&panel, &staff, &form, false).await?;
    Ok(Done::back(&form).saying(Notice::Resumed))
}

#[server(endpoint = "authorizations/undo-cancellation")]
pub async fn undo_cancellation(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    pauses::resume(&panel, &staff, &form, true).await?;
    Ok(Done::back(&form).saying(Notice::CancellationUndone))
}
