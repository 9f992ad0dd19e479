//! The terms of a change to the authorizations that are listed behind the dialog.

use leptos::prelude::*;

use super::{
    api::{PreviewAdoption, PreviewRepricing},
    before_rounding,
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::Authorization,
        billing::Biller,
        bulk::{Direction, LEAST_DAYS_AHEAD, Repricing, Rounding},
        form::{Field, Form},
        listing::Listing,
        plans::Plan,
        problem::Problem,
        query::Query,
        time::Day,
    },
    ui::{
        components::*,
        i18n::*,
        plans::price_label,
        server::caller,
        url_state::{UrlState, page_query},
    },
    workflows::bulk::live_only,
};

struct Listed {
    filter: Query,
    authorizations: Listing<Authorization>,
    plans: Vec<Plan>,
    today: Day,
}

async fn load(filter: Query) -> Result<Listed, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    // Another page's filter would be misread.
    let is_over_its_list = UrlState::current().path.get_untracked() == "/authorizations";
    let filter = live_only(&filter).filter(|_| is_over_its_list).ok_or(Problem::NobodyToChange)?;
    let authorizations = panel.store.authorizations(&filter).await?;
    if authorizations.rows.is_empty() {
        return Err(Problem::NobodyToChange);
    }
    Ok(Listed {
        filter,
        authorizations,
        plans: panel.store.plans().await?,
        today: panel.clock.today(),
    })
}

fn dialog(listed: Result<Listed, Problem>, form: fn(Listed) -> AnyView) -> AnyView {
    match listed {
        Err(problem @ Problem::NobodyToChange) => refusal(&problem),
        listed => or_failure(listed, form),
    }
}

pub async fn repricing_dialog(_: String) -> AnyView {
    dialog(load(page_query()).await, repricing_form)
}

fn repricing_form(Listed { filter, authorizations, today, .. }: Listed) -> AnyView {
    let is_whole_plans = filter.clone().without(&["state", "plan"]).pairs().is_empty();
    let form = FormState::new::<PreviewRepricing>(
        Form::default()
            .with(Field::Filter, &filter)
            .with(Field::Choice, Direction::Raise.code())
            .with(Field::Rounding, Rounding::Centavo.code())
            .with(Field::Day, today.plus_days(2 * LEAST_DAYS_AHEAD).first_of_month().plus_months(1))
            .with(Field::WithPlans, is_whole_plans),
    );
    let values = form.values.get_untracked();
    let is_percentage = values.text(Field::Choice) != Direction::ToAmount.code();
    let old = authorizations.rows.iter().find_map(Authorization::price);
    let example = Repricing::from_form(&values, today).ok().zip(old).map(|(repricing, old)| {
        let text = tf!("Por exemplo, {old} passa a {}", "For example, {old} becomes {}", repricing.new_price(old));
        view! { <div class="summary accent">{noted(view! { <strong>{text}</strong> }, before_rounding(&repricing, old))}</div> }
    });
    let (label, kind) = if is_percentage {
        (t("Percentual", "Percentage"), Kind::Text)
    } else {
        (t("Novo valor", "New amount"), Kind::Money)
    };
    let scope = tf!(
        "Autorizações ativas nesta lista: {}. Cada pagador de valor fixo recebe um novo convite, e paga o valor antigo até aprová-lo.",
        "Active authorizations in this list: {}. Each fixed payer gets a new invitation, and pays the old price until they approve it.",
        total_of(authorizations.paging)
    );
    view! {
        <PostForm form>
            {form.hidden(Field::Filter)}
            <div class="dialog-body fields">
                <p>{scope}</p>
                <div class="pair">
                    <SelectField form field=Field::Choice label=t("Reajuste", "Change") choices=choices!(Direction) />
                    <TextField form field=Field::Amount label kind />
                </div>
                <div class="pair">
                    <TextField form field=Field::Day label=t("Cobranças a partir de", "Invoices due from") kind=Kind::Date />
                    {is_percentage.then(|| view! { <SelectField form field=Field::Rounding label=t("Arredondar", "Round") choices=choices!(Rounding) /> })}
                </div>
                <Toggle form field=Field::WithPlans label=t("Reajustar também os planos", "Reprice the plans too")
                    hint=t("Alcança todos os pagadores de valor variável desses planos, mesmo fora desta lista, e os novos.", "This reaches all those plans' variable payers, even outside this list, and new ones.") />
                {values.is_on(Field::WithPlans).then(|| view! {
                    <Toggle form field=Field::Variable label=t("Convidar os fixos para valor variável", "Invite fixed payers to a variable amount")
                        hint=t("Eles acompanham os próximos aumentos do plano sem convite, mas o novo valor fica como mínimo. Quem tem um valor diferente do plano continua fixo.", "They follow the plan's later raises with no invitation, but the new price stays as their minimum. Anyone whose amount differs from the plan's stays fixed.") />
                })}
                <div aria-live="polite">{example}</div>
            </div>
            <DialogActions form submit=t("Ver prévia", "Preview") preview=true />
        </PostForm>
    }
    .into_html()
}

pub async fn adoption_dialog(_: String) -> AnyView {
    dialog(load(page_query().with("biller", Biller::Other.code())).await, adoption_form)
}

fn adoption_form(Listed { filter, authorizations, plans, .. }: Listed) -> AnyView {
    let form = FormState::new::<PreviewAdoption>(Form::default().with(Field::Filter, &filter));
    let choices: Choices =
        plans.iter().map(|plan| (plan.provider_id.clone(), price_label(plan))).collect();
    let scope = tf!(
        "Autorizações ativas desta lista que o painel não cobra: {}. As que têm a frequência do plano passam a ser cobradas por ele.",
        "Active authorizations in this list that the panel does not bill: {}. It will bill those that have the plan's frequency.",
        total_of(authorizations.paging)
    );
    view! {
        <PostForm form>
            {form.hidden(Field::Filter)}
            <div class="dialog-body fields">
                <p>{scope}</p>
                <SelectField form field=Field::Plan label=t("Plano", "Plan") choices unset=t("Escolha um plano", "Choose a plan") />
                {note(Tone::Warning, t("Antes, desligue a cobrança delas em qualquer outro sistema.", "First stop any other system from billing them."))}
            </div>
            <DialogActions form submit=t("Ver prévia", "Preview") />
        </PostForm>
    }
    .into_html()
}
