//! The worklist's page.

use super::actions;
use crate::domain::bulk::BulkKind;
use crate::domain::money::Money;
use leptos::prelude::*;

use super::api::{ReopenItem, load_with_tallies};
use crate::ui::{
    components::*,
    context::may,
    i18n::*,
    url_state::{authorization_page, charge_page, plan_page},
};
use crate::{
    domain::{
        accounts::Role,
        attention::{Cause, Concern, Item, Tally},
        form::{Field, Form},
        listing::Listing,
    },
    ui::url_state::page_query,
};

impl Toned for Concern {
    fn tone(&self) -> Tone {
        if matches!(self, Self::Job | Self::Refund | Self::Stranded | Self::Failed | Self::Ceiling)
        {
            Tone::Bad
        } else {
            Tone::Warning
        }
    }
}

pub async fn page() -> AnyView {
    let items = load_with_tallies(page_query()).await;
    let title = t("Pendências", "Worklist");
    let mut kinds = choices!(Concern);
    kinds.retain(|(code, _)| code != Concern::Stranded.code() || !can().bills_cycles);
    let closed: Choices = vec![("true".into(), t("Encerradas à mão", "Closed by hand").into())];
    view! {
        <Heading title about=t("O que espera por você, com mais dinheiro em jogo primeiro. Resolvida a causa, a pendência sai sozinha.", "What is waiting for you, with the most money at stake first. An item leaves once its cause is resolved.")>
            <ExportLink list="attention" />
        </Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar pendências", "Filter the worklist") placeholder=t("Pagador, documento ou ID", "Payer, document or id") />
            <ChoiceFilter label=t("Tipo", "Kind") name="kind" choices=kinds />
            <ChoiceFilter label=t("Mostrar", "Show") name="closed" choices=closed />
            {tick_menu(&[BulkKind::Remind, BulkKind::InviteAgain, BulkKind::CollectByPix, BulkKind::Discount, BulkKind::SkipMonth, BulkKind::Waive, BulkKind::Close])}
        </div>
        {or_failure(items, table)}
    }.into_html()
}

fn table((Listing { rows, paging }, tallies): (Listing<Item>, Vec<Tally>)) -> AnyView {
    if rows.is_empty() {
        return no_rows(|| {
            view! { <Empty title=t("Tudo em dia", "All clear") text=t("Nada precisa de atenção agora.", "Nothing needs attention now.") /> }.into_html()
        });
    }
    let head = view! {
        {tick_heading()}
        <th>{t("Quem", "Who")}</th>
        <th class="wide">{t("Causa e próximo passo", "Cause and next step")}</th>
        <th class="figure">{t("Valor", "Amount")}</th>
    };
    let (mut lines, mut group): (Vec<AnyView>, Option<Concern>) = (Vec::new(), None);
    for item in rows {
        // Closed items are listed by when they were closed.
        if group.replace(item.concern) != Some(item.concern) && item.closed_at.is_none() {
            lines.extend(
                tallies.iter().find(|tally| tally.concern == item.concern).map(group_heading),
            );
        }
        lines.push(row(item));
    }
    view! { <Table head=head.into_html() rows=lines paging=Some(paging) /> }.into_html()
}

fn group_heading(tally: &Tally) -> AnyView {
    let items = match tally.count {
        1 => t("1 pendência", "1 item").to_owned(),
        count => tf!("{} pendências", "{} items", number(count)),
    };
    // Items that were closed, and debts from before the panel, are overdue too.
    let all = (tally.concern == Concern::Failed).then(|| view! { " · " <a href="/charges?state=overdue">{t("Ver tudo o que está em atraso", "View all that is overdue")}</a> });
    let sum = (tally.at_stake > Money::ZERO).then(|| format!(" · {}", tally.at_stake));
    view! { <tr class="group" data-row=tally.concern.code()><th colspan="4" scope="colgroup">{tally.concern.badge()} " " {items} {sum} {all}</th></tr> }.into_html()
}

fn row(item: Item) -> AnyView {
    let (cause, step) = actions::explain(&item);
    let step = match (&item.closing_note, &item.closed_by) {
        (Some(note), Some(author)) => format!("{author}, {}: {note}", or_dash(item.closed_at)),
        _ => step,
    };
    let last_note = item.position.notes.first().filter(|_| item.closed_at.is_none()).map(|note| {
        view! { <small>{tf!("Nota de {}: {}", "Note of {}: {}", note.at.day(), note.text)}</small> }
    });
    let when = match item.position.debts.len() {
        count @ 2.. if item.is_about_debts() => Some(charge_count(count as i64)),
        _ => item.day.map(|day| day.to_string()),
    };
    let action = may(Role::Operator).then(|| match item.closed_at {
        None => {
let (class, name) = actions::question(&item).map_or(("link", t("Anotar ou encerrar", "Note or close")), |question| ("button small", question));
view! { {actions::buttons(&item, "button small")} <DialogLink dialog="attention" id=item.key.clone() class>{name}</DialogLink> }.into_html() }
        Some(_) => {
            let call = Call::to::<ReopenItem>(Form::default().with(Field::Id, &item.key));
            view! { <ActionButton call class="button small">{t("Reabrir", "Reopen")}</ActionButton> }.into_html()
        }
    });
    view! {
        <tr class="item" data-row=item.key.clone()>
            {tick(item.key.clone(), item.payer_name.as_deref().unwrap_or(item.concern.name()))}
            <td class="who">{who(&item)} {item.closed_at.map(|_| view! { <div>{item.concern.badge()}</div> })}</td>
            <td class="step">{noted(cause, Some(step))} {last_note} <div class="actions below">{action} {subject_link(&item)}</div></td>
            <td class="figure">{noted(or_dash(item.at_stake), when)}</td>
        </tr>
    }
    .into_html()
}

pub(super) fn who(item: &Item) -> AnyView {
    match &item.plan_provider_id {
        _ if item.authorization_id.is_some() || item.payer_id.is_some() => {
            payer_name(item.payer_id, item.payer_name.clone())
        }
        Some(plan) => {
            view! { <a class="name" href=plan_page(plan)>{or_dash(item.plan_title.as_ref())}</a> }
                .into_html()
        }
        None if item.cause == Cause::MailFailing => {
            view! { <span class="name">"E-mail"</span> }.into_html()
        }
        None if matches!(item.cause, Cause::Restored | Cause::RestoredFromBackupAlone) => {
            view! { <span class="name">{t("Restauração", "Restore")}</span> }.into_html()
        }
        None if item.endpoint().is_some() => {
            view! { <span class="name">{t("Webhook de saída", "Outgoing webhook")}</span> }
                .into_html()
        }
        None => {
            view! { <span class="name">{tp!("Conta {AT_PROVIDER}", "{PROVIDER} account")}</span> }
                .into_html()
        }
    }
}

/// To the charge, the invitation or the authorization that the item is about.
pub(super) fn subject_link(item: &Item) -> Option<AnyView> {
    let (href, name) = match (item.charge_id, &item.id_rec, item.invitation_id) {
        _ if let Some(id) = item.endpoint() => {
            (crate::ui::url_state::endpoint_page(id), t("Ver entregas", "View deliveries"))
        }
        _ if item.cause == Cause::MailFailing => {
            ("/outbox?state=queued".into(), t("Ver caixa de saída", "View the outbox"))
        }
        _ if item.cause == Cause::Restored => {
            ("/audit".into(), t("Ver auditoria", "View the audit trail"))
        }
        _ if item.cause == Cause::BillingStopped => {
            ("/charges?state=overdue".into(), t("Ver cobranças", "View invoices"))
        }
        (Some(charge), ..) => (charge_page(charge), t("Ver cobrança", "View invoice")),
        (_, id_rec, Some(id)) if id_rec.is_none() || item.cause == Cause::CodeLost => {
            return Some(view! { <DialogLink dialog="invitation" id=id.to_string() class="link">{t("Ver convite", "View invitation")}</DialogLink> }.into_html());
        }
        (_, id_rec, _) => {
            (authorization_page(id_rec.as_ref()?), t("Ver autorização", "View authorization"))
        }
    };
    Some(view! { <a class="link" href=href>{name}</a> }.into_html())
}
