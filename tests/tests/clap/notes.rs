//! Notes on the effect, and Betwixt Keys.

use betwixt_clips::Clip;
use betwixt_hosts::{Automation, Instance, Song, factory_sound, keys_bundle, silence};

use crate::{USUAL, open};

const CHORD: [Automation; 3] = [(1001, "Note 62", 0.8), (1001, "Note 65", 0.8), (1001, "Note 69", 0.8)];

fn keys() -> Instance {
    Instance::new(&keys_bundle(), USUAL).unwrap()
}

fn poly_effect() -> Instance {
    let mut plugin = open(USUAL);
    play(&mut plugin, 0.01, &[(0, "Notes", 2.0)]);
    plugin
}

/// The effect has two tracks, and the instrument's buffers hold what it must not let through.
fn play(plugin: &mut Instance, seconds: f32, automation: &[Automation]) -> Clip {
    let [a, b] = ["organ", "pad"].map(|name| factory_sound(name, USUAL.sample_rate_hz, seconds));
    plugin.process(&a, &b, automation).unwrap()
}

#[test]
fn keys_opens_silent_with_no_latency_and_plays_a_chord_from_its_own_sample() {
    let mut plugin = keys();
    assert_eq!(plugin.latency_samples().unwrap(), 0);
    let heard = play(&mut plugin, 1.0, &CHORD);
    assert_eq!(heard.channels[0].iter().position(|&sample| sample != 0.0), Some(1001));
    assert!(heard.power() > 1e-3 && heard.channels[0].iter().all(|sample| sample.abs() < 1.0), "{}", heard.power());
}

#[test]
fn modulation_of_a_note_is_that_notes_morph() {
    let [of_note, of_all, of_other, plain] =
        [("Morph of note 62", 0.25), ("Morph", 0.75), ("Morph of note 65", 0.25), ("Morph", 0.5)].map(
            |(name, value)| {
                let start = [(0, "Curve", 2.0), (0, "Velocity Morph", 0.5), (0, "Note 62", 1.0)];
                play(&mut keys(), 0.5, &[&start[..], &[(0, name, value)]].concat())
            },
        );
    assert!(of_note == of_all && of_other == plain && of_note != plain);
}

#[test]
fn a_notes_modulation_already_holds_that_of_all_notes_and_one_that_is_no_number_is_passed_over() {
    let heard = |events: &[Automation]| {
        let start = [(0, "Curve", 2.0), (0, "Velocity Morph", 0.5), (0, "Note 62", 1.0)];
        play(&mut keys(), 0.5, &[&start[..], events].concat())
    };
    let expected = heard(&[(0, "Morph", 0.75)]);
    for of_all in [-0.25, 0.125, 1.0] {
        assert!(heard(&[(0, "Morph modulation", of_all), (0, "Morph of note 62", 0.25)]) == expected, "{of_all}");
    }
    assert!(heard(&[(0, "Morph modulation", 0.25), (0, "Morph of note 62", f64::NAN)]) == expected);
}

#[test]
fn a_note_with_no_velocity_is_a_soft_note_and_no_end() {
    // This is no velocity at all, once it has been made a 32-bit number.
    let heard = play(&mut keys(), 0.5, &[(0, "Note 62", f64::MIN_POSITIVE)]);
    assert!(heard.power() > 0.0 && heard.power() < 1e-6, "{}", heard.power());
}

#[test]
fn no_note_hangs_through_a_stop_a_reset_or_a_new_state() {
    let endings: [fn(&mut Instance); 3] = [
        |plugin| plugin.song = None,
        |plugin| plugin.reactivate(USUAL).unwrap(),
        |plugin| {
            let state = plugin.save().unwrap();
            plugin.load(&state).unwrap();
        },
    ];
    for (index, end) in endings.into_iter().enumerate() {
        for mut plugin in [keys(), poly_effect()] {
            plugin.song = Some(Song { beats_per_minute: 120.0, beat: 0.0, seconds: 0.0 });
            play(&mut plugin, 0.5, &[&[(0, "CC 64", 127.0)], &CHORD[..]].concat());
            assert!(play(&mut plugin, 0.5, &[]).power() > 1e-4);
            end(&mut plugin);
            play(&mut plugin, 0.5, &[]);
            assert!(play(&mut plugin, 0.1, &[]) == silence(USUAL.sample_rate_hz, 0.1), "ending {index}");
        }
    }
}

#[test]
fn block_size_does_not_change_notes_or_movement_and_neither_allocates() {
    let start = [(0, "Curve", 2.0), (0, "LFO Morph", 0.8), (0, "LFO Sync", 1.0), (0, "Follow Formant", 0.9)];
    let names =
        ["Note 50", "Note 53", "Note 57", "CC 64", "Note 60", "Note 64", "Note 67", "Note 71", "Note 74", "Note 77"];
    let notes = (0..40).map(|step| (step * 1171, names[step % 10], f64::from(step % 7 != 6)));
    let automation: Vec<_> = start.into_iter().chain(notes).collect();
    for new in [keys, poly_effect] {
        let [expected, others @ ..] = [vec![512], vec![1, 17], vec![16_384, 2027]].map(|sizes| {
            let mut plugin = new();
            plugin.block_sizes = sizes;
            plugin.song = Some(Song { beats_per_minute: 120.0, beat: 0.0, seconds: 0.0 });
            #[cfg(all(target_os = "linux", target_env = "gnu"))]
            {
                plugin.around_process = |inside| crate::allocator::COUNTING.set(inside);
            }
            play(&mut plugin, 1.0, &automation)
        });
        assert!(expected.power() > 1e-4);
        assert!(others.iter().all(|heard| crate::residue_db(heard, &expected, 0..heard.len()) < -80.0));
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    assert_eq!(crate::allocator::CALLS.get(), 0);
}
