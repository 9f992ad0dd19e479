//! Who issues receipts and yearly statements.

use super::{
    form::{Field, Form, Reader, line},
    payers::tax_id::TaxId,
    problem::Problem,
};

#[derive(Debug, Clone, Default, PartialEq, Eq, sqlx::FromRow)]
pub struct Merchant {
    pub name: Option<String>,
    pub document: Option<TaxId>,
    pub address: Option<String>,
}

impl Merchant {
    pub fn from_form(form: &Form) -> Result<Self, Problem> {
        let mut reader = Reader::new(form);
        let name = reader.required(Field::Name, line(2, 140));
        let document = reader.required(Field::Document, TaxId::parse);
        let address = reader.required(Field::Address, line(5, 250));
        reader.finish(|| Some(Self { name, document, address }))
    }

    pub fn is_complete(&self) -> bool {
        self.name.is_some() && self.document.is_some() && self.address.is_some()
    }

    /// Its name, its document and its address, as far as they are known.
    pub fn lines(&self) -> Vec<String> {
        let document = self.document.as_ref().map(|document| {
            format!("{} {document}", if document.as_str().len() == 11 { "CPF" } else { "CNPJ" })
        });
        [self.name.clone(), document, self.address.clone()].into_iter().flatten().collect()
    }
}
