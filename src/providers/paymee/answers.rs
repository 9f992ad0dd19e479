//! What PayMee answers, and its translation. Only ids are relied on to be there.

use serde::de::DeserializeOwned;

use super::values::{NO_RETRIES, RETRIES};
use crate::{
    domain::{
        authorizations::{AuthorizationFact, AuthorizationTerms, FactSource},
        charges::{ChargeState, Refund, SaleRead, charge_merge::ChargeFact},
        form::{Fault, Field},
        money::Money,
        plans::{PlanRead, PlanTerms},
        problem::ProviderFault,
        reasons::SALE_CANCELLED,
        time::Moment,
    },
    providers::{
        CallError, Checkout, Page, PageRequest,
        loose::{Loose, objects},
    },
};

const NOT_FOUND: i64 = 998;
const WRONG_CREDENTIALS: &str = "Access Denied";

objects! {
    Envelope { status, message, errors }
    FieldError { field, message }
    List { result, results, total_elements, total_pages }
    Plan {
        id, title, description, frequency, period, imediate_amount, recurrence_amount,
        minimum_recurrence_amount, retry_policy, enabled, creation
    }
    CheckoutAnswer { response, id_rec }
    CheckoutResponse { uuid, id_rec, instructions }
    Instructions { qr_code }
    QrCode { plain }
    OneAuthorization { authorization }
    Authorization {
        id_rec, status, periodicity, minimum_amount, initial_date, final_date, next_recurrence_date,
        creation, payer, contract
    }
    Payer { document, name }
    Named { id, uuid, situation }
    OneInstruction { payment_schedule, authorization, sale }
    Instruction {
        instruction_id, status, due_date, amount, end_to_end, rejection_code, rejection_reason,
        creation, authorization, sale
    }
    Sale { refunds, situation, total, amount }
    Refunds { available, transactions }
    RefundRow { uuid, total, status, creation }
    RefundAnswer { uuid }
    Balance { balance }
}

pub fn refusal(path: &str, body: &[u8]) -> Option<CallError> {
    match serde_json::from_slice::<Envelope>(body).ok()?.into_refusal(path.contains("/checkout/")) {
        Some(CallError::Refused { message, .. }) if message == WRONG_CREDENTIALS => {
            Some(CallError::Failed(ProviderFault::Credentials))
        }
        other => other,
    }
}

impl Envelope {
    fn into_refusal(self, in_checkout: bool) -> Option<CallError> {
        let status: i64 = self.status.parse().filter(|status| *status != 0)?;
        let mut fields: Vec<(Field, Fault)> = Vec::new();
        let mut unplaced: Vec<String> = Vec::new();
        for error in self.errors.object::<Vec<FieldError>>() {
            let Some(message) = error.message.text() else { continue };
            match error.field.text() {
                Some(name) => match form_field(&name, in_checkout) {
                    Some(field) => fields.push((field, Fault::Provider(message))),
                    None => unplaced.push(format!("{name}: {message}")),
                },
                None => {
                    fields.extend(field_fault(&message, in_checkout));
                    unplaced.push(message);
                }
            }
        }
        if status == NOT_FOUND && fields.is_empty() {
            return Some(CallError::NotFound);
        }
        let general = self.message.text().unwrap_or_else(|| format!("status {status}"));
        if fields.is_empty() {
            fields.extend(field_fault(&general, in_checkout));
        }
        let message = if unplaced.is_empty() { general } else { unplaced.join("; ") };
        Some(CallError::Refused { message, fields })
    }
}

/// For an error that names its field only as the first word of its text.
fn field_fault(message: &str, in_checkout: bool) -> Option<(Field, Fault)> {
    let field = form_field(message.split([' ', ':']).next()?, in_checkout)?;
    Some((field, Fault::Provider(message.to_owned())))
}

/// Assumed: a nested field is named by its dotted path, or by the end of it.
fn form_field(path: &str, in_checkout: bool) -> Option<Field> {
    let within = |object: &str| path.split('.').any(|part| part == object);
    Some(match path.rsplit('.').next()? {
        _ if within("document") => Field::Document,
        _ if within("phone") => Field::Phone,
        "title" => Field::Title,
        "description" => Field::Description,
        "frequency" => Field::Frequency,
        "period" => Field::Occurrences,
        "imediateAmount" => Field::JoiningFee,
        "minimumRecurrenceAmount" => Field::Minimum,
        // At the top of a checkout it is the first payment.
        "amount" if path == "amount" && in_checkout => Field::JoiningFee,
        "recurrenceAmount" | "debitorMinimumAmount" | "amount" => Field::Amount,
        "valueType" => Field::Variable,
        "retryPolicy" | "retry" => Field::Retries,
        "planId" | "periodicity" => Field::Plan,
        "name" => Field::Name,
        "email" => Field::Email,
        "initialDate" => Field::FirstDate,
        "finalDate" => Field::LastDate,
        "referenceCode" => Field::Reference,
        "maxAge" => Field::Validity,
        "reason" => Field::Reason,
        _ => return None,
    })
}

impl List {
    /// `None` if this is no list at all. A row that cannot be read is left out.
    pub fn into_page<W: DeserializeOwned, T>(
        self,
        asked: PageRequest,
        translate: impl Fn(W) -> Option<T>,
    ) -> Option<Page<T>> {
        let total: Option<u64> = self.total_elements.parse();
        let pages: Option<u64> = self.total_pages.parse();
        let listed: Option<Vec<Loose>> = self.results.parse().or_else(|| self.result.parse());
        let past_the_end = total == Some(0) || pages.is_some_and(|pages| asked.index >= pages);
        let listed = listed.or(past_the_end.then(Vec::new))?;
        let rows: Vec<T> = listed.iter().filter_map(|row| translate(row.parse()?)).collect();
        if rows.len() < listed.len() {
            tracing::warn!(rows = listed.len() - rows.len(), "PayMee listed rows without an id");
        }
        // A short page proves nothing, since the size may have been capped.
        let is_last = listed.is_empty() || pages.is_some_and(|pages| asked.index + 1 >= pages);
        Some(Page { rows, received: listed.len() as u64, total, is_last })
    }
}

impl Plan {
    pub fn terms(&self) -> PlanTerms {
        PlanTerms {
            title: self.title.text(),
            description: self.description.text(),
            frequency: self.frequency.frequency(),
            occurrences: self.period.parse(),
            amount: self.recurrence_amount.money(),
            minimum: self.minimum_recurrence_amount.money(),
            joining_fee: self.imediate_amount.money(),
            retries: match self.retry_policy.text().as_deref() {
                Some(RETRIES) => Some(true),
                Some(NO_RETRIES) => Some(false),
                _ => None,
            },
            enabled: self.enabled.parse(),
            split: None,
        }
    }

    pub fn into_read(self) -> Option<PlanRead> {
        let created_at = self.creation.read_moment();
        Some(PlanRead { provider_id: self.id.text()?, terms: self.terms(), created_at })
    }
}

impl CheckoutAnswer {
    pub fn into_checkout(self) -> Option<Checkout> {
        let response: CheckoutResponse = self.response.parse()?;
        Some(Checkout {
            sale_token: response.uuid.text(),
            qr_code: response.instructions.object::<Instructions>().plain(),
            id_rec: response.id_rec.text().or(self.id_rec.text()),
            facts: Vec::new(),
            notifications: None,
        })
    }
}

impl Instructions {
    /// Not trimmed or tidied: a space is part of the code.
    pub fn plain(&self) -> Option<String> {
        self.qr_code.object::<QrCode>().plain.parse()
    }
}

impl Balance {
    pub fn amount(&self) -> Option<Money> {
        self.balance.money()
    }
}

impl OneAuthorization {
    pub fn into_fact(self, at: Moment) -> Option<AuthorizationFact> {
        self.authorization.parse::<Authorization>()?.into_fact(at)
    }
}

impl Authorization {
    pub fn into_fact(self, at: Moment) -> Option<AuthorizationFact> {
        let payer: Payer = self.payer.object();
        Some(AuthorizationFact {
            id_rec: self.id_rec.text()?,
            particulars: AuthorizationTerms {
                plan_provider_id: self.contract.object::<Named>().id.text(),
                payer_name: payer.name.text(),
                payer_document: payer.document.document(),
                frequency: self.periodicity.frequency(),
                // Assumed: for a fixed authorization this is its exact amount.
                amount: self.minimum_amount.money().filter(|amount| *amount > Money::ZERO),
                first_date: self.initial_date.day(),
                last_date: self.final_date.day(),
                created_at: self.creation.read_moment(),
                retries: self.id_rec.retries(),
                ..AuthorizationTerms::default()
            },
            witness: FactSource::Read {
                at,
                state: self.status.authorization_state(),
                raw_state: self.status.text(),
                next_date: self.next_recurrence_date.day(),
            },
        })
    }
}

impl OneInstruction {
    pub fn into_facts(self, at: Moment) -> Option<(AuthorizationFact, ChargeFact)> {
        let schedule: Instruction = self.payment_schedule.parse()?;
        Instruction { authorization: self.authorization, sale: self.sale, ..schedule }
            .into_facts(at)
    }
}

impl Instruction {
    pub fn into_facts(self, at: Moment) -> Option<(AuthorizationFact, ChargeFact)> {
        let named = self.authorization.parse::<Authorization>()?.into_fact(at)?;
        let (state, sale) = (self.status.charge_state(), self.sale.object::<Named>());
        let is_sale_cancelled =
            state == ChargeState::Paid && sale.situation.text().as_deref() == Some("CANCELLED");
        let charge = ChargeFact {
            read_at: Some(at),
            raw_state: self.status.text(),
            instruction_id: Some(self.instruction_id.text()?),
            sale_token: sale.uuid.text(),
            due: self.due_date.day(),
            amount: self.amount.money(),
            end_to_end: self.end_to_end.text(),
            reason_code: if is_sale_cancelled {
                Some(SALE_CANCELLED.into())
            } else {
                self.rejection_code.text()
            },
            reason_text: self.rejection_reason.text(),
            created_at: self.creation.read_moment(),
            ..ChargeFact::bare(state, at)
        };
        Some((AuthorizationFact { witness: FactSource::Mention, ..named }, charge))
    }
}

impl Sale {
    pub fn into_read(self, sale_token: &str, at: Moment) -> SaleRead {
        let refunds: Refunds = self.refunds.object();
        let translate = |row: &Loose| {
            let row: RefundRow = row.parse()?;
            let created_at = row.creation.event_moment().unwrap_or(at);
            let asked = Refund::asked(row.uuid.text()?, sale_token, row.total.money()?, created_at);
            Some(Refund { state: row.status.refund_state(), ..asked })
        };
        let situation = self.situation.text();

        SaleRead {
            payment: (situation.as_deref() == Some("PAID"))
                .then(|| (self.total.money().or(self.amount.money()), at)),
            is_cancelled: situation.as_deref() == Some("CANCELLED"),
            refundable: refunds.available.money(),
            refunds: refunds
                .transactions
                .object::<Vec<Loose>>()
                .iter()
                .filter_map(translate)
                .collect(),
        }
    }
}

impl RefundAnswer {
    pub fn id(&self) -> Option<String> {
        self.uuid.text()
    }
}
