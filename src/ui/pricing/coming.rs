use leptos::prelude::*;

use crate::{
    domain::pricing::{Basis, forecast::UpcomingCycle},
    ui::{components::*, i18n::*},
};

pub fn coming_table(cycles: Vec<UpcomingCycle>) -> AnyView {
    let head = view! {
        <th>{t("Data", "Date")}</th>
        <th class="figure">{t("Valor", "Amount")}</th>
        <th>{t("Por quê", "Why")}</th>
    };
    view! { <Table head=head.into_any() rows=cycles.into_iter().map(row).collect() /> }.into_any()
}

fn row(coming: UpcomingCycle) -> AnyView {
    let is_estimate = !matches!(
        coming.basis,
        Basis::Scheduled | Basis::Paused | Basis::Fixed | Basis::Unregistered | Basis::Elsewhere
    );
    let amount_note = match coming.alternative {
        Some(other) => Some(tf!("ou {other}", "or {other}")),
        None => is_estimate.then(|| t("estimado", "estimated").to_owned()),
    };
    let doubt = match (coming.basis, coming.alternative) {
        (Basis::UnknownMode, Some(_)) => Some(t(
            "O primeiro valor se for fixa; o segundo, se variável.",
            "The first amount if it is fixed; the second if variable.",
        )),
        (Basis::OneOff, Some(_)) => Some(tp!(
            "{PROVIDER} não confirmou a alteração.",
            "{PROVIDER} did not confirm the one-off amount.",
        )),
        (_, Some(_)) => Some(t(
            "O plano muda de valor perto desta data, e ela pode sair por qualquer dos dois.",
            "The plan's price changes near this date, and it may get either.",
        )),
        (Basis::Plan | Basis::Minimum, _) if coming.is_in_window => Some(tp!(
            "{PROVIDER} pode agendá-la a qualquer momento: se o valor mudar, ela pode sair por qualquer dos dois.",
            "{PROVIDER} may schedule it at any moment: if the price changes, it may get either.",
        )),
        _ => None,
    };
    view! {
        <tr>
            <td class="date">{noted(coming.due.to_string(), (!coming.is_dated).then(|| t("estimada", "estimated")))}</td>
            <td class="figure">{noted(or_dash(coming.amount.filter(|_| coming.basis != Basis::Paused)), amount_note)}</td>
            <td>{noted(coming.basis.name(), doubt)}</td>
        </tr>
    }
    .into_any()
}
