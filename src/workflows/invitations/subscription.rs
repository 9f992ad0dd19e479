//! What a payer's link offers once it has been approved. It covers that authorization, those that it
//! replaced and those that replace it, and never the payer's others.

use super::{
    Invite, Occasion, new_reference,
    payer_links::{self, Opened},
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{Authorization, AuthorizationState},
        changes::Intent,
        charges::{Charge, ChargeState},
        collection::Collectible,
        form::{Fault, Field},
        ids::ChargeId,
        invitations::{Invitation, InvitationTerms, Offer, payer_link::Stage},
        pauses::ChurnReason,
        payers::contact::parse_email,
        plans::Plan,
        pricing::forecast::UpcomingCycle,
        problem::Problem,
        reasons,
        reports::Settlement,
        time::Day,
    },
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        collection::{self, debt_links},
        pauses,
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
    pub next_debit: Option<UpcomingCycle>,
    /// Newest first.
    pub payments: Vec<(Charge, Settlement)>,
    /// Oldest first. Each has the provider's own page for paying it, where there is one.
    pub debts: Vec<(Collectible, Option<String>)>,
    /// Paying needs an e-mail address, and none is known.
    pub lacks_email: bool,
    /// Only until the first cycle, when the payer has just come from the merchant's site.
    pub return_url: Option<String>,
    pub new_offer: Option<(Plan, Offer)>,
    /// The link of the authorization with which the payer has come back.
    pub successor: Option<String>,
}

/// From the cache alone. `None` for a link that has not been approved.
pub async fn open(panel: &Panel, token: &str) -> Result<Option<Subscription>> {
    let (store, opened) =
        (&panel.store, payer_links::read(&panel.store, token, panel.clock.now()).await?);
    if !matches!(opened.stage, Stage::Approved | Stage::Ended) {
        return Ok(None);
    }
    let (invitation, mut id) = (opened.invitation, None);
    let mut id_rec = invitation.id_rec.clone();
    while let Some(next) = id_rec {
        let own = store.authorization_by_id_rec(&next).await?.ok_or(Problem::NotFound)?.id;
        (id, id_rec) =
            (Some(own), store.api_authorization(own).await?.and_then(|own| own.replaced_by));
    }
    let id = id.unwrap_or(invitation.authorization_id);
    let authorization = store.authorization(id).await?.ok_or(Problem::NotFound)?;
    let (mut payments, mut debts, mut coming) =
        (Vec::new(), Vec::new(), Vec::<UpcomingCycle>::new());
    for id in store.lineage(id).await? {
        let own = store.authorization(id).await?.ok_or(Problem::NotFound)?;
        coming.extend(
            pauses::schedule(panel, own).await?.debits().find(|cycle| cycle.due >= opened.today),
        );
        for charge in store.charges_of(id).await? {
            if charge.standing.state != ChargeState::Paid {
                let debt = collection::load(panel, charge.id).await?;
                if debt.is_unpaid {
                    debts.insert(
                        0,
                        (debt, store.collection(charge.id, panel.clock.now()).await?.link),
                    );
                }
            } else if payments.len() < PAYMENTS_SHOWN {
                let settlement = store.settlements(&[charge.id]).await?.pop().unwrap_or_default();
                payments.push((charge, settlement));
            }
        }
    }
    let terms = store
        .sign_up_link_of(authorization.particulars.plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let is_new = opened.today <= invitation.terms.offer.first_date
        && store.is_sign_up(invitation.id).await?;
    let mut subscription = Subscription {
        paid_until: store.paid_until(id).await?,
        next_debit: coming.into_iter().min_by_key(|cycle| cycle.due),
        lacks_email: store.email_for(id).await?.is_none(),
        return_url: terms.and_then(|link| link.terms.return_url).filter(|_| is_new),
        new_offer: None,
        successor: None,
        invitation,
        authorization,
        payments,
        debts,
    };
    match rejoining(panel, &subscription.authorization).await? {
        Some((_, Some(new))) if matches!(new.stage, Stage::Approved | Stage::Ended) => {
            subscription.successor = new.invitation.token
        }
        Some((_, new)) => {
            subscription.new_offer = new_offer(panel, &subscription, new.is_some()).await?
        }
        None => {}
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
    has_asked: bool,
) -> Result<Option<(Plan, Offer)>> {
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
        subscription.paid_until.max(covered),
        panel.provider.can(),
    );
    Ok(offer.map(|offer| (plan, offer)))
}

/// Returns the token of the new invitation's link.
pub async fn rejoin(panel: &Panel, token: &str) -> Result<String> {
    let Subscription { invitation, authorization, new_offer, .. } =
        open(panel, token).await?.ok_or(Problem::WrongState)?;
    let (plan, offer) = new_offer.ok_or(Problem::WrongState)?;
    let (submission, earlier) =
        rejoining(panel, &authorization).await?.ok_or(Problem::WrongState)?;
    if earlier.is_none() {
        payer_links::count_press(panel, invitation.id).await?;
    }
    let (occasion, email) = match panel.store.is_sign_up(invitation.id).await? {
        true => (Occasion::SignUp, invitation.terms.email.clone()),
        false => (Occasion::Form, panel.store.email_for(authorization.id).await?),
    };
    let terms = InvitationTerms {
        reference: new_reference(panel.clock.today()),
        email,
        phone: None,
        offer,
        retries: plan.terms.retries.unwrap_or(false),
        validity_minutes: VALIDITY_MINUTES,
        ..invitation.terms
    };
    Invite { plan, terms, replaces: None, quoted_price: None, occasion }
        .run(panel, submission)
        .await?
        .token
        .ok_or(Problem::NotFound)
}

/// Starts a checkout for one of the link's debts, and returns the token of that debt's own page.
pub async fn pay(
    panel: &Panel,
    token: &str,
    charge: ChargeId,
    typed_email: &str,
) -> Result<String> {
    let subscription = open(panel, token).await?.ok_or(Problem::NotFound)?;
    let (debt, _) = subscription
        .debts
        .iter()
        .find(|(debt, _)| debt.charge.id == charge)
        .ok_or(Problem::NotFound)?;
    debt.payable()?;
    let email = match panel.store.email_for(subscription.authorization.id).await? {
        Some(known) => known,
        None => parse_email(typed_email).map_err(|_| Problem::at(Field::Email, Fault::Email))?,
    };
    debt_links::token_for(panel, charge, &email).await
}

/// A paid charge of this link's.
pub async fn payment(
    panel: &Panel,
    token: &str,
    charge: ChargeId,
) -> Result<(Collectible, Settlement)> {
    let subscription = open(panel, token).await?.ok_or(Problem::NotFound)?;
    let (own, lineage) = (
        collection::load(panel, charge).await?,
        panel.store.lineage(subscription.authorization.id).await?,
    );
    if own.charge.standing.state != ChargeState::Paid || !lineage.contains(&own.authorization.id) {
        return Err(Problem::NotFound);
    }
    Ok((own, panel.store.settlements(&[charge]).await?.pop().unwrap_or_default()))
}
