//! One address's deliveries, with each attempt.

use leptos::prelude::*;

use super::{
    api::{SendAgain, SendTest, load_endpoint},
    health,
};
use crate::{
    domain::{
        accounts::Role,
        api::Resource,
        form::{Field, Form},
        listing::Listing,
        outgoing::deliveries::{Delivery, DeliveryState, Endpoint, Reply},
        problem::Problem,
    },
    ui::{
        components::*,
        context::may,
        events::indented,
        i18n::*,
        server::caller,
        url_state::{authorization_page, page_query},
    },
};

async fn load(id: &str) -> Result<(Endpoint, Listing<Delivery>, i64), Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let endpoint = load_endpoint(&panel, id).await?;
    let deliveries = panel.store.deliveries(endpoint.id, &page_query()).await?;
    let undelivered = panel.store.count_undelivered(endpoint.id).await?;
    Ok((endpoint, deliveries, undelivered))
}

pub async fn page(id: String) -> AnyView {
    or_failure(load(&id).await, content)
}

fn content((endpoint, deliveries, undelivered): (Endpoint, Listing<Delivery>, i64)) -> AnyView {
    let (id, form) = (endpoint.id.to_string(), Form::default().with(Field::Id, endpoint.id));
    let for_admins = may(Role::Admin).then(|| {
        let other = id.clone();
        view! {
            <DialogLink dialog="rotate-secret" id>{t("Trocar segredo", "Rotate secret")}</DialogLink>
            <DialogLink dialog="remove-endpoint" id=other>{t("Remover", "Remove")}</DialogLink>
        }
    });
    let (test, again) = (Call::to::<SendTest>(form.clone()), Call::to::<SendAgain>(form.clone()));
    let again = (undelivered > 0).then(|| {
        view! { <ActionButton call=again>{tf!("Reenviar os que falharam ({})", "Send the failed again ({})", number(undelivered))}</ActionButton> }
    });
    let (title, about, badge) =
        (t("Webhook de saída", "Outgoing webhook"), endpoint.label().to_owned(), health(&endpoint));
    view! {
        <Heading title about badge parent=("/settings/advanced", t("Avançado", "Advanced"))>
            {for_admins} <ActionButton call=test class="button primary">{t("Enviar teste", "Send a test")}</ActionButton>
        </Heading>
        <div class="filters"><ChoiceFilter label=t("Situação", "State") name="state" choices=choices!(DeliveryState) /> {again}</div>
        {table(deliveries, &form)}
    }
    .into_html()
}

fn table(Listing { rows, paging }: Listing<Delivery>, form: &Form) -> AnyView {
    if rows.is_empty() {
        let text = t(
            "Envie um teste para conferir o endereço e a assinatura.",
            "Send a test to check the address and the signature.",
        );
        return no_rows(|| {
            view! { <Empty title=t("Nenhuma entrega ainda", "No deliveries yet") text /> }
                .into_html()
        });
    }
    let head = view! { <th>{t("Evento", "Event")}</th> <th class="wide">{t("Situação", "State")}</th> {actions_heading()} };
    view! { <Table head=head.into_html() rows=rows.iter().map(|delivery| row(delivery, form)).collect() paging=Some(paging) /> }.into_html()
}

fn row(delivery: &Delivery, form: &Form) -> AnyView {
    let (id_rec, names) = match serde_json::from_str(&delivery.data) {
        Ok(Resource::Authorization(own)) => (own.id, own.reference.or(own.name)),
        Ok(Resource::Charge(own)) => (own.authorization, own.reference),
        _ => (None, None),
    };
    let name = names.unwrap_or(t("Ver autorização", "View authorization").into());
    let link = id_rec.map(|id_rec| view! { " · " <a class="link address" href=authorization_page(&id_rec)>{name}</a> });
    let state = || match delivery.state {
        DeliveryState::Pending if delivery.failures > 0 => {
            badge(Tone::Warning, t("Tentando", "Retrying"))
        }
        state => state.badge(),
    };
    let attempts = delivery
        .attempts
        .iter()
        .map(|attempt| view! { <li>{format!("{} · {}", attempt.at, reply(attempt.reply))}</li> });
    let remark = match (delivery.state, delivery.attempts.last()) {
        (DeliveryState::Pending, Some(last)) if delivery.failures > 0 => Some(tf!(
            "{}; nova tentativa em {}",
            "{}; next attempt at {}",
            reply(last.reply),
            delivery.try_after
        )),
        (DeliveryState::Pending, _) | (_, None) => None,
        (_, Some(last)) => Some(reply(last.reply)),
    };
    let call = Call::to::<SendAgain>(form.clone().with(Field::Choice, delivery.id));
    view! {
        <tr class="delivery" data-row=delivery.id.to_string()>
            <td>
                <code>{delivery.kind.code()}</code> <div class="narrow">{state()}</div>
                <small>{delivery.at.to_string()} {link}</small>
                <small>{remark}</small>
                <details class="more" id=format!("delivery-{}", delivery.id)>
                    <summary>{tf!("Tentativas ({}) e conteúdo", "Attempts ({}) and payload", delivery.attempts.len())}</summary>
                    <ol>{attempts.collect_view()}</ol>
                    <pre>{format!("webhook-id: {}\n{}", delivery.event_id, indented(&delivery.body()))}</pre>
                </details>
            </td>
            <td class="wide">{state()}</td>
            <td class="tools"><ActionButton call class="button small">{t("Reenviar", "Send again")}</ActionButton></td>
        </tr>
    }
    .into_html()
}

fn reply(reply: Reply) -> String {
    match reply {
        Reply::Status(code @ 300..400) => tf!(
            "HTTP {code}: redirecionamentos não são seguidos",
            "HTTP {code}: redirects are not followed"
        ),
        Reply::Status(code) => format!("HTTP {code}"),
        Reply::TimedOut => t("Sem resposta a tempo", "No answer in time").into(),
        Reply::Unreachable => t(
            "Falha de DNS, conexão ou certificado",
            "The name, the connection or the certificate failed",
        )
        .into(),
        Reply::NotAllowed => t(
            "O nome aponta para um endereço não permitido",
            "The name leads to an address that is not allowed",
        )
        .into(),
    }
}

impl Named for DeliveryState {
    fn name(&self) -> &'static str {
        match self {
            Self::Pending => t("Na fila", "Queued"),
            Self::Delivered => t("Entregue", "Delivered"),
            Self::Failed => t("Não entregue", "Not delivered"),
        }
    }
}

impl Toned for DeliveryState {
    fn tone(&self) -> Tone {
        match self {
            Self::Pending => Tone::Info,
            Self::Delivered => Tone::Good,
            Self::Failed => Tone::Bad,
        }
    }
}
