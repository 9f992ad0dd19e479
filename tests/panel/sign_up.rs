//! The public sign-up page, and the payer's link after approval.

use cadencia::{domain::provider::ProviderKind, workflows::accounts::secrets::random_token};
use futures_util::future::join_all;
use reqwest::{Method, Response};

use crate::support::*;

on_both_providers!(
    a_payer_signs_up_once_on_the_plans_terms,
    a_stranger_learns_and_changes_nothing_of_a_customer,
    the_link_shows_payments_and_collects_a_debt,
    a_cancelled_payer_comes_back_only_if_staff_allow,
    only_an_approved_sign_up_describes_a_new_payer,
    one_whom_staff_sent_away_is_not_asked_back_and_paid_days_are_skipped,
);

impl App {
    /// Returns the path of its page.
    pub async fn open_sign_up(&self, plan: &str, fields: &[(&str, &str)]) -> String {
        let usual = [
            ("id", plan),
            ("enabled", "true"),
            ("mode", "fixed"),
            ("when", "day-of-month"),
            ("day", "17"),
        ];
        self.admin.post("plans/sign-up", &[&usual, fields].concat()).await.unwrap();
        let page = self.admin.page(&format!("/plans/{plan}")).await;
        page.find("/join/").map_or(String::new(), |at| page[at..at + 38].into())
    }

    pub async fn visit(&self, path: &str) -> String {
        Browser::new(&self.url).page(path).await
    }

    pub async fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Response {
        self.submit_from("192.0.2.1", path, fields).await
    }

    async fn submit_from(&self, address: &str, path: &str, fields: &[(&str, &str)]) -> Response {
        let key = random_token();
        let usual = [
            ("key", key.as_str()),
            ("name", "Lia Prado"),
            ("document", CPF),
            ("email", "lia@example.com"),
        ];
        let inputs: Vec<(String, &str)> = usual
            .iter()
            .chain(fields)
            .map(|(name, value)| (format!("form[{name}]"), *value))
            .collect();
        Browser::new(&self.url)
            .request(Method::POST, path)
            .header("x-forwarded-for", address)
            .form(&inputs)
            .send()
            .await
            .unwrap()
    }
}

impl Gym {
    async fn checkouts(&self) -> usize {
        self.provider
            .received(
                "POST",
                if self.is_asaas { "automatic/authorizations" } else { "checkout/pix-automatic" },
            )
            .await
            .len()
    }

    /// Returns the payer's link, and the idRec.
    pub async fn sign_up_and_approve(
        &self,
        path: &str,
        fields: &[(&str, &str)],
    ) -> (String, String) {
        let link = location(&self.submit(path, fields).await).to_owned();
        let id = self.last_authorization().await;
        self.admin
            .post("sandbox/act-as-payer", &[("id", &id), ("choice", "approve")])
            .await
            .unwrap();
        (link, id)
    }
}

async fn a_payer_signs_up_once_on_the_plans_terms(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let path = gym
        .open_sign_up(&gym.plan, &[("mode", "variable"), ("url", "https://loja.example/obrigado")])
        .await;
    let page = gym.visit(&path).await;
    assert_shows(&page, "R$ 20,00 em 17/03/2027");
    assert_shows(&page, "valor máximo");

    let refused = gym.submit(&path, &[("name", "Lia <b>"), ("document", "52998224726")]).await;
    assert_eq!(refused.status(), 422);
    let page = refused.text().await.unwrap();
    assert!(
        page.contains("Lia &lt;b&gt;") && page.contains("aria-invalid") && !page.contains("wasm"),
        "{page}"
    );
    let plan = gym.panel.store.plans().await.unwrap()[0].id;
    assert_shows(
        &gym.submit(&path, &[("seen", &format!("{plan}:1900"))]).await.text().await.unwrap(),
        "acabou de mudar",
    );
    assert_eq!(gym.checkouts().await, 0);

    let key = random_token();
    let tampered = [
        ("key", key.as_str()),
        ("amount", "1"),
        ("variable", "false"),
        ("first_date", "17/03/2030"),
        ("reference", "x"),
    ];
    let (first, second) = tokio::join!(gym.submit(&path, &tampered), gym.submit(&path, &tampered));
    let link = location(&first);
    assert_eq!((link, gym.checkouts().await), (location(&second), 1));
    assert_shows(&gym.visit(link).await, "br.gov.bcb.pix");
    let id = gym.last_authorization().await;
    gym.admin.post("sandbox/act-as-payer", &[("id", &id), ("choice", "approve")]).await.unwrap();
    assert_shows(&gym.visit(link).await, "href=\"https://loja.example/obrigado\"");
    assert_shows(&gym.payer_page(&id).await, "lia@example.com");

    gym.submit(&path, &[("document", OTHER_CPF)]).await;
    gym.live_until("18/03/2027").await;
    assert_eq!(
        gym.debits(&id).await,
        [Debit { due: day("17/03/2027"), centavos: 2000, is_paid: true }]
    );
    let page = gym.admin.page(&format!("/plans/{}", gym.plan)).await;
    assert!(
        page.contains("Começaram</dt><dd>2<") && page.contains("Aprovaram</dt><dd>1<"),
        "{page}"
    );
    assert_eq!(gym.causes().await, Vec::<String>::new());

    gym.open_sign_up(&gym.plan, &[("enabled", "false")]).await;
    assert_eq!(gym.submit(&path, &[]).await.status(), 404);
}

async fn a_stranger_learns_and_changes_nothing_of_a_customer(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let path = gym.open_sign_up(&gym.plan, &[]).await;
    let customer = gym.join(&[("email", "marina@example.com")]).await;
    gym.invite(
        &gym.plan,
        &[("document", OTHER_CPF), ("joining_fee", "0,01"), ("first_date", "17/03/2027")],
    )
    .await
    .unwrap();
    let invited = format!(
        "/pay/{}",
        gym.panel
            .store
            .invitation(cadencia::domain::ids::InvitationId(2))
            .await
            .unwrap()
            .unwrap()
            .token
            .unwrap()
    );

    let mut pages: Vec<String> = Vec::new();
    for document in [CPF, OTHER_CPF, DOCUMENTS[2]] {
        let link =
            location(&gym.submit(&path, &[("document", document), ("phone", "11912345678")]).await)
                .to_owned();
        assert_ne!(link, invited);
        let page = gym.visit(&link).await;
        pages.push(page[..page.find("<svg").unwrap()].into());
    }
    assert!(pages.iter().all(|page| *page == pages[2] && page.contains("Olá, Lia")), "{pages:#?}");
    gym.sync_everything().await;
    let payer = gym
        .panel
        .store
        .payer(gym.authorization(&customer).await.payer_id.unwrap())
        .await
        .unwrap()
        .unwrap();
    assert_eq!(
        (payer.name.unwrap(), payer.contact.email.unwrap(), payer.contact.phone),
        ("Marina Conceição".into(), "marina@example.com".into(), None)
    );
    assert_shows(&gym.visit(&invited).await, "br.gov.bcb.pix");
}

async fn the_link_shows_payments_and_collects_a_debt(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let (link, id) = gym.sign_up_and_approve(&gym.open_sign_up(&gym.plan, &[]).await, &[]).await;
    let other = gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    let receipt = |charge: &Charge| format!("{link}/receipts/{}", charge.id);
    let (own, others) =
        (gym.charges(&id).await.pop().unwrap(), gym.charges(&other).await.pop().unwrap());
    let pages = gym.visit(&link).await + &gym.visit(&receipt(&own)).await;
    for text in [
        "Pago até 16/04/2027",
        "R$ 20,00 em 17/04/2027",
        &receipt(&own),
        "Período de 17/03/2027 a 16/04/2027",
    ] {
        assert_shows(&pages, text);
    }
    assert!(
        ["Prado", "Marina", "982", "R$ 15,00"].iter().all(|text| !pages
            .replace(&link, "")
            .split("<code>")
            .next()
            .unwrap()
            .contains(text)),
        "{pages}"
    );
    assert_eq!(Browser::new(&gym.url).get(&receipt(&others)).await.status(), 404);

    gym.set_funds(&id, false).await;
    gym.live_until("18/04/2027").await;
    let page = gym.visit(&link).await;
    assert!(page.contains("R$ 20,00 a pagar") && !page.contains("Pagar com Pix"), "{page}");
    let pay = format!("{link}/debts/{}", gym.charges(&id).await.pop().unwrap().id);
    assert!(location(&gym.submit(&pay, &[]).await).ends_with("?failed"));
    gym.live_until("26/04/2027").await;
    assert_shows(&gym.visit(&link).await, "Pagar com Pix");
    if !gym.is_asaas {
        assert_shows(
            &gym.visit(location(&gym.submit(&pay, &[]).await)).await,
            "Abrir a página de pagamento",
        );
    }

    let invitation = gym.authorization(&id).await.invitation_id.unwrap().to_string();
    gym.admin.post("invitations/revoke-link", &[("id", &invitation)]).await.unwrap();
    for path in [link.clone(), receipt(&own)] {
        assert_eq!(Browser::new(&gym.url).get(&path).await.status(), 404);
    }
}

async fn a_cancelled_payer_comes_back_only_if_staff_allow(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let week = [("when", "days-on"), ("day", "7")];
    let (link, old) = gym.sign_up_and_approve(&gym.open_sign_up(&gym.plan, &week).await, &[]).await;
    gym.live_until("10/03/2027").await;
    gym.admin.post("sandbox/act-as-payer", &[("id", &old), ("choice", "cancel")]).await.unwrap();
    gym.live_until("12/03/2027").await;
    let rejoin = format!("{link}/rejoin");
    assert_shows(&gym.visit(&link).await, "Para voltar, fale com a empresa");
    assert!(location(&gym.submit(&rejoin, &[]).await).ends_with("?failed"));

    gym.open_sign_up(&gym.plan, &[week[0], week[1], ("enabled", "false"), ("rejoining", "true")])
        .await;
    assert_shows(&gym.visit(&link).await, "Autorizar de novo");
    let (new_link, new) = gym.sign_up_and_approve(&rejoin, &[]).await;
    assert_eq!(location(&Browser::new(&gym.url).get(&link).await), new_link);
    assert!(location(&gym.submit(&rejoin, &[]).await).ends_with("?failed"));
    assert_eq!(gym.checkouts().await, 2);
    gym.live_until("10/04/2027").await;
    assert_eq!(
        [gym.paid_days(&old).await, gym.paid_days(&new).await],
        [["08/03/2027"], ["08/04/2027"]]
    );
}

async fn only_an_approved_sign_up_describes_a_new_payer(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let path = gym.open_sign_up(&gym.plan, &[]).await;
    for document in [CPF, OTHER_CPF] {
        gym.submit(
            &path,
            &[("document", document), ("name", "Nome Errado"), ("email", "outro@example.com")],
        )
        .await;
    }
    let (by_itself, by_staff) =
        (gym.sign_up_and_approve(&path, &[]).await.1, gym.join(&[("document", OTHER_CPF)]).await);
    for (id, name, email) in
        [(by_itself, "Lia Prado", Some("lia@example.com")), (by_staff, "Marina Conceição", None)]
    {
        let payer = gym
            .panel
            .store
            .payer(gym.authorization(&id).await.payer_id.unwrap())
            .await
            .unwrap()
            .unwrap();
        assert_eq!((payer.name.as_deref(), payer.contact.email.as_deref()), (Some(name), email));
    }
}

async fn one_whom_staff_sent_away_is_not_asked_back_and_paid_days_are_skipped(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let path = gym
        .open_sign_up(&gym.plan, &[("when", "days-on"), ("day", "7"), ("rejoining", "true")])
        .await;
    let (link, old) = gym.sign_up_and_approve(&path, &[]).await;
    gym.live_until("10/03/2027").await;
    gym.admin.post("authorizations/cancel", &[("id", &old), ("reason", "Expulsa")]).await.unwrap();
    gym.live_until("12/03/2027").await;
    assert_shows(&gym.visit(&link).await, "Para voltar, fale com a empresa");
    let (link, _) = gym.sign_up_and_approve(&path, &[]).await;
    assert_shows(&gym.visit(&link).await, "R$ 20,00 em 19/04/2027");
}

#[tokio::test]
async fn a_flood_stays_inside_the_limits_while_staff_keep_working() {
    let (mut gym, smtp) = (Gym::open(ProviderKind::Asaas).await, Smtp::start().await);
    std::sync::Arc::make_mut(&mut gym.app.panel.site).trusted_proxies =
        vec!["127.0.0.1/32".parse().unwrap()];
    smtp.connect(&mut gym.app).await;
    gym.admin.post("mail/switch", &[("id", "invitation"), ("enabled", "true")]).await.unwrap();
    let path = gym.open_sign_up(&gym.plan, &[]).await;
    let is_valid = |text: &String| cadencia::domain::payers::tax_id::TaxId::parse(text).is_ok();
    let documents: Vec<String> = (10_000_000_000_u64..)
        .map(|number| number.to_string())
        .filter(is_valid)
        .take(400)
        .collect();
    let flood = async |people: Vec<[String; 3]>| {
        let one = async |[address, document, email]: [String; 3]| {
            gym.submit_from(&address, &path, &[("document", &document), ("email", &email)])
                .await
                .status()
        };
        let statuses = join_all(people.into_iter().map(one)).await;
        assert!(
            statuses.iter().all(|status| [303, 429].contains(&status.as_u16())),
            "{statuses:?}"
        );
        statuses.iter().filter(|status| **status == 303).count()
    };
    let person =
        |n: usize| [format!("2001:db8:{n}::1"), documents[n].clone(), format!("p{n}@example.com")];
    let sharing = |numbers: std::ops::Range<usize>, part: usize, value: fn(usize) -> String| {
        let share = |n: usize| {
            let mut own = person(n);
            own[part] = value(n);
            own
        };
        numbers.map(share).collect::<Vec<_>>()
    };
    assert_eq!(flood(sharing(0..30, 0, |n| format!("2001:db8:ffff::{n}"))).await, 20);
    assert_eq!(flood(sharing(30..40, 1, |_| CPF.into())).await, 3);
    assert_eq!(flood(sharing(40..50, 2, |_| "alvo@example.com".into())).await, 3);

    // Staff finish while the provider keeps a sign-up waiting, and hundreds stand behind it.
    gym.provider.fault(json!({ "fault": "hold", "method": "POST", "path": "automatic/authorizations", "times": 1 })).await;
    let staff = async {
        gym.provider.look("held").await;
        gym.admin.page("/authorizations").await;
        gym.invite(&gym.plan, &[("document", OTHER_CPF), ("joining_fee", "1")]).await.unwrap();
        gym.provider.clear("held").await;
    };
    assert_eq!(tokio::join!(flood((50..400).map(person).collect()), staff).0, 274);
    assert_eq!(gym.checkouts().await, 301);
    let mut sent = 0;
    while let count @ 1.. = smtp.collect(&gym).await.len() {
        sent += count;
    }
    assert_eq!(sent, 300);
    gym.pass_minutes(24 * 60);
    assert_eq!(flood(vec![person(0)]).await, 1);
}
