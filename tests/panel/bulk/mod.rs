//! Changes to many authorizations.

mod actions;
mod amounts;
mod histories;
mod repricing;

use cadencia::domain::{accounts::Role, provider::ProviderKind};
use reqwest::Method;

use crate::{exports::download, support::*};

impl Gym {
    async fn order(&self, path: &str, choice: &str) {
        self.admin
            .post("bulk/order", &[("id", &path["/bulk/".len()..]), ("choice", choice)])
            .await
            .unwrap();
    }

    async fn carry_out(&self, path: &str) {
        self.order(path, "start").await;
        workflows::bulk::run_all(&self.panel).await.unwrap();
    }

    async fn bulk_export(&self, path: &str) -> Vec<Vec<String>> {
        download(self, &format!("bulk.csv?bulk={}", &path["/bulk/".len()..])).await.split_off(1)
    }

    /// Like `15,00 16,50 17/04/2027 Pronta`, and then any reason.
    async fn bulk_rows(&self, path: &str) -> Vec<String> {
        let line =
            |row: &Vec<String>| format!("{} {}", row[6..10].join(" "), row[11]).trim().to_owned();
        self.bulk_export(path).await.iter().map(line).collect()
    }

    async fn paid(&self, id_rec: &str) -> Vec<String> {
        self.debits(id_rec)
            .await
            .iter()
            .map(|debit| format!("{} {}", debit.due, debit.centavos))
            .collect()
    }
}

#[tokio::test]
async fn an_administrator_adopts_many_and_one_that_was_billed_meanwhile_is_left() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    let post = async |path: &str, body: Value| {
        gym.provider.ok(Method::POST, &format!("/v3/{path}"), body).await["id"].take()
    };
    let mut made: Vec<(Value, String)> = Vec::new();
    for (document, frequency) in DOCUMENTS.iter().zip(["MONTHLY", "MONTHLY", "WEEKLY"]) {
        let customer =
            post("customers", json!({ "name": "Otávio de Fora", "cpfCnpj": document })).await;
        let body = json!({
            "customerId": customer, "frequency": frequency, "contractId": document, "startDate": "2027-03-10", "value": 15,
            "immediateQrCode": { "originalValue": 1, "expirationSeconds": 3600 },
        });
        let id = post("pix/automatic/authorizations", body).await.as_str().unwrap().to_owned();
        post(&format!("sandbox/simulator/{id}/approve"), json!({})).await;
        made.push((customer, id));
    }
    gym.sync_everything().await;
    let path = gym.admin.post("bulk/adopt", &[("plan", &gym.plan)]).await.unwrap().to;
    let operator = gym.user("operadora@example.com", Role::Operator).await;
    assert_eq!(
        operator.post("bulk/order", &[("id", "1"), ("choice", "start")]).await,
        Err(Problem::Forbidden)
    );
    assert_shows(&gym.admin.page(&path).await, "R$ 30,00 por ciclo");

    let (customer, id) = &made[1];
    post("payments", json!({ "customer": customer, "billingType": "PIX", "value": 15, "dueDate": "2027-03-10", "pixAutomaticAuthorizationId": id })).await;
    gym.carry_out(&path).await;
    let outcomes: Vec<(String, String)> = gym
        .bulk_export(&path)
        .await
        .into_iter()
        .map(|row| (row[5].clone(), row[9].clone()))
        .collect();
    for ((_, id), outcome) in made.iter().zip(["Feita", "Falhou", "Fica de fora"]) {
        assert!(outcomes.contains(&(id.clone(), outcome.into())), "{outcomes:?}");
    }
    gym.live_until("12/04/2027").await;
    assert_eq!(gym.paid(&made[0].1).await, ["10/03/2027 1500", "10/04/2027 1500"]);
    assert_eq!(gym.paid(&made[1].1).await, ["10/03/2027 1500"]);
}

#[tokio::test]
async fn adoption_shows_a_deleted_charge_and_an_ordinary_pix() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    let post = async |path: &str, body: Value| {
        gym.provider.ok(Method::POST, &format!("/v3/{path}"), body).await["id"].take()
    };
    let mut made: Vec<(Value, String)> = Vec::new();
    for document in &DOCUMENTS[..3] {
        let customer =
            post("customers", json!({ "name": "Otávio de Fora", "cpfCnpj": document })).await;
        let body = json!({
            "customerId": customer, "frequency": "MONTHLY", "contractId": document, "startDate": "2027-03-10", "value": 15,
            "immediateQrCode": { "originalValue": 1, "expirationSeconds": 3600 },
        });
        let id = post("pix/automatic/authorizations", body).await.as_str().unwrap().to_owned();
        post(&format!("sandbox/simulator/{id}/approve"), json!({})).await;
        made.push((customer, id));
    }
    let charge = |customer: &Value| json!({ "customer": customer, "billingType": "PIX", "value": 15, "dueDate": "2027-03-10" });
    let mut automatic = charge(&made[0].0);
    automatic["pixAutomaticAuthorizationId"] = json!(made[0].1);
    let deleted = post("payments", automatic).await;
    post("payments", charge(&made[1].0)).await;
    gym.sync_everything().await;
    gym.provider
        .ok(Method::DELETE, &format!("/v3/payments/{}", deleted.as_str().unwrap()), json!({}))
        .await;
    gym.deliver().await;
    gym.sync().await;

    let path = gym.admin.post("bulk/adopt", &[("plan", &gym.plan)]).await.unwrap().to;
    let row_of = async |index: usize| {
        gym.bulk_export(&path).await.into_iter().find(|row| row[5] == made[index].1).unwrap()[9..]
            .join(" ")
    };
    assert_shows(&row_of(0).await, "A conferir  O débito de 10/03/2027 foi apagado");
    assert_shows(
        &row_of(1).await,
        "A conferir  O pagador tem um Pix comum em aberto, de R$ 15,00 para 10/03/2027",
    );
    let alone = [("id", made[1].1.as_str()), ("plan", &gym.plan), ("seen", "2027-03-10")];
    assert_eq!(
        gym.admin.post("billing/adopt", &alone).await,
        Err(Problem::OpenPix(day("10/03/2027"), reais("15"), None))
    );
    gym.carry_out(&path).await;
    assert_eq!([&row_of(1).await[..5], &row_of(2).await[..5]], ["A con", "Feita"]);
    gym.order(&path, "check").await;
    gym.carry_out(&path).await;
    assert_shows(&row_of(0).await, "Feita");
}
