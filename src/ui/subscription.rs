//! A payer's link once it has been approved. Like the invitation's page, it has no wasm, and of the
//! payer only the first name.

use super::account;
use super::payers::yearly;
use crate::domain::ledger::YearlyStatement;
use crate::domain::{ledger::Receivable, subscriptions::Debit};
use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use super::{
    collection::receipt,
    components::{Tone, note},
    i18n::*,
    invitations::summary::terms,
    pay,
};
use crate::{
    domain::{
        authorizations::AuthorizationState,
        form::Field,
        invitations::payer_link::{self, first_name},
        money::Money,
        pricing::{Basis, Mode},
        provider::Abilities,
        time::Day,
    },
    workflows::{invitations::subscription::Subscription, merchant::Branding},
};

pub fn page(
    branding: &Branding,
    can: Abilities,
    own: Subscription,
    today: Day,
    has_failed: bool,
) -> String {
    let path = payer_link::path(own.invitation.token.as_deref().unwrap_or_default());
    let name = first_name(&own.invitation.terms.payer_name).to_owned();
    let plan = own.authorization.plan_title.as_ref().map(|title| {
        let title = pay::for_whom(title, own.beneficiary.as_deref());
        if own.is_by_pix {
            tf!("Pagamento de {title} por Pix.", "Paying for {title} by Pix.")
        } else {
            tf!("Pagamento de {title} por Pix Automático.", "Paying for {title} by Pix Automático.")
        }
    });
    let failure = has_failed.then(account::failure);
    let debts = account::debts(&own.debts, (&path, own.lacks_email), &branding.merchant);
    let years = own.years.iter().map(|year| view! { <a class="link" href=format!("{path}/years/{year}")>{tf!("Declaração de {year}", "Statement of {year}")}</a> }).collect_view();
    let back = own.return_url.clone().filter(|_| own.repeat.is_none()).map(|url| view! { <a class="button primary" href=url rel="noreferrer">{t("Voltar ao site", "Back to the site")}</a> });
    let again = own.new_offer.as_ref().map(|(_, offer, price)| {
        let fitted = price.discount.and_then(|discount| discount.fit(*offer, price.on(offer.first_date).0, can).ok());
        let offer = fitted.unwrap_or(*offer);
        let (heading, button) = match own.is_by_pix {
            true => (t("Prefere não ter de lembrar? Autorize o débito automático", "Would you rather not have to remember? Authorize automatic debits"), t("Autorizar débito automático", "Authorize automatic debits")),
            false => (t("Para voltar, autorize de novo", "To come back, authorize again"), t("Autorizar de novo", "Authorize again")),
        };
        view! {
            {terms(heading, &offer, *price, offer.debit_days(today, can))}
            <form method="post" action=format!("{path}/rejoin") class="fields"><button class="button" class:primary=own.debts.is_empty()>{button}</button></form>
        }
    });
    let payments = (!own.payments.is_empty()).then(|| {
        let rows =
            own.payments.iter().map(|paid| account::payment(paid, &path, None)).collect_view();
        view! { <h2>{t("Últimos pagamentos", "Recent payments")}</h2> <ul class="rows">{rows}</ul> }
    });
    let content = view! { <h1>{tf!("Olá, {name}", "Hello, {name}")}</h1> <p>{plan}</p> {failure} {debts}
    {standing(&own)} {back} {again}
    {payments}
    {years} };
    pay::document(branding, None, content.into_html())
}

fn repeat(paid: Option<Money>) -> AnyView {
    note(
        Tone::Warning,
        view! {
            <strong>{t("Você já tinha esta recorrência", "You had this subscription already")}</strong>
            {t("Para não cobrar duas vezes, cancelamos esta nova autorização. A anterior continua como estava. ", "So as not to charge twice, we are cancelling this new authorization. The earlier one goes on as it was. ")}
            {paid.map(|paid| tf!("Vamos devolver o pagamento de {paid}. ", "We will return your payment of {paid}. "))}
            {t("Se o cadastro era para outra pessoa, ou se você queria trocar de banco, fale com a empresa.", "If it was for someone else, or you meant to change banks, contact the company.")}
        },
    )
}

fn standing(own: &Subscription) -> AnyView {
    if let Some(paid) = own.repeat {
        return repeat(paid);
    }
    let paid_until = own.paid_until.map(|day| tf!("Pago até {day}. ", "Paid until {day}. "));
    let says = |tone: Tone, headline: &'static str, text: &'static str| {
        note(tone, view! { <strong>{headline}</strong> {paid_until.clone()} {text} })
    };
    let state = match own.authorization.state {
        _ if own.is_by_pix && !own.debts.is_empty() => None,
        _ if own.is_by_pix => {
            Some(says(Tone::Good, t("Nada a pagar agora", "Nothing to pay now"), ""))
        }
        AuthorizationState::Unrequested => Some(says(
            Tone::Plain,
            t("Esta recorrência foi encerrada", "This subscription has ended"),
            "",
        )),
        AuthorizationState::Live if !own.debts.is_empty() => {
            Some(view! { <small>{account::bank_can_cancel()}</small> }.into_html())
        }
        AuthorizationState::Live => Some(says(
            Tone::Good,
            t("Autorização aprovada", "Authorization approved"),
            account::bank_can_cancel(),
        )),
        _ => Some(says(
            Tone::Plain,
            t("Esta autorização foi encerrada", "This authorization has ended"),
            if own.new_offer.is_some() {
                ""
            } else {
                t("Para voltar, fale com a empresa.", "To come back, contact the company.")
            },
        )),
    };
    // An invoice that can be paid already is shown above, with its button.
    let next =
        own.next_debit.filter(|debit| !debit.is_by_pix || debit.cycle.basis != Basis::Scheduled);
    let next = next.map(|Debit { cycle, is_retry, is_by_pix, .. }| {
        let may_change = own.authorization.mode == Some(Mode::Variable) && cycle.basis != Basis::Scheduled;
        view! {
            <div class="summary accent">
                <small>{if is_retry { t("Nova tentativa", "Next attempt") } else if is_by_pix { t("Próxima cobrança", "Next invoice") } else { t("Próximo débito", "Next debit") }}</small>
                <strong>{tf!("{} em {}", "{} on {}", or_dash(cycle.amount), cycle.due)}</strong>
                {may_change.then(|| view! { <small>{t("O valor acompanha o plano e pode mudar.", "The amount follows the plan, and may change.")}</small> })}
            </div>
        }
    });
    let leaving = own
        .authorization
        .pauses
        .leaves_on
        .filter(|_| own.is_by_pix || own.authorization.state == AuthorizationState::Live);
    let covered = own.covered_until.map(|_| view! { <small>{t("O começo desta recorrência cai em um período da sua anterior, e não é cobrado de novo.", "The start of this subscription falls in a period of your earlier one, and is not charged again.")}</small> });
    view! { {state} {next} {covered} {leaving.map(|day| view! { <small>{tf!("A recorrência termina em {day}.", "The subscription ends on {day}.")}</small> })} }.into_html()
}

/// It leaves out the reference, which may hold the payer's document.
pub fn receipt_page(branding: &Branding, token: &str, paid: Receivable) -> String {
    let content = view! {
        {receipt::body(&Receivable { reference: None, ..paid }, None, (&branding.merchant, branding.environment))}
        <a class="link parent" href=payer_link::path(token)>{t("Ver minha recorrência", "View my subscription")}</a>
    };
    pay::document(branding, None, content.into_html())
}

pub fn statement_page(
    branding: &Branding,
    own: &Subscription,
    statement: &YearlyStatement,
) -> String {
    let payer = (first_name(&own.invitation.terms.payer_name).to_owned(), None);
    let content = view! {
        {yearly::body(statement, payer, (&branding.merchant, branding.environment))}
        <a class="link parent" href=payer_link::path(own.invitation.token.as_deref().unwrap_or_default())>{t("Ver minha recorrência", "View my subscription")}</a>
    };
    pay::document(branding, None, content.into_html())
}

pub fn unsubscribe_page(branding: &Branding, is_unsubscribed: bool) -> String {
    let (title, button) = match is_unsubscribed {
        true => (
            t("Você não receberá mais lembretes", "You will get no more reminders"),
            t("Voltar a receber", "Get them again"),
        ),
        false => (
            t("Parar de receber lembretes?", "Stop the reminders?"),
            t("Parar de receber", "Stop them"),
        ),
    };

    let content = view! {
        <h1>{title}</h1>
        <p>{t(
            "Isso vale para os avisos de convite pendente, de falha no débito e de atraso. Recibos e avisos de novo valor continuam, e a sua recorrência não muda.",
            "This covers notices of a waiting invitation, a failed debit and arrears. Receipts and notices of a new price still come, and your subscription does not change.",
        )}</p>
        <form method="post" class="fields">
            <button class="button" class:primary=!is_unsubscribed name=Field::Enabled.input_name() value=is_unsubscribed.to_string()>{button}</button>
        </form>
    };
    pay::document(branding, None, content.into_html())
}
