//! The part of the invitation form that only the panel keeps: how it is collected, and its discount.

use leptos::prelude::*;

use crate::{
    domain::{
        collection::Collection,
        form::{Field, Form},
        invitations::Offer,
        pricing::{discount::NewDiscount, forecast::PlanPrice},
        problem::Problem,
        time::Day,
    },
    ui::{components::*, i18n::*},
};

pub(super) fn is_by_pix(values: &Form) -> bool {
    values.text(Field::Collection) == Collection::Pix.code()
}

pub(super) fn collection_field(form: FormState) -> AnyView {
    let choices: Choices = vec![
        (
            Collection::Debit.code().into(),
            t(
                "Débito automático: o pagador autoriza no banco",
                "Automatic debit: the payer authorizes at their bank",
            )
            .into(),
        ),
        (
            Collection::Pix.code().into(),
            t(
                "Pix a cada vencimento, sem autorização",
                "Pix at each due day, with no authorization",
            )
            .into(),
        ),
    ];
    view! { <SelectField form field=Field::Collection label=t("Forma de cobrança", "How it is collected") choices /> }.into_any()
}

pub(super) fn fallback_field(form: FormState) -> AnyView {
    let choices: Choices = vec![
        ("true".into(), t("Cobrar por Pix", "Collect by Pix").into()),
        ("false".into(), t("Não cobrar", "Do not collect").into()),
    ];
    let hint = t(
        "Se o convite não for aceito, ou o pagador cancelar no banco.",
        "If the invitation is not accepted, or the payer cancels at their bank.",
    );
    view! { <SelectField form field=Field::FallsBack label=t("Se não houver autorização", "If the authorization fails") choices unset=t("Como no plano", "As in the plan") hint /> }.into_any()
}

pub fn discount_fields(form: FormState) -> AnyView {
    let optional = t("Opcional", "Optional");
    view! {
        <TextField form field=Field::Discount label=t("Desconto", "Discount") placeholder="20%"
            hint=t("Em % ou em R$. Para bolsa integral, 100%.", "In % or in R$. For a full scholarship, 100%.") />
        <div class="pair">
            <TextField form field=Field::DiscountUntil label=t("Vale até", "Valid until") kind=Kind::Date hint=t("Sem data nem número, vale para sempre.", "With neither a date nor a number, it is for good.") />
            <TextField form field=Field::DiscountCycles label=t("Ou por quantas cobranças", "Or for how many invoices") kind=Kind::Number placeholder=optional />
        </div>
    }
    .into_any()
}

/// The offer and its price under the form's discount, as the server will make them, and whether it is by Pix.
pub(super) fn discounted(
    values: &Form,
    offer: Offer,
    price: PlanPrice,
    today: Day,
) -> Result<(Offer, PlanPrice, bool), Problem> {
    let plan = price.on(offer.first_date).0;
    let skipped = price
        .skipped
        .with(values.text(Field::Month).split(' ').filter_map(|day| Day::parse(day).ok()));
    let price = PlanPrice { skipped, ..price };
    let discount =
        NewDiscount::from_form(values)?.map(|asked| asked.over_offer(&offer, price)).transpose()?;
    let is_new =
        values.text(Field::Replaces).is_empty() && values.text(Field::Subscription).is_empty();
    let is_by_pix =
        is_by_pix(values) || is_new && discount.is_some_and(|one| one.is_full_for_good());
    let offer = match discount.filter(|_| !is_by_pix) {
        Some(discount) if is_new => discount
            .fit(offer, plan, can())
            .and_then(|fitted| discount.check_first_date(&fitted, today, can()).map(|()| fitted))?,
        Some(discount) => discount.fit(offer, plan, can())?,
        None => offer,
    };
    Ok((offer, PlanPrice { discount, ..price }, is_by_pix))
}
