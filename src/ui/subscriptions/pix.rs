//! The dialogs about collection by Pix: ending it, and whether a subscription or a plan falls back to it.

use leptos::prelude::*;

use super::{id_in, load, load_plan};
use crate::{
    domain::{
        accounts::Role,
        form::{Fault, Field, Form, Reader, line},
        money::Money,
        pauses::{ChurnReason, Departure},
        plans::PlanOptions,
        problem::Problem,
        subscriptions::Subscription,
    },
    ui::{
        components::*,
        i18n::*,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::{
        changes::submission::Submission,
        pauses::ScheduleCancellation,
        subscriptions::{self, pix},
    },
};

#[server(endpoint = "subscriptions/end-pix")]
async fn end_pix(form: Form) -> Result<Done, Problem> {
    let ((panel, staff), id) = (caller(Role::Operator)?, id_in(&form)?);
    let churn_reason =
        form.read(Field::ChurnReason, |code| ChurnReason::from_code(code).ok_or(Fault::Required))?;
    let (submission, reason) =
        (Submission::of_form(&staff, &form)?, churn_reason.phrase().0.to_owned());
    let Departure::On(last_day) = Departure::from_form(&form)? else {
        pix::end(&panel, submission, id, (reason, Some(churn_reason))).await?;
        return Ok(Done::back(&form).saying(Notice::CollectionEnded));
    };
    let id_rec = subscriptions::load(&panel, id).await?.latest().handle();
    ScheduleCancellation { id_rec, last_day, churn_reason: Some(churn_reason), reason }
        .run(&panel, submission)
        .await?;
    Ok(Done::back(&form).saying(Notice::CancellationScheduled))
}

pub async fn end_dialog(id: String) -> AnyView {
    or_failure(load(&id).await, end_form)
}

fn end_form(subscription: Subscription) -> AnyView {
    if !subscription.has_pix_terms(subscription.latest()) {
        return refusal(&Problem::WrongState);
    }
    let form = FormState::new::<EndPix>(
        Form::default().with(Field::Id, subscription.id).with(Field::When, "now"),
    );
    let mut choices: Choices = vec![("now".into(), t("Agora", "Now").into())];
    choices.extend(
        subscription
            .leaves_on()
            .is_none()
            .then(|| ("day".into(), t("Em outra data", "On another date").into())),
    );
    let day = (form.initial(Field::When) == "day").then(|| view! { <div class="pair"><TextField form field=Field::Day label=t("Último dia", "Last day") kind=Kind::Date /></div> });
    let last = match Departure::from_form(&form.values.get_untracked()) {
        Ok(Departure::On(day)) => day,
        _ => Live::current().now().day(),
    };
    let unpaid =
        subscription.pix_invoices.iter().filter(|invoice| invoice.balance > Money::ZERO).map(
            |invoice| {
                let (balance, cycle) = (invoice.balance, invoice.cycle);
                note(
                    Tone::Plain,
                    match cycle > last {
                        true => tf!(
                            "A cobrança de {balance} em {cycle} é dispensada.",
                            "The invoice of {balance} on {cycle} is waived."
                        ),
                        false => tf!(
                            "A cobrança de {balance} em {cycle} continua devida.",
                            "The invoice of {balance} on {cycle} is still owed."
                        ),
                    },
                )
            },
        );
    let unpaid: Vec<AnyView> = unpaid.collect();
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <RadioField form field=Field::When label=t("Quando", "When") choices />
                {day}
                <SelectField form field=Field::ChurnReason label=t("Motivo", "Reason") choices=choices!(ChurnReason) unset=t("Escolha", "Choose") />
                <div class="fields" aria-live="polite">
                    <p>{tf!("Nenhum ciclo que comece depois de {last} é cobrado. O que já foi pago não é devolvido.", "No cycle that starts after {last} is billed. What has been paid is not given back.")}</p>
                    {unpaid}
                </div>
            </div>
            <DialogActions form submit=t("Cancelar recorrência", "Cancel subscription") danger=true preview=true />
        </PostForm>
    }
    .into_html()
}

fn fallback_toggle(form: FormState) -> AnyView {
    let hint = t(
        "Vale para os ciclos seguintes, se o convite não for aceito ou o pagador cancelar no banco. Nunca vale para um cadastro público não aprovado, um cancelamento feito por vocês, óbito ou fraude.",
        "It covers later cycles, if the invitation is not accepted or the payer cancels at their bank. It never follows an unapproved public sign-up, your own cancellation, a death or a fraud.",
    );
    view! { <Toggle form field=Field::FallsBack label=t("Cobrar por Pix se faltar a autorização", "Collect by Pix if the authorization fails") hint /> }.into_html()
}

#[server(endpoint = "subscriptions/fallback")]
async fn set_fallback(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    pix::set_fallback(
        &panel,
        Submission::of_form(&staff, &form)?,
        id_in(&form)?,
        form.is_on(Field::FallsBack),
    )
    .await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

pub async fn fallback_dialog(id: String) -> AnyView {
    or_failure(load(&id).await, |own| {
        let form = FormState::new::<SetFallback>(
            Form::default().with(Field::Id, own.id).with(Field::FallsBack, own.falls_back()),
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields">{fallback_toggle(form)}</div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}

#[server(endpoint = "plans/options")]
async fn set_plan_options(form: Form) -> Result<Done, Problem> {
    let ((panel, staff), mut reader) = (caller(Role::Operator)?, Reader::new(&form));
    let beneficiary_label = reader.optional(Field::Beneficiary, line(2, 60));
    let options = reader.finish(|| {
        Some(PlanOptions {
            falls_back: form.is_on(Field::FallsBack),
            beneficiary_label,
            payer_may_leave: form.is_on(Field::PayerMayLeave),
        })
    })?;
    let plan = load_plan(form.text(Field::Id)).await?;
    pix::set_plan_options(&panel, Submission::of_form(&staff, &form)?, plan.id, options).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

pub async fn options_dialog(id: String) -> AnyView {
    let options =
        async { Ok(caller(Role::Operator)?.0.store.plan_options(load_plan(&id).await?.id).await?) };
    or_failure(options.await, |options: PlanOptions| {
        let start = Form::default()
            .with(Field::Id, &id)
            .with(Field::FallsBack, options.falls_back)
            .with(Field::PayerMayLeave, options.payer_may_leave)
            .with_some(Field::Beneficiary, options.beneficiary_label);
        let form = FormState::new::<SetPlanOptions>(start);
        let hint = t(
            "A resposta vira o “Referente a” da recorrência. Em branco, o cadastro não pergunta.",
            "The answer becomes the subscription's “For”. Left empty, the sign-up does not ask.",
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    {fallback_toggle(form)}
                    <Toggle form field=Field::PayerMayLeave label=t("O pagador pode cancelar sozinho", "Payers can cancel by themselves")
                        hint=t("Pela página dele, para o fim do período já cobrado. Desligado, a página diz para falar com vocês. No banco, ele sempre pode cancelar a autorização.", "From their own page, for the end of the period that was billed. When off, the page says to contact you. They can always cancel the authorization at their bank.") />
                    <TextField form field=Field::Beneficiary label=t("Pergunta no cadastro público", "Question on the public sign-up") placeholder=t("Nome do aluno", "Student's name") hint />
                </div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}
