//! Invoices and their payments. The doc comments become the OpenAPI description.

use super::writes::NoFields;
use crate::{domain::api::PaymentLink, workflows::collection::debt_links};
use axum::{Json, response::Response};
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    caller::Caller,
    input::{Filters, Id, List, filters, page, positive},
    problem::ApiError,
    reads::payer,
    requests::Write,
};
use crate::{
    domain::{
        api::{Amount, Date, Invoice},
        collection::OutsidePayment,
        form::{Fault, Faults, Field, line},
        ids::{ChargeId, InvoiceId, LedgerId, PayerId, SubscriptionId},
        invoices::InvoiceState,
        problem::Problem,
    },
    store::{api::billing::InvoiceFilter, invoices},
    workflows::{
        Panel,
        collection::{
            self,
            outside::ReceiveOutside,
            waivers::{Waive, parse_reason},
        },
        invoices::{check_due, issue, parse_description},
    },
};

/// For a payment that comes with no note. Staff read it, and they are Brazilian.
const NO_NOTE: &str = "Registrado pela API";

filters!(InvoiceFilters {
    subscription: String,
    /// Its subscription's
    reference: String,
    payer: String,
    state: InvoiceState,
    due_from: Date,
    due_to: Date,
});

/// List invoices
#[utoipa::path(get, path = "/invoices", tag = "invoices", params(InvoiceFilters), responses((status = 200, description = "A page", body = List<Invoice>)))]
pub async fn list_invoices(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<InvoiceFilters>,
) -> Result<Json<List<Invoice>>, ApiError> {
    let subscription = |id: String| {
        SubscriptionId::parse(&id)
            .ok_or_else(|| ApiError::invalid("subscription", "Use a subscription's `id`."))
    };
    let filter = InvoiceFilter {
        subscription: asked.subscription.map(subscription).transpose()?,
        reference: asked.reference,
        payer: payer(asked.payer)?,
        state: asked.state,
        due: (asked.due_from.map(|date| date.0), asked.due_to.map(|date| date.0)),
    };
    Ok(List::shown_to(
        &staff,
        panel.store.api_invoices(filter, page(asked.cursor, asked.limit)?).await?,
    ))
}

/// Read an invoice
#[utoipa::path(get, path = "/invoices/{id}", tag = "invoices", params(("id" = String, Path)), responses((status = 200, description = "The invoice", body = Invoice)))]
pub async fn get_invoice(
    Caller { panel, staff }: Caller,
    Id(id): Id,
) -> Result<Json<Invoice>, ApiError> {
    let id = InvoiceId::parse(&id).ok_or(Problem::NotFound)?;
    Ok(Json(staff.shown(panel.store.api_invoice(id).await?.ok_or(Problem::NotFound)?)))
}

/// Give `subscription` or `payer`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewInvoice {
    subscription: Option<String>,
    payer: Option<String>,
    /// The payer reads it. From 2 to 140 characters.
    description: String,
    amount: Amount,
    /// Within a year of today.
    due: Date,
}

impl NewInvoice {
    async fn owner(&self, panel: &Panel) -> Result<(LedgerId, Option<SubscriptionId>), Problem> {
        let payer = match &self.payer {
            Some(id) => {
                let found = panel.store.payer(PayerId::parse(id).unwrap_or(PayerId(0))).await?;
                Some(LedgerId::of_payer(found.ok_or(Problem::at(Field::Payer, Fault::Choice))?.id))
            }
            None => None,
        };
        let Some(id) = &self.subscription else {
            return Ok((payer.ok_or(Problem::at(Field::Subscription, Fault::Required))?, None));
        };
        let id = SubscriptionId::parse(id).unwrap_or(SubscriptionId(0));
        let ledger = panel
            .store
            .ledger_of_subscription(id)
            .await?
            .filter(|ledger| payer.is_none_or(|payer| payer == ledger.id));
        Ok((ledger.ok_or(Problem::at(Field::Subscription, Fault::Choice))?.id, Some(id)))
    }
}

/// Bill something once, such as a book
///
/// It is never debited. The payer pays it at `payment_link`, or you record their payment.
#[utoipa::path(post, path = "/invoices", tag = "invoices", request_body = NewInvoice, responses((status = 201, description = "The invoice", body = Invoice)))]
pub async fn create_invoice(write: Write) -> Result<Response, ApiError> {
    let command = |panel: Panel, asked: NewInvoice, submission| async move {
        let ((ledger, subscription), mut faults) = (asked.owner(&panel).await?, Faults::default());
        let description = faults.check(Field::Description, parse_description(&asked.description));
        let amount = faults.check(Field::Amount, positive(asked.amount.0));
        let due = faults.check(Field::Due, check_due(asked.due.0, panel.clock.today()));
        let new = faults.finish(|| {
            Some(invoices::NewInvoice {
                ledger,
                subscription,
                description: description?,
                amount: amount?,
                due: due?,
            })
        })?;
        Ok(issue(&panel, submission, new).await?.id)
    };
    write.creating().run(command).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewPayment {
    /// Less than the balance leaves the rest owed. More goes to the payer's other unpaid invoices, oldest first, and then stays as their credit.
    amount: Amount,
    /// The day on which the money came.
    date: Date,
    /// How it was paid, in up to 500 characters.
    note: Option<String>,
}

/// Record money that was received outside the provider
///
/// It does not stop a debit that is scheduled. If that runs too, the payer is left with credit.
#[utoipa::path(post, path = "/invoices/{id}/payments", tag = "invoices", params(("id" = String, Path)), request_body = NewPayment, responses((status = 200, description = "The invoice", body = Invoice)))]
pub async fn record_payment(Id(id): Id, write: Write) -> Result<Response, ApiError> {
    let command = |panel: Panel, asked: NewPayment, submission| async move {
        let invoice =
            collection::load(&panel, ChargeId::parse(&id).ok_or(Problem::NotFound)?).await?.invoice;
        let mut faults = Faults::default();
        let amount = faults.check(Field::Amount, positive(asked.amount.0));
        let day = faults.check(
            Field::Day,
            OutsidePayment::check_day(asked.date.0, invoice.due, panel.clock.today()),
        );
        let note = faults.check(
            Field::Note,
            line(1, 500)(
                asked.note.as_deref().filter(|note| !note.trim().is_empty()).unwrap_or(NO_NOTE),
            ),
        );
        let payment =
            faults.finish(|| Some(OutsidePayment { day: day?, amount: amount?, note: note? }))?;
        let command = ReceiveOutside {
            invoice: invoice.number(),
            payment,
            knows_of_retry: true,
            is_amount_confirmed: true,
            waives_rest: false,
            pays_others: true,
        };
        Ok(command.run(&panel, submission).await?.id)
    };
    write.run(command).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewWaiver {
    /// From 3 to 500 characters. Only staff read it.
    reason: String,
}

/// Forgive an invoice's balance
///
/// It is refused while a debit may still run, since a waiver stops none.
#[utoipa::path(post, path = "/invoices/{id}/waive", tag = "invoices", params(("id" = String, Path)), request_body = NewWaiver, responses((status = 200, description = "The invoice", body = Invoice)))]
pub async fn waive_invoice(Id(id): Id, write: Write) -> Result<Response, ApiError> {
    let command = |panel: Panel, asked: NewWaiver, submission| async move {
        let invoice = ChargeId::parse(&id).ok_or(Problem::NotFound)?;
        let reason =
            parse_reason(&asked.reason).map_err(|fault| Problem::at(Field::Reason, fault))?;
        Ok(Waive { invoice, reason, seen_balance: None }.run(&panel, submission).await?.id)
    };
    write.run(command).await
}

/// Make one link for all of a payer's invoices that can be paid by Pix now
#[utoipa::path(post, path = "/payers/{id}/payment-link", tag = "payers", params(("id" = String, Path)),
    responses((status = 200, description = "The link", body = PaymentLink)))]
pub async fn create_payment_link(Id(id): Id, write: Write) -> Result<Response, ApiError> {
    let command = |panel: Panel, _: NoFields, submission| async move {
        let payer = PayerId::parse(&id).ok_or(Problem::NotFound)?;
        Ok(debt_links::create_for_all(&panel, submission, payer).await?.id)
    };
    write.run(command).await
}
