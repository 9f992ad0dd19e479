//! Fills the invitation form for a payer whose authorization came to nothing, or was cancelled.

use crate::domain::pricing::forecast::SkippedMonths;
use crate::{
    domain::{
        authorizations::AuthorizationState,
        form::{Field, Form},
        ids::{AuthorizationId, PayerId},
        invitations::{TOKEN_FIRST_PAYMENT_CENTAVOS, suggested_first_date},
        invoices::{InvoiceKind, InvoiceState},
        ledger::paid_until,
        money::Money,
        plans::Plan,
        pricing::Mode,
        problem::Problem,
        replacements,
        time::Day,
    },
    workflows::{Panel, Result, pricing::forecast::BillingContext},
};

/// For one more recurrence, with only who the payer is filled in.
pub(crate) async fn form_for_payer(panel: &Panel, id: PayerId) -> Result<Form> {
    let payer = panel.store.payer(id).await?.ok_or(Problem::NotFound)?;
    Ok(Form::default()
        .with_some(Field::Name, payer.name)
        .with(Field::Document, payer.document)
        .with_some(Field::Email, payer.contact.email)
        .with_some(Field::Phone, payer.contact.phone)
        .with(Field::FirstDate, suggested_first_date(panel.clock.today(), panel.provider.can())))
}

/// The form, and the day until which the payer has paid.
pub async fn form(panel: &Panel, id: AuthorizationId) -> Result<(Form, Option<Day>)> {
    let (store, today, can) = (&panel.store, panel.clock.today(), panel.provider.can());
    let old = store.authorization(id).await?.ok_or(Problem::NotFound)?;
    let invitation = match old.invitation_id {
        Some(id) => store.invitation(id).await?.map(|invitation| invitation.terms),
        None => None,
    };
    let contact = store.contact(old.payer_id).await?;
    let ledger = store.ledger_of_authorization(id).await?.ok_or(Problem::NotFound)?;
    let (subscription, payer) = (ledger.mandate(id).ok_or(Problem::NotFound)?.0, old.particulars);
    let paid =
        ledger.invoices_of(subscription.id).filter(|invoice| invoice.state == InvoiceState::Paid);
    let has_joined = subscription.pix.terms_id.is_some()
        || paid.clone().any(|invoice| invoice.kind != InvoiceKind::OneOff);
    let paid_until = paid_until(paid);
    // The day after the billed period, or else the day first asked for, as long as there is time for it.
    let earliest = suggested_first_date(today, can);
    let uninvoiced = subscription
        .pix_cycles()
        .find(|cycle| *cycle >= earliest && !subscription.has_pix_invoice(*cycle));
    let wished = uninvoiced
        .or(ledger.billed_until(subscription.id).map(|day| day.plus_days(1)))
        .or(payer.first_date);
    let mut first_date = earliest.max(wished.unwrap_or(today));
    let mut replaces = None;
    if let Some(replacement) =
        store.replacement_to(id).await?.filter(|own| own.old_state == AuthorizationState::Live)
    {
        let replaced = BillingContext::load(store, replacement.old_id).await?;
        let boundary = replaced.handover_date(today).ok_or(Problem::NoCycleLeft)?;
        // It keeps the due day that was asked for.
        let is_on_its_day = |day: &Day| {
            payer.calendar().is_some_and(|calendar| calendar.start_around(*day) == Some(*day))
        };
        first_date = replacements::possible_starts(&replaced.authorization.particulars, boundary)
            .find(is_on_its_day)
            .unwrap_or(boundary);
        replaces = Some(replacement.old_id_rec);
    }

    let token = can.needs_first_payment.then(|| Money::from_centavos(TOKEN_FIRST_PAYMENT_CENTAVOS));
    let first_payment = match has_joined {
        true => token,
        false => invitation.as_ref().and_then(|terms| terms.offer.first_payment),
    };

    // An amount means nothing under another plan, whose frequency may differ.
    let plan =
        store.plan_by_provider_id(payer.plan_provider_id.as_deref().unwrap_or_default()).await?;
    let plan = plan.filter(Plan::is_enabled).map(|plan| plan.provider_id);
    let mandate = subscription.mandate(id).ok_or(Problem::NotFound)?;
    let discount = subscription.discount_from(first_date);
    let amount = mandate.agreed_amount().filter(|amount| *amount > Money::ZERO && plan.is_some());
    let form = Form::default()
        .with_some(Field::Replaces, replaces)
        .with(Field::Subscription, subscription.id)
        .with(
            Field::Month,
            SkippedMonths::default().with(subscription.skipped_months.iter().copied()).text(),
        )
        .with_some(Field::Discount, discount.map(|one| one.reduction))
        .with_some(Field::DiscountUntil, discount.and_then(|one| one.until))
        .with_some(Field::Beneficiary, subscription.beneficiary.clone())
        .with_some(Field::Plan, plan)
        .with_some(Field::Name, payer.payer_name)
        .with_some(Field::Document, payer.payer_document)
        .with_some(Field::Email, contact.email)
        .with_some(Field::Phone, contact.phone)
        .with(Field::Variable, old.mode == Some(Mode::Variable))
        .with_some(Field::Amount, amount)
        .with(Field::FirstDate, first_date)
        .with_some(Field::LastDate, payer.last_date.filter(|last| *last >= first_date))
        .with_some(Field::Retries, payer.retries)
        .with(Field::PayNow, first_payment.is_some())
        .with_some(Field::JoiningFee, first_payment);
    Ok((form, paid_until))
}
