//! Translates what Asaas posts to the panel: the nested form, and the flat one that only names ids.

use super::{
    answers::Authorization,
    payments::{Instruction, Payment},
    values::{authorization_state, moment},
};
use crate::{
    domain::{
        authorizations::{AuthorizationFact, AuthorizationState},
        charges::ChargeState,
        events::{EventKind, EventSummary, WebhookUpdate},
        time::Moment,
    },
    providers::loose::{Loose, objects},
};

objects! {
    Envelope { id, event, date_created, authorization, payment_instruction, payment, eligibility, pix_automatic_authorization, payment_id }
    Eligibility { status }
}

pub fn read_event(json: &str, received_at: Moment) -> (EventSummary, Vec<WebhookUpdate>) {
    let is_object = json.trim_start().starts_with('{');
    let envelope: Envelope =
        serde_json::from_str(json).ok().filter(|_| is_object).unwrap_or_default();
    let label = envelope.event.text();
    let name = label.as_deref().unwrap_or_default().trim_start_matches("PIX_AUTOMATIC_RECURRING_");
    let at = moment(&envelope.date_created, received_at).unwrap_or(received_at);
    let news = if let Some(stage) = name.strip_prefix("AUTHORIZATION_") {
        envelope.authorization(stage, at)
    } else if name.starts_with("PAYMENT_INSTRUCTION_") {
        envelope.instruction(at)
    } else if name.starts_with("PAYMENT_") {
        envelope.payment(at)
    } else if name == "ELIGIBILITY_UPDATED" {
        envelope.eligibility(at.min(received_at))
    } else {
        Some(Vec::new())
    };
    let news = news.unwrap_or(vec![WebhookUpdate::Unreadable]);
    let id_rec = news.iter().find_map(|news| match news {
        WebhookUpdate::Authorization(fact, _) => Some(fact.id_rec.clone()),
        WebhookUpdate::Sale(sale) => sale.id_rec.clone(),
        _ => None,
    });
    (EventSummary { provider_id: envelope.id.text(), kind: kind(name), label, id_rec }, news)
}

fn kind(name: &str) -> EventKind {
    match name {
        "AUTHORIZATION_CREATED" => EventKind::Requested,
        "AUTHORIZATION_ACTIVATED" => EventKind::Authorized,
        "AUTHORIZATION_REFUSED" => EventKind::Rejected,
        "AUTHORIZATION_EXPIRED" => EventKind::Concluded,
        "AUTHORIZATION_CANCELLED" => EventKind::Cancelled,
        "PAYMENT_CREATED" | "PAYMENT_INSTRUCTION_CREATED" => EventKind::ChargeCreated,
        "PAYMENT_INSTRUCTION_SCHEDULED" => EventKind::ChargeScheduled,
        "PAYMENT_INSTRUCTION_REFUSED" | "PAYMENT_OVERDUE" => EventKind::ChargeFailed,
        "PAYMENT_INSTRUCTION_CANCELLED" | "PAYMENT_DELETED" => EventKind::ChargeCancelled,
        "PAYMENT_CONFIRMED" | "PAYMENT_RECEIVED" => EventKind::Payment,
        "ELIGIBILITY_UPDATED" => EventKind::Eligibility,
        _ if name.starts_with("PAYMENT_") && name.contains("REFUND") => EventKind::Refund,
        _ => EventKind::Other,
    }
}

impl Envelope {
    fn authorization(&self, stage: &str, at: Moment) -> Option<Vec<WebhookUpdate>> {
        let state = authorization_state(if stage == "ACTIVATED" { "ACTIVE" } else { stage });
        let entered_at = (state == AuthorizationState::Live || state.has_ended()).then_some(at);
        let mut fact = match self.authorization.parse::<Authorization>() {
            Some(object) => object.told(state, entered_at)?,
            None => AuthorizationFact::entered(
                self.pix_automatic_authorization.text()?,
                state,
                entered_at,
            ),
        };
        fact.particulars.created_at = (state == AuthorizationState::Waiting).then_some(at);
        Some(vec![WebhookUpdate::Authorization(Box::new(fact), None)])
    }

    fn instruction(&self, at: Moment) -> Option<Vec<WebhookUpdate>> {
        let instruction: Instruction = self.payment_instruction.object();
        let Some((id_rec, fact)) = instruction.id_rec().zip(instruction.fact(at, None)) else {
            return self.named_payment();
        };
        // Only a read has the reason for a refusal, or tells a withdrawn debit from an early payment.
        let changed = fact
            .sale_token
            .clone()
            .filter(|_| !fact.state.is_upcoming())
            .map(WebhookUpdate::SaleChanged);
        let charge = WebhookUpdate::Authorization(
            Box::new(AuthorizationFact::mention(id_rec)),
            Some(Box::new(fact)),
        );
        Some([charge].into_iter().chain(changed).collect())
    }

    fn payment(&self, at: Moment) -> Option<Vec<WebhookUpdate>> {
        let Some(payment) = self.payment.parse::<Payment>() else { return self.named_payment() };
        let mut sale = payment.into_sale(at, None)?;
        // An overdue or deleted payment may still have a debit ahead, which only a read shows.
        sale.facts.retain(|fact| matches!(fact.state, ChargeState::Pending | ChargeState::Paid));
        Some(vec![WebhookUpdate::Sale(Box::new(sale))])
    }

    fn named_payment(&self) -> Option<Vec<WebhookUpdate>> {
        Some(vec![WebhookUpdate::SaleChanged(self.payment_id.text().or(self.payment.text())?)])
    }

    fn eligibility(&self, at: Moment) -> Option<Vec<WebhookUpdate>> {
        let is_eligible = match self.eligibility.object::<Eligibility>().status.text()?.as_str() {
            "ELIGIBLE" => true,
            "INELIGIBLE" => false,
            _ => return None,
        };
        Some(vec![WebhookUpdate::Eligibility { is_eligible, at }])
    }
}
