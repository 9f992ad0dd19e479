//! The queue of e-mail, and what became of each message.

pub(crate) mod causes;
mod settings;

use crate::domain::ids::InvoiceId;
use sqlx::types::Json;

use super::{Result, Sql, Store, Tx, narrow, paging::Sorted};
use crate::domain::{
    ids::{AuthorizationId, InvitationId, MessageId, PayerId, UserId},
    listing::Listing,
    mail::{MessageKind, MessageState, letter::Letter},
    money::Money,
    query::Query,
    time::{Day, Moment},
};

#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct Message {
    pub id: MessageId,
    pub kind: MessageKind,
    pub invitation_id: Option<InvitationId>,
    pub authorization_id: Option<AuthorizationId>,
    pub invoice_id: Option<InvoiceId>,
    pub user_id: Option<UserId>,
    pub payer_id: Option<PayerId>,
    pub old_price: Option<Money>,
    pub new_price: Option<Money>,
    pub first_debit: Option<Day>,
    pub year: Option<i16>,
    /// Staff asked for it, so its kind need not be switched on.
    pub is_requested: bool,
    pub link_token: Option<String>,
    pub state: MessageState,
    pub failures: i64,
    pub refusals: i64,
    pub try_after: Moment,
    pub at: Moment,
    pub token: String,
    pub recipient: Option<String>,
    #[sqlx(json)]
    pub letter: Option<Letter>,
    pub error: Option<String>,
}

#[derive(sqlx::FromRow)]
pub(crate) struct ListedMessage {
    #[sqlx(flatten)]
    pub message: Message,
    #[sqlx(rename = "listed_payer_id")]
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
}

#[derive(sqlx::FromRow)]
pub(crate) struct QueueCounts {
    /// Tried, and to be tried again.
    pub waiting: i64,
    /// Of those to payers, since only they can be sent again.
    pub failed: i64,
}

const SELECT_LISTED: &str = "SELECT m.*, coalesce(a.payer_id, m.payer_id) AS listed_payer_id,
        coalesce(a.payer_name, (SELECT name FROM payers WHERE id = m.payer_id)) AS payer_name FROM messages m
    LEFT JOIN authorizations a ON a.id = coalesce(m.authorization_id, (SELECT authorization_id FROM invitations WHERE id = m.invitation_id))";

impl Store {
    /// Staff's come first, and payers' only if `with_payers`.
    pub(crate) async fn next_message(
        &self,
        now: Moment,
        with_payers: bool,
    ) -> Result<Option<Message>> {
        sqlx::query_as(checked!(
            "SELECT * FROM messages WHERE state = 'queued' AND (user_id IS NULL) IN (0, ?) AND try_after <= ? ORDER BY user_id IS NULL, try_after, id LIMIT 1"
        ))
        .bind(with_payers).bind(now)
        .fetch_optional(&self.reader)
        .await
    }

    pub(crate) async fn message_by_token(&self, token: &str) -> Result<Option<Message>> {
        sqlx::query_as(checked!("SELECT * FROM messages WHERE token = ?"))
            .bind(token)
            .fetch_optional(&self.reader)
            .await
    }

    pub(crate) async fn message(&self, id: MessageId) -> Result<Option<Message>> {
        sqlx::query_as(checked!("SELECT * FROM messages WHERE id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    /// Newest first.
    pub(crate) async fn price_notices(&self, id: AuthorizationId) -> Result<Vec<Message>> {
        let select = sqlx::query_as(checked!(
            "SELECT * FROM messages WHERE authorization_id = ? AND kind IN ('price-change', 'price-withdrawn') ORDER BY id DESC"
        ));
        select.bind(id).fetch_all(&self.reader).await
    }

    /// Less those that were dropped, or are still waiting for their first try.
    pub(crate) async fn messages_about(&self, id: AuthorizationId) -> Result<Vec<Message>> {
        sqlx::query_as(checked!(
            "SELECT * FROM messages WHERE (authorization_id = ?1 OR invitation_id = (SELECT id FROM invitations WHERE authorization_id = ?1))
                AND state <> 'dropped' AND (state <> 'queued' OR failures > 0)"
        ))
        .bind(id)
        .fetch_all(&self.reader)
        .await
    }

    pub(crate) async fn messages(&self, query: &Query) -> Result<Listing<ListedMessage>> {
        let filter = |sql: &mut Sql| {
            narrow(sql, "+m.state =", query.get("state").and_then(MessageState::from_code));
            narrow(sql, "m.kind =", query.get("kind").and_then(MessageKind::from_code));
        };
        self.page(
            &Sorted::newest_first(self, query, (SELECT_LISTED, "messages m", "m.id"), filter)
                .await?,
        )
        .await
    }

    /// The address for mail about an authorization. What a stranger typed at a sign-up is told of no other
    /// subscription, until staff confirm it or enrol someone with it.
    pub(crate) async fn email_for(&self, id: AuthorizationId) -> Result<Option<String>> {
        sqlx::query_scalar(checked!(
        "SELECT iif(i.uses_own_email, i.email, iif(coalesce(p.unconfirmed_email_for, 0) IN (0, a.subscription_id) OR p.email = (
                SELECT n.email FROM authorizations o CROSS JOIN invitations n ON n.authorization_id = o.id
                WHERE o.subscription_id = a.subscription_id  AND a.subscription_id > p.unconfirmed_email_for ORDER BY +n.id
             ), p.email))
             FROM authorizations a LEFT JOIN payers p ON p.id = a.payer_id LEFT JOIN invitations i ON i.authorization_id = a.id WHERE a.id = ?"
    )).bind(id).fetch_one(&self.reader).await
    }

    pub(crate) async fn count_messages(&self) -> Result<QueueCounts> {
        sqlx::query_as(checked!(
        "SELECT (SELECT count(*) FROM messages WHERE state = 'queued' AND error IS NOT NULL) AS waiting,
                (SELECT count(*) FROM messages WHERE state = 'failed' AND user_id IS NULL) AS failed"
    )).fetch_one(&self.reader).await
    }

    /// Since when the mail server has been failing, and in what words, while messages are waiting for it.
    pub(crate) async fn mail_outage(&self) -> Result<Option<(Moment, String)>> {
        sqlx::query_as(checked!(
        "SELECT coalesce(value ->> 'fault_since', value ->> 'looked_at', 0), value ->> 'fault' FROM markers
             WHERE name = 'mail' AND value ->> 'fault' IS NOT NULL AND EXISTS (SELECT 1 FROM messages WHERE state = 'queued' AND error IS NOT NULL)"
    )).fetch_optional(&self.reader).await
    }
}

impl Tx {
    pub(crate) async fn save_message(&mut self, message: &Message) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE messages SET state = ?1, failures = ?2, try_after = ?3, at = ?4, recipient = ?5, letter = ?6, error = ?7,
                link_token = iif(?1 = 'queued', link_token), first_debit = ?9, refusals = ?10 WHERE id = ?8"
        ))
        .bind(message.state).bind(message.failures).bind(message.try_after).bind(message.at)
        .bind(&message.recipient).bind(Json(&message.letter)).bind(&message.error).bind(message.id).bind(message.first_debit).bind(message.refusals)
        .execute(&mut *self.db)
        .await?;
        self.changes += 1;
        Ok(())
    }

    /// Returns whether it had failed, or had no address.
    pub(crate) async fn queue_message_again(&mut self, id: MessageId) -> Result<bool> {
        let update = sqlx::query(checked!(
            "UPDATE messages SET state = 'queued', failures = 0, refusals = 0, try_after = 0, error = NULL WHERE id = ? AND state IN ('failed', 'no-address')"
        ));
        self.changes += 1;
        Ok(update.bind(id).execute(&mut *self.db).await?.rows_affected() > 0)
    }

    pub(crate) async fn queue_failed_messages_again(&mut self) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE messages SET state = 'queued', failures = 0, refusals = 0, try_after = 0, error = NULL WHERE state = 'failed' AND user_id IS NULL"
        ));
        self.changes += update.execute(&mut *self.db).await?.rows_affected();
        Ok(())
    }

    /// Ends the wait of those that the server has put off.
    pub(crate) async fn hurry_waiting_messages(&mut self) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE messages SET try_after = 0 WHERE state = 'queued' AND error IS NOT NULL"
        ));
        self.changes += update.execute(&mut *self.db).await?.rows_affected();
        Ok(())
    }

    /// The rows stay, as the payer's history and so that no cause is told twice.
    pub(crate) async fn forget_letters_before(&mut self, moment: Moment) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE messages SET letter = 'null' WHERE letter <> 'null' AND at < ?"
        ))
        .bind(moment)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }
}
