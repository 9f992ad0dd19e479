//! What must hold after the last kill, wherever each one fell.

use std::collections::BTreeSet;

use super::*;

impl History {
    /// Returns how many letters were sent.
    pub(super) async fn check(&self) -> usize {
        let gym = &self.gym;
        // Until the last payer who joined has had a first cycle.
        gym.live_until(&gym.panel.clock.today().plus_days(13).iso()).await;
        gym.pass_minutes(5);
        gym.sync_everything().await;
        self.check_each_write_was_made_once().await;
        self.check_targets().await;
        let debits = gym.debits(&self.id_rec).await;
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
        self.check_deliveries().await;
        self.check_mail().await
    }

    async fn authorizations_of(&self, name: &str) -> Vec<String> {
        let mut documents = Vec::new();
        for id_rec in self.gym.all_ids().await {
            let payer = self.gym.authorization(&id_rec).await.particulars;
            if payer.payer_name.as_deref() == Some(name) {
                documents.push(payer.payer_document.unwrap().as_str().to_owned());
            }
        }
        documents
    }

    async fn check_each_write_was_made_once(&self) {
        let (gym, done, database) = (&self.gym, &self.done, self.gym.raw_database().await);
        let count = async |sql: &'static str| {
            sqlx::query_scalar::<_, i64>(sql).fetch_one(&database).await.unwrap() as usize
        };
        let refunded: Money =
            gym.charges(&self.id_rec).await.iter().map(|charge| charge.refunded).sum();
        let possible =
            done[&Write::Refund]..=done[&Write::Refund] + self.unverifiable[&Write::Refund];
        assert!(possible.contains(&(refunded.centavos() as usize / 10)), "{refunded} of {done:?}");
        assert_eq!(
            self.authorizations_of("Pessoa Convidada").await.len(),
            done[&Write::Invitation]
        );
        let on_their_own = self.targets.iter().filter(|(write, ..)| *write != Write::Waive).count();
        assert_eq!(
            self.authorizations_of("Pessoa Avulsa").await.len(),
            on_their_own + done[&Write::ChangeTerms]
        );
        let imported = self.authorizations_of("Pessoa Importada").await;
        assert_eq!(imported.iter().collect::<BTreeSet<_>>().len(), imported.len());
        // A row whose request was lost on its way is marked as faulty, for staff to try again.
        let faulty = count("SELECT count(*) FROM import_rows WHERE verdict = 'faulty'").await;
        assert_eq!(imported.len() + faulty, 3 * self.begun[&Write::Import]);
        let discounts = count(
            "SELECT count(*) FROM changes WHERE intent ->> '$.set_discount.after' IS NOT NULL",
        )
        .await;
        assert_eq!(discounts, 3 * self.begun[&Write::BulkDiscount]);
        assert_eq!(count("SELECT count(*) FROM bulk_changes WHERE state <> 'finished'").await, 0);
        let invoices = self.api.all(&format!("invoices?payer={}", self.payer)).await;
        assert_eq!(
            invoices.iter().filter(|invoice| invoice["description"] == "Livro").count(),
            done[&Write::Invoice]
        );
        assert_eq!(
            self.api.get(&format!("invoices/{}", self.debt)).await["paid"],
            format!("{}.00", done[&Write::Cash])
        );
        assert_eq!(crate::plans::terms(gym, &gym.plan).await.amount, Some(self.price.into()));
    }

    async fn check_targets(&self) {
        for (write, id, is_done) in &self.targets {
            let Some(is_done) = *is_done else { continue };
            if *write == Write::Waive {
                assert_eq!(
                    self.api.get(&format!("invoices/{id}")).await["state"] == "waived",
                    is_done
                );
                continue;
            }
            let first = self.gym.authorization(id).await.particulars.first_date;
            let debits = self.gym.debits(id).await;
            let first_debit =
                debits.iter().find(|debit| Some(debit.due) == first).map(|debit| debit.centavos);
            let holds = match write {
                Write::OneOff => {
                    debits.iter().filter(|debit| debit.centavos == 2300).count()
                        == usize::from(is_done)
                        && (first_debit == Some(2300)) == is_done
                }
                Write::Pause => first_debit.is_none() == is_done,
                Write::Cancel => debits.is_empty() == is_done,
                // Nobody approved the new terms.
                _ => first_debit == Some(1500),
            };
            assert!(holds, "{write:?}, done: {is_done}, {debits:?}");
        }
    }

    /// A kill may repeat a delivery, but only under the same id.
    async fn check_deliveries(&self) {
        let mut received = Vec::new();
        loop {
            self.gym.send_events().await;
            let new = self.receiver.take();
            if new.is_empty() {
                break;
            }
            received.extend(new);
        }
        self.gym
            .assert_each_paid_cycle_has_one_event_id(&self.gym.all_ids().await, &received)
            .await;
    }

    /// Each invited payer is written to, and a kill repeats a letter only under the same `Message-ID`.
    async fn check_mail(&self) -> usize {
        let mut ids: BTreeMap<(String, String), BTreeSet<String>> = BTreeMap::new();
        let letters = self.smtp.collect(&self.gym).await;
        for letter in letters.iter().filter(|letter| letter.subject.starts_with("Autorize")) {
            let id = letter.raw.lines().find(|line| line.starts_with("Message-ID")).unwrap();
            ids.entry((letter.to.clone(), letter.subject.clone())).or_default().insert(id.into());
        }
        assert!(
            ids.len() == self.done[&Write::Invitation] && ids.values().all(|ids| ids.len() == 1),
            "{ids:?}"
        );
        letters.len()
    }
}
