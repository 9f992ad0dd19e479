//! The provider's name, with the article that Portuguese gives it in each place.

use std::{fmt, sync::OnceLock};

use super::language;
use crate::domain::{
    language::Language,
    provider::{Abilities, Profile, ProviderKind},
};

/// For `{PROVIDER}` and its like in a template: the words before a feminine and a masculine name.
pub struct ProviderWord(&'static str, &'static str);

/// At the start of a sentence.
pub const PROVIDER: ProviderWord = ProviderWord("A", "O");
pub const THE_PROVIDER: ProviderWord = ProviderWord("a", "o");
pub const OF_PROVIDER: ProviderWord = ProviderWord("da", "do");
pub const TO_PROVIDER: ProviderWord = ProviderWord("à", "ao");
pub const AT_PROVIDER: ProviderWord = ProviderWord("na", "no");
pub const BY_PROVIDER: ProviderWord = ProviderWord("pela", "pelo");

impl fmt::Display for ProviderWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let profile = provider().profile();
        match language() {
            Language::English => f.write_str(profile.name),
            Language::Portuguese => {
                let word = if profile.is_feminine { self.0 } else { self.1 };
                write!(f, "{word} {}", profile.name)
            }
        }
    }
}

static OF_THIS_PROCESS: OnceLock<ProviderKind> = OnceLock::new();

/// For words said with no page around them: in the browser, in a file, or by a command.
pub fn set_provider(kind: ProviderKind) {
    OF_THIS_PROCESS.get_or_init(|| kind);
}

pub fn provider() -> ProviderKind {
    leptos::prelude::use_context().or(OF_THIS_PROCESS.get().copied()).unwrap_or_default()
}

/// What to offer. The server checks again.
pub fn can() -> Abilities {
    provider().abilities()
}

/// A phrase as it reads in each language and for each provider, each made when first needed.
#[derive(Default)]
pub struct Readings([[OnceLock<String>; PROVIDERS]; 2]);

const PROVIDERS: usize = ProviderKind::ALL.len();

impl Readings {
    pub const fn new() -> Self {
        Self([const { [const { OnceLock::new() }; PROVIDERS] }; 2])
    }

    pub fn get(&'static self, make: fn() -> String) -> &'static str {
        self.0[language() as usize][provider() as usize].get_or_init(make)
    }
}

/// What the id of a charge's payment is called, as a label and within a sentence.
pub fn sale_name() -> (&'static str, &'static str) {
    let Profile { sale_label, sale_name, .. } = provider().profile();
    (super::t(sale_label.0, sale_label.1), super::t(sale_name.0, sale_name.1))
}

/// What an authorization's id is called.
pub fn id_name() -> &'static str {
    provider().profile().id_name
}
