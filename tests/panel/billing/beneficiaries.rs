//! Whom a subscription is for: searched, corrected, and shown wherever its money is.

use calamine::{Data, Reader};

use super::*;

on_both_providers!(a_beneficiary_is_found_corrected_and_exported);

async fn a_beneficiary_is_found_corrected_and_exported(kind: ProviderKind) {
    let office = Office::open(kind).await;
    let id = office.join(&[("beneficiary", "Pedor Quirino"), ("reference", "aluno-7")]).await;
    office.live_until("19/03/2027").await;
    let own = office.subscription(&id).await["id"].take();
    let edit = async |name: &str| {
        office
            .admin
            .post("subscriptions/edit-beneficiary", &[("id", text(&own)), ("beneficiary", name)])
            .await
    };
    assert_eq!(edit(&"x".repeat(101)).await.unwrap_err().faults()[0].0, Field::Beneficiary);
    edit("Pédro Quirino").await.unwrap();
    // A later read of the authorization must not lose it.
    office.as_payer(&id, "cancel").await;
    office.sync_everything().await;
    for list in ["payers", "authorizations", "charges", "search"] {
        assert_shows(&office.admin.page(&format!("/{list}?q=pedro+quirino")).await, "Marina");
        assert_hides(&office.admin.page(&format!("/{list}?q=pedor")).await, "Marina");
    }
    let workbook =
        office.admin.get("/export/invoices.xlsx?from=02/03/2027").await.bytes().await.unwrap();
    let mut workbook = calamine::Xlsx::new(std::io::Cursor::new(workbook)).unwrap();
    let sheet = workbook.worksheet_range_at(0).unwrap().unwrap();
    let row = sheet.rows().nth(1).unwrap();
    assert_eq!([&row[5], &row[10]], [&Data::String("Pédro Quirino".into()), &Data::Float(15.0)]);
    assert!(matches!(row[9], Data::DateTime(_)), "{row:?}");
    let receipt = format!("/receipts/{}", office.first_invoice(&id).await);
    assert_shows(&office.admin.page(&receipt).await, "Pédro Quirino");
    for file in ["charges.csv", "statement.csv?month=2027-03"] {
        let export = office.admin.get(&format!("/export/{file}")).await.text().await.unwrap();
        assert_shows(&export, ";beneficiario;referencia");
        assert_shows(&export, ";Pédro Quirino;aluno-7");
    }
}
