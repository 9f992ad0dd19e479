//! What the panel already has of the people in a file.

use sqlx::types::Json;

use crate::{
    domain::{
        ids::{ImportId, InvitationId, PayerId, SubscriptionId},
        money::Money,
        payers::tax_id::TaxId,
        pricing::{Mode, discount::Reduction},
        time::Day,
    },
    store::{Result, Store},
};

/// Terms that are being billed, or an invitation that can still be accepted.
#[derive(sqlx::FromRow)]
pub(crate) struct Enrolled {
    pub document: String,
    /// The provider's id.
    pub plan: String,
    pub payer_id: Option<PayerId>,
    pub subscription_id: SubscriptionId,
    /// Its code or its date has run out, and it was for a due day. Its link may still work.
    pub lapsed_token: Option<String>,
    /// Before any discount.
    pub amount: Option<Money>,
    /// Folded, and empty if it has none.
    pub beneficiary: String,
    /// Its subscription's.
    pub reference: Option<String>,
    pub is_live: bool,
    /// `None` for a sign-up, whose link may be a stranger's.
    pub invitation_id: Option<InvitationId>,
    /// A row of the import in question made its subscription, or found it.
    pub is_of_this_import: bool,
}

/// The invitation that has a reference.
#[derive(sqlx::FromRow)]
pub(crate) struct Invited {
    pub id: InvitationId,
    pub reference: String,
    pub document: TaxId,
    pub plan: String,
    pub mode: Mode,
    /// Before any discount.
    pub amount: Money,
    pub first_date: Day,
    pub last_date: Option<Day>,
    #[sqlx(json)]
    pub reduction: Option<Reduction>,
    pub is_running: bool,
}

impl Store {
    pub(crate) async fn enrolled(
        &self,
        documents: &[TaxId],
        import: Option<ImportId>,
        today: Day,
    ) -> Result<Vec<Enrolled>> {
        self.review().await?;
        let select = sqlx::query_as(checked!(
            "SELECT a.payer_document AS document, p.provider_id AS plan, a.payer_id, trim(a.folded_beneficiary) AS beneficiary,
                (SELECT reference FROM authorizations WHERE subscription_id = s.id AND +reference IS NOT NULL ORDER BY +id) AS reference,
                a.state = 'live' OR s.pix_since IS NOT NULL AND s.pix_terms_id = a.id AS is_live,
                iif(NOT n.is_sign_up, n.id) AS invitation_id, s.id AS subscription_id, coalesce(n.list_price, a.amount) AS amount,
                iif(n.is_by_due_day AND NOT n.is_revoked AND s.pix_since IS NULL
                    AND (a.state IN ('expired', 'rejected') OR a.state = 'waiting' AND a.first_date < ?3), n.token) AS lapsed_token,
                EXISTS (
                    SELECT 1 FROM authorizations b CROSS JOIN invitations i ON i.authorization_id = b.id
                    CROSS JOIN import_rows r ON r.import_id = ?2 AND r.invitation_id = i.id WHERE b.subscription_id = s.id
                ) AS is_of_this_import
             FROM json_each(?1) d CROSS JOIN authorizations a ON a.payer_document = d.value
             CROSS JOIN plans p ON p.id = a.plan_id CROSS JOIN subscriptions s ON s.id = a.subscription_id
             LEFT JOIN invitations n ON n.authorization_id = a.id
             WHERE is_live OR lapsed_token IS NOT NULL OR +a.state IN ('unconfirmed', 'approving') OR +a.state = 'waiting' AND coalesce(a.first_date >= ?3, 1)"
        ));
        select.bind(Json(documents)).bind(import).bind(today).fetch_all(&self.reader).await
    }

    /// Less those that never reached the provider.
    pub(crate) async fn invited(&self, references: &[&str]) -> Result<Vec<Invited>> {
        let select = sqlx::query_as(checked!(
            "SELECT i.id, i.reference, i.payer_document AS document, p.provider_id AS plan, i.mode, coalesce(i.list_price, i.amount) AS amount,
                i.first_date, i.last_date, coalesce(s.discounts -> '$[0].reduction', 'null') AS reduction,
                coalesce(s.state IN ('active', 'paused'), 0) AS is_running
             FROM json_each(?) r CROSS JOIN invitations i ON i.reference = r.value CROSS JOIN plans p ON p.id = i.plan_id
             CROSS JOIN authorizations a ON a.id = i.authorization_id LEFT JOIN subscriptions s ON s.id = a.subscription_id
             WHERE +a.state <> 'not-created'"
        ));
        select.bind(Json(references)).fetch_all(&self.reader).await
    }

    pub(crate) async fn documents_with_address(&self, documents: &[TaxId]) -> Result<Vec<String>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT p.document FROM json_each(?) d CROSS JOIN payers p ON p.document = d.value WHERE +p.email IS NOT NULL"
        ));
        select.bind(Json(documents)).fetch_all(&self.reader).await
    }
}
