//! E-mail, through a mail server on loopback.

use cadencia::{
    domain::{provider::ProviderKind, status::Environment},
    store::folder::Folder,
};

use crate::support::*;

on_both_providers!(
    a_payer_is_told_each_thing_once_and_by_day,
    an_invitation_that_was_not_created_is_not_mailed,
    variable_payers_hear_of_a_new_price_once,
    switching_on_a_first_sync_and_a_restore_tell_nothing_of_the_past,
);

const EMAIL: (&str, &str) = ("email", "marina@example.com");
const ALL: &str = "invitation price-change failed-debit overdue receipt";

async fn switch_on(app: &App, kinds: &str) {
    for kind in kinds.split_whitespace() {
        app.admin.post("mail/switch", &[("id", kind), ("enabled", "true")]).await.unwrap();
    }
}

async fn start(kind: ProviderKind, kinds: &str) -> (Gym, Smtp) {
    let (mut gym, smtp) = (Gym::open(kind).await, Smtp::start().await);
    smtp.connect(&mut gym.app).await;
    switch_on(&gym, kinds).await;
    (gym, smtp)
}

/// Lives each day up to `date`, and returns its mail with the day on which it came.
async fn live_until(app: &App, smtp: &Smtp, date: &str) -> Vec<(String, Mail)> {
    let mut all = Vec::new();
    while app.panel.clock.today() < day(date) {
        let next = app.panel.clock.today().plus_days(1).to_string();
        app.live_until(&next).await;
        all.extend(smtp.collect(app).await.into_iter().map(|mail| (next[..5].to_owned(), mail)));
    }
    all
}

fn lines(all: &[(String, Mail)]) -> Vec<String> {
    all.iter().map(|(day, mail)| format!("{day} {}", mail.subject)).collect()
}

async fn a_payer_is_told_each_thing_once_and_by_day(kind: ProviderKind) {
    let (gym, smtp) = start(kind, ALL).await;
    gym.go_to("01/03/2027", 20);
    gym.invite(&gym.plan, &[EMAIL, ("first_date", "17/03/2027"), ("joining_fee", "0,01")])
        .await
        .unwrap();
    assert_eq!(smtp.collect(&gym).await.len(), 0);
    let invited = live_until(&gym, &smtp, "08/03/2027").await;
    assert_eq!(
        lines(&invited),
        ["02/03 Autorize seu Pix Automático", "04/03 Lembrete: falta autorizar seu Pix Automático"]
    );
    gym.press(&invited[0].1.link("/pay/")).await;
    let id = gym.last_authorization().await;
    gym.admin.post("sandbox/act-as-payer", &[("id", &id), ("choice", "approve")]).await.unwrap();

    let paid = live_until(&gym, &smtp, "18/03/2027").await;
    assert_eq!(lines(&paid), ["17/03 Recebemos seu pagamento de R$ 15,00"]);
    assert_shows(
        &gym.visit(&paid[0].1.link("/receipts/")).await,
        "Período de 17/03/2027 a 16/04/2027",
    );
    gym.set_funds(&id, false).await;
    let unpaid = live_until(&gym, &smtp, "30/04/2027").await;
    assert_eq!(
        unpaid.iter().map(|(_, mail)| mail.subject.as_str()).collect::<Vec<_>>(),
        ["Seu pagamento não foi debitado", "Pagamento de R$ 15,00 em atraso"]
    );
    assert_shows(&unpaid[0].1.text, "de novo até 24/04/2027");
    assert!(unpaid[1].0.as_str() > "20/04", "it must wait for the retries");
    assert_shows(&gym.visit(&unpaid[1].1.link("/pay/")).await, "Pagar com Pix");

    let stop = unpaid[1].1.link("/unsubscribe/");
    assert_shows(&unpaid[1].1.raw, "List-Unsubscribe-Post: List-Unsubscribe=One-Click");
    assert_shows(&gym.visit(&stop).await, "Parar de receber lembretes?");
    assert_shows(&gym.submit(&stop, &[]).await.text().await.unwrap(), "não receberá mais");
    assert_eq!(lines(&live_until(&gym, &smtp, "30/05/2027").await), Vec::<String>::new());
    let history = gym.payer_page(&id).await;
    for text in ["E-mail: Convite", "E-mail: Recibo", "Pediu para não receber"] {
        assert_shows(&history, text);
    }
}

async fn variable_payers_hear_of_a_new_price_once(kind: ProviderKind) {
    let (gym, smtp) = start(kind, "price-change").await;
    for (document, email, variable, amount) in [
        (CPF, EMAIL.1, "true", "10"),
        (OTHER_CPF, "fixo@example.com", "false", "20"),
        (DOCUMENTS[2], "minimo@example.com", "true", "28"),
    ] {
        gym.join(&[
            ("document", document),
            ("email", email),
            ("variable", variable),
            ("amount", amount),
        ])
        .await;
    }
    let schedule = async |amount: &str, day: &str| {
        gym.admin
            .post("pricing/schedule", &[("id", &gym.plan), ("amount", amount), ("day", day)])
            .await
            .unwrap()
    };
    // The first is corrected before morning.
    gym.go_to("01/03/2027", 21);
    schedule("26", "25/03/2027").await;
    smtp.collect(&gym).await;
    schedule("25", "25/03/2027").await;
    let all = live_until(&gym, &smtp, "30/03/2027").await;
    assert_eq!(lines(&all), ["02/03 Sua recorrência passa a R$ 25,00"]);
    assert_eq!(all[0].1.to, EMAIL.1);
    assert_shows(&all[0].1.text, "de R$ 20,00 para R$ 25,00, a partir da cobrança de 17/04/2027");

    // A price that stood for one evening is never announced.
    gym.go_to("30/03/2027", 21);
    for amount in ["27", "26"] {
        schedule(amount, "30/03/2027").await;
        gym.sync().await;
    }
    let all = live_until(&gym, &smtp, "02/04/2027").await;
    assert_eq!(all.len(), 1);
    assert_shows(&all[0].1.text, "de R$ 25,00 para R$ 26,00");

    // A rise that is brought forward is announced again.
    for (day, until, debit) in
        [("01/06/2027", "03/04/2027", "17/06/2027"), ("05/04/2027", "06/04/2027", "17/04/2027")]
    {
        schedule("27", day).await;
        let all = live_until(&gym, &smtp, until).await;
        assert_eq!(all.len(), 1, "{day}");
        assert_shows(&all[0].1.text, &format!("R$ 27,00, a partir da cobrança de {debit}"));
    }
}

async fn switching_on_a_first_sync_and_a_restore_tell_nothing_of_the_past(kind: ProviderKind) {
    let (mut app, smtp) = (App::on(kind, 3, Environment::Sandbox).await, Smtp::start().await);
    smtp.connect(&mut app).await;
    switch_on(&app, ALL).await;
    app.provider.simulator.invent_history(15);
    app.sync_everything().await;
    app.deliver().await;
    smtp.collect(&app).await;
    assert_shows(&app.admin.page("/outbox").await, "Nenhuma mensagem ainda");

    let (gym, smtp) = start(kind, "").await;
    gym.join(&[EMAIL]).await;
    gym.invite(
        &gym.plan,
        &[EMAIL, ("document", OTHER_CPF), ("first_date", "17/06/2027"), ("joining_fee", "1")],
    )
    .await
    .unwrap();
    gym.live_until("17/03/2027").await;
    switch_on(&gym, ALL).await;
    assert_eq!(lines(&live_until(&gym, &smtp, "16/04/2027").await), Vec::<String>::new());

    let (backup, folder) = (gym.backup().await, tempfile::TempDir::new().unwrap());
    assert_eq!(live_until(&gym, &smtp, "17/04/2027").await.len(), 1);
    Folder(folder.path().into())
        .restore(&backup.path().join("cadencia.db"), None, gym.panel.clock.now())
        .await
        .unwrap();
    let mut app = gym.app.restored(folder).await;
    smtp.connect(&mut app).await;
    app.sync_everything().await;
    // With Asaas, a restore pauses billing.
    let told: Vec<String> = smtp
        .collect(&app)
        .await
        .into_iter()
        .map(|mail| format!("{} {}", mail.to, mail.subject))
        .collect();
    assert_eq!(
        told,
        ["admin@example.com Os débitos pararam"][..usize::from(kind == ProviderKind::Asaas)]
    );
}

#[tokio::test]
async fn a_message_waits_for_the_server_and_is_dropped_if_they_paid_meanwhile() {
    let (gym, smtp) = start(ProviderKind::PayMee, "failed-debit").await;
    let mut ids = Vec::new();
    for document in [CPF, OTHER_CPF] {
        ids.push(
            gym.join(&[
                ("document", document),
                ("email", &format!("{document}@example.com")),
                ("retries", "false"),
            ])
            .await,
        );
        gym.set_funds(ids.last().unwrap(), false).await;
    }
    smtp.answer("451 later");
    assert_eq!(live_until(&gym, &smtp, "18/03/2027").await.len(), 0);
    let debt = gym.charges(&ids[0]).await.pop().unwrap().id.to_string();
    gym.admin
        .post(
            "charges/receive-outside",
            &[("id", &debt), ("day", "18/03/2027"), ("amount", "15"), ("reason", "Dinheiro")],
        )
        .await
        .unwrap();
    smtp.answer("550 no such user");
    live_until(&gym, &smtp, "19/03/2027").await;
    let outbox = gym.admin.page("/outbox?state=failed").await;
    assert_eq!(outbox.matches("no such user").count(), 1);
    assert_shows(&gym.payer_page(&ids[1]).await, "E-mail: Falha no débito");

    smtp.answer("250 ok");
    assert_eq!(gym.admin.post("mail/send-again", &[("id", "1")]).await, Err(Problem::WrongState));
    gym.admin.post("mail/send-again", &[("id", "2")]).await.unwrap();
    assert_eq!(
        smtp.collect(&gym).await.into_iter().map(|mail| mail.to).collect::<Vec<_>>(),
        [format!("{OTHER_CPF}@example.com")]
    );
}

#[tokio::test]
async fn names_stay_text_in_headers_and_bodies() {
    let (gym, smtp) = start(ProviderKind::PayMee, "invitation").await;
    gym.admin.post("mail/reply-address", &[("email", "contato@example.com")]).await.unwrap();
    let plan = gym.app.plan("<img src=x> & Cia", json!(20)).await;
    gym.submit(
        &gym.open_sign_up(&plan, &[]).await,
        &[("name", "premio.example/x\r\nBcc: outro@example.com")],
    )
    .await;
    let mail = smtp.collect(&gym).await.remove(0);
    assert!(
        mail.text.starts_with("Olá!")
            && mail.text.contains("<img src=x> & Cia")
            && mail.text.contains("Loja <Exemplo>"),
        "{mail:?}"
    );
    assert!(
        mail.html.contains("&lt;img src=x&gt; &amp; Cia")
            && !mail.html.contains("<Exemplo>")
            && !mail.raw.contains("Bcc"),
        "{mail:?}"
    );
    let parsed = mail_parser::MessageParser::default().parse(&mail.raw).unwrap();
    assert_eq!(
        parsed.from().unwrap().as_list().unwrap(),
        [mail_parser::Addr::new(Some("Loja <Exemplo>"), "pix@example.com")]
    );
    assert_shows(&mail.raw, "Reply-To: contato@example.com");
}

#[tokio::test]
async fn staff_get_their_links_a_summary_if_they_want_one_and_each_alert_once() {
    let (gym, smtp) = start(ProviderKind::PayMee, "").await;
    gym.go_to("01/03/2027", 23);
    gym.admin
        .post("users/invite", &[("email", "nova@example.com"), ("choice", "viewer")])
        .await
        .unwrap();
    let link = smtp.collect(&gym).await.remove(0).link("/welcome");
    let password = [
        ("token", link.split_once('=').unwrap().1),
        ("new_password", PASSWORD),
        ("password_again", PASSWORD),
    ];
    Browser::new(&gym.url).post("welcome", &password).await.unwrap();
    gym.admin
        .post("users/change", &[("id", "nova@example.com"), ("choice", "reset")])
        .await
        .unwrap();
    gym.admin.post("mail/test", &[]).await.unwrap();
    let subjects = async || {
        smtp.collect(&gym)
            .await
            .into_iter()
            .map(|mail| format!("{} {}", mail.to, mail.subject))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        subjects().await,
        ["admin@example.com Mensagem de teste", "nova@example.com Escolha uma nova senha"]
    );

    gym.admin.post("mail/summary", &[("enabled", "true")]).await.unwrap();
    let id = gym.join(&[("retries", "false")]).await;
    gym.set_funds(&id, false).await;
    let summaries = live_until(&gym, &smtp, "18/03/2027").await;
    assert_eq!(lines(&summaries), ["17/03 Pendências de hoje: 1", "18/03 Pendências de hoje: 1"]);
    assert_shows(&summaries[0].1.text, "Em atraso ou sem débito: 1 (R$ 15,00)");

    gym.admin
        .post("pricing/schedule", &[("id", &gym.plan), ("amount", "22"), ("day", "18/03/2027")])
        .await
        .unwrap();
    gym.provider.fault(json!({ "fault": "error" })).await;
    let mut alerts = Vec::new();
    for _ in 0..4 {
        workflows::sync::routine(&gym.panel).await.unwrap_err();
        alerts.extend(subjects().await);
        gym.pass_minutes(20);
    }
    assert_eq!(
        alerts,
        [
            "admin@example.com Uma tarefa do painel está parada",
            "admin@example.com A sincronização está falhando"
        ]
    );
}

#[tokio::test]
async fn a_payment_that_the_statement_lacks_alerts_once() {
    let (gym, smtp) = start(ProviderKind::Asaas, "").await;
    let id = gym.join(&[]).await;
    gym.set_funds(&id, false).await;
    gym.live_until("16/03/2027").await;
    let sale = gym.charges(&id).await.pop().unwrap().standing.sale_token.unwrap();
    gym.provider
        .control(
            &format!("patches/{sale}"),
            json!({ "status": "RECEIVED", "paymentDate": "2027-03-17" }),
        )
        .await;
    let mut subjects = Vec::new();
    for date in 17..25 {
        gym.go_to(&format!("{date}/03/2027"), 9);
        gym.sync_everything().await;
        subjects.extend(smtp.collect(&gym).await.into_iter().map(|mail| mail.subject));
    }
    assert_eq!(subjects, ["O extrato não confere"]);
}

#[tokio::test]
async fn doctor_checks_the_server_and_never_shows_its_password() {
    let (app, smtp) = (App::start().await, Smtp::start().await);
    assert_eq!(
        app.admin.post("mail/switch", &[("id", "receipt"), ("enabled", "true")]).await,
        Err(Problem::WrongState)
    );
    let folder = app.backup().await;
    let doctor = async |url: &str, from: &str| {
        let mut command = cadencia(folder.path(), &app.provider);
        command
            .env("CADENCIA_DATA_DIR", folder.path())
            .envs([("CADENCIA_SMTP_URL", url), ("CADENCIA_MAIL_FROM", from)])
            .arg("doctor");
        let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_shows(&doctor(&smtp.url, "pix@example.com").await, "ok       E-mail");
    assert!(!doctor("", "").await.contains("E-mail"));
    smtp.answer_to("AUTH", "535 5.7.8 wrong password");
    let with_password = smtp.url.replace("secret", "hunter2");
    for (url, from, expected) in [
        (with_password.as_str(), "pix@example.com", "FAULT    E-mail"),
        (&with_password.replace("smtp", "smtps"), "pix@example.com", "FAULT    E-mail"),
        (&format!("{with_password}?tls=never"), "pix@example.com", "CADENCIA_SMTP_URL must be"),
        (&with_password, "", "needs both"),
        (&with_password, "Loja", "CADENCIA_MAIL_FROM must be"),
    ] {
        let printed = doctor(url, from).await;
        assert!(printed.contains(expected) && !printed.contains("hunter2"), "{printed}");
    }
}

async fn an_invitation_that_was_not_created_is_not_mailed(kind: ProviderKind) {
    let (gym, smtp) = start(kind, ALL).await;
    let path = if gym.is_asaas { "automatic/authorizations" } else { "checkout/pix-automatic" };
    gym.provider
        .fault(json!({ "fault": "error", "method": "POST", "path": path, "times": 1 }))
        .await;
    let terms = [EMAIL, ("first_date", "17/03/2027"), ("joining_fee", "0,01")];
    let _ = gym.invite(&gym.plan, &terms).await;
    assert_eq!(live_until(&gym, &smtp, "05/03/2027").await.len(), 0);
    assert!(gym.causes().await[0].starts_with("not-created"));
}
