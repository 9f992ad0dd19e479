//! What to tell the payer. In Portuguese whatever the panel's language, since payers are in Brazil.

use super::advice::chances;
use crate::{
    domain::{
        attention::{Cause, Item},
        charges::ChargeState,
        invitations::payer_link::first_name,
        language::Language,
        reasons::{self, Context},
    },
    ui::i18n::*,
};

/// `None` where the payer has nothing to do or to know, or staff must first find out what is true.
pub fn message(item: &Item, merchant: Option<&str>, link: Option<String>) -> Option<String> {
    let plan = item
        .plan_title
        .as_ref()
        .map_or("sua recorrência".to_owned(), |title| format!("o plano {title}"));
    let body = about_a_debt(item, &plan)
        .or_else(|| about_money(item, &plan))
        .or_else(|| about_an_invitation(item, &plan, link.filter(|_| item.position.link_works)))?;
    let greeting = item
        .payer_name
        .as_deref()
        .map_or("Olá!".to_owned(), |name| format!("Olá, {}!", first_name(name)));
    Some(format!(
        "{greeting} {body}{}",
        merchant.map(|name| format!("\n\n{name}")).unwrap_or_default()
    ))
}

fn about_a_debt(item: &Item, plan: &str) -> Option<String> {
    let (amount, day, position) = (or_dash(item.at_stake), or_dash(item.day), &item.position);
    let reason =
        item.reason_code.as_deref().and_then(|code| reasons::find(Context::ChargeFailed, code));
    let may_be_paid = reason.is_some_and(|reason| reason.rules_out_collecting(chances(item)));
    if !position.movements.is_empty() || position.part_payment.is_some() {
        return None;
    }
    let has_several = item.is_about_debts() && position.debts.len() > 1;
    let what = match item.cause {
        _ if has_several && !may_be_paid => {
            let each = position
                .debts
                .iter()
                .rev()
                .map(|debt| format!("{} com vencimento em {}", or_dash(debt.amount), debt.due));
            format!(
                "Há {amount} a pagar no seu Pix Automático: {}.",
                each.collect::<Vec<String>>().join("; ")
            )
        }
        Cause::Failed if !may_be_paid => {
            let why = reason
                .map(|reason| format!(" (motivo: {})", reason.meaning.say(Language::Portuguese)));
            format!(
                "O Pix Automático de {amount}, com vencimento em {day}, não foi pago{}.",
                why.unwrap_or_default()
            )
        }
        Cause::Overdue => {
            format!("A cobrança de {amount}, com vencimento em {day}, está em atraso.")
        }
        Cause::Withdrawn => format!(
            "O Pix Automático de {amount}, com vencimento em {day}, foi cancelado no seu banco."
        ),
        Cause::Stranded => format!(
            "O pagamento de {amount}, com vencimento em {day}, pode não ser debitado por Pix Automático."
        ),
        Cause::Unregistered | Cause::Missed if position.first_payment.is_none() => {
            format!("O Pix Automático de {day} não foi agendado.")
        }
        Cause::Ceiling => {
            format!(
                "Seu banco recusou o Pix Automático de {amount}, com vencimento em {day}, porque ele passa do valor máximo que você definiu."
            )
        }
        _ => return None,
    };
    let request = match item.cause {
        Cause::Ceiling => format!(
            "Para manter {plan}, aumente esse valor na área de Pix Automático do aplicativo do banco."
        ),
        _ => format!("Podemos combinar outra forma de pagamento para manter {plan}?"),
    };
    let link =
        item.payment_link.as_ref().filter(|_| item.cause != Cause::Unregistered && !has_several);
    Some(format!(
        "{what} {request}{}",
        link.map(|link| format!(" Se preferir, pague por aqui: {link}")).unwrap_or_default()
    ))
}

fn about_money(item: &Item, plan: &str) -> Option<String> {
    let (amount, day) = (or_dash(item.at_stake), or_dash(item.day));
    let is_paid = item
        .position
        .charge
        .as_ref()
        .is_some_and(|charge| charge.standing.state == ChargeState::Paid);
    Some(match item.cause {
        Cause::Unmatched => format!(
            "Recebemos seu pagamento de {amount} em {day}. Pode nos confirmar a que ele se refere?"
        ),
        Cause::PaidInVain if item.needs_new_invitation() => format!(
            "Recebemos seu pagamento de {amount}, mas o banco não confirmou o Pix Automático para {plan}. Prefere a devolução, ou autorizar de novo?"
        ),
        Cause::NotSkipped => format!(
            "O Pix Automático de {amount}, com vencimento em {day}, não deveria ser debitado. Vamos devolver o valor."
        ),
        Cause::PriceDiffers => {
            format!(
                "O Pix Automático com vencimento em {day} saiu com uma diferença de {amount}. Já estamos verificando."
            )
        }
        Cause::PaidTwice if is_paid => format!(
            "O Pix Automático com vencimento em {day} foi cobrado duas vezes. Já estamos cuidando da devolução de {amount}."
        ),
        _ => return None,
    })
}

fn about_an_invitation(item: &Item, plan: &str, link: Option<String>) -> Option<String> {
    let what = match item.cause {
        Cause::Expired => format!("O convite para pagar {plan} por Pix Automático expirou."),
        Cause::Refused if !can().tells_expiry => {
            format!("A autorização para pagar {plan} por Pix Automático não foi concluída.")
        }
        Cause::Refused => format!(
            "A autorização para pagar {plan} por Pix Automático foi recusada. Se foi engano, é só refazer."
        ),
        Cause::NotCreated | Cause::CodeLost => {
            format!("Você já pode pagar {plan} por Pix Automático.")
        }
        Cause::Cancelled if item.needs_new_invitation() => format!(
            "O Pix Automático para {plan} foi cancelado. O que você já pagou cobre o período até {}.",
            item.position.paid_until?
        ),
        _ => return None,
    };
    let invite = link.map_or("Podemos enviar um novo convite?".to_owned(), |link| {
        format!("Para autorizar, use este link: {link}")
    });
    Some(format!("{what} {invite}"))
}
