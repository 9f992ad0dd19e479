//! The real server, killed at random during each kind of write and its own loops, beside a second process that is
//! sometimes run under a wrong clock. Some refunds have a restore after them.
//! `KILLS` sets how many a history has.

mod outcome;
mod writes;

use std::{collections::BTreeMap, time::Duration};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use writes::{WRITES, Write};

use super::*;
use crate::api::{Api, Receiver, text};

on_both_providers!(no_kill_doubles_money_or_loses_an_acknowledged_write);

struct History {
    gym: Gym,
    api: Api,
    smtp: Smtp,
    receiver: Receiver,
    documents: Box<dyn Iterator<Item = String>>,
    /// A weekly authorization of R$ 15,00, its payer, and a large invoice of theirs.
    id_rec: String,
    payer: String,
    debt: String,
    on_pix: Vec<Value>,
    /// The plan's price in centavos, once all that was scheduled has come.
    price: i64,
    begun: BTreeMap<Write, usize>,
    done: BTreeMap<Write, usize>,
    unverifiable: BTreeMap<Write, usize>,
    /// What each write on a record of its own was for, and whether it was done. `None` if nothing can tell.
    targets: Vec<(Write, String, Option<bool>)>,
}

impl History {
    async fn begin(kind: ProviderKind, seed: u64) -> Self {
        let (mut gym, smtp, receiver) =
            (Gym::seeded(kind, seed, "weekly").await, Smtp::start().await, Receiver::start().await);
        smtp.connect(&mut gym.app).await;
        gym.admin.post("mail/switch", &[("id", "invitation"), ("enabled", "true")]).await.unwrap();
        gym.add_endpoint(&receiver.url).await;
        let (id_rec, api) =
            (gym.join(&[("first_date", "10/03/2027")]).await, gym.api(Role::Admin).await);
        gym.live_until("11/03/2027").await;
        let (payer, mut documents) = (gym.payer_of(&id_rec).await, Box::new(invented_documents()));
        let debt = json!({ "payer": payer, "description": "Material", "amount": "900.00", "due": "2027-03-11" });
        let debt = text(&api.post("invoices", debt).await["id"]).to_owned();
        let mut on_pix = Vec::new();
        for name in ["Ana", "Bia", "Caio"] {
            let terms = json!({ "name": name, "document": documents.next(), "collection": "pix", "first_date": "2027-12-01" });
            on_pix.push(api.post("subscriptions", gym.invitation(terms)).await);
        }
        let [begun, done, unverifiable] = [(); 3].map(|()| WRITES.map(|write| (write, 0)).into());
        Self {
            gym,
            api,
            smtp,
            receiver,
            documents,
            id_rec,
            payer,
            debt,
            on_pix,
            price: 2000,
            begun,
            done,
            unverifiable,
            targets: Vec::new(),
        }
    }

    fn serve(&self) -> Server {
        let (gym, folder) = (&self.gym, &self.gym.panel.store.folder.0);
        let mut command = cadencia(folder, &gym.provider);
        command.env("CADENCIA_DATA_DIR", folder).envs([
            ("CADENCIA_BACKUPS_KEPT", "0"),
            ("CADENCIA_SMTP_URL", &self.smtp.url),
            ("CADENCIA_MAIL_FROM", "pix@example.com"),
        ]);
        if gym.is_asaas {
            command.envs([
                ("CADENCIA_PROVIDER", "asaas"),
                ("ASAAS_API_KEY", KEY),
                ("ASAAS_BASE_URL", &gym.provider.url),
            ]);
        }
        Server::start(command.arg("serve"))
    }

    /// Returns the answer, if it came before the kill.
    async fn kill_during(
        &self,
        key: &str,
        path: &str,
        body: &Value,
        milliseconds: u64,
    ) -> Option<Value> {
        let server = self.serve();
        let doomed = Api { url: server.url.clone(), token: self.api.token.clone() };
        let request =
            doomed.request(reqwest::Method::POST, path).header("Idempotency-Key", key).json(body);
        let answer =
            tokio::spawn(async { request.send().await?.error_for_status()?.json::<Value>().await });
        // This only chooses where the kill falls. What follows must hold wherever that is.
        tokio::time::sleep(Duration::from_millis(milliseconds)).await;
        drop(server);
        answer.await.unwrap().ok()
    }

    async fn catch_up(&self) {
        self.gym.pass_minutes(5);
        self.gym.sync().await;
        workflows::imports::run_all(&self.gym.panel).await.unwrap();
        workflows::bulk::run_all(&self.gym.panel).await.unwrap();
        workflows::mail::run(&self.gym.panel).await.unwrap();
    }
}

async fn no_kill_doubles_money_or_loses_an_acknowledged_write(kind: ProviderKind) {
    let kills: usize = std::env::var("KILLS").map_or(WRITES.len(), |count| count.parse().unwrap());
    for seed in seeds(0..1) {
        let (mut dice, mut history) =
            (StdRng::seed_from_u64(seed), History::begin(kind, seed).await);
        let (mut unanswered, mut restores) = (0, 0);
        for kill in 0..kills {
            let (write, key) =
                (WRITES[(kill + seed as usize) % WRITES.len()], format!("key-{kill}"));
            let (path, body, target) = history.prepare(write, kill).await;
            history.gym.go_to(&history.gym.panel.clock.today().plus_days(1).iso(), 9);
            let backup = match write == Write::Refund && dice.random() {
                true => Some(history.gym.backup().await),
                false => None,
            };
            let acknowledged =
                history.kill_during(&key, &path, &body, dice.random_range(0..400)).await;
            unanswered += usize::from(acknowledged.is_none());
            if let Some(backup) = backup {
                let replaced = history.gym.backup().await;
                history.gym.restore(&backup, replaced).await;
                history.smtp.connect(&mut history.gym.app).await;
                history.api.url.clone_from(&history.gym.url);
                restores += 1;
            }
            if dice.random_bool(0.3) {
                history.gym.sync_under_a_wrong_clock(&mut dice).await;
            }
            history.catch_up().await;
            let (status, again) = history.api.post_with(&key, &path, &body).await;
            workflows::mail::run(&history.gym.panel).await.unwrap();
            assert!(acknowledged.is_none_or(|first| first == again), "{path}: {again}");
            let is_done = match status {
                200 | 201 => Some(true),
                _ if again["code"] == "not_done" => Some(false),
                _ if again["state"] == "unverifiable"
                    && [Write::Refund, Write::OneOff].contains(&write) =>
                {
                    None
                }
                _ => panic!("{path}: {status} {again}"),
            };
            *history.done.entry(write).or_default() += usize::from(is_done == Some(true));
            *history.unverifiable.entry(write).or_default() += usize::from(is_done.is_none());
            history.targets.extend(target.map(|id| (write, id, is_done)));
        }
        let letters = history.check().await;
        println!(
            "kills {kills}, before the answer {unanswered}, restores {restores}, letters {letters}"
        );
    }
}
