//! What each kind of bulk change is called, and says of itself.

use crate::{
    domain::{
        bulk::{Action, BulkKind, BulkTerms, Direction, RowState, Tally},
        money::Money,
        pricing::discount::Length,
        reports::Month,
    },
    ui::i18n::*,
};

pub fn title(terms: &BulkTerms) -> String {
    match terms {
        BulkTerms::Repricing(own) => {
            let share = super::decimal(rust_decimal::Decimal::new(own.hundredths, 2).normalize());
            match own.direction {
                Direction::Raise => tf!("Reajuste de +{share}%", "Repricing by +{share}%"),
                Direction::Lower => tf!("Reajuste de −{share}%", "Repricing by −{share}%"),
                Direction::ToAmount => {
                    tf!("Reajuste para {}", "Repricing to {}", Money::from_centavos(own.hundredths))
                }
            }
        }
        BulkTerms::Amounts { file_name, .. } => {
            tf!("Valores de {file_name}", "Amounts from {file_name}")
        }
        BulkTerms::Adoption { plan_title, .. } => {
            tf!("Adoção no plano {plan_title}", "Adoption onto {plan_title}")
        }
        BulkTerms::Action(Action::SkipMonth(first)) => {
            tf!("Pular {}", "Skip {}", month_name(Month::of(*first)))
        }
        BulkTerms::Action(Action::Discount(asked)) => match asked.length {
            Length::ForGood => {
                tf!("Desconto de {}, para sempre", "A discount of {}, for good", asked.reduction)
            }
            Length::Until(day) => {
                tf!("Desconto de {}, até {day}", "A discount of {}, until {day}", asked.reduction)
            }
            Length::Cycles(count) => tf!(
                "Desconto de {}, por {}",
                "A discount of {}, for {}",
                asked.reduction,
                charge_count(count as i64)
            ),
        },
        BulkTerms::Action(Action::Waive(note) | Action::Close(note)) => {
            format!("{}: {}", terms.kind().name(), note.chars().take(60).collect::<String>())
        }
        BulkTerms::Action(_) => terms.kind().name().into(),
    }
}

pub fn about(terms: &BulkTerms) -> String {
    match terms {
        BulkTerms::Repricing(own) => format!(
            "{} {}",
            tf!("Para cobranças a partir de {}.", "For invoices due from {}.", own.from),
            about_kind(terms.kind())
        ),
        _ => about_kind(terms.kind()),
    }
}

pub fn about_kind(kind: BulkKind) -> String {
    let needs_the_panel = can().bills_cycles
        && matches!(kind, BulkKind::Amounts | BulkKind::SkipMonth | BulkKind::Discount);
    let caution = if needs_the_panel {
        tp!(
            " O painel precisa ficar ligado para avisar {THE_PROVIDER} a cada ciclo.",
            " The panel must be running to tell {PROVIDER} at each cycle."
        )
    } else {
        ""
    };
    format!("{}{caution}", effect(kind))
}

fn effect(kind: BulkKind) -> &'static str {
    match kind {
        BulkKind::Repricing => t(
            "Quem tem valor fixo paga o antigo até aprovar o convite; os links saem em “Exportar”, e por e-mail se os convites estiverem ligados.",
            "Fixed payers pay the old price until they approve their invitation; the links are in “Export”, and go by e-mail if invitations are turned on.",
        ),
        BulkKind::Amounts => t(
            "Cada valor vale só para a cobrança que vence no mês indicado, no lugar do valor normal.",
            "Each amount is only for the invoice that falls due in its month, in place of the regular price.",
        ),
        BulkKind::Adoption => t(
            "O painel passa a agendar os débitos destas autorizações.",
            "The panel takes over creating these authorizations' charges.",
        ),
        BulkKind::InviteAgain => t(
            "Quem não tem autorização nem convite válido recebe um novo, nas mesmas condições. Os links saem em “Exportar”.",
            "Whoever has no authorization and no valid invitation gets a new one, on the same terms. The links are in “Export”.",
        ),
        BulkKind::Remind => t(
            "Sai um e-mail para cada convite sem resposta e para cada cobrança a pagar, entre 8h e 20h.",
            "An e-mail goes out for each unanswered invitation and each unpaid invoice, between 08:00 and 20:00.",
        ),
        BulkKind::SkipMonth => t(
            "Nada que vença no mês é cobrado. As recorrências continuam ativas.",
            "Nothing that falls due in the month is billed. The subscriptions stay active.",
        ),
        BulkKind::Discount => t(
            "Vale a partir da primeira cobrança que ainda não saiu. Quem precisa de nova autorização é convidado, e paga o valor de hoje até aprovar.",
            "It starts with the first invoice that has not gone out. Whoever needs a new authorization is invited, and pays today's amount until they approve.",
        ),
        BulkKind::CollectByPix => t(
            "Cada cobrança a pagar ganha um link de Pix. Cada recorrência sem autorização passa a ser cobrada por Pix a cada vencimento. Os links saem em “Exportar”.",
            "Each unpaid invoice gets a Pix link. Each subscription with no authorization is collected by Pix from now on. The links are in “Export”.",
        ),
        BulkKind::Waive => t(
            "O que falta pagar de cada cobrança deixa de ser devido.",
            "What is left to pay of each invoice is no longer owed.",
        ),
        BulkKind::Close => t(
            "As pendências saem da lista. O que é devido continua devido.",
            "The items leave the worklist. What is owed is still owed.",
        ),
    }
}

/// The headings of a row's old amount if that is shown, of its main amount, and of its day.
pub fn headings(kind: BulkKind) -> (Option<&'static str>, &'static str, &'static str) {
    let (from, due) = (t("A partir de", "From"), t("Vencimento", "Due"));
    match kind {
        BulkKind::Repricing | BulkKind::Discount => {
            (Some(t("Valor antigo", "Old price")), t("Novo valor", "New price"), from)
        }
        BulkKind::Amounts => {
            (Some(t("Valor normal", "Regular price")), t("Neste ciclo", "This cycle"), due)
        }
        BulkKind::Adoption => (
            Some(t("Última cobrança", "Last invoice")),
            t("O painel cobra", "The panel charges"),
            from,
        ),
        BulkKind::InviteAgain => (None, t("Primeiro débito", "First debit"), due),
        BulkKind::SkipMonth => (None, t("Deixa de cobrar", "Not billed"), ""),
        BulkKind::Waive => (None, t("A dispensar", "To waive"), due),
        BulkKind::Remind | BulkKind::CollectByPix => (None, t("Valor", "Amount"), due),
        BulkKind::Close => (None, t("Valor", "Amount"), t("Data", "Date")),
    }
}

pub fn signed(amount: Money) -> String {
    if amount > Money::ZERO { format!("+{amount}") } else { amount.to_string() }
}

/// What the rows in one state come to.
pub fn total(kind: BulkKind, state: RowState, tally: &Tally) -> Option<String> {
    let monthly = tf!("{} por mês", "{} a month", signed(tally.monthly_change));
    Some(match (kind, state) {
        (_, RowState::Skipped | RowState::Failed | RowState::Unchanged | RowState::AlreadySent) => {
            return None;
        }
        (BulkKind::Repricing | BulkKind::Discount, RowState::Refused | RowState::Unanswered) => {
            t("no valor antigo", "at the old price").into()
        }
        (BulkKind::Repricing | BulkKind::Discount | BulkKind::InviteAgain, _) => monthly,
        (BulkKind::Amounts, _) => {
            tf!("{}, em vez de {}", "{}, in place of {}", tally.new_amount, tally.old_amount)
        }
        (BulkKind::Adoption, _) => tf!("{} por ciclo", "{} a cycle", tally.new_amount),
        (BulkKind::SkipMonth | BulkKind::Waive, _) => {
            tf!("{} a menos", "{} less", tally.old_amount)
        }
        (BulkKind::Close, _) => return None,
        (BulkKind::Remind | BulkKind::CollectByPix, _) => {
            let parts = [
                (tally.old_amount > Money::ZERO)
                    .then(|| tf!("{} em cobranças", "{} in invoices", tally.old_amount)),
                (tally.monthly_change > Money::ZERO)
                    .then(|| tf!("{monthly} em recorrências", "{monthly} in subscriptions")),
            ];
            list(&parts.into_iter().flatten().collect::<Vec<String>>())
        }
    })
}
