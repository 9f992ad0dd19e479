//! What staff are told. It names no payer, since e-mail leaves the panel's roles behind.

use super::{MessageKind, letter::Letter};
use crate::domain::{attention::Tally, money::Money};
use crate::domain::{diagnosis::Stoppage, time::Moment};

pub fn password_link(kind: MessageKind, link: String) -> Letter {
    const LIFE: &str = "O link vale uma vez, por três dias.";
    let (subject, why, life) = match kind {
        MessageKind::PasswordReset => (
            "Escolha uma nova senha",
            "Um administrador redefiniu a sua senha no painel de Pix Automático.",
            LIFE,
        ),
        MessageKind::PasswordForgotten => (
            "Escolha uma nova senha",
            "Alguém pediu uma nova senha para a sua conta no painel de Pix Automático. Se não foi você, não faça nada: a sua senha continua a mesma.",
            "O link vale uma vez, por uma hora.",
        ),
        _ => (
            "Seu acesso ao painel",
            "Você recebeu um convite para o painel de Pix Automático.",
            LIFE,
        ),
    };
    Letter::new(subject, [why.into(), life.into()]).leading_to("Escolher a senha", Some(link))
}

pub fn summary(tallies: &[Tally], origin: &str) -> Letter {
    let line = |tally: &Tally| match tally.at_stake {
        amount if amount == Money::ZERO => format!("{}: {}", tally.concern.phrase().0, tally.count),
        amount => format!("{}: {} ({amount})", tally.concern.phrase().0, tally.count),
    };
    let (count, lines): (i64, Vec<String>) =
        (tallies.iter().map(|tally| tally.count).sum(), tallies.iter().map(line).collect());
    Letter::new(
        format!("Pendências de hoje: {count}"),
        [
            lines.join("\n"),
            "Para não receber este resumo, desligue-o em Configurações › E-mail.".into(),
        ],
    )
    .leading_to("Abrir as pendências", Some(format!("{origin}/attention")))
}

/// `path` is the page that tells more.
pub fn alert(kind: MessageKind, provider: &str, origin: &str, path: &str) -> Letter {
    let (subject, what) = match kind {
        MessageKind::BillingStopped => (
            "Os débitos pararam",
            format!(
                "Os débitos automáticos estão pausados, ou a conta ({provider}) não aceita novos débitos. Um ciclo que perde o prazo não pode mais ser debitado."
            ),
        ),
        MessageKind::JobStuck => (
            "Uma tarefa do painel está parada",
            "Uma cobrança, um reajuste, uma pausa ou um cancelamento não consegue continuar."
                .into(),
        ),
        MessageKind::SyncFailing => (
            "A sincronização está falhando",
            format!(
                "Há mais de meia hora o painel não consegue ler a conta ({provider}), e o que ele mostra pode estar desatualizado."
            ),
        ),
        _ => (
            "O extrato não confere",
            format!(
                "O extrato da conta ({provider}) tem diferenças em relação às cobranças do painel."
            ),
        ),
    };
    Letter::new(subject, [what]).leading_to("Ver no painel", Some(format!("{origin}{path}")))
}

pub fn work_stopped(stoppages: &[Stoppage], origin: &str) -> Letter {
    let tell = |stoppage: &Stoppage| match stoppage {
        Stoppage::Clock => {
            "O relógio do servidor está errado, ou não pôde ser conferido pela rede. Até lá, nada é cobrado, cancelado ou reajustado."
        }
        Stoppage::DiskFull => "O disco do servidor está cheio, ou recusa gravações.",
        Stoppage::DiskLow => {
            "O disco do servidor está quase cheio. Libere espaço antes que as cobranças parem."
        }
        Stoppage::Billing => {
            "Há débitos dos próximos dias que já deveriam ter sido criados. Um ciclo que perde o prazo não pode mais ser debitado."
        }
        Stoppage::Polling => {
            "Há mais de uma hora o painel não lê a conta, e o que ele mostra pode estar desatualizado."
        }
        Stoppage::Mail => "Os e-mails não estão saindo.",
        Stoppage::Deliveries => "Os eventos não estão chegando ao seu sistema.",
    };
    Letter::new("O painel precisa de atenção", stoppages.iter().map(|one| tell(one).to_owned()))
        .leading_to("Ver no painel", Some(format!("{origin}/settings/diagnosis")))
}

pub fn downtime((from, to): (Moment, Moment), missed_cycles: i64, origin: &str) -> Letter {
    let missed = (missed_cycles > 0).then(|| format!("Débitos que perderam o prazo e não serão feitos: {missed_cycles}. Cobre-os por Pix, a partir das pendências."));
    let lines = [
Some(format!("O painel não funcionou de {from} a {to}.")),
missed,
Some("Reajustes, pausas, cancelamentos e e-mails marcados para esses dias ficaram para agora. Um débito que eles deveriam ter mudado pode já ter sido feito: confira as pendências.".into()),
];
    Letter::new("O painel ficou fora do ar", lines.into_iter().flatten())
        .leading_to("Ver pendências", Some(format!("{origin}/attention")))
}

pub fn test() -> Letter {
    Letter::new(
        "Mensagem de teste",
        ["O painel consegue enviar e-mail. Confira se esta mensagem não caiu no spam.".into()],
    )
}
