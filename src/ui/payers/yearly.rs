//! "Declaração anual": what a payer paid in a year, made to be printed. And sending it to every payer.

use leptos::prelude::*;

use super::load_account;
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form, whole_number},
        ledger::{Scope, YearlyStatement},
        merchant::Merchant,
        problem::Problem,
        status::Environment,
    },
    ui::{
        components::*,
        context::Page,
        i18n::*,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
        settings::merchant::letterhead,
        url_state::{page_query, payer_page},
    },
    workflows::{mail, merchant},
};

const YEARS_OFFERED: i16 = 5;

pub async fn page(id: String) -> AnyView {
    let today = Live::current().now().day();
    let data = async {
        let year: i16 = page_query()
            .get("year")
            .map_or(Ok(today.date().year() - 1), str::parse)
            .map_err(|_| Problem::NotFound)?;
        Ok((load_account(&id).await?, merchant::load(&caller(Role::Viewer)?.0).await?, year))
    };
    or_failure(data.await, |((payer, ledger), merchant, year)| {
        let statement = ledger.yearly_statement(year, |_| true, today);
        let who = (name_or_unknown(payer.name.clone()), Some(payer.document.to_string()));
        let incomplete = (!merchant.is_complete())
            .then(|| view! { <div class="banners">{note(Tone::Warning, lacks_details())}</div> });
        view! {
            <div class="heading">
                <a class="parent" href=payer_page(payer.id)>{icon(icons::LuChevronLeft)} {t("Pagador", "Payer")}</a>
                <div class="actions">{print_button()}</div>
            </div>
            {incomplete}
            <article class="card receipt fields">{body(&statement, who, (&merchant, Page::current().environment()))}</article>
        }
        .into_html()
    })
}

fn lacks_details() -> &'static str {
    t(
        "Faltam a razão social, o CNPJ ou o endereço da empresa. Um administrador os informa em Configurações › Empresa.",
        "The company's legal name, CNPJ or address is missing. An administrator gives them in Settings › Company.",
    )
}

/// `payer` is their name and document, as far as the reader may see those.
pub fn body(
    statement: &YearlyStatement,
    (name, document): (String, Option<String>),
    (merchant, environment): (&Merchant, Environment),
) -> AnyView {
    let (year, made_on) = (statement.year, statement.made_on);
    let parts = statement.parts.iter().map(|(beneficiary, part)| {
        let rows = part.lines.iter().map(|line| {
            let what = if line.is_joining_fee { t("Adesão", "Joining fee").into() } else { or_dash(line.description.as_ref()) };
            let when = tf!("Pago em {} · vencimento em {}", "Paid on {} · due on {}", line.day, line.due);
            view! { <li><div>{noted(what, Some(when))}</div> <span class="figure">{line.amount.to_string()}</span></li> }
        });
        let unsettled: Vec<String> = part.unsettled.iter().map(|(due, amount)| tf!("{amount} de {due}", "{amount} of {due}")).collect();
        let (title, scope): (Option<String>, String) = match statement.scope_of(beneficiary.as_deref()) {
            Scope::Everything => (None, String::new()),
            Scope::Beneficiary(name) => (Some(tf!("Referente a {name}", "For {name}")), tf!(" referente a {name}", " for {name}")),
            Scope::Others => (Some(t("Outras cobranças", "Other invoices").into()), t(" nestas outras cobranças", " in these other invoices").into()),
            Scope::Subscription => (None, t(" nesta recorrência", " in this subscription").into()),
        };
        let verdict = match (unsettled.is_empty(), statement.is_over()) {
            (true, true) => note(Tone::Good, tf!("Tudo o que venceu em {year}{scope} está quitado.", "All that fell due in {year}{scope} is settled.")),
            (true, false) => note(Tone::Info, tf!("O que venceu em {year} até {made_on}{scope} está quitado. O ano ainda não terminou.", "What fell due in {year} up to {made_on}{scope} is settled. The year is not over.")),
            (false, _) => note(Tone::Warning, tf!("Não quitado em {year}: {}.", "Not settled in {year}: {}.", list(&unsettled))),
        };
        view! {
            <section class="fields">
                {title.map(|title| view! { <h2>{title}</h2> })}
                <ul class="rows">{rows.collect_view()} <li><strong>{t("Total pago", "Total paid")}</strong> <strong class="figure">{part.paid().to_string()}</strong></li></ul>
                {verdict}
            </section>
        }
    });
    view! {
        {letterhead(merchant)}
        <h1>{tf!("Declaração de pagamentos de {year}", "Statement of payments in {year}")}</h1>
        <strong>{statement.paid().to_string()}</strong>
        {environment.is_rehearsal().then(|| note(Tone::Warning, t("Ambiente de teste: nenhum dinheiro foi pago.", "A test environment: no money was paid.")))}
        <dl class="facts">{fact(t("Pagador", "Payer"), noted(name, document))}</dl>
        {parts.collect_view()}
        <small>{tf!(
            "Valores pelo dia do pagamento, já sem os estornos. Abrange só as cobranças registradas neste sistema, e não é nota fiscal. Emitida em {made_on}.",
            "Amounts are by the day of payment, less refunds. It covers only the invoices that this system has, and is not a tax invoice (nota fiscal). Issued on {made_on}."
        )}</small>
    }
    .into_html()
}

#[server(endpoint = "payers/yearly-statements")]
async fn send_yearly_statements(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let this_year = panel.clock.today().date().year();
    let year =
        form.read(Field::Year, whole_number((this_year - YEARS_OFFERED).into(), this_year.into()))?;
    mail::yearly::send_to_all(&panel, &staff, year as i16).await?;
    Ok(Done::back(&form).saying(Notice::Queued))
}

pub async fn send_dialog(_: String) -> AnyView {
    let this_year = Live::current().now().day().date().year();
    let form =
        FormState::new::<SendYearlyStatements>(Form::default().with(Field::Year, this_year - 1));
    let data = async {
        let (panel, _) = caller(Role::Admin)?;
        let payers = panel
            .store
            .count_payers_who_paid_in(form.initial(Field::Year).parse().unwrap_or(this_year))
            .await?;
        Ok((mail::settings::sender(&panel).is_some(), merchant::load(&panel).await?, payers))
    };
    or_failure(data.await, |(has_mail, merchant, payers)| {
        if !has_mail {
            return refusal_in_words(t("O e-mail não está configurado. Cada declaração pode ser impressa na página do pagador.", "E-mail is not set up. Each statement can be printed from its payer's page.").into());
        }
        if !merchant.is_complete() {
            return refusal_in_words(lacks_details().into());
        }
        let choices: Choices = (this_year - YEARS_OFFERED..=this_year)
            .rev()
            .map(|year| (year.to_string(), year.to_string()))
            .collect();
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <SelectField form field=Field::Year label=t("Ano", "Year") choices />
                    <div class="summary accent" aria-live="polite">
                        <strong>{tf!("Pagadores com pagamentos nesse ano: {}", "Payers who paid in that year: {}", number(payers))}</strong>
                        <small>{t("Cada um recebe por e-mail o que pagou, e se o ano está quitado. Quem não tem e-mail aparece na caixa de saída.", "Each is e-mailed what they paid, and whether the year is settled. Those with no address show in the outbox.")}</small>
                    </div>
                </div>
                <DialogActions form submit=t("Enviar a todos", "Send to all") preview=true />
            </PostForm>
        }
        .into_html()
    })
}
