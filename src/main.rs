fn main() -> std::process::ExitCode {
    barcarolle::main()
}
