//! Blocks and events of every shape and timing, into channels that end where memory does.

use std::ptr::{null, null_mut};

use betwixt_hosts::{Instance, Setup, bundle, keys_bundle};
use clap_sys::events::*;
use fastrand::Rng;

use crate::USUAL;
use crate::allocator::{CALLS, COUNTING};
use crate::fenced::{Fenced, any_time, any_value};
use crate::raw::{self, Events, header, song_at};

const PARAMETERS: [&str; 9] = ["Morph", "Mix", "Engine", "Notes", "Source A", "Sync A", "Bypass", "MPE", "LFO Sync"];

fn any_song(random: &mut Rng) -> clap_event_transport {
    let mut song = song_at(100.0 * any_value(random));
    song.tempo = 200.0 * any_value(random);
    song.tsig_num = random.u16(..8);
    song.tsig_denom = random.u16(..8);
    if random.bool() {
        song.flags = random.u32(..256);
    }
    song
}

fn any_events(plugin: &Instance, samples: usize, random: &mut Rng) -> Events {
    let mut events = Events::default();
    for _ in 0..random.usize(..12) {
        let time = any_time(samples, random) as u32;
        let name = random.choice(PARAMETERS).unwrap();
        let key = random.i16(-2..130);
        let note_id = random.i32(-1..4);
        let value = any_value(random);
        match random.u8(..9) {
            0 | 1 => events.value(time, plugin, name, 2.0 * value),
            2 => events.push(time, CLAP_EVENT_TRANSPORT, any_song(random)),
            3 => events.note(time, random.u16(CLAP_EVENT_NOTE_ON..=CLAP_EVENT_NOTE_END), key),
            4 => events.midi(time, [random.u8(0x70..), random.u8(..140), random.u8(..140)]),
            5 => {
                let param_id = plugin.parameters()[name].get();
                // SAFETY: zeroes are a valid event.
                let blank = unsafe { std::mem::zeroed() };
                let modulation = clap_event_param_mod { param_id, note_id, amount: value, ..blank };
                events.push(time, CLAP_EVENT_PARAM_MOD, modulation);
            }
            6 => {
                let expression_id = random.i32(-1..9);
                // SAFETY: zeroes are a valid event.
                let blank = unsafe { std::mem::zeroed() };
                let expression = clap_event_note_expression { expression_id, note_id: -1, key: -1, value, ..blank };
                events.push(time, CLAP_EVENT_NOTE_EXPRESSION, expression);
            }
            7 => {
                let no_bytes = clap_event_midi_sysex { header: header(), port_index: 0, buffer: null(), size: 0 };
                events.push(time, CLAP_EVENT_MIDI_SYSEX, no_bytes);
            }
            _ => events.push(time, random.u16(..16), header()),
        }
    }
    events
}

/// Mostly the layout's. Otherwise up to three, of which one may be null.
fn any_channels(all: &mut [Fenced; 3], usual: usize, samples: usize, random: &mut Rng) -> Vec<*mut f32> {
    let mut channels: Vec<_> = all.iter_mut().map(|channel| channel.noise(samples, random)).collect();
    if random.u8(..6) > 0 {
        channels.truncate(usual);
        return channels;
    }
    if random.bool() {
        channels[random.usize(..3)] = null_mut();
    }
    channels.truncate(random.usize(..=3));
    channels
}

fn play_any_block(plugin: &mut Instance, usual: usize, memory: &mut [[Fenced; 3]; 3], random: &mut Rng) {
    let samples = random.choice([0, 0, 1, 2, 17, 64, 300, 1000]).unwrap();
    let events = any_events(plugin, samples, random);
    if random.u8(..8) == 0 {
        raw::flush(plugin, &events);
        return;
    }
    let mut channels = memory.each_mut().map(|all| any_channels(all, usual, samples, random));
    let [main, sidechain, output] = channels.each_mut().map(|channels| raw::bus(channels));
    let inputs = &[main, sidechain][..random.usize(..6).min(2)];
    let outputs = &mut [output][..random.usize(..10).min(1)];
    let song = random.bool().then(|| any_song(random));
    // SAFETY: each channel is null, or holds the block.
    unsafe { raw::process_buses(plugin, samples, (inputs, outputs), &events, song) };
    assert!(memory[2][0].samples(samples).iter().all(|sample| sample.is_finite()));
}

#[test]
fn nothing_that_a_host_sends_reaches_past_a_buffer_or_allocates() {
    let mut memory = std::array::from_fn(|_| std::array::from_fn(|_| Fenced::new()));
    let mut random = Rng::with_seed(11);
    for path in [bundle(), keys_bundle()] {
        for channels in [1, 2] {
            let mut plugin = Instance::new(&path, Setup { channels, ..USUAL }).unwrap();
            plugin.around_process = |inside| COUNTING.set(inside);
            for _ in 0..1000 {
                play_any_block(&mut plugin, channels, &mut memory, &mut random);
            }
        }
    }
    assert_eq!(CALLS.get(), 0);
}

#[test]
fn a_value_that_is_timed_past_the_end_of_its_block_is_taken() {
    let mut plugin = Instance::new(&bundle(), USUAL).unwrap();
    let mut memory = [Fenced::new(), Fenced::new()];
    for (time, morph) in [(64, 0.25), (65, 0.75), (u32::MAX, 0.125)] {
        let mut channels = memory.each_mut().map(|channel| channel.samples(64).as_mut_ptr());
        let mut events = Events::default();
        events.value(time, &plugin, "Morph", morph);
        // SAFETY: both channels hold the block.
        unsafe { raw::process_buses(&mut plugin, 64, (&[], &mut [raw::bus(&mut channels)]), &events, None) };
        assert_eq!(plugin.value("Morph").unwrap(), morph);
    }
}

#[test]
fn a_block_that_is_longer_than_the_host_promised_stays_inside_its_buffers() {
    let mut random = Rng::with_seed(11);
    let mut memory: [[Fenced; 2]; 3] = std::array::from_fn(|_| [Fenced::new(), Fenced::new()]);
    for path in [bundle(), keys_bundle()] {
        for input_count in 0..=2 {
            let mut plugin = Instance::new(&path, USUAL).unwrap();
            let mut channels = memory.each_mut().map(|pair| pair.each_mut().map(|it| it.noise(20_000, &mut random)));
            let [main, sidechain, output] = channels.each_mut().map(|channels| raw::bus(channels));
            let buses = (&[main, sidechain][..input_count], &mut [output][..]);
            // SAFETY: each channel holds the block.
            unsafe { raw::process_buses(&mut plugin, 20_000, buses, &Events::default(), None) };
        }
    }
}

#[test]
fn a_flood_of_events_allocates_nothing_and_leaves_no_note_hanging() {
    let mut plugin = Instance::new(&keys_bundle(), USUAL).unwrap();
    plugin.around_process = |inside| COUNTING.set(inside);
    let mut events = Events::default();
    events.note(0, CLAP_EVENT_NOTE_ON, 60);
    for _ in 0..20_000 {
        events.midi(1, [0xd0, 64, 0]);
    }
    events.note(2, CLAP_EVENT_NOTE_OFF, 60);
    raw::flush(&mut plugin, &events);
    raw::process(&mut plugin, 16_000, &events, None);
    raw::process(&mut plugin, 16_000, &Events::default(), None);
    assert!(raw::process(&mut plugin, 64, &Events::default(), None).iter().all(|&sample| sample == 0.0));
    assert_eq!(CALLS.get(), 0);
}
