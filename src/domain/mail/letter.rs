//! A message's words, and how they are set as plain text and as HTML.

use html_escape::encode_quoted_attribute as escaped;
use serde::{Deserialize, Serialize};

pub const STOP_REMINDERS: &str = "Não quero mais receber lembretes";

/// Stored as JSON. All of it is text, never markup.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Letter {
    pub subject: String,
    pub paragraphs: Vec<String>,
    /// Its label and its address.
    pub button: Option<(String, String)>,
    pub signature: String,
    pub unsubscribe_url: Option<String>,
    /// A second link, in plain style below the button.
    #[serde(default)]
    pub link: Option<(String, String)>,
    #[serde(default)]
    pub logo_url: Option<String>,
    /// The merchant's details.
    #[serde(default)]
    pub footer: Vec<String>,
}

impl Letter {
    pub fn new(subject: impl Into<String>, paragraphs: impl IntoIterator<Item = String>) -> Self {
        Self {
            subject: subject.into(),
            paragraphs: paragraphs.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn leading_to(self, label: &str, url: Option<String>) -> Self {
        Self { button: url.map(|url| (label.into(), url)), ..self }
    }

    pub fn text(&self) -> String {
        let links =
            self.button.iter().chain(&self.link).map(|(label, url)| format!("{label}:\n{url}"));
        let stop = self.unsubscribe_url.as_ref().map(|url| format!("{STOP_REMINDERS}:\n{url}"));
        let parts: Vec<String> = self
            .paragraphs
            .iter()
            .cloned()
            .chain(links)
            .chain([[std::slice::from_ref(&self.signature), &self.footer].concat().join("\n")])
            .chain(stop)
            .collect();
        parts.join("\n\n") + "\n"
    }

    /// Styles are inline, since many mail programs drop a style sheet.
    pub fn html(&self) -> String {
        let paragraphs: String = self
            .paragraphs
            .iter()
            .map(|text| format!("<p>{}</p>\n", escaped(text).replace('\n', "<br>")))
            .collect();
        let button = self.button.as_ref().map(|(label, url)| {
            let style = "display:inline-block;padding:12px 20px;border-radius:8px;background:#0a6c5c;color:#fff;font-weight:600;text-decoration:none";
            format!("<p><a href=\"{}\" style=\"{style}\">{}</a></p>\n", escaped(url), escaped(label))
        });
        let link = self.link.as_ref().map(|(label, url)| {
            format!(
                "<p><a href=\"{}\" style=\"color:#0a6c5c\">{}</a></p>\n",
                escaped(url),
                escaped(label)
            )
        });
        let logo = self
            .logo_url
            .as_ref()
            .map(|url| format!("<p><img src=\"{}\" alt=\"\" height=\"48\"></p>\n", escaped(url)))
            .unwrap_or_default();
        let footer: String = self
            .footer
            .iter()
            .map(|line| {
                format!("<br><span style=\"font-size:13px;color:#666\">{}</span>", escaped(line))
            })
            .collect();
        let stop = self.unsubscribe_url.as_ref().map(|url| format!("<p style=\"font-size:13px\"><a href=\"{}\" style=\"color:#666\">{STOP_REMINDERS}</a></p>\n", escaped(url)));
        format!(
            "<!DOCTYPE html>\n<html lang=\"pt-BR\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{}</title></head>\n\
             <body><main style=\"max-width:520px;margin:0 auto;padding:16px;font:16px/1.5 system-ui,sans-serif\">\n{logo}{paragraphs}{}{}<p><strong>{}</strong>{footer}</p>\n{}</main></body></html>\n",
            escaped(&self.subject),
            button.unwrap_or_default(),
            link.unwrap_or_default(),
            escaped(&self.signature),
            stop.unwrap_or_default(),
        )
    }
}
