//! What the diagnosis found, and how to mend it.

use super::*;
use crate::domain::{
    diagnosis::{Finding, Stoppage},
    problem::ProviderFault,
};

impl Named for Finding {
    fn name(&self) -> &'static str {
        match self {
            Self::Address { .. }
            | Self::NoPublicUrl
            | Self::PlainHttp
            | Self::NoTrustedProxy
            | Self::NoMerchantName => t("Configuração", "Settings"),
            Self::NoAdministrator => t("Usuários", "Users"),
            Self::Stopped(Stoppage::Clock) => t("Relógio", "Clock"),
            Self::Stopped(Stoppage::DiskFull | Stoppage::DiskLow) => t("Disco", "Disk"),
            Self::Stopped(Stoppage::Deliveries) => t("Webhooks de saída", "Deliveries"),
            Self::MailWorks | Self::MailFails(_) | Self::Stopped(Stoppage::Mail) => "E-mail",
            Self::InvoicesAddUp(_) | Self::InvoicesInconsistent(_) | Self::DebitedTwice(_) => {
                t("Cobranças", "Invoices")
            }
            Self::CredentialsAccepted
            | Self::Provider(_)
            | Self::ProviderSaid(..)
            | Self::WritesDenied(_)
            | Self::KeyExpiring(_) => t("Credenciais", "Credentials"),
            Self::Database { .. } | Self::DatabaseDamaged | Self::FilesExposed => {
                t("Banco de dados", "Database")
            }
            Self::Backup(_) | Self::BackupOverdue(_) | Self::BackupsOff => {
                t("Cópias de segurança", "Backups")
            }
            Self::Synced(_) | Self::SyncOverdue(_) | Self::Stopped(Stoppage::Polling) => {
                t("Sincronização", "Sync")
            }
            Self::Webhook { .. }
            | Self::WebhookPaused { .. }
            | Self::WebhookMissing { .. }
            | Self::WebhookSilent { .. }
            | Self::NoWebhookToken => t("Avisos do provedor (webhooks)", "Webhooks"),
            Self::BillingPaused
            | Self::Ineligible
            | Self::PaidNotifications(_)
            | Self::Stopped(Stoppage::Billing) => t("Cobrança", "Billing"),
        }
    }
}

impl Told for Finding {
    fn tell(&self) -> String {
        match self {
            Self::Address { origin } => tf!("O painel está em {origin}.", "The panel is at {origin}."),
            Self::NoPublicUrl => t("Sem endereço público, webhooks e links de pagador não chegam aqui. Defina CADENCIA_PUBLIC_URL.", "With no public address, webhooks and payer links cannot reach it. Set CADENCIA_PUBLIC_URL.").into(),
            Self::PlainHttp => t("Senhas trafegam sem criptografia. Use um proxy com TLS, e https em CADENCIA_PUBLIC_URL.", "Passwords travel unencrypted. Put a TLS proxy in front, and https in CADENCIA_PUBLIC_URL.").into(),
            Self::NoTrustedProxy => t("Todos os acessos parecem vir do proxy. Ponha o endereço dele em CADENCIA_TRUSTED_PROXIES.", "Every visitor seems to come from the proxy. Put its address in CADENCIA_TRUSTED_PROXIES.").into(),
            Self::NoMerchantName => t("Os pagadores não veem quem cobra. Informe o nome em Configurações › Empresa, ou em CADENCIA_MERCHANT_NAME.", "Payers do not see who is charging them. Give the name in Settings › Company, or in CADENCIA_MERCHANT_NAME.").into(),
            Self::NoAdministrator => t("Não há administrador. Use o link que `cadencia serve` mostra, ou `cadencia user add`.", "There is no administrator. Use the link that `cadencia serve` prints, or `cadencia user add`.").into(),
            Self::CredentialsAccepted => tp!("Válidas {AT_PROVIDER}.", "{PROVIDER} accepts them.").into(),
            Self::Stopped(stoppage) => stoppage.tell(),
            Self::Provider(fault @ ProviderFault::WrongClock) => fault.tell(),
            Self::Provider(fault @ ProviderFault::Credentials) => tf!("{} Sandbox e produção têm credenciais diferentes.", "{} Sandbox and production have different ones.", fault.tell()),
            Self::Provider(fault) => tf!("{} Confira a rede e o endereço da API, e tente mais tarde.", "{} Check the network and the API's address, and try later.", fault.tell()),
            Self::ProviderSaid(fault, words) => fault.tell_with(Some(words.clone())),
            Self::WritesDenied(words) => tf!("A chave lê, mas não consegue gravar, e nada pode ser criado ou cobrado. {}", "The key reads, but its writes are refused, so nothing can be created or billed. {}", ProviderFault::Credentials.tell_with(words.clone())),
            Self::PaidNotifications(count) => tf!("Autorizações cujo pagador recebe e-mail e SMS {OF_PROVIDER}, pagos por você: {count}. Desligue-os na página de cada uma.", "Authorizations whose payer gets e-mail and SMS from {PROVIDER}, at your cost: {count}. Turn them off on each one's page."),
            Self::WebhookPaused { address } => tf!("{PROVIDER} pausou a fila, e guarda os eventos por 14 dias. Confira se este endereço responde, e retome-a em Configurações › Diagnóstico: {address}", "{PROVIDER} has paused the queue, and keeps its events for 14 days. Check that this address answers, and resume it in Settings › Diagnosis: {address}"),
            Self::WebhookMissing { address } => tf!("{PROVIDER} não tem mais um webhook neste endereço. Cadastre-o em Configurações › Diagnóstico: {address}", "{PROVIDER} no longer has a webhook at this address. Register it in Settings › Diagnosis: {address}"),
            Self::WebhookSilent { address, last } => tf!("Nenhum chega desde {last}, e houve pagamentos depois disso. Confira {AT_PROVIDER} se o webhook está ativo, neste endereço: {address}", "None has come since {last}, and there have been payments since. Check at {PROVIDER} that the webhook is on, with this address: {address}"),
            Self::KeyExpiring(at) => tf!("Em {at} {THE_PROVIDER} avisou que uma chave de API da conta vai expirar. Se for a do painel, troque-a.", "On {at} {PROVIDER} warned that one of the account's API keys will expire. If it is the panel's, replace it."),
            Self::Database { megabytes } => tf!("Em ordem, com {megabytes} MB.", "In order, at {megabytes} MB."),
            Self::InvoicesAddUp(count) => tf!("Todas as {count} batem com os pagamentos, e nenhum ciclo tem duas.", "All {count} agree with their payments, and no cycle has two."),
            Self::InvoicesInconsistent(numbers) => tf!("Estas não batem com os pagamentos, ou repetem um ciclo: {}. Não cobre por elas, e relate a falha.", "These disagree with their payments, or repeat a cycle: {}. Do not collect on them, and report the fault.", first_few(numbers)),
            Self::DebitedTwice(numbers) => tf!("Duas autorizações debitaram estas: {}. Estorne um dos débitos.", "Two authorizations have debited these: {}. Refund one of the debits.", first_few(numbers)),
            Self::MailWorks => t("Configurado, e sem falha conhecida.", "Set up, with no known fault.").into(),
            Self::MailFails(words) => tf!("O servidor de e-mail não aceita mensagens ({words}), e elas esperam na fila. Confira os limites da conta de e-mail e CADENCIA_SMTP_URL.", "The mail server takes no messages ({words}), and they wait in the queue. Check the mail account's limits, and CADENCIA_SMTP_URL."),
            Self::DatabaseDamaged => t("Está corrompido. Pare o servidor e use `cadencia restore`.", "It is damaged. Stop the server, and use `cadencia restore`.").into(),
            Self::FilesExposed => t("Outros usuários da máquina podem lê-lo. Use `chmod 700` na pasta de dados.", "Other users of this machine can read it. Run `chmod 700` on the data folder.").into(),
            Self::Backup(at) => tf!("A última é de {at}. Guarde uma cópia fora desta máquina.", "The last is from {at}. Keep a copy off this machine."),
            Self::BackupOverdue(at) => tf!("Nenhuma recente (última: {}). O servidor faz uma por dia; confira se ele roda, o espaço em disco e o log.", "None is recent (last: {}). The server takes one a day; check that it runs, the disk space and the log.", or_dash(*at)),
            Self::BackupsOff => t("Estão desligadas. Remova CADENCIA_BACKUPS_KEPT=0, ou faça as suas.", "They are off. Remove CADENCIA_BACKUPS_KEPT=0, or take your own.").into(),
            Self::Synced(at) => tf!("A última é de {at}.", "The last was at {at}."),
            Self::SyncOverdue(at) => tf!("Nenhuma recente (última: {}). Inicie o servidor, ou use `cadencia sync` para ver a causa.", "None is recent (last: {}). Start the server, or run `cadencia sync` to see why.", or_dash(*at)),
            Self::Webhook { address, last: Some(at) } => tf!("O último chegou em {at}, em {address}", "The last came at {at}, to {address}"),
            Self::NoWebhookToken => {
                let setting = provider().profile().webhook_setting;
                tf!("Todos são recusados. Defina {setting}, com o token cadastrado {AT_PROVIDER}.", "All are refused. Set {setting} to the token registered at {PROVIDER}.")
            }
            Self::BillingPaused => t("Estão pausados, e nenhum é agendado. Retome-os em Configurações › Diagnóstico.", "It is paused, and no charges are created. Resume it in Settings › Diagnosis.").into(),
            Self::Ineligible => tp!("A conta perdeu o Pix Automático, e nenhum débito é agendado. Regularize-a {AT_PROVIDER}.", "The account is ineligible, and no debits are created. Put it right at {PROVIDER}.").into(),
            Self::Webhook { address, last: None } if !can().bills_cycles => tf!("Falta conectar os avisos {OF_PROVIDER}, ou ainda não chegou nenhum. Sem eles, o painel não sabe se a conta perdeu o Pix Automático. Conecte-os em Configurações › Diagnóstico, ou cadastre este endereço {AT_PROVIDER}, para os eventos de cobranças e de Pix Automático: {address}", "None has come, and only they tell of lost eligibility. Register this in Settings › Diagnosis or at {PROVIDER}, for payment and Pix Automático events: {address}"),
            Self::Webhook { address, last: None } => tf!("Falta conectar os avisos {OF_PROVIDER}, ou ainda não chegou nenhum. Sem eles, o painel não sabe se uma autorização feita fora dele é fixa ou variável, nem de devoluções. Cadastre e ative {AT_PROVIDER} os três endereços, o “Payment Status URL”, o de estornos e o de reversões, todos como: {address}", "None has come. Without them the panel cannot tell whether an authorization made elsewhere is fixed or variable, and hears of no reversals. Register and enable three addresses at {PROVIDER}, the “Payment Status URL”, the refund URL and the reversal URL, all as: {address}"),
        }
    }
}

impl Told for Stoppage {
    fn tell(&self) -> String {
        match self {
            Self::Clock => tp!("O relógio do servidor está errado, ou ainda não pôde ser comparado com o {OF_PROVIDER}. Enquanto não conferirem, o painel não cobra, não cancela, não reajusta e não escreve aos pagadores, e a data que mostra pode estar atrasada. Confira a data, a hora e a conexão do servidor.", "The server's clock is wrong, or could not yet be compared with {PROVIDER}'s. Until they agree, the panel does not bill, cancel, reprice or write to payers, and the date that it shows may be behind. Check the server's date, time and connection."),
            Self::DiskFull => t("O disco do servidor está cheio ou recusa gravações, e as cobranças e os e-mails param. Libere espaço; o painel continua sozinho.", "The server's disk is full or refuses writes, which stops billing and mail. Free some space; the panel carries on by itself."),
            Self::DiskLow => t("O disco do servidor está quase cheio. Libere espaço antes que as cobranças parem.", "The server's disk is nearly full. Free some space before billing stops."),
            Self::Billing => tp!("Há débitos dos próximos dias que o painel já deveria ter criado {AT_PROVIDER}. Use “Sincronizar agora”; se o aviso continuar, avise quem administra o painel.", "Some debits of the coming days should have been created at {PROVIDER} by now. Use “Sync now”; if this stays, tell whoever runs the panel."),
            Self::Polling => tp!("Há mais de uma hora o painel não lê os dados {OF_PROVIDER}, e o que ele mostra pode estar desatualizado.", "The panel has not read from {PROVIDER} for over an hour, and what it shows may be out of date."),
            Self::Mail => t("Os e-mails não estão saindo, e esperam na caixa de saída.", "E-mail is not going out, and waits in the outbox."),
            Self::Deliveries => t("Os eventos não estão chegando ao seu sistema. Veja os webhooks de saída em Configurações › Avançado.", "Events are not reaching your system. See the outgoing webhooks in Settings › Advanced."),
        }
        .into()
    }
}

fn first_few(numbers: &[i64]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<String> = numbers.iter().take(SHOWN).map(i64::to_string).collect();
    shown.join(", ") + if numbers.len() > SHOWN { "…" } else { "" }
}
