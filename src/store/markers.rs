use serde::{Serialize, de::DeserializeOwned};
use sqlx::{SqliteExecutor, types::Json};

use super::{Result, Store, Tx};

async fn read<T>(db: impl SqliteExecutor<'_>, name: &str) -> Result<T>
where
    T: DeserializeOwned + Default + Send + Unpin + 'static,
{
    let value: Option<Json<T>> =
        sqlx::query_scalar(checked!("SELECT value FROM markers WHERE name = ?"))
            .bind(name)
            .fetch_optional(db)
            .await?;
    Ok(value.map(|json| json.0).unwrap_or_default())
}

impl Store {
    pub async fn marker<T>(&self, name: &str) -> Result<T>
    where
        T: DeserializeOwned + Default + Send + Unpin + 'static,
    {
        read(&self.reader, name).await
    }
}

impl Tx {
    pub async fn update_marker<T, R>(
        &mut self,
        name: &str,
        update: impl FnOnce(&mut T) -> R,
    ) -> Result<R>
    where
        T: Serialize + DeserializeOwned + Default + Send + Unpin + 'static,
    {
        let mut value: T = read(&mut *self.db, name).await?;
        let result = update(&mut value);
        sqlx::query(checked!("INSERT OR REPLACE INTO markers VALUES (?, ?)"))
            .bind(name)
            .bind(Json(value))
            .execute(&mut *self.db)
            .await?;
        Ok(result)
    }
}
