//! Which of a list's columns hold A, B and the name of the output.

use betwixt_offline::{Row, is_counting, names_an_index, words_in};

/// For A, B and the name. One of the first words settles it, and the second count only where none of those does.
const WORDS: [[&[&str]; 2]; 3] = [
    [&["a", "1"], &["from", "first", "source", "src", "input", "main"]],
    [&["b", "2"], &["to", "second", "target", "sidechain"]],
    [&["out", "output", "result"], &["name", "title"]],
];
const REMARKS: [&str; 8] = ["note", "notes", "comment", "comments", "remark", "remarks", "description", "status"];

const NAME_THEM: &str = "say which is which in a header, as A, B and name";

pub struct Columns {
    pub sounds: [usize; 2],
    pub name: Option<usize>,
    /// Nothing belongs beyond so many.
    pub count: usize,
}

pub fn cell(row: &Row, at: usize) -> &str {
    row.cells.get(at).map_or("", String::as_str)
}

/// Whether a header has a name for A or for B.
pub fn names_a_sound(header: &[String]) -> bool {
    let is_short = |name: &String| words_in(name).len() <= 3;
    header.len() > 1 && header.iter().all(is_short) && named(header)[..2].iter().any(Option::is_some)
}

/// The columns of A, B and the name.
fn named(header: &[String]) -> [Option<usize>; 3] {
    let mut found = [None; 3];
    for (rank, role) in [0, 1].into_iter().flat_map(|rank| [2, 0, 1].map(|role| (rank, role))) {
        let says = |at: &usize| words_in(&header[*at]).iter().any(|word| WORDS[role][rank].contains(&word.as_str()));
        let is_free = |at: &usize| !found.contains(&Some(*at)) && !names_an_index(&header[*at]);
        let column = (0..header.len()).filter(is_free).find(says);
        found[role] = found[role].or(column);
    }
    found
}

impl Columns {
    /// What `header` leaves open is settled by where the sounds stand. An error is worded to follow the list's name.
    pub fn new(header: &[String], rows: &[Row], is_a_sound: &dyn Fn(&str) -> bool) -> Result<Self, String> {
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let is_filled = |at: &usize| rows.iter().any(|row| !cell(row, *at).is_empty());
        let has_sounds = |at: &usize| rows.iter().any(|row| is_a_sound(cell(row, *at)));
        let first = (0..width).find(is_filled).unwrap_or(0);
        let is_counted = is_counting(rows.iter().map(|row| cell(row, first))) && !has_sounds(&first);
        let mut header = header.to_vec();
        // R leaves out the name of its index, and the separator after that.
        if is_counted && header.len() + 1 == width && header.first().is_some_and(|name| !names_an_index(name)) {
            header.insert(0, String::new());
        }
        let says = |at: usize, words: &[&str]| {
            header.get(at).is_some_and(|name| words_in(name).iter().any(|word| words.contains(&word.as_str())))
        };
        if let Some(name) = header.iter().find(|name| words_in(name) == ["morph"]) {
            return Err(format!("has a column \"{name}\", but all pairs get the same Morph, from --morph"));
        }
        let [a, b, name] = named(&header);
        let [a, b] = [a, b].map(|at| at.filter(|at| has_sounds(at) || !(0..width).any(|other| has_sounds(&other))));
        // A column of sounds that is called "File name" is not the output's.
        let name = name.filter(|&at| (0..width).filter(has_sounds).filter(|&other| other != at).count() != 1);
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
