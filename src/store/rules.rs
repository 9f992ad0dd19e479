//! Lets SQL use the domain's rules without restating them. `{NAME}` in a statement stands for one,
//! or for a condition that several statements share.

use std::borrow::Cow;

use crate::domain::{
    authorizations::cycles::RETRY_DAYS,
    reasons::{self, Group},
    time::HOURS_BEHIND_UTC,
};

/// An unknown name is left as it is, and so fails when the statement is prepared.
pub(super) fn expand(statement: &'static str) -> Cow<'static, str> {
    let mut sql = Cow::Borrowed(statement);
    // From the end, so that a name inside another's argument goes first.
    for (start, _) in statement.rmatch_indices('{') {
        let Some(end) = sql[start..].find('}').map(|length| start + length) else { continue };
        if let Some(text) = rule(&sql[start + 1..end]) {
            sql.to_mut().replace_range(start..=end, &text);
        }
    }
    sql
}

fn rule(call: &str) -> Option<String> {
    let (name, argument) = call.split_once(' ').unwrap_or((call, ""));
    Some(match name {
        "DAY_OF" => format!("date(({argument}) / 1e6, 'unixepoch', '-{HOURS_BEHIND_UTC} hours')"),
        "START_OF" => format!("unixepoch({argument}, '+{HOURS_BEHIND_UTC} hours') * 1e6"),
        // Text as `TaxId::unchecked` leaves it, for finding a document in it.
"BOOL" => format!("json(iif({argument}, 'true', 'false'))"),
        // Of a price change where the panel bills. It restates `forecast::effective_day`.
        "BILLED_FROM" => format!("max({argument}.day, date({argument}.created_at / 1e6, 'unixepoch', '-{HOURS_BEHIND_UTC} hours', '+1 day'))"),
        // The authorization of the payer who made an unmatched payment.
        "PAYER_OF" => format!(
            "(SELECT id FROM authorizations WHERE customer_id = {argument}.customer_id OR payer_document = {argument}.payer_document
                OR code_id = {argument}.code OR reference = {argument}.code ORDER BY +state = 'live' DESC, +id DESC)"
        ),
        // The first invoice that a Pix with a sale of its own was for.
        "INVOICE_OF_SALE" => format!(
            "(SELECT invoice_id FROM payments CROSS JOIN allocations ON payment_id = payments.id
                WHERE payments.sale_token = {argument} AND payments.charge_id IS NULL ORDER BY +allocations.id)"
        ),
        // Whether there is one, which is quicker to tell than which is first.
        "PAYS_AN_INVOICE" => format!(
            "EXISTS (SELECT 1 FROM payments CROSS JOIN allocations ON payment_id = payments.id
                WHERE payments.sale_token = {argument} AND payments.charge_id IS NULL)"
        ),
        // Of a row of `booked.sql`. A closed month has kept its plans, and an open one's are looked up.
        "PLAN_OF" => format!(
            "iif({argument}.particulars IS NULL, coalesce((SELECT plan_id FROM charges WHERE id = {argument}.charge_id),
                (SELECT plan_id FROM invoices WHERE id = {argument}.charge_id)), {argument}.closed_plan_id)"
        ),
        // Of an invoice's id: cash that staff recorded, or a separate Pix, is for it.
        "HAS_OWN_PAYMENT" => format!(
            "EXISTS (SELECT 1 FROM allocations CROSS JOIN payments ON payments.id = payment_id WHERE invoice_id = {argument} AND +payments.charge_id IS NULL)"
        ),
        // Of a pause, for the authorization `a` with its invitation `i`. A change of terms carries it on,
        // and a return after cancelling does not.
        "PAUSE_REACHES" => "until IS NOT NULL AND (until > coalesce(a.first_date, '') OR EXISTS (SELECT 1 FROM replacements WHERE invitation_id = i.id))".into(),
        // Of a row of `upcoming_debits`.
        "WILL_BE_BILLED" => format!("(NOT {argument}.needs_billing OR (SELECT NOT (is_billing_paused OR is_ineligible) FROM policy))"),
        // Of a row of `deliveries` that has failed and has not been delivered since.
        "IS_UNDELIVERED" => String::from(
            "state IN ('pending', 'failed') AND failures > 0
                AND (SELECT kind FROM outgoing_events WHERE position = event) <> 'test'",
        ),
        "WAS_LIVE" => super::authorizations::list::WAS_LIVE.into(),
        // Of the authorization `a` with its invitation `i`. Where the panel bills, a code that runs out is reported as a refusal.
        "WAS_REFUSED" => String::from(
            "(a.state = 'rejected' AND (a.biller IS NULL OR coalesce(
                (SELECT at FROM transitions WHERE authorization_id = a.id AND +state = 'rejected') < i.expires_at, 1)))",
        ),
        "RETRY_DAYS" => RETRY_DAYS.to_string(),
        "REQUESTED" => quoted(Group::Requested.codes()),
        "UNEXPLAINED" => quoted(Group::Unexplained.codes()),
        "PAID_BY_OTHER_MEANS" => {
            quoted(reasons::PAID_OUTSIDE_ITS_SALE.into_iter().chain([reasons::PAID_OTHERWISE]))
        }
        "PAID_OUTSIDE_ITS_SALE" => quoted(reasons::PAID_OUTSIDE_ITS_SALE),
        "PAID_IN_CASH" => quoted([reasons::PAID_IN_CASH]),
        "PAID_SEPARATELY" => quoted([reasons::PAID_SEPARATELY]),
        "DISPUTED" => quoted([reasons::DISPUTED]),
        "LOST_ELIGIBILITY" => quoted([reasons::LOST_ELIGIBILITY]),
        _ => return None,
    })
}

fn quoted(codes: impl IntoIterator<Item = &'static str>) -> String {
    codes.into_iter().map(|code| format!("'{code}'")).collect::<Vec<String>>().join(", ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_replaced_from_the_inside_and_other_braces_stay() {
        assert_eq!(
            super::expand("{DAY_OF ?1 - {RETRY_DAYS}} IN ({DISPUTED}, '{}')"),
            "date((?1 - 7) / 1e6, 'unixepoch', '-3 hours') IN ('DISPUTED', '{}')"
        );
    }
}
