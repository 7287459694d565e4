//! The `lcs` command.

fn main() -> std::process::ExitCode {
    lcs_sim::command(std::env::args_os()).into()
}
