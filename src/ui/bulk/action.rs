//! The dialog of an action on the ticked rows of the list behind it, or on all that are under its filter.

use leptos::prelude::*;

use super::bulk_page;
use crate::{
    domain::{
        accounts::Role,
        bulk::{BulkKind, MAX_BULK_ROWS},
        form::{Field, Form},
        imports::FileFault,
        problem::Problem,
    },
    ui::{
        components::*, i18n::*, invitations::discount_fields, live::Live, protocol::Done,
        server::caller, url_state::UrlState,
    },
    workflows::{
        bulk::{
            actions,
            selection::{List, Selection},
        },
        subscriptions::skips,
    },
};

const ALL: &str = "all";

/// `Filter` is the list's address, `Id` has its ticked rows, and `When` is `all` to act on more than those.
#[server(endpoint = "bulk/act")]
async fn preview_action(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let ticked = if form.text(Field::When) == ALL { "" } else { form.text(Field::Id) };
    let (selection, action) =
        (Selection::of(form.text(Field::Filter), ticked)?, actions::from_form(&panel, &form)?);
    Ok(Done::to(bulk_page(actions::preview(&panel, &staff, &selection, action).await?)))
}

/// The dialog's name is `bulk-` and its kind.
pub async fn action_dialog(ticked: String) -> AnyView {
    let url = UrlState::current();
    let (name, address) = (url.dialog.get_untracked().unwrap_or_default().0, url.address());
    let load = async {
        let (panel, _) = caller(Role::Operator)?;
        let kind =
            name.strip_prefix("bulk-").and_then(BulkKind::from_code).ok_or(Problem::NotFound)?;
        let selection = Selection::of(&address, &ticked)?;
        Ok((kind, selection.listed(&panel).await?, selection, actions::can_mail(&panel)))
    };
    or_failure(load.await, |(kind, listed, selection, can_mail)| {
        match kind {
        BulkKind::Remind if !can_mail => refusal_in_words(t(
            "O envio de e-mail não está configurado. Peça a um administrador, ou exporte a lista para falar com os pagadores de outra forma.",
            "E-mail is not set up. Ask an administrator, or export the list to reach the payers another way.",
        ).into()),
        _ if selection.ticked.is_empty() && listed == 0 => refusal_in_words(t("Não há ninguém nesta lista.", "There is nobody in this list.").into()),
        _ if selection.ticked.is_empty() && listed > MAX_BULK_ROWS as i64 => refusal(&Problem::File(FileFault::TooManyForBulk)),
        _ => {
            let start = Form::default().with(Field::Id, &ticked).with(Field::Filter, &address).with(Field::Choice, kind.code());
            action_form(FormState::new::<PreviewAction>(start.with(Field::When, "ticked")), kind, &selection, listed)
        }
    }
    })
}

fn action_form(form: FormState, kind: BulkKind, selection: &Selection, listed: i64) -> AnyView {
    let all = match selection.list {
        List::Import(_) => {
            tf!("Quem ainda não aceitou ({})", "Those who have not accepted ({})", number(listed))
        }
        _ => tf!(
            "Todas as linhas deste filtro ({})",
            "Every row under this filter ({})",
            number(listed)
        ),
    };
    let scope = match selection.ticked.len() as i64 {
        0 => view! { <p><strong>{all}</strong></p> }.into_html(),
        count => {
            let choices: Choices = vec![
                ("ticked".into(), tf!("As linhas marcadas ({count})", "The ticked rows ({count})")),
                (ALL.into(), all),
            ];
            view! { <RadioField form field=Field::When label=t("Para quem", "For whom") choices /> }
                .into_html()
        }
    };
    let fields = match kind {
        BulkKind::Discount => discount_fields(form),
        BulkKind::SkipMonth => {
            let choices: Choices = skips::choices(Live::current().now().day())
                .map(|month| (month.to_string(), month_name(month)))
                .collect();
            view! { <SelectField form field=Field::Month label=t("Mês", "Month") choices unset=t("Escolha", "Choose") /> }.into_html()
        }
        BulkKind::Waive => {
            view! { <TextField form field=Field::Reason label=t("Motivo", "Reason") /> }.into_html()
        }
        BulkKind::Close => {
            view! { <TextField form field=Field::Reason label=t("Nota", "Note") /> }.into_html()
        }
        _ => ().into_html(),
    };
    view! {
        <PostForm form>
            {form.hidden(Field::Filter)}
            {form.hidden(Field::Choice)}
            <div class="dialog-body fields">
                {scope}
                {fields}
                <p class="muted">{super::words::about_kind(kind)} " " {t("Nada muda antes de você confirmar a prévia.", "Nothing changes until you confirm the preview.")}</p>
            </div>
            <DialogActions form submit=t("Ver prévia", "Preview") />
        </PostForm>
    }
    .into_html()
}
