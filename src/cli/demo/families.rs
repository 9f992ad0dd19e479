//! A few invented families on a plan of their own: siblings, discounts, a scholarship and payers by Pix.

use crate::{
    domain::{
        accounts::Staff,
        form::{Field, Form},
        merchant::Merchant,
        money::Money,
        payers::tax_id::TaxId,
        problem::Problem,
        status::PayerAct,
    },
    workflows::{
        Panel, Result,
        accounts::secrets::random_token,
        invitations::{self, Occasion},
        merchant, plans, sandbox, sync,
    },
};

/// A smaller demo is for trying things out on an account that has little in it.
pub const FROM_PAYERS: u32 = 100;

/// The payer's name and CPF, the beneficiary, the discount, and whether it is collected by Pix.
const ENROLMENTS: [(&str, &str, &str, &str, bool); 6] = [
    ("Helena Exemplo", "123.456.789-09", "Davi", "", false),
    ("Helena Exemplo", "123.456.789-09", "Lia", "20%", false),
    ("Otávio Fictício", "111.444.777-35", "Caio", "", true),
    ("Otávio Fictício", "111.444.777-35", "Nina", "R$ 30,00", true),
    ("Rute Inventada", "987.654.321-00", "Bento", "100%", true),
    ("Saulo Imaginário", "390.533.447-05", "Íris", "50%", false),
];

pub async fn enrol(panel: &Panel) -> Result<()> {
    let (author, today) = (panel.store.staff(Staff::PANEL).await?, panel.clock.today());
    let form = || Form::default().with(Field::Key, random_token());
    let details = Merchant {
        name: Some("Clube Fictício Ltda.".into()),
        document: Some(TaxId::unchecked("11222333000181")),
        address: Some("Rua Inventada, 100, São Paulo, SP".into()),
        phone: Some("(11) 3000-0000".into()),
        fee_word: Some("mensalidade".into()),
        ..panel.store.merchant().await?
    };
    merchant::save(panel, &author, &details).await?;
    let terms = form()
        .with(Field::Title, "Escolinha")
        .with(Field::Description, "Irmãos, descontos e cobrança por Pix")
        .with(Field::Frequency, "monthly")
        .with(Field::Amount, Money::from(18_000))
        .with(Field::Minimum, Money::from(5000))
        .with(Field::JoiningFee, Money::from(990))
        .with(Field::Retries, true)
        .with(Field::Enabled, true);
    let plan =
        plans::create(panel, &author, &terms).await?.subject.plan_id.ok_or(Problem::Internal)?;
    let plan = panel.store.plan(plan).await?.ok_or(Problem::Internal)?.provider_id;

    for (name, document, beneficiary, discount, is_by_pix) in ENROLMENTS {
        let invitation = form()
            .with(Field::Plan, &plan)
            .with(Field::Name, name)
            .with(Field::Document, document)
            .with(Field::Email, format!("{}@example.com", crate::store::fold(beneficiary)))
            .with(Field::Beneficiary, beneficiary)
            .with(Field::Discount, discount)
            .with(Field::Collection, if is_by_pix { "pix" } else { "debit" })
            .with(Field::Variable, true)
            .with(Field::Amount, Money::from(5000))
            .with_some(Field::JoiningFee, (!is_by_pix).then(|| Money::from(990)))
            .with(Field::FirstDate, today.plus_days(if is_by_pix { 5 } else { 14 }))
            .with(Field::Validity, 24 * 60);
        if let Some(id_rec) =
            invitations::invite(panel, &author, &invitation, Occasion::Form).await?.id_rec
        {
            sandbox::act_as_payer(
                panel,
                &author,
                &form().with(Field::Id, id_rec).with(Field::Choice, PayerAct::Approve.code()),
            )
            .await?;
        }
    }
    sync::now(panel).await.map(drop)
}
