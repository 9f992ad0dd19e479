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
    let has_crashed =
        tokio::select! { _ = app.provider.look("held") => true, _ = &mut process => false };
    if has_crashed {
        kill.send(()).unwrap();
        process.await.unwrap();
    }
    app.provider.clear("held").await;
    app.provider.clear("faults").await;
    has_crashed
}
