//! Which column is which: guessed from headers and values.

use super::{
    grid::Grid,
    header::{self, Certainty, Words},
    values,
};
use crate::workflows::imports::dates;
use crate::{
    domain::{form::Field, imports::Column, payers::contact::Phone, plans::Plan},
    store::fold,
};
use std::collections::HashSet;

/// How many rows, spread over the file, a guess looks at.
const ROWS_SAMPLED: usize = 200;
const SAMPLES_SHOWN: usize = 3;
pub const GUARDIAN: &str = "responsavel resp titular mae pai";
pub const PUPIL: &str = "aluno aluna estudante atleta paciente student";

/// With each of these named exactly, a file follows the template, and its other columns are notes.
const TEMPLATE: [Field; 6] =
    [Field::Name, Field::Document, Field::Plan, Field::Variable, Field::Amount, Field::FirstDate];

struct Candidate<'a> {
    words: Words,
    meaning: Option<(Field, Certainty)>,
    /// One for each sampled row.
    cells: Vec<&'a str>,
}

impl Candidate<'_> {
    /// Whether more than half of its values pass. An empty column gives `None`.
    fn mostly(&self, passes: impl Fn(&str) -> bool) -> Option<bool> {
        let filled = || self.cells.iter().filter(|cell| !cell.is_empty());
        let count = filled().count();
        (count > 0).then(|| 2 * filled().filter(|cell| passes(cell)).count() > count)
    }

    fn is_for(&self, field: Field) -> bool {
        self.meaning.is_some_and(|(own, _)| own == field)
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.cells
            .iter()
            .zip(&other.cells)
            .any(|(own, other)| !own.is_empty() && !other.is_empty() && own != other)
    }

    /// For a column whose header says nothing that fits. Money and dates are never told this way.
    fn field_by_values(&self, plans: &[String], has_header: bool) -> Option<Field> {
        let is = |passes: &dyn Fn(&str) -> bool| self.mostly(passes) == Some(true);
        let is_name =
            |cell: &str| cell.contains(' ') && !cell.contains(|c: char| c.is_ascii_digit());
        if self.words.has_any("vendedor emergencia emergency recado") {
            return None;
        }
        let is_status = |cell: &str| values::is_active(cell, None).is_some();
        let has_inactive =
            self.cells.iter().any(|cell| values::is_active(cell, None) == Some(false));
        [
            (Field::Document, is(&values::is_document)),
            (Field::Email, is(&|cell| values::email(&[cell]).is_some())),
            (
                Field::Phone,
                is(&|cell| {
                    Phone::parse(cell).is_ok_and(|phone| phone.is_mobile() || cell.contains('('))
                }),
            ),
            (Field::Variable, is(&|cell| values::mode(cell).is_ok())),
            (Field::Plan, is(&|cell| plans.contains(&fold(cell)))),
            (
                Field::Status,
                has_inactive
                    && is(&is_status)
                    && !self.words.has_any("pagamento cobranca boleto fatura parcela payment"),
            ),
            (Field::Name, !has_header && is(&is_name)),
        ]
        .into_iter()
        .find_map(|(field, fits)| fits.then_some(field))
    }
}

pub fn is_surname(header: &str) -> bool {
    let words = Words::of(header);
    words.has_any("sobrenome surname") || words.joined() == "lastname"
}

/// Whether each of the template's columns is there under its own name.
pub fn is_template(grid: &Grid) -> bool {
    let has_exact = |field: &Field| {
        grid.header.iter().any(|own| header::meaning(own) == Some((*field, Certainty::Exact)))
    };
    TEMPLATE.iter().all(has_exact)
}

/// What a column's header says of it, where its values bear that out.
fn meaning_of(
    grid: &Grid,
    index: usize,
    own: &Candidate<'_>,
    wanted: &[Field],
) -> Option<(Field, Certainty)> {
    let (field, certainty) = header::meaning(grid.header.get(index)?)?;
    let are = |passes: &dyn Fn(&str) -> bool| own.mostly(passes) == Some(true);
    let is_month = |cell: &str| values::fits(Field::Month, cell) && !values::is_digits(cell);
    let is_unique = || {
        let (mut seen, mut cells) =
            (HashSet::<&str>::new(), grid.lines.iter().map(|line| line.cell(index)));
        cells.all(|cell| cell.is_empty() || seen.insert(cell))
    };
    Some(match field {
        // "Referência" is as often a month as a code.
        Field::Reference | Field::FirstDate if wanted.contains(&Field::Month) && are(&is_month) => {
            (
                Field::Month,
                if field == Field::Reference { Certainty::Doubtful } else { Certainty::Likely },
            )
        }
        // "Matrícula" may also be the joining fee, or the day of joining.
        Field::Reference
            if certainty < Certainty::Exact
                && (are(&values::looks_like_money)
                    || are(&|cell| !values::is_digits(cell) && dates::date(cell).is_ok())) =>
        {
            return None;
        }
        Field::Reference
            if certainty < Certainty::Exact && wanted.contains(&Field::Name) && !is_unique() =>
        {
            (field, Certainty::Doubtful)
        }
        Field::Name if !wanted.contains(&field) && own.words.has_any(PUPIL) => {
            (Field::Beneficiary, Certainty::Likely)
        }
        // A gym's "Unidade" is its branch, and a building's is a flat.
        Field::Beneficiary
            if certainty < Certainty::Exact
                && !are(&|cell| cell.contains(|c: char| c.is_ascii_digit())) =>
        {
            return None;
        }
        _ => (field, certainty),
    })
    .filter(|(field, _)| wanted.contains(field))
}

/// A parent's name is usually only a note. It is the payer's if the document is that parent's too.
fn find_parent(found: &mut [Candidate<'_>], wanted: &[Field]) {
    let owns_document = |parent: &&str| {
        found.iter().any(|own| own.is_for(Field::Document) && own.words.has_any(parent))
    };
    let owners: Vec<&str> = ["mae", "pai"].into_iter().filter(owns_document).collect();
    for own in found.iter_mut().filter(|own| own.meaning.is_none() && wanted.contains(&Field::Name))
    {
        let is_either = own.words.has_any("mae") && own.words.has_any("pai");
        let is_owner = own.words.has_any(&owners.join(" "));
        if (is_owner || is_either)
            && own.mostly(|cell| values::fits(Field::Name, cell)) == Some(true)
        {
            own.meaning =
                Some((Field::Name, if is_owner { Certainty::Likely } else { Certainty::Doubtful }));
        }
    }
}

/// Beside a guardian's name, the pupil's is whom the subscription is for.
fn find_beneficiary(found: &mut [Candidate<'_>]) {
    let has = |field: Field, words: &str| {
        found.iter().any(|own| own.is_for(field) && own.words.has_any(words))
    };
    let is_guardians_document = has(Field::Document, GUARDIAN);
    let is_pupils_document = has(Field::Document, PUPIL) && !is_guardians_document;
    let has_one = found.iter().any(|own| own.is_for(Field::Beneficiary));
    if !has(Field::Name, GUARDIAN) || is_pupils_document || has_one {
        return;
    }
    for own in
        found.iter_mut().filter(|own| own.is_for(Field::Name) && !own.words.has_any(GUARDIAN))
    {
        if own.words.has_any(PUPIL) || is_guardians_document {
            own.meaning = Some((Field::Beneficiary, Certainty::Likely));
        }
    }
}

/// Columns that may be the amount though their header does not say so: a total, and in a file of amounts any
/// other money.
fn add_rival_amounts(found: &mut [Candidate<'_>], is_of_amounts: bool) {
    for own in found.iter_mut().filter(|own| own.meaning.is_none() && !own.words.is_a_balance()) {
        let is_total = own.words.has_any("total liquido")
            && own.mostly(|cell| values::money(cell).is_ok()) == Some(true);
        if is_total || is_of_amounts && own.mostly(values::looks_like_money) == Some(true) {
            own.meaning = Some((Field::Amount, Certainty::Doubtful));
        }
    }
}

/// One for each of the file's columns. Only `wanted` fields are looked for.
pub fn guess(grid: &Grid, wanted: &[Field], plans: &[Plan], is_command: bool) -> Vec<Column> {
    let step = grid.lines.len().div_ceil(ROWS_SAMPLED);
    let rows: Vec<Vec<&str>> = grid.lines.iter().step_by(step).map(|line| line.cells()).collect();
    let width = rows.iter().map(Vec::len).chain([grid.header.len()]).max().unwrap_or(0);
    let (mut columns, mut found): (Vec<Column>, Vec<Candidate<'_>>) = (0..width)
        .map(|index| {
            let header = grid.header.get(index).map_or("", String::as_str);
            let cells: Vec<&str> =
                rows.iter().map(|row| row.get(index).copied().unwrap_or("")).collect();
            let column = Column {
                header: if header.is_empty() { letters(index) } else { shortened(header) },
                samples: samples(&cells),
                field: None,
                doubt: None,
            };
            let own = Candidate { words: Words::of(header), meaning: None, cells };
            (column, Candidate { meaning: meaning_of(grid, index, &own, wanted), ..own })
        })
        .unzip();
    let is_template = is_template(grid);
    for own in &mut found {
        let is_unreadable = own.mostly(|cell| values::fits(Field::Amount, cell)) == Some(false);
        if let Some((Field::Amount, certainty)) = &mut own.meaning
            && is_unreadable
            && !is_template
        {
            // Left out, it would give every payer the plan's price.
            *certainty = Certainty::Doubtful;
            continue;
        }
        own.meaning = own.meaning.filter(|(field, certainty)| match certainty {
            // At a gym, "Frequência" is attendance.
            Certainty::Exact if is_template && *field != Field::Frequency => true,
            _ if is_template
                && ![
                    Field::Email,
                    Field::Phone,
                    Field::Status,
                    Field::Discount,
                    Field::DiscountUntil,
                    Field::Frequency,
                ]
                .contains(field) =>
            {
                false
            }
            // A gym's "Modalidade" is its plan, and "Cliente" may be a number.
            _ => own
                .mostly(|cell| values::fits(*field, cell))
                .unwrap_or(*certainty > Certainty::Doubtful),
        });
    }
    if !is_template {
        let titles: Vec<String> = plans.iter().map(|plan| fold(plan.name())).collect();
        add_guesses_by_values(&mut found, wanted, &titles, !grid.header.is_empty());
        find_parent(&mut found, wanted);
        find_beneficiary(&mut found);
        if !is_command {
            add_rival_amounts(&mut found, !wanted.contains(&Field::Name));
        }
    }
    for field in wanted {
        settle(*field, &found, &mut columns);
    }
    // A guardian's CPF does not go with a pupil's name.
    let is_guardians = |field: Field| {
        columns
            .iter()
            .zip(&found)
            .any(|(column, own)| column.field == Some(field) && own.words.has_any(GUARDIAN))
    };
    if is_guardians(Field::Document) && !is_guardians(Field::Name) {
        for column in columns.iter_mut().filter(|column| column.field == Some(Field::Name)) {
            column.doubt = column.field.take();
        }
    }

    columns
}

fn add_guesses_by_values(
    found: &mut [Candidate<'_>],
    wanted: &[Field],
    plans: &[String],
    has_header: bool,
) {
    let named: Vec<Field> = found.iter().filter_map(|own| Some(own.meaning?.0)).collect();
    for own in found.iter_mut().filter(|own| own.meaning.is_none()) {
        let is_money =
            own.mostly(values::looks_like_money) == Some(true) && !own.words.is_a_balance();
        own.meaning = match own.field_by_values(plans, has_header) {
            Some(field) => Some((field, Certainty::Likely)),
            None => is_money.then_some((Field::Amount, Certainty::Doubtful)),
        }
        .filter(|(field, _)| wanted.contains(field) && !named.contains(field));
    }
}

/// Gives the field its columns, or else marks those between which staff must choose.
fn settle(field: Field, found: &[Candidate<'_>], columns: &mut [Column]) {
    let certainty =
        |index: usize| found[index].meaning.filter(|own| own.0 == field).map(|own| own.1);
    let (surnames, mut rivals): (Vec<usize>, Vec<usize>) = (0..found.len())
        .filter(|index| certainty(*index).is_some())
        .partition(|index| field == Field::Name && is_surname(&columns[*index].header));
    if rivals.iter().any(|index| !columns[*index].samples.is_empty()) && field == Field::Amount {
        rivals.retain(|index| !columns[*index].samples.is_empty());
    }
    let all_pairs = |are_fine: &dyn Fn(&Candidate<'_>, &Candidate<'_>) -> bool| {
        rivals.iter().all(|a| rivals.iter().all(|b| a >= b || are_fine(&found[*a], &found[*b])))
    };
    let can_share = match field {
        Field::Email | Field::Phone | Field::Status | Field::Discount => true,
        // People in one column and companies in another.
        Field::Name => all_pairs(&|a, b| !a.overlaps(b)),
        Field::Document => {
            all_pairs(&|a, b| !a.overlaps(b) || a.words.has_any("cnpj") != b.words.has_any("cnpj"))
        }
        _ => rivals.len() < 2,
    };
    let exact: Vec<usize> = rivals
        .iter()
        .copied()
        .filter(|index| certainty(*index) == Some(Certainty::Exact))
        .collect();
    // Beside "Nome" or "Valor", a guardian's name or another price may be the one that is meant.
    let has_contender =
        field == Field::Amount || rivals.iter().any(|index| found[*index].words.has_any(GUARDIAN));
    let (chosen, is_sure) = match exact[..] {
        _ if can_share => (
            rivals.clone(),
            rivals.iter().all(|index| certainty(*index) > Some(Certainty::Doubtful)),
        ),
        [only] if !has_contender => (vec![only], true),
        _ => (rivals, false),
    };
    for index in chosen {
        (columns[index].field, columns[index].doubt) =
            (is_sure.then_some(field), (!is_sure).then_some(field));
    }
    for index in surnames {
        columns[index].field = Some(field);
    }
}

/// As a spreadsheet names its columns, up to `ZZ`.
pub(super) fn letters(index: usize) -> String {
    let letter = |number: usize| char::from(b'A' + (number % 26) as u8);
    (index / 26).checked_sub(1).map(letter).into_iter().chain([letter(index)]).collect()
}

fn shortened(text: &str) -> String {
    text.chars().take(80).collect()
}

fn samples(cells: &[&str]) -> Vec<String> {
    let mut samples: Vec<String> = Vec::new();
    for cell in cells.iter().filter(|cell| !cell.is_empty()).map(|cell| shortened(cell)) {
        if samples.len() < SAMPLES_SHOWN && !samples.contains(&cell) {
            samples.push(cell);
        }
    }
    samples
}
