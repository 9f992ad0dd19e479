//! Subscriptions, the schedule and invoices, as staff, payers and the merchant's site see them.

mod actions;
mod beneficiaries;
mod by_pix;
mod closing;
mod discounts;
mod histories;
mod invariants;
mod owed;
mod reference;
mod schedule;
mod school;
mod site;
mod skips;
mod upgrade;
mod waivers;
mod yearly;

use cadencia::domain::provider::ProviderKind;
use reqwest::Method;

pub use crate::api::{Api, fields, text};
use crate::support::*;

/// The gym, with an administrator's token.
pub struct Office {
    gym: Gym,
    api: Api,
}

impl std::ops::Deref for Office {
    type Target = Gym;

    fn deref(&self) -> &Gym {
        &self.gym
    }
}

impl Office {
    async fn open(kind: ProviderKind) -> Self {
        let gym = Gym::open(kind).await;
        Self { api: gym.api(Role::Admin).await, gym }
    }

    /// With a payer whose debit of 17 March has failed, and is not retried. It is the 19th.
    async fn with_debt(kind: ProviderKind, amount: &str) -> (Self, String) {
        let office = Self::open(kind).await;
        let id = office.join(&[("amount", amount), ("retries", "false")]).await;
        office.set_funds(&id, false).await;
        office.live_until("19/03/2027").await;
        (office, id)
    }

    async fn subscription(&self, id_rec: &str) -> Value {
        let id = self.api.get(&format!("authorizations/{id_rec}")).await["subscription"].take();
        self.api.get(&format!("subscriptions/{}", text(&id))).await
    }

    async fn act_on(&self, id_rec: &str, action: &str, body: Value) -> Value {
        let id = self.subscription(id_rec).await["id"].take();
        self.api.post(&format!("subscriptions/{}/{action}", text(&id)), body).await
    }

    /// Like `2027-03-17 15.00`.
    async fn upcoming(&self, id_rec: &str) -> Vec<String> {
        let own = self.subscription(id_rec).await;
        own["upcoming"]
            .as_array()
            .unwrap()
            .iter()
            .map(|debit| fields(debit, "due amount"))
            .collect()
    }

    /// Those of its subscription's cycles, oldest first.
    async fn invoices(&self, id_rec: &str) -> Vec<Value> {
        let id = self.subscription(id_rec).await["id"].take();
        let mut all = self.api.all(&format!("invoices?subscription={}", text(&id))).await;
        all.retain(|invoice| !invoice["cycle"].is_null());
        all.sort_by_key(|invoice| text(&invoice["due"]).to_owned());
        all
    }

    /// Like `2027-03-17 overdue 15.00`, with the balance last.
    async fn balances(&self, id_rec: &str) -> Vec<String> {
        self.invoices(id_rec)
            .await
            .iter()
            .map(|invoice| fields(invoice, "due state balance"))
            .collect()
    }

    async fn first_invoice(&self, id_rec: &str) -> String {
        text(&self.invoices(id_rec).await[0]["id"]).into()
    }

    /// Asks for new terms, and returns their authorization.
    async fn change(&self, id_rec: &str, terms: Value, approves: bool) -> String {
        self.act_on(id_rec, "change", terms).await;
        let new = self.last_authorization().await;
        if approves {
            self.as_payer(&new, "approve").await;
            self.sync().await;
        }
        new
    }

    async fn cash(&self, invoice: &str, amount: &str, more: &[(&str, &str)]) {
        let today = self.panel.clock.today().to_string();
        let form = [
            ("id", invoice),
            ("day", &today),
            ("amount", amount),
            ("reason", "Em dinheiro"),
            ("seen", "true"),
            ("confirm", "true"),
        ];
        self.admin.post("charges/receive-outside", &[&form, more].concat()).await.unwrap();
    }

    /// A Pix from the payer that names no charge. Returns its sale.
    async fn stray_pix(&self, id_rec: &str, centavos: i64) -> String {
        let provider = &self.provider;
        let sale = if self.is_asaas {
            let own = provider
                .ok(Method::GET, &format!("/v3/pix/automatic/authorizations/{id_rec}"), json!({}))
                .await;
            provider
                .control("pix", json!({ "customer": own["customerId"], "centavos": centavos }))
                .await["id"]
                .take()
        } else {
            let amount: Value =
                format!("{}.{:02}", centavos / 100, centavos % 100).parse().unwrap();
            let shopper = json!({ "email": "marina@example.com", "document": { "type": "CPF", "number": CPF } });
            let reference = format!("PIX-{}", self.panel.clock.now().0);
            let checkout = json!({ "currency": "BRL", "amount": amount, "referenceCode": reference, "shopper": shopper });
            let sale =
                provider.api(Method::POST, "checkout", checkout).await["response"]["uuid"].take();
            provider.control(&format!("sales/{}/pay", text(&sale)), json!({})).await;
            sale
        };
        self.deliver().await;
        self.sync().await;
        text(&sale).into()
    }

    /// The payer opens an invoice's link, and pays what it asks.
    async fn pay_by_link(&self, invoice: &str) {
        self.admin
            .post("charges/create-link", &[("id", invoice), ("email", "marina@example.com")])
            .await
            .unwrap();
        let link = self.api.get(&format!("invoices/{invoice}")).await["payment_link"].take();
        self.pay_at(text(&link).strip_prefix(&self.url).unwrap()).await;
    }

    /// Presses a button that makes a checkout, and pays that.
    async fn pay_at(&self, path: &str) {
        self.press(path).await;
        let (list, id) = if self.is_asaas { ("payments", "id") } else { ("sales", "uuid") };
        let sale =
            self.provider.look("state").await[list].as_array().unwrap().last().unwrap()[id].clone();
        self.provider.control(&format!("{list}/{}/pay", text(&sale)), json!({})).await;
        self.deliver().await;
        self.sync().await;
    }

    /// Variable on the plan, with a minimum of R$ 5,00, from 17 March. Returns its path in the API.
    async fn subscribe(&self, more: Value) -> String {
        let mut body = self.invitation(
            json!({ "mode": "variable", "amount": "5.00", "email": "marina@example.com" }),
        );
        body.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        format!("subscriptions/{}", text(&self.api.post("subscriptions", body).await["id"]))
    }

    async fn approve(&self) -> String {
        let id = self.last_authorization().await;
        self.as_payer(&id, "approve").await;
        self.sync().await;
        id
    }

    async fn link_of(&self, subscription: &str) -> String {
        let link = self.api.get(subscription).await["payer_link"].take();
        text(&link)[text(&link).find("/pay/").unwrap()..].into()
    }

    /// Like `2027-03-17 20.00 paid`, oldest first. A provider's token centavo is left out.
    async fn billed(&self, subscription: &str) -> Vec<String> {
        let all = self
            .api
            .all(&format!("invoices?subscription={}", &subscription["subscriptions/".len()..]))
            .await;
        let mut rows: Vec<String> = all
            .iter()
            .filter(|row| row["amount"] != "0.01")
            .map(|row| fields(row, "due amount state"))
            .collect();
        rows.sort();
        rows
    }

    async fn coming(&self, subscription: &str) -> Vec<String> {
        self.api.get(subscription).await["upcoming"]
            .as_array()
            .unwrap()
            .iter()
            .map(|debit| fields(debit, "due amount"))
            .collect()
    }

    /// In centavos.
    async fn taken(&self, id_rec: &str) -> Vec<i64> {
        self.debits(id_rec)
            .await
            .iter()
            .filter(|debit| debit.is_paid)
            .map(|debit| debit.centavos)
            .collect()
    }

    async fn file(&self, name: &str) -> String {
        self.admin.get(&format!("/export/{name}")).await.text().await.unwrap()
    }

    /// The report's lines, in centavos: opening, billed, reopened, paid, waived, written off, closing.
    async fn owed_in(&self, month: &str) -> Vec<i64> {
        use calamine::{DataType, Reader};
        let file = self
            .admin
            .get(&format!("/export/accounting.xlsx?month={month}"))
            .await
            .bytes()
            .await
            .unwrap();
        let sheet = calamine::Xlsx::new(std::io::Cursor::new(file))
            .unwrap()
            .worksheet_range_at(0)
            .unwrap()
            .unwrap();
        let rows = sheet.rows().filter(|row| row[0] == "A receber");
        rows.map(|row| format!("{:.2}", row[2].as_f64().unwrap()).replace('.', "").parse().unwrap())
            .collect()
    }

    async fn close(&self, cause: &str, answer: &[(&str, &str)]) {
        let key = self.key_of(cause).await;
        self.admin
            .post(
                "attention/close",
                &[&[("id", key.as_str()), ("reason", "Conferido")], answer].concat(),
            )
            .await
            .unwrap();
    }

    async fn new_plan(&self, title: &str, terms: &[(&str, &str)]) -> String {
        let usual = [
            ("title", title),
            ("amount", "100"),
            ("frequency", "monthly"),
            ("retries", "true"),
            ("enabled", "true"),
        ];
        self.admin.post("plans/create", &[&usual, terms].concat()).await.unwrap();
        self.panel
            .store
            .plans()
            .await
            .unwrap()
            .into_iter()
            .find(|plan| plan.name() == title)
            .unwrap()
            .provider_id
    }

    /// Those whose type starts with `prefix`, in order.
    async fn events(&self, prefix: &str) -> Vec<String> {
        let all = self.api.all("events?limit=100").await;
        all.iter()
            .filter(|event| event["data"]["amount"] != "0.01")
            .filter_map(|event| text(&event["type"]).strip_prefix(prefix).map(str::to_owned))
            .collect()
    }
}
