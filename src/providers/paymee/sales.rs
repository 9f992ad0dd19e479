//! The calls for ordinary sales: the statement, and one-off checkouts.

use reqwest::Method;

use super::{PayMee, answers::List, requests::SaleBody};
use crate::{
    domain::{
        money::Money,
        problem::ProviderFault,
        reports::{
            MovementKind,
            statement::{Fee, StatementEntry},
        },
        time::Day,
    },
    providers::{
        CallError, NewCheckout, Page, PageRequest, Result, UNREADABLE, WHOLE_PAGE,
        loose::{Loose, Nothing, objects},
    },
};

objects! {
    Transaction { uuid, reference_code, r#type, situation, amount, total, applied_rate, processing_date, shopper }
    Shopper { document }
    Document { number }
    SaleAnswer { response }
}

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct NewSale {
    uuid: Loose,
    #[serde(rename = "gatewayURL")]
    gateway_url: Loose,
}

impl PayMee {
    async fn transactions(
        &self,
        page: PageRequest,
        filters: Vec<(&'static str, String)>,
    ) -> Result<Page<Transaction>> {
        // Unlike the other lists, this one counts its pages from 1.
        let paging =
            vec![("page", (page.index + 1).to_string()), ("maxPageResults", page.size.to_string())];
        let list: List = self.http.read(&["transactions"], &[filters, paging].concat()).await?;
        list.into_page(page, Some).ok_or(UNREADABLE)
    }

    pub async fn statement(
        &self,
        (first, last): (Day, Day),
        page: PageRequest,
    ) -> Result<Page<StatementEntry>> {
        // Whether the final date is included is not said, so one more day is asked for.
        let filters = vec![
            ("initialDate", first.iso()),
            ("finalDate", last.plus_days(1).iso()),
            ("queryMode", "PROCESSED".into()),
        ];
        let Page { rows, received, total, is_last } = self.transactions(page, filters).await?;
        Ok(Page {
            rows: rows.into_iter().filter_map(Transaction::into_entry).collect(),
            received,
            total,
            is_last,
        })
    }

    pub async fn sale_with_reference(&self, reference: &str) -> Result<Option<String>> {
        let rows = self
            .transactions(
                WHOLE_PAGE,
                vec![("referenceCode", reference.to_owned()), ("type", "SALE".into())],
            )
            .await?
            .rows;
        Ok(rows
            .iter()
            .find(|row| row.reference_code.text().as_deref() == Some(reference))
            .and_then(|row| row.uuid.text()))
    }

    /// Returns its sale, and the address at which it is paid.
    pub async fn check_out_once(&self, checkout: &NewCheckout<'_>) -> Result<(String, String)> {
        let answer: SaleAnswer = self
            .http
            .write(
                Method::POST,
                &["checkout"],
                &SaleBody::new(checkout, self.callback_url.as_deref()),
            )
            .await?;
        let sale: NewSale = answer.response.object();
        sale.uuid
            .text()
            .zip(sale.gateway_url.text().filter(|url| url.starts_with("https://")))
            .ok_or(CallError::Lost(ProviderFault::Unreadable))
    }

    pub async fn void_sale(&self, sale_token: &str) -> Result<()> {
        self.http
            .write(Method::PUT, &["transactions", sale_token, "void"], &Nothing {})
            .await
            .map(|Nothing {}| ())
    }
}

impl Transaction {
    /// `None` for one that has moved no money.
    fn into_entry(self) -> Option<StatementEntry> {
        let (id, raw_kind) = (self.uuid.text()?, self.r#type.text());
        let size =
            Money::from_centavos(self.total.money().or(self.amount.money())?.centavos().abs());
        let (kind, amount) = match raw_kind.as_deref() {
            Some("SALE") => (MovementKind::Payment, size),
            Some("REFUND") => (MovementKind::Refund, Money::ZERO - size),
            // Assumed: only sales bring money in.
            _ => (MovementKind::Other, Money::ZERO - size),
        };
        let is_payment = kind == MovementKind::Payment;
        let is_cancelled = match self.situation.text()?.as_str() {
            "PAID" => false,
            "CANCELLED" if is_payment => true,
            _ => return None,
        };
        Some(StatementEntry {
            day: self.processing_date.event_moment()?.day(),
            kind,
            raw_kind,
            amount,
            fee: self.applied_rate.money().map_or(Fee::Unknown, Fee::Known),
            sale_token: is_payment.then(|| id.clone()),
            reference: self.reference_code.text(),
            payer_document: self
                .shopper
                .object::<Shopper>()
                .document
                .object::<Document>()
                .number
                .document(),
            is_cancelled,
            provider_id: id,
        })
    }
}
