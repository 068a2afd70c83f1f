//! Blocks and events of every shape and timing, into channels that end where memory does.

use std::mem::zeroed;
use std::ptr::null_mut;

use fastrand::Rng;
use vst3::Steinberg::Vst::SpeakerArr::{kMono, kStereo};
use vst3::Steinberg::Vst::{Event, IAudioProcessorTrait, IComponentTrait, ProcessContext, ProcessData};

use crate::events::{event, expression, note_off, note_on};
use crate::fenced::{Fenced, any_time, any_value};
use crate::host::{Instance, Point, bus};

const PARAMETERS: [&str; 12] = [
    "Morph",
    "Mix",
    "Engine",
    "Notes",
    "Source A",
    "Sync A",
    "Bypass",
    "LFO Sync",
    "MIDI Ch. 1 CC 6",
    "MIDI Ch. 1 CC 64",
    "MIDI Ch. 1 CC 100",
    "MIDI Ch. 1 CC 101",
];

fn any_point(samples: usize, random: &mut Rng) -> Point<'static> {
    (any_time(samples, random), random.choice(PARAMETERS).unwrap(), any_value(random))
}

fn any_event(samples: usize, random: &mut Rng) -> Event {
    let sample = any_time(samples, random);
    let id = random.i32(-2..4);
    let pitch = random.i16(-2..130);
    match random.u8(..4) {
        0 => note_on(sample, id, pitch, 100.0 * any_value(random) as f32),
        1 => note_off(sample, id, pitch),
        2 => expression(sample, id, random.u32(..8), any_value(random)),
        // SAFETY: zeroes are valid for every kind. As system exclusive data, they have no bytes.
        _ => event(sample, random.u16(..10), unsafe { zeroed() }),
    }
}

fn any_song(random: &mut Rng) -> ProcessContext {
    ProcessContext {
        state: random.u32(..),
        projectTimeSamples: (1e6 * any_value(random)) as i64,
        projectTimeMusic: 100.0 * any_value(random),
        tempo: 200.0 * any_value(random),
        timeSigNumerator: random.i32(-1..8),
        timeSigDenominator: random.i32(-1..8),
        // SAFETY: the rest are numbers, for which zeroes are valid.
        ..unsafe { zeroed() }
    }
}

fn play_any_block(plugin: &Instance, memory: &mut [[Fenced; 3]; 3], random: &mut Rng) {
    let count: i32 = random.choice([-5, 0, 0, 1, 2, 17, 64, 300, 1000]).unwrap();
    let samples = count.max(0) as usize;
    let points: Vec<_> = (0..random.u8(..12)).map(|_| any_point(samples, random)).collect();
    let events: Vec<_> = (0..random.u8(..6)).map(|_| any_event(samples, random)).collect();
    let mut channels = memory.each_mut().map(|all| all.each_mut().map(|channel| channel.noise(samples, random)));
    if random.u8(..6) == 0 {
        channels[random.usize(..3)][random.usize(..3)] = null_mut();
    }
    let [main, sidechain, mut output] = channels.each_mut().map(|channels| {
        let channel_count = if random.u8(..6) > 0 { 2 } else { random.i32(-1..=3) };
        bus(channel_count, channels.as_mut_ptr())
    });
    let mut inputs = [main, sidechain];
    let mut song = any_song(random);
    // SAFETY: each channel is null, or holds the block.
    unsafe {
        let data = ProcessData {
            numSamples: count,
            numInputs: random.i32(-1..8).min(2),
            numOutputs: random.i32(-1..12).min(1),
            inputs: inputs.as_mut_ptr(),
            outputs: &mut output,
            processContext: if random.bool() { &mut song } else { null_mut() },
            ..zeroed()
        };
        plugin.send(data, &points, &events);
    }
    assert!(memory[2][0].samples(samples).iter().all(|sample| sample.is_finite()));
}

#[test]
fn nothing_that_a_host_sends_reaches_past_a_buffer_or_allocates() {
    let mut memory = std::array::from_fn(|_| std::array::from_fn(|_| Fenced::new()));
    let mut random = Rng::with_seed(11);
    for new in [Instance::new, Instance::keys] {
        let plugin = new();
        for _ in 0..2000 {
            play_any_block(&plugin, &mut memory, &mut random);
        }
    }
}

#[test]
fn a_plugin_that_is_made_stereo_while_it_is_active_plays_on() {
    let plugin = Instance::keys();
    let [mut mono, mut stereo] = [kMono, kStereo];
    let mut no_inputs = [];
    // SAFETY: there are as many arrangements as are counted.
    unsafe {
        plugin.component.setActive(0);
        plugin.processor.setBusArrangements(no_inputs.as_mut_ptr(), 0, &mut mono, 1);
        plugin.component.setActive(1);
        plugin.processor.setBusArrangements(no_inputs.as_mut_ptr(), 0, &mut stereo, 1);
    }
    assert!(plugin.play(4000, &[], &[note_on(0, 1, 60, 0.0)]).iter().any(|&sample| sample != 0.0));
}

#[test]
fn a_flood_of_events_allocates_nothing_and_leaves_no_note_hanging() {
    let plugin = Instance::keys();
    let points = vec![(1, "MIDI Ch. 1 CC 74", 0.5); 20_000];
    let mut events = vec![note_on(0, 1, 60, 0.0)];
    events.extend([expression(1, 1, 5, 0.5)].repeat(20_000));
    events.push(note_off(2, 1, 60));
    plugin.play(0, &points, &events);
    plugin.play(16_000, &points, &events);
    plugin.play(16_000, &[], &[]);
    assert!(plugin.play(64, &[], &[]).iter().all(|&sample| sample == 0.0));
}
