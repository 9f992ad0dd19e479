//! One subscription on its payer's page, however many authorizations it has had.

use crate::{domain::accounts::Role, ui::context::may};
use leptos::prelude::*;

use super::actions;
use crate::{
    domain::{
        authorizations::{Authorization, AuthorizationState},
        collection::Collection,
        ledger::{Ledger, paid_until},
        subscriptions::{Mandate, Subscription, SubscriptionState},
        time::Day,
    },
    ui::{
        authorizations::{badges, price},
        components::*,
        i18n::*,
        live::Live,
        url_state::authorization_page,
    },
};

pub fn card(ledger: &Ledger, subscription: &Subscription) -> AnyView {
    let (now, today) = (Live::current().now(), Live::current().now().day());
    let (current, state) = (subscription.current(today), subscription.state(today));
    let title = match &current.authorization.id_rec {
        Some(id_rec) => {
            view! { <a class="name" href=authorization_page(id_rec)>{plan_of(current)}</a> }
                .into_html()
        }
        None => view! { <span class="name">{plan_of(current)}</span> }.into_html(),
    };
    let (amount, minimum) = terms_of(subscription, current, today);
    let since = subscription
        .mandates
        .iter()
        .find(|mandate| subscription.opens_its_page(mandate))
        .unwrap_or(current)
        .terms()
        .first_date;
    // The usual price is that of the next cycle to be priced, so the discount beside it is too.
    let open = subscription.open_cycles(now, subscription.day_after_cycles(today, 3));
    let next_priced = open.first().map_or(today, |debit| debit.cycle.cycle);
    let about = [
        subscription.beneficiary.as_ref().map(|name| tf!("Referente a {name}", "For {name}")),
        Some(amount),
        subscription.discount_from(next_priced).map(discount_words),
        minimum,
        since.map(|day| tf!("desde {day}", "from {day}")),
        paid_until(ledger.invoices_of(subscription.id))
            .map(|day| tf!("paga até {day}", "paid until {day}")),
        subscription
            .reference()
            .filter(|_| may(Role::Operator))
            .map(|reference| tf!("ref. {reference}", "ref. {reference}")),
    ];
    let next = subscription.next_debits(now, 1).pop().map(|debit| {
        let (due, amount) = (debit.cycle.due, or_dash(debit.cycle.amount));
        let amount = debit
            .cycle
            .alternative
            .map_or(amount.clone(), |other| tf!("{amount} ou {other}", "{amount} or {other}"));
        match debit.is_retry {
            _ if debit.is_by_pix => tf!(
                "Próxima cobrança por Pix em {due}: {amount}",
                "Next invoice to pay by Pix on {due}: {amount}"
            ),
            true => tf!(
                "Nova tentativa de débito em {due}: {amount}",
                "Next attempt at a debit on {due}: {amount}"
            ),
            false => tf!("Próximo débito em {due}: {amount}", "Next debit on {due}: {amount}"),
        }
    });
    let one_off = subscription
        .debits(now, subscription.day_after_cycles(today, 2))
        .into_iter()
        .find(|debit| debit.cycle.basis == crate::domain::pricing::Basis::OneOff);
    let one_off = one_off.map(|debit| {
        tf!("Só em {}: {}", "On {} only: {}", debit.cycle.due, or_dash(debit.cycle.amount))
    });
    // The payer's own badge has told of any debt, which may be another subscription's.
    let badge = match state {
        SubscriptionState::Ended
            if matches!(
                current.state(),
                AuthorizationState::Live | AuthorizationState::Unrequested
            ) || subscription.collection() == Collection::Pix =>
        {
            badge(Tone::Plain, state.name())
        }
        _ if subscription.has_pix_terms(current) => {
            let is_free = subscription
                .discount_from(today)
                .is_some_and(|discount| discount.is_full_for_good());
            let tone = if state == SubscriptionState::Active { Tone::Good } else { Tone::Warning };
            view! { {badge(tone, state.name())} " " {(!is_free).then(|| badge(Tone::Info, t("Por Pix", "By Pix")))} }.into_html()
        }
        _ => badges(&Authorization { unpaid_since: None, ..current.authorization.clone() }),
    };
    view! {
        <li class="card fields">
            <div>
                <div class="title">{title} {badge}</div>
                <p class="muted">{about.into_iter().flatten().collect::<Vec<String>>().join(" · ")}</p>
                {next.into_iter().chain(one_off).map(|text| view! { <p>{text}</p> }).collect_view()}
            </div>
            {pause_notes(subscription, current)}
            {(state != SubscriptionState::Ended).then(|| super::skip::skipped_months(subscription))}
            {subscription.pending_change(today).map(|change| change_note(subscription, change, today))}
            <div class="actions">{actions(ledger, subscription, "button small")}</div>
            {earlier(subscription, current, today)}
        </li>
    }
    .into_html()
}

fn plan_of(mandate: &Mandate) -> String {
    mandate.authorization.plan_title.clone().unwrap_or_else(|| t("Sem plano", "No plan").into())
}

/// Like `R$ 60,00 por mês`, and the minimum of a variable one.
pub(super) fn terms_of(
    subscription: &Subscription,
    mandate: &Mandate,
    today: Day,
) -> (String, Option<String>) {
    let usual = subscription.usual_price(mandate, today);
    let (amount, minimum) = match subscription.pix.terms_id == Some(mandate.id())
        && !mandate.is_live()
        || mandate.state() == AuthorizationState::Unrequested
    {
        true => (or_dash(usual), None),
        false => price(&mandate.authorization, usual),
    };
    (format!("{amount} {}", mandate.terms().frequency.map(per).unwrap_or_default()), minimum)
}

fn change_note(subscription: &Subscription, change: &Mandate, today: Day) -> AnyView {
    let (amount, minimum) = terms_of(subscription, change, today);
    let terms = minimum.map_or(amount.clone(), |minimum| format!("{amount} ({minimum})"));
    let (plan, first) = (plan_of(change), or_dash(change.terms().first_date));
    let text = match change.is_live() {
        true => tf!(
            "Alteração aprovada: {plan}, {terms}, a partir de {first}.",
            "Change approved: {plan}, {terms}, from {first}."
        ),
        false => tf!(
            "A alteração para {plan}, {terms}, a partir de {first}, aguarda o pagador. Até ele aprovar, valem as condições atuais.",
            "The change to {plan}, {terms}, from {first}, awaits the payer. Until they approve, the present terms stand."
        ),
    };
    let invitation = change.authorization.invitation_id.filter(|_| !change.is_live()).map(|id| {
        view! { <DialogLink dialog="invitation" id=id.to_string() class="">{t("Ver o convite", "View the invitation")}</DialogLink> }
    });
    note(Tone::Info, view! { {text} " " {invitation} })
}

/// Its other authorizations, folded away.
fn earlier(subscription: &Subscription, current: &Mandate, today: Day) -> Option<AnyView> {
    let others = subscription
        .mandates
        .iter()
        .rev()
        .filter(|other| other.id() != current.id() && (other.was_approved || other.is_open()));
    let row = |other: &Mandate| {
        let text = tf!(
            "{}, desde {}",
            "{}, from {}",
            terms_of(subscription, other, today).0,
            or_dash(other.terms().first_date)
        );
        Some(
            view! { <li><a href=authorization_page(other.authorization.id_rec.as_ref()?)>{text}</a> {other.state().badge()}</li> },
        )
    };
    let rows: Vec<_> = others.filter_map(row).collect();
    let title = tf!("Outras autorizações ({})", "Other authorizations ({})", rows.len());
    (!rows.is_empty()).then(|| view! { <details class="more"><summary>{title}</summary> <ul class="rows">{rows}</ul></details> }.into_html())
}

pub fn pause_notes(subscription: &Subscription, mandate: &Mandate) -> AnyView {
    let (own, is_running) = (&mandate.authorization, subscription.is_running_under(mandate));
    let paused = own
        .pauses
        .paused_since
        .zip(own.pauses.paused_until)
        .filter(|(_, until)| is_running && Live::current().now().day() < *until);
    let paused = paused.map(|(since, until)| {
        let until = own
            .pauses
            .leaves_on
            .map_or(until, |last| until.min(last.plus_days(1).max(since.plus_days(1))));
        note(
            Tone::Warning,
            tf!(
                "Em pausa: não há débitos de {since} a {}.",
                "Paused: there are no debits from {since} to {}.",
                until.plus_days(-1)
            ),
        )
    });
    let leaving = own.pauses.leaves_on.filter(|_| is_running).map(|day| {
        let text = match day < Live::current().now().day() {
            true => tf!(
                "Estava agendado o cancelamento para {day}. Ele será enviado quando terminarem as tentativas da última cobrança, e nenhum ciclo posterior é debitado.",
                "Its cancellation was set for {day}. It is sent once the last invoice's attempts are over, and no later cycle is debited."
            ),
            false => tf!("Será cancelada em {day}. Nenhum ciclo posterior é debitado.", "It will be cancelled on {day}. No later cycle is debited."),
        };
        note(Tone::Warning, text)
    });
    view! { {paused} {leaving} }.into_html()
}
