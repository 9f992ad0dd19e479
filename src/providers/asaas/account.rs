//! The account itself: its balance, what its key may do, and its webhook.

use reqwest::Method;
use secrecy::ExposeSecret;
use serde::Serialize;

use super::{AUTHORIZATIONS, Asaas, KEY_EXPIRING_EVENT, WHOLE_PAGE, answers::List, paging};
use crate::{
    domain::{diagnosis::WebhookState, money::Money},
    providers::{
        CallError, Result, UNREADABLE,
        loose::{Loose, Nothing, objects},
    },
};

const PAYMENT_EVENTS: &str = "CREATED UPDATED CONFIRMED RECEIVED OVERDUE DELETED RESTORED REFUND_IN_PROGRESS REFUNDED \
    PARTIALLY_REFUNDED REFUND_DENIED RECEIVED_IN_CASH_UNDONE SPLIT_CANCELLED";
const PIX_EVENTS: &str = "AUTHORIZATION_CREATED AUTHORIZATION_ACTIVATED AUTHORIZATION_REFUSED AUTHORIZATION_EXPIRED \
    AUTHORIZATION_CANCELLED PAYMENT_INSTRUCTION_CREATED PAYMENT_INSTRUCTION_SCHEDULED PAYMENT_INSTRUCTION_REFUSED \
    PAYMENT_INSTRUCTION_CANCELLED ELIGIBILITY_UPDATED";

objects! {
    Balance { balance }
    Webhook { id, url, enabled, interrupted }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Resumed<'a> {
    enabled: bool,
    interrupted: bool,
    /// A wrong token is one way for a queue to have been paused.
    auth_token: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct NewWebhook<'a> {
    name: &'static str,
    url: &'a str,
    email: &'a str,
    api_version: u8,
    send_type: &'static str,
    events: Vec<String>,
    #[serde(flatten)]
    state: Resumed<'a>,
}

impl Asaas {
    pub async fn balance(&self) -> Result<Money> {
        self.http
            .read::<Balance>(&["finance", "balance"], &[])
            .await?
            .balance
            .money()
            .ok_or(UNREADABLE)
    }

    /// No call tells a key's permissions. An empty object creates nothing: it is refused as invalid
    /// if the key may write, and denied if it may not.
    pub async fn try_writing(&self) -> Result<()> {
        for path in [&["customers"][..], &AUTHORIZATIONS, &["payments"]] {
            match self.http.write::<Nothing>(Method::POST, path, &Nothing {}).await {
                Ok(_) | Err(CallError::Refused { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub async fn webhook_state(&self, address: &str) -> Result<WebhookState> {
        Ok(match self.webhook_at(address).await? {
            None => WebhookState::Missing,
            Some(webhook) if webhook.is_paused() => WebhookState::Paused,
            Some(_) => WebhookState::Working,
        })
    }

    /// Resumes the webhook at `address`, or registers one. Asaas warns `email` when deliveries fail.
    pub async fn set_up_webhook(&self, address: &str, email: &str) -> Result<()> {
        let auth_token = self.webhook_token.as_ref().map_or("", ExposeSecret::expose_secret);
        let state = Resumed { enabled: true, interrupted: false, auth_token };
        if let Some(id) = self.webhook_at(address).await?.and_then(|webhook| webhook.id.text()) {
            return self
                .http
                .write(Method::PUT, &["webhooks", &id], &state)
                .await
                .map(|Nothing {}| ());
        }
        let events = [("PAYMENT_", PAYMENT_EVENTS), ("PIX_AUTOMATIC_RECURRING_", PIX_EVENTS)]
            .iter()
            .flat_map(|(prefix, names)| names.split(' ').map(move |name| format!("{prefix}{name}")))
            .chain([KEY_EXPIRING_EVENT.to_owned()])
            .collect();
        // The merge takes events in any order, and in sequence one failure would hold up the rest.
        let send_type = "NON_SEQUENTIALLY";
        let body = NewWebhook {
            name: "Cadência",
            url: address,
            email,
            api_version: 3,
            send_type,
            events,
            state,
        };
        self.http.write(Method::POST, &["webhooks"], &body).await.map(|Nothing {}| ())
    }

    /// A working one, if the address was registered twice.
    async fn webhook_at(&self, address: &str) -> Result<Option<Webhook>> {
        let list: List = self.http.read(&["webhooks"], &paging(WHOLE_PAGE, None)).await?;
        let is_ours = |webhook: &Webhook| {
            webhook.url.text().is_some_and(|url| url.trim_end_matches('/') == address)
        };
        let ours =
            list.into_page(|webhook: Webhook| Some(webhook).filter(is_ours)).ok_or(UNREADABLE)?;
        Ok(ours.rows.into_iter().min_by_key(Webhook::is_paused))
    }
}

impl Webhook {
    fn is_paused(&self) -> bool {
        self.interrupted.parse() == Some(true) || self.enabled.parse() == Some(false)
    }
}
