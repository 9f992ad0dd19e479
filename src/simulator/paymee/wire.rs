//! The documented shapes, and no friendlier ones.

use jiff::{Timestamp, civil::Date, tz::Offset};
use serde_json::{Value, json};

use super::world::{BRASILIA, Mandate, World, instruction_id};

/// A JSON number as PayMee writes it: `11`, `29.9`.
pub fn reais(centavos: i64) -> Value {
    let text = format!("{}.{:02}", centavos / 100, centavos % 100);
    text.trim_end_matches('0').trim_end_matches('.').parse().unwrap_or(Value::Null)
}

pub fn in_sao_paulo(instant: Timestamp) -> String {
    BRASILIA.to_datetime(instant).strftime("%F %T").to_string()
}

/// São Paulo's midnight, in UTC.
fn midnight(date: Date) -> String {
    format!("{date} 03:00:00")
}

pub fn rejection_reason(code: &str) -> &'static str {
    match code {
        "AM04" | "FAIL" => "Insufficient funds",
        "AM02" => "Amount above the payer's maximum",
        _ => "1",
    }
}

/// Joins two objects, and leaves out whatever is null.
pub fn joined(mut first: Value, second: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (first.as_object_mut(), second) {
        fields.extend(more);
    }
    without_nulls(first)
}

fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(fields) => {
            let kept = fields.into_iter().filter(|(_, value)| !value.is_null());
            kept.map(|(name, value)| (name, without_nulls(value))).collect()
        }
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        other => other,
    }
}

impl World {
    fn creation(&self, instant: Timestamp) -> String {
        let zone = if self.settings.creation_in_sao_paulo { BRASILIA } else { Offset::UTC };
        zone.to_datetime(instant).strftime("%F %T").to_string()
    }

    pub fn plan_json(&self, index: usize) -> Value {
        let plan = &self.plans[index];
        json!({
            "id": plan.id,
            "title": plan.title,
            "description": plan.description,
            "frequency": plan.frequency,
            "period": plan.period,
            "imediateAmount": plan.joining_fee.map(reais),
            "recurrenceAmount": reais(plan.amount),
            "minimumRecurrenceAmount": plan.minimum.map(reais),
            "retryPolicy": plan.retry_policy,
            "enabled": plan.enabled,
            "creation": self.creation(plan.created),
        })
    }

    /// The first cycle that is yet to be tried.
    pub fn next_recurrence(&self, mandate: &Mandate) -> Option<Date> {
        let open = mandate.open.iter().map(|index| &self.instructions[*index]);
        let scheduled = open.filter(|open| open.retries_used == 0).map(|open| open.due).min();
        let goes_on = (mandate.is_live() || mandate.is_unanswered()) && mandate.has_cycles_left();
        scheduled.or(goes_on.then(|| self.debit_day(mandate.next_due)))
    }

    pub fn mandate_json(&self, index: usize) -> Value {
        let mandate = &self.mandates[index];
        let plan = &self.plans[mandate.plan];
        json!({
            "id": index + 1,
            "idRec": mandate.id_rec,
            "status": mandate.status,
            "periodicity": mandate.periodicity,
            "minimumAmount": reais(if self.settings.hide_fixed_amounts && !mandate.variable { 0 } else { mandate.amount }),
            "initialDate": mandate.initial.to_string(),
            "finalDate": mandate.last.map(|last| last.to_string()),
            "nextRecurrenceDate": self.next_recurrence(mandate).map(midnight),
            "creation": self.creation(mandate.created),
            "payer": payer_json(mandate),
            "contract": { "id": plan.id, "description": plan.description },
        })
    }

    /// What every view of an instruction has.
    pub fn schedule_json(&self, index: usize) -> Value {
        let instruction = &self.instructions[index];
        json!({
            "id": index + 1,
            "status": instruction.status,
            "dueDate": midnight(instruction.due),
            "amount": reais(instruction.amount),
        })
    }

    pub fn instruction_json(&self, index: usize) -> Value {
        let instruction = &self.instructions[index];
        let end_to_end =
            format!("E99999999{}1500{:011}", instruction.due.strftime("%Y%m%d"), instruction.sale);
        let own = json!({
            "instructionId": instruction_id(index),
            "endToEnd": end_to_end,
            "rejectionCode": instruction.rejection,
            "rejectionReason": instruction.rejection.as_deref().map(rejection_reason),
            "creation": self.creation(instruction.created),
        });
        joined(self.schedule_json(index), own)
    }

    /// The authorization and the sale that stand beside an instruction.
    pub fn relations_json(&self, index: usize) -> Value {
        let instruction = &self.instructions[index];
        let mandate = &self.mandates[instruction.mandate];
        json!({
            "authorization": {
                "id": instruction.mandate + 1,
                "idRec": mandate.id_rec,
                "initialDate": mandate.initial.to_string(),
                "finalDate": mandate.last.map(|last| last.to_string()),
                "creation": self.creation(mandate.created),
            },
            "sale": self.sale_json(instruction.sale),
        })
    }

    pub fn sale_json(&self, index: usize) -> Value {
        let sale = &self.sales[index];
        json!({ "id": index + 1, "uuid": sale.uuid, "situation": sale.situation })
    }
}

pub fn payer_json(mandate: &Mandate) -> Value {
    json!({ "document": mandate.payer_document, "name": mandate.payer_name, "ispb": "99999999" })
}

pub fn shopper_json(mandate: &Mandate) -> Value {
    let kind = if mandate.payer_document.len() == 14 { "CNPJ" } else { "CPF" };
    json!({ "name": mandate.payer_name, "document": { "type": kind, "number": mandate.payer_document } })
}
