//! What hosts and inputs do that has brought similar plugins down.

use betwixt_clips::Clip;
use betwixt_hosts::{Automation, ENGINES, Setup, Sidechain, silence};

use crate::latency::{LIVE, go_live};
use crate::{USUAL, open, reopen, residue_db, sounds};

fn every_engine_in_both_modes() -> impl Iterator<Item = Vec<Automation>> {
    (0..ENGINES.len())
        .flat_map(|engine| [0.0, 1.0].map(|mode| vec![(0, "Engine", engine as f64), (0, "Latency", mode)]))
}

/// In bands of half an octave from 100 Hz up.
fn spectrum_db(clip: &Clip) -> Vec<f32> {
    let mut powers = vec![0.0; 14];
    betwixt_dsp::Spectrogram::new(4096, 4096, 1024).for_each_frame(&clip.resampled(48_000).channels, |power| {
        for (bin, power) in power.iter().enumerate().skip(9) {
            powers
                .get_mut((2.0 * (bin as f32 * 48_000.0 / 4096.0 / 100.0).log2()) as usize)
                .into_iter()
                .for_each(|sum| *sum += power);
        }
    });
    powers.into_iter().map(betwixt_dsp::power_to_db).collect()
}

fn mean_difference(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f32>() / a.len() as f32
}

#[test]
fn samples_that_are_not_numbers_or_are_huge_leave_the_output_bounded_and_are_gone_within_a_second() {
    let clean = sounds(48_000, 1.6);
    let mut spoilt = clean.clone();
    for (at, sample) in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, 1e-42].into_iter().enumerate() {
        (0..2).for_each(|side| spoilt[side].channels[at % 2][4000 + 300 * at + side] = sample);
    }
    let warps = ["Warp 1", "Warp 2", "Warp 3", "Warp 4", "Warp 5", "Warp 6", "Warp 7", "Warp 8", "Warp 9", "Warp 10"];
    let extremes = [0.0, 1.0].into_iter().flat_map(|mode| {
        [0.0, 1.0].map(|end| [&warps.map(|name| (0, name, end))[..], &[(0, "Latency", mode)]].concat())
    });
    for automation in every_engine_in_both_modes().chain(extremes) {
        let [expected, heard] = [&clean, &spoilt].map(|[a, b]| reopen(USUAL).process(a, b, &automation).unwrap());
        assert!(heard.channels.iter().flatten().all(|sample| sample.abs() <= 4000.0), "{automation:?}");
        let [expected, heard] =
            [expected, heard].map(|clip| clip.excerpts(std::slice::from_ref(&(54_000..clip.len()))));
        assert!(mean_difference(&spectrum_db(&heard), &spectrum_db(&expected)) < 1.5, "{automation:?}");
    }
}

#[test]
fn a_mono_sidechain_is_heard_on_both_sides_and_an_absent_one_is_silence() {
    let [a, b] = sounds(48_000, 0.5);
    let left = Clip { channels: vec![b.channels[0].clone()], ..b };
    for channels in [1, 2] {
        let render = |sidechain, b: &Clip| {
            let mut plugin = open(Setup { channels, ..USUAL });
            (plugin.sidechain, plugin.block_sizes) = (sidechain, vec![64, 4000, 1]);
            plugin.process(&a, b, &[]).unwrap()
        };
        assert!(render(Sidechain::Mono, &b) == render(Sidechain::Sent, &left));
        for sidechain in [Sidechain::Omitted, Sidechain::NullBus, Sidechain::NullChannels] {
            assert!(render(sidechain, &b) == render(Sidechain::Sent, &silence(48_000, 0.5)), "{sidechain:?}");
        }
    }
}

#[test]
fn a_stereo_layout_that_is_sent_one_output_channel_or_none_passes_its_input_on() {
    let ([a, b], mut plugin) = (sounds(48_000, 0.2), open(USUAL));
    for count in [1, 0] {
        plugin.most_outputs = count;
        assert!(plugin.process(&a, &b, &[]).unwrap().channels[0] == a.channels[0], "{count}");
    }
}

#[test]
fn one_instance_goes_through_every_rate_and_layout_with_its_clips_and_curves() {
    let mut plugin = reopen(USUAL);
    for (index, sample_rate_hz) in
        [8000, 384_000, 11_025, 192_000, 22_050, 88_200, 32_000, 176_400].into_iter().enumerate()
    {
        let ([a, b], setup) = (
            sounds(sample_rate_hz, 0.3),
            Setup { sample_rate_hz, channels: 1 + index % 2, sidechain: index % 3 > 0, offline: false },
        );
        plugin.block_sizes = vec![16_384, 0, 1, 333];
        for mut automation in every_engine_in_both_modes() {
            plugin.reactivate(setup).unwrap();
            automation.push((0, "Source B", 1.0));
            let power = plugin.process(&a, &b, &automation).unwrap().power();
            assert!(
                (0.02 * a.power()..4.0 * a.power().max(b.power())).contains(&power),
                "{setup:?}, {automation:?}: {power}"
            );
        }
    }
    let ([a, b], automation) = (sounds(48_000, 0.3), [(0, "Engine", 0.0), (0, "Latency", 0.0), (0, "Source B", 1.0)]);
    plugin.reactivate(USUAL).unwrap();
    assert!(plugin.process(&a, &b, &automation).unwrap() == reopen(USUAL).process(&a, &b, &automation).unwrap());
}

#[test]
fn the_hybrid_is_the_same_at_44_48_and_96_khz() {
    for automation in every_engine_in_both_modes() {
        let [low, usual, high] = [44_100, 48_000, 96_000].map(|rate| {
            let [a, b] = sounds(rate, 2.0);
            spectrum_db(&reopen(Setup::stereo(rate)).process(&a, &b, &automation).unwrap())
        });
        let differences = [&low, &high].map(|other| mean_difference(other, &usual));
        assert!(differences.iter().all(|&db| db < 1.0), "{automation:?}: {differences:?}");
    }
}

#[test]
fn nothing_above_20_khz_is_cut_at_the_ends() {
    let (setup, mut random) = (Setup::stereo(96_000), fastrand::Rng::with_seed(8));
    let noises = [(); 2]
        .map(|()| Clip { sample_rate_hz: 96_000, channels: vec![(0..30_000).map(|_| random.f32() - 0.5).collect()] });
    for (engine, end) in (0..ENGINES.len()).flat_map(|engine| [(engine, 0), (engine, 1)]) {
        for mut plugin in [reopen(setup), go_live(reopen(setup), setup)] {
            let heard = plugin
                .bounce(&noises[0], &noises[1], &[(0, "Engine", engine as f64), (0, "Morph", end as f64)])
                .unwrap();
            assert!(residue_db(&heard, &noises[end], 0..30_000) < -60.0, "engine {engine}, end {end}");
        }
    }
}

#[test]
fn with_learning_finished_a_bounce_is_what_played() {
    let ([a, b], mut plugin) = (sounds(48_000, 0.7), reopen(USUAL));
    plugin.process(&a, &b, &[LIVE]).unwrap();
    for mut automation in every_engine_in_both_modes() {
        automation.extend([(0, "Morph", 0.3), (20_000, "Morph", 0.8)]);
        let [played, bounced] = [(false, 128), (true, 8192)].map(|(offline, size)| {
            plugin.reactivate(Setup { offline, ..USUAL }).unwrap();
            plugin.block_sizes = vec![size];
            plugin.process(&a, &b, &automation).unwrap()
        });
        assert!(played == bounced, "{automation:?}");
    }
}
