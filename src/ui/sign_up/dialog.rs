use leptos::prelude::*;

use super::{LinkView, load};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        pricing::Mode,
        problem::Problem,
        sign_up::{FirstDateRule, SignUpTerms},
    },
    ui::{
        components::*,
        i18n::*,
        invitations::summary::summary,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::{changes::submission::Submission, sign_up::SetSignUp},
};

#[server(endpoint = "plans/sign-up")]
async fn save_sign_up(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let command =
        SetSignUp { plan_id: form.text(Field::Id).into(), terms: SignUpTerms::from_form(&form)? };
    command.run(&panel, Submission::of_form(&staff, &form)?).await?;
    Ok(Done::back(&form).saying(Notice::Saved))
}

impl Named for FirstDateRule {
    fn name(&self) -> &'static str {
        match self {
            Self::DaysOn => t("Dias depois do cadastro", "Days after signing up"),
            Self::DayOfMonth => t("Em um dia fixo do mês", "On a fixed day of the month"),
        }
    }
}

pub async fn dialog(plan_id: String) -> AnyView {
    let data = async {
        let view = load(&plan_id).await?;
        Ok((
            crate::workflows::pricing::forecast::plan_price(&caller(Role::Operator)?.0, &view.plan)
                .await?,
            view,
        ))
    };
    or_failure(data.await, |(price, LinkView { plan, terms, .. })| {
        let form = FormState::new::<SaveSignUp>(
            Form::default()
                .with(Field::Id, &plan.provider_id)
                .with(Field::Enabled, terms.is_open)
                .with(Field::Rejoining, terms.allows_rejoining)
                .with(Field::Mode, terms.mode.code())
                .with(Field::When, terms.rule.code())
                .with(Field::Day, terms.day)
                .with_some(Field::Url, terms.return_url),
        );
        let (values, today) = (form.values.get_untracked(), Live::current().now().day());
        let offer =
            SignUpTerms::from_form(&values).ok().and_then(|terms| terms.offer(&plan, today, can()));
        let label = if values.text(Field::When) == FirstDateRule::DayOfMonth.code() {
            t("Dia do mês", "Day of the month")
        } else {
            t("Dias", "Days")
        };
        view! {
            <PostForm form>
                <div class="dialog-body fields">
                    <Toggle form field=Field::Enabled label=t("Página pública de cadastro", "Public sign-up page")
                        hint=t("Qualquer pessoa com o link pode se cadastrar, pelo valor do plano.", "Anyone with the link can subscribe, at the plan's price.") />
                    <Toggle form field=Field::Rejoining label=t("Quem cancelou pode voltar sozinho", "Those who cancelled can come back by themselves")
                        hint=t("Pelo próprio link, sem a adesão do plano, se saiu por vontade própria e não deve nada.", "From their own link, without the plan's joining fee, if they left of their own accord and owe nothing.") />
                    <SelectField form field=Field::Mode label=t("Tipo de valor", "Mode") choices=choices!(Mode) />
                    <div class="pair">
                        <SelectField form field=Field::When label=t("Primeira cobrança", "First invoice") choices=choices!(FirstDateRule) />
                        <TextField form field=Field::Day label kind=Kind::Number />
                    </div>
                    <TextField form field=Field::Url label=t("Endereço de retorno (opcional)", "Return address (optional)")
                        hint=t("A página do seu site que o pagador abre depois de aprovar.", "The page of your site that the payer opens after approving.") />
                    <div aria-live="polite">{offer.map(|offer| summary(&offer, price, today))}</div>
                </div>
                <DialogActions form submit=t("Salvar", "Save") preview=true />
            </PostForm>
        }
        .into_html()
    })
}
