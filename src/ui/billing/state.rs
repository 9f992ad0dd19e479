use leptos::prelude::*;

use super::api::{SteerBilling, count_billed};
use crate::{
    domain::{
        accounts::Role,
        billing::{BillingOrder, last_billing_day},
        form::{Field, Form},
        problem::Problem,
        time::Day,
    },
    ui::{components::*, context::may, i18n::*, live::Live},
};

fn order_link(order: BillingOrder) -> Option<AnyView> {
    may(Role::Admin).then(|| view! { <DialogLink dialog="billing" id=order.code() class="button small">{order.name()}</DialogLink> }.into_any())
}

pub fn banners() -> AnyView {
    let pulse = Live::current().pulse;
    let state = Memo::new(move |_| pulse.read().billing);
    let paused = || {
        let content = view! {
            <strong>{t("Os débitos automáticos estão pausados", "Billing is paused")}</strong>
            {t("O painel não agenda débitos nem pede novas tentativas. Um ciclo que perder o prazo vai para as pendências.", "The panel creates no debits and asks for no retries. A cycle that misses its window goes to the worklist.")}
            <div class="actions">{order_link(BillingOrder::Resume)}</div>
        };
        note(Tone::Warning, content)
    };
    view! {
        {move || state.get().is_ineligible.then(ineligible)}
        {move || state.get().is_billing_paused.then(paused)}
    }
    .into_any()
}

fn ineligible() -> AnyView {
    let content = view! {
        <strong>{tp!("{PROVIDER} suspendeu o Pix Automático desta conta", "{PROVIDER} has withdrawn Pix Automático from this account")}</strong>
        {t("O painel parou de criar autorizações e de agendar débitos. Para voltar, a conta precisa de:", "The panel has stopped creating authorizations and debits. To get it back, the account needs:")}
        <ul>
            <li>{t("Cadastro de empresa aprovado, sem pendências", "An approved company registration, with nothing pending")}</li>
            <li>{t("Nenhuma marcação de fraude no Pix", "No Pix fraud flag")}</li>
            <li>{t("CNPJ ativo há pelo menos seis meses", "A CNPJ that has been active for six months")}</li>
        </ul>
        <div class="actions">
            <a class="button small" href="/attention?kind=stranded">{t("Ver o que cobrar por Pix", "View what to collect another way")}</a>
            {order_link(BillingOrder::DeclareEligible)}
        </div>
    };
    note(Tone::Bad, content)
}

pub fn held_note(cycle: Day, problem: &Problem) -> AnyView {
    let last = last_billing_day(cycle);
    let content = view! {
        <strong>{tf!("O painel não conseguiu agendar o débito de {cycle}", "The panel could not create the debit of {cycle}")}</strong>
        {tf!("{} O prazo para agendá-lo vai até {last}.", "{} It can be created until {last}.", problem.tell())}
    };
    note(Tone::Bad, content)
}

/// For the settings page.
pub async fn section() -> AnyView {
    let (pulse, count) = (Live::current().pulse, count_billed().await);
    let state = Memo::new(move |_| pulse.read().billing);
    let standing = move || match state.get().is_running() {
        true => badge(Tone::Good, t("Em funcionamento", "Running")),
        false => badge(Tone::Warning, t("Parada", "Stopped")),
    };
    let order = move || {
        order_link(if state.get().is_billing_paused {
            BillingOrder::Resume
        } else {
            BillingOrder::Pause
        })
    };
    let billed = |count: i64| {
        view! { <a href="/authorizations?state=live&biller=panel">{tf!("Autorizações que o painel cobra: {}", "Authorizations that the panel bills: {}", number(count))}</a> }.into_any()
    };
    view! {
        <Section title=t("Débitos automáticos", "Billing")>
            <ul class="card rows checks">
                <li>
                    <div>
                        {count.ok().map(billed)}
                        <small>{t("Ele agenda o débito de cada ciclo 10 dias antes do vencimento, e pede as novas tentativas.", "It creates each cycle's charge 10 days before it is due, and asks for its retries.")}</small>
                    </div>
                    <div class="actions">{standing} {order}</div>
                </li>
            </ul>
        </Section>
    }
    .into_any()
}

pub async fn order_dialog(code: String) -> AnyView {
    match BillingOrder::from_code(&code).filter(|_| !can().bills_cycles) {
        Some(order) => order_form(order),
        None => refusal(&Problem::NotFound),
    }
}

fn order_form(order: BillingOrder) -> AnyView {
    let form = FormState::new::<SteerBilling>(Form::default().with(Field::Choice, order.code()));
    let consequence = match order {
        BillingOrder::Pause => t(
            "O painel deixa de agendar débitos e de pedir novas tentativas. Os débitos já agendados, dos próximos 10 dias, ainda são feitos. Um ciclo que chegar a 2 dias úteis do vencimento sem agendamento não é mais debitado.",
            "The panel stops creating charges and asking for retries. Charges already created, due within 10 days, are still debited. A cycle that comes within 2 business days of its date with no debit is never debited.",
        ),
        BillingOrder::Resume => t(
            "O painel agenda agora os débitos que ainda estão no prazo. Os ciclos que o perderam ficam nas pendências.",
            "The panel now creates the debits that are still in their window. Cycles that missed it stay in the worklist.",
        ),
        BillingOrder::DeclareEligible => tp!(
            "Use isto se {THE_PROVIDER} já liberou a conta e o aviso não chegou. O painel volta a criar autorizações e a agendar débitos. Nada que foi cancelado é reativado.",
            "Use this if {PROVIDER} has cleared the account and its notice never came. The panel goes back to creating authorizations and debits. Nothing that was cancelled is revived."
        ),
    };
    view! {
        <PostForm form>
            {form.hidden(Field::Choice)}
            <div class="dialog-body"><p>{consequence}</p></div>
            <DialogActions form submit=order.name() />
        </PostForm>
    }
    .into_any()
}
