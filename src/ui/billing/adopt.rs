//! Taking over the billing of an authorization that was made elsewhere.

use leptos::prelude::*;

use super::api::{Adopt, Disown};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        billing::Biller,
        form::{Field, Form},
        plans::Plan,
        pricing::regular_price,
        problem::Problem,
        query::Query,
        time::Day,
    },
    ui::{
        authorizations::{AuthorizationView, load_authorization},
        components::*,
        context::may,
        i18n::*,
        plans::{load_plans, price_label, split_words},
    },
};

pub fn biller_action(authorization: &Authorization, has_cycles_left: bool) -> Option<AnyView> {
    let id = authorization
        .id_rec
        .clone()
        .filter(|_| may(Role::Admin) && authorization.state == AuthorizationState::Live)?;
    let (dialog, name) = match authorization.biller? {
        Biller::Other if has_cycles_left => {
            ("adopt", t("Cobrar pelo painel", "Bill from the panel"))
        }
        _ if authorization.is_adopted() => ("disown", t("Deixar de cobrar", "Stop billing")),
        _ => return None,
    };
    Some(view! { <DialogLink dialog id>{name}</DialogLink> }.into_any())
}

pub fn biller_note(authorization: &Authorization) -> Option<AnyView> {
    Some(
        match authorization.biller.filter(|_| authorization.state == AuthorizationState::Live)? {
            Biller::Panel => return None,
            Biller::Provider => note(
                Tone::Plain,
                tp!(
                    "{PROVIDER} cobra esta autorização por uma assinatura. O painel só acompanha.",
                    "{PROVIDER} bills this authorization through a subscription. The panel only follows it."
                ),
            ),
            Biller::Other => note(
                Tone::Warning,
                t(
                    "Esta autorização foi criada fora do painel, e ele não a cobra. Se nenhum outro sistema agenda os débitos dela, um administrador pode adotá-la.",
                    "This authorization was made outside the panel, which does not bill it. If no other system creates its debits, an administrator can adopt it.",
                ),
            ),
        },
    )
}

pub async fn adopt_dialog(id_rec: String) -> AnyView {
    let data =
        async { Ok((load_plans(Query::default()).await?, load_authorization(id_rec).await?)) };
    or_failure(data.await, adopt_form)
}

fn adopt_form(
    (mut plans, AuthorizationView { authorization, first_billable, .. }): (
        Vec<Plan>,
        AuthorizationView,
    ),
) -> AnyView {
    let from = match (authorization.biller, first_billable) {
        (Some(Biller::Other), Some(from)) => from,
        (Some(Biller::Other), None) => return refusal(&Problem::NoCycleLeft),
        _ => return refusal(&Problem::WrongState),
    };
    let (mode, own) = (authorization.mode, authorization.particulars);
    plans.retain(|plan| plan.terms.frequency == own.frequency);
    let form = FormState::new::<Adopt>(
        Form::default().with_some(Field::Id, authorization.id_rec).with(Field::Seen, from.iso()),
    );
    let from = form.seen(
        |iso| Day::parse(iso).ok(),
        |problem| if let Problem::CycleMoved(cycle) = problem { Some(Some(cycle)) } else { None },
    );
    let choices: Choices =
        plans.iter().map(|plan| (plan.provider_id.clone(), price_label(plan))).collect();
    let frequency = or_dash(own.frequency.map(|frequency| frequency.name().to_lowercase()));
    let hint = match plans.is_empty() {
        true => tf!(
            "Crie antes um plano com a frequência dela: {frequency}.",
            "First create a plan with its frequency: {frequency}."
        ),
        false => tf!(
            "Só os planos com a frequência dela: {frequency}.",
            "Only plans with its frequency: {frequency}."
        ),
    };
    let consequence = move || {
        let plan =
            plans.iter().find(|plan| plan.provider_id == form.values.read().text(Field::Plan))?;
        let (price, from) = (regular_price(mode?, own.amount?, plan.terms.amount), from.get()?);
        Some(view! {
            <div class="summary accent">
                <strong>{tf!("O painel cobra {price} em {from}, e depois a cada ciclo", "The panel charges {price} on {from}, and then each cycle")}</strong>
                {split_words(&plan.terms).map(|words| view! { <small>{words}</small> })}
            </div>
        })
    };
    let is_in_doubt = form.values.read_untracked().is_on(Field::Confirm)
        || matches!(
            form.problem.get_untracked(),
            Some(Problem::CycleDeleted(_) | Problem::OpenPix(..))
        );
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=move || from.get().map(Day::iso) />
            <div class="dialog-body fields">
                <SelectField form field=Field::Plan label=t("Plano", "Plan") choices unset=t("Escolha um plano", "Choose a plan") hint />
                <div aria-live="polite">{consequence}</div>
                {note(Tone::Warning, t("Antes, desligue a cobrança dela em qualquer outro sistema.", "First stop any other system from billing it."))}
                {is_in_doubt.then(|| view! { <Toggle form field=Field::Confirm label=t("Li o aviso abaixo, e quero adotar", "I have read the warning below, and want to adopt it") /> })}
            </div>
            <DialogActions form submit=t("Adotar", "Adopt") preview=true />
        </PostForm>
    }
    .into_any()
}

pub async fn disown_dialog(id_rec: String) -> AnyView {
    let form = FormState::new::<Disown>(Form::default().with(Field::Id, id_rec));
    view! {
        <PostForm form>
            <div class="dialog-body">
                <p>{t(
                    "O painel deixa de agendar os débitos desta autorização, que sai do plano e continua ativa. Os débitos já agendados ainda são feitos.",
                    "The panel stops creating this authorization's charges. It leaves its plan and stays active. Charges already created are still debited.",
                )}</p>
            </div>
            <DialogActions form submit=t("Deixar de cobrar", "Stop billing") danger=true />
        </PostForm>
    }
    .into_any()
}
