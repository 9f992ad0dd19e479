use std::collections::BTreeSet;

use super::*;

on_both_providers!(
    a_campaign_reaches_those_who_approve_and_those_who_follow_the_plan,
    a_campaign_that_is_killed_invites_each_payer_once,
    a_repeated_campaign_holds_those_who_came_to_the_new_price_another_way
);

async fn preview(gym: &Gym, fields: &[(&str, &str)]) -> Result<String, Problem> {
    let usual = [("choice", "raise"), ("amount", "7,5"), ("day", "01/04/2027")];
    Ok(gym.admin.post("bulk/reprice", &[&usual, fields].concat()).await?.to)
}

async fn approve(gym: &Gym, id: &str) {
    match gym.is_asaas {
        true => drop(
            gym.provider
                .ok(Method::POST, &format!("/v3/sandbox/simulator/{id}/approve"), json!({}))
                .await,
        ),
        false => gym.provider.sandbox(&format!("mandate/{id}/approved")).await,
    }
}

async fn a_campaign_reaches_those_who_approve_and_those_who_follow_the_plan(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let mut old: Vec<String> = Vec::new();
    for (document, (amount, variable)) in DOCUMENTS.iter().zip([
        ("15", "false"),
        ("20", "false"),
        ("15", "false"),
        ("15", "false"),
        ("10", "true"),
    ]) {
        old.push(
            gym.join(&[
                ("document", document),
                ("amount", amount),
                ("variable", variable),
                ("reference", &format!("M-{}", old.len())),
            ])
            .await,
        );
    }
    assert_eq!(preview(&gym, &[("filter", "state=cancelled")]).await, Err(Problem::NobodyToChange));
    assert_shows(
        &gym.bulk_rows(&preview(&gym, &[]).await.unwrap()).await[4],
        "só muda com o valor do plano",
    );
    assert_shows(
        &gym.bulk_rows(&preview(&gym, &[("amount", "75")]).await.unwrap()).await[0],
        "Muda mais de 50%",
    );

    let path = preview(&gym, &[("with_plans", "true"), ("variable", "true")]).await.unwrap();
    let page = gym.admin.page(&path).await;
    assert_shows(&page, "sem arredondar: 16,125");
    assert_shows(&page, "+R$ 6,39 por mês");
    workflows::bulk::run_all(&gym.panel).await.unwrap();
    assert_eq!(gym.all_ids().await.len(), 5);

    gym.carry_out(&path).await;
    let new = gym.all_ids().await.split_off(5);
    let act = async |id: &str, choice: &str| {
        gym.admin.post("sandbox/act-as-payer", &[("id", id), ("choice", choice)]).await.unwrap()
    };
    act(&new[1], "approve").await;
    act(&new[2], "reject").await;
    // The first payer comes to their link when its code has long expired.
    gym.live_until("25/03/2027").await;
    gym.press(gym.bulk_export(&path).await[1][10].strip_prefix(&gym.panel.site.origin).unwrap())
        .await;
    let late = gym.last_authorization().await;
    act(&late, "approve").await;
    assert_eq!(
        gym.bulk_rows(&path).await[1..],
        [
            "15,00 16,13 17/04/2027 Aprovou",
            "20,00 21,50 17/04/2027 Aprovou",
            "15,00 16,13 17/04/2027 Recusou",
            "15,00 16,13 17/04/2027 Aguardando"
        ]
    );
    assert_shows(&gym.admin.page(&path).await, "<strong>+R$ 4,13</strong>");

    assert_shows(&gym.bulk_rows(&path).await[0], "20,00 21,50 01/04/2027");
    let amounts = location(
        &gym.admin.upload_to("/bulk/upload", b"referencia;valor;mes\nM-1;25;04/2027").await,
    )
    .to_owned();
    assert_eq!(gym.bulk_rows(&amounts).await, ["21,50 25,00 17/04/2027 Pronta"]);

    gym.live_until("20/05/2027").await;
    let again = gym
        .bulk_rows(&preview(&gym, &[("day", "01/06/2027"), ("with_plans", "true")]).await.unwrap())
        .await;
    let flags: Vec<(&str, bool)> =
        again.iter().map(|row| (&row[..5], row.contains("Reajustada há pouco"))).collect();
    assert_eq!(flags, [("21,50", true), ("15,00", false), ("15,00", false), ("16,13", true)]);
    let lower =
        preview(&gym, &[("day", "01/06/2027"), ("with_plans", "true"), ("choice", "lower")])
            .await
            .unwrap();
    assert_shows(&gym.bulk_rows(&lower).await[0], "acima do novo valor: 1.");
    assert_shows(&gym.bulk_rows(&path).await[4], "Não respondeu");
    let three = |first: i64, then: i64| {
        [format!("17/03/2027 {first}"), format!("17/04/2027 {then}"), format!("17/05/2027 {then}")]
    };
    assert_eq!([gym.paid(&old[0]).await, gym.paid(&late).await].concat(), three(1500, 1613));
    assert_eq!([gym.paid(&old[1]).await, gym.paid(&new[1]).await].concat(), three(2000, 2150));
    for (id, debits) in
        old[2..].iter().zip([three(1500, 1500), three(1500, 1500), three(2000, 2150)])
    {
        assert_eq!(gym.paid(id).await, debits);
    }
    let modes = [gym.authorization(&late).await, gym.authorization(&new[1]).await]
        .map(|own| own.mode.unwrap().code());
    assert_eq!(modes, ["fixed", "variable"]);
    let mut causes = gym.causes().await;
    causes.sort();
    assert_eq!(causes, ["expired R$ 16,13", "refused R$ 16,13"]);
}

async fn start_import(gym: &Gym, count: usize) {
    let mut file = String::from("nome;cpf;plano;modalidade;valor;primeira_cobranca\n");
    file.extend(
        invented_documents()
            .take(count)
            .map(|document| format!("Pessoa Inventada;{document};Mensal;fixo;20;17/03/2027\n")),
    );
    let plan = [
        ("title", "Mensal"),
        ("amount", "20"),
        ("joining_fee", "1"),
        ("retries", "true"),
        ("frequency", "monthly"),
        ("enabled", "true"),
    ];
    gym.admin.post("plans/create", &plan).await.unwrap();
    gym.admin.upload(file.as_bytes()).await;
    gym.admin.post("imports/steer", &[("id", "1"), ("choice", "running")]).await.unwrap();
}

#[tokio::test]
async fn an_import_or_a_campaign_that_has_gone_on_no_longer_says_that_it_waits() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let run = async |panel: workflows::Panel| {
        workflows::imports::run_all(&panel).await?;
        workflows::bulk::run_all(&panel).await
    };
    let hold_up_and_go_on = async |path: &str| {
        gym.provider
            .fault(json!({ "fault": "forbidden", "method": "POST", "path": "checkout" }))
            .await;
        run(gym.restarted()).await.unwrap();
        assert_shows(&gym.admin.page(path).await, "espera e continua");
        gym.provider.clear("faults").await;
        // The first row goes through, and the job is stopped in the middle of the second.
        gym.provider.fault(json!({ "fault": "slow", "delay_ms": 0, "method": "POST", "path": "checkout", "times": 1 })).await;
        assert!(crash_during(&gym, "POST", "checkout", run).await);
        assert_hides(&gym.admin.page(path).await, "espera e continua");
        run(gym.restarted()).await.unwrap();
    };
    start_import(&gym, 2).await;
    hold_up_and_go_on("/import/1").await;
    for id in gym.all_ids().await {
        approve(&gym, &id).await;
    }
    gym.go_to("02/03/2027", 9);
    gym.sync_everything().await;
    let path = preview(&gym, &[]).await.unwrap();
    gym.order(&path, "start").await;
    hold_up_and_go_on(&path).await;
}

#[tokio::test]
async fn ending_a_replaced_authorization_reads_only_its_payers_charges() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    start_import(&gym, 1).await;
    workflows::imports::run_all(&gym.panel).await.unwrap();
    approve(&gym, &gym.all_ids().await[0]).await;
    gym.go_to("02/03/2027", 9);
    gym.sync_everything().await;
    gym.carry_out(&preview(&gym, &[("day", "10/03/2027")]).await.unwrap()).await;
    approve(&gym, &gym.all_ids().await[1]).await;
    gym.pass_minutes(1);
    workflows::sync::recent_authorizations(&gym.panel).await.unwrap();

    gym.provider.clear("requests").await;
    let trigger = workflows::sync::SyncTrigger::Now;
    workflows::replacements::advance_all(&gym.panel, trigger).await.unwrap();
    assert_eq!(gym.provider.received("DELETE", "").await.len(), 1);
    let lists = gym.provider.received("GET", "/payments").await;
    let is_one_payers = |list: &Value| list["query"].as_str().unwrap().contains("customer=");
    assert!(lists.len() == 1 && lists.iter().all(is_one_payers), "{lists:?}");
}

/// `CAMPAIGN_PAYERS=1000` runs it at that size.
async fn a_campaign_that_is_killed_invites_each_payer_once(kind: ProviderKind) {
    let count: usize = std::env::var("CAMPAIGN_PAYERS").map_or(8, |count| count.parse().unwrap());
    let gym = Gym::open(kind).await;
    start_import(&gym, count).await;
    workflows::imports::run_all(&gym.panel).await.unwrap();
    for id in gym.all_ids().await {
        approve(&gym, &id).await;
    }
    gym.go_to("02/03/2027", 9);
    gym.sync_everything().await;

    let path = preview(&gym, &[("amount", "10"), ("day", "10/03/2027")]).await.unwrap();
    gym.order(&path, "start").await;
    let checkout = if gym.is_asaas { "automatic/authorizations" } else { "checkout" };
    let run = async |panel: workflows::Panel| workflows::bulk::run_all(&panel).await;
    // It dies at its first checkout, and again when half of them have been made.
    assert!(crash_during(&gym, "POST", checkout, run).await);
    gym.provider.fault(json!({ "fault": "slow", "delay_ms": 0, "method": "POST", "path": checkout, "times": count / 2 })).await;
    assert!(crash_during(&gym, "POST", checkout, run).await);
    assert_eq!(gym.all_ids().await.len(), count + count / 2 + 2);
    assert_shows(&gym.admin.page(&path).await, "linhas feitas");
    gym.go_to("03/03/2027", 9);
    run(gym.restarted()).await.unwrap();

    let (rows, new) = (gym.bulk_export(&path).await, gym.all_ids().await.split_off(count));
    assert_eq!(
        rows.iter()
            .map(|row| &row[10])
            .filter(|link| !link.is_empty())
            .collect::<BTreeSet<_>>()
            .len(),
        count
    );
    assert_eq!(new.len(), count);
    // With Asaas, the first half's codes have expired by now.
    let approved = &new[count / 2 + 2..];
    for id in approved {
        approve(&gym, id).await;
    }
    gym.live_until("20/03/2027").await;
    gym.sync_everything().await;
    let mut paid = download(&gym, "charges.csv?state=paid").await;
    paid.retain(|row| row[4] == "ciclo");
    assert_eq!(
        (paid.len(), paid.iter().map(|row| &row[18]).collect::<BTreeSet<_>>().len()),
        (count, count)
    );
    assert_eq!(paid.iter().filter(|row| row[6] == "22,00").count(), approved.len());
}

async fn a_repeated_campaign_holds_those_who_came_to_the_new_price_another_way(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let mut old: Vec<String> = Vec::new();
    for document in &DOCUMENTS[..3] {
        old.push(gym.join(&[("document", document), ("amount", "100")]).await);
    }
    gym.carry_out(&preview(&gym, &[("amount", "8")]).await.unwrap()).await;
    gym.live_until("20/04/2027").await;
    gym.join(&[
        ("document", DOCUMENTS[0]),
        ("amount", "108"),
        ("replaces", &old[0]),
        ("first_date", "17/05/2027"),
    ])
    .await;
    gym.join(&[("document", DOCUMENTS[3]), ("amount", "108"), ("first_date", "17/05/2027")]).await;
    gym.live_until("20/05/2027").await;

    let path = preview(&gym, &[("amount", "8"), ("day", "01/06/2027")]).await.unwrap();
    let (ready, held) =
        ("100,00 108,00 17/06/2027 Pronta", "108,00 116,64 17/06/2027 Reajustada há pouco");
    assert_eq!(gym.bulk_rows(&path).await, [ready, ready, held, held]);

    // Someone leaves a row out while another screen still shows it as ready.
    let (id, before) = (&path["/bulk/".len()..], gym.all_ids().await.len());
    gym.admin.post("bulk/order", &[("id", id), ("choice", "ready"), ("line", "1")]).await.unwrap();
    assert_eq!(
        gym.admin.post("bulk/order", &[("id", id), ("choice", "start"), ("seen", "0")]).await,
        Err(Problem::PreviewChanged)
    );
    gym.carry_out(&path).await;
    assert_shows(&gym.bulk_rows(&path).await[0], "Deixada de fora");
    assert_eq!(gym.all_ids().await.len(), before + 1);
}
