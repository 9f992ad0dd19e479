//! What staff see, read from the pages and the calls behind them.

use super::*;

impl App {
    pub async fn items(&self) -> Vec<Value> {
        self.assert_worklist_equals_a_recount().await;
        let mut listing: Value = self.admin.call("attention/list", &[("query", "")]).await.unwrap();
        serde_json::from_value(listing["rows"].take()).unwrap()
    }

    /// Like `failed R$ 15,00`.
    pub async fn causes(&self) -> Vec<String> {
        let line = |item: &Value| {
            let at_stake: Option<Money> = serde_json::from_value(item["at_stake"].clone()).unwrap();
            format!("{} {}", item["cause"].as_str().unwrap(), at_stake.unwrap_or_default())
        };
        self.items().await.iter().map(line).collect()
    }

    pub async fn key_of(&self, cause: &str) -> String {
        let items = self.items().await;
        let item = items.iter().find(|item| item["cause"] == cause);
        item.unwrap_or_else(|| panic!("no {cause} in {items:?}"))["key"].as_str().unwrap().into()
    }

    /// The dialog of the item with this cause.
    pub async fn item_dialog(&self, cause: &str) -> String {
        let query =
            Query::default().with("dialog", "attention").with("id", self.key_of(cause).await);
        self.admin.page(&query.on("/plans")).await
    }

    /// The form behind "Convidar de novo" on the item with this cause.
    pub async fn form_to_invite_again(&self, cause: &str) -> Value {
        let dialog = self.item_dialog(cause).await;
        let id = dialog
            .split_once("dialog=invite-again&amp;id=")
            .expect("no link")
            .1
            .split('"')
            .next()
            .unwrap();
        assert_shows(
            &self.admin.page(&format!("/?dialog=invite-again&id={id}")).await,
            "Gerar QR Code",
        );
        self.admin.call::<Value>("invitations/again", &[("id", id)]).await.unwrap()[0].take()
    }

    /// Posts a form that the panel filled in.
    pub async fn send_invitation(&self, form: &Value) -> Answer {
        let fields = form
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str().unwrap()));
        self.admin
            .post("invitations/create", &fields.chain([("validity", "120")]).collect::<Vec<_>>())
            .await
    }

    pub async fn last_charge(&self, id_rec: &str) -> Charge {
        self.charges(id_rec).await.pop().unwrap()
    }

    pub async fn charge_page(&self, id_rec: &str) -> String {
        self.admin.page(&format!("/charges/{}", self.last_charge(id_rec).await.id)).await
    }

    /// The badge beside a page's title.
    pub async fn badge(&self, path: &str) -> String {
        let page = self.admin.page(path).await;
        let badge = page.split_once("<h1").unwrap().1.split_once("class=\"badge").unwrap().1;
        badge.split(['>', '<']).nth(1).unwrap().into()
    }

    pub async fn invoice_badge(&self, id_rec: &str) -> String {
        self.badge(&format!("/charges/{}", self.last_charge(id_rec).await.id)).await
    }

    /// That of the last debit, on its invoice's page.
    pub async fn charge_badge(&self, id_rec: &str) -> String {
        let page = self.charge_page(id_rec).await;
        let badge =
            page.split_once("<h2>Débito</h2>").unwrap().1.split_once("class=\"badge").unwrap().1;
        badge.split(['>', '<']).nth(1).unwrap().into()
    }

    pub async fn count_charges(&self, query: &str) -> i64 {
        self.panel.store.charges(&Query::parse(query)).await.unwrap().paging.total
    }

    /// Posts an event as either provider would, and applies it.
    pub async fn hear(&self, after_path: &str, event: Value) {
        let address =
            format!("{}{}{after_path}", self.url, self.panel.provider.kind().webhook_path());
        let request =
            http().post(address).basic_auth(KEY, Some(TOKEN)).header("asaas-access-token", TOKEN);
        assert_eq!(request.json(&event).send().await.unwrap().status(), 200);
        workflows::events::apply_pending(&self.panel).await.unwrap();
    }

    /// From now on the provider shows these fields in this record.
    pub async fn patch(&self, id: &str, fields: Value) {
        self.provider.control(&format!("patches/{id}"), fields).await;
    }

    /// Reads the whole account, as the panel does each night.
    pub async fn sync_everything(&self) {
        workflows::sync::everything(&self.panel).await.unwrap();
        self.sync().await;
    }

    pub async fn payer_link(&self, invitation: i64) -> String {
        let found =
            self.panel.store.invitation(cadencia::domain::ids::InvitationId(invitation)).await;
        format!("/pay/{}", found.unwrap().unwrap().token.unwrap())
    }

    /// The payer asks their link for a new code.
    pub async fn press(&self, link: &str) {
        assert_eq!(http().post(format!("{}{link}", self.url)).send().await.unwrap().status(), 303);
    }
}

pub const NO_ITEMS: [&str; 0] = [];

#[track_caller]
pub fn assert_hides(page: &str, text: &str) {
    assert!(!page.contains(text), "{text:?} is in:\n{page}");
}
