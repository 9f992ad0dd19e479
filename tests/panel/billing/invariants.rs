//! Holds the panel and the simulator against the reference model, by "What always holds" in
//! `docs/billing.md`.

use std::collections::{BTreeMap, BTreeSet};

use cadencia::domain::time::Day;

use super::reference::{Attempt, Bank, Model, Outcome};
use crate::{
    api::{Api, fields, text},
    support::*,
};

/// A debit that the schedule announced. It has no amount if the schedule was unsure.
pub type Promise = (Day, Option<i64>);

pub fn decimal(centavos: i64) -> String {
    format!("{}.{:02}", centavos / 100, centavos % 100)
}

fn with_comma(centavos: i64) -> String {
    decimal(centavos).replace('.', ",")
}

fn centavos(amount: &Value) -> i64 {
    text(amount).replace('.', "").parse().unwrap()
}

pub async fn bank(gym: &Gym) -> Bank {
    let state = gym.provider.look("state").await;
    let all = |name: &str| state[name].as_array().unwrap().iter();
    let index = |value: &Value| usize::try_from(value.as_u64().unwrap()).unwrap();
    let mut attempts: Vec<Attempt> = Vec::new();
    let mut paymee_cycles = BTreeMap::new();
    for row in all("instructions").filter(|row| gym.is_asaas || !row["cycle"].is_null()) {
        let due = day(text(&row["due"]));
        let (mandate, cycle, amount, sale) = if gym.is_asaas {
            let payment = &state["payments"][index(&row["payment"])];
            (&row["authorization"], day(text(&payment["due"])), &payment["value"], &payment["id"])
        } else {
            let key = (index(&row["mandate"]), index(&row["cycle"]));
            let sale = &state["sales"][index(&row["sale"])]["uuid"];
            (&row["mandate"], *paymee_cycles.entry(key).or_insert(due), &row["amount"], sale)
        };
        let outcome = match text(&row["status"]) {
            "AWAITING_REQUEST" | "SCHEDULED" => Outcome::Scheduled,
            "DONE" | "PAID" => Outcome::Paid,
            "REFUSED" | "FAILED" => Outcome::Failed,
            "CANCELLED" => Outcome::Cancelled,
            other => panic!("an instruction is {other}"),
        };
        let (mandate, amount, sale) = (index(mandate), amount.as_i64().unwrap(), text(sale).into());
        attempts.push(Attempt { mandate, cycle, day: due, amount, outcome, sale });
    }
    let (list, id) = if gym.is_asaas { ("authorizations", "id") } else { ("mandates", "id_rec") };
    let is_live = |row: &Value| ["ACTIVE", "APPROVED"].contains(&text(&row["status"]));
    Bank {
        attempts,
        mandates: all(list).map(|row| (text(&row[id]).into(), is_live(row))).collect(),
    }
}

/// Returns what the schedule now says.
pub async fn check(gym: &Gym, api: &Api, model: &Model) -> Vec<Promise> {
    let subscriptions = api.all("subscriptions?limit=100").await;
    let [subscription] = &subscriptions[..] else { panic!("not one: {subscriptions:?}") };
    check_debits(model);
    check_invoices(gym, api, model).await;
    let promises = check_schedule(subscription, model);
    check_summaries(gym, api, subscription, model).await;
    check_worklist(gym, model).await;
    promises
}

/// Each cycle is debited by its own authorization alone, at its price, and only if it is wanted.
fn check_debits(model: &Model) {
    for own in model.bank.attempts.iter().filter(|own| own.outcome != Outcome::Cancelled) {
        assert_eq!(own.mandate, model.terms_of(own.cycle).mandate, "the authorization of {own:?}");
        assert_eq!(own.amount, model.invoices[&own.cycle].amount, "the price of {own:?}");
        // With Asaas, a charge after the last day goes only with its authorization.
        let can_be_stopped =
            own.cycle > model.today && !(model.is_asaas && model.state() != "ended");
        assert!(model.is_wanted(own.cycle) || !can_be_stopped, "not stopped: {own:?}");
    }
    for cycle in model.cycles().filter(|cycle| model.is_wanted(*cycle)) {
        // Cycles are billed in order, and a paused one waits while its pause could still be ended.
        let waits = model.skipped.iter().any(|own| *own < cycle && model.has_notice(*own));
        let is_billable = model.has_notice(cycle) && cycle <= model.today.plus_days(10) && !waits;
        assert!(!(model.is_asaas && is_billable) || model.is_charged(cycle), "{cycle} is unbilled");
    }
}

async fn export(gym: &Gym, list: &str, columns: &str) -> Vec<String> {
    let file = gym.admin.get(&format!("/export/{list}.csv")).await.text().await.unwrap();
    let rows: Vec<Vec<&str>> = file.lines().map(|line| line.split(';').collect()).collect();
    let place = |name: &str| rows[0].iter().position(|header| *header == name).unwrap();
    let line = |row: &Vec<&str>| {
        columns.split(' ').map(|name| row[place(name)]).collect::<Vec<_>>().join(" ")
    };
    rows[1..].iter().map(line).collect()
}

async fn check_invoices(gym: &Gym, api: &Api, model: &Model) {
    let (mut expected, mut expected_in_file) = (Vec::new(), Vec::new());
    for (cycle, own) in &model.invoices {
        let figures =
            [own.amount, own.paid(), own.amount - own.paid() - own.balance(), own.balance()];
        let state = model.invoice_state(*cycle);
        expected.push(format!("{} {} {state}", cycle.iso(), figures.map(decimal).join(" ")));
        expected_in_file.push(format!("{cycle} {}", figures.map(with_comma).join(" ")));
    }
    // First payments are for no cycle.
    let invoices = api.all("invoices?limit=100").await;
    let of_cycles = invoices.iter().filter(|row| !row["cycle"].is_null());
    let mut listed: Vec<String> =
        of_cycles.map(|row| fields(row, "cycle amount paid waived balance state")).collect();
    listed.sort();
    assert_eq!(listed, expected, "invoices: cycle, amount, paid, waived, balance");
    let mut in_file = export(gym, "invoices", "ciclo valor pago dispensado saldo").await;
    in_file.retain(|line| !line.starts_with(' '));
    in_file.sort_by_key(|line| day(&line[..10]));
    assert_eq!(in_file, expected_in_file, "the export of invoices");
}

fn check_schedule(subscription: &Value, model: &Model) -> Vec<Promise> {
    let (mut said, mut expected) =
        (subscription["upcoming"].as_array().unwrap().clone(), model.upcoming());
    // Until the panel has read that cash stopped a retry, it may list that one as unsure.
    let is_stopped = |debit: &mut Value| {
        debit["certain"] == false && model.is_stopped_by_cash(day(text(&debit["due"])))
    };
    let stopped = said.extract_if(.., is_stopped).count();
    expected.truncate(3 - stopped);
    let agrees = |(debit, (due, amounts)): (&Value, &(Day, BTreeSet<i64>))| {
        let may_be_unsure = model.may_be_unsure(*due);
        debit["due"] == due.iso()
            && amounts.contains(&centavos(&debit["amount"]))
            && if debit["certain"] == true { amounts.len() == 1 } else { may_be_unsure }
    };
    assert!(
        said.len() == expected.len() && said.iter().zip(&expected).all(agrees),
        "the schedule is {}, and not {expected:?}",
        subscription["upcoming"]
    );
    let promise = |debit: &Value| {
        (day(text(&debit["due"])), (debit["certain"] == true).then(|| centavos(&debit["amount"])))
    };
    subscription["upcoming"].as_array().unwrap().iter().map(promise).collect()
}

/// With nothing changed since, the bank was asked for what the schedule had said, and no more.
/// Returns how many sure debits that was.
pub fn check_promises(model: &Model, made_on: Day, promises: &[Promise]) -> usize {
    let until = promises.get(2).map_or(model.today, |(last, _)| model.today.min(*last));
    let is_past = |day: Day| made_on < day && day <= until;
    let ran = model.bank.attempts.iter().filter(|own| own.outcome != Outcome::Cancelled);
    let ran: Vec<&Attempt> = ran.filter(|own| is_past(own.day)).collect();
    let fits = |own: &Attempt, (day, amount): &Promise| {
        own.day == *day && amount.is_none_or(|amount| amount == own.amount)
    };
    // A retry cannot be announced before the failure that causes it.
    for own in ran.iter().filter(|own| own.day == own.cycle) {
        assert!(promises.iter().any(|said| fits(own, said)), "{own:?} is not in {promises:?}");
    }
    let sure = promises.iter().filter(|(day, amount)| is_past(*day) && amount.is_some());
    sure.inspect(|said| assert!(ran.iter().any(|own| fits(own, said)), "{said:?} did not run"))
        .count()
}

async fn check_summaries(gym: &Gym, api: &Api, subscription: &Value, model: &Model) {
    let (owed, paid_until) = (model.owed(), model.paid_until());
    let next = subscription["upcoming"].get(0);
    let next = next.map(|debit| (day(text(&debit["due"])), centavos(&debit["amount"])));
    let iso = |day: Option<Day>| day.map_or("-".into(), |day| day.iso());
    let standing = format!("{} {}", decimal(owed), iso(paid_until));
    let state = model.state();
    assert_eq!(fields(subscription, "state owed paid_until"), format!("{state} {standing}"));
    let latest = format!("authorizations/{}", model.bank.mandates.last().unwrap().0);
    assert_eq!(fields(&api.get(&latest).await, "owed paid_until"), standing, "{latest}");
    let payer = text(&subscription["payer"]);
    assert_eq!(
        fields(&api.get(&format!("payers/{payer}")).await, "owed paid_until next_debit"),
        format!("{standing} {}", iso(next.map(|(day, _)| day))),
        "the payer"
    );

    let paid_until = paid_until.map(|day| day.to_string());
    let debit = next.map_or(" ".into(), |(day, amount)| format!("{day} {}", with_comma(amount)));
    let row = format!("{} {} {debit}", with_comma(owed), paid_until.as_deref().unwrap_or(""));
    for list in ["subscriptions", "payers"] {
        let columns = "em_atraso pago_ate proximo_debito valor_do_proximo_debito";
        assert_eq!(export(gym, list, columns).await, [row.as_str()], "the export of {list}");
    }

    let page = gym.admin.page(&format!("/payers/{payer}")).await;
    let card = |label: &str| {
        let rest = page.split_once(&format!("<small>{label}</small><strong>")).unwrap().1;
        rest.split_once("</li>").unwrap().0
    };
    assert_shows(card("Pago até"), paid_until.as_deref().unwrap_or("—"));
    assert_shows(card("Em atraso"), &format!("R$ {}<", with_comma(owed)));
    let debit = next.map(|(day, sum)| format!("R$ {}</strong><small>em {day}", with_comma(sum)));
    assert_shows(card("Próximo débito"), debit.as_deref().unwrap_or("—"));
}

/// The open items, each under the model's name for its cause.
pub async fn worklist(gym: &Gym) -> Vec<(String, Value)> {
    let listing: Value = gym.admin.call("attention/list", &[("query", "")]).await.unwrap();
    let named = |item: &Value| {
        let cause = match text(&item["cause"]) {
            "reversed" | "disputed" | "refunded-elsewhere" => "returned",
            "paid-twice" | "overpaid" => "credit",
            "overdue" | "withdrawn" => "failed",
            other => other,
        };
        (cause.to_owned(), item.clone())
    };
    listing["rows"].as_array().unwrap().iter().map(named).collect()
}

async fn check_worklist(gym: &Gym, model: &Model) {
    let (items, mut sums) = (worklist(gym).await, BTreeMap::<&str, i64>::new());
    for (cause, item) in &items {
        *sums.entry(cause).or_default() += item["at_stake"].as_i64().unwrap_or(0);
    }
    assert_eq!(sums, model.worklist(), "the worklist");
}
