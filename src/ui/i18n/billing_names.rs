//! The names of a ledger's states and kinds, which only the server shows.

use super::{Named, names::names, t};
use crate::domain::{
    invoices::{InvoiceState, Method, Waiver},
    subscriptions::SubscriptionState,
};

names! {
    InvoiceState {
        Open => "A vencer", "Open";
        Overdue => "Em atraso", "Overdue";
        Paid => "Paga", "Paid";
        Waived => "Dispensada", "Waived";
        WrittenOff => "Lançada como perda", "Written off";
    }
    Method {
        Debit => "Pix Automático", "Pix Automático";
        Pix => "Pix", "Pix";
        Cash => "Baixa manual", "Manual payment";
    }
    Waiver {
        Paused => "Ciclo pausado, ou em mês pulado", "A paused cycle, or one in a skipped month";
        Free => "Bolsa integral", "A full scholarship";
        Cancelled => "Débito cancelado pela empresa, ou recorrência já encerrada", "Cancelled by the company, or after the subscription ended";
        ByStaff => "Dispensado pela equipe", "Waived by staff";
        Returned => "O valor devolvido não é mais devido", "What went back is no longer owed";
        Undecided => "Diga nas pendências se o valor devolvido ainda é devido", "Say in the worklist whether what went back is still owed";
    }
    SubscriptionState {
        Pending => "Aguardando pagador", "Awaiting payer";
        Active => "Ativa", "Active";
        Paused => "Pausada", "Paused";
        Ended => "Encerrada", "Ended";
    }
}
