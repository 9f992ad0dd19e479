//! An invitation: its QR code while that is of use, and then what became of it.

use leptos::prelude::*;

use super::{
    api::{ActAsPayer, InvitationView, LinkInvitation, ReplaceLink, load_invitation},
    summary::{by_pix, summary},
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        form::{Field, Form},
        invitations::{Invitation, payer_link::first_name},
        payers::Contact,
        plans::Plan,
        status::{Environment, PayerAct},
    },
    ui::{
        billing::notifications_note,
        components::*,
        context::{Page, may},
        i18n::*,
        url_state::{UrlState, authorization_page, with_dialog},
    },
};

pub async fn dialog(id: String) -> AnyView {
    let here = with_dialog(&untrack(|| UrlState::current().address()), "invitation", &id);
    or_failure(load_invitation(id).await, |view| content(view, here))
}

fn content(
    InvitationView {
        invitation,
        plan,
        price,
        authorization,
        drawing,
        is_open,
        candidates,
        contact,
    }: InvitationView,
    here: String,
) -> AnyView {
    let url = UrlState::current();
    let terms = invitation.terms.clone();
    let is_free = invitation.state == AuthorizationState::Unrequested
        && price.discount.is_some_and(|one| one.is_full_for_good());
    let (tone, headline, explanation) = match is_free {
        true => (
            Tone::Good,
            t("Bolsa integral", "Full scholarship"),
            t(
                "A recorrência está ativa, e não há nada a enviar ao pagador.",
                "The subscription is active, and there is nothing to send to the payer.",
            )
            .into(),
        ),
        false => standing(&invitation, is_open),
    };
    let code = drawing.zip(invitation.qr_code.clone()).map(|(drawing, text)| {
        let is_demo = Page::current().environment() == Environment::Demo;
        view! {
            <div class="code-to-pay">
                {drawing.view(t("QR Code do convite", "The invitation's QR code"))}
                <div>
                    <small>{t("Pix copia e cola", "Pix copy-and-paste code")}</small>
                    <Copyable text what=t("código", "code") prominent=true />
                    {is_demo.then(|| view! { <small>{t("Código de demonstração: não pode ser pago.", "A demo code: it cannot be paid.")}</small> })}
                </div>
            </div>
        }
    });
    let can_invite_again = !is_open
        && !matches!(
            invitation.state,
            AuthorizationState::Live
                | AuthorizationState::Unconfirmed
                | AuthorizationState::Unrequested
        );

    view! {
        // The browser asks again at every pulse, which is also what tells the server that someone is waiting.
        <div class="dialog-body fields" data-live>
            <div class=format!("note {}", tone.class()) role="status"><strong>{headline}</strong> {explanation}</div>
            {payer_link(&invitation, plan.as_ref(), &contact, &here).filter(|_| !is_free)}
            {code}
            {authorization.as_ref().and_then(notifications_note)}
            {(!candidates.is_empty()).then(|| choose_among(&invitation, candidates, &here))}
            <dl class="facts">
                {fact(t("Pagador", "Payer"), noted(payer_name(authorization.as_ref().and_then(|own| own.payer_id), Some(terms.payer_name)), Some(terms.payer_document.to_string())))}
                {fact(t("Plano", "Plan"), or_dash(plan.as_ref().map(|plan| plan.name())))}
                {fact(t("Referência", "Reference"), copyable(Some(terms.reference), t("referência", "reference")))}
            </dl>
            {if invitation.state == AuthorizationState::Unrequested { by_pix(&terms.offer, price) } else { summary(&terms.offer, price, invitation.created_at.day()) }}
            {invitation.id_rec.clone().filter(|_| invitation.state.awaits_payer()).map(|id| payer_buttons(id, invitation.state, here.clone()))}
        </div>
        <div class="dialog-foot">
            <div class="actions">
                {is_open.then(|| view! { <a class="button without-script" href=here>{t("Atualizar", "Refresh")}</a> })}
                {super::invite_again_link(invitation.authorization_id, "button").filter(|_| can_invite_again)}
                {invitation.id_rec.map(|id| view! { <a class="button" href=authorization_page(&id)>{t("Ver autorização", "View authorization")}</a> })}
                <a class="button primary" href=move || url.address() data-noscroll>{t("Concluir", "Done")}</a>
            </div>
        </div>
    }
    .into_any()
}

fn payer_link(
    invitation: &Invitation,
    plan: Option<&Plan>,
    contact: &Contact,
    here: &str,
) -> Option<AnyView> {
    if !may(Role::Operator) {
        return None;
    }
    let Some(token) = &invitation.token else {
        let call = Call::to::<ReplaceLink>(
            Form::default().with(Field::Id, invitation.id).with(Field::Back, here),
        );
        return Some(note(
            Tone::Plain,
            view! {
                {t("O link do pagador foi revogado. Um QR Code já enviado vale até expirar.", "The payer's link was revoked. A QR code already sent is valid until it expires.")}
                <div class="actions"><ActionButton call class="button small">{t("Criar novo link", "Make a new link")}</ActionButton></div>
            },
        ));
    };
    let (page, name) = (Page::current(), first_name(&invitation.terms.payer_name));
    let (link, plan) = (
        page.payer_link(token),
        plan.map_or("sua recorrência".to_owned(), |plan| format!("o plano {}", plan.name())),
    );
    let merchant = page
        .boot
        .read_value()
        .merchant
        .as_ref()
        .map(|name| format!("\n\n{name}"))
        .unwrap_or_default();
    // In Portuguese whatever the panel's language, since payers are in Brazil.
    let message = match invitation.state {
        AuthorizationState::Unrequested => {
            format!("Olá, {name}! Para pagar {plan} por Pix, use este link: {link}{merchant}")
        }
        _ => format!(
            "Olá, {name}! Para pagar {plan} por Pix Automático, autorize neste link: {link}{merchant}"
        ),
    };
    let send =
        (invitation.state != AuthorizationState::Live).then(|| send_buttons(&message, contact));
    let view = view! {
        <div class="message">
            <small>{if invitation.qr_code.is_some() { t("Link do pagador: vale mesmo depois que o QR Code expirar", "The payer's link, which outlives the QR code") } else { t("Link do pagador", "The payer's link") }}</small>
            <Copyable text=link what="link" prominent=true />
            {send}
            <DialogLink dialog="revoke-link" id=invitation.id.to_string() class="link">{t("Revogar link", "Revoke link")}</DialogLink>
        </div>
    };
    Some(view.into_any())
}

fn standing(invitation: &Invitation, has_code: bool) -> (Tone, &'static str, String) {
    use AuthorizationState as State;
    let (tone, headline, text) = match invitation.state {
        State::Waiting | State::Approving if has_code => {
            let until = invitation.expires_at;
            let text = match may(Role::Operator) {
                true => tf!(
                    "Envie o link ao pagador, ou mostre o QR Code, que vale até {until}.",
                    "Send the payer the link, or show them the QR code, which is valid until {until}."
                ),
                false => tf!(
                    "O pagador pode aprovar até {until}.",
                    "The payer can approve until {until}."
                ),
            };
            return (Tone::Info, invitation.state.name(), text);
        }
        State::Unrequested => (
            Tone::Good,
            t("Cobrança por Pix", "Collected by Pix"),
            t(
                "No link abaixo, o pagador vê e paga as cobranças, e pode autorizar o débito.",
                "At the link below the payer sees and pays the invoices, and can authorize debits.",
            ),
        ),
        State::Live => (
            Tone::Good,
            t("Aprovada pelo pagador", "Approved by the payer"),
            t("A autorização está ativa.", "The authorization is active."),
        ),
        State::Waiting | State::Approving if invitation.qr_code.is_none() => (
            Tone::Warning,
            t("O QR Code não chegou", "The QR code never arrived"),
            tp!(
                "{PROVIDER} criou o pedido, mas a resposta se perdeu. Ninguém tem o código, e ele vai expirar sozinho. Pelo link abaixo, o pagador gera outro.",
                "{PROVIDER} created the request, but its answer was lost. Nobody has the code, and it will expire by itself. With the link below, the payer can get another.",
            ),
        ),
        State::Waiting | State::Approving | State::Expired => (
            Tone::Warning,
            t("O QR Code expirou", "The QR code has expired"),
            t("Nenhuma aprovação chegou no prazo.", "No approval came in time."),
        ),
        State::Unconfirmed => (
            Tone::Warning,
            tp!("Sem confirmação {OF_PROVIDER}", "Not confirmed by {PROVIDER}"),
            t(
                "A resposta não chegou. O painel está procurando o pedido e não vai reenviá-lo.",
                "The answer did not arrive. The panel is looking for the request, and will not send it again.",
            ),
        ),
        State::NotCreated => (
            Tone::Bad,
            t("O convite não foi criado", "The invitation was not created"),
            tp!(
                "O painel procurou o pedido {AT_PROVIDER} e não o encontrou.",
                "The panel looked for the request at {PROVIDER}, and did not find it.",
            ),
        ),
        State::Rejected if !can().tells_expiry => (
            Tone::Warning,
            t("Não foi aprovada", "Not approved"),
            t(
                "O QR Code expirou sem pagamento, ou o banco recusou a autorização. Se a adesão foi paga, ela está nas pendências.",
                "The QR code expired unpaid, or the bank refused the authorization. If the first payment came, it is in the worklist.",
            ),
        ),
        State::Rejected => (
            Tone::Bad,
            t("Recusada pelo pagador", "Rejected by the payer"),
            t(
                "Fale com o pagador antes de convidar de novo.",
                "Talk to the payer before inviting again.",
            ),
        ),
        other => (other.tone(), other.name(), ""),
    };
    (tone, headline, text.to_owned())
}

fn choose_among(invitation: &Invitation, candidates: Vec<Authorization>, here: &str) -> AnyView {
    let row = |candidate: Authorization| {
        let values = Form::default()
            .with(Field::Id, invitation.id)
            .with(Field::Choice, candidate.id)
            .with(Field::Back, here);
        let about = format!(
            "{} · {} · {}",
            candidate.state.name(),
            or_dash(candidate.particulars.amount),
            or_dash(candidate.particulars.created_at)
        );
        let button = may(Role::Operator).then(|| {
            view! { <ActionButton call={Call::to::<LinkInvitation>(values)} class="button small">{t("É esta", "This one")}</ActionButton> }
        });
        view! { <li><span>{noted(or_dash(candidate.id_rec), Some(about))}</span> {button}</li> }
    };
    view! {
        <div class="summary">
            <strong>{t("Qual destas autorizações é a deste convite?", "Which of these authorizations is this invitation's?")}</strong>
            <small>{tp!("Elas têm o mesmo pagador, plano e data. Confira {AT_PROVIDER} antes de escolher.", "They share its payer, plan and date. Check at {PROVIDER} before you choose.")}</small>
            <ul class="rows">{candidates.into_iter().map(row).collect_view()}</ul>
        </div>
    }
    .into_any()
}

/// In the demo and the sandbox only. `back` is where to return to without scripts.
pub fn payer_buttons(id_rec: String, state: AuthorizationState, back: String) -> Option<AnyView> {
    let acts: &[(PayerAct, &str)] = match state {
        _ if !Page::current().environment().lets_staff_act_as_payer(can())
            || !may(Role::Operator) =>
        {
            return None;
        }
        AuthorizationState::Waiting | AuthorizationState::Approving => &[
            (PayerAct::Approve, t("Aprovar como pagador", "Approve as the payer")),
            (PayerAct::Reject, t("Recusar como pagador", "Reject as the payer")),
        ],
        AuthorizationState::Live => {
            &[(PayerAct::Cancel, t("Revogar como pagador", "Revoke as the payer"))]
        }
        AuthorizationState::Cancelling => {
            &[(PayerAct::Cancel, t("Confirmar como banco", "Confirm as the bank"))]
        }
        _ => return None,
    };
    let button = |(act, name): &(PayerAct, &'static str)| {
        let values = Form::default()
            .with(Field::Id, &id_rec)
            .with(Field::Choice, act.code())
            .with(Field::Back, &back);
        let name = *name;
        view! { <ActionButton call={Call::to::<ActAsPayer>(values)} class="button small">{name}</ActionButton> }
    };
    let buttons = acts.iter().map(button).collect_view();
    Some(view! { <div class="demo"><span>{t("Simulação", "Simulation")}</span><div class="actions">{buttons}</div></div> }.into_any())
}
