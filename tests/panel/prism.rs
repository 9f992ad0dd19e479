//! Checkouts against Prism, a mock server that checks requests by PayMee's own description and so
//! shares none of our readings of it.

use std::process::Command;

use cadencia::{
    domain::{provider::ProviderKind, status::Environment},
    store::folder::Folder,
    workflows::{Panel, Site},
};

use crate::support::*;

#[tokio::test]
#[cfg_attr(not(has_openapi), ignore = "set PAYMEE_OPENAPI to PayMee's openapi.json")]
async fn both_kinds_of_checkout_get_a_code() {
    let mut command =
        Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/end2end/node_modules/.bin/prism"));
    command.args([
        "mock",
        "--host",
        "127.0.0.1",
        "--port",
        "0",
        &std::env::var("PAYMEE_OPENAPI").unwrap(),
    ]);
    let prism = Server::start(command.env("FORCE_COLOR", "0"));
    let address = prism.url.split("/v1.1").next().unwrap();

    // The simulator only lends the panel a plan, since Prism's one example has no id of ours.
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let folder = app.backup().await;
    let store = Folder(folder.path().into()).open().await.unwrap();
    let staff = store.account("admin@example.com").await.unwrap().unwrap().member.staff;

    for variable in [false, true] {
        // Prism's answers carry the system's time, so the panel must be on it too.
        let (provider, site) = (
            provider_at(ProviderKind::PayMee, address, None),
            Site::new(Environment::Sandbox, app.url.clone()),
        );
        let panel = Panel::new(store.clone(), provider, Default::default(), site);
        let form = cadencia::domain::form::Form::default()
            .with(Field::Key, variable)
            .with(Field::Plan, &plan)
            .with(Field::Name, "Marina Conceição")
            .with(Field::Document, CPF)
            .with(Field::Amount, "15")
            .with(Field::Variable, variable)
            .with(Field::FirstDate, panel.clock.today().plus_days(10))
            .with(Field::Validity, 120);
        let invitation = workflows::invitations::invite(
            &panel,
            &staff,
            &form,
            workflows::invitations::Occasion::Form,
        )
        .await;
        assert_shows(&invitation.unwrap().qr_code.unwrap(), "000201");
    }
}
