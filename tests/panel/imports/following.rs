//! After an import, its page follows the people.

use cadencia::domain::provider::ProviderKind;

use super::*;

on_both_providers!(
    the_page_tells_who_accepted_and_reaches_the_others,
    a_due_day_that_passes_unanswered_moves_to_the_next_cycle,
    twins_with_their_own_numbers_are_no_duplicates,
    those_invited_again_keep_their_due_day_and_their_end
);

async fn the_page_tells_who_accepted_and_reaches_the_others(kind: ProviderKind) {
    let (mut gym, smtp) = (Gym::open(kind).await, Smtp::start().await);
    smtp.connect(&mut gym.app).await;
    let people = DOCUMENTS[..4].iter().zip(["a@example.com", "b@example.com", "c@example.com", ""]);
    let file: String =
        people.map(|(document, email)| format!("\nPessoa Inventada;{document};{email}")).collect();
    let switch = async |on: &str| {
        gym.admin.post("mail/switch", &[("id", "invitation"), ("enabled", on)]).await.unwrap()
    };
    switch("true").await;
    let path =
        answer(&gym, &upload(&gym, format!("Nome;CPF;E-mail{file}")).await, &terms("fixed")).await;
    assert_shows(&gym.admin.page(&path).await, "<strong>3</strong><small>1 sem e-mail");
    confirm(&gym, &path).await;
    assert_eq!(smtp.collect(&gym).await.len(), 3);
    switch("false").await;

    let ids = gym.all_ids().await;
    gym.as_payer(&ids[0], "approve").await;
    gym.as_payer(&ids[1], "reject").await;
    gym.live_until("10/03/2027").await;
    let answers = async |filter: &str| {
        let all =
            download(&gym, &format!("links.csv?import={}&answer={filter}", id_in(&path))).await;
        all[1..].iter().map(|row| row[10].clone()).collect::<Vec<String>>()
    };
    assert_eq!(answers("").await, ["Aceitou", "Recusou", "Não respondeu", "Não respondeu"]);
    assert_eq!(answers("unanswered").await.len(), 2);
    let mut causes = gym.causes().await;
    causes.sort();
    assert_eq!(causes, ["expired R$ 20,00", "expired R$ 20,00", "refused R$ 20,00"]);
    let page = gym.admin.page(&format!("{path}?answer=unanswered")).await;
    assert_eq!(page.matches("/pay/").count(), 2);
    assert_shows(&page, "c@example.com");

    let act = async |choice: &str, filter: &str| {
        let bulk =
            gym.admin.post("bulk/act", &[("choice", choice), ("filter", filter)]).await.unwrap().to;
        gym.admin.post("bulk/order", &[("id", id_in(&bulk)), ("choice", "start")]).await.unwrap();
        workflows::bulk::run_all(&gym.panel).await.unwrap();
    };
    act("remind", &path).await;
    assert_eq!(
        smtp.collect(&gym).await.iter().map(|mail| mail.to.as_str()).collect::<Vec<_>>(),
        ["c@example.com"]
    );
    act("invite-again", &format!("{path}?answer=refused")).await;
    gym.as_payer(&gym.last_authorization().await, "approve").await;
    assert_eq!(answers("").await, ["Aceitou", "Aceitou", "Não respondeu", "Não respondeu"]);

    for _ in 0..11 {
        upload(&gym, CLEAN).await;
    }
    assert_shows(&gym.admin.page("/import").await, &format!("href=\"{path}\""));
    gym.go_to("15/04/2027", 9);
    workflows::background::housekeeping::run(&gym.panel).await.unwrap();
    assert_eq!(gym.admin.page("/import").await.matches("href=\"/import/").count(), 1);
    assert_eq!(answers("accepted").await.len(), 2);
}

async fn a_due_day_that_passes_unanswered_moves_to_the_next_cycle(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let file = format!("Nome;CPF;Dia de vencimento\nLia Prado;{CPF};4\nIvo Reis;{OTHER_CPF};4");
    let import = async || {
        let path = answer(&gym, &upload(&gym, &file).await, &terms("fixed")[..2]).await;
        confirm(&gym, &path).await;
        let links = download(&gym, &format!("links.csv?import={}", id_in(&path))).await;
        links[1..]
            .iter()
            .map(|row| row[7].strip_prefix(&gym.panel.site.origin).unwrap().to_owned())
            .collect::<Vec<String>>()
    };
    let links = import().await;
    gym.live_until("05/03/2027").await;
    assert_shows(&Browser::new(&gym.url).page(&links[0]).await, "04/04/2027");
    gym.press(&links[0]).await;
    let lia = gym.last_authorization().await;

    assert_eq!(import().await, links);
    gym.press(&links[1]).await;
    let ivo = gym.last_authorization().await;
    for id in [&lia, &ivo] {
        gym.as_payer(id, "approve").await;
    }
    gym.live_until("06/04/2027").await;
    assert_eq!([gym.paid_days(&lia).await, gym.paid_days(&ivo).await], [["04/04/2027"]; 2]);
}

async fn twins_with_their_own_numbers_are_no_duplicates(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let file = format!("Matrícula;Nome;CPF\n101;Eva Prado;{CPF}\n102;Eva Prado;{CPF}");
    let path = answer(&gym, &upload(&gym, file).await, &terms("fixed")).await;
    confirm(&gym, &path).await;
    for row in &download(&gym, &format!("links.csv?import={}", id_in(&path))).await[1..] {
        assert_shows(
            &Browser::new(&gym.url)
                .page(row[7].strip_prefix(&gym.panel.site.origin).unwrap())
                .await,
            "Este código vale até",
        );
    }
    for (id, reference) in gym.all_ids().await.iter().zip(["101", "102"]) {
        assert_eq!(gym.authorization(id).await.reference.as_deref(), Some(reference));
        gym.as_payer(id, "approve").await;
    }
    gym.sync().await;
    assert_eq!(gym.causes().await, [""; 0]);
}

async fn those_invited_again_keep_their_due_day_and_their_end(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let file = format!(
        "Nome;CPF;Vencimento;Data final\nLia Prado;{CPF};10/03/2027;\nIvo Reis;{OTHER_CPF};10/03/2027;31/03/2027"
    );
    let path = answer(&gym, &upload(&gym, file).await, &terms("fixed")).await;
    confirm(&gym, &path).await;
    gym.live_until("12/03/2027").await;
    for choice in ["invite-again", "collect-by-pix"] {
        let bulk =
            gym.admin.post("bulk/act", &[("choice", choice), ("filter", &path)]).await.unwrap().to;
        let rows = download(&gym, &format!("bulk.csv?bulk={}", id_in(&bulk))).await;
        assert_eq!(
            [rows[1][8..10].join(" "), rows[2][9].clone()],
            ["10/04/2027 Pronta", "Fica de fora"]
        );
    }
}
