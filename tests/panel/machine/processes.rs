use super::*;

on_both_providers!(a_sync_beside_the_server_bills_and_checks_as_one_process_does);

async fn a_sync_beside_the_server_bills_and_checks_as_one_process_does(kind: ProviderKind) {
    let (gym, mut ids) = (Gym::open(kind).await, Vec::new());
    for document in invented_documents().take(8) {
        let id = gym.join(&[("document", &document), ("variable", "true")]).await;
        gym.admin
            .post("pricing/one-off", &[("id", &id), ("amount", "23"), ("seen", "2027-03-17")])
            .await
            .unwrap();
        ids.push(id);
    }
    let other = gym.second_process().await;
    gym.provider.clear("requests").await;
    for date in ["08/03/2027", "13/03/2027", "18/03/2027"] {
        gym.go_to(date, 10);
        let both =
            tokio::join!(workflows::sync::now(&gym.panel), workflows::sync::everything(&other));
        assert_eq!(both, (Ok(()), Ok(())));
    }
    for id in &ids {
        let charge = gym.last_charge(id).await;
        assert_eq!(
            (charge.standing.amount, charge.expected, gym.debits(id).await.len()),
            (Some(reais("23")), None, 1)
        );
    }
    assert_eq!(
        gym.provider.received("POST", "/payments").await.len(),
        if gym.is_asaas { 8 } else { 0 }
    );
    assert_eq!(gym.causes().await, NO_ITEMS);
    assert_eq!(std::fs::read_dir(gym.panel.store.folder.0.join("locks")).unwrap().count(), 0);
}
