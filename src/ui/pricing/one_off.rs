use leptos::prelude::*;

use super::{
    api::SetOneOff, impact::ceiling_warning, second_confirmation, split_confirmation, typed_amount,
};
use crate::{
    domain::{
        form::{Field, Form},
        pricing::{Basis, Mode, OneOff, forecast::UpcomingCycle, regular_price},
        problem::Problem,
        time::Day,
    },
    ui::{
        authorizations::{AuthorizationView, load_authorization},
        components::*,
        i18n::*,
    },
};

pub fn one_off_dialog(id_rec: String) -> AnyView {
    let data = once(id_rec, load_authorization);
    view! { <Dialog title=t("Alterar só a próxima cobrança", "Change the next invoice only")>{loaded(data, one_off_form)}</Dialog> }.into_any()
}

fn one_off_form(
    AuthorizationView { authorization, coming, one_off, plan_price, .. }: AuthorizationView,
) -> AnyView {
    let target = match (authorization.mode, coming.iter().find(|coming| coming.is_open())) {
        (Some(Mode::Variable), Some(target)) => *target,
        (Some(Mode::Variable), None) => return refusal(&Problem::NoCycleLeft),
        (mode, _) => return refusal(&Problem::NotVariable(mode)),
    };
    let form = FormState::new::<SetOneOff>(
        Form::default()
            .with_some(Field::Id, authorization.id_rec)
            .with(Field::Seen, target.cycle.iso()),
    );
    let cycle = form.seen(
        |iso| Day::parse(iso).ok(),
        |problem| if let Problem::CycleMoved(cycle) = problem { Some(Some(cycle)) } else { None },
    );
    let minimum = authorization.particulars.amount.unwrap_or_default();
    let regular = regular_price(Mode::Variable, minimum, authorization.plan_amount);
    let typed = Memo::new(move |_| typed_amount(form).filter(|amount| *amount >= minimum));
    let usual = regular_price(Mode::Variable, minimum, plan_price.on(target.due).0);
    let hint = tf!(
        "Valor normal: {usual}. Mínimo autorizado: {minimum}.",
        "Regular amount: {usual}. Authorized minimum: {minimum}."
    );
    let reach = move || {
        let due = cycle.get().filter(|cycle| *cycle != target.cycle).unwrap_or(target.due);
        tf!("Vale só para a cobrança de {due}", "It is for the invoice of {due} only")
    };
    let details = [
        coming.iter().find(|coming| coming.basis == Basis::Scheduled).map(|kept| {
            tf!(
                "A de {} já está agendada e mantém {}.",
                "The one of {} is already scheduled, and keeps {}.",
                kept.due,
                or_dash(kept.amount)
            )
        }),
        one_off.map(|pending| {
            tf!(
                "Substitui a alteração anterior, de {}.",
                "It replaces the one-off amount of {}.",
                pending.amount
            )
        }),
        target.is_in_window.then(|| {
            tp!(
                "Se {THE_PROVIDER} a agendar antes, vale para a seguinte.",
                "If {PROVIDER} schedules it first, it goes to the one after.",
            )
            .into()
        }),
        Some(
            t(
                "Depois volta o valor do plano. Pode ser trocado, mas não removido.",
                "Then the plan's price returns. It can be replaced, but not removed.",
            )
            .into(),
        ),
    ];
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=move || cycle.get().map(Day::iso) />
            <div class="dialog-body fields">
                <TextField form field=Field::Amount label=t("Valor do próximo ciclo", "Amount for the next cycle") kind=Kind::Money hint />
                <div class="summary accent">
                    <strong>{reach}</strong>
                    {details.into_iter().flatten().map(|line| view! { <small>{line}</small> }).collect_view()}
                </div>
                {move || (typed.get() > Some(regular)).then(ceiling_warning)}
                {second_confirmation(form, Signal::stored(Some(regular)), typed)}
                {split_confirmation(form)}
            </div>
            <DialogActions form submit=t("Definir valor", "Set amount") />
        </PostForm>
    }
    .into_any()
}

pub fn pending_one_off(one_off: OneOff, coming: &[UpcomingCycle]) -> AnyView {
    let due =
        coming.iter().find(|coming| coming.is_open()).map_or(one_off.cycle, |coming| coming.due);
    let amount = one_off.amount;
    if one_off.is_confirmed {
        return note(
            Tone::Info,
            tf!(
                "A cobrança de {due} foi alterada para {amount}.",
                "One-off amount pending: {amount} for the invoice of {due}."
            ),
        );
    }
    let text = tf!(
        "{PROVIDER} não confirmou o valor de {amount} para {due}, e não há como consultá-lo. Defina-o de novo para ter certeza.",
        "{PROVIDER} did not confirm the one-off amount of {amount} for {due}, and it cannot be read back. Set it again to be sure."
    );
    note(Tone::Warning, text)
}
