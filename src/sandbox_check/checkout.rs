//! The one-off Pix with which an invoice is collected when there is no debit to pay.

use super::{
    Assumption, Check, PATIENCE, Step,
    steps::{DOCUMENTS, EMAIL, FIXED_AMOUNT},
};
use crate::{
    domain::payers::tax_id::TaxId, providers::NewCheckout, workflows::accounts::secrets::readable,
};

impl Check<'_> {
    /// For a payer who also has an authorization.
    pub async fn check_out_and_void(
        &self,
        void: Assumption,
        found_by_reference: Assumption,
    ) -> Step {
        let (client, reference) =
            (self.panel.provider.checkouts(), format!("CHECK-{}", readable(12)));
        let checkout = NewCheckout {
            reference: &reference,
            amount: FIXED_AMOUNT.into(),
            email: EMAIL,
            name: Some("Pagador Inventado"),
            document: Some(&TaxId::unchecked(DOCUMENTS[0])),
        };
        let made =
            self.create_charge(format!("checkout {reference}"), client.check_out_once(&checkout));
        let Some((sale, _)) = self.judge_by_answer(void, made.await)? else {
            self.pass_over(&[found_by_reference], "the checkout was refused");
            return Ok(());
        };
        self.made.borrow_mut().sales.push(sale.clone());
        let found = self
            .wait_for(PATIENCE * 3, async || Ok(client.sale_with_reference(&reference).await?))
            .await?;
        self.judge(found_by_reference, found.as_ref() == Some(&sale));
        if self.judge_by_answer(void, client.void_sale(&sale).await)?.is_some() {
            self.made.borrow_mut().sales.retain(|other| *other != sale);
            self.judge(
                void,
                client.read_checkout(&sale, self.panel.clock.now()).await?.is_cancelled,
            );
        }
        Ok(())
    }
}
