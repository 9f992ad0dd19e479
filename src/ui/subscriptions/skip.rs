//! "Pular um mês", for one subscription or for a whole plan.

use leptos::prelude::*;

use super::{id_in, load, load_plan};
use crate::{
    domain::{
        accounts::Role,
        form::{Fault, Field, Form},
        plans::Plan,
        problem::Problem,
        reports::Month,
        subscriptions::Subscription,
        time::Day,
    },
    store::terms::Skipper,
    ui::{
        components::*,
        context::may,
        i18n::*,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::{changes::submission::Submission, subscriptions::skips},
};

/// `Choice` is `undo` for a skip that is taken back.
async fn send(form: &Form, whose: Skipper) -> Result<Done, Problem> {
    let ((panel, staff), on) = (caller(Role::Operator)?, form.text(Field::Choice) != "undo");
    let month = form.read(Field::Month, |typed| Month::parse(typed).ok_or(Fault::Required))?;
    skips::SkipMonth { whose, month, on }.run(&panel, Submission::of_form(&staff, form)?).await?;
    Ok(Done::back(form).saying(if on { Notice::MonthSkipped } else { Notice::SkipUndone }))
}

#[server(endpoint = "subscriptions/skip-month")]
async fn skip_month(form: Form) -> Result<Done, Problem> {
    caller(Role::Operator)?;
    send(&form, Skipper::Subscription(id_in(&form)?)).await
}

#[server(endpoint = "plans/skip-month")]
async fn skip_plan_month(form: Form) -> Result<Done, Problem> {
    send(&form, Skipper::Plan(load_plan(form.text(Field::Id)).await?.id)).await
}

pub async fn skip_dialog(id: String) -> AnyView {
    match load(&id).await {
        Ok(own) => {
            let form = FormState::new::<SkipMonth>(Form::default().with(Field::Id, own.id));
            skip_form(
                form,
                (Skipper::Subscription(own.id), Some(&own)),
                &Vec::from_iter(own.all_skipped_months()),
            )
            .await
        }
        Err(problem) => failure(&problem, None),
    }
}

pub async fn plan_skip_dialog(id: String) -> AnyView {
    let content = async {
        let plan = load_plan(&id).await?;
        let skipped = caller(Role::Operator)?.0.store.months_skipped_by(plan.id).await?;
        let form = FormState::new::<SkipPlanMonth>(Form::default().with(Field::Id, &id));
        Ok(skip_form(form, (Skipper::Plan(plan.id), None), &skipped).await)
    };
    or_failure(content.await, |view| view)
}

async fn skip_form(
    form: FormState,
    (whose, own): (Skipper, Option<&Subscription>),
    skipped: &[Day],
) -> AnyView {
    let open = skips::choices(Live::current().now().day())
        .filter(|month| !skipped.contains(&month.first()));
    let choices: Choices = open.map(|month| (month.to_string(), month_name(month))).collect();
    let consequences = match Month::parse(&form.initial(Field::Month)) {
        Some(month) => {
            let preview =
                async { skips::preview(&caller(Role::Operator)?.0, whose, month).await }.await;
            Some(or_failure(preview, |preview| consequences(whose, month, preview)))
        }
        None => None,
    };
    let (whom, is_debited) = (own.map(super::whom), own.is_none_or(|own| own.latest().is_live()));
    let needs_the_panel = (can().bills_cycles && is_debited).then(|| view! { <small>{tp!(
        "{PROVIDER} agenda os débitos mesmo assim, e o painel cancela cada um. Para isso ele precisa ficar ligado.",
        "{PROVIDER} schedules the debits all the same, and the panel cancels each. For that it must be running."
    )}</small> });
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                {whom} <SelectField form field=Field::Month label=t("Mês", "Month") choices unset=t("Escolha", "Choose")
                    hint=t("Nada que vença nele é cobrado. A recorrência continua ativa.", "Nothing that falls due in it is billed. The subscription stays active.") />
                <div class="fields" aria-live="polite">{consequences}</div>
                {needs_the_panel}
            </div>
            <DialogActions form submit=t("Pular mês", "Skip month") preview=true />
        </PostForm>
    }
    .into_html()
}

fn consequences(whose: Skipper, month: Month, preview: skips::Preview) -> AnyView {
    let too_late = preview.too_late.first().map(|cycle| match whose {
        Skipper::Subscription(_) => Fault::CannotSkip(*cycle).tell(),
        Skipper::Plan(_) => tf!(
            "Já pagas, ou com débito que não pode mais ser impedido: {}. As debitadas vão para as pendências, para estorno; as pagas por Pix continuam pagas.",
            "Already paid, or with a debit that can no longer be stopped: {}. Those that are debited go to the worklist, to be refunded; those paid by Pix stay paid.",
            charge_count(preview.too_late.len() as i64)
        ),
    });
    let who = matches!(whose, Skipper::Plan(_)).then(|| {
        t(
            "Vale também para quem entrar no plano depois.",
            "It also holds for anyone who joins the plan later.",
        )
    });
    let headline = tf!(
        "Em {}, deixa de cobrar {}: {}",
        "In {}, it leaves out {}: {}",
        month_name(month),
        charge_count(preview.cycles),
        preview.amount
    );
    view! { <div class="summary accent">{noted(view! { <strong>{headline}</strong> }, who)}</div> {too_late.map(|text| note(Tone::Warning, text))} }.into_html()
}

/// `undo` is `None` for a month that the subscription's plan skips.
fn skipped_note(first: Day, undo: Option<&dyn Fn(Form) -> Call>) -> Option<AnyView> {
    let (month, today) = (Month::of(first), Live::current().now().day());
    let text = match undo {
        Some(_) => tf!("Nada é cobrado em {}.", "Nothing is billed in {}.", month_name(month)),
        None => tf!(
            "Nada é cobrado em {}, como em todo o plano.",
            "Nothing is billed in {}, as on the whole plan.",
            month_name(month)
        ),
    };
    let button = undo.filter(|_| may(Role::Operator) && skips::can_be_undone(month, today)).map(|call| {
        let call = call(Form::default().with(Field::Month, month).with(Field::Choice, "undo").with(Field::Line, month));
        view! { <ActionButton call class="link">{t("Voltar a cobrar", "Bill it after all")}</ActionButton> }
    });
    (today <= month.last()).then(|| note(Tone::Info, view! { {text} " " {button} }))
}

pub(super) fn skipped_months(subscription: &Subscription) -> AnyView {
    let undo = |form: Form| Call::to::<SkipMonth>(form.with(Field::Id, subscription.id));
    let note = |month: Day| match subscription.latest().plan_skipped_months.contains(&month) {
        true => skipped_note(month, None),
        false => skipped_note(month, Some(&undo)),
    };
    subscription.all_skipped_months().into_iter().filter_map(note).collect_view().into_html()
}

pub fn skipped_by_plan(plan: &Plan, months: Vec<Day>) -> AnyView {
    let undo = |form: Form| Call::to::<SkipPlanMonth>(form.with(Field::Id, &plan.provider_id));
    months
        .into_iter()
        .filter_map(|month| skipped_note(month, Some(&undo)))
        .collect_view()
        .into_html()
}
