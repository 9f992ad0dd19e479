//! The databases that format 12 wrote give the answers that it gave, but for the listed corrections.

use std::collections::BTreeSet;

use cadencia::domain::reports::{Month, Totals, revenue::RevenuePart};

use super::*;

on_both_providers!(format_12_gives_the_same_answers, format_12_goes_on_working);

/// On the morning of 26 May 2027.
async fn open(kind: ProviderKind) -> (Office, Value) {
    let (app, known) = crate::released::open_on("format-12", kind, "2027-05-26").await;
    let api = Api { url: app.url.clone(), token: text(&known["api_token"]).into() };
    let gym = Gym {
        app,
        plan: text(&known["plans"]["main"]).into(),
        is_asaas: kind == ProviderKind::Asaas,
    };
    (Office { gym, api }, known)
}

fn scenarios(known: &Value) -> impl Iterator<Item = (&String, &Value)> {
    known["scenarios"].as_object().unwrap().iter()
}

/// Each field that format 12 gave and that now has another value.
fn differences(name: &str, before: &Value, after: &Value) -> Vec<String> {
    let changed =
        before.as_object().unwrap().iter().filter(|(field, value)| after[field] != **value);
    changed
        .map(|(field, value)| {
            format!("{name}.{field}: {value} -> {}", after[field]).replace('"', "")
        })
        .collect()
}

async fn format_12_gives_the_same_answers(kind: ProviderKind) {
    let (office, known) = open(kind).await;
    let (answers, mut found) = (&known["answers"], BTreeSet::new());
    for list in ["payers", "authorizations", "charges"] {
        let (before, after) =
            (answers[list].as_array().unwrap(), office.api.all(&format!("{list}?limit=100")).await);
        assert_eq!(before.len(), after.len());
        for (before, after) in before.iter().zip(&after) {
            let payer = text(&before[if list == "payers" { "id" } else { "payer" }])
                .parse::<i64>()
                .unwrap();
            let (name, _) = scenarios(&known).find(|(_, own)| own["payer"] == payer).unwrap();
            found.extend(differences(&format!("{name} {list}"), before, after));
        }
    }
    for (month, before) in answers["reports"].as_object().unwrap() {
        let report =
            workflows::reports::load(&office.panel, Month::parse(month).unwrap()).await.unwrap();
        let (sums, mut revenue) = (
            Totals::of(&report.subtotals),
            json!({ "start": report.revenue.start, "end": report.revenue.end }),
        );
        for (part, amount) in RevenuePart::ALL.iter().zip(report.revenue.parts) {
            revenue[part.code()] = json!(amount);
        }
        let listed = report.differences.iter().map(|one| json!({ "kind": one.kind.code(), "day": one.day, "amount": one.amount, "charge": one.charge_id }));
        let after = json!({
            "gross": sums.gross, "late_fees": sums.late_fees, "refunds": sums.refunds, "reversals": sums.reversals, "fees": sums.fees, "splits": sums.splits,
            "adjustments": sums.adjustments, "unknown_fees": sums.unknown_fees, "net": sums.net(), "outside": sums.outside, "other_sales": sums.other_sales,
            "other_movements": sums.other_movements, "revenue": revenue, "checked_until": report.checked_until, "differences": listed.collect::<Vec<_>>(),
        });
        found.extend(differences(month, before, &after));
    }
    let (mut before, after) = (answers["overview"].clone(), office.overview().await);
    for (before, after) in
        before["months"].as_array().unwrap().iter().zip(after["months"].as_array().unwrap())
    {
        found.extend(differences(&format!("chart {}", text(&before["first"])), before, after));
    }
    before
        .as_object_mut()
        .unwrap()
        .retain(|field, _| !["months", "attention"].contains(&field.as_str()));
    found.extend(differences("overview", &before, &after));
    for (name, query) in [("worklist", ""), ("closed_items", "closed=true")] {
        let now: Value = office.admin.call("attention/list", &[("query", query)]).await.unwrap();
        let lines = |items: &Value, amount: &str| -> BTreeSet<String> {
            items
                .as_array()
                .unwrap()
                .iter()
                .map(|item| {
                    format!(
                        "{} of payer {} for {}",
                        text(&item["cause"]),
                        item["payer_id"],
                        item[amount]
                    )
                })
                .collect()
        };
        let (before, after) = (lines(&answers[name], "amount"), lines(&now["rows"], "at_stake"));
        found.extend(before.difference(&after).map(|line| format!("{name} loses {line}")));
        found.extend(after.difference(&before).map(|line| format!("{name} gains {line}")));
    }
    let listed = std::fs::read_to_string(format!(
        "{}/tests/released/format-12-{}.corrections",
        env!("CARGO_MANIFEST_DIR"),
        kind.code()
    ))
    .unwrap();
    let listed: BTreeSet<String> = listed
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(str::to_owned)
        .collect();
    assert!(found == listed, "the differences are now:\n{}", Vec::from_iter(found).join("\n"));

    // The upgrade and a sync after it tell nobody anything.
    office.sync_everything().await;
    let events: Vec<Value> = office
        .api
        .all("events?limit=100")
        .await
        .iter()
        .map(|event| json!({ "id": event["id"], "type": event["type"] }))
        .collect();
    assert_eq!(events.get(answers["events"].as_array().unwrap().len()..), Some(&[][..]));
    assert_eq!(json!(events), answers["events"]);
    let database = office.raw_database().await;
    let count = async |sql: &'static str| {
        sqlx::query_scalar::<_, i64>(sql).fetch_one(&database).await.unwrap()
    };
    let messages: i64 = answers["mail_counts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["count"].as_i64().unwrap())
        .sum();
    assert_eq!(count("SELECT count(*) FROM messages").await, messages);
    assert_eq!(
        count("SELECT count(*) FROM deliveries WHERE state <> 'delivered'").await as usize,
        answers["undelivered_events"].as_array().unwrap().len()
    );
    assert_eq!(count("SELECT count(*) FROM pragma_foreign_key_check").await, 0);
    crate::lists::assert_totals_equal_a_recount(&office).await;
}

async fn format_12_goes_on_working(kind: ProviderKind) {
    let (office, known) = open(kind).await;
    let id_recs = |name: &str| -> Vec<String> {
        known["scenarios"][name]["authorizations"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| text(&own["id"]).into())
            .collect()
    };
    for (name, own) in scenarios(&known) {
        // An invitation made by hand names no earlier one, and a CPF joins nothing.
        let expected = if ["siblings", "invited_again"].contains(&name.as_str()) { 2 } else { 1 };
        assert_eq!(
            office.api.all(&format!("subscriptions?payer={}", own["payer"])).await.len(),
            expected,
            "{name}"
        );
    }
    assert_eq!(
        fields(&office.invoices(&id_recs("cash_short")[0]).await[0], "state paid waived"),
        "paid 150.00 106.00"
    );
    assert_eq!(
        fields(&office.invoices(&id_recs("write_off")[0]).await[0], "state written_off"),
        "written_off 256.00"
    );
    if !office.is_asaas {
        assert_shows(
            &office.admin.page(text(&known["scenarios"]["debt_link_open"]["debt_link"])).await,
            "R$ 256,00",
        );
    }
    let mut smtp_office = office;
    let smtp = Smtp::start().await;
    smtp.connect(&mut smtp_office.gym.app).await;
    let office = smtp_office;
    office.sync().await;
    office.pass_minutes(60);
    office.sync().await;
    assert_shows(&format!("{:?}", smtp.collect(&office).await), "retrying@example.com");

    let mut promised: Vec<(String, Vec<String>)> = Vec::new();
    for name in [
        "plain",
        "replacement_approved",
        "replacement_approved_debit_ahead",
        "pause_current",
        "cancellation_scheduled",
        "one_off_pending",
        "scheduled_price",
        "rejoined_by_link",
    ] {
        let upcoming = office.upcoming(&id_recs(name)[0]).await;
        promised.push((
            name.into(),
            upcoming.into_iter().filter(|debit| debit.as_str() < "2027-06-30").collect(),
        ));
    }
    office.live_until("29/06/2027").await;
    for (name, promised) in promised {
        let mut taken: Vec<String> = Vec::new();
        for id_rec in id_recs(&name) {
            let debits = office
                .debits(&id_rec)
                .await
                .into_iter()
                .filter(|debit| debit.due > day("26/05/2027"));
            taken.extend(debits.map(|debit| {
                format!("{} {}.{:02}", debit.due.iso(), debit.centavos / 100, debit.centavos % 100)
            }));
        }
        assert_eq!(taken, promised, "{name}");
    }
}
