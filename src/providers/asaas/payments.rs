//! Payments and their instructions. A payment says whether money came; an instruction, which is one
//! attempt at the debit, says for which authorization and why not.

use super::{requests::id_rec_in, values::*};
use crate::{
    domain::{
        charge::{ChargeState, Refund, RefundState},
        charge_merge::ChargeFact,
        reasons::{NO_FUNDS_BY_EVENING, PAID_OTHERWISE},
        sale::Sale,
        time::Moment,
    },
    providers::loose::{Loose, objects},
};

objects! {
    Payment {
        id, customer, billing_type, status, value, due_date, original_due_date, payment_date, client_payment_date,
        confirmed_date, external_reference, pix_qr_code_id, invoice_url, deleted, refunds
    }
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
        let own = ChargeFact {
            read_at,
            raw_state: status,
            sale_token: Some(token.clone()),
            due: day(&self.original_due_date).or(day(&self.due_date)),
            amount: self.value.money(),
            ..ChargeFact::bare(state, at)
        };
        let paid_on = [&self.client_payment_date, &self.payment_date, &self.confirmed_date];
        let (refunds, reference) = (self.refunds(&token, at), self.external_reference.text());
        let refund_states: Vec<RefundState> = refunds.iter().map(|refund| refund.state).collect();
        Some(Sale {
            id_rec: reference.as_deref().and_then(id_rec_in),
            reference,
            customer_id: self
                .customer
                .text()
                .filter(|_| self.billing_type.text().as_deref() == Some("PIX")),
            code_id: self.pix_qr_code_id.text(),
            amount: own.amount,
            paid_at: (state == ChargeState::Paid)
                .then(|| paid_on.iter().find_map(|date| moment(date, at)).unwrap_or(at)),
            link: self.invoice_url.text().filter(|link| link.starts_with("https://")),
            version: serde_json::json!([own.state, own.raw_state, own.amount, refund_states])
                .to_string(),
            facts: vec![own],
            refunds,
            token,
        })
    }

    /// Refunds have no id, so each is named by its day, its amount and its turn among its like.
    fn refunds(&self, sale_token: &str, now: Moment) -> Vec<Refund> {
        let items: Vec<RefundItem> = self.refunds.object();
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
            let state = match item.status.text().as_deref() {
                Some("DONE") => RefundState::Paid,
                Some("CANCELLED") => RefundState::Failed,
                _ => RefundState::Pending,
            };
            refunds.push(Refund {
                state,
                ..Refund::asked(format!("{name}{turn}"), sale_token, amount, at.unwrap_or(now))
            });
        }
        refunds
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
    for fact in &mut facts {
        fact.amount = own.amount;
        if own.state == ChargeState::Cancelled {
            fact.retry_scheduled = Some(false);
        }
        // Assumed: an attempt whose day is over, on a charge that is overdue, has failed.
        if own.state == ChargeState::Failed && fact.state.is_upcoming() && fact.due < Some(at.day())
        {
            fact.state = ChargeState::Failed;
        }
    }
    if own.state == ChargeState::Paid && facts.iter().all(|fact| fact.state != ChargeState::Paid) {
        // A debit is confirmed; only an ordinary payment is received at once.
        let is_by_hand = facts.iter().all(|fact| !fact.state.is_upcoming())
            && own.raw_state.as_deref() != Some("CONFIRMED");
        facts.push(ChargeFact { reason_code: is_by_hand.then(|| PAID_OTHERWISE.into()), ..own });
    }
    Sale { id_rec: attempts.iter().find_map(Instruction::id_rec).or(sale.id_rec), facts, ..sale }
}
