//! Tables in text files, as people and spreadsheets save them.

use std::path::Path;

use betwixt_clips::FileError;
use csv_core::ReadFieldResult;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MOST_BYTES: usize = 16 << 20;

/// The lines that hold something, each with its number.
pub struct Table(Vec<(usize, String)>);

pub struct Row {
    pub line: usize,
    /// Trimmed, and without the empty ones at the end.
    pub cells: Vec<String>,
}

impl Row {
    /// It starts with a #, and not with a spreadsheet's error such as #DIV/0!.
    pub fn is_a_comment(&self) -> bool {
        let word = self.cells[0].split([',', ';', '\t', ' ']).next().unwrap_or_default();
        word.starts_with('#') && !word.ends_with(['!', '?']) && word != "#N/A"
    }
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(&crate::read_at_most(path, MOST_BYTES)?).map_err(|problem| FileError::new(path, problem))
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, &'static str> {
        let text = encoding_of(bytes).decode(bytes).0.replace("\r\n", "\n");
        if text.trim_end_matches('\0').contains('\0') {
            return Err("is not a text file; save it as CSV");
        } else if bytes.len() > MOST_BYTES {
            return Err("is larger than 16 MB, the most that a table can be");
        }
        let is_blank = |letter: char| matches!(letter, ' ' | '\0' | '\u{1a}' | '\u{feff}');
        let lines = (1..).zip(text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank)));
        let has_content = |line: &str| !line.trim_start_matches('"').starts_with("sep=");
        Ok(Self(lines.filter(|(_, line)| has_content(line)).map(|(number, line)| (number, line.into())).collect()))
    }

    /// Without the remarks that follow a row, for a table in which no cell can hold a #.
    pub fn without_remarks(&self) -> Self {
        let row_of = |line: &str| line.split(" #").flat_map(|part| part.split("\t#")).take(1).collect();
        Self(self.0.iter().map(|(number, line)| (*number, row_of(line))).collect())
    }

    /// The separator is the one whose rows get the most `merit`. Rows with nothing in them are left out.
    pub fn rows(&self, merit: impl Fn(&[String]) -> usize) -> Vec<Row> {
        const LINES_TRIED: usize = 200;
        let split = |separator: u8| {
            let mut reader = csv_core::ReaderBuilder::new().delimiter(separator).build();
            let rows = self
                .0
                .iter()
                .map(move |(line, text)| Row { line: *line, cells: cells_of(text, separator, &mut reader) });
            rows.filter(|row| !row.cells.is_empty())
        };
        // Of equals the last wins. A space may be padding and a comma a decimal one, so they come first.
        let fitness = |separator: &u8| {
            split(*separator)
                .filter(|row| !row.is_a_comment())
                .take(LINES_TRIED)
                .map(|row| merit(&row.cells))
                .sum::<usize>()
        };
        let separator = [b' ', b',', b'|', b';', b'\t'].into_iter().max_by_key(fitness).unwrap_or(b',');
        split(separator).collect()
    }
}

/// A byte-order mark overrules this.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

fn cells_of(line: &str, separator: u8, reader: &mut csv_core::Reader) -> Vec<String> {
    let mut cells = Vec::new();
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
