//! Tables in text files, as people and spreadsheets save them.

use std::path::Path;

use betwixt_clips::FileError;
use csv_core::ReadFieldResult;
use unicode_normalization::UnicodeNormalization;

use crate::text::{self, Guess, Text};

const MOST_BYTES: usize = 16 << 20;
/// Of equals the last wins. A space may be padding and a comma a decimal one, so they come first.
const SEPARATORS: [u8; 5] = *b" ,|;\t";
/// In each encoding.
const MOST_FILES_TRIED: usize = 3000;
const MOST_MARKS: usize = 4;
const MOST_LINES_IN_A_CELL: usize = 20;
/// A real table has passed its size before it has so many. Each takes far more memory than its text.
const MOST_LINES: usize = 2_000_000;
const MOST_LINE_BYTES: usize = 1 << 16;

pub struct Table {
    /// Those that hold something, each with its number.
    lines: Vec<(usize, String)>,
    guess: Option<Guess>,
}

pub struct Row {
    pub line: usize,
    /// Trimmed, and without the empty ones at the end.
    pub cells: Vec<String>,
}

impl Row {
    /// Empty beyond the last.
    pub fn cell(&self, at: usize) -> &str {
        self.cells.get(at).map_or("", String::as_str)
    }

    /// It starts with a #, and not with a spreadsheet's error such as #DIV/0!.
    pub fn is_a_comment(&self) -> bool {
        let word = self.cells[0].split([',', ';', '\t', ' ']).next().unwrap_or_default();
        word.starts_with('#') && !word.ends_with(['!', '?']) && word != "#N/A"
    }
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::read_naming_files(path, &|_| false)
    }

    /// If it is in a legacy encoding, that is the one in which most of its cells are files.
    pub fn read_naming_files(path: &Path, is_a_file: &dyn Fn(&str) -> bool) -> Result<Self, FileError> {
        Self::parse(&crate::read_at_most(path, MOST_BYTES)?, is_a_file).map_err(|problem| FileError::new(path, problem))
    }

    /// An error is worded to follow the file's name.
    pub fn parse(bytes: &[u8], is_a_file: &dyn Fn(&str) -> bool) -> Result<Self, &'static str> {
        let Text { letters, guess } = text::decode(bytes, |lines| {
            let table = Self::of_text(lines, None);
            let cells = SEPARATORS.into_iter().flat_map(|separator| table.split(separator)).flat_map(|row| row.cells);
            cells.filter(|cell| !cell.is_ascii()).take(MOST_FILES_TRIED).filter(|cell| is_a_file(cell)).count()
        });
        let is_binary = |letter: char| letter < ' ' && !"\t\n\r\x0c\x1a\x1b".contains(letter);
        if letters.trim_end_matches('\0').contains(is_binary) {
            Err("is not a text file; save it as CSV")
        } else if letters.starts_with("{\\rtf") {
            Err("is rich text; save it as plain text, or as CSV")
        } else if bytes.len() > MOST_BYTES {
            Err("is larger than 16 MB, the most that a table can be")
        } else if letters.split(['\n', '\r']).filter(|line| !line.is_empty()).nth(MOST_LINES).is_some() {
            Err("has more than 2 million lines, the most that a table can have")
        } else if letters.split(['\n', '\r']).any(|line| line.len() > MOST_LINE_BYTES) {
            Err("has a line of more than 64 kB, which is no row of a table")
        } else {
            Ok(Self::of_text(&letters, guess))
        }
    }

    fn of_text(text: &str, guess: Option<Guess>) -> Self {
        let text = text.replace("\r\n", "\n");
        let is_blank = |letter: char| matches!(letter, ' ' | '\0' | '\u{1a}' | '\u{feff}' | '\u{200b}');
        let mut rest = (1..).zip(text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank)));
        let mut lines = Vec::new();
        while let Some((number, line)) = rest.next() {
            let closes = |(_, next): (usize, &str)| next.matches('"').count() % 2 == 1;
            let further =
                opens_a_cell(line).then(|| rest.clone().take(MOST_LINES_IN_A_CELL).position(closes)).flatten();
            let further = rest.by_ref().take(further.map_or(0, |last| last + 1));
            let line = further.fold(line.to_owned(), |line, (_, next)| line + " " + next);
            if !is_decoration(&line) {
                lines.push((number, line));
            }
        }
        Self { lines, guess }
    }

    /// Of those that hold something.
    pub fn line_count(&self) -> usize {
        self.lines.len()
    }

    /// The name of the legacy encoding that `cell` was read in, if it may as well be in another.
    pub fn doubtful_encoding(&self, cell: &str) -> Option<&'static str> {
        self.guess.as_ref().filter(|guess| !guess.is_certain_of(cell)).map(|guess| guess.name)
    }

    /// Without the remarks that follow a row of numbers. A # before two numbers is part of a cell, as in "Cue #".
    pub fn without_remarks(&self) -> Self {
        self.map(|line| {
            let has_a_row =
                |before: &str| before.split(|it: char| !it.is_numeric()).filter(|it| !it.is_empty()).count() > 1;
            let mut marks = line.match_indices('#').map(|(at, _)| &line[..at]).take(MOST_MARKS);
            marks.find(|before| before.ends_with([' ', '\t']) && has_a_row(before)).unwrap_or(line).into()
        })
    }

    /// With full-width digits, no-break spaces and the like as their plain kin.
    pub(crate) fn with_plain_letters(&self) -> Self {
        self.map(|line| line.nfkc().map(|letter| if letter == '−' { '-' } else { letter }).collect())
    }

    fn map(&self, change: impl Fn(&str) -> String) -> Self {
        Self {
            lines: self.lines.iter().map(|(number, line)| (*number, change(line))).collect(),
            guess: self.guess.clone(),
        }
    }

    /// The separator is the one whose rows get the most `merit`. Rows with nothing in them are left out.
    pub fn rows(&self, merit: impl Fn(&[String]) -> usize) -> Vec<Row> {
        self.split(self.separator(merit)).collect()
    }

    pub(crate) fn separator(&self, merit: impl Fn(&[String]) -> usize) -> u8 {
        const LINES_TRIED: usize = 200;
        let has_only_comments = self.lines.iter().all(|(_, line)| line.starts_with('#'));
        let fitness = |separator: &u8| {
            let rows = self.split(*separator).filter(|row| has_only_comments || !row.is_a_comment()).take(LINES_TRIED);
            rows.map(|row| merit(&row.cells)).sum::<usize>()
        };
        SEPARATORS.into_iter().max_by_key(fitness).unwrap_or(b',')
    }

    pub(crate) fn split(&self, separator: u8) -> impl Iterator<Item = Row> {
        let mut reader = csv_core::ReaderBuilder::new().delimiter(separator).build();
        let row =
            move |(line, text): &(usize, String)| Row { line: *line, cells: cells_of(text, separator, &mut reader) };
        self.lines.iter().map(row).filter(|row| !row.cells.is_empty())
    }
}

/// The words of a column's name, in lower case. `timeMs` is two, and so is `file1`.
pub fn words_in(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for letter in name.nfkc() {
        if last.is_lowercase() && letter.is_uppercase() || last.is_numeric() != letter.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(letter);
        last = letter;
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Whether a column's name has one of these `words`, which are in lower case.
pub fn has_word(name: &str, words: &[&str]) -> bool {
    words_in(name).iter().any(|word| words.contains(&word.as_str()))
}

/// Whether it is what people and programs call a column that only numbers the rows. pandas and R give theirs no name.
pub fn names_an_index(name: &str) -> bool {
    let names = ["index", "idx", "i", "id", "n", "no", "nr", "num", "number", "row", "line", "point", "unnamed"];
    words_in(name).first().is_none_or(|word| names.contains(&word.as_str()))
}

/// Whether these count up from 0 or from 1.
pub fn is_counting<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let count = |cell: &str| cell.trim_end_matches('.').parse::<usize>().ok();
    let Some(first @ 0..=1) = cells.next().and_then(count) else { return false };
    (first + 1..).zip(cells).all(|(expected, cell)| count(cell) == Some(expected))
}

/// Whether it ends inside a quoted cell, as where a spreadsheet's cell has more than one line.
fn opens_a_cell(line: &str) -> bool {
    let is_at_a_start =
        |(before, _): (&str, &str)| before.bytes().last().is_none_or(|last| SEPARATORS[1..].contains(&last));
    !line.starts_with('#') && line.matches('"').count() % 2 == 1 && line.rsplit_once('"').is_some_and(is_at_a_start)
}

/// Excel's note of the separator, Markdown's fences, and rules under a header. An empty line is one too.
fn is_decoration(line: &str) -> bool {
    line.trim_start_matches('"').starts_with("sep=")
        || line.starts_with("```")
        || line.chars().all(|letter| "-=_+:| \t".contains(letter))
}

fn cells_of(line: &str, separator: u8, reader: &mut csv_core::Reader) -> Vec<String> {
    let mut cells = Vec::new();
    // A quote counts only at the very start of a cell.
    let mark = char::from(separator);
    let line = if line.contains('"') { &line.replace(&format!("{mark} \""), &format!("{mark}\"")) } else { line };
    let mut rest = line.as_bytes();
    let mut cell = vec![0; line.len() + 1];
    let mut filled = 0;
    reader.reset();
    loop {
        let (outcome, read, written) = reader.read_field(rest, &mut cell[filled..]);
        rest = &rest[read..];
        filled += written;
        match outcome {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { .. } => {
                let text = String::from_utf8_lossy(&cell[..std::mem::take(&mut filled)]);
                cells.push(text.trim().trim_matches('"').trim().to_owned());
            }
            ReadFieldResult::OutputFull | ReadFieldResult::End => break,
        }
    }
    cells.retain(|cell| separator != b' ' || !cell.is_empty());
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}
