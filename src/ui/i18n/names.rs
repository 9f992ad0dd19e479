//! The names of states and kinds.

use super::{Named, language, t};
use crate::{
    domain::{
        accounts::Role,
        attention::Concern,
        authorizations::{AuthorizationState, cycles::Frequency},
        billing::{Biller, BillingOrder},
        bulk::{BulkKind, Direction, Rounding, RowState},
        changes::{Outcome, audit::Category},
        charges::{ChargeState, ChargeSubstate, RefundState},
        events::{EventKind, EventOutcome},
        imports::{AmountMeaning, Answer, DiscountUnit, ImportState, Verdict},
        mail::{MessageKind, MessageState},
        pauses::ChurnReason,
        payers::{Age, PayerState},
        plans::split::SplitKind,
        pricing::{Basis, Mode, ModeSource},
        reports::{Month, MovementKind, revenue::RevenuePart, statement::DifferenceKind},
        status::{Collection, Environment},
    },
    ui::protocol::Notice,
};

macro_rules! names {
    ($($type:ident { $($variant:ident => $portuguese:literal, $english:literal;)+ })+) => {$(
        impl Named for $type {
            fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant => t($portuguese, $english)),+
                }
            }
        }
    )+};
}

#[cfg(feature = "ssr")]
pub(super) use names;

names! {
    AuthorizationState {
        Unconfirmed => "Sem confirmação", "Unconfirmed";
        NotCreated => "Não criada", "Not created";
        Unrequested => "Não pedida: cobrança por Pix", "Not asked for: collected by Pix";
        Waiting => "Aguardando pagador", "Awaiting payer";
        Approving => "Em aprovação", "Being approved";
        Live => "Ativa", "Active";
        Cancelling => "Cancelando", "Cancelling";
        Unknown => "Desconhecida", "Unknown";
        Expired => "Expirada", "Expired";
        Rejected => "Recusada", "Rejected";
        Concluded => "Concluída", "Concluded";
        Cancelled => "Cancelada", "Cancelled";
    }
    ChargeState {
        Pending => "A agendar", "To be scheduled";
        Scheduled => "Agendada", "Scheduled";
        Unknown => "Desconhecida", "Unknown";
        Failed => "Falhou", "Failed";
        Cancelled => "Cancelada", "Cancelled";
        Paid => "Paga", "Paid";
    }
    ChargeSubstate {
        Retrying => "Em nova tentativa", "Being retried";
        Refunded => "Estornada", "Refunded";
        PartlyRefunded => "Estorno parcial", "Partly refunded";
        Disputed => "Em contestação", "Disputed";
    }
    RefundState {
        AwaitingApproval => "aguardando aprovação no provedor", "awaiting approval at the provider";
        Unknown => "em situação desconhecida", "in an unknown state";
        Pending => "em andamento", "under way";
        Failed => "não concluído", "failed";
        Paid => "concluído", "completed";
    }
    Frequency {
        Weekly => "Semanal", "Weekly";
        Monthly => "Mensal", "Monthly";
        Quarterly => "Trimestral", "Quarterly";
        HalfYearly => "Semestral", "Half-yearly";
        Yearly => "Anual", "Yearly";
    }
    Mode {
        Fixed => "Fixo", "Fixed";
        Variable => "Variável", "Variable";
    }
    ModeSource {
        Event => "Informado pelo provedor", "Told by the provider";
        Invitation => "Escolhido no convite", "Chosen in the invitation";
        History => "Deduzido de ciclos com valores diferentes", "Proven by cycles of different amounts";
        Declared => "Declarado pela equipe", "Declared by staff";
    }
    Biller {
        Provider => "Assinatura do provedor", "The provider's subscription";
        Panel => "Este painel", "This panel";
        Other => "Outro sistema, ou ninguém", "Another system, or nobody";
    }
    BillingOrder {
        Pause => "Pausar os débitos", "Pause billing";
        Resume => "Retomar os débitos", "Resume billing";
        DeclareEligible => "Informar que foi liberada", "Mark as cleared";
    }
    SplitKind {
        Off => "Nenhum", "None";
        Fixed => "Valor fixo", "Fixed amount";
        Percentage => "Percentual", "Percentage";
    }
    Basis {
        Scheduled => "Já agendada", "Already scheduled";
        OneOff => "Valor só desta cobrança", "One-off amount";
        Paused => "Pausada ou em mês pulado: não será cobrada", "Paused or in a skipped month: it will not be billed";
        Discounted => "Com o desconto da recorrência", "With the subscription's discount";
        Free => "Bolsa integral: não será cobrada", "A full scholarship: it will not be billed";
        Plan => "Valor do plano", "Plan price";
        Minimum => "Elevado ao mínimo autorizado", "Raised to the authorized minimum";
        Fixed => "Valor fixo", "Fixed amount";
        Elsewhere => "Definido por quem a cobra", "Set by whoever bills it";
        UnknownMode => "Depende do tipo de valor", "Depends on the mode";
        Unregistered => "Não foi agendada a tempo", "Not scheduled in time";
    }
    MessageKind {
        Invitation => "Convite", "Invitation";
        Reminder => "Lembrete do convite", "Invitation reminder";
        PriceChange => "Aviso de novo valor", "Notice of a new price";
        PriceWithdrawn => "Novo valor cancelado", "New price called off";
        ComingDebit => "Débito com valor diferente", "Debit of a different amount";
        PayerPage => "Link da página do pagador", "Link to the payer's page";
        SignUp => "Cadastro de quem já pagava", "Sign-up by an existing payer";
        PasswordForgotten => "Senha esquecida", "Forgotten password";
        FailedDebit => "Falha no débito", "Failed debit";
        Overdue => "Lembrete de atraso", "Overdue reminder";
        Receipt => "Recibo", "Receipt";
        Invoice => "Cobrança por Pix", "Invoice to pay by Pix";
        YearlyStatement => "Declaração anual", "Yearly statement";
        StaffInvitation => "Convite de usuário", "User invitation";
        PasswordReset => "Redefinição de senha", "Password reset";
        Summary => "Resumo diário", "Daily summary";
        BillingStopped => "Alerta: cobrança parada", "Alert: billing stopped";
        JobStuck => "Alerta: tarefa parada", "Alert: job held up";
        SyncFailing => "Alerta: sincronização", "Alert: sync failing";
        WorkStopped => "Alerta: trabalho parado", "Alert: work stopped";
        Downtime => "Alerta: painel fora do ar", "Alert: downtime";
        StatementDiffers => "Alerta: extrato", "Alert: statement";
        Test => "Teste", "Test";
    }
    MessageState {
        Queued => "Na fila", "Queued";
        Sent => "Enviado", "Sent";
        Failed => "Falhou", "Failed";
        Dropped => "Dispensado", "No longer needed";
        NoAddress => "Sem endereço", "No address";
        Unsubscribed => "Pediu para não receber", "Unsubscribed";
    }
    MovementKind {
        Payment => "Pagamento", "Payment";
        Refund => "Estorno", "Refund";
        Reversal => "Estorno pelo provedor", "Reversal";
        Fee => "Tarifa", "Fee";
        Split => "Repasse", "Split";
        Other => "Outro lançamento", "Other entry";
        Outside => "Baixa manual", "Manual payment";
    }
    RevenuePart {
        New => "Novas", "New";
        Increase => "Aumentos", "Increases";
        Decrease => "Reduções", "Decreases";
        Paused => "Pausas", "Paused, less resumed";
        Cancelled => "Canceladas e concluídas", "Cancelled and concluded";
    }
    DifferenceKind {
        PaymentMissing => "Consta como paga, e o pagamento não está no extrato", "It is marked paid, and the statement lacks its payment";
        NotPaidHere => "O pagamento está no extrato, e ela não consta como paga por ele", "The statement has a payment that the charge does not show";
        AmountDiffers => "O extrato tem outro valor para esta cobrança", "The statement has another amount for this charge";
        RefundMissing => "Consta um estorno que não saiu da conta", "It shows a refund that never left the account";
        RefundUnknown => "Saiu da conta um estorno que a cobrança não mostra", "A refund left the account that the charge does not show";
        Unmatched => "Pagamento que não é de nenhuma cobrança", "A payment that fits no charge";
    }
    PayerState {
        Overdue => "Em atraso", "Overdue";
        Active => "Em dia", "Up to date";
        Paused => "Em pausa", "Paused";
        Leaving => "Cancelamento agendado", "Cancellation scheduled";
        Invited => "Convite enviado", "Invited";
        Inactive => "Sem recorrência ativa", "No active subscription";
    }
    Age {
        UpTo30 => "Até 30 dias", "Up to 30 days";
        UpTo60 => "De 31 a 60 dias", "31 to 60 days";
        Older => "Mais de 60 dias", "Over 60 days";
    }
    Verdict {
        Ready => "Pronta", "Ready";
        Created => "Convite criado", "Invited";
        Faulty => "Com erro", "Has a fault";
        Repeated => "Repetida no arquivo", "Repeated in the file";
        AlreadyInvited => "Já importada", "Already imported";
        AlreadyLive => "Já ativo neste plano", "Already live on this plan";
        AlreadyWaiting => "Já tem convite neste plano", "Already invited to this plan";
        Total => "Linha de total, ignorada", "Total row, skipped";
        Held => "Pode já ter recorrência", "May already have a subscription";
        Inactive => "Inativo no arquivo", "Inactive in the file";
        Ended => "Data final já passou", "End date has passed";
        Hidden => "Oculta na planilha", "Hidden in the spreadsheet";
        LeftOut => "Deixada de fora", "Left out";
    }
    Answer {
        Accepted => "Aceitou", "Accepted";
        Unanswered => "Não respondeu", "No answer";
        Refused => "Recusou", "Refused";
        ByPix => "Por Pix, ou com bolsa integral", "By Pix, or on a full scholarship";
    }
    AmountMeaning {
        Price => "O preço de cada pagador: a diferença vira desconto", "Each payer's price: the difference becomes a discount";
        Minimum => "O mínimo: é debitado o valor do plano", "The minimum: the plan's price is debited";
    }
    DiscountUnit {
        Percent => "Percentual", "A percentage";
        Reais => "Reais", "Reais";
    }
    BulkKind {
        Repricing => "Reajuste", "Repricing";
        Amounts => "Valores do mês", "A month's amounts";
        Adoption => "Adoção", "Adoption";
        InviteAgain => "Convidar de novo", "Invite again";
        Remind => "Lembrar por e-mail", "Remind by e-mail";
        SkipMonth => "Pular um mês", "Skip a month";
        Discount => "Dar desconto", "Give a discount";
        CollectByPix => "Cobrar por Pix", "Collect by Pix";
        Waive => "Dispensar", "Waive";
        Close => "Encerrar pendências", "Close items";
    }
    Direction {
        Raise => "Aumentar em percentual", "Raise by a percentage";
        Lower => "Reduzir em percentual", "Lower by a percentage";
        ToAmount => "Mudar para um valor", "Change to an amount";
    }
    Rounding {
        Centavo => "Ao centavo", "To the centavo";
        TenCentavos => "A dez centavos", "To ten centavos";
        Real => "Ao real", "To the real";
        EndingIn90 => "Com final ,90", "Ending in ,90";
    }
    RowState {
        Jump => "Muda mais de 50%", "Changes by over 50%";
        Scheduled => "Ciclo já agendado", "Cycle already scheduled";
        Recent => "Reajustada há pouco", "Recently repriced";
        Skipped => "Fica de fora", "Left out";
        Failed => "Falhou", "Failed";
        Ready => "Pronta", "Ready";
        Done => "Feita", "Done";
        Unchanged => "Nada muda", "No change";
        AlreadySent => "Já cobrado assim", "Already billed so";
        Occupied => "Ciclo já tem outro valor", "Cycle has another amount";
        Check => "A conferir", "To be checked";
        LeftOut => "Deixada de fora", "Left out by you";
        Waiting => "Aguardando", "Waiting";
        Approved => "Aprovou", "Approved";
        Refused => "Recusou", "Refused";
        Unanswered => "Não respondeu", "No answer";
    }
    ImportState {
        Preview => "Prévia", "Preview";
        Running => "Em andamento", "Running";
        Finished => "Concluída", "Finished";
        Stopped => "Interrompida", "Stopped";
    }
    Category {
        SignIn => "Acesso", "Sign-in";
        Change => "Alteração", "Change";
        Account => "Usuários", "Users";
        Export => "Exportação", "Export";
    }
    Outcome {
        Unknown => "Sem confirmação", "Unconfirmed";
        Done => "Feito", "Done";
        NotDone => "Não realizado", "Not done";
        Unverifiable => "Sem confirmação", "Unconfirmed";
    }
    Role {
        Viewer => "Consulta", "Viewer";
        Accountant => "Contabilidade", "Accountant";
        Operator => "Operação", "Operator";
        Admin => "Administração", "Administrator";
    }
    Environment {
        Demo => "Demonstração", "Demo";
        Sandbox => "Sandbox", "Sandbox";
        Production => "Produção", "Production";
        Custom => "API personalizada", "Custom API: treated as real";
    }
    Collection {
        Authorizations => "autorizações", "authorizations";
        Payers => "pagadores", "payers";
        Charges => "cobranças", "charges";
    }
    EventKind {
        Requested => "Autorização pedida", "Authorization requested";
        ChargeCreated => "Cobrança criada", "Charge created";
        ChargeCancelled => "Cobrança cancelada", "Charge cancelled";
        Eligibility => "Elegibilidade da conta", "Account eligibility";
        Authorized => "Autorização aprovada", "Authorization approved";
        Rejected => "Autorização recusada", "Authorization rejected";
        Expired => "Convite expirado", "Invitation expired";
        Cancelled => "Autorização cancelada", "Authorization cancelled";
        Concluded => "Autorização concluída", "Authorization concluded";
        ChargeScheduled => "Cobrança agendada", "Charge scheduled";
        ChargePaid => "Cobrança paga", "Charge paid";
        ChargeFailed => "Cobrança falhou", "Charge failed";
        Payment => "Pagamento confirmado", "Payment confirmed";
        Refund => "Estorno", "Refund";
        Other => "Outro tipo", "Other kind";
    }
    EventOutcome {
        Pending => "Na fila", "Queued";
        Applied => "Aplicado", "Applied";
        Unchanged => "Sem novidade", "Nothing new";
        Kept => "Só guardado", "Only kept";
        Unreadable => "Incompleto", "Incomplete";
        Failed => "Falhou", "Failed";
    }
    Notice {
        PlanCreated => "Plano criado.", "Plan created.";
        PlanSaved => "Plano salvo.", "Plan saved.";
        PlanEnabled => "Plano ativado.", "Plan enabled.";
        PlanDisabled => "Plano desativado.", "Plan disabled.";
        PriceScheduled => "Novo valor agendado.", "New price scheduled.";
        PriceChangeCancelled => "Agendamento cancelado.", "Scheduled price cancelled.";
        OneOffSet => "Próxima cobrança alterada.", "One-off amount set.";
        Paused => "Recorrência pausada.", "Subscription paused.";
        Resumed => "Recorrência retomada.", "Subscription resumed.";
        CancellationScheduled => "Cancelamento agendado.", "Cancellation scheduled.";
        CancellationUndone => "Cancelamento desfeito.", "Cancellation undone.";
        NoteSaved => "Nota salva.", "Note saved.";
        WrittenOff => "Perda lançada.", "Written off.";
        WriteOffUndone => "Perda desfeita.", "Write-off undone.";
        ReceivedOutside => "Baixa manual registrada.", "Payment recorded.";
        OutsideUndone => "Baixa manual desfeita.", "Payment undone.";
        InvoiceCreated => "Cobrança criada.", "Invoice created.";
        CreditApplied => "Crédito usado.", "Credit applied.";
        CreditHandedBack => "Devolução registrada.", "Recorded as handed back.";
        Waived => "Cobrança dispensada.", "Invoice waived.";
        DiscountSaved => "Desconto salvo.", "Discount saved.";
        DiscountNeedsInvitation => "Desconto salvo, mas o convite não foi criado. Veja as pendências.", "Discount saved, but the invitation was not made. See the worklist.";
        MonthSkipped => "Mês pulado.", "Month skipped.";
        MonthClosed => "Mês fechado.", "Month closed.";
        MonthReopened => "Mês reaberto.", "Month reopened.";
        SkipUndone => "O mês volta a ser cobrado.", "The month will be billed after all.";
        CollectionEnded => "Recorrência cancelada.", "Subscription cancelled.";
        WaiverUndone => "Dispensa desfeita.", "Waiver undone.";
        ChangeWithdrawn => "Alteração desfeita. As condições atuais continuam.", "Change withdrawn. The present terms go on.";
        StatementRead => "Extrato conferido.", "Statement checked.";
        ModeDeclared => "Tipo de valor declarado.", "Mode declared.";
        LinkRevoked => "Link revogado.", "Link revoked.";
        LinkReplaced => "Novo link criado. O anterior não abre mais.", "New link made. The earlier one no longer opens.";
        NoteDeleted => "Nota apagada.", "Note deleted.";
        PayerErased => "Dados apagados.", "Data erased.";
        ItemClosed => "Pendência encerrada.", "Item closed.";
        ItemReopened => "Pendência reaberta.", "Item reopened.";
        Adopted => "O painel passa a cobrar esta autorização.", "The panel now bills this authorization.";
        Saved => "Salvo.", "Saved.";
        PasswordChanged => "Senha trocada. Seus outros acessos foram encerrados.", "Password changed. Your other sign-ins have ended.";
        NothingChanged => "Nada mudou, e nada foi enviado.", "Nothing changed, so nothing was sent.";
        InvitationLinked => "Convite vinculado.", "Invitation linked.";
        CancellationRequested => "Cancelamento enviado.", "Cancellation sent.";
        ChargeCancelled => "Débito cancelado.", "Debit cancelled.";
        RefundRequested => "Estorno enviado.", "Refund sent.";
        EventApplied => "Evento aplicado de novo.", "Event applied again.";
        Synced => "Dados atualizados.", "Data is up to date.";
        StillSyncing => "A sincronização continua em segundo plano.", "The sync goes on in the background.";
        DateAdvanced => "Data avançada.", "Date advanced.";
        MailSent => "O servidor de e-mail aceitou a mensagem.", "The mail server took the message.";
        TokenRevoked => "Token revogado.", "Token revoked.";
        EndpointRemoved => "Endereço removido.", "Address removed.";
        Queued => "Na fila de envio.", "Queued for sending.";
        WebhookSetUp => "Avisos conectados. O diagnóstico muda quando o primeiro chegar.", "The webhook is on. The warning goes when the next event comes.";
        NotificationsOff => "Notificações desligadas.", "Notifications turned off.";
    }
}

pub fn churn_reason_name(reason: Option<ChurnReason>) -> &'static str {
    reason.map_or(t("Não informado", "Not given"), |reason| reason.name())
}

impl Named for ChurnReason {
    fn name(&self) -> &'static str {
        self.phrase().say(super::language())
    }
}

/// Like "março de 2027".
pub(crate) fn month_name(month: Month) -> String {
    let names = t(
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "January February March April May June July August September October November December",
    );
    let name =
        names.split(' ').nth((month.first().month_index() % 12) as usize).unwrap_or_default();
    tf!("{name} de {}", "{name} {}", month.first().date().year())
}

/// As in "R$ 29,90 por mês".
pub fn per(frequency: Frequency) -> &'static str {
    match frequency {
        Frequency::Weekly => t("por semana", "a week"),
        Frequency::Monthly => t("por mês", "a month"),
        Frequency::Quarterly => t("por trimestre", "a quarter"),
        Frequency::HalfYearly => t("por semestre", "every six months"),
        Frequency::Yearly => t("por ano", "a year"),
    }
}

pub fn every(frequency: Frequency) -> &'static str {
    frequency.every().say(language())
}

impl Named for Concern {
    fn name(&self) -> &'static str {
        self.phrase().say(language())
    }
}

pub fn retry_policy(retries: bool) -> &'static str {
    if retries { t("3 em 7 dias", "3 in 7 days") } else { t("Nenhuma", "None") }
}

pub fn mode_name(mode: Option<Mode>) -> &'static str {
    mode.map_or(t("Não informada", "Unknown"), |mode| mode.name())
}
