//! Pages of a stored list. A page is found from the row beside it, so that a deep one is as quick to read.

use sqlx::{FromRow, Row, sqlite::SqliteRow};

use super::{Result, Sql, Store, direction, narrow};
use crate::domain::{
    listing::{Anchor, Listing, PAGE_SIZE, Paging},
    query::Query,
};

/// Up to this many matches, sorting them is quicker than picking them out of the order's index.
pub(super) const FEW_MATCHES: i64 = 2000;

/// Whether SQLite may start from the index of a state, a plan or a payment date. Left alone it always
/// does, taking each for rare, and then sorts half the table.
#[derive(Clone, Copy)]
pub(super) enum BroadIndexes {
    Allowed,
    Avoided,
}

impl BroadIndexes {
    /// `is_usual_order` is the order that those indexes are in already.
    pub fn choose(query: &Query, is_usual_order: bool, matches: i64) -> Self {
        let is_avoided = query.get("q").is_some() || (!is_usual_order && matches > FEW_MATCHES);
        if is_avoided { Self::Avoided } else { Self::Allowed }
    }

    /// For a statement with no order of its own.
    pub fn unordered(query: &Query) -> Self {
        Self::choose(query, true, 0)
    }

    /// Goes before such a column. SQLite uses no index for one that has a plus sign.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Allowed => "",
            Self::Avoided => "+",
        }
    }

    /// Narrows `table` to the query's plan, and to `state`.
    pub fn narrow(self, sql: &mut Sql, table: &str, query: &Query, state: Option<&'static str>) {
        let table = format!("{}{table}", self.prefix());
        narrow(sql, &format!("{table}.state ="), state);
        if let Some(plan) = query.get("plan") {
            sql.push(format!(" AND {table}.plan_id = (SELECT id FROM plans WHERE provider_id = "));
            sql.push_bind(plan.to_owned()).push(")");
        }
    }
}

/// Rows in the order of `column`, then of `key`. Those with no value come last either way.
pub(super) struct Sorted<'a> {
    pub query: &'a Query,
    pub select: &'static str,
    /// Where `column` and `key` are, under the same aliases as in `select`.
    pub tables: String,
    pub filter: Box<dyn Fn(&mut Sql) + Send + Sync + 'a>,
    pub total: i64,
    /// The count stopped at `total`.
    pub has_more: bool,
    pub column: &'static str,
    /// Saying where nulls go can cost SQLite its index, so that is said only if there may be any.
    pub is_nullable: bool,
    pub key: &'static str,
    pub descending: bool,
}

/// A list's `select`, `tables` and `key`.
type Parts<'a> = (&'static str, &'a str, &'static str);

impl<'a> Sorted<'a> {
    /// A list that is counted row by row, and is in the order of `key` alone, highest first.
    pub async fn newest_first(
        store: &Store,
        query: &'a Query,
        parts: Parts<'_>,
        filter: impl Fn(&mut Sql) + Send + Sync + 'a,
    ) -> Result<Self> {
        let mut count = Sql::new(format!("SELECT count(*) FROM {} WHERE 1", parts.1));
        filter(&mut count);
        Ok(Self::counted(
            count.build_query_scalar().fetch_one(&store.reader).await?,
            query,
            parts,
            filter,
        ))
    }

    /// The same, where `total` is known.
    pub fn counted(
        total: i64,
        query: &'a Query,
        (select, tables, key): Parts<'_>,
        filter: impl Fn(&mut Sql) + Send + Sync + 'a,
    ) -> Self {
        let (tables, filter) = (tables.to_owned(), Box::new(filter));
        Self {
            query,
            select,
            tables,
            filter,
            total,
            has_more: false,
            column: key,
            is_nullable: false,
            key,
            descending: true,
        }
    }

    fn statement(&self, condition: &str, order: &str, limit: i64, offset: i64) -> Sql {
        let mut sql = Sql::new(format!("{} WHERE {condition}", self.select));
        (self.filter)(&mut sql);
        sql.push(format!(" ORDER BY {order} LIMIT {limit} OFFSET ")).push_bind(offset);
        sql
    }

    /// Counts rows off from whichever end is nearer, and says whether that was the far one.
    pub fn by_position(&self, paging: Paging) -> (Sql, bool) {
        let size = PAGE_SIZE.min(paging.total - paging.offset());
        let from_the_end = paging.total - paging.offset() - size;
        let backwards = !self.has_more && from_the_end < paging.offset();
        let (nulls, offset) =
            if backwards { ("NULLS FIRST", from_the_end) } else { ("NULLS LAST", paging.offset()) };
        let nulls = if self.is_nullable { nulls } else { "" };
        let way = direction(self.descending != backwards);
        let order = format!("{} {way} {nulls}, {} {way}", self.column, self.key);
        if offset == 0 || self.tables.contains("JOIN") {
            return (self.statement("1", &order, size, offset), backwards);
        }
        // The rows before the page are counted off in an index, and only the page's own are joined.
        let mut sql = Sql::new(format!(
            "{} WHERE {} IN (SELECT {1} FROM {} WHERE 1",
            self.select, self.key, self.tables
        ));
        (self.filter)(&mut sql);
        sql.push(format!(" ORDER BY {order} LIMIT {size} OFFSET ")).push_bind(offset);
        sql.push(format!(") ORDER BY {order}"));
        (sql, backwards)
    }

    /// The stretches that lead away from the anchor: its ties, the values beyond, and the far side
    /// of the border with the missing values. As one condition, no index would serve them.
    pub fn away_from(&self, Anchor { id, backwards }: Anchor) -> [Sql; 3] {
        let Self { column, key, tables, .. } = self;
        let descending = self.descending != backwards;
        let (way, beyond) = (direction(descending), if descending { "<" } else { ">" });
        let value = format!("(SELECT {column} FROM {tables} WHERE {key} = {id})");
        let (by_key, by_both) = (format!("{key} {way}"), format!("{column} {way}, {key} {way}"));
        let across = match backwards {
            true => (format!("{value} IS NULL AND {column} IS NOT NULL"), &by_both),
            false => (format!("{value} IS NOT NULL AND {column} IS NULL"), &by_key),
        };
        [
            (format!("{column} IS {value} AND {key} {beyond} {id}"), &by_key),
            (format!("{column} {beyond} {value}"), &by_both),
            across,
        ]
        .map(|(condition, order)| self.statement(&condition, order, PAGE_SIZE, 0))
    }
}

impl Store {
    pub(super) async fn page<T>(&self, list: &Sorted<'_>) -> Result<Listing<T>>
    where
        T: for<'r> FromRow<'r, SqliteRow>,
    {
        let mut paging = Paging { has_more: list.has_more, ..Paging::of(list.query, list.total) };
        // The two ends go by position, so that rows which came or went since are never out of reach.
        let anchor = Anchor::of(list.query).filter(|_| (2..paging.pages()).contains(&paging.page));
        let beside = match anchor {
            Some(anchor) => self.beside(list, anchor).await?.map(|rows| (rows, anchor.backwards)),
            None => None,
        };
        let (mut rows, backwards) = match beside {
            Some(found) => found,
            None => {
                let (mut sql, backwards) = list.by_position(paging);
                (sql.build().fetch_all(&self.reader).await?, backwards)
            }
        };
        if backwards {
            rows.reverse();
        }
        if let (Some(first), Some(last)) = (rows.first(), rows.last()) {
            paging.ends = Some((first.try_get("id")?, last.try_get("id")?));
        }
        Ok(Listing { rows: rows.iter().map(T::from_row).collect::<Result<_>>()?, paging })
    }

    /// A whole page, or nothing if the anchor has gone or has moved too near an end.
    async fn beside(&self, list: &Sorted<'_>, anchor: Anchor) -> Result<Option<Vec<SqliteRow>>> {
        let mut exists = Sql::new(format!("SELECT 1 FROM {} WHERE {} = ", list.tables, list.key));
        if exists.push_bind(anchor.id).build().fetch_optional(&self.reader).await?.is_none() {
            return Ok(None);
        }
        let mut rows: Vec<SqliteRow> = Vec::new();
        for mut sql in list.away_from(anchor) {
            // The id is in the text, so the statement would only crowd others out of the cache.
            rows.extend(sql.build().persistent(false).fetch_all(&self.reader).await?);
            if rows.len() >= PAGE_SIZE as usize {
                rows.truncate(PAGE_SIZE as usize);
                return Ok(Some(rows));
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::store::{authorizations, charges, folder::Folder};

    pub async fn plan(store: &Store, sql: &Sql) -> String {
        let mut explain = Sql::new(format!("EXPLAIN QUERY PLAN {}", sql.sql().as_str()));
        let steps = explain.build().fetch_all(&store.reader).await.unwrap();
        steps.iter().map(|step| step.get::<String, _>("detail") + "\n").collect()
    }

    #[tokio::test]
    async fn lists_read_an_index_in_order_and_searches_start_from_theirs() {
        let home = tempfile::tempdir().unwrap();
        let store = Folder(home.path().into()).open().await.unwrap();
        let first_page = Paging::of(&Query::default(), 1000);
        for sorted in [authorizations::list::sorted, charges::list::sorted] {
            for sort in ["", "name", "-name", "amount", "-amount", "next", "-next"] {
                for filter in ["", "state=cancelled", "plan=x"] {
                    let query = Query::parse(&format!("sort={sort}&{filter}"));
                    let list = sorted(&query, 100_000);
                    let first = plan(&store, &list.by_position(first_page).0).await;
                    assert!(!first.contains("B-TREE FOR ORDER BY"), "{query:?}\n{first}");
                    let [ties, beyond, _] = list.away_from(Anchor { id: 1, backwards: false });
                    let (ties, beyond) = (plan(&store, &ties).await, plan(&store, &beyond).await);
                    let column = &list.column[2..];
                    assert!(ties.contains(&format!("{column}=?")), "{query:?}\n{ties}");
                    assert!(
                        !beyond.contains("SCAN") && !beyond.contains("B-TREE FOR ORDER BY"),
                        "{query:?}\n{beyond}"
                    );
                }
            }
            let query = Query::parse("q=maria+silva&state=cancelled");
            let search = plan(&store, &sorted(&query, 100_000).by_position(first_page).0).await;
            assert!(search.starts_with("SEARCH a USING INTEGER PRIMARY KEY"), "{search}");
        }
    }

    #[tokio::test]
    async fn few_payments_are_found_by_their_date() {
        let home = tempfile::tempdir().unwrap();
        let store = Folder(home.path().into()).open().await.unwrap();
        for sort in ["", "due", "name", "amount"] {
            for period in [
                "paid_from=2027-03-01",
                "paid_to=2027-03-31",
                "paid_from=2027-03-01&paid_to=2027-03-31",
            ] {
                let query = Query::parse(&format!("sort={sort}&{period}"));
                let list = charges::list::sorted(&query, 100);
                let plan = plan(&store, &list.by_position(Paging::of(&query, 100)).0).await;
                assert!(plan.contains("charges_by_payment"), "{query:?}\n{plan}");
            }
        }
    }
}
