//! What `/metrics` reports, in Prometheus's text format.

use std::{sync::LazyLock, time::Duration};

use prometheus::{
    Counter, Histogram, HistogramOpts, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    TextEncoder,
};

use crate::{
    domain::{diagnosis::Stoppage, problem::Problem, time::Moment},
    workflows::{Panel, background::supervisor, diagnosis::stoppages::stoppages, sync},
};

/// Upper bounds in seconds, from a list's usual time to a slow answer from the provider.
const LATENCY_BUCKETS: [f64; 13] =
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 15.0];

static HTTP: LazyLock<Http> =
    LazyLock::new(|| Http::new().expect("the names and buckets are valid constants"));

struct Http {
    requests: IntCounterVec,
    seconds: Counter,
    latency: Histogram,
}

impl Http {
    fn new() -> prometheus::Result<Self> {
        let requests = Opts::new("http_requests_total", "Requests answered, by class of status.");
        let requests = IntCounterVec::new(requests, &["status"])?;
        // Present from the start, so that the first error shows as a rise.
        for class in ["2xx", "3xx", "4xx", "5xx"] {
            requests.with_label_values(&[class]);
        }
        let latency = HistogramOpts::new("http_request_duration_seconds", "Time taken to answer.");
        Ok(Self {
            requests,
            seconds: Counter::new("http_request_seconds_total", "Time spent answering.")?,
            latency: Histogram::with_opts(latency.buckets(LATENCY_BUCKETS.into()))?,
        })
    }
}

pub(super) fn record_answer(status: u16, took: Duration) {
    HTTP.requests.with_label_values(&[format!("{}xx", status / 100)]).inc();
    HTTP.seconds.inc_by(took.as_secs_f64());
    HTTP.latency.observe(took.as_secs_f64());
}

pub(super) async fn exposition(panel: &Panel) -> Result<String, Problem> {
    encode(&gauges(panel).await?, &supervisor::restarts(panel), &stoppages(panel).await?).map_err(
        |error| {
            tracing::error!(%error, "the metrics could not be encoded");
            Problem::Internal
        },
    )
}

/// A name, its help text and its value.
type Gauge = (&'static str, &'static str, i64);

async fn gauges(panel: &Panel) -> Result<Vec<Gauge>, Problem> {
    let (store, pulse) = (&panel.store, sync::pulse(panel).await?);
    let mail = store.count_messages().await?;
    let seconds = |at: Option<Moment>| at.map_or(0, |at| at.timestamp().as_second());
    Ok(vec![
        (
            "last_sync_timestamp_seconds",
            "When the last sync that finished began.",
            seconds(pulse.freshness.synced_at),
        ),
        (
            "last_webhook_timestamp_seconds",
            "When the last webhook came.",
            seconds(store.last_event_at().await?),
        ),
        (
            "last_backup_timestamp_seconds",
            "When the last daily backup was written.",
            seconds(store.folder.last_daily_backup()),
        ),
        (
            "provider_up",
            "1 if the last sync reached the provider.",
            i64::from(pulse.freshness.fault.is_none()),
        ),
        ("unconfirmed_changes", "Changes whose outcome is unknown.", pulse.unsettled),
        (
            "stuck_jobs",
            "Scheduled prices, repricings and cycles' charges that cannot go on.",
            pulse.stuck_jobs,
        ),
        (
            "billing_stopped",
            "1 while billing is paused, or the account ineligible.",
            i64::from(!pulse.billing.is_running()),
        ),
        ("worklist_items", "Open items in the worklist.", pulse.attention),
        ("database_bytes", "The size of the database.", store.size_in_bytes().await?),
        ("mail_waiting", "Messages that were tried, and are to be tried again.", mail.waiting),
        ("mail_failed", "Messages to payers that failed for good.", mail.failed),
    ])
}

fn encode(
    gauges: &[Gauge],
    restarts: &[(&str, u64)],
    stopped: &[Stoppage],
) -> prometheus::Result<String> {
    let registry = Registry::new_custom(Some("cadencia".into()), None)?;
    for &(name, help, value) in gauges {
        let gauge = IntGauge::new(name, help)?;
        gauge.set(value);
        registry.register(Box::new(gauge))?;
    }
    let by_work = IntGaugeVec::new(
        Opts::new("work_stopped", "1 while this work is not being done, or is about to stop."),
        &["work"],
    )?;
    for stoppage in Stoppage::ALL {
        by_work.with_label_values(&[stoppage.code()]).set(stopped.contains(stoppage).into());
    }
    registry.register(Box::new(by_work))?;
    let by_loop = Opts::new("loop_restarts_total", "Restarts of a background loop after a panic.");
    let by_loop = IntCounterVec::new(by_loop, &["loop"])?;
    for &(name, count) in restarts {
        by_loop.with_label_values(&[name]).inc_by(count);
    }
    registry.register(Box::new(by_loop))?;
    registry.register(Box::new(HTTP.requests.clone()))?;
    registry.register(Box::new(HTTP.seconds.clone()))?;
    registry.register(Box::new(HTTP.latency.clone()))?;
    TextEncoder::new().encode_to_string(&registry.gather())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    #[test]
    fn an_answer_is_counted_in_its_class_and_its_latency_bucket() {
        super::record_answer(404, Duration::from_millis(30));
        let gauges = [("last_sync_timestamp_seconds", "When.", 1_797_832_800)];
        let text = super::encode(&gauges, &[], &[]).unwrap();
        for line in [
            "cadencia_last_sync_timestamp_seconds 1797832800",
            "cadencia_http_requests_total{status=\"4xx\"} 1",
            "cadencia_http_requests_total{status=\"5xx\"} 0",
            "cadencia_http_request_seconds_total 0.03",
            "cadencia_http_request_duration_seconds_bucket{le=\"0.025\"} 0",
            "cadencia_http_request_duration_seconds_bucket{le=\"0.05\"} 1",
        ] {
            assert!(text.lines().any(|found| found == line), "{line} is not in {text}");
        }
    }
}
