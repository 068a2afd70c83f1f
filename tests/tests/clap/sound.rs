use betwixt_hosts::{Automation, ENGINES, Setup};
use clack_extensions::tail::TailLength;

use crate::{USUAL, open, reopen, residue_db, sounds};

fn sweep(samples: usize, to: f64) -> Vec<Automation> {
    (0..=100).map(|step| (step * samples / 100, "Morph", (1.0 - to - step as f64 / 100.0).abs())).collect()
}

#[test]
fn the_ends_are_the_two_sounds_at_every_rate_with_gaps_and_after_a_sweep() {
    for (rate, latency) in [(44_100, 4096), (48_000, 4096), (96_000, 8192)] {
        let sounds = sounds(rate, 3.0);
        let ([a, b], length) = (&sounds, sounds[0].len());
        for (engine, name) in ENGINES.into_iter().enumerate() {
            for (end, expected) in [0.0, 1.0].into_iter().zip(&sounds) {
                let mut plugin = reopen(Setup::stereo(rate));
                assert_eq!(plugin.latency_samples().unwrap(), latency);
                let still = plugin.bounce(a, b, &[(0, "Engine", engine as f64), (0, "Morph", end)]).unwrap();
                assert!(residue_db(&still, expected, 0..length) < -60.0, "engine {engine}, end {end}, {rate} Hz");
                // Diffusion takes two grains to fade from its clips to the live sound.
                let handover = if name == "diffusion" { rate as usize / 99 } else { 0 };
                // The last frame that takes some of the sweep reaches half a window and half a hop past its end.
                let settled = length / 4 + latency * 5 / 8;
                let swept = plugin.bounce(a, b, &sweep(length / 4, end)).unwrap();
                assert!(residue_db(&swept, expected, 0..length / 4) > -20.0, "the sweep is heard");
                assert!(
                    residue_db(&swept, expected, settled + handover..length) < -60.0,
                    "engine {engine}, end {end}, {rate} Hz"
                );
            }
        }
    }
}

#[test]
fn block_size_does_not_change_the_sound() {
    [0.0, 1.0].into_iter().for_each(compare_block_sizes);
}

fn compare_block_sizes(latency: f64) {
    let [a, b] = sounds(48_000, 1.0);
    let mut automation = sweep(a.len() - 1, 1.0);
    automation.extend([
        (0, "Latency", latency),
        (7001, "Mix", 0.6),
        (7300, "Output", 0.5),
        (9999, "Warp 3", 0.7),
        (20_011, "Curve", 1.0),
    ]);
    automation.extend([(25_000, "Engine", 1.0), (30_003, "Bypass", 1.0), (33_333, "Bypass", 0.0)]);
    automation.extend([
        (9_000, "Engine", 2.0),
        (15_000, "Engine", 3.0),
        (21_000, "Engine", 4.0),
        (3_333, "Source B", 1.0),
        (38_001, "Source A", 1.0),
        (12_345, "Gain B", 0.3),
        (17_001, "CC 1", 9.0),
        (17_100, "Morph modulation", 0.2),
    ]);
    automation.sort_by_key(|event| event.0);
    let render = |block_sizes| {
        let mut plugin = reopen(USUAL);
        plugin.block_sizes = block_sizes;
        plugin.process(&a, &b, &automation).unwrap()
    };
    let expected = render(vec![512]);
    assert!(expected.power() > 1e-5);
    for sizes in [&[1][..], &[17], &[2027], &[16_384], &[0, 700, 1, 0, 16_384, 63]] {
        assert!(render(sizes.to_vec()) == expected, "blocks of {sizes:?}");
    }
}

#[test]
fn mix_at_zero_and_bypass_give_the_input_after_the_reported_latency() {
    let [a, b] = sounds(48_000, 1.0);
    for automation in [&[(0, "Mix", 0.0)][..], &[(0, "Bypass", 1.0), (0, "Output", 0.1)]] {
        assert!(open(USUAL).bounce(&a, &b, automation).unwrap() == a, "{automation:?}");
    }
}

#[test]
fn the_sound_ends_within_the_reported_tail() {
    let ([a, b], mut plugin) = (sounds(48_000, 0.5), open(USUAL));
    let TailLength::Finite(tail) = plugin.tail().unwrap() else { panic!("the tail is endless") };
    plugin.process(&a, &b, &[]).unwrap();
    let mut silence = a.clone();
    silence.channels.iter_mut().for_each(|channel| channel.fill(0.0));
    let after = plugin.process(&silence, &silence, &[]).unwrap();
    let last_sound = after.channels[0].iter().rposition(|&sample| sample != 0.0).unwrap();
    assert!((4096..tail as usize).contains(&last_sound), "{last_sound} of {tail}");
}

#[test]
fn every_layout_makes_sound_even_with_no_sidechain() {
    let [a, b] = sounds(48_000, 1.0);
    for (channels, sidechain) in [(2, true), (2, false), (1, true), (1, false)] {
        let heard = open(Setup { channels, sidechain, ..USUAL }).bounce(&a, &b, &[]).unwrap();
        assert_eq!(heard.channels.len(), channels);
        assert!((0.05..4.0).contains(&(heard.power() / a.power())), "{channels} channels, sidechain {sidechain}");
    }
}

#[test]
fn parameters_keep_the_ids_that_projects_store() {
    // nice-plug gives hosts this hash of each ID.
    let hash =
        |id: &str| id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & 0x7fff_ffff;
    let plain = [
        "Morph",
        "Engine",
        "Curve",
        "Pitch",
        "Dynamics",
        "Formant",
        "Mass",
        "Align",
        "Effort",
        "Source A",
        "Source B",
        "Detail",
        "Iterations",
        "Gain A",
        "Gain B",
        "Free Run",
        "Edits",
        "Latency",
        "Learn",
        "Mix",
        "Output",
        "Bypass",
    ];
    let names = plain.map(String::from).into_iter().chain((1..=10).map(|number| format!("Warp {number}")));
    let plugin = open(USUAL);
    for name in names {
        assert_eq!(plugin.parameters()[&name].get(), hash(&name.to_lowercase().replace(' ', "_")), "{name}");
    }
}
