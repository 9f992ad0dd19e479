use leptos::prelude::*;

use super::{
    api::load_account,
    debts::{debts_table, write_offs_table},
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, timeline::Entry},
        payers::{self, Note, PayerAccount, WriteOff},
        problem::Problem,
        replacements::Replacement,
    },
    ui::{
        authorizations, charges::own_table, components::*, context::may, i18n::*, live::Live,
        server::caller,
    },
    workflows::{authorizations::timeline, pricing::forecast},
};

/// A company can have hundreds of authorizations. The page details this many, those in force first.
const AUTHORIZATIONS_SHOWN: usize = 20;
const CHARGES_SHOWN: usize = 12;
const ENTRIES_SHOWN: usize = 15;

struct PayerView {
    account: PayerAccount,
    /// Each with the replacement that is to take over from it.
    detailed: Vec<(Authorization, Option<Replacement>)>,
    history: Vec<(Entry, Option<String>)>,
    notes: Vec<Note>,
    write_offs: Vec<WriteOff>,
}

async fn load(id: &str) -> Result<PayerView, Problem> {
    let (store, mut account) = (caller(Role::Viewer)?.0.store, load_account(id).await?);
    forecast::add_scheduled_prices(&store, &mut account.authorizations).await?;
    let mut shown = account.authorizations.clone();
    shown.sort_by_key(|own| own.state.has_ended());
    shown.truncate(AUTHORIZATIONS_SHOWN);
    let (mut detailed, mut history, has_several) = (Vec::new(), Vec::new(), shown.len() > 1);
    for own in shown {
        let charges: Vec<_> = account
            .charges
            .iter()
            .filter(|charge| charge.authorization_id == own.id)
            .cloned()
            .collect();
        let label = has_several.then(|| {
            tf!(
                "{}, desde {}",
                "{}, from {}",
                or_dash(own.plan_title.as_ref()),
                or_dash(own.particulars.first_date)
            )
        });
        history.extend(
            timeline::of_authorization(&store, &own, &charges)
                .await?
                .into_iter()
                .map(|entry| (entry, label.clone())),
        );
        let replacement = store.handover_from(own.id).await?;
        detailed.push((own, replacement));
    }
    history.sort_by_key(|(entry, _)| std::cmp::Reverse(entry.at));
    let id = account.payer.id;
    Ok(PayerView {
        account,
        detailed,
        history,
        notes: store.notes(id).await?,
        write_offs: store.write_offs(id).await?,
    })
}

pub async fn page(id: String) -> AnyView {
    or_failure(load(&id).await, content)
}

fn content(
    PayerView { account, detailed, mut history, notes: written, write_offs }: PayerView,
) -> AnyView {
    let (figures, badge) = (figures(&account), account.state(Live::current().now().day()).badge());
    let PayerAccount { payer, authorizations: all, mut charges, debts } = account;
    let action = move |dialog: &'static str, class: &'static str, name: &'static str| {
        may(Role::Operator).then(|| {
            view! { <DialogLink dialog id=payer.id.to_string() class>{name}</DialogLink> }
                .into_any()
        })
    };
    let about =
        [vec![payer.document.to_string()], contact_line(&payer.contact)].concat().join(" · ");
    let others = all.len() - detailed.len();
    let card = |(own, replacement): (Authorization, Option<Replacement>)| {
        let is_on_its_plan = |other: &Authorization| {
            other.particulars.plan_provider_id == own.particulars.plan_provider_id
        };
        let has_rejoined =
            all.iter().any(|other| other.state.can_be_cancelled() && is_on_its_plan(other));
        authorizations::card(own, replacement, has_rejoined)
    };
    let cards: Vec<AnyView> = detailed.into_iter().map(card).collect();
    let (older_charges, older_entries) = (
        charges.split_off(CHARGES_SHOWN.min(charges.len())),
        history.split_off(ENTRIES_SHOWN.min(history.len())),
    );
    let write_off = action("write-off", "button small", t("Dar baixa como perda", "Write off"));
    let new_note = action("note", "button small", t("Nova nota", "New note"));
    view! {
        <Heading title=name_or_unknown(payer.name.clone()) about badge parent=("/payers", t("Pagadores", "Payers"))>
            {action("contact", "button", t("Editar contato", "Edit contact details"))}
            {action("invite-payer", "button", t("Nova recorrência", "New recurrence"))}
        </Heading>
        {figures}
        <div class="columns">
            <div>
                {(!debts.is_empty()).then(|| view! { <Section title=t("Em atraso", "Overdue") action=write_off>{debts_table(debts)}</Section> })}
                <Section title=t("Recorrências", "Recurrences")>
                    <ul class="cards">{cards}</ul>
                    {(others > 0).then(|| view! {
                        <a class="onward" href=format!("/authorizations?payer={}", payer.id)>
                            {tf!("Ver mais {others}, que ficam fora do histórico", "View {others} more, which the history leaves out")}
                        </a>
                    })}
                </Section>
                <Section title=t("Cobranças", "Charges")>
                    {own_table(charges)}
                    {(!older_charges.is_empty()).then(|| older(own_table(older_charges)))}
                </Section>
                {(!write_offs.is_empty()).then(|| view! { <Section title=t("Baixadas como perda", "Written off")>{write_offs_table(write_offs)}</Section> })}
            </div>
            <div>
                <Section title=t("Notas", "Notes") action=new_note>
                    <div class="card">{notes(written).unwrap_or_else(|| view! { <p class="muted">{t("Nenhuma nota ainda.", "No notes yet.")}</p> }.into_any())}</div>
                </Section>
                <Section title=t("Histórico", "History")>
                    <div class="card">
                        {labelled_timeline(history)}
                        {(!older_entries.is_empty()).then(|| older(labelled_timeline(older_entries)))}
                    </div>
                </Section>
            </div>
        </div>
    }
    .into_any()
}

fn older(content: AnyView) -> AnyView {
    view! { <details class="more older"><summary>{t("Ver anteriores", "Show earlier ones")}</summary> {content}</details> }.into_any()
}

fn figures(account: &PayerAccount) -> AnyView {
    let card = |name: &'static str, value: String, small: Option<String>| {
        view! { <li class="card"><small>{name}</small> {noted(view! { <strong>{value}</strong> }, small)}</li> }
    };
    let (paid_until, next, debts) = (account.paid_until(), account.next_debit(), &account.debts);
    let has_gap = debts.last().is_some_and(|oldest| Some(oldest.due) <= paid_until);
    let unpriced = debts.iter().filter(|debt| debt.amount.is_none()).count();
    let owed = (!debts.is_empty()).then(|| match unpriced {
        0 => charge_count(debts.len() as i64),
        _ => tf!(
            "{}, {unpriced} sem valor informado",
            "{}, {unpriced} of unknown amount",
            charge_count(debts.len() as i64)
        ),
    });
    view! {
        <ul class="totals fitted">
            {card(t("Pago até", "Paid until"), or_dash(paid_until), has_gap.then(|| t("com ciclos anteriores em atraso", "with earlier cycles overdue").into()))}
            {card(t("Próximo débito", "Next debit"), or_dash(next.and_then(|(_, own)| own.price())), next.map(|(day, _)| tf!("em {day}", "on {day}")))}
            {card(t("Em atraso", "Overdue"), payers::total_of(debts).to_string(), owed)}
        </ul>
    }
    .into_any()
}

pub fn notes(notes: Vec<Note>) -> Option<AnyView> {
    let item = |note: Note| view! { <li class="info"><div>{note.text}</div><time>{format!("{} · {}", note.at, note.author)}</time></li> };
    (!notes.is_empty()).then(|| {
        view! { <ol class="timeline">{notes.into_iter().map(item).collect_view()}</ol> }.into_any()
    })
}
