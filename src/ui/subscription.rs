//! A payer's link once it has been approved. Like the invitation's page, it has no wasm, and of the
//! payer only the first name.

use super::payers::yearly;
use crate::domain::invoices::InvoiceKind;
use crate::domain::{ledger::Receivable, subscriptions::Debit};
use crate::domain::{ledger::YearlyStatement, merchant::Merchant};
use leptos::prelude::*;

use super::{
    collection::receipt,
    components::{Tone, note, noted},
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
    workflows::{Site, invitations::subscription::Subscription},
};

pub fn page(
    site: &Site,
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
    let failure = has_failed.then(|| {
        note(
            Tone::Bad,
            t(
                "Não foi possível continuar. Tente mais tarde, ou fale com a empresa.",
                "That could not be done. Try later, or contact the company.",
            ),
        )
    });
    let debts: Vec<AnyView> =
        own.debts.iter().map(|debt| self::debt(debt, &path, own.lacks_email)).collect();
    let payable: Vec<Money> = own.debts.iter().filter_map(|debt| debt.payable().ok()).collect();
    let all = (payable.len() > 1).then(|| {
        let label = tf!("Pagar as {} em um só Pix: {}", "Pay all {} with one Pix: {}", payable.len(), payable.iter().copied().sum::<Money>());
        view! { <form method="post" action=format!("{path}/debts") class="fields">{own.lacks_email.then(pay::email_input)} <button class="button primary">{label}</button></form> }
    });
    let years = own.years.iter().map(|year| view! { <a class="link" href=format!("{path}/years/{year}")>{tf!("Declaração de {year}", "Statement of {year}")}</a> }).collect_view();
    let back = own.return_url.clone().map(|url| view! { <a class="button primary" href=url rel="noreferrer">{t("Voltar ao site", "Back to the site")}</a> });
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
        let rows = own.payments.iter().map(|paid| payment(paid, &path)).collect_view();
        view! { <h2>{t("Últimos pagamentos", "Recent payments")}</h2> <ul class="rows">{rows}</ul> }
    });
    let content = view! { <h1>{tf!("Olá, {name}", "Hello, {name}")}</h1> <p>{plan}</p> {failure} {debts}
    {all}
    {standing(&own)} {back} {again}
    {payments}
    {years} };
    pay::document(site, None, content.into_any())
}

fn standing(own: &Subscription) -> AnyView {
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
            t("Esta assinatura foi encerrada", "This subscription has ended"),
            "",
        )),
        AuthorizationState::Live if !own.debts.is_empty() => None,
        AuthorizationState::Live => Some(says(
            Tone::Good,
            t("Autorização aprovada", "Authorization approved"),
            t(
                "Você pode cancelar quando quiser, no aplicativo do seu banco.",
                "You can cancel at any time in your bank's app.",
            ),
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
    view! { {state} {next} {leaving.map(|day| view! { <small>{tf!("A assinatura termina em {day}.", "The subscription ends on {day}.")}</small> })} }.into_any()
}

fn debt(debt: &Receivable, path: &str, lacks_email: bool) -> AnyView {
    let (invoice, label) = (&debt.invoice, t("Pagar com Pix", "Pay by Pix"));
    let action = match (debt.payable(), debt.provider_link().map(str::to_owned)) {
        (Ok(_), Some(link)) => view! { <a class="button primary" href=link rel="noreferrer">{label}</a> }.into_any(),
        (Ok(_), None) if debt.needs_checkout() => view! {
            <form method="post" action=format!("{path}/debts/{}", invoice.id) class="fields">
                {lacks_email.then(pay::email_input)}
                <button class="button primary">{label}</button>
            </form>
        }
        .into_any(),
        _ if debt.debit_may_run => view! {
            <small>{t("O débito pode ser tentado de novo. Deixe saldo na conta, e não pague de outra forma por enquanto.", "The debit may be tried again. Keep funds in the account, and do not pay another way yet.")}</small>
        }
        .into_any(),
        _ => view! { <small>{t("Fale com a empresa sobre esta cobrança.", "Contact the company about this charge.")}</small> }.into_any(),
    };
    let headline = tf!("{} em aberto", "{} unpaid", or_dash(invoice.amount_due()));
    view! { {note(Tone::Warning, view! { <strong>{headline}</strong> {invoice.description.clone().or((invoice.kind == InvoiceKind::JoiningFee).then(|| t("Adesão", "Joining fee").into())).map(|text| text + ". ")} {tf!("Vencimento em {}.", "Due on {}.", invoice.due)} })} {action} }.into_any()
}

fn payment(paid: &Receivable, path: &str) -> AnyView {
    let (day, refunded) = (
        or_dash(paid.receipted().map(|payment| payment.day).max()),
        Some(paid.returned()).filter(|amount| *amount > Money::ZERO),
    );
    let when = refunded.map_or(day.clone(), |amount| {
        tf!("{day} · {amount} estornados", "{day} · {amount} refunded")
    });
    view! {
        <li>
            <div>{noted((paid.invoice.paid + paid.returned()).to_string(), Some(when))}</div>
            <a class="link" href=format!("{path}/receipts/{}", paid.invoice.id) aria-label=tf!("Recibo de {day}", "Receipt of {day}")>{t("Recibo", "Receipt")}</a>
        </li>
    }
    .into_any()
}

/// It leaves out the reference, which may hold the payer's document.
pub fn receipt_page(site: &Site, token: &str, paid: Receivable, merchant: &Merchant) -> String {
    let content = view! {
        {receipt::body(&Receivable { reference: None, ..paid }, None, (merchant, site.environment))}
        <a class="link parent" href=payer_link::path(token)>{t("Ver minha assinatura", "View my subscription")}</a>
    };
    pay::document(site, None, content.into_any())
}

pub fn statement_page(
    site: &Site,
    own: &Subscription,
    statement: &YearlyStatement,
    merchant: &Merchant,
) -> String {
    let payer = (first_name(&own.invitation.terms.payer_name).to_owned(), None);
    let content = view! {
        {yearly::body(statement, payer, (merchant, site.environment))}
        <a class="link parent" href=payer_link::path(own.invitation.token.as_deref().unwrap_or_default())>{t("Ver minha assinatura", "View my subscription")}</a>
    };
    pay::document(site, None, content.into_any())
}

pub fn unsubscribe_page(site: &Site, is_unsubscribed: Option<bool>) -> String {
    let Some(is_unsubscribed) = is_unsubscribed else {
        return pay::document(site, None, pay::no_such_link());
    };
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
            "Isso vale para os avisos de convite pendente, de falha no débito e de atraso. Recibos e avisos de novo valor continuam, e a sua assinatura não muda.",
            "This covers notices of a waiting invitation, a failed debit and arrears. Receipts and notices of a new price still come, and your subscription does not change.",
        )}</p>
        <form method="post" class="fields">
            <button class="button" class:primary=!is_unsubscribed name=Field::Enabled.input_name() value=is_unsubscribed.to_string()>{button}</button>
        </form>
    };
    pay::document(site, None, content.into_any())
}
