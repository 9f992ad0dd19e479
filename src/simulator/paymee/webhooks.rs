//! Writes webhooks as PayMee does.

use serde_json::{Value, json};

use super::{
    wire::{joined, reais, rejection_reason},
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
        self.post(index, body);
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
        self.post(instruction.mandate, joined(heading, own));
    }

    /// For a first payment, or a single one.
    pub fn announce_payment(&mut self, index: usize) {
        let sale = &self.sales[index];
        let body = json!({
            "saleToken": sale.uuid,
            "referenceCode": sale.reference,
            "currency": "BRL",
            "amount": reais(sale.amount),
            "shopper": sale.shopper,
            "date": self.wall().strftime("%F %T").to_string(),
            "newStatus": "PAID",
        });
        self.send(Delivery {
            mandate: sale.mandate.unwrap_or_default(),
            callback_url: sale.callback_url.clone(),
            ..Delivery::new(body, self.now)
        });
    }

    pub fn announce_refund(&mut self, sale: usize, refund: usize) {
        let sale = &self.sales[sale];
        let refund = &sale.refunds[refund];
        let mandate = sale.mandate.unwrap_or_default();
        if refund.is_reversal {
            let body = json!({ "uuid": refund.uuid, "reversedAmount": reais(refund.amount), "status": refund.status, "sale": { "uuid": sale.uuid } });
            return self.send(Delivery {
                mandate,
                query: Some("reversing=true&type=reversing"),
                ..Delivery::new(body, self.now)
            });
        }
        let body = json!({
            "saleToken": sale.uuid,
            "originalAmount": reais(sale.amount),
            "amountRefunded": reais(refund.amount),
            "status": refund.status,
            "refund": { "uuid": refund.uuid, "amount": reais(refund.amount), "status": refund.status },
        });
        let (query, callback_url) = (Some("refund=true&type=refund"), refund.callback_url.clone());
        self.send(Delivery { mandate, query, callback_url, ..Delivery::new(body, self.now) });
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

    fn post(&mut self, mandate: usize, body: Value) {
        self.send(Delivery {
            mandate,
            callback_url: self.mandates[mandate].callback_url.clone(),
            ..Delivery::new(body, self.now)
        });
    }

    fn send(&mut self, delivery: Delivery) {
        if self.chance(self.settings.drop_webhooks_percent) {
            return;
        }
        if self.chance(self.settings.double_webhooks_percent) {
            self.outbox.push(delivery.clone());
        }
        self.outbox.push(delivery);
    }
}
