//! The invented merchant's plans and payers. Names are drawn from two lists, and documents are
//! random digits with valid check digits.

use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};

const GIVEN_NAMES: &str = "Ana André Antônio Beatriz Bruno Caio Camila Cecília Débora Diego Eduarda Fábio \
    Flávia Gabriel Helena Igor Inês João Júlia Kauã Larissa Lúcia Luís Márcio Marina Natália Otávio \
    Patrícia Rafael Renata Sérgio Tânia Thiago Valéria Vinícius Yasmin";
const FAMILY_NAMES: &str = "Almeida Araújo Assunção Barbosa Brandão Cardoso Carvalho Conceição Costa \
    Falcão Ferreira Gonçalves Guimarães Lima Magalhães Melo Nakamura Nascimento Nóbrega Oliveira Pereira \
    Ribeiro Rocha Sá Santos Silva Simões Souza Teixeira Vieira";

/// Title, description, frequency, last year's price, today's price, minimum, share of payers.
pub const PLANS: [(&str, &str, &str, i64, i64, i64, u32); 5] = [
    ("Premium Mensal", "Acesso completo", "MONTHLY", 2490, 2990, 1000, 45),
    ("Família", "Até cinco pessoas", "MONTHLY", 5490, 5990, 3990, 26),
    ("Essencial", "O básico para começar", "MONTHLY", 1490, 1490, 1490, 19),
    ("Cesta da Semana", "Entrega toda semana", "WEEKLY", 3800, 4200, 3000, 5),
    ("Anual Fundador", "Fechado para novas adesões", "ANNUALLY", 29900, 29900, 29900, 5),
];

pub(super) const DAYS_OF_HISTORY: i64 = 365;

/// What becomes of an invented payer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    ByChance,
    NeverAnswers,
    HasNoFunds,
    CancelsDaysAgo(i64),
}

/// Days since each joined. They give the demo a worklist and some churn on whatever day it starts.
const SCRIPTED: [(i64, Fate); 5] = [
    (26, Fate::HasNoFunds),
    (80, Fate::CancelsDaysAgo(4)),
    (5, Fate::NeverAnswers),
    (140, Fate::CancelsDaysAgo(17)),
    (28, Fate::HasNoFunds),
];

/// How many minutes ago each payer was invited, the earliest last. At most a quarter are scripted.
pub(super) fn arrivals(rng: &mut StdRng, count: usize) -> Vec<(i64, Fate)> {
    const DAY: i64 = 24 * 60;
    let scripted = SCRIPTED.iter().take(count / 4).map(|(days, fate)| (days * DAY, *fate));
    let random =
        std::iter::repeat_with(|| (rng.random_range(1..DAYS_OF_HISTORY * DAY), Fate::ByChance));
    let mut all: Vec<(i64, Fate)> = scripted.chain(random).take(count).collect();
    all.sort_by_key(|(minutes, _)| *minutes);
    all
}

pub(super) fn name_parts(rng: &mut StdRng) -> [&'static str; 3] {
    [GIVEN_NAMES, FAMILY_NAMES, FAMILY_NAMES].map(|names| {
        names.split_whitespace().collect::<Vec<&str>>().choose(rng).copied().unwrap_or_default()
    })
}

pub(super) fn name([given, middle, family]: [&str; 3], is_company: bool) -> String {
    match is_company {
        true => format!("{middle} & {family} Fictícia Ltda."),
        false if middle == family => format!("{given} {family}"),
        false => format!("{given} {middle} {family}"),
    }
}

pub(super) fn document(rng: &mut StdRng, is_company: bool) -> String {
    let (length, top_weight) = if is_company { (12, 9) } else { (9, 11) };
    let mut digits: Vec<u32> = (0..length).map(|_| rng.random_range(0..10)).collect();
    for _ in 0..2 {
        let sum: u32 = digits.iter().rev().zip((2..=top_weight).cycle()).map(|(d, w)| d * w).sum();
        digits.push(sum * 10 % 11 % 10);
    }
    digits.iter().map(u32::to_string).collect()
}

pub(super) fn uuid(rng: &mut StdRng) -> String {
    let hex = format!("{:032x}", rng.random::<u128>());
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}
