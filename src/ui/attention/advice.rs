//! For each cause: what happened, what to do next, and what to tell the payer.

use crate::{
    domain::{
        attention::{Cause, Item},
        billing::last_billing_day,
        charge::CUT_OFF_HOUR,
        language::Language,
        payer_link::first_name,
        reasons::{self, Context},
    },
    ui::{
        components::{advice, meaning},
        words::*,
    },
};

/// The cause in words, and the next step.
pub fn explain(item: &Item) -> (String, String) {
    let coded = |context: Context| {
        item.reason_code.as_deref().map(|code| {
            (format!("{} ({code})", meaning(context, code)), advice(context, code).to_owned())
        })
    };
    let why =
        item.problem.as_ref().map(|problem| format!(" {}", problem.tell())).unwrap_or_default();
    let (cause, step) = match item.cause {
        Cause::Failed | Cause::Ceiling => match coded(Context::ChargeFailed) {
            Some((cause, step)) if item.cause == Cause::Ceiling => return (cause, step),
            Some((cause, step)) => {
                return (
                    cause,
                    tf!(
                        "Cobre este ciclo de outra forma. {step}",
                        "Collect this cycle another way. {step}"
                    ),
                );
            }
            None => (
                t(
                    "A cobrança falhou, sem motivo informado",
                    "The charge failed, with no reason given",
                ),
                t("Cobre este ciclo de outra forma.", "Collect this cycle another way."),
            ),
        },
        Cause::Refused if !can().tells_expiry => (
            t(
                "O QR Code expirou, ou o banco recusou a autorização",
                "The QR code expired, or the bank refused the authorization",
            ),
            t(
                "Reenvie o link, ou faça um novo convite.",
                "Send the link again, or make a new invitation.",
            ),
        ),
        Cause::PaidInVain => (
            t(
                "A adesão foi paga, mas a autorização foi recusada",
                "The first payment came, but the authorization was refused",
            ),
            t(
                "Estorne a adesão, ou combine com o pagador um novo convite.",
                "Refund it, or agree a new invitation with the payer.",
            ),
        ),
        Cause::Stranded => stranded(),
        Cause::Withdrawn => (
            t(
                "O débito foi cancelado no banco, e a autorização continua",
                "The debit was cancelled at the bank, and the authorization stands",
            ),
            t(
                "Pergunte ao pagador o motivo, e cobre este ciclo de outra forma.",
                "Ask the payer why, and collect this cycle another way.",
            ),
        ),
        Cause::Unadopted => (
            t(
                "O ciclo está perto, sem cobrança, e o painel não cobra esta autorização",
                "A cycle is near with no charge, and the panel does not bill this authorization",
            ),
            t(
                "Se nenhum outro sistema a cobra, um administrador pode adotá-la.",
                "If no other system bills it, an administrator can adopt it.",
            ),
        ),
        Cause::Missed => {
            let cause = t(
                "O prazo para criar a cobrança deste ciclo passou",
                "The window for this cycle's charge has closed",
            );
            let step = tf!(
                "Cobre este ciclo de outra forma.{why}",
                "Collect this cycle another way.{why}"
            );
            return (cause.into(), step);
        }
        Cause::BillStuck => {
            let last = or_dash(item.day.map(last_billing_day));
            let cause = t(
                "O painel não conseguiu criar a cobrança deste ciclo",
                "The panel could not create this cycle's charge",
            );
            let step = tf!(
                "Ele tenta de novo até {last}.{why} Se a causa estiver no plano, corrija-o e sincronize.",
                "It keeps trying until {last}.{why} If the cause is in the plan, correct it and sync."
            );
            return (cause.into(), step);
        }
        Cause::Refused => match coded(Context::AuthorizationRefused) {
            Some(explained) => return explained,
            None => (
                t("O pagador recusou o convite", "The payer refused the invitation"),
                t("Pergunte o motivo antes de convidar de novo.", "Ask why before inviting again."),
            ),
        },
        Cause::Unconfirmed => {
            let asked = item.intent.clone().map(|intent| Deed::of(intent).did).unwrap_or_default();
            let step = t(
                "O painel está conferindo. Não repita o pedido por fora.",
                "The panel is checking. Do not repeat the request elsewhere.",
            );
            return (
                tf!(
                    "Sem resposta {OF_PROVIDER}: alguém {asked}",
                    "No answer from {PROVIDER}: someone {asked}"
                ),
                step.into(),
            );
        }
        Cause::PriceDiffers if !can().cancels_charges => (
            t("A cobrança tem outro valor", "The charge has another amount"),
            t(
                "Confira o valor do plano, e acerte a diferença com o pagador.",
                "Check the plan's price, and settle the difference with the payer.",
            ),
        ),
        Cause::PriceDiffers => {
            let cut_off = or_dash(item.day.map(|day| day.plus_days(-1).at_hour(CUT_OFF_HOUR)));
            let step = tf!(
                "Cancele até {cut_off}, ou acerte a diferença depois.",
                "Cancel it by {cut_off}, or settle the difference afterwards."
            );
            return (
                tp!("{PROVIDER} agendou outro valor", "{PROVIDER} scheduled another amount").into(),
                step,
            );
        }
        Cause::Expired => (
            t("O convite expirou sem resposta", "The invitation expired unanswered"),
            t(
                "Reenvie o link, ou faça um novo convite.",
                "Send the link again, or make a new invitation.",
            ),
        ),
        Cause::NotCreated => (
            tp!("O convite não chegou {TO_PROVIDER}", "The invitation never reached {PROVIDER}"),
            t(
                "Envie o link: por ele o pagador gera o QR Code.",
                "Send the link: with it the payer gets a QR code.",
            ),
        ),
        Cause::CodeLost => (
            t("O QR Code do convite se perdeu", "The invitation's QR code was lost"),
            t(
                "Envie o link: por ele o pagador gera outro.",
                "Send the link: with it the payer gets another.",
            ),
        ),
        Cause::Unlinked => (
            t(
                "O convite não foi ligado a uma autorização",
                "The invitation is not tied to an authorization",
            ),
            t(
                "Abra o convite e diga qual é a dele.",
                "Open the invitation, and say which is its own.",
            ),
        ),
        Cause::OneOffInDoubt => (
            tp!(
                "{PROVIDER} não confirmou o valor avulso",
                "{PROVIDER} did not confirm the one-off amount"
            ),
            t("Defina-o de novo.", "Set it again."),
        ),
        Cause::PaidTwice => (
            t("Um ciclo foi cobrado duas vezes", "A cycle was charged twice"),
            t(
                "Confira o extrato e estorne um dos pagamentos.",
                "Check your statement, and refund one of the payments.",
            ),
        ),
        Cause::Unregistered => (
            t(
                "Nenhuma cobrança agendada a dois dias do vencimento",
                "No charge scheduled two days before it is due",
            ),
            tp!(
                "Pergunte {TO_PROVIDER}. Passado o prazo, cobre de outra forma.",
                "Ask {PROVIDER}. Once it is too late, collect another way.",
            ),
        ),
        Cause::Duplicate => (
            t(
                "O pagador tem duas autorizações ativas neste plano",
                "The payer has two active authorizations on this plan",
            ),
            t("Se não for de propósito, cancele uma.", "Unless that is meant, cancel one."),
        ),
        Cause::PriceChangeStuck => (
            t("Um novo valor agendado não foi aplicado", "A scheduled price was not applied"),
            t("Abra o plano para ver a causa e decidir.", "Open the plan to see why, and decide."),
        ),
        Cause::HandoverStuck => (
            t(
                "A autorização substituída ainda não foi cancelada",
                "The replaced authorization is not cancelled yet",
            ),
            tp!(
                "Se persistir, cancele-a {AT_PROVIDER} antes da véspera.",
                "If this lasts, cancel it at {PROVIDER} before the eve.",
            ),
        ),
    };
    (cause.into(), step.into())
}

pub fn stranded() -> (&'static str, &'static str) {
    (
        t(
            "Estava em aberto quando a conta perdeu o Pix Automático",
            "It was open when the account lost Pix Automático",
        ),
        t(
            "Envie o link da própria cobrança. Pagá-la até as 22h da véspera cancela um débito ainda agendado. Dali até as 21h do dia, o link some: espere o banco.",
            "Send the charge's own link. Paying it by 22:00 on the eve cancels a debit that is still scheduled. From then until 21:00 on the day the link is withheld: wait for the bank.",
        ),
    )
}

/// In Portuguese whatever the panel's language, since payers are in Brazil. `None` where the
/// payer has nothing to do or to know.
pub fn message(item: &Item, merchant: Option<&str>, link: Option<String>) -> Option<String> {
    let (amount, day) = (or_dash(item.at_stake), or_dash(item.day));
    let plan = item
        .plan_title
        .as_ref()
        .map_or("sua assinatura".to_owned(), |title| format!("o plano {title}"));
    let invite = link.map_or("Podemos enviar um novo convite?".to_owned(), |link| {
        format!("Para autorizar, use este link: {link}")
    });
    let body = match item.cause {
        Cause::Failed => {
            let reason = item
                .reason_code
                .as_deref()
                .and_then(|code| reasons::find(Context::ChargeFailed, code));
            let why = reason
                .map(|reason| format!(" (motivo: {})", reason.meaning.say(Language::Portuguese)))
                .unwrap_or_default();
            format!(
                "O Pix Automático de {amount}, com vencimento em {day}, não foi pago{why}. Podemos combinar outra forma de pagamento para manter {plan}?"
            )
        }
        Cause::Ceiling => format!(
            "Seu banco recusou o Pix Automático de {amount}, com vencimento em {day}, porque ele passa do valor máximo que você definiu. Para manter {plan}, aumente esse valor na área de Pix Automático do aplicativo do banco."
        ),
        Cause::Expired => {
            format!("O convite para pagar {plan} por Pix Automático expirou. {invite}")
        }
        Cause::Refused if !can().tells_expiry => {
            format!(
                "A autorização para pagar {plan} por Pix Automático não foi concluída. {invite}"
            )
        }
        Cause::PaidInVain => format!(
            "Recebemos seu pagamento de {amount}, mas o banco não confirmou o Pix Automático para {plan}. Prefere a devolução, ou autorizar de novo?"
        ),
        Cause::Withdrawn => format!(
            "O Pix Automático de {amount}, com vencimento em {day}, foi cancelado no seu banco. Podemos combinar outra forma de pagamento para manter {plan}?"
        ),
        Cause::Stranded => format!(
            "O pagamento de {amount}, com vencimento em {day}, pode não ser debitado por Pix Automático. Podemos combinar outra forma de pagamento para manter {plan}?"
        ),
        Cause::Refused => format!(
            "A autorização para pagar {plan} por Pix Automático foi recusada. Se foi engano, é só refazer. {invite}"
        ),
        Cause::NotCreated | Cause::CodeLost => {
            format!("Você já pode pagar {plan} por Pix Automático. {invite}")
        }
        Cause::Unregistered | Cause::Missed => format!(
            "O Pix Automático de {day} não foi agendado. Podemos combinar outra forma de pagamento para manter {plan}?"
        ),
        Cause::PriceDiffers => format!(
            "O Pix Automático com vencimento em {day} saiu com uma diferença de {amount}. Já estamos verificando."
        ),
        Cause::PaidTwice => format!(
            "O Pix Automático com vencimento em {day} foi cobrado duas vezes. Já estamos cuidando da devolução de {amount}."
        ),
        _ => return None,
    };
    let greeting = item
        .payer_name
        .as_deref()
        .map_or("Olá!".to_owned(), |name| format!("Olá, {}!", first_name(name)));
    let is_to_pay =
        matches!(item.cause, Cause::Failed | Cause::Ceiling | Cause::Stranded | Cause::Withdrawn);
    let pay_here = item
        .payment_link
        .as_ref()
        .filter(|_| is_to_pay)
        .map(|link| format!(" Se preferir, pague por aqui: {link}"))
        .unwrap_or_default();
    Some(format!(
        "{greeting} {body}{pay_here}{}",
        merchant.map(|name| format!("\n\n{name}")).unwrap_or_default()
    ))
}
