//! Which of a list's columns hold A, B and the name of the output.

use betwixt_offline::{Row, has_word, is_counting, names_an_index, words_in};

/// For A and for B: a letter, a digit, and other words.
const ROLES: [(&str, &str, &[&str]); 2] = [
    ("a", "1", &["from", "first", "source", "src", "input", "main"]),
    ("b", "2", &["to", "second", "target", "sidechain"]),
];
/// These can stand beside any of those, also with no space, and say nothing themselves.
const FILLERS: [&str; 12] =
    ["sound", "file", "name", "path", "audio", "clip", "track", "sample", "wav", "side", "source", "input"];
const REMARKS: [&str; 8] = ["note", "notes", "comment", "comments", "remark", "remarks", "description", "status"];

const NAME_THEM: &str = "say which is which in a header, as A, B and name";

pub struct Columns {
    pub sounds: [usize; 2],
    pub name: Option<usize>,
    /// Nothing belongs beyond so many.
    pub count: usize,
}

/// Whether it has names for both A and B, or the very letter for one. A title such as "Episode 1" has neither.
pub fn is_a_header(cells: &[String]) -> bool {
    let is_a_letter = |name: &String| ROLES.iter().any(|(letter, ..)| words_in(name) == [*letter]);
    cells.len() > 1 && (sounds_named(cells, &|_| true).iter().all(Option::is_some) || cells.iter().any(is_a_letter))
}

/// The columns of A and B, among those that are `eligible`.
fn sounds_named(header: &[String], eligible: &dyn Fn(usize) -> bool) -> [Option<usize>; 2] {
    let mut found = [None; 2];
    for (rank, side) in (0..2).flat_map(|rank| [(rank, 0), (rank, 1)]) {
        let is_free = |at: usize| !found.contains(&Some(at)) && eligible(at);
        let column = (0..header.len()).find(|&at| is_free(at) && rank_as_a_sound(&header[at], side) == Some(rank));
        found[side] = found[side].or(column);
    }
    found
}

/// 0 for a name with that side's letter or digit, and 1 for one with another word for it.
fn rank_as_a_sound(name: &str, side: usize) -> Option<usize> {
    let (letter, digit, others) = ROLES[side];
    let words = words_in(name);
    let joined = words.concat();
    let is_only = |word: &str| {
        let is_filler = |text: &str| FILLERS.iter().fold(text.to_owned(), |text, it| text.replace(it, "")).is_empty();
        joined.match_indices(word).any(|(at, _)| is_filler(&joined[..at]) && is_filler(&joined[at + word.len()..]))
    };
    let ends_in_it = words.len() == 2 && words[1] == letter
        || words.len() > 1 && name.starts_with(&format!("{} (", letter.to_uppercase()));
    // Bare digits are what pandas calls columns that have no names.
    if is_only(letter) || ends_in_it || is_only(digit) && joined != digit {
        Some(0)
    } else {
        others.iter().any(|word| is_only(word)).then_some(1)
    }
}

/// The lower, the likelier. `None` for a name that says nothing of an output.
fn rank_as_the_name(name: &str) -> Option<usize> {
    let words = words_in(name);
    let has = |starts: &[&str]| words.iter().any(|word| starts.iter().any(|start| word.starts_with(start)));
    let is_bare = ["name", "filename", "title"].contains(&words.concat().as_str());
    [has(&["out", "result"]) && !has(&["folder", "dir", "format"]), is_bare, has(&["name"])].iter().position(|&it| it)
}

impl Columns {
    /// What `header` leaves open is settled by where the sounds stand. An error is worded to follow the list's name.
    pub fn new(header: &[String], rows: &[Row], is_a_sound: &dyn Fn(&str) -> bool) -> Result<Self, String> {
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let is_filled = |at: &usize| rows.iter().any(|row| !row.cell(*at).is_empty());
        let has_sounds = |at: &usize| rows.iter().any(|row| is_a_sound(row.cell(*at)));
        let first = (0..width).find(is_filled).unwrap_or(0);
        let is_counted = is_counting(rows.iter().map(|row| row.cell(first))) && !has_sounds(&first);
        let mut header = header.to_vec();
        // R leaves out the name of its index, and the separator after that.
        if is_counted && header.len() + 1 == width && header.first().is_some_and(|name| !names_an_index(name)) {
            header.insert(0, String::new());
        }
        let says = |at: usize, words: &[&str]| header.get(at).is_some_and(|name| has_word(name, words));
        let is_a_value =
            |at: usize| rows[0].cell(at).trim_end_matches('%').replace(',', ".").trim().parse::<f32>().is_ok();
        if let Some(at) = (0..width).find(|&at| says(at, &["morph"]) && !says(at, &["name"]) && is_a_value(at)) {
            return Err(format!("has a column \"{}\", but all pairs get the same Morph, from --morph", header[at]));
        }
        let [a, b] = sounds_named(&header, &|at| has_sounds(&at));
        // A column of sounds that is called "File name" is not the output's.
        let is_spare = |at: usize| {
            ![a, b].contains(&Some(at)) && (0..width).filter(|other| *other != at && has_sounds(other)).count() != 1
        };
        let ranked = (0..header.len()).filter_map(|at| Some((rank_as_the_name(&header[at])?, at)));
        let name = ranked.filter(|&(_, at)| is_spare(at)).min().map(|(_, at)| at);
        let is_an_index =
            |at: usize| at == first && (is_counted || header.get(at).is_some_and(|name| names_an_index(name)));
        let is_free = |&at: &usize| {
            ![a, b, name].contains(&Some(at)) && (has_sounds(&at) || !is_an_index(at) && !says(at, &REMARKS))
        };
        let mut free: Vec<usize> = (0..width).filter(is_filled).filter(is_free).collect();
        let mut sounds = [0; 2];
        for (sound, named) in sounds.iter_mut().zip([a, b]) {
            let next = free.iter().position(has_sounds).or((!free.is_empty()).then_some(0));
            *sound = named.or_else(|| next.map(|next| free.remove(next))).ok_or("needs two files in each row")?;
        }
        if name.is_none() && free.len() > 1 && header.len() < width {
            return Err(format!("has more than three columns; {NAME_THEM}"));
        }
        let name = name.or(free.first().copied());
        // Columns that are out of their usual order may be so in more ways than one.
        if [a, b] == [None; 2] && name.is_some_and(|name| name < sounds[1]) {
            return Err(format!("has its names before its sounds; {NAME_THEM}"));
        }
        let count = if header.len() > 2 { header.len() } else { width };
        Ok(Self { sounds, name, count })
    }
}
