//! The advice for money that came or went and that the charges alone would not show.

use super::advice::{Advice, says};
use crate::{
    domain::{
        attention::{Cause, Item},
        charges::{Charge, ChargeState},
        money::Money,
    },
    ui::i18n::*,
};

pub fn unmatched(item: &Item) -> Advice {
    let cause = t(
        "Este pagador fez um pagamento que não é de nenhuma cobrança",
        "This payer made a payment that fits no invoice",
    );
    let debts = &item.position.debts;
    let likeliest = debts
        .iter()
        .find(|debt| Some(debt.charge_id) == item.charge_id)
        .or(debts.first())
        .map(|debt| (debt.due, debt.amount));
    let awaited = item
        .position
        .charge
        .as_ref()
        .filter(|_| item.position.debit_may_run)
        .map(|charge| (charge.standing.due, charge.standing.amount));
    let Some((due, owed)) = awaited.or(likeliest) else {
        return says(
            cause,
            t(
                "Descubra a que se refere. Se ele pagou duas vezes, ou por engano, devolva pelo provedor.",
                "Find out what it was for. If they paid twice, or by mistake, return it at the provider.",
            ),
        );
    };
    let amount = or_dash(owed);
    let step = match owed <= item.at_stake {
        _ if item.position.debit_may_run => tf!(
            "A cobrança de {due}, de {amount}, ainda pode ser debitada pelo banco, e isso não pode ser cancelado. Espere o resultado: se ela for paga, devolva este pagamento; se falhar, diga aqui se ele foi para ela.",
            "The invoice of {due}, for {amount}, may yet be debited by the bank, and that cannot be cancelled. Wait for its result: if it is paid, return this payment; if it fails, say here whether this was for it."
        ),
        true => tf!(
            "A cobrança de {due}, de {amount}, ainda não foi paga. Diga a que o pagamento se refere.",
            "The invoice of {due}, for {amount}, is unpaid. Say what the payment was for."
        ),
        false => tf!(
            "O valor não basta para a cobrança de {due}, de {amount}, que ainda não foi paga. Diga se ele foi uma parte dela.",
            "It does not cover the unpaid invoice of {due}, for {amount}. Say whether it was a part of that."
        ),
    };
    let hold = t(
        " Com esta pendência aberta, o painel não pede mais tentativas.",
        " While this item is open, the panel asks for no more retries.",
    );
    says(cause, step + if can().bills_cycles { "" } else { hold })
}

pub fn overpaid() -> Advice {
    says(
        t(
            "O pagador pagou mais do que devia, e tem crédito",
            "The payer paid more than they owed, and has credit",
        ),
        t(
            "Na página do pagador, use-o em uma cobrança em atraso, ou devolva-o. Ele não reduz o próximo débito. Se era multa ou juros, encerre esta pendência, e ele deixa de ser crédito.",
            "On the payer's page, apply it to an overdue invoice, or give it back. It does not lower the next debit. If it was a fine or interest, close this item, and it is no longer credit.",
        ),
    )
}

pub fn asks_if_owed() -> &'static str {
    t(
        "Ao encerrar, diga se o pagador ainda deve este valor.",
        "As you close this, say whether the payer still owes the amount.",
    )
}

pub fn others(item: &Item) -> Advice {
    let cause = match item.cause {
        Cause::OtherPayments => t(
            "Entraram na conta pagamentos que não são de nenhuma cobrança",
            "The account received payments that fit no invoice",
        ),
        _ => t(
            "Saíram da conta estornos que não são de nenhuma cobrança",
            "The account made refunds that fit no invoice",
        ),
    };
    says(
        cause,
        t(
            "Se são outras vendas da empresa, é só encerrar.",
            "If they are the company's other sales, just close this.",
        ),
    )
}

pub fn refund(cause: Cause) -> Advice {
    match cause {
        Cause::Reversed => says(
            tp!(
                "{PROVIDER} decidiu devolver este dinheiro ao pagador",
                "{PROVIDER} has decided to send this money back to the payer"
            ),
            tf!("Pergunte {TO_PROVIDER} o motivo. {}", "Ask {PROVIDER} why. {}", asks_if_owed()),
        ),
        Cause::RefundedElsewhere => says(
            t(
                "Este dinheiro foi estornado fora do painel",
                "This money was refunded outside the panel",
            ),
            asks_if_owed(),
        ),
        Cause::RefundHeld => says(
            t(
                "Um estorno aguarda aprovação, e o dinheiro ainda não voltou",
                "A refund awaits approval, and the money has not gone back",
            ),
            tp!(
                "Alguém precisa aprová-lo {AT_PROVIDER}, no site ou no aplicativo.",
                "Someone must approve it at {PROVIDER}, on its site or in its app."
            ),
        ),
        Cause::RefundFailed => says(
            t(
                "Um estorno não foi concluído, e o dinheiro não voltou",
                "A refund failed, and the money did not go back",
            ),
            t("Se ele ainda é devido, estorne de novo.", "If it is still owed, refund again."),
        ),
        _ => says(
            t(
                "Não se sabe se este dinheiro voltou ao pagador",
                "It is not known whether this money went back to the payer",
            ),
            tp!(
                "Confira a venda {AT_PROVIDER} antes de estornar de novo.",
                "Check the sale at {PROVIDER} before refunding again."
            ),
        ),
    }
}

pub fn split_lost(code: &str) -> Advice {
    let why = match code {
        "WALLET_UNABLE_TO_RECEIVE" => {
            t("a carteira não pode receber", "the wallet cannot receive it")
        }
        "BLOCKED_BY_VALUE_DIVERGENCE" | "VALUE_DIVERGENCE_BLOCK" => {
            t("ele passa do valor líquido", "it exceeds the net amount")
        }
        "PAYMENT_RECEIVED_IN_CASH" => {
            t("a cobrança teve baixa manual", "the invoice was received in cash")
        }
        "PAYMENT_OVERDUE" => t("a cobrança foi paga com atraso", "the invoice was paid late"),
        _ => code,
    };
    says(
        tf!(
            "O repasse (split) desta cobrança não foi feito: {why}",
            "This invoice's split was not made: {why}"
        ),
        tp!(
            "Confira-o {AT_PROVIDER}. Se foi cancelado, acerte a parte com quem a receberia, e veja o repasse do plano.",
            "Check it at {PROVIDER}. If it was cancelled, settle the share with whoever was to get it, and review the plan's split.",
        ),
    )
}

pub fn price_differs(item: &Item) -> Advice {
    let cause = t("A cobrança tem outro valor", "The invoice has another amount");
    let Some(Charge { standing, expected, .. }) = &item.position.charge else {
        return says(cause, "");
    };
    let can_cancel = can().cancels_charges
        && item.position.now.is_some_and(|now| standing.can_be_cancelled(now));
    let (difference, is_over) = (item.at_stake.unwrap_or(Money::ZERO), standing.amount > *expected);
    let step = match (standing.state == ChargeState::Paid, is_over) {
        _ if can_cancel => tf!(
            "Cancele até {}, ou acerte a diferença depois.",
            "Cancel it by {}, or settle the difference afterwards.",
            standing.cut_off()
        ),
        (true, true) => tf!(
            "O pagador pagou {difference} a mais. Estorne a diferença.",
            "The payer paid {difference} too much. Refund the difference."
        ),
        (false, true) => tf!(
            "Depois de paga, estorne os {difference} a mais.",
            "Once it is paid, refund the extra {difference}."
        ),
        (_, false) => tf!(
            "Ela tem {difference} a menos. Se quiser cobrar a diferença, faça uma cobrança avulsa. Depois, encerre a pendência.",
            "It is {difference} short. Collect the difference separately, or let it go."
        ),
    };
    says(cause, step)
}

pub fn paid_twice(item: &Item) -> Advice {
    match item.position.charge.as_ref().is_some_and(|charge| charge.standing.state.is_upcoming()) {
        true => says(
            t("Um ciclo será cobrado duas vezes", "A cycle will be charged twice"),
            t(
                "Não dá mais para cancelar. Se as duas forem pagas, estorne esta.",
                "It is too late to cancel. If both are paid, refund this one.",
            ),
        ),
        false => says(
            t("Um ciclo foi cobrado duas vezes", "A cycle was charged twice"),
            t(
                "Confira o extrato e estorne um dos pagamentos.",
                "Check your statement, and refund one of the payments.",
            ),
        ),
    }
}
