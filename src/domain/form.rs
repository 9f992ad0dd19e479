//! What a person typed, and what can be wrong with it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{money::Money, problem::Problem};
use crate::domain::time::Day;

coded_enum! {
    Field {
        /// Tells a repeated submission from a new one.
        Key = "key",
        /// The page to return to.
        Back = "back",
        /// Set by the button that redraws a form without sending it, for browsers without scripts.
        Preview = "preview",
        /// Set by a form that is only a button, and so has nowhere to show a failure but a toast.
        Toast = "toast",
        /// The record that the form acts on.
        Id = "id",
        /// The values that the form was filled with.
        Base = "base",
        /// The latest state of the record that its user was shown.
        Seen = "seen",
        Choice = "choice",
        /// The second confirmation of a drastic change.
        Confirm = "confirm",
        /// The list that a bulk action is for, as a query string.
        Filter = "filter",
        /// The idRec of the authorization that an invitation is to replace.
        Replaces = "replaces",
        Day = "day",
        /// How a form gives its date: `now`, `day` for the one in `Day`, or a date that it offered.
        When = "when",
        ChurnReason = "churn_reason",
        /// Set by the button that saves a worklist item's note without closing the item.
        KeepOpen = "keep_open",
        Email = "email",
        Password = "password",
        NewPassword = "new_password",
        Code = "code",
        PasswordAgain = "password_again",
        Token = "token",
        Title = "title",
        Description = "description",
        Frequency = "frequency",
        Occurrences = "occurrences",
        Amount = "amount",
        Minimum = "minimum",
        JoiningFee = "joining_fee",
        Retries = "retries",
        Enabled = "enabled",
        Plan = "plan",
        Name = "name",
        Document = "document",
        Phone = "phone",
        Variable = "variable",
        FirstDate = "first_date",
        LastDate = "last_date",
        Reference = "reference",
        Validity = "validity",
        PayNow = "pay_now",
        Reason = "reason",
 SplitKind = "split_kind",
        SplitShare = "split_share",
        SplitWallet = "split_wallet",
        /// That the provider's fee fits in what a fixed split leaves.
        ConfirmSplit = "confirm_split",
        Rounding = "rounding",
        /// Whether a repricing changes the plans' own prices too.
        WithPlans = "with_plans",
        Url = "url",
        /// One row of a bulk change.
        Line = "line",
        Mode = "mode",
        Rejoining = "rejoining",
/// The subscription that a new invitation goes on with.
Subscription = "subscription",
Beneficiary = "beneficiary",
DueDay = "due_day",
Due = "due",
Note = "note",
Payer = "payer",
/// Whether an invoice is owed again once its money has gone back.
DebtStands = "debt_stands",
/// That what a payment leaves of its invoice is forgiven.
WaiveRest = "waive_rest",
/// That what is left of a payment goes to the payer's other unpaid invoices.
PayOthers = "pay_others",
        Discount = "discount",
        DiscountUntil = "discount_until",
        DiscountCycles = "discount_cycles",
        Collection = "collection",
        /// Whether a subscription goes on by Pix when its authorization comes to nothing.
        FallsBack = "falls_back_to_pix",
        Month = "month",
        Year = "year",
        Address = "address",
        /// What a file says of a payer, such as "Ativo" or "Cancelado".
        Status = "status",
        /// Which of a workbook's sheets to read.
        Sheet = "sheet",
        /// Whether a file's amount for a variable payer is their price or their minimum.
        AmountMeaning = "amount_meaning",
        /// Whether a file's bare numbers are discounts in percent or in reais.
        DiscountUnit = "discount_unit",
        TradeName = "trade_name",
        FeeWord = "fee_word",
        TermsUrl = "terms_url",
        PrivacyUrl = "privacy_url",
        Consent = "consent",
        PayerMayLeave = "payer_may_leave",
        ReplaceLink = "replace_link",
    }
}

impl Field {
    pub fn input_name(self) -> String {
        format!("form[{}]", self.code())
    }

    pub(crate) fn of_input(name: &str) -> Option<Self> {
        Self::from_code(name.strip_prefix("form[")?.strip_suffix(']')?)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    Required,
    Length {
        min: usize,
        max: usize,
    },
    ControlCharacter,
    WholeNumber {
        min: i64,
        max: i64,
    },
    Choice,
    Amount,
    ThirdDecimal,
    NotPositive,
    AmountTooLarge,
    Above(Money),
    BelowMinimum(Money),
    Unchanged,
    Drastic,
    MustBe(String),
    CannotClear,
    DocumentShape,
    DocumentDigits,
    Email,
    EmailAccent,
    Phone,
    Date,
    DateInPast,
    /// It must be one of these two days, or between them.
    DateOutside(Day, Day),
    BeforeFirstDate,
    ReferenceCharacters,
    Taken,
    PlanDisabled,
    PlanWithoutFrequency,
    PasswordsDiffer,
    WrongPassword,
    WrongCode,
    UnknownPlan,
    AmbiguousPlan,
    Mode,
    Scientific,
    DateSerial,
    OtherTerms,
    Garbled,
    AmbiguousDocument,
    AmbiguousAmount,
    TwoDocuments,
    Percentage,
    Url,
    /// Plain HTTP to a host that is not known to be on this machine or a private network.
    PlainHttp,
    /// A link-local address, or another that no receiver can have.
    ReservedAddress,
    /// There are already this many.
    TooMany(usize),
    Wallet,
    /// A fixed split must be less than this.
    SplitTooLarge(Money),
    /// A charge must be more than its plan's fixed split, which is this.
    NotAboveSplit(Money),
    /// A fixed split leaves only this for the provider's fee.
    SplitLeavesLittle(Money),
    OtherFrequency,
    /// This many of a plan's payers follow its price, at the frequency that they authorized.
    FrequencyInUse(i64),
    /// The subscription is billed until this day.
    AlreadyBilled(Day),
    PlanWithoutFirstPayment,
    /// It has neither a percent sign nor `R$`.
    Discount,
    /// A discount in reais must be less than this price.
    DiscountTooLarge(Money),
    DateAndCycles,
    /// It would end before this cycle, the first that it can reach.
    BeforeFirstCycle(Day),
    DiscountNeedsVariable,
    DiscountNeedsFixed,
    DiscountOffPlanPrice,
    NotItsDueDay(Day),
    /// A minimum may be no more than this discounted price.
    MinimumAboveDiscount(Money),
    /// The first date must be this day or later.
    TooSoonForDiscount(Day),
    /// The cycle of this day is paid, or its debit can no longer be stopped.
    CannotSkip(Day),
    /// The payer paid this first payment for an authorization that came to nothing.
    AlreadyPaid(Money),
    /// A cell has a formula, and the file does not have its result.
    Formula,
    PriceOrMinimum,
    PercentOrReais,
    /// A variable payer's own price is above the plan's, which is this.
    AbovePlan(Money),
    /// A row's price and its discount do not agree.
    PriceAndDiscount,
    TwoDiscounts,
    Month,
    /// A weekly plan has several cycles in a month.
    NeedsDueDate,
    /// The merchant's terms must be accepted.
    Consent,
    /// The provider's own words.
    Provider(String),
}

/// Drops the faults that an edit may have mended: the field's own, and those that compare another field with it.
pub(crate) fn clear_faults(faults: &mut Vec<(Field, Fault)>, edited: Field) {
    faults.retain(|(field, fault)| {
        let compared_with: &[Field] = match (field, fault) {
            (_, Fault::PasswordsDiffer) => &[Field::NewPassword],
            (_, Fault::BeforeFirstDate | Fault::BeforeFirstCycle(_)) => &[Field::FirstDate],
            (Field::Minimum, Fault::Above(_)) => &[Field::Amount],
            (_, Fault::SplitTooLarge(_)) => &[Field::Amount, Field::SplitKind],
            (_, Fault::DiscountTooLarge(_)) => &[Field::Amount, Field::Plan],
            (_, Fault::DateAndCycles) => &[Field::DiscountUntil],
            (
                _,
                Fault::MinimumAboveDiscount(_)
                | Fault::DiscountNeedsVariable
                | Fault::DiscountNeedsFixed
                | Fault::TooSoonForDiscount(_),
            ) => &[Field::Discount, Field::DiscountUntil, Field::DiscountCycles],
            _ => &[],
        };
        *field != edited && !compared_with.contains(&edited)
    });
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Form(BTreeMap<String, String>);

impl Form {
    /// From the inputs of an HTML form, which are named `form[FIELD]`.
    pub fn from_inputs(inputs: impl Iterator<Item = (String, String)>) -> Self {
        Self(
            inputs
                .filter_map(|(name, value)| {
                    Some((Field::of_input(&name)?.code().to_owned(), value))
                })
                .collect(),
        )
    }

    /// A field exactly as typed.
    pub fn raw(&self, field: Field) -> &str {
        self.0.get(field.code()).map_or("", String::as_str)
    }

    pub fn text(&self, field: Field) -> &str {
        self.raw(field).trim()
    }

    pub fn is_on(&self, field: Field) -> bool {
        self.text(field) == "true"
    }

    /// Without the fields that are empty.
    #[cfg(feature = "ssr")]
    pub(crate) fn filled(mut self) -> Self {
        self.0.retain(|_, value| !value.is_empty());
        self
    }

    pub fn set(&mut self, field: Field, value: impl ToString) {
        self.0.insert(field.code().to_owned(), value.to_string());
    }

    pub fn with(mut self, field: Field, value: impl ToString) -> Self {
        self.set(field, value);
        self
    }

    pub fn with_some(self, field: Field, value: Option<impl ToString>) -> Self {
        self.with(field, value.map(|value| value.to_string()).unwrap_or_default())
    }

    /// Less what must never come back in a page.
    pub(crate) fn without_secrets(self) -> Self {
        self.without(&[
            Field::Password,
            Field::NewPassword,
            Field::PasswordAgain,
            Field::Code,
            Field::Token,
        ])
    }

    pub fn without(mut self, fields: &[Field]) -> Self {
        for field in fields {
            self.0.remove(field.code());
        }
        self
    }

    /// One field's value, for forms that need only one.
    pub fn read<T>(
        &self,
        field: Field,
        parse: impl FnOnce(&str) -> Result<T, Fault>,
    ) -> Result<T, Problem> {
        parse(self.text(field)).map_err(|fault| Problem::at(field, fault))
    }
}

/// Collects the faults of values that are already typed, so that all are told at once.
#[derive(Default)]
pub struct Faults(Vec<(Field, Fault)>);

impl Faults {
    pub fn check<T>(&mut self, field: Field, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.0.push((field, fault))).ok()
    }

    /// `build` may use `?` on any checked value: it only runs when none had a fault.
    pub fn finish<T>(self, build: impl FnOnce() -> Option<T>) -> Result<T, Problem> {
        self.0.is_empty().then(build).flatten().ok_or(Problem::Invalid(self.0))
    }
}

/// Reads a form field by field and collects every fault, so that all are shown at once.
pub struct Reader<'a> {
    form: &'a Form,
    faults: Faults,
}

impl<'a> Reader<'a> {
    pub fn new(form: &'a Form) -> Self {
        Self { form, faults: Faults::default() }
    }

    pub fn required<T>(
        &mut self,
        field: Field,
        parse: impl FnOnce(&str) -> Result<T, Fault>,
    ) -> Option<T> {
        let text = self.form.text(field);
        let parsed = if text.is_empty() { Err(Fault::Required) } else { parse(text) };
        self.faults.check(field, parsed)
    }

    pub fn optional<T>(
        &mut self,
        field: Field,
        parse: impl FnOnce(&str) -> Result<T, Fault>,
    ) -> Option<T> {
        if self.form.text(field).is_empty() { None } else { self.required(field, parse) }
    }

    pub fn refuse(&mut self, field: Field, fault: Fault) {
        self.faults.0.push((field, fault));
    }

    /// `build` may use `?` on any required field: it only runs when none had a fault.
    pub fn finish<T>(self, build: impl FnOnce() -> Option<T>) -> Result<T, Problem> {
        self.faults.finish(build)
    }
}

/// Text with its runs of white space closed up.
pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<&str>>().join(" ")
}

/// Zero-width characters, marks of direction, the soft hyphen and blank fillers.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{2800}' | '\u{3164}' | '\u{feff}')
}

pub fn line(min: usize, max: usize) -> impl Fn(&str) -> Result<String, Fault> {
    move |typed| match one_line(typed) {
        text if text.chars().all(|c| c == ' ' || is_invisible(c)) => Err(Fault::Required),
        text if text.contains(char::is_control) => Err(Fault::ControlCharacter),
        text if (min..=max).contains(&text.chars().count()) => Ok(text),
        _ => Err(Fault::Length { min, max }),
    }
}

pub fn whole_number(min: i64, max: i64) -> impl Fn(&str) -> Result<i64, Fault> {
    move |typed| {
        let number = typed.parse().ok().filter(|number| (min..=max).contains(number));
        number.ok_or(Fault::WholeNumber { min, max })
    }
}

pub fn yes_or_no(typed: &str) -> Result<bool, Fault> {
    typed.parse().map_err(|_| Fault::Choice)
}

/// Why something was cancelled or refunded, as sent to the provider.
pub fn reason(typed: &str) -> Result<String, Fault> {
    line(3, 140)(typed)
}

/// The address of a page on another site.
#[cfg(feature = "ssr")]
pub(crate) fn web_address(typed: &str) -> Result<String, Fault> {
    let is_web = |url: &url::Url| {
        ["http", "https"].contains(&url.scheme()) && url.username().is_empty() && typed.len() <= 500
    };
    url::Url::parse(typed).ok().filter(is_web).map(String::from).ok_or(Fault::Url)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_clears_its_own_fault_and_those_that_compare_with_it() {
        let left_after = |edited| {
            let mut faults = vec![
                (Field::Email, Fault::Email),
                (Field::PasswordAgain, Fault::PasswordsDiffer),
                (Field::LastDate, Fault::BeforeFirstDate),
            ];
            clear_faults(&mut faults, edited);
            faults.into_iter().map(|(field, _)| field).collect::<Vec<_>>()
        };
        assert_eq!(left_after(Field::Email), [Field::PasswordAgain, Field::LastDate]);
        assert_eq!(left_after(Field::NewPassword), [Field::Email, Field::LastDate]);
        assert_eq!(left_after(Field::FirstDate), [Field::Email, Field::PasswordAgain]);
    }
}
