//! Writes webhooks, and sends them as Asaas does: until a 200, at most 15 times, ever further apart.

use jiff::{SignedDuration, Timestamp};
use rand::{RngExt, seq::SliceRandom};
use serde_json::{Value, json};

use super::{Simulator, wire::WEBHOOK_DATE, world::World};
use crate::simulator::courier::loopback_url;

const WAIT_SECONDS: [i64; 14] =
    [30, 60, 210, 300, 900, 1500, 3600, 3600, 3600, 3600, 3600, 7200, 7200, 10_800];

#[derive(Debug, Clone)]
pub struct Delivery {
    body: Value,
    due: Timestamp,
    failures: usize,
}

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
            "dateCreated": self.stamp(),
            "account": { "id": "00000000-0000-4000-8000-000000000000", "ownerId": null },
            key: object(self),
        });
        let delivery = Delivery { body, due: self.now, failures: 0 };
        if self.chance(self.settings.double_webhooks_percent) {
            self.outbox.push(delivery.clone());
        }
        self.outbox.push(delivery);
    }
}

impl Simulator {
    /// Sends the webhooks that are due, and returns how many were acknowledged.
    pub async fn deliver(&self) -> usize {
        let client = self.courier.lock().await;
        let (due, address) = {
            let mut guard = self.world();
            let world = &mut *guard;
            if world.webhooks.iter().any(|webhook| webhook.interrupted || !webhook.enabled) {
                return 0;
            }
            let mut due: Vec<Delivery> =
                world.outbox.extract_if(.., |d| d.due <= world.now).collect();
            if world.settings.shuffle_webhooks {
                due.shuffle(&mut world.rng);
            }
            (due, world.settings.webhook_url.clone())
        };
        let Some(url) = address.and_then(|address| loopback_url(&address)) else { return 0 };
        let mut acknowledged = 0;
        for delivery in due {
            let request =
                client.post(url.clone()).header("asaas-access-token", &*self.webhook_token);
            if request.json(&delivery.body).send().await.is_ok_and(|answer| answer.status() == 200)
            {
                acknowledged += 1;
            } else if let Some(wait) = WAIT_SECONDS.get(delivery.failures) {
                let mut world = self.world();
                let due = world.now + SignedDuration::from_secs(*wait);
                world.outbox.push(Delivery { due, failures: delivery.failures + 1, ..delivery });
            }
        }
        acknowledged
    }
}
