//! What a column's header says of it.

use crate::domain::imports::DiscountUnit;
use crate::{domain::form::Field, store::fold};

/// Whole headers, without their accents and punctuation.
const NAMES: [(Field, &str); 17] = [
    (Field::Name, "nome nomecompleto pagador cliente name fullname payer payername"),
    (Field::Document, "cpfcnpj cpfoucnpj cnpjcpf cpf cnpj documento document taxid cpforcnpj"),
    (Field::Email, "email mail"),
    (Field::Phone, "telefone celular fone whatsapp phone telephone mobile phonenumber"),
    (Field::Plan, "plano plan planid"),
    (Field::Variable, "modalidade mode modality valuetype"),
    (Field::Amount, "valor valorr amount value"),
    (Field::FirstDate, "primeiracobranca datainicial firstcharge firstdate startdate initialdate"),
    (Field::LastDate, "datafinal finaldate lastdate enddate"),
    (Field::Reference, "referencia reference ref"),
    (Field::Beneficiary, "beneficiario beneficiaria referentea beneficiary dependente"),
    (Field::Id, "idrec"),
    (Field::Discount, "desconto discount"),
    (Field::DiscountUntil, "descontoate discountuntil validadedodesconto"),
    (Field::Status, "situacao status"),
    (Field::Frequency, "frequencia periodicidade frequency interval ciclo cycle"),
    (Field::Month, "mes month"),
];

/// A header with any of the first words, and none of the second. The first rule that fits wins, so
/// that "E-mail do cliente" is no name.
const WORDS: [(Field, &str, &str); 6] = [
    (Field::Email, "email emails mail", "vendedor emergencia"),
    (
        Field::Phone,
        "telefone telefones tel celular celulares cel fone fones whatsapp whats ddd phone phones mobile",
        "vendedor emergencia emergency recado",
    ),
    (Field::Document, "cpf cnpj documento doc document", "vendedor tipo type"),
    (Field::LastDate, "termino fim end", "endereco address"),
    (Field::Plan, "plano plan", "contas saude status situacao inicio data"),
    (
        Field::Name,
        "nome sobrenome razao cliente aluno aluna socio associado membro paciente assinante \
         responsavel titular pagador sacado proprietario condomino morador estudante atleta name surname customer member student",
        "mae pai fantasia vendedor professor produto banco usuario contato id codigo cod tipo \
         status situacao grupo desde data",
    ),
];

const MONEY: &str = "valor vlr preco mensalidade parcela amount value price";
/// With only these beside it, such a word names the recurring amount.
const RECURRING: &str = "mensal monthly plano plan assinatura subscription recorrencia recorrente \
    cobranca cobrar pagar cobrado atual fixo a do da de em r rs brl reais";
/// With one of these, it is a balance or a fine, and never the recurring amount.
const BALANCES: &str = "vencido vencer pago paga recebido aberto saldo divida devido atraso multa \
    juros paid overdue balance";

const DUE: &str =
    "vencimento venc vencto vcto vct cobranca pagamento pgto pagto debito due billing charge";
/// With only these beside it, such a word names the first charge's date, or its day of the month.
const FIRST: &str = "primeira primeiro proxima proximo prox dia data dt melhor mes 1 1o 1a o a de do da \
    para first next day date";

const DISCOUNT: &str = "desconto desc bolsa discount scholarship";
/// With only these beside it, such a word names a discount on every cycle, and not one for paying early.
const UNITS: &str = "valor vlr percentual perc porcentagem percent pct r rs reais de do da em mensal estudo estudos irmao irmaos familia convenio";
/// A number that the merchant gives each enrolment.
pub const ENROLMENT: &str = "matricula matr mat ra inscricao enrolment enrollment";
/// Under one of these, "sim" means that the person is a customer, or that they are not.
pub const YES_IS_ACTIVE: &str = "ativo ativa active";
pub const YES_IS_INACTIVE: &str =
    "inativo inativa cancelado cancelada trancado inactive cancelled canceled";

/// How surely a header names its field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Doubtful,
    Likely,
    Exact,
}

pub struct Words(Vec<String>);

impl Words {
    pub fn of(header: &str) -> Self {
        let mut spaced = String::new();
        for (letter, next) in header.chars().zip(header.chars().skip(1).chain([' '])) {
            spaced.push(letter);
            // As in "nomeCliente" and "Telefone2", but not in "WhatsApp", which a word list has in halves.
            if letter.is_lowercase() && next.is_uppercase()
                || letter.is_alphabetic() && next.is_numeric()
            {
                spaced.push(' ');
            }
        }
        let folded = fold(&spaced);
        let words = folded.split(|c: char| !c.is_ascii_alphanumeric());
        Self(words.filter(|word| !word.is_empty()).map(Into::into).collect())
    }

    pub fn joined(&self) -> String {
        self.0.concat()
    }

    pub fn has_any(&self, list: &str) -> bool {
        self.0.iter().any(|word| is_listed(word, list))
    }

    fn has_only(&self, lists: [&str; 2]) -> bool {
        self.0.iter().all(|word| lists.iter().any(|list| is_listed(word, list)))
    }

    pub fn is_a_balance(&self) -> bool {
        // "Valor a ser pago" is not "Valor pago".
        self.has_any(BALANCES) && !self.has_any("ser")
    }
}

pub fn is_listed(word: &str, list: &str) -> bool {
    list.split(' ').any(|own| own == word)
}

pub fn meaning(header: &str) -> Option<(Field, Certainty)> {
    const LONGEST: usize = 80;
    if header.len() > LONGEST || header.contains(['@', ';', '\t']) {
        return None;
    }
    let words = Words::of(header);
    let joined = words.joined();
    if let Some((field, _)) = NAMES.iter().find(|(_, names)| is_listed(&joined, names)) {
        return Some((*field, Certainty::Exact));
    }
    if let Some(found) = about_terms(&words) {
        return Some(found);
    }
    if words.has_any(MONEY) {
        let is_sure = words.has_only([MONEY, RECURRING]);
        let certainty = if is_sure { Certainty::Likely } else { Certainty::Doubtful };
        return (!words.is_a_balance()).then_some((Field::Amount, certainty));
    }
    // "Data de pagamento" is when they last paid, and "Dia de pagamento" when they are to.
    let is_past = words.has_any("data dt date")
        && !words.has_any(
            "vencimento venc vencto vcto vct due primeira primeiro proxima proximo prox first next",
        );
    if words.has_any(DUE) && words.has_only([DUE, FIRST]) && !is_past || joined == "dia" {
        return Some((Field::FirstDate, Certainty::Likely));
    }
    if words.has_any("externo externa external")
        && words.has_any("identificador id codigo referencia reference")
    {
        return Some((Field::Reference, Certainty::Likely));
    }
    let (field, ..) =
        WORDS.iter().find(|(_, any, none)| words.has_any(any) && !words.has_any(none))?;
    // Dropping or adding an end date changes what is charged, and a list's is often a past contract's.
    Some((*field, if *field == Field::LastDate { Certainty::Doubtful } else { Certainty::Likely }))
}

/// The headers that would otherwise pass for an amount, a name or a plan.
fn about_terms(words: &Words) -> Option<(Field, Certainty)> {
    let is = |main: &str, others: &str| words.has_any(main) && words.has_only([main, others]);
    let likely_if = |is_sure: bool| if is_sure { Certainty::Likely } else { Certainty::Doubtful };
    if words.joined().contains("bolsafamilia") {
        None
    } else if words.has_any(DISCOUNT)
        && words.has_any("ate until validade fim termino")
        && !words.has_any(DUE)
    {
        Some((Field::DiscountUntil, Certainty::Likely))
    } else if words.has_any(DISCOUNT) && !words.has_any("com sem c s apos motivo tipo with") {
        Some((Field::Discount, likely_if(is(DISCOUNT, UNITS) && words.joined() != "desc")))
    } else if words.has_any("situacao status") {
        // "Status do pagamento" is about one charge, and not about the person.
        (!words.has_any(
            "pagamento cobranca boleto fatura parcela financeiro financeira civil payment",
        ))
        .then_some((Field::Status, Certainty::Likely))
    } else if is(YES_IS_ACTIVE, "cliente aluno is") || is(YES_IS_INACTIVE, "cliente aluno is") {
        Some((Field::Status, Certainty::Likely))
    } else if is(YES_IS_INACTIVE, "em at on")
        || is("saida cancelamento desligamento encerramento", "data dt de do da")
    {
        Some((Field::LastDate, Certainty::Likely))
    } else if is(ENROLMENT, "n no o num numero cod codigo de da do aluno id number") {
        Some((Field::Reference, Certainty::Likely))
    } else if is("mes competencia month", "ano de do da referencia ref vencimento cobranca year") {
        // "Competência" and "Mês de referência" are often the month of the usage, which is billed in the next.
        Some((Field::Month, likely_if(!words.has_any("competencia referencia ref"))))
    } else if is("placa unidade", "de do da veiculo bloco") {
        Some((Field::Beneficiary, Certainty::Likely))
    } else {
        None
    }
}

/// What a bare number under this header is, if the header says.
pub fn unit(header: &str) -> Option<DiscountUnit> {
    let words = Words::of(header);
    let is_percent =
        header.contains('%') || words.has_any("percentual perc porcentagem percent pct");
    let is_in_reais = header.contains('$') || words.has_any("valor vlr reais");
    (is_percent != is_in_reais).then_some(if is_percent {
        DiscountUnit::Percent
    } else {
        DiscountUnit::Reais
    })
}
