//! Betwixt as a program of its own.

fn main() -> std::process::ExitCode {
    betwixt_plugin::run_standalone()
}
