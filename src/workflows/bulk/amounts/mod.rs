//! A file of one-off amounts, for merchants who bill by use. Each row is for one named cycle, so sending a
//! file again sets that cycle again and no other.

mod cycles;

use self::cycles::{coming, named_cycle, one_off, other_amount};
use crate::workflows::imports::dates;
use std::{collections::HashSet, sync::Arc};

use super::{skip_on_problem, stage};
use crate::{
    domain::{
        accounts::Staff,
        bulk::{BulkRow, BulkTerms, DetailedRow, MAX_BULK_ROWS, RowState},
        form::{Fault, Field},
        ids::{BulkId, SubscriptionId, UserId},
        imports::{FileFault, ImportState, Reading},
        ledger::Ledger,
        money::Money,
        payers::tax_id::TaxId,
        problem::Problem,
        reports::Month,
        subscriptions::Subscription,
        time::Day,
    },
    store::fold,
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        imports::{
            file::{self, FileOptions, in_background},
            table::{Record, Table},
        },
        subscriptions::{self, amounts::SetCycleAmount},
    },
};

pub(crate) const FIELDS: [Field; 6] =
    [Field::Id, Field::Reference, Field::Document, Field::Beneficiary, Field::Amount, Field::Month];
/// A row names its subscription by any of these.
const KEYS: [Field; 3] = [Field::Id, Field::Reference, Field::Document];

/// There is no table while the reading has a question.
fn read(
    file: &[u8],
    options: &FileOptions,
    present: Month,
) -> std::result::Result<(Reading, Option<Table>), FileFault> {
    let (mut reading, table) = file::open(file, options, (&FIELDS, &[Field::Amount]), &[])?;
    let Some(table) = table else { return Ok((reading, None)) };
    if table.grid.lines.len() > MAX_BULK_ROWS {
        return Err(FileFault::TooManyForBulk);
    }
    let layout = &mut reading.layout;
    layout.question = match layout.defaults.text(Field::Month) {
        _ if !KEYS.iter().any(|field| table.has(*field)) => {
            Some(Problem::File(FileFault::MissingColumns(vec![
                "referencia / cpf_cnpj / id_rec".into(),
            ])))
        }
        "" => (!table.has(Field::Month)).then(|| Problem::at(Field::Month, Fault::Required)),
        typed => dates::month(typed, present).err().map(|fault| Problem::at(Field::Month, fault)),
    };
    let table = layout.question.is_none().then_some(table);
    Ok((reading, table))
}

pub(crate) async fn preview(
    panel: &Panel,
    staff: &Staff,
    (file_name, file): (&str, Arc<[u8]>),
    options: FileOptions,
) -> Result<BulkId> {
    let (bytes, present) = (file.clone(), Month::of(panel.clock.today()));
    let (reading, table) = in_background(move || read(&bytes, &options, present)).await?;
    let records: Vec<Record<'_>> = table.iter().flat_map(|table| table.records(0)).collect();
    let listed: HashSet<&str> = records.iter().map(|own| own.first(Field::Reference)).collect();
    let mut rows: Vec<DetailedRow> = Vec::new();
    for record in &records {
        let keys: Vec<&str> =
            KEYS.iter().map(|field| record.first(*field)).filter(|key| !key.is_empty()).collect();
        let mut own = DetailedRow::from(BulkRow::labelled(
            record.number(),
            keys.join(" · ").chars().take(120).collect(),
        ));
        let planned =
            plan(panel, (record, &listed), reading.layout.defaults.text(Field::Month), &mut own)
                .await;
        skip_on_problem(&mut own.row, planned)?;
        if own.row.state == RowState::Ready && reading.left_out.contains(&own.row.line) {
            own.row.state = RowState::LeftOut;
        }
        rows.push(own);
    }
    skip_repeated(&mut rows);
    let terms = BulkTerms::Amounts {
        file_name: file_name.chars().take(120).collect(),
        digest: String::new(),
    };
    let id = stage(panel, staff, terms, rows).await?;
    let mut tx = panel.store.write().await?;
    tx.save_bulk_file(id, &file, &reading).await?;
    tx.commit().await?;
    Ok(id)
}

/// The new preview has a new id, so that a page which still shows the old one cannot confirm it unseen.
pub(crate) async fn preview_again(
    panel: &Panel,
    staff: &Staff,
    id: BulkId,
    options: FileOptions,
) -> Result<BulkId> {
    let _lock = panel.locks.take(&format!("bulk:{id}")).await;
    let Some(bulk) = panel.store.bulk_change(id).await? else {
        // The first click of a double one has replaced it, or another tab has.
        let newer = panel.store.bulk_change_replacing(id).await?.ok_or(Problem::NotFound)?;
        return Box::pin(preview_again(panel, staff, newer, options)).await;
    };
    let kept = panel.store.bulk_file(id).await?.zip(panel.store.bulk_reading(id).await?);
    let (Some((file, earlier)), BulkTerms::Amounts { file_name, .. }, ImportState::Preview) =
        (kept, &bulk.terms, bulk.state)
    else {
        return Err(Problem::WrongState);
    };
    let options =
        options.after(&earlier, panel.store.bulk_lines_left_out(id, &earlier.left_out).await?);
    let new = preview(panel, staff, (file_name, file.into()), options).await?;
    let mut tx = panel.store.write().await?;
    tx.replace_bulk_change(id, new).await?;
    tx.commit().await?;
    Ok(new)
}

/// Two rows for one cycle may be meant as a sum or as a correction, so neither is taken.
fn skip_repeated(rows: &mut [DetailedRow]) {
    let cycle = |own: &DetailedRow| {
        own.details.subscription_id.zip(own.details.asked_day).map(|(id, day)| (id.0, day))
    };
    let mut seen: HashSet<(i64, Day)> = HashSet::new();
    let repeated: HashSet<(i64, Day)> =
        rows.iter().filter_map(cycle).filter(|one| !seen.insert(*one)).collect();
    for own in rows.iter_mut().filter(|own| cycle(own).is_some_and(|one| repeated.contains(&one))) {
        (own.row.state, own.row.problem) = (RowState::Skipped, Some(Problem::RepeatedInFile));
    }
}

/// `reference` is the row's, or `None` to do without it.
async fn find(
    panel: &Panel,
    record: &Record<'_>,
    reference: Option<&str>,
) -> Result<(Ledger, Subscription)> {
    let given = |field: Field| Some(record.first(field)).filter(|text| !text.is_empty());
    let document = given(Field::Document).map(|_| TaxId::parse(&record.document()?));
    let document = document.transpose().map_err(|fault| Problem::at(Field::Document, fault))?;
    let (wanted, mut found) =
        (fold(&record.joined(Field::Beneficiary)), Vec::<(Ledger, Subscription)>::new());
    for (id, ledger) in panel
        .store
        .subscriptions_matching(
            given(Field::Id),
            (reference, record.has_enrolment_number()),
            document.as_ref(),
        )
        .await?
    {
        let ledger = panel.store.ledger(ledger).await?;
        let is_for_another = |own: &&Subscription| {
            !wanted.is_empty()
                && own.beneficiary.as_deref().is_some_and(|name| fold(name) != wanted)
        };
        found.extend(
            ledger
                .subscription(id)
                .filter(|own| !is_for_another(own))
                .cloned()
                .map(|own| (ledger.clone(), own)),
        );
    }
    if !wanted.is_empty() && found.iter().any(|(_, own)| own.beneficiary.is_some()) {
        found.retain(|(_, own)| own.beneficiary.is_some());
    }
    let count = found.len();
    found.pop().filter(|_| count == 1).ok_or(Problem::LiveMatches(count))
}

/// `listed` has the references of all the file's rows.
async fn plan(
    panel: &Panel,
    (record, listed): (&Record<'_>, &HashSet<&str>),
    file_month: &str,
    own: &mut DetailedRow,
) -> Result<()> {
    let unusable = [
        (record.is_total(), Problem::TotalRow),
        (record.is_hidden(), Problem::HiddenRow),
        (record.is_shifted(), Problem::RowTooLong),
    ];
    if let Some((_, problem)) = unusable.into_iter().find(|one| one.0) {
        return Err(problem);
    }
    let (reference, now) =
        (Some(record.first(Field::Reference)).filter(|text| !text.is_empty()), panel.clock.now());
    let ((ledger, subscription), unknown) = match find(panel, record, reference).await {
        // The panel may never have been told the merchant's enrolment numbers.
        Err(Problem::LiveMatches(0))
            if let Some(number) = reference
                && record.has_enrolment_number()
                && !panel.store.knows_reference(number).await? =>
        {
            let found = find(panel, record, None).await?;
            // Another row names that subscription, so this one is a sibling's.
            if found.1.reference().is_some_and(|its| listed.contains(its)) {
                return Err(Problem::LiveMatches(0));
            }
            (found, reference)
        }
        found => (found?, None),
    };
    super::name_subscription(own, &ledger, &subscription);
    let typed =
        Some(record.first(Field::Month)).filter(|cell| !cell.is_empty()).unwrap_or(file_month);
    let period = dates::month(typed, Month::of(now.day()))
        .map_err(|fault| Problem::at(Field::Month, fault))?;
    let amount = *own
        .row
        .new_amount
        .insert(record.amount().map_err(|fault| Problem::at(Field::Amount, fault))?);
    let asked = named_cycle(&ledger, &subscription, period, now)?;
    (own.details.asked_day, own.row.day) = (Some(asked.cycle), Some(asked.cycle));
    own.row.problem = record.is_rounded(Field::Amount).then_some(Problem::RoundedAmount);

    cycles::plan(
        &subscription,
        (asked, amount),
        &panel.store.amounts_sent(subscription.id).await?,
        now,
        own,
    )?;

    // By its CPF alone, the row could be for a sibling who has no subscription.
    let (name, has_key) = (
        record.joined(Field::Beneficiary),
        KEYS[..2].iter().any(|field| !record.first(*field).is_empty()),
    );
    let is_unsure = subscription.beneficiary.is_none()
        && !has_key
        && !name.is_empty()
        && fold(&name) != fold(&own.row.label);
    let doubt = unknown
        .map(|number| Problem::UnknownReference(number.into()))
        .or(is_unsure.then_some(Problem::NoBeneficiary(name)));
    if doubt.is_some()
        && matches!(own.row.state, RowState::Ready | RowState::Scheduled | RowState::Occupied)
    {
        own.row.problem = doubt;
        if own.row.state == RowState::Ready {
            own.row.state = RowState::Check;
        }
    }
    Ok(())
}

/// Safe to repeat: a second amount for the same cycle replaces the first.
pub(super) async fn set(panel: &Panel, user: UserId, own: &DetailedRow) -> Result<RowState> {
    let (day, amount): (Day, Money) =
        own.row.day.zip(own.row.new_amount).ok_or(Problem::WrongState)?;
    let id = subscription_of(panel, own).await?;
    let all = coming(&subscriptions::load(panel, id).await?, day, panel.clock.now());
    let cycle = all
        .iter()
        .find(|one| one.cycle == day && one.is_open())
        .ok_or(Problem::ChangedSincePreview)?;
    let other = other_amount(
        cycle,
        own.details.asked_day.unwrap_or(day),
        &panel.store.amounts_sent(id).await?,
    );
    // Either an amount that nobody was shown would be lost, or one that has gone would be added. An earlier
    // release's row does not say what was shown.
    let adds_some = own.details.is_added && own.details.other_amount != Some(amount);
    let is_outdated = own.details.subscription_id.is_some()
        && other != own.details.other_amount
        && (other.is_some() || adds_some);
    match one_off(cycle) == Some(amount) {
        true if cycle.alternative.is_none() => return Ok(RowState::Done),
        false if is_outdated => return Err(Problem::ChangedSincePreview),
        _ => {}
    }
    match (SetCycleAmount { subscription: id, cycle: day, amount })
        .run(panel, Submission::of_repeatable_job(user))
        .await
    {
        Err(Problem::CycleMoved(_)) => Err(Problem::ChangedSincePreview),
        result => result.map(|_| RowState::Done),
    }
}

/// A row that an earlier release stored names only its authorization.
async fn subscription_of(panel: &Panel, own: &DetailedRow) -> Result<SubscriptionId> {
    if let Some(id) = own.details.subscription_id {
        return Ok(id);
    }
    let authorization =
        panel.store.authorization_by_id_rec(own.row.id_rec.as_deref().unwrap_or_default()).await?;
    Ok(panel.store.subscription_id_of(authorization.ok_or(Problem::NotFound)?.id).await?)
}
