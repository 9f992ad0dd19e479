//! The daily backup, and forgetting personal data that has served its purpose.

use std::time::Duration;

use crate::{
    domain::{outgoing, problem::Problem},
    workflows::{Panel, Result, api, reports::closing, timekeeping},
};

const IMPORTS_KEPT: Duration = Duration::from_hours(30 * 24);

const LETTERS_KEPT: Duration = Duration::from_hours(90 * 24);

pub async fn run(panel: &Panel) -> Result<()> {
    timekeeping::require_right_time(panel).await?;
    let now = panel.clock.now();
    let mut tx = panel.store.write().await?;
    tx.forget_events_before(now.minus(Duration::from_hours(24 * u64::from(panel.site.event_days))))
        .await?;
    tx.forget_imports_before(now.minus(IMPORTS_KEPT)).await?;
    tx.forget_bulk_previews_before(now.minus(IMPORTS_KEPT)).await?;
    tx.forget_api_requests_before(now.minus(api::requests::KEYS_KEPT)).await?;
    tx.forget_outgoing_events_before(now.day().plus_days(-outgoing::DAYS_KEPT).at_hour(0)).await?;
    tx.forget_letters_before(now.minus(LETTERS_KEPT)).await?;
    tx.commit().await?;
    closing::book_adjustments(&panel.store).await?;
    if panel.site.backups_kept > 0 {
        panel.store.folder.back_up_daily(now.day(), panel.site.backups_kept).await.map_err(
            |error| {
                tracing::error!(%error, "the daily backup failed");
                Problem::Internal
            },
        )?;
    }
    Ok(())
}
