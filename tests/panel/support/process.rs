//! The built binary, as an operator runs it.

use std::{
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, ChildStdout, Command, Stdio},
};

use super::{KEY, Simulated, TOKEN};

pub const BINARY: &str = env!("CARGO_BIN_EXE_cadencia");

/// `program` with only these settings, in `folder`.
pub fn command(program: &str, folder: &Path, paymee_url: &str) -> Command {
    let mut command = Command::new(program);
    command
        .env_clear()
        .envs(std::env::var("TZ").map(|zone| ("TZ", zone)))
        .current_dir(folder)
        .envs([
            ("CADENCIA_LISTEN", "127.0.0.1:0"),
            ("PAYMEE_API_KEY", KEY),
            ("PAYMEE_API_TOKEN", TOKEN),
            ("PAYMEE_BASE_URL", paymee_url),
        ]);
    command
}

/// The binary, on the simulator's account and clock.
pub fn cadencia(folder: &Path, provider: &Simulated) -> Command {
    let mut command = command(BINARY, folder, &provider.url);
    command.args(["--start", &provider.clock.now().wall().to_string()]);
    command
}

/// Standard output on success, standard error on failure.
pub async fn run(mut command: Command, input: &str) -> Result<String, String> {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // It may have refused, and gone, without reading.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = tokio::task::spawn_blocking(|| child.wait_with_output()).await.unwrap().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

/// A server that is killed when dropped.
pub struct Server {
    pub url: String,
    pub child: Child,
    output: BufReader<ChildStdout>,
}

impl Server {
    pub fn start(command: &mut Command) -> Self {
        Self::logging_to(command, Stdio::null())
    }

    pub fn logging_to(command: &mut Command, log: impl Into<Stdio>) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let mut server = Self {
            url: String::new(),
            output: BufReader::new(child.stdout.take().unwrap()),
            child,
        };
        server.url = server.next_link();
        server
    }

    /// The next address that it prints.
    pub fn next_link(&mut self) -> String {
        let mut lines = (&mut self.output).lines().map(Result::unwrap);
        lines
            .find_map(|line| {
                line.split(' ').find(|word| word.starts_with("http")).map(String::from)
            })
            .expect("it stopped")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
