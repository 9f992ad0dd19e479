//! Random lists and files of amounts are imported, and the simulator must then take what their previews said.

use std::collections::BTreeMap;

use cadencia::domain::time::Day;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::*;
use crate::imports::{answer, confirm, first_debits, rows, terms, upload};

on_both_providers!(each_debit_equals_its_preview);

const PAYERS: usize = 8;

async fn each_debit_equals_its_preview(kind: ProviderKind) {
    for seed in seeds(0..2) {
        let (gym, mut random) =
            (Gym::seeded(kind, seed, "monthly").await, StdRng::seed_from_u64(seed));
        if random.random_bool(0.5) {
            let day = format!("{}/03/2027", random.random_range(2..20));
            gym.admin
                .post("pricing/schedule", &[("id", &gym.plan), ("amount", "22"), ("day", &day)])
                .await
                .unwrap();
        }
        let mut file =
            String::from("Matrícula;Nome;CPF;Modalidade;Mensalidade;Desconto;Dia de vencimento");
        for number in 0..PAYERS {
            let document = DOCUMENTS.choose(&mut random).unwrap();
            let mut pick = |choices: &[&'static str]| *choices.choose(&mut random).unwrap();
            let (mode, (amount, discount)) = (
                pick(&["fixo", "variável", "variável"]),
                pick(&[";", "20;", "17,90;", ";10%", ";R$ 3", "18;10%", "25;"])
                    .split_once(';')
                    .unwrap(),
            );
            file += &format!(
                "\nM{number};Pessoa Inventada;{document};{mode};{amount};{discount};{}",
                random.random_range(5..29)
            );
        }
        let meaning = ("form[amount_meaning]", *["price", "minimum"].choose(&mut random).unwrap());
        let path = answer(&gym, &upload(&gym, file).await, &[terms("")[0], meaning]).await;
        let shown = first_debits(&gym, &path).await;
        confirm(&gym, &path).await;

        // For each payer and day, the amounts that a preview has allowed.
        let mut promised: BTreeMap<(String, Day), Vec<i64>> = BTreeMap::new();
        let mut ids = gym.all_ids().await.into_iter();
        let mut created: BTreeMap<usize, String> = BTreeMap::new();
        for (number, _) in rows(&gym, &path, &[])
            .await
            .iter()
            .enumerate()
            .filter(|(_, verdict)| *verdict == "created")
        {
            let (id, (amounts, due)) =
                (ids.next().unwrap(), shown[number].rsplit_once(' ').unwrap());
            gym.as_payer(&id, "approve").await;
            let amounts = amounts.split("R$ ").skip(1).map(|amount| reais(&amount[..5]).centavos());
            promised.insert((id.clone(), day(due)), amounts.collect());
            created.insert(number, id);
        }
        assert!(created.len() >= 2 && ids.next().is_none(), "{shown:?}");
        gym.sync().await;

        for date in ["02/03/2027", "16/03/2027", "17/03/2027", "04/04/2027", "20/04/2027"] {
            gym.live_until(date).await;
            let mut file = String::from("referencia;mes;valor");
            let lines: Vec<usize> =
                (0..PAYERS).filter(|_| random.random_bool(0.6)).chain([PAYERS]).collect();
            for number in &lines {
                file += &format!(
                    "\nM{number};0{}/2027;{},50",
                    random.random_range(3..6),
                    random.random_range(18..29)
                );
            }
            let path =
                location(&gym.admin.upload_to("/bulk/upload", file.as_bytes()).await).to_owned();
            for order in ["scheduled", *["add", "occupied"].choose(&mut random).unwrap(), "jump"] {
                gym.order(&path, order).await;
            }
            let preview = gym.bulk_export(&path).await;
            gym.carry_out(&path).await;
            for ((number, row), after) in lines
                .iter()
                .zip(preview)
                .zip(gym.bulk_export(&path).await)
                .filter(|((_, row), _)| row[9] == "Pronta")
            {
                assert_eq!(after[9], "Feita", "{after:?}");
                promised.insert(
                    (created[number].clone(), day(&row[8])),
                    vec![reais(&row[7]).centavos()],
                );
            }
        }

        gym.live_until("30/06/2027").await;
        for id in created.values() {
            for debit in gym.debits(id).await {
                // No file's amount, which ends in 50 centavos, may reach a cycle that it was not shown for.
                let is_as_shown = promised
                    .remove(&(id.clone(), debit.due))
                    .map_or(debit.centavos % 100 != 50, |amounts| {
                        amounts.contains(&debit.centavos)
                    });
                assert!(is_as_shown, "seed {seed}: {id} {debit:?}");
            }
        }
        assert_eq!(promised, BTreeMap::new(), "seed {seed}");
    }
}
