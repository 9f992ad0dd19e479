//! The person or company behind one CPF or CNPJ.

pub mod contact;
pub mod tax_id;
