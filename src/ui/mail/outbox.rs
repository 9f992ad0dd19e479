//! Every message, and what became of it.

use leptos::prelude::*;

use super::{
    api::{SendAllMailAgain, SendMailAgain},
    letter,
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::MessageId,
        listing::Listing,
        mail::{MessageKind, MessageState, in_daytime},
        problem::Problem,
        status::Environment,
    },
    store::mail::ListedMessage,
    ui::{
        components::*,
        context::{Page, may},
        i18n::*,
        live::Live,
        server::caller,
        url_state::page_query,
    },
};

pub async fn page() -> AnyView {
    let load = async { Ok(caller(Role::Operator)?.0.store.messages(&page_query()).await?) };
    let messages = or_failure(load.await, table);
    let (outage, again) = trouble().await.unwrap_or_default();
    let about = match Page::current().environment() {
        Environment::Demo => t(
            "A demonstração não envia nada. Isto é o que ela enviaria.",
            "The demo sends nothing. This is what it would send.",
        ),
        _ => t(
            "Enviado quer dizer que o servidor de e-mail aceitou a mensagem.",
            "Sent means that the mail server took the message.",
        ),
    };
    view! {
        <Heading title=t("Caixa de saída", "Outbox") about parent=("/settings/mail", "E-mail")>{again}</Heading>
        {outage}
        <div class="filters">
            <ChoiceFilter label=t("Tipo", "Kind") name="kind" choices=choices!(MessageKind) />
            <ChoiceFilter label=t("Situação", "State") name="state" choices=choices!(MessageState) />
        </div>
        {messages}
    }
    .into_html()
}

/// Why the queue is held up, and the button that sends again whatever has not gone.
async fn trouble() -> Result<(Option<AnyView>, Option<AnyView>), Problem> {
    let store = caller(Role::Operator)?.0.store;
    let counts = store.count_messages().await?;
    let outage = store.mail_outage().await?.map(|(since, words)| {
        let text = tf!("O servidor de e-mail não aceita mensagens desde {since} ({words}). Elas esperam na fila.", "The mail server has taken no messages since {since} ({words}). They wait in the queue.");
        view! { <div class="banners">{note(Tone::Bad, text)}</div> }.into_html()
    });
    let again = Some(counts.failed + counts.waiting).filter(|count| *count > 0).map(|count| {
        let call = Call::to::<SendAllMailAgain>(Form::default());
        view! { <ActionButton call>{tf!("Reenviar as que não saíram ({count})", "Send again those that did not go ({count})")}</ActionButton> }.into_html()
    });
    Ok((outage, again))
}

fn table(Listing { rows, paging }: Listing<ListedMessage>) -> AnyView {
    if rows.is_empty() {
        let text = t(
            "Um administrador liga cada tipo de e-mail em Configurações › E-mail.",
            "An administrator turns on each kind of e-mail in Settings › E-mail.",
        );
        return no_rows(|| {
            view! { <Empty title=t("Nenhuma mensagem ainda", "No messages yet") text /> }
                .into_html()
        });
    }
    let head = view! { <th>{t("Mensagem", "Message")}</th> <th class="wide">{t("Para", "To")}</th> <th>{t("Situação", "State")}</th> {actions_heading()} };
    view! { <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) /> }.into_html()
}

fn row(ListedMessage { message, payer_id, payer_name: name }: ListedMessage) -> AnyView {
    let next = message.try_after.max(Live::current().now());
    let when = match message.state {
        MessageState::Queued => tf!(
            "sai em {}",
            "goes at {}",
            if message.kind.is_for_payers() { in_daytime(next) } else { next }
        ),
        _ => message.at.to_string(),
    };
    let title = match message.letter {
        Some(_) => view! { <DialogLink dialog="message" id=message.id.to_string() class="name">{message.kind.name()}</DialogLink> }.into_html(),
        None => message.kind.name().into_html(),
    };
    let again = (matches!(message.state, MessageState::Failed | MessageState::NoAddress) && message.kind.is_for_payers()).then(|| {
        let call = Call::to::<SendMailAgain>(Form::default().with(Field::Id, message.id));
        view! { <ActionButton call class="button small">{t("Reenviar", "Send again")}</ActionButton> }
    });
    let narrow = name.clone().or(message.recipient.clone());
    view! {
        <tr>
            <td class="who">{title} <small class="narrow address">{narrow}</small> <small class="address">{message.error}</small></td>
            <td class="wide">{noted(name.map(|name| payer_name(payer_id, Some(name))), message.recipient)}</td>
            <td>{noted(message.state.badge(), Some(when))}</td>
            <td class="tools">{again}</td>
        </tr>
    }
    .into_html()
}

pub async fn message_dialog(id: String) -> AnyView {
    let load = async {
        let message = caller(Role::Operator)?
            .0
            .store
            .message(MessageId::parse(&id).ok_or(Problem::NotFound)?)
            .await?
            .ok_or(Problem::NotFound)?;
        message
            .letter
            .filter(|_| message.kind.is_for_payers() || may(Role::Admin))
            .ok_or(Problem::Forbidden)
    };
    or_failure(load.await, |own| {
        view! { <div class="dialog-body fields">{letter(own)}</div> }.into_html()
    })
}
