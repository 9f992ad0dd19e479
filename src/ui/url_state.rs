//! Where the user is: the page, its filters and the open dialog, all of which live in the URL.

use leptos::prelude::*;

use crate::domain::{
    ids::{ChargeId, PayerId},
    query::{Query, segment},
};

const DIALOG_PARAMETERS: &[&str] = &["dialog", "id"];

#[derive(Clone, Copy)]
pub struct UrlState {
    /// Path and query. Only `browser::navigation` changes it.
    pub whole: RwSignal<String>,
    pub path: Memo<String>,
    /// Without the dialog, so that opening one does not reload the list behind it.
    pub query: Memo<Query>,
    /// The open dialog's name, and the id of what it acts on.
    pub dialog: Memo<Option<(String, String)>>,
}

impl UrlState {
    pub fn provide(address: String) -> Self {
        let whole = RwSignal::new(address);
        let parameters = Memo::new(move |_| Query::parse(split(&whole.read()).1));
        let state = Self {
            whole,
            path: Memo::new(move |_| split(&whole.read()).0.to_owned()),
            query: Memo::new(move |_| parameters.get().without(DIALOG_PARAMETERS)),
            dialog: Memo::new(move |_| {
                let query = parameters.read();
                Some((
                    query.get("dialog")?.to_owned(),
                    query.get("id").unwrap_or_default().to_owned(),
                ))
            }),
        };
        provide_context(state);
        state
    }

    pub fn current() -> Self {
        expect_context()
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

/// The page's filters, for a page that is being rendered.
pub fn page_query() -> Query {
    UrlState::current().query.get()
}

/// Into path and query.
pub fn split(address: &str) -> (&str, &str) {
    address.split_once('?').unwrap_or((address, ""))
}

pub fn with_dialog(address: &str, dialog: &str, id: &str) -> String {
    let (path, query) = split(address);
    Query::parse(query).with("dialog", dialog).with("id", id).on(path)
}

pub fn plan_page(provider_id: &str) -> String {
    format!("/plans/{}", segment(provider_id))
}

pub fn authorization_page(id_rec: &str) -> String {
    format!("/authorizations/{}", segment(id_rec))
}

pub fn payer_page(id: PayerId) -> String {
    format!("/payers/{id}")
}

pub fn charge_page(id: ChargeId) -> String {
    format!("/charges/{id}")
}

pub fn endpoint_page(id: crate::domain::ids::EndpointId) -> String {
    format!("/settings/webhooks/{id}")
}
