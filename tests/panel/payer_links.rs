use cadencia::domain::ids::InvitationId;
use reqwest::Method;

use crate::support::*;

struct Payer {
    browser: Browser,
    path: String,
}

impl Payer {
    async fn invited(app: &App) -> Self {
        let fields =
            [("email", "marina@example.com"), ("reference", "pedido-1"), ("validity", "30")];
        app.invite(&app.plan("Premium <b>", json!(15)).await, &fields).await.unwrap();
        let token =
            app.panel.store.invitation(InvitationId(1)).await.unwrap().unwrap().token.unwrap();
        assert!(token.len() >= 32);
        Self { browser: Browser::new(&app.url), path: format!("/pay/{token}") }
    }

    async fn page(&self) -> String {
        self.browser.page(&self.path).await
    }

    async fn press(&self) {
        assert_eq!(
            self.browser.send(self.browser.request(Method::POST, &self.path)).await.status(),
            303
        );
    }
}

async fn references(app: &App) -> Vec<Value> {
    app.provider
        .bodies("POST", "/checkout/pix-automatic")
        .await
        .iter()
        .map(|body| body["referenceCode"].clone())
        .collect()
}

#[tokio::test]
async fn the_page_shows_the_terms_and_nothing_of_the_payer_but_a_first_name() {
    let app = App::start().await;
    let payer = Payer::invited(&app).await;
    let html = payer.browser.get(&payer.path).await.text().await.unwrap();
    for text in [
        "Loja &lt;Exemplo&gt;",
        "Olá, Marina",
        "Premium &lt;b&gt;",
        "Valor fixo de R$ 15,00, todo mês",
        "br.gov.bcb.pix",
    ] {
        assert_shows(&html, text);
    }
    for secret in ["Conceição", "529.982", CPF, "example.com", "pedido-1", "wasm"] {
        assert!(!html.contains(secret), "{secret}");
    }
    app.provider.sandbox(&format!("mandate/{}/approved", app.provider.last_id_rec().await)).await;
    app.sync().await;
    assert_eq!(
        payer.browser.get(&format!("{}/stage", payer.path)).await.text().await.unwrap(),
        "approved"
    );
}

#[tokio::test]
async fn only_a_press_makes_a_code_only_one_is_live_and_renewals_are_capped() {
    let app = App::start().await;
    let payer = Payer::invited(&app).await;
    payer.press().await;
    app.pass_minutes(31);
    assert_shows(&payer.page().await, "Gerar novo código");
    assert_eq!(references(&app).await, ["pedido-1"]);

    tokio::join!(payer.press(), payer.press(), payer.press());
    assert_eq!(references(&app).await, ["pedido-1", "pedido-1-R1"]);
    assert_shows(&payer.page().await, "Copiar código");
    for _ in 0..6 {
        app.pass_minutes(31);
        payer.press().await;
    }
    assert_eq!(references(&app).await[4..], ["pedido-1-R4", "pedido-1-R5"]);
    assert_shows(&payer.page().await, "fale com a empresa");
}

#[tokio::test]
async fn a_code_approved_in_its_last_minute_is_not_renewed() {
    let app = App::start().await;
    let payer = Payer::invited(&app).await;
    app.provider.sandbox(&format!("mandate/{}/approved", app.provider.last_id_rec().await)).await;
    app.pass_minutes(31);
    payer.press().await;
    assert_shows(&payer.page().await, "Autorização aprovada");
    assert_eq!(references(&app).await.len(), 1);
}

#[tokio::test]
async fn an_old_link_cannot_enrol_a_payer_who_has_since_approved_another() {
    let app = App::start().await;
    let payer = Payer::invited(&app).await;
    app.pass_minutes(31);
    app.enrol(&app.panel.store.plans().await.unwrap()[0].provider_id, &[]).await;
    payer.press().await;
    assert_eq!(references(&app).await.len(), 2);
}

#[tokio::test]
async fn a_first_date_that_has_passed_sends_the_payer_to_the_merchant() {
    let app = App::start().await;
    let payer = Payer::invited(&app).await;
    app.go_to("11/03/2027", 0);
    payer.press().await;
    assert_shows(&payer.page().await, "fale com a empresa");
    assert_eq!(references(&app).await.len(), 1);
}

#[tokio::test]
async fn a_revoked_link_is_like_one_that_never_was() {
    let app = App::start().await;
    let payer = Payer::invited(&app).await;
    app.admin.post("invitations/revoke-link", &[("id", "1")]).await.unwrap();
    app.pass_minutes(31);
    payer.press().await;
    let (revoked, invented) =
        (payer.browser.get(&payer.path).await, payer.browser.get("/pay/invented").await);
    assert_eq!((revoked.status().as_u16(), references(&app).await.len()), (404, 1));
    assert_eq!(revoked.text().await.unwrap(), invented.text().await.unwrap());
}

#[tokio::test]
async fn a_link_revoked_while_its_renewal_waits_on_the_provider_stays_revoked() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let old = app.enrol(&plan, &[]).await;
    app.invite(&plan, &[("replaces", &old), ("amount", "18")]).await.unwrap();
    let link = app.payer_link(2).await;
    app.pass_minutes(121);
    app.provider
        .fault(json!({ "fault": "hold", "path": format!("/authorizations/{old}"), "times": 1 }))
        .await;
    let revoke = async {
        app.provider.look("held").await;
        app.admin.post("invitations/revoke-link", &[("id", "2")]).await.unwrap();
        app.provider.clear("held").await;
    };
    tokio::join!(app.press(&link), revoke);
    assert_eq!(Browser::new(&app.url).get(&link).await.status(), 404);
    assert_eq!(references(&app).await.len(), 2);
}

#[tokio::test]
async fn an_authorization_that_may_be_its_own_does_not_take_a_links_code_away() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.check_out(&plan, "Marina", false).await;
    app.invite(&plan, &[]).await.unwrap();
    assert_eq!(app.authorizations("").await.len(), 3);
    assert_shows(&app.admin.page(&app.payer_link(1).await).await, "Copiar código");
}
