use tempfile::TempDir;

use super::*;

on_both_providers!(a_restore_keeps_keys_pauses_and_links_and_names_the_rest);

async fn a_restore_keeps_keys_pauses_and_links_and_names_the_rest(kind: ProviderKind) {
    let mut gym = Gym::open(kind).await;
    let (paused, leaving) = (gym.join(&[]).await, gym.join(&[("document", OTHER_CPF)]).await);
    let mut api = gym.api(Role::Admin).await;
    gym.live_until("18/03/2027").await;
    let backup = gym.backup().await;

    let (path, refund) = (
        format!("charges/{}/refund", gym.last_charge(&paused).await.id),
        json!({ "amount": "5.00", "reason": "Cortesia" }),
    );
    let first = api.post_with("K", &path, &refund).await;
    assert_eq!(first.0, 200, "{first:?}");
    gym.act("pause", &paused, &[("occurrences", "1")]).await;
    gym.act("cancel", &leaving, &LEAVING).await;
    let page = gym.payer_page(&paused).await;
    let link = page[page.find("/account/").unwrap()..][..41].to_owned();
    let book = json!({ "payer": gym.payer_of(&paused).await, "description": "Livro", "amount": "9.00", "due": "2027-06-01" });
    assert_eq!(api.post_with("L", "invoices", &book).await.0, 201);
    // The second restore must keep what the first carried over.
    for _ in 0..2 {
        let replaced = gym.backup().await;
        gym.restore(&backup, replaced).await;
    }

    api.url.clone_from(&gym.url);
    assert_eq!(api.post_with("L", "invoices", &book).await.0, 201);
    assert_eq!(
        api.all("invoices?limit=100")
            .await
            .iter()
            .filter(|one| one["description"] == "Livro")
            .count(),
        1
    );
    gym.sync_everything().await;
    assert_eq!(api.post_with("K", &path, &refund).await, first);
    assert_eq!(
        gym.provider.received(if gym.is_asaas { "POST" } else { "PUT" }, "/refund").await.len(),
        1
    );
    assert_eq!(Browser::new(&gym.url).get(&link).await.status(), 200);
    assert_shows(&gym.item_dialog("restored").await, "voltou a uma cópia de segurança");
    assert_shows(&gym.admin.page("/audit").await, "Cortesia");
    gym.live_until("20/05/2027").await;
    assert_eq!(gym.paid_days(&paused).await, ["17/03/2027", "17/05/2027"]);
    assert_eq!(gym.paid_days(&leaving).await, ["17/03/2027", "17/04/2027"]);
}

#[tokio::test]
async fn with_nothing_to_replace_staff_are_told_that_all_since_is_lost() {
    let mut gym = Gym::open(ProviderKind::PayMee).await;
    let (backup, same) = (gym.backup().await, gym.backup().await);
    gym.restore(&backup, same).await;
    assert_eq!(gym.causes().await, NO_ITEMS);
    gym.restore(&backup, TempDir::new().unwrap()).await;
    assert_shows(&gym.item_dialog("restored-from-backup-alone").await, "refaça pausas");
}

#[tokio::test]
async fn a_request_that_was_under_way_is_not_sent_again_and_an_older_database_undoes_no_pause() {
    let mut gym = Gym::open(ProviderKind::PayMee).await;
    let (id, mut api) = (gym.join(&[]).await, gym.api(Role::Admin).await);
    gym.live_until("18/03/2027").await;
    let older = gym.backup().await;
    gym.act("pause", &id, &[("occurrences", "1")]).await;
    let backup = gym.backup().await;
    gym.provider
        .fault(json!({ "fault": "error", "method": "PUT", "path": "/refund", "times": 1 }))
        .await;
    let (path, refund) = (
        format!("charges/{}/refund", gym.last_charge(&id).await.id),
        json!({ "amount": "5.00", "reason": "Cortesia" }),
    );
    assert_eq!(api.post_with("K", &path, &refund).await.0, 202);
    let replaced = gym.backup().await;
    gym.restore(&backup, replaced).await;
    api.url.clone_from(&gym.url);
    let (status, again) = api.post_with("K", &path, &refund).await;
    assert_eq!((status, &again["state"]), (202, &json!("unverifiable")));

    gym.restore(&backup, older).await;
    gym.live_until("20/05/2027").await;
    assert_eq!(gym.paid_days(&id).await, ["17/03/2027", "17/05/2027"]);
}

#[tokio::test]
async fn what_was_called_off_or_revoked_stays_so_over_two_restores() {
    let mut gym = Gym::open(ProviderKind::PayMee).await;
    let id = gym.join(&[]).await;
    gym.act("cancel", &id, &LEAVING).await;
    let page = gym.payer_page(&id).await;
    let leaked = page[page.find("/account/").unwrap()..][..41].to_owned();
    let backup = gym.backup().await;
    gym.api(Role::Operator)
        .await
        .post(&format!("authorizations/{id}/undo-cancellation"), json!({}))
        .await;
    gym.admin.post("payers/replace-link", &[("id", &gym.payer_of(&id).await)]).await.unwrap();
    for _ in 0..2 {
        let replaced = gym.backup().await;
        gym.restore(&backup, replaced).await;
    }
    assert_eq!(Browser::new(&gym.url).get(&leaked).await.status(), 404);
    gym.live_until("20/05/2027").await;
    assert_eq!(gym.paid_days(&id).await.len(), 3);
}
