//! What moves the account's balance.

use super::world::Payment;
use serde::Serialize;
use serde_json::Value;

use super::{
    wire::centavos,
    world::{FEE, World},
};

#[derive(Debug, Clone, Serialize)]
pub struct Transaction {
    /// In ISO form.
    pub date: String,
    pub kind: &'static str,
    pub value: i64,
    pub payment: usize,
}

pub const SPLIT: &str = "INTERNAL_TRANSFER_DEBIT";

impl World {
    pub fn balance(&self) -> i64 {
        self.statement.iter().map(|row| row.value).sum()
    }

    pub fn book(&mut self, payment: usize, kind: &'static str, value: i64) {
        self.statement.push(Transaction { date: self.today().to_string(), kind, value, payment });
    }

    /// Of two names for a type, the one that this account uses.
    pub fn kind(&self, of_payment: &'static str, of_pix: &'static str) -> &'static str {
        if self.settings.statement_has_pix_types { of_pix } else { of_payment }
    }

    /// Books a payment, its fee and its splits.
    pub fn credit(&mut self, index: usize) {
        let payment = self.payments[index].clone();
        let fee = FEE.min(payment.value);
        self.book(index, self.kind("PAYMENT_RECEIVED", "PIX_TRANSACTION_CREDIT"), payment.value);
        self.book(index, self.kind("PAYMENT_FEE", "PIX_TRANSACTION_CREDIT_FEE"), -fee);
        if self.settings.waives_fees {
            self.book(index, "FREE_PAYMENT_USE", fee);
        }
        for share in payment.shares() {
            self.book(index, SPLIT, -share);
        }
    }
}

impl Payment {
    /// What each split takes, in centavos.
    pub fn shares(&self) -> Vec<i64> {
        let net = self.value - FEE.min(self.value);
        let share = |item: &Value| {
            centavos(&item["fixedValue"])
                .or(centavos(&item["percentualValue"]).map(|share| share * net / 10_000))
        };
        self.split
            .iter()
            .filter_map(Value::as_array)
            .flatten()
            .map(|item| share(item).unwrap_or(0))
            .collect()
    }
}
