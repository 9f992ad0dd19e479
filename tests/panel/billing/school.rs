//! Seeded histories of one monthly subscription with discounts, skipped months, collection by Pix and closed
//! months. Each is held against a model that is written from the docs. Amounts are centavos.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::{invariants::decimal, *};
use crate::plans::set_price;

const MONTHS: std::ops::Range<usize> = 3..8;

#[derive(Debug, Clone, Copy)]
enum Off {
    Percent(i64),
    Reais(i64),
}

/// Cycles are due on the 17th, and are known by their month.
#[derive(Default)]
struct Model {
    price: i64,
    /// By the cycles that it reaches.
    discounts: BTreeMap<usize, Off>,
    skipped: BTreeSet<usize>,
    is_by_pix: bool,
    /// Each with its due day, its amount and its state.
    invoices: Vec<(String, i64, &'static str)>,
    debited: Vec<i64>,
}

impl Model {
    fn price_of(&self, month: usize) -> i64 {
        match self.discounts.get(&month) {
            None => self.price,
            Some(Off::Percent(part)) => self.price - (self.price * part + 50) / 100,
            Some(Off::Reais(amount)) => self.price - amount,
        }
    }

    fn billed_from(&self, first: usize) -> impl Iterator<Item = usize> + use<> {
        let skipped = self.skipped.clone();
        (first..=24).filter(move |month| !skipped.contains(month))
    }

    fn fall_due(&mut self, month: usize) {
        let amount = self.price_of(month);
        let state = match () {
            () if self.skipped.contains(&month) => return,
            () if amount == 0 => "waived",
            () if self.is_by_pix => "overdue",
            () => "paid",
        };
        self.debited.extend((state == "paid").then_some(amount));
        self.invoices.push((due(month), amount, state));
    }

    fn owed(&self) -> i64 {
        self.invoices
            .iter()
            .filter(|(.., state)| *state == "overdue")
            .map(|(_, amount, _)| amount)
            .sum()
    }
}

fn due(month: usize) -> String {
    format!("{}-{:02}-17", 2027 + (month - 1) / 12, (month - 1) % 12 + 1)
}

struct History {
    office: Office,
    dice: StdRng,
    model: Model,
    own: String,
    mandates: Vec<String>,
    /// Each closed month, with its files.
    closed: Vec<(String, String)>,
}

impl History {
    async fn post(&self, action: &str, body: Value) {
        println!("{action} {body}");
        self.office.api.post(&format!("{}/{action}", self.own), body).await;
    }

    async fn files(&self, month: &str) -> String {
        self.office.file(&format!("statement.csv?month={month}")).await
            + &self.office.file(&format!("owed.csv?month={month}")).await
    }

    /// On the 25th, when nothing of the next month is scheduled.
    async fn step(&mut self, month: usize) {
        let (office, model, choice) = (&self.office, &mut self.model, self.dice.random_range(0..9));
        println!("month {month}: step {choice}");
        match choice {
            0 | 1 => {
                let off =
                    *[None, Some(Off::Percent(15)), Some(Off::Percent(100)), Some(Off::Reais(300))]
                        .choose(&mut self.dice)
                        .unwrap();
                let cycles = *[None, Some(1), Some(2)].choose(&mut self.dice).unwrap();
                model.discounts.retain(|earlier, _| *earlier <= month);
                let reached = model.billed_from(month + 1).take(cycles.unwrap_or(usize::MAX));
                model.discounts.extend(reached.filter_map(|month| Some((month, off?))));
                let body = match off {
                    None => json!({}),
                    Some(Off::Percent(part)) => {
                        json!({ "percent": part.to_string(), "cycles": cycles })
                    }
                    Some(Off::Reais(amount)) => {
                        json!({ "amount": decimal(amount), "cycles": cycles })
                    }
                };
                self.post("discount", body).await;
            }
            2 => {
                model.price = self.dice.random_range(1700..2500);
                set_price(office, &office.plan, &decimal(model.price).replace('.', ","))
                    .await
                    .unwrap();
            }
            3 => {
                let skipped = month + self.dice.random_range(1..3);
                model.skipped.insert(skipped);
                let whose = if self.dice.random() {
                    self.own.clone()
                } else {
                    format!("plans/{}", office.plan)
                };
                office
                    .api
                    .post(&format!("{whose}/skip"), json!({ "month": due(skipped)[..7] }))
                    .await;
            }
            4 if !model.is_by_pix => {
                office.as_payer(self.mandates.last().unwrap(), "cancel").await;
                model.is_by_pix = true;
            }
            4 if model.price_of(24) > 0 => {
                office.press(&format!("{}/rejoin", office.link_of(&self.own).await)).await;
                self.mandates.push(office.approve().await);
                model.is_by_pix = false;
            }
            5 if model.owed() > 0 => {
                office.pay_at(&format!("{}/debts", office.link_of(&self.own).await)).await;
                model
                    .invoices
                    .iter_mut()
                    .filter(|(.., state)| *state == "overdue")
                    .for_each(|invoice| invoice.2 = "paid");
            }
            6 if model.owed() > 0 => {
                let first = office.api.all("invoices?state=overdue").await.remove(0);
                office
                    .api
                    .post(
                        &format!("invoices/{}/waive", text(&first["id"])),
                        json!({ "reason": "Acordo" }),
                    )
                    .await;
                let is_it =
                    |own: &&mut (String, i64, &str)| first["due"] == own.0 && own.2 == "overdue";
                model.invoices.iter_mut().find(is_it).unwrap().2 = "waived";
            }
            7 => {
                // It fell due in the month before, which may be closed.
                let day = due(month - 1).replace("-17", "-10");
                let book = json!({ "subscription": &self.own["subscriptions/".len()..], "description": "Livro", "amount": "45.00", "due": day });
                office.api.post("invoices", book).await;
                model.invoices.push((day, 4500, "overdue"));
            }
            8 => {
                for earlier in MONTHS.start + self.closed.len()..month {
                    let earlier = due(earlier)[..7].to_owned();
                    office.admin.post("reports/close-month", &[("id", &earlier)]).await.unwrap();
                    self.closed.push((earlier.clone(), self.files(&earlier).await));
                }
            }
            _ => {}
        }
        self.office.pass_minutes(6);
        self.office.sync().await;
    }

    async fn check(&self, month: usize) {
        let (office, model) = (&self.office, &self.model);
        let mut expected: Vec<String> = model
            .invoices
            .iter()
            .map(|(due, amount, state)| format!("{due} {} {state}", decimal(*amount)))
            .collect();
        expected.sort();
        let mut billed = office.billed(&self.own).await;
        billed.retain(|row| {
            !(row.ends_with("waived")
                && model.skipped.iter().any(|month| row.starts_with(&due(*month))))
        });
        assert_eq!(billed, expected);
        let coming =
            model.billed_from(month + 1).filter(|month| model.price_of(*month) > 0).take(3);
        assert_eq!(
            office.coming(&self.own).await,
            coming
                .map(|month| format!("{} {}", due(month), decimal(model.price_of(month))))
                .collect::<Vec<_>>()
        );
        let mut taken = Vec::new();
        for id in &self.mandates {
            taken.extend(office.taken(id).await);
        }
        assert_eq!(taken, model.debited);
        assert_eq!(
            fields(&office.api.get(&self.own).await, "state owed"),
            format!("active {}", decimal(model.owed()))
        );
        let overdue = format!("overdue {}", Money::from(model.owed()));
        assert_eq!(office.causes().await, Vec::from_iter((model.owed() > 0).then_some(overdue)));
        let mut opening = office.owed_in("2027-02").await[6];
        for earlier in MONTHS.start..=month {
            let lines = office.owed_in(&due(earlier)[..7]).await;
            assert_eq!(
                (lines[0], lines[..6].iter().sum()),
                (opening, lines[6]),
                "what is owed in month {earlier}"
            );
            opening = lines[6];
        }
        assert_eq!((office.owed_in("2027-01").await[6], opening), (0, model.owed()));
        for (closed, files) in &self.closed {
            assert_eq!(&self.files(closed).await, files);
        }
    }
}

on_both_providers!(a_school_year_agrees_with_its_model);

async fn a_school_year_agrees_with_its_model(kind: ProviderKind) {
    for seed in seeds(0..2) {
        let (office, mut dice) = (Office::open(kind).await, StdRng::seed_from_u64(seed));
        let is_by_pix = dice.random_ratio(1, 3);
        let collection = if is_by_pix { "pix" } else { "debit" };
        let own =
            office.subscribe(json!({ "collection": collection, "falls_back_to_pix": true })).await;
        let mandates = if is_by_pix { Vec::new() } else { vec![office.approve().await] };
        let model = Model { price: 2000, is_by_pix, ..Model::default() };
        let mut history = History { office, dice, model, own, mandates, closed: Vec::new() };
        for month in MONTHS {
            for day in [2, 8, 13, 18, 25] {
                history.office.go_to(&due(month).replace("-17", &format!("-{day:02}")), 9);
                history.office.deliver().await;
                history.office.sync().await;
            }
            history.model.fall_due(month);
            history.check(month).await;
            for _ in 0..3 {
                history.step(month).await;
            }
            history.check(month).await;
        }
    }
}
