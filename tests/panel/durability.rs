//! An acknowledged event survives whatever happens to the process next.

use std::{collections::BTreeSet, path::Path};

use cadencia::{domain::ids::EventId, store::folder::Folder};
use tempfile::TempDir;

use crate::{support::*, webhooks::post};

async fn stored_numbers(folder: &Path) -> BTreeSet<u64> {
    let store = Folder(folder.join("data")).open().await.unwrap();
    let mut numbers = BTreeSet::new();
    while let Some(raw) = store.raw_event(EventId(numbers.len() as i64 + 1)).await.unwrap() {
        numbers.insert(
            serde_json::from_str::<Value>(&raw.payload).unwrap()["number"].as_u64().unwrap(),
        );
    }
    numbers
}

#[tokio::test]
async fn every_acknowledged_event_outlives_a_sigkill() {
    let (folder, paymee) = (TempDir::new().unwrap(), Simulated::start(test_clock(), 1).await);
    let mut server = Server::start(cadencia(folder.path(), &paymee).arg("serve"));
    let (report, mut acknowledgements) = tokio::sync::mpsc::unbounded_channel();
    for sender in 0..8 {
        let (url, report) = (server.url.clone(), report.clone());
        tokio::spawn(async move {
            for number in sender * 1000..(sender + 1) * 1000 {
                let event = json!({ "number": number, "eventType": "RECURRENCE_AUTHORIZED", "idRec": format!("RR{number}") });
                let Ok(200) = post(&url, "", event.to_string()).await else { return };
                report.send(number).unwrap();
            }
        });
    }
    drop(report);
    let mut acknowledged = BTreeSet::new();
    while let Some(number) = acknowledgements.recv().await {
        acknowledged.insert(number);
        if acknowledged.len() == 150 {
            server.child.kill().unwrap();
        }
    }
    assert!((150..8000).contains(&acknowledged.len()), "it was to die in mid-burst");
    server.child.wait().unwrap();

    let restarted = Server::start(cadencia(folder.path(), &paymee).arg("serve"));
    assert_eq!(post(&restarted.url, "", json!({ "number": 9000 }).to_string()).await.unwrap(), 200);
    assert!(stored_numbers(folder.path()).await.is_superset(&acknowledged));
}

#[tokio::test]
async fn an_event_that_does_not_fit_on_the_disk_is_not_acknowledged() {
    let (folder, paymee) = (TempDir::new().unwrap(), Simulated::start(test_clock(), 1).await);
    // A limit on file size fails writes as a full disk does, and needs no privileges.
    let script = "trap '' XFSZ; ulimit -f 8192; exec \"$0\" serve --start 2027-03-01T10:00";
    let server =
        Server::start(command("/bin/sh", folder.path(), &paymee.url).args(["-c", script, BINARY]));
    let (mut acknowledged, mut refused) = (BTreeSet::new(), 0);
    for number in 0..60 {
        match post(
            &server.url,
            "",
            json!({ "number": number, "padding": "x".repeat(200_000) }).to_string(),
        )
        .await
        .unwrap()
        {
            200 => _ = acknowledged.insert(number),
            503 => refused += 1,
            other => panic!("HTTP {other}"),
        }
    }
    assert!(refused > 0 && !acknowledged.is_empty());
    let health = http().get(format!("{}/healthz", server.url)).send().await.unwrap();
    assert_eq!(
        (health.status().as_u16(), &*health.text().await.unwrap()),
        (503, "the disk is full, or refuses writes\n")
    );
    drop(server);
    assert!(stored_numbers(folder.path()).await.is_superset(&acknowledged));
}
