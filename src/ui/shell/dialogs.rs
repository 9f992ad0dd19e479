//! Any dialog can open over any page.

use leptos::prelude::*;

#[cfg(feature = "ssr")]
use crate::ui::{
    attention, authorizations, billing, bulk, collection, integration, mail, payers, sign_up,
    subscriptions,
};
use crate::{
    domain::accounts::Role,
    ui::{
        browser::dialog::ServerDialog, charges, context::may, i18n::*, invitations, plans, pricing,
        settings, url_state::UrlState,
    },
};

#[cfg(feature = "ssr")]
type LaterView = futures_util::future::BoxFuture<'static, AnyView>;

/// Draws a dialog for the id of what it acts on.
enum Opener {
    InBrowser(fn(String) -> AnyView),
    OnServer {
        title: &'static str,
        #[cfg(feature = "ssr")]
        inside: fn(String) -> LaterView,
    },
}

macro_rules! on_server {
    ($portuguese:literal, $english:literal, $inside:path) => {
        Opener::OnServer {
            title: t($portuguese, $english),
            #[cfg(feature = "ssr")]
            inside: |id| Box::pin($inside(id)),
        }
    };
}

/// A dialog that its user could not send is not shown to them.
fn named(name: &str) -> Option<Opener> {
    use Opener::InBrowser;
    let [viewer, operator, admin] = [Role::Viewer, Role::Operator, Role::Admin].map(Some);
    let (role, opener) = match name {
        "password" => {
            (None, on_server!("Trocar senha", "Change password", settings::password_dialog))
        }
        "totp" => (
            None,
            on_server!(
                "Verificação em duas etapas",
                "Two-step verification",
                settings::totp_dialog
            ),
        ),
        "reveal" => {
            (None, on_server!("Mostrado só esta vez", "Shown only once", settings::reveal_dialog))
        }
        "invitation" => (viewer, on_server!("Convite", "Invitation", invitations::dialog)),
        "new-plan" => (operator, InBrowser(plans::new_dialog)),
        "edit-plan" => (operator, InBrowser(plans::edit_dialog)),
        "switch-plan" => {
            (operator, on_server!("Situação do plano", "Plan state", plans::switch_dialog))
        }
        "schedule-price" => (operator, InBrowser(pricing::schedule_dialog)),
        "one-off" => (operator, InBrowser(pricing::one_off_dialog)),
        "declare-mode" => (
            operator,
            on_server!("Declarar tipo de valor", "Declare the mode", pricing::declare_dialog),
        ),
        "reprice" => (operator, InBrowser(invitations::change_dialog)),
        "invite-again" => (operator, InBrowser(invitations::again_dialog)),
        "change-pix" => (operator, InBrowser(invitations::change_pix_dialog)),
        "collect-by-pix" => (operator, InBrowser(invitations::collect_dialog)),
        "invite-payer" => (operator, InBrowser(invitations::payer_dialog)),
        "new-recurrence" => (operator, InBrowser(invitations::new_dialog)),
        "cancel-authorization" | "cancel-duplicate" => (
            operator,
            on_server!(
                "Cancelar recorrência",
                "Cancel subscription",
                authorizations::cancel_dialog
            ),
        ),
        "undo-cancellation" => (
            operator,
            on_server!(
                "Desfazer cancelamento",
                "Undo cancellation",
                authorizations::undo_cancellation_dialog
            ),
        ),
        "pause" => (
            operator,
            on_server!("Pausar recorrência", "Pause subscription", authorizations::pause_dialog),
        ),
        "resume" => (
            operator,
            on_server!("Retomar recorrência", "Resume subscription", authorizations::resume_dialog),
        ),
        "withdraw-change" => (
            operator,
            on_server!("Desfazer alteração", "Withdraw change", subscriptions::withdraw_dialog),
        ),
        "new-invoice" => (
            operator,
            on_server!("Cobrança avulsa", "One-off invoice", crate::ui::invoices::new_dialog),
        ),
        "waive" => {
            (operator, on_server!("Dispensar cobrança", "Waive invoice", collection::waiver_dialog))
        }
        "beneficiary" => (
            operator,
            on_server!("A quem se refere", "Whom it is for", subscriptions::beneficiary_dialog),
        ),
        "discount" => {
            (operator, on_server!("Desconto", "Discount", subscriptions::discount_dialog))
        }
        "skip-month" => {
            (operator, on_server!("Pular um mês", "Skip a month", subscriptions::skip_dialog))
        }
        "skip-plan-month" => (
            operator,
            on_server!(
                "Pular um mês no plano",
                "Skip a month on the plan",
                subscriptions::plan_skip_dialog
            ),
        ),
        "end-pix" => (
            operator,
            on_server!("Cancelar recorrência", "Cancel subscription", subscriptions::end_dialog),
        ),
        "fallback" => (
            operator,
            on_server!(
                "Se não houver autorização",
                "If the authorization fails",
                subscriptions::fallback_dialog
            ),
        ),
        "plan-options" => (
            operator,
            on_server!("Opções de cobrança", "Billing options", subscriptions::options_dialog),
        ),
        "apply-credit" => {
            (operator, on_server!("Usar crédito", "Apply credit", collection::credit_dialog))
        }
        "contact" => {
            (operator, on_server!("Editar contato", "Edit contact details", payers::contact_dialog))
        }
        "payer-name" => {
            (operator, on_server!("Corrigir nome", "Correct name", payers::name_dialog))
        }
        "collect-all" | "payment-link" => {
            (operator, on_server!("Um link para todas", "One link for all", collection::all_dialog))
        }
        "yearly-statements" => (
            admin,
            on_server!("Declarações anuais", "Yearly statements", payers::yearly::send_dialog),
        ),
        "merchant" => (
            admin,
            on_server!("Dados da empresa", "The company's details", settings::merchant::dialog),
        ),
        "close-month" => {
            (operator, on_server!("Fechar mês", "Close month", crate::ui::reports::close_dialog))
        }
        "reopen-month" => {
            (admin, on_server!("Reabrir mês", "Reopen month", crate::ui::reports::reopen_dialog))
        }
        "note" => (operator, on_server!("Nova nota", "New note", payers::note_dialog)),
        "delete-note" => {
            (operator, on_server!("Apagar nota", "Delete note", payers::notes::delete_dialog))
        }
        "revoke-link" => {
            (operator, on_server!("Revogar link", "Revoke link", invitations::revoke::dialog))
        }
        "replace-payer-link" => {
            (operator, on_server!("Trocar link", "Replace link", payers::link::replace_dialog))
        }
        "erase-payer" => (
            admin,
            on_server!(
                "Apagar dados do pagador",
                "Erase the payer's data",
                payers::privacy::erase_dialog
            ),
        ),
        "write-off" => {
            (operator, on_server!("Lançar como perda", "Write off", payers::write_off_dialog))
        }
        "attention" => (operator, on_server!("Pendência", "Worklist item", attention::dialog)),
        "cancel-charge" if can().cancels_charges => {
            (operator, on_server!("Cancelar débito", "Cancel debit", charges::cancel_dialog))
        }
        // Under another name, the same dialog is opened afresh once its link has been made.
        "collect" | "debt-link" => {
            (operator, on_server!("Cobrar por Pix", "Collect by Pix", collection::pix_dialog))
        }
        "receive-outside" => {
            (operator, on_server!("Baixa manual", "Manual payment", collection::outside_dialog))
        }
        "undo-outside" => (
            operator,
            on_server!("Desfazer baixa", "Undo receipt", collection::undo_outside_dialog),
        ),
        "bulk-reprice" => {
            (operator, on_server!("Reajustar em lote", "Reprice in bulk", bulk::repricing_dialog))
        }
        "bulk-invite-again" => {
            (operator, on_server!("Convidar de novo", "Invite again", bulk::action_dialog))
        }
        "bulk-remind" => {
            (operator, on_server!("Lembrar por e-mail", "Remind by e-mail", bulk::action_dialog))
        }
        "bulk-skip-month" => {
            (operator, on_server!("Pular um mês", "Skip a month", bulk::action_dialog))
        }
        "bulk-discount" => {
            (operator, on_server!("Dar desconto", "Give a discount", bulk::action_dialog))
        }
        "bulk-collect-by-pix" => {
            (operator, on_server!("Cobrar por Pix", "Collect by Pix", bulk::action_dialog))
        }
        "bulk-waive" => {
            (operator, on_server!("Dispensar cobranças", "Waive invoices", bulk::action_dialog))
        }
        "bulk-close" => {
            (operator, on_server!("Encerrar pendências", "Close items", bulk::action_dialog))
        }
        "bulk-adopt" if !can().bills_cycles => {
            (admin, on_server!("Adotar em lote", "Adopt in bulk", bulk::adoption_dialog))
        }
        "sign-up" => (operator, on_server!("Link de cadastro", "Sign-up link", sign_up::dialog)),
        "message" => (operator, on_server!("Mensagem", "Message", mail::message_dialog)),
        "mail-preview" => {
            (admin, on_server!("Prévia do e-mail", "E-mail preview", mail::preview_dialog))
        }
        "reply-address" => {
            (admin, on_server!("Endereço de resposta", "Reply address", mail::reply_dialog))
        }
        "new-token" => {
            (admin, on_server!("Novo token", "New token", integration::dialogs::new_token))
        }
        "revoke-token" => {
            (admin, on_server!("Revogar token", "Revoke token", integration::dialogs::revoke_token))
        }
        "new-endpoint" => {
            (admin, on_server!("Novo endereço", "New address", integration::dialogs::new_endpoint))
        }
        "remove-endpoint" => (
            admin,
            on_server!("Remover endereço", "Remove address", integration::dialogs::remove_endpoint),
        ),
        "rotate-secret" => (
            admin,
            on_server!("Trocar segredo", "Rotate secret", integration::dialogs::rotate_secret),
        ),
        "billing" => (admin, on_server!("Débitos automáticos", "Billing", billing::order_dialog)),
        "adopt" => {
            (admin, on_server!("Cobrar pelo painel", "Bill from the panel", billing::adopt_dialog))
        }
        "disown" => (admin, on_server!("Deixar de cobrar", "Stop billing", billing::disown_dialog)),
        "refund" => (admin, InBrowser(charges::refund_dialog)),
        "invite-user" => {
            (admin, on_server!("Convidar usuário", "Invite a user", settings::invite_dialog))
        }
        "user" => (admin, on_server!("Editar usuário", "Edit user", settings::member_dialog)),
        _ => return None,
    };
    role.is_none_or(may).then_some(opener)
}

pub fn is_open(url: UrlState) -> bool {
    url.dialog.read().as_ref().is_some_and(|(name, _)| named(name).is_some())
}

/// The open dialog's title and inside, if it is one that the server renders.
#[cfg(feature = "ssr")]
pub fn on_server() -> Option<(&'static str, LaterView)> {
    let (name, id) = UrlState::current().dialog.get_untracked()?;
    match named(&name)? {
        Opener::OnServer { title, inside } => Some((title, inside(id))),
        Opener::InBrowser(_) => None,
    }
}

#[component]
pub fn Dialogs() -> impl IntoView {
    let url = UrlState::current();
    let open = |(name, id): (String, String)| {
        Some(match named(&name)? {
            Opener::InBrowser(open) => open(id),
            Opener::OnServer { title, .. } => view! { <ServerDialog title /> }.into_any(),
        })
    };
    // Keyed, so that one dialog never inherits the inputs of the one before it.
    view! { <For each=move || url.dialog.get() key=Clone::clone children=open /> }
}
