//! A year in the life of an invented merchant. Every payer is invented: names are drawn from two
//! lists, and documents are random digits with valid check digits.

use jiff::{SignedDuration, Timestamp, ToSpan};
use rand::{RngExt, seq::IndexedRandom};

use super::world::{Mandate, Plan, World};

const DAYS: i64 = 365;
/// The panel is told the mode of this many, as if it had been listening to their webhooks.
const MAX_ANNOUNCED: usize = 500;

const GIVEN_NAMES: &str = "Ana André Antônio Beatriz Bruno Caio Camila Cecília Débora Diego Eduarda Fábio \
    Flávia Gabriel Helena Igor Inês João Júlia Kauã Larissa Lúcia Luís Márcio Marina Natália Otávio \
    Patrícia Rafael Renata Sérgio Tânia Thiago Valéria Vinícius Yasmin";
const FAMILY_NAMES: &str = "Almeida Araújo Assunção Barbosa Brandão Cardoso Carvalho Conceição Costa \
    Falcão Ferreira Gonçalves Guimarães Lima Magalhães Melo Nakamura Nascimento Nóbrega Oliveira Pereira \
    Ribeiro Rocha Sá Santos Silva Simões Souza Teixeira Vieira";

/// Title, description, frequency, last year's price, today's price, minimum, share of payers.
const PLANS: [(&str, &str, &str, i64, i64, i64, u32); 5] = [
    ("Premium Mensal", "Acesso completo", "MONTHLY", 2490, 2990, 1000, 45),
    ("Família", "Até cinco pessoas", "MONTHLY", 5490, 5990, 3990, 26),
    ("Essencial", "O básico para começar", "MONTHLY", 1490, 1490, 1490, 19),
    ("Cesta da Semana", "Entrega toda semana", "WEEKLY", 3800, 4200, 3000, 5),
    ("Anual Fundador", "Fechado para novas adesões", "ANNUALLY", 29900, 29900, 29900, 5),
];
const CLOSED_PLAN: usize = 4;

pub fn invent_history(world: &mut World, authorizations: usize) {
    let (end, settings) = (world.now, world.settings.clone());
    let days_ago = |days: i64| end - SignedDuration::from_hours(days * 24);
    world.now = days_ago(DAYS);
    world.settings.webhook_url = None;
    world.settings.no_funds_percent = 7;
    for (title, description, frequency, amount, _, minimum, _) in PLANS {
        world.add_plan(Plan {
            title: title.into(),
            description: Some(description.into()),
            frequency: frequency.into(),
            amount,
            minimum: Some(minimum),
            joining_fee: (title == "Família").then_some(1990),
            retry_policy: "ACCEPT_3R_7D".into(),
            enabled: true,
            ..Plan::default()
        });
    }

    let mut arrivals: Vec<Timestamp> = (0..authorizations)
        .map(|_| end - SignedDuration::from_mins(world.rng.random_range(1..DAYS * 24 * 60)))
        .collect();
    arrivals.sort();
    let mut arrivals = arrivals.into_iter().peekable();
    for day in (0..DAYS).rev() {
        while let Some(at) = arrivals.next_if(|at| *at <= days_ago(day)) {
            world.catch_up(at);
            enrol(world);
        }
        world.catch_up(days_ago(day));
        if day == 130 {
            world.plans.iter_mut().zip(PLANS).for_each(|(plan, row)| plan.amount = row.4);
            world.plans[CLOSED_PLAN].enabled = false;
        }
        live_a_day(world);
        world.outbox.retain(|sent| {
            let is_missed = sent.mandate % 20 == 19 && sent.body["status"] == "APPROVED";
            let is_listened_to = !is_missed && sent.mandate < MAX_ANNOUNCED;
            is_listened_to && sent.body.get("valueType").is_some()
        });
    }
    world.settings = settings;
    world.settings.cancelling_seconds = 10;
}

fn enrol(world: &mut World) {
    let open_plans: Vec<usize> =
        (0..PLANS.len()).filter(|plan| world.plans[*plan].enabled).collect();
    let plan =
        open_plans.choose_weighted(&mut world.rng, |plan| PLANS[*plan].6).map_or(0, |plan| *plan);
    let is_company = world.chance(6);
    let (given, middle, family) =
        (pick(world, GIVEN_NAMES), pick(world, FAMILY_NAMES), pick(world, FAMILY_NAMES));
    let variable = world.chance(62);
    let initial = world.today() + world.rng.random_range(3..=12).days();
    let Plan { amount, minimum, joining_fee, frequency, .. } = world.plans[plan].clone();
    let mandate = Mandate {
        plan,
        reference: format!("DEMO-{:06}", world.mandates.len() + 1),
        payer_name: match is_company {
            true => format!("{middle} & {family} Fictícia Ltda."),
            false if middle == family => format!("{given} {family}"),
            false => format!("{given} {middle} {family}"),
        },
        payer_document: document(world, is_company),
        variable,
        amount: if variable && world.chance(92) { minimum.unwrap_or(amount) } else { amount },
        periodicity: frequency,
        initial,
        last: world.chance(8).then(|| initial + 5.months()),
        retries: world.chance(90),
        ceiling: (variable && world.chance(4)).then_some(amount),
        attempts_without_funds: if world.chance(4) { 4 } else { 0 },
        ..Mandate::default()
    };
    let index = world.add_mandate(mandate, joining_fee.unwrap_or(0), 3 * 24 * 60);
    match world.rng.random_range(0..100) {
        0..4 => world.refuse(index, "REJECTED"),
        4..10 => None,
        _ => world.approve(index),
    };
}

/// About two in a hundred payers leave each month.
fn live_a_day(world: &mut World) {
    let count = world.mandates.len();
    let leaving = count / 1500 + usize::from(world.rng.random_range(0..1500) < count % 1500);
    for _ in 0..leaving {
        let mandate = world.rng.random_range(0..count);
        world.cancel_at_once(mandate);
    }
}

fn pick(world: &mut World, names: &'static str) -> &'static str {
    names
        .split_whitespace()
        .collect::<Vec<&str>>()
        .choose(&mut world.rng)
        .copied()
        .unwrap_or_default()
}

fn document(world: &mut World, is_company: bool) -> String {
    let (length, top_weight) = if is_company { (12, 9) } else { (9, 11) };
    let mut digits: Vec<u32> = (0..length).map(|_| world.rng.random_range(0..10)).collect();
    for _ in 0..2 {
        let sum: u32 = digits.iter().rev().zip((2..=top_weight).cycle()).map(|(d, w)| d * w).sum();
        digits.push(sum * 10 % 11 % 10);
    }
    digits.iter().map(u32::to_string).collect()
}
