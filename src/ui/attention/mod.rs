//! One queue of what needs a person.

pub mod advice;
mod api;

mod message;
pub(super) mod money;

pub use advice::stranded;
use leptos::prelude::*;

use self::api::{CloseItem, ReopenItem, load_item, load_items};
use super::{
    components::*,
    context::{Page, may},
    i18n::*,
    invitations::invite_again_link,
    url_state::{authorization_page, charge_page, plan_page},
};
use crate::{
    domain::{
        accounts::Role,
        attention::{Cause, Concern, Item},
        charges::Charge,
        form::{Field, Form},
        listing::Listing,
        query::segment,
    },
    ui::url_state::page_query,
};

impl Toned for Concern {
    fn tone(&self) -> Tone {
        if matches!(self, Self::Job | Self::Stranded | Self::Failed | Self::Ceiling) {
            Tone::Bad
        } else {
            Tone::Warning
        }
    }
}

pub async fn page() -> AnyView {
    let items = load_items(page_query()).await;
    let title = t("Pendências", "Worklist");
    let mut kinds = choices!(Concern);
    kinds.retain(|(code, _)| code != Concern::Stranded.code() || !can().bills_cycles);
    let closed: Choices = vec![("true".into(), t("Encerradas à mão", "Closed by hand").into())];
    view! {
        <Heading title about=t("Itens que exigem sua ação. Cada um sai da lista quando a causa é resolvida.", "Items that need your action. Each leaves the list once its cause is resolved.")>
            <ExportLink list="attention" />
        </Heading>
        <div class="filters">
            <ChoiceFilter label=t("Tipo", "Kind") name="kind" choices=kinds />
            <ChoiceFilter label=t("Mostrar", "Show") name="closed" choices=closed />
        </div>
        {or_failure(items, table)}
    }.into_any()
}

fn table(Listing { rows, paging }: Listing<Item>) -> AnyView {
    if rows.is_empty() {
        return no_rows(|| {
            view! { <Empty title=t("Tudo em dia", "All clear") text=t("Nada precisa de atenção agora.", "Nothing needs attention now.") /> }.into_any()
        });
    }
    let head = view! {
        <th>{t("Quem", "Who")}</th>
        <th class="wide">{t("Causa e próximo passo", "Cause and next step")}</th>
        <th class="figure">{t("Valor", "At stake")}</th>
        <th><span class="unseen">{t("Ações", "Actions")}</span></th>
    };
    view! { <Table head=head.into_any() rows=rows.into_iter().map(row).collect() paging=Some(paging) /> }.into_any()
}

fn row(item: Item) -> AnyView {
    let (cause, step) = advice::explain(&item);
    let step = match (&item.closing_note, &item.closed_by) {
        (Some(note), Some(author)) => format!("{author}, {}: {note}", or_dash(item.closed_at)),
        _ => step,
    };
    let action = may(Role::Operator).then(|| match item.closed_at {
        None => view! { <DialogLink dialog="attention" id=item.key.clone() class="button small">{t("Tratar", "Handle")}</DialogLink> }.into_any(),
        Some(_) => {
            let call = Call::to::<ReopenItem>(Form::default().with(Field::Id, &item.key));
            view! { <ActionButton call class="button small">{t("Reabrir", "Reopen")}</ActionButton> }.into_any()
        }
    });
    view! {
        <tr>
            <td class="who">{subject_link(&item)}<small class="narrow">{cause.clone()}</small><div>{item.concern.badge()}</div></td>
            <td class="wide">{noted(cause, Some(step))} {invite_again(&item, "button small").map(|link| view! { <div class="actions below">{link}</div> })}</td>
            <td class="figure">{noted(or_dash(item.at_stake), item.day.map(|day| day.to_string()))}</td>
            <td class="tools">{action}</td>
        </tr>
    }
    .into_any()
}

fn invite_again(item: &Item, class: &'static str) -> Option<AnyView> {
    let id = item.authorization_id.filter(|_| {
        item.needs_new_invitation() && item.closed_at.is_none() && !item.position.is_ineligible
    })?;
    invite_again_link(id, class)
}

fn subject_link(item: &Item) -> AnyView {
    if matches!(item.cause, Cause::OtherPayments | Cause::OtherRefunds) {
        return view! { <span class="name">{tp!("Conta {AT_PROVIDER}", "{PROVIDER} account")}</span> }.into_any();
    }
    let name = or_dash(item.payer_name.as_ref().or(item.plan_title.as_ref()));
    let href = match (item.charge_id, &item.id_rec, item.invitation_id, &item.plan_provider_id) {
        (Some(charge), ..) => charge_page(charge),
        (_, id_rec, Some(id), _) if id_rec.is_none() || item.cause == Cause::CodeLost => {
            return view! { <DialogLink dialog="invitation" id=id.to_string() class="name">{name}</DialogLink> }.into_any();
        }
        (_, Some(id_rec), ..) => authorization_page(id_rec),
        (.., plan) => plan.as_deref().map_or("/plans".into(), plan_page),
    };
    view! { <a class="name" href=href>{name}</a> }.into_any()
}

pub fn dialog(key: String) -> AnyView {
    let item = once(key, load_item);
    view! { <Dialog title=t("Pendência", "Worklist item")>{loaded(item, handle)}</Dialog> }
        .into_any()
}

fn handle(item: Item) -> AnyView {
    let (page, form) =
        (Page::current(), FormState::new::<CloseItem>(Form::default().with(Field::Id, &item.key)));
    let (cause, step) = advice::explain(&item);
    let link = item.token.as_deref().map(|token| page.payer_link(token));
    let message = advice::message(&item, page.boot.read_value().merchant.as_deref(), link).map(|text| {
        let whatsapp = format!("https://wa.me/{}?text={}", item.phone.as_ref().map(|phone| format!("55{}", phone.as_str())).unwrap_or_default(), segment(&text));
        let address = segment(item.email.as_deref().unwrap_or_default()).replace("%40", "@").replace("%2E", ".");
        let email = format!("mailto:{address}?subject={}&body={}", segment("Pix Automático"), segment(&text));
        view! {
            <div class="message">
                <small>{t("Mensagem para o pagador", "A message for the payer")}</small>
                <Copyable text what=t("mensagem", "message") prominent=true />
                <a class="button" href=whatsapp target="_blank" rel="noreferrer">{t("Abrir no WhatsApp", "Open in WhatsApp")}</a>
                <a class="button" href=email rel="external">{t("Abrir no e-mail", "Open in e-mail")}</a>
            </div>
        }
    });
    view! {
        <PostForm form>
            <div class="dialog-body fields">
                <p>{subject_link(&item)} {format!(" · {} · {}", or_dash(item.at_stake), or_dash(item.day))}</p>
                {note(item.concern.tone(), view! { <strong>{cause}</strong> {step} })}
                {invite_again(&item, "button").map(|link| view! { <div class="actions">{link}</div> })}
                {movements(&item)}
                {message}
                {what_it_paid(form, &item)}
                <TextField form field=Field::Reason label=t("Nota", "Note") hint=t("O que foi feito. Fica no histórico.", "What was done. It stays on record.") />
            </div>
            <DialogActions form submit=t("Encerrar pendência", "Close item") />
        </PostForm>
    }
    .into_any()
}

/// The payments or refunds that an item sums up.
fn movements(item: &Item) -> Option<AnyView> {
    let rows: Vec<AnyView> = (item.position.movements.iter().cloned())
        .map(|one| {
            view! {
                <tr>
                    <td>{one.at.day().to_string()}</td>
                    <td>{copyable(Some(one.sale_token), sale_name().1)}</td>
                    <td class="figure">{or_dash(one.amount)}</td>
                </tr>
            }
            .into_any()
        })
        .collect();
    let head = view! { <th>{t("Mais recentes", "Latest")}</th> <th>{sale_name().0}</th> <th class="figure">{t("Valor", "Amount")}</th> };
    (item.authorization_id.is_none() && !rows.is_empty())
        .then(|| view! { <Table head=head.into_any() rows /> }.into_any())
}

fn what_it_paid(form: FormState, item: &Item) -> Option<AnyView> {
    let choice = |charge: &Charge| {
        let (due, amount) = (charge.standing.due, or_dash(charge.standing.amount));
        (
            charge.id.to_string(),
            tf!(
                "À cobrança de {due} ({amount}), que fica paga",
                "The charge of {due} ({amount}), which becomes paid"
            ),
        )
    };
    let mut choices: Choices = Some(item.payable_charges().map(choice).collect::<Choices>())
        .filter(|all| !all.is_empty())?;
    choices.push((
        "none".into(),
        t("A outra coisa: nada fica pago", "Something else: nothing becomes paid").into(),
    ));
    let hint = t(
        "Vale só neste painel, e reabrir a pendência desfaz. No provedor, a cobrança continua em aberto.",
        "This holds in the panel only, and reopening the item undoes it. At the provider the charge stays unpaid.",
    );
    let question = view! {
        <input type="hidden" name=Field::Seen.input_name() value="true" />
        <SelectField form field=Field::Choice label=t("A que se refere o pagamento?", "What was the payment for?") choices hint unset=t("Escolha", "Choose") />
    };
    Some(question.into_any())
}
