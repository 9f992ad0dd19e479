use leptos::prelude::*;

use super::api::{DeclareMode, count_declarable};
use crate::{
    domain::{
        form::{Field, Form},
        pricing::Mode,
        query::Query,
    },
    ui::{components::*, i18n::*, url_state::UrlState},
};

/// For one authorization or, with no id, for the list behind the dialog.
pub async fn declare_dialog(id_rec: String) -> AnyView {
    let filter = match id_rec.as_str() {
        "" => UrlState::current().query.get_untracked().without(&["page", "sort"]),
        _ => Query::default().with("id_rec", &id_rec),
    };
    or_failure(count_declarable(filter.clone()).await, |count| declare_form(count, filter))
}

fn declare_form(count: u64, filter: Query) -> AnyView {
    let form = FormState::new::<DeclareMode>(
        Form::default().with(Field::Filter, filter).with(Field::Seen, count),
    );
    // A form that comes back still has the count that its user was shown.
    let count: u64 = form.initial(Field::Seen).parse().unwrap_or(count);
    let choices = [
        choices!(Mode),
        vec![("unknown".into(), t("Retirar a declaração", "Withdraw the declaration").into())],
    ]
    .concat();
    let scope = match count {
        1 => t("Vale para 1 autorização", "It applies to 1 authorization").to_owned(),
        _ => tf!(
            "Vale para as {} autorizações deste filtro",
            "It applies to the {} authorizations under this filter",
            number(count.cast_signed())
        ),
    };
    view! {
        <PostForm form>
            {form.hidden(Field::Filter)}
            {form.hidden(Field::Seen)}
            <div class="dialog-body fields">
                <SelectField form field=Field::Choice label=t("Tipo de valor", "Mode") choices unset=t("Escolha", "Choose") />
                <div class="summary">
                    <strong>{scope}</strong>
                    <small>{tp!(
                        "Só muda as previsões do painel: nada vai para {THE_PROVIDER}. Se um evento informar o tipo de valor, ou os débitos o mostrarem, isso prevalece.",
                        "It only changes the panel's forecasts: nothing goes to {PROVIDER}. If an event tells the mode, or charges prove it, that prevails.",
                    )}</small>
                </div>
            </div>
            <DialogActions form submit=t("Declarar", "Declare") />
        </PostForm>
    }
    .into_any()
}
