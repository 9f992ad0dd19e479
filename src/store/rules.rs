//! Lets SQL use the domain's rules without restating them. `{NAME}` in a statement stands for one,
//! or for a condition that several statements share.

use std::borrow::Cow;

use crate::domain::{
    authorizations::cycles::{MAX_LEAD_DAYS, MIN_LEAD_DAYS, RETRY_DAYS},
    charges::{CUT_OFF_HOUR, END_OF_TRIES_HOUR},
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
        "IS_UNPAID" => format!("({})", expand(include_str!("payers/is_unpaid.sql"))),
        // Of a row that has an `authorization_id` and a `cycle`.
        "IS_SKIPPED" => format!(
            "EXISTS (SELECT 1 FROM pauses WHERE pauses.authorization_id = {argument}.authorization_id
                AND {argument}.cycle >= pauses.since AND coalesce({argument}.cycle < pauses.until, 1))"
        ),
        // Of a row of `deliveries` that has failed and has not been delivered since.
        "IS_UNDELIVERED" => String::from(
            "state IN ('pending', 'failed') AND failures > 0
                AND (SELECT kind FROM outgoing_events WHERE position = event) <> 'test'",
        ),
        // The ids of the authorization that has a reference, and of its renewals and replacements.
        "FAMILY_OF" => format!(
            "(WITH RECURSIVE family (id) AS (
                SELECT id FROM authorizations WHERE reference = {argument}
                UNION SELECT n.authorization_id FROM invitations i JOIN invitations n ON n.token = i.token WHERE i.reference = {argument}
                UNION SELECT n.authorization_id FROM family JOIN handovers h ON h.old_id = family.id JOIN invitations n ON n.id = h.invitation_id
            ) SELECT id FROM family)"
        ),
        // Of a worklist item. These kinds come every day, and are listed after the others.
        "IS_ROUTINE" => "concern IN ('failed', 'ceiling', 'refused', 'expired', 'cancelled')".into(),
        // Joins the item `i` to `priced`, if it is about an authorization alone and has no amount of its own.
        "IS_WORTH_A_CYCLE" => {
            "i.at_stake IS NULL AND i.charge_id IS NULL AND concern <> 'money' AND priced.id = i.authorization_id".into()
        }
        "WAS_LIVE" => super::authorizations::list::WAS_LIVE.into(),
        "CUT_OFF_HOUR" => CUT_OFF_HOUR.to_string(),
        "END_OF_TRIES_HOUR" => END_OF_TRIES_HOUR.to_string(),
        "MIN_LEAD_DAYS" => MIN_LEAD_DAYS.to_string(),
        "MAX_LEAD_DAYS" => MAX_LEAD_DAYS.to_string(),
        "RETRY_DAYS" => RETRY_DAYS.to_string(),
        "ABOVE_CEILING" => quoted(Group::AboveCeiling.codes()),
        "NOT_BY_PAYER" => quoted(Group::NotByPayer.codes()),
        "REQUESTED" => quoted(Group::Requested.codes()),
        "UNEXPLAINED" => quoted(Group::Unexplained.codes()),
        "WITHDRAWN" => quoted(Group::Withdrawn.codes()),
        "PAID_BY_OTHER_MEANS" => {
            quoted(reasons::PAID_OUTSIDE_ITS_SALE.into_iter().chain([reasons::PAID_OTHERWISE]))
        }
        "PAID_IN_CASH" => quoted([reasons::PAID_IN_CASH]),
        "PAID_SEPARATELY" => quoted([reasons::PAID_SEPARATELY]),
        "DISPUTED" => quoted([reasons::DISPUTED]),
        "LOST_ELIGIBILITY" => quoted([reasons::LOST_ELIGIBILITY]),
        "NO_FUNDS_BY_EVENING" => quoted([reasons::NO_FUNDS_BY_EVENING]),
        "PAYMENT_UNDONE" => quoted([reasons::PAYMENT_UNDONE]),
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
            super::expand("{DAY_OF ?1 - {RETRY_DAYS}} IN ({ABOVE_CEILING}, '{}')"),
            "date((?1 - 7) / 1e6, 'unixepoch', '-3 hours') IN ('AM02', 'MAXIMUM_AMOUNT_EXCEEDED', '{}')"
        );
    }
}
