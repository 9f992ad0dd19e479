//! Where the user is: the page, its filters and the open dialog, all of which live in the URL.

use leptos::prelude::*;
use leptos_router::hooks::{use_location, use_params_map};

use crate::domain::{
    ids::ChargeId,
    query::{Query, segment},
};

const DIALOG_PARAMETERS: &[&str] = &["dialog", "id"];

#[derive(Clone, Copy)]
pub struct UrlState {
    pub path: Memo<String>,
    /// Without the dialog, so that opening one does not reload the list behind it.
    pub query: Memo<Query>,
    /// The open dialog's name, and the id of what it acts on.
    pub dialog: Memo<Option<(String, String)>>,
}

impl UrlState {
    pub fn current() -> Self {
        use_context().unwrap_or_else(|| {
            let location = use_location();
            let whole = Memo::new(move |_| Query::parse(&location.search.read()));
            Self {
                path: location.pathname,
                query: Memo::new(move |_| whole.get().without(DIALOG_PARAMETERS)),
                dialog: Memo::new(move |_| {
                    let query = whole.read();
                    Some((
                        query.get("dialog")?.to_owned(),
                        query.get("id").unwrap_or_default().to_owned(),
                    ))
                }),
            }
        })
    }

    pub fn get(self, name: &str) -> Option<String> {
        self.query.read().get(name).map(str::to_owned)
    }

    /// This page with no dialog.
    pub fn address(self) -> String {
        self.query.read().on(&self.path.read())
    }

    pub fn with(self, name: &str, value: &str) -> String {
        self.query.get().without(&["page"]).with(name, value).on(&self.path.read())
    }

    pub fn without(self, names: &[&str]) -> String {
        self.query.get().without(&["page"]).without(names).on(&self.path.read())
    }
}

pub fn with_dialog(address: &str, dialog: &str, id: &str) -> String {
    let (path, query) = address.split_once('?').unwrap_or((address, ""));
    Query::parse(query).with("dialog", dialog).with("id", id).on(path)
}

/// The `:id` in the route.
pub fn use_id() -> Memo<String> {
    let params = use_params_map();
    Memo::new(move |_| params.read().get("id").unwrap_or_default())
}

pub fn plan_page(provider_id: &str) -> String {
    format!("/plans/{}", segment(provider_id))
}

pub fn authorization_page(id_rec: &str) -> String {
    format!("/authorizations/{}", segment(id_rec))
}

pub fn charge_page(id: ChargeId) -> String {
    format!("/charges/{id}")
}
