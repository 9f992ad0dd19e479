use super::{ChargeState::*, *};
use crate::domain::{authorizations::cycles::Frequency, time::day};

fn event(second: i64, state: ChargeState, token: &str, due: &str) -> ChargeFact {
    ChargeFact {
        sale_token: Some(token.into()),
        due: Some(day(&format!("2027-{due}"))),
        amount: Some(1500.into()),
        ..ChargeFact::bare(state, Moment(second))
    }
}

fn read(second: i64, state: ChargeState, id: &str, token: &str, due: &str) -> ChargeFact {
    let fact = event(second, state, token, due);
    ChargeFact { read_at: Some(fact.at), instruction_id: Some(id.into()), ..fact }
}

/// Merges every rotation of the facts, both ways round, and expects one result.
fn merged(mut facts: Vec<ChargeFact>) -> Vec<ChargeStatus> {
    let monthly = AuthorizationTerms {
        frequency: Some(Frequency::Monthly),
        first_date: Some(day("2027-03-10")),
        ..AuthorizationTerms::default()
    };
    let mut results: Vec<Vec<ChargeStatus>> = Vec::new();
    for turn in 0..facts.len() * 2 {
        if turn == facts.len() {
            facts.reverse()
        } else {
            facts.rotate_left(1)
        }
        let cycles = by_cycle(facts.clone(), &monthly, None);
        results.push(cycles.iter().filter_map(|(cycle, facts)| standing(*cycle, facts)).collect());
    }
    assert!(results.iter().all(|result| *result == results[0]));
    results.remove(0)
}

fn only(facts: Vec<ChargeFact>) -> ChargeStatus {
    let [charge] = merged(facts).try_into().expect("one charge");
    charge
}

#[test]
fn a_late_scheduled_never_undoes_paid() {
    let charge = only(vec![
        event(1, Paid, "a", "03-10"),
        event(2, Scheduled, "a", "03-10"),
        read(3, Scheduled, "1", "a", "03-10"),
    ]);
    assert_eq!((charge.state, charge.instruction_id.as_deref()), (Paid, Some("1")));
}

#[test]
fn only_a_newer_read_with_news_takes_a_payment_back() {
    let minutes = |count: i64| count * 60_000_000;
    let paid = event(minutes(10), Paid, "a", "03-10");
    let seen = |first: i64, last: i64, state| ChargeFact {
        read_at: Some(Moment(minutes(last))),
        ..read(minutes(first), state, "1", "a", "03-10")
    };
    for (later, state) in [
        (seen(5, 60, Failed), Paid),
        (seen(11, 12, Failed), Paid),
        (seen(11, 60, Scheduled), Paid),
        (event(minutes(60), Failed, "a", "03-10"), Paid),
        (read(minutes(60), Failed, "2", "b", "03-10"), Paid),
        (seen(11, 16, Failed), Failed),
        (seen(11, 16, Unknown), Unknown),
    ] {
        assert_eq!(only(vec![paid.clone(), later.clone()]).state, state, "{later:?}");
    }
    let undone = only(vec![paid.clone(), seen(11, 11, Paid), seen(12, 12, Cancelled)]);
    assert_eq!((undone.state, undone.reason_code.as_deref()), (Cancelled, Some(PAYMENT_UNDONE)));
    assert_eq!(only(vec![paid, seen(11, 13, Paid), seen(12, 12, Cancelled)]).state, Paid);
}

#[test]
fn a_dispute_over_a_late_payment_is_not_hidden_by_the_failure_before_it() {
    let disputed =
        ChargeFact { reason_code: Some(DISPUTED.into()), ..read(4, Unknown, "1", "a", "03-10") };
    let by_link = ChargeFact { instruction_id: None, ..read(3, Paid, "", "a", "03-10") };
    let charge = only(vec![
        event(1, Failed, "a", "03-10"),
        read(2, Failed, "1", "a", "03-10"),
        by_link,
        disputed,
    ]);
    assert_eq!((charge.state, charge.reason_code.as_deref()), (Unknown, Some(DISPUTED)));
}

#[test]
fn an_event_with_a_token_of_its_own_is_no_second_payment() {
    assert_eq!(
        only(vec![event(1, Paid, "x", "03-10"), read(2, Paid, "1", "a", "03-10")]).payments,
        1
    );
}

#[test]
fn a_retry_is_the_same_charge_whether_or_not_it_keeps_its_token() {
    for (instruction, token) in [("1", "a"), ("1", "b"), ("2", "b")] {
        let charge = only(vec![
            event(1, Failed, "a", "03-10"),
            read(2, Failed, "1", "a", "03-10"),
            event(3, Paid, token, "03-12"),
            read(4, Paid, instruction, token, "03-12"),
        ]);
        assert_eq!((charge.state, charge.failures, charge.payments), (Paid, 1, 1));
        assert_eq!((charge.due, charge.sale_token.as_deref()), (day("2027-03-10"), Some(token)));
    }
}

#[test]
fn a_second_payment_in_a_cycle_is_counted_however_it_is_told() {
    for second in [event(2, Paid, "b", "03-11"), read(2, Paid, "2", "b", "03-11")] {
        assert_eq!(only(vec![read(1, Paid, "1", "a", "03-10"), second]).payments, 2);
    }
}

#[test]
fn a_scheduled_retry_shows_over_the_failure_before_it() {
    let failed = event(1, Failed, "a", "03-10");
    for retry in [
        event(1, Scheduled, "b", "03-12"),
        read(2, Scheduled, "2", "b", "03-12"),
        read(2, Scheduled, "1", "a", "03-12"),
    ] {
        let charge = only(vec![failed.clone(), retry]);
        assert_eq!((charge.state, charge.attempt_due), (Scheduled, day("2027-03-12")));
    }
}

#[test]
fn a_failure_shows_over_a_read_that_lags() {
    let facts = vec![event(1, Failed, "a", "03-10"), read(2, Scheduled, "1", "a", "03-10")];
    assert_eq!(only(facts).state, Failed);
}

#[test]
fn an_attempt_that_reads_have_moved_past_does_not_linger() {
    let facts = vec![event(1, Scheduled, "a", "03-10"), read(2, Failed, "1", "b", "03-10")];
    assert_eq!(only(facts).state, Failed);
}

#[test]
fn each_cycle_and_the_first_payment_stand_apart() {
    let charges = merged(vec![
        read(1, Paid, "1", "a", "03-01"),
        read(2, Paid, "2", "b", "03-10"),
        event(3, Scheduled, "c", "04-12"),
    ]);
    let cycles: Vec<_> = charges.iter().map(|charge| charge.cycle).collect();
    assert_eq!(cycles, [None, Some(day("2027-03-10")), Some(day("2027-04-10"))]);
}
