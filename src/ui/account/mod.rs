//! A payer's own page: all of their subscriptions, on a phone and with no wasm.

pub(crate) mod leaving;
mod money;

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

pub(super) use self::money::{debts, payment};
use super::{
    collection::receipt,
    components::{Tone, badge, name_or_unknown, note},
    i18n::*,
    pay,
    payers::yearly,
};
use crate::{
    domain::{
        invitations::payer_link::{self, first_name},
        ledger::{Receivable, YearlyStatement, paid_until},
        merchant::Merchant,
        money::Money,
        payers::Payer,
        pricing::{Basis, Mode},
        subscriptions::{Debit, Subscription, SubscriptionState},
    },
    workflows::{merchant::Branding, payers::own_page::Account},
};

const PAYMENTS_SHOWN: usize = 6;

pub(super) fn failure() -> AnyView {
    note(
        Tone::Bad,
        t(
            "Não foi possível continuar. Tente mais tarde, ou fale com a empresa.",
            "That could not be done. Try later, or contact the company.",
        ),
    )
}

pub(super) fn bank_can_cancel() -> &'static str {
    t(
        "Você pode cancelar a autorização quando quiser, no aplicativo do seu banco. Isso interrompe os débitos, mas não apaga o que já é devido.",
        "You can cancel the authorization at any time in your bank's app. That stops the debits, and does not clear what is already owed.",
    )
}

pub fn page(branding: &Branding, account: &Account, path: &str, has_failed: bool) -> String {
    let (ledger, merchant, subscriptions) =
        (&account.ledger, &branding.merchant, account.subscriptions());
    let greeting =
        account.payer.name.as_deref().map_or(t("Olá", "Hello").into(), |name| {
            tf!("Olá, {}", "Hello, {}", first_name(name))
        });
    let owed = match account.debts.is_empty() {
        true => note(Tone::Good, t("Nada a pagar agora.", "Nothing to pay now.")),
        false => debts(&account.debts, (path, account.payer.contact.email.is_none()), merchant),
    };
    let credit = Some(ledger.credit()).filter(|credit| *credit > Money::ZERO).map(|credit| {
        note(
            Tone::Info,
            tf!(
                "Você pagou {credit} a mais. Fale com a empresa para usar ou receber esse valor.",
                "You have paid {credit} too much. Contact the company to use it or get it back."
            ),
        )
    });
    let cards: Vec<AnyView> =
        subscriptions.iter().map(|own| card(account, own, path, merchant)).collect();
    let has_debits =
        subscriptions.iter().any(|own| own.mandates.iter().any(|mandate| mandate.is_live()));
    let mut recent: Vec<AnyView> =
        account.payments().map(|paid| payment(&paid, path, paid.title())).collect();
    let older = recent.split_off(PAYMENTS_SHOWN.min(recent.len()));
    let years = ledger.years_paid(ledger.invoices.iter()).into_iter().map(|year| {
        view! { <a class="link" href=format!("{path}/years/{year}")>{tf!("Declaração de {year}", "Statement of {year}")}</a> }
    });
    let content = view! {
        <h1>{greeting}</h1>
        {has_failed.then(failure)}
        {owed}
        {credit}
        {(!cards.is_empty()).then(|| view! { <h2>{t("Suas recorrências", "Your subscriptions")}</h2> {cards} })}
        {has_debits.then(|| view! { <small>{bank_can_cancel()}</small> })}
        {(!recent.is_empty()).then(|| view! { <h2>{t("Pagamentos", "Payments")}</h2> <ul class="rows">{recent}</ul> })}
        {(!older.is_empty()).then(|| view! { <details class="more"><summary>{t("Ver anteriores", "Show earlier ones")}</summary> <ul class="rows">{older}</ul></details> })}
        {years.collect_view()}
    };
    pay::document(branding, None, content.into_html())
}

fn title_of(subscription: &Subscription) -> String {
    let plan = subscription
        .latest()
        .authorization
        .plan_title
        .as_deref()
        .unwrap_or(t("Recorrência", "Subscription"));
    pay::for_whom(plan, subscription.beneficiary.as_deref())
}

fn card(
    account: &Account,
    subscription: &Subscription,
    path: &str,
    merchant: &Merchant,
) -> AnyView {
    let (now, today) = (account.now, account.now.day());
    let (state, leaves_on) = (subscription.state(today), subscription.leaves_on());
    let standing = match (state, leaves_on) {
        (SubscriptionState::Ended, _) => badge(Tone::Plain, t("Encerrada", "Ended")),
        (SubscriptionState::Pending, _) => {
            badge(Tone::Warning, t("Falta autorizar", "To be authorized"))
        }
        (_, Some(_)) => badge(Tone::Warning, t("Cancelamento agendado", "Cancellation set")),
        (SubscriptionState::Paused, _) => badge(Tone::Warning, t("Em pausa", "Paused")),
        (SubscriptionState::Active, _) => badge(Tone::Good, t("Ativa", "Active")),
    };
    // An invoice that can be paid already is shown above, with its button.
    let mut coming = subscription
        .next_debits(now, 3)
        .into_iter()
        .filter(|debit| !debit.is_by_pix || debit.cycle.basis != Basis::Scheduled);
    let next = coming
        .next()
        .filter(|_| state != SubscriptionState::Pending)
        .map(|debit| next_debit(subscription, debit));
    let paid = paid_until(account.ledger.invoices_of(subscription.id))
        .map(|day| tf!("Pago até {day}.", "Paid until {day}."));
    let last = leaves_on
        .filter(|_| state != SubscriptionState::Ended)
        .map(|day| tf!("Termina em {day}.", "It ends on {day}."));
    let authorize = match subscription.pending_change(today) {
        Some(change) if !change.is_live() => {
            Some(t("Ver e autorizar as novas condições", "See and authorize the new terms"))
        }
        _ if state == SubscriptionState::Pending => Some(t("Ver e autorizar", "See and authorize")),
        _ if !account.may_authorize.contains(&subscription.id) => None,
        _ if subscription.is_by_pix() => {
            Some(t("Autorizar débito automático", "Authorize automatic debits"))
        }
        _ => Some(t("Autorizar de novo", "Authorize again")),
    };
    let authorize = authorize
        .zip(subscription.token())
        .map(|(name, token)| view! { <a class="button" href=payer_link::path(token)>{name}</a> });
    let is_running = matches!(state, SubscriptionState::Active | SubscriptionState::Paused)
        && leaves_on.is_none();
    let title = title_of(subscription);
    let leave = match account.departure(subscription.id) {
        Some(_) => Some(view! { <a class="link" href=format!("{path}/leave/{}", subscription.id)>{t("Cancelar recorrência", "Cancel subscription")} <span class="unseen">{format!(" {title}")}</span></a> }.into_html()),
        None => is_running.then(|| view! { <small>{tf!("Para cancelar, fale com {}. ", "To cancel, contact {}. ", merchant.known_as().unwrap_or(t("a empresa", "the company")))} {pay::contacts(merchant)}</small> }.into_html()),
    };
    let lines: Vec<String> = paid.into_iter().chain(last).collect();
    view! {
        <section class="summary subscription">
            <div class="title"><h3>{title}</h3> {standing}</div>
            {next}
            {(!lines.is_empty()).then(|| view! { <p>{lines.join(" ")}</p> })}
            {authorize}
            {leave}
        </section>
    }
    .into_html()
}

fn next_debit(
    subscription: &Subscription,
    Debit { cycle, is_retry, is_by_pix, authorization_id, .. }: Debit,
) -> AnyView {
    let name = match (is_retry, is_by_pix) {
        (true, _) => t("Nova tentativa", "Next attempt"),
        (_, true) => t("Próxima cobrança, por Pix", "Next invoice, by Pix"),
        _ => t("Próximo débito", "Next debit"),
    };
    let is_variable = subscription
        .mandate(authorization_id)
        .is_some_and(|one| one.authorization.mode == Some(Mode::Variable));
    let may_change = (is_variable && cycle.basis != Basis::Scheduled).then(|| {
        t("O valor acompanha o plano e pode mudar.", "The amount follows the plan, and may change.")
    });
    view! { <p>{name} ": " <strong>{tf!("{} em {}", "{} on {}", or_dash(cycle.amount), cycle.due)}</strong> {may_change.map(|text| view! { <small>{text}</small> })}</p> }.into_html()
}

fn identity(payer: &Payer) -> (String, Option<String>) {
    (name_or_unknown(payer.name.clone()), Some(payer.document.to_string()))
}

fn way_back(path: &str) -> AnyView {
    view! { <a class="link parent" href=path.to_owned()>{t("Voltar à minha página", "Back to my page")}</a> }.into_html()
}

pub fn receipt_page(
    branding: &Branding,
    (payer, paid): (&Payer, &Receivable),
    path: &str,
) -> String {
    let body =
        receipt::body(paid, Some(identity(payer)), (&branding.merchant, branding.environment));
    pay::document(branding, None, (body, way_back(path)).into_html())
}

pub fn statement_page(
    branding: &Branding,
    (payer, statement): (&Payer, &YearlyStatement),
    path: &str,
) -> String {
    let body = yearly::body(statement, identity(payer), (&branding.merchant, branding.environment));
    pay::document(branding, None, (body, way_back(path)).into_html())
}
