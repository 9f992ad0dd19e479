coded_enum! {
    #[derive(Default)]
    Language {
        #[default]
        Portuguese = "pt-BR",
        English = "en",
    }
}

/// A phrase in Portuguese and English. There is no way to write only one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Phrase(pub &'static str, pub &'static str);

impl Phrase {
    pub fn say(self, language: Language) -> &'static str {
        match language {
            Language::Portuguese => self.0,
            Language::English => self.1,
        }
    }
}
