//! Gathers what an authorization's forecast depends on.

use crate::{
    domain::{
        authorizations::{Authorization, AuthorizationState},
        charges::ChargeStatus,
        ids::AuthorizationId,
        money::Money,
        pricing::{
            Mode, OneOff,
            forecast::{Forecast, reach_of_change},
            price_history::{AppliedChange, PriceChangeState},
            regular_price,
        },
        replacements::{Side, last_covered},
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
    let is_open =
        |row: &Authorization| row.mode == Some(Mode::Variable) && row.next_amount.is_none();
    if !rows.iter().any(is_open) {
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
        let mut handed_over = replacement.as_ref().map(|replacement| replacement.first_date);
        let (mut covered, mut applied_changes) = (None, Vec::new());
        // A charge cannot be taken back there, so the new one starts after the old one's last.
        if authorization.is_billed_by_panel() {
            applied_changes = store.applied_price_changes(id).await?;
            if let Some(new) = replacement.map(|replacement| replacement.new_id) {
                let calendar =
                    store.authorization(new).await?.and_then(|new| new.particulars.calendar());
                handed_over = calendar
                    .zip(last_covered(&charges))
                    .map(|(new, last)| new.next_start(last))
                    .or(handed_over);
            }
            if let Some(own) = store.handover_to(id).await? {
                covered = last_covered(&standings(own.old_id).await?);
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
