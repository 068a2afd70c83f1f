//! The built VST3 bundle, in a host that does what DawDreamer and pedalboard never do.
#![cfg(any(windows, all(target_os = "linux", target_env = "gnu")))]

#[path = "../common/allocator.rs"]
mod allocator;
#[cfg(target_os = "linux")]
mod any_block;
#[path = "../common/changes.rs"]
mod changes;
mod context;
#[cfg(target_os = "linux")]
mod editor;
mod events;
#[cfg(target_os = "linux")]
#[path = "../common/fenced.rs"]
mod fenced;
mod host;
mod notes;
mod project;
#[cfg(target_os = "linux")]
#[path = "../editor/screen.rs"]
#[expect(dead_code, reason = "the CLAP's tests use the rest")]
mod screen;
mod stream;
#[cfg(windows)]
mod windows_editor;
#[cfg(windows)]
mod windows_screen;

use betwixt_clips::Clip;
use betwixt_hosts::{Automation, Sidechain, factory_sound, silence};
use vst3::Steinberg::Vst::IAudioProcessorTrait;
use vst3::Steinberg::Vst::SpeakerArr::{k51, kMono, kStereo};
use vst3::Steinberg::{kResultFalse, kResultOk};

use crate::host::{Instance, RATE};

fn sounds(seconds: f32) -> [Clip; 2] {
    ["piano", "drums"].map(|name| factory_sound(name, RATE, seconds))
}

/// From Morph 0 to 100 % in a second.
fn sweep() -> Vec<Automation> {
    (0..=480).map(|step| (step * 100, "Morph", step as f64 / 480.0)).collect()
}

/// How often nice-plug's helper thread has gone back to sleep.
#[cfg(target_os = "linux")]
fn wakings() -> usize {
    let threads = std::fs::read_dir("/proc/self/task").unwrap();
    let mut statuses = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("status")).ok());
    let helper = statuses.find(|status| status.starts_with("Name:\tbg-worker\n")).unwrap();
    helper.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:")?.trim().parse().ok()).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn automation_is_played_and_wakes_no_other_thread() {
    let ([a, b], plugin) = (sounds(2.0), Instance::new());
    plugin.process(&a, &b, &[]);
    let (before, [latency, _]) = (wakings(), plugin.latency_and_tail_samples());
    let heard = plugin.process(&a, &b, &sweep());
    assert!(wakings() - before < 5);
    assert!((60_000..a.len() - latency).all(|at| (heard.channels[0][at + latency] - b.channels[0][at]).abs() < 1e-3));
}

#[test]
fn block_size_does_not_change_an_automated_sound() {
    let [a, b] = sounds(1.5);
    let others = (0..60).map(|step| {
        let name = ["Engine", "Pitch", "Mix", "Formant", "Bypass", "MIDI Ch. 1 CC 1"][step % 6];
        (step * 1171, name, (step * 7 % 5) as f64 / 4.0)
    });
    let mut automation: Vec<_> =
        sweep().into_iter().chain(others).chain([(0, "Mix", 1.0), (0, "Formant", 0.5)]).collect();
    automation.sort_by_key(|point| point.0);
    let [expected, others @ ..] = [vec![512], vec![1, 0, 17], vec![16_384, 2027]].map(|sizes| {
        let mut plugin = Instance::new();
        plugin.block_sizes = sizes;
        plugin.process(&a, &b, &automation)
    });
    assert!(expected.power() > 1e-5);
    assert_eq!(others.map(|heard| heard == expected), [true; 2]);
}

#[test]
fn two_points_are_a_ramp_and_not_a_step() {
    let [a, b] = sounds(0.5);
    let render = |automation: &[Automation]| {
        let mut plugin = Instance::new();
        plugin.block_sizes = vec![16_384];
        plugin.process(&a, &b, automation)
    };
    let every_sample: Vec<_> = (0..=16_000).map(|at| (at, "Morph", at as f64 / 16_000.0)).collect();
    assert!(render(&[(0, "Morph", 0.0), (16_000, "Morph", 1.0)]) == render(&every_sample));
}

#[test]
fn an_output_that_shares_a_buffer_with_the_sidechain_changes_nothing() {
    let [a, b] = sounds(0.5);
    let [shared, apart] = [true, false].map(|shares_buffers| {
        let mut plugin = Instance::new();
        plugin.shares_buffers = shares_buffers;
        plugin.process(&a, &b, &[])
    });
    assert!(shared == apart);
}

#[test]
fn each_bus_can_be_mono_or_stereo_and_is_reported_as_it_was_set() {
    let plugin = Instance::new();
    for [main, side, mut output] in [[kStereo, kMono, kStereo], [kMono, kStereo, kMono], [kMono, kMono, kStereo]] {
        let reported = |(direction, index)| {
            let mut speakers = 0;
            // SAFETY: the call fills the number.
            unsafe { plugin.processor.getBusArrangement(direction, index, &mut speakers) };
            speakers
        };
        // SAFETY: there are as many arrangements as are counted.
        let set = |mut inputs: [u64; 2], output| unsafe {
            plugin.processor.setBusArrangements(inputs.as_mut_ptr(), 2, output, 1)
        };
        assert_eq!([set([main, side], &raw mut output), set([main, k51], &raw mut output)], [kResultOk, kResultFalse]);
        assert_eq!([(0, 0), (0, 1), (1, 0)].map(reported), [main, side, output]);
    }
}

#[test]
fn a_mono_sidechain_is_heard_on_both_sides_and_an_absent_one_is_silence() {
    let [a, b] = sounds(0.5);
    let left = Clip { channels: vec![b.channels[0].clone(); 2], ..b };
    let render = |sidechain, b: &Clip| {
        let mut plugin = Instance::new();
        (plugin.sidechain, plugin.block_sizes) = (sidechain, vec![64, 4000, 1]);
        plugin.process(&a, b, &[])
    };
    let alone = render(Sidechain::Sent, &silence(RATE, 0.5));
    assert!(render(Sidechain::Mono, &b) == render(Sidechain::Sent, &left) && render(Sidechain::Sent, &b) != alone);
    for sidechain in [Sidechain::Omitted, Sidechain::NullBus, Sidechain::NullChannels] {
        assert!(render(sidechain, &b) == alone, "{sidechain:?}");
    }
}

#[test]
fn a_stereo_layout_that_is_sent_one_output_channel_or_none_passes_its_input_on() {
    let ([a, b], mut plugin) = (sounds(0.2), Instance::new());
    for count in [1, 0] {
        plugin.outputs = count;
        assert!(plugin.process(&a, &b, &[]) == a, "{count}");
    }
}

#[test]
fn the_tail_is_known_before_any_audio_and_covers_the_sound() {
    let ([a, b], plugin) = (sounds(0.5), Instance::new());
    let [_, tail] = plugin.latency_and_tail_samples();
    plugin.process(&a, &b, &[]);
    let after = plugin.process(&silence(RATE, 0.5), &silence(RATE, 0.5), &[]);
    let (within, beyond) = after.channels[0].split_at(tail);
    assert!(within.iter().any(|sample| sample.abs() > 1e-3) && beyond.iter().all(|sample| sample.abs() < 1e-6));
}

#[test]
fn a_bad_state_is_refused_and_changes_no_control() {
    let ([a, b], plugin) = (sounds(0.1), Instance::new());
    let values = |state: &[u8]| serde_json::from_slice::<serde_json::Value>(state).unwrap()["params"].take();
    let first = plugin.save();
    plugin.process(&a, &b, &[(0, "Morph", 0.9)]);
    let moved = values(&plugin.save());
    assert_ne!(moved, values(&first));

    let mut random = fastrand::Rng::with_seed(8);
    let noise: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(5000).collect();
    let newer = String::from_utf8(first.clone()).unwrap().replace(r#"\"format\":"#, r#"\"format\":9"#);
    for state in [&[][..], &first[..first.len() / 2], &noise, newer.as_bytes()] {
        assert!(!plugin.load(state));
        assert_eq!(values(&plugin.save()), moved);
    }
    assert!(plugin.load(&first));
    assert_eq!(values(&plugin.save()), values(&first));
}

/// Ardour reads every parameter back after it has loaded a state, and sends on those that differ from its own record.
#[test]
fn a_reopened_project_reports_no_midi_controller_that_the_host_has_not_sent() {
    let ([a, b], plugin) = (sounds(0.1), Instance::new());
    plugin.process(&a, &b, &[(0, "Morph", 0.0)]);
    let saved = plugin.save();
    drop(plugin);

    let reopened = Instance::new();
    assert!(reopened.load(&saved));
    assert_eq!(reopened.moved_parameters(), [("Morph", 0.0)]);
    reopened.process(&a, &b, &[(0, "MIDI Ch. 3 CC 7", 0.25), (9, "MIDI Ch. 3 CC 7", 0.75)]);
    assert!(reopened.load(&saved));
    assert_eq!(reopened.moved_parameters(), [("Morph", 0.0), ("MIDI Ch. 3 CC 7", 0.75)]);
}
