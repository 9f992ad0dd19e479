//! Reads, which come from the cache alone. The doc comments become the OpenAPI description.

use crate::domain::ids::LedgerId;
use axum::Json;

use super::{
    caller::Caller,
    input::{Filters, Id, List, document, filters, page},
    problem::ApiError,
};
use crate::{
    domain::{
        api::{Authorization, Charge, Date, Event, Payer, Plan},
        authorizations::AuthorizationState,
        charges::ChargeState,
        ids::{ChargeId, PayerId},
        outgoing::EventType,
        problem::Problem,
    },
    store::api::{AuthorizationFilter, ChargeFilter, PageRequest},
};

type Result<T> = std::result::Result<Json<T>, ApiError>;

pub fn payer(id: Option<String>) -> std::result::Result<Option<PayerId>, ApiError> {
    id.map(|id| {
        PayerId::parse(&id).ok_or_else(|| ApiError::invalid("payer", "Use a payer's `id`."))
    })
    .transpose()
}

filters!(PlanFilters { enabled: bool });

/// List plans
#[utoipa::path(get, path = "/plans", tag = "plans", params(PlanFilters), responses((status = 200, description = "A page", body = List<Plan>)))]
pub async fn list_plans(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<PlanFilters>,
) -> Result<List<Plan>> {
    let (page, mut plans) = (page(asked.cursor, asked.limit)?, panel.store.plans().await?);
    plans.retain(|plan| {
        plan.id.0 > page.after && asked.enabled.is_none_or(|enabled| plan.is_enabled() == enabled)
    });
    plans.sort_by_key(|plan| plan.id);
    let (plans, next) = page.cut(plans, |plan| plan.id.0);
    Ok(List::shown_to(&staff, (plans.into_iter().map(Plan::from).collect(), next)))
}

/// Read a plan
#[utoipa::path(get, path = "/plans/{id}", tag = "plans", params(("id" = String, Path)), responses((status = 200, description = "The plan", body = Plan)))]
pub async fn get_plan(Caller { panel, .. }: Caller, Id(id): Id) -> Result<Plan> {
    Ok(Json(panel.store.plan_by_provider_id(&id).await?.ok_or(Problem::NotFound)?.into()))
}

filters!(PayerFilters {
    /// A whole CPF or CNPJ
    document: String,
    /// Of any of their authorizations
    reference: String,
});

/// List payers
#[utoipa::path(get, path = "/payers", tag = "payers", params(PayerFilters), responses((status = 200, description = "A page", body = List<Payer>)))]
pub async fn list_payers(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<PayerFilters>,
) -> Result<List<Payer>> {
    let filter = AuthorizationFilter {
        document: document(asked.document)?,
        reference: asked.reference,
        ..AuthorizationFilter::default()
    };
    Ok(List::shown_to(
        &staff,
        panel.store.api_payers(&filter, page(asked.cursor, asked.limit)?).await?,
    ))
}

/// Read a payer
#[utoipa::path(get, path = "/payers/{id}", tag = "payers", params(("id" = String, Path)), responses((status = 200, description = "The payer", body = Payer)))]
pub async fn get_payer(Caller { panel, staff }: Caller, Id(id): Id) -> Result<Payer> {
    let payer = panel
        .store
        .payer(PayerId::parse(&id).ok_or(Problem::NotFound)?)
        .await?
        .ok_or(Problem::NotFound)?;
    let ledger = panel.store.ledger(LedgerId::of_payer(payer.id)).await?;
    Ok(Json(staff.shown(Payer::of(payer, &ledger, panel.clock.now()))))
}

filters!(AuthorizationFilters {
    /// A whole CPF or CNPJ
    document: String,
    /// Also finds its renewals and replacements
    reference: String,
    payer: String,
    plan: String,
    state: AuthorizationState,
});

/// List authorizations
#[utoipa::path(get, path = "/authorizations", tag = "authorizations", params(AuthorizationFilters), responses((status = 200, description = "A page", body = List<Authorization>)))]
pub async fn list_authorizations(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<AuthorizationFilters>,
) -> Result<List<Authorization>> {
    let filter = AuthorizationFilter {
        id_rec: None,
        document: document(asked.document)?,
        reference: asked.reference,
        payer: payer(asked.payer)?,
        plan: asked.plan,
        state: asked.state,
    };
    Ok(List::shown_to(
        &staff,
        panel.store.api_authorizations(&filter, page(asked.cursor, asked.limit)?).await?,
    ))
}

/// Read an authorization
#[utoipa::path(get, path = "/authorizations/{id}", tag = "authorizations", params(("id" = String, Path)), responses((status = 200, description = "The authorization", body = Authorization)))]
pub async fn get_authorization(
    Caller { panel, staff }: Caller,
    Id(id): Id,
) -> Result<Authorization> {
    let id = panel.store.authorization_by_id_rec(&id).await?.ok_or(Problem::NotFound)?.id;
    Ok(Json(staff.shown(panel.store.api_authorization(id).await?.ok_or(Problem::NotFound)?)))
}

filters!(ChargeFilters {
    /// A whole CPF or CNPJ
    document: String,
    /// Its authorization's
    reference: String,
    authorization: String,
    payer: String,
    plan: String,
    state: ChargeState,
    due_from: Date,
    due_to: Date,
    paid_from: Date,
    paid_to: Date,
});

/// List charges
#[utoipa::path(get, path = "/charges", tag = "charges", params(ChargeFilters), responses((status = 200, description = "A page", body = List<Charge>)))]
pub async fn list_charges(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<ChargeFilters>,
) -> Result<List<Charge>> {
    let owner = AuthorizationFilter {
        id_rec: asked.authorization,
        document: document(asked.document)?,
        reference: asked.reference,
        payer: payer(asked.payer)?,
        plan: asked.plan,
        state: None,
    };
    let day = |date: Option<Date>| date.map(|date| date.0);
    let own = ChargeFilter {
        state: asked.state,
        due: (day(asked.due_from), day(asked.due_to)),
        paid: (day(asked.paid_from), day(asked.paid_to)),
    };
    Ok(List::shown_to(
        &staff,
        panel.store.api_charges((&owner, &own), page(asked.cursor, asked.limit)?).await?,
    ))
}

/// Read a charge
#[utoipa::path(get, path = "/charges/{id}", tag = "charges", params(("id" = String, Path)), responses((status = 200, description = "The charge", body = Charge)))]
pub async fn get_charge(Caller { panel, staff }: Caller, Id(id): Id) -> Result<Charge> {
    let id = ChargeId::parse(&id).ok_or(Problem::NotFound)?;
    Ok(Json(staff.shown(panel.store.api_charge(id).await?.ok_or(Problem::NotFound)?)))
}

filters!(EventFilters {
    /// The id of the last event that you have
    after: String,
    r#type: EventType,
});

/// List the events of the last 90 days
#[utoipa::path(get, path = "/events", tag = "events", params(EventFilters), responses((status = 200, description = "A page", body = List<Event>)))]
pub async fn list_events(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<EventFilters>,
) -> Result<List<Event>> {
    let mut page = page(asked.cursor, asked.limit)?;
    if let Some(id) = asked.after {
        let unknown = || {
            ApiError::invalid(
                "after",
                "No event has this id, or it is no longer kept. Start again without `after`.",
            )
        };
        page = PageRequest {
            after: page.after.max(panel.store.position_of_event(&id).await?.ok_or_else(unknown)?),
            ..page
        };
    }
    Ok(List::shown_to(&staff, panel.store.outgoing_events(asked.r#type, page).await?))
}
