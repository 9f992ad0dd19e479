//! Seeded histories of pauses, leaving dates and changes, with crashes, lost answers and downtime.
//! What should be debited is read from the dialogs' own words, and what was from the simulator.
//! The merchant's system, which is often down, must hear of each payment under one id.

use std::collections::{BTreeMap, BTreeSet};

use cadencia::domain::attention::Item;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::*;

const DAYS: i32 = 84;
/// After the last action, for retries to end.
const QUIET_DAYS: i32 = 12;

/// One weekly authorization, and what staff were told of it.
struct Promise {
    id_rec: String,
    document: &'static str,
    first: Day,
    paused: BTreeSet<Day>,
    /// Cycles that were lost before a cancellation was undone.
    lost: BTreeSet<Day>,
    last_day: Option<Day>,
    /// The first cycle that its replacement takes over.
    replaced_from: Option<Day>,
}

impl Promise {
    fn cycles(&self, until: Day) -> impl Iterator<Item = Day> + use<> {
        let first = self.first;
        (0..).map(move |week| first.plus_days(7 * week)).take_while(move |cycle| *cycle <= until)
    }

    fn is_due(&self, cycle: Day) -> bool {
        let has_ended = self.last_day.is_some_and(|last| cycle > last)
            || self.replaced_from.is_some_and(|from| cycle >= from);
        !has_ended && !self.paused.contains(&cycle) && !self.lost.contains(&cycle)
    }
}

struct History {
    gym: Gym,
    dice: StdRng,
    promises: Vec<Promise>,
    counts: BTreeMap<&'static str, usize>,
}

fn date_after(text: &str, words: &str) -> Option<Day> {
    Some(day(&text.split_once(words)?.1[..10]))
}

impl History {
    async fn enrol(
        &mut self,
        document: &'static str,
        first: Day,
        replaces: &str,
    ) -> Result<(), Problem> {
        let (amount, variable) =
            (self.dice.random_range(15..20).to_string(), self.dice.random::<bool>().to_string());
        let fields = [
            ("document", document),
            ("first_date", &first.to_string()),
            ("amount", &amount),
            ("variable", &variable),
            ("replaces", replaces),
        ];
        let id_rec = self.gym.try_to_join(&fields).await?;
        self.promises.push(Promise {
            id_rec,
            document,
            first,
            paused: BTreeSet::new(),
            lost: BTreeSet::new(),
            last_day: None,
            replaced_from: None,
        });
        Ok(())
    }

    /// What the dialog said, if the panel then took its form.
    async fn try_to(
        &mut self,
        action: &'static str,
        index: usize,
        fields: &[(&str, &str)],
    ) -> Option<String> {
        let id = &self.promises[index].id_rec;
        let shown = self.gym.dialog(action, id, fields).await;
        let answer = self.gym.confirm(action, id, &shown, fields).await;
        println!(
            "{} {action} {index} {fields:?}: {:?}",
            self.gym.panel.clock.now(),
            answer.as_ref().err()
        );
        assert_ne!(answer, Err(Problem::Internal));
        answer.ok()?;
        *self.counts.entry(action).or_default() += 1;
        Some(shown)
    }

    async fn staff_act(&mut self) -> Option<()> {
        let (today, index) =
            (self.gym.panel.clock.today(), self.dice.random_range(0..self.promises.len()));
        let own = self.gym.authorization(&self.promises[index].id_rec).await;
        let store = &self.gym.panel.store;
        let replacements = [
            store.replacement_from(own.id).await.unwrap(),
            store.replacement_to(own.id).await.unwrap(),
        ];
        // These promises are each for one authorization. The billing histories act during a change.
        if !own.state.has_ended()
            && replacements
                .iter()
                .flatten()
                .any(|one| one.is_under_way() && one.old_state.can_be_cancelled())
        {
            return None;
        }
        match self.dice.random_range(0..10) {
            _ if own.state.has_ended() => {
                let Promise { document, .. } = self.promises[index];
                let mut theirs = self
                    .promises
                    .iter()
                    .enumerate()
                    .filter(|(_, other)| other.document == document);
                (theirs.next_back()?.0 == index).then_some(())?;
                self.enrol(document, today.plus_days(8), "").await.ok()?;
            }
            0..5 if own.pauses.leaves_on.is_some() => {
                self.try_to("undo-cancellation", index, &[]).await.map(|shown| {
                    let promise = &mut self.promises[index];
                    let (last, lost_until) = (
                        promise.last_day.take(),
                        shown.split_once("<small>De ").map(|(_, rest)| day(&rest[13..23])),
                    );
                    promise.lost.extend(
                        lost_until
                            .into_iter()
                            .flat_map(|until| promise.cycles(until))
                            .filter(|cycle| Some(*cycle) > last)
                            .collect::<Vec<Day>>(),
                    );
                })?;
            }
            0..6 if own.is_paused(today) => {
                let shown = self.try_to("resume", index, &[]).await?;
                let from = day(&shown.split_once("name=\"form[seen]\" value=\"")?.1[..10]);
                self.promises[index].paused.retain(|cycle| *cycle < from);
            }
            0..4 | 6 => {
                let (count, until) = (
                    self.dice.random_range(1..4).to_string(),
                    today.plus_days(self.dice.random_range(5..35)).to_string(),
                );
                let fields = [
                    ("when", *["cycles", "day"].choose(&mut self.dice)?),
                    ("occurrences", &count),
                    ("day", &until),
                ];
                let shown = self.try_to("pause", index, &fields).await?;
                self.promises[index].paused.extend(promised(&shown).iter().map(|date| day(date)));
            }
            4 | 5 | 7 => {
                let last = today.plus_days(self.dice.random_range(0..25));
                let shown = self
                    .try_to(
                        "cancel",
                        index,
                        &[("when", "day"), ("day", &last.to_string()), ("churn_reason", "other")],
                    )
                    .await?;
                let at_once = shown.contains("deixam de ser cobrados").then_some(last);
                self.promises[index].last_day =
                    Some(date_after(&shown, "será cancelada em ").or(at_once).unwrap());
            }
            _ => self.change(index).await?,
        }
        Some(())
    }

    async fn change(&mut self, index: usize) -> Option<()> {
        let (id, document) = (self.promises[index].id_rec.clone(), self.promises[index].document);
        self.gym.provider.clear("faults").await;
        let shown = self.gym.admin.page(&format!("/plans?dialog=reprice&id={id}")).await;
        let boundary = date_after(shown.split_once("id=\"field-first_date\"")?.1, "value=\"")?;
        let first = boundary.plus_days(*[0, 0, 1, 3, 6].choose(&mut self.dice)?);
        let answer = self.enrol(document, first, &id).await;
        println!(
            "{} change {index} from {boundary} to {first}: {answer:?}",
            self.gym.panel.clock.now()
        );
        answer.ok()?;
        self.promises[index].replaced_from = Some(boundary);
        *self.counts.entry("change").or_default() += 1;
        Some(())
    }

    async fn a_rough_day(&mut self) {
        let (method, path) = if self.gym.is_asaas { ("POST", "/v3/p") } else { ("PUT", "/cancel") };
        if self.dice.random_ratio(1, 3) && crash_at(&self.gym, method, path).await {
            *self.counts.entry("crash").or_default() += 1;
        }
        let _ = workflows::sync::routine(&self.gym.panel).await;
        for _ in 0..self.dice.random_range(0..3) {
            // An enrolment whose answer is lost is another test's subject.
            let calls: &[(&str, &str)] = if self.gym.is_asaas {
                &[("POST", "/v3/payments"), ("DELETE", "/authorizations")]
            } else {
                &[("PUT", "/cancel")]
            };
            for (fault, (method, path)) in ["lost-answer", "error"]
                .into_iter()
                .flat_map(|fault| calls.iter().map(move |call| (fault, call)))
            {
                self.gym
                    .provider
                    .fault(json!({ "fault": fault, "method": method, "path": path, "percent": 25 }))
                    .await;
            }
            self.staff_act().await;
            self.gym.pass_minutes(self.dice.random_range(1..400));
            let _ = workflows::sync::routine(&self.gym.panel).await;
            self.gym.provider.clear("faults").await;
        }
        if self.dice.random_ratio(1, 3) {
            self.gym.deliver().await;
        }
    }

    /// The worklist's causes for each authorization and day.
    async fn flags(&self) -> BTreeMap<(String, Day), String> {
        let store = &self.gym.panel.store;
        let horizon = workflows::attention::horizon(&self.gym.panel).await.unwrap();
        let items = store.attention_items(&horizon, &Default::default(), (1000, 0)).await.unwrap();
        // The merchant's system may have been down to the end, which is no fault of a cycle.
        let is_a_cycles =
            |item: &Item| !item.is_about_debts() && !item.key.starts_with("endpoint:");
        let exceptions = items.into_iter().filter(is_a_cycles);
        exceptions
            .map(|item| ((item.id_rec.unwrap(), item.day.unwrap()), item.cause.code().to_owned()))
            .collect()
    }

    async fn check(&mut self) {
        let (today, mut flags) = (self.gym.panel.clock.today(), self.flags().await);
        let mut owed: BTreeMap<String, i64> = BTreeMap::new();
        for (index, promise) in self.promises.iter().enumerate() {
            let debits = self.gym.debits(&promise.id_rec).await;
            let own_debt = owed.entry(self.gym.payer_of(&promise.id_rec).await).or_default();
            for cycle in promise.cycles(today.plus_days(-1)) {
                let debit = debits.iter().find(|debit| debit.due == cycle);
                let flag = flags.remove(&(promise.id_rec.clone(), cycle));
                let outcome = match (promise.is_due(cycle), debit, flag.as_deref()) {
                    (true, Some(debit), None) => {
                        *own_debt += if debit.is_paid { 0 } else { debit.centavos };
                        if debit.is_paid { "paid" } else { "owed" }
                    }
                    (true, None, Some("missed" | "unregistered")) => {
                        *own_debt += self
                            .gym
                            .authorization(&promise.id_rec)
                            .await
                            .price()
                            .unwrap()
                            .centavos();
                        "flagged as not charged"
                    }
                    (false, None | Some(Debit { is_paid: false, .. }), None) => "skipped",
                    (
                        false,
                        Some(Debit { is_paid: true, .. }),
                        Some("not-skipped" | "paid-twice"),
                    ) => "flagged for a refund",
                    broken => panic!(
                        "authorization {index}, cycle {cycle}: (due, debit, flag) is {broken:?}\n{:#?}\n{flags:?}",
                        self.gym.ledger(&promise.id_rec).await
                    ),
                };
                *self.counts.entry(outcome).or_default() += 1;
            }
            if promise
                .last_day
                .or(promise.replaced_from)
                .is_some_and(|last| last.plus_days(10) < today)
            {
                assert_eq!(
                    self.gym.authorization(&promise.id_rec).await.state,
                    AuthorizationState::Cancelled,
                    "authorization {index}"
                );
            }
        }
        assert!(flags.is_empty(), "{flags:?}");
        let csv = self.gym.admin.get("/export/payers.csv").await.text().await.unwrap();
        let row = |line: &str| {
            let cells: Vec<&str> = line.split(';').collect();
            (cells[0].to_owned(), cells[10].replace(',', "").parse::<i64>().unwrap())
        };
        assert_eq!(csv.lines().skip(1).map(row).collect::<BTreeMap<String, i64>>(), owed);
        let by_age: Vec<i64> =
            serde_json::from_value(self.gym.overview().await["overdue"].take()).unwrap();
        assert_eq!(by_age.iter().sum::<i64>(), owed.values().sum::<i64>());
    }
}

async fn live_through(kind: ProviderKind, seed: u64) -> BTreeMap<&'static str, usize> {
    let (gym, receiver) = (Gym::repeatable(kind, seed).await, crate::api::Receiver::start().await);
    gym.add_endpoint(&receiver.url).await;
    let mut settings = json!({ "no_funds_percent": 45, "shuffle_webhooks": true, "drop_webhooks_percent": 40, "double_webhooks_percent": 20 });
    if !gym.is_asaas {
        settings["lead_days"] = Value::Null;
    }
    gym.provider.set(settings).await;
    let mut history = History {
        gym,
        dice: StdRng::seed_from_u64(seed),
        promises: Vec::new(),
        counts: BTreeMap::new(),
    };
    let mut today = history.gym.panel.clock.today();
    for (days, document) in (8..).zip(DOCUMENTS) {
        history.enrol(document, today.plus_days(days), "").await.unwrap();
    }
    let end = today.plus_days(DAYS);
    while today < end {
        let days_down =
            if history.dice.random_ratio(1, 20) { history.dice.random_range(1..8) } else { 0 };
        today = today.plus_days(1 + days_down);
        history.gym.go_to(&today.iso(), 9);
        history.a_rough_day().await;
        if today.date().day() % 4 == 0 {
            history.gym.assert_worklist_equals_a_recount().await;
            receiver.answer(Some(if today.date().day() % 12 == 0 { 500 } else { 200 }));
            history.gym.send_events().await;
        }
    }
    history.gym.provider.set(json!({ "no_funds_percent": 0 })).await;
    history.gym.live_until(&today.plus_days(QUIET_DAYS).iso()).await;
    history.gym.sync_everything().await;
    history.check().await;
    receiver.answer(Some(200));
    history.gym.send_events().await;
    let ids: Vec<String> = history.promises.iter().map(|own| own.id_rec.clone()).collect();
    history.gym.assert_each_paid_cycle_has_one_event_id(&ids, &receiver.take()).await;
    history.gym.course().await;
    history.counts
}

on_both_providers!(each_cycle_is_debited_as_promised_or_is_flagged);

async fn each_cycle_is_debited_as_promised_or_is_flagged(kind: ProviderKind) {
    let mut totals = BTreeMap::<&str, usize>::new();
    for seed in seeds(0..2) {
        for (what, count) in live_through(kind, seed).await {
            *totals.entry(what).or_default() += count;
        }
    }
    println!("{kind:?}: {totals:?}");
    for what in
        ["pause", "resume", "cancel", "undo-cancellation", "change", "crash", "paid", "skipped"]
    {
        assert!(!are_seeds_usual() || totals.contains_key(what), "the histories had no {what}");
    }
}
