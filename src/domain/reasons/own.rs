//! The panel's own codes, for what no provider has a code for.

use super::{Reason, ends};
use crate::domain::language::Phrase;

const NOTHING: Phrase = Phrase("Nada a fazer.", "Nothing to do.");

pub const CHARGES: &[Reason] = &[
    ends(super::PAID_OTHERWISE, Phrase("Paga por outro meio", "Paid by other means"), NOTHING),
    ends(super::PAID_IN_CASH, Phrase("Paga por baixa manual", "Paid by a manual payment"), NOTHING),
    ends(
        super::PAID_SEPARATELY,
        Phrase("Paga com um pagamento à parte", "Paid by a separate payment"),
        NOTHING,
    ),
    ends(
        super::PAYMENT_UNDONE,
        Phrase("Constava como paga, e não consta mais", "It was reported paid, and no longer is"),
        Phrase(
            "Confira no extrato se o dinheiro está na conta. Se não estiver, cobre por Pix.",
            "Check your statement for the money. If it is not there, collect another way.",
        ),
    ),
    ends(
        super::DISPUTED,
        Phrase("O pagador contestou o pagamento", "The payer has disputed the payment"),
        Phrase(
            "Responda à contestação no painel do provedor. Até o resultado, ela não conta como paga.",
            "Answer the dispute in the provider's own panel. Until it is decided, the charge does not count as paid.",
        ),
    ),
];

pub const CANCELLATIONS: &[Reason] = &[ends(
    super::LOST_ELIGIBILITY,
    Phrase(
        "Cancelada quando a conta perdeu o Pix Automático",
        "Cancelled when the account lost Pix Automático",
    ),
    Phrase(
        "Com a conta liberada, envie um novo convite.",
        "Once the account is cleared, send a new invitation.",
    ),
)];
