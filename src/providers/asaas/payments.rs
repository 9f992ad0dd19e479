//! Payments and their instructions. A payment says whether money came; an instruction, which is one
//! attempt at the debit, says for which authorization and why not.

use super::{requests::id_rec_in, values::*};
use crate::{
    domain::{
        charges::{
            ChargeState, Refund, RefundState,
            charge_merge::ChargeFact,
            payment_undone::is_cash,
            sale::{Receipt, Sale, SplitOutcome},
        },
        money::Money,
        reasons::{NO_FUNDS_BY_EVENING, PAID_OTHERWISE, PAYMENT_UNDONE},
        time::Moment,
    },
    providers::loose::{Loose, objects},
};

objects! {
    Payment {
        id, customer, billing_type, status, value, due_date, original_due_date, payment_date, client_payment_date,
        confirmed_date, external_reference, pix_qr_code_id, invoice_url, deleted, refunds, original_value, split, subscription }
    SplitItem { status, cancellation_reason, total_value, fixed_value }
    RefundItem { date_created, status, value }
    Instruction { id, status, due_date, payment_id, end_to_end_identifier, refusal_reason, authorization }
    Named { id }
}

impl Payment {
    /// `read_at` is `None` for an event.
    pub fn into_sale(self, at: Moment, read_at: Option<Moment>) -> Option<Sale> {
        let (token, status) = (self.id.text()?, self.status.text());
        let state = match payment_state(status.as_deref().unwrap_or_default()) {
            state if state != ChargeState::Paid && self.deleted.parse() == Some(true) => {
                ChargeState::Cancelled
            }
            state => state,
        };
        let (paid, billed) = (
            self.value.money(),
            self.original_value.money().filter(|billed| *billed > Money::ZERO),
        );
        let refunds = self.refunds(&token, status.as_deref().unwrap_or_default(), at);
        let own = ChargeFact {
            read_at,
            reason_code: status.as_deref().and_then(payment_reason).map(str::to_owned),
            raw_state: status,
            sale_token: Some(token.clone()),
            due: day(&self.original_due_date).or(day(&self.due_date)),
            amount: billed.or(paid),
            ..ChargeFact::bare(state, at)
        };
        let paid_on = [&self.client_payment_date, &self.payment_date, &self.confirmed_date];
        let paid_at = (state == ChargeState::Paid)
            .then(|| paid_on.iter().find_map(|date| moment(date, at)).unwrap_or(at));
        // A disputed payment was still made with its fine, and a closed month must go on saying so.
        let was_paid = matches!(state, ChargeState::Paid | ChargeState::Unknown);
        let late_fees = paid
            .zip(billed)
            .filter(|_| was_paid)
            .map_or(Money::ZERO, |(paid, billed)| paid - billed);
        let (reference, split) = (self.external_reference.text(), self.split_outcome(state));
        Some(Sale {
            id_rec: reference.as_deref().and_then(id_rec_in),
            reference,
            customer_id: self.customer.text().filter(|_| self.is_pix()),
            code_id: self.pix_qr_code_id.text(),
            amount: own.amount,
            late_fees,
            receipt: paid_at
                .filter(|_| paid.is_some() && !is_cash(&own))
                .map(|paid_at| self.receipt(&token, paid_at)),
            paid_at,
            link: self.invoice_url.text().filter(|link| link.starts_with("https://")),
            version: version(&own, &refunds, split.as_ref()),
            split,
            facts: vec![own],
            refunds,
            token,
        })
    }

    fn is_pix(&self) -> bool {
        self.billing_type.text().as_deref() == Some("PIX")
    }

    fn receipt(&self, sale_token: &str, paid_at: Moment) -> Receipt {
        Receipt {
            sale_token: sale_token.to_owned(),
            customer_id: self.customer.text(),
            payer_document: None,
            code: self.pix_qr_code_id.text(),
            is_requested: !self.is_pix()
                || self.external_reference.text().or(self.subscription.text()).is_some(),
            amount: self.value.money(),
            paid_at,
        }
    }

    fn split_outcome(&self, state: ChargeState) -> Option<SplitOutcome> {
        let items: Vec<SplitItem> = self.split.parse()?;
        let lost: Vec<(&SplitItem, String)> =
            items.iter().filter_map(|item| Some((item, item.fault(state)?))).collect();
        items.iter().any(|item| item.status.text().is_some()).then(|| SplitOutcome {
            fault: lost.first().map(|(_, fault)| fault.clone()),
            amount: lost
                .iter()
                .map(|(item, _)| item.total_value.money().or(item.fixed_value.money()))
                .sum(),
        })
    }

    /// Refunds have no id, so each is named by its day, its amount and its position among those with the same two.
    fn refunds(&self, sale_token: &str, status: &str, now: Moment) -> Vec<Refund> {
        let items: Vec<RefundItem> = self.refunds.object();
        if items.is_empty() {
            let implied = implied_refund_state(status).zip(self.value.money());
            return implied
                .map(|(state, amount)| Refund::implied(sale_token, amount, state, now))
                .into_iter()
                .collect();
        }
        let mut dated: Vec<(Option<Moment>, &RefundItem)> =
            items.iter().map(|item| (moment(&item.date_created, now), item)).collect();
        dated.sort_by_key(|(at, _)| *at);
        let mut refunds: Vec<Refund> = Vec::new();
        for (at, item) in dated {
            let Some(amount) = item.value.money() else { continue };
            let name = format!(
                "{sale_token}:{}:{}:",
                at.map(|at| at.day().iso()).unwrap_or_default(),
                amount.centavos()
            );
            let turn =
                refunds.iter().filter(|earlier| earlier.provider_id.starts_with(&name)).count();
            let state = refund_state(&item.status.text().unwrap_or_default());
            refunds.push(Refund {
                state,
                ..Refund::asked(format!("{name}{turn}"), sale_token, amount, at.unwrap_or(now))
            });
        }
        refunds
    }
}

/// Stored, so a sale with nothing new must keep the text that earlier releases gave it.
fn version(own: &ChargeFact, refunds: &[Refund], split: Option<&SplitOutcome>) -> String {
    let refund_states: Vec<RefundState> = refunds.iter().map(|refund| refund.state).collect();
    let fault = split.and_then(|split| split.fault.as_deref()).unwrap_or_default();
    serde_json::json!([own.state, own.raw_state, own.amount, refund_states]).to_string() + fault
}

impl SplitItem {
    /// `None` too where the split only shares the fate of its payment.
    fn fault(&self, payment: ChargeState) -> Option<String> {
        let (status, reason) = (self.status.text()?, self.cancellation_reason.text());
        match (status.as_str(), reason.as_deref()) {
            (
                "PENDING" | "PROCESSING" | "AWAITING_CREDIT" | "DONE" | "PROCESSING_REFUND"
                | "REFUNDED",
                _,
            ) => None,
            ("CANCELLED", Some("PAYMENT_DELETED" | "PAYMENT_REFUNDED")) => None,
            ("CANCELLED", Some("PAYMENT_OVERDUE")) if payment != ChargeState::Paid => None,
            _ => reason.or(Some(status)),
        }
    }
}

impl Instruction {
    pub fn is_of(&self, sale_token: &str) -> bool {
        self.payment_id.text().as_deref() == Some(sale_token)
    }

    /// Lists may leave the reason for a refusal out.
    pub fn id_if_unexplained(&self) -> Option<String> {
        self.id.text().filter(|_| {
            self.status.text().as_deref() == Some("REFUSED") && self.refusal_reason.text().is_none()
        })
    }

    pub fn id_rec(&self) -> Option<String> {
        self.authorization.object::<Named>().id.text()
    }

    pub fn fact(&self, at: Moment, read_at: Option<Moment>) -> Option<ChargeFact> {
        let (raw_state, reason_code) = (self.status.text(), self.refusal_reason.text());
        Some(ChargeFact {
            read_at,
            instruction_id: Some(self.id.text()?),
            sale_token: Some(self.payment_id.text()?),
            due: day(&self.due_date),
            end_to_end: self.end_to_end_identifier.text(),
            retry_scheduled: reason_code
                .as_ref()
                .is_some_and(|code| code != NO_FUNDS_BY_EVENING)
                .then_some(false),
            reason_code,
            raw_state: raw_state.clone(),
            ..ChargeFact::bare(instruction_state(raw_state.as_deref().unwrap_or_default()), at)
        })
    }
}

/// The sale with a fact for each attempt, oldest first, and its own if it was paid without one.
pub fn join(sale: Sale, attempts: &[Instruction], at: Moment) -> Sale {
    let mut facts: Vec<ChargeFact> =
        attempts.iter().filter_map(|attempt| attempt.fact(at, Some(at))).collect();
    let Some(own) = sale.facts.first().cloned().filter(|_| !facts.is_empty()) else { return sale };
    facts.sort_by_key(|fact| fact.due);
    let latest_due = facts.last().and_then(|fact| fact.due);
    for fact in &mut facts {
        fact.amount = own.amount;
        // The payment has the last word on whether the money is there.
        if own.state == ChargeState::Unknown
            && (fact.state == ChargeState::Paid || fact.due == latest_due)
        {
            (fact.state, fact.raw_state, fact.reason_code) =
                (own.state, own.raw_state.clone(), own.reason_code.clone());
        }
        // On the debit's own day the payment may only be lagging.
        let is_unpaid = matches!(own.state, ChargeState::Failed | ChargeState::Cancelled);
        if is_unpaid && fact.state == ChargeState::Paid && fact.due < Some(at.day()) {
            (fact.state, fact.reason_code, fact.retry_scheduled) =
                (own.state, Some(PAYMENT_UNDONE.into()), Some(false));
        }
        if own.state == ChargeState::Cancelled {
            fact.retry_scheduled = Some(false);
        }
        // Assumed: an attempt whose day is over, on a charge that is overdue, has failed.
        if own.state == ChargeState::Failed && fact.state.is_upcoming() && fact.due < Some(at.day())
        {
            fact.state = ChargeState::Failed;
        }
    }
    if is_cash(&own) {
        facts.push(own);
    } else if own.state == ChargeState::Paid
        && facts.iter().all(|fact| fact.state != ChargeState::Paid)
    {
        // A debit is confirmed; only an ordinary payment is received at once.
        let is_by_hand = facts.iter().all(|fact| !fact.state.is_upcoming())
            && own.raw_state.as_deref() != Some("CONFIRMED");
        facts.push(ChargeFact { reason_code: is_by_hand.then(|| PAID_OTHERWISE.into()), ..own });
    }
    Sale { id_rec: attempts.iter().find_map(Instruction::id_rec).or(sale.id_rec), facts, ..sale }
}
