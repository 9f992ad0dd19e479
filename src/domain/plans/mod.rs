pub mod split;

use serde::{Deserialize, Serialize};

use self::split::{Split, SplitKind};
use super::{
    authorizations::cycles::Frequency,
    form::{Fault, Field, Form, Reader, line, one_line, whole_number, yes_or_no},
    ids::PlanId,
    money::Money,
    pricing::Confirmations,
    problem::Problem,
    provider::Abilities,
    time::{Day, Moment},
};

/// What a plan says. `None` is a value that the provider did not give or, in an edit, one that
/// stays as it is.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct PlanTerms {
    pub title: Option<String>,
    pub description: Option<String>,
    pub frequency: Option<Frequency>,
    /// How many charges a new authorization has; 0 for no end.
    pub occurrences: Option<i64>,
    pub amount: Option<Money>,
    pub minimum: Option<Money>,
    pub joining_fee: Option<Money>,
    pub retries: Option<bool>,
    pub enabled: Option<bool>,
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub split: Option<Split>,
}

/// A plan as the provider reported it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PlanRead {
    pub provider_id: String,
    pub terms: PlanTerms,
    pub created_at: Option<Moment>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Plan {
    pub id: PlanId,
    pub provider_id: String,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub terms: PlanTerms,
    pub created_at: Option<Moment>,
    /// How many of its authorizations are live.
    pub live: i64,
    /// The day of its scheduled price, if it has one that is still open.
    pub price_change_day: Option<Day>,
}

impl Plan {
    pub fn name(&self) -> &str {
        self.terms.title.as_deref().unwrap_or(&self.provider_id)
    }

    pub fn is_enabled(&self) -> bool {
        self.terms.enabled != Some(false)
    }
}

/// The shortest and longest texts, and the most charges.
struct Limits {
    title: (usize, usize),
    description: (usize, usize),
    occurrences: i64,
}

impl Limits {
    /// What a provider that keeps plans documents for an update. It documents none for a new plan.
    const OF_AN_UPDATE: Self = Self { title: (3, 100), description: (5, 35), occurrences: 100 };
    const WIDE: Self = Self { title: (1, 255), description: (1, 255), occurrences: 600 };
}

macro_rules! each_term {
    (|$a:ident, $b:ident| $rule:expr, $left:expr, $right:expr) => {
        each_term!(@ |$a, $b| $rule, $left, $right; title description frequency occurrences amount
            minimum joining_fee retries enabled split)
    };
    (@ |$a:ident, $b:ident| $rule:expr, $left:expr, $right:expr; $($term:ident)+) => {
        PlanTerms { $($term: { let ($a, $b) = ($left.$term.clone(), $right.$term.clone()); $rule }),+ }
    };
}

impl PlanTerms {
    pub fn from_new_form(form: &Form, can: Abilities) -> Result<Self, Problem> {
        let mut reader = Reader::new(form);
        for field in [Field::Title, Field::Frequency, Field::Amount, Field::Retries] {
            reader.required(field, |_| Ok(()));
        }
        let mut terms = Self::read(&mut reader, Limits::WIDE);
        if can.splits {
            terms.split = Split::read(&mut reader).or(Some(Split::OFF));
            terms.check_split(&mut reader);
        }
        terms.occurrences.get_or_insert(0);
        terms.enabled = Some(form.is_on(Field::Enabled));
        terms.check_minimum(&mut reader);
        reader.finish(|| Some(terms))
    }

    /// Only what the form changes. The rest is not even checked: a plan made elsewhere may hold
    /// values that an edit would refuse.
    pub fn edit_from_form(&self, form: &Form, can: Abilities) -> Result<Self, Problem> {
        let before = self.to_form();
        let (untouched, touched): (Vec<Field>, Vec<Field>) = Self::EDITABLE
            .into_iter()
            .partition(|field| one_line(form.text(*field)) == one_line(before.text(*field)));
        let changed = form.clone().without(&untouched);
        let mut reader = Reader::new(&changed);
        let limits = if can.keeps_plans { Limits::OF_AN_UPDATE } else { Limits::WIDE };
        let mut edit = Self::read(&mut reader, limits);
        for field in touched.into_iter().filter(|field| form.text(*field).is_empty()) {
            match field {
                _ if can.keeps_plans => reader.refuse(field, Fault::CannotClear),
                Field::Description => edit.description = Some(String::new()),
                Field::Minimum => edit.minimum = Some(Money::ZERO),
                Field::JoiningFee => edit.joining_fee = Some(Money::ZERO),
                _ => reader.refuse(field, Fault::Required),
            }
        }
        if can.splits {
            edit.split = Split::read(&mut reader);
            self.with(&edit).check_split(&mut reader);
        }
        let edit = edit.changes_from(self);
        if edit.minimum.is_some() || edit.amount.is_some() {
            self.with(&edit).check_minimum(&mut reader);
        }
        reader.finish(|| Some(edit))
    }

    fn check_minimum(&self, reader: &mut Reader<'_>) {
        if let Some(amount) = self.amount.filter(|amount| self.minimum > Some(*amount)) {
            reader.refuse(Field::Minimum, Fault::Above(amount));
        }
    }

    /// For a form that was filled from these terms: the fields that its user has left alone, with their text in `present`.
    pub(crate) fn untouched_fields(&self, form: &Form, present: &Self) -> Vec<(Field, String)> {
        let (before, now) = (self.to_form(), present.to_form());
        let is_untouched =
            |field: &Field| one_line(form.text(*field)) == one_line(before.text(*field));
        // A split's kind, share and wallet mean something only together.
        let split = Split::FIELDS.into_iter().filter(|_| Split::FIELDS.iter().all(is_untouched));
        Self::EDITABLE
            .into_iter()
            .chain(split)
            .filter(is_untouched)
            .map(|field| (field, now.raw(field).to_owned()))
            .collect()
    }

    pub fn active_split(&self) -> Option<&Split> {
        self.split.as_ref().filter(|split| split.kind != SplitKind::Off)
    }

    pub fn check_split_fits(&self, confirmed: Confirmations) -> Result<(), Problem> {
        let both = self.active_split().zip(self.amount);
        both.map_or(Ok(()), |(split, amount)| {
            split.check_fits(confirmed, amount, Field::SplitShare)
        })
    }

    fn check_split(&self, reader: &mut Reader<'_>) {
        if let Some(amount) = self
            .amount
            .filter(|amount| self.split.as_ref().is_some_and(|split| split.swallows(*amount)))
        {
            reader.refuse(Field::SplitShare, Fault::SplitTooLarge(amount));
        }
    }

    pub fn to_form(&self) -> Form {
        let positive = |amount: Option<Money>| amount.filter(|amount| *amount > Money::ZERO);
        self.split
            .as_ref()
            .map_or(Form::default(), |split| split.fill(Form::default()))
            .with_some(Field::Title, self.title.as_deref())
            .with_some(Field::Description, self.description.as_deref())
            .with_some(Field::Frequency, self.frequency.map(Frequency::code))
            .with_some(Field::Occurrences, self.occurrences)
            .with_some(Field::Amount, positive(self.amount))
            .with_some(Field::Minimum, positive(self.minimum))
            .with_some(Field::JoiningFee, positive(self.joining_fee))
            .with_some(Field::Retries, self.retries)
    }

    pub fn with(&self, edit: &Self) -> Self {
        each_term!(|old, new| new.or(old), self, edit)
    }

    pub fn changes_from(&self, before: &Self) -> Self {
        each_term!(|new, old| if new == old { None } else { new }, self, before)
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    const EDITABLE: [Field; 8] = [
        Field::Title,
        Field::Description,
        Field::Frequency,
        Field::Occurrences,
        Field::Amount,
        Field::Minimum,
        Field::JoiningFee,
        Field::Retries,
    ];

    fn read(reader: &mut Reader<'_>, Limits { title, description, occurrences }: Limits) -> Self {
        Self {
            title: reader.optional(Field::Title, line(title.0, title.1)),
            description: reader.optional(Field::Description, line(description.0, description.1)),
            frequency: reader
                .optional(Field::Frequency, |code| Frequency::from_code(code).ok_or(Fault::Choice)),
            occurrences: reader.optional(Field::Occurrences, whole_number(0, occurrences)),
            amount: reader.optional(Field::Amount, Money::parse),
            minimum: reader.optional(Field::Minimum, Money::parse),
            joining_fee: reader.optional(Field::JoiningFee, Money::parse),
            retries: reader.optional(Field::Retries, yes_or_no),
            enabled: None,
            split: None,
        }
    }
}

/// What only the panel keeps of a plan.
#[cfg(feature = "ssr")]
#[derive(Debug, Clone, Default, PartialEq, Eq, sqlx::FromRow)]
pub(crate) struct PlanOptions {
    /// Its subscriptions go on by Pix when an invitation is not accepted, or a bank cancels an authorization.
    pub falls_back: bool,
    /// What its sign-up page calls the beneficiary. `None` if it does not ask for one.
    pub beneficiary_label: Option<String>,
    /// Its payers can cancel from their own page, for the end of the period that they were billed for.
    pub payer_may_leave: bool,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::provider::ProviderKind;

    fn premium() -> PlanTerms {
        PlanTerms {
            title: Some("Premium  Mensal".into()),
            description: Some("Uma descrição bem mais longa do que uma edição aceitaria".into()),
            amount: Some(2990.into()),
            minimum: Some(1000.into()),
            joining_fee: Some(Money::ZERO),
            ..PlanTerms::default()
        }
    }

    #[test]
    fn an_edit_holds_and_checks_only_what_changed() {
        let form = premium().to_form().with(Field::Amount, "34,9").with(Field::Minimum, "10");
        let only_the_price = PlanTerms { amount: Some(3490.into()), ..PlanTerms::default() };
        assert_eq!(
            premium().edit_from_form(&form, ProviderKind::PayMee.abilities()),
            Ok(only_the_price)
        );
    }

    #[test]
    fn an_edit_cannot_clear_a_value() {
        let form = premium().to_form().with(Field::Minimum, "");
        assert_eq!(
            premium().edit_from_form(&form, ProviderKind::PayMee.abilities()),
            Err(Problem::at(Field::Minimum, Fault::CannotClear))
        );
    }
}
