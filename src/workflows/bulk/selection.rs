//! The rows of a list that staff have ticked, or all of those under its filter.

use percent_encoding::percent_decode_str;

use crate::{
    domain::{
        attention::Item,
        bulk::MAX_BULK_ROWS,
        ids::{ChargeId, ImportId, InvoiceId, LedgerId, PayerId, SubscriptionId},
        imports::{Answer, FileFault},
        listing::PAGE_SIZE,
        problem::Problem,
        query::Query,
    },
    store::BATCH_ROWS,
    workflows::{Panel, Result, attention},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum List {
    Payers,
    Invoices,
    Worklist,
    /// Its people who have no authorization yet.
    Import(ImportId),
}

pub(crate) struct Selection {
    pub list: List,
    filter: Query,
    /// Empty for all that are under the filter.
    pub ticked: Vec<String>,
}

pub(super) enum Subject {
    Payer,
    Subscription(SubscriptionId),
    Invoice(InvoiceId),
    Item(Box<Item>),
}

/// One row of a list. Only a worklist item may be about no payer.
pub(super) struct Picked {
    pub ledger: Option<LedgerId>,
    pub subject: Subject,
}

fn is_missing(answer: Option<Answer>) -> bool {
    matches!(answer, Some(Answer::Unanswered | Answer::Refused))
}

impl Selection {
    /// `address` is the list's, with its filter. `ticked` has each row's id as a segment of a path, between commas.
    pub fn of(address: &str, ticked: &str) -> Result<Self> {
        let (path, query) = address.split_once('?').unwrap_or((address, ""));
        let list = match path {
            "/payers" => List::Payers,
            "/charges" => List::Invoices,
            "/attention" => List::Worklist,
            _ => List::Import(
                path.strip_prefix("/import/").and_then(ImportId::parse).ok_or(Problem::NotFound)?,
            ),
        };
        let ids = ticked
            .split(',')
            .filter(|id| !id.is_empty())
            .map(|id| percent_decode_str(id).decode_utf8_lossy().into_owned());
        let ticked: Vec<String> = ids.collect();
        if ticked.len() > PAGE_SIZE as usize {
            return Err(Problem::Malformed);
        }
        Ok(Self {
            list,
            filter: Query::parse(query).without(&["page", "sort", "dialog", "id"]),
            ticked,
        })
    }

    /// How many rows are under the filter.
    pub async fn listed(&self, panel: &Panel) -> Result<i64> {
        let (store, filter) = (&panel.store, &self.filter);
        Ok(match self.list {
            List::Payers => store.payers(filter, panel.clock.today()).await?.paging.total,
            List::Invoices => store.invoices(filter).await?.0.paging.total,
            List::Worklist => {
                store.attention_page(&attention::horizon(panel).await?, filter).await?.paging.total
            }
            List::Import(id) => {
                let is_listed = |answer: Answer| {
                    filter.get("answer").is_none_or(|code| code == answer.code())
                        && is_missing(Some(answer))
                };
                store
                    .import_answers(id)
                    .await?
                    .into_iter()
                    .filter(|one| is_listed(one.0))
                    .map(|one| one.1)
                    .sum()
            }
        })
    }

    pub(super) async fn rows(&self, panel: &Panel) -> Result<Vec<Picked>> {
        let mut all: Vec<Picked> = Vec::new();
        for id in &self.ticked {
            all.extend(self.one(panel, id).await?);
        }
        if !self.ticked.is_empty() {
            return Ok(all);
        }
        if self.listed(panel).await? > MAX_BULK_ROWS as i64 {
            return Err(Problem::File(FileFault::TooManyForBulk));
        }
        let mut after = 0;
        while let (rows, Some(last)) = self.batch(panel, after).await? {
            all.extend(rows);
            after = last;
        }
        Ok(all)
    }

    /// `None` if it has gone since it was ticked.
    async fn one(&self, panel: &Panel, id: &str) -> Result<Option<Picked>> {
        Ok(match self.list {
            List::Payers => {
                let payer =
                    panel.store.payer(PayerId::parse(id).ok_or(Problem::Malformed)?).await?;
                payer.map(|payer| Picked {
                    ledger: Some(LedgerId::of_payer(payer.id)),
                    subject: Subject::Payer,
                })
            }
            List::Invoices => {
                let number = ChargeId::parse(id).ok_or(Problem::Malformed)?;
                let ledger = panel.store.ledger_of_number(number).await?;
                ledger.and_then(|ledger| {
                    Some(Picked {
                        ledger: Some(ledger.id),
                        subject: Subject::Invoice(ledger.invoice_numbered(number)?.id),
                    })
                })
            }
            List::Worklist => match attention::open_item(panel, id).await {
                Err(Problem::NotFound) => None,
                item => picked_items(panel, vec![item?]).await?.pop(),
            },
            List::Import(_) => return Err(Problem::Malformed),
        })
    }

    /// With the key to go on from, or `None` after the last.
    async fn batch(&self, panel: &Panel, after: i64) -> Result<(Vec<Picked>, Option<i64>)> {
        let (store, filter) = (&panel.store, &self.filter);
        Ok(match self.list {
            List::Payers => {
                let payers = store.payers_after(filter, panel.clock.today(), after).await?;
                let picked = payers.iter().map(|payer| Picked {
                    ledger: Some(LedgerId::of_payer(payer.id)),
                    subject: Subject::Payer,
                });
                (picked.collect(), payers.last().map(|last| last.id.0))
            }
            List::Invoices => {
                let rows = store.invoices_after(filter, after).await?;
                let picked = rows.iter().map(|row| Picked {
                    ledger: Some(row.invoice.ledger_id),
                    subject: Subject::Invoice(row.invoice.id),
                });
                (picked.collect(), rows.last().map(|last| last.invoice.id.0))
            }
            List::Worklist => {
                let horizon = attention::horizon(panel).await?;
                let mut items = store.items_matching(&horizon, filter, (BATCH_ROWS, after)).await?;
                attention::add_positions(store, &horizon, &mut items).await?;
                let next = (!items.is_empty()).then_some(after + BATCH_ROWS);
                (picked_items(panel, items).await?, next)
            }
            List::Import(id) => {
                let rows = store.followed_rows_after(id, filter, after).await?;
                let missing = rows.iter().filter(|row| is_missing(row.answer));
                let picked = missing.filter_map(|row| {
                    Some(Picked {
                        ledger: row.ledger_id,
                        subject: Subject::Subscription(row.subscription_id?),
                    })
                });
                (picked.collect(), rows.last().map(|last| last.preview.row.line))
            }
        })
    }
}

async fn picked_items(panel: &Panel, items: Vec<Item>) -> Result<Vec<Picked>> {
    let owners = panel
        .store
        .ledgers_of_items(&items.iter().map(|item| item.key.as_str()).collect::<Vec<&str>>())
        .await?;
    let picked = |item: Item| Picked {
        ledger: owners.iter().find(|one| one.0 == item.key).map(|one| one.1),
        subject: Subject::Item(Box::new(item)),
    };
    Ok(items.into_iter().map(picked).collect())
}
