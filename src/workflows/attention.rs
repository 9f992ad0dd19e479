//! The worklist.

use std::{
    collections::BTreeMap,
    sync::{MutexGuard, PoisonError},
};

use super::{
    CountVersion, Panel, Result,
    changes::{run_idempotent, submission::Submission},
    invitations::payer_links,
    payers,
    sync::merge,
};
use crate::{
    domain::{
        accounts::Staff,
        attention::{Cause, Concern, Item, Position, Tally, paid_until},
        authorizations::AuthorizationState,
        changes::{Change, Intent, Subject},
        charges::{Charge, ChargeState},
        form::{Fault, Field, Form},
        ids::{AuthorizationId, ChargeId, PayerId},
        invitations::payer_link::Stage,
        listing::Listing,
        money::Money,
        problem::Problem,
        query::Query,
        time::Moment,
    },
    store::{
        Store, Tx,
        attention::{Horizon, Selection},
    },
};

/// Some items come of time alone, so the count is kept for this many seconds at most.
const COUNT_SECONDS: i64 = 20;
/// From this many authorizations no page waits for the count, which may then be that old.
const LARGE_ACCOUNT: i64 = 1000;
const MOVEMENTS_SHOWN: i64 = 20;
/// An unmatched payment's key is this and its sale's token.
const UNMATCHED: &str = "unmatched:";

pub async fn horizon(panel: &Panel) -> Result<Horizon> {
    Ok(Horizon::of(panel.store.watching_since().await?, panel.clock.now()))
}

pub async fn tallies(panel: &Panel) -> Result<Vec<Tally>> {
    Ok(panel.store.attention_tallies(&horizon(panel).await?, &Selection::default()).await?)
}

/// For the tab's badge. Every open page asks, so it is worked out once for each revision.
pub async fn count(panel: &Panel, revision: i64) -> Result<i64> {
    let version = (revision, panel.clock.now().timestamp().as_second() / COUNT_SECONDS);
    let Some((known, count)) = *remembered(panel) else {
        return recount(panel.clone(), version).await;
    };
    if known == version {
        return Ok(count);
    }
    if panel.store.authorization_count().await? < LARGE_ACCOUNT {
        return recount(panel.clone(), version).await;
    }
    if known.1 != version.1 {
        // Claimed at once, so that the requests behind this one do not each start a recount.
        *remembered(panel) = Some((version, count));
        tokio::spawn(recount(panel.clone(), version));
    }
    Ok(count)
}

fn remembered(panel: &Panel) -> MutexGuard<'_, Option<(CountVersion, i64)>> {
    panel.attention_count.lock().unwrap_or_else(PoisonError::into_inner)
}

async fn recount(panel: Panel, version: CountVersion) -> Result<i64> {
    let count = tallies(&panel).await?.iter().map(|tally| tally.count).sum();
    *remembered(&panel) = Some((version, count));
    Ok(count)
}

pub async fn page(panel: &Panel, query: &Query) -> Result<Listing<Item>> {
    let horizon = horizon(panel).await?;
    let mut listing = panel.store.attention_page(&horizon, query).await?;
    add_positions(&panel.store, &horizon, &mut listing.rows).await?;
    Ok(listing)
}

pub async fn open_item(panel: &Panel, key: &str) -> Result<Item> {
    let (selection, horizon) =
        (Selection { key: Some(key), ..Selection::default() }, horizon(panel).await?);
    let mut items = panel.store.attention_items(&horizon, &selection, (1, 0)).await?;
    add_positions(&panel.store, &horizon, &mut items).await?;
    items.pop().ok_or(Problem::NotFound)
}

/// Completes items with what their advice depends on.
pub async fn add_positions(store: &Store, horizon: &Horizon, items: &mut [Item]) -> Result<()> {
    let is_ineligible = store.billing_state().await?.is_ineligible;
    let ids: Vec<AuthorizationId> = items.iter().filter_map(|item| item.authorization_id).collect();
    let payers: Vec<PayerId> = items.iter().filter_map(|item| item.payer_id).collect();
    let mut charges: BTreeMap<AuthorizationId, Vec<Charge>> = BTreeMap::new();
    for charge in store.charges_of_authorizations(&ids).await? {
        charges.entry(charge.authorization_id).or_default().push(charge);
    }
    let with_notes = store.payers_with_notes(&payers).await?;
    for item in items {
        let own =
            item.authorization_id.and_then(|id| charges.get(&id)).map_or(&[][..], Vec::as_slice);
        item.position = Position { is_ineligible, ..position(store, horizon, item, own).await? };
        if let Some(payer) = item.payer_id.filter(|payer| with_notes.contains(payer)) {
            item.position.notes = store.notes(payer).await?;
        }
    }
    Ok(())
}

/// `charges` are those of the item's authorization.
async fn position(
    store: &Store,
    horizon: &Horizon,
    item: &Item,
    charges: &[Charge],
) -> Result<Position> {
    let mut position = Position { now: Some(horizon.now), ..Position::default() };
    let Some(id) = item.authorization_id else {
        position.movements = store.other_movements(horizon, item.cause, MOVEMENTS_SHOWN).await?;
        return Ok(position);
    };
    if let Some(wanted) = item.charge_id {
        position.charge = match charges.iter().find(|charge| charge.id == wanted) {
            Some(own) => Some(own.clone()),
            None => store.charge(wanted).await?,
        };
    }
    if item.is_about_debts() && item.closed_at.is_none() {
        position.debts = store.unpaid_charges(id).await?;
    }
    if let [only] = charges
        && only.standing.cycle.is_none()
        && only.refundable() > Money::ZERO
    {
        position.first_payment = Some((only.standing.due, only.refundable()));
    }
    match (item.concern, item.cause) {
        (_, Cause::PaidInVain) => {
            let payer =
                store.authorization(id).await?.map(|own| own.particulars).unwrap_or_default();
            if let Some((plan, document)) = payer.plan_provider_id.zip(payer.payer_document) {
                let states = store.states_of_payer(&plan, &document).await?;
                position.is_enrolled = states.contains(&AuthorizationState::Live);
                position.is_invited_again =
                    !position.is_enrolled && states.iter().any(|state| state.awaits_payer());
            }
        }
        (_, Cause::Unmatched) => add_debts(store, &mut position, id, horizon.now).await?,
        (_, Cause::Cancelled) => {
            let calendar =
                store.authorization(id).await?.and_then(|own| own.particulars.calendar());
            position.paid_until = calendar.and_then(|calendar| paid_until(calendar, charges));
        }
        (_, Cause::Expired | Cause::Refused | Cause::NotCreated | Cause::CodeLost) => {
            if let Some(token) = &item.token {
                let stage = payer_links::read(store, token, horizon.now).await?.stage;
                position.link_works = matches!(stage, Stage::Payable | Stage::Renewable);
            }
        }
        (Concern::Failed | Concern::Ceiling | Concern::Stranded | Concern::Unregistered, _) => {
            if let Some(day) = position.debts.last().map(|oldest| oldest.due).or(item.day) {
                let (closed, open): (Vec<_>, Vec<_>) = store
                    .payments_by_payer(id, day)
                    .await?
                    .into_iter()
                    .partition(|(_, is_closed)| *is_closed);
                position.movements = open.into_iter().map(|(payment, _)| payment).collect();
                position.part_payment = closed
                    .into_iter()
                    .map(|(payment, _)| payment)
                    .rfind(|payment| payment.amount < item.at_stake);
            }
        }
        _ => {}
    }
    Ok(position)
}

async fn add_debts(
    store: &Store,
    position: &mut Position,
    id: AuthorizationId,
    now: Moment,
) -> Result<()> {
    let likeliest = position.charge.as_ref().map(|charge| (charge.id, charge.authorization_id));
    // After a repricing, the debt may be under the payer's earlier authorization.
    let earlier = likeliest.map(|(_, authorization)| authorization).filter(|other| *other != id);
    for id in [id].into_iter().chain(earlier) {
        let authorization = store.authorization(id).await?.ok_or(Problem::NotFound)?;
        for charge in store.charges_of(id).await? {
            let standing = &charge.standing;
            if standing.debit_may_run(&authorization, now) {
                position.debit_may_run |= likeliest == Some((charge.id, id));
            } else if standing.cycle.is_some()
                && matches!(standing.state, ChargeState::Failed | ChargeState::Cancelled)
            {
                position.unpaid.push(charge);
            }
        }
    }
    Ok(())
}

pub(crate) struct CloseItem {
    pub key: String,
    pub note: String,
    /// For an unmatched payment, the charge that it was for.
    pub paid_charge: Option<ChargeId>,
}

/// `Choice` is a charge's id, or `none`. `Seen` says that the form asked, and so needs an answer.
/// With `KeepOpen`, the note goes to the payer and the item stays.
pub async fn close(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let note = payers::note_in(form)?;
    if form.is_on(Field::KeepOpen) {
        let payer =
            open_item(panel, form.text(Field::Id)).await?.payer_id.ok_or(Problem::WrongState)?;
        return payers::AddNote { payer, text: note }
            .run(panel, Submission::of_form(staff, form)?)
            .await;
    }
    let paid_charge = form.read(Field::Choice, |choice| match choice {
        "" if !form.is_on(Field::Seen) => Ok(None),
        "none" => Ok(None),
        id => ChargeId::parse(id).map(Some).ok_or(Fault::Choice),
    })?;
    CloseItem { key: form.text(Field::Id).into(), note, paid_charge }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl CloseItem {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { key, note, paid_charge } = self;
        run_idempotent(panel, submission, "attention".into(), move |request| async move {
            let panel = &request.panel;
            let item = open_item(panel, &key).await?;
            let authorization = panel
                .store
                .authorization_by_id_rec(item.id_rec.as_deref().unwrap_or_default())
                .await?;
            let subject = Subject {
                plan_id: None,
                authorization_id: authorization.map(|found| found.id),
                charge_id: item.charge_id,
            };
            let payable = |id: ChargeId| {
                item.payable_charges().find(|charge| charge.id == id).ok_or(Problem::WrongState)
            };
            let (paid, horizon) = (paid_charge.map(payable).transpose()?, horizon(panel).await?);
            let mut tx = panel.store.write().await?;
            tx.close_item(&key, request.origin.user, &note, panel.clock.now()).await?;
            tx.close_movements(&horizon, item.cause, &key).await?;
            if let Some(id) = item.authorization_id.filter(|_| item.is_about_debts()) {
                tx.close_earlier_debts(&horizon, &key, id).await?;
            }
            if let Some(sale_token) = item.key.strip_prefix(UNMATCHED) {
                tie(&mut tx, sale_token, paid).await?;
                if let Some(id) = item.charge_id {
                    // Its retry was waiting for this answer.
                    tx.rest_charge(id, panel.clock.now()).await?;
                    panel.wakeups.jobs_due.notify_one();
                }
            }
            let change = request.record(&mut tx, subject, Intent::CloseItem { key, note }).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}

async fn tie(tx: &mut Tx, sale_token: &str, charge: Option<&Charge>) -> Result<()> {
    let before = tx.tied_authorization(sale_token).await?;
    tx.tie_payment(sale_token, charge).await?;
    for id in before.into_iter().chain(charge.map(|charge| charge.authorization_id)) {
        merge::rebuild_charges(tx, id).await?;
    }
    Ok(())
}

pub(crate) struct ReopenItem {
    pub key: String,
}

pub async fn reopen(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    ReopenItem { key: form.text(Field::Id).into() }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl ReopenItem {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let key = self.key;
        run_idempotent(panel, submission, "attention".into(), |request| async move {
            let mut tx = request.panel.store.write().await?;
            tx.reopen_item(&key).await?;
            if let Some(sale_token) = key.strip_prefix(UNMATCHED) {
                tie(&mut tx, sale_token, None).await?;
            }
            let change =
                request.record(&mut tx, Subject::default(), Intent::ReopenItem { key }).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}
