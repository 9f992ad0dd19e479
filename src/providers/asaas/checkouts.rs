//! One-off Pix payments, for an invoice that has no charge or that is owed only in part.

use async_trait::async_trait;
use reqwest::Method;

use super::{
    Asaas, LOST, Nothing,
    payments::Payment,
    requests::{CustomerBody, PaymentBody},
};
use crate::{
    domain::{
        charges::{ChargeState, refund::SaleRead},
        problem::ProviderFault,
        time::Moment,
    },
    providers::{CallError, Checkouts, NewCheckout, Result, Sales, WHOLE_PAGE},
};

#[async_trait]
impl Checkouts for Asaas {
    async fn read_checkout(&self, sale_token: &str, at: Moment) -> Result<SaleRead> {
        let sale = self.sale(sale_token, at).await?;
        Ok(SaleRead {
            refundable: None,
            payment: sale.paid_at.map(|at| (sale.amount.map(|amount| amount + sale.late_fees), at)),
            is_cancelled: sale.facts.iter().any(|fact| fact.state == ChargeState::Cancelled),
            refunds: sale.refunds,
        })
    }

    async fn check_out_once(&self, checkout: &NewCheckout<'_>) -> Result<(String, String)> {
        let (name, document) = checkout
            .name
            .zip(checkout.document)
            .ok_or(CallError::Failed(ProviderFault::Status(400)))?;
        let customer = self
            .find_or_create_customer(document, &CustomerBody::new(name, document, checkout.email))
            .await?;
        let now = self.http.clock.now();
        // Due tomorrow, so that one made just before midnight gets no fine.
        let body = PaymentBody::once(&customer.customer_id, checkout, now.day().plus_days(1));
        let made: Payment = self.http.write(Method::POST, &["payments"], &body).await?;
        made.into_sale(now, None).and_then(|sale| Some((sale.token, sale.link?))).ok_or(LOST)
    }

    async fn sale_with_reference(&self, reference: &str) -> Result<Option<String>> {
        let found = self
            .sales(Sales::WithReference(reference), WHOLE_PAGE, self.http.clock.now())
            .await?
            .rows;
        Ok(found
            .into_iter()
            .find(|sale| sale.reference.as_deref() == Some(reference))
            .map(|sale| sale.token))
    }

    async fn void_sale(&self, sale_token: &str) -> Result<()> {
        self.http.delete(&["payments", sale_token]).await.map(|Nothing {}| ())
    }
}
