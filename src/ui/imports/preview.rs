//! One import: its preview, its progress, and afterwards what its people have answered.

use leptos::prelude::*;

use super::{
    columns::{Chooser, confirm_button},
    rows::{self, Shared},
};
use crate::{
    domain::{
        accounts::Role,
        form::{Field, Form},
        ids::ImportId,
        imports::{Answer, COLUMNS, Import, ImportState, Reading, Row, Verdict},
        listing::Listing,
        mail::MessageKind,
        plans::Plan,
        pricing::monthly,
        problem::Problem,
        query::Query,
    },
    store::imports::rows::{FollowedRow, Summary},
    ui::{
        components::*,
        i18n::*,
        protocol::Done,
        server::caller,
        url_state::{UrlState, page_query},
    },
    workflows::{imports, mail},
};

#[server(endpoint = "imports/one")]
async fn load_import(
    id: String,
    #[server(default)] query: Query,
) -> Result<(Import, Listing<Row>, Vec<Plan>), Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let id = ImportId::parse(&id).ok_or(Problem::NotFound)?;
    let import = panel.store.import(id).await?.ok_or(Problem::NotFound)?;
    Ok((import, panel.store.import_rows(id, &query).await?, panel.store.plans().await?))
}

#[server(endpoint = "imports/steer")]
async fn steer_import(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    imports::set_import_state(&panel, &staff, &form).await?;
    Ok(Done::back(&form))
}

#[server(endpoint = "imports/choose")]
pub(super) async fn choose_rows(form: Form) -> Result<Done, Problem> {
    imports::choose_rows(&caller(Role::Operator)?.0, &form).await?;
    Ok(Done::back(&form))
}

struct Shown {
    import: Import,
    revision: i64,
    /// `None` once its file has been forgotten.
    reading: Option<Reading>,
    summary: Summary,
    rows: Listing<FollowedRow>,
    plans: Vec<Plan>,
    mails_invitations: bool,
    origin: String,
}

async fn load(id: &str, query: Query) -> Result<Shown, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let (store, id) = (&panel.store, ImportId::parse(id).ok_or(Problem::NotFound)?);
    if store.import(id).await?.is_none() {
        let newer = store.import_replacing(id).await?.ok_or(Problem::NotFound)?;
        return Err(crate::ui::server::moved_to(&format!("/import/{newer}")));
    }
    Ok(Shown {
        // Read first, so that it is never newer than the rows.
        revision: store.import_revision(id).await?,
        import: store.import(id).await?.ok_or(Problem::NotFound)?,
        reading: store.import_reading(id).await?,
        summary: store.import_summary(id).await?,
        rows: store.followed_rows(id, &query).await?,
        plans: store.plans().await?,
        mails_invitations: mail::is_sent(&panel, MessageKind::Invitation).await?,
        origin: panel.site.origin.clone(),
    })
}

pub async fn preview_page(id: String) -> AnyView {
    or_failure(load(&id, page_query()).await, content)
}

fn actions(Shown { import, revision, reading, summary, .. }: &Shown) -> AnyView {
    let ready = import.count(Verdict::Ready);
    let create = tf!("Criar convites ({})", "Create invitations ({})", number(ready));
    let state_button = |to: ImportState, class: &'static str, name: String| {
        let call = Call::to::<SteerImport>(
            Form::default()
                .with(Field::Id, import.id)
                .with(Field::Choice, to.code())
                .with(Field::Seen, revision),
        );
        view! { <ActionButton call class>{name}</ActionButton> }.into_html()
    };
    let main = match import.state {
        ImportState::Running => {
            Some(state_button(ImportState::Stopped, "button", t("Interromper", "Stop").into()))
        }
        _ if ready == 0 => None,
        ImportState::Preview if reading.is_some() => Some(confirm_button(*revision, create)),
        _ => Some(state_button(ImportState::Running, "button primary", create)),
    };
    let download = |file: &str, query: Query, name: &'static str| {
        view! { <a class="button" href=query.with("import", import.id).on(file) download>{icon(icons::LuDownload)} {name}</a> }
    };
    let answer =
        Query::default().with("answer", UrlState::current().get("answer").unwrap_or_default());
    let links = (!summary.answers.is_empty())
        .then(|| download("/export/links.csv", answer, t("Baixar links", "Download links")));
    let faulty = (import.count(Verdict::Faulty) > 0 && reading.is_some()).then(|| {
        download(
            "/export/faults.csv",
            Query::default(),
            t("Baixar linhas com erro", "Download faulty rows"),
        )
    });
    let has_missing = [Answer::Unanswered, Answer::Refused]
        .iter()
        .any(|answer| summary.answers.contains_key(answer));
    let missing = (has_missing && import.state != ImportState::Running).then(|| view! {
        <details class="menu" name="menu">
            <summary class="button">{t("Quem falta", "Those missing")} {icon(icons::LuChevronDown)}</summary>
            <div class="popover">
                <DialogLink dialog="bulk-remind" class="">{t("Lembrar por e-mail", "Remind by e-mail")}</DialogLink>
                <DialogLink dialog="bulk-invite-again" class="">{t("Convidar de novo", "Invite again")}</DialogLink>
                <DialogLink dialog="bulk-collect-by-pix" class="">{t("Cobrar por Pix", "Collect by Pix")}</DialogLink>
            </div>
        </details>
    });
    view! { {faulty} {missing} {links} {main} }.into_html()
}

/// What confirming would do, and then what the people have answered.
fn cards(Shown { import, summary, mails_invitations, .. }: &Shown) -> AnyView {
    let (path, ready) = (format!("/import/{}", import.id), import.count(Verdict::Ready));
    let only = |name: &str, code: &str| Some(Query::default().with(name, code).on(&path));
    let why_not = match mails_invitations {
        false => Some(
            t(
                "Convites por e-mail desligados: envie os links",
                "Invitations by e-mail are off: send the links",
            )
            .to_owned(),
        ),
        true => (summary.mails < ready)
            .then(|| tf!("{} sem e-mail", "{} with no e-mail", number(ready - summary.mails))),
    };
    let preview = (ready > 0).then(|| {
        [
            total_card(
                t("Convites a criar", "Invitations to create"),
                number(ready),
                None,
                only("verdict", Verdict::Ready.code()),
            ),
            total_card(
                t("Total por mês", "Monthly total"),
                monthly(summary.yearly_price).to_string(),
                Some(t("se todos aceitarem", "if all accept").into()),
                only("verdict", Verdict::Ready.code()),
            ),
            total_card(
                t("E-mails a enviar", "E-mails to send"),
                number(summary.mails),
                why_not,
                None,
            ),
        ]
    });
    let answers = summary.answers.iter().map(|(answer, count)| {
        total_card(answer.name(), number(*count), None, only("answer", answer.code()))
    });
    view! { <ul class="totals">{preview} {answers.collect_view()}</ul> }.into_html()
}

fn banners(Shown { import, summary, .. }: &Shown, shared: &Shared) -> AnyView {
    let (ready, created) = (import.count(Verdict::Ready), import.count(Verdict::Created));
    if import.state == ImportState::Running {
        let text = tf!(
            "{} de {} convites criados",
            "{} of {} invitations created",
            number(created),
            number(created + ready)
        );
        let held_up = import.problem.as_ref().map(|problem| {
            note(
                Tone::Warning,
                tf!(
                    "A importação espera e continua sozinha. {}",
                    "The import is waiting, and will carry on by itself. {}",
                    problem.tell_as_hold_up()
                ),
            )
        });
        return view! { {note(Tone::Info, view! { <label>{text} <progress value=created max=(created + ready).max(1)></progress></label> })} {held_up} }.into_html();
    }
    let held = summary.includable.get(&Verdict::Held).map(|count| {
        let call = Call::to::<ChooseRows>(Form::default().with(Field::Id, import.id).with(Field::Choice, Verdict::Held.code()));
        let text = t(
            "O CPF já tem recorrência neste plano, ou outra linha, e não dá para saber se é para a mesma pessoa. Inclua só quem precisa de mais uma, como um irmão.",
            "The CPF already has a subscription on this plan, or another row, and it cannot be told whether that is for the same person. Include only those who need one more, such as a sibling.",
        );
        note(Tone::Warning, view! {
            <div class="title apart">
                <div><strong>{format!("{}: {}", Verdict::Held.name(), number(*count))}</strong> <small>{text}</small></div>
                <ActionButton call class="button small">{t("Incluir todas", "Include all")}</ActionButton>
            </div>
        })
    });
    let repeated = (import.count(Verdict::Repeated) > 0 && import.state == ImportState::Preview).then(|| note(Tone::Plain, t(
        "Há linhas com o mesmo CPF e plano. Se são de pessoas diferentes, como irmãos, use uma coluna como “Referente a” ou “Referência”.",
        "Some rows have the same CPF and plan. If they are for different people, such as siblings, use a column as “For” or “Reference”.",
    )));
    view! { {shared.notes(import.state == ImportState::Preview)} {held} {repeated} }.into_html()
}

fn content(shown: Shown) -> AnyView {
    let shared = Shared::of(&shown.summary);
    let (actions, cards, banners) = (actions(&shown), cards(&shown), banners(&shown, &shared));
    let Shown { import, reading, summary, rows, plans, origin, .. } = shown;
    let chooser = reading.filter(|_| import.state == ImportState::Preview).map(|reading| {
        Chooser {
            action: format!("/import/{}/columns", import.id),
            reading: &reading,
            fields: &COLUMNS.map(|column| column.0),
            plans: &plans,
        }
        .form()
    });
    let about = t(
        "Só as linhas prontas viram convites. As outras podem ser corrigidas e importadas de novo, sem duplicar nada.",
        "Only rows that are ready become invitations. The rest can be corrected and imported again, with no duplicates.",
    );
    let choices: Choices = import
        .counts
        .keys()
        .map(|verdict| (verdict.code().into(), verdict.name().into()))
        .collect();
    let counts = import
        .counts
        .iter()
        .map(|(verdict, count)| {
            badge(verdict.tone(), format!("{}: {}", verdict.name(), number(*count)))
        })
        .collect_view();
    let filter = match UrlState::current().get("answer") {
        Some(_) => {
            let choices: Choices = summary.answers.keys().map(|answer| (answer.code().into(), answer.name().into())).collect();
            view! { <ChoiceFilter label=t("Resposta", "Answer") name="answer" choices /> }.into_html()
        }
        None => view! { <ChoiceFilter label=t("Resultado", "Outcome") name="verdict" choices /> {counts} }.into_html(),
    };
    let table = (!import.counts.is_empty()).then(|| {
        view! {
            {cards}
            <div class="filters">{filter}</div>
            {rows::table(&import, rows, (&plans, &shared, &origin))}
        }
    });
    view! {
        <Heading title=import.file_name.clone() about badge=import.state.badge() parent=("/import", t("Importar pagadores", "Import payers"))>{actions}</Heading>
        {chooser}
        <div class="banners">{banners}</div>
        {table}
    }
    .into_html()
}
