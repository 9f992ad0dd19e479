use super::{ASK_SUPPORT, Group, OTHER_ACCOUNT, OTHER_BANK, OTHER_MEANS, Phrase, Reason, ends};

const CHECK_DETAILS: Phrase = Phrase(
    "Confira os dados com o pagador e envie um novo convite.",
    "Check the details with the payer and send a new invitation.",
);
const SYNC_FIRST: Phrase = Phrase(
    "Sincronize e veja a situação antes de agir de novo.",
    "Sync and look at its state before acting again.",
);
const NEW_INVITATION: Phrase = Phrase("Envie um novo convite.", "Send a new invitation.");
const CLOSE: Phrase =
    Phrase("Encerre o cadastro e não envie lembretes.", "Close the account and send no reminders.");

pub const REFUSED: &[Reason] = &[
    ends(
        "AP13",
        Phrase("O pagador não reconheceu a empresa", "The payer did not recognise the company"),
        Phrase(
            "Diga ao pagador que nome o banco mostra e convide de novo.",
            "Tell the payer which name their bank shows, and invite again.",
        ),
    ),
    ends(
        "AP14",
        Phrase("O pagador não quer Pix Automático", "The payer does not want Pix Automático"),
        OTHER_MEANS,
    ),
    ends(
        "AP15",
        Phrase(
            "O banco não oferece o serviço a empresas",
            "The bank does not offer this to companies",
        ),
        Phrase(
            "Sugira outro banco ou outra forma de pagamento.",
            "Suggest another bank or another way to pay.",
        ),
    ),
    ends(
        "AC01",
        Phrase("Conta não encontrada ou de outra pessoa", "Account not found, or someone else's"),
        CHECK_DETAILS,
    ),
    ends("AC04", Phrase("Conta encerrada", "Account closed"), CHECK_DETAILS),
    ends("AC06", Phrase("Conta bloqueada", "Account blocked"), CHECK_DETAILS),
    ends(
        "AP02",
        Phrase("O documento do pagador não confere", "The payer's document does not match"),
        CHECK_DETAILS,
    ),
    ends("AP03", Phrase("Agência não encontrada", "Branch not found"), CHECK_DETAILS),
    ends(
        "AP07",
        Phrase(
            "Aceita depois de expirar ou ser cancelada",
            "Accepted after it expired or was cancelled",
        ),
        NEW_INVITATION,
    ),
    ends(
        "AP08",
        Phrase("Primeiro pagamento não localizado", "First payment not found"),
        Phrase(
            "Veja se o dinheiro entrou antes de enviar um novo convite.",
            "See whether the money arrived before sending a new invitation.",
        ),
    ),
    ends("AM05", Phrase("Pedido repetido", "Repeated request"), SYNC_FIRST),
    ends(
        "AP01 AP05",
        Phrase("Situação incoerente entre os bancos", "The banks disagree on its state"),
        SYNC_FIRST,
    ),
    ends("AP04", Phrase("idRec inválido", "Invalid idRec"), SYNC_FIRST),
    ends(
        "AP06",
        Phrase("O documento do recebedor não confere", "The receiver's document does not match"),
        ASK_SUPPORT,
    ),
    ends(
        "AP11 RC09",
        Phrase("Código do banco do pagador incorreto", "Payer's bank code is wrong"),
        ASK_SUPPORT,
    ),
    ends(
        "AP12 RC10",
        Phrase("Código do banco do recebedor incorreto", "Receiver's bank code is wrong"),
        ASK_SUPPORT,
    ),
    ends("CH16", Phrase("Pedido mal preenchido", "Malformed request"), ASK_SUPPORT),
    ends("DS27", Phrase("Banco fora do sistema Pix", "Bank is outside the Pix system"), OTHER_BANK),
    ends(
        "AG12",
        Phrase("Pagador e recebedor no mesmo banco", "Payer and receiver share a bank"),
        OTHER_BANK,
    ),
];

pub const CANCELLED: &[Reason] = &[
    ends(
        "SLDB",
        Phrase("Cancelada pelo pagador", "Cancelled by the payer"),
        Phrase("Pergunte ao pagador o motivo.", "Ask the payer why."),
    ),
    ends(
        "SLCR",
        Phrase("Cancelada pela sua empresa", "Cancelled by your company"),
        Phrase("Nada a fazer.", "Nothing to do."),
    )
    .within(&[Group::NotByPayer]),
    ends("ACCL", Phrase("Conta encerrada", "Account closed"), OTHER_ACCOUNT),
    ends("CPCL", Phrase("Empresa encerrada", "Company wound up"), CLOSE)
        .within(&[Group::NoNewInvitation]),
    ends("DCSD", Phrase("Falecimento do titular", "The account holder has died"), CLOSE)
        .within(&[Group::NoNewInvitation]),
    ends(
        "FRUD",
        Phrase("Suspeita de fraude", "Suspected fraud"),
        Phrase(
            "Analise o caso antes de qualquer novo convite.",
            "Review the case before any new invitation.",
        ),
    )
    .within(&[Group::NoNewInvitation]),
    ends("ERSL", Phrase("O pedido tinha um erro", "The request had an error"), NEW_INVITATION),
    ends("NRES", Phrase("Sem resposta no prazo", "No answer in time"), NEW_INVITATION),
    ends(
        "PCFD",
        Phrase("Já aprovada por outro caminho", "Already approved another way"),
        Phrase(
            "Veja qual autorização deste pagador está ativa.",
            "See which of this payer's authorizations is live.",
        ),
    )
    .within(&[Group::NotByPayer]),
];

pub const CANCELLATION_REFUSED: &[Reason] = &[
    ends(
        "AP09",
        Phrase("Pedido a cancelar não encontrado", "The request to cancel was not found"),
        SYNC_FIRST,
    ),
    ends(
        "AP10",
        Phrase("Quem cancela não é parte da autorização", "The canceller is not a party to it"),
        SYNC_FIRST,
    ),
    ends(
        "MD01",
        Phrase("A autorização não existe", "The authorization does not exist"),
        SYNC_FIRST,
    ),
    ends(
        "MD20",
        Phrase("A autorização já expirou", "The authorization has already expired"),
        SYNC_FIRST,
    ),
];
