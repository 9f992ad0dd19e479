//! Who the merchant is, as payers' pages, receipts and e-mails show it.

use imagesize::ImageType;

use super::{
    form::{Fault, Field, Form, Reader, line, web_address},
    payers::{contact::Phone, tax_id::TaxId},
    problem::Problem,
};

pub const MAX_LOGO_BYTES: usize = 200 * 1024;
pub const MAX_LOGO_PIXELS: usize = 2000;
pub const LOGO_PATH: &str = "/logo";

#[derive(Debug, Clone, Default, PartialEq, Eq, sqlx::FromRow)]
pub struct Merchant {
    /// Its legal name.
    pub name: Option<String>,
    pub trade_name: Option<String>,
    pub document: Option<TaxId>,
    pub address: Option<String>,
    pub phone: Option<String>,
    /// What it calls a cycle's fee, in lower case.
    pub fee_word: Option<String>,
    pub terms_url: Option<String>,
    pub privacy_url: Option<String>,
    pub logo_id: Option<i64>,
    /// Where payers' e-mail is read.
    pub reply_to: Option<String>,
}

impl Merchant {
    pub fn from_form(form: &Form) -> Result<Self, Problem> {
        let mut reader = Reader::new(form);
        let merchant = Self {
            name: reader.required(Field::Name, line(2, 140)),
            trade_name: reader.optional(Field::TradeName, line(2, 60)),
            document: reader.optional(Field::Document, TaxId::parse),
            address: reader.optional(Field::Address, line(5, 250)),
            phone: reader.optional(Field::Phone, parse_phone),
            fee_word: reader.optional(Field::FeeWord, line(3, 30)).map(|word| word.to_lowercase()),
            terms_url: reader.optional(Field::TermsUrl, web_address),
            privacy_url: reader.optional(Field::PrivacyUrl, web_address),
            ..Self::default()
        };
        reader.finish(|| Some(merchant))
    }

    pub fn is_complete(&self) -> bool {
        self.name.is_some() && self.document.is_some() && self.address.is_some()
    }

    /// The name that payers know it by.
    pub fn known_as(&self) -> Option<&str> {
        self.trade_name.as_deref().or(self.name.as_deref())
    }

    /// What heads a page or signs a message, whether or not it has given a name.
    pub fn brand(&self) -> &str {
        self.known_as().unwrap_or("Pix Automático")
    }

    pub fn logo_path(&self) -> Option<String> {
        self.logo_id.map(|id| format!("{LOGO_PATH}?v={id}"))
    }

    /// Its word for a fee, to start a sentence with.
    pub fn fee_title(&self) -> Option<String> {
        let mut letters = self.fee_word.as_deref()?.chars();
        Some(letters.next()?.to_uppercase().chain(letters).collect())
    }

    /// Its legal name, its document, its address and its phone, as far as they are known.
    pub fn lines(&self) -> Vec<String> {
        let document = self.document.as_ref().map(|document| {
            format!("{} {document}", if document.is_company() { "CNPJ" } else { "CPF" })
        });
        let name = self.name.clone().or(self.trade_name.clone());
        [name, document, self.address.clone(), self.phone.clone()].into_iter().flatten().collect()
    }

    /// As [`Self::lines`], to follow its brand.
    pub fn contact_lines(&self) -> Vec<String> {
        self.lines().into_iter().filter(|line| line != self.brand()).collect()
    }

    /// Everything that an administrator typed, for the audit trail.
    pub fn settings(&self) -> Vec<String> {
        let others = [&self.trade_name, &self.fee_word, &self.terms_url, &self.privacy_url];
        self.lines().into_iter().chain(others.into_iter().flatten().cloned()).collect()
    }

    /// What a sign-up must accept. `None` if there is nothing to.
    pub fn documents(&self) -> Option<Documents> {
        (self.terms_url.is_some() || self.privacy_url.is_some()).then(|| Documents {
            terms_url: self.terms_url.clone(),
            privacy_url: self.privacy_url.clone(),
        })
    }
}

/// A company may have a service number, such as 0800, which no payer has.
fn parse_phone(typed: &str) -> Result<String, Fault> {
    let digits: String = typed.chars().filter(|c| !" -.".contains(*c)).collect();
    let is_service = digits.bytes().all(|byte| byte.is_ascii_digit())
        && matches!(
            (digits.len(), digits.get(..3)),
            (11, Some("080" | "030")) | (8, Some("300" | "400" | "402"))
        );
    if is_service { line(8, 20)(typed) } else { Phone::parse(typed).map(|phone| phone.to_string()) }
}

/// Where the merchant's terms and its privacy notice are.
#[derive(Debug, Clone, PartialEq, Eq, sqlx::FromRow)]
pub struct Documents {
    pub terms_url: Option<String>,
    pub privacy_url: Option<String>,
}

impl Documents {
    /// What the sign-up's box posts, so that a consent is to the documents that the page showed.
    pub fn version(&self) -> String {
        format!(
            "{} {}",
            self.terms_url.as_deref().unwrap_or("-"),
            self.privacy_url.as_deref().unwrap_or("-")
        )
    }
}

#[derive(sqlx::FromRow)]
pub struct Logo {
    pub media_type: String,
    pub bytes: Vec<u8>,
}

impl Logo {
    /// Its type is read from its bytes. SVG is not among the types, since it can carry a script.
    pub fn from_upload(bytes: &[u8]) -> Result<Self, Problem> {
        let media_type = match imagesize::image_type(bytes) {
            Ok(ImageType::Png) => "image/png",
            Ok(ImageType::Jpeg) => "image/jpeg",
            Ok(ImageType::Webp) => "image/webp",
            _ => return Err(Problem::BadLogo),
        };
        let fits = imagesize::blob_size(bytes)
            .is_ok_and(|size| (1..=MAX_LOGO_PIXELS).contains(&size.width.max(size.height)));
        match fits && bytes.len() <= MAX_LOGO_BYTES {
            true => Ok(Self { media_type: media_type.into(), bytes: bytes.into() }),
            false => Err(Problem::BadLogo),
        }
    }
}
