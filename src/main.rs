fn main() -> std::process::ExitCode {
    cadencia::cli::main()
}
