//! Whole files, in the layouts of other kinds of system.

use cadencia::domain::provider::ProviderKind;

use super::*;

#[tokio::test]
async fn six_systems_lists_are_read() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let files: [(&str, &[&str]); 6] = [
        (
            "school.csv",
            &[
                "ready | Célia Exemplo Araújo | Davi Exemplo Araújo: R$ 20,00 20/03/2027",
                "ready | Célia Exemplo Araújo | Lara Exemplo Araújo: R$ 18,00 20/03/2027",
                "inactive | Ivo Exemplo Brandão | Téo Exemplo Brandão: R$ 20,00 20/03/2027",
                "ready | Rita Exemplo Couto | Nina Exemplo Couto: Nenhum",
                "total |  | : —",
            ],
        ),
        (
            "gym.csv",
            &[
                "ready | Bruno Exemplo Dias | : R$ 20,00 22/03/2027",
                "inactive | Sônia Exemplo Faria | : —",
                "ready | Caio Exemplo Gomes | : R$ 18,00 28/03/2027",
            ],
        ),
        (
            "building.tsv",
            &[
                "ready | Helena Exemplo Lins | A-101: R$ 24,50 15/03/2027",
                "ready | Helena Exemplo Lins | A-102: R$ 21,30 15/03/2027",
                "ready | Exemplo Imóveis Ltda | B-301: R$ 29,40 15/03/2027",
            ],
        ),
        (
            "subscriptions.csv",
            &[
                "ready | Otto Exemplo Melo | : R$ 20,00 18/03/2027",
                "inactive | Vera Exemplo Nunes | : —",
                "ready | Raul Exemplo Paiva | : R$ 17,50 25/03/2027",
            ],
        ),
        (
            "club.xls",
            &[
                "ready | Inês Exemplo Queiroz | : R$ 20,00 12/03/2027",
                "inactive | Jonas Exemplo Reis | : R$ 20,00 12/03/2027",
                "ready | Mara Exemplo Souto | : R$ 15,00 12/03/2027",
            ],
        ),
        (
            "provider.csv",
            &[
                "ready | PAULO EXEMPLO TAVARES | : R$ 19,90 10/03/2027",
                "inactive | EXEMPLO NET LTDA | : R$ 19,90 10/03/2027",
                "ready | ZILDA EXEMPLO VAZ | : R$ 24,90 20/03/2027",
            ],
        ),
    ];
    let mut misread: Vec<String> = Vec::new();
    for (name, wanted) in files {
        let file =
            std::fs::read(format!("{}/tests/files/exports/{name}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        let mut path = answer(&gym, &upload(&gym, file).await, &terms("fixed")[..2]).await;
        if name == "gym.csv" {
            // It could be the price of the whole contract.
            assert_shows(&gym.admin.page(&path).await, "Em dúvida: “Valor do contrato”");
            path = answer(&gym, &path, &[&terms("fixed")[..2], &[("column-9", "amount")]].concat())
                .await;
        }
        let rows = rows(&gym, &path, &[Field::Name, Field::Beneficiary]).await.into_iter();
        let read: Vec<String> = rows
            .zip(first_debits(&gym, &path).await)
            .map(|(row, debit)| format!("{row}: {debit}"))
            .collect();
        misread.extend((read != wanted).then(|| format!("{name}: {read:?}")));
    }
    assert_eq!(misread, [""; 0]);
}
