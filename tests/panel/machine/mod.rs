//! A machine that misbehaves: a wrong clock, a restore, a second process, work that stops.

mod clock;
mod kills;
mod lost_answers;
mod processes;
mod restores;
mod stoppages;

use cadencia::{
    domain::{clock::Clock, diagnosis::Finding, provider::ProviderKind},
    workflows::{
        Panel,
        diagnosis::{Depth, examine},
    },
};

use crate::support::*;

const LEAVING: [(&str, &str); 3] =
    [("when", "day"), ("day", "30/04/2027"), ("churn_reason", "price")];

/// The labels of `cadencia_work_stopped` that are at 1.
async fn stopped(app: &App) -> Vec<String> {
    let request = http().get(format!("{}/metrics", app.url)).bearer_auth("metrics-token");
    let text = request.send().await.unwrap().text().await.unwrap();
    let label = |line: &str| {
        Some(line.strip_prefix("cadencia_work_stopped{work=\"")?.strip_suffix("\"} 1")?.to_owned())
    };
    text.lines().filter_map(label).collect()
}

async fn findings(panel: &Panel) -> Vec<Finding> {
    examine(panel, Depth::Thorough).await.unwrap()
}
