//! Gathers what an authorization's forecast depends on.

use crate::{
    domain::{
        authorization::{Authorization, AuthorizationState},
        charge::Standing,
        forecast::Outlook,
        handover::{Side, last_covered},
        ids::AuthorizationId,
        money::Money,
        price_history::PriceChangeState,
        pricing::OneOff,
        time::Day,
    },
    store::{Result, Store},
};

pub struct Situation {
    pub authorization: Authorization,
    charges: Vec<Standing>,
    one_offs: Vec<OneOff>,
    price_change: Option<(Day, Money)>,
    handed_over: Option<Day>,
    covered: Option<Day>,
}

impl Situation {
    pub async fn of(store: &Store, authorization: Authorization) -> Result<Self> {
        let id = authorization.id;
        let plan = authorization.particulars.plan_provider_id.as_deref().unwrap_or_default();
        let change = store
            .open_price_change(plan)
            .await?
            .filter(|change| change.state == PriceChangeState::Pending);
        let handover = store
            .handover_from(id)
            .await?
            .filter(|h| h.is_open && h.new_state == AuthorizationState::Live);
        let standings = async |id: AuthorizationId| -> Result<Vec<Standing>> {
            Ok(store.charges_of(id).await?.into_iter().map(|charge| charge.standing).collect())
        };
        let charges = standings(id).await?;
        let mut handed_over = handover.as_ref().map(|handover| handover.first_date);
        let mut covered = None;
        // A charge cannot be taken back there, so the new one starts after the old one's last.
        if authorization.is_billed_by_panel() {
            if let Some(new) = handover.map(|handover| handover.new_id) {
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
            handed_over,
            covered,
            authorization,
        })
    }

    pub async fn load(store: &Store, id: AuthorizationId) -> Result<Self> {
        Self::of(store, store.authorization(id).await?.ok_or(crate::store::Error::RowNotFound)?)
            .await
    }

    pub fn outlook(&self, today: Day) -> Outlook<'_> {
        let Self { authorization, charges, one_offs, price_change, handed_over, covered } = self;
        Outlook {
            authorization,
            charges,
            one_offs,
            price_change: *price_change,
            handed_over: *handed_over,
            covered: *covered,
            today,
        }
    }

    pub fn side(&self) -> Side<'_> {
        Side(&self.authorization, &self.charges)
    }
}
