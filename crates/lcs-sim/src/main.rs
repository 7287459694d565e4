//! The `lcs` command.

// The compiler and the workers' packets make many small allocations. A library leaves this choice to its host.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lcs_sim::command(std::env::args_os()).into()
}
