//! Writes webhooks as PayMee does.

use serde_json::{Value, json};

use super::{
    wire::{joined, reais, rejection_reason, shopper_json},
    world::World,
};
use crate::simulator::courier::Delivery;

impl World {
    pub fn announce_mandate(&mut self, index: usize, event: &str) {
        let mandate = &self.mandates[index];
        let plan = &self.plans[mandate.plan];
        let own = json!({
            "contractId": plan.id,
            "contractDescription": plan.description,
            "periodicity": mandate.periodicity,
            "valueType": if mandate.variable { "VARIABLE" } else { "FIXED" },
            "initialDate": format!("{} 00:00:00", mandate.initial),
            "nextRecurrenceDate": self.next_recurrence_text(index),
        });
        let mut body = joined(self.heading(index, event), own);
        body["finalDate"] = json!(mandate.last.map(|last| format!("{last} 00:00:00")));
        self.post(index, None, body);
    }

    pub fn announce_charge(&mut self, index: usize, status: &str, retry_scheduled: Option<bool>) {
        if !self.has_audience(self.instructions[index].mandate) {
            return;
        }
        let instruction = &self.instructions[index];
        let kind = if status == "REJECTED" { "FAILED" } else { status };
        let prefix = if self.settings.events_have_own_tokens { "token-" } else { "" };
        let own = json!({
            "saleToken": format!("{prefix}{}", self.sales[instruction.sale].uuid),
            "chargeAmount": reais(instruction.amount),
            "chargeDueDate": format!("{} 00:00:00", instruction.due),
            "chargeStatus": status,
            "nextRecurrenceDate": self.next_recurrence_text(instruction.mandate).filter(|_| status == "PAID"),
            "rejectionCode": instruction.rejection,
            "rejectionReason": instruction.rejection.as_deref().map(rejection_reason),
            "retryScheduled": retry_scheduled,
        });
        let heading = self.heading(instruction.mandate, &format!("RECURRENCE_CHARGE_{kind}"));
        self.post(instruction.mandate, None, joined(heading, own));
    }

    pub fn announce_first_payment(&mut self, index: usize) {
        let mandate = &self.mandates[index];
        let sale = &self.sales[mandate.sale];
        let body = json!({
            "saleToken": sale.uuid,
            "referenceCode": mandate.reference,
            "currency": "BRL",
            "amount": reais(sale.amount),
            "shopper": shopper_json(mandate),
            "date": self.wall().strftime("%F %T").to_string(),
            "newStatus": "PAID",
        });
        self.post(index, None, body);
    }

    pub fn announce_refund(&mut self, sale: usize, refund: usize) {
        let sale = &self.sales[sale];
        let refund = &sale.refunds[refund];
        let body = json!({
            "saleToken": sale.uuid,
            "originalAmount": reais(sale.amount),
            "amountRefunded": reais(refund.amount),
            "status": refund.status,
            "refund": { "uuid": refund.uuid, "amount": reais(refund.amount), "status": refund.status },
        });
        self.post(sale.mandate, Some(refund.callback_url.clone()), body);
    }

    fn heading(&self, index: usize, event: &str) -> Value {
        let mandate = &self.mandates[index];
        json!({
            "eventType": event,
            "idRec": mandate.id_rec,
            "externalId": mandate.reference,
            "planId": self.plans[mandate.plan].id,
            "status": mandate.status,
            "amount": reais(mandate.amount),
            "payerDocument": mandate.payer_document,
            "payerName": mandate.payer_name,
            "eventDate": self.wall().strftime("%F %T").to_string(),
        })
    }

    fn next_recurrence_text(&self, mandate: usize) -> Option<String> {
        self.next_recurrence(&self.mandates[mandate]).map(|date| format!("{date} 00:00:00"))
    }

    fn has_audience(&self, mandate: usize) -> bool {
        self.settings.webhook_url.is_some() || self.mandates[mandate].callback_url.is_some()
    }

    /// `refund` is set for a refund, and holds the address that it was asked with.
    fn post(&mut self, mandate: usize, refund: Option<Option<String>>, body: Value) {
        if self.chance(self.settings.drop_webhooks_percent) {
            return;
        }
        let delivery = Delivery {
            mandate,
            query: refund.as_ref().map(|_| "refund=true&type=refund"),
            callback_url: refund.unwrap_or_else(|| self.mandates[mandate].callback_url.clone()),
            ..Delivery::new(body, self.now)
        };
        if self.chance(self.settings.double_webhooks_percent) {
            self.outbox.push(delivery.clone());
        }
        self.outbox.push(delivery);
    }
}
