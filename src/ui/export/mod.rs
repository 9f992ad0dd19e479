//! Lists as workbooks, or as CSV that Brazilian Excel opens: UTF-8 with a byte-order mark, semicolons, decimal
//! commas and day-first dates. Always in Portuguese, so that a file's columns and words are stable.

mod billing;
mod cells;
mod workbook;

pub(crate) use self::workbook::workbook;

pub(crate) use self::cells::Cell;
pub(super) use self::cells::{date, guarded, money, plain, text, word};

use super::{
    attention::advice,
    i18n::*,
    reports::{accounting_file, statement_file},
};
use crate::domain::attention::Concern;
use crate::{
    domain::{
        attention::{Cause, Item},
        charges::Charge,
        form::Field,
        ids::{ChargeId, ImportId},
        imports::COLUMNS,
        invitations::payer_link,
        language::Language,
        problem::Problem,
        query::Query,
        reports::{Month, Settlement},
        time::Day,
    },
    store::{BATCH_ROWS, Store, attention::Horizon, bulk::Outlook, imports::rows::FollowedRow},
    workflows::{attention::add_positions, reports::closing},
};

const OWED_ROWS: i64 = 20_000;

pub enum List {
    Plans,
    Authorizations,
    Charges,
    Subscriptions,
    Invoices,
    /// As they stand on this day.
    Payers(Day),
    Statement(Month),
    /// A month's totals, in one batch.
    Summary(Month),
    Owed(Month),
    Events,
    Audit,
    Attention(Horizon),
    /// An import's rows, and the origin of their links.
    Links(ImportId, String),
    /// A bulk change's rows, and the origin of their links.
    Bulk(BulkRows),
}

pub struct BulkRows {
    pub(crate) outlook: Outlook,
    pub(crate) origin: String,
}

/// A file that is made a batch of rows at a time.
pub struct Export {
    store: Store,
    list: List,
    query: Query,
    /// Where the last batch ended: 0 before the first, and `None` after the last.
    after: Option<i64>,
}

impl Export {
    pub fn new(store: Store, list: List, query: Query) -> Self {
        Self { store, list, query, after: Some(0) }
    }

    pub async fn next(&mut self) -> Result<Option<Vec<u8>>, Problem> {
        let header = (self.after == Some(0)).then(|| self.columns());
        let in_csv = |cells: Vec<Cell>| cells.into_iter().map(Cell::in_csv).collect();
        Ok(self.next_rows().await?.map(|rows| csv(header, rows.into_iter().map(in_csv))))
    }

    async fn next_rows(&mut self) -> Result<Option<Vec<Vec<Cell>>>, Problem> {
        let Some(after) = self.after else { return Ok(None) };
        if let List::Summary(month) = self.list {
            self.after = None;
            return accounting_file::summary(&self.store, month).await.map(Some);
        }
        if let List::Owed(month) = self.list {
            // Each batch sorts the whole month, so they are large.
            let rows =
                accounting_file::owed_rows(&self.store, month, &self.query, (OWED_ROWS, after))
                    .await?;
            self.after = (rows.len() as i64 == OWED_ROWS).then_some(after + OWED_ROWS);
            return Ok(Some(rows));
        }
        if let List::Statement(month) = self.list {
            if after == 0 {
                closing::book_adjustments(&self.store).await?;
            }
            // Here `after` is how many days came before.
            let (first, last) = statement_file::days_in(month, &self.query);
            let day = first.plus_days(after as i32);
            self.after = (day < last).then_some(after + 1);
            return statement_file::rows_of(&self.store, day, &self.query).await.map(Some);
        }
        let rows = self.rows(after).await?;
        let is_last = matches!(self.list, List::Plans) || rows.len() < BATCH_ROWS as usize;
        self.after = rows.last().map(|(key, _)| *key).filter(|_| !is_last);
        Ok(Some(rows.into_iter().map(|(_, cells)| cells).collect()))
    }

    fn columns(&self) -> &'static str {
        match self.list {
            List::Plans => {
                "id titulo descricao frequencia valor minimo adesao numero_de_cobrancas retentativas ativo autorizacoes_ativas criado_em"
            }
            List::Authorizations => {
                "id_rec nome cpf_cnpj plano plano_id modalidade valor_autorizado frequencia situacao primeira_cobranca data_final proxima_cobranca referencia criada_em"
            }
            List::Charges => {
                "id id_rec nome plano tipo vencimento valor situacao estornado codigo_do_motivo falhas valor_previsto instrucao venda id_fim_a_fim detalhe_da_situacao multa_e_juros data_de_pagamento cpf_cnpj tarifa liquido beneficiario referencia"
            }
            List::Subscriptions => {
                "id nome cpf_cnpj plano plano_id beneficiario referencia situacao modalidade valor frequencia id_rec pago_ate em_atraso proximo_debito valor_do_proximo_debito cancela_em forma_de_cobranca desconto desconto_ate"
            }
            List::Invoices => {
                "id recorrencia nome cpf_cnpj descricao beneficiario referencia ciclo fim_do_ciclo vencimento valor multa_e_juros pago dispensado baixado saldo situacao data_de_pagamento debito"
            }
            List::Statement(_) => statement_file::COLUMNS,
            List::Summary(_) => accounting_file::SUMMARY_COLUMNS,
            List::Owed(_) => accounting_file::OWED_COLUMNS,
            List::Payers(_) => {
                "id nome cpf_cnpj email telefone situacao planos pago_ate proximo_debito valor_do_proximo_debito em_atraso cobrancas_em_atraso atraso_desde"
            }
            List::Events => "id recebido_em tipo id_rec nome resultado",
            List::Audit => "id quando quem tipo acao objeto antes depois observacao resultado",
            List::Attention(_) => {
                "tipo causa proximo_passo nome id_rec plano data valor encerrada_por nota"
            }
            List::Bulk(_) => super::bulk::export::COLUMNS,
            List::Links(..) => {
                "linha nome cpf_cnpj email telefone referencia resultado link erro beneficiario resposta"
            }
        }
    }

    async fn charges(
        &self,
        after: i64,
    ) -> Result<Vec<((Charge, Settlement), (Option<String>, Option<String>))>, Problem> {
        let charges = self.store.charges_after(&self.query, after).await?;
        let settlements = self
            .store
            .settlements(&charges.iter().map(|charge| charge.id).collect::<Vec<ChargeId>>())
            .await?;
        let numbers: Vec<Option<ChargeId>> = charges.iter().map(|charge| Some(charge.id)).collect();
        let beneficiaries = self.store.beneficiaries_of(&numbers).await?;
        Ok(charges.into_iter().zip(settlements).zip(beneficiaries).collect())
    }

    async fn items(&self, horizon: &Horizon, after: i64) -> Result<Vec<Item>, Problem> {
        let mut items =
            self.store.items_matching(horizon, &self.query, (BATCH_ROWS, after)).await?;
        add_positions(&self.store, horizon, &mut items).await?;
        Ok(items)
    }

    /// Each row with the key to go on from.
    async fn rows(&self, after: i64) -> Result<Vec<(i64, Vec<Cell>)>, Problem> {
        let (store, query) = (&self.store, &self.query);
        let yes_no = |flag: Option<bool>| plain(flag.map(|on| if on { "sim" } else { "não" }));
        Ok(match &self.list {
            List::Plans => each(store.plans_matching(query).await?, |plan| {
                let terms = plan.terms;
                (
                    plan.id.0,
                    vec![
                        text(Some(plan.provider_id)),
                        text(terms.title),
                        text(terms.description),
                        word(terms.frequency),
                        money(terms.amount),
                        money(terms.minimum),
                        money(terms.joining_fee),
                        plain(terms.occurrences),
                        yes_no(terms.retries),
                        yes_no(terms.enabled),
                        plain(Some(plan.live)),
                        plain(plan.created_at),
                    ],
                )
            }),
            List::Authorizations => each(store.authorizations_after(query, after).await?, |row| {
                let own = row.particulars;
                (
                    row.id.0,
                    vec![
                        text(row.id_rec),
                        text(own.payer_name),
                        text(own.payer_document.map(|id| id.to_string())),
                        text(row.plan_title),
                        text(own.plan_provider_id),
                        word(row.mode),
                        money(own.amount),
                        word(own.frequency),
                        word(Some(row.state)),
                        date(own.first_date),
                        date(own.last_date),
                        date(row.next_date),
                        text(row.reference),
                        plain(own.created_at),
                    ],
                )
            }),
            // These do not go by keys.
            List::Statement(_) | List::Summary(_) | List::Owed(_) => Vec::new(),
            List::Charges => {
                each(self.charges(after).await?, |((row, settlement), (beneficiary, reference))| {
                    let (net, substate, own) =
                        (settlement.net_of_returns(&row), row.substate(), row.standing);
                    (
                        row.id.0,
                        vec![
                            plain(Some(row.id)),
                            text(row.id_rec),
                            text(row.payer_name),
                            text(row.plan_title),
                            plain(Some(if own.cycle.is_some() { "ciclo" } else { "adesão" })),
                            date(Some(own.due)),
                            money(own.amount),
                            word(Some(own.state)),
                            money(Some(row.refunded)),
                            text(own.reason_code),
                            plain(Some(own.failures)),
                            money(row.expected),
                            text(own.instruction_id),
                            text(own.sale_token),
                            text(own.end_to_end),
                            word(substate),
                            money(Some(row.late_fees)),
                            date(settlement.paid_on),
                            text(settlement.payer_document.as_ref().map(ToString::to_string)),
                            money(settlement.fee),
                            money(net),
                            text(beneficiary),
                            text(reference),
                        ],
                    )
                })
            }
            List::Payers(today) => {
                let payers =
                    store.with_ledgers(store.payers_after(query, *today, after).await?).await?;
                each(payers, |(payer, ledger)| {
                    (payer.id.0, billing::payer_cells(payer, &ledger, store.now()))
                })
            }
            List::Subscriptions => {
                let ids = store.subscriptions_after(query, after).await?;
                let ledgers = store.ledgers_by_id(ids.iter().map(|(_, ledger)| *ledger)).await?;
                let found = ids.iter().filter_map(|(id, ledger)| {
                    ledgers.get(ledger).and_then(|ledger| Some((ledger, ledger.subscription(*id)?)))
                });
                each(found.collect(), |(ledger, subscription)| {
                    (
                        subscription.id.0,
                        billing::subscription_cells(ledger, subscription, store.now()),
                    )
                })
            }
            List::Invoices => each(store.invoices_after(query, after).await?, |row| {
                (row.invoice.id.0, billing::invoice_cells(row))
            }),
            List::Events => each(store.events_after(query, after).await?, |row| {
                (
                    row.id.0,
                    vec![
                        plain(Some(row.id)),
                        plain(Some(row.received_at)),
                        word(Some(row.kind)),
                        text(row.id_rec),
                        text(row.payer_name),
                        word(Some(row.outcome)),
                    ],
                )
            }),
            List::Audit => each(store.audit_after(query, after).await?, |row| {
                let AuditLabel { did, before, after, remark } = AuditLabel::of(row.intent);
                let mut cells = vec![
                    plain(Some(row.id)),
                    plain(Some(row.at)),
                    text(row.author),
                    word(Some(row.category)),
                ];
                cells.extend([Some(did), row.subject, Some(before), Some(after), remark].map(text));
                cells.push(word(Some(row.outcome)));
                (row.id, cells)
            }),
            List::Attention(horizon) => each(self.items(horizon, after).await?, |item| {
                let (mut cause, step) = advice::explain(&item);
                // Screens keep the code under technical details. A file has no such place.
                if let (Cause::Failed | Cause::Ceiling | Cause::Refused, Some(code)) =
                    (item.cause, &item.reason_code)
                    && !cause.contains(code)
                {
                    cause += &format!(" ({code})");
                }
                (
                    after + BATCH_ROWS,
                    vec![
                        text(Some(concern_in_file(&item).into())),
                        text(Some(cause)),
                        text(Some(step)),
                        text(item.payer_name),
                        text(item.id_rec),
                        text(item.plan_title),
                        date(item.day),
                        money(item.at_stake),
                        text(item.closed_by),
                        text(item.closing_note),
                    ],
                )
            }),
            List::Bulk(BulkRows { outlook, origin }) => {
                each(store.bulk_rows_after(*outlook, after).await?, |shown| {
                    (
                        shown.row.line,
                        super::bulk::export::cells(shown, origin, outlook.billed_by_panel),
                    )
                })
            }
            List::Links(id, origin) => {
                each(
                    store.followed_rows_after(*id, query, after).await?,
                    |FollowedRow { preview, token, answer, contact, .. }| {
                        let mut row = preview.row;
                        // Staff may have corrected these since.
                        contact.email.inspect(|email| row.form.set(Field::Email, email));
                        contact.phone.inspect(|phone| row.form.set(Field::Phone, phone));
                        let mut cells = vec![plain(Some(row.line))];
                        cells.extend(
                            [
                                Field::Name,
                                Field::Document,
                                Field::Email,
                                Field::Phone,
                                Field::Reference,
                            ]
                            .map(|field| text(Some(row.form.text(field).into()))),
                        );
                        let link =
                            token.map(|token| format!("{origin}{}", payer_link::path(&token)));
                        cells.extend([
                            word(Some(row.verdict)),
                            text(link),
                            text(Some(faults_by_column(&row).join(" "))),
                            text(Some(row.form.text(Field::Beneficiary).into())),
                            word(answer),
                        ]);
                        (row.line, cells)
                    },
                )
            }
        })
    }
}

/// The header, and one invented payer to show each column's form.
pub fn template(plan: Option<&str>, first_date: Day) -> Vec<u8> {
    let example =
        ["Pagadora de Exemplo", "529.982.247-25", "pagadora@example.com", "(11) 91234-5678"]
            .map(String::from);
    let rest = [
        guarded(plan.or(Some("Título do plano")).map(Into::into)),
        "fixo".into(),
        "29,90".into(),
        first_date.to_string(),
    ];
    let blanks = vec![String::new(); COLUMNS.len() - example.len() - rest.len()];
    csv(
        Some(&COLUMNS.map(|column| column.1).join(" ")),
        [[&example[..], &rest[..], &blanks[..]].concat()].into_iter(),
    )
}

fn each<T>(rows: Vec<T>, cells: impl FnMut(T) -> (i64, Vec<Cell>)) -> Vec<(i64, Vec<Cell>)> {
    in_language(Language::Portuguese, || rows.into_iter().map(cells).collect())
}

pub(super) fn csv(columns: Option<&str>, rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let start: Vec<u8> = columns.map(|_| "\u{feff}".into()).unwrap_or_default();
    let mut writer = csv::WriterBuilder::new()
        .delimiter(b';')
        .terminator(csv::Terminator::CRLF)
        .from_writer(start);
    for row in
        columns.map(|names| names.split(' ').map(String::from).collect()).into_iter().chain(rows)
    {
        writer
            .write_record(row)
            .expect("rows are as long as their header, and memory takes any write");
    }
    writer.into_inner().unwrap_or_default()
}

/// Programs that read the file know these by the names that they were released with.
fn concern_in_file(item: &Item) -> &'static str {
    match item.concern {
        Concern::Failed if item.cause != Cause::Overdue => "Falhou, sem nova tentativa",
        Concern::Unregistered => "Cobrança não agendada",
        Concern::Ceiling => "Acima do teto do pagador",
        Concern::Stranded => "A cobrar de outra forma",
        Concern::PaidInVain => "Paga sem autorização",
        concern => concern.phrase().0,
    }
}
