//! Gathers what an authorization's forecast depends on.

use crate::{
    domain::{
        authorizations::{Authorization, AuthorizationState, cycles::MAX_LEAD_DAYS},
        changes::Intent,
        charges::ChargeStatus,
        ids::AuthorizationId,
        money::Money,
        payers::PayerAccount,
        pricing::{
            Basis, Mode, OneOff, basis_of,
            forecast::{Forecast, reach_of_change},
            price_history::{AppliedChange, PriceChangeState},
            regular_price,
        },
        replacements::{Calendars, Side, last_covered},
        time::Day,
    },
    store::{Result, Store},
};

pub struct BillingContext {
    pub authorization: Authorization,
    charges: Vec<ChargeStatus>,
    one_offs: Vec<OneOff>,
    price_change: Option<(Day, Money)>,
    applied_changes: Vec<AppliedChange>,
    handed_over: Option<Day>,
    covered: Option<Day>,
}

/// Gives each variable authorization whose next charge a scheduled price will surely reach that price.
pub async fn add_scheduled_prices(store: &Store, rows: &mut [Authorization]) -> Result<()> {
    add_prices(store, rows.iter_mut().collect()).await
}

/// As [`add_scheduled_prices`], for all the authorizations of these payers.
pub(crate) async fn add_payers_prices(store: &Store, accounts: &mut [PayerAccount]) -> Result<()> {
    add_prices(store, accounts.iter_mut().flat_map(|account| &mut account.authorizations).collect())
        .await
}

async fn add_prices(store: &Store, mut rows: Vec<&mut Authorization>) -> Result<()> {
    let is_open =
        |row: &Authorization| row.mode == Some(Mode::Variable) && row.next_amount.is_none();
    if !rows.iter().any(|row| is_open(row)) {
        return Ok(());
    }
    for change in store
        .open_price_changes()
        .await?
        .iter()
        .filter(|change| change.state == PriceChangeState::Pending)
    {
        for row in rows.iter_mut().filter(|row| is_open(row)) {
            let (surely, _) = reach_of_change(change.day, row.is_billed_by_panel());
            if row.particulars.plan_provider_id.as_ref() == Some(&change.plan_provider_id)
                && row.next_date >= Some(surely)
            {
                row.next_amount = row
                    .particulars
                    .amount
                    .map(|least| regular_price(Mode::Variable, least, Some(change.amount)));
            }
        }
    }
    Ok(())
}

/// Why a charge cost what it did, if the panel saw enough to say.
pub(crate) async fn basis_of_charge(
    store: &Store,
    authorization: &Authorization,
    charge: &ChargeStatus,
) -> Result<Option<Basis>> {
    let Some((amount, terms)) = charge
        .amount
        .zip(authorization.mode.zip(authorization.particulars.amount))
        .filter(|_| charge.cycle.is_some())
    else {
        return Ok(None);
    };
    if terms.0 == Mode::Variable && !authorization.can_be_priced() {
        return Ok(Some(Basis::Elsewhere));
    }
    // The prices that the plan had at some time in the days on which the charge could be scheduled.
    let (from, until) = (charge.due.plus_days(-MAX_LEAD_DAYS).at_hour(0), charge.due.at_hour(0));
    let prices = store
        .prices(authorization.particulars.plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let first = prices.iter().rposition(|price| price.seen_at <= from).unwrap_or(0);
    let plan_prices: Vec<Money> = prices[first..]
        .iter()
        .filter(|price| price.not_before.unwrap_or(price.seen_at) < until)
        .map(|price| price.amount)
        .collect();
    // A one-off amount passes to the next cycle if the provider had just scheduled its own.
    let previous = authorization
        .particulars
        .calendar()
        .zip(charge.cycle)
        .and_then(|(calendar, cycle)| calendar.start_around(cycle.plus_days(-1)));
    let (mut own, mut passed_on): (Vec<Money>, Vec<Money>) = Default::default();
    for change in store.changes_to_authorization(authorization.id).await? {
        match change.intent {
            Intent::SetOneOff { amount, cycle, .. } if Some(cycle) == charge.cycle => {
                own.push(amount)
            }
            Intent::SetOneOff { amount, cycle, .. } if Some(cycle) == previous => {
                passed_on.push(amount)
            }
            _ => {}
        }
    }
    Ok(basis_of(amount, terms, &plan_prices, &own).or(basis_of(amount, terms, &[], &passed_on)))
}

impl BillingContext {
    pub async fn of(store: &Store, authorization: Authorization) -> Result<Self> {
        let id = authorization.id;
        let plan = authorization.particulars.plan_provider_id.as_deref().unwrap_or_default();
        let change = store
            .open_price_change(plan)
            .await?
            .filter(|change| change.state == PriceChangeState::Pending);
        let replacement = store
            .handover_from(id)
            .await?
            .filter(|h| h.is_open && h.new_state == AuthorizationState::Live);
        let standings = async |id: AuthorizationId| -> Result<Vec<ChargeStatus>> {
            Ok(store.charges_of(id).await?.into_iter().map(|charge| charge.standing).collect())
        };
        let charges = standings(id).await?;
        let mut handed_over = replacement.as_ref().map(|replacement| replacement.boundary);
        let (mut covered, mut applied_changes) = (None, Vec::new());
        // A charge cannot be taken back there, so the new one starts after the old one's last.
        if authorization.is_billed_by_panel() {
            applied_changes = store.applied_price_changes(id).await?;
            if let Some(new) = replacement.map(|replacement| replacement.new_id) {
                let calendars = store
                    .authorization(new)
                    .await?
                    .and_then(|new| Calendars::of(&authorization, &new));
                let after = |(both, last): (Calendars, Day)| {
                    both.old_cycle(both.new.next_start(both.new_cycle(last)))
                };
                handed_over = calendars.zip(last_covered(&charges)).map(after).or(handed_over);
            }
            if let Some(own) = store.handover_to(id).await? {
                let calendars = store
                    .authorization(own.old_id)
                    .await?
                    .and_then(|old| Calendars::of(&old, &authorization));
                covered = last_covered(&standings(own.old_id).await?)
                    .map(|last| calendars.map_or(last, |both| both.new_cycle(last)));
            }
        }
        Ok(Self {
            charges,
            one_offs: store.one_offs(id).await?,
            price_change: change.map(|change| (change.day, change.amount)),
            applied_changes,
            handed_over,
            covered,
            authorization,
        })
    }

    pub async fn load(store: &Store, id: AuthorizationId) -> Result<Self> {
        Self::of(store, store.authorization(id).await?.ok_or(crate::store::Error::RowNotFound)?)
            .await
    }

    pub fn outlook(&self, today: Day) -> Forecast<'_> {
        let Self {
            authorization,
            charges,
            one_offs,
            price_change,
            applied_changes,
            handed_over,
            covered,
        } = self;
        Forecast {
            authorization,
            charges,
            one_offs,
            price_change: *price_change,
            applied_changes,
            handed_over: *handed_over,
            covered: *covered,
            today,
        }
    }

    pub fn side(&self) -> Side<'_> {
        Side(&self.authorization, &self.charges)
    }
}

#[deprecated]
pub use BillingContext as Situation;
