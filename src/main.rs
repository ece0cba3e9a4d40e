fn main() -> std::process::ExitCode {
    lfsrsim::command_line()
}
