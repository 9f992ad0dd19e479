use std::fs;

use tempfile::TempDir;

use crate::support::*;

pub struct Host {
    pub folder: TempDir,
    pub paymee: Simulated,
}

impl Host {
    pub async fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), paymee: Simulated::start(test_clock(), 1).await }
    }

    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = cadencia(self.folder.path(), &self.paymee);
        command.args(arguments.split(' '));
        command
    }

    pub async fn run(&self, arguments: &str) -> Result<String, String> {
        run(self.command(arguments), &format!("{PASSWORD}\n")).await
    }
}

#[tokio::test]
async fn a_missing_or_wrong_setting_gets_one_line_that_names_it() {
    let host = Host::new().await;
    for (name, value, named) in [
        ("PAYMEE_API_KEY", "", "PAYMEE_API_KEY is not set"),
        ("PAYMEE_API_TOKEN", "two words", "PAYMEE_API_TOKEN must"),
        ("PAYMEE_API_KEY_FILE", "key.txt", "PAYMEE_API_KEY and PAYMEE_API_KEY_FILE"),
        ("PAYMEE_BASE_URL", "", "PAYMEE_ENVIRONMENT is not set"),
        ("PAYMEE_BASE_URL", "http://paymee.invalid", "PAYMEE_BASE_URL must use https"),
        ("PAYMEE_BASE_URL", "localhost:1", "PAYMEE_BASE_URL must be"),
        ("PAYMEE_ENVIRONMENT", "staging", "PAYMEE_ENVIRONMENT and PAYMEE_BASE_URL"),
        ("CADENCIA_LISTEN", "3000", "CADENCIA_LISTEN must"),
        ("CADENCIA_LISTEN", &host.paymee.url["http://".len()..], "CADENCIA_LISTEN: cannot listen"),
        ("CADENCIA_PUBLIC_URL", "panel.example.com", "CADENCIA_PUBLIC_URL must"),
        ("CADENCIA_TRUSTED_PROXIES", "127.0.0.1,proxy", "CADENCIA_TRUSTED_PROXIES must"),
        ("CADENCIA_EVENT_DAYS", "0", "CADENCIA_EVENT_DAYS must"),
        ("CADENCIA_PROVIDER", "other", "CADENCIA_PROVIDER must"),
        ("CADENCIA_DATA_DIR", "/dev/null/data", "CADENCIA_DATA_DIR: cannot use"),
    ] {
        let mut command = host.command("serve");
        command.env(name, value);
        let error = run(command, "").await.unwrap_err();
        assert!(error.contains(named) && error.lines().count() == 1, "{name}: {error}");
    }
}

#[tokio::test]
async fn sync_reads_settings_from_files_and_says_what_it_read() {
    let host = Host::new().await;
    host.paymee.simulator.invent_history(12);
    fs::write(host.folder.path().join("token"), format!("{TOKEN}\n")).unwrap();
    let with_env_file = async |key: &str| {
        fs::write(
            host.folder.path().join(".env"),
            format!("PAYMEE_API_KEY={key}\r\nPAYMEE_API_TOKEN_FILE=token\r\n"),
        )
        .unwrap();
        let mut command = host.command("sync");
        command.env_remove("PAYMEE_API_KEY").env_remove("PAYMEE_API_TOKEN");
        run(command, "").await
    };
    assert_shows(&with_env_file("wrong").await.unwrap_err(), "refused the credentials");
    assert_shows(&with_env_file(KEY).await.unwrap(), "Synced 5 plans, 12 authorizations and");
}

#[tokio::test]
async fn the_first_administrator_comes_from_a_link_that_works_once() {
    let host = Host::new().await;
    let mut server = Server::start(&mut host.command("serve"));
    let link = server.next_link();
    let token = link.split_once("token=").unwrap().1;
    let browser = Browser::new(&server.url);
    assert_eq!(
        browser.sign_in("demo@example.com", "cadencia-demo").await,
        Err(Problem::WrongPassword)
    );
    let set_up = async |token: &str, email: &str, again: &str| {
        browser
            .post(
                "set-up",
                &[
                    ("token", token),
                    ("email", email),
                    ("new_password", PASSWORD),
                    ("password_again", again),
                ],
            )
            .await
    };
    assert_eq!(set_up("guess", "a@example.com", PASSWORD).await, Err(Problem::LinkUsed));
    assert_eq!(
        set_up(token, "a@example.com", "other").await,
        Err(Problem::at(Field::PasswordAgain, Fault::PasswordsDiffer))
    );
    set_up(token, "a@example.com", PASSWORD).await.unwrap();
    assert_shows(&browser.page("/plans").await, "a@example.com");
    assert_eq!(set_up(token, "b@example.com", PASSWORD).await, Err(Problem::LinkUsed));
}

#[tokio::test]
async fn users_are_managed_beside_a_running_server() {
    let host = Host::new().await;
    host.run("user add admin@example.com --role admin --password-stdin").await.unwrap();
    let server = Server::start(&mut host.command("serve"));
    let add = "user add Ana@example.com --role operator --password-stdin";
    assert_shows(&run(host.command(add), "short\n").await.unwrap_err(), "10 to 256 characters");
    host.run(add).await.unwrap();
    assert_shows(&host.run(add).await.unwrap_err(), "already a user");

    let ana = Browser::new(&server.url);
    ana.sign_in("ana@example.com", PASSWORD).await.unwrap();
    host.run("user disable ana@example.com").await.unwrap();
    assert_eq!(ana.get("/plans").await.status(), 303);
    assert_eq!(ana.sign_in("ana@example.com", PASSWORD).await, Err(Problem::WrongPassword));
    assert_eq!(
        host.run("user list").await.unwrap(),
        "admin@example.com\tadmin\tactive\nana@example.com\toperator\tdisabled\n"
    );
    assert_shows(
        &host.run("user disable admin@example.com").await.unwrap_err(),
        "last administrator",
    );

    run(host.command("user reset ana@example.com --password-stdin"), "another password\r\n")
        .await
        .unwrap();
    ana.sign_in("ana@example.com", "another password").await.unwrap();
}

#[tokio::test]
async fn the_demo_and_the_simulator_stay_on_loopback() {
    let host = Host::new().await;
    for name in ["demo", "simulator"] {
        assert_shows(
            &host.run(&format!("{name} --listen 0.0.0.0:0")).await.unwrap_err(),
            "loopback only",
        );
    }
}

#[tokio::test]
async fn the_clock_is_set_only_to_a_real_time_and_only_beside_a_simulator() {
    let host = Host::new().await;
    for (arguments, refusal) in [
        ("demo --start tomorrow", "--start must be a time like"),
        ("demo --start 0027-03-01", "--start must be a time like"),
        ("sync --start 2027-03-01 --paymee-base-url https://paymee.invalid", "simulator only"),
    ] {
        let mut command = command(BINARY, host.folder.path(), &host.paymee.url);
        command.args(arguments.split(' '));
        assert_shows(&run(command, "").await.unwrap_err(), refusal);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_demo_has_a_worklist_and_cancellations_whenever_it_starts() {
    let folder = TempDir::new().unwrap();
    for provider in ["paymee", "asaas"] {
        for (start, today) in [
            ("2026-12-20T23:30", "20/12/2026"),
            ("2028-02-29T03:00:00Z", "29/02/2028"),
            ("2027-07-31", "31/07/2027"),
        ] {
            let arguments =
                ["demo", "--authorizations", "20", "--provider", provider, "--start", start];
            let server = Server::start(command(BINARY, folder.path(), "").args(arguments));
            let browser = Browser::new(&server.url);
            browser.sign_in("demo@example.com", "cadencia-demo").await.unwrap();
            assert_shows(&browser.page("/").await, &format!("Hoje é {today}"));
            let overview: Value = browser.call("overview", &[]).await.unwrap();
            let kinds = overview["attention"].as_array().unwrap().len();
            let cancelled = overview["churn"]["Of"]["part"].as_i64();
            assert!(kinds >= 2 && cancelled >= Some(2), "{provider} at {start}: {overview}");
        }
    }
}
