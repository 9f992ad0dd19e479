use crate::{domain::subscriptions::Subscription, ui::subscriptions::withdraw_dialog};
use leptos::prelude::*;

use super::{
    api::{CancelAuthorization, load_schedule},
    pause::needs_the_panel,
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        charges::{ChargeStatus, Retry},
        form::{Field, Form},
        pauses::{ChurnReason, Departure, Schedule},
        time::{Day, Moment},
    },
    ui::{components::*, i18n::*, server::caller},
};

pub async fn cancel_dialog(id_rec: String) -> AnyView {
    let data = async {
        let (store, schedule) = (caller(Role::Operator)?.0.store, load_schedule(&id_rec).await?);
        let reason = store.churn_reason(schedule.authorization.id).await?;
        Ok((store.subscription_of(schedule.authorization.id).await?, schedule, reason))
    };
    match data.await {
        Ok((subscription, schedule, _))
            if subscription
                .pending_change(schedule.now.day())
                .is_some_and(|change| change.authorization.id_rec.as_ref() == Some(&id_rec)) =>
        {
            withdraw_dialog(subscription.id.to_string()).await
        }
        data => or_failure(data, |(subscription, schedule, reason)| {
            cancel_form(&id_rec, &subscription, schedule, reason)
        }),
    }
}

fn cancel_form(
    id_rec: &str,
    subscription: &Subscription,
    schedule: Schedule,
    reason: Option<ChurnReason>,
) -> AnyView {
    let own = &schedule.authorization;
    let pending = subscription.pending_change(schedule.now.day());
    let change = pending.map(|change| {
    let first = or_dash(change.terms().first_date);
    note(Tone::Warning, tf!(
        "A alteração que valeria a partir de {first} é cancelada junto. Para desistir só dela, use “Desfazer alteração”.",
        "The change that was to start on {first} is cancelled with it. To call off only that, use “Withdraw change”."
    ))
});
    let has_twin = subscription
        .mandates
        .iter()
        .filter(|one| one.is_live() && pending.is_none_or(|change| change.id() != one.id()))
        .count()
        > 1;
    let is_for_duplicate = crate::ui::url_state::UrlState::current()
        .dialog
        .get()
        .is_some_and(|(name, _)| name == "cancel-duplicate");
    let start = Form::default()
        .with(Field::Id, id_rec)
        .with(
            Field::Choice,
            if has_twin && is_for_duplicate { "authorization" } else { "subscription" },
        )
        .with_some(Field::ChurnReason, reason.map(ChurnReason::code));
    let form = FormState::new::<CancelAuthorization>(start.with(Field::When, "now"));
    let paid_period = schedule.paid_until.filter(|day| schedule.check_last_day(*day).is_ok());
    let choices = [
        Some(("now".into(), t("Agora", "Now").into())),
        paid_period.map(|day| {
            (
                day.iso(),
                tf!("No fim do período pago, em {day}", "At the end of the paid period, on {day}"),
            )
        }),
        Some(("day".into(), t("Em outra data", "On another date").into())),
    ];
    let is_alone = form.initial(Field::Choice) == "authorization";
    let reach = has_twin.then(|| {
    let choices: Choices = vec![
        ("subscription".into(), t("A recorrência, com todas as suas autorizações", "The subscription, with all its authorizations").into()),
        ("authorization".into(), t("Só esta autorização; a outra continua", "Only this authorization; the other goes on").into()),
    ];
    view! { <RadioField form field=Field::Choice label=t("O que cancelar", "What to cancel") choices /> }
});
    let when = match own.state == AuthorizationState::Live && own.pauses.leaves_on.is_none() && !is_alone {
        true => view! { <RadioField form field=Field::When label=t("Quando", "When") choices=choices.into_iter().flatten().collect() /> }.into_html(),
        false => form.hidden(Field::When),
    };
    let day = (form.initial(Field::When) == "day").then(|| {
        let hint = t("Ciclos que começam depois dele não são debitados.", "Cycles that start after it are not debited.");
        view! { <div class="pair"><TextField form field=Field::Day label=t("Último dia", "Last day") kind=Kind::Date hint /></div> }
    });
    let consequences = match Departure::from_form(&form.values.get_untracked()) {
        _ if is_alone => Some(note(
            Tone::Plain,
            t(
                "Esta autorização é cancelada agora, com os débitos que ela tiver agendados.",
                "This authorization is cancelled now, with any debits that it has scheduled.",
            ),
        )),
        Ok(Departure::Now) => Some(cancelling_now(&schedule)),
        Ok(Departure::On(day)) if schedule.check_last_day(day).is_err() => None,
        Ok(Departure::On(day)) if schedule.would_leave_now(day) => Some(cancelling_now(&schedule)),
        Ok(Departure::On(day)) => Some(cancelling_on(&schedule, day)),
        Err(_) => None,
    };
    let hint = match can().takes_reasons {
        true => tp!(
            "Vai para {THE_PROVIDER} e fica no histórico.",
            "It goes to {PROVIDER}, and stays in the timeline."
        ),
        false => t("Fica no histórico.", "It stays in the timeline."),
    };
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                {reach} {when} {day}
                <div class="pair">
                    <SelectField form field=Field::ChurnReason label=t("Motivo", "Reason") choices=choices!(ChurnReason) unset=t("Escolha", "Choose") />
                    <TextField form field=Field::Reason label=t("Observação", "Remark") placeholder=t("Opcional", "Optional") hint />
                </div>
                <div class="fields" aria-live="polite">{consequences} {change}</div>
            </div>
            <DialogActions form submit=t("Confirmar cancelamento", "Confirm cancellation") danger=true preview=true />
        </PostForm>
    }
    .into_html()
}

fn cancelling_now(Schedule { authorization, charges, paid_until, now, .. }: &Schedule) -> AnyView {
    let payer = or_dash(authorization.particulars.payer_name.as_ref());
    let fates: Vec<AnyView> =
        charges.iter().filter_map(|charge| fate(charge, authorization, *now)).collect();
    let paid = paid_until.filter(|day| *day >= now.day()).map(|day| {
        tf!(
            " Está pago até {day}, e nada é estornado.",
            " It is paid until {day}, and nothing is refunded."
        )
    });
    view! {
        <p>{tf!(
            "Novos ciclos de {payer} deixam de ser cobrados. Não há como desfazer: para voltar, o pagador precisa autorizar de novo.",
            "No further cycle will be charged to {payer}. This cannot be undone: to come back, the payer must authorize again."
        )} {paid}</p>
        {fates.is_empty().then(|| note(Tone::Plain, t("Não há débito agendado.", "No debit is scheduled.")))}
        {fates}
    }
    .into_html()
}

fn cancelling_on(schedule: &Schedule, last_day: Day) -> AnyView {
    let own = &schedule.authorization;
    let left: Vec<String> = schedule
        .debits()
        .take_while(|coming| coming.cycle <= last_day)
        .map(|coming| tf!("{} em {}", "{} on {}", or_dash(coming.amount), coming.due))
        .collect();
    let left = match left.is_empty() {
        true => t("Não haverá novo débito.", "There will be no further debit.").to_owned(),
        false => tf!("Ainda serão debitados: {}.", "Still to be debited: {}.", list(&left)),
    };
    let later = schedule.charges.iter().filter(|charge| charge.cycle > Some(last_day));
    let stays_until_then = (!schedule.cancels_charges && later.clone().any(|charge| charge.state.is_upcoming())).then(|| {
        note(Tone::Warning, tf!(
            "Um débito já agendado só é impedido pelo cancelamento, e para isso o painel precisa ficar ligado em {last_day}. Se o débito for feito, vai para as pendências, para ser estornado.",
            "Only the cancellation stops the debit that has been created. The panel must be running on {last_day}; if it is debited, it goes to the worklist, to be refunded."
        ))
    });
    view! {
        <div class="summary accent">
            <strong>{tf!("A recorrência será cancelada em {last_day}", "The subscription will be cancelled on {last_day}")}</strong>
            <span>{left}</span>
            <small>{t("Até lá, dá para desfazer.", "Until then, this can be undone.")}</small>
        </div>
        {later.filter_map(|charge| fate(charge, own, schedule.now)).collect_view()}
        {stays_until_then}
        {needs_the_panel()}
    }
    .into_html()
}

fn fate(charge: &ChargeStatus, authorization: &Authorization, now: Moment) -> Option<AnyView> {
    let (amount, day) = (or_dash(charge.amount), charge.attempt_due);
    if charge.retry(authorization, now.day()) != Retry::None {
        let text = tf!(
            "A cobrança de {amount} de {day} falhou e ainda pode ser tentada. Uma tentativa de hoje (ou de amanhã, depois das 22h) ainda é feita; as seguintes, não.",
            "The invoice of {amount} of {day} failed, and may still be retried. A retry today (or tomorrow, after 22:00) still runs; later ones do not."
        );
        return Some(note(Tone::Warning, text));
    }
    if charge.survives_cancellation(now) {
        let text = tf!(
            "O débito de {amount} em {day} ainda será feito: o prazo para impedi-lo terminou às 22h da véspera.",
            "The debit of {amount} on {day} will still run: the time to stop it ended at 22:00 on its eve."
        );
        return Some(note(Tone::Warning, text));
    }
    if charge.state.is_upcoming() && !can().cancels_charges {
        let text = tf!(
            "O débito de {amount} agendado para {day} deve ser cancelado junto, mas {THE_PROVIDER} não garante. Confira a cobrança depois.",
            "The debit of {amount} scheduled for {day} should be cancelled with it, but {PROVIDER} does not promise so. Check the charge afterwards."
        );
        return Some(note(Tone::Warning, text));
    }
    let text = tf!(
        "O débito de {amount} agendado para {day} será cancelado.",
        "The debit of {amount} scheduled for {day} will be cancelled."
    );
    charge.state.is_upcoming().then(|| note(Tone::Plain, text))
}
