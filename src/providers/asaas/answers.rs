//! Lists, customers and authorizations, and their translation. Only ids are relied on.

use serde::de::DeserializeOwned;

use super::{Payer, values::*};
use crate::{
    domain::{
        authorizations::{AuthorizationFact, AuthorizationState, AuthorizationTerms, FactSource},
        money::Money,
        payers::tax_id::TaxId,
        pricing::Mode,
        time::{Day, Moment},
    },
    providers::{
        Page,
        loose::{Loose, objects},
    },
};

objects! {

    List { data, has_more, total_count }
    Customer { id, name, cpf_cnpj, deleted, notification_disabled }
    Authorization {
        id, status, customer_id, contract_id, frequency, start_date, finish_date, value, min_limit_value,
        payment_creation_mode, retry_policy, origin_type, end_to_end_identifier, subscription_id,
        cancellation_date, cancellation_reason, payload, immediate_qr_code
    }
    QrCode { conciliation_identifier }
}

impl List {
    /// `None` if this is no list at all. A row that `translate` turns down is left out.
    pub fn into_page<W: DeserializeOwned, T>(
        self,
        translate: impl Fn(W) -> Option<T>,
    ) -> Option<Page<T>> {
        let listed: Vec<Loose> = self.data.parse()?;
        Some(Page {
            rows: listed.iter().filter_map(|row| translate(row.parse()?)).collect(),
            received: listed.len() as u64,
            total: self.total_count.parse(),
            is_last: listed.is_empty() || self.has_more.parse() == Some(false),
        })
    }
}

impl Customer {
    pub fn into_payer(self) -> Option<Payer> {
        Some(Payer {
            customer_id: self.id.text()?,
            name: self.name.text(),
            document: self.cpf_cnpj.document(),
            has_notifications: self.notification_disabled.parse() == Some(false),
        })
    }

    pub fn is_for(&self, document: &TaxId) -> bool {
        self.cpf_cnpj.document().as_ref() == Some(document) && self.deleted.parse() != Some(true)
    }
}

impl Authorization {
    /// Not trimmed or tidied: a space is part of the code.
    pub fn qr_code(&self) -> Option<String> {
        self.payload.parse()
    }

    /// The read itself, and then what only events tell at other providers.
    pub fn read(&self, at: Moment) -> Option<[AuthorizationFact; 2]> {
        let raw_state = self.status.text();
        let state = authorization_state(raw_state.as_deref().unwrap_or_default());
        let cancelled_at =
            moment(&self.cancellation_date, at).filter(|_| state == AuthorizationState::Cancelled);
        let mut told = self.told(state, cancelled_at)?;
        let witness = FactSource::Read { at, state, raw_state, next_date: None };
        let read = AuthorizationFact { witness, ..told.clone() };
        // Only the day is known, so it must not displace the time that an invitation gave.
        told.particulars.created_at = self.day_of_creation().map(|day| day.at_hour(0));
        Some([read, told])
    }

    pub fn told(
        &self,
        state: AuthorizationState,
        entered_at: Option<Moment>,
    ) -> Option<AuthorizationFact> {
        // With no calendar this is only a part of the object, and a missing value proves nothing.
        let is_whole = day(&self.start_date).is_some();
        let mode = match self.value.text() {
            Some(_) => Some(Mode::Fixed),
            None => is_whole.then_some(Mode::Variable),
        };
        Some(AuthorizationFact {
            id_rec: self.id.text()?,
            particulars: AuthorizationTerms {
                frequency: frequency(&self.frequency),
                amount: mode.and_then(|mode| match mode {
                    Mode::Fixed => self.value.money(),
                    Mode::Variable => self.min_limit_value.money().or(Some(Money::ZERO)),
                }),
                first_date: day(&self.start_date),
                last_date: day(&self.finish_date),
                retries: self.retry_policy.text().map(|policy| policy == RETRIES),
                customer_id: self.customer_id.text(),
                code_id: self.immediate_qr_code.object::<QrCode>().conciliation_identifier.text(),
                is_manual: is_whole.then(|| self.is_manual()),
                ..AuthorizationTerms::default()
            },
            witness: FactSource::Event {
                at: entered_at,
                state: Some(state),
                mode,
                reference: self.contract_id.text(),
                reason_code: self.cancellation_reason.text(),
            },
        })
    }

    /// Any sign of a subscription counts, and so does a mode that is not known.
    fn is_manual(&self) -> bool {
        self.payment_creation_mode.text().is_none_or(|mode| mode == MANUAL)
            && self.subscription_id.text().is_none()
            && self.origin_type.text().as_deref() != Some("PAYMENT_AND_RECURRING_OFFER_QR_CODE")
    }

    /// From its idRec.
    fn day_of_creation(&self) -> Option<Day> {
        let id_rec = self.end_to_end_identifier.text()?;
        Day::parse(&format!(
            "{}-{}-{}",
            id_rec.get(10..14)?,
            id_rec.get(14..16)?,
            id_rec.get(16..18)?
        ))
        .ok()
    }
}
