use leptos::prelude::*;

use super::{
    load_authorizations,
    state::{badges, price},
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        billing::Biller,
        listing::{Listing, Paging},
        pauses::ChurnReason,
        pricing::Mode,
        time::Moment,
    },
    ui::{
        components::*,
        context::may,
        i18n::*,
        invitations::NewRecurrenceLink,
        plans::plan_filter,
        url_state::{UrlState, authorization_page, page_query, with_dialog},
    },
};

#[cfg(feature = "ssr")]
pub async fn list_page() -> AnyView {
    let query = page_query();
    let (authorizations, plan_filter) =
        (load_authorizations(query.clone()).await, plan_filter().await);
    let title = t("Autorizações", "Authorizations");
    let churn_reasons =
        [choices!(ChurnReason), vec![("none".into(), churn_reason_name(None).into())]].concat();
    let about = t(
        "Quem autorizou o débito, e os convites que aguardam resposta.",
        "Who has authorized debits, and the invitations awaiting an answer.",
    );
    let declare = (may(Role::Operator) && query.get("mode") == Some("unknown")).then(|| view! { <DialogLink dialog="declare-mode">{t("Declarar tipo de valor", "Declare the mode")}</DialogLink> });
    let can_adopt = async {
        Ok::<bool, crate::domain::problem::Problem>(
            crate::ui::server::caller(Role::Viewer)?.0.store.has_authorizations_to_adopt().await?,
        )
    }
    .await
        == Ok(true);
    let bulk_menu = crate::ui::bulk::menu(can_adopt);
    view! {
        <Heading title about>
            {declare}
            {bulk_menu}
            {may(Role::Operator).then(|| view! { <a class="button" href="/import">{icon(icons::LuUpload)} {t("Importar", "Import")}</a> })}
            <ExportLink list="authorizations" />
            <NewRecurrenceLink />
        </Heading>
        <div class="filters">
            <SearchFilter label=t("Filtrar autorizações", "Filter authorizations") placeholder=t("Pagador, documento ou ID", "Payer, document or id") />
            {state_filter()}
            {plan_filter}
            {mode_filter()}
            {(can_adopt || query.get("biller").is_some()).then(|| view! { <ChoiceFilter label=t("Quem cobra", "Billed by") name="biller" choices=choices!(Biller) /> })}
            <DateFilter label=t("Criação", "Created") from="from" to="to" />
            <DateFilter label=t("Próxima cobrança", "Next invoice") from="next_from" to="next_to" />
            <LinkedFilter label=t("Autorizado até", "Authorized up to") name="up_to" />
            <LinkedFilter label=t("Autorizado acima de", "Authorized above") name="above" />
            <LinkedFilter label=t("Com débito agendado", "With a scheduled debit") name="scheduled" />
            <LinkedFilter label=t("Pagador nº", "Payer no.") name="payer" />
            {query.get("churn_reason").map(|_| view! { <ChoiceFilter label=t("Motivo", "Reason") name="churn_reason" choices=churn_reasons /> })}
            <LinkedFilter label=t("Com a próxima cobrança alterada", "With a one-off amount") name="one_off" />
            <LinkedFilter label=t("Novas desde", "New since") name="started" />
            <LinkedFilter label=t("Canceladas desde", "Cancelled since") name="left" />
        </div>
        {or_failure(authorizations, table)}
    }.into_any()
}

pub fn state_filter() -> AnyView {
    view! { <ChoiceFilter label=t("Situação", "State") name="state" choices=choices!(AuthorizationState) /> }.into_any()
}

pub fn mode_filter() -> AnyView {
    let choices = [choices!(Mode), vec![("unknown".into(), mode_name(None).into())]].concat();
    view! { <ChoiceFilter label=t("Tipo de valor", "Mode") name="mode" choices /> }.into_any()
}

pub fn table(Listing { rows, paging }: Listing<Authorization>) -> AnyView {
    if rows.is_empty() {
        let text = t(
            "Convide um pagador em “Nova recorrência”.",
            "Invite a payer with “New subscription”.",
        );
        return no_rows(|| {
            view! { <Empty title=t("Nenhuma autorização ainda", "No authorizations yet") text /> }
                .into_any()
        });
    }
    rows_table(rows, Some(paging))
}

pub fn rows_table(rows: Vec<Authorization>, paging: Option<Paging>) -> AnyView {
    let head = view! {
        {sortable(t("Pagador", "Payer"), "name", "")}
        <th class="wide">{t("Plano", "Plan")}</th>

        <th class="figure">{t("Valor", "Amount")}</th>
        {sortable(t("Autorizado", "Authorized"), "amount", "figure wide")}
        {sortable(t("Próxima cobrança", "Next invoice"), "next", "wide")}
        {sortable(t("Criação", "Created"), "created", "wide")}
        <th>{t("Situação", "State")}</th>
        {actions_heading()}
    };
    view! { <Table head=head.into_any() rows=rows.into_iter().map(row).collect() paging /> }
        .into_any()
}

fn row(row: Authorization) -> AnyView {
    let name = name_or_unknown(row.particulars.payer_name.clone());
    let link = match (&row.id_rec, row.invitation_id) {
        (Some(id_rec), _) => opens(
            authorization_page(id_rec),
            tf!("Autorização de {name}", "Authorization of {name}"),
        ),
        (None, id) => opens(
            with_dialog(&UrlState::current().address(), "invitation", &or_dash(id)),
            tf!("Convite de {name}", "Invitation of {name}"),
        ),
    };
    let ((amount, minimum), badges, next_debit) =
        (price(&row, row.price()), badges(&row), row.next_debit());
    let is_priced = row.can_be_priced() && !row.state.has_ended();
    let particulars = row.particulars;
    let code = match row.state {
        AuthorizationState::Unknown => row.raw_state,
        AuthorizationState::Live => (row.biller == Some(Biller::Other))
            .then(|| t("o painel não cobra", "not billed here").to_owned()),
        state => (state.awaits_payer() && row.is_code_lost)
            .then(|| t("sem QR Code", "no QR code").to_owned()),
    };
    view! {
        <tr>
            <td>{noted(payer_name(row.payer_id, particulars.payer_name), particulars.payer_document.map(|document| document.to_string()))}</td>
            <td class="wide">{noted(or_dash(row.plan_title), Some(row.mode.map_or(t("Tipo de valor não informado", "Mode unknown"), |mode| mode.name())))}</td>
            <td class="figure"><strong>{amount}</strong> <small class:narrow=is_priced>{minimum.clone()}</small></td>
            <td class="figure muted wide">{minimum.filter(|_| is_priced).unwrap_or_else(|| or_dash(particulars.amount))}</td>
            <td class="wide">{or_dash(next_debit)}</td>
            <td class="muted wide">{or_dash(particulars.created_at.map(Moment::day))}</td>
            <td>{noted(badges, code)}</td>
            {link}
        </tr>
    }
    .into_any()
}
