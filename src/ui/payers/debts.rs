//! What a payer owes, and what was written off.

use leptos::prelude::*;

use super::api::UndoWriteOff;
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        payers::{Debt, WriteOff},
    },
    ui::{collection, components::*, context::may, i18n::*, live::Live, url_state::charge_page},
};

pub fn debts_table(debts: Vec<Debt>, has_credit: bool) -> AnyView {
    let today = Live::current().now().day();
    let head = view! {
        <th>{t("Vencimento", "Due")}</th>
        <th class="wide">{t("Atraso", "Overdue by")}</th>
        <th class="figure">{t("Valor", "Amount")}</th>
        {actions_heading()}
    };
    let row = |debt: Debt| {
        let late = Some(today.days_since(debt.due)).filter(|days| *days > 0).map(day_count);
        view! { <tr><td>{due(&debt)}</td> <td class="wide">{or_dash(late)}</td> <td class="figure">{or_dash(debt.amount)}</td> <td><div class="actions end">{collection::credit_action(debt.charge_id, "button small").filter(|_| has_credit)} {collection::debt_actions(debt.charge_id, "button small")}</div></td></tr> }.into_html()
    };
    view! { <Table head=head.into_html() rows=debts.into_iter().map(row).collect() /> }.into_html()
}

pub fn write_offs_table(write_offs: Vec<WriteOff>) -> AnyView {
    let head = view! {
        <th>{t("Vencimento", "Due")}</th>
        <th>{t("Motivo", "Reason")}</th>
        <th class="figure">{t("Valor", "Amount")}</th>
        {actions_heading()}
    };
    let row = |WriteOff { debt, reason }: WriteOff| {
        let call = Call::to::<UndoWriteOff>(Form::default().with(Field::Id, debt.charge_id));
        let undo = may(Role::Operator).then(|| view! { <ActionButton call class="button small">{t("Desfazer", "Undo")}</ActionButton> });
        view! { <tr><td>{due(&debt)}</td> <td class="who">{reason}</td> <td class="figure">{or_dash(debt.amount)}</td> <td class="tools">{undo}</td></tr> }.into_html()
    };
    view! { <Table head=head.into_html() rows=write_offs.into_iter().map(row).collect() /> }
        .into_html()
}

fn due(debt: &Debt) -> AnyView {
    noted(
        view! { <a class="name date" href=charge_page(debt.charge_id)>{debt.due.to_string()}</a> },
        debt.plan_title.clone(),
    )
}
