use serde::{Deserialize, Serialize};

use super::query::Query;

pub const PAGE_SIZE: i64 = 50;
/// A search of charges that matches more authorizations than this shows no sums.
pub const BROAD_SEARCH: i64 = 2000;

/// One page of a list.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing<T> {
    pub rows: Vec<T>,
    pub paging: Paging,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Paging {
    /// From 1.
    pub page: i64,
    pub total: i64,
    /// There are more than `total`, which were not counted.
    pub has_more: bool,
    /// The ids of the first and the last row, where the list can go on from a row.
    pub ends: Option<(i64, i64)>,
}

/// The row that a page follows (`page=3a120`) or comes before (`page=2b121`).
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub id: i64,
    pub backwards: bool,
}

impl Anchor {
    pub fn of(query: &Query) -> Option<Self> {
        let page = query.get("page")?;
        Some(Self {
            id: page.split_once(['a', 'b'])?.1.parse().ok()?,
            backwards: page.contains('b'),
        })
    }
}

impl Paging {
    /// The page that the query asks for, or the nearest that exists.
    pub fn of(query: &Query, total: i64) -> Self {
        let number = |page: &str| page.split(['a', 'b']).next()?.parse::<i64>().ok();
        let first = Self { page: 1, total, has_more: false, ends: None };
        Self {
            page: query.get("page").and_then(number).unwrap_or(1).clamp(1, first.pages()),
            ..first
        }
    }

    /// The value of `page` that leads to the previous page, or else to the next, if there is one.
    pub fn step(self, backwards: bool) -> Option<String> {
        let page = self.page + if backwards { -1 } else { 1 };
        (1..=self.pages()).contains(&page).then(|| match self.ends.filter(|_| page > 1) {
            Some((first, _)) if backwards => format!("{page}b{first}"),
            Some((_, last)) => format!("{page}a{last}"),
            None => page.to_string(),
        })
    }

    pub fn pages(self) -> i64 {
        ((self.total + PAGE_SIZE - 1) / PAGE_SIZE).max(1)
    }

    pub fn offset(self) -> i64 {
        (self.page - 1) * PAGE_SIZE
    }
}

/// `sort=name` ascends and `sort=-name` descends.
pub fn sort_of(query: &Query) -> Option<(&str, bool)> {
    let sort = query.get("sort")?;
    Some(sort.strip_prefix('-').map_or((sort, false), |column| (column, true)))
}
