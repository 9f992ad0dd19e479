//! The same small account on either provider.

use super::*;

/// Makes a test for each provider out of each function named.
macro_rules! on_both_providers {
    ($($name:ident),+ $(,)?) => {$(
        mod $name {
            use super::ProviderKind;

            #[tokio::test]
            async fn paymee() {
                super::$name(ProviderKind::PayMee).await;
            }

            #[tokio::test]
            async fn asaas() {
                super::$name(ProviderKind::Asaas).await;
            }
        }
    )+};
}
pub(crate) use on_both_providers;

pub const OTHER_CPF: &str = "11144477735";

/// An account with one plan of R$ 20,00, at 10:00 on 1 March 2027.
pub struct Gym {
    pub app: App,
    pub plan: String,
    pub is_asaas: bool,
}

impl std::ops::Deref for Gym {
    type Target = App;

    fn deref(&self) -> &App {
        &self.app
    }
}

/// What the simulator did with a cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Debit {
    pub due: Day,
    pub centavos: i64,
    pub is_paid: bool,
}

impl Gym {
    pub async fn open(kind: ProviderKind) -> Self {
        Self::seeded(kind, 1, "monthly").await
    }

    pub async fn seeded(kind: ProviderKind, seed: u64, frequency: &str) -> Self {
        Self::within(App::on(kind, seed, Environment::Demo).await, frequency).await
    }

    /// With a weekly plan.
    pub async fn repeatable(kind: ProviderKind, seed: u64) -> Self {
        Self::within(App::repeatable(kind, seed, Environment::Demo).await, "weekly").await
    }

    async fn within(app: App, frequency: &str) -> Self {
        let is_asaas = app.panel.provider.kind() == ProviderKind::Asaas;
        if !is_asaas {
            app.provider.set(json!({ "lead_days": 5 })).await;
        }
        workflows::sync::everything(&app.panel).await.unwrap();
        let terms = [
            ("title", "Musculação"),
            ("amount", "20"),
            ("frequency", frequency),
            ("retries", "true"),
            ("enabled", "true"),
        ];
        app.admin.post("plans/create", &terms).await.unwrap();
        let plan = app.panel.store.plans().await.unwrap().remove(0).provider_id;
        Self { app, plan, is_asaas }
    }

    /// The simulator's authorizations, oldest first.
    pub async fn all_ids(&self) -> Vec<String> {
        let (list, id) =
            if self.is_asaas { ("authorizations", "id") } else { ("mandates", "id_rec") };
        self.provider.look("state").await[list]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own[id].as_str().unwrap().into())
            .collect()
    }

    pub async fn last_authorization(&self) -> String {
        match self.is_asaas {
            true => self.provider.look("state").await["authorizations"]
                .as_array()
                .unwrap()
                .last()
                .unwrap()["id"]
                .as_str()
                .unwrap()
                .into(),
            false => self.provider.last_id_rec().await,
        }
    }

    /// Fixed at R$ 15,00 from 17 March, unless `fields` say otherwise.
    pub async fn try_to_join(&self, fields: &[(&str, &str)]) -> Result<String, Problem> {
        self.invite(
            &self.plan,
            &[&[("first_date", "17/03/2027"), ("joining_fee", "0,01")], fields].concat(),
        )
        .await?;
        let id = self.last_authorization().await;
        self.admin
            .post("sandbox/act-as-payer", &[("id", &id), ("choice", "approve")])
            .await
            .unwrap();
        Ok(id)
    }

    pub async fn join(&self, fields: &[(&str, &str)]) -> String {
        self.try_to_join(fields).await.unwrap()
    }

    pub async fn set_funds(&self, id_rec: &str, has_funds: bool) {
        let name = if self.is_asaas { "tries_without_funds" } else { "attempts_without_funds" };
        self.provider
            .control(&format!("payers/{id_rec}"), json!({ name: if has_funds { 0 } else { 1000 } }))
            .await;
    }

    /// The cycles that the simulator took to the payer's bank and that were paid or refused, oldest first.
    pub async fn debits(&self, id_rec: &str) -> Vec<Debit> {
        let state = self.provider.look("state").await;
        let all = |name: &str| state[name].as_array().unwrap().iter().enumerate();
        let (owners, id, owner) = if self.is_asaas {
            ("authorizations", "id", "authorization")
        } else {
            ("mandates", "id_rec", "mandate")
        };
        let own = all(owners).find(|(_, row)| row[id] == id_rec).unwrap().0;
        let due = |row: &Value| day(row["due"].as_str().unwrap());
        let mut debits: Vec<Debit> = Vec::new();
        if self.is_asaas {
            for (index, payment) in all("payments").filter(|(_, row)| row[owner] == own) {
                let has = |status: &str| {
                    all("instructions")
                        .any(|(_, row)| row["payment"] == index && row["status"] == status)
                };
                if has("DONE") || has("REFUSED") {
                    debits.push(Debit {
                        due: due(payment),
                        centavos: payment["value"].as_i64().unwrap(),
                        is_paid: has("DONE"),
                    });
                }
            }
            return debits;
        }
        let instructions: Vec<&Value> = all("instructions")
            .map(|(_, row)| row)
            .filter(|row| row[owner] == own && !row["cycle"].is_null())
            .collect();
        for (index, first) in instructions.iter().enumerate() {
            let of_cycle = || {
                instructions.iter().enumerate().filter(|(_, row)| row["cycle"] == first["cycle"])
            };
            let has = |status: &str| of_cycle().any(|(_, row)| row["status"] == status);
            if of_cycle().next().unwrap().0 == index && (has("PAID") || has("FAILED")) {
                debits.push(Debit {
                    due: due(first),
                    centavos: first["amount"].as_i64().unwrap(),
                    is_paid: has("PAID"),
                });
            }
        }
        debits
    }

    /// Like `17/03/2027`.
    pub async fn paid_days(&self, id_rec: &str) -> Vec<String> {
        self.debits(id_rec)
            .await
            .iter()
            .filter(|debit| debit.is_paid)
            .map(|debit| debit.due.to_string())
            .collect()
    }

    pub async fn payer_of(&self, id_rec: &str) -> String {
        self.authorization(id_rec).await.payer_id.unwrap().to_string()
    }

    pub async fn payer_page(&self, id_rec: &str) -> String {
        self.admin.page(&format!("/payers/{}", self.payer_of(id_rec).await)).await
    }

    /// What an authorization's dialog says with `fields` typed into it.
    pub async fn dialog(&self, action: &str, id_rec: &str, fields: &[(&str, &str)]) -> String {
        let name = if action == "cancel" { "cancel-authorization" } else { action };
        self.admin
            .dialog(
                &format!("/payers?dialog={name}&id={id_rec}"),
                &format!("authorizations/{action}"),
                fields,
            )
            .await
    }

    /// Sends a dialog's form as it was shown.
    pub async fn confirm(
        &self,
        action: &str,
        id_rec: &str,
        shown: &str,
        fields: &[(&str, &str)],
    ) -> Answer {
        let seen =
            shown.split_once("name=\"form[seen]\" value=\"").map_or("", |(_, rest)| &rest[..10]);
        self.admin
            .post(
                &format!("authorizations/{action}"),
                &[&[("id", id_rec), ("seen", seen)], fields].concat(),
            )
            .await
    }

    /// Returns what the dialog said.
    pub async fn act(&self, action: &str, id_rec: &str, fields: &[(&str, &str)]) -> String {
        let shown = self.dialog(action, id_rec, fields).await;
        self.confirm(action, id_rec, &shown, fields).await.unwrap();
        shown
    }

    pub async fn overview(&self) -> Value {
        self.admin.call("overview", &[]).await.unwrap()
    }
}

pub const DOCUMENTS: [&str; 5] = [CPF, OTHER_CPF, "01234567890", "39053344705", "11222333000181"];
