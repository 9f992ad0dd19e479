//! Which column is which.

use crate::{
    domain::{
        form::{Field, Form},
        imports::{COLUMNS, FileFault, column_name},
    },
    store::fold,
};

const NAMES: [(Field, &str); 10] = [
    (Field::Name, "nome nomecompleto pagador cliente name fullname payer payername"),
    (Field::Document, "cpfcnpj cpfoucnpj cnpjcpf cpf cnpj documento document taxid cpforcnpj"),
    (Field::Email, "email mail"),
    (Field::Phone, "telefone celular fone whatsapp phone telephone mobile phonenumber"),
    (Field::Plan, "plano plan planid"),
    (Field::Variable, "modalidade mode modality valuetype"),
    (Field::Amount, "valor valorr amount value"),
    (Field::FirstDate, "primeiracobranca datainicial firstcharge firstdate startdate initialdate"),
    (Field::LastDate, "datafinal finaldate lastdate enddate"),
    (Field::Reference, "referencia reference ref"),
];

pub struct Header {
    fields: Vec<Option<Field>>,
}

fn field_named(cell: &str) -> Option<Field> {
    let letters: String = fold(cell).chars().filter(char::is_ascii_alphanumeric).collect();
    NAMES
        .iter()
        .find(|(_, names)| names.split(' ').any(|name| name == letters))
        .map(|(field, _)| *field)
}

pub fn columns_named(cells: &[String]) -> usize {
    cells.iter().filter_map(|cell| field_named(cell)).count()
}

impl Header {
    pub fn read(cells: &[String]) -> Result<Self, FileFault> {
        let fields: Vec<Option<Field>> = cells.iter().map(|cell| field_named(cell)).collect();
        let times = |field: Field| fields.iter().filter(|found| **found == Some(field)).count();
        let missing: Vec<String> = COLUMNS
            .iter()
            .filter(|(field, _, required)| *required && times(*field) == 0)
            .map(|c| c.1.into())
            .collect();
        if !missing.is_empty() {
            return Err(FileFault::MissingColumns(missing));
        }
        match fields.iter().flatten().find(|field| times(**field) > 1) {
            Some(field) => Err(FileFault::RepeatedColumn(column_name(*field).into())),
            None => Ok(Self { fields }),
        }
    }

    /// A row's cells under their fields, less the marks that make a spreadsheet keep them as text.
    pub fn form(&self, cells: &[String]) -> Form {
        let named =
            self.fields.iter().zip(cells).filter_map(|(field, cell)| Some(((*field)?, cell)));
        named.fold(Form::default(), |form, (field, cell)| {
            let cell =
                cell.replace(['\u{200b}', '\u{feff}', '\u{200e}', '\u{202a}', '\u{202c}'], "");
            let cell = cell.trim();
            let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
            form.with(field, quoted.or(cell.strip_prefix('\'')).unwrap_or(cell))
        })
    }

    /// A comma inside an amount, unquoted, shifts every cell after it.
    pub fn is_overrun_by(&self, cells: &[String]) -> bool {
        cells.iter().skip(self.fields.len()).any(|cell| !cell.trim().is_empty())
    }
}
