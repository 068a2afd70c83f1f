//! Pairs the onsets of two rhythmic sounds, so that each pair can be one hit.

use betwixt_perception::Onset;

use crate::track::Track;

/// With fewer onsets, a sound is taken for a note.
const FEWEST_ONSETS: usize = 4;
/// The strongest are kept. It bounds the work of finding one's place in a timeline.
const MOST_ONSETS: usize = 512;
/// How far apart two onsets may be, in mean gaps between those of the sparser sound.
const REACH_GAPS: f64 = 0.7;

/// Each pair's samples, in order, and then where the two end. The shorter sound loops about as often as it fits
/// into the longer, and the rest of the difference is taken for one of tempo. `None` unless both have a rhythm.
pub fn pair_hits(tracks: [&Track; 2]) -> Option<Vec<[f64; 2]>> {
    let longest = tracks[0].len().max(tracks[1].len()) as f64;
    let [a, b] = tracks.map(|track| {
        let once = &track.onsets;
        let length = track.len() as f64;
        let passes = (longest / length).round();
        let pass = |pass: usize| once.iter().map(move |&it| Onset { sample: it.sample + pass as f64 * length, ..it });
        (once.len() >= FEWEST_ONSETS)
            .then(|| (strongest((0..passes as usize).flat_map(pass).collect()), passes * length))
    });
    let (of_a, length_a) = a?;
    let (of_b, length_b) = b?;
    let reach = REACH_GAPS / of_a.len().min(of_b.len()) as f64;
    let worth = |a: &Onset, b: &Onset| {
        let apart = (a.sample / length_a - b.sample / length_b) / reach;
        (1.0 - apart.abs()) as f32 * (a.strength * b.strength).powf(0.25)
    };

    // The greatest worth of pairs in order, from each two onsets on.
    let mut best = vec![vec![0.0_f32; of_b.len() + 1]; of_a.len() + 1];
    for (in_a, a) in of_a.iter().enumerate().rev() {
        for (in_b, b) in of_b.iter().enumerate().rev() {
            best[in_a][in_b] =
                (worth(a, b) + best[in_a + 1][in_b + 1]).max(best[in_a + 1][in_b]).max(best[in_a][in_b + 1]);
        }
    }
    let mut hits = Vec::new();
    let mut in_a = 0;
    let mut in_b = 0;
    while best[in_a][in_b] > 0.0 {
        let [skips_a, skips_b] = [best[in_a + 1][in_b], best[in_a][in_b + 1]].map(|rest| rest == best[in_a][in_b]);
        if !skips_a && !skips_b {
            hits.push([of_a[in_a].sample, of_b[in_b].sample]);
        }
        in_a += usize::from(skips_a || !skips_b);
        in_b += usize::from(!skips_a);
    }
    (!hits.is_empty()).then(|| [hits, vec![[length_a, length_b]]].concat())
}

fn strongest(mut onsets: Vec<Onset>) -> Vec<Onset> {
    onsets.sort_by(|one, other| other.strength.total_cmp(&one.strength));
    onsets.truncate(MOST_ONSETS);
    onsets.sort_by(|one, other| one.sample.total_cmp(&other.sample));
    onsets
}
