//! What a host with a song expects: its tempo, its tail, its buses, and word of each change.

use std::sync::atomic::Ordering::SeqCst;

use betwixt_clips::Clip;
use betwixt_hosts::{Setup, Sidechain, Song, factory_sound, silence};
use clack_extensions::tail::TailLength;

use crate::{USUAL, open, reopen, residue_db, sounds};

#[test]
fn a_synced_clip_comes_round_on_the_hosts_beats_whatever_the_block_size() {
    let nothing = silence(48_000, 1.0);
    let synced = [(0, "Source A", 1.0), (0, "Sync A", 1.0), (0, "Morph", 0.0)];
    let render = |beat: f64, block_sizes: Vec<usize>| {
        let mut plugin = reopen(USUAL);
        plugin.block_sizes = block_sizes;
        plugin.song = Some(Song { beats_per_minute: 75.0, beat, seconds: 7.77 * beat });
        plugin.bounce(&nothing, &nothing, &synced).unwrap()
    };
    // Five seconds are taken for eight beats.
    let first = render(0.5, vec![512]);
    assert!(first.power() > 1e-4 && render(0.5, vec![1, 333, 4000]) == first);
    assert!(residue_db(&render(16.5, vec![512]), &first, 0..48_000) < -60.0);
    assert!(residue_db(&render(4.5, vec![512]), &first, 0..48_000) > -20.0);
}

#[test]
fn the_tail_is_endless_while_a_clip_plays_and_the_host_is_told() {
    let (mut plugin, moment) = (reopen(USUAL), silence(48_000, 0.01));
    for (source, is_endless) in [(1.0, true), (0.0, false)] {
        plugin.process(&moment, &moment, &[(0, "Source B", source)]).unwrap();
        assert_eq!(plugin.requests().tail_changes.swap(0, SeqCst), 1);
        plugin.reactivate(USUAL).unwrap();
        assert_eq!(plugin.tail().unwrap() == TailLength::Infinite, is_endless);
    }
}

#[test]
fn a_capture_and_each_curve_mark_the_project_and_opening_and_playing_one_does_not() {
    let [a, b] = sounds(48_000, 6.0);
    let mut opened = reopen(USUAL);
    opened.process(&a, &b, &[(0, "Morph", 0.2)]).unwrap();
    assert_eq!(opened.requests().dirty_marks.load(SeqCst), 0);

    let mut plugin = open(USUAL);
    plugin.process(&a, &b, &[]).unwrap();
    for curve in ["perceptual", "diffusion"] {
        plugin.wait_for_curve("neural", curve).unwrap();
        let is_marked = |_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            plugin.answer_callbacks();
            plugin.requests().dirty_marks.swap(0, SeqCst) > 0
        };
        assert!((0..3000).any(is_marked), "{curve}");
    }
}

#[test]
fn a_mono_track_hears_both_sides_of_a_stereo_sidechain() {
    let mut plugin = open(Setup { channels: 1, ..USUAL });
    plugin.sidechain = Sidechain::Stereo;
    let channels = ["oboe", "drums"].map(|name| factory_sound(name, 48_000, 0.5).channels.remove(0)).into();
    let b = Clip { sample_rate_hz: 48_000, channels };
    let heard = plugin.bounce(&silence(48_000, 0.5), &b, &[(0, "Morph", 1.0)]).unwrap();
    assert!(residue_db(&heard, &b.with_channels(1), 0..b.len()) < -60.0);
}

#[test]
fn at_a_rate_that_cannot_be_played_the_track_passes_through() {
    let [a, b] = sounds(48_000, 0.1);
    assert!(open(Setup::stereo(1_234_568)).bounce(&a, &b, &[]).unwrap() == a);
}
