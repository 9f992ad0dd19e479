//! E-mail, in the settings, and the outbox.

mod api;
mod outbox;

use leptos::prelude::*;
pub use outbox::{message_dialog, page as outbox_page};

use self::api::{SendTestMail, SetReplyAddress, SetSummary, SwitchMail};
use super::{components::*, context::may, i18n::*, server::caller};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        mail::{
            DAYTIME, MessageKind,
            letter::{Letter, STOP_REMINDERS},
            to_payers,
        },
        problem::Problem,
        status::Environment,
    },
    workflows::mail::{self, settings},
};

fn row(name: &'static str, about: impl Into<String>, actions: impl IntoHtml) -> AnyView {
    view! { <li><div>{noted(name, Some(about))}</div> <div class="actions">{actions.into_html()}</div></li> }.into_html()
}

/// `name` completes the button's label.
fn switch(is_on: bool, name: &'static str, call: impl FnOnce(Form) -> Call) -> AnyView {
    let (state, action) = match is_on {
        true => (badge(Tone::Good, t("Ligado", "On")), t("Desligar", "Turn off")),
        false => (badge(Tone::Plain, t("Desligado", "Off")), t("Ligar", "Turn on")),
    };
    let call = call(Form::default().with(Field::Enabled, !is_on));
    view! { {state} <ActionButton call class="button small">{action} <span class="unseen">{format!(" {name}")}</span></ActionButton> }.into_html()
}

fn when_sent(kind: MessageKind) -> &'static str {
    match kind {
        MessageKind::PriceChange => t(
            "A quem paga valor variável, quando o valor do plano muda ou é agendado. Se a mudança for cancelada, vai uma correção.",
            "To variable payers, when their plan's price changes or is scheduled. If the change is called off, a correction follows.",
        ),
        MessageKind::ComingDebit => t(
            "Dias antes de um débito de valor diferente do anterior, com o motivo.",
            "Days before a debit whose amount differs from the last, with the reason.",
        ),
        MessageKind::FailedDebit => t(
            "Na primeira falha de cada débito, com o que fazer.",
            "At each debit's first failure, with what to do.",
        ),
        MessageKind::Overdue => t(
            "Três dias após o vencimento, ou quando acabam as tentativas, com o link para pagar.",
            "Three days after the due day, or once the retries are over, with a link to pay.",
        ),
        MessageKind::Receipt => t("A cada pagamento.", "For each payment."),
        _ => t(
            "A cada convite novo, inclusive de importações e reajustes, e um lembrete dois dias depois.",
            "For each new invitation, imports and repricings included, and one reminder two days later.",
        ),
    }
}

pub async fn section() -> Option<AnyView> {
    let (panel, staff) = caller(Role::Viewer).ok()?;
    let mut rows: Vec<AnyView> = Vec::new();
    let Some(sender) = settings::sender(&panel) else {
        let how = t(
            "O painel ainda não envia convites, recibos nem alertas por e-mail.",
            "The panel does not yet send invitations, receipts or alerts by e-mail.",
        );
        let steps = may(Role::Admin).then(|| view! { <a href="/first-steps">{t("Veja como ligar, em Primeiros passos.", "See how to set it up, in First steps.")}</a> });
        return Some(
            view! { <Section title="E-mail"><p class="card muted">{how} " " {steps}</p></Section> }
                .into_html(),
        );
    };
    let name = MessageKind::Summary.name();
    let about = t(
        "Para você, toda manhã em que houver pendências.",
        "To you, each morning on which the worklist has items.",
    );
    rows.push(row(
        name,
        about,
        switch(panel.store.wants_summary(staff.id).await.ok()?, name, Call::to::<SetSummary>),
    ));
    if may(Role::Admin) {
        let switched_on = panel.store.mail_switched_on().await.ok()?;
        for kind in MessageKind::SWITCHED {
            let label = tf!("Prévia: {}", "Preview: {}", kind.name());
            let preview = view! { <DialogLink dialog="mail-preview" id=kind.code() class="link" label>{t("Prévia", "Preview")}</DialogLink> };
            let call = |form: Form| Call::to::<SwitchMail>(form.with(Field::Id, kind.code()));
            rows.push(row(
                kind.name(),
                when_sent(kind),
                (preview, switch(switched_on.contains(&kind), kind.name(), call)),
            ));
        }
        let reply_to = panel.store.reply_address().await.ok()?.unwrap_or(sender.clone());
        let test = Call::to::<SendTestMail>(Form::default());
        let actions = view! {
            <DialogLink dialog="reply-address" class="button small">{t("Endereço de resposta", "Reply address")}</DialogLink>
            <ActionButton call=test class="button small">{t("Enviar teste para mim", "Send me a test")}</ActionButton>
        };
        let about = match panel.site.environment {
            Environment::Demo => t(
                "A demonstração não envia nada: veja a caixa de saída.",
                "The demo sends nothing: see the outbox.",
            )
            .into(),
            _ => tf!(
                "De {sender}; as respostas vão para {reply_to}. Pagadores só recebem das {}h às {}h.",
                "From {sender}; replies go to {reply_to}. Payers get mail only from {}:00 to {}:00.",
                DAYTIME.start,
                DAYTIME.end
            ),
        };
        rows.push(row(t("Remetente", "Sender"), about, actions));
    }
    let action = may(Role::Operator).then(|| {
        view! { <a class="button" href="/outbox">{t("Caixa de saída", "Outbox")}</a> }.into_html()
    });
    Some(view! { <Section title="E-mail" action><ul class="card rows checks mail">{rows}</ul></Section> }.into_html())
}

fn letter(letter: Letter) -> AnyView {
    let text = letter.text();
    view! {
        <div class="letter fields" lang="pt-BR">
            <strong>{letter.subject}</strong>
            {letter.paragraphs.into_iter().map(|text| view! { <p>{text}</p> }).collect_view()}
            {letter.button.map(|(label, url)| view! { <p><a class="button primary" href=url target="_blank" rel="noreferrer">{label}</a></p> })}
            {letter.link.map(|(label, url)| view! { <p><a class="link" href=url target="_blank" rel="noreferrer">{label}</a></p> })}
            <div><strong>{letter.signature}</strong> {letter.footer.into_iter().map(|line| view! { <small>{line}</small> }).collect_view()}</div>
            {letter.unsubscribe_url.map(|_| view! { <small>{STOP_REMINDERS}</small> })}
        </div>
        <details class="more"><summary>{t("Em texto simples", "As plain text")}</summary> <pre class="address">{text}</pre></details>
    }
    .into_html()
}

pub async fn preview_dialog(code: String) -> AnyView {
    let sample = async {
        let (panel, _) = caller(Role::Admin)?;
        let kind = MessageKind::from_code(&code).ok_or(Problem::NotFound)?;
        let kinds = [kind]
            .into_iter()
            .chain((kind == MessageKind::Invitation).then_some(MessageKind::Reminder));
        let (fee_word, mut letters): (_, Vec<Letter>) =
            (panel.store.merchant().await?.fee_word, Vec::new());
        for kind in kinds {
            let letter = to_payers::sample(
                kind,
                (&panel.site.origin, fee_word.clone()),
                panel.clock.today(),
            );
            letters.push(mail::signed(&panel, kind, letter, "exemplo").await?);
        }
        Ok(letters)
    };
    or_failure(sample.await, |letters| {
        let about =
            t("Com uma pagadora e valores inventados.", "With an invented payer and amounts.");
        view! { <div class="dialog-body fields"><small>{about}</small> {letters.into_iter().map(letter).collect_view()}</div> }.into_html()
    })
}

pub async fn reply_dialog(_: String) -> AnyView {
    let load = async { Ok(caller(Role::Admin)?.0.store.reply_address().await?) };
    or_failure(load.await, |address| {
        let form =
            FormState::new::<SetReplyAddress>(Form::default().with_some(Field::Email, address));
        let hint = t(
            "Uma caixa que alguém lê. Em branco, as respostas vão para o remetente.",
            "A mailbox that someone reads. Left empty, replies go to the sender.",
        );
        view! {
            <PostForm form>
                <div class="dialog-body fields"><TextField form field=Field::Email label="E-mail" kind=Kind::Email hint /></div>
                <DialogActions form submit=t("Salvar", "Save") />
            </PostForm>
        }
        .into_html()
    })
}
