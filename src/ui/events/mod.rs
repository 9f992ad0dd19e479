//! The webhooks that were received, and what came of each.

use leptos::prelude::*;

use super::{components::*, context::may, i18n::*, protocol::Done, url_state::authorization_page};
use crate::{
    domain::ids::EventId,
    ui::{protocol::Notice, server::caller},
    workflows::events,
};
use crate::{
    domain::{
        accounts::Role,
        events::{Event, EventKind, EventOutcome},
        form::{Field, Form},
        listing::Listing,
        problem::Problem,
        query::Query,
    },
    ui::url_state::page_query,
};

#[server(endpoint = "events/list")]
async fn load_events(#[server(default)] query: Query) -> Result<Listing<Event>, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    Ok(panel.store.events(&staff.search(query)).await?)
}

/// The event, its query string and its payload, which holds the payer's data in full.
#[server(endpoint = "events/one")]
async fn load_event(id: String) -> Result<(Event, String, String), Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let id = EventId::parse(&id).ok_or(Problem::NotFound)?;
    let (event, raw) = panel
        .store
        .event(id)
        .await?
        .zip(panel.store.raw_event(id).await?)
        .ok_or(Problem::NotFound)?;
    Ok((event, raw.query, raw.payload))
}

#[server(endpoint = "events/apply")]
async fn apply_event(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let id = EventId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    events::apply(&panel, id).await?;
    panel.audit(&staff, None, crate::domain::changes::Intent::ApplyEvent { id: id.0 }).await?;
    Ok(Done::back(&form).saying(Notice::EventApplied))
}

pub async fn list_page() -> AnyView {
    let events = load_events(page_query()).await;
    let title = t("Eventos", "Events");
    view! {
        <Heading title about=tp!("Os avisos (webhooks) que {THE_PROVIDER} enviou, como chegaram.", "The notices (webhooks) that {PROVIDER} sent, as they arrived.") parent=("/settings/advanced", t("Avançado", "Advanced"))><ExportLink list="events" /></Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar eventos", "Filter events") placeholder=t("Pagador, documento ou ID", "Payer, document or id") />
            <ChoiceFilter label=t("Tipo", "Kind") name="kind" choices=choices!(EventKind) />
            <ChoiceFilter label=t("Resultado", "Outcome") name="outcome" choices=choices!(EventOutcome) />
        </div>
        {or_failure(events, table)}
    }.into_html()
}

fn table(Listing { rows, paging }: Listing<Event>) -> AnyView {
    if rows.is_empty() {
        let text = t(
            "Os avisos aparecem aqui conforme chegam. Para conectá-los, veja Primeiros passos.",
            "Webhooks only make the panel quicker: without them, syncing brings the same data.",
        );
        return no_rows(|| {
            view! { <Empty title=t("Nenhum evento ainda", "No events yet") text /> }.into_html()
        });
    }
    let head = view! {
        <th>{t("Evento", "Event")}</th>
        <th class="wide">{t("Autorização", "Authorization")}</th>
        <th class="wide">{t("Recebido em", "Received")}</th>
        <th>{t("Resultado", "Outcome")}</th>
    };
    let row = |event: Event| {
        let link = view! { <a class="name" href=may(Role::Operator).then(|| format!("/events/{}", event.id))>{event.kind.name()}</a> };
        view! {
            <tr>
                <td>{noted(link, event.label.clone())}</td>
                <td class="wide">{authorization_link(&event)}</td>
                <td class="muted wide">{event.received_at.to_string()}</td>
                <td>{event.outcome.badge()}</td>
            </tr>
        }
        .into_html()
    };
    view! { <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) /> }
        .into_html()
}

fn authorization_link(event: &Event) -> AnyView {
    match &event.id_rec {
        Some(id_rec) => view! {
            {event.payer_name.clone().map(|name| payer_name(event.payer_id, Some(name)))}
            <small><a href=authorization_page(id_rec)>{id_rec.clone()}</a></small>
        }
        .into_html(),
        None => "—".into_html(),
    }
}

pub async fn page(id: String) -> AnyView {
    or_failure(load_event(id).await, content)
}

fn content((event, query, payload): (Event, String, String)) -> AnyView {
    let again = may(Role::Operator).then(|| {
        let call = Call::to::<ApplyEvent>(Form::default().with(Field::Id, event.id));
        view! { <ActionButton call>{t("Aplicar de novo", "Apply again")}</ActionButton> }
    });
    let about = t(
        "Aplicar de novo é seguro: um fato repetido não muda nada.",
        "Applying it again is safe: a repeated fact changes nothing.",
    );
    view! {
        <Heading title=event.kind.name() about badge=event.outcome.badge() parent=("/events", t("Eventos", "Events"))>{again}</Heading>
        <dl class="facts card">
            {fact(t("Recebido em", "Received"), event.received_at.to_string())}
            {fact(t("Autorização", "Authorization"), authorization_link(&event))}
            {fact(tp!("Tipo {AT_PROVIDER}", "{PROVIDER}'s kind"), or_dash(event.label))}
            {fact(t("Parâmetros da URL", "Query string"), or_dash(Some(query).filter(|query| !query.is_empty())))}
        </dl>
        <Section title=t("Conteúdo", "Payload")><pre class="card">{indented(&payload)}</pre></Section>
    }
    .into_html()
}

/// Lays JSON out without parsing it, so that its numbers and the order of its fields stay as sent.
pub fn indented(json: &str) -> String {
    const MAX_DEPTH: usize = 8;
    let (mut out, mut depth, mut in_text, mut escaped) = (String::new(), 0_usize, false, false);
    let new_line = |depth: usize| format!("\n{}", "  ".repeat(depth.min(MAX_DEPTH)));
    for c in json.chars() {
        match c {
            _ if in_text => {
                out.push(c);
                (in_text, escaped) = (escaped || c != '"', !escaped && c == '\\');
            }
            '{' | '[' | ',' => {
                depth += usize::from(c != ',');
                out += &format!("{c}{}", new_line(depth));
            }
            '}' | ']' => {
                depth = depth.saturating_sub(1);
                out += &format!("{}{c}", new_line(depth));
            }
            ':' => out += ": ",
            _ if c.is_whitespace() => {}
            _ => {
                in_text = c == '"';
                out.push(c);
            }
        }
    }
    out
}

#[cfg(test)]
mod tests {
    #[test]
    fn layout_leaves_values_as_they_were_sent() {
        let laid_out = super::indented(r#"{"z": 29.90,"a":{"b":"x, {\"y\": 1}\\"}}"#);
        assert_eq!(
            laid_out,
            "{\n  \"z\": 29.90,\n  \"a\": {\n    \"b\": \"x, {\\\"y\\\": 1}\\\\\"\n  }\n}"
        );
    }
}
