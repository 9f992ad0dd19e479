//! What went wrong, and what to do about it.

use super::{Told, language, number, t};
use crate::domain::{
    form::{Fault, Field},
    import::{FileFault, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES, Row, column_name},
    invitation::Warning,
    problem::{Problem, ProviderFault},
    reasons::{self, Context},
};

impl Told for Fault {
    fn tell(&self) -> String {
        let fixed = match self {
            Self::Length { min, max } => {
                return tf!("Use de {min} a {max} caracteres.", "Use {min} to {max} characters.");
            }
            Self::WholeNumber { min, max } => {
                return tf!(
                    "Use um número inteiro de {min} a {max}.",
                    "Use a whole number from {min} to {max}."
                );
            }
            Self::Above(limit) => return tf!("Use no máximo {limit}.", "Use {limit} at most."),
            Self::Provider(words) => {
                return tf!("A PayMee recusou: {words}", "PayMee refused it: {words}");
            }
            Self::BelowMinimum(minimum) => {
                return tf!(
                    "A PayMee nunca cobra abaixo do mínimo autorizado, que é {minimum}.",
                    "PayMee never charges below the authorized minimum, which is {minimum}."
                );
            }
            Self::MustBe(value) => {
                return tf!(
                    "Para substituir a autorização sem pular nem repetir um ciclo, use {value}.",
                    "To replace the authorization with no cycle skipped or repeated, use {value}."
                );
            }
            Self::Unchanged => {
                t("Este já é o valor do plano.", "That is already the plan's amount.")
            }
            Self::Drastic => t(
                "A mudança passa de 50%. Confira o valor e marque para confirmar.",
                "The change is more than 50%. Check the amount, and tick to confirm.",
            ),
            Self::UnknownPlan => {
                t("Nenhum plano tem este título ou ID.", "No plan has this title or id.")
            }
            Self::AmbiguousPlan => t(
                "Mais de um plano tem este título. Use o ID.",
                "More than one plan has this title. Use its id.",
            ),
            Self::Mode => t("Use fixo ou variável.", "Use fixed or variable."),
            Self::Scientific => t(
                "A planilha trocou o número por notação científica, e os dígitos se perderam. Formate a coluna como texto e digite de novo.",
                "The spreadsheet turned the number into scientific notation, and its digits are lost. Format the column as text, and type it again.",
            ),
            Self::Garbled => t(
                "Os acentos foram corrompidos. Salve o original como CSV UTF-8 ou xlsx.",
                "Its accents were garbled. Save the original as UTF-8 CSV or xlsx.",
            ),
            Self::AmbiguousDocument => t(
                "Sem os zeros à esquerda, pode ser um CPF ou um CNPJ. Escreva-o completo.",
                "Without its leading zeros it could be a CPF or a CNPJ. Write it in full.",
            ),
            Self::AmbiguousAmount => t(
                "Outras linhas usam ponto decimal, e este pode ser milhar ou três casas. Escreva os centavos.",
                "Other rows use a decimal point, so this could be thousands or three decimals. Write its centavos.",
            ),
            Self::WrongPassword => t("Senha incorreta.", "Wrong password."),
            Self::WrongCode => t(
                "Código incorreto ou já usado. Espere o próximo, ou use um de recuperação.",
                "Wrong code, or one already used. Wait for the next, or use a recovery code.",
            ),
            Self::OtherTerms => t(
                "Esta referência já foi importada com outro valor, modalidade ou data, e o convite dela não muda. Use outra.",
                "This reference was already imported with another amount, mode or date, and its invitation does not change. Use another.",
            ),
            Self::DateSerial => t(
                "A planilha gravou a data como número. Formate a coluna como data e salve de novo.",
                "The spreadsheet saved the date as a number. Format the column as a date, and save it again.",
            ),
            Self::Required => t("Preencha este campo.", "Fill in this field."),
            Self::ControlCharacter => t(
                "Há um caractere invisível aqui. Digite de novo.",
                "There is an invisible character here. Type it again.",
            ),
            Self::Choice => t("Escolha uma das opções.", "Choose one of the options."),
            Self::Amount => t(
                "Não foi possível ler o valor. Escreva como 29,90 ou 1.234,56.",
                "This cannot be read as an amount. Write it like 29,90 or 1.234,56.",
            ),
            Self::ThirdDecimal => t(
                "Use no máximo duas casas decimais, como em 29,90.",
                "Use two decimals at most, as in 29,90.",
            ),
            Self::NotPositive => {
                t("O valor deve ser maior que zero.", "The amount must be above zero.")
            }
            Self::AmountTooLarge => {
                t("O Pix aceita até R$ 9.999.999.999,99.", "Pix takes up to R$ 9.999.999.999,99.")
            }
            Self::CannotClear => t(
                "A PayMee não permite apagar este campo, só trocar seu valor.",
                "PayMee lets this field be changed, but not cleared.",
            ),
            Self::DocumentShape => t(
                "Um CPF tem 11 dígitos; um CNPJ, 14 caracteres.",
                "A CPF has 11 digits; a CNPJ has 14 characters.",
            ),
            Self::DocumentDigits => t(
                "Documento inválido: os dígitos verificadores não conferem.",
                "Invalid document: the check digits do not match.",
            ),
            Self::Email => t(
                "Escreva um e-mail como nome@example.com.",
                "Write an address like name@example.com.",
            ),
            Self::Phone => t(
                "Use DDD e número, como (11) 91234-5678.",
                "Use area code and number, like (11) 91234-5678.",
            ),
            Self::Date => t(
                "Use uma data que exista, como 10/03/2027.",
                "Use a real date, day first, like 10/03/2027.",
            ),
            Self::DateInPast => t("Essa data já passou.", "That date has passed."),
            Self::BeforeFirstDate => t(
                "Não pode ser antes da primeira cobrança.",
                "It cannot be before the first charge.",
            ),
            Self::ReferenceCharacters => t(
                "Use letras sem acento, números e - _ . / # :",
                "Use plain letters, digits and - _ . / # :",
            ),
            Self::Taken => {
                t("Já está em uso. Escolha outro valor.", "Already in use. Choose another.")
            }
            Self::PlanDisabled => t(
                "Este plano está inativo. Ative-o ou escolha outro.",
                "This plan is disabled. Enable it or choose another.",
            ),
            Self::PlanWithoutFrequency => t(
                "A frequência deste plano é desconhecida. Edite o plano.",
                "This plan's frequency is unknown. Edit the plan.",
            ),
            Self::PasswordsDiffer => {
                t("As duas senhas são diferentes.", "The two passwords differ.")
            }
        };
        fixed.to_owned()
    }
}

impl Told for Warning {
    fn tell(&self) -> String {
        let words = match self {
            Self::FarFromPlan => t(
                "O valor difere do plano em mais de 50%. Confira a vírgula.",
                "The amount is more than 50% away from the plan's. Check the comma.",
            ),
            Self::MinimumAbovePlan => t(
                "O mínimo está acima do valor do plano: cada ciclo vai cobrar o mínimo.",
                "The minimum is above the plan's amount: each cycle will charge the minimum.",
            ),
            Self::FirstDateTooClose => t(
                "A primeira cobrança está a menos de dois dias. O banco exige esse prazo, e ela pode não ser feita.",
                "The first charge is under two days away. Banks need that much notice, so it may not be made.",
            ),
        };
        words.to_owned()
    }
}

impl Told for FileFault {
    fn tell(&self) -> String {
        let (packed, unpacked, rows) =
            (MAX_FILE_BYTES >> 20, MAX_UNPACKED_BYTES >> 20, number(MAX_ROWS as i64));
        match self {
            Self::TooLarge => tf!(
                "O arquivo passa de {packed} MB. Divida-o.",
                "The file is larger than {packed} MB. Split it."
            ),
            Self::TooLargeUnpacked => tf!(
                "Descompactado, o arquivo passa de {unpacked} MB. Divida-o.",
                "Unpacked, the file is larger than {unpacked} MB. Split it."
            ),
            Self::TooManyRows => tf!(
                "O arquivo passa de {rows} linhas. Divida-o.",
                "The file has more than {rows} rows. Split it."
            ),
            Self::NoRows => {
                t("O arquivo não tem linhas de pagadores.", "The file has no rows of payers.")
                    .into()
            }
            Self::NotATable => t(
                "O arquivo não é um CSV nem um xlsx legível.",
                "The file is neither a CSV nor a readable xlsx.",
            )
            .into(),
            Self::OldExcel => t(
                "É um xls antigo ou protegido por senha. Salve-o como xlsx ou CSV.",
                "It is an old xls, or has a password. Save it as xlsx or CSV.",
            )
            .into(),
            Self::Encoding(line) => tf!(
                "A linha {line} tem acentos em uma codificação desconhecida. Salve como CSV UTF-8.",
                "Line {line} has accents in an unknown encoding. Save it as UTF-8 CSV."
            ),
            Self::MissingColumns(names) => tf!(
                "Faltam colunas no cabeçalho: {}.",
                "The header lacks these columns: {}.",
                names.join(", ")
            ),
            Self::RepeatedColumn(name) => tf!(
                "Duas colunas parecem ser {name}. Deixe só uma.",
                "Two columns look like {name}. Keep one."
            ),
            Self::MonthFirst(line) => tf!(
                "A data da linha {line} tem o mês antes do dia, e as outras também podem ter. Use dd/mm/aaaa.",
                "The date on line {line} has its month first, so the others may have too. Use dd/mm/yyyy."
            ),
        }
    }
}

impl Told for ProviderFault {
    fn tell(&self) -> String {
        let fixed = match self {
            Self::Status(code) => {
                return tf!(
                    "A PayMee respondeu com erro (HTTP {code}).",
                    "PayMee answered with an error (HTTP {code})."
                );
            }
            Self::Unreachable => {
                t("Não foi possível conectar à PayMee.", "PayMee could not be reached.")
            }
            Self::TimedOut => {
                t("A PayMee não respondeu a tempo.", "PayMee did not answer in time.")
            }
            Self::Credentials => t(
                "A PayMee recusou as credenciais. Confira PAYMEE_API_KEY e PAYMEE_API_TOKEN.",
                "PayMee refused the credentials. Check PAYMEE_API_KEY and PAYMEE_API_TOKEN.",
            ),
            Self::RateLimited => t(
                "A PayMee pediu menos requisições (HTTP 429).",
                "PayMee asked for fewer requests (HTTP 429).",
            ),
            Self::Unreadable => t(
                "A PayMee enviou uma resposta ilegível.",
                "PayMee sent an answer that could not be read.",
            ),
        };
        fixed.to_owned()
    }
}

impl Told for Problem {
    fn tell(&self) -> String {
        let fixed = match self {
            Self::Provider(fault) => {
                return tf!("{} Nada foi alterado.", "{} Nothing was changed.", fault.tell());
            }
            Self::Refused { message, .. } => return refusal(message),
            Self::Throttled { minutes } => {
                return tf!(
                    "Muitas tentativas. Tente de novo em {minutes} min.",
                    "Too many attempts. Try again in {minutes} min."
                );
            }
            Self::RefundedMeanwhile(total) => {
                return tf!(
                    "Houve outro estorno desta cobrança: o total estornado agora é {total}. Nada foi enviado; se ainda quiser estornar, digite o valor de novo.",
                    "This charge had another refund: {total} has now been refunded in all. Nothing was sent; if you still mean to refund, type the amount again."
                );
            }
            Self::CycleMoved(cycle) => {
                return tf!(
                    "Aquele ciclo foi agendado enquanto você preenchia. Nada foi enviado; se continuar, o valor vale para {cycle}.",
                    "That cycle was scheduled while you were typing. Nothing was sent; if you go on, the amount is for {cycle}."
                );
            }
            Self::NotVariable(Some(_)) => t(
                "Esta autorização é fixa, e o banco recusa qualquer outro valor (AM09). Um novo preço exige nova autorização.",
                "This authorization is fixed, and the bank refuses any other amount (AM09). A new price takes a new authorization.",
            ),
            Self::NotVariable(None) => t(
                "Um valor avulso só vale para autorização variável, e a modalidade desta é desconhecida. Declare-a primeiro.",
                "A one-off amount needs a variable authorization, and this one's mode is unknown. Declare it first.",
            ),
            Self::NoCycleLeft => t(
                "Não resta nenhum ciclo por agendar nesta autorização.",
                "This authorization has no cycle left to schedule.",
            ),
            Self::AlreadyBeingReplaced => t(
                "Esta autorização faz parte de uma troca que ainda não terminou. Espere, ou cancele a nova e recomece pela antiga.",
                "This authorization is part of a replacement that is not over. Wait, or cancel the new one and start again from the old.",
            ),
            Self::ListChanged => t(
                "A lista mudou desde que você a viu. Nada foi alterado; feche e abra de novo.",
                "The list has changed since you saw it. Nothing was changed; close this and open it again.",
            ),
            Self::PriceMoved(price) => {
                return tf!(
                    "O plano passou a {price} enquanto você preenchia. Nada foi enviado; confira o resumo.",
                    "The plan went to {price} while you were typing. Nothing was sent; check the summary."
                );
            }
            Self::File(fault) => return fault.tell(),
            Self::RowTooLong => t(
                "A linha tem mais células que o cabeçalho. Um valor com vírgula precisa de aspas.",
                "The row has more cells than the header. A value with a comma needs quotes.",
            ),
            Self::CodeNeeded => t(
                "Digite também o código do seu aplicativo autenticador.",
                "Type the code from your authenticator app too.",
            ),
            Self::MustEnrol => t(
                "Este painel exige verificação em duas etapas. Ative-a em Configurações para continuar.",
                "This panel requires two-step verification. Turn it on in Settings to go on.",
            ),
            Self::Outdated => t(
                "O painel foi atualizado. Recarregue a página.",
                "The panel has been upgraded. Reload the page.",
            ),
            Self::SignedOut => t(
                "Sua sessão terminou. Entre de novo em outra aba para continuar daqui.",
                "You were signed out. Sign in again in another tab to carry on from here.",
            ),
            Self::Forbidden => {
                t("Seu acesso não permite esta ação.", "Your access does not allow this.")
            }
            Self::CrossSite => t(
                "O pedido veio de outro site e foi recusado.",
                "The request came from another site, and was refused.",
            ),
            Self::NotFound => t("Não encontramos este registro.", "This record was not found."),
            Self::Malformed => t(
                "O pedido veio incompleto. Recarregue a página.",
                "The request was incomplete. Reload the page.",
            ),
            Self::TooLarge => t("O texto enviado é grande demais.", "What was sent is too large."),
            Self::Invalid(_) => t("Corrija os campos indicados.", "Correct the marked fields."),
            Self::WrongPassword => t("E-mail ou senha incorretos.", "Wrong e-mail or password."),
            Self::LinkUsed => t(
                "Este link já foi usado ou expirou.",
                "This link was already used, or has expired.",
            ),
            Self::LastAdministrator => t(
                "O painel precisa de pelo menos um administrador.",
                "The panel needs at least one administrator.",
            ),
            Self::OutcomeUnknown => t(
                "A resposta da PayMee não chegou, e ainda não se sabe se o pedido foi feito. O painel confere sozinho. Tentar de novo em dois minutos é seguro: ele só reenvia se confirmar que nada aconteceu.",
                "PayMee's answer did not arrive, so it is not yet known whether this was done. The panel is checking. Trying again in two minutes is safe: it only resends once it has seen that nothing happened.",
            ),
            Self::Unsettled => t(
                "Um pedido anterior sobre este item ainda está sem confirmação. Nada foi enviado; tente em dois minutos.",
                "An earlier request about this is still unconfirmed. Nothing was sent; try in two minutes.",
            ),
            Self::AlreadySent => t(
                "Este formulário já foi enviado, com outros valores. Feche-o e confira o resultado.",
                "This form was already sent, with other values. Close it and check the result.",
            ),
            Self::PlanChanged(_) => t(
                "Este plano foi alterado por outra pessoa enquanto você editava. Nada foi salvo. Salve de novo para aplicar só as suas mudanças.",
                "Someone else changed this plan while you were editing. Nothing was saved. Save again to apply only your own changes.",
            ),
            Self::WrongState => t(
                "A situação mudou e não permite mais esta ação.",
                "Its state has changed, and no longer allows this.",
            ),
            Self::PastCutOff => t(
                "O prazo terminou às 22h da véspera do vencimento.",
                "The cut-off was 22:00 on the eve of the due date.",
            ),
            Self::Offline => t(
                "Sem conexão com o painel. Tentar de novo não duplica nada.",
                "The panel cannot be reached. Trying again duplicates nothing.",
            ),
            Self::Internal => t(
                "O painel falhou. Tente de novo; a causa está no log do servidor.",
                "The panel failed. Try again; the cause is in the server's log.",
            ),
        };
        fixed.to_owned()
    }
}

/// The provider's words, explained if they quote a code that we know.
fn refusal(message: &str) -> String {
    let mut words = message.split(|c: char| !c.is_ascii_alphanumeric());
    let explanation =
        words.find_map(|word| reasons::find(Context::CancellationRefused, word)).map(|reason| {
            format!(" ({}. {})", reason.meaning.say(language()), reason.advice.say(language()))
        });
    tf!(
        "A PayMee recusou o pedido: {message}{}",
        "PayMee refused the request: {message}{}",
        explanation.unwrap_or_default()
    )
}

/// What is wrong with a row of an import, a line for each column.
pub fn faults_by_column(row: &Row) -> Vec<String> {
    let Some(problem) = &row.problem else { return Vec::new() };
    let tell = |(field, fault): &(Field, Fault)| match row.form.text(*field) {
        "" => format!("{}: {}", column_name(*field), fault.tell()),
        value => format!(
            "{} “{}”: {}",
            column_name(*field),
            value.chars().take(40).collect::<String>(),
            fault.tell()
        ),
    };
    if problem.faults().is_empty() {
        vec![problem.tell()]
    } else {
        problem.faults().iter().map(tell).collect()
    }
}
