//! Reasons that Asaas spells out in words, in place of Banco Central's codes.

use crate::domain::{
    language::Phrase,
    reasons::{
        Deadline, FUNDS_NEXT_TIME, FUNDS_NOW, Group, NO_FUNDS_BY_EVENING, OTHER_ACCOUNT,
        OTHER_MEANS, Reason, ends, passes,
    },
};

const FIX_DOCUMENT: Phrase = Phrase(
    "Confira o CPF ou CNPJ; pode ser preciso um novo convite.",
    "Check the CPF or CNPJ; a new invitation may be needed.",
);
const ASK_SUPPORT: Phrase = Phrase(
    "Abra um chamado no provedor com este código.",
    "Open a ticket with the provider, quoting this code.",
);
const NOTHING: Phrase = Phrase("Nada a fazer.", "Nothing to do.");

pub const CHARGES: &[Reason] = &[
    passes(
        NO_FUNDS_BY_EVENING,
        Phrase("Sem saldo ou limite", "No funds, or no limit left"),
        FUNDS_NOW,
    )
    .after(Deadline::LastRetry, FUNDS_NEXT_TIME),
    ends(
        "MAXIMUM_AMOUNT_EXCEEDED",
        Phrase("Acima do teto do pagador", "Above the payer's ceiling"),
        Phrase(
            "Peça ao pagador que aumente o valor máximo no banco antes do próximo ciclo, ou reduza o valor.",
            "Ask the payer to raise their ceiling before the next cycle, or lower the amount.",
        ),
    ).within(&[Group::AboveCeiling]),
    ends(
        "AMOUNT_MISMATCH",
        Phrase("Valor diferente do fixo autorizado", "Not the fixed amount authorized"),
        Phrase("Só o valor exato passa.", "Only the exact amount goes through."),
    ),
    ends(
        "ACCOUNT_CLOSED",
        Phrase("Conta do pagador encerrada", "Payer's account closed"),
        OTHER_ACCOUNT,
    ),
    ends(
        "ACCOUNT_BLOCKED",
        Phrase("Conta do pagador bloqueada", "Payer's account blocked"),
        OTHER_MEANS,
    ),
    ends(
        "PAYER_CPF_CNPJ_MISMATCH INVALID_CUSTOMER_CPF_CNPJ INCORRECT_CUSTOMER_CPF_CNPJ",
        Phrase("O documento do pagador não confere", "The payer's document does not match"),
        FIX_DOCUMENT,
    ),
    ends(
        "RECEIVER_CPF_CNPJ_MISMATCH",
        Phrase("O documento do recebedor não confere", "The receiver's document does not match"),
        ASK_SUPPORT,
    ),
    ends(
        "DUE_DATE_MISMATCH",
        Phrase("Vencimento fora do ciclo", "Due date outside the cycle"),
        ASK_SUPPORT,
    ),
    ends(
        "EXTERNAL_INSTITUTION_ERROR",
        Phrase("Falha no banco do pagador", "Fault at the payer's bank"),
        ASK_SUPPORT,
    ),
    ends(
        "PARTICIPANT_NOT_REGISTERED PARTICIPANT_ISPB_INVALID",
        Phrase("Banco fora do sistema Pix", "Bank is outside the Pix system"),
        OTHER_ACCOUNT,
    ),
    ends(
        "SAME_INSTITUTION_ERROR",
        Phrase("Pagador e recebedor no mesmo banco", "Payer and receiver share a bank"),
        OTHER_ACCOUNT,
    ),
    ends(
        "RECEIVED_TOO_EARLY RECEIVED_TOO_LATE",
        Phrase(
            "O pedido chegou ao banco fora do prazo",
            "The request reached the bank out of time",
        ),
        ASK_SUPPORT,
    ),
    ends(
        "RECURRING_PAYMENT_NOT_CONFIRMED PAYMENT_INSTRUCTION_WITHOUT_AUTHORIZATION INVALID_RECURRING_PAYMENT_ID",
        Phrase("O banco não tem uma autorização válida", "The bank has no valid authorization"),
        Phrase("Envie um novo convite.", "Send a new invitation."),
    ),
    ends(
        "POST_DUE_DATE_ATTEMPT_NOT_ALLOWED OUT_OF_TIME_FRAME_FOR_RETRY EXCEEDED_MAXIMUM_RETRY_ATTEMPTS",
        Phrase("Nova tentativa fora das regras", "A retry outside the rules"),
        OTHER_MEANS,
    ),
    ends(
        "PAYMENT_ALREADY_SCHEDULED PAYMENT_ALREADY_DONE",
        Phrase(
            "O banco já agendou ou pagou esta cobrança",
            "The bank has already scheduled or paid this charge",
        ),
        Phrase(
            "Antes de cobrar de novo, procure o pagamento no extrato.",
            "Before charging again, look for the payment in your statement.",
        ),
    ).within(&[Group::MayBePaid]),
    ends(
        "OTHER ERROR",
        Phrase("Erro sem causa informada", "Error with no stated cause"),
        ASK_SUPPORT,
    ),
];

pub const CANCELLATIONS: &[Reason] = &[
    ends(
        "REQUESTED_BY_PAYER_USER",
        Phrase("Cancelada pelo pagador", "Cancelled by the payer"),
        Phrase("Pergunte ao pagador o motivo.", "Ask the payer why."),
    )
    .within(&[Group::Requested]),
    ends(
        "REQUESTED_BY_RECEIVER_USER",
        Phrase("Cancelada pela sua empresa", "Cancelled by your company"),
        NOTHING,
    )
    .within(&[Group::Requested, Group::NotByPayer]),
    ends(
        "REQUESTED_BY_COURT_ORDER",
        Phrase("Cancelada por ordem judicial", "Cancelled by court order"),
        Phrase(
            "Analise o caso antes de qualquer novo convite.",
            "Review the case before any new invitation.",
        ),
    )
    .within(&[Group::Requested, Group::NoNewInvitation]),
    ends(
        "CONFIRMATION_ERROR",
        Phrase("Erro na confirmação", "Its confirmation went wrong"),
        Phrase("Envie um novo convite.", "Send a new invitation."),
    ),
    ends("OTHER", Phrase("Sem causa informada", "No stated cause"), ASK_SUPPORT)
        .within(&[Group::Unexplained]),
];
