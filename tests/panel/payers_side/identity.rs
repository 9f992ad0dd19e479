//! The merchant's name, details and logo.

use super::*;

/// As much of a PNG as tells its size.
fn png(side: u32, bytes: usize) -> Vec<u8> {
    let mut file =
        [&b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"[..], &side.to_be_bytes(), &side.to_be_bytes()].concat();
    file.resize(bytes, 0);
    file
}

#[tokio::test]
async fn pages_receipts_and_mail_use_what_was_set_on_screen_unless_the_settings_name_it() {
    let mut club = Club::open(ProviderKind::PayMee, "receipt").await;
    let details = [
        ("name", "Escola Ltda."),
        ("trade_name", "Escola <Sol>"),
        ("document", "11222333000181"),
        ("address", "Rua Inventada, 1"),
        ("phone", "0800 123 4567"),
        ("fee_word", "Mensalidade"),
    ];
    club.post("settings/merchant", &details).await;
    club.admin.upload_to("/settings/logo", &png(200, 100)).await;
    club.join(&[EMAIL]).await;
    assert_shows(&club.visit(&club.payer_link(1).await).await, "Loja &lt;Exemplo&gt;");

    std::sync::Arc::make_mut(&mut club.gym.app.panel.site).merchant = None;
    club.gym.app.serve_again().await;
    let mail = club.mail_until("18/03/2027").await.remove(0);
    let receipt = club.visit(&mail.link("/receipts/")).await;
    for text in [
        "Escola &lt;Sol&gt;",
        "Escola Ltda.",
        "11.222.333/0001-81",
        "Rua Inventada, 1",
        "0800 123 4567",
        "ensalidade",
        "/logo?v=1",
    ] {
        assert_shows(&receipt, text);
        assert_shows(&mail.html.replace("&#x2F;", "/"), text);
    }
    assert_shows(
        &Browser::new(&club.url).get(&club.payer_link(1).await).await.text().await.unwrap(),
        "<title>Escola &lt;Sol&gt;</title>",
    );
}

#[tokio::test]
async fn a_logo_is_a_small_picture_and_nothing_else() {
    let club = Club::open(ProviderKind::PayMee, "").await;
    let svg = b"<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>".to_vec();
    for file in [svg, b"<html>".to_vec(), Vec::new(), png(2001, 100), png(200, 200 * 1024 + 1)] {
        club.admin.upload_to("/settings/logo", &file).await;
        assert_eq!(club.status_of("/logo").await, 404);
        assert_eq!(
            club.admin.page("/settings/company").await.matches("Use uma imagem PNG").count(),
            3
        );
    }
    let operator = club.user("operator@example.com", Role::Operator).await;
    assert_eq!(operator.upload_to("/settings/logo", &png(200, 100)).await.status(), 403);

    club.admin.upload_to("/settings/logo", &[png(200, 100), b"<script>".to_vec()].concat()).await;
    let served = Browser::new(&club.url).get("/logo").await;
    let header = |name: &str| served.headers()[name].to_str().unwrap();
    assert_eq!(
        [header("content-type"), header("x-content-type-options")],
        ["image/png", "nosniff"]
    );
    assert_shows(header("content-security-policy"), "default-src 'none'");
    club.post("settings/remove-logo", &[]).await;
    assert_eq!(club.status_of("/logo").await, 404);
}
