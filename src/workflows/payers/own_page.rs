//! A payer's own page, which has all of their subscriptions. Its link comes only from staff, or by e-mail to an
//! address that staff entered or confirmed.

use crate::{
    domain::{
        accounts::Staff,
        form::{Fault, Field, Form},
        ids::{ChargeId, InvoiceId, LedgerId, PayerId, SubscriptionId},
        invoices::Invoice,
        ledger::{Ledger, Receivable},
        pauses::ChurnReason,
        payers::{Payer, contact::parse_email},
        problem::Problem,
        sign_up::SignUpOutcome,
        subscriptions::{Subscription, SubscriptionState},
        time::{Day, Moment},
    },
    workflows::{
        Panel, Result,
        accounts::secrets::random_token,
        changes::submission::Submission,
        collection::{self, debt_links},
        invitations::subscription,
        pauses::ScheduleCancellation,
    },
};

pub(crate) fn path(token: &str) -> String {
    format!("/account/{token}")
}

/// The whole address of this payer's page. The link is made when it is first asked for.
pub(crate) async fn link(panel: &Panel, id: PayerId) -> Result<String> {
    let token = match panel.store.payer_token(id).await? {
        Some(token) => token,
        None => {
            let mut tx = panel.store.write().await?;
            let token = tx.ensure_payer_token(id, &random_token()).await?;
            tx.commit().await?;
            token
        }
    };
    Ok(panel.site.origin.clone() + &path(&token))
}

pub(crate) struct Account {
    pub payer: Payer,
    pub ledger: Ledger,
    /// Oldest first.
    pub debts: Vec<Receivable>,
    /// The subscriptions whose own link offers an authorization.
    pub may_authorize: Vec<SubscriptionId>,
    pub now: Moment,
}

/// From the cache alone.
pub(crate) async fn open(panel: &Panel, token: &str) -> Result<Account> {
    let payer = panel.store.payer_with_link(token).await?.ok_or(Problem::NotFound)?;
    let ledger = panel.store.ledger(LedgerId::of_payer(payer.id)).await?;
    let (mut debts, mut may_authorize): (Vec<Receivable>, Vec<SubscriptionId>) = Default::default();
    for invoice in ledger.invoices.iter().filter(|invoice| invoice.is_unpaid) {
        debts.push(collection::receivable(panel, &ledger, invoice).await?);
    }
    for own in ledger
        .subscriptions
        .iter()
        .filter(|own| own.opens_its_page(own.latest()) && !own.latest().is_live())
    {
        if let Some(token) = own.token()
            && subscription::open(panel, token).await?.is_some_and(|page| page.new_offer.is_some())
        {
            may_authorize.push(own.id);
        }
    }
    Ok(Account { payer, ledger, debts, may_authorize, now: panel.clock.now() })
}

impl Account {
    /// Running ones first. A sign-up that nobody approved may be a stranger's, and a repeat never ran.
    pub fn subscriptions(&self) -> Vec<&Subscription> {
        let today = self.now.day();
        let is_shown = |own: &&Subscription| {
            let is_invited =
                own.state(today) == SubscriptionState::Pending && !own.current(today).is_sign_up;
            is_invited
                || own.opens_its_page(own.latest())
                    && own.latest().sign_up_outcome != Some(SignUpOutcome::Repeat)
        };
        let mut shown: Vec<&Subscription> =
            self.ledger.subscriptions.iter().filter(is_shown).collect();
        shown.sort_by_key(|own| own.state(today) == SubscriptionState::Ended);
        shown
    }

    /// The invoices that have a receipt, newest first.
    pub fn payments(&self) -> impl Iterator<Item = Receivable> {
        let invoices = self.ledger.invoices.iter().rev().filter(|invoice| !invoice.is_token());
        invoices
            .map(|invoice: &Invoice| self.ledger.receivable(invoice, self.now))
            .filter(|one| one.receipted().next().is_some())
    }

    pub fn payment(&self, number: ChargeId) -> Result<Receivable> {
        self.payments().find(|paid| paid.has_number(number)).ok_or(Problem::NotFound)
    }

    /// `None` unless the payer can cancel this subscription here.
    pub fn departure(&self, id: SubscriptionId) -> Option<Departure<'_>> {
        let (subscription, today) = (self.ledger.subscription(id)?, self.now.day());
        let is_running = matches!(
            subscription.state(today),
            SubscriptionState::Active | SubscriptionState::Paused
        );
        (is_running && subscription.leaves_on().is_none() && subscription.latest().payer_may_leave)
            .then(|| Departure {
                subscription,
                last_day: self.ledger.last_day_on_leaving(subscription, today),
            })
    }
}

pub(crate) struct Departure<'a> {
    pub subscription: &'a Subscription,
    pub last_day: Day,
}

/// Makes a link for one of the payer's debts, or else for all that can be paid, and returns its token.
pub(crate) async fn pay(
    panel: &Panel,
    token: &str,
    number: Option<ChargeId>,
    typed_email: &str,
) -> Result<String> {
    let Account { payer, debts, .. } = open(panel, token).await?;
    let is_chosen = |debt: &&Receivable| {
        debt.payable().is_ok() && number.is_none_or(|number| debt.has_number(number))
    };
    let invoices: Vec<InvoiceId> =
        debts.iter().filter(is_chosen).map(|debt| debt.invoice.id).collect();
    let email = payer
        .contact
        .email
        .map_or_else(|| parse_email(typed_email), Ok)
        .map_err(|fault| Problem::at(Field::Email, fault))?;
    debt_links::token_for(panel, &invoices, &email).await
}

/// The reasons that a payer can give of themselves.
pub(crate) fn reasons() -> impl Iterator<Item = ChurnReason> {
    ChurnReason::ALL.iter().copied().filter(|reason| *reason != ChurnReason::NonPayment)
}

pub(crate) async fn leave(
    panel: &Panel,
    token: &str,
    id: SubscriptionId,
    form: &Form,
) -> Result<()> {
    let account = open(panel, token).await?;
    let Departure { subscription, last_day } = account.departure(id).ok_or(Problem::WrongState)?;
    let reason = form.read(Field::ChurnReason, |code| {
        reasons().find(|one| one.code() == code).ok_or(Fault::Required)
    })?;
    // A debit since the page was shown has bought another cycle, and the payer must see the new last day.
    if form.text(Field::Seen) != last_day.iso() {
        return Err(Problem::PauseMoved(last_day));
    }
    let command = ScheduleCancellation {
        id_rec: subscription.latest().handle(),
        last_day,
        churn_reason: Some(reason),
        reason: format!("A pedido do pagador: {}", reason.phrase().0),
    };
    command.run(panel, Submission::of_repeatable_job(Staff::PANEL)).await.map(drop)
}
