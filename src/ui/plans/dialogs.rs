use crate::ui::protocol::from_json;
use leptos::prelude::*;

use super::{
    api::{CreatePlan, EditPlan, SwitchPlan, load_plan},
    differences,
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::cycles::Frequency,
        form::{Field, Form},
        plans::{
            Plan, PlanTerms,
            split::{Split, SplitKind},
        },
        problem::Problem,
    },
    ui::{
        components::*,
        context::may,
        i18n::*,
        pricing::{
            PlanPricing, Timing, impact_preview, load_pricing, second_confirmation,
            split_confirmation, typed_amount,
        },
    },
};

pub fn new_dialog(_: String) -> AnyView {
    let defaults = Form::default()
        .with(Field::Frequency, Frequency::Monthly.code())
        .with(Field::Retries, true)
        .with(Field::Occurrences, 0)
        .with(Field::SplitKind, SplitKind::Off.code())
        .with(Field::Enabled, true);
    let form = FormState::new::<CreatePlan>(defaults);
    view! {
        <Dialog title=t("Novo plano", "New plan")>
            <PostForm form>
                <div class="dialog-body fields">
                    {title_and_amount(form, String::new())}
                    {other_terms(form)}
                    {split_fields(form)}
                {split_confirmation(form)}
                    <Toggle form field=Field::Enabled label=t("Ativo", "Enabled")
                        hint=t("Só um plano ativo aceita novas recorrências.", "Only an enabled plan takes new subscriptions.") />
                </div>
                <DialogActions form submit=t("Criar plano", "Create plan") />
            </PostForm>
        </Dialog>
    }
    .into_any()
}

pub fn edit_dialog(id: String) -> AnyView {
    let plan = once(id, load_pricing);
    view! { <Dialog title=t("Editar plano", "Edit plan")>{loaded(plan, edit_form)}</Dialog> }
        .into_any()
}

fn edit_form(PlanPricing { plan, groups, own_terms, scheduled }: PlanPricing) -> AnyView {
    let as_json = |terms: &PlanTerms| serde_json::to_string(terms).unwrap_or_default();
    let (id, copy) = (&plan.provider_id, as_json(&plan.terms));
    let form = FormState::new::<EditPlan>(
        plan.terms.to_form().with(Field::Id, id).with(Field::Base, &copy).with(Field::Seen, copy),
    );
    let read_terms = |text: &str| from_json::<PlanTerms>(text).unwrap_or_default();
    let base = read_terms(&form.initial(Field::Base));
    let seen = form.seen(read_terms, |problem| {
        if let Problem::PlanChanged(present) = problem { Some(*present) } else { None }
    });
    // After a conflict the form starts from the colleague's terms, so that typing the first value back is an edit.
    let rebase = move || {
        let (values, present) = (form.values.get_untracked(), seen.get_untracked());
        let filled_from = read_terms(values.raw(Field::Base));
        if filled_from != present {
            for (field, text) in filled_from.untouched_fields(&values, &present) {
                form.set(field, &text);
            }
            form.set(Field::Base, &as_json(&present));
        }
    };
    rebase();
    Effect::new(move || {
        seen.with(|_| ());
        rebase();
    });
    let price = Signal::derive(move || seen.read().amount);
    let typed = Memo::new(move |_| typed_amount(form).filter(|typed| Some(*typed) != price.get()));
    let changed_meanwhile = move || {
        let lines = Some(differences(&base, &seen.read())).filter(|lines| !lines.is_empty())?;
        let content = view! {
            <strong>{t("Alterado enquanto você editava", "Changed while you were editing")}</strong>
            <ul>{lines.into_iter().map(|line| view! { <li>{line}</li> }).collect_view()}</ul>
        };
        Some(note(Tone::Warning, content))
    };
    let today = move || tf!("Hoje: {}", "Now: {}", or_dash(seen.read().amount));
    const MORE: &[Field] = &[
        Field::Description,
        Field::Frequency,
        Field::Minimum,
        Field::JoiningFee,
        Field::Occurrences,
        Field::Retries,
    ];
    view! {
        <PostForm form>
            {form.hidden(Field::Base)}
            <input type="hidden" name=Field::Seen.input_name() value=move || as_json(&seen.read()) />
            <div class="dialog-body fields">
                {changed_meanwhile}
                {title_and_amount(form, today)}
                <MoreFields form fields=MORE
                    title=t("Descrição, frequência, mínimo, adesão e novas tentativas", "Description, frequency, minimum, first payment and retries")>
                    {other_terms(form)}
                </MoreFields>
                {split_fields(form)}
                {split_confirmation(form)}
                {scheduled.map(|change| note(Tone::Info, tf!("Há um valor de {} agendado para {}. Mudar o valor agora suspende esse agendamento.", "{} is scheduled for {}. Changing the amount now stops that.", change.amount, change.day)))}
                {impact_preview(plan.provider_id.clone(), (groups, own_terms), price, typed, Timing::Now)}
                {second_confirmation(form, price, typed)}
            </div>
            <DialogActions form submit=t("Salvar", "Save") preview=true />
        </PostForm>
    }
    .into_any()
}

fn title_and_amount(form: FormState, amount_hint: impl Into<TextProp>) -> AnyView {
    view! {
        <div class="pair">
            <TextField form field=Field::Title label=t("Título", "Title") />
            <TextField form field=Field::Amount label=t("Valor da recorrência", "Recurring amount") kind=Kind::Money hint=amount_hint.into() />
        </div>
    }
    .into_any()
}

fn other_terms(form: FormState) -> AnyView {
    let policies: Choices =
        [true, false].map(|on| (on.to_string(), retry_policy(on).to_owned())).into();
    view! {
        <div class="pair">
            <TextField form field=Field::Description label=t("Descrição", "Description")
                hint=if can().keeps_plans { t("Opcional. De 5 a 35 caracteres.", "Optional. 5 to 35 characters.") } else { t("Opcional.", "Optional.") } />
            <SelectField form field=Field::Frequency label=t("Frequência", "Frequency") choices=choices!(Frequency) />
            <TextField form field=Field::Minimum label=t("Valor mínimo", "Minimum amount") kind=Kind::Money
                hint=t("Opcional, para valor variável. Metade do valor deixa espaço para descontos.", "Optional, for variable amounts. Half the price leaves room for discounts.") />
            <TextField form field=Field::JoiningFee label=t("Valor da adesão", "First payment") kind=Kind::Money
                hint=if can().needs_first_payment { t("Pago ao autorizar. Se não há adesão, use R$ 0,01.", "Paid when authorizing. If there is no joining fee, use R$ 0,01.") } else { t("Opcional. Pago no ato da autorização.", "Optional. Paid when authorizing.") } />
            <TextField form field=Field::Occurrences label=t("Número de cobranças", "Number of invoices") kind=Kind::Number
                hint=t("0 para não ter data de término. Vale para novas autorizações.", "0 for no end. Applies to new authorizations.") />
            <SelectField form field=Field::Retries label=t("Novas tentativas", "Retries") choices=policies />
        </div>
    }
    .into_any()
}

fn split_fields(form: FormState) -> Option<AnyView> {
    let about = t(
        "Vale para as cobranças de ciclo criadas daqui em diante, nunca para a adesão. Sai do valor líquido de tarifas: um valor fixo acima dele impede a cobrança.",
        "It applies to cycle charges created from now on, never to the first payment. It comes out of the amount net of fees: a fixed amount above that holds the invoice up.",
    );
    let typed = move || Split::FIELDS.map(|field| form.values.read().text(field).to_owned());
    let first = untrack(typed);
    let asks_password = Memo::new(move |earlier: Option<&bool>| {
        earlier == Some(&true) || typed() != first || form.fault(Field::Password).is_some()
    });
    (can().splits && may(Role::Admin)).then(|| {
        view! {
            <MoreFields form fields=&Split::FIELDS title=t("Repasse a outra conta (split)", "Split with another account")>
                <div class="pair">
                    <SelectField form field=Field::SplitKind label=t("Tipo de repasse", "Kind of split") choices=choices!(SplitKind) />
                    <TextField form field=Field::SplitShare label=t("Valor ou percentual", "Amount or percentage") />
                </div>
                <TextField form field=Field::SplitWallet label=t("Carteira (walletId)", "Wallet (walletId)") hint=about />
            </MoreFields>
            {move || asks_password.get().then(|| view! {
                <TextField form field=Field::Password label=t("Sua senha", "Your password") kind=Kind::Password
                    hint=t("O repasse envia dinheiro a outra conta, e por isso pede sua senha.", "A split sends money to another account, so it takes your password.") />
            })}
        }
        .into_any()
    })
}

pub async fn switch_dialog(id: String) -> AnyView {
    or_failure(load_plan(id).await, switch_form)
}

fn switch_form(plan: Plan) -> AnyView {
    let name = plan.name();
    let form = FormState::new::<SwitchPlan>(
        Form::default().with(Field::Id, &plan.provider_id).with(Field::Enabled, !plan.is_enabled()),
    );
    // A form that comes back still asks for what it did, whatever has become of the plan.
    let enable = form.values.read_untracked().is_on(Field::Enabled);
    let (consequence, submit) = match enable {
        true => (
            tf!(
                "{name} volta a aceitar novas recorrências.",
                "{name} will take new subscriptions again."
            ),
            t("Ativar plano", "Enable plan"),
        ),
        false => (
            tf!(
                "{name} deixa de aceitar novas recorrências. Isso não cancela as autorizações ativas ({}).",
                "{name} will take no new subscriptions. This does not cancel its active authorizations ({}).",
                number(plan.live)
            ),
            t("Desativar plano", "Disable plan"),
        ),
    };
    view! {
        <PostForm form>
            {form.hidden(Field::Enabled)}
            <div class="dialog-body"><p>{consequence}</p></div>
            <DialogActions form submit />
        </PostForm>
    }
    .into_any()
}
