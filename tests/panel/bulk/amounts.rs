use super::*;
use crate::imports::answer;

on_both_providers!(
    a_file_sets_each_amount_once,
    a_scheduled_cycle_is_left_unless_staff_choose_the_next,
    a_corrected_file_touches_no_other_month,
    each_cycle_keeps_the_last_amount_confirmed_for_it,
    a_carried_amount_is_shown_to_add_or_replace,
    a_pix_payer_and_siblings_get_their_own_amounts,
    a_wrong_amount_that_was_carried_can_be_taken_back,
    an_amount_outlives_its_authorization,
);

const VARIABLE: [(&str, &str); 2] = [("variable", "true"), ("amount", "10")];

/// For March, unless the file says otherwise.
async fn upload(gym: &Gym, file: &str) -> String {
    answer(gym, &upload_as_is(gym, file).await, &[("form[month]", "03/2027")]).await
}

async fn upload_as_is(gym: &Gym, file: &str) -> String {
    location(&gym.admin.upload_to("/bulk/upload", file.as_bytes()).await).into()
}

async fn a_file_sets_each_amount_once(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let join = async |index: usize, reference: &str| {
        gym.join(
            &[&VARIABLE[..], &[("document", DOCUMENTS[index]), ("reference", reference)]].concat(),
        )
        .await
    };
    let (first, second, _) = (join(0, "A").await, join(1, "B").await, join(2, "C").await);
    let (_, fixed) = (join(3, "D").await, gym.join(&[("document", DOCUMENTS[4])]).await);
    let file = format!(
        "referencia;cpf;id_rec;valor\nA;;;23,45\n;{OTHER_CPF};;234,50\nC;;;9,99\nD;;;21\nD;;;22\n;;{fixed};16\nA;{OTHER_CPF};;21\nTotal;;;347,94"
    );
    let path = upload(&gym, &file).await;
    let rows = gym.bulk_rows(&path).await;
    assert_eq!(
        rows[..2],
        ["20,00 23,45 17/03/2027 Pronta", "20,00 234,50 17/03/2027 Muda mais de 50%"]
    );
    assert_eq!(rows.len(), 8);
    for (row, reason) in rows[2..].iter().zip([
        "abaixo do mínimo",
        "Mais de uma linha",
        "Mais de uma linha",
        "é fixa",
        "Nenhuma recorrência",
        "linha de total",
    ]) {
        assert_shows(row, reason);
    }
    assert_shows(&gym.admin.page(&path).await, "R$ 23,45, em vez de R$ 20,00");

    // Uploaded twice before either is confirmed, and again after its cycle was paid.
    let twin = upload(&gym, &file).await;
    gym.carry_out(&path).await;
    gym.carry_out(&twin).await;
    assert_shows(&gym.bulk_rows(&upload(&gym, &file).await).await[0], "Nada muda");
    // Accepting one jump must not accept another.
    assert_shows(&gym.admin.page(&path).await, "name=\"form[line]\" value=\"3\"");
    let only = [("id", &path["/bulk/".len()..]), ("choice", "jump"), ("line", "2")];
    gym.admin.post("bulk/order", &only).await.unwrap();
    assert_shows(&gym.bulk_rows(&path).await[1], "Muda mais de 50%");
    gym.order(&path, "jump").await;
    gym.carry_out(&path).await;
    gym.live_until("20/03/2027").await;
    let again = upload(&gym, &file.replace(';', "\t")).await;
    gym.order(&again, "jump").await;
    gym.carry_out(&again).await;
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&first).await, ["17/03/2027 2345", "17/04/2027 2000"]);
    assert_eq!(gym.paid(&second).await, ["17/03/2027 23450", "17/04/2027 2000"]);

    assert_shows(
        &gym.admin.page(&upload(&gym, "referencia;valor anterior\nA;21").await).await,
        "Em dúvida: “valor anterior”",
    );
}

async fn a_scheduled_cycle_is_left_unless_staff_choose_the_next(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&VARIABLE).await;
    let stale = upload(&gym, &format!("CPF do cliente;Valor a cobrar\n{CPF};24")).await;
    gym.live_until("14/03/2027").await;
    gym.carry_out(&stale).await;
    assert_shows(&gym.bulk_rows(&stale).await[0], "Falhou O valor ou o ciclo mudou");

    let path = upload(&gym, &format!("cpf;valor\n{CPF};25")).await;
    gym.carry_out(&path).await;
    assert_eq!(gym.bulk_rows(&path).await, ["20,00 25,00 17/04/2027 Ciclo já agendado"]);
    gym.order(&path, "scheduled").await;
    gym.carry_out(&path).await;
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&id).await, ["17/03/2027 2000", "17/04/2027 2500"]);
}

async fn send(gym: &Gym, month: &str, amount: &str) -> String {
    let path = upload_as_is(gym, &format!("cpf;mes;valor\n{CPF};{month};{amount}")).await;
    gym.carry_out(&path).await;
    path
}

async fn a_corrected_file_touches_no_other_month(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let (first, second) = (
        gym.join(&VARIABLE).await,
        gym.join(&[VARIABLE[0], VARIABLE[1], ("document", OTHER_CPF)]).await,
    );
    let file =
        |amount: &str| format!("cpf;valor;mes\n{CPF};23;03/2027\n{OTHER_CPF};{amount};03/2027");
    gym.carry_out(&upload_as_is(&gym, &file("24")).await).await;
    gym.live_until("20/03/2027").await;
    let again = upload_as_is(&gym, &file("26")).await;
    let rows = gym.bulk_rows(&again).await;
    assert_eq!(rows[0], "23,00 17/03/2027 Já cobrado assim");
    assert_shows(&rows[1], "A cobrança de 17/03/2027 já saiu, de R$ 24,00");
    for order in ["scheduled", "jump", "occupied"] {
        gym.order(&again, order).await;
    }
    gym.carry_out(&again).await;
    assert_shows(
        &gym.bulk_rows(&send(&gym, "02/2027", "21").await).await[0],
        "não tem essa cobrança em fevereiro",
    );
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&first).await, ["17/03/2027 2300", "17/04/2027 2000"]);
    assert_eq!(gym.paid(&second).await, ["17/03/2027 2400", "17/04/2027 2000"]);
}

async fn each_cycle_keeps_the_last_amount_confirmed_for_it(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&[VARIABLE[0], VARIABLE[1], ("discount", "10%")]).await;
    for (month, amount) in [
        ("05/2027", "27"),
        ("03/2027", "21"),
        ("04/2027", "24"),
        ("03/2027", "26"),
        ("04/2027", "25"),
        ("03/2027", "21"),
    ] {
        assert_shows(&gym.bulk_rows(&send(&gym, month, amount).await).await[0], "Feita");
    }
    gym.live_until("20/06/2027").await;
    assert_eq!(
        gym.paid(&id).await,
        ["17/03/2027 2100", "17/04/2027 2500", "17/05/2027 2700", "17/06/2027 1800"]
    );
    assert_eq!(gym.causes().await, [""; 0]);
}

async fn a_carried_amount_is_shown_to_add_or_replace(kind: ProviderKind) {
    for (order, april) in [("add", "17/04/2027 2600"), ("occupied", "17/04/2027 1400")] {
        let gym = Gym::open(kind).await;
        let id = gym.join(&VARIABLE).await;
        gym.live_until("14/03/2027").await;
        let late = send(&gym, "03/2027", "12").await;
        gym.order(&late, "scheduled").await;
        gym.carry_out(&late).await;

        let own = send(&gym, "04/2027", "14").await;
        assert_eq!(gym.bulk_rows(&own).await, ["20,00 14,00 17/04/2027 Ciclo já tem outro valor"]);
        assert_shows(&gym.admin.page(&own).await, "já tem R$ 12,00");
        gym.order(&own, order).await;
        gym.carry_out(&own).await;
        let march = if order == "add" { "Já cobrado assim" } else { "Ciclo já agendado" };
        assert_shows(&gym.bulk_rows(&send(&gym, "03/2027", "12").await).await[0], march);
        assert_shows(&gym.bulk_rows(&send(&gym, "04/2027", "14").await).await[0], "Nada muda");
        gym.live_until("20/04/2027").await;
        assert_eq!(gym.paid(&id).await, ["17/03/2027 2000", april]);
    }
}

async fn a_pix_payer_and_siblings_get_their_own_amounts(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let lia = gym.join(&[VARIABLE[0], VARIABLE[1], ("beneficiary", "Lia")]).await;
    gym.invite(
        &gym.plan,
        &[("beneficiary", "Téo"), ("collection", "pix"), ("first_date", "17/03/2027")],
    )
    .await
    .unwrap();
    assert_shows(
        &gym.bulk_rows(&send(&gym, "03/2027", "22").await).await[0],
        "Mais de uma recorrência",
    );
    gym.carry_out(
        &upload(&gym, &format!("cpf;beneficiario;valor\n{CPF};LIA;22\n{CPF};teo;17")).await,
    )
    .await;
    gym.live_until("18/03/2027").await;
    assert_eq!(gym.paid(&lia).await, ["17/03/2027 2200"]);
    let overdue = download(&gym, "invoices.csv?state=overdue").await;
    assert_eq!(
        (overdue.len(), overdue[1][5].as_str(), overdue[1][10].as_str()),
        (2, "Téo", "17,00")
    );
}

#[tokio::test]
async fn the_chooser_asks_for_the_month_and_between_columns() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let id = gym.join(&VARIABLE).await;
    let path = upload_as_is(&gym, &format!("CPF;Valor a pagar\n{CPF};24")).await;
    assert_shows(&gym.admin.page(&path).await, "diga de que mês são estes valores");
    assert_eq!(
        gym.bulk_rows(&answer(&gym, &path, &[("form[month]", "abril")]).await).await,
        ["20,00 24,00 17/04/2027 Pronta"]
    );

    let path =
        upload(&gym, &format!("CPF;Mensalidade;Cantina;Total\n{CPF};20,00;4,50;24,50")).await;
    assert_shows(&gym.admin.page(&path).await, "Em dúvida: “Mensalidade”, “Cantina” e “Total”");
    let chosen = [
        ("column-1", "ignored"),
        ("column-2", "ignored"),
        ("column-3", "amount"),
        ("form[month]", "03/2027"),
    ];
    let path = answer(&gym, &path, &chosen).await;

    // The month is changed, and "Confirmar" is pressed without a new preview.
    let changed = [&chosen[..3], &[("form[month]", "04/2027"), ("confirm", "0")]].concat();
    let stopped = answer(&gym, &path, &changed).await;
    assert_shows(&gym.admin.page(&stopped).await, "A prévia mudou, e nada foi enviado");
    assert_eq!(answer(&gym, &stopped, &changed).await, stopped);
    workflows::bulk::run_all(&gym.panel).await.unwrap();
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&id).await, ["17/03/2027 2000", "17/04/2027 2450"]);
}

async fn a_wrong_amount_that_was_carried_can_be_taken_back(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&VARIABLE).await;
    send(&gym, "03/2027", "22").await;
    gym.live_until("14/03/2027").await;
    for (amount, order) in
        [("26", "scheduled"), ("27", "scheduled"), ("26", "scheduled"), ("22", "check")]
    {
        let path = send(&gym, "03/2027", amount).await;
        gym.order(&path, order).await;
        gym.carry_out(&path).await;
        assert_shows(&gym.bulk_rows(&path).await[0], "17/04/2027 Feita");
    }
    assert_shows(&gym.bulk_rows(&send(&gym, "03/2027", "22").await).await[0], "Já cobrado assim");
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&id).await, ["17/03/2027 2200", "17/04/2027 2000"]);
}

async fn an_amount_outlives_its_authorization(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let id = gym.join(&[VARIABLE[0], VARIABLE[1], ("falls_back_to_pix", "true")]).await;
    send(&gym, "03/2027", "23").await;
    gym.as_payer(&id, "cancel").await;
    gym.live_until("18/03/2027").await;
    assert_eq!(download(&gym, "invoices.csv?state=overdue").await[1][10], "23,00");
}

#[tokio::test]
async fn an_amount_whose_answer_was_lost_is_sent_again() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let id = gym.join(&VARIABLE).await;
    send(&gym, "04/2027", "24").await;
    gym.provider.fault(json!({ "fault": "lost-answer", "path": "cycle-amount", "times": 1 })).await;
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.provider.look("requests").await.to_string().matches("cycle-amount").count(), 2);
    assert_eq!(gym.paid(&id).await, ["17/03/2027 2000", "17/04/2027 2400"]);
}

#[tokio::test]
async fn a_named_row_is_held_against_an_unnamed_subscription() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    gym.join(&VARIABLE).await;
    let path = upload(&gym, &format!("Aluno;CPF;Valor\nBruno Prado;{CPF};22")).await;
    assert_shows(&gym.bulk_rows(&path).await[0], "A conferir A linha é de Bruno Prado");
    let path = upload(&gym, &format!("Matrícula;CPF;Valor\n77;{CPF};22")).await;
    assert_shows(
        &gym.bulk_rows(&path).await[0],
        "A conferir Nenhuma recorrência tem a referência 77",
    );
}

#[tokio::test]
async fn a_corrected_part_of_a_sum_replaces_only_that_part() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    let id = gym.join(&VARIABLE).await;
    gym.live_until("14/03/2027").await;
    for (month, amount, total) in [
        ("04", "12", "12,00"),
        ("03", "15", "27,00"),
        ("04", "12", "12,00"),
        ("03", "16", "28,00"),
        ("04", "13", "29,00"),
    ] {
        let path = send(&gym, &format!("{month}/2027"), amount).await;
        for order in ["scheduled", "add"] {
            gym.order(&path, order).await;
        }
        gym.carry_out(&path).await;
        assert_eq!(gym.bulk_export(&path).await[0][7], total);
    }
    gym.live_until("20/04/2027").await;
    assert_eq!(gym.paid(&id).await, ["17/03/2027 2000", "17/04/2027 2900"]);
}

#[tokio::test]
async fn an_enrolment_number_never_reaches_another_subscription_of_its_payer() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let join = async |reference: &str, beneficiary: &str| {
        gym.join(&[
            VARIABLE[0],
            VARIABLE[1],
            ("reference", reference),
            ("beneficiary", beneficiary),
        ])
        .await
    };
    let rows = async |lines: &str| {
        let file = format!("Matrícula;CPF;Valor{}", lines.replace("CPF", CPF));
        gym.bulk_rows(&upload(&gym, &file).await).await
    };
    join("101", "Eva Prado").await;
    let siblings = rows("\n101;CPF;22\n102;CPF;23").await;
    assert_eq!(siblings[0], "20,00 22,00 17/03/2027 Pronta");
    assert_shows(&siblings[1], "Nenhuma recorrência");
    join("101-AB2C", "Eva no judô").await;
    assert_shows(&rows("\n101;CPF;22").await[0], "Mais de uma recorrência");
}

#[tokio::test]
async fn a_correction_replaces_the_amount_that_was_confirmed_last() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    gym.join(&VARIABLE).await;
    let file = |amount: &str| format!("cpf;mes;valor\n{CPF};04/2027;{amount}");
    let (first, second) =
        (upload_as_is(&gym, &file("22")).await, upload_as_is(&gym, &file("24")).await);
    gym.carry_out(&second).await;
    gym.carry_out(&first).await;
    let correction = upload_as_is(&gym, &file("23")).await;
    assert_eq!(gym.bulk_rows(&correction).await, ["20,00 23,00 17/04/2027 Pronta"]);
}
