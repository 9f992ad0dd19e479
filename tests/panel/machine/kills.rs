//! The real server, killed at random during API writes, imports, bulk changes and its own loops, beside a second process that is
//! sometimes run under a wrong clock. Some refunds have a restore after them.
//! `KILLS` sets how many a history has.

use std::{collections::BTreeSet, time::Duration};

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::{clock::on_day, restores::restore, *};
use crate::{
    api::{Api, text},
    imports,
};

on_both_providers!(no_kill_doubles_money_or_loses_an_acknowledged_write);

const KINDS: usize = 8;

fn serve(gym: &Gym) -> Server {
    let mut command = cadencia(&gym.panel.store.folder.0, &gym.provider);
    command.env("CADENCIA_DATA_DIR", &gym.panel.store.folder.0).env("CADENCIA_BACKUPS_KEPT", "0");
    if gym.is_asaas {
        command.envs([
            ("CADENCIA_PROVIDER", "asaas"),
            ("ASAAS_API_KEY", KEY),
            ("ASAAS_BASE_URL", &gym.provider.url),
        ]);
    }
    Server::start(command.arg("serve"))
}

async fn no_kill_doubles_money_or_loses_an_acknowledged_write(kind: ProviderKind) {
    let kills: usize = std::env::var("KILLS").map_or(KINDS, |count| count.parse().unwrap());
    for seed in seeds(0..1) {
        let (mut random, mut gym) =
            (StdRng::seed_from_u64(seed), Gym::seeded(kind, seed, "weekly").await);
        let (id, mut api) =
            (gym.join(&[("first_date", "10/03/2027")]).await, gym.api(Role::Admin).await);
        gym.live_until("11/03/2027").await;
        let (payer, mut documents) = (gym.payer_of(&id).await, invented_documents());
        let (mut done, mut unanswered) = ([0_usize; KINDS], 0);
        let debt = json!({ "payer": payer, "description": "Material", "amount": "900.00", "due": "2027-03-11" });
        let debt = api.post("invoices", debt).await;
        let others = ["Ana", "Bia", "Caio"].map(|name| gym.invitation(json!({ "name": name, "document": documents.next(), "collection": "pix", "first_date": "2027-12-01" })));
        let mut on_pix = Vec::new();
        for other in others {
            on_pix.push(api.post("subscriptions", other).await);
        }
        let (mut imported, mut percent, mut restores, mut unverifiable) = (0, 0, 0, 0);

        for kill in 0..kills {
            let today = gym.panel.clock.today();
            let paid = gym
                .charges(&id)
                .await
                .into_iter()
                .rfind(|charge| charge.refundable() > Money::ZERO)
                .unwrap();
            let which = (kill + seed as usize) % KINDS;
            let (path, body) = match which {
                0 => (format!("charges/{}/refund", paid.id), json!({ "amount": "0.10", "reason": "Cortesia" })),
                1 => ("invitations".into(), gym.invitation(json!({ "document": documents.next(), "first_date": today.plus_days(20).iso() }))),
                2 => ("invoices".into(), json!({ "payer": payer, "description": "Livro", "amount": "9.00", "due": today.iso() })),
                4 => (format!("subscriptions/{}/beneficiary", text(&on_pix[0]["id"])), json!({ "beneficiary": format!("Aluno {kill}") })),
// These are begun here, and the server's loops carry them out. Its write is then a bystander.
5 => {
let rows: String = documents.by_ref().take(3).map(|document| format!("Pessoa Importada,{document},Musculação,fixo,15,{}\n", today.plus_days(20))).collect();
let path = imports::upload(&gym, format!("nome,cpf_cnpj,plano,modalidade,valor,primeira_cobranca\n{rows}")).await;
gym.admin.post("imports/steer", &[("id", imports::id_in(&path)), ("choice", "running")]).await.unwrap();
imported += 3;
(format!("payers/{payer}/payment-link"), json!({}))
}
6 => {
percent += 1;
for own in &on_pix { api.post_with(&format!("{kill}-{}", own["id"]), &format!("subscriptions/{}/discount", text(&own["id"])), &json!({})).await; }
let (discount, payers) = (format!("{percent}%"), on_pix.iter().map(|own| text(&own["payer"])).collect::<Vec<_>>().join(","));
let order = [("choice", "discount"), ("filter", "/payers"), ("id", &payers), ("discount", &discount)];
let path = gym.admin.post("bulk/act", &order).await.unwrap().to;
gym.admin.post("bulk/order", &[("id", &path["/bulk/".len()..]), ("choice", "start")]).await.unwrap();
(format!("payers/{payer}/payment-link"), json!({}))
}
7 => (format!("subscriptions/{}/skip", text(&on_pix[1]["id"])), json!({ "month": "2028-01", "skipped": done[7] % 2 == 0 })),
_ => ( format!("invoices/{}/payments", text(&debt["id"])), json!({ "amount": "1.00", "date": today.iso() })),
            };
            gym.go_to(&today.plus_days(1).iso(), 9);
            let backup =
                if which == 0 && random.random_bool(0.5) { Some(gym.backup().await) } else { None };
            let (key, server) = (format!("key-{kill}"), serve(&gym));
            let doomed = Api { url: server.url.clone(), token: api.token.clone() };
            let request = doomed
                .request(reqwest::Method::POST, &path)
                .header("Idempotency-Key", &key)
                .json(&body);
            let answer = tokio::spawn(async {
                request.send().await?.error_for_status()?.json::<Value>().await
            });
            // This only chooses where the kill falls. What follows must hold wherever that is.
            tokio::time::sleep(Duration::from_millis(random.random_range(0..400))).await;
            drop(server);
            let acknowledged = answer.await.unwrap().ok();
            unanswered += usize::from(acknowledged.is_none());

            if let Some(backup) = backup {
                let replaced = gym.backup().await;
                gym = restore(gym, &backup, replaced).await;
                api.url.clone_from(&gym.url);
                restores += 1;
            }
            if random.random_bool(0.3) {
                let wrong = on_day(
                    &gym,
                    &today.plus_days(random.random_range(3..400)).iso(),
                    &gym.provider.url,
                );
                assert!(workflows::sync::now(&wrong).await.is_err());
            }
            gym.pass_minutes(5);
            gym.sync().await;
            workflows::imports::run_all(&gym.panel).await.unwrap();
            workflows::bulk::run_all(&gym.panel).await.unwrap();
            let (status, again) = api.post_with(&key, &path, &body).await;
            assert!(acknowledged.is_none_or(|first| first == again), "{path}: {again}");
            if which == 0 && again["state"] == "unverifiable" {
                unverifiable += 1;
                continue;
            }
            assert!(
                [200, 201].contains(&status) || again["code"] == "not_done",
                "{path}: {status} {again}"
            );
            done[which] += usize::from(status < 300);
        }

        gym.pass_minutes(5);
        gym.sync_everything().await;
        let refunded: Money = gym.charges(&id).await.iter().map(|charge| charge.refunded).sum();
        let invoices = api.all(&format!("invoices?payer={payer}")).await;
        let mut invited = Vec::new();
        for id_rec in &gym.all_ids().await[1..] {
            invited.push(gym.authorization(id_rec).await.particulars);
        }
        let documents: BTreeSet<_> =
            invited.iter().map(|own| own.payer_document.as_ref().unwrap().as_str()).collect();
        assert_eq!(documents.len(), invited.len());
        let from_files = invited
            .iter()
            .filter(|own| own.payer_name.as_deref() == Some("Pessoa Importada"))
            .count();
        let books = invoices.iter().filter(|invoice| invoice["description"] == "Livro").count();
        let cash = api.get(&format!("invoices/{}", text(&debt["id"]))).await;
        let refunds = refunded.centavos() as usize / 10;
        assert!((done[0]..=done[0] + unverifiable).contains(&refunds), "{refunds} of {done:?}");
        assert_eq!([invited.len() - from_files, books], done[1..3]);
        let database = gym.raw_database().await;
        let count = async |sql: &'static str| {
            sqlx::query_scalar::<_, i64>(sql).fetch_one(&database).await.unwrap() as usize
        };
        // A row whose request was lost on its way is marked as faulty, for staff to try again.
        assert_eq!(
            from_files + count("SELECT count(*) FROM import_rows WHERE verdict = 'faulty'").await,
            imported
        );
        assert_eq!(
            count(
                "SELECT count(*) FROM changes WHERE intent ->> '$.set_discount.after' IS NOT NULL"
            )
            .await,
            3 * percent
        );
        assert_eq!(count("SELECT count(*) FROM bulk_changes WHERE state <> 'finished'").await, 0);
        assert_eq!(cash["paid"], format!("{}.00", done[3]));
        let debits = gym.debits(&id).await;
        let cycles: BTreeSet<_> = debits.iter().map(|debit| debit.due).collect();
        let weeks = gym.panel.clock.today().days_since(day("10/03/2027")) as usize / 7;
        assert!(
            cycles.len() == debits.len() && (weeks..=weeks + 1).contains(&debits.len()),
            "{debits:?}"
        );
        assert!(debits.iter().all(|debit| debit.centavos == 1500), "{debits:?}");
        assert!(
            findings(&gym.panel)
                .await
                .iter()
                .any(|finding| matches!(finding, Finding::InvoicesAddUp(_)))
        );
        gym.assert_worklist_equals_a_recount().await;
        println!("kills {kills}, before the answer {unanswered}, restores {restores}");
    }
}
