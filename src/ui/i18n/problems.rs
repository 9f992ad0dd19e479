//! What went wrong, and what to do about it.

use super::*;
use crate::domain::{bulk::Obstacle, invitations::Warning, reports::Month};
use crate::domain::{
    problem::{Problem, ProviderFault},
    reasons::{self, Context},
};

impl Told for ProviderFault {
    fn tell(&self) -> String {
        let fixed = match self {
            Self::Status(code) => {
                return tf!(
                    "{PROVIDER} respondeu com erro (HTTP {code}).",
                    "{PROVIDER} answered with an error (HTTP {code})."
                );
            }
            Self::Unreachable => {
                tp!("Não foi possível conectar {TO_PROVIDER}.", "{PROVIDER} could not be reached.")
            }
            Self::TimedOut => {
                tp!("{PROVIDER} não respondeu a tempo.", "{PROVIDER} did not answer in time.")
            }
            Self::Credentials => {
                let settings = provider().profile().credential_settings;
                let names =
                    list(&settings.iter().map(|&name| name.into()).collect::<Vec<String>>());
                return tf!(
                    "{PROVIDER} recusou as credenciais. Confira {names}. Também pode faltar uma permissão à chave, ou a conta estar restrita.",
                    "{PROVIDER} refused the credentials. Check {names}. The key may also lack a permission, or the account may be restricted."
                );
            }
            Self::WrongClock => tp!(
                "O relógio do servidor difere do relógio {OF_PROVIDER} em mais de uma hora.",
                "The server's clock is more than an hour from {PROVIDER}'s.",
            ),
            Self::Quota => tp!(
                "O painel adiou a leitura {OF_PROVIDER}, para que sobrem requisições para a cobrança.",
                "The panel has put off reading {PROVIDER}, to leave requests for billing.",
            ),
            Self::RateLimited => tp!(
                "{PROVIDER} pediu menos requisições (HTTP 429).",
                "{PROVIDER} asked for fewer requests (HTTP 429).",
            ),
            Self::Unreadable => tp!(
                "{PROVIDER} enviou uma resposta ilegível.",
                "{PROVIDER} sent an answer that could not be read.",
            ),
        };
        fixed.to_owned()
    }
}

impl ProviderFault {
    /// In the provider's own words, where it gave any.
    pub fn tell_with(self, words: Option<String>) -> String {
        match words {
            Some(words) if self == Self::Credentials => Problem::Denied(words).tell(),
            Some(words) => refusal(&words),
            None => self.tell(),
        }
    }
}

#[cfg(feature = "ssr")]
impl Problem {
    /// Why a job waits. It has done part of its work, so this must not say that nothing was changed.
    pub(crate) fn tell_as_hold_up(&self) -> String {
        match self {
            Self::Provider(ProviderFault::Quota) => tp!(
                "{PROVIDER} limita as requisições, e o painel guarda as que restam para a cobrança e o dia a dia. A espera costuma ser de até 13 horas, e é maior em uma conta movimentada.",
                "{PROVIDER} limits requests, and the panel is keeping the rest for billing and daily work. The wait is usually up to 13 hours, and longer on a busy account.",
            )
            .to_owned(),
            Self::Provider(fault) => fault.tell(),
            other => other.tell(),
        }
    }
}

impl Told for Problem {
    fn tell(&self) -> String {
        let fixed = match self {
            Self::Provider(fault) => {
                return tf!("{} Nada foi alterado.", "{} Nothing was changed.", fault.tell());
            }
            Self::Refused { .. } => return refusal(&self.provider_words().unwrap_or_default()),
            Self::Denied(words) => {
                return tf!(
                    "{PROVIDER} negou o acesso: “{words}” Pode faltar uma permissão à chave, ou a conta pode estar restrita.",
                    "{PROVIDER} denied access: “{words}” The key may lack a permission, or the account may be restricted."
                );
            }
            Self::Throttled { minutes } => {
                return tf!(
                    "Muitas tentativas. Tente de novo em {minutes} min.",
                    "Too many attempts. Try again in {minutes} min."
                );
            }
            Self::RefundedMeanwhile(total) => {
                return tf!(
                    "Houve outro estorno desta cobrança: o total estornado agora é {total}. Nada foi enviado; se ainda quiser estornar, digite o valor de novo.",
                    "This invoice had another refund: {total} has now been refunded in all. Nothing was sent; if you still mean to refund, type the amount again."
                );
            }
            Self::CycleMoved(cycle) => {
                return tf!(
                    "Aquele ciclo foi agendado enquanto você preenchia. Nada foi enviado; se continuar, vale para {cycle}.",
                    "That cycle was scheduled while you were typing. Nothing was sent; if you go on, this is for {cycle}."
                );
            }
            Self::NotVariable(Some(_)) => t(
                "Esta autorização é fixa, e o banco recusa qualquer outro valor (AM09). Um novo preço exige nova autorização.",
                "This authorization is fixed, and the bank refuses any other amount (AM09). A new price takes a new authorization.",
            ),
            Self::NotVariable(None) => t(
                "Só dá para alterar uma cobrança de autorização variável, e o tipo de valor desta é desconhecido. Declare-o primeiro.",
                "A one-off amount needs a variable authorization, and this one's mode is unknown. Declare it first.",
            ),
            Self::HeldByMinimum(count) => {
                return tf!(
                    "Pagadores que ficam no mínimo que autorizaram, acima do novo valor: {count}. Para eles, só com nova autorização.",
                    "Payers who stay at the minimum that they authorized, above the new price: {count}. For them it takes a new authorization."
                );
            }
            Self::HiddenRow => {
                t("A linha está oculta na planilha.", "The row is hidden in the spreadsheet.")
            }
            Self::RoundedAmount => return Warning::Rounded.tell(),
            Self::PreviewChanged => t(
                "A prévia mudou, e nada foi enviado. Confira-a e confirme de novo.",
                "The preview has changed, so nothing was sent. Check it, and confirm again.",
            ),
            Self::NotApplicable(obstacle) => return obstacle.tell(),
            Self::NoCycleIn(day) => {
                let month = month_name(Month::of(*day));
                return tf!(
                    "Esta recorrência não tem essa cobrança em {month}.",
                    "This subscription has no such charge in {month}."
                );
            }
            Self::CycleBilled(cycle, amount) => {
                return tf!(
                    "A cobrança de {cycle} já saiu, de {}. Para a diferença, faça uma cobrança avulsa ou um estorno.",
                    "The invoice of {cycle} has gone out, for {}. For the difference, make a one-off invoice or a refund.",
                    or_dash(*amount)
                );
            }
            Self::CarriedInVain(cycle, amount) => {
                return tf!(
                    "A cobrança de {cycle} já está com o valor do arquivo, mas um arquivo anterior levou {amount} dela para a seguinte. Inclua a linha para desfazer isso.",
                    "The invoice of {cycle} already has the file's amount, but an earlier file carried {amount} from it to the next one. Include the row to undo that."
                );
            }
            Self::UnknownReference(number) => {
                return tf!(
                    "Nenhuma recorrência tem a referência {number}. Esta foi achada pelos outros dados: confira se é a certa.",
                    "No subscription has the reference {number}. This one was found by the other details: check that it is the right one."
                );
            }
            Self::NoBeneficiary(name) => {
                return tf!(
                    "A linha é de {name}, e esta recorrência não diz a quem se refere. Confira se é a certa.",
                    "The row is for {name}, and this subscription does not say whom it is for. Check that it is the right one."
                );
            }
            Self::NotNextCycle => tp!(
                "Em plano semanal, {THE_PROVIDER} só aceita o valor do próximo ciclo. Envie este depois.",
                "On a weekly plan, {PROVIDER} takes only the next cycle's amount. Send this one later."
            ),
            Self::HasDiscount(present, needs_authorization) => {
                let more = if *needs_authorization {
                    Self::NeedsNewAuthorization.tell()
                } else {
                    String::new()
                };
                return tf!(
                    "Já tem desconto de {present}, que o novo substitui. {more}",
                    "It has a discount of {present}, which the new one replaces. {more}"
                )
                .trim()
                .into();
            }
            Self::DiscountWithoutInvitation => t(
                "O desconto foi salvo, mas o convite de que ele precisa não foi criado. Veja as pendências.",
                "The discount was saved, but the invitation that it needs was not made. See the worklist.",
            ),
            Self::CycleDeleted(cycle) => {
                return tf!(
                    "O débito de {cycle} foi apagado, e o painel só começa no ciclo seguinte. Se esse ciclo é devido, faça uma cobrança avulsa.",
                    "The debit of {cycle} was deleted, and the panel starts only with the cycle after. If it is owed, make a one-off invoice."
                );
            }
            Self::OpenPix(due, amount, Some(deleted)) => {
                return format!(
                    "{} {}",
                    Self::OpenPix(*due, *amount, None).tell(),
                    Self::CycleDeleted(*deleted).tell()
                );
            }
            Self::OpenPix(due, amount, None) => {
                return tf!(
                    "O pagador tem um Pix comum em aberto, de {amount} para {due}. Se é desta mensalidade, apague-o {AT_PROVIDER}, ou ele pode pagar duas vezes.",
                    "The payer has an ordinary Pix open, of {amount} for {due}. If it is for this cycle, delete it at {PROVIDER}, or they may pay twice."
                );
            }
            Self::TotalRow => t("É uma linha de total.", "It is a total row."),
            Self::Mail(words) => {
                return tf!(
                    "O e-mail não foi enviado: {words}",
                    "The e-mail was not sent: {words}"
                );
            }
            Self::NobodyToChange => t(
                "Nenhuma autorização ativa desta lista pode ser alterada assim.",
                "No active authorization in this list can be changed this way.",
            ),
            Self::NotFixed(Some(_)) => t(
                "É variável, e só muda com o valor do plano.",
                "It is variable, and changes only with its plan's price.",
            ),
            Self::NotFixed(None) => t(
                "Não se sabe se o valor é fixo ou variável. Se for variável, acompanha o plano; se for fixo, declare isso e reajuste de novo.",
                "Its mode is unknown. If variable, it follows its plan; if fixed, declare that and reprice again.",
            ),
            Self::PriceAlreadyScheduled => t(
                "O plano já tem um valor agendado, que continua valendo. Para trocá-lo, use a página do plano.",
                "The plan already has a scheduled price, which stands. To change it, use the plan's page.",
            ),
            Self::PayerUnknown => tp!(
                "{PROVIDER} não informa o nome ou o documento do pagador.",
                "{PROVIDER} does not give the payer's name or document."
            ),
            Self::ChangedSincePreview => t(
                "O valor ou o ciclo mudou desde a prévia, e nada foi enviado. Faça outra prévia.",
                "The amount or the cycle has changed since the preview, so nothing was sent. Make another preview.",
            ),
            Self::RepeatedInFile => t(
                "Mais de uma linha é desta cobrança. Deixe só uma, com o total.",
                "More than one row is for this invoice. Keep one, with the total.",
            ),
            Self::LiveMatches(0) => t(
                "Nenhuma recorrência ativa tem todos estes dados. Um convite ainda não aceito não conta.",
                "No active subscription has all these details. An invitation that is yet to be accepted does not count.",
            ),
            Self::LiveMatches(_) => t(
                "Mais de uma recorrência ativa tem estes dados. Use uma coluna chamada “referencia”, “id_rec” ou “Referente a”.",
                "More than one active subscription has these details. Use a column headed “referencia”, “id_rec” or “beneficiario”.",
            ),
            Self::NoCycleLeft => t(
                "Não resta nenhum ciclo por agendar nesta autorização.",
                "This authorization has no cycle left to schedule.",
            ),
            Self::AlreadyBeingReplaced => t(
                "Esta autorização faz parte de uma troca que ainda não terminou. Espere, ou cancele a nova e recomece pela antiga.",
                "This authorization is part of a replacement that is not over. Wait, or cancel the new one and start again from the old.",
            ),
            Self::Unsupported => {
                tp!("{PROVIDER} não oferece esta ação.", "{PROVIDER} does not offer this.")
            }
            Self::Ineligible => tp!(
                "{PROVIDER} suspendeu o Pix Automático desta conta. Nenhuma autorização pode ser criada até que ela seja liberada.",
                "{PROVIDER} has withdrawn Pix Automático from this account. No authorization can be created until it is cleared.",
            ),
            Self::ChargedUnder(other) => {
                return tf!(
                    "O pagador já tem um débito neste ciclo pela autorização {other}, criada depois da cópia que foi restaurada. Se ela substitui esta, cancele esta. Em qualquer caso, use “Cobrar pelo painel” naquela.",
                    "The payer already has a debit in this cycle under the authorization {other}, made after the backup that was restored. If it replaces this one, cancel this one. Either way, adopt that one."
                );
            }
            Self::OtherMonthFirst(first) => {
                let month = super::month_name(crate::domain::reports::Month::of(*first));
                return tf!(
                    "Os meses são fechados em ordem, e reabertos do último para o primeiro. Comece por {month}.",
                    "Months are closed in order, and reopened from the last to the first. Start with {month}."
                );
            }
            Self::NeedsNewAuthorization => t(
                "A autorização atual não pode debitar esse valor. O pagador precisa aprovar uma nova.",
                "The present authorization cannot debit that amount. The payer must approve a new one.",
            ),
            Self::NotBilledHere => t(
                "O painel não agenda os débitos desta autorização, e por isso não pode alterá-los nem pausá-los.",
                "The panel does not create this authorization's charges, so it can neither change nor pause them.",
            ),
            Self::DebitMayRun => t(
                "O banco ainda pode debitar esta cobrança, e o pagador pagaria duas vezes. Nada foi feito.",
                "The bank may still debit this invoice, and the payer would pay twice. Nothing was done.",
            ),
            Self::MayBePaid => t(
                "Entrou na conta um pagamento que pode ser desta cobrança. Confira em Relatórios e nas pendências antes de cobrar.",
                "A payment has come in that may be for this invoice. Check the reports and the worklist before collecting.",
            ),
            Self::PausedOrLeaving => t(
                "Esta recorrência está pausada ou tem um cancelamento agendado. Retome-a, ou desfaça o cancelamento, antes de continuar.",
                "This subscription is paused, or has a cancellation scheduled. Resume it, or undo the cancellation, before you go on.",
            ),
            Self::PauseMoved(cycle) => {
                return tf!(
                    "As cobranças mudaram enquanto você preenchia, e o primeiro ciclo afetado agora é o de {cycle}. Nada foi alterado: confira o resumo e confirme de novo.",
                    "The invoices changed while you were typing, and the first cycle affected is now that of {cycle}. Nothing was changed: check the summary and confirm again."
                );
            }
            Self::ListChanged => t(
                "A lista mudou desde que você a viu. Nada foi alterado; feche e abra de novo.",
                "The list has changed since you saw it. Nothing was changed; close this and open it again.",
            ),
            Self::PriceMoved(price) => {
                return tf!(
                    "O plano passou a {price} enquanto você preenchia. Nada foi enviado; confira o resumo.",
                    "The plan went to {price} while you were typing. Nothing was sent; check the summary."
                );
            }
            Self::File(fault) => return fault.tell(),
            Self::RowTooLong => t(
                "A linha tem mais células que o cabeçalho. Um valor com vírgula precisa de aspas.",
                "The row has more cells than the header. A value with a comma needs quotes.",
            ),
            Self::CodeNeeded => t(
                "Digite também o código do seu aplicativo autenticador.",
                "Type the code from your authenticator app too.",
            ),
            Self::MustEnrol => t(
                "Este painel exige verificação em duas etapas. Ative-a em Configurações para continuar.",
                "This panel requires two-step verification. Turn it on in Settings to go on.",
            ),
            Self::Outdated => t(
                "O painel foi atualizado. Recarregue a página.",
                "The panel has been upgraded. Reload the page.",
            ),
            Self::SignedOut => t(
                "Sua sessão terminou. Entre de novo em outra aba para continuar daqui.",
                "You were signed out. Sign in again in another tab to carry on from here.",
            ),
            Self::Forbidden => {
                t("Seu acesso não permite esta ação.", "Your access does not allow this.")
            }
            Self::CrossSite => t(
                "O pedido veio de outro site e foi recusado.",
                "The request came from another site, and was refused.",
            ),
            Self::NotFound => t("Não encontramos este registro.", "This record was not found."),
            Self::Malformed => t(
                "O pedido veio incompleto. Recarregue a página.",
                "The request was incomplete. Reload the page.",
            ),
            Self::TooLarge => t("O texto enviado é grande demais.", "What was sent is too large."),
            Self::Invalid(_) => t("Corrija os campos indicados.", "Correct the marked fields."),
            Self::WrongPassword => t("E-mail ou senha incorretos.", "Wrong e-mail or password."),
            Self::BadLogo => t(
                "Use uma imagem PNG, JPEG ou WebP, de até 200 kB e 2.000 pixels de lado.",
                "Use a PNG, JPEG or WebP picture, of up to 200 kB and 2,000 pixels a side.",
            ),
            Self::StillSubscribed => t(
                "Este pagador tem uma recorrência ou um convite em andamento. Cancele-os antes de apagar os dados.",
                "This payer has a subscription or an invitation that has not ended. Cancel those before erasing the data.",
            ),
            Self::BalanceRemains => t(
                "Este pagador tem um valor a pagar ou a receber. Receba, dispense ou devolva esse valor antes de apagar os dados.",
                "This payer owes an amount, or is owed one. Collect, waive or return it before erasing the data.",
            ),
            Self::LinkUsed => t(
                "Este link já foi usado ou expirou.",
                "This link was already used, or has expired.",
            ),
            Self::LastAdministrator => t(
                "O painel precisa de pelo menos um administrador.",
                "The panel needs at least one administrator.",
            ),
            Self::OutcomeUnknown => tp!(
                "A resposta {OF_PROVIDER} não chegou, e ainda não se sabe se o pedido foi feito. O painel confere sozinho. Tentar de novo em dois minutos é seguro: ele só reenvia se confirmar que nada aconteceu.",
                "{PROVIDER}'s answer did not arrive, so it is not yet known whether this was done. The panel is checking. Trying again in two minutes is safe: it only resends once it has seen that nothing happened.",
            ),
            Self::Unsettled => t(
                "Um pedido anterior sobre este item ainda está sem confirmação. Nada foi enviado; tente em dois minutos.",
                "An earlier request about this is still unconfirmed. Nothing was sent; try in two minutes.",
            ),
            Self::AlreadySent => t(
                "Este formulário já foi enviado, com outros valores. Feche-o e confira o resultado.",
                "This form was already sent, with other values. Close it and check the result.",
            ),
            Self::PlanChanged(_) => t(
                "Este plano foi alterado por outra pessoa enquanto você editava. Nada foi salvo. Salve de novo para aplicar só as suas mudanças.",
                "Someone else changed this plan while you were editing. Nothing was saved. Save again to apply only your own changes.",
            ),
            Self::WrongState => t(
                "A situação mudou e não permite mais esta ação.",
                "Its state has changed, and no longer allows this.",
            ),
            Self::PastCutOff => t(
                "O prazo terminou às 22h da véspera do vencimento.",
                "The cut-off was 22:00 on the eve of the due date.",
            ),
            Self::Offline => t(
                "Sem conexão com o painel. Tentar de novo não duplica nada.",
                "The panel cannot be reached. Trying again duplicates nothing.",
            ),
            Self::Internal => t(
                "O painel falhou. Tente de novo; a causa está no log do servidor.",
                "The panel failed. Try again; the cause is in the server's log.",
            ),
        };
        fixed.to_owned()
    }
}

/// The provider's words, explained if they quote a code that we know.
fn refusal(message: &str) -> String {
    let mut words = message.split(|c: char| !c.is_ascii_alphanumeric());
    let explanation =
        words.find_map(|word| reasons::find(Context::CancellationRefused, word)).map(|reason| {
            format!(" ({}. {})", reason.meaning.say(language()), reason.advice.say(language()))
        });
    tf!(
        "{PROVIDER} recusou o pedido: {message}{}",
        "{PROVIDER} refused the request: {message}{}",
        explanation.unwrap_or_default()
    )
}

impl Told for Obstacle {
    fn tell(&self) -> String {
        match self {
            Self::Authorized => {
                t("Já tem autorização ativa.", "It already has an active authorization.")
            }
            Self::InvitationOpen => t(
                "O convite atual ainda vale. Lembre o pagador dele.",
                "Its present invitation still works. Remind the payer of it.",
            ),
            Self::NoWayBack => t(
                "O pagador está saindo, ou o banco informou óbito ou fraude.",
                "The payer is leaving, or the bank has reported a death or a fraud.",
            ),
            Self::HasEnded => t(
                "Esta recorrência foi encerrada. Incluí-la é começar a cobrar de novo.",
                "This subscription has ended. Including it starts billing again.",
            ),
            Self::NotRunning => {
                t("Não há recorrência em andamento.", "There is no running subscription.")
            }
            Self::NothingPending => t(
                "Não há convite válido nem cobrança a lembrar.",
                "There is no valid invitation, and no invoice, to remind of.",
            ),
            Self::NotAccepted => t(
                "O convite ainda não foi aceito. Repita depois que for.",
                "Its invitation has not been accepted. Do this again once it is.",
            ),
            Self::DebitComing => t(
                "O banco ainda pode debitar esta cobrança. Espere o resultado.",
                "The bank may still debit this invoice. Wait for the result.",
            ),
            Self::NothingOwed => t("Nada a pagar.", "Nothing is owed."),
            Self::NoAddress => t("O pagador não tem e-mail.", "The payer has no e-mail address."),
            Self::Unsubscribed => t(
                "O pagador pediu para não receber lembretes.",
                "The payer has asked for no reminders.",
            ),
            Self::NeedsAnswer => t(
                "Esta pendência pede uma resposta sobre o dinheiro. Abra-a na lista de pendências.",
                "This item asks a question about its money. Open it in the worklist.",
            ),
        }
        .into()
    }
}
