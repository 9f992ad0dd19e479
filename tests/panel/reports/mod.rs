//! The month's report, the provider's statement, and collecting what failed.

mod collecting;
mod contracts;
mod histories;
mod month;
mod reconciliation;

use cadencia::{
    domain::{
        provider::ProviderKind,
        reports::{Month, Totals},
    },
    workflows::{reports::Report, sync::SyncTrigger},
};
use reqwest::Method;

use crate::support::*;

/// With a fee of R$ 0,50 at PayMee. Asaas's is R$ 0,99.
async fn open(kind: ProviderKind) -> Gym {
    let gym = Gym::open(kind).await;
    if !gym.is_asaas {
        gym.provider.set(json!({ "fee_centavos": 50 })).await;
    }
    gym
}

impl Gym {
    async fn report(&self, month: &str) -> Report {
        workflows::reports::load(&self.panel, Month::parse(month).unwrap()).await.unwrap()
    }

    async fn totals(&self, month: &str) -> Totals {
        Totals::of(&self.report(month).await.subtotals)
    }

    /// Like `payment-missing −R$ 15,00`.
    async fn differences(&self, month: &str) -> Vec<String> {
        self.report(month)
            .await
            .differences
            .iter()
            .map(|one| format!("{} {}", one.kind.code(), one.amount))
            .collect()
    }

    /// Only the statement, with no charge list read first.
    async fn read_statement(&self) {
        workflows::reports::statement::read(&self.panel, SyncTrigger::Now).await.unwrap();
    }

    async fn sale_of(&self, id_rec: &str) -> String {
        self.last_charge(id_rec).await.standing.sale_token.unwrap()
    }

    async fn refund_elsewhere(&self, sale: &str, reais: Value) -> bool {
        let (status, _) = match self.is_asaas {
            true => {
                self.provider
                    .send(
                        Method::POST,
                        &format!("/v3/payments/{sale}/refund"),
                        json!({ "value": reais }),
                    )
                    .await
            }
            false => {
                self.provider
                    .send(
                        Method::PUT,
                        &format!("/v1.1/transactions/{sale}/refund"),
                        json!({ "amount": reais }),
                    )
                    .await
            }
        };
        self.pass_minutes(2);
        status == 200
    }

    async fn reverse(&self, sale: &str) {
        let control = if self.is_asaas {
            format!("payments/{sale}/chargeback")
        } else {
            format!("sales/{sale}/reverse")
        };
        self.provider.control(&control, json!({})).await;
    }

    /// A paid sale that is no charge's. Returns it.
    async fn sell(&self, reference: &str, document: &str, centavos: i64) -> String {
        if self.is_asaas {
            let customer = self
                .provider
                .ok(
                    Method::POST,
                    "/v3/customers",
                    json!({ "name": "Cliente", "cpfCnpj": document }),
                )
                .await["id"]
                .take();
            let paid = self
                .provider
                .control(
                    "pix",
                    json!({ "customer": customer, "centavos": centavos, "reference": reference }),
                )
                .await;
            return paid["id"].as_str().unwrap().into();
        }
        let shopper = json!({ "email": "cliente@example.com", "document": { "type": "CPF", "number": document } });
        let checkout = json!({ "currency": "BRL", "amount": centavos / 100, "referenceCode": reference, "shopper": shopper });
        let sale = self.provider.api(Method::POST, "checkout", checkout).await["response"]["uuid"]
            .as_str()
            .unwrap()
            .to_owned();
        self.provider.control(&format!("sales/{sale}/pay"), json!({})).await;
        sale
    }

    async fn collect_dialog(&self, charge: &str) -> String {
        self.admin.dialog(&format!("/?dialog=collect&id={charge}"), "", &[]).await
    }

    /// With PayMee. Returns the link's path.
    async fn debt_link(&self, charge: &str) -> Result<String, Problem> {
        self.admin
            .post("charges/create-link", &[("id", charge), ("email", "marina@example.com")])
            .await?;
        let dialog = self.collect_dialog(charge).await;
        Ok(format!("/debt/{}", dialog.split_once("/debt/").unwrap().1.split('<').next().unwrap()))
    }

    /// PayMee's one-off sales that can be paid.
    async fn payable_sales(&self) -> Vec<String> {
        let state = self.provider.look("state").await;
        let sales = state["sales"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|sale| sale["mandate"].is_null() && sale["situation"] == "PENDING");
        sales.map(|sale| sale["uuid"].as_str().unwrap().into()).collect()
    }

    /// The payer pays a debt at the link that staff are given. Only Asaas adds a fine.
    async fn pay_by_link(&self, charge: &Charge, fine_centavos: i64) {
        let id = charge.id.to_string();
        if self.is_asaas {
            let sale = charge.standing.sale_token.as_ref().unwrap();
            assert_shows(
                &self.collect_dialog(&id).await,
                &format!("https://simulator.invalid/i/{sale}"),
            );
            self.provider
                .control(&format!("payments/{sale}/pay"), json!({ "fine_centavos": fine_centavos }))
                .await;
            return;
        }
        self.press(&self.debt_link(&id).await.unwrap()).await;
        let [sale] = self.payable_sales().await.try_into().unwrap();
        self.provider.control(&format!("sales/{sale}/pay"), json!({})).await;
    }

    async fn receive_outside(&self, charge: &Charge, fields: &[(&str, &str)]) -> Answer {
        let (id, today, amount) = (
            charge.id.to_string(),
            self.panel.clock.today().to_string(),
            charge.standing.amount.unwrap().to_string(),
        );
        self.admin
            .post(
                "charges/receive-outside",
                &[
                    &[
                        ("id", id.as_str()),
                        ("day", &today),
                        ("amount", &amount),
                        ("reason", "Em dinheiro"),
                    ],
                    fields,
                ]
                .concat(),
            )
            .await
    }

    /// Joins, with no funds and no retries.
    async fn join_and_fail(&self, fields: &[(&str, &str)]) -> String {
        let id = self.join(&[&[("retries", "false")], fields].concat()).await;
        self.set_funds(&id, false).await;
        id
    }
}
