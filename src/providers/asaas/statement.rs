//! The statement. Of its many types only a few are documented for payments, so the rest are read by their names.

use super::{Asaas, answers::List, paging, values::day};
use crate::{
    domain::{
        money::Money,
        reports::{
            MovementKind,
            statement::{Fee, StatementEntry},
        },
        time::Day,
    },
    providers::{
        Page, PageRequest, Result, UNREADABLE,
        loose::{Loose, objects},
    },
};

objects! {
    Transaction { id, date, value, r#type, payment_id, split_id }
}

impl Asaas {
    pub(super) async fn statement(
        &self,
        (first, last): (Day, Day),
        page: PageRequest,
    ) -> Result<Page<StatementEntry>> {
        let filters =
            [("startDate", first.iso()), ("finishDate", last.iso()), ("order", "asc".into())];
        let list: List = self.http.read(&["financialTransactions"], &paging(page, filters)).await?;
        list.into_page(Transaction::into_entry).ok_or(UNREADABLE)
    }
}

impl Transaction {
    fn into_entry(self) -> Option<StatementEntry> {
        let (raw_kind, sale_token) = (self.r#type.text(), self.payment_id.text());
        let kind = match raw_kind.as_deref().unwrap_or_default() {
            name if name.split('_').any(|word| word == "FEE") => MovementKind::Fee,
            // A fee that was waived or discounted, and the undoing of that.
            "FREE_PAYMENT_USE" | "PROMOTIONAL_CODE_CREDIT" | "PROMOTIONAL_CODE_DEBIT" => {
                MovementKind::Fee
            }
            _ if self.split_id.text().is_some() => MovementKind::Split,
            "PAYMENT_RECEIVED" | "PIX_TRANSACTION_CREDIT" => MovementKind::Payment,
            "PAYMENT_REVERSAL" | "PAYMENT_REFUND_CANCELLED" | "REFUND_REQUEST_CANCELLED" => {
                MovementKind::Refund
            }
            name if name.starts_with("PIX_TRANSACTION_CREDIT_REFUND") => MovementKind::Refund,
            name if name.starts_with("CHARGEBACK") => MovementKind::Reversal,
            _ => MovementKind::Other,
        };
        Some(StatementEntry {
            provider_id: self.id.text()?,
            day: day(&self.date)?,
            kind,
            raw_kind,
            amount: self.value.money()?,
            fee: if kind == MovementKind::Payment { Fee::Apart } else { Fee::Known(Money::ZERO) },
            sale_token,
            reference: None,
            payer_document: None,
            is_cancelled: false,
        })
    }
}
