use std::sync::{Arc, Mutex};

use axum::{
    Router,
    http::{HeaderMap, StatusCode},
    routing::post,
};
use tokio::sync::{Notify, watch};

use super::*;

#[derive(Clone)]
pub struct Received {
    pub id: String,
    pub headers: HeaderMap,
    pub body: String,
}

/// The merchant's system.
pub struct Receiver {
    pub url: String,
    /// With `None`, it keeps each request waiting.
    pub status: watch::Sender<Option<u16>>,
    pub called: Arc<Notify>,
    received: Arc<Mutex<Vec<Received>>>,
}

impl Receiver {
    pub async fn start() -> Self {
        let (listener, url) = loopback().await;
        let own = Self {
            url: url + "/events",
            status: watch::Sender::new(Some(204)),
            called: Arc::default(),
            received: Arc::default(),
        };
        let shared = (own.received.clone(), own.called.clone(), own.status.subscribe());
        let take = move |headers: HeaderMap, body: String| async move {
            let (received, called, mut status) = shared;
            received.lock().unwrap().push(Received {
                id: headers["webhook-id"].to_str().unwrap().into(),
                headers,
                body,
            });
            called.notify_one();
            let code = status.wait_for(Option::is_some).await.map_or(500, |code| code.unwrap());
            (
                StatusCode::from_u16(code).unwrap(),
                [if code == 429 { ("retry-after", "3600") } else { ("location", "/events") }],
            )
        };
        tokio::spawn(async {
            axum::serve(listener, Router::new().route("/events", post(take))).await
        });
        own
    }

    pub fn answer(&self, status: Option<u16>) {
        self.status.send_replace(status);
    }

    /// What has come since the last time.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.received.lock().unwrap())
    }
}

impl Received {
    pub fn event(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}
