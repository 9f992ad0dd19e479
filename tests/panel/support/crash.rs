use super::*;

pub async fn crash_at(app: &App, method: &str, path: &str) -> bool {
    crash_during(app, method, path, async |panel| workflows::sync::routine(&panel).await).await
}

/// Runs `work` in a process of its own, which dies once the provider has acted on a change to `path` and
/// before it has answered. Returns whether it came to that.
pub async fn crash_during(
    app: &App,
    method: &str,
    path: &str,
    work: impl AsyncFnOnce(workflows::Panel) -> Result<(), Problem> + Send + 'static,
) -> bool {
    app.provider
        .fault(json!({ "fault": "hold", "method": method, "path": path, "times": 1 }))
        .await;
    let has_crashed = kill_when(app, app.provider.look("held"), work).await;
    app.provider.clear("held").await;
    app.provider.clear("faults").await;
    has_crashed
}

/// Runs `work` in a process of its own, which dies at `moment`. Returns whether it came to that.
pub async fn kill_when(
    app: &App,
    moment: impl Future,
    work: impl AsyncFnOnce(workflows::Panel) -> Result<(), Problem> + Send + 'static,
) -> bool {
    let (folder, url, clock, site) = (
        app.panel.store.folder.clone(),
        app.provider.url.clone(),
        app.panel.clock.clone(),
        (*app.panel.site).clone(),
    );
    let kind = app.panel.provider.kind();
    let (kill, killed) = tokio::sync::oneshot::channel::<()>();
    let mut process = tokio::task::spawn_blocking(move || {
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(
            async {
                let panel = workflows::Panel::new(
                    folder.open().await.unwrap(),
                    provider_at(kind, &url, None),
                    clock,
                    site,
                );
                tokio::select! { _ = work(panel) => {} _ = killed => {} }
            },
        );
    });
    let has_crashed = tokio::select! { _ = moment => true, _ = &mut process => false };
    if has_crashed {
        kill.send(()).unwrap();
        process.await.unwrap();
    }
    has_crashed
}
