//! Seeded histories of one weekly subscription, held against the reference model after each step.
//! `SEED=7` runs one, and `SEEDS=0..500` runs a range and lists those that fail.

use std::{collections::BTreeSet, panic::AssertUnwindSafe};

use cadencia::{
    domain::{provider::ProviderKind, time::Day},
    workflows::accounts::secrets::random_token,
};
use futures_util::FutureExt;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::{
    invariants::{self, Promise, decimal},
    reference::{Model, Outcome, Terms},
};
use crate::{
    api::{Api, text},
    plans::set_price,
    support::*,
};

const STEPS: usize = 10;
/// After the last step, so that a whole cycle runs as the schedule said.
const QUIET_DAYS: i32 = 7;
const WRITES: [&str; 3] = ["POST", "PUT", "DELETE"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Step {
    Price,
    ScheduledPrice,
    OneOff,
    Pause,
    Resume,
    ChangePlan,
    ChangeBank,
    Cancel,
    CancelLater,
    Funds,
    Cash,
    Refund,
    Reversal,
    Answer,
    Downtime,
}

/// Those that are seldom possible are drawn more often.
const WEIGHTS: [(Step, u32); 15] = [
    (Step::Price, 2),
    (Step::ScheduledPrice, 2),
    (Step::OneOff, 4),
    (Step::Pause, 2),
    (Step::Resume, 4),
    (Step::ChangePlan, 3),
    (Step::ChangeBank, 3),
    (Step::Cancel, 1),
    (Step::CancelLater, 2),
    (Step::Funds, 3),
    (Step::Cash, 10),
    (Step::Refund, 4),
    (Step::Reversal, 4),
    (Step::Answer, 8),
    (Step::Downtime, 2),
];

struct History {
    gym: Gym,
    api: Api,
    dice: StdRng,
    /// For the mishaps of the machine, which come between the steps.
    machine: StdRng,
    model: Model,
    plans: [String; 2],
    subscription: String,
    has_funds: bool,
    promises: (Day, Vec<Promise>),
    log: Vec<String>,
    met: BTreeSet<String>,
}

fn mode(is_variable: bool) -> &'static str {
    if is_variable { "variable" } else { "fixed" }
}

impl History {
    async fn begin(kind: ProviderKind, seed: u64) -> Self {
        let (gym, mut dice) = (Gym::repeatable(kind, seed).await, StdRng::seed_from_u64(seed));
        // Polling alone must do, and it is cheaper.
        let mut settings = json!({ "drop_webhooks_percent": 100 });
        if !gym.is_asaas {
            settings["lead_days"] = json!(dice.random_range(2..=10));
        }
        gym.provider.set(settings).await;
        let other = [("title", "Natação"), ("amount", "24"), ("frequency", "weekly")];
        let switches = [("retries", "true"), ("enabled", "true")];
        gym.admin.post("plans/create", &[&other[..], &switches].concat()).await.unwrap();
        let (api, today) = (gym.api(Role::Admin).await, gym.panel.clock.today());
        let plans = api.all("plans?limit=100").await;
        let plans = [0, 1].map(|index| text(&plans[index]["id"]).to_owned());
        let (from, is_variable) =
            (today.plus_days(dice.random_range(3..7)), dice.random_ratio(3, 4));
        let terms = Terms { mandate: 0, from, plan: 0, is_variable, amount: 1800 };
        let body =
            json!({ "first_date": from.iso(), "mode": mode(is_variable), "amount": "18.00" });
        let subscription =
            text(&api.post("subscriptions", gym.invitation(body)).await["id"]).into();
        let mut history = Self {
            model: Model::new(gym.is_asaas, today, terms, [2000, 2400]),
            has_funds: dice.random_ratio(2, 3),
            promises: (today, Vec::new()),
            log: vec![format!("{terms:?}")],
            met: BTreeSet::new(),
            machine: StdRng::seed_from_u64(seed.rotate_left(32)),
            gym,
            api,
            dice,
            plans,
            subscription,
        };
        history.approve().await;
        history
    }

    async fn approve(&mut self) {
        let id = self.gym.last_authorization().await;
        self.gym.as_payer(&id, "approve").await;
        self.gym.set_funds(&id, self.has_funds).await;
    }

    async fn observe(&mut self) {
        self.model.observe(invariants::bank(&self.gym).await);
    }

    async fn sync(&mut self) {
        self.model.apply_scheduled_prices();
        workflows::sync::routine(&self.gym.panel).await.unwrap();
        self.observe().await;
    }

    async fn next_morning(&mut self) {
        self.model.today = self.model.today.plus_days(1);
        self.gym.go_to(&self.model.today.iso(), 9);
        self.observe().await;
    }

    async fn live(&mut self, days: i32) {
        for _ in 0..days {
            self.next_morning().await;
            if let Some(mishap) = self.gym.maybe_mishap(&mut self.machine, 5).await {
                self.note(mishap);
                self.met.insert(mishap.into());
            }
            self.sync().await;
        }
        if invariants::check_promises(&self.model, self.promises.0, &self.promises.1) > 0 {
            self.met.insert("a debit as announced".into());
        }
    }

    async fn check(&mut self) {
        self.promises =
            (self.model.today, invariants::check(&self.gym, &self.api, &self.model).await);
    }

    fn note(&mut self, what: impl std::fmt::Display) {
        self.log.push(format!("{} {what}", self.model.today));
    }

    /// The model has said that this is allowed, so a refusal is a fault.
    async fn post(&mut self, path: &str, body: Value) -> u16 {
        self.note(format!("{path} {body}"));
        let (status, answer) = self.api.post_with(&random_token(), path, &body).await;
        assert!(status < 300, "{path}: {status} {answer}");
        status
    }

    async fn steer(&mut self, action: &str, body: Value) {
        self.post(&format!("subscriptions/{}/{action}", self.subscription), body).await;
    }

    async fn id_of(&self, list: &str, cycle: Day, state: &str) -> String {
        let rows = self.api.all(&format!("{list}?limit=100&state={state}")).await;
        let row = rows.iter().find(|row| row["cycle"] == cycle.iso());
        text(&row.unwrap_or_else(|| panic!("no {state} {list} of {cycle}"))["id"]).into()
    }

    /// Does nothing, and returns `None`, where the docs do not allow the step.
    async fn take(&mut self, step: Step) -> Option<()> {
        let (today, state) = (self.model.today, self.model.state());
        let (terms, is_leaving) = (*self.model.terms.last()?, self.model.last_day.is_some());
        let (is_steady, price) =
            (state == "active" && !is_leaving, self.dice.random_range(1700..2500));
        match step {
            Step::Price => {
                self.note(format!("plan {} costs {price}", terms.plan));
                let typed = decimal(price).replace('.', ",");
                let answer = set_price(&self.gym, &self.plans[terms.plan], &typed).await;
                assert!(matches!(answer, Ok(_) | Err(Problem::OutcomeUnknown)), "{answer:?}");
                self.model.set_price(terms.plan, price);
            }
            Step::ScheduledPrice => {
                let day = today.plus_days(self.dice.random_range(1..6));
                self.note(format!("plan {} will cost {price} on {day}", terms.plan));
                let (amount, date) = (decimal(price), day.to_string());
                let form = [("id", &*self.plans[terms.plan]), ("amount", &amount), ("day", &date)];
                self.gym.admin.post("pricing/schedule", &form).await.unwrap();
                self.model.scheduled_prices[terms.plan] = Some((day, price));
                self.model.held_prices[terms.plan] = 0;
            }
            Step::OneOff if is_steady => {
                let cycle = self.model.first_uncharged();
                let terms = self.model.terms_of(cycle);
                (terms.is_variable && self.model.is_wanted(cycle)).then_some(())?;
                let (id, price) =
                    (&self.model.bank.mandates[terms.mandate].0, price.max(terms.amount));
                let body =
                    json!({ "amount": decimal(price), "cycle": cycle.iso(), "confirm": true });
                let status = self.post(&format!("authorizations/{id}/next-amount"), body).await;
                self.model.set_one_off(cycle, price, status != 202);
            }
            Step::Pause if is_steady => {
                let cycles = self.dice.random_range(1..3);
                self.steer("pause", json!({ "cycles": cycles })).await;
                self.model.pause(cycles);
            }
            Step::Resume if state != "ended" && self.model.can_resume() => {
                self.steer("resume", json!({})).await;
                self.model.resume();
            }
            Step::ChangePlan | Step::ChangeBank if is_steady && self.model.live_mandates() == 1 => {
                let (mandate, from) = (self.model.bank.mandates.len(), self.model.boundary());
                let (mut new, mut body) = (Terms { mandate, from, ..terms }, json!({}));
                if step == Step::ChangePlan {
                    (new.plan, new.is_variable, new.amount) =
                        (1 - terms.plan, self.dice.random(), price - 300);
                    body = json!({ "plan": self.plans[new.plan], "mode": mode(new.is_variable), "amount": decimal(new.amount) });
                }
                self.steer("change", body).await;
                self.approve().await;
                self.model.change(new);
            }
            // Little can follow it, so it waits until there is something to leave behind.
            Step::Cancel if state != "ended" && self.model.invoices.len() > 1 => {
                self.steer("cancel", json!({ "churn_reason": "other" })).await;
                self.model.last_day = Some(today);
            }
            Step::CancelLater if state != "ended" && !is_leaving => {
                let last = today.plus_days(self.dice.random_range(2..16));
                self.steer("cancel", json!({ "churn_reason": "other", "date": last.iso() })).await;
                self.model.last_day = Some(last);
            }
            Step::Funds if state != "ended" => {
                self.has_funds = !self.has_funds;
                self.note(format!("funds: {}", self.has_funds));
                for (id, _) in &self.model.bank.mandates {
                    self.gym.set_funds(id, self.has_funds).await;
                }
            }
            Step::Cash => {
                let cycle = *self.model.overdue().choose(&mut self.dice)?;
                let balance = self.model.invoices[&cycle].balance();
                let amount = *[balance / 2 + 1, balance, balance + 700].choose(&mut self.dice)?;
                let path =
                    format!("invoices/{}/payments", self.id_of("invoices", cycle, "overdue").await);
                self.post(&path, json!({ "amount": decimal(amount), "date": today.iso() })).await;
                self.model.receive_cash(cycle, amount);
            }
            Step::Refund | Step::Reversal => self.give_back(step).await?,
            Step::Answer => self.answer().await?,
            Step::Downtime => {
                let days = self.dice.random_range(2..11);
                // Down through a change of terms, PayMee debits both authorizations, which the model leaves out.
                let is_changing = !self.gym.is_asaas && self.model.live_mandates() > 1;
                (!is_changing || today.plus_days(days) < terms.from).then_some(())?;
                self.note(format!("down for {days} days"));
                for _ in 0..days {
                    self.next_morning().await;
                }
                self.sync().await;
            }
            _ => return None,
        }
        Some(())
    }

    async fn give_back(&mut self, step: Step) -> Option<()> {
        let debited = self.model.invoices.iter().filter(|(_, own)| own.debited > 0);
        let debited: Vec<(Day, i64)> = debited.map(|(cycle, own)| (*cycle, own.debited)).collect();
        let (cycle, left) = *debited.choose(&mut self.dice)?;
        // Cash has a day and no time, so a return on that day counts as having come first.
        (self.model.invoices[&cycle].cash_day != Some(self.model.today)).then_some(())?;
        if step == Step::Refund {
            let (amount, stands) =
                (*[left, left / 3 + 1].choose(&mut self.dice)?, self.dice.random());
            let body =
                json!({ "amount": decimal(amount), "reason": "Acordo", "debt_stands": stands });
            let charge = self.id_of("charges", cycle, "paid").await;
            self.post(&format!("charges/{charge}/refund"), body).await;
            self.model.invoices.get_mut(&cycle)?.give_back(amount, stands);
            return Some(());
        }
        self.note(format!("{cycle} is reversed"));
        let mut attempts = self.model.bank.attempts.iter();
        let sale = &attempts.find(|own| own.cycle == cycle && own.outcome == Outcome::Paid)?.sale;
        let control = match self.gym.is_asaas {
            true => format!("payments/{sale}/chargeback"),
            false => format!("sales/{sale}/reverse"),
        };
        // Without its webhook, only the next day's statement would tell of it.
        self.gym.provider.set(json!({ "drop_webhooks_percent": 0 })).await;
        self.gym.provider.control(&control, json!({})).await;
        self.gym.deliver().await;
        self.gym.provider.set(json!({ "drop_webhooks_percent": 100 })).await;
        let invoice = self.model.invoices.get_mut(&cycle)?;
        (invoice.in_question, invoice.reversed) = (invoice.give_back(left, false), left);
        Some(())
    }

    /// Staff say whether what was reversed is owed again.
    async fn answer(&mut self) -> Option<()> {
        let (&cycle, _) = self.model.invoices.iter().find(|(_, own)| own.reversed > 0)?;
        let stands = self.dice.random_ratio(2, 3);
        self.note(format!("the debt of {cycle} stands: {stands}"));
        let items = invariants::worklist(&self.gym).await;
        let is_its = |(cause, item): &&(String, Value)| {
            cause == "returned" && item["position"]["charge"]["standing"]["cycle"] == cycle.iso()
        };
        let key = text(&items.iter().find(is_its).expect("no item asks").1["key"]);
        let form = [("id", key), ("reason", "Conferido"), ("debt_stands", &stands.to_string())];
        self.gym.admin.post("attention/close", &form).await.unwrap();
        let invoice = self.model.invoices.get_mut(&cycle)?;
        let amount = std::mem::take(&mut invoice.in_question);
        let from_credit = std::mem::take(&mut invoice.reversed) - amount;
        if stands {
            invoice.forgiven -= amount;
            invoice.replaced -= from_credit.min(invoice.replaced);
            invoice.owe_again(amount);
        }
        Some(())
    }

    /// Leaves time for a lost answer or a refund to show in a read.
    async fn settle(&mut self, step: Step) {
        self.met.insert(format!("{step:?}"));
        self.gym.pass_minutes(6);
        self.sync().await;
    }

    /// One step, in which the provider may act on a write and lose the answer.
    async fn step(&mut self) {
        let loses_answers = self.dice.random_ratio(1, 3);
        if loses_answers {
            self.note("the next answer is lost");
            self.gym.provider.clear("requests").await;
            for method in WRITES {
                let switch = json!({ "fault": "lost-answer", "method": method, "times": 1 });
                self.gym.provider.fault(switch).await;
            }
        }
        let step = loop {
            let step = WEIGHTS.choose_weighted(&mut self.dice, |(_, weight)| *weight).unwrap().0;
            if self.take(step).await.is_some() {
                break step;
            }
        };
        self.settle(step).await;
        if loses_answers {
            let requests = self.gym.provider.look("requests").await;
            let first = |method: &&str| {
                requests.as_array().unwrap().iter().find(|own| own["method"] == *method)
            };
            for lost in WRITES.iter().filter_map(first) {
                self.met.insert("a lost answer".into());
                // The panel was passing a one-off amount on to a new authorization.
                if step != Step::OneOff && text(&lost["path"]).ends_with("cycle-amount") {
                    let (cycle, amount) = self.model.one_offs.pop_last().unwrap();
                    self.model.set_one_off(cycle, amount, false);
                }
            }
            self.gym.provider.clear("faults").await;
            self.settle(step).await;
        }
        self.check().await;
    }

    /// Lives some days, and then goes back to a backup from before them.
    async fn live_and_restore(&mut self, days: i32) {
        let backup = self.gym.backup().await;
        self.live(days).await;
        self.note(format!("restored from {days} days ago"));
        let replaced = self.gym.backup().await;
        self.gym.restore(&backup, replaced).await;
        self.api.url.clone_from(&self.gym.url);
        self.gym.sync_everything().await;
        self.observe().await;

        // Staff are told that the charges which the panel made meanwhile were undone, though the sync has found them.
        for (_, item) in
            invariants::worklist(&self.gym).await.iter().filter(|(cause, _)| cause == "restored")
        {
            let form = [("id", text(&item["key"])), ("reason", "Conferido")];
            self.gym.admin.post("attention/close", &form).await.unwrap();
        }
        self.met.insert("a restore".into());
    }

    async fn run(&mut self) {
        self.sync().await;
        self.check().await;
        for _ in 0..STEPS {
            let days = self.dice.random_range(0..4);
            match self.machine.random_ratio(1, 8) {
                true => self.live_and_restore(days).await,
                false => self.live(days).await,
            }
            self.step().await;
        }
        // Cancelling is drawn seldom, since it cuts a history short. Here it costs nothing.
        if self.dice.random_ratio(1, 3) && self.take(Step::Cancel).await.is_some() {
            self.settle(Step::Cancel).await;
            self.check().await;
        }
        self.live(QUIET_DAYS).await;
        self.check().await;
        self.gym.assert_worklist_equals_a_recount().await;
        if self.model.bank.attempts.iter().any(|own| own.outcome == Outcome::Failed) {
            self.met.insert("a failure".into());
        }
    }
}

on_both_providers!(the_panel_agrees_with_the_reference_model);

async fn the_panel_agrees_with_the_reference_model(kind: ProviderKind) {
    let range: Option<std::ops::Range<u64>> = std::env::var("SEEDS").ok().map(|range| {
        let (first, end) = range.split_once("..").expect("SEEDS is like 0..500");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let (mut met, mut failed) = (BTreeSet::new(), Vec::new());
    let chosen: Vec<u64> = range.clone().map_or_else(|| seeds(0..6).collect(), Iterator::collect);
    for seed in chosen {
        let mut history = History::begin(kind, seed).await;
        if AssertUnwindSafe(history.run()).catch_unwind().await.is_err() {
            let (today, log) = (history.model.today, history.log.join("\n  "));
            println!("{kind:?} seed {seed} failed on {today}, after:\n  {log}");
            for own in &history.model.bank.attempts {
                println!(
                    "  bank: {} of {} by {}: {} {:?}",
                    own.day, own.cycle, own.mandate, own.amount, own.outcome
                );
            }
            failed.push(seed);
        }
        met.append(&mut history.met);
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    if range.is_none() && are_seeds_usual() {
        let steps = WEIGHTS.map(|(step, _)| format!("{step:?}"));
        let others = [
            "a failure",
            "a lost answer",
            "a debit as announced",
            "a wrong clock",
            "a second process",
            "a restore",
        ]
        .map(String::from);
        let unmet: Vec<_> = steps.iter().chain(&others).filter(|own| !met.contains(*own)).collect();
        assert!(unmet.is_empty(), "the histories never met {unmet:?}");
    }
}
