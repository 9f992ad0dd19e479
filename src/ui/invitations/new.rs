use super::api::PricedPlan;
use super::api::load_priced_plans;
use crate::domain::collection::Collection;
use crate::domain::pricing::forecast::PlanPrice;
use leptos::prelude::*;

use super::{
    api::{Invite, is_enrolled},
    change::Replaced,
    collection::{collection_field, discount_fields, discounted, fallback_field, is_by_pix},
    summary::{by_pix, summary, warnings},
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        invitations::{Offer, quote, suggested_first_date, suggested_with},
        money::Money,
        payers::tax_id::TaxId,
        plans::Plan,
        pricing::{
            Mode,
            discount::{Reduction, roomy_minimum},
        },
        problem::Problem,
        time::Day,
    },
    ui::{
        components::*,
        context::{Page, may},
        i18n::*,
        live::Live,
        plans::{price_label, split_words},
    },
};

const MINUTES_PER_DAY: i64 = 24 * 60;

#[component]
pub fn NewRecurrenceLink(#[prop(optional)] plan: String) -> impl IntoView {
    may(Role::Operator).then(|| {
        view! {
            <DialogLink dialog="new-recurrence" id=plan class="button primary">
                {icon(icons::LuPlus)} {t("Nova recorrência", "New subscription")}
            </DialogLink>
        }
    })
}

pub fn new_dialog(plan_id: String) -> AnyView {
    let plan_id = StoredValue::new(plan_id);
    let plans = once(String::new(), |_| load_priced_plans());
    let content = move |plans: Vec<PricedPlan>| {
        let first_date = suggested_first_date(Live::current().now().day(), can());
        let values = Form::default()
            .with(Field::Plan, plan_id.get_value())
            .with(Field::FirstDate, first_date);
        recurrence_form(plans, Prefill { values, ..Prefill::default() })
    };
    view! { <Dialog title=t("Nova recorrência", "New subscription")>{loaded(plans, content)}</Dialog> }.into_any()
}

fn no_plans() -> AnyView {
    view! {
        <Empty title=t("Nenhum plano ativo", "No enabled plan") text=t("Toda recorrência pertence a um plano.", "Every subscription belongs to a plan.")>
            <DialogLink dialog="new-plan">{t("Novo plano", "New plan")}</DialogLink>
        </Empty>
    }
    .into_any()
}

/// What the form starts from.
#[derive(Default)]
pub(super) struct Prefill {
    pub values: Form,
    pub introduction: Option<String>,
    pub paid_until: Option<Day>,
    pub replaced: Option<Replaced>,
}

pub(super) fn recurrence_form(
    priced: Vec<PricedPlan>,
    Prefill { values: start, introduction, paid_until, replaced }: Prefill,
) -> AnyView {
    if Live::current().pulse.read_untracked().billing.is_ineligible && !is_by_pix(&start) {
        return refusal(&Problem::Ineligible);
    }
    let plans: Vec<Plan> = priced.iter().map(|(plan, _)| plan.clone()).collect();
    if plans.is_empty() {
        return no_plans();
    }
    let today = Live::current().now().day();
    // Terms that come from another plan are never moved to the only one left without asking.
    let is_blank = [Field::Plan, Field::Amount].iter().all(|field| start.text(*field).is_empty());
    let preselected = plans
        .iter()
        .find(|plan| plan.provider_id == start.text(Field::Plan) || (is_blank && plans.len() == 1));
    let start = start
        .clone()
        .without(&[Field::Plan])
        .with_some(Field::Plan, preselected.map(|plan| &plan.provider_id));
    let (first_amount, is_payer_known) = (
        Money::parse(start.text(Field::Amount)).ok(),
        TaxId::parse(start.text(Field::Document)).is_ok() && !start.text(Field::Name).is_empty(),
    );
    let collection = if is_by_pix(&start) { Collection::Pix } else { Collection::Debit };
    let form = FormState::new::<Invite>(
        start.with(Field::Validity, MINUTES_PER_DAY).with(Field::Collection, collection.code()),
    );
    let choices: Choices =
        plans.iter().map(|plan| (plan.provider_id.clone(), price_label(plan))).collect();
    let plans = Memo::new(move |earlier: Option<&Vec<Plan>>| {
        let mut plans = earlier.unwrap_or(&plans).clone();
        let chosen = plans.iter_mut().find(|plan| plan.provider_id == form.initial(Field::Plan));
        if let (Some(Problem::PriceMoved(price)), Some(plan)) = (form.problem.get(), chosen) {
            plan.terms.amount = Some(price);
        }
        plans
    });
    let plan = Memo::new(move |_| {
        plans
            .read()
            .iter()
            .find(|plan| plan.provider_id == form.values.read().text(Field::Plan))
            .cloned()
    });
    let variable = Memo::new(move |_| form.values.read().is_on(Field::Variable));
    prefill(
        form,
        Field::Amount,
        first_amount,
        Memo::new(move |_| {
            let (values, mode) =
                (form.values.read(), if variable.get() { Mode::Variable } else { Mode::Fixed });
            let reduction =
                Reduction::parse(values.text(Field::Discount)).ok().filter(|_| !is_by_pix(&values));
            let plan = plan.get()?;
            let suggested = suggested_with(&plan, mode, reduction, can())?;
            // A minimum at the full price would make any later discount need a new authorization.
            let leaves_no_room = can().bills_cycles
                && mode == Mode::Variable
                && !is_by_pix(&values)
                && plan.terms.minimum.is_none_or(|minimum| minimum == Money::ZERO)
                && Some(suggested) == plan.terms.amount;
            Some(if leaves_no_room { roomy_minimum(suggested) } else { suggested })
        }),
    );
    // Someone who has joined already is not to pay the fee again by default.
    let has_joined = can().needs_first_payment && !form.initial(Field::Replaces).is_empty();
    prefill(
        form,
        Field::JoiningFee,
        None,
        Memo::new(move |_| {
            plan.read().as_ref()?.terms.joining_fee.filter(|fee| *fee > Money::ZERO && !has_joined)
        }),
    );

    let (payer, first_date) = match &replaced {
        Some(replaced) => {
            let choices: Choices = replaced.starts.iter().map(|day| (day.to_string(), day.to_string())).collect();
            let hint = t("Define o dia de vencimento.", "It sets the due day.");
            let same_payer = || [Field::Name, Field::Document, Field::Email, Field::Phone].map(|field| form.hidden(field)).into_any();
            (
                if is_payer_known { same_payer() } else { payer_fields(form) },
                view! { <SelectField form field=Field::FirstDate label=t("Primeira cobrança", "First invoice") choices hint /> }.into_any(),
            )
        }
        None => (payer_fields(form), view! { <TextField form field=Field::FirstDate label=t("Primeira cobrança", "First invoice") kind=Kind::Date /> }.into_any()),
    };
    // A subscription that goes on keeps its own.
    let is_new =
        form.initial(Field::Replaces).is_empty() && form.initial(Field::Subscription).is_empty();
    let beneficiary = is_new.then(|| {
    let placeholder = t("Opcional: aluno, apartamento, veículo…", "Optional: a student, a flat, a car…");
    view! { <TextField form field=Field::Beneficiary label=t("Referente a", "For") placeholder /> }
});
    let discount = match is_new {
        true => view! {
            <MoreFields form fields=&[Field::Discount, Field::DiscountUntil, Field::DiscountCycles] title=t("Desconto ou bolsa", "Discount or scholarship")>{discount_fields(form)}</MoreFields>
        }.into_any(),
        false => [Field::Discount, Field::DiscountUntil, Field::Month].map(|field| form.hidden(field)).into_any(),
    };
    let collection = form.initial(Field::Replaces).is_empty().then(|| collection_field(form));
    let consequences = move || {
        let offer = plan.get().and_then(|plan| {
            let (_, price) = priced.iter().find(|(known, _)| known.id == plan.id)?;
            Some((
                Offer::from_form(&form.values.read(), &plan, today, can())?,
                PlanPrice { now: plan.terms.amount, ..*price },
            ))
        });
        match offer.map(|(offer, price)| discounted(&form.values.read(), offer, price, today)) {
            Some(Err(problem)) => problem.faults().iter().map(|(_, fault)| note(Tone::Warning, fault.tell())).collect_view().into_any(),
            Some(Ok((offer, price, true))) => view! { {by_pix(&offer, price)} {overlap(&offer, paid_until)} }.into_any(),
            Some(Ok((offer, price, false))) => view! { {replaced.as_ref().map(|replaced| replaced.summary(&offer, price))} {summary(&offer, price, today)} {warnings(&offer, price.on(offer.first_date).0, today)} {overlap(&offer, paid_until)} }.into_any(),
            None => view! {
                <div class="summary"><small>{t("Com plano, valor e data, o resumo aparece aqui.", "Given a plan, an amount and a date, the summary appears here.")}</small></div>
            }
            .into_any(),
        }
    };
    view! {
        <PostForm form>
            {form.hidden(Field::Replaces)}
            {form.hidden(Field::Subscription)}
            <input type="hidden" name=Field::Seen.input_name() value=move || plan.read().as_ref().map(quote) />
            <div class="dialog-body fields">
                {introduction.map(|text| note(Tone::Info, text))}
                <SelectField form field=Field::Plan label=t("Plano", "Plan") choices unset=t("Escolha um plano", "Choose a plan") />
                {payer}
                {beneficiary}
                {already_enrolled(form)}
                {collection}
                <Toggle form field=Field::Variable label=t("Valor variável (segue o plano)", "Variable amount (follows the plan)")
                    hint=fixed_or_variable() />
                <div class="pair">
                    <TextField form field=Field::Amount label=amount_label(variable) kind=Kind::Money hint=move || if is_by_pix(&form.values.read()) { String::new() } else { amount_hint(variable.get(), plan.read().as_ref().and_then(|plan| plan.terms.amount)) } />
                    {first_date}
                </div>
                {first_payment(form, plan, has_joined)}
                {discount}
                {seldom_needed(form, plan)}
                <div class="fields" aria-live="polite">{consequences}</div>
            </div>
            <DialogActions form submit=t("Gerar QR Code", "Create QR code") submit_by_pix=if is_new { t("Criar recorrência", "Create subscription") } else { t("Salvar", "Save") } preview=true />
        </PostForm>
    }
    .into_any()
}

fn overlap(offer: &Offer, paid_until: Option<Day>) -> Option<AnyView> {
    let day = paid_until.filter(|day| offer.first_date <= *day)?;
    let text = tf!(
        "O pagador já pagou até {day}. Escolha uma data posterior, ou ele pagaria duas vezes por esses dias.",
        "The payer has paid until {day}. Choose a later date, or they would pay twice for those days."
    );
    Some(note(Tone::Warning, text))
}

/// Keeps a field at what the plan suggests, until someone types their own amount. One that the form
/// came `filled_with` belongs to its first plan and mode, and goes when they do.
fn prefill(
    form: FormState,
    field: Field,
    filled_with: Option<Money>,
    suggestion: Memo<Option<Money>>,
) {
    let offer = move |earlier: Option<Money>, now: Option<Money>| {
        let typed = form.initial(field);
        if typed.trim().is_empty()
            || (earlier.is_some()
                && Money::parse(&typed)
                    .is_ok_and(|typed| [earlier, filled_with].contains(&Some(typed))))
        {
            form.set(field, &now.map(|amount| amount.to_string()).unwrap_or_default());
        }
    };
    let first = suggestion.get_untracked();
    if untrack(|| form.fault(field)).is_none() {
        offer(None, first);
    }
    Effect::new(move |earlier: Option<Option<Money>>| {
        let (earlier, now) = (earlier.unwrap_or(first), suggestion.get());
        if now != earlier {
            offer(earlier, now);
            form.set_fault(field, None);
        }
        now
    });
}

/// Until the wasm arrives both names are there, and the stylesheet shows the right one.
fn amount_label(variable: Memo<bool>) -> impl IntoView {
    let is_hydrated = Page::current().is_hydrated;
    let (fixed, minimum) = (
        t("Valor da recorrência", "Recurring amount"),
        t("Valor mínimo autorizado", "Minimum authorized amount"),
    );
    move || {
        match is_hydrated.get() {
        true => if variable.get() { minimum } else { fixed }.into_any(),
        false => view! { <span class="if-fixed">{fixed}</span><span class="if-variable">{minimum}</span> }.into_any(),
    }
    }
}

fn amount_hint(is_variable: bool, price: Option<Money>) -> String {
    let text = match is_variable {
        true if can().bills_cycles
            && let Some(price) = price =>
        {
            return tf!(
                "Não é o valor cobrado. Para dar descontos sem nova autorização, use um mínimo baixo, como {}.",
                "It is not what is charged. To give discounts with no new authorization, use a low minimum, such as {}.",
                roomy_minimum(price)
            );
        }
        _ if can().bills_cycles => "",
        true => t(
            "No banco, o pagador escolhe um valor máximo igual ou maior que este. Um débito acima dele falha.",
            "At their bank the payer chooses a maximum of at least this. A debit above it fails.",
        ),
        false => t(
            "Para mudar depois, o pagador precisa autorizar de novo.",
            "It is locked: another amount takes a new authorization.",
        ),
    };
    text.into()
}

fn first_payment(form: FormState, plan: Memo<Option<Plan>>, has_joined: bool) -> AnyView {
    let label = t("Valor da adesão", "First payment amount");
    if !can().needs_first_payment {
        return view! {
            <Toggle form field=Field::PayNow label=t("Cobrar adesão agora", "Take a first payment now") />
            <div class="pair if-paying-now"><TextField form field=Field::JoiningFee label kind=Kind::Money /></div>
        }
        .into_any();
    }
    let hint = move || {
        let rule = tp!(
            "{PROVIDER} exige um primeiro pagamento, pago ao autorizar. Ele não conta como ciclo. Se não há adesão, use R$ 0,01.",
            "{PROVIDER} requires a first payment, made on authorizing. It does not count as a cycle. If there is no joining fee, use R$ 0,01.",
        );
        let token = has_joined.then(|| {
            t(
                "Para quem já é cliente, basta um valor simbólico.",
                "A token amount will do for someone who has already joined.",
            )
            .to_owned()
        });
        let split = plan.get().and_then(|plan| split_words(&plan.terms));
        [Some(rule.to_owned()), token, split]
            .into_iter()
            .flatten()
            .collect::<Vec<String>>()
            .join(" ")
    };
    view! { <TextField form field=Field::JoiningFee label kind=Kind::Money hint /> }.into_any()
}

fn payer_fields(form: FormState) -> AnyView {
    let optional = t("Opcional", "Optional");
    view! {
        <div class="pair">
            <TextField form field=Field::Name label=t("Nome", "Name") />
            <TextField form field=Field::Document label=t("CPF ou CNPJ", "CPF or CNPJ") kind=Kind::Document />
            <TextField form field=Field::Email label=t("E-mail", "E-mail") kind=Kind::Email placeholder=optional />
            <TextField form field=Field::Phone label=t("Telefone", "Phone") kind=Kind::Phone placeholder=optional />
        </div>
    }
    .into_any()
}

/// Only a warning: one payer may well hold two subscriptions.
fn already_enrolled(form: FormState) -> AnyView {
    let who = Memo::new(move |_| {
        let values = form.values.read();
        let document = TaxId::parse(values.text(Field::Document)).ok().filter(|_| {
            values.text(Field::Replaces).is_empty() && values.text(Field::Subscription).is_empty()
        })?;
        Some((
            values.text(Field::Plan).to_owned(),
            document.as_str().to_owned(),
            values.text(Field::Beneficiary).to_owned(),
        ))
    });
    let found = RwSignal::new(None);
    Effect::new(move || {
        let Some((plan, document, beneficiary)) = who.get() else { return };
        leptos::task::spawn_local(async move {
            if is_enrolled(plan.clone(), document.clone(), beneficiary.clone()).await == Ok(true) {
                found.try_set(Some((plan, document, beneficiary)));
            }
        });
    });
    let text = t(
        "Este pagador já tem uma autorização ou um convite neste plano. Se aprovar os dois, será cobrado duas vezes. Se for para outra pessoa, preencha “Referente a”.",
        "This payer already has an authorization or an invitation on this plan. If they approve both, they will be charged twice. If this one is for someone else, fill in “For”.",
    );
    (move || {
        (found.read().is_some() && found.get() == who.get()).then(|| note(Tone::Warning, text))
    })
    .into_any()
}

fn seldom_needed(form: FormState, plan: Memo<Option<Plan>>) -> AnyView {
    let validities: Choices = [
        (30, t("30 minutos", "30 minutes")),
        (120, t("2 horas", "2 hours")),
        (MINUTES_PER_DAY, t("1 dia", "1 day")),
        (3 * MINUTES_PER_DAY, t("3 dias", "3 days")),
        (7 * MINUTES_PER_DAY, t("7 dias", "7 days")),
    ]
    .into_iter()
    .filter(|(minutes, _)| (can().code_minutes.0..=can().code_minutes.1).contains(minutes))
    .map(|(minutes, name)| (minutes.to_string(), name.to_owned()))
    .collect();
    let policies: Choices =
        [true, false].map(|on| (on.to_string(), retry_policy(on).to_owned())).into();
    let plan_policy = move || {
        let retries = plan.read().as_ref().and_then(|plan| plan.terms.retries);
        retries
            .map(|on| tf!("No plano: {}", "In the plan: {}", retry_policy(on)))
            .unwrap_or_default()
    };
    view! {
        <MoreFields form fields=&[Field::LastDate, Field::Reference, Field::Validity, Field::Retries]
            title=t("Data final, referência, validade do QR Code, novas tentativas e Pix", "Last date, reference, QR code validity, retries and Pix")>
            <div class="pair">
                <TextField form field=Field::LastDate label=t("Data final", "Last date") kind=Kind::Date hint=t("Em branco, fica sem data de término.", "Left empty, it has no end.") />
                <TextField form field=Field::Reference label=t("Referência", "Reference") hint=t("Em branco, o painel gera uma.", "Left empty, the panel makes one.") />
                <SelectField form field=Field::Validity label=t("Validade do QR Code", "QR code validity") choices=validities />
                <SelectField form field=Field::Retries label=t("Novas tentativas", "Retries") choices=policies unset=t("Como no plano", "As in the plan") hint=plan_policy />
                {fallback_field(form)}
            </div>
        </MoreFields>
    }
    .into_any()
}
