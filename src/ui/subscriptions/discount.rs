//! "Desconto": giving a subscription a discount, changing it, or ending it.

use leptos::prelude::*;

use super::{id_in, load};
use crate::{
    domain::{
        accounts::Role,
        authorizations::cycles::Frequency,
        form::{Field, Form},
        money::Money,
        pricing::{Basis, Mode, discount::NewDiscount},
        problem::Problem,
        subscriptions::Subscription,
        time::{Day, Moment},
    },
    ui::{
        components::*,
        i18n::*,
        invitations::discount_fields,
        live::Live,
        protocol::{Done, Notice},
        server::caller,
        url_state::with_dialog,
    },
    workflows::{
        changes::submission::Submission,
        subscriptions::{
            self,
            discounts::{self, Preview},
        },
    },
};

const CYCLES_SHOWN: usize = 3;
/// Asaas refuses an ordinary Pix charge below this, and may refuse an automatic one.
const LEAST_CENTAVOS: i64 = 500;

#[server(endpoint = "subscriptions/discount")]
async fn set_discount(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let command = discounts::SetDiscount {
        subscription: id_in(&form)?,
        discount: NewDiscount::from_form(&form)?,
        may_invite: form.is_on(Field::Confirm),
        first_cycle: Day::parse(form.text(Field::Seen)).ok(),
    };
    if let (_, Some(invitation)) = command.run(&panel, Submission::of_form(&staff, &form)?).await? {
        return Ok(Done::to(with_dialog(
            &Done::back(&form).to,
            "invitation",
            &invitation.id.to_string(),
        )));
    }
    let is_blocked = subscriptions::load(&panel, id_in(&form)?)
        .await?
        .first_mispriced(panel.clock.today())
        .is_some();
    Ok(Done::back(&form).saying(if is_blocked {
        Notice::DiscountNeedsInvitation
    } else {
        Notice::DiscountSaved
    }))
}

pub async fn discount_dialog(id: String) -> AnyView {
    or_failure(load(&id).await, discount_form)
}

fn discount_form(subscription: Subscription) -> AnyView {
    let now = Live::current().now();
    let since = match discounts::preview(subscription.clone(), None, now, can()) {
        Ok(preview) => preview.since,
        Err(problem) => return refusal(&problem),
    };
    let (present, whom) = (subscription.discount_from(since), super::whom(&subscription));
    let start = Form::default()
        .with(Field::Id, subscription.id)
        .with_some(Field::Discount, present.map(|one| one.reduction))
        .with_some(Field::DiscountUntil, present.and_then(|one| one.until));
    let form = FormState::new::<SetDiscount>(start);
    let preview = NewDiscount::from_form(&form.values.get_untracked())
        .and_then(|asked| discounts::preview(subscription, asked, now, can()));
    let invites = preview.as_ref().is_ok_and(|preview| preview.new_terms.is_some());
    let consequences = match preview {
        Ok(preview) => consequences(&preview, now),
        Err(problem) => problem
            .faults()
            .iter()
            .filter(|(field, _)| untrack(|| form.fault(*field)).is_none())
            .map(|(_, fault)| note(Tone::Warning, fault.tell()))
            .collect_view()
            .into_html(),
    };
    let submit =
        if invites { t("Salvar e convidar", "Save and invite") } else { t("Salvar", "Save") };
    view! {
        <PostForm form>
            <input type="hidden" name=Field::Seen.input_name() value=since.iso() />
            <input type="hidden" name=Field::Confirm.input_name() value=invites.to_string() />
            <div class="dialog-body fields">
                {whom} {discount_fields(form)}
                {present.map(|_| view! { <small>{t("Para encerrar o desconto, apague os campos.", "To end the discount, clear the fields.")}</small> })}
                <div class="fields" aria-live="polite">{consequences}</div>
            </div>
            <DialogActions form submit preview=true />
        </PostForm>
    }
    .into_html()
}

fn consequences(
    Preview { subscription, since, discount, new_terms }: &Preview,
    now: Moment,
) -> AnyView {
    let latest = subscription.latest();
    let schedule =
        subscription.schedule(now, subscription.day_after_cycles(now.day(), CYCLES_SHOWN + 1));
    let (kept, reached): (Vec<_>, Vec<_>) = schedule
        .iter()
        .map(|debit| debit.cycle)
        .filter(|one| one.basis != Basis::Paused)
        .partition(|one| one.cycle < *since);
    let price =
        |cycle: Day, debited: Option<Money>| match new_terms {
            Some((Mode::Variable, _)) => latest.plan_price().on(cycle).0.map(|plan| {
                subscription.reduction_of(cycle).map_or(plan, |one| one.taken_from(plan))
            }),
            Some((Mode::Fixed, _)) => {
                subscription.agreed_price(latest, cycle, latest.plan_price().on(*since).0)
            }
            None => debited,
        };
    let lines = reached.iter().take(CYCLES_SHOWN).map(|one| {
        let remark = (one.basis == Basis::OneOff).then(|| t(" (valor definido só para esta)", " (set for this one alone)"));
        view! { <li>{format!("{} · {}", one.due, or_dash(price(one.cycle, one.amount)))} {remark}</li> }
    });
    let kept = kept.iter().filter(|one| one.is_debited()).map(|one| {
        note(
            Tone::Plain,
            tf!(
                "A cobrança de {} em {} já foi emitida, e não muda.",
                "The invoice of {} on {} has been issued, and stays as it is.",
                or_dash(one.amount),
                one.due
            ),
        )
    });
    let heading = match discount {
        Some(discount) => tf!("Com {}", "With {}", discount_words(*discount)),
        None => t("Sem desconto", "With no discount").into(),
    };
    let invitation = new_terms.map(|(mode, amount)| {
        let why = match latest.authorization.mode {
            Some(Mode::Fixed) => t("A autorização atual é de valor fixo.", "The present authorization is for a fixed amount.").to_owned(),
            _ if mode == Mode::Fixed && latest.terms().frequency == Some(Frequency::Weekly) => t("Em plano semanal, o desconto só é seguro com valor fixo.", "On a weekly plan, a discount is safe only with a fixed amount.").into(),
            _ => tf!("A autorização atual tem mínimo de {}.", "The present authorization has a minimum of {}.", or_dash(latest.terms().amount)),
        };
        let new = match mode {
            Mode::Fixed => t("de valor fixo", "for a fixed amount").to_owned(),
            Mode::Variable => tf!("que segue o plano, com mínimo de {amount}", "that follows the plan, with a minimum of {amount}"),
        };
        note(Tone::Warning, tf!(
            "{why} O pagador será convidado a aprovar uma nova, {new}. Até ele aprovar, é debitado o valor de hoje.",
            "{why} The payer will be invited to approve a new one, {new}. Until they do, today's amount is debited."
        ))
    });
    let is_set_each_cycle =
        new_terms.map_or(latest.authorization.mode, |(mode, _)| Some(mode)) == Some(Mode::Variable);
    let needs_the_panel = discount.filter(|one| can().bills_cycles && latest.is_live() && (is_set_each_cycle || one.reduction.is_full())).map(|_| {
        view! { <small>{tp!(
            "O painel informa o valor com desconto {TO_PROVIDER} a cada ciclo, e para isso precisa ficar ligado. Se um débito sair sem o desconto, ele é trocado por um Pix, ou a diferença aparece em Pendências.",
            "{PROVIDER} knows nothing of discounts: the panel tells it the amount for each cycle, and must be running for that. A debit that is scheduled without the discount is cancelled and collected by Pix; if it is too late, the difference goes to the worklist."
        )}</small> }
    });
    let is_small = |amount: Money| amount > Money::ZERO && amount.centavos() < LEAST_CENTAVOS;
    let too_small = (!can().bills_cycles
        && reached.iter().any(|one| price(one.cycle, one.amount).is_some_and(is_small)))
    .then(|| {
        note(
            Tone::Warning,
            tp!(
                "{PROVIDER} pode recusar cobranças abaixo de R$ 5,00.",
                "{PROVIDER} may refuse an invoice below R$ 5,00."
            ),
        )
    });
    view! {
        {kept.collect_view()}
        <div class="summary accent"><strong>{heading}</strong> <ul>{lines.collect_view()}</ul></div>
        {invitation} {too_small} {needs_the_panel}
    }
    .into_html()
}
