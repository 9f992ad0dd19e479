//! Inviting a payer. The doc comments become the OpenAPI description.

use crate::domain::authorizations::cycles::MAX_LEAD_DAYS;
use crate::{
    domain::{api::Discount, collection::Collection, ids::ChangeId, pricing::discount::Reduction},
    workflows::{api::requests, changes::submission::Submission, invitations::parse_beneficiary},
};
use axum::{Json, response::Response};
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    caller::Caller,
    input::{Filters, Id, List, document, filters, page, positive},
    problem::ApiError,
    requests::Write,
};
use crate::{
    domain::{
        api::{Amount, Date, Invitation},
        form::{Fault, Faults, Field},
        ids::InvitationId,
        invitations::{
            InvitationTerms, Offer, check_first_date, check_last_date, check_plan, parse_name,
            parse_reference, suggested_first_date, suggested_with,
        },
        money::Money,
        payers::{
            contact::{Phone, parse_email},
            tax_id::TaxId,
        },
        plans::Plan,
        pricing::Mode,
        problem::Problem,
        provider::Abilities,
        time::Day,
    },
    store::api::AuthorizationFilter,
    workflows::{
        Panel,
        invitations::{Invite, Occasion, new_reference},
    },
};

const USUAL_VALIDITY_MINUTES: i64 = 24 * 60;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewInvitation {
    /// A plan's `id`.
    plan: String,
    #[schema(examples("Marina Conceição"))]
    name: String,
    /// A CPF or a CNPJ, with or without its punctuation.
    #[schema(examples("52998224725"))]
    document: String,
    email: Option<String>,
    phone: Option<String>,
    /// `fixed` unless given.
    mode: Option<Mode>,
    /// The minimum, when variable. The plan's unless given.
    amount: Option<Amount>,
    /// Unless given, a few days from now, which leaves the payer time to answer.
    first_date: Option<Date>,
    last_date: Option<Date>,
    /// Your own id for this subscription. Each can be used once.
    reference: Option<String>,
    /// Whom or what it is for: a student, a flat, a car. Up to 100 characters.
    beneficiary: Option<String>,
    /// With a fixed amount, it is taken off `amount`, and the payer authorizes what is left.
    discount: Option<Discount>,
    /// Whether it goes on by Pix if the invitation is not accepted, or the payer cancels at their bank. The plan's rule unless given.
    falls_back_to_pix: Option<bool>,
    /// `debit` unless given. With `pix`, nothing is authorized, and the payer pays each invoice at their link.
    collection: Option<Collection>,
    /// What the payer pays on approving.
    joining_fee: Option<Amount>,
    /// True takes the plan's joining fee, unless `joining_fee` gives another. A provider that requires a first payment always takes one.
    pay_now: Option<bool>,
    /// Whether a failed debit is tried again. The plan's rule unless given.
    retries: Option<bool>,
    /// The QR code's life in minutes; a day unless given.
    validity: Option<i64>,
}

/// A site sends an empty text for a field that its user left blank.
fn optional<T>(
    text: Option<String>,
    parse: impl FnOnce(&str) -> Result<T, Fault>,
) -> Result<Option<T>, Fault> {
    text.as_deref().map(str::trim).filter(|text| !text.is_empty()).map(parse).transpose()
}

impl NewInvitation {
    fn terms(
        self,
        plan: &Plan,
        reduction: Option<Reduction>,
        today: Day,
        can: Abilities,
    ) -> Result<InvitationTerms, Problem> {
        let (mut faults, mode) = (Faults::default(), self.mode.unwrap_or(Mode::Fixed));
        let frequency = faults.check(Field::Plan, check_plan(Some(plan)));
        let first_payment = faults.check(Field::JoiningFee, self.first_payment(plan, can));
        let payer_name = faults.check(Field::Name, parse_name(&self.name));
        let payer_document = faults.check(Field::Document, TaxId::parse(&self.document));
        let email = faults.check(Field::Email, optional(self.email, parse_email));
        let phone = faults.check(Field::Phone, optional(self.phone, Phone::parse));
        let amount =
            self.amount.map(|amount| amount.0).or(suggested_with(plan, mode, reduction, can));
        let amount = faults.check(Field::Amount, amount.ok_or(Fault::Required).and_then(positive));
        // The provider must hear of a variable payer's discount before it can schedule the first debit.
        let needs_notice = can.bills_cycles
            && mode == Mode::Variable
            && reduction.is_some_and(|one| !one.is_full());
        let usual_day = suggested_first_date(today, can).max(today.plus_days(if needs_notice {
            MAX_LEAD_DAYS + 1
        } else {
            0
        }));
        let first_day = self.first_date.map_or(usual_day, |date| date.0);
        let first_date = faults.check(Field::FirstDate, check_first_date(first_day, today));
        let last_date = faults.check(
            Field::LastDate,
            self.last_date.map(|date| check_last_date(date.0, first_day)).transpose(),
        );
        let reference = faults.check(
            Field::Reference,
            optional(self.reference, |text| parse_reference(text, can.longest_reference)),
        );
        let ((min, max), minutes) =
            (can.code_minutes, self.validity.unwrap_or(USUAL_VALIDITY_MINUTES));
        let validity = faults.check(
            Field::Validity,
            (min..=max)
                .contains(&minutes)
                .then_some(minutes)
                .ok_or(Fault::WholeNumber { min, max }),
        );
        faults.finish(|| {
            let offer = Offer {
                mode,
                amount: amount?,
                frequency: frequency?,
                first_date: first_date?,
                last_date: last_date?,
                first_payment: first_payment?,
            };
            Some(InvitationTerms {
                reference: reference?.unwrap_or_else(|| new_reference(today)),
                payer_name: payer_name?,
                payer_document: payer_document?,
                email: email?,
                phone: phone?,
                offer: offer.ending_with(plan, can),
                retries: self.retries.or(plan.terms.retries).unwrap_or(false),
                validity_minutes: validity?,
            })
        })
    }

    fn first_payment(&self, plan: &Plan, can: Abilities) -> Result<Option<Money>, Fault> {
        let is_needed = can.needs_first_payment && self.collection != Some(Collection::Pix);
        if !is_needed && !self.pay_now.unwrap_or(self.joining_fee.is_some()) {
            return Ok(None);
        }
        let of_plan = plan.terms.joining_fee.filter(|fee| *fee > Money::ZERO);
        self.joining_fee
            .map(|fee| fee.0)
            .or(of_plan)
            .ok_or(Fault::Required)
            .and_then(positive)
            .map(Some)
    }
}

/// Invite a payer
#[utoipa::path(post, path = "/invitations", tag = "invitations", request_body = NewInvitation, responses((status = 201, description = "The invitation, with its link and QR code", body = Invitation)))]
pub async fn create_invitation(write: Write) -> Result<Response, ApiError> {
    write.creating().run(invite).await
}

pub async fn invite(
    panel: Panel,
    asked: NewInvitation,
    submission: Submission,
) -> Result<ChangeId, Problem> {
    let plan = panel
        .store
        .plan_by_provider_id(&asked.plan)
        .await?
        .ok_or(Problem::at(Field::Plan, Fault::Choice))?;
    let (collection, falls_back) = (asked.collection.unwrap_or_default(), asked.falls_back_to_pix);
    let discount = asked.discount.clone().map(Discount::asked).transpose()?.flatten();
    let beneficiary = parse_beneficiary(asked.beneficiary.as_deref().unwrap_or_default())
        .map_err(|fault| Problem::at(Field::Beneficiary, fault))?;
    let terms = asked.terms(
        &plan,
        discount.map(|one| one.reduction).filter(|_| collection == Collection::Debit),
        panel.clock.today(),
        panel.provider.can(),
    )?;
    Ok(Invite {
        beneficiary,
        discount,
        collection,
        falls_back,
        ..Invite::new(plan, terms, Occasion::Form)
    }
    .run(&panel, submission)
    .await?
    .change_id)
}

async fn load(panel: &Panel, id: InvitationId) -> Result<Option<Invitation>, Problem> {
    match panel.store.invitation(id).await? {
        Some(own) => Ok(Some(requests::invitation(panel, own).await?)),
        None => Ok(None),
    }
}

filters!(InvitationFilters {
    /// A whole CPF or CNPJ
    document: String,
    /// Also finds its renewals and replacements
    reference: String,
});

/// List invitations
#[utoipa::path(get, path = "/invitations", tag = "invitations", params(InvitationFilters), responses((status = 200, description = "A page", body = List<Invitation>)))]
pub async fn list_invitations(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<InvitationFilters>,
) -> Result<Json<List<Invitation>>, ApiError> {
    let filter = AuthorizationFilter {
        document: document(asked.document)?,
        reference: asked.reference,
        ..AuthorizationFilter::default()
    };
    let (ids, next) =
        panel.store.api_invitation_ids(&filter, page(asked.cursor, asked.limit)?).await?;
    let mut rows: Vec<Invitation> = Vec::new();
    for id in ids {
        rows.extend(load(&panel, id).await?);
    }
    Ok(List::shown_to(&staff, (rows, next)))
}

/// Read an invitation
#[utoipa::path(get, path = "/invitations/{id}", tag = "invitations", params(("id" = String, Path)), responses((status = 200, description = "The invitation", body = Invitation)))]
pub async fn get_invitation(
    Caller { panel, staff }: Caller,
    Id(id): Id,
) -> Result<Json<Invitation>, ApiError> {
    let id = InvitationId::parse(&id).ok_or(Problem::NotFound)?;
    Ok(Json(staff.shown(load(&panel, id).await?.ok_or(Problem::NotFound)?)))
}
