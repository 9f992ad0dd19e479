//! What a new invitation does to its subscription: the discount that it must fit, and how it is collected.

use crate::{
    domain::{
        collection::Collection,
        form::Field,
        ids::{AuthorizationId, ChangeId, InvitationId, SubscriptionId},
        invitations::Offer,
        money::Money,
        pricing::discount::{Discount, NewDiscount},
        pricing::forecast::PlanPrice,
        problem::Problem,
        provider::Abilities,
        replacements::REASON,
        subscriptions::Expected,
        subscriptions::{Pix, Subscription},
        time::Day,
        time::Moment,
    },
    store::Tx,
    workflows::Result,
};

pub(crate) struct Joining {
    pub collection: Collection,
    /// The plan's price, with this subscription's discount and skipped months.
    price: PlanPrice,
    /// The subscription that it goes on with.
    earlier: Option<Subscription>,
    /// It is no change of terms and no renewal, so it takes the place of any invitation that is open.
    starts_afresh: bool,
    new_discount: Option<Discount>,
    list_price: Option<Money>,
    falls_back: Option<bool>,
}

impl Joining {
    /// Takes the discount off a fixed `offer`, and fails if the offer cannot carry it.
    pub fn new(
        offer: &mut Offer,
        (priced, today, can): (PlanPrice, Day, Abilities),
        (earlier, starts_afresh): (Option<Subscription>, bool),
        (asked, mut collection, falls_back): (Option<NewDiscount>, Collection, Option<bool>),
    ) -> Result<Self> {
        if starts_afresh && earlier.as_ref().is_some_and(|own| own.leaves_on().is_some()) {
            return Err(Problem::PausedOrLeaving);
        }
        if let Some(own) = earlier.as_ref().filter(|_| starts_afresh) {
            own.check_start_after_pix(offer.first_date, collection)
                .map_err(|fault| Problem::at(Field::FirstDate, fault))?;
        }

        let price = priced.on(offer.first_date).0;
        let new_discount = asked
            .filter(|_| earlier.is_none())
            .map(|asked| asked.over_offer(offer, priced))
            .transpose()?;
        if new_discount.is_some_and(|discount| discount.is_full_for_good()) {
            collection = Collection::Pix;
        }
        let (list_price, discount) = (
            offer.amount,
            new_discount.or(earlier.as_ref().and_then(|own| own.discount_from(offer.first_date))),
        );
        if let Some(discount) = discount.filter(|_| collection == Collection::Debit) {
            *offer = discount.fit(*offer, price, can)?;
            new_discount.map_or(Ok(()), |new| new.check_first_date(offer, today, can))?;
        }
        let list_price = (offer.amount != list_price).then_some(list_price);
        let price =
            earlier.as_ref().map_or(priced, |own| own.offered_price(priced, offer.first_date));
        let price = PlanPrice { discount, ..price };
        Ok(Self { collection, price, earlier, starts_afresh, new_discount, list_price, falls_back })
    }

    /// `offer` is as [`Self::new`] left it.
    pub fn expected(&self, offer: &Offer, now: Moment) -> Expected {
        Expected::of(offer, self.price, self.collection, self.earlier.as_ref(), now)
    }

    pub async fn save(
        &self,
        tx: &mut Tx,
        (change, invitation, placeholder): (ChangeId, InvitationId, AuthorizationId),
        first_date: Day,
        beneficiary: Option<&str>,
    ) -> Result<()> {
        let (id, pix) = self
            .earlier
            .as_ref()
            .map_or((SubscriptionId(placeholder.0), Pix::default()), |own| (own.id, own.pix));
        match &self.earlier {
            Some(_) => tx.join_subscription(placeholder, id).await?,
            None => tx.open_subscription(placeholder, beneficiary).await?,
        }
        if let Some(earlier) = self.earlier.as_ref().filter(|_| self.starts_afresh) {
            // Were both approved, each would debit the same cycles.
            for open in earlier.mandates.iter().filter(|one| one.is_open() && !one.is_live()) {
                tx.add_cancellation(open.id(), change, REASON).await?;
            }
            if !earlier.is_by_pix() {
                tx.end_pauses_by(id, first_date).await?;
            }
        }
        if let Some(discount) = self.new_discount {
            tx.save_discounts(id, &[discount]).await?;
        }
        if let Some(price) = self.list_price {
            tx.set_list_price(invitation, price).await?;
        }
        let new = match self.collection {
            // One who authorizes later, and then cancels at the bank, is back where they began.
            Collection::Pix => Pix {
                falls_back: self.falls_back.or(pix.falls_back).or(Some(true)),
                ..pix.starting(placeholder, first_date)
            },
            Collection::Debit => Pix { falls_back: self.falls_back.or(pix.falls_back), ..pix },
        };
        if new != pix {
            tx.save_pix(id, new).await?;
        }
        Ok(())
    }
}
