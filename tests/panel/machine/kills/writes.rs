//! Each kind of write that a kill can fall in.

use super::*;
use crate::imports;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Write {
    Refund,
    Invitation,
    Invoice,
    Cash,
    Beneficiary,
    Import,
    BulkDiscount,
    Skip,
    Price,
    OneOff,
    Pause,
    Cancel,
    ChangeTerms,
    Waive,
}

pub const WRITES: [Write; 14] = {
    use Write::*;
    [
        Refund,
        Invitation,
        Invoice,
        Cash,
        Beneficiary,
        Import,
        BulkDiscount,
        Skip,
        Price,
        OneOff,
        Pause,
        Cancel,
        ChangeTerms,
        Waive,
    ]
};

impl History {
    /// The API's path and body, and the record that was made for this write alone.
    pub(super) async fn prepare(
        &mut self,
        write: Write,
        kill: usize,
    ) -> (String, Value, Option<String>) {
        let (gym, today, document) =
            (&self.gym, self.gym.panel.clock.today(), self.documents.next().unwrap());
        *self.begun.entry(write).or_default() += 1;
        let invoice = |description: &str| json!({ "payer": self.payer, "description": description, "amount": "9.00", "due": today.iso() });
        let on_pix = |index: usize, action: &str| {
            format!("subscriptions/{}/{action}", text(&self.on_pix[index]["id"]))
        };
        // Some writes are begun here, and the server's loops carry them out. The API's is then a bystander.
        let bystander = (format!("payers/{}/payment-link", self.payer), json!({}));
        let (path, body) = match write {
            Write::Refund => {
                let paid = gym
                    .charges(&self.id_rec)
                    .await
                    .into_iter()
                    .rfind(|charge| charge.refundable() > Money::ZERO)
                    .unwrap();
                (
                    format!("charges/{}/refund", paid.id),
                    json!({ "amount": "0.10", "reason": "Cortesia" }),
                )
            }
            Write::Invitation => {
                let terms = json!({ "name": "Pessoa Convidada", "document": document, "email": format!("{kill}@example.com"), "first_date": today.plus_days(20).iso() });
                ("invitations".into(), gym.invitation(terms))
            }
            Write::Invoice => ("invoices".into(), invoice("Livro")),
            Write::Cash => (
                format!("invoices/{}/payments", self.debt),
                json!({ "amount": "1.00", "date": today.iso() }),
            ),
            Write::Beneficiary => {
                (on_pix(0, "beneficiary"), json!({ "beneficiary": format!("Aluno {kill}") }))
            }
            Write::Skip => (
                on_pix(1, "skip"),
                json!({ "month": "2028-01", "skipped": self.done[&write].is_multiple_of(2) }),
            ),
            Write::Import => {
                let row = |document: String| {
                    format!(
                        "Pessoa Importada,{document},Musculação,fixo,15,{}\n",
                        today.plus_days(20)
                    )
                };
                let rows: String = self.documents.by_ref().take(3).map(row).collect();
                let path = imports::upload(
                    gym,
                    format!("nome,cpf_cnpj,plano,modalidade,valor,primeira_cobranca\n{rows}"),
                )
                .await;
                gym.admin
                    .post("imports/steer", &[("id", imports::id_in(&path)), ("choice", "running")])
                    .await
                    .unwrap();
                bystander
            }
            Write::BulkDiscount => {
                // A row that has a discount already would wait for staff to include it.
                for index in 0..self.on_pix.len() {
                    self.api
                        .post_with(
                            &format!("{kill}-{index}"),
                            &on_pix(index, "discount"),
                            &json!({}),
                        )
                        .await;
                }
                let payers = self
                    .on_pix
                    .iter()
                    .map(|subscription| text(&subscription["payer"]))
                    .collect::<Vec<_>>()
                    .join(",");
                let discount = format!("{}%", self.begun[&write]);
                let order = [
                    ("choice", "discount"),
                    ("filter", "/payers"),
                    ("id", &payers),
                    ("discount", &discount),
                ];
                let path = gym.admin.post("bulk/act", &order).await.unwrap().to;
                gym.admin
                    .post("bulk/order", &[("id", &path["/bulk/".len()..]), ("choice", "start")])
                    .await
                    .unwrap();
                bystander
            }
            Write::Price => {
                self.price += 1;
                let (amount, day) =
                    (Money::from(self.price).to_string(), today.plus_days(1).to_string());
                gym.admin
                    .post(
                        "pricing/schedule",
                        &[("id", &gym.plan), ("amount", &amount), ("day", &day)],
                    )
                    .await
                    .unwrap();
                bystander
            }
            Write::Waive => {
                let id =
                    text(&self.api.post("invoices", invoice("Passeio")).await["id"]).to_owned();
                return (format!("invoices/{id}/waive"), json!({ "reason": "Cortesia" }), Some(id));
            }
            Write::OneOff | Write::Pause | Write::Cancel | Write::ChangeTerms => {
                // Far enough ahead that nothing is billed before the write.
                let (first, is_variable) =
                    (today.plus_days(13), (write == Write::OneOff).to_string());
                let who = [
                    ("name", "Pessoa Avulsa"),
                    ("document", &document),
                    ("first_date", &first.to_string()),
                    ("variable", &is_variable),
                ];
                let id_rec = gym.join(&who).await;
                let subscription = self
                    .api
                    .get(&format!("subscriptions?document={document}"))
                    .await["data"][0]["id"]
                    .clone();
                let of_subscription =
                    |action: &str| format!("subscriptions/{}/{action}", text(&subscription));
                let (path, body) = match write {
                    Write::OneOff => (
                        format!("authorizations/{id_rec}/next-amount"),
                        json!({ "amount": "23.00", "cycle": first.iso(), "confirm": true }),
                    ),
                    Write::Pause => (of_subscription("pause"), json!({ "cycles": 1 })),
                    Write::Cancel => {
                        (of_subscription("cancel"), json!({ "churn_reason": "other" }))
                    }
                    _ => (of_subscription("change"), json!({ "amount": "17.00" })),
                };
                return (path, body, Some(id_rec));
            }
        };
        (path, body, None)
    }
}
