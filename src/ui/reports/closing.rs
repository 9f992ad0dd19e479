//! Closing a month, and reopening it.

use leptos::prelude::*;

use super::{in_month, page::missing_fees};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        problem::Problem,
        reports::{Month, Totals},
        time::Day,
    },
    ui::{
        components::*,
        context::may,
        i18n::*,
        protocol::{Done, Notice},
        server::caller,
    },
    workflows::{
        changes::submission::Submission,
        reports::{self, closing},
    },
};

async fn send(form: &Form, role: Role, on: bool) -> Result<Done, Problem> {
    let (panel, staff) = caller(role)?;
    let month = Month::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    closing::set_closed(&panel, Submission::of_form(&staff, form)?, month, on).await?;
    Ok(Done::back(form).saying(if on { Notice::MonthClosed } else { Notice::MonthReopened }))
}

#[server(endpoint = "reports/close-month")]
async fn close_month(form: Form) -> Result<Done, Problem> {
    send(&form, Role::Operator, true).await
}

#[server(endpoint = "reports/reopen-month")]
async fn reopen_month(form: Form) -> Result<Done, Problem> {
    send(&form, Role::Admin, false).await
}

/// A row's day, and the closed month that it corrects, if any.
pub(super) fn dated(day: Day, adjusts: Option<Day>) -> String {
    adjusts.map_or(day.to_string(), |own| {
        tf!("{day} · ajuste de {}", "{day} · adjusts {}", month_name(Month::of(own)))
    })
}

/// The notes above a month's report, and the button that closes or reopens it.
pub(super) async fn state(month: Month) -> (AnyView, Option<AnyView>) {
    let data = async {
        let store = caller(Role::Viewer)?.0.store;
        Ok((store.closings().await?, store.count_adjustments(month).await?, store.now().day()))
    };
    let (closings, (to_money, to_owed), today) = match data.await {
        Ok(data) => data,
        Err(problem) => return (failure(&problem, None), None),
    };
    let own = closings.iter().find(|closing| closing.month == month.first());
    let closed = own.map(|closing| {
        note(Tone::Good, tf!(
            "Mês fechado em {} por {}. O que mudar nele depois aparece como ajuste em um mês aberto.",
            "Closed on {} by {}. Whatever changes it later shows as an adjustment in an open month.",
            closing.at, closing.author
        ))
    });
    let link = |count: i64, path: &str, text: &str| {
        (count > 0).then(|| view! { " " <a href=in_month(month).with("kind", "adjustment").on(path)>{format!("{text} ({}).", number(count))}</a> })
    };
    let adjusted = (to_money + to_owed > 0).then(|| {
        note(Tone::Info, view! {
            {t("Os números deste mês incluem ajustes de meses fechados.", "This month's figures include adjustments to closed months.")}
            {link(to_money, "/reports/movements", t("Ver os ajustes no dinheiro", "See the adjustments to money"))}
            {link(to_owed, "/reports/owed", t("Ver os ajustes no que há a receber", "See the adjustments to what is owed"))}
        })
    });
    let can_close =
        month < Month::of(today) && closings.last().is_none_or(|last| last.month < month.first());
    let action = match own {
        Some(_) => may(Role::Admin).then(|| ("reopen-month", t("Reabrir mês", "Reopen month"))),
        None => (can_close && may(Role::Operator))
            .then(|| ("close-month", t("Fechar mês", "Close month"))),
    };
    let notes = (closed.is_some() || adjusted.is_some())
        .then(|| view! { <div class="as-of fields">{closed} {adjusted}</div> });
    (
        notes.into_html(),
        action.map(|(dialog, name)| {
            view! { <DialogLink dialog id=month.to_string()>{name}</DialogLink> }.into_html()
        }),
    )
}

pub async fn close_dialog(id: String) -> AnyView {
    let data = async {
        let (panel, month) =
            (caller(Role::Operator)?.0, Month::parse(&id).ok_or(Problem::NotFound)?);
        closing::check_turn(&panel.store, month, true).await?;
        Ok((
            reports::load(&panel, month).await?,
            panel.store.owed_between(month.first(), month.last()).await?,
        ))
    };
    let (report, (opening, moved)) = match data.await {
        Ok(data) => data,
        Err(problem) => return refusal(&problem),
    };
    let (form, totals) = (
        FormState::new::<CloseMonth>(Form::default().with(Field::Id, &id)),
        Totals::of(&report.subtotals),
    );
    let doubts = [
        (report.checked_until != Some(report.month.last())).then(|| {
            t(
                "o extrato do provedor ainda não foi conferido até o fim do mês",
                "the provider's statement has not been checked to the month's end",
            )
            .to_owned()
        }),
        (!report.differences.is_empty()).then(|| {
            t(
                "há diferenças entre o extrato e as cobranças",
                "the statement and the invoices differ",
            )
            .to_owned()
        }),
        (totals.unknown_fees > 0).then(|| missing_fees(totals.unknown_fees)),
    ];
    let doubts: Vec<String> = doubts.into_iter().flatten().collect();
    let doubts = (!doubts.is_empty()).then(|| {
        note(
            Tone::Warning,
            tf!(
                "Atenção: {}. O que chegar depois vira ajuste.",
                "Note that {}. Whatever comes later is an adjustment.",
                list(&doubts)
            ),
        )
    });
    let figures = tf!(
        "Líquido de {}, e {} a receber no fim do mês",
        "A net of {}, and {} owed at the month's end",
        totals.net(),
        opening + moved.change()
    );
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <div class="summary accent"><small>{month_name(report.month)}</small> <strong>{figures}</strong></div>
                {doubts}
                <p>{t("O dinheiro do mês, o que há a receber e seus arquivos não mudam mais. Um administrador pode reabri-lo.", "The month's money, what is owed and their files no longer change. An administrator can reopen it.")}</p>
            </div>
            <DialogActions form submit=t("Fechar mês", "Close month") />
        </PostForm>
    }
    .into_html()
}

pub async fn reopen_dialog(id: String) -> AnyView {
    let turn = async {
        closing::check_turn(
            &caller(Role::Admin)?.0.store,
            Month::parse(&id).ok_or(Problem::NotFound)?,
            false,
        )
        .await
    };
    if let Err(problem) = turn.await {
        return refusal(&problem);
    }
    let form = FormState::new::<ReopenMonth>(Form::default().with(Field::Id, &id));
    view! {
        <PostForm form>
            <div class="dialog-body fields"><p>{t(
                "Os ajustes deste mês voltam para ele, e seus números e arquivos podem mudar. Se já foram para o contador, envie-os de novo.",
                "This month's adjustments go back into it, and its figures and files may change. If the accountant has them already, send them again.",
            )}</p></div>
            <DialogActions form submit=t("Reabrir mês", "Reopen month") />
        </PostForm>
    }
    .into_html()
}
