//! What a payer's link offers once it has been approved. It covers its own subscription, and never
//! the payer's others.

use super::{
    Invite, Occasion, new_reference,
    payer_links::{self, Opened},
};
use crate::domain::invitations::suggested_with;
use crate::domain::ledger::YearlyStatement;
use crate::domain::subscriptions::Mandate;
use crate::domain::{money::Money, sign_up::SignUpOutcome};
use crate::{domain::pricing::forecast::PlanPrice, workflows::pricing::forecast::plan_price};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{Authorization, AuthorizationState},
        changes::Intent,
        form::{Fault, Field},
        ids::{ChargeId, InvoiceId},
        invitations::{Invitation, InvitationTerms, Offer, payer_link::Stage},
        invoices::Invoice,
        ledger::{Receivable, paid_until},
        pauses::ChurnReason,
        payers::contact::parse_email,
        plans::Plan,
        problem::Problem,
        reasons,
        subscriptions::{Debit, SubscriptionState},
        time::Day,
    },
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        collection::{self, debt_links},
        sign_up::VALIDITY_MINUTES,
    },
};

const PAYMENTS_SHOWN: usize = 6;
const MOST_REJOININGS: usize = 3;

pub struct Subscription {
    pub invitation: Invitation,
    /// The one in force, or else the last.
    pub authorization: Authorization,
    pub paid_until: Option<Day>,
    pub(crate) next_debit: Option<Debit>,
    /// Newest first.
    pub(crate) payments: Vec<Receivable>,
    /// Oldest first.
    pub(crate) debts: Vec<Receivable>,
    /// Every invoice that the link shows.
    pub(crate) invoices: Vec<InvoiceId>,
    /// The years in which any of those was paid, newest first.
    pub(crate) years: Vec<i16>,
    /// Paying needs an e-mail address, and none is known.
    pub lacks_email: bool,
    /// Only until the first cycle, when the payer has just come from the merchant's site.
    pub return_url: Option<String>,
    /// Its amount is the one before any discount.
    pub new_offer: Option<(Plan, Offer, PlanPrice)>,
    /// The link of the authorization with which the payer has come back.
    pub successor: Option<String>,
    /// No authorization is in force, and the payer pays each invoice here.
    pub(crate) is_by_pix: bool,
    pub(crate) beneficiary: Option<String>,
    /// The panel cancelled it as a repeated sign-up. With the first payment, while that is still to be refunded.
    pub(crate) repeat: Option<Option<Money>>,
    pub(crate) covered_until: Option<Day>,
}

/// From the cache alone. `None` for a link that has not been approved.
pub async fn open(panel: &Panel, token: &str) -> Result<Option<Subscription>> {
    let (store, opened) =
        (&panel.store, payer_links::read(&panel.store, token, panel.clock.now()).await?);
    let invitation = opened.invitation;
    let ledger = store
        .ledger_of_authorization(invitation.authorization_id)
        .await?
        .ok_or(Problem::NotFound)?;
    let (own, mandate) = ledger.mandate(invitation.authorization_id).ok_or(Problem::NotFound)?;
    // Its link has gone out with those invoices, and so must go on working.
    let was_invoiced_by_pix = |mandate: &Mandate| {
        let mut invoices =
            ledger.invoices_of(own.id).filter(|one| one.is_by_pix && one.charge_id.is_none());
        invoices.any(|one| one.authorization_id == Some(mandate.id()))
    };
    if !matches!(opened.stage, Stage::Approved | Stage::Ended)
        && (mandate.was_approved || !own.opens_its_page(mandate) && !was_invoiced_by_pix(mandate))
    {
        return Ok(None);
    }
    let seen = own.seen_from(mandate);
    let last = seen.last().unwrap_or(mandate);
    let is_up_to_date =
        own.opens_its_page(mandate) && seen.iter().any(|one| one.id() == own.latest().id());
    let is_shown = |invoice: &&Invoice| match invoice.authorization_id {
        Some(id) => seen.iter().any(|one| one.id() == id),
        None => is_up_to_date,
    };
    let invoices: Vec<&Invoice> = ledger.invoices_of(own.id).filter(is_shown).collect();
    let mut debts: Vec<Receivable> = Vec::new();
    for invoice in invoices.iter().filter(|invoice| invoice.is_unpaid) {
        debts.push(collection::receivable(panel, &ledger, invoice).await?);
    }
    let paid = invoices
        .iter()
        .rev()
        .map(|invoice| ledger.receivable(invoice, panel.clock.now()))
        .filter(|one| one.receipted().next().is_some());
    let shown = if is_up_to_date { own.latest() } else { last };
    let terms = store
        .sign_up_link_of(shown.terms().plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let is_new = opened.today <= invitation.terms.offer.first_date
        && store.is_sign_up(invitation.id).await?;
    let mut subscription = Subscription {
        paid_until: paid_until(invoices.iter().copied()),
        next_debit: own.next_debits(panel.clock.now(), 1).pop().filter(|_| is_up_to_date),
        lacks_email: store.email_for(shown.id()).await?.is_none(),
        return_url: terms.and_then(|link| link.terms.return_url).filter(|_| is_new),
        new_offer: None,
        successor: None,
        is_by_pix: own.has_pix_terms(shown),
        beneficiary: own.beneficiary.clone(),
        repeat: (mandate.sign_up_outcome == Some(SignUpOutcome::Repeat))
            .then(|| mandate.payment_to_return().and_then(|charge| charge.status().amount)),
        covered_until: own.covered_until.filter(|last| opened.today <= *last),
        authorization: shown.authorization.clone(),
        payments: paid.take(PAYMENTS_SHOWN).collect(),
        invoices: invoices.iter().map(|invoice| invoice.id).collect(),
        years: ledger.years_paid(invoices.iter().copied()),
        invitation,
        debts,
    };
    if own.pix.terms_id == Some(last.id())
        || was_invoiced_by_pix(last)
        || last.state() == AuthorizationState::Unrequested
    {
        // Whoever has this link was the one billed by Pix, so it leads on to what has taken its place.
        let latest = own.latest();
        subscription.successor =
            latest.token.clone().filter(|_| !is_up_to_date && own.opens_its_page(latest));
        if subscription.is_by_pix {
            subscription.new_offer = super::authorize::offer(panel, own).await?;
        }
        return Ok(Some(subscription));
    }
    if subscription.repeat.is_some() {
        return Ok(Some(subscription));
    }
    match rejoining(panel, &last.authorization).await? {
        Some((_, Some(new)))
            if new.stage == Stage::Approved
                || new.stage == Stage::Ended
                    && own
                        .mandate(new.invitation.authorization_id)
                        .is_some_and(|its| its.was_approved) =>
        {
            subscription.successor = new.invitation.token
        }
        Some((_, new))
            if shown.id() == last.id() && own.state(opened.today) == SubscriptionState::Ended =>
        {
            subscription.new_offer =
                new_offer(panel, &subscription, ledger.billed_until(own.id), new.is_some()).await?
        }
        _ => {}
    }
    Ok(Some(subscription))
}

/// The key under which this payer comes back, and the invitation that it has made. Asking again finds
/// that one, unless it has run out. `None` once too many have, or staff have revoked one.
async fn rejoining(
    panel: &Panel,
    own: &Authorization,
) -> Result<Option<(Submission, Option<Opened>)>> {
    let store = &panel.store;
    for round in 0..MOST_REJOININGS {
        let submission = Submission::of_job(Staff::PANEL, format!("rejoin-{}-{round}", own.id));
        let Some(sent) = store.change_by_form(&submission.stored_key()).await? else {
            return Ok(Some((submission, None)));
        };
        let Some(token) =
            store.invitation_of_change(sent.change.id).await?.and_then(|new| new.token)
        else {
            break;
        };
        let opened = payer_links::read(store, &token, panel.clock.now()).await?;
        if opened.stage != Stage::AskMerchant {
            return Ok(Some((submission, Some(opened))));
        }
    }
    Ok(None)
}

/// Staff who cancel for a reason of their own have not asked the payer back.
async fn left_by_choice(panel: &Panel, own: &Authorization) -> Result<bool> {
    let changes = panel.store.changes_to_authorization(own.id).await?;
    let by_staff =
        changes.iter().any(|change| matches!(change.intent, Intent::CancelAuthorization { .. }));
    let reason = panel.store.churn_reason(own.id).await?;
    Ok(!by_staff || !matches!(reason, None | Some(ChurnReason::NonPayment | ChurnReason::Other)))
}

async fn new_offer(
    panel: &Panel,
    subscription: &Subscription,
    billed_until: Option<Day>,
    has_asked: bool,
) -> Result<Option<(Plan, Offer, PlanPrice)>> {
    let (store, own) = (&panel.store, &subscription.authorization);
    let plan_id = own.particulars.plan_provider_id.as_deref().unwrap_or_default();
    let is_barred = own.reason_code.as_deref().is_some_and(reasons::rules_out_invitation);
    // Someone who never paid under it would join without the joining fee.
    if own.state != AuthorizationState::Cancelled
        || is_barred
        || !subscription.debts.is_empty()
        || subscription.paid_until.is_none()
    {
        return Ok(None);
    }
    if !left_by_choice(panel, own).await?
        || !has_asked && store.has_newer_open_authorization(own.id).await?
    {
        return Ok(None);
    }
    let link = store.sign_up_link_of(plan_id).await?.filter(|link| link.terms.allows_rejoining);
    let Some((link, plan)) = link.zip(store.plan_by_provider_id(plan_id).await?) else {
        return Ok(None);
    };
    // A debit that survives the cancellation pays for days too.
    let last_debit = store
        .charges_of(own.id)
        .await?
        .into_iter()
        .find(|charge| charge.standing.state.is_upcoming())
        .and_then(|charge| charge.standing.cycle);
    let covered = own
        .particulars
        .calendar()
        .zip(last_debit)
        .map(|(calendar, cycle)| calendar.next_start(cycle).plus_days(-1));
    let offer = link.terms.offer_again(
        &plan,
        panel.clock.today(),
        subscription.paid_until.max(billed_until).max(covered),
        panel.provider.can(),
    );
    let Some(mut offer) = offer else { return Ok(None) };
    let price = store
        .subscription_of(own.id)
        .await?
        .offered_price(plan_price(panel, &plan).await?, offer.first_date);
    offer.amount = suggested_with(
        &plan,
        offer.mode,
        price.discount.map(|one| one.reduction),
        panel.provider.can(),
    )
    .unwrap_or(offer.amount);

    Ok(Some((plan, offer, price)))
}

/// Returns the token of the new invitation's link.
pub async fn rejoin(panel: &Panel, token: &str) -> Result<String> {
    let Subscription { invitation, authorization, new_offer, is_by_pix, .. } =
        open(panel, token).await?.ok_or(Problem::WrongState)?;
    let (plan, offer, _) = new_offer.ok_or(Problem::WrongState)?;
    let own = panel.store.subscription_of(authorization.id).await?;
    if let Some(token) = super::authorize::open_link(&own).filter(|_| is_by_pix) {
        return Ok(token);
    }
    let (submission, earlier) = match is_by_pix {
        true => (
            Submission::of_job(
                Staff::PANEL,
                format!("authorize-{}-{}", own.id, own.mandates.len()),
            ),
            None,
        ),
        false => rejoining(panel, &authorization).await?.ok_or(Problem::WrongState)?,
    };
    if earlier.is_none() {
        payer_links::count_press(panel, invitation.id).await?;
    }
    let occasion = if panel.store.is_sign_up(invitation.id).await? {
        Occasion::SignUp
    } else {
        Occasion::Form
    };
    let email = panel.store.email_for(authorization.id).await?;
    let terms = InvitationTerms {
        reference: new_reference(panel.clock.today()),
        email,
        phone: None,
        offer,
        retries: plan.terms.retries.unwrap_or(false),
        validity_minutes: VALIDITY_MINUTES,
        ..invitation.terms
    };
    Invite { resumes: Some(own.id), ..Invite::new(plan, terms, occasion) }
        .run(panel, submission)
        .await?
        .token
        .ok_or(Problem::NotFound)
}

/// Starts a checkout for one of the link's debts, or else for all that can be paid. Returns the token of its own page.
pub async fn pay(
    panel: &Panel,
    token: &str,
    charge: Option<ChargeId>,
    typed_email: &str,
) -> Result<String> {
    let subscription = open(panel, token).await?.ok_or(Problem::NotFound)?;
    let is_chosen = |debt: &&Receivable| {
        debt.payable().is_ok() && charge.is_none_or(|number| debt.has_number(number))
    };
    let invoices: Vec<InvoiceId> =
        subscription.debts.iter().filter(is_chosen).map(|debt| debt.invoice.id).collect();
    let email = match panel.store.email_for(subscription.authorization.id).await? {
        Some(known) => known,
        None => parse_email(typed_email).map_err(|_| Problem::at(Field::Email, Fault::Email))?,
    };
    debt_links::token_for(panel, &invoices, &email).await
}

/// An invoice of this link's that has had money.
pub(crate) async fn payment(panel: &Panel, token: &str, number: ChargeId) -> Result<Receivable> {
    let shown = open(panel, token).await?.ok_or(Problem::NotFound)?.invoices;
    let paid = collection::load(panel, number).await?;
    let is_its_own = shown.contains(&paid.invoice.id);
    if is_its_own && paid.receipted().next().is_some() { Ok(paid) } else { Err(Problem::NotFound) }
}

/// The year's statement, of this link's invoices alone.
pub(crate) async fn yearly_statement(
    panel: &Panel,
    token: &str,
    year: i16,
) -> Result<(Subscription, YearlyStatement)> {
    let own = open(panel, token)
        .await?
        .filter(|own| own.years.contains(&year))
        .ok_or(Problem::NotFound)?;
    let ledger = panel
        .store
        .ledger_of_authorization(own.authorization.id)
        .await?
        .ok_or(Problem::NotFound)?;
    let statement = ledger.yearly_statement(
        year,
        |invoice| own.invoices.contains(&invoice.id),
        panel.clock.today(),
    );
    Ok((own, YearlyStatement { is_partial: true, ..statement }))
}
