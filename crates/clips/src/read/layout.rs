//! Where a file's channels are meant to sound, and the mix-down of more than two.

use std::f32::consts::FRAC_1_SQRT_2;

/// The speakers of a WAV's channel mask, from its lowest bit. Those that are mixed down alike have one name.
const SPEAKERS_OF_A_MASK: &str = "L R C LFE Ls Rs L R Cs Ls Rs Cs Ls Cs Rs Ls Cs Rs";

/// Each channel's gain to the left and to the right.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout(Vec<[f32; 2]>);

impl Layout {
    /// From the speakers' names, with spaces between them. The gains are those of ITU-R BS.775.
    pub fn named(names: &str) -> Self {
        let gains = |name: &str| match name {
            "L" => [1.0, 0.0],
            "R" => [0.0, 1.0],
            "Ls" => [FRAC_1_SQRT_2, 0.0],
            "Rs" => [0.0, FRAC_1_SQRT_2],
            "Cs" => [0.5; 2],
            "LFE" => [0.0; 2],
            _ => [FRAC_1_SQRT_2; 2],
        };
        Self(names.split(' ').map(gains).collect())
    }

    /// `None` if it names no speaker.
    pub fn of_mask(mask: u64) -> Option<Self> {
        let all = Self::named(SPEAKERS_OF_A_MASK).0.into_iter().enumerate();
        let gains: Vec<_> = all.filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, gains)| gains).collect();
        (!gains.is_empty()).then_some(Self(gains))
    }

    /// The speakers of a mask's bits, in this order. A channel with no bit lies in the centre.
    pub fn of_bits(bits: impl IntoIterator<Item = Option<usize>>) -> Self {
        let all = Self::named(SPEAKERS_OF_A_MASK).0;
        Self(
            bits.into_iter().map(|bit| bit.and_then(|bit| all.get(bit)).map_or([FRAC_1_SQRT_2; 2], |it| *it)).collect(),
        )
    }

    /// For a file that states none: the order of WAV and FLAC. The channel that would be bass effects is kept, for it may as
    /// well be a microphone of a field recorder.
    pub fn usual(channels: usize) -> Option<Self> {
        let names = ["L R C", "L R Ls Rs", "L R C Ls Rs", "L R C C Ls Rs", "L R C C Cs Ls Rs", "L R C C Ls Rs Ls Rs"];
        names.get(channels.checked_sub(3)?).map(|names| Self::named(names))
    }

    /// As Vorbis and Opus order their channels.
    pub fn of_vorbis(channels: usize) -> Option<Self> {
        let names =
            ["L C R", "L R Ls Rs", "L C R Ls Rs", "L C R Ls Rs LFE", "L C R Ls Rs Cs LFE", "L C R Ls Rs Ls Rs LFE"];
        names.get(channels.checked_sub(3)?).map(|names| Self::named(names))
    }

    /// To stereo. Channels that it has no speaker for lie in the centre.
    pub fn mix_down(&self, planes: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let gains = self.0.iter().chain(std::iter::repeat(&[FRAC_1_SQRT_2; 2]));
        (0..2).map(|side| weighted_sum(planes, gains.clone().map(|gains| gains[side]))).collect()
    }
}

/// For channels whose places are not known.
pub fn mean(planes: &[Vec<f32>]) -> Vec<f32> {
    weighted_sum(planes, std::iter::repeat(1.0 / planes.len() as f32))
}

fn weighted_sum(planes: &[Vec<f32>], gains: impl Iterator<Item = f32>) -> Vec<f32> {
    let mut sums = vec![0.0_f32; planes[0].len()];
    for (plane, gain) in planes.iter().zip(gains) {
        // Samples near the largest float would add up to infinity.
        sums.iter_mut().zip(plane).for_each(|(sum, sample)| *sum = (*sum + gain * sample).clamp(f32::MIN, f32::MAX));
    }
    sums
}
