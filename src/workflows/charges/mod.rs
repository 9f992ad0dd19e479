pub(super) mod sales;

use crate::domain::invoices::ReturnDecision;
use std::time::Duration;

use super::{
    Panel, Result,
    changes::{Request, run_idempotent, submission::Submission},
    sync,
    sync::merge,
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::AuthorizationFact,
        changes::{Change, Intent, Subject},
        charges::{
            Charge, ChargeState, Refund, RefundState, SaleRead, charge_merge::ChargeFact,
            payment_undone::READ_LAG, sale::Sale,
        },
        form::{Fault, Field, Form, Reader, reason},
        ids::{ChangeId, ChargeId},
        money::Money,
        problem::Problem,
    },
    providers::{Billing, CallError},
};

/// How often a sale with a refund under way is read again.
const PENDING_REFUND_INTERVAL: Duration = Duration::from_secs(120);
const HELD_REFUND_INTERVAL: Duration = Duration::from_hours(6);

pub(crate) struct CancelCharge {
    pub charge: ChargeId,
    pub reason: String,
}

pub async fn cancel(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command =
        CancelCharge { reason: form.read(Field::Reason, reason)?, charge: charge_id(form)? };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl CancelCharge {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        panel.provider_billing()?;
        cached_charge(panel, self.charge).await?;
        run_idempotent(panel, submission, lock_key(self.charge), |request| {
            send_cancellation(request, self)
        })
        .await
    }
}

async fn send_cancellation(
    request: Request,
    CancelCharge { charge: charge_id, reason }: CancelCharge,
) -> Result<ChangeId> {
    let panel = &request.panel;
    // An event does not name the instruction, and a new one may have replaced the one we know.
    sync::new_charges(panel).await?;
    let known = cached_charge(panel, charge_id).await?.standing.instruction_id;
    let instruction_id = known.ok_or(Problem::WrongState)?;
    let (named, read) = refresh(panel, &instruction_id).await?;
    let charge = cached_charge(panel, charge_id).await?;
    if !charge.standing.state.is_upcoming() {
        return Err(Problem::WrongState);
    }
    if !charge.standing.can_be_cancelled(panel.clock.now()) {
        return Err(Problem::PastCutOff);
    }
    let intent = Intent::CancelCharge {
        instruction_id: instruction_id.clone(),
        due: charge.standing.due,
        reason: reason.clone(),
    };
    let id = request.intend(subject(&charge), intent).await?;
    let answer = panel.provider_billing()?.cancel_charge(&instruction_id, &reason).await;
    let (mut tx, ()) = request.conclude(id, answer).await?;
    let at = panel.clock.now();
    let cancelled = ChargeFact {
        at,
        read_at: Some(at),
        state: ChargeState::Cancelled,
        raw_state: None,
        ..read
    };
    merge::charges(&mut tx, &[(named, cancelled)], at).await?;
    tx.commit().await?;
    // Only for the provider's reason code, which the next sync would bring too.
    let _ = refresh(panel, &instruction_id).await;
    Ok(id)
}

pub(crate) struct RefundCharge {
    pub charge: ChargeId,
    pub amount: Money,
    pub reason: String,
    /// What the user was shown as already refunded. Comparing it with the provider's figure stops
    /// two people, or two tabs, from making the same refund.
    pub already_refunded: Money,
    /// Whether the invoice is owed again for what goes back.
    pub debt_stands: bool,
}

pub async fn refund(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let mut reader = Reader::new(form);
    let amount = reader.required(Field::Amount, Money::parse);
    let reason = reader.required(Field::Reason, reason);
    let (amount, reason) = reader.finish(|| amount.zip(reason))?;
    let already_refunded =
        form.text(Field::Seen).parse().map(Money::from_centavos).map_err(|_| Problem::Malformed)?;
    let command = RefundCharge {
        charge: charge_id(form)?,
        amount,
        reason,
        already_refunded,
        debt_stands: form.is_on(Field::DebtStands),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl RefundCharge {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        cached_charge(panel, self.charge).await?;
        run_idempotent(panel, submission, lock_key(self.charge), |request| {
            send_refund(request, self)
        })
        .await
    }
}

async fn send_refund(request: Request, command: RefundCharge) -> Result<ChangeId> {
    let RefundCharge { charge: charge_id, amount, reason, already_refunded, debt_stands } = command;
    let panel = &request.panel;
    let cached = cached_charge(panel, charge_id).await?;
    let sale_token = cached.standing.sale_token.clone().filter(|_| cached.received() > Money::ZERO);
    let sale_token = sale_token.ok_or(Problem::WrongState)?;
    let sale = refresh_sale(panel, &sale_token).await?;
    let charge = cached_charge(panel, charge_id).await?;
    let paid =
        Some(charge.received()).filter(|paid| *paid > Money::ZERO).ok_or(Problem::WrongState)?;
    let left = sale.refundable.unwrap_or(paid).min(charge.refundable());
    if paid - left != already_refunded {
        return Err(Problem::RefundedMeanwhile(paid - left));
    }
    if amount > left {
        return Err(Problem::at(Field::Amount, Fault::Above(left)));
    }
    let is_whole = amount == paid && sale.payment.is_some_and(|(total, _)| total == Some(amount));
    let intent = Intent::Refund {
        sale_token: sale_token.clone(),
        amount,
        left,
        known: sale.refunds.into_iter().map(|refund| refund.provider_id).collect(),
        reason: reason.clone(),
    };
    let mut tx = panel.store.write().await?;
    let id = tx.add_change(&request.origin, subject(&charge), &intent, panel.clock.now()).await?;
    tx.decide_return(
        &ReturnDecision { sale_token: sale_token.clone(), amount, debt_stands, item_key: None },
        Some(id),
    )
    .await?;
    tx.commit().await?;
    let answer = match is_whole {
        true => panel.provider.refund_whole(&sale_token, amount, &reason, panel.clock.now()).await,
        false => panel.provider.refund(&sale_token, amount, &reason, panel.clock.now()).await,
    };
    if let Err(CallError::Refused { .. }) = answer {
        // A provider may refuse the call and still queue the refund, for someone to approve.
        let mut tx = panel.store.write().await?;
        tx.look_up_sale(&sale_token, panel.clock.now()).await?;
        tx.commit().await?;
    }
    let (mut tx, refunds) = request.conclude(id, answer).await?;
    let at = panel.clock.now();
    tx.look_up_sale(&sale_token, at).await?;
    for refund in &refunds {
        tx.merge_refund(refund).await?;
    }
    tx.commit().await?;
    Ok(id)
}

/// No list shows refunds made elsewhere, so a paid charge's sale is read when someone opens it.
pub async fn watch_refunds(panel: &Panel, id: Option<ChargeId>) -> Result<()> {
    let charge = panel
        .store
        .charge(id.unwrap_or(ChargeId(0)))
        .await?
        .filter(|charge| charge.refundable() > Money::ZERO);
    if let Some(sale_token) = charge.and_then(|charge| charge.standing.sale_token) {
        let mut tx = panel.store.write().await?;
        tx.look_up_sale(&sale_token, panel.clock.now()).await?;
        tx.commit().await?;
        panel.wakeups.poll_wanted.notify_one();
    }
    Ok(())
}

/// Reads one instruction from the provider, merges it and returns it as read.
pub async fn refresh(
    panel: &Panel,
    instruction_id: &str,
) -> Result<(AuthorizationFact, ChargeFact)> {
    let facts = panel.provider_billing()?.charge(instruction_id, panel.clock.now()).await?;
    let mut tx = panel.store.write().await?;
    merge::charges(&mut tx, std::slice::from_ref(&facts), panel.clock.now()).await?;
    tx.commit().await?;
    Ok(facts)
}

pub async fn refresh_sale(panel: &Panel, sale_token: &str) -> Result<SaleRead> {
    let now = panel.clock.now();
    let mut sale = match panel.provider.billing() {
        Billing::ByProvider(client) => client.sale(sale_token, now).await?,
        Billing::ByMerchant(client) => {
            let Sale { refunds, amount, paid_at, .. } =
                sales::refresh(panel, client, sale_token).await?;
            let payment = paid_at.map(|at| (amount, at));
            return Ok(SaleRead { refundable: None, refunds, payment, is_cancelled: false });
        }
    };
    let mut tx = panel.store.write().await?;
    let mut next_poll = None;
    if let Some((reference, expires_at)) = tx.invitation_of_sale(sale_token).await? {
        match sale.payment {
            Some((amount, at)) => {
                merge::first_payment(&mut tx, &reference, sale_token, amount, at.min(expires_at))
                    .await?
            }
            None => next_poll = Some(expires_at.plus(READ_LAG)).filter(|at| now < *at),
        }
    }
    if sale.is_cancelled && sale.refunds.is_empty() {
        // Nothing says where the money went, so staff are asked to look.
        let paid = tx.amount_paid_by(sale_token).await?;
        sale.refunds
            .extend(paid.map(|paid| Refund::implied(sale_token, paid, RefundState::Unknown, now)));
    }
    // A read that does not list refunds must not erase what an event told.
    if !sale.refunds.is_empty() {
        tx.merge_listed_refunds(sale_token, &sale.refunds, now).await?;
    }
    let wait = sale.refunds.iter().filter_map(|refund| match refund.state {
        RefundState::Pending => Some(PENDING_REFUND_INTERVAL),
        state => (!state.has_ended()).then_some(HELD_REFUND_INTERVAL),
    });
    match wait.min().map(|wait| now.plus(wait)).or(next_poll) {
        Some(at) => tx.look_up_sale(sale_token, at).await?,
        None => tx.sale_looked_up(sale_token, now).await?,
    }
    tx.commit().await?;
    Ok(sale)
}

pub(super) fn lock_key(id: ChargeId) -> String {
    format!("charge:{id}")
}

fn charge_id(form: &Form) -> Result<ChargeId> {
    ChargeId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)
}

async fn cached_charge(panel: &Panel, id: ChargeId) -> Result<Charge> {
    panel.store.charge(id).await?.ok_or(Problem::NotFound)
}

fn subject(charge: &Charge) -> Subject {
    Subject {
        plan_id: None,
        authorization_id: Some(charge.authorization_id),
        charge_id: Some(charge.id),
    }
}
