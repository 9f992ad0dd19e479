//! Waiving an invoice, reminding of it, and making its link.

use super::{can_mail, check_address};
use crate::{
    domain::{
        bulk::{Action, DetailedRow, Obstacle},
        collection::debt_link_path,
        invoices::{Invoice, InvoiceState},
        ledger::{Ledger, Receivable},
        mail::MessageKind,
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        collection::{self, debt_links, waivers::Waive},
        mail,
    },
};

pub(super) async fn plan(
    panel: &Panel,
    action: &Action,
    (ledger, invoice): (&Ledger, &Invoice),
    own: &mut DetailedRow,
) -> Result<()> {
    (own.details.invoice_id, own.details.title) = (Some(invoice.id), ledger.title_of(invoice));
    (own.row.old_amount, own.row.day) = (invoice.amount_due(), Some(invoice.due));
    if !invoice.is_outstanding() {
        return Err(Obstacle::NothingOwed.into());
    }
    if matches!(action, Action::Waive(_)) {
        return ledger
            .waivable(invoice, panel.clock.now())
            .map(drop)
            .map_err(|_| Obstacle::DebitComing.into());
    }
    let debt = collection::receivable(panel, ledger, invoice).await?;
    debt.payable().map_err(|problem| {
        if problem == Problem::MayBePaid { problem } else { Obstacle::DebitComing.into() }
    })?;
    let reachable =
        check_address(panel, mail::debtor_address(panel, ledger, &debt).await?.as_deref()).await;
    own.details.is_mailed = reachable.is_ok() && can_mail(panel);
    // A link is of use without an e-mail, and a reminder is not.
    if *action == Action::Remind { reachable } else { Ok(()) }
}

pub(super) async fn carry_out(
    panel: &Panel,
    action: &Action,
    (ledger, debt): (&Ledger, &Receivable),
    own: &mut DetailedRow,
    once: Submission,
) -> Result<()> {
    let invoice = &debt.invoice;
    if let Action::Waive(reason) = action {
        let command = Waive {
            invoice: invoice.number(),
            reason: reason.clone(),
            seen_balance: own.row.old_amount,
        };
        return command.run(panel, once).await.map(drop);
    }
    if *action == Action::CollectByPix {
        let address = mail::debtor_address(panel, ledger, debt).await?.unwrap_or_default();
        own.details.link = match debt.needs_checkout() {
            true => Some(
                panel.site.origin.clone()
                    + &debt_link_path(
                        &debt_links::token_for(panel, &[invoice.id], &address).await?,
                    ),
            ),
            false => debt.provider_link().map(str::to_owned),
        };
    }
    if own.details.is_mailed {
        let kind = if invoice.state == InvoiceState::Overdue {
            MessageKind::Overdue
        } else {
            MessageKind::Invoice
        };
        mail::request(panel, (&once, kind), None, Some(invoice)).await?;
    }
    Ok(())
}
