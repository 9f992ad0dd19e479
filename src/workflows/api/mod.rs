//! What the API needs beside the commands that it shares with the pages.

pub mod rate;
pub mod requests;
pub mod tokens;
