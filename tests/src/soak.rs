//! Plays for a long time, with seeded random automation, blocks, state loads and reactivations.

use anyhow::{Result, ensure};
use betwixt_clips::Clip;

use crate::{Automation, ENGINES, Instance, Setup, allocated_mb, bundle, factory_sound, silence};

const RATE: u32 = 48_000;
const ROUND_SECONDS: f32 = 2.0;
/// Each with its highest CLAP value.
const CONTROLS: [(&str, u8); 23] = [
    ("Morph", 1),
    ("Dynamics", 1),
    ("Formant", 1),
    ("Detail", 1),
    ("Warp 1", 1),
    ("Warp 7", 1),
    ("Gain A", 1),
    ("Gain B", 1),
    ("Mix", 1),
    ("Output", 1),
    ("Morph modulation", 1),
    ("CC 1", 127),
    ("Engine", 4),
    ("Engine", 4),
    ("Curve", 2),
    ("Pitch", 4),
    ("Iterations", 8),
    ("Mass", 1),
    ("Source A", 1),
    ("Source B", 1),
    ("Free Run", 1),
    ("Bypass", 1),
    ("Learn", 1),
];
const CONTINUOUS: usize = 11;
/// Gain, the chain's headroom and Output, each at its most.
const HIGHEST_PEAK: f32 = 16.0 * 4.0 * 4.0;

pub struct Soaked {
    /// After a third of the time and at the end, each with one state loaded and the worker idle.
    pub allocated_mb: [f32; 2],
    pub state_loads: usize,
}

pub fn soak(seconds: u32, seed: u64) -> Result<Soaked> {
    let mut plugin = Instance::new(&bundle(), Setup::stereo(RATE))?;
    let mut random = fastrand::Rng::with_seed(seed);
    let names = ["voice", "organ", "drums", "pad", "piano", "flute"];
    let mut sounds: Vec<Clip> = names.iter().map(|name| factory_sound(name, RATE, ROUND_SECONDS)).collect();
    let blank = plugin.save()?;
    (0..3).try_for_each(|_| plugin.process(&sounds[0], &sounds[1], &[]).map(drop))?;
    ENGINES.iter().try_for_each(|engine| plugin.wait_for_curve(engine, "diffusion").map(drop))?;
    let mut states = [plugin.save()?, blank.clone(), blank];
    sounds.push(silence(RATE, ROUND_SECONDS));

    let rounds = (seconds as f32 / ROUND_SECONDS) as usize;
    let mut soaked = Soaked { allocated_mb: [0.0; 2], state_loads: 0 };
    for round in 1..=rounds {
        let event = |_| {
            let index = random.usize(..CONTROLS.len());
            let (name, most) = CONTROLS[index];
            let value = if index < CONTINUOUS && random.bool() { random.f64() } else { random.u8(..=most).into() };
            (
                random.usize(..sounds[0].len()),
                name,
                if name == "Learn" { f64::from(random.u8(..8) == 0) } else { value },
            )
        };
        let mut automation: Vec<Automation> = (0..40).map(event).collect();
        match random.u8(..16) {
            0 | 1 => soaked.state_loads += plugin.load(&states[random.usize(..states.len())]).map(|()| 1)?,
            2 => states[2] = plugin.save()?,
            3 => plugin.reactivate(Setup { offline: random.bool(), ..Setup::stereo(RATE) })?,
            4 | 5 => automation.push((0, "Latency", random.u8(..2).into())),
            6 => automation.push((0, "Align", random.u8(..2).into())),
            _ => {}
        }
        automation.sort_by_key(|event| event.0);
        plugin.block_sizes = (0..5).map(|_| random.usize(..1 << 14) >> random.u8(..8)).chain([64]).collect();
        let heard = plugin.process(
            &sounds[random.usize(..sounds.len())],
            &sounds[random.usize(..sounds.len())],
            &automation,
        )?;
        ensure!(
            heard.channels.iter().flatten().all(|sample| sample.abs() <= HIGHEST_PEAK),
            "round {round} is out of bounds"
        );

        if let Some(mark) = [rounds / 3, rounds].iter().position(|&mark| mark == round) {
            states[2] = states[1].clone();
            plugin.load(&states[0])?;
            plugin.reactivate(Setup::stereo(RATE))?;
            // The worker has to notice that its job is no longer wanted.
            std::thread::sleep(std::time::Duration::from_secs(2));
            soaked.allocated_mb[mark] = allocated_mb();
        }
    }
    Ok(soaked)
}
