//! What someone did, for timelines and the audit trail.

use super::or_dash;
use super::provider::{PROVIDER, TO_PROVIDER};
use super::{Named, contact_line, days, mode_name, t};
use crate::{
    domain::{
        authorizations::AuthorizationState,
        changes::{AccountChange, IntegrationChange, Intent},
        charges::ChargeState,
        money::Money,
        plans::PlanTerms,
    },
    ui::plans::described,
};

#[derive(Default)]
pub struct AuditLabel {
    /// The rest of a sentence that starts with their name.
    pub did: String,
    pub before: String,
    pub after: String,
    pub remark: Option<String>,
}

fn did(words: impl Into<String>) -> AuditLabel {
    AuditLabel { did: words.into(), ..AuditLabel::default() }
}

impl AuditLabel {
    pub fn of(intent: Intent) -> Self {
        let amount =
            |amount: Option<Money>| amount.map(|amount| amount.to_string()).unwrap_or_default();
        match intent {
            Intent::CreatePlan { terms, .. } => did(t("criou o plano", "created the plan"))
                .from("", changed(&PlanTerms::default(), &terms).1),
            Intent::EditPlan { before, edit } => {
                let (old, new) = changed(&before, &before.with(&edit));
                did(t("editou o plano", "edited the plan")).from(old, new)
            }
            Intent::SchedulePrice { before, amount: new, day } => {
                did(tf!("agendou um novo valor para {day}", "scheduled a new price for {day}"))
                    .from(amount(before), new)
            }
            Intent::CancelScheduledPrice { amount, day } => did(tf!(
                "cancelou o valor agendado para {day}",
                "cancelled the price scheduled for {day}"
            ))
            .from(amount, "—"),
            Intent::Invite { reference, offer } => {
                let terms = tf!(
                    "{}, {}, a partir de {}",
                    "{}, {}, from {}",
                    offer.mode.name(),
                    offer.amount,
                    offer.first_date
                );
                did(t("convidou o pagador", "invited the payer")).from("", terms).noting(reference)
            }
            Intent::Bill { cycle, amount, split, .. } => Self {
                remark: split.map(|split| {
                    tf!("Repasse de {} para {}", "{} split to {}", split.share(), split.wallet)
                }),
                ..did(tf!("agendou o débito de {cycle}", "created the debit of {cycle}"))
                    .from("", amount)
            },
            Intent::RetryCharge { day, .. } => {
                did(tf!("pediu nova tentativa para {day}", "asked for a retry on {day}"))
            }
            Intent::Adopt { plan, from } => did(tf!(
                "passou os débitos para o painel, a partir de {from}",
                "had the panel bill it from {from}"
            ))
            .from("", plan),
            Intent::Disown {} => {
                did(t("tirou os débitos do painel", "stopped the panel from billing it"))
            }
            Intent::Pause { since, until } => did(tf!(
                "pausou a recorrência de {since} a {}",
                "paused the subscription from {since} to {}",
                until.plus_days(-1)
            )),
            Intent::Resume { from } => did(tf!(
                "retomou a recorrência a partir de {from}",
                "resumed the subscription from {from}"
            )),
            Intent::ScheduleCancellation { day, reason } => did(tf!(
                "agendou o cancelamento para {day}",
                "scheduled its cancellation for {day}"
            ))
            .noting(reason),
            Intent::UndoCancellation { from } => did(tf!(
                "desfez o cancelamento, com débitos a partir de {from}",
                "undid the cancellation, with debits from {from}"
            )),
            Intent::WriteOff { dues, amount, reason } => did(tf!(
                "lançou como perda {amount}, com vencimento em {}",
                "wrote off {amount}, due on {}",
                days(dues)
            ))
            .noting(reason),
            Intent::UndoWriteOff { due, amount: owed } => did(tf!(
                "desfez a perda da cobrança de {due}",
                "undid the write-off of the invoice of {due}"
            ))
            .from("", amount(owed)),
            Intent::EditContact { payer, before, after } => {
                did(t("editou o contato", "edited the contact details"))
                    .from(contact_line(&before).join(", "), contact_line(&after).join(", "))
                    .noting(payer)
            }
            Intent::CreateDebtLink { due } => did(tf!(
                "criou um link de pagamento para a cobrança de {due}",
                "made a payment link for the invoice of {due}"
            )),
            Intent::CheckOutDebt { reference, amount } => did(tf!(
                "gerou um Pix de {amount} a pedido do pagador",
                "made a Pix of {amount} at the payer's request"
            ))
            .noting(reference),
            Intent::ReceiveOutside { day, amount, note } => did(tf!(
                "deu baixa manual em {amount}, recebidos em {day}",
                "recorded a manual payment of {amount}, received on {day}"
            ))
            .noting(note),
            Intent::UndoOutside { due } => did(tf!(
                "desfez a baixa manual da cobrança de {due}",
                "undid the manual payment of the invoice of {due}"
            )),
            Intent::ReportCash { is_received: true, .. } => did(t(
                "avisou o provedor da baixa manual",
                "told the provider of the manual payment",
            )),
            Intent::ReportCash { is_received: false, .. } => {
                did(t("reabriu a cobrança no provedor", "reopened the invoice at the provider"))
            }
            Intent::CreateInvoice { description, amount, due } => did(tf!(
                "criou uma cobrança avulsa de {amount} para {due}",
                "made a one-off invoice of {amount} for {due}"
            ))
            .noting(description),
            Intent::ApplyCredit { amount, due } => did(tf!(
                "usou {amount} de crédito na cobrança de {due}",
                "applied {amount} of credit to the invoice of {due}"
            )),
            Intent::Waive { due, amount, reason } => did(tf!(
                "dispensou {amount} da cobrança de {due}",
                "waived {amount} of the invoice of {due}"
            ))
            .noting(reason),
            Intent::UndoWaiver { due, amount } => did(tf!(
                "desfez a dispensa de {amount} da cobrança de {due}",
                "undid the waiver of {amount} of the invoice of {due}"
            )),
            Intent::EditBeneficiary { before, after } => did(t(
                "corrigiu a quem a recorrência se refere",
                "corrected whom the subscription is for",
            ))
            .from(or_dash(before), or_dash(after)),
            Intent::SetDiscount { since, before, after } => did(tf!(
                "alterou o desconto, a partir de {since}",
                "changed the discount, from {since}"
            ))
            .from(
                or_dash(before.map(super::discount_words)),
                or_dash(after.map(super::discount_words)),
            ),
            Intent::SendDiscount { amount, cycle } => did(tf!(
                "informou {TO_PROVIDER} o valor de {cycle}: {amount}",
                "told {PROVIDER} the amount of {cycle}: {amount}"
            )),
            Intent::CollectByPix { reference, offer } => did(tf!(
                "passou a cobrar por Pix, a partir de {}",
                "began to collect by Pix, from {}",
                offer.first_date
            ))
            .noting(reference),
            Intent::CreatePaymentLink { invoices } => did(tf!(
                "criou um link para pagar {}",
                "made a link to pay {}",
                super::charge_count(invoices.len() as i64)
            )),
            Intent::EditMerchant { before, after } => {
                did(t("editou os dados da empresa", "edited the company's details"))
                    .from(before.join(", "), after.join(", "))
            }
            Intent::RenamePayer { before, after } => {
                did(t("corrigiu o nome do pagador", "corrected the payer's name"))
                    .from(or_dash(before), after)
            }
            Intent::CloseMonth { month, on } => {
                let month = super::month_name(crate::domain::reports::Month::of(month));
                did(if on {
                    tf!("fechou {month}", "closed {month}")
                } else {
                    tf!("reabriu {month}", "reopened {month}")
                })
            }
            Intent::SendYearlyStatements { year, messages } => did(tf!(
                "enviou as declarações de {year}: {messages}",
                "sent the statements of {year}: {messages}"
            )),
            Intent::EndPixCollection { reason } => {
                did(t("cancelou a recorrência", "cancelled the subscription")).noting(reason)
            }
            Intent::SetFallback { on: true } => did(t(
                "mandou cobrar por Pix se faltar a autorização",
                "chose to collect by Pix if the authorization fails",
            )),
            Intent::SetFallback { on: false } => did(t(
                "mandou não cobrar por Pix se faltar a autorização",
                "chose not to collect by Pix if the authorization fails",
            )),
            Intent::SkipMonth { month, on } => {
                let month = super::month_name(crate::domain::reports::Month::of(month));
                did(if on {
                    tf!("pulou {month}", "skipped {month}")
                } else {
                    tf!("voltou a cobrar {month}", "took back the skip of {month}")
                })
            }
            Intent::SetPlanOptions { falls_back, beneficiary_label, payer_may_leave } => {
                let answer = |on: bool| if on { t("sim", "yes") } else { t("não", "no") };
                did(t("alterou as opções de cobrança", "changed the billing options")).from("", tf!(
"Pix sem autorização: {}; pergunta no cadastro: {}; pagador cancela sozinho: {}", "Pix with no authorization: {}; asked at sign-up: {}; payers cancel by themselves: {}",
answer(falls_back), or_dash(beneficiary_label), answer(payer_may_leave)))
            }
            Intent::SetLogo { on: true } => did(t("enviou um logo", "uploaded a logo")),
            Intent::SetLogo { on: false } => did(t("removeu o logo", "removed the logo")),
            Intent::ReplaceLink {} => {
                did(t("criou um novo link para o convite", "made a new link for the invitation"))
            }
            Intent::ReplacePayerLink {} => did(t(
                "trocou o link da página do pagador",
                "replaced the link to the payer's page",
            )),
            Intent::SendPayerLink {} => {
                did(t("enviou o link da página do pagador", "sent the link to the payer's page"))
            }
            Intent::ConfirmEmail {} => {
                did(t("confirmou o e-mail do pagador", "confirmed the payer's e-mail"))
            }
            Intent::DeleteNote {} => did(t("apagou uma nota", "deleted a note")),
            Intent::CancelRepeatedSignUp {} => {
                did(t("encerrou um cadastro repetido", "closed a repeated sign-up"))
            }
            Intent::SkipPaidDays { until } => did(tf!(
                "dispensou os ciclos que começam até {until}, já cobrados na recorrência anterior",
                "waived the cycles that start by {until}, which the earlier subscription billed"
            )),
            Intent::ExportPayer {} => {
                did(t("exportou os dados de um pagador", "exported a payer's data"))
            }
            Intent::ErasePayer { with_identity: false } => did(t(
                "apagou os contatos e as anotações de um pagador",
                "erased a payer's contact details and notes",
            )),
            Intent::ErasePayer { with_identity: true } => did(t(
                "apagou os dados de um pagador, com nome e documento",
                "erased a payer's data, with their name and document",
            )),
            Intent::HandBackCredit { amount } => did(tf!(
                "registrou a devolução de {amount} de crédito",
                "recorded {amount} of credit as handed back"
            )),
            Intent::WithdrawChange { first_date } => did(tf!(
                "desfez a alteração que valeria a partir de {}",
                "withdrew the change that was to start on {}",
                or_dash(first_date)
            )),
            Intent::AddNote { payer } => did(t("escreveu uma nota", "wrote a note")).noting(payer),
            Intent::SetUpWebhook {} => {
                did(t("conectou os avisos do provedor", "registered or resumed the webhook"))
            }
            Intent::TurnOffNotifications { .. } => did(t(
                "desligou as notificações do provedor ao pagador",
                "turned off the provider's notifications to the payer",
            )),
            Intent::SteerBilling { order } => {
                did(t("mudou os débitos automáticos", "changed the state of billing"))
                    .from("", order.name())
            }
            Intent::RenewInvitation { reference } => did(t(
                "gerou um novo QR Code a pedido do pagador",
                "made a new QR code at the payer's request",
            ))
            .noting(reference),
            Intent::LinkInvitation { reference } => {
                did(t("vinculou um convite", "linked an invitation")).noting(reference)
            }
            Intent::RevokeLink { reference } => {
                did(t("revogou o link do pagador", "revoked the payer's link")).noting(reference)
            }
            Intent::CancelAuthorization { before, reason, .. } => {
                did(t("pediu o cancelamento", "asked to cancel it"))
                    .from(before.name(), AuthorizationState::Cancelling.name())
                    .noting(reason)
            }
            Intent::CancelCharge { due, reason, .. } => did(tf!(
                "pediu o cancelamento do débito de {due}",
                "asked to cancel the debit of {due}"
            ))
            .from(ChargeState::Scheduled.name(), ChargeState::Cancelled.name())
            .noting(reason),
            Intent::Refund { amount, left, reason, .. } => {
                did(tf!("pediu um estorno de {amount}", "asked for a refund of {amount}"))
                    .from(left, left - amount)
                    .noting(reason)
            }
            Intent::SetOneOff { before, amount: new, cycle } => did(tf!(
                "alterou o valor da cobrança de {cycle}",
                "set a one-off amount for {cycle}"
            ))
            .from(amount(before), new),
            Intent::DeclareMode { mode, count, filter } => Self {
                remark: filter.map(|filter| {
                    tf!("Em uma lista de {count}: {filter}", "In a list of {count}: {filter}")
                }),
                ..did(t("declarou o tipo de valor", "declared the mode")).from("", mode_name(mode))
            },
            Intent::CloseItem { note, .. } => {
                did(t("encerrou uma pendência", "closed a worklist item")).noting(note)
            }
            Intent::ReopenItem { key } => {
                did(t("reabriu uma pendência", "reopened a worklist item")).noting(key)
            }
            Intent::Import { file_name, rows, start: true } => did(tf!(
                "confirmou a importação de {rows} linhas",
                "confirmed an import of {rows} rows"
            ))
            .noting(file_name),
            Intent::Import { file_name, .. } => {
                did(t("interrompeu uma importação", "stopped an import")).noting(file_name)
            }
            Intent::Bulk { id, kind, rows, start: true } => did(tf!(
                "confirmou o lote {id}, de {rows} linhas",
                "confirmed bulk change {id}, of {rows} rows"
            ))
            .noting(kind.name()),
            Intent::Bulk { id, kind, .. } => {
                did(tf!("interrompeu o lote {id}", "stopped bulk change {id}")).noting(kind.name())
            }
            Intent::IncludeInBulk { id, rows } => did(tf!(
                "incluiu {rows} linhas sinalizadas no lote {id}",
                "included {rows} flagged rows in bulk change {id}"
            )),
            Intent::LeaveOutOfBulk { id, rows } => did(tf!(
                "deixou {rows} linhas fora do lote {id}",
                "left {rows} rows out of bulk change {id}"
            )),
            Intent::ApplyEvent { id } => {
                did(tf!("aplicou de novo o evento {id}", "applied event {id} again"))
            }
            Intent::ActAsPayer { act } => {
                did(t("agiu como pagador na simulação", "acted as the payer in a simulation"))
                    .noting(act.code())
            }
            Intent::SignIn { address } => did(t("entrou", "signed in")).noting(address),
            Intent::FailedSignIn { address } => {
                did(t("tentou entrar", "tried to sign in")).noting(address)
            }
            Intent::SignOut {} => did(t("saiu", "signed out")),
            Intent::Export { filter } => Self {
                remark: Some(filter).filter(|filter| !filter.is_empty()),
                ..did(t("exportou uma lista", "exported a list"))
            },
            Intent::Backup {} => did(t("copiou o banco de dados", "copied the database")),
            Intent::Restore {} => did(t("restaurou uma cópia", "restored a backup")),
            Intent::Account { change } => account(change),
            Intent::Integration { change } => integration(change),
            Intent::SetSignUp { is_open, allows_rejoining, mode } => {
                let state = if is_open {
                    t("página pública ligada", "public page on")
                } else {
                    t("página pública desligada", "public page off")
                };
                let rejoining = if allows_rejoining {
                    t("; quem cancelou pode voltar", "; those who cancelled can come back")
                } else {
                    ""
                };
                did(t("configurou o link de cadastro", "set up the sign-up link"))
                    .noting(format!("{}; {state}{rejoining}", mode.name()))
            }
            Intent::SwitchMail { kind, on: true } => {
                did(t("ligou um tipo de e-mail", "turned on a kind of e-mail")).noting(kind.name())
            }
            Intent::SwitchMail { kind, .. } => {
                did(t("desligou um tipo de e-mail", "turned off a kind of e-mail"))
                    .noting(kind.name())
            }
            Intent::SetReplyAddress { address } => {
                did(t("alterou o endereço de resposta", "changed the reply address"))
                    .noting(super::or_dash(address))
            }
        }
    }

    fn from(self, before: impl ToString, after: impl ToString) -> Self {
        Self { before: before.to_string(), after: after.to_string(), ..self }
    }

    fn noting(self, remark: impl Into<String>) -> Self {
        Self { remark: Some(remark.into()).filter(|text| !text.is_empty()), ..self }
    }
}

fn account(change: AccountChange) -> AuditLabel {
    let switched = |words: &'static str, on: bool| {
        let name = |on: bool| if on { t("Sim", "Yes") } else { t("Não", "No") };
        did(words).from(name(!on), name(on))
    };
    match change {
        AccountChange::Added { role } => {
            did(t("adicionou um usuário", "added a user")).from("", role.name())
        }
        AccountChange::Role { before, after } => {
            did(t("mudou um papel", "changed a role")).from(before.name(), after.name())
        }
        AccountChange::Disabled { on } => {
            switched(t("mudou se um usuário tem acesso", "changed whether a user has access"), !on)
        }
        AccountChange::PasswordReset => did(t("redefiniu uma senha", "reset a password")),
        AccountChange::PasswordForgotten => did(t(
            "definiu uma nova senha pelo link de senha esquecida",
            "set a new password by the link for a forgotten one",
        )),
        AccountChange::PasswordSet => did(t("definiu sua senha", "set their password")),
        AccountChange::Totp { on } => {
            switched(t("mudou se usa duas etapas", "changed whether they use two steps"), on)
        }
        AccountChange::TotpRequired { on } => switched(
            t("mudou se duas etapas são exigidas", "changed whether two steps are required"),
            on,
        ),
    }
}

/// The terms that differ, as they were and as they are.
fn changed(before: &PlanTerms, after: &PlanTerms) -> (String, String) {
    let pairs = described(before).into_iter().zip(described(after)).filter(|(old, new)| old != new);
    let (old, new): (Vec<String>, Vec<String>) = pairs
        .map(|((name, old), (_, new))| (format!("{name}: {old}"), format!("{name}: {new}")))
        .unzip();
    (old.join("; "), new.join("; "))
}

fn integration(change: IntegrationChange) -> AuditLabel {
    match change {
        IntegrationChange::TokenAdded { role } => {
            did(t("criou um token da API", "made an API token")).noting(role.name())
        }
        IntegrationChange::TokenRevoked => {
            did(t("revogou um token da API", "revoked an API token"))
        }
        IntegrationChange::EndpointAdded => {
            did(t("adicionou um webhook de saída", "added an outgoing webhook"))
        }
        IntegrationChange::EndpointRemoved => {
            did(t("removeu um webhook de saída", "removed an outgoing webhook"))
        }
        IntegrationChange::SecretRotated => {
            did(t("trocou o segredo de um webhook", "rotated a webhook's secret"))
        }
        IntegrationChange::TestSent => did(t("enviou um evento de teste", "sent a test event")),
        IntegrationChange::SentAgain { events } => {
            did(tf!("reenviou eventos ({events})", "sent events again ({events})"))
        }
    }
}
