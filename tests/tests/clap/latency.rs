use std::sync::atomic::Ordering::SeqCst;

use betwixt_hosts::{Automation, ENGINES, Instance, Setup, silence};

use crate::{USUAL, open, reopen, residue_db, sounds};

pub const LIVE: Automation = (0, "Latency", 1.0);

/// As a host would: it passes the change on, and restarts the plugin.
pub fn go_live(mut plugin: Instance, setup: Setup) -> Instance {
    let moment = silence(setup.sample_rate_hz, 0.001);
    plugin.process(&moment, &moment, &[LIVE]).unwrap();
    plugin.reactivate(setup).unwrap();
    plugin
}

#[test]
fn the_host_is_told_once_of_each_change_which_waits_for_a_restart_and_the_dry_path_follows() {
    let ([a, b], mut plugin) = (sounds(48_000, 0.5), open(USUAL));
    let told = |plugin: &Instance| {
        [&plugin.requests().restarts, &plugin.requests().latency_changes].map(|count| count.swap(0, SeqCst))
    };
    assert_eq!(told(&plugin), [0, 1], "the first activation needs no restart");
    for (mode, samples) in [(1.0, 128), (0.0, 4096)] {
        let before = plugin.latency_samples().unwrap();
        let heard = plugin.bounce(&a, &b, &[(0, "Mix", 0.0), (100, "Latency", mode), (9000, "Latency", mode)]).unwrap();
        assert!(plugin.latency_samples().unwrap() == before && residue_db(&heard, &a, 2000..a.len()) < -99.0);
        plugin.reactivate(USUAL).unwrap();
        assert_eq!(plugin.latency_samples().unwrap(), samples);
        assert!(plugin.bounce(&a, &b, &[]).unwrap() == a);
        assert_eq!(told(&plugin), [1, 1]);
    }
}

#[test]
fn in_live_every_engine_has_exact_ends_within_256_samples_at_48_khz_and_as_long_at_other_rates() {
    for setup in [44_100, 48_000, 96_000].map(Setup::stereo) {
        let (sounds, rate) = (sounds(setup.sample_rate_hz, 1.5), setup.sample_rate_hz as usize);
        for (engine, end) in (0..ENGINES.len()).flat_map(|engine| [(engine, 0), (engine, 1)]) {
            let mut plugin = go_live(reopen(setup), setup);
            assert!(plugin.latency_samples().unwrap() * 48_000 <= 256 * rate);
            let automation = [
                (0, "Engine", engine as f64),
                (0, "Morph", end as f64),
                (rate / 10, "Morph", 0.5),
                (rate / 2, "Morph", end as f64),
            ];
            let heard = plugin.bounce(&sounds[0], &sounds[1], &automation).unwrap();
            let [before, between, after] = [0..rate / 11, rate / 5..rate / 2, rate * 13 / 25..heard.len()]
                .map(|it| residue_db(&heard, &sounds[end], it));
            assert!(
                before < -60.0 && between > -20.0 && after < -60.0,
                "engine {engine}, end {end}, {rate} Hz: {before}, {after}"
            );
        }
    }
}

#[test]
fn in_live_the_hybrid_of_an_attack_comes_with_the_attack() {
    let [a, b] = sounds(48_000, 0.5).map(|mut sound| {
        sound.channels.iter_mut().for_each(|channel| channel[..6000].fill(0.0));
        sound
    });
    for engine in 0..4 {
        let heard = go_live(reopen(USUAL), USUAL).bounce(&a, &b, &[(0, "Engine", engine.into())]).unwrap();
        let power = |samples| heard.excerpts(&[samples]).power();
        let of_attack = power(6000..7000);
        // The bands ring for less than their delay before it.
        assert!(power(0..5936) < 1e-12 && power(5936..5990) < of_attack / 50.0, "engine {engine}");
        assert!(power(6000..6064) > of_attack / 30.0, "engine {engine}");
    }
}
