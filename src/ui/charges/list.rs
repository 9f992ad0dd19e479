use leptos::prelude::*;

use super::{
    api::{load_charges, load_reason_codes},
    hours_of_tries, is_in_progress, reason_context, state_badge,
};
use crate::{
    domain::{
        accounts::Role,
        charges::{Charge, ChargeState, ChargeSubstate, ChargeTotal},
        listing::{Listing, Paging},
        money::Money,
        problem::Problem,
        query::Query,
        reasons::Context,
    },
    ui::{
        components::*,
        i18n::*,
        plans::plan_filter,
        server::caller,
        url_state::{UrlState, charge_page, page_query},
    },
};

/// A broad search comes without totals, which would take seconds on a large account.
async fn load(query: Query) -> Result<(Listing<Charge>, Vec<ChargeTotal>), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    match panel.store.charges_of_broad_search(&staff.search(query.clone())).await? {
        Some(listing) => Ok((listing, Vec::new())),
        None => load_charges(query).await,
    }
}

pub async fn list_page() -> AnyView {
    let (charges, codes, plan_filter) =
        (load(page_query()).await, load_reason_codes().await, plan_filter().await);
    let title = t("Débitos", "Debits");
    let about = t(
        "Os débitos pedidos ao banco: um por ciclo, com todas as suas tentativas.",
        "One row for each cycle, with all its attempts.",
    );
    let states = [choices!(ChargeState), choices!(ChargeSubstate)].concat();
    let reason_filter = |codes: Vec<String>| {
        let named = |code: String| {
            (code.clone(), format!("{} ({code})", meaning(Context::ChargeFailed, &code)))
        };
        let choices: Choices = codes.into_iter().map(named).collect();
        (!choices.is_empty())
            .then(|| view! { <ChoiceFilter label=t("Motivo", "Reason") name="reason" choices /> })
            .into_html()
    };
    view! {
        <Heading title about parent=("/charges", t("Cobranças", "Invoices"))><ExportLink list="charges" /></Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar débitos", "Filter debits") placeholder=t("Pagador, documento ou ID", "Payer, document or id") />
            <ChoiceFilter label=t("Situação", "State") name="state" choices=states />
            <DateFilter label=t("Vencimento", "Due") from="from" to="to" months=&[1, 0, -1, -2] />
            <DateFilter label=t("Pagamento", "Paid") from="paid_from" to="paid_to" months=&[0, -1, -2] />
            {plan_filter}
            {codes.ok().map(reason_filter)}
            <LinkedFilter label=t("Valor diferente do previsto", "Unexpected amount") name="flagged" />
            <LinkedFilter label=t("Já tentadas", "Already tried") name="attempted" />
            <LinkedFilter label=t("Falharam na primeira tentativa", "Failed at first") name="failed_first" />
        </div>
        {or_failure(charges, table)}
    }.into_html()
}

fn table((Listing { rows, paging }, mut totals): (Listing<Charge>, Vec<ChargeTotal>)) -> AnyView {
    if rows.is_empty() {
        return no_rows(none_yet);
    }
    totals.sort_by_key(|total| (total.state != ChargeState::Paid, total.state));
    let totals = match paging.has_more {
        true => {
            let text = t(
                "A busca encontrou pagadores demais para somar. Para ver os totais, refine a busca ou escolha um filtro.",
                "The search found too many payers to add up. To see the totals, narrow the search or choose a filter.",
            );
            view! { <div class="banners">{note(Tone::Info, text)}</div> }.into_html()
        }
        false => view! { <ul class="totals" aria-label=t("Totais do filtro", "Totals for the filter")>{totals.into_iter().map(total).collect_view()}</ul> }.into_html(),
    };
    view! {
        {totals}
        {rows_table(rows, Some(paging))}
    }
    .into_html()
}

pub fn rows_table(rows: Vec<Charge>, paging: Option<Paging>) -> AnyView {
    let head = view! {
        {sortable(t("Pagador", "Payer"), "name", "")}
        {sortable(t("Vencimento", "Due"), "due", "wide")}
        {sortable(t("Valor", "Amount"), "amount", "figure")}
        <th>{t("Situação", "State")}</th>
        <th class="wide">{t("Detalhe", "Detail")}</th>
        {actions_heading()}
    };
    let row = |charge: Charge| {
        let due = charge.standing.due.to_string();
        let link = payer_name(charge.payer_id, charge.payer_name.clone());
        let label = tf!(
            "Cobrança de {due}, de {}",
            "Invoice of {due}, to {}",
            name_or_unknown(charge.payer_name.clone())
        );
        view! {
            <tr>
                <td>{noted(link, charge.plan_title.clone())}</td>
                <td class="wide">{due.clone()}</td>
                <td class="figure">{or_dash(charge.standing.amount)}<small class="narrow">{due}</small></td>
                <td>{state_badge(&charge)}</td>
                <td class="muted wide">{detail(&charge)}</td>
                {opens(charge_page(charge.id), label)}
            </tr>
        }
        .into_html()
    };
    view! { <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging /> }
        .into_html()
}

fn total(total: ChargeTotal) -> AnyView {
    let url = UrlState::current();
    let mut notes = vec![charge_count(total.count)];
    notes.extend(
        (total.refunded > Money::ZERO)
            .then(|| tf!("{} em estornos", "{} in refunds", total.refunded)),
    );
    notes
        .extend((total.unpriced > 0).then(|| {
            tf!("{} sem valor informado", "{} of unknown amount", number(total.unpriced))
        }));
    view! {
        <li>
            <a class="card" href=move || url.with("state", total.state.code()) data-noscroll>
                <small>{total.state.name()}</small>
                <strong>{total.amount.to_string()}</strong>
                <small>{notes.join(" · ")}</small>
            </a>
        </li>
    }
    .into_html()
}

/// One authorization's charges.
pub fn own_table(charges: Vec<Charge>) -> AnyView {
    if charges.is_empty() {
        return none_yet();
    }
    let head = view! {
        <th>{t("Vencimento", "Due")}</th>
        <th class="figure">{t("Valor", "Amount")}</th>
        <th>{t("Situação", "State")}</th>
        <th class="wide">{t("Detalhe", "Detail")}</th>
    };
    let row = |charge: Charge| {
        view! {
            <tr>
                <td><a class="name" href=charge_page(charge.id)>{charge.standing.due.to_string()}</a></td>
                <td class="figure">{or_dash(charge.standing.amount)}</td>
                <td>{state_badge(&charge)}</td>
                <td class="muted wide">{detail(&charge)}</td>
            </tr>
        }
        .into_html()
    };
    view! { <Table head=head.into_html() rows=charges.into_iter().map(row).collect() /> }
        .into_html()
}

pub fn none_yet() -> AnyView {
    let text = match can().bills_cycles {
        true => tp!(
            "{PROVIDER} agenda cada débito de 2 a 10 dias antes do vencimento.",
            "{PROVIDER} schedules each debit 2 to 10 days before it is due."
        ),
        false => t(
            "Nas autorizações ativas que cobra, o painel agenda cada débito 10 dias antes do vencimento.",
            "For the active authorizations that it bills, the panel creates each debit 10 days before it is due.",
        ),
    };
    view! { <Empty title=t("Nenhum débito ainda", "No debits yet") text /> }.into_html()
}

/// The one thing worth knowing beyond the state.
fn detail(charge: &Charge) -> AnyView {
    let standing = &charge.standing;
    match (standing.state, standing.reason_code.clone()) {
        _ if standing.payments > 1 => {
            badge(Tone::Bad, t("Paga mais de uma vez", "Paid more than once"))
        }
        _ if charge.held_refunds > Money::ZERO => {
            badge(Tone::Warning, t("Estorno ainda não feito", "Refund not yet made"))
        }
        _ if charge.split_fault.is_some() => {
            badge(Tone::Warning, t("Repasse não feito", "Split not made"))
        }
        _ if charge.refunding > Money::ZERO => tf!(
            "{} em estornos, {} em andamento",
            "{} in refunds, {} under way",
            charge.refunded,
            charge.refunding
        )
        .into_html(),
        _ if charge.refunded > Money::ZERO => {
            tf!("{} em estornos", "{} in refunds", charge.refunded).into_html()
        }
        _ if is_in_progress(standing) => {
            tf!("O banco tenta às {}", "The bank tries at {}", hours_of_tries()).into_html()
        }
        (ChargeState::Paid, _) if charge.late_fees > Money::ZERO => {
            tf!("Mais {} de multa e juros", "Plus {} of fine and interest", charge.late_fees)
                .into_html()
        }
        _ if standing.was_paid_otherwise() => {
            t("Paga por outro meio", "Paid by other means").into_html()
        }
        (_, None) if charge.expected.is_some() => {
            badge(Tone::Warning, tf!("Previsto: {}", "Expected: {}", or_dash(charge.expected)))
        }
        (state, Some(code)) => {
            let is_retried = state == ChargeState::Failed && standing.retry_scheduled == Some(true);
            noted(
                reason(reason_context(standing), &code),
                is_retried.then(|| t("Nova tentativa anunciada", "Retry announced")),
            )
        }
        (ChargeState::Unknown, _) => or_dash(standing.raw_state.as_ref()).into_html(),
        (ChargeState::Paid, _) if standing.failures > 0 => {
            t("Recuperada em nova tentativa", "Recovered on a retry").into_html()
        }
        (state, _) if state.is_upcoming() && standing.attempt_due > standing.due => {
            tf!("Nova tentativa em {}", "Retry on {}", standing.attempt_due).into_html()
        }
        _ => standing.cycle.is_none().then(|| t("Adesão", "First payment")).into_html(),
    }
}
