//! The page at a debt's link. Like an invitation's, it has no wasm, and of the payer only the first name.

use crate::domain::ledger::Receivable;
use crate::domain::money::Money;
use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use crate::{
    domain::invitations::payer_link::first_name,
    ui::{
        components::{Tone, note, noted},
        i18n::*,
        pay,
    },
    workflows::{collection::debt_links::DebtStage, merchant::Branding},
};

pub fn page(
    branding: &Branding,
    (debts, stage): (Vec<Receivable>, DebtStage),
    has_failed: bool,
) -> String {
    let says = |tone: Tone, headline: &'static str, text: &'static str| {
        note(tone, view! { <strong>{headline}</strong> {text} })
    };
    let watched = matches!(stage, DebtStage::Payable(_)).then(|| stage.code());
    let action = match stage {
        DebtStage::Paid => says(Tone::Good, t("Esta cobrança está paga", "This invoice is paid"), t("Obrigado. Não é preciso fazer mais nada.", "Thank you. There is nothing more to do.")),
        DebtStage::Closed => says(Tone::Plain, t("Esta cobrança não pode ser paga por aqui agora", "This invoice cannot be paid here now"), t("Fale com a empresa.", "Contact the company.")),
        DebtStage::Open { needs_email } => view! {
            {has_failed.then(|| says(Tone::Bad, t("Não foi possível gerar o Pix", "The Pix could not be made"), t("Tente mais tarde, ou fale com a empresa.", "Try later, or contact the company.")))}
            <form method="post" class="fields">{needs_email.then(pay::email_input)} <button class="button primary">{t("Pagar com Pix", "Pay by Pix")}</button></form>
        }
        .into_html(),
        DebtStage::Payable(url) => view! {
            <a class="button primary" href=url rel="noreferrer">{t("Abrir a página de pagamento", "Open the payment page")}</a>
            <small>{tp!("O pagamento é feito {AT_PROVIDER}. Escolha Pix, se houver outras opções.", "You pay at {PROVIDER}. Choose Pix if there are other options.")}</small>
        }
        .into_html(),
    };
    let name = debts
        .iter()
        .find_map(|debt| debt.authorization.as_ref()?.particulars.payer_name.as_deref());
    let amount = |debt: &Receivable| {
        if debt.invoice.is_outstanding() { debt.invoice.amount_due() } else { debt.invoice.amount }
    };
    let (title, due) = match &debts[..] {
        [only] => (only.title(), Some(tf!("Vencimento em {}", "Due on {}", only.invoice.due))),
        all => (Some(charge_count(all.len() as i64)), None),
    };
    let rows = debts.iter().filter(|_| debts.len() > 1).map(|debt| {
        view! { <li><div>{noted(or_dash(debt.title()), Some(tf!("Vencimento em {}", "Due on {}", debt.invoice.due)))}</div> <span class="figure">{or_dash(amount(debt))}</span></li> }
    });
    let rows = (debts.len() > 1).then(|| view! { <ul class="rows">{rows.collect_view()}</ul> });
    let total = or_dash(debts.iter().map(amount).sum::<Option<Money>>());
    let greeting = name
        .map_or(t("Olá", "Hello").into(), |name| tf!("Olá, {}", "Hello, {}", first_name(name)));
    let content = view! {
        <h1>{greeting}</h1>
        <div class="summary accent">
            <small>{title}</small>
            <strong>{total}</strong>
            {due.map(|text| view! { <small>{text}</small> })}
        </div>
        {rows}
        {action}
    };
    pay::document(branding, watched, content.into_html())
}
