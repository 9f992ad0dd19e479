//! A mail server on loopback.

use std::sync::{Arc, Mutex};

use cadencia::providers::mailer::Mailer;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::*;

#[derive(Clone)]
pub struct Smtp {
    pub url: String,
    /// Its answer to `RCPT`.
    reply: Arc<Mutex<&'static str>>,
    received: Arc<Mutex<Vec<String>>>,
}

#[derive(Debug)]
pub struct Mail {
    pub raw: String,
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Smtp {
    pub async fn start() -> Self {
        let (listener, url) = loopback().await;
        let own = Self {
            url: url.replace("http", "smtp"),
            reply: Arc::new(Mutex::new("250 ok")),
            received: Arc::default(),
        };
        let server = own.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let _ = server.converse(stream).await;
            }
        });
        own
    }

    async fn converse(&self, mut stream: tokio::net::TcpStream) -> std::io::Result<()> {
        let (reader, mut writer) = stream.split();
        let (mut lines, mut data) = (BufReader::new(reader).lines(), None::<String>);
        writer.write_all(b"220 test\r\n").await?;
        while let Some(line) = lines.next_line().await? {
            let reply = match &mut data {
                Some(text) if line != "." => {
                    *text += &format!("{}\r\n", line.strip_prefix('.').unwrap_or(&line));
                    continue;
                }
                Some(_) => {
                    self.received.lock().unwrap().extend(data.take());
                    "250 taken"
                }
                None if line == "DATA" => {
                    data = Some(String::new());
                    "354 go on"
                }
                None if line.starts_with("RCPT") => *self.reply.lock().unwrap(),
                None => "250 ok",
            };
            writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
        }
        Ok(())
    }

    pub fn answer(&self, reply: &'static str) {
        *self.reply.lock().unwrap() = reply;
    }

    /// Runs the job, and returns what has come since the last time.
    pub async fn collect(&self, app: &App) -> Vec<Mail> {
        workflows::mail::run(&app.panel).await.unwrap();
        let read = |raw: String| {
            let parsed = mail_parser::MessageParser::default().parse(&raw).unwrap();
            Mail {
                to: parsed.to().unwrap().first().unwrap().address().unwrap().into(),
                subject: parsed.subject().unwrap().replace("[Teste] ", ""),
                text: parsed.body_text(0).unwrap().into(),
                html: parsed.body_html(0).unwrap().into(),
                raw: raw.clone(),
            }
        };
        std::mem::take(&mut *self.received.lock().unwrap()).into_iter().map(read).collect()
    }

    /// Restarts the panel with this server in its settings.
    pub async fn connect(&self, app: &mut App) {
        app.panel =
            app.panel.clone().with_mailer(Some(Mailer::new(&self.url, "pix@example.com").unwrap()));
        app.serve_again().await;
    }
}

impl Mail {
    /// The path of its first link that has `part` in it.
    pub fn link(&self, part: &str) -> String {
        let url = self
            .text
            .split_whitespace()
            .find(|word| word.starts_with("http") && word.contains(part))
            .unwrap();
        format!("/{}", url.splitn(4, '/').nth(3).unwrap())
    }
}
