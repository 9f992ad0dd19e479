//! Asaas's errors. They name no field, so the field is told by the error's code or its wording.

use crate::{
    domain::{
        form::{Fault, Field},
        problem::ProviderFault,
    },
    providers::{
        CallError,
        loose::{Loose, objects},
    },
};

const WRONG_KEY: &str = "invalid_access_token";

/// Words in lower case that point to a field. The first row that fits wins.
const CLUES: [(Field, &[&str]); 11] = [
    (Field::Document, &["cpf"]),
    (Field::Email, &["email", "e-mail"]),
    (Field::Phone, &["phone", "celular", "telefone"]),
    (Field::Name, &["invalid_name", "nome do cliente"]),
    (Field::Reference, &["contractid", "contrato"]),
    (Field::LastDate, &["finishdate", "data final", "data de término", "data de fim"]),
    (Field::FirstDate, &["startdate", "data de início", "data inicial"]),
    (Field::Validity, &["expirationseconds", "expiração"]),
    (Field::JoiningFee, &["originalvalue", "primeiro pagamento", "cobrança imediata"]),
    (Field::Retries, &["retrypolicy"]),
    (Field::Amount, &["value", "valor"]),
];

objects! {
    Errors { errors }
    ErrorItem { code, description }
}

pub fn refusal(body: &[u8]) -> Option<CallError> {
    let items: Vec<ErrorItem> = serde_json::from_slice::<Errors>(body).ok()?.errors.parse()?;
    if items.iter().any(|item| item.code.text().as_deref() == Some(WRONG_KEY)) {
        return Some(CallError::Failed(ProviderFault::Credentials));
    }
    let texts: Vec<String> = items.iter().filter_map(ErrorItem::text).collect();
    let fields =
        items.iter().filter_map(|item| Some((item.field()?, Fault::Provider(item.text()?))));
    (!texts.is_empty())
        .then(|| CallError::Refused { message: texts.join(" "), fields: fields.collect() })
}

pub fn is_about_reference(error: &CallError) -> bool {
    matches!(error, CallError::Refused { message, .. } if message.to_lowercase().contains("refer"))
}

impl ErrorItem {
    fn text(&self) -> Option<String> {
        self.description.text().or(self.code.text())
    }

    fn field(&self) -> Option<Field> {
        let words =
            format!("{} {}", self.code.text().unwrap_or_default(), self.text()?).to_lowercase();
        let fits = |clues: &[&str]| clues.iter().any(|clue| words.contains(clue));
        CLUES.iter().find(|(_, clues)| fits(clues)).map(|(field, _)| *field)
    }
}
