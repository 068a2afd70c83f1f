//! What each Warp does to a pair, measured on renders and put into words.

use betwixt_autoencoder::LATENTS;
use betwixt_clips::Clip;
use betwixt_diffusion::{Error, OnProgress, checkpoint};
use betwixt_dsp::{Spectrogram, power_to_db};
use betwixt_engines::{Controls, Curve, EngineData, Latency, Position};
use serde::{Deserialize, Serialize};

use crate::pair::{Pair, even_excerpts};
use crate::probe::Prober;

/// As on a mixing desk, each with its upper edge in Hz.
const REGIONS: [(&str, f32); 7] = [
    ("bass", 150.0),
    ("body", 400.0),
    ("mid", 800.0),
    ("honk", 1600.0),
    ("edge", 3200.0),
    ("bite", 6400.0),
    ("air", 20_000.0),
];
/// A region this far below the loudest is not heard to change.
const AUDIBLE_DB: f32 = 50.0;
const LEAST_CHANGE_DB: f32 = 0.5;
/// To get a word of its own, a Warp can be named after a change that is this share of its largest.
const LEAST_SHARE: f32 = 0.5;
const LONGEST_SECONDS: usize = 5;
const RAISED: f32 = 2.0;
const WINDOW_SAMPLES: usize = 2048;

/// For each Warp, how many dB each region rises by when it is doubled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WarpEffects([[f32; REGIONS.len()]; LATENTS]);

impl WarpEffects {
    pub(crate) fn measure(
        pair: &Pair,
        controls: Controls,
        data: EngineData,
        curve: &Curve,
        on_progress: OnProgress,
    ) -> Result<Self, Error> {
        let excerpts = even_excerpts(pair.a.len(), LONGEST_SECONDS * pair.a.sample_rate_hz as usize);
        let pair = Pair { a: pair.a.excerpts(&excerpts), b: pair.b.excerpts(&excerpts) };
        let heard_db = |raised: Option<usize>| {
            let warp = std::array::from_fn(|index| if raised == Some(index) { RAISED } else { 1.0 });
            let controls = Controls { warp, latency: Latency::Studio, ..controls };
            levels_db(&Prober::new(&pair, controls, data.clone()).play(curve.at(Position(0.5))))
        };
        let plain_db = heard_db(None);
        let floor_db = plain_db.into_iter().fold(f32::MIN, f32::max) - AUDIBLE_DB;
        let mut changes_db = [[0.0; REGIONS.len()]; LATENTS];
        for (index, changes_db) in changes_db.iter_mut().enumerate() {
            checkpoint(on_progress, index as f32 / LATENTS as f32)?;
            let raised_db = heard_db(Some(index));
            let change_db = |region: usize| raised_db[region].max(floor_db) - plain_db[region].max(floor_db);
            *changes_db = std::array::from_fn(|region| (10.0 * change_db(region)).round() / 10.0);
        }
        Ok(Self(changes_db))
    }

    /// For each Warp, a word such as "bright" or "-bass". The largest changes choose first, so that few words repeat.
    pub fn words(&self) -> [String; LATENTS] {
        let mut claims: Vec<_> =
            (0..LATENTS).flat_map(|warp| self.descriptors(warp).map(move |it| (warp, it))).collect();
        claims.sort_by(|(_, (_, one)), (_, (_, other))| other.total_cmp(one));
        let mut words: [String; LATENTS] = Default::default();
        for may_repeat in [false, true] {
            for (warp, (word, _)) in &claims {
                if words[*warp].is_empty() && (may_repeat || !words.contains(word)) {
                    words[*warp].clone_from(word);
                }
            }
        }
        words.map(|word| if word.is_empty() { "slight".into() } else { word })
    }

    /// To follow "At 2, it makes this pair".
    pub fn description(&self, warp: usize) -> String {
        let changes_db = self.0[warp];
        let mut regions: Vec<usize> =
            (0..REGIONS.len()).filter(|&at| changes_db[at].abs() >= LEAST_CHANGE_DB).collect();
        regions.sort_by(|&one, &other| changes_db[other].abs().total_cmp(&changes_db[one].abs()));
        let change = |&at: &usize| {
            let lower_hz = at.checked_sub(1).map_or(20.0, |below| REGIONS[below].1);
            format!("{:+.0} dB of {} ({lower_hz} to {} Hz)", changes_db[at], REGIONS[at].0, REGIONS[at].1)
        };
        let changes: Vec<String> = regions.iter().take(2).map(change).collect();
        match self.tilt_db(warp) {
            _ if changes.is_empty() => "hardly any different".into(),
            db if db > 1.0 => format!("brighter: {}", changes.join(", ")),
            db if db < -1.0 => format!("darker: {}", changes.join(", ")),
            _ => format!("differently coloured: {}", changes.join(", ")),
        }
    }

    /// How far the three highest regions rise over the three lowest.
    fn tilt_db(&self, warp: usize) -> f32 {
        let [low, high] =
            [&self.0[warp][..3], &self.0[warp][REGIONS.len() - 3..]].map(|it| it.iter().sum::<f32>() / 3.0);
        high - low
    }

    /// The words that would be true of a Warp, each with the size of its change.
    fn descriptors(&self, warp: usize) -> impl Iterator<Item = (String, f32)> {
        let tilt_db = self.tilt_db(warp);
        // A tilt that goes right across says more than any one region of it.
        let tilt = (if tilt_db > 0.0 { "bright" } else { "dark" }.to_owned(), 1.5 * tilt_db.abs());
        let of_region =
            |((name, _), db): (&(&str, f32), f32)| (format!("{}{name}", if db > 0.0 { '+' } else { '-' }), db.abs());
        let largest_db = self.0[warp].iter().fold(0.0, |largest, db| db.abs().max(largest));
        let all = REGIONS.iter().zip(self.0[warp]).map(of_region).chain([tilt]);
        all.filter(move |(_, db)| *db >= (LEAST_SHARE * largest_db).max(LEAST_CHANGE_DB))
    }
}

fn levels_db(sound: &Clip) -> [f32; REGIONS.len()] {
    let bin_hz = sound.sample_rate_hz as f32 / WINDOW_SAMPLES as f32;
    let mut powers = [0.0; REGIONS.len()];
    Spectrogram::new(WINDOW_SAMPLES, WINDOW_SAMPLES, WINDOW_SAMPLES / 2).for_each_frame(&sound.channels, |spectrum| {
        let mut first = 1;
        for (power, (_, upper_hz)) in powers.iter_mut().zip(REGIONS) {
            let end = spectrum.len().min((upper_hz / bin_hz) as usize + 1);
            *power += spectrum[first..end].iter().sum::<f32>();
            first = end;
        }
    });
    powers.map(power_to_db)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_warp_is_named_after_what_it_does_and_two_alike_get_two_words() {
        let mut changes_db = [[0.0; _]; LATENTS];
        changes_db[0] = [-2.0, -1.0, 0.0, 2.0, 4.0, 6.0, 8.0];
        changes_db[1] = [0.0, 0.0, 0.0, -6.0, 0.0, 0.0, 0.0];
        changes_db[2] = [0.0, 4.0, 0.0, -5.0, 0.0, 3.0, 0.0];
        let effects = WarpEffects(changes_db);
        assert_eq!(effects.words()[..4], ["bright", "-honk", "+body", "slight"]);
        assert_eq!(
            effects.description(0),
            "brighter: +8 dB of air (6400 to 20000 Hz), +6 dB of bite (3200 to 6400 Hz)"
        );
    }
}
