//! When a payer's data may be erased, and how much of it.

use crate::domain::{
    charges::RefundState, invoices::Waiver, ledger::Ledger, money::Money, problem::Problem,
    subscriptions::SubscriptionState, time::Moment,
};

/// What an erased payer is listed as.
pub(crate) const ERASED_NAME: &str = "Pagador apagado";
/// In place of a note or a reason, where there must be one.
pub const ERASED_TEXT: &str = "(apagado)";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Contact details, notes, the texts of messages, raw events and links.
    Contact,
    /// Those, and the name, the document and the beneficiaries too.
    Identity,
}

impl Ledger {
    /// The panel must be able to reach a payer for as long as money can still move.
    pub fn check_erasable(&self, now: Moment) -> Result<(), Problem> {
        let is_running =
            self.subscriptions.iter().any(|one| one.state(now.day()) != SubscriptionState::Ended)
                || self.mandates().any(|(_, one)| one.is_open() || one.state().can_be_cancelled())
                || self.next_debit(now).is_some();
        let has_balance = self.credit() > Money::ZERO
            || self
                .invoices
                .iter()
                .any(|one| one.is_outstanding() || one.waiver == Some(Waiver::Undecided))
            || self
                .refunds
                .iter()
                .any(|one| !matches!(one.state, RefundState::Paid | RefundState::Failed));
        match (is_running, has_balance) {
            (true, _) => Err(Problem::StillSubscribed),
            (_, true) => Err(Problem::BalanceRemains),
            _ => Ok(()),
        }
    }
}

/// Whether a search was for this name, address or number: by whole words of it, or by six or more of its digits.
pub fn is_search_for(search: &str, known: &str) -> bool {
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let words: Vec<&str> = known.split([' ', '@']).chain([known]).collect();
    search.split_whitespace().all(|word| words.contains(&word))
        || digits(search).len() >= 6 && digits(known).contains(&digits(search))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_search_is_theirs_by_whole_words_or_many_digits() {
        for (search, known, is_theirs) in [
            ("silva mariana", "mariana silva", true),
            ("ana", "mariana silva", false),
            ("mari@example.com", "mari@example.com", true),
            ("982.247", "52998224725", true),
            ("25", "52998224725", false),
        ] {
            assert_eq!(super::is_search_for(search, known), is_theirs, "{search}");
        }
    }
}
