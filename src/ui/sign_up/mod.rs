//! A plan's sign-up link: its public page, and what staff see and set.

mod dialog;
pub mod public;

pub use dialog::dialog;
use leptos::prelude::*;

use super::{
    components::*, context::may, i18n::*, invitations::qr::Drawing, server::caller,
    url_state::plan_page,
};
use crate::{
    domain::{
        accounts::Role,
        invitations::Offer,
        plans::Plan,
        problem::Problem,
        query::segment,
        sign_up::{self, FirstDateRule, SignUpTerms},
    },
    workflows,
};

struct LinkView {
    plan: Plan,
    terms: SignUpTerms,
    /// Its address and what it offers today, while it works.
    open: Option<(String, Offer)>,
    started: i64,
    approved: i64,
}

async fn load(plan_id: &str) -> Result<LinkView, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    let plan = panel.store.plan_by_provider_id(plan_id).await?.ok_or(Problem::NotFound)?;
    let (link, mut open) = (panel.store.sign_up_link_of(plan_id).await?, None);
    if let Some(token) = link.as_ref().map(|link| &link.token) {
        let offer = workflows::sign_up::open(&panel, token).await.ok();
        open = offer.map(|(_, offer)| (panel.site.origin.clone() + &sign_up::path(token), offer));
    }
    let (started, approved) = panel.store.count_sign_ups(plan.id).await?;
    Ok(LinkView {
        plan,
        terms: link.map(|link| link.terms).unwrap_or_default(),
        open,
        started,
        approved,
    })
}

/// For the plan's page.
pub async fn section(plan_id: &str) -> AnyView {
    or_failure(load(plan_id).await, |LinkView { plan, terms, open, started, approved }| {
        let rule = match terms.rule {
            FirstDateRule::DaysOn => {
                tf!("{} depois do cadastro", "{} after signing up", day_count(terms.day))
            }
            FirstDateRule::DayOfMonth => tf!("no próximo dia {}", "on the next day {}", terms.day),
        };
        let state = match open {
            Some((url, _)) => view! {
                <div>
                    <Copyable text=url what="link" />
                    <small>{tf!("{}; primeira cobrança {rule}.", "{}; first invoice {rule}.", terms.mode.name())}</small>
                </div>
                <a class="button small" href=format!("/posters/{}", segment(&plan.provider_id))>{t("QR Code para imprimir", "QR code to print")}</a>
            }
            .into_html(),
            None if terms.is_open => note(Tone::Warning, t("O link não abre enquanto o plano estiver desativado, ou sem valor ou frequência.", "The link does not open while the plan is disabled, or has no amount or frequency.")),
            None => view! { <p class="muted">{t("Desligado. Com ele, o próprio pagador se cadastra, pelo seu site ou por um QR Code no balcão.", "Off. With it, payers enrol by themselves, from your site or from a QR code on the counter.")}</p> }.into_html(),
        };
        let counts = (terms.is_open || started > 0).then(|| view! {
            <li><dl class="facts">{fact(t("Começaram", "Started"), number(started))} {fact(t("Aprovaram", "Approved"), number(approved))}</dl></li>
        });
        let action = may(Role::Operator).then(|| {
            view! { <DialogLink dialog="sign-up" id=plan.provider_id.clone() class="button small">{t("Configurar link", "Set up the link")}</DialogLink> }.into_html()
        });
        view! { <Section title=t("Link de cadastro", "Sign-up link") action><ul class="card rows checks sign-up"><li>{state}</li> {counts}</ul></Section> }.into_html()
    })
}

pub async fn poster_page(plan_id: String) -> AnyView {
    let found =
        load(&plan_id).await.and_then(|own| Ok((own.open.ok_or(Problem::NotFound)?.0, own.plan)));
    // It has no price, which would be out of date after a repricing.
    or_failure(found, |(url, plan)| {
        let merchant = super::context::Page::current().boot.read_value().merchant.clone();
        view! {
            <div class="heading">
                <a class="parent" href=plan_page(&plan_id)>{icon(icons::LuChevronLeft)} {t("Plano", "Plan")}</a>
                <div class="actions">{print_button()}</div>
            </div>
            <article class="card poster fields" lang="pt-BR">
                <strong>{merchant}</strong>
                <h1>{plan.name().to_owned()}</h1>
                {Drawing::of(&url).map(|drawing| drawing.view("QR Code do link de cadastro"))}
                <p>"Aponte a câmera do celular para se cadastrar no Pix Automático."</p>
                <small>"Este código abre uma página: use a câmera, e não o aplicativo do banco."</small>
                <code class="address">{url.clone()}</code>
            </article>
        }
        .into_html()
    })
}
