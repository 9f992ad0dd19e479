use serde::{Deserialize, Serialize};

use super::query::Query;

pub const PAGE_SIZE: i64 = 50;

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
}

impl Paging {
    /// The page that the query asks for, or the nearest that exists.
    pub fn of(query: &Query, total: i64) -> Self {
        let asked: i64 = query.get("page").and_then(|page| page.parse().ok()).unwrap_or(1);
        Self { page: asked.clamp(1, Self { page: 1, total }.pages()), total }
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
