//! What is true of the whole panel and needs saying on every page.

use leptos::prelude::*;

#[cfg(feature = "ssr")]
use crate::ui::{protocol::Notice, server};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        problem::{Problem, ProviderFault},
        status::{Environment, PanelStatus, Progress},
    },
    ui::{
        components::*,
        context::{Page, may},
        i18n::*,
        live::Live,
        protocol::Done,
    },
};

#[server(endpoint = "demo/advance")]
async fn advance_date(form: Form) -> Result<Done, Problem> {
    let (panel, _) = server::caller(Role::Operator)?;
    crate::workflows::sandbox::advance_date(&panel, &form).await?;
    Ok(Done::back(&form).saying(Notice::DateAdvanced))
}

#[component]
pub fn Banners() -> impl IntoView {
    let Live { pulse, trouble, .. } = Live::current();
    let freshness = Memo::new(move |_| pulse.read().freshness.clone());
    let warning = move |count: fn(&PanelStatus) -> i64,
                        tone: Tone,
                        href: &'static str,
                        text: &'static str| {
        let count = Memo::new(move |_| count(&pulse.read()));
        move || {
            (count.get() > 0).then(|| note(tone, view! { {format!("{text}: {}. ", count.get())} <a href=href>{t("Ver", "View")}</a> }))
        }
    };
    let provider_fault = move || {
        let freshness = freshness.get();
        // The page's own banner tells of a wrong clock, and of what it stops.
        let fault = freshness.fault.filter(|fault| *fault != ProviderFault::WrongClock)?;
        let shown = match freshness.synced_at {
            Some(at) => tf!("Os dados são de {at}.", "The data is from {at}."),
            None => t(
                "A primeira sincronização ainda não terminou.",
                "The first sync has not finished.",
            )
            .to_owned(),
        };
        let again = t("O painel tenta de novo sozinho.", "The panel keeps trying by itself.");
        Some(note(Tone::Bad, format!("{} {shown} {again}", fault.tell_with(freshness.fault_words))))
    };
    let first_sync =
        move || freshness.with(|f| f.progress.filter(|_| f.synced_at.is_none())).map(progress);
    view! {
        {(Page::current().environment() == Environment::Demo).then(demo)}
        <div class="banners" aria-live="polite">
            {move || trouble.get().map(|problem| note(Tone::Bad, problem.tell()))}
            {provider_fault}
            {(!can().bills_cycles).then(crate::ui::billing::banners)}
            {first_sync}
            {warning(|pulse| pulse.unsettled, Tone::Warning, "/attention?kind=unknown", tp!("Pedidos {TO_PROVIDER} ainda sem confirmação", "Requests to {PROVIDER} not yet confirmed"))}
            {warning(|pulse| pulse.stuck_jobs, Tone::Bad, "/attention?kind=job", t("Tarefas do painel que não conseguem continuar", "Jobs of the panel's that cannot go on"))}
            {warning(|pulse| pulse.price_flags, Tone::Warning, "/charges?flagged=true", t("Débitos agendados com valor diferente do previsto", "Scheduled debits of an unexpected amount"))}
        </div>
    }
}

fn progress(Progress { collection, done, total }: Progress) -> AnyView {
    let counts = (number(done.cast_signed()), number(total.cast_signed()));
    let text = tf!(
        "Primeira sincronização: {} de {} {}",
        "First sync: {} of {} {}",
        counts.0,
        counts.1,
        collection.name()
    );
    note(
        Tone::Info,
        view! { <label>{text} <progress value=done max=total.max(1)></progress></label> },
    )
}

fn demo() -> AnyView {
    let pulse = Live::current().pulse;
    let advance = |days: u8, name: &'static str| {
        let call = Call::to::<AdvanceDate>(Form::default().with(Field::Choice, days));
        view! { <ActionButton call class="button small">{name}</ActionButton> }
    };
    view! {
        <div class="demo">
            <span>{tp!("Pagadores inventados e uma simulação {OF_PROVIDER}. Nenhum dinheiro se move.", "Invented payers and a simulated {PROVIDER}. No money moves.")}</span>
            <div class="actions" role="group" aria-label=t("Avançar a data", "Advance the date")>
                <span>{move || tf!("Hoje é {}", "Today is {}", pulse.read().now.day())}</span>
                {may(Role::Operator).then(|| {
                    [advance(1, t("+1 dia", "+1 day")), advance(7, t("+7 dias", "+7 days")), advance(30, t("+30 dias", "+30 days"))]
                })}
            </div>
        </div>
    }
    .into_any()
}
