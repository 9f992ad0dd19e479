//! Calls that only the sandbox check and the demo make.

use reqwest::Method;

use super::{Asaas, LOST, payments::Payment};
use crate::{
    domain::{
        charges::sale::Sale,
        money::Money,
        status::PayerAct,
        time::{Day, Moment},
    },
    providers::{
        Result,
        loose::{Nothing, Reais},
    },
};

#[derive(serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct OrdinaryCharge<'a> {
    customer: &'a str,
    billing_type: &'static str,
    value: Reais,
    due_date: Day,
    external_reference: &'a str,
}

impl Asaas {
    /// Exists in the simulator only.
    pub async fn act_as_payer(&self, id: &str, act: PayerAct) -> Result<()> {
        let path = ["sandbox", "simulator", id, act.code()];
        self.http.write(Method::POST, &path, &Nothing {}).await.map(|Nothing {}| ())
    }

    /// A Pix charge under no authorization.
    pub(crate) async fn create_ordinary_charge(
        &self,
        customer: &str,
        amount: Money,
        due_date: Day,
        reference: &str,
        at: Moment,
    ) -> Result<Sale> {
        let body = OrdinaryCharge {
            customer,
            billing_type: "PIX",
            value: Reais(amount),
            due_date,
            external_reference: reference,
        };
        self.http
            .write::<Payment>(Method::POST, &["payments"], &body)
            .await?
            .into_sale(at, Some(at))
            .ok_or(LOST)
    }

    /// Marks it as paid. Exists in the sandbox only.
    pub(crate) async fn confirm_payment(&self, token: &str) -> Result<()> {
        self.http
            .write(Method::POST, &["sandbox", "payment", token, "confirm"], &Nothing {})
            .await
            .map(|Nothing {}| ())
    }
}
