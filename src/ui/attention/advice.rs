//! For each cause: what happened, and what can be done about it today.

pub use super::message::message;
use super::money;
use crate::{
    domain::{
        attention::{Cause, Item, Movement},
        authorizations::cycles::MIN_LEAD_DAYS,
        billing::last_billing_day,
        charges::{CUT_OFF_HOUR, ChargeState, Retry},
        payers::erasure::ERASED_NAME,
        reasons::{Chances, Context},
    },
    ui::{
        components::{advice, charge_advice, meaning, reason},
        i18n::*,
    },
};

/// The cause in words, and the next step.
pub type Advice = (String, String);

pub(super) fn says(cause: impl Into<String>, step: impl Into<String>) -> Advice {
    (cause.into(), step.into())
}

pub fn explain(item: &Item) -> Advice {
    let (cause, step) = explain_cause(item);
    let position = &item.position;
    let step = match (
        position.movements.last().filter(|_| item.authorization_id.is_some()),
        &position.part_payment,
    ) {
        (Some(payment), _) => may_have_paid(payment),
        (None, Some(part)) => tf!(
            "{step} Em {} este pagador pagou {} à parte: desconte esse valor, se foi para este ciclo.",
            "{step} On {} this payer paid {} separately: take that off, if it was for this cycle.",
            part.at.day(),
            or_dash(part.amount)
        ),
        _ if position.is_ineligible && item.needs_new_invitation() => {
            tf!(
                "{step} Só dá para convidar quando a conta for liberada.",
                "{step} Nobody can be invited until the account is cleared."
            )
        }
        _ => step,
    };
    let earlier = match position.debts.len() {
        _ if !item.is_about_debts() => String::new(),
        0 | 1 => String::new(),
        _ => tf!(
            " Ao todo, falta pagar as cobranças de {}.",
            " In all, the invoices of {} are unpaid.",
            days(position.debts.iter().rev().map(|debt| debt.due))
        ),
    };
    (cause, step + &earlier)
}

pub fn may_have_paid(payment: &Movement) -> String {
    let (amount, day) = (or_dash(payment.amount), payment.at.day());
    tf!(
        "Aguarde antes de cobrar: em {day} este pagador fez um pagamento de {amount} que não é de nenhuma cobrança. Diga nas pendências a que ele se refere.",
        "Do not collect yet: on {day} this payer made a payment of {amount} that fits no invoice. Say in the worklist what it was for."
    )
}

fn explain_cause(item: &Item) -> Advice {
    let why =
        item.problem.as_ref().map(|problem| format!(" {}", problem.tell())).unwrap_or_default();
    let code = item.reason_code.as_deref().unwrap_or_default();
    match item.cause {
        Cause::Unmatched => money::unmatched(item),
        Cause::Overpaid => money::overpaid(),
        Cause::OtherPayments | Cause::OtherRefunds => money::others(item),
        Cause::Overdue => says(
            t(
                "A cobrança está em atraso, e não há débito para ela",
                "The invoice is overdue, and has no debit to come",
            ),
            t(
                "Envie um Pix desta cobrança. Se ela já foi paga de outra forma, dê baixa manual.",
                "Send a Pix for this invoice, or record a manual payment.",
            ),
        ),
        Cause::Reversed
        | Cause::RefundedElsewhere
        | Cause::RefundHeld
        | Cause::RefundUnknown
        | Cause::RefundFailed => money::refund(item.cause),
        Cause::EnforcementStuck => says(
            tp!(
                "{PROVIDER} não recebeu o valor com desconto, ou o cancelamento de um débito",
                "{PROVIDER} has not taken a discounted amount, or the cancellation of a debit"
            ),
            tf!(
                "O painel tenta de novo sozinho.{why} O que for debitado a mais vem para as pendências.",
                "The panel tries again by itself.{why} Anything that is debited in excess comes to the worklist."
            ),
        ),
        Cause::DiscountBlocked => says(
            tf!(
                "A autorização atual não consegue debitar o valor combinado, de {}",
                "The present authorization cannot debit the agreed amount of {}",
                or_dash(item.at_stake)
            ),
            t(
                "Use “Alterar recorrência” para pedir uma nova. Até o pagador aprovar, é debitado o valor anterior.",
                "Use “Change subscription” to ask for a new one. Until the payer approves it, the earlier amount is debited.",
            ),
        ),
        Cause::BillingStopped => says(
            t(
                "Há ciclos que ficaram sem débito enquanto os débitos automáticos estavam pausados",
                "Some cycles went without a debit while automatic billing was paused",
            ),
            t(
                "Eles são devidos a partir do vencimento. Cobre-os por Pix, ou dispense-os.",
                "They are owed from their due day. Collect them by Pix, or waive them.",
            ),
        ),
        Cause::SplitLost => money::split_lost(code),
        Cause::PriceDiffers => money::price_differs(item),
        Cause::PaidTwice => money::paid_twice(item),
        Cause::Disputed => says(
            meaning(Context::ChargeFailed, code),
            format!("{} {}", advice(Context::ChargeFailed, code), money::asks_if_owed()),
        ),
        Cause::PaymentUndone => {
            says(meaning(Context::ChargeFailed, code), advice(Context::ChargeFailed, code))
        }
        Cause::PaidInVain => says(
            t(
                "A adesão foi paga, mas a autorização foi recusada ou expirou",
                "The first payment came, but the authorization was refused or expired",
            ),
            match item.position.is_invited_again {
                _ if item.position.is_enrolled => t(
                    "O pagador já tem outra autorização ativa, que não usou esta adesão. Estorne-a.",
                    "The payer has another active authorization, which did not use this payment. Refund it.",
                ),
                true => t(
                    "Um novo convite aguarda o pagador. Se ele aprovar, esta adesão vale para ele.",
                    "A new invitation awaits the payer. If they approve it, this payment counts for it.",
                ),
                false => t(
                    "Estorne a adesão, ou convide de novo sem cobrá-la outra vez.",
                    "Refund it, or invite again without taking it a second time.",
                ),
            },
        ),
        Cause::Failed | Cause::Ceiling if code.is_empty() => says(
            t("O débito falhou, sem motivo informado", "The debit failed, with no reason given"),
            tf!("Envie um Pix desta cobrança.{why}", "Send a Pix for this invoice.{why}"),
        ),
        Cause::Failed | Cause::Ceiling => says(
            reason(Context::ChargeFailed, code),
            charge_advice(Context::ChargeFailed, code, chances(item)) + &why,
        ),
        Cause::Stranded => says(stranded().0, stranded().1),
        Cause::Withdrawn => withdrawn(),
        Cause::Unregistered | Cause::Missed | Cause::Unadopted => uncharged(item, &why),
        Cause::BillStuck => says(
            t(
                "O painel não conseguiu agendar o débito deste ciclo",
                "The panel could not create this cycle's charge",
            ),
            tf!(
                "Ele tenta de novo até {}.{why} Se a causa estiver no plano, corrija-o e sincronize.",
                "It keeps trying until {}.{why} If the cause is in the plan, correct it and sync.",
                or_dash(item.day.map(last_billing_day))
            ),
        ),
        Cause::UnknownState => says(
            tf!(
                "{PROVIDER} informa uma situação que o painel não conhece: {}",
                "{PROVIDER} reports a state that the panel does not know: {}",
                or_dash(item.reason_code.as_ref())
            ),
            tp!(
                "Veja {AT_PROVIDER} o que ela significa, antes de cobrar ou liberar.",
                "See at {PROVIDER} what it means, before collecting or granting access."
            ),
        ),
        Cause::NoResult => says(
            t(
                "O dia do débito passou, e não veio pagamento nem falha",
                "The debit's day has passed, with neither a payment nor a failure",
            ),
            tp!(
                "Procure o pagamento no extrato, e pergunte {TO_PROVIDER} antes de cobrar.",
                "Look for the payment in your statement, and ask {PROVIDER} before collecting."
            ),
        ),
        Cause::Expired | Cause::Refused | Cause::NotCreated | Cause::CodeLost => unanswered(item),
        Cause::Cancelled => cancelled(item),
        Cause::Unlinked => says(
            t(
                "O convite não foi ligado a uma autorização",
                "The invitation is not tied to an authorization",
            ),
            t(
                "Abra o convite e diga qual é a dele.",
                "Open the invitation, and say which is its own.",
            ),
        ),
        Cause::Duplicate => says(
            t(
                "O pagador tem duas autorizações ativas neste plano",
                "The payer has two active authorizations on this plan",
            ),
            t("Se não for de propósito, cancele uma.", "Unless that is meant, cancel one."),
        ),
        Cause::Unconfirmed => says(
            tf!(
                "Sem resposta {OF_PROVIDER}: alguém {}",
                "No answer from {PROVIDER}: someone {}",
                item.intent.clone().map(|intent| AuditLabel::of(intent).did).unwrap_or_default()
            ),
            t(
                "O painel está conferindo. Não repita o pedido.",
                "The panel is checking. Do not repeat the request elsewhere.",
            ),
        ),
        Cause::OneOffInDoubt => says(
            tp!(
                "{PROVIDER} não confirmou o valor da próxima cobrança",
                "{PROVIDER} did not confirm the one-off amount"
            ),
            t("Defina-o de novo.", "Set it again."),
        ),
        Cause::PriceChangeStuck => says(
            t("Um novo valor agendado não foi aplicado", "A scheduled price was not applied"),
            t("Abra o plano para ver a causa e decidir.", "Open the plan to see why, and decide."),
        ),
        Cause::EndpointFailing => says(
            t(
                "O seu sistema não está recebendo os eventos",
                "Your system is not getting its events",
            ),
            t(
                "Ele pode estar liberando ou cortando acessos errado. Avise quem cuida dele. O painel tenta entregar cada evento por três dias.",
                "It may be granting or cutting access wrongly. Tell whoever runs it. The panel tries each event for three days.",
            ),
        ),
        Cause::MailFailing => says(
            t("Os e-mails não estão saindo", "E-mail is not going out"),
            tf!(
                "Eles esperam na fila, e o painel tenta de novo sozinho.{why} Se não for um limite de envio, avise quem administra o painel.",
                "It waits in the queue, and the panel tries again by itself.{why} Unless that is a sending limit, tell whoever runs the panel."
            ),
        ),
        Cause::Restored => says(
            t(
                "O painel voltou a uma cópia de segurança desta data",
                "The panel was restored from a backup of this date",
            ),
            t(
                "Pausas, saídas agendadas e links dos pagadores que a cópia já tinha foram mantidos. Refaça o resto do que a auditoria mostra desde então, como descontos, reajustes e pagamentos em dinheiro; os estornos e cancelamentos já feitos voltam sozinhos. Revise também quem entrou depois da cópia: seus links, pausas e contatos se perderam.",
                "Pauses, days of leaving and links were kept for the payers whom the backup had. Do again what else the audit trail shows since then, such as discounts, prices and cash payments; refunds and cancellations already made come back by themselves. Review those who joined after the backup too: their links, pauses and contact details are lost.",
            ),
        ),
        Cause::RestoredFromBackupAlone => says(
            t(
                "O painel voltou a uma cópia de segurança desta data",
                "The panel was restored from a backup of this date",
            ),
            t(
                "O que foi feito no painel depois dela pode ter se perdido. Confira e refaça pausas, saídas agendadas, descontos, reajustes e pagamentos em dinheiro, ou os pagadores serão cobrados como antes. Reenvie os links criados desde então.",
                "What was done in the panel after it may be lost. Check pauses, days of leaving, discounts, prices and cash payments, and enter them again, or payers will be charged as before. Send again the links made since then.",
            ),
        ),
        Cause::RepeatedSignUp => says(
            t(
                "Cadastrou-se de novo em um plano que já tinha, e o painel cancelou a nova autorização",
                "They signed up again for a plan that they had, and the panel cancelled the new authorization",
            ),
            t(
                "A recorrência anterior continua. Falta um administrador estornar o que foi pago ao autorizar.",
                "The earlier subscription goes on. An administrator has yet to refund what was paid on authorizing.",
            ),
        ),
        Cause::EventsUndelivered => says(
            t(
                "Há eventos que o seu sistema não aceitou em três dias",
                "Your system did not take some events in three days",
            ),
            t(
                "Corrigida a causa, reenvie os que falharam.",
                "Once the cause is mended, send the failed ones again.",
            ),
        ),
        Cause::Overlap => says(
            t(
                "Cadastrou-se de novo, e a primeira cobrança cai em um período já pago",
                "They signed up again, and the first invoice falls in a period that is already paid",
            ),
            t(
                "Veja até quando pagou antes. Pause o primeiro ciclo, ou estorne os dias em dobro.",
                "See how far they had paid. Pause the first cycle, or refund the days that are paid twice.",
            ),
        ),
        Cause::HandoverStuck => replacement_stuck(item, &why),
        Cause::NotSkipped => not_skipped(item),
        Cause::PauseStuck => says(
            t(
                "O painel não conseguiu cancelar o débito de um ciclo pausado",
                "The panel could not cancel a paused cycle's charge",
            ),
            tf!(
                "Ele continua tentando.{why} Se persistir, cancele-o {AT_PROVIDER} até as 22h da véspera.",
                "It keeps trying.{why} If this lasts, cancel the charge at {PROVIDER} by 22:00 on its eve."
            ),
        ),
        Cause::CancellationStuck => says(
            t(
                "O painel não conseguiu fazer um cancelamento",
                "The panel could not carry out a cancellation",
            ),
            tf!(
                "Ele continua tentando.{why} Se persistir, cancele a autorização {AT_PROVIDER} antes do próximo débito.",
                "It keeps trying.{why} If this lasts, cancel the authorization at {PROVIDER} before its next debit."
            ),
        ),
    }
}

/// An item is listed only once no retry is left.
pub(super) fn chances(item: &Item) -> Chances {
    let both = item.position.charge.as_ref().zip(item.position.now);
    let none = Chances { can_be_resent: false, may_be_retried: false };
    both.map_or(none, |(charge, now)| charge.standing.chances(Retry::None, now.day()))
}

fn not_skipped(item: &Item) -> Advice {
    match item
        .position
        .charge
        .as_ref()
        .is_some_and(|charge| charge.standing.state == ChargeState::Paid)
    {
        true => says(
            t(
                "Foi debitado um ciclo que não era para cobrar (pausa, mês pulado, bolsa ou cancelamento)",
                "A cycle was debited that was paused, skipped, free, or after the cancellation",
            ),
            t("Estorne a cobrança.", "Open the invoice and refund it."),
        ),
        false => says(
            t(
                "Não dá mais para impedir o débito de um ciclo que não era para cobrar (pausa, mês pulado, bolsa ou cancelamento)",
                "It is too late to stop the debit of a cycle that is paused, skipped, free, or after the cancellation",
            ),
            t(
                "Avise o pagador, e estorne a cobrança depois de paga.",
                "Tell the payer, and refund the invoice once it is paid.",
            ),
        ),
    }
}

fn days_ahead(item: &Item) -> i32 {
    item.day.zip(item.position.now).map_or(0, |(day, now)| day.days_since(now.day()))
}

fn uncharged(item: &Item, why: &str) -> Advice {
    let day = or_dash(item.day);
    let cause = match item.cause {
        Cause::Missed => t(
            "O prazo para agendar o débito deste ciclo passou",
            "The window for this cycle's charge has closed",
        )
        .into(),
        Cause::Unadopted => tf!(
            "O ciclo de {day} está sem débito, e o painel não cobra esta autorização",
            "The cycle of {day} has no debit, and the panel does not bill this authorization"
        ),
        _ => tf!("Nenhum débito foi agendado para {day}", "No debit was scheduled for {day}"),
    };
    let is_open = item
        .day
        .zip(item.position.now)
        .is_some_and(|(day, now)| now.day() <= last_billing_day(day));
    let step = match (item.cause, item.position.first_payment) {
        (Cause::Unadopted, _) if is_open => {
            t("Se nenhum outro sistema a cobra, um administrador pode usar “Cobrar pelo painel”.", "If no other system bills it, an administrator can adopt it.").into()
        }
        (Cause::Unadopted, _) => t(
            "Se nenhum outro sistema a cobra, envie um Pix desta cobrança; um administrador pode passar a autorização para o painel.",
            "If no other system bills it, collect this cycle another way; an administrator can adopt it for the next ones.",
        )
        .into(),
        (_, Some((paid_on, paid))) => tf!(
            "O pagador pagou {paid} de adesão em {paid_on}. Se isso paga este ciclo, dispense a cobrança; se não, envie um Pix dela.{why}", "The payer made a first payment of {paid} on {paid_on}. If that covers this cycle, waive it; if not, collect it by Pix.{why}"
        ),
        (Cause::Unregistered, _) if days_ahead(item) >= MIN_LEAD_DAYS => {
            tp!("Hoje é o último dia para agendá-lo. Pergunte {TO_PROVIDER}.", "Today is the last day to schedule it. Ask {PROVIDER}.").into()
        }
        _ if item.position.debts.is_empty() && item.position.charge.is_none() && days_ahead(item) > 0 => tf!("No vencimento, cobre este ciclo por Pix.{why}", "On its due day, collect this cycle by Pix.{why}"),
_ => tf!("Envie um Pix desta cobrança.{why}", "Send a Pix for this invoice.{why}"),
    };
    (cause, step)
}

fn unanswered(item: &Item) -> Advice {
    let way_on = match item.position.link_works {
        true => t(
            "Envie o link: por ele o pagador gera um novo QR Code.",
            "Send the link: with it the payer gets a new QR code.",
        ),
        false if item.token.is_some() || item.invitation_id.is_some() => t(
            "O link dele não serve mais. Use “Convidar de novo”.",
            "Its link no longer works. Use “Invite again”.",
        ),
        false => t("Use “Convidar de novo”.", "Use “Invite again”."),
    };
    let context = Context::AuthorizationRefused;
    match (item.cause, item.reason_code.as_deref()) {
        (Cause::Refused, _) if !can().tells_expiry => {
            says(t("O banco recusou a autorização", "The bank refused the authorization"), way_on)
        }
        (Cause::Refused, Some(code)) => says(reason(context, code), advice(context, code)),
        (Cause::Refused, None) => says(
            t("O pagador recusou o convite", "The payer refused the invitation"),
            t("Pergunte o motivo antes de convidar de novo.", "Ask why before inviting again."),
        ),
        (Cause::NotCreated, _) => says(
            tp!("O convite não chegou {TO_PROVIDER}", "The invitation never reached {PROVIDER}"),
            way_on,
        ),
        (Cause::CodeLost, _) => {
            says(t("O QR Code do convite se perdeu", "The invitation's QR code was lost"), way_on)
        }
        _ => says(t("O convite expirou sem resposta", "The invitation expired unanswered"), way_on),
    }
}

fn cancelled(item: &Item) -> Advice {
    let context = Context::AuthorizationCancelled;
    let cause = match item.reason_code.as_deref() {
        Some(code) => meaning(context, code),
        None => t(
            "A autorização foi cancelada fora do painel",
            "The authorization was cancelled outside the panel",
        ),
    };
    let Some((until, now)) = item.position.paid_until.zip(item.position.now) else {
        return says(cause, "");
    };
    let step = match (item.needs_new_invitation(), now.day() <= until) {
        _ if item.payer_name.as_deref() == Some(ERASED_NAME) => tf!(
            "Pago até {until}. Os dados deste pagador foram apagados.",
            "Paid until {until}. This payer's data has been erased."
        ),
        (false, _) => tf!(
            "Está pago até {until}. {}",
            "It is paid until {until}. {}",
            advice(context, item.reason_code.as_deref().unwrap_or_default())
        ),
        (true, true) => tf!(
            "Está pago até {until}. Se o pagador quiser continuar, convide de novo, a partir de {}.",
            "It is paid until {until}. If the payer wants to go on, invite them again from {}.",
            until.plus_days(1)
        ),
        (true, false) => tf!(
            "Estava pago até {until}. Encerre o acesso, ou convide de novo.",
            "It was paid until {until}. End their access, or invite them again."
        ),
    };
    says(cause, step)
}

fn replacement_stuck(item: &Item, why: &str) -> Advice {
    let cut_off = item
        .day
        .map(|day| day.plus_days(-1).at_hour(CUT_OFF_HOUR))
        .filter(|at| Some(*at) > item.position.now);
    let step = match cut_off {
        Some(at) => tf!(
            "Se persistir, cancele-a {AT_PROVIDER} até {at}.{why}",
            "If this lasts, cancel it at {PROVIDER} by {at}.{why}"
        ),
        None => tf!(
            "Cancele-a {AT_PROVIDER} agora, e veja se o pagador foi cobrado duas vezes.{why}",
            "Cancel it at {PROVIDER} now, and see whether the payer was charged twice.{why}"
        ),
    };
    says(
        t(
            "A autorização substituída ainda não foi cancelada",
            "The replaced authorization is not cancelled yet",
        ),
        step,
    )
}

pub fn withdrawn() -> Advice {
    says(
        t(
            "O débito foi cancelado no banco, e a autorização continua",
            "The debit was cancelled at the bank, and the authorization stands",
        ),
        t(
            "Pergunte ao pagador o motivo, e envie um Pix desta cobrança.",
            "Ask the payer why, and send a Pix for this invoice.",
        ),
    )
}

pub fn stranded() -> (&'static str, &'static str) {
    (
        t(
            "Ainda não estava paga quando a conta perdeu o Pix Automático",
            "It was open when the account lost Pix Automático",
        ),
        t(
            "Envie o link da própria cobrança. Pagá-la até as 22h da véspera cancela um débito ainda agendado. Dali até as 21h do dia, o link some: espere o banco.",
            "Send the charge's own link. Paying it by 22:00 on the eve cancels a debit that is still scheduled. From then until 21:00 on the day the link is withheld: wait for the bank.",
        ),
    )
}
