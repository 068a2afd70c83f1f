//! An hour of audio through the built CLAP, or as many seconds as the argument says.

use betwixt_hosts::{Soaked, soak};

fn main() -> anyhow::Result<()> {
    let seconds = std::env::args().nth(1).map_or(Ok(3600), |seconds| seconds.parse())?;
    let Soaked { allocated_mb: [early, late], state_loads } = soak(seconds, 1)?;
    println!(
        "{seconds} s and {state_loads} state loads with no fault. Allocated: {early:.0} MB after a third, {late:.0} MB at the end."
    );
    Ok(())
}
