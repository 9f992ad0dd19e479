//! "Alterar recorrência": the invitation form, filled in to take over from a live authorization.

use super::api::PricedPlan;
use super::api::load_priced_plans;
use crate::domain::pricing::forecast::PlanPrice;
use leptos::prelude::*;

use crate::domain::pricing::cycle_price;

use super::new::{Prefill, recurrence_form};
use crate::{
    domain::{
        authorizations::cycles::Frequency,
        charges::ChargeState,
        form::{Field, Form},
        invitations::{Offer, TOKEN_FIRST_PAYMENT_CENTAVOS},
        money::Money,
        pricing::Mode,
        problem::Problem,
        replacements::possible_starts,
        time::Day,
    },
    ui::{
        authorizations::{AuthorizationView, load_authorization},
        components::*,
        i18n::*,
    },
};

/// What the form needs to know of the authorization that is being replaced.
#[derive(Clone)]
pub(super) struct Replaced {
    /// The first is the day after the period that the old one covers.
    pub starts: Vec<Day>,
    /// The old one's last debit and its amount, unless it has none before the new one starts.
    last_debit: Option<(Day, Option<Money>)>,
    /// The day of the month on which the old one is due.
    due_day: Option<i8>,
    /// A one-off amount for the cycle that the new one is to start with.
    one_off: Option<Money>,
}

pub fn change_dialog(id_rec: String) -> AnyView {
    let data = once(id_rec, |id| async {
        Ok((load_priced_plans().await?, load_authorization(id).await?))
    });
    view! { <Dialog title=t("Alterar recorrência", "Change subscription")>{loaded(data, content)}</Dialog> }.into_any()
}

fn content((mut plans, old): (Vec<PricedPlan>, AuthorizationView)) -> AnyView {
    let Some(boundary) = old.handover_date else { return refusal(&Problem::NoCycleLeft) };
    let (own, terms) = (&old.authorization, old.authorization.particulars.clone());
    if own.pauses.leaves_on.is_some() || own.pauses.paused_until > Some(boundary) {
        return refusal(&Problem::PausedOrLeaving);
    }
    // Either side may end up with the first cycle, so both must mean the same days by it.
    plans.retain(|(plan, _)| {
        plan.terms.frequency.is_some()
            && (!own.is_billed_by_panel() || plan.terms.frequency == terms.frequency)
    });
    let made = old.charges.iter().filter(|charge| {
        charge.standing.cycle.is_some() && charge.standing.state != ChargeState::Cancelled
    });
    let made = made.map(|charge| (charge.standing.due, charge.standing.amount));
    let coming = old
        .coming
        .iter()
        .filter(|coming| coming.is_debited() && coming.cycle < boundary)
        .map(|coming| (coming.due, coming.amount));
    let replaced = Replaced {
        one_off: old
            .one_off
            .filter(|one_off| one_off.cycle == boundary)
            .map(|one_off| one_off.amount),
        due_day: terms
            .first_date
            .filter(|_| terms.frequency != Some(Frequency::Weekly))
            .map(|first| first.date().day()),
        starts: possible_starts(&terms, boundary).collect(),
        last_debit: made.chain(coming).max(),
    };
    let discount =
        old.plan_price.discount.filter(|one| one.until.is_none_or(|until| boundary <= until));
    let token =
        can().needs_first_payment.then(|| Money::from_centavos(TOKEN_FIRST_PAYMENT_CENTAVOS));
    let values = Form::default()
        .with_some(Field::Replaces, own.id_rec.as_ref())
        .with_some(Field::Plan, terms.plan_provider_id)
        .with_some(Field::Name, terms.payer_name)
        .with_some(Field::Document, terms.payer_document)
        .with_some(Field::Email, old.email)
        .with_some(Field::Phone, old.phone)
        .with(Field::Variable, own.mode == Some(Mode::Variable))
        .with_some(Field::Amount, old.agreed_amount.filter(|amount| *amount > Money::ZERO))
        .with_some(Field::Discount, discount.map(|one| one.reduction))
        .with_some(Field::DiscountUntil, discount.and_then(|one| one.until))
        .with(Field::Month, old.plan_price.skipped.text())
        .with_some(Field::JoiningFee, token)
        .with_some(Field::LastDate, terms.last_date)
        .with_some(Field::Retries, terms.retries)
        .with(Field::FirstDate, boundary);
    let introduction = t(
        "Qualquer alteração exige uma nova autorização, e a atual só é cancelada depois que o pagador aprovar. Se ele recusar ou não responder, nada muda. Para trocar de banco, gere o QR Code sem mudar nada: o pagador aprova no banco novo.",
        "Any change takes a new authorization, and the present one is cancelled only after the payer approves. If they refuse or do not answer, nothing changes. To change bank, create the QR code with nothing changed: the payer approves it at the new bank.",
    );
    recurrence_form(
        plans,
        Prefill {
            values,
            introduction: Some(introduction.into()),
            paid_until: None,
            replaced: Some(replaced),
        },
    )
}

impl Replaced {
    /// The last old debit and the first new one, with the days between them.
    pub fn summary(&self, offer: &Offer, plan_price: PlanPrice) -> AnyView {
        let carried = self
            .one_off
            .map(|amount| (amount, cycle_price(offer.mode, offer.amount, None, Some(amount)).0));
        let first = offer.first_date;
        let debited = offer
            .calendar()
            .starts_from(0)
            .find(|day| !plan_price.skipped.has(*day))
            .unwrap_or(first);
        let price = carried.map_or_else(
            || super::summary::price_on(offer, plan_price, debited),
            |(_, price)| price.to_string(),
        );
        let one_off = carried.map(|(amount, price)| match amount == price {
            true => tf!(
                "O valor de {amount}, definido só para esse ciclo, continua valendo.",
                "The amount of {amount}, set for that cycle alone, still holds."
            ),
            false => tf!(
                "O valor de {amount}, definido só para esse ciclo, não cabe nas novas condições.",
                "The amount of {amount}, set for that cycle alone, does not fit the new terms."
            ),
        });
        let last = match self.last_debit {
            Some((day, amount)) => tf!(
                "Último débito da autorização atual: {} em {day}",
                "Last debit of the present authorization: {} on {day}",
                or_dash(amount)
            ),
            None => t(
                "A autorização atual não terá débitos",
                "The present authorization will have no debits",
            )
            .into(),
        };
        let between = self
            .last_debit
            .map(|(day, _)| tf!(", {} depois", ", {} later", day_count(debited.days_since(day))))
            .unwrap_or_default();
        let free = self.starts.first().filter(|boundary| **boundary < first).map(|boundary| {
            tf!(
                "De {boundary} a {} ({}) nada é cobrado.",
                "From {boundary} to {} ({}) nothing is charged.",
                first.plus_days(-1),
                day_count(first.days_since(*boundary))
            )
        });
        let moved = self.due_day.filter(|old| *old != first.date().day() && offer.frequency != Frequency::Weekly).map(|old| {
            view! { <small>{tf!("O vencimento passa do dia {old} para o dia {}.", "The due day moves from {old} to {}.", first.date().day())}</small> }
        });
        let next = tf!(
            "Primeiro débito da nova: {price} em {debited}{between}",
            "First debit of the new one: {price} on {debited}{between}"
        );
        view! { <div class="summary"><span>{last}</span> {noted(view! { <strong>{next}</strong> }, free)} {moved} {one_off.map(|text| view! { <small>{text}</small> })}</div> }.into_any()
    }
}
