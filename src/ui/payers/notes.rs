//! Staff's notes on a payer.

use leptos::prelude::*;

use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::PayerId,
        payers::Note,
        problem::Problem,
    },
    store::payers::NumberedNote,
    ui::{
        components::*,
        context::may,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::payers,
};

fn item(note: Note, action: Option<AnyView>) -> AnyView {
    view! { <li class="info"><div>{note.text}</div><time>{format!("{} · {}", note.at, note.author)}</time> {action}</li> }.into_html()
}

fn list(items: Vec<AnyView>) -> Option<AnyView> {
    (!items.is_empty()).then(|| view! { <ol class="timeline">{items}</ol> }.into_html())
}

pub fn notes(all: Vec<Note>) -> Option<AnyView> {
    list(all.into_iter().map(|note| item(note, None)).collect())
}

/// Each with the link that deletes it.
pub(super) fn editable(payer: PayerId, all: Vec<NumberedNote>) -> Option<AnyView> {
    let row = |NumberedNote { id, note }: NumberedNote| {
        let label = tf!("Apagar a nota de {}", "Delete the note of {}", note.at);
        let delete = may(Role::Operator).then(|| view! { <DialogLink dialog="delete-note" id=format!("{payer}-{id}") class="link" label>{t("Apagar", "Delete")}</DialogLink> }.into_html());
        item(note, delete)
    };
    list(all.into_iter().map(row).collect())
}

#[server(endpoint = "payers/delete-note")]
async fn delete_note(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payers::delete_note(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::NoteDeleted))
}

/// `ids` are the payer's and the note's, with a dash between.
pub async fn delete_dialog(ids: String) -> AnyView {
    let load = async {
        let (payer, note) = ids
            .split_once('-')
            .and_then(|(payer, note)| Some((PayerId::parse(payer)?, note)))
            .ok_or(Problem::NotFound)?;
        let all = caller(Role::Operator)?.0.store.numbered_notes(payer).await?;
        Ok((
            payer,
            all.into_iter().find(|one| one.id.to_string() == note).ok_or(Problem::NotFound)?,
        ))
    };
    or_failure(load.await, |(payer, NumberedNote { id, note })| {
        let form = FormState::new::<DeleteNote>(
            Form::default().with(Field::Id, payer).with(Field::Line, id),
        );
        view! {
            <PostForm form>
                {form.hidden(Field::Line)}
                <div class="dialog-body fields">{notes(vec![note])} <p>{t("Não dá para desfazer.", "This cannot be undone.")}</p></div>
                <DialogActions form submit=t("Apagar nota", "Delete note") danger=true />
            </PostForm>
        }.into_html()
    })
}
