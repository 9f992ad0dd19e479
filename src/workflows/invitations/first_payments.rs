//! A first payment can be taken and its authorization still come to nothing. No later code may
//! then take it again.

use crate::{
    domain::{
        form::{Fault, Field},
        invitations::{InvitationTerms, TOKEN_FIRST_PAYMENT_CENTAVOS},
        plans::Plan,
        problem::Problem,
    },
    workflows::{Panel, Result, charges, sync},
};

/// Reads the sales of this payer's earlier codes, since no event or list need have told of a payment.
pub async fn read_earlier(panel: &Panel, plan: &Plan, terms: &InvitationTerms) -> Result<()> {
    for sale_token in panel.store.open_first_sales(plan.id, &terms.payer_document).await? {
        sync::is_missing(charges::refresh_sale(panel, &sale_token).await)?;
    }
    Ok(())
}

pub async fn check_not_taken_again(
    panel: &Panel,
    plan: &Plan,
    terms: &InvitationTerms,
) -> Result<()> {
    let Some(asked) =
        terms.offer.first_payment.filter(|fee| fee.centavos() > TOKEN_FIRST_PAYMENT_CENTAVOS)
    else {
        return Ok(());
    };
    read_earlier(panel, plan, terms).await?;
    match panel.store.unused_first_payment(plan.id, &terms.payer_document).await? {
        Some(paid) if asked >= paid && paid.centavos() > TOKEN_FIRST_PAYMENT_CENTAVOS => {
            Err(Problem::at(Field::JoiningFee, Fault::AlreadyPaid(paid)))
        }
        _ => Ok(()),
    }
}
