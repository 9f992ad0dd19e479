//! Functions and methods under the names, or with the arguments, that they were released with.

use super::records::PayerAccount;
use crate::{
    domain::{
        authorizations::Authorization,
        charges::Charge,
        ids::{AuthorizationId, InvitationId, PayerId},
        payers::Payer,
        pricing::forecast::PlanPrice,
        provider::Abilities,
        replacements::Replacement,
        time::Day,
    },
    store::{Result, Store, Tx},
    workflows::{self, Site, invitations::payer_links::Opened},
};
use crate::{
    domain::{authorizations::AuthorizationTerms, charges::ChargeStatus, pricing::Mode},
    store::charges::Derived,
};

/// Each authorization now comes from the store with its scheduled price.
pub async fn add_scheduled_prices(
    store: &Store,
    _rows: &mut [Authorization],
) -> workflows::Result<()> {
    Ok(store.review().await?)
}

pub fn page(site: &Site, can: Abilities, opened: Option<Opened>, renewal_failed: bool) -> String {
    let priced = opened.map(|opened| {
        let price = PlanPrice { now: opened.plan.terms.amount, ..PlanPrice::default() };
        (opened, price, None)
    });
    let merchant = crate::domain::merchant::Merchant {
        trade_name: site.merchant.clone(),
        ..Default::default()
    };
    let branding = crate::workflows::merchant::Branding { merchant, environment: site.environment };
    crate::ui::pay::invitation_page(&branding, can, priced, renewal_failed)
}

impl Store {
    #[deprecated]
    pub async fn open_handovers(&self) -> Result<Vec<Replacement>> {
        self.open_replacements().await
    }

    #[deprecated]
    pub async fn handover_from(&self, old: AuthorizationId) -> Result<Option<Replacement>> {
        self.replacement_from(old).await
    }

    #[deprecated]
    pub async fn handover_to(&self, new: AuthorizationId) -> Result<Option<Replacement>> {
        self.replacement_to(new).await
    }

    #[deprecated]
    pub async fn accounts_of(&self, payers: Vec<Payer>, _today: Day) -> Result<Vec<PayerAccount>> {
        let mut accounts: Vec<PayerAccount> = Vec::new();
        for (payer, ledger) in self.with_ledgers(payers).await? {
            let mut authorizations: Vec<Authorization> = Vec::new();
            for (_, mandate) in ledger.mandates() {
                authorizations.splice(0..0, self.authorization(mandate.id()).await?);
            }
            let mut charges: Vec<Charge> =
                ledger.charges().map(|(_, stored)| stored.charge.clone()).collect();
            charges.sort_by_key(|charge| std::cmp::Reverse((charge.standing.due, charge.id)));
            let debts = ledger.overdue().rev().map(|invoice| ledger.debt(invoice)).collect();
            accounts.push(PayerAccount { payer, authorizations, charges, debts });
        }
        Ok(accounts)
    }

    #[deprecated]
    pub async fn payer_account(&self, id: PayerId, today: Day) -> Result<Option<PayerAccount>> {
        Ok(self.accounts_of(Vec::from_iter(self.payer(id).await?), today).await?.pop())
    }
}

impl Tx {
    /// What an authorization's charges say of it.
    pub async fn save_billing(
        &mut self,
        id: AuthorizationId,
        mode: Option<Mode>,
        next_cycle: Option<Day>,
    ) -> Result<()> {
        self.save_billings(&[(id, mode, next_cycle)]).await
    }

    /// Makes these the authorization's charges. Each keeps its id for as long as its cycle exists.
    pub async fn replace_charges(
        &mut self,
        id: AuthorizationId,
        charges: &[ChargeStatus],
        authorization: &AuthorizationTerms,
    ) -> Result<()> {
        self.replace_all_charges(&[Derived { id, terms: authorization, charges: charges.to_vec() }])
            .await
    }

    #[deprecated]
    pub async fn add_handover(
        &mut self,
        invitation: InvitationId,
        old: AuthorizationId,
    ) -> Result<()> {
        self.add_replacement(invitation, old).await
    }

    #[deprecated]
    pub async fn save_handover(&mut self, replacement: &Replacement) -> Result<()> {
        self.save_replacement(replacement).await
    }
}
