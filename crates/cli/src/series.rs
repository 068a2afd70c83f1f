//! A series of steps as files in a folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use betwixt_clips::{AUDIO_EXTENSIONS, has_extension};

/// In the order of the numbers in their names, so that 2 comes before 10, and 0.25 before 0.5.
pub fn sounds_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("{} cannot be read", folder.display()))?;
    let mut names: Vec<_> = entries.map(|entry| entry.map(|entry| entry.file_name())).collect::<Result<_, _>>()?;
    names.retain(|name| !name.as_encoded_bytes().starts_with(b".") && has_extension(name.as_ref(), AUDIO_EXTENSIONS));
    names.sort_by_cached_key(|name| (numbers_in(name.as_ref()), name.clone()));
    Ok(names.into_iter().map(|name| folder.join(name)).collect())
}

/// Whether a render of steps could have written it.
pub fn is_a_step(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| stem.as_encoded_bytes().iter().all(u8::is_ascii_digit))
}

/// As bits, which are in the order of the numbers, for none is negative.
fn numbers_in(name: &Path) -> Vec<u64> {
    let stem = name.file_stem().unwrap_or_default().to_string_lossy();
    let runs = stem.split(|letter: char| !letter.is_ascii_digit() && letter != '.').map(|run| run.trim_matches('.'));
    let numbers = runs.flat_map(|run| run.split(move |letter| letter == '.' && run.matches('.').count() > 1));
    numbers.filter_map(|number| number.parse().ok().map(f64::to_bits)).collect()
}

/// Without the start and the end that all of them share, and `most` letters long at most.
pub fn shortened(names: &[String], most: usize) -> Vec<String> {
    let names: Vec<Vec<char>> = names.iter().map(|name| name.chars().collect()).collect();
    let shortest = names.iter().map(Vec::len).min().unwrap_or(0);
    let is_shared =
        |letter_of: &dyn Fn(&[char]) -> char| names.iter().all(|name| letter_of(name) == letter_of(&names[0]));
    let are_long = names.iter().any(|name| name.len() > most);
    let mut start = (0..shortest).take_while(|&at| are_long && is_shared(&|name| name[at])).count();
    let mut end = (1..=shortest - start).take_while(|&at| are_long && is_shared(&|name| name[name.len() - at])).count();
    // Numbers and words stay whole.
    start -= names[0][..start].iter().rev().take_while(|letter| letter.is_alphanumeric()).count();
    end -= names[0][names[0].len() - end..].iter().take_while(|letter| letter.is_alphanumeric()).count();
    let shorten = |name: &Vec<char>| match &name[start..name.len() - end] {
        own if own.len() > most => {
            own[..most / 2].iter().chain(&['…']).chain(&own[own.len() + 1 - most.div_ceil(2)..]).collect()
        }
        own => own.iter().collect(),
    };
    names.iter().map(shorten).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_ordered_by_their_numbers_whatever_else_they_hold() {
        for names in [
            ["00_A.wav", "01_hybrid.wav", "02_hybrid.wav", "03_B.wav"],
            ["step.1.wav", "step.2.wav", "step.10.wav", "step.11.wav"],
            ["m_0_v2.wav", "m_5_v2.wav", "m_10_v2.wav", "m_100_v2.wav"],
            ["at0.wav", "at0.25.wav", "at0.5.wav", "at1.0.wav"],
            ["v1.0.1.wav", "v1.0.2.wav", "v1.0.10.wav", "v1.1.0.wav"],
        ] {
            assert!(names.map(|name| numbers_in(name.as_ref())).is_sorted_by(|one, next| one < next), "{names:?}");
        }
    }

    #[test]
    fn long_names_keep_what_tells_them_apart() {
        let short = |names: [&str; 2]| shortened(&names.map(String::from), 9);
        assert_eq!(short(["00.wav", "01.wav"]), ["00.wav", "01.wav"]);
        assert_eq!(short(["Flute_to_Violin_10.wav", "Flute_to_Violin_11.wav"]), ["10", "11"]);
        assert_eq!(short(["abcdefghijklm.wav", "z.wav"]), ["abcd…jklm", "z"]);
        assert_eq!(short(["the same name.wav"; 2]), ["wav"; 2]);
    }
}
