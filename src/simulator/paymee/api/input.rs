//! Checks request bodies and list queries. Unknown fields are refused, to catch misspellings.

use std::{collections::HashMap, ops::RangeInclusive};

use jiff::civil::Date;
use serde_json::{Value, json};

use super::{Answer, Refusal, success};

/// A body whose fields are named by dotted paths.
pub struct Input {
    body: Value,
    asked: Vec<&'static str>,
    errors: Vec<(String, String)>,
}

impl Input {
    pub fn new(body: &[u8]) -> Result<Self, Refusal> {
        let body = serde_json::from_slice(body).ok().filter(Value::is_object);
        let body = body.ok_or_else(|| Refusal::invalid("body", "must be a JSON object"))?;
        Ok(Self { body, asked: Vec::new(), errors: Vec::new() })
    }

    pub fn get(&self, path: &str) -> &Value {
        path.split('.').fold(&self.body, |value, name| &value[name])
    }

    pub fn refuse(&mut self, path: &str, message: &str) {
        self.errors.push((path.into(), message.into()));
    }

    pub fn require(&mut self, paths: &[&str]) {
        for path in paths {
            if self.get(path).is_null() {
                self.refuse(path, "may not be empty");
            }
        }
    }

    pub fn read<T>(
        &mut self,
        path: &'static str,
        rule: &str,
        parse: impl FnOnce(&Value) -> Option<T>,
    ) -> Option<T> {
        self.asked.push(path);
        let value = Some(self.get(path)).filter(|value| !value.is_null())?;
        let parsed = parse(value);
        if parsed.is_none() {
            self.refuse(path, rule);
        }
        parsed
    }

    pub fn text(&mut self, path: &'static str, length: RangeInclusive<usize>) -> Option<String> {
        let rule = format!("size must be between {} and {}", length.start(), length.end());
        self.read(path, &rule, |v| {
            v.as_str().filter(|t| length.contains(&t.chars().count())).map(Into::into)
        })
    }

    pub fn choice(&mut self, path: &'static str, choices: &[&str]) -> Option<String> {
        let rule = format!("must be one of {}", choices.join(", "));
        self.read(path, &rule, |value| {
            value.as_str().filter(|text| choices.contains(text)).map(Into::into)
        })
    }

    pub fn whole(&mut self, path: &'static str, range: RangeInclusive<i64>) -> Option<i64> {
        let rule = format!("must be between {} and {}", range.start(), range.end());
        self.read(path, &rule, |value| value.as_i64().filter(|number| range.contains(number)))
    }

    pub fn flag(&mut self, path: &'static str) -> Option<bool> {
        self.read(path, "must be true or false", Value::as_bool)
    }

    pub fn centavos(&mut self, path: &'static str) -> Option<i64> {
        self.read(path, "must be a number from 0.01, with at most 2 decimals", |value| {
            let text = value.as_number()?.to_string();
            let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
            (whole.len() <= 10 && fraction.len() <= 2).then_some(())?;
            format!("{whole}{fraction:0<2}").parse().ok().filter(|centavos| *centavos > 0)
        })
    }

    /// `time` is what must follow the date.
    pub fn date(&mut self, path: &'static str, time: &str) -> Option<Date> {
        let rule = format!("must have the form yyyy-MM-dd{time}");
        self.read(path, &rule, |value| {
            Date::strptime("%Y-%m-%d", value.as_str()?.strip_suffix(time)?).ok()
        })
    }

    pub fn finish(mut self) -> Result<(), Refusal> {
        let mut pending: Vec<(String, &Value)> = vec![(String::new(), &self.body)];
        while let Some((path, value)) = pending.pop() {
            match value.as_object() {
                _ if self.asked.contains(&path.as_str()) => {}
                Some(fields) => pending.extend(fields.iter().map(|(name, inner)| {
                    (format!("{path}.{name}").trim_start_matches('.').to_owned(), inner)
                })),
                None => self.errors.push((path, "unknown field".into())),
            }
        }
        if self.errors.is_empty() { Ok(()) } else { Err(Refusal::invalid_fields(self.errors)) }
    }
}

pub struct ListQuery(HashMap<String, String>);

impl ListQuery {
    pub fn new(query: HashMap<String, String>, filters: &[&str]) -> Result<Self, Refusal> {
        let is_known =
            |name: &str| filters.contains(&name) || ["page", "maxPageResults"].contains(&name);
        match query.keys().find(|name| !is_known(name)) {
            Some(name) => Err(Refusal::invalid(name, "unknown parameter")),
            None => Ok(Self(query)),
        }
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn parsed<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>, Refusal> {
        self.text(name)
            .map(|text| text.parse().map_err(|_| Refusal::invalid(name, "invalid value")))
            .transpose()
    }

    /// `rows` are in ascending order; `DESC` is the default.
    pub fn order(&self, rows: &mut [usize]) -> Result<(), Refusal> {
        match self.text("order") {
            Some("ASC") => {}
            Some("DESC") | None => rows.reverse(),
            Some(_) => return Err(Refusal::invalid("order", "must be ASC or DESC")),
        }
        Ok(())
    }

    /// For the one list whose pages count from 1.
    pub fn counted_from_one(mut self) -> Result<Self, Refusal> {
        let page = self
            .parsed::<usize>("page")?
            .unwrap_or(1)
            .checked_sub(1)
            .ok_or(Refusal::invalid("page", "must be 1 or more"))?;
        self.0.insert("page".into(), page.to_string());
        Ok(self)
    }

    pub fn page(
        &self,
        key: &str,
        rows: &[usize],
        max_size: usize,
        show: impl Fn(usize) -> Value,
    ) -> Answer {
        let size = self.parsed::<usize>("maxPageResults")?.unwrap_or(20).min(max_size).max(1);
        let page = rows.chunks(size).nth(self.parsed("page")?.unwrap_or(0)).unwrap_or_default();
        success(json!({
            "totalElements": rows.len(),
            "totalPages": rows.len().div_ceil(size),
            "resultSize": page.len(),
            key: page.iter().copied().map(show).collect::<Vec<Value>>(),
        }))
    }
}
