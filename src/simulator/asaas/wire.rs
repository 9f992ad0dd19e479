//! The account's objects as Asaas writes them.

use jiff::civil::Date;
use serde_json::{Value, json};

use super::world::{BRASILIA, FEE, World};

pub const REST_DATE: &str = "%Y-%m-%d";
pub const WEBHOOK_DATE: &str = "%d/%m/%Y";

pub fn reais(centavos: i64) -> Value {
    let (sign, size) = (if centavos < 0 { "-" } else { "" }, centavos.abs());
    serde_json::from_str(&format!("{sign}{}.{:02}", size / 100, size % 100)).unwrap_or_default()
}

/// `None` for anything but a number of whole centavos.
pub fn centavos(reais: &Value) -> Option<i64> {
    let text = reais.as_number()?.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}{fraction:0<2}").parse().ok().filter(|_| fraction.len() <= 2)
}

impl World {
    pub fn customer_json(&self, index: usize) -> Value {
        let customer = &self.customers[index];
        json!({
            "object": "customer",
            "id": customer.id,
            "name": customer.name,
            "cpfCnpj": customer.document,
            "personType": if customer.document.len() > 11 { "JURIDICA" } else { "FISICA" },
            "notificationDisabled": customer.notification_disabled,
            "deleted": false,
        })
    }

    /// Without the QR code, which only the answer to its creation is sure to have.
    pub fn authorization_json(&self, index: usize, dates: &str) -> Value {
        let own = &self.authorizations[index];
        let day = |date: Date| date.strftime(dates).to_string();
        let expires = BRASILIA.to_datetime(own.expires);
        json!({
            "id": own.id,
            "status": own.status,
            "customerId": self.customers[own.customer].id,
            "contractId": own.contract,
            "description": own.description,
            "frequency": own.frequency,
            "startDate": day(own.start),
            "finishDate": own.finish.map(day),
            "value": own.value.map(reais),
            "minLimitValue": own.min_limit.map(reais),
            "paymentCreationMode": if own.is_subscription { "SUBSCRIPTION" } else { "MANUAL" },
            "retryPolicy": if own.retries { "ALLOW_THREE_IN_SEVEN_DAYS" } else { "NOT_ALLOWED" },
            "originType": "IMMEDIATE_PAYMENT_AND_RECURRING_QR_CODE",
            "endToEndIdentifier": own.id_rec,
            "subscriptionId": (own.is_subscription && own.status != "CREATED").then(|| format!("sub_{index:012}")),
            "cancellationDate": own.cancelled.map(|(date, _)| day(date)),
            "cancellationReason": own.cancelled.map(|(_, reason)| reason),
            "payload": null,
            "encodedImage": null,
            "immediateQrCode": {
                "conciliationIdentifier": own.conciliation,
                "expirationDate": format!("{} {}", day(expires.date()), expires.strftime("%T")),
            },
        })
    }

    pub fn payment_json(&self, index: usize) -> Value {
        let payment = &self.payments[index];
        let refunds: Vec<Value> = payment
            .refunds
            .iter()
            .map(|refund| {
                json!({ "dateCreated": self.stamp(refund.created), "status": refund.status, "value": reais(refund.value) })
            })
            .collect();
        let mut object = json!({
            "object": "payment",
            "id": payment.id,
            "dateCreated": payment.created.to_string(),
            "customer": self.customers[payment.customer].id,
            "billingType": "PIX",
            "status": payment.status,
            "value": reais(payment.value),
            "originalValue": payment.original_value.map(reais),
            "netValue": reais((payment.value - FEE).max(0)),
            "dueDate": payment.due.to_string(),
            "originalDueDate": payment.due.to_string(),
            "paymentDate": payment.paid.map(|date| date.to_string()),
            "externalReference": payment.reference,
            "invoiceUrl": format!("https://simulator.invalid/i/{}", payment.id),
            "deleted": payment.deleted,
            "refunds": Some(refunds).filter(|refunds| !refunds.is_empty()),
        });
        for (name, value) in
            [("pixQrCodeId", json!(payment.qr_code_id)), ("split", json!(payment.split))]
        {
            if !value.is_null() {
                object[name] = value;
            }
        }
        object
    }

    /// The terse form is that of events, and of lists in the older description of the API.
    pub fn instruction_json(&self, index: usize, is_terse: bool) -> Value {
        let instruction = &self.instructions[index];
        let own = &self.authorizations[instruction.authorization];
        let mut object = json!({
            "id": instruction.id,
            "status": instruction.status,
            "dueDate": instruction.due.to_string(),
            "paymentId": self.payments[instruction.payment].id,
            "endToEndIdentifier": format!("E99999999{}0300{index:011}", instruction.due.strftime("%Y%m%d")),
            "authorization": { "id": own.id, "endToEndIdentifier": own.id_rec, "customerId": self.customers[own.customer].id },
        });
        if !is_terse {
            object["purpose"] =
                json!(if instruction.attempt == 0 { "SCHEDULE" } else { "RETRY_AFTER_DUE_DATE" });
            object["retryAttempt"] =
                json!(Some(instruction.attempt).filter(|attempt| *attempt > 0));
            object["refusalReason"] = json!(instruction.refusal);
        }
        object
    }
}
