use leptos::prelude::*;

use crate::{
    domain::{accounts::Role, attention::Tally, changes::Intent},
    ui::{protocol::Notice, server::caller},
    workflows::attention,
};
use crate::{
    domain::{attention::Item, form::Form, listing::Listing, problem::Problem, query::Query},
    ui::protocol::Done,
};

#[server(endpoint = "attention/list")]
pub async fn load_items(#[server(default)] query: Query) -> Result<Listing<Item>, Problem> {
    Ok(load_with_tallies(query).await?.0)
}

pub async fn load_with_tallies(query: Query) -> Result<(Listing<Item>, Vec<Tally>), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let (mut listing, tallies) = attention::page_with_tallies(&panel, &staff.search(query)).await?;
    // Only the dialog needs these, and only operators open it.
    listing.rows.iter_mut().for_each(|item| {
        (item.token, item.email, item.phone, item.payment_link) = (None, None, None, None)
    });
    Ok((listing, tallies))
}

#[server(endpoint = "attention/one")]
pub async fn load_item(key: String) -> Result<Item, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    attention::open_item(&panel, &key).await
}

#[server(endpoint = "attention/close")]
pub async fn close_item(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let notice = match attention::close(&panel, &staff, &form).await?.intent {
        Intent::AddNote { .. } => Notice::NoteSaved,
        _ => Notice::ItemClosed,
    };
    Ok(Done::back(&form).saying(notice))
}

#[server(endpoint = "attention/reopen")]
pub async fn reopen_item(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    attention::reopen(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::ItemReopened))
}
