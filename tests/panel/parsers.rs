//! Seeded property tests of our own parsers. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` run others.

use cadencia::domain::{
    events::WebhookUpdate,
    listing::Paging,
    payers::{contact::Phone, tax_id::TaxId},
    provider::ProviderKind,
    reports::Month,
    time::Day,
};
use proptest::{
    prelude::*,
    sample::Index,
    test_runner::{RngSeed, TestRunner},
};
use reqwest::Method;

use crate::support::*;

const TEXT: &str = "\\PC{0,24}|[0-9 R$.,/()+−ab-]{0,20}";

fn config() -> ProptestConfig {
    let usual = ProptestConfig::default();
    let rng_seed =
        if usual.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { usual.rng_seed };
    ProptestConfig { rng_seed, failure_persistence: None, ..usual }
}

/// Of every length.
fn centavos() -> impl Strategy<Value = i64> {
    (1..=12_u32).prop_flat_map(|digits| 1..10_i64.pow(digits))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_amount_reads_back_however_it_is_written(centavos in centavos()) {
        let (amount, whole, part) = (Money::from(centavos), centavos / 100, centavos % 100);
        let english = amount.to_string().replace('.', "_").replace(',', ".").replace('_', ",");
        for text in [amount.to_string(), english, format!("{whole},{part:02}"), format!(" {whole}.{part:02} ")] {
            prop_assert_eq!(Money::parse(&text), Ok(amount), "{}", text);
        }
        prop_assert_eq!(Money::parse(&(Money::ZERO - amount).to_string()), Err(Fault::NotPositive));
    }

    #[test]
    fn a_day_reads_back(days in 0..73_000) {
        let wanted = day("2000-01-01").plus_days(days);
        for text in [wanted.to_string(), wanted.iso(), wanted.to_string().replace('/', "")] {
            prop_assert_eq!(Day::parse(&text), Ok(wanted));
        }
        prop_assert_eq!(Month::parse(&Month::of(wanted).to_string()), Some(Month::of(wanted)));
    }

    #[test]
    fn a_document_has_one_pair_of_check_digits_and_reads_back(body in "[0-9]{9}|[0-9]{12}|[0-9A-Z]{12}") {
        prop_assume!(body.bytes().any(|byte| byte != body.as_bytes()[0]));
        let valid: Vec<TaxId> = (0..100).filter_map(|digits| TaxId::parse(&format!("{body}{digits:02}")).ok()).collect();
        prop_assert_eq!(valid.len(), 1);
        prop_assert_eq!(TaxId::parse(&valid[0].to_string().to_lowercase()), Ok(valid[0].clone()));
    }

    #[test]
    fn a_phone_reads_back(number in "(11|21|47|55|61|92)(9[0-9]{8}|[2-5][0-9]{7})", prefix in "(\\+55 |55|0)?") {
        let phone = Phone::parse(&format!("{prefix}{number}")).unwrap();
        prop_assert_eq!(phone.as_str(), &number);
        prop_assert_eq!(Phone::parse(&phone.to_string()), Ok(phone));
    }

    #[test]
    fn a_query_reads_back(pairs in prop::collection::vec((TEXT, TEXT), 0..5)) {
        let query = pairs.iter().fold(Query::default(), |query, (name, value)| query.with(name, value.trim()));
        prop_assert_eq!(Query::parse(&query.to_string()), query);
    }

    #[test]
    fn any_text_is_refused_or_read_as_something_that_reads_back(text in TEXT) {
        prop_assert!(Money::parse(&text).map_or(true, |read| read > Money::ZERO && Money::parse(&read.to_string()) == Ok(read)));
        prop_assert!(Day::parse(&text).map_or(true, |read| Day::parse(&read.to_string()) == Ok(read)));
        prop_assert!(Phone::parse(&text).map_or(true, |read| Phone::parse(&read.to_string()) == Ok(read)));
        prop_assert!(TaxId::parse(&text).map_or(true, |read| TaxId::parse(&read.to_string()) == Ok(read)));
        // A provider's document is shown and masked whatever it is.
        prop_assert!(text.trim().is_empty() || !TaxId::unchecked(&text).masked().to_string().starts_with(char::is_numeric));
        let _ = (TaxId::unchecked(&text).to_string(), Month::parse(&text));
        let typed = Query::parse(&format!("page={text}"));
        prop_assert!((1..=20).contains(&Paging::of(&typed, 1000).page));
    }

    #[test]
    fn an_event_gives_its_amount_exactly(centavos in centavos(), is_text: bool) {
        let number = format!("{}.{:02}", centavos / 100, centavos % 100);
        let number = if is_text { format!("{number:?}") } else { number.trim_end_matches('0').trim_end_matches('.').to_owned() };
        let at = day("2027-03-01").at_hour(10);
        let paymee = format!(r#"{{"eventType":"RECURRENCE_CHARGE_PAID","idRec":"RR1","saleToken":"s","chargeDueDate":"2027-03-01","chargeAmount":{number}}}"#);
        let asaas = format!(r#"{{"id":"e","event":"PAYMENT_RECEIVED","payment":{{"id":"p","status":"RECEIVED","value":{number}}}}}"#);
        for (_, updates) in [cadencia::providers::paymee::read_event("", &paymee, at), cadencia::providers::asaas::read_event(&asaas, at)] {
            let amount = updates.iter().find_map(|update| match update {
                WebhookUpdate::Authorization(_, Some(fact)) => fact.amount,
                WebhookUpdate::Sale(sale) => sale.amount,
                _ => None,
            });
            prop_assert_eq!(amount, Some(Money::from(centavos)));
        }
    }
}

fn odd_values() -> impl Strategy<Value = Value> {
    let dates = "(0000|1969|2000|2027|2199|9999)-(00|01|02|12)-(00|01|29|31)( 00:00:00| 23:59:60|T12:00:00[+-]23:59|T..)?";
    let known = json!([
        null,
        true,
        [],
        {},
        [null],
        [{}],
        "",
        -1,
        0,
        0.001,
        1e30,
        "1e-40",
        "1e2147483647",
        9_999_999_999.99,
        u64::MAX,
        i64::MIN,
        "\u{0}"
    ]);
    prop_oneof![
        prop::sample::select(known.as_array().unwrap().clone()),
        TEXT.prop_map(Value::from),
        dates.prop_map(Value::from)
    ]
}

fn pointers(value: &Value, path: String, all: &mut Vec<String>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, own)| pointers(own, format!("{path}/{name}"), all))
        }
        Value::Array(items) => items
            .iter()
            .take(2)
            .enumerate()
            .for_each(|(index, own)| pointers(own, format!("{path}/{index}"), all)),
        _ => {}
    }
    all.push(path);
}

/// Real answers and events, each with a few values replaced, go all the way into the cache and onto its pages.
fn spoilt_payloads_harm_nothing(kind: ProviderKind, lists: &[&str]) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (app, samples) = runtime.block_on(async {
        let app = Gym::open(kind).await;
        let id_rec = app.join(&[]).await;
        app.live_until("18/03/2027").await;
        app.set_funds(&id_rec, false).await;
        app.live_until("19/04/2027").await;
        app.sync_everything().await;
        app.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
        app.deliver().await;
        let database = app.raw_database().await;
        let events: Vec<String> = sqlx::query_scalar("SELECT payload FROM events GROUP BY label")
            .fetch_all(&database)
            .await
            .unwrap();
        assert!(events.len() > 3, "{events:?}");
        let mut samples: Vec<(Option<String>, Value)> =
            events.iter().map(|event| (None, event.parse().unwrap())).collect();
        for path in lists {
            samples.push((
                Some(format!("{path}?")),
                app.provider.ok(Method::GET, path, json!({})).await,
            ));
        }
        (app, samples)
    });
    let changes = prop::collection::vec((any::<Index>(), odd_values()), 1..4);
    let config = ProptestConfig { cases: config().cases / 8, max_shrink_iters: 0, ..config() };
    let outcome = TestRunner::new(config).run(&(prop::sample::select(samples), changes, any::<u64>()), |((path, mut body), changes, id)| {
        if path.is_none() && kind == ProviderKind::Asaas {
            body["id"] = json!(format!("evt_{id}"));
        }
        for (place, value) in changes {
            let mut all = Vec::new();
            pointers(&body, String::new(), &mut all);
            *body.pointer_mut(place.get::<String>(&all)).unwrap() = value;
        }
        runtime.block_on(async {
            match path {
                None => app.hear("", body).await,
                Some(path) => {
                    app.provider.fault(json!({ "fault": "answer", "status": 200, "path": path, "body": body, "times": 1 })).await;
                    assert_ne!(workflows::sync::everything(&app.panel).await, Err(Problem::Internal));
                    app.provider.clear("faults").await;
                }
            }
            workflows::overview::load(&app.panel).await.unwrap();
        });
        Ok(())
    });
    outcome.unwrap();
    runtime.block_on(async {
        for page in
            ["/", "/plans", "/payers", "/authorizations", "/charges", "/attention", "/reports"]
        {
            assert_eq!(app.admin.get(page).await.status(), 200, "{page}");
        }
        drop(app);
    });
}

#[test]
fn spoilt_payloads_of_paymee_harm_nothing() {
    let lists = [
        "/v1.1/pix-automatic/plans",
        "/v1.1/pix-automatic/authorizations",
        "/v1.1/pix-automatic/scheduled-payments",
        "/v1.1/transactions",
    ];
    spoilt_payloads_harm_nothing(ProviderKind::PayMee, &lists);
}

#[test]
fn spoilt_payloads_of_asaas_harm_nothing() {
    let lists = [
        "/v3/pix/automatic/authorizations",
        "/v3/customers",
        "/v3/payments",
        "/v3/financialTransactions",
    ];
    spoilt_payloads_harm_nothing(ProviderKind::Asaas, &lists);
}
