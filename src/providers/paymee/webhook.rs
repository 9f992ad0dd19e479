//! Authenticates and translates what PayMee posts to the panel.

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::{
    domain::{
        authorizations::{AuthorizationFact, AuthorizationState, AuthorizationTerms, FactSource},
        charges::{ChargeState, Refund, charge_merge::ChargeFact, sale::Receipt},
        events::{EventKind, EventSummary, WebhookUpdate},
        pricing::Mode,
        query::Query,
        time::Moment,
    },
    providers::{
        is_secret,
        loose::{Loose, objects},
    },
};

objects! {
    Payload {
        event_type, event_date, id_rec, external_id, plan_id, status, amount, payer_document,
        payer_name, periodicity, value_type, initial_date, final_date, sale_token, charge_amount,
        charge_due_date, charge_status, rejection_code, rejection_reason, retry_scheduled,
        reference_code, new_status, date, refund, amount_refunded, reversed_amount, uuid, sale, shopper }
    Sale { uuid }
    Shopper { document }
    Document { number }
    RefundPart { uuid, amount, status }
}

pub(super) fn is_authentic(header: &[u8], secret: &str) -> bool {
    let given = match header.split_at_checked("Basic ".len()) {
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case(b"Basic ") => {
            STANDARD.decode(rest.trim_ascii())
        }
        _ => return false,
    };
    given.is_ok_and(|given| is_secret(&given, secret))
}

pub fn read_event(
    query: &str,
    json: &str,
    received_at: Moment,
) -> (EventSummary, Vec<WebhookUpdate>) {
    let is_object = json.trim_start().starts_with('{');
    let payload: Payload =
        serde_json::from_str(json).ok().filter(|_| is_object).unwrap_or_default();
    let kind = payload.kind(&Query::parse(query));
    let news = match kind {
        EventKind::Other => Some(Vec::new()),
        EventKind::Payment => payload.payment(received_at),
        EventKind::Refund if payload.sale_token.text().is_none() => payload.reversal(received_at),
        EventKind::Refund => payload.refund(received_at),
        _ => payload.recurrence(kind, received_at).map(|news| vec![news]),
    };
    let label = payload.event_type.text().or(payload.new_status.text());
    (
        EventSummary { provider_id: None, kind, label, id_rec: payload.id_rec.text() },
        news.unwrap_or(vec![WebhookUpdate::Unreadable]),
    )
}

impl Payload {
    fn kind(&self, query: &Query) -> EventKind {
        let is_refund = query.get("refund") == Some("true")
            || query.get("type") == Some("refund")
            || self.refund.parse::<RefundPart>().is_some()
            || self.amount_refunded.money().or(self.reversed_amount.money()).is_some();
        match self.event_type.text().as_deref() {
            Some("RECURRENCE_AUTHORIZED") => EventKind::Authorized,
            Some("RECURRENCE_REJECTED") => EventKind::Rejected,
            Some("RECURRENCE_EXPIRED") => EventKind::Expired,
            Some("RECURRENCE_CANCELLED") => EventKind::Cancelled,
            Some("RECURRENCE_CONCLUDED") => EventKind::Concluded,
            Some("RECURRENCE_CHARGE_SCHEDULED") => EventKind::ChargeScheduled,
            Some("RECURRENCE_CHARGE_PAID") => EventKind::ChargePaid,
            Some("RECURRENCE_CHARGE_FAILED") => EventKind::ChargeFailed,
            None if is_refund => EventKind::Refund,
            None if self.new_status.text().as_deref() == Some("PAID") => EventKind::Payment,
            _ => EventKind::Other,
        }
    }

    fn payment(&self, received_at: Moment) -> Option<Vec<WebhookUpdate>> {
        let (sale_token, amount) = (self.sale_token.text()?, self.amount.money());
        let at = self.date.event_moment().unwrap_or(received_at);
        let receipt = Receipt {
            sale_token: sale_token.clone(),
            customer_id: None,
            payer_document: self
                .shopper
                .object::<Shopper>()
                .document
                .object::<Document>()
                .number
                .document(),
            code: self.reference_code.text(),
            is_requested: self.reference_code.text().is_some(),
            amount,
            paid_at: at,
        };
        let payment = self.reference_code.text().map(|reference| WebhookUpdate::Payment {
            reference,
            sale_token,
            amount,
            at,
        });
        Some(payment.into_iter().chain([WebhookUpdate::Receipt(receipt)]).collect())
    }

    /// Money that PayMee itself sends back. No read is documented to show it.
    fn reversal(&self, received_at: Moment) -> Option<Vec<WebhookUpdate>> {
        let sale_token = self.sale.object::<Sale>().uuid.text()?;
        let asked = Refund::asked(
            self.uuid.text()?,
            &sale_token,
            self.reversed_amount.money()?,
            received_at,
        );
        Some(vec![WebhookUpdate::Refund(Refund {
            state: self.status.refund_state(),
            is_reversal: true,
            ..asked
        })])
    }

    /// Without the refund's own id, only a read of the sale can tell it from another.
    fn refund(&self, received_at: Moment) -> Option<Vec<WebhookUpdate>> {
        let sale_token = self.sale_token.text()?;
        let part: RefundPart = self.refund.object();
        let refund = match part.uuid.text().zip(part.amount.money()) {
            Some((id, amount)) => Some(Refund {
                state: part.status.refund_state(),
                ..Refund::asked(id, &sale_token, amount, received_at)
            }),
            None => {
                let amount = self.amount_refunded.money().or(self.reversed_amount.money());
                amount.map(|amount| {
                    Refund::implied(&sale_token, amount, self.status.refund_state(), received_at)
                })
            }
        };
        Some(
            [WebhookUpdate::SaleChanged(sale_token)]
                .into_iter()
                .chain(refund.map(WebhookUpdate::Refund))
                .collect(),
        )
    }

    fn recurrence(&self, kind: EventKind, received_at: Moment) -> Option<WebhookUpdate> {
        let at = self.event_date.event_moment().unwrap_or(received_at);
        let entered = match kind {
            EventKind::Authorized => Some(AuthorizationState::Live),
            EventKind::Rejected => Some(AuthorizationState::Rejected),
            EventKind::Expired => Some(AuthorizationState::Expired),
            EventKind::Cancelled => Some(AuthorizationState::Cancelled),
            EventKind::Concluded => Some(AuthorizationState::Concluded),
            _ => None,
        };
        let authorization = AuthorizationFact {
            id_rec: self.id_rec.text()?,
            particulars: AuthorizationTerms {
                plan_provider_id: self.plan_id.text(),
                payer_name: self.payer_name.text(),
                payer_document: self.payer_document.document(),
                frequency: self.periodicity.frequency(),
                amount: self.amount.money(),
                first_date: self.initial_date.day(),
                last_date: self.final_date.day(),
                created_at: None,
                retries: self.id_rec.retries(),
                ..AuthorizationTerms::default()
            },
            witness: FactSource::Event {
                at: entered.map(|_| at),
                state: entered.or(Some(self.status.authorization_state())),
                mode: match self.value_type.text().as_deref() {
                    Some("FIXED") => Some(Mode::Fixed),
                    Some("VARIABLE") => Some(Mode::Variable),
                    _ => None,
                },
                reference: self.external_id.text(),
                reason_code: entered.and(self.rejection_code.text()),
            },
        };
        let charge = match kind {
            EventKind::ChargeScheduled => Some(self.charge(ChargeState::Scheduled, at)),
            EventKind::ChargePaid => Some(self.charge(ChargeState::Paid, at)),
            // There is no event for a cancelled charge, so this one may have to serve.
            EventKind::ChargeFailed => {
                let cancelled = self.charge_status.charge_state() == ChargeState::Cancelled;
                Some(self.charge(
                    if cancelled { ChargeState::Cancelled } else { ChargeState::Failed },
                    at,
                ))
            }
            _ => None,
        };
        Some(WebhookUpdate::Authorization(Box::new(authorization), charge.map(Box::new)))
    }

    fn charge(&self, state: ChargeState, at: Moment) -> ChargeFact {
        ChargeFact {
            raw_state: self.charge_status.text(),
            // Assumed: this is the `sale.uuid` that reads show.
            sale_token: self.sale_token.text(),
            due: self.charge_due_date.day(),
            amount: self.charge_amount.money(),
            reason_code: self.rejection_code.text(),
            reason_text: self.rejection_reason.text(),
            retry_scheduled: self.retry_scheduled.parse(),
            ..ChargeFact::bare(state, at)
        }
    }
}
