//! The built CLAP bundle, in clack-host.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod allocation;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[path = "../common/allocator.rs"]
mod allocator;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod any_block;
mod clips;
mod control;
mod declarations;
mod diffusion;
mod faults;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[path = "../common/fenced.rs"]
mod fenced;
#[cfg(unix)]
mod gpu;
mod latency;
mod learning;
mod notes;
mod presets;
mod raw;
mod song;
mod sound;
mod state;
mod timing;

use std::ops::Range;
use std::sync::LazyLock;

use betwixt_clips::Clip;
use betwixt_hosts::{ENGINES, Instance, Setup, State, bundle, factory_sound};

const USUAL: Setup = Setup::stereo(48_000);

/// A project in which the plugin has learned the [`sounds`], and every other control is at its default.
static LEARNED: LazyLock<State> = LazyLock::new(|| {
    let ([a, b], mut plugin) = (sounds(48_000, 6.0), open(USUAL));
    plugin.process(&a, &b, &[]).unwrap();
    ENGINES.map(|engine| plugin.wait_for_curve(engine, "diffusion").unwrap()).last().unwrap().clone()
});

fn open(setup: Setup) -> Instance {
    Instance::new(&bundle(), setup).unwrap()
}

fn reopen(setup: Setup) -> Instance {
    let mut plugin = open(setup);
    plugin.load(&LEARNED).unwrap();
    plugin
}

/// Both have a note for Attractor, attacks, and a gap of digital silence. The gaps overlap in part.
fn sounds(sample_rate_hz: u32, seconds: f32) -> [Clip; 2] {
    [("piano", 3..6), ("flute", 5..8)].map(|(name, tenths)| {
        let mut clip = factory_sound(name, sample_rate_hz, seconds);
        let gap = tenths.start * clip.len() / 10..tenths.end * clip.len() / 10;
        clip.channels.iter_mut().for_each(|channel| channel[gap.clone()].fill(0.0));
        clip
    })
}

/// The largest difference within `samples`, in dB below the peak of `expected`.
fn residue_db(heard: &Clip, expected: &Clip, samples: Range<usize>) -> f32 {
    let pairs = heard
        .channels
        .iter()
        .zip(&expected.channels)
        .flat_map(|(a, b)| a[samples.clone()].iter().zip(&b[samples.clone()]));
    let (residue, peak) = pairs.fold((0.0_f32, 0.0_f32), |(residue, peak), (heard, expected)| {
        assert!(heard.is_finite());
        (residue.max((heard - expected).abs()), peak.max(expected.abs()))
    });
    20.0 * (residue / peak).log10()
}
