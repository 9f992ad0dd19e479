//! What a clerk sees: the first steps, the order of the worklist, histories and the help.

mod faults;
mod first_steps;
mod help;
mod worklist;

use cadencia::domain::provider::ProviderKind;

use crate::support::*;

/// Each of `texts` is on the page, after the one before it.
fn assert_in_order(page: &str, texts: &[&str]) {
    let mut rest = page.split_once("<main").unwrap().1;
    for text in texts {
        rest = rest
            .split_once(text)
            .unwrap_or_else(|| panic!("no {text:?} in its place, of {texts:?}"))
            .1;
    }
}
