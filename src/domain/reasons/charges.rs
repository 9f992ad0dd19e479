use super::{
    ASK_SUPPORT, Deadline, FUNDS_NEXT_TIME, FUNDS_NOW, Group, OTHER_ACCOUNT, OTHER_BANK,
    OTHER_MEANS, Phrase, Reason, ends, passes,
};

const INVITE_AGAIN: Phrase = Phrase(
    "Sincronize; se a autorização não estiver ativa, envie um novo convite.",
    "Sync; if the authorization is not live, send a new invitation.",
);
const FIX_DOCUMENT: Phrase = Phrase(
    "Confira o CPF ou CNPJ; pode ser preciso um novo convite.",
    "Check the CPF or CNPJ; a new invitation may be needed.",
);
const RESCHEDULE: Phrase = Phrase(
    "Peça à PayMee que agende de novo, de 2 a 10 dias antes do vencimento.",
    "Ask PayMee to schedule it again, 2 to 10 days before it is due.",
);
const TELL_PROVIDER: Phrase =
    Phrase("Se acontecer de novo, avise a PayMee.", "If it happens again, tell PayMee.");
const WAIT: Phrase = Phrase(
    "Aguarde uma nova tentativa; se não vier, cobre por Pix.",
    "Wait for another attempt; if none comes, collect another way.",
);

pub const FAILED: &[Reason] = &[
    passes(
        "AM04 FAIL EXPR",
        Phrase("Saldo insuficiente", "Not enough funds"),
        FUNDS_NOW).after(Deadline::LastRetry, FUNDS_NEXT_TIME),
    passes(
        "SL02",
        Phrase("Limite do Pix Automático esgotado", "Pix Automático limit used up"),
        Phrase(
            "Peça ao pagador que aumente o limite no aplicativo do banco.",
            "Ask the payer to raise the limit in their bank's app.",
        ),
    ),
    ends(
        "AM02",
        Phrase("Acima do valor máximo do pagador", "Above the payer's ceiling"),
        Phrase(
            "Peça ao pagador que aumente o valor máximo no banco antes do próximo ciclo, ou reduza o valor. Para este ciclo, peça o reenvio à PayMee até 2 dias antes do vencimento, ou cobre por Pix.",
            "Ask the payer to raise their ceiling before the next cycle, or lower the amount. For this cycle, ask PayMee to resend it until 2 days before it is due, or collect another way.")).after(Deadline::Notice, Phrase(
        "Peça ao pagador que aumente o valor máximo no banco antes do próximo ciclo, ou reduza o valor.",
        "Ask the payer to raise their ceiling before the next cycle, or lower the amount.",
    )).within(&[Group::AboveCeiling]),
    ends(
        "AM09",
        Phrase("Valor diferente do fixo autorizado", "Not the fixed amount authorized"),
        Phrase(
            "Só o valor exato passa. Outro preço exige nova autorização.",
            "Only the exact amount goes through. Another price takes a new authorization.",
        ),
    ),
    ends("AC05", Phrase("Conta do pagador encerrada", "Payer's account closed"), OTHER_ACCOUNT),
    ends("AC01 AC03", Phrase("Conta inválida", "Invalid account"), OTHER_ACCOUNT),
    ends(
        "AG03",
        Phrase("A conta não aceita este débito", "The account does not take this debit"),
        OTHER_ACCOUNT,
    ),
    passes("AC06", Phrase("Conta do pagador bloqueada", "Payer's account blocked"), OTHER_MEANS),
    passes("AB09 AB10", Phrase("Falha no banco do pagador", "Fault at the payer's bank"), WAIT).after(Deadline::LastRetry, TELL_PROVIDER),
    passes(
        "GRER",
        Phrase("Erro sem causa informada", "Error with no stated cause"),
        TELL_PROVIDER,
    ),
    ends(
        "DENC",
        Phrase("Documento diferente do autorizado", "Document differs from the authorized one"),
        FIX_DOCUMENT,
    ),
    ends(
        "UDEI",
        Phrase("Documento do devedor incorreto", "Debtor's document is wrong"),
        FIX_DOCUMENT,
    ),
    ends(
        "DTED",
        Phrase("Vencimento fora do ciclo", "Due date outside the cycle"),
        Phrase(
            "Peça à PayMee um vencimento dentro do ciclo.", "Ask PayMee for a due date inside the cycle.")).after(Deadline::Notice, TELL_PROVIDER),
    ends(
        "FBRD",
        Phrase("O pedido chegou fora do prazo", "The request arrived out of time"),
        RESCHEDULE).after(Deadline::Notice, TELL_PROVIDER),
    ends(
        "FCD1",
        Phrase("Enviada mais de 10 dias antes", "Sent more than 10 days ahead"),
        RESCHEDULE).after(Deadline::Notice, TELL_PROVIDER),
    ends(
        "FCD2",
        Phrase("Enviada menos de 2 dias antes", "Sent less than 2 days ahead"),
        RESCHEDULE).after(Deadline::Notice, TELL_PROVIDER),
    ends(
        "DTNT",
        Phrase("Passaram os 7 dias para tentar de novo", "The 7 days for retries are over"),
        OTHER_MEANS,
    ),
    ends("QUNT", Phrase("As 3 novas tentativas se esgotaram", "All 3 retries are used"), OTHER_MEANS),
    ends(
        "IRNT",
        Phrase("A autorização não permite novas tentativas", "The authorization allows no retries"),
        OTHER_MEANS,
    ),
    ends(
        "MIDI",
        Phrase("O banco não achou a autorização", "The bank did not find the authorization"),
        INVITE_AGAIN,
    ),
    ends(
        "MSUC",
        Phrase("A autorização não está aprovada", "The authorization is not approved"),
        INVITE_AGAIN,
    ),
    ends(
        "MD01",
        Phrase("Autorização ausente ou revogada", "Authorization missing or revoked"),
        INVITE_AGAIN,
    ),
    ends(
        "NIEC",
        Phrase("Já há um agendamento para esta cobrança", "This invoice is already scheduled"),
        Phrase(
            "Não cobre de novo: aguarde o agendamento que já existe.",
            "Do not charge again: wait for the one already scheduled.",
        ),
    ).within(&[Group::MayBePaid]),
    ends(
        "NIPA",
        Phrase("Esta cobrança já foi paga", "This invoice was already paid"),
        Phrase(
            "Não cobre de novo: procure o pagamento no extrato.",
            "Do not charge again: look for the payment in your statement.",
        ),
    ).within(&[Group::MayBePaid]),
    ends(
        "NITX",
        Phrase("Nova tentativa sem débito original", "Retry with no original charge"),
        ASK_SUPPORT,
    ),
    ends(
        "CRNC",
        Phrase(
            "CNPJ do recebedor diferente do autorizado",
            "Receiver's CNPJ differs from the authorized one",
        ),
        ASK_SUPPORT,
    ),
    ends("DS27", Phrase("Banco fora do sistema Pix", "Bank is outside the Pix system"), OTHER_BANK),
    ends(
        "RC09",
        Phrase("Código do banco do pagador inválido", "Payer's bank code is invalid"),
        OTHER_BANK,
    ),
    ends(
        "AG12",
        Phrase("Pagador e recebedor no mesmo banco", "Payer and receiver share a bank"),
        OTHER_BANK,
    ),
];

pub const CANCELLED: &[Reason] = &[
    ends(
        "SLBD",
        Phrase("Cancelada pelo pagador", "Cancelled by the payer"),
        Phrase(
            "A autorização continua valendo. Pergunte ao pagador o motivo.",
            "The authorization still stands. Ask the payer why.",
        ),
    )
    .within(&[Group::Withdrawn]),
    ends(
        "SLCR",
        Phrase("Cancelada pela sua empresa", "Cancelled by your company"),
        Phrase("Nada a fazer.", "Nothing to do."),
    ),
    ends(
        "CCLD",
        Phrase("A autorização foi cancelada", "The authorization was cancelled"),
        Phrase("Veja o histórico da autorização.", "See the authorization's timeline."),
    ),
    ends(
        "ACCT",
        Phrase("Uma das contas foi encerrada", "One of the accounts was closed"),
        Phrase(
            "Descubra de quem é a conta e cobre por Pix.",
            "Find out whose account it is, and collect another way.",
        ),
    )
    .within(&[Group::Withdrawn]),
    ends(
        "BLCK",
        Phrase("Uma das contas está bloqueada", "One of the accounts is blocked"),
        Phrase(
            "Descubra de quem é a conta e cobre por Pix.",
            "Find out whose account it is, and collect another way.",
        ),
    )
    .within(&[Group::Withdrawn]),
    passes("FAIL", Phrase("Erro na liquidação", "Settlement went wrong"), WAIT)
        .after(Deadline::LastRetry, TELL_PROVIDER)
        .within(&[Group::Withdrawn]),
    passes("OTHR", Phrase("Cancelada por um dos bancos", "Cancelled by one of the banks"), WAIT)
        .after(Deadline::LastRetry, TELL_PROVIDER)
        .within(&[Group::Withdrawn]),
];
