//! Holds the SQL to the schema without needing a database at compile time.

/// Wraps a constant statement. A test prepares every wrapped statement, whether or not any other
/// test reaches it. The result is the statement with its `rules` filled in.
macro_rules! checked {
    ($sql:expr) => {{
        #[cfg(test)]
        inventory::submit!($crate::store::checked::Statement {
            sql: $sql,
            file: file!(),
            line: line!(),
        });
        static SQL: std::sync::LazyLock<std::borrow::Cow<'static, str>> =
            std::sync::LazyLock::new(|| $crate::store::rules::expand($sql));
        &**SQL
    }};
}

#[cfg(test)]
pub(super) struct Statement {
    pub sql: &'static str,
    pub file: &'static str,
    pub line: u32,
}

#[cfg(test)]
inventory::collect!(Statement);

#[cfg(test)]
mod tests {
    use std::{
        collections::{BTreeMap, BTreeSet},
        fs,
        path::Path,
    };

    use sqlx::{Connection, Executor, Row, SqlSafeStr, SqliteConnection};

    use super::Statement;
    use crate::store::folder::MIGRATIONS;

    #[tokio::test]
    async fn every_statement_fits_the_schema() {
        let mut db = SqliteConnection::connect("sqlite::memory:").await.unwrap();
        MIGRATIONS.run(&mut db).await.unwrap();
        assert!(db.prepare("SELECT no_such_column FROM plans".into_sql_str()).await.is_err());

        let mut count = 0;
        for Statement { sql, file, line } in inventory::iter::<Statement> {
            if let Err(error) = db
                .prepare(
                    sqlx::AssertSqlSafe(crate::store::rules::expand(sql).into_owned())
                        .into_sql_str(),
                )
                .await
            {
                panic!("{file}:{line}: {error}");
            }
            // sqlx counts plain parameters from 1 whatever numbered ones there are, unlike SQLite.
            let code: String = sql.lines().filter_map(|line| line.split("--").next()).collect();
            let is_numbered =
                || code.split('?').skip(1).map(|rest| rest.starts_with(char::is_numeric));
            assert!(
                is_numbered().all(|own| own) || is_numbered().all(|own| !own),
                "{file}:{line} mixes ? and ?1"
            );
            count += 1;
        }
        assert!(count > 200, "only {count} statements were found");
    }

    /// The large tables that a statement walks from one end. Partial indexes are small, but for the facts'.
    async fn walked_tables(db: &mut SqliteConnection, sql: &'static str) -> BTreeSet<String> {
        let large: Vec<(i64, String)> = sqlx::query_as(
            "SELECT rootpage, tbl_name FROM sqlite_schema WHERE (coalesce(sql, '') NOT LIKE 'CREATE%INDEX%WHERE%' OR tbl_name = 'charge_facts') AND tbl_name IN
                ('authorizations', 'charges', 'charge_facts', 'events', 'invitations', 'payers', 'statement_entries', 'transitions')",
        )
        .fetch_all(&mut *db)
        .await
        .unwrap();
        let explain = format!("EXPLAIN {}", crate::store::rules::expand(sql));
        let (mut open, mut walked) = (BTreeMap::new(), BTreeSet::new());
        for step in sqlx::query(sqlx::AssertSqlSafe(explain)).fetch_all(db).await.unwrap() {
            let (cursor, page): (i64, i64) = (step.get("p1"), step.get("p2"));
            match step.get::<&str, _>("opcode") {
                // A trigger's program numbers its cursors afresh.
                "Init" => open.clear(),
                "OpenRead" | "OpenWrite" => {
                    open.insert(cursor, large.iter().find(|(root, _)| *root == page));
                }
                "Rewind" | "Last" => walked
                    .extend(open.get(&cursor).copied().flatten().map(|(_, name)| name.clone())),
                _ => {}
            }
        }
        walked
    }

    #[tokio::test]
    async fn no_statement_walks_a_large_table_unless_it_is_meant_to() {
        let mut db = SqliteConnection::connect("sqlite::memory:").await.unwrap();
        MIGRATIONS.run(&mut db).await.unwrap();
        let mut found: Vec<String> = Vec::new();
        // A backup's checks read everything.
        for own in inventory::iter::<Statement>().filter(|own| !own.file.ends_with("snapshot.rs")) {
            let tables = walked_tables(&mut db, own.sql).await;
            found.extend(tables.iter().map(|table| format!("{}: {table}", own.file)));
        }
        found.sort();
        let meant = [
            // These two get their conditions at run time.
            "src/store/authorizations/list.rs: authorizations",
            "src/store/authorizations/list.rs: authorizations",
            // An insert's check of foreign keys, which runs only when one is already broken.
            "src/store/changes/mod.rs: authorizations",
            // Reading the last one, and the nightly pruning.
            "src/store/events.rs: events",
            "src/store/events.rs: events",
            // In the order of names, as far as the end of a page.
            "src/store/invoices/list.rs: payers",
            // Foreign keys again.
            "src/store/plans.rs: invitations",
            // Once after an upgrade or a wrong clock.
            "src/store/rewind.rs: authorizations",
            "src/store/rewind.rs: charge_facts",
            "src/store/rewind.rs: charges",
            // By name again.
            "src/store/subscriptions.rs: authorizations",
        ];
        assert_eq!(found, meant);
    }

    /// A state can have hundreds of thousands of charges, and these run on every page and poll.
    #[tokio::test]
    async fn the_status_reads_no_index_of_all_charges() {
        let mut db = SqliteConnection::connect("sqlite::memory:").await.unwrap();
        MIGRATIONS.run(&mut db).await.unwrap();
        let mut steps: Vec<String> = Vec::new();
        for own in inventory::iter::<Statement>().filter(|own| {
            own.file.ends_with("store/status.rs") && own.sql.contains("AS price_flags")
        }) {
            let explain = format!("EXPLAIN QUERY PLAN {}", crate::store::rules::expand(own.sql));
            let rows = sqlx::query(sqlx::AssertSqlSafe(explain)).fetch_all(&mut db).await.unwrap();
            steps.extend(rows.iter().map(|row| row.get::<String, _>("detail")));
        }
        let plan = steps.join("\n");
        assert!(plan.contains("charges_flagged") && !plan.contains("charges_by_state"), "{plan}");
    }

    #[test]
    fn no_constant_statement_escapes_the_check() {
        let mut paths = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src/store")];
        while let Some(path) = paths.pop() {
            if path.is_dir() {
                paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if !path.ends_with("checked.rs") {
                for call in fs::read_to_string(&path).unwrap().split("sqlx::query").skip(1) {
                    let argument = call.split([',', ')']).find(|part| part.contains('(')).unwrap();
                    let argument = argument.split_once('(').unwrap().1.trim_start();
                    let is_constant = argument.starts_with('"') || argument.contains("!(");
                    assert!(
                        !is_constant || argument.starts_with("checked!("),
                        "{}: {argument}",
                        path.display()
                    );
                }
            }
        }
    }
}
