//! A mail server on loopback.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use cadencia::providers::mailer::Mailer;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::*;

#[derive(Clone)]
pub struct Smtp {
    pub url: String,
    /// Its answers to a connection (`""`) and to commands, where those are not the usual ones.
    replies: Arc<Mutex<BTreeMap<&'static str, &'static str>>>,
    /// While this is locked, a message that has come whole is not acknowledged.
    pub acknowledgement: Arc<tokio::sync::Mutex<()>>,
    pub has_message: Arc<tokio::sync::Notify>,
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
            url: url.replace("http://", "smtp://panel:secret@"),
            replies: Arc::default(),
            acknowledgement: Arc::default(),
            has_message: Arc::default(),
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
        writer.write_all(format!("{}\r\n", self.reply("", "220 test")).as_bytes()).await?;
        while let Some(line) = lines.next_line().await? {
            let reply = match &mut data {
                Some(text) if line != "." => {
                    *text += &format!("{}\r\n", line.strip_prefix('.').unwrap_or(&line));
                    continue;
                }
                Some(_) => {
                    self.received.lock().unwrap().extend(data.take());
                    self.has_message.notify_one();
                    drop(self.acknowledgement.lock().await);
                    "250 taken"
                }
                None if line == "DATA" => {
                    data = Some(String::new());
                    "354 go on"
                }
                None if line.starts_with("EHLO") => "250-test\r\n250 AUTH PLAIN",
                None if line.starts_with("AUTH") => self.reply("AUTH", "235 ok"),
                None => self.reply(&line, self.reply(&line[..4], "250 ok")),
            };
            writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
        }
        Ok(())
    }

    fn reply(&self, command: &str, usual: &'static str) -> &'static str {
        self.replies.lock().unwrap().get(command).copied().unwrap_or(usual)
    }

    /// To each recipient.
    pub fn answer(&self, reply: &'static str) {
        self.answer_to("RCPT", reply);
    }

    /// `command` is its first word, or its whole line.
    pub fn answer_to(&self, command: &'static str, reply: &'static str) {
        self.replies.lock().unwrap().insert(command, reply);
    }

    pub fn recover(&self) {
        self.replies.lock().unwrap().clear();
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
