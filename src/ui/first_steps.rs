//! The steps from an empty account to its first paid invoice.

use leptos::prelude::*;

use super::{components::*, context::may, i18n::*, server::caller, settings::api::SetUpWebhook};
use crate::{
    domain::{accounts::Role, form::Form, problem::Problem},
    workflows::{
        diagnosis::account_health::webhook_address,
        first_steps::{self, Progress},
    },
};

struct Step {
    name: &'static str,
    is_done: bool,
    /// Who can take it.
    role: Role,
    about: &'static str,
    how: AnyView,
}

async fn load() -> Result<Vec<Step>, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let progress = first_steps::progress(&panel).await?;
    Ok(installation(&progress, webhook_address(&panel))
        .into_iter()
        .chain(billing(&progress))
        .collect())
}

pub async fn page() -> AnyView {
    let steps = load().await;
    view! {
        <Heading title=t("Primeiros passos", "First steps") about=t("De uma conta vazia à primeira cobrança paga.", "From an empty account to its first paid invoice.") />
        {or_failure(steps, |steps| view! { <ol class="card rows checks first-steps">{rows(steps)}</ol> }.into_html())}
    }
    .into_html()
}

/// In full while there is no payer, and then as a line that leads to the page.
pub async fn on_overview() -> Option<AnyView> {
    let (panel, _) = caller(Role::Operator).ok()?;
    first_steps::is_under_way(&panel).await.ok()?.then_some(())?;
    let steps = load().await.ok()?;
    let count = tf!(
        "{} de {} feitos",
        "{} of {} done",
        steps.iter().filter(|step| step.is_done).count(),
        steps.len()
    );
    let title = t("Primeiros passos", "First steps");
    Some(match panel.store.authorization_count().await.ok()? {
        0 => view! { <section class="card list first-steps"><div class="title"><h2>{title}</h2> <small>{count}</small></div> <ol class="rows">{rows(steps)}</ol></section> }.into_html(),
        _ => view! { <div class="banners">{note(Tone::Info, view! { <a href="/first-steps">{title}</a> {format!(": {count}.")} })}</div> }.into_html(),
    })
}

fn rows(steps: Vec<Step>) -> Vec<AnyView> {
    let row = |(number, Step { name, is_done, role, about, how }): (usize, Step)| {
        let (state, how) = match is_done {
            true => (badge(Tone::Good, t("Feito", "Done")), None),
            false if may(role) => (badge(Tone::Warning, t("A fazer", "To do")), Some(how)),
            false => (badge(Tone::Warning, t("A fazer", "To do")), Some(view! { <small>{t("Peça a um administrador.", "Ask an administrator.")}</small> }.into_html())),
        };
        view! {
            <li data-row=number>
                <div class="fields"><div>{noted(view! { <strong>{format!("{number}. {name}")}</strong> }, (!is_done).then_some(about))}</div> {how}</div>
                {state}
            </li>
        }
        .into_html()
    };
    (1..).zip(steps).map(row).collect()
}

/// For what the server reads as it starts, and no page can change.
fn setting(lines: &str, remark: &'static str) -> AnyView {
    let place = t(
        "Quem instalou o painel acrescenta isto ao arquivo de configuração (.env, ou /etc/cadencia/.env no pacote Debian) e reinicia o painel.",
        "Whoever installed the panel adds this to its settings file (.env, or /etc/cadencia/.env with the Debian package) and restarts it.",
    );
    view! { <div><small>{format!("{place} {remark}")}</small> <Copyable text=lines.to_owned() what=t("configuração", "setting") prominent=true /></div> }.into_html()
}

fn buttons(links: impl IntoHtml) -> AnyView {
    view! { <div class="actions">{links.into_html()}</div> }.into_html()
}

fn installation(progress: &Progress, webhook: String) -> [Step; 5] {
    let admin = |name: &'static str, is_done: bool, about: &'static str, how: AnyView| Step {
        name,
        is_done,
        role: Role::Admin,
        about,
        how,
    };
    [
        admin(
            t("Diga quem cobra", "Say who is billing"),
            progress.has_details,
            t(
                "Razão social, CNPJ e endereço. Os pagadores os veem no convite e nos recibos.",
                "Legal name, CNPJ and address. Payers see them on invitations and receipts.",
            ),
            buttons(
                view! { <DialogLink dialog="merchant">{t("Preencher dados da empresa", "Fill in the company's details")}</DialogLink> },
            ),
        ),
        admin(
            t("Dê um endereço público ao painel", "Give the panel a public address"),
            progress.has_address,
            t(
                "Sem ele, os links enviados aos pagadores não abrem fora deste computador.",
                "Without one, the links sent to payers do not open outside this machine.",
            ),
            setting(
                "CADENCIA_PUBLIC_URL=https://pix.example.com\nCADENCIA_TRUSTED_PROXIES=127.0.0.1",
                t(
                    "Troque pix.example.com pelo seu domínio, que precisa levar a este servidor, com HTTPS.",
                    "Replace pix.example.com with your domain, which must lead to this server over HTTPS.",
                ),
            ),
        ),
        admin(
            tp!("Conecte os avisos {OF_PROVIDER}", "Connect {PROVIDER}'s notices"),
            progress.has_notices,
            t(
                "Com eles, aprovações, pagamentos e estornos aparecem na hora.",
                "With them, approvals, payments and refunds show at once.",
            ),
            notices(progress, webhook),
        ),
        admin(
            t("Ligue o envio de e-mail (opcional)", "Set up e-mail (optional)"),
            progress.has_mail,
            t(
                "Sem e-mail, você envia os links por WhatsApp, um a um.",
                "Without e-mail, you send links by WhatsApp, one at a time.",
            ),
            setting(
                "CADENCIA_SMTP_URL='smtps://usuario:senha@smtp.example.com:465'\nCADENCIA_MAIL_FROM=financeiro@example.com",
                t(
                    "Use os dados do seu serviço de e-mail. No usuário e na senha, escreva @ como %40.",
                    "Use your mail service's details. In the user name and the password, write @ as %40.",
                ),
            ),
        ),
        admin(
            t(
                "Escolha os e-mails que os pagadores recebem (opcional)",
                "Choose the e-mails that payers get (optional)",
            ),
            progress.has_messages,
            t(
                "Convite, recibo, lembrete de atraso e outros. Todos começam desligados.",
                "Invitation, receipt, overdue reminder and others. All start turned off.",
            ),
            match progress.has_mail {
                true => buttons(
                    view! { <a class="button" href="/settings/mail">{t("Escolher e-mails", "Choose e-mails")}</a> },
                ),
                false => {
                    view! { <small>{t("Depois do passo 4.", "After step 4.")}</small> }.into_html()
                }
            },
        ),
    ]
}

fn notices(progress: &Progress, webhook: String) -> AnyView {
    if !progress.has_address {
        return view! { <small>{t("Depois do passo 2.", "After step 2.")}</small> }.into_html();
    }
    if progress.lacks_webhook_token {
        let remark = t(
            "No lugar dos pontos vai uma senha inventada, de 32 letras e números ou mais. Depois, um botão aparece aqui.",
            "In place of the dots goes a password that you make up, of 32 or more letters and digits. A button then appears here.",
        );
        return setting("ASAAS_WEBHOOK_TOKEN=...", remark);
    }
    if can().registers_webhooks {
        let call = Call::to::<SetUpWebhook>(Form::default());
        return buttons(
            view! { <ActionButton call>{t("Conectar os avisos", "Connect the notices")}</ActionButton> },
        );
    }
    let how = tp!(
        "Cadastre e ative este endereço {AT_PROVIDER}, nos três campos: “Payment Status URL”, estornos e reversões. O passo fica feito quando o primeiro aviso chegar.",
        "Register and enable this address at {PROVIDER}, in all three fields: “Payment Status URL”, refunds and reversals. The step is done once the first notice arrives.",
    );
    view! { <div><small>{how}</small> <Copyable text=webhook what=t("endereço", "address") prominent=true /></div> }.into_html()
}

fn billing(progress: &Progress) -> [Step; 3] {
    let step = |name: &'static str, is_done: bool, about: &'static str, how: AnyView| Step {
        name,
        is_done,
        role: Role::Operator,
        about,
        how,
    };

    [
        step(t("Crie um plano", "Create a plan"), progress.has_plan,
            t("Um valor e uma frequência, como uma mensalidade.", "An amount and a frequency, such as a monthly fee."),
            buttons(view! { <DialogLink dialog="new-plan">{t("Novo plano", "New plan")}</DialogLink> })),
        step(t("Cadastre os primeiros pagadores", "Enrol the first payers"), progress.has_payer,
            t("Cada um recebe um link, e autoriza o débito no aplicativo do banco.", "Each gets a link, and authorizes the debit in their bank's app."),
            match progress.has_plan {
                true => buttons(view! { <DialogLink dialog="new-recurrence">{t("Convidar um pagador", "Invite a payer")}</DialogLink> <a class="button" href="/import">{t("Importar uma planilha", "Import a spreadsheet")}</a> }),
                false => view! { <small>{t("Depois do passo 6.", "After step 6.")}</small> }.into_html(),
            }),
        step(t("Receba a primeira cobrança", "Get the first invoice paid"), progress.has_payment,
            t("Com a autorização aprovada, o banco debita no vencimento, e a cobrança aparece como paga.", "Once the authorization is approved, the bank debits on the due day, and the invoice shows as paid."),
            view! {  {progress.has_payer.then(|| buttons(view! { <a class="button" href="/authorizations">{t("Ver quem já autorizou", "See who has authorized")}</a> }))} }.into_html()),
    ]
}
