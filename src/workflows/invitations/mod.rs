mod authorize;
pub(super) mod first_payments;
pub mod invite_again;
pub(super) mod joining;
mod link_by_hand;
pub(super) mod linking;
pub mod payer_links;
pub(crate) mod subscription;

use self::joining::Joining;
pub use self::link_by_hand::link;
use super::pricing::forecast::plan_price;
use crate::domain::merchant::Documents;
use crate::domain::subscriptions::Expected;
use crate::domain::{
    collection::Collection,
    form::{Reader, yes_or_no},
    pricing::discount::NewDiscount,
};
use crate::domain::{form::line, ids::SubscriptionId};
use std::time::Duration;

use super::{
    Panel, Result,
    accounts::secrets::{random_token, readable},
    changes::{Request, run_idempotent, submission::Submission},
    replacements, subscriptions, sync,
    sync::merge,
};
use crate::domain::{
    accounts::Staff,
    authorizations::{AuthorizationFact, AuthorizationState, FactSource},
    changes::{Intent, Outcome, Subject},
    form::{Fault, Field, Form},
    ids::ChangeId,
    invitations::{Invitation, InvitationTerms, Link, check_quoted_price, quoted_price},
    money::Money,
    payers::Contact,
    plans::Plan,
    problem::Problem,
    time::Day,
};

/// The QR code does not wait longer than this for its authorization to be found.
const FIRST_POLL: Duration = Duration::from_secs(3);

/// Why a checkout is being made.
pub enum Occasion {
    Form,
    Import,
    /// One row of a repricing of many. Its first date may be any later cycle of the old authorization.
    Repricing,
    /// Someone asked on a public page. They must learn nothing of the payer, and change nothing of theirs.
    SignUp,
    /// For the link of this invitation, whose code is spent.
    Renewal(Box<Invitation>),
}

pub(crate) struct Invite {
    pub plan: Plan,
    pub terms: InvitationTerms,
    /// The idRec of the authorization that it is to replace.
    pub replaces: Option<String>,
    /// The plan's price as the user was shown it. If it has changed since, nothing is sent.
    pub quoted_price: Option<Money>,
    pub occasion: Occasion,
    /// An ended subscription of this payer's that it goes on with.
    pub resumes: Option<SubscriptionId>,
    /// Whom or what a new subscription is for.
    pub beneficiary: Option<String>,
    /// For a new subscription. One that goes on keeps its own.
    pub discount: Option<NewDiscount>,
    pub collection: Collection,
    /// Whether it goes on by Pix if this comes to nothing. `None` leaves that as it is.
    pub falls_back: Option<bool>,
    /// Its first date stands for a day of the month, so its link may move on to a later month.
    pub is_by_due_day: bool,
    /// The subscriptions that look like its new one, and that are known to be for something else.
    pub distinct_from: Vec<SubscriptionId>,
    /// What its payer accepted as they signed up.
    pub consent: Option<Documents>,
}

pub async fn invite(
    panel: &Panel,
    staff: &Staff,
    form: &Form,
    occasion: Occasion,
) -> Result<Invitation> {
    Invite::from_form(panel, form, occasion)
        .await?
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl Invite {
    /// For a new subscription.
    pub fn new(plan: Plan, terms: InvitationTerms, occasion: Occasion) -> Self {
        Self {
            plan,
            terms,
            replaces: None,
            quoted_price: None,
            occasion,
            resumes: None,
            beneficiary: None,
            discount: None,
            collection: Collection::Debit,
            falls_back: None,
            is_by_due_day: false,
            distinct_from: Vec::new(),
            consent: None,
        }
    }

    pub async fn from_form(panel: &Panel, form: &Form, occasion: Occasion) -> Result<Self> {
        let (plan, today) =
            (panel.store.plan_by_provider_id(form.text(Field::Plan)).await?, panel.clock.today());
        let terms = InvitationTerms::from_form(
            form,
            plan.as_ref(),
            today,
            new_reference(today),
            panel.provider.can(),
        )?;
        let plan = plan.ok_or(Problem::NotFound)?;
        let replaces =
            Some(form.text(Field::Replaces).to_owned()).filter(|id_rec| !id_rec.is_empty());
        let beneficiary = form.read(Field::Beneficiary, parse_beneficiary)?;
        let resumes = SubscriptionId::parse(form.text(Field::Subscription));
        let mut reader = Reader::new(form);
        let collection = reader
            .optional(Field::Collection, |code| Collection::from_code(code).ok_or(Fault::Choice));
        let falls_back = reader.optional(Field::FallsBack, yes_or_no);
        let collection = reader
            .finish(|| Some(collection.filter(|_| replaces.is_none()).unwrap_or_default()))?;
        Ok(Self {
            quoted_price: quoted_price(form, &plan),
            plan,
            terms,
            replaces,
            occasion,
            resumes,
            beneficiary,
            discount: NewDiscount::from_form(form)?,
            collection,
            falls_back,
            is_by_due_day: false,
            distinct_from: Vec::new(),
            consent: None,
        })
    }

    /// What the schedule says of it, were it accepted now.
    pub async fn expected(&self, panel: &Panel) -> Result<Expected> {
        let (mut offer, now) = (self.terms.offer, panel.clock.now());
        let earlier = match self.resumes {
            Some(id) => Some(subscriptions::load(panel, id).await?),
            None => None,
        };
        let joining = Joining::new(
            &mut offer,
            (plan_price(panel, &self.plan).await?, now.day(), panel.provider.can()),
            (earlier, self.resumes.is_some()),
            (self.discount, self.collection, self.falls_back),
        )?;
        Ok(joining.expected(&offer, now))
    }

    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Invitation> {
        if let Some(split) = self.plan.terms.active_split() {
            split
                .check_leaves_some(self.terms.offer.price(self.plan.terms.amount), Field::Amount)?;
        }
        let change = run_idempotent(panel, submission, lock_key(&self.terms), |request| {
            check_out(request, self)
        })
        .await?;
        panel.store.invitation_of_change(change.id).await?.ok_or(Problem::Internal)
    }
}

pub(super) fn lock_key(terms: &InvitationTerms) -> String {
    format!("invite:{}", terms.payer_document.as_str())
}

pub(super) async fn check_out(request: Request, command: Invite) -> Result<ChangeId> {
    let Invite {
        plan,
        mut terms,
        replaces,
        quoted_price,
        occasion,
        resumes,
        beneficiary,
        discount,
        collection,
        falls_back,
        is_by_due_day,
        distinct_from,
        consent,
    } = command;
    let panel = &request.panel;
    let spent = if let Occasion::Renewal(spent) = &occasion { Some(spent) } else { None };
    check_quoted_price(quoted_price, &plan)?;

    let is_sign_up = match spent {
        Some(spent) => panel.store.is_sign_up(spent.id).await?,
        None => matches!(occasion, Occasion::SignUp),
    };
    // A refusal would tell a stranger that this document has paid. The worklist has the unused payment.
    if !is_sign_up {
        first_payments::check_not_taken_again(panel, &plan, &terms).await?;
    }
    let replaced = match &replaces {
        None => None,
        Some(id_rec) => Some(
            replacements::fit_invitation(panel, (id_rec, &plan.provider_id), &mut terms, &occasion)
                .await?,
        ),
    };
    let resumed = match resumes.filter(|_| replaced.is_none()) {
        Some(id) => resumed_subscription(panel, id, &terms).await?,
        None => None,
    };
    let joined = match replaced.map(|(old, _)| old).or(spent.map(|spent| spent.authorization_id)) {
        Some(earlier) => Some(panel.store.subscription_id_of(earlier).await?),
        None => resumed,
    };
    let earlier = match joined {
        Some(id) => Some(subscriptions::load(panel, id).await?),
        None => None,
    };
    // A renewal's offer has had its discount taken off once already.
    if let Some(amount) = spent
        .zip(earlier.as_ref())
        .and_then(|(spent, own)| own.mandate(spent.authorization_id)?.list_price)
    {
        terms.offer.amount = amount;
    }
    let joining = Joining::new(
        &mut terms.offer,
        (plan_price(panel, &plan).await?, panel.clock.today(), panel.provider.can()),
        (earlier, resumed.is_some()),
        (discount, collection, falls_back),
    )?;
    if joining.collection == Collection::Debit && panel.store.billing_state().await?.is_ineligible {
        return Err(Problem::Ineligible);
    }
    let now = panel.clock.now();
    if is_by_due_day {
        // The link can move on only once this code is dead.
        let left = terms.offer.first_date.plus_days(1).at_hour(0).since(now).as_secs() / 60;
        terms.validity_minutes =
            terms.validity_minutes.min(left.cast_signed()).max(panel.provider.can().code_minutes.0);
    }
    let mut tx = panel.store.write().await?;
    // A checkout that never reached the provider does not use up its reference.
    let earlier = tx.invitation_with_reference(&terms.reference).await?;
    if let Some(earlier) = earlier.filter(|earlier| earlier.state == AuthorizationState::NotCreated)
    {
        tx.delete_invitation_of(earlier.change_id).await?;
    }
    if !tx.authorizations_with_reference(&terms.reference).await?.is_empty() {
        return Err(Problem::at(Field::Reference, Fault::Taken));
    }
    let placeholder = tx.add_authorization(None).await?;
    let subject = Subject { authorization_id: Some(placeholder), ..Subject::default() };
    let reference = terms.reference.clone();
    let (intent, token, renewal) = match spent {
        Some(spent) => (
            Intent::RenewInvitation { reference },
            // Read again, since the link may have been revoked while the provider was being asked.
            tx.invitation(spent.id).await?.token.ok_or(Problem::NotFound)?,
            spent.renewal + 1,
        ),
        None if joining.collection == Collection::Pix => {
            (Intent::CollectByPix { reference, offer: terms.offer }, random_token(), 0)
        }
        None => (Intent::Invite { reference, offer: terms.offer }, random_token(), 0),
    };
    let change = tx.add_change(&request.origin, subject, &intent, now).await?;
    let expires_at = now.plus(Duration::from_mins(terms.validity_minutes.unsigned_abs()));
    let id = tx
        .add_invitation(
            (change, plan.id, placeholder),
            &terms,
            (now, expires_at),
            (&token, renewal),
        )
        .await?;

    if let Some((old, boundary)) = replaced {
        tx.add_replacement(id, old).await?;
        tx.set_boundary(id, boundary).await?;
    }
    if is_sign_up {
        tx.mark_sign_up(id).await?;
    }
    if is_by_due_day {
        tx.mark_by_due_day(id).await?;
    }
    let state = match joining.collection {
        Collection::Debit => AuthorizationState::Unconfirmed,
        Collection::Pix => AuthorizationState::Unrequested,
    };
    linking::fill_placeholder(&mut tx, id, state).await?;
    joining
        .save(&mut tx, (change, id, placeholder), terms.offer.first_date, beneficiary.as_deref())
        .await?;
    if let Some(documents) = &consent {
        tx.add_consent(placeholder, documents).await?;
    }
    if !distinct_from.is_empty() {
        tx.set_distinct_from(placeholder, &distinct_from).await?;
    }
    if spent.is_none() && !is_sign_up {
        tx.offer_contact_from(
            request.origin.user,
            &terms.payer_document,
            &Contact { email: terms.email.clone(), phone: terms.phone.clone() },
        )
        .await?;
    }
    if joining.collection == Collection::Pix {
        tx.settle_change(change, Outcome::Done).await?;
        tx.commit().await?;
        panel.wakeups.jobs_due.notify_one();
        return Ok(change);
    }
    tx.commit().await?;

    let answer = panel.with_quirks(panel.provider.checkout(&plan, &terms, now)).await?;
    let (mut tx, checkout) = request.conclude(change, answer).await?;
    tx.save_checkout(id, checkout.sale_token.as_deref(), checkout.qr_code.as_deref()).await?;
    if let Some(minutes) = panel.provider.quirks().get().longest_code_minutes {
        tx.limit_code_life(id, minutes).await?;
    }
    tx.set_placeholder_state(id, AuthorizationState::Waiting).await?;
    if let Some(sale_token) =
        checkout.sale_token.as_ref().filter(|_| terms.offer.first_payment.is_some())
    {
        let expires_at = tx.invitation(id).await?.expires_at;
        tx.look_up_sale(sale_token, expires_at).await?;
    }
    if let Some(id_rec) = checkout.id_rec {
        let invitation = tx.invitation(id).await?;
        let state = AuthorizationState::Waiting;
        let witness = FactSource::Read { at: now, state, raw_state: None, next_date: None };
        let fact = AuthorizationFact { id_rec, particulars: invitation.particulars(), witness };
        let authorization = merge::authorization(&mut tx, &fact, now).await?;
        linking::attach(&mut tx, &invitation, authorization, Link::Provider).await?;
    }
    for fact in &checkout.facts {
        merge::authorization(&mut tx, fact, now).await?;
    }
    if let Some((customer_id, are_on)) = &checkout.notifications {
        tx.set_notifications(customer_id, *are_on).await?;
    }
    tx.commit().await?;

    panel.wakeups.mail_due.notify_one();

    // Polling now, before this payer can be invited again, keeps two like invitations apart.
    // If it fails, the next sync does it. An import polls once for many rows.
    if checkout.facts.is_empty() && !matches!(occasion, Occasion::Import | Occasion::Repricing) {
        let _ = tokio::time::timeout(FIRST_POLL, sync::recent_authorizations(panel)).await;
    }
    Ok(change)
}

/// `None` if the invitation is for someone else after all, or the subscription is running again.
async fn resumed_subscription(
    panel: &Panel,
    id: SubscriptionId,
    terms: &InvitationTerms,
) -> Result<Option<SubscriptionId>> {
    let ledger = panel.store.ledger_of_subscription(id).await?.ok_or(Problem::NotFound)?;
    let is_theirs = panel
        .store
        .payer_of(ledger.id)
        .await?
        .is_some_and(|payer| payer.document == terms.payer_document);
    let is_over = ledger.subscription(id).is_some_and(|own| {
        !own.mandates.iter().any(|mandate| mandate.is_in_force(panel.clock.today()))
    });
    match ledger.billed_until(id).filter(|last| terms.offer.first_date <= *last) {
        _ if !is_theirs || !is_over => Ok(None),
        Some(last) => Err(Problem::at(Field::FirstDate, Fault::AlreadyBilled(last))),
        None => Ok(Some(id)),
    }
}

/// `None` if it was left blank.
pub(crate) fn parse_beneficiary(typed: &str) -> std::result::Result<Option<String>, Fault> {
    Some(typed.trim()).filter(|text| !text.is_empty()).map(line(1, 100)).transpose()
}

/// Someone is watching an invitation, so its answer is worth asking for ahead of the usual sync.
pub fn watch(panel: &Panel, invitation: &Invitation) {
    if invitation.state.awaits_payer() {
        panel.wakeups.poll_wanted.notify_one();
    }
}

/// Like `CAD-20270310-7KQ2M9XD`.
pub(crate) fn new_reference(today: Day) -> String {
    format!("CAD-{}-{}", today.iso().replace('-', ""), readable(8))
}
