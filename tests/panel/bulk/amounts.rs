use super::*;

on_both_providers!(
    a_file_sets_each_amount_once,
    a_scheduled_cycle_is_left_unless_staff_choose_the_next
);

const VARIABLE: [(&str, &str); 2] = [("variable", "true"), ("amount", "10")];

async fn upload(gym: &Gym, file: &str) -> String {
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
        "Nenhuma autorização",
        "linha de total",
    ]) {
        assert_shows(row, reason);
    }
    assert_shows(&gym.admin.page(&path).await, "R$ 23,45, em vez de R$ 20,00");

    // Uploaded twice before either is confirmed, and again after its cycle was paid.
    let twin = upload(&gym, &file).await;
    gym.carry_out(&path).await;
    gym.carry_out(&twin).await;
    assert_shows(&gym.bulk_rows(&twin).await[0], "Arquivo já enviado");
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

    assert_eq!(upload(&gym, "referencia;valor anterior\nA;21").await, "/bulk");
    assert_shows(&gym.admin.page("/bulk").await, "Em dúvida: “valor anterior”");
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
