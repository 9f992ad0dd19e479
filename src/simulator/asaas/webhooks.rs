//! Writes webhooks as Asaas does.

use rand::RngExt;
use serde_json::{Value, json};

use super::{wire::WEBHOOK_DATE, world::World};
use crate::simulator::courier::Delivery;

impl World {
    pub fn announce_authorization(&mut self, index: usize, what: &str) {
        let event = format!("PIX_AUTOMATIC_RECURRING_AUTHORIZATION_{what}");
        self.post(&event, "authorization", |world| world.authorization_json(index, WEBHOOK_DATE));
    }

    pub fn announce_instruction(&mut self, index: usize, what: &str) {
        let event = format!("PIX_AUTOMATIC_RECURRING_PAYMENT_INSTRUCTION_{what}");
        self.post(&event, "paymentInstruction", |world| world.instruction_json(index, true));
    }

    pub fn announce_payment(&mut self, index: usize, what: &str) {
        self.post(&format!("PAYMENT_{what}"), "payment", |world| world.payment_json(index));
    }

    pub fn announce_eligibility(&mut self) {
        if self.settings.hide_eligibility {
            return;
        }
        self.post("PIX_AUTOMATIC_RECURRING_ELIGIBILITY_UPDATED", "eligibility", |world| {
            json!({ "status": if world.is_eligible { "ELIGIBLE" } else { "INELIGIBLE" }, "ineligibleReasons": [] })
        });
    }

    fn post(&mut self, event: &str, key: &str, object: impl Fn(&Self) -> Value) {
        if self.settings.webhook_url.is_none() || self.chance(self.settings.drop_webhooks_percent) {
            return;
        }
        let body = json!({
            "id": format!("evt_{:032x}&{}", self.rng.random::<u128>(), self.rng.random::<u32>()),
            "event": event,
            "dateCreated": self.stamp(self.now),
            "account": { "id": "00000000-0000-4000-8000-000000000000", "ownerId": null },
            key: object(self),
        });
        let delivery = Delivery::new(body, self.now);
        if self.chance(self.settings.double_webhooks_percent) {
            self.outbox.push(delivery.clone());
        }
        self.outbox.push(delivery);
    }
}
