//! What payers are told. In Portuguese whatever the panel's language, since payers are in Brazil.

use super::{MessageKind, letter::Letter};
use crate::domain::{
    authorizations::cycles::Frequency,
    invitations::{Offer, payer_link::first_name},
    money::Money,
    pricing::Mode,
    time::Day,
};
use crate::domain::{
    ledger::{Scope, YearlyStatement},
    merchant::Merchant,
};

/// Whom a letter is to.
pub struct Addressee {
    pub name: Option<String>,
    pub plan: Option<String>,
    /// What a one-off invoice is for, which stands in place of the plan.
    pub description: Option<String>,
    pub beneficiary: Option<String>,
    /// Their payer link, or else the page at which one charge can be paid.
    pub link: Option<String>,
}

/// What can be done about an unpaid charge.
pub enum Remedy {
    /// The bank tries again, until this day.
    KeepFunds(Day),
    RaiseMaximum,
    Pay,
}

impl Addressee {
    fn plan(&self) -> String {
        let plan = self.plan.as_ref().map(|title| format!("plano {title}"));
        let what = self.description.clone().or(plan).unwrap_or("sua assinatura".into());
        self.beneficiary.as_ref().map_or(what.clone(), |whom| format!("{what}, de {whom}"))
    }

    /// A stranger can type any name beside any address, so a name that could be a link or a number is left out.
    fn letter(
        &self,
        subject: String,
        paragraphs: impl IntoIterator<Item = String>,
        button: &str,
    ) -> Letter {
        let is_name = |name: &&str| {
            name.chars().count() <= 30
                && name.chars().all(|c| c.is_alphabetic() || "'’-".contains(c))
        };
        let greeting = self
            .name
            .as_deref()
            .map(first_name)
            .filter(is_name)
            .map_or("Olá!".into(), |name| format!("Olá, {name}!"));
        Letter::new(subject, [greeting].into_iter().chain(paragraphs))
            .leading_to(button, self.link.clone())
    }

    pub fn invitation(
        &self,
        offer: &Offer,
        price: Money,
        is_replacement: bool,
        is_reminder: bool,
    ) -> Letter {
        let (plan, every) = (self.plan(), offer.frequency.every().0);
        let (subject, opening) = match (is_reminder, is_replacement) {
            (true, _) => (
                "Lembrete: falta autorizar seu Pix Automático",
                format!(
                    "Ainda falta a sua autorização ({plan}). Leva um minuto, no aplicativo do seu banco."
                ),
            ),
            (_, true) => (
                "Sua assinatura precisa de uma nova autorização",
                format!(
                    "As condições da sua assinatura ({plan}) mudaram. A nova autorização substitui a atual, que nós mesmos cancelamos; nenhum período é cobrado duas vezes."
                ),
            ),
            _ => (
                "Autorize seu Pix Automático",
                format!(
                    "Para pagar sua assinatura ({plan}) por Pix Automático, basta autorizar uma vez no aplicativo do seu banco."
                ),
            ),
        };
        let amount = match offer.mode {
            Mode::Fixed => format!("O valor é fixo: {price} {every}"),
            Mode::Variable => format!(
                "O valor acompanha o plano, com mínimo de {}. O valor atual é {price} {every}",
                offer.amount
            ),
        };
        let fee = offer
            .first_payment
            .map(|fee| format!(" Ao autorizar, você paga {fee} de adesão."))
            .unwrap_or_default();
        let terms = format!("{amount}, a partir de {}.{fee}", offer.first_date);
        self.letter(
            subject.into(),
            [opening, terms, "Se você não pediu isto, ignore esta mensagem.".into()],
            "Ver e autorizar",
        )
    }

    pub fn price_change(&self, (old, new): (Money, Money), from: Day, is_debited: bool) -> Letter {
        let change = format!(
            "O valor da sua assinatura ({}) muda de {old} para {new}, a partir da cobrança de {from}.",
            self.plan()
        );
        let advice = match new > old && is_debited {
            true => format!(
                "Não é preciso autorizar de novo. Se você definiu um valor máximo no seu banco, ele precisa ser de pelo menos {new}."
            ),
            false => "Não é preciso fazer nada.".into(),
        };
        self.letter(
            format!("Sua assinatura passa a {new}"),
            [change, advice],
            "Ver minha assinatura",
        )
    }

    pub fn failed_debit(
        &self,
        amount: Money,
        due: Day,
        reason: Option<&str>,
        remedy: &Remedy,
    ) -> Letter {
        let why = reason.map(|reason| format!(" Motivo: {reason}.")).unwrap_or_default();
        let what = format!(
            "Não foi possível debitar {amount} ({}), com vencimento em {due}.{why}",
            self.plan()
        );
        let (advice, button) = match remedy {
            Remedy::KeepFunds(until) => (
                format!(
                    "O débito pode ser tentado de novo até {until}. Deixe saldo na conta, e não pague de outra forma até lá."
                ),
                "Ver minha assinatura",
            ),
            Remedy::RaiseMaximum => (
                format!(
                    "Aumente o valor máximo na área de Pix Automático do aplicativo do seu banco. {}",
                    self.how_to_pay()
                ),
                "Ver minha assinatura",
            ),
            Remedy::Pay => (self.how_to_pay().into(), "Pagar agora"),
        };
        self.letter("Seu pagamento não foi debitado".into(), [what, advice], button)
    }

    /// `was_debit` is for an invoice whose debit was cancelled because it lacked the discount.
    pub fn invoice(&self, amount: Money, due: Day, was_debit: bool, may_authorize: bool) -> Letter {
        let what = format!("Sua cobrança de {amount} ({}) vence em {due}.", self.plan());
        let why = was_debit.then(|| {
            "O débito automático desta vez foi cancelado, porque estava sem o seu desconto."
                .to_owned()
        });
        let offer = may_authorize.then(|| "No mesmo link, você pode autorizar o Pix Automático, para que as próximas sejam debitadas sozinhas.".to_owned());
        let paragraphs =
            [Some(what), why, Some(self.how_to_pay().into()), offer].into_iter().flatten();
        self.letter(format!("Sua cobrança de {amount} vence em {due}"), paragraphs, "Pagar com Pix")
    }

    pub fn overdue(&self, amount: Money, due: Day, had_debit: bool) -> Letter {
        let debit = if had_debit { " e não será mais debitado" } else { "" };
        let what = format!(
            "O pagamento de {amount} ({}), com vencimento em {due}, está em aberto{debit}.",
            self.plan()
        );
        let advice = format!("{} Se você já pagou, responda a esta mensagem.", self.how_to_pay());
        self.letter(format!("Pagamento de {amount} em aberto"), [what, advice], "Pagar agora")
    }

    /// The letter is the statement itself, since one link shows only one subscription. `whose` is the payer's name and document.
    pub fn yearly_statement(
        &self,
        statement: &YearlyStatement,
        whose: Option<String>,
        merchant: &Merchant,
    ) -> Letter {
        let year = statement.year;
        let whose = whose.map(|whose| format!(" de {whose}")).unwrap_or_default();
        let opening = format!(
            "Declaramos que em {year} recebemos {}{whose}, já sem os estornos.",
            statement.paid()
        );
        let parts = statement.parts.iter().map(|(beneficiary, part)| {
            let (title, scope): (String, String) = match statement.scope_of(beneficiary.as_deref())
            {
                Scope::Everything => ("Total".into(), String::new()),
                Scope::Beneficiary(name) => {
                    (format!("Referente a {name}"), format!(" referente a {name}"))
                }
                Scope::Others => ("Outras cobranças".into(), " nestas outras cobranças".into()),
                Scope::Subscription => ("Total".into(), " nesta recorrência".into()),
            };
            let lines: String =
                part.lines.iter().map(|line| format!("\n{}: {}", line.day, line.amount)).collect();
            let unsettled: Vec<String> =
                part.unsettled.iter().map(|(due, amount)| format!("{amount} de {due}")).collect();
            let verdict = match (unsettled.is_empty(), statement.is_over()) {
                (true, true) => format!("Tudo o que venceu em {year}{scope} está quitado."),
                (true, false) => {
                    format!("O que venceu em {year} até {}{scope} está quitado.", statement.made_on)
                }
                (false, _) => format!("Não quitado: {}.", unsettled.join("; ")),
            };
            format!("{title}: {}{lines}\n{verdict}", part.paid())
        });
        let closing = [
            "Abrange só as cobranças registradas neste sistema, e não é nota fiscal.".into(),
            merchant.lines().join("\n"),
        ];
        let letter = self.letter(
            format!("Sua declaração de pagamentos de {year}"),
            [opening].into_iter().chain(parts).chain(closing),
            "",
        );
        Letter { button: None, ..letter }
    }

    fn how_to_pay(&self) -> &'static str {
        match self.link {
            Some(_) => "Você pode pagar esta cobrança por Pix, no link abaixo.",
            None => "Fale conosco para pagar esta cobrança de outra forma.",
        }
    }

    /// `period` is `None` for the payment made on authorizing, and for a one-off invoice.
    pub fn receipt(&self, amount: Money, paid_on: Day, period: Option<(Day, Day)>) -> Letter {
        let once = if self.description.is_some() { "a uma cobrança avulsa" } else { "à adesão" };
        let period =
            period.map_or(once.into(), |(first, last)| format!("ao período de {first} a {last}"));
        let what = format!(
            "Recebemos {amount} em {paid_on}, referente {period} ({}). Obrigado!",
            self.plan()
        );
        self.letter(
            format!("Recebemos seu pagamento de {amount}"),
            [what, "Este recibo não é nota fiscal.".into()],
            "Ver recibo",
        )
    }
}

/// A letter of this kind to an invented payer.
pub fn sample(kind: MessageKind, origin: &str, today: Day) -> Letter {
    let to = Addressee {
        name: Some("Marina".into()),
        plan: Some("Exemplo".into()),
        description: None,
        beneficiary: None,
        link: Some(format!("{origin}/pay/exemplo")),
    };
    let (amount, soon) = (Money::from_centavos(9990), today.plus_days(14));
    let offer = Offer {
        mode: Mode::Fixed,
        amount,
        frequency: Frequency::Monthly,
        first_date: soon,
        last_date: None,
        first_payment: None,
    };
    match kind {
        MessageKind::PriceChange => {
            to.price_change((amount, Money::from_centavos(10990)), soon, true)
        }
        MessageKind::FailedDebit => to.failed_debit(
            amount,
            today,
            Some("Saldo insuficiente"),
            &Remedy::KeepFunds(today.plus_days(7)),
        ),
        MessageKind::Overdue => to.overdue(amount, today.plus_days(-8), true),
        MessageKind::Receipt => {
            to.receipt(amount, today, Some((today, today.plus_months(1).plus_days(-1))))
        }
        _ => to.invitation(&offer, amount, false, kind == MessageKind::Reminder),
    }
}
