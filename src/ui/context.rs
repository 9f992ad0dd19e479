//! What every part of a page may need. It imports no page, so any of them can import it.

use leptos::prelude::*;

use super::protocol::{Boot, Flash, Toast};
use crate::domain::{
    accounts::{Role, Staff},
    status::Environment,
};

/// Assets are served under a name that changes with their content.
#[cfg(feature = "ssr")]
pub const ASSET_ROOT: &str = concat!("/assets/", env!("CADENCIA_ASSET_VERSION"));

#[derive(Clone, Copy)]
pub struct Page {
    pub boot: StoredValue<Boot>,
    pub toast: RwSignal<Option<Toast>>,
    pub is_hydrated: RwSignal<bool>,
}

impl Page {
    pub(crate) fn provide(boot: Boot) -> Self {
        provide_context(boot.language);
        provide_context(boot.provider);
        let toast = match &boot.flash {
            Some(Flash::Toast(toast)) => Some(toast.clone()),
            _ => None,
        };
        let page = Self {
            boot: StoredValue::new(boot),
            toast: RwSignal::new(toast),
            is_hydrated: RwSignal::new(false),
        };
        provide_context(page);
        page
    }

    pub fn current() -> Self {
        expect_context()
    }

    pub fn environment(self) -> Environment {
        self.boot.read_value().environment.unwrap_or(Environment::Custom)
    }

    pub fn payer_link(self, token: &str) -> String {
        self.boot.read_value().origin.clone() + &crate::domain::invitations::payer_link::path(token)
    }

    pub fn staff(self) -> Option<Staff> {
        self.boot.read_value().signed_in.as_ref().map(|(staff, _)| staff.clone())
    }
}

/// Whether to offer something. The server checks again.
pub fn may(role: Role) -> bool {
    Page::current().staff().is_some_and(|staff| staff.role >= role && !staff.must_enrol)
}

/// For an operator, who may be told to refund and has no button for it.
pub(crate) fn only_administrators_refund() -> Option<&'static str> {
    (may(Role::Operator) && !may(Role::Admin)).then(|| {
        super::i18n::t("Só um administrador pode estornar.", "Only an administrator can refund.")
    })
}
