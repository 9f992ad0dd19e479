//! Pausing, and going back on a pause or on a cancellation that has yet to happen.

use crate::domain::authorizations::AuthorizationState;
use leptos::prelude::*;

use super::api::{
    PauseAuthorization, ResumeAuthorization, UndoCancellation, load_running_schedule,
};
use crate::{
    domain::{
        form::{Field, Form},
        pauses::{PauseLength, Resumption, Schedule},
        pricing::{Basis, forecast::UpcomingCycle},
        problem::Problem,
    },
    ui::{components::*, i18n::*},
};

pub async fn pause_dialog(id_rec: String) -> AnyView {
    with_schedule(&id_rec, pause_form).await
}

async fn with_schedule(handle: &str, form: fn(&str, Schedule) -> AnyView) -> AnyView {
    match load_running_schedule(handle).await {
        Err(Problem::WrongState) => refusal(&Problem::WrongState),
        loaded => or_failure(loaded, |schedule| form(handle, schedule)),
    }
}

fn pause_form(handle: &str, schedule: Schedule) -> AnyView {
    let own = &schedule.authorization;
    let first = match schedule.skippable().next() {
        _ if !own.can_be_priced() => return refusal(&Problem::NotBilledHere),
        Some(first) => first.cycle,
        None => return refusal(&Problem::NoCycleLeft),
    };
    let start = Form::default()
        .with(Field::Id, handle)
        .with(Field::When, "cycles")
        .with(Field::Occurrences, 1);
    let form = FormState::new::<PauseAuthorization>(start);
    let choices: Choices = vec![
        ("cycles".into(), t("Pular as próximas cobranças", "Skip the next invoices").into()),
        ("day".into(), t("Pausar até uma data", "Pause until a date").into()),
    ];
    let length = match form.initial(Field::When).as_str() {
        "day" => {
            let hint = t("As cobranças desse dia em diante são feitas normalmente.", "Invoices from that day on are made as usual.");
            view! { <TextField form field=Field::Day label=t("Volta em", "Back on") kind=Kind::Date hint /> }.into_html()
        }
        _ => view! { <TextField form field=Field::Occurrences label=t("Quantas cobranças", "How many invoices") kind=Kind::Number /> }.into_html(),
    };
    let kept = schedule.debits().take_while(|coming| coming.cycle < first).map(|coming| {
        let (amount, due) = (or_dash(coming.amount), coming.due);
        let why = match schedule.cancels_charges {
            _ if schedule
                .charge_of(coming.cycle)
                .is_some_and(|charge| charge.is_being_retried()) =>
            {
                t(
                    "é uma nova tentativa de uma cobrança em atraso",
                    "it is a retry of an overdue invoice",
                )
            }
            true => t(
                "o prazo para cancelá-lo terminou às 22h da véspera",
                "the time to cancel it ended at 22:00 on its eve",
            ),
            false => t(
                "ele já foi agendado, e o painel não consegue cancelá-lo",
                "its charge has been created, and the panel does not cancel it",
            ),
        };
        note(
            Tone::Warning,
            tf!(
                "O débito de {amount} em {due} ainda será feito: {why}.",
                "The debit of {amount} on {due} will still run: {why}."
            ),
        )
    });
    let kept: Vec<AnyView> = kept.collect();
    let is_debited = own.state == AuthorizationState::Live;
    let skipped = PauseLength::from_form(&form.values.get_untracked())
        .and_then(|length| schedule.skipped_by(length));
    let consequence = skipped.ok().map(|skipped| skipped_summary(&schedule, &skipped));
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=first.iso() />
            <div class="dialog-body fields">
                <RadioField form field=Field::When label=t("Duração", "Length") choices />
                <div class="pair">{length}</div>
                <div class="fields" aria-live="polite">{kept} {consequence}</div>
                {needs_the_panel().filter(|_| is_debited)}
            </div>
            <DialogActions form submit=t("Pausar", "Pause") preview=true />
        </PostForm>
    }
    .into_html()
}

fn skipped_summary(schedule: &Schedule, skipped: &[UpcomingCycle]) -> AnyView {
    let is_by_pix = schedule.authorization.state != AuthorizationState::Live;
    let last = skipped.last().map(|coming| coming.cycle);
    let after = match schedule.debits().find(|coming| Some(coming.cycle) > last) {
        Some(next) if is_by_pix => {
            tf!("As cobranças voltam em {}.", "Invoices resume on {}.", next.due)
        }
        Some(next) => tf!("Os débitos voltam em {}.", "Debits resume on {}.", next.due),
        None => t("Depois deles não há mais débitos.", "There are no debits after these.").into(),
    };
    let one_off = skipped.iter().any(|coming| coming.basis == Basis::OneOff).then(|| {
        t(" O valor definido só para a próxima cobrança se perde.", " The one-off amount is lost.")
    });
    let line = |coming: &UpcomingCycle| view! { <li>{format!("{} · {}", coming.due, or_dash(coming.amount))}</li> };
    view! {
        <div class="summary accent">
            <strong>{if is_by_pix { t("Cobranças dispensadas, mesmo as já enviadas", "Invoices that are waived, even if already sent") } else { t("Débitos que não serão feitos", "Debits that will not be made") }}</strong>
            <ul>{skipped.iter().map(line).collect_view()}</ul>
            <small>{after} {one_off}</small>
        </div>
    }
    .into_html()
}

/// Where the provider schedules each charge by itself.
pub(super) fn needs_the_panel() -> Option<AnyView> {
    let text = tp!(
        "{PROVIDER} continua agendando os débitos, e o painel cancela cada um assim que ele aparece. Para isso ele precisa ficar ligado. Se algum débito passar, ele vai para as pendências, para ser estornado.",
        "{PROVIDER} goes on scheduling the debits, and the panel cancels each as soon as it appears. For that it must be running. If a debit slips through, it goes to the worklist, to be refunded."
    );
    can().bills_cycles.then(|| view! { <small>{text}</small> }.into_html())
}

pub async fn resume_dialog(id_rec: String) -> AnyView {
    with_schedule(&id_rec, |handle, schedule| resume_form(handle, &schedule, false)).await
}

pub async fn undo_cancellation_dialog(id_rec: String) -> AnyView {
    with_schedule(&id_rec, |handle, schedule| resume_form(handle, &schedule, true)).await
}

fn resume_form(handle: &str, schedule: &Schedule, undoes_cancellation: bool) -> AnyView {
    let own = &schedule.authorization;
    let resumption = schedule.resumption(undoes_cancellation);
    let Resumption { first_skipped, from } = match (resumption, own.pauses.paused_until) {
        (Some(resumption), _) => resumption,
        (None, Some(until)) if !undoes_cancellation && schedule.now.day() < until => {
            return refusal_in_words(tf!(
                "Não dá mais para antecipar: a cobrança do último ciclo pausado já foi cancelada, ou o prazo para agendá-la passou. Os débitos voltam em {until}.",
                "It is too late to resume early: the last paused cycle's charge has been cancelled, or its window has closed. Debits resume on {until}."
            ));
        }
        _ => return refusal(&Problem::WrongState),
    };
    let start = Form::default().with(Field::Id, handle);
    let (form, submit) = match undoes_cancellation {
        true => (
            FormState::new::<UndoCancellation>(start),
            t("Desfazer cancelamento", "Undo cancellation"),
        ),
        false => (FormState::new::<ResumeAuthorization>(start), t("Retomar", "Resume")),
    };
    let lost = (first_skipped < from).then(|| {
        tf!(
            "De {first_skipped} a {} não há débito: essas cobranças já foram canceladas, ou o prazo para agendá-las passou.",
            "From {first_skipped} to {} there is no debit: those charges have been cancelled, or their window has closed.",
            from.plus_days(-1)
        )
    });
    // A cancellation may have been set on top of a pause, or the other way round.
    let other = if undoes_cancellation {
        own.pauses.paused_until.filter(|until| *until > from)
    } else {
        None
    };
    let headline = match own.pauses.leaves_on.filter(|last| !undoes_cancellation && *last < from) {
        Some(last) => tf!(
            "Não haverá novo débito: ela será cancelada em {last}",
            "There will be no further debit: it is to be cancelled on {last}"
        ),
        None if let Some(next) = schedule.debits().next().filter(|next| next.cycle < from) => {
            tf!(
                "Os débitos continuam, e o próximo é em {}",
                "Debits go on, and the next is on {}",
                next.due
            )
        }
        None if other.is_some() => tf!(
            "A pausa continua valendo até {}",
            "The pause still holds until {}",
            or_dash(other.map(|until| until.plus_days(-1)))
        ),
        None => tf!("Os débitos continuam a partir de {from}", "Debits go on from {from}"),
    };
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=from.iso() />
            <div class="dialog-body fields"><div class="summary accent">{noted(view! { <strong>{headline}</strong> }, lost)}</div></div>
            <DialogActions form submit />
        </PostForm>
    }
    .into_html()
}
