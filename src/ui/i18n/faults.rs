//! What is wrong with a field or an imported file, and how to mend it.

use super::*;
use crate::domain::{
    bulk::MAX_BULK_ROWS,
    form::{Fault, Field},
    imports::{
        FileFault, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES, Row, column_name,
    },
    invitations::Warning,
};

impl Told for Fault {
    fn tell(&self) -> String {
        let fixed = match self {
            Self::Length { min, max } => {
                return tf!("Use de {min} a {max} caracteres.", "Use {min} to {max} characters.");
            }
            Self::DateOutside(first, last) => {
                return tf!(
                    "Use uma data de {first} a {last}.",
                    "Use a date from {first} to {last}."
                );
            }
            Self::WholeNumber { min, max } => {
                return tf!(
                    "Use um número inteiro de {min} a {max}.",
                    "Use a whole number from {min} to {max}."
                );
            }
            Self::Above(limit) => return tf!("Use no máximo {limit}.", "Use {limit} at most."),
            Self::Provider(words) => {
                return tf!("{PROVIDER} recusou: {words}", "{PROVIDER} refused it: {words}");
            }
            Self::BelowMinimum(minimum) => {
                return tf!(
                    "{} nunca cobra abaixo do mínimo autorizado, que é {minimum}.",
                    "{} never charges below the authorized minimum, which is {minimum}.",
                    if can().bills_cycles {
                        PROVIDER.to_string()
                    } else {
                        t("O painel", "The panel").into()
                    }
                );
            }
            Self::MustBe(value) => {
                return tf!(
                    "Para substituir a autorização sem pular nem repetir um ciclo, use {value}.",
                    "To replace the authorization with no cycle skipped or repeated, use {value}."
                );
            }
            Self::AlreadyPaid(paid) => {
                let instead = match can().needs_first_payment {
                    true => t("Cobre só R$ 0,01", "Ask for only R$ 0,01"),
                    false => t("Convide sem adesão", "Invite with no first payment"),
                };
                return tf!(
                    "Este pagador já pagou {paid} de adesão, num convite anterior. {instead}, ou estorne aquela antes.",
                    "This payer already paid {paid} on an earlier invitation. {instead}, or refund that first."
                );
            }
            Self::NotAboveSplit(share) => {
                return tf!(
                    "O plano repassa {share} de cada cobrança, e o valor precisa ser maior que isso.",
                    "The plan splits {share} off each invoice, so the amount must be more than that."
                );
            }
            Self::SplitLeavesLittle(left) => {
                return tf!(
                    "Depois do repasse sobram {left}. Se a tarifa {OF_PROVIDER} for maior que isso, as cobranças são recusadas.",
                    "The split leaves {left}. If {PROVIDER}'s fee is more than that, the invoices are refused."
                );
            }
            Self::SplitTooLarge(amount) => {
                return tf!(
                    "O repasse deve ser menor que {amount}, o valor do plano.",
                    "The share must be less than the plan's {amount}."
                );
            }
            Self::Percentage => t(
                "Use um percentual de 0,01 a 100, como 12,5.",
                "Use a percentage from 0,01 to 100, like 12,5.",
            ),
            Self::TooMany(most) => {
                return tf!(
                    "O limite é {most}. Remova um antes.",
                    "The limit is {most}. Remove one first."
                );
            }
            Self::Url => t(
                "Escreva o endereço completo, como https://loja.example/webhook, sem usuário, senha ou #.",
                "Write the whole address, like https://shop.example/webhook, with no user, password or #.",
            ),
            Self::PlainHttp => t(
                "Use https://. O http:// só serve nesta máquina ou em rede privada.",
                "Use https://. Plain http:// is only for this machine or a private network.",
            ),
            Self::ReservedAddress => t(
                "Este endereço é link-local ou reservado, e não pode receber webhooks.",
                "This address is link-local or reserved, and cannot get webhooks.",
            ),
            Self::Wallet => t(
                "Cole o walletId da outra conta: só letras, números e hifens.",
                "Paste the other account's walletId: letters, digits and hyphens only.",
            ),
            Self::FrequencyInUse(count) => {
                return tf!(
                    "Há autorizações de valor variável neste plano ({count}), que seguiriam na frequência atual com o novo valor. Crie outro plano.",
                    "This plan has variable authorizations ({count}), which would keep their frequency at the new price. Create another plan."
                );
            }
            Self::Discount => t(
                "Escreva com % ou com R$: 20% ou R$ 20,00.",
                "Write it with % or with R$: 20% or R$ 20,00.",
            ),
            Self::DiscountTooLarge(price) => {
                return tf!(
                    "Use menos de {price}. Para uma bolsa integral, escreva 100%.",
                    "Use less than {price}. For a full scholarship, write 100%."
                );
            }
            Self::DateAndCycles => t(
                "Informe a data ou o número de cobranças, e não os dois.",
                "Give the date or the number of invoices, and not both.",
            ),
            Self::BeforeFirstCycle(first) => {
                return tf!(
                    "A primeira cobrança que o desconto alcança é a de {first}. Use essa data ou uma posterior.",
                    "The first invoice that the discount can reach is that of {first}. Use that date or a later one."
                );
            }
            Self::DiscountNeedsVariable => t(
                "Um valor fixo não volta a subir quando o desconto acaba. Use valor variável, cobre por Pix, ou dê o desconto sem prazo.",
                "A fixed amount cannot go back up when the discount ends. Use a variable amount, collect by Pix, or give the discount for good.",
            ),
            Self::DiscountOffPlanPrice => t(
                "Este pagador tem um preço próprio. Um desconto que termina o passaria para o preço do plano. Dê um desconto para sempre, ou altere a recorrência antes.",
                "This payer has a price of their own. A discount that ends would move them to the plan's price. Give one for good, or change the subscription first.",
            ),
            Self::NotItsDueDay(day) => {
                return tf!(
                    "Use um vencimento desta recorrência, como {day}. Para mudar o dia, altere a recorrência antes.",
                    "Use one of this subscription's due days, such as {day}. To move the day, change the subscription first."
                );
            }
            Self::DiscountNeedsFixed => tp!(
                "Em plano semanal, {THE_PROVIDER} agenda um débito antes de o painel ver o anterior. Use valor fixo, com desconto sem prazo, ou cobre por Pix.",
                "On a weekly plan, {PROVIDER} schedules one debit before the panel has seen the last. Use a fixed amount with a discount for good, or collect by Pix."
            ),
            Self::MinimumAboveDiscount(price) => {
                return tf!(
                    "{PROVIDER} nunca debita menos que o mínimo. Com este desconto, use {price} ou menos.",
                    "{PROVIDER} never debits less than the minimum. With this discount, use {price} or less."
                );
            }
            Self::TooSoonForDiscount(first) => {
                return tf!(
                    "{PROVIDER} pode agendar este débito antes de saber do desconto. Use {first} ou depois, ou um valor fixo.",
                    "{PROVIDER} may schedule this debit before it hears of the discount. Use {first} or later, or a fixed amount."
                );
            }
            Self::CannotSkip(cycle) => {
                return tf!(
                    "A cobrança de {cycle} já foi paga, ou seu débito não pode mais ser impedido. Estorne-a, se for o caso.",
                    "The charge of {cycle} is paid, or its debit can no longer be stopped. Refund it if need be."
                );
            }
            Self::AlreadyBilled(last) => {
                return tf!(
                    "A recorrência já foi cobrada até {last}. Escolha uma data posterior.",
                    "The subscription is billed until {last}. Choose a later date."
                );
            }
            Self::Formula => t(
                "A célula tem uma fórmula, e o arquivo não guarda o resultado. Abra-o no Excel ou no LibreOffice, e salve de novo.",
                "The cell has a formula, and the file does not hold its result. Open it in Excel or LibreOffice, and save it again.",
            ),
            Self::PriceOrMinimum => t(
                "Há valores diferentes do plano. Diga se são o preço de cada pagador ou o mínimo que ele autoriza.",
                "Some amounts differ from the plan's. Say whether they are each payer's price or the minimum that they authorize.",
            ),
            Self::TwoDiscounts => t(
                "A linha tem dois descontos. Deixe só um, com o total.",
                "The row has two discounts. Keep one, with the total.",
            ),
            Self::PercentOrReais => t(
                "Há descontos sem % nem R$. Diga o que são.",
                "Some discounts have neither % nor R$. Say which they are.",
            ),
            Self::AbovePlan(price) => {
                return tf!(
                    "Em valor variável, o preço do pagador não pode passar o do plano, {price}. Use valor fixo, ou outro plano.",
                    "With a variable amount, a payer's price cannot be above the plan's {price}. Use a fixed amount, or another plan."
                );
            }
            Self::PriceAndDiscount => t(
                "O valor não é o do plano, nem o do plano com este desconto. Deixe só o valor, ou só o desconto.",
                "The amount is not the plan's, with or without this discount. Keep only the amount, or only the discount.",
            ),
            Self::Month => t(
                "Escreva o mês do vencimento, como 03/2027.",
                "Write the month in which it is due, like 03/2027.",
            ),
            Self::NeedsDueDate => t(
                "Em plano semanal, escreva a data do vencimento no lugar do mês.",
                "On a weekly plan, write the due date in place of the month.",
            ),
            Self::OtherFrequency => {
                t("Este plano tem outra frequência.", "This plan has another frequency.")
            }
            Self::PlanWithoutFirstPayment => tp!(
                "{PROVIDER} exige um primeiro pagamento, e este plano não tem valor de adesão. Edite o plano.",
                "{PROVIDER} requires a first payment, and this plan has none. Edit the plan.",
            ),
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
            Self::TwoDocuments => t(
                "A linha tem dois documentos diferentes. Deixe só o de quem vai pagar.",
                "The row has two different documents. Keep only that of whoever will pay.",
            ),
            Self::WrongPassword => t("Senha incorreta.", "Wrong password."),
            Self::WrongCode => t(
                "Código incorreto ou já usado. Cada código vale uma só vez.",
                "Wrong code, or one already used. Each code works only once.",
            ),
            Self::OtherTerms => t(
                "Esta referência já foi importada com outro valor, desconto, tipo de valor ou data, e o convite dela não muda. Altere a recorrência na página do pagador.",
                "This reference was already imported with another amount, discount, mode or date, and its invitation does not change. Change the subscription on the payer's page.",
            ),
            Self::DateSerial => t(
                "Este número não é uma data entre 2000 e 2099. Escreva como 10/03/2027.",
                "This number is no date from 2000 to 2099. Write it like 10/03/2027.",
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
            Self::CannotClear => tp!(
                "{PROVIDER} não permite apagar este campo, só trocar seu valor.",
                "{PROVIDER} lets this field be changed, but not cleared.",
            ),
            Self::DocumentShape => t(
                "Um CPF tem 11 dígitos; um CNPJ, 14 caracteres.",
                "A CPF has 11 digits; a CNPJ has 14 characters.",
            ),
            Self::DocumentDigits => t(
                "Documento inválido: os dígitos verificadores não conferem.",
                "Invalid document: the check digits do not match.",
            ),
            Self::EmailAccent => {
                t("Escreva o e-mail sem acentos nem cedilha.", "Write the address without accents.")
            }
            Self::Consent => t("Marque esta caixa para continuar.", "Tick this box to go on."),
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
                "It cannot be before the first invoice.",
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
            Self::ShortMonthSkipped => t(
                "O mês anterior à primeira cobrança não tem esse dia, e fica sem cobrança. Para cobrá-lo, use um dia até 28.",
                "The month before the first invoice has no such day, and is not billed. To bill it, use a day up to 28.",
            ),
            Self::LeftOut(Field::Phone) => t(
                "O telefone ficou de fora: não é um número brasileiro com DDD.",
                "The phone was left out: it is no Brazilian number with an area code.",
            ),
            Self::LeftOut(Field::Email) => t(
                "O e-mail ficou de fora: não é um endereço válido.",
                "The e-mail was left out: it is no valid address.",
            ),
            Self::LeftOut(Field::LastDate) => t(
                "A data final ficou de fora: não é uma data depois da primeira cobrança. O convite vai sem ela.",
                "The end date was left out: it is no date after the first invoice. The invitation goes without it.",
            ),
            Self::LeftOut(_) => t(
                "A referência ficou de fora: é longa demais, ou tem espaços, acentos ou sinais. O painel cria outra.",
                "The reference was left out: it is too long, or has spaces, accents or signs. The panel makes another.",
            ),
            Self::Rounded => t(
                "Na planilha, o valor tem mais de duas casas decimais. Vale o valor arredondado que ela mostra.",
                "In the spreadsheet, the amount has more than two decimals. The rounded amount that it shows is used.",
            ),
            Self::TakenAsMinimum => t(
                "O valor da linha é o mínimo autorizado. O que se debita é o valor do plano, que é maior.",
                "The row's amount is the authorized minimum. What is debited is the plan's price, which is higher.",
            ),
            Self::DiscountOnOwnPrice => t(
                "O desconto é tirado do valor da linha. Se o valor já é com desconto, ignore a coluna de desconto.",
                "The discount is taken off the row's amount. If that already includes it, ignore the discount's column.",
            ),
            Self::MonthSkipped => t(
                "O vencimento do mês anterior à primeira cobrança fica sem débito. Se ele é devido, faça uma cobrança avulsa.",
                "The due day in the month before the first charge is not debited. If it is owed, make a one-off invoice.",
            ),
            Self::UnknownStatus => t(
                "A situação no arquivo não é conhecida. Se a pessoa não é mais cliente, deixe a linha de fora.",
                "The status in the file is not a known one. If the person is no longer a customer, leave the row out.",
            ),
            Self::TokenFirstPayment => tp!(
                "{PROVIDER} exige um primeiro pagamento, e o plano não tem adesão. Cada pagador paga R$ 0,01 ao autorizar. Para cobrar adesão, edite o plano e atualize a prévia.",
                "{PROVIDER} requires a first payment, and the plan has no joining fee. Each payer pays R$ 0,01 on authorizing. To charge a fee, edit the plan and update the preview."
            ),
            Self::MinimumAbovePlan => t(
                "O mínimo está acima do valor do plano: cada ciclo vai cobrar o mínimo.",
                "The minimum is above the plan's amount: each cycle will charge the minimum.",
            ),
            Self::FirstDateTooClose if !can().bills_cycles => t(
                "A primeira cobrança está a menos de dois dias úteis. O banco exige esse prazo, e esse ciclo não será debitado.",
                "The first invoice is under two business days away. Banks need that much notice, so that cycle will not be debited.",
            ),
            Self::FirstDateTooClose => t(
                "A primeira cobrança está a menos de dois dias. O banco exige esse prazo, e ela pode não ser feita.",
                "The first invoice is under two days away. Banks need that much notice, so it may not be made.",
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
                "O arquivo não é uma tabela legível. Use CSV, xlsx, xls, ods ou HTML.",
                "The file is no readable table. Use CSV, xlsx, xls, ods or HTML.",
            )
            .into(),
            Self::OldExcel => t(
                "A planilha tem senha, ou está danificada. Salve-a sem senha, como xlsx ou CSV.",
                "The workbook has a password, or is damaged. Save it without one, as xlsx or CSV.",
            )
            .into(),
            Self::Encoding(line) => tf!(
                "A linha {line} tem acentos em uma codificação desconhecida. Salve como CSV UTF-8.",
                "Line {line} has accents in an unknown encoding. Save it as UTF-8 CSV."
            ),
            Self::MissingColumns(names) => tf!(
                "Nenhuma coluna foi reconhecida como: {}.",
                "No column was recognised as: {}.",
                names.join(", ")
            ),
            Self::RepeatedColumn(name) => tf!(
                "Duas colunas parecem ser {name}. Deixe só uma.",
                "Two columns look like {name}. Keep one."
            ),
            Self::TooManyColumns(line) => tf!(
                "A linha {line} passa de {} colunas.",
                "Line {line} has more than {} columns.",
                number(MAX_COLUMNS as i64)
            ),
            Self::TooMuchText => t(
                "A planilha tem células demais, ou texto demais nelas. Apague as colunas e abas que não servem, ou divida-a.",
                "The workbook has too many cells, or too much text in them. Delete the columns and sheets that are not needed, or split it.",
            ).into(),
            Self::OpenQuote(line) => tf!(
                "A linha {line} abre aspas e não as fecha, ou é longa demais. Corrija-a.",
                "Line {line} opens a quote and does not close it, or is too long. Correct it."
            ),
            Self::DoubtfulColumns(name, headers) => {
                let headers = list(&headers.iter().map(|header| format!("“{header}”")).collect::<Vec<String>>());
                tf!("Não dá para ter certeza de qual coluna é {name}. Em dúvida: {headers}. Diga o que usar; ou, no arquivo, deixe só a coluna certa, com o nome “{name}”.", "It is not certain which column is {name}. In doubt: {headers}. Say what to use; or, in the file, keep only the right column and name it “{name}”.")
            }
            Self::DoubtfulSheets(names) => {
                let names = list(&names.iter().map(|name| format!("“{name}”")).collect::<Vec<String>>());
                tf!("Mais de uma aba tem pagadores: {names}. Escolha uma.", "More than one sheet has payers: {names}. Choose one.")
            }
            Self::NoSuchSheet(name) => tf!("O arquivo não tem a aba visível “{name}”.", "The file has no visible sheet “{name}”."),
            Self::NoSuchColumn(header) => tf!("O arquivo não tem a coluna “{header}”.", "The file has no column “{header}”."),
            Self::TooManyForBulk => tf!(
                "São mais de {} linhas de uma vez. Use um filtro mais estreito, ou divida o arquivo.",
                "That is more than {} rows at once. Narrow the filter, or split the file.",
                number(MAX_BULK_ROWS as i64)
            ),
            Self::MonthFirst(line) => tf!(
                "A data da linha {line} tem o mês antes do dia, e as outras também podem ter. Use dd/mm/aaaa.",
                "The date on line {line} has its month first, so the others may have too. Use dd/mm/yyyy."
            ),
        }
    }
}

/// What is wrong with a row of an import, a line for each column.
pub fn faults_by_column(row: &Row) -> Vec<String> {
    let Some(problem) = &row.problem else { return Vec::new() };
    let tell = |(field, fault): &(Field, Fault)| match row.form.text(*field) {
        // By now the row has the plan's id, which means nothing to its reader.
        _ if *field == Field::Plan
            && !matches!(fault, Fault::UnknownPlan | Fault::AmbiguousPlan) =>
        {
            format!("{}: {}", column_name(*field), fault.tell())
        }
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
