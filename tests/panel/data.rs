//! Backups, restores, upgrades, and the folder that holds them.

use std::{fs, os::unix::fs::PermissionsExt, path::Path};

use cadencia::store::folder::{Folder, FolderError, snapshot::Snapshot};
use sqlx::migrate::Migrator;
use tempfile::TempDir;

use crate::{commands::Host, support::*, webhooks::post};

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<String> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

async fn tables_of(server: &Server) -> Vec<String> {
    let browser = Browser::new(&server.url);
    browser.sign_in("admin@example.com", PASSWORD).await.unwrap();
    let mut tables = Vec::new();
    for path in ["/plans", "/authorizations", "/charges", "/charges?page=2"] {
        let page = browser.page(path).await;
        // Each form has a key of its own, so only the rows are compared.
        tables.push(page[page.find("<tbody").unwrap()..page.find("</tbody").unwrap()].to_owned());
    }
    tables
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_taken_under_load_restores_whole_and_serves_the_same_pages() {
    let host = Host::new().await;
    host.paymee.simulator.invent_history(20);
    host.run("user add admin@example.com --role admin --password-stdin").await.unwrap();
    host.run("sync").await.unwrap();
    let server = Server::start(&mut host.command("serve"));
    let before = tables_of(&server).await;
    let (written, mut count) = tokio::sync::watch::channel(0);
    let load = async {
        loop {
            assert_eq!(
                post(&server.url, "", json!({ "padding": "x".repeat(5000) }).to_string())
                    .await
                    .unwrap(),
                200
            );
            written.send_modify(|count| *count += 1);
        }
    };
    let at_the_start = tokio::select! {
        () = load => unreachable!(),
        at_the_start = async {
            let at_the_start = *count.wait_for(|count| *count >= 20).await.unwrap();
            host.run("backup copy.db").await.unwrap();
            at_the_start
        } => at_the_start,
    };
    assert!(*count.borrow() > at_the_start, "nothing was written during the backup");
    assert_shows(&host.run("backup copy.db").await.unwrap_err(), "already exists");
    assert_shows(&host.run("restore copy.db").await.unwrap_err(), "stop the server");
    drop(server);

    host.run("user add later@example.com --role viewer --password-stdin").await.unwrap();
    let said = host.run("restore copy.db").await.unwrap();
    assert!(!host.run("user list").await.unwrap().contains("later@"));
    let folder = Folder(host.folder.path().join("data"));
    assert!(Snapshot::open(&folder.database()).await.unwrap().is_whole().await.unwrap());
    let store = folder.open().await.unwrap();
    assert!(store.events(&Query::default()).await.unwrap().paging.total >= at_the_start);
    store.close().await;
    drop(store);
    // With PayMee down, the pages can only have come from the backup.
    host.paymee.fault(json!({ "fault": "error" })).await;
    assert_eq!(tables_of(&Server::start(&mut host.command("serve"))).await, before);

    let replaced = said.split(' ').next_back().unwrap().trim_end_matches(['.', '\n']);
    host.run(&format!("restore {replaced}")).await.unwrap();
    assert_shows(&host.run("user list").await.unwrap(), "later@");
}

#[tokio::test]
async fn a_file_that_is_not_a_sound_backup_replaces_nothing() {
    let host = Host::new().await;
    host.paymee.simulator.invent_history(20);
    host.run("sync").await.unwrap();
    host.run("backup good.db").await.unwrap();
    let (at, database) =
        (|name: &str| host.folder.path().join(name), host.folder.path().join("data/cadencia.db"));
    let (good, before) = (fs::read(at("good.db")).unwrap(), fs::read(&database).unwrap());
    let mut holed = good.clone();
    holed[good.len() / 2..][..20_000].fill(0xAA);
    for (name, bytes) in [
        ("text", &b"not a database, however long this line may be"[..]),
        ("empty", b""),
        ("cut", &good[..good.len() / 2]),
        ("holed", &holed),
    ] {
        fs::write(at(name), bytes).unwrap();
        assert_shows(&host.run(&format!("restore {name}")).await.unwrap_err(), "cannot restore");
    }
    host.run("restore missing").await.unwrap_err();
    assert_eq!(
        (fs::read(&database).unwrap() == before, names(&at("data/backups")).len()),
        (true, 0)
    );

    fs::write(&database, "beyond repair").unwrap();
    assert_shows(&host.run("doctor").await.unwrap_err(), "run `cadencia restore`");
    host.run("restore good.db").await.unwrap();
    assert_shows(&host.run("export plans").await.unwrap(), "Premium Mensal");
}

#[tokio::test]
async fn a_folder_belongs_to_one_account_and_one_server_and_is_private() {
    let host = Host::new().await;
    let server = Server::start(&mut host.command("serve"));
    assert_shows(&host.run("serve").await.unwrap_err(), "another Cadência server");
    host.run("sync").await.unwrap();
    host.run("backup data/backups/by-hand.db").await.unwrap();
    for name in
        ["", "backups", "backups/by-hand.db", "cadencia.db", "cadencia.db-wal", "cadencia.db-shm"]
    {
        assert_eq!(
            fs::metadata(host.folder.path().join("data").join(name)).unwrap().permissions().mode()
                & 0o077,
            0,
            "{name}"
        );
    }
    drop(server);

    let elsewhere = host.paymee.url.replace("127.0.0.1", "localhost");
    let refusal = host.run(&format!("serve --paymee-base-url {elsewhere}")).await.unwrap_err();
    assert_shows(&refusal, "holds the data of paymee at 127.0.0.1, not of paymee at localhost");
    let onto_nothing =
        format!("restore data/backups/by-hand.db --data-dir new --paymee-base-url {elsewhere}");
    assert_shows(&host.run(&onto_nothing).await.unwrap_err(), "give each its own folder");
    host.run(&format!("sync --data-dir other --paymee-base-url {elsewhere}")).await.unwrap();
    assert_shows(
        &host.run("restore data/backups/by-hand.db --data-dir other").await.unwrap_err(),
        "give each its own folder",
    );
}

#[tokio::test]
async fn an_upgrade_backs_up_first_and_an_older_release_then_refuses_the_file_untouched() {
    let (home, next_release) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    for name in names(Path::new("migrations")) {
        fs::copy(Path::new("migrations").join(&name), next_release.path().join(name)).unwrap();
    }
    fs::write(next_release.path().join("9999_next.sql"), "CREATE TABLE next (x)").unwrap();
    let (folder, next) =
        (Folder(home.path().into()), Migrator::new(next_release.path()).await.unwrap());

    let running = folder.open().await.unwrap();
    assert!(matches!(folder.open_with(&next).await, Err(FolderError::InUse)));
    running.close().await;
    drop(running);
    folder.open_with(&next).await.unwrap().close().await;
    let [backup] = names(&home.path().join("backups")).try_into().unwrap();
    assert!(
        Snapshot::open(&home.path().join("backups").join(backup))
            .await
            .unwrap()
            .version()
            .await
            .unwrap()
            < Some(9999)
    );

    let upgraded = fs::read(folder.database()).unwrap();
    assert!(matches!(folder.open().await, Err(FolderError::TooNew)));
    assert!(fs::read(folder.database()).unwrap() == upgraded);
}

#[tokio::test]
async fn a_backup_is_taken_each_day_and_fourteen_are_kept() {
    let app = App::start().await;
    for _ in 0..32 {
        workflows::background::housekeeping::run(&app.panel).await.unwrap();
        app.pass_minutes(12 * 60);
    }
    let kept = names(&app.panel.store.folder.0.join("backups"));
    assert_eq!(
        (kept.len(), kept[0].as_str(), kept[13].as_str()),
        (14, "daily-2027-03-03.db", "daily-2027-03-16.db")
    );
}
