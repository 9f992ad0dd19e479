//! What payers are told. In Portuguese whatever the panel's language, since payers are in Brazil.

use super::{MessageKind, letter::Letter};
use crate::domain::ledger::{Difference, DifferingDebit, Scope, YearlyStatement};
use crate::domain::{
    authorizations::cycles::Frequency,
    invitations::{Offer, payer_link::first_name},
    money::Money,
    pricing::Mode,
    time::Day,
};

/// Whom a letter is to.
pub struct Addressee {
    pub name: Option<String>,
    pub plan: Option<String>,
    /// What a one-off invoice is for, which stands in place of the plan.
    pub description: Option<String>,
    pub beneficiary: Option<String>,
    /// What the merchant calls a cycle's fee.
    pub fee_word: Option<String>,
    /// Their payer link, or else the page at which one charge can be paid.
    pub link: Option<String>,
}

/// What can be done about an unpaid charge.
pub enum Remedy {
    /// The bank tries again, until this day.
    KeepFunds(Day),
    /// It is not yet known whether it can be debited after all.
    AwaitUs,
    Pay,
}

/// The terms that an invitation is to replace.
pub struct PresentTerms {
    /// Only if it is another plan.
    pub plan: Option<String>,
    pub price: Option<Money>,
    pub frequency: Option<Frequency>,
}

impl Addressee {
    fn plan(&self) -> String {
        let plan = self.plan.as_ref().map(|title| format!("plano {title}"));
        let what = self.description.clone().or(plan).unwrap_or("sua recorrência".into());
        self.beneficiary.as_ref().map_or(what.clone(), |whom| format!("{what}, de {whom}"))
    }

    /// As [`Self::plan`], for one fee. The merchant's word may be of either gender, so it takes no article.
    fn fee(&self) -> String {
        match self.fee_word.as_ref().filter(|_| self.description.is_none() && self.plan.is_some()) {
            Some(word) => format!("{word} do {}", self.plan()),
            None => self.plan(),
        }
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
        present: Option<&PresentTerms>,
        is_reminder: bool,
    ) -> Letter {
        let (plan, every) = (self.plan(), offer.frequency.every().0);
        let (subject, opening) = match (is_reminder, present.is_some()) {
            (true, _) => (
                "Lembrete: falta autorizar seu Pix Automático",
                format!(
                    "Ainda falta a sua autorização ({plan}). Leva um minuto, no aplicativo do seu banco."
                ),
            ),
            (_, true) => (
                "Sua recorrência precisa de uma nova autorização",
                format!(
                    "Pedimos a sua autorização para as novas condições da sua recorrência ({plan})."
                ),
            ),
            _ => (
                "Autorize seu Pix Automático",
                format!(
                    "Para pagar sua recorrência ({plan}) por Pix Automático, basta autorizar uma vez no aplicativo do seu banco."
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
        let Some(present) = present else {
            let closing = "Nada é cobrado por Pix Automático antes de você autorizar. Se você não pediu isto, ignore esta mensagem.";
            return self.letter(
                subject.into(),
                [opening, terms, closing.into()],
                "Ver e autorizar",
            );
        };
        let old = present
            .price
            .zip(present.frequency)
            .map(|(price, frequency)| format!("{price} {}", frequency.every().0));
        let old_plan =
            present.plan.as_ref().map(|title| format!(", no plano {title}")).unwrap_or_default();
        let paragraphs = [
    Some(opening),
    old.as_ref().map(|old| format!("Hoje você paga {old}{old_plan}.")),
    Some(format!("Com a nova autorização, {}", terms.replacen('O', "o", 1))),
    Some("Se você autorizar, nós mesmos cancelamos a autorização atual, e nenhum período é cobrado duas vezes.".into()),
    Some("Se você não fizer nada, a autorização atual continua valendo, nas condições de hoje, e podemos entrar em contato.".into()),
];
        self.letter(subject.into(), paragraphs.into_iter().flatten(), "Ver e autorizar")
    }

    pub fn price_change(&self, (old, new): (Money, Money), from: Day, is_debited: bool) -> Letter {
        let change = format!(
            "O valor da sua recorrência ({}) muda de {old} para {new}, a partir da cobrança de {from}.",
            self.plan()
        );
        let advice = match new > old && is_debited {
            true => format!(
                "Não é preciso autorizar de novo. Se você definiu um valor máximo no seu banco, ele precisa ser de pelo menos {new}."
            ),
            false => "Não é preciso fazer nada.".into(),
        };
        self.letter(
            format!("Sua recorrência passa a {new}"),
            [change, advice],
            "Ver minha recorrência",
        )
    }

    pub fn price_withdrawn(&self, told: Money, present: Money, from: Day) -> Letter {
        let what = format!(
            "Avisamos que a sua recorrência ({}) passaria a {told} a partir da cobrança de {from}. Essa mudança foi cancelada, e o valor é de {present}.",
            self.plan()
        );
        self.letter(
            format!("Correção: sua recorrência não passa a {told}"),
            [what, "Não é preciso fazer nada.".into()],
            "Ver minha recorrência",
        )
    }

    pub fn change_withdrawn(&self, present: Money, from: Day) -> Letter {
        let what = format!(
            "Pedimos a sua autorização para novas condições a partir de {from}. Essa mudança foi cancelada: a sua recorrência ({}) continua como está, por {present}.",
            self.plan()
        );
        let advice = "Não é preciso fazer nada. Se você já tinha autorizado, nós mesmos cancelamos a nova autorização.";
        self.letter(
            "Correção: sua recorrência continua como está".into(),
            [what, advice.into()],
            "Ver minha recorrência",
        )
    }

    pub fn coming_debit(
        &self,
        &DifferingDebit { due, amount, last_amount, difference }: &DifferingDebit,
    ) -> Letter {
        let why = match difference {
            Difference::OneOff => " Este valor vale só para esta vez.",
            Difference::AfterOneOff => " A anterior teve um valor só para aquela vez.",
            Difference::DiscountEnded => " O seu desconto terminou.",
            Difference::Discount => " O valor já considera o seu novo desconto.",
            Difference::NewTerms => " Passam a valer as novas condições que você autorizou.",
            Difference::PlanPrice => " Este é o valor atual do plano.",
            Difference::Unknown => "",
        };
        let what = format!(
            "Em {due} serão debitados {amount} ({}). A cobrança anterior foi de {last_amount}.{why}",
            self.fee()
        );
        let advice = match amount > last_amount {
            true => format!(
                "Deixe saldo na conta. Se você definiu um valor máximo no seu banco, ele precisa ser de pelo menos {amount}."
            ),
            false => "Basta deixar saldo na conta.".into(),
        };
        let doubt = "Se o valor não estiver certo, fale conosco antes do débito.";
        self.letter(
            format!("Seu próximo débito será de {amount}, em {due}"),
            [what, format!("{advice} {doubt}")],
            "Ver minha recorrência",
        )
    }

    pub fn failed_debit(
        &self,
        amount: Money,
        due: Day,
        (reason, is_above_ceiling): (Option<&str>, bool),
        remedy: &Remedy,
    ) -> Letter {
        let why = reason
            .filter(|_| !is_above_ceiling)
            .map(|reason| format!(" Motivo: {reason}."))
            .unwrap_or_default();
        let what = format!(
            "Não foi possível debitar {amount} ({}), com vencimento em {due}.{why}",
            self.fee()
        );
        let (advice, button) = match remedy {
            Remedy::KeepFunds(until) => (
                format!(
                    "O débito pode ser tentado de novo até {until}. Deixe saldo na conta, e não pague de outra forma até lá."
                ),
                "Ver minha recorrência",
            ),
            Remedy::AwaitUs => (
                "Depois responda a esta mensagem: pode haver tempo de pedir o débito de novo."
                    .into(),
                "Ver minha recorrência",
            ),
            Remedy::Pay => (self.how_to_pay().into(), "Pagar agora"),
        };
        let paragraphs =
            [Some(what), is_above_ceiling.then(|| raise_maximum(amount)), Some(advice)];
        self.letter(
            "Seu pagamento não foi debitado".into(),
            paragraphs.into_iter().flatten(),
            button,
        )
    }

    pub fn payer_page(&self) -> Letter {
        let what = "Nesta página você vê tudo o que paga conosco: as próximas cobranças, o que falta pagar, os recibos e a declaração anual.";
        let care = "Guarde o link, e não o repasse: quem o tiver vê os seus pagamentos.";
        self.letter(
            "Sua página de pagamentos".into(),
            [what.into(), care.into()],
            "Abrir minha página",
        )
    }

    /// `paid` is the first payment that came with it, while that has not been given back.
    pub fn repeated_sign_up(&self, paid: Option<Money>) -> Letter {
        let what = format!(
            "Você fez um novo cadastro ({}), mas este CPF ou CNPJ já tinha essa recorrência. Para não cobrar duas vezes, estamos cancelando a nova autorização. A recorrência anterior continua como estava.",
            self.plan()
        );
        let refund =
            paid.map(|paid| format!("Vamos devolver o pagamento de {paid} feito ao autorizar."));
        let other =
            "Se o cadastro era para outra pessoa, ou se você queria trocar de banco, fale conosco.";
        self.letter(
            "Você já tinha esta recorrência".into(),
            [Some(what), refund, Some(other.into())].into_iter().flatten(),
            "Ver meu cadastro",
        )
    }

    pub fn returning_sign_up(&self, first_debit: Day, amount: Option<Money>) -> Letter {
        let amount = amount.map(|amount| format!(", de {amount},")).unwrap_or_default();
        let what = format!(
            "O começo da sua nova recorrência ({}) cai em um período da anterior, e não vamos cobrá-lo de novo. O primeiro débito{amount} será em {first_debit}.",
            self.plan()
        );
        self.letter(
            format!("Seu primeiro débito será em {first_debit}"),
            [what, "Não é preciso fazer nada.".into()],
            "Ver minha recorrência",
        )
    }

    /// `was_debit` is for an invoice whose debit was cancelled because it lacked the discount.
    pub fn invoice(&self, amount: Money, due: Day, was_debit: bool, may_authorize: bool) -> Letter {
        let what = format!("Sua cobrança de {amount} ({}) vence em {due}.", self.fee());
        let why = was_debit.then(|| {
            "O débito automático desta vez foi cancelado, porque estava sem o seu desconto."
                .to_owned()
        });
        let offer = may_authorize.then(|| "No mesmo link, você pode autorizar o Pix Automático, para que as próximas sejam debitadas sozinhas.".to_owned());
        let paragraphs =
            [Some(what), why, Some(self.how_to_pay().into()), offer].into_iter().flatten();
        self.letter(format!("Sua cobrança de {amount} vence em {due}"), paragraphs, "Pagar com Pix")
    }

    pub fn overdue(
        &self,
        amount: Money,
        due: Day,
        had_debit: bool,
        is_above_ceiling: bool,
    ) -> Letter {
        let debit = if had_debit { " e não será mais debitado" } else { "" };
        let what = format!(
            "O pagamento de {amount} ({}), com vencimento em {due}, está em atraso{debit}.",
            self.fee()
        );
        let advice = format!("{} Se você já pagou, responda a esta mensagem.", self.how_to_pay());
        let paragraphs =
            [Some(what), is_above_ceiling.then(|| raise_maximum(amount)), Some(advice)];
        self.letter(
            format!("Pagamento de {amount} em atraso"),
            paragraphs.into_iter().flatten(),
            "Pagar agora",
        )
    }

    /// The letter is the statement itself, since one link shows only one subscription. `whose` is the payer's name and document.
    pub fn yearly_statement(&self, statement: &YearlyStatement, whose: Option<String>) -> Letter {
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
        let closing =
            ["Abrange só as cobranças registradas neste sistema, e não é nota fiscal.".into()];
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
        let is_cycle = period.is_some();
        let once = if self.description.is_some() { "a uma cobrança avulsa" } else { "à adesão" };
        let period =
            period.map_or(once.into(), |(first, last)| format!("ao período de {first} a {last}"));
        let what = format!(
            "Recebemos {amount} em {paid_on}, referente {period} ({}). Obrigado!",
            if is_cycle { self.fee() } else { self.plan() }
        );
        self.letter(
            format!("Recebemos seu pagamento de {amount}"),
            [what, "Este recibo não é nota fiscal.".into()],
            "Ver recibo",
        )
    }
}

fn raise_maximum(amount: Money) -> String {
    format!(
        "O valor passa do máximo que você definiu no seu banco. Aumente o valor máximo para pelo menos {amount}, na área de Pix Automático do aplicativo, ou os próximos débitos também serão recusados."
    )
}

/// A letter of this kind to an invented payer.
pub fn sample(kind: MessageKind, (origin, fee_word): (&str, Option<String>), today: Day) -> Letter {
    let to = Addressee {
        name: Some("Marina".into()),
        plan: Some("Exemplo".into()),
        description: None,
        fee_word,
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
            (Some("Saldo insuficiente"), false),
            &Remedy::KeepFunds(today.plus_days(7)),
        ),
        MessageKind::Overdue => to.overdue(amount, today.plus_days(-8), true, false),
        MessageKind::Receipt => {
            to.receipt(amount, today, Some((today, today.plus_months(1).plus_days(-1))))
        }
        MessageKind::ComingDebit => to.coming_debit(&DifferingDebit {
            due: soon,
            amount,
            last_amount: Money::from_centavos(7990),
            difference: Difference::DiscountEnded,
        }),
        _ => to.invitation(&offer, amount, None, kind == MessageKind::Reminder),
    }
}
