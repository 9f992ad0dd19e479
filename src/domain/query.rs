use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use super::time::Day;

/// A page's query string, where filters, sort, page and the open dialog live.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn parse(text: &str) -> Self {
        let pairs = form_urlencoded::parse(text.trim_start_matches('?').as_bytes());
        pairs.fold(Self::default(), |query, (name, value)| query.with(&name, value.trim()))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn day(&self, name: &str) -> Option<Day> {
        Day::parse(self.get(name)?).ok()
    }

    /// An empty value removes the name.
    pub fn with(self, name: &str, value: impl ToString) -> Self {
        let (mut query, value) = (self.without(&[name]), value.to_string());
        if !value.is_empty() {
            query.0.push((name.to_owned(), value));
        }
        query
    }

    pub fn without(mut self, names: &[&str]) -> Self {
        self.0.retain(|(key, _)| !names.contains(&key.as_str()));
        self
    }

    pub fn pairs(self) -> Vec<(String, String)> {
        self.0
    }

    pub fn on(&self, path: &str) -> String {
        if self.0.is_empty() { path.to_owned() } else { format!("{path}?{self}") }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish())
    }
}

impl From<String> for Query {
    fn from(text: String) -> Self {
        Self::parse(&text)
    }
}

impl From<Query> for String {
    fn from(query: Query) -> Self {
        query.to_string()
    }
}

/// Text as one segment of a path.
pub fn segment(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The address if it stays on this site, and the home page if not.
pub fn local_address(address: &str) -> &str {
    let stays = address.starts_with('/')
        && !address.starts_with("//")
        && address.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if stays { address } else { "/" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_survives_the_address_bar() {
        let query = Query::default().with("q", "a&b=100% ç+#").with("page", "");
        assert_eq!(Query::parse(&query.to_string()).pairs(), [("q".into(), "a&b=100% ç+#".into())]);
    }

    #[test]
    fn only_addresses_on_this_site_are_followed() {
        assert_eq!(local_address("/plans?q=a%20b"), "/plans?q=a%20b");
        for address in ["", "https://example.com", "//example.com", "/\\example.com", "/\t/x", "/é"]
        {
            assert_eq!(local_address(address), "/", "{address}");
        }
    }
}
