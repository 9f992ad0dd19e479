//! A plan's prices over time: those it had, and the one it is to get.

use crate::domain::pricing::forecast::effective_day;
use leptos::prelude::*;

use super::{
    PlanPricing,
    api::{CancelScheduledPrice, SchedulePrice},
    impact_preview, load_pricing, second_confirmation, split_confirmation, typed_amount,
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        money::Money,
        pricing::{
            forecast::reach_of_change,
            price_history::{Price, PriceChange, PriceChangeState},
        },
        time::Day,
    },
    ui::{components::*, context::may, i18n::*, live::Live},
};

pub fn schedule_dialog(id: String) -> AnyView {
    let data = once(id, load_pricing);
    view! { <Dialog title=t("Agendar novo valor", "Schedule a new price")>{loaded(data, schedule_form)}</Dialog> }.into_any()
}

fn schedule_form(PlanPricing { plan, groups, own_terms, scheduled }: PlanPricing) -> AnyView {
    let today = Live::current().now().day();
    let form = FormState::new::<SchedulePrice>(
        Form::default()
            .with(Field::Id, &plan.provider_id)
            .with_some(Field::Amount, scheduled.as_ref().map(|change| change.amount))
            .with_some(Field::Day, scheduled.as_ref().map(|change| change.day.max(today))),
    );
    let (price, typed) =
        (Signal::stored(plan.terms.amount), Memo::new(move |_| typed_amount(form)));
    let day =
        move || Day::parse(form.values.read().text(Field::Day)).ok().filter(|day| *day >= today);
    let hint = tf!("Hoje: {}", "Now: {}", or_dash(plan.terms.amount));
    let replaces = scheduled.map(|change| {
        tf!(
            "Substitui o valor de {} agendado para {}.",
            "It replaces the {} scheduled for {}.",
            change.amount,
            change.day
        )
    });
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <div class="pair">
                    <TextField form field=Field::Amount label=t("Novo valor", "New amount") kind=Kind::Money hint />
                    <TextField form field=Field::Day label=t("Mudar o plano em", "Change the plan on") kind=Kind::Date hint=replaces.unwrap_or_default() />
                </div>
                {move || day().map(|day| note(Tone::Info, reach(day, today)))}
                {impact_preview(plan.provider_id, (groups, own_terms), price, typed, super::Timing::Later)}
                {second_confirmation(form, price, typed)}
                {split_confirmation(form)}
            </div>
            <DialogActions form submit=t("Agendar", "Schedule") preview=true />
        </PostForm>
    }
    .into_any()
}

fn reach(day: Day, set_on: Day) -> String {
    let by_panel = !can().bills_cycles;
    let (surely, maybe) = reach_of_change(effective_day(day, set_on, by_panel), by_panel);
    if surely == maybe {
        return tf!(
            "Vale para vencimentos a partir de {surely}.",
            "Charges due from {surely} will have it."
        );
    }
    tf!(
        "Vale com certeza para vencimentos a partir de {surely}. Os de {maybe} a {} podem sair por qualquer dos dois valores.",
        "Charges due from {surely} will surely have it. Those due from {maybe} to {} may get either price.",
        surely.plus_days(-1)
    )
}

pub fn scheduled_change(change: PriceChange, present: Option<Money>) -> AnyView {
    let PriceChange { amount, day, author, .. } = &change;
    let (tone, headline, text) = match (change.state, &change.problem) {
        (PriceChangeState::Pending, None) => (
            Tone::Info,
            tf!("Novo valor agendado: {amount} em {day}", "New price scheduled: {amount} on {day}"),
            tf!(
                "{} Agendado por {author}.",
                "{} Scheduled by {author}.",
                reach(*day, change.created_at.day())
            ),
        ),
        (PriceChangeState::Pending, Some(problem)) => (
            Tone::Bad,
            tf!(
                "O valor de {amount}, agendado para {day}, ainda não foi aplicado",
                "The {amount} scheduled for {day} has not been applied yet"
            ),
            tf!("{} O painel continua tentando.", "{} The panel keeps trying.", problem.tell()),
        ),
        (_, Some(problem)) => (
            Tone::Bad,
            tf!(
                "O valor de {amount}, agendado para {day}, foi recusado",
                "The {amount} scheduled for {day} was refused"
            ),
            problem.tell(),
        ),
        (_, None) => (
            Tone::Warning,
            tf!(
                "O valor de {amount}, agendado para {day}, está suspenso",
                "The {amount} scheduled for {day} is on hold"
            ),
            tf!(
                "O plano passou a {} depois do agendamento. Ainda quer aplicá-lo? Agende de novo, ou cancele.",
                "The plan went to {} after it was scheduled. Do you still want it? Schedule it again, or cancel it.",
                or_dash(present)
            ),
        ),
    };
    let actions = may(Role::Operator).then(|| {
        let call = Call::to::<CancelScheduledPrice>(Form::default().with(Field::Id, &change.plan_provider_id).with(Field::Choice, change.id));
        view! {
            <div class="actions">
                <DialogLink dialog="schedule-price" id=change.plan_provider_id.clone() class="button small">{t("Agendar de novo", "Schedule again")}</DialogLink>
                <ActionButton call class="button small">{t("Cancelar agendamento", "Cancel it")}</ActionButton>
            </div>
        }
    });
    note(tone, view! { <strong>{headline}</strong> {text} {actions} })
}

pub fn price_history(prices: Vec<Price>) -> AnyView {
    let item = |price: Price| {
        let (tone, who) = match (price.author, price.not_before) {
            (Some(author), _) => (Tone::Good, author),
            (None, None) => (
                Tone::Plain,
                t("primeiro valor visto pelo painel", "the first price that the panel saw").into(),
            ),
            (None, Some(_)) => {
                (Tone::Warning, t("alterado fora do painel", "changed outside the panel").into())
            }
        };
        let (after, seen) = (price.not_before.map(|at| at.to_string()), price.seen_at.to_string());
        let when = match after.filter(|after| tone == Tone::Warning && *after != seen) {
            Some(after) => tf!("entre {after} e {seen}", "between {after} and {seen}"),
            None => seen,
        };
        view! { <li class=tone.class()><div><strong>{price.amount.to_string()}</strong> {format!(" · {who}")}</div><time>{when}</time></li> }
    };
    view! { <ol class="timeline">{prices.into_iter().rev().map(item).collect_view()}</ol> }
        .into_any()
}
