//! Where a sweep's header stands among its titles and comments, and what it calls the columns.

use crate::sweep_cells::numbers_in;
use crate::table::{Row, has_word, words_in};

const TIME: &[&str] = &["time", "times", "zeit", "temps", "tiempo", "tijd", "czas", "время", "时间", "時間", "시간"];
const TIME_UNITS: &[&str] = &["t", "s", "sec", "secs", "second", "seconds", "sek", "sekunden", "ms", "milliseconds"];
const COUNTS: &[&str] = &["index", "idx", "no", "n", "nr", "id", "step"];
/// Starts of words, the likeliest first.
const LIKELY_MORPH: [&str; 7] = ["value", "wert", "valeur", "amount", "mix", "position", "label"];
const OTHER_TIMES: &[&str] = &["sample", "frame", "beat", "bar", "tick"];
const UNITS: &[&str] = &["min", "minutes", "percent", "unit", "units", "0", "1"];
const TOTALS: &[&str] = &["total", "totals", "sum", "average", "mean"];
/// A header is looked for in so many rows.
const MOST_TITLES: usize = 100;
const NO_ROWS: &str = "has no rows of a time and a Morph value";

/// The names of the columns. There are none where a table has no header.
#[derive(Default)]
pub struct Header(pub Vec<String>);

/// There is one row at least.
pub fn header_and_rows(all: impl Iterator<Item = Row>) -> Result<(Header, Vec<Row>), String> {
    // A backslash starts the line on which Audacity keeps a label's frequencies.
    let mut rows: Vec<Row> = all.filter(|row| row.cells[0] != "\\").collect();
    // pandas numbers the columns that have no names.
    if rows.len() > 1 && rows[0].cells == ["", "0", "1"] && !rows[1].cells[0].is_empty() {
        rows[0].cells = ["", "time", "morph"].map(String::from).into();
    }
    let is_data = |row: &Row| !row.is_a_comment() && numbers_in(&row.cells) > 0;
    // What stands above a header can hold a number, such as a date. Without a header, that is a row that has gone wrong.
    let is_all_numbers = |row: &Row| {
        let filled = row.cells.iter().filter(|cell| !cell.is_empty()).count();
        is_data(row) && filled > 1 && filled == numbers_in(&row.cells)
    };
    let mut titles = rows.iter().take(MOST_TITLES).take_while(|row| !is_all_numbers(row));
    let top = titles.position(|row| numbers_in(&row.cells) == 0 && Header::of(&row.cells).names_both()).unwrap_or(0);
    let first = top + rows[top..].iter().position(is_data).ok_or(NO_ROWS)?;
    let titles: Vec<Row> = rows.drain(..first).collect();
    let header = Header::among(&titles[first.saturating_sub(MOST_TITLES)..], rows[0].cells.len());
    rows.retain(|row| !row.is_a_comment() && titles.last().is_none_or(|header| header.cells != row.cells));
    let is_a_total = |row: &Row| {
        numbers_in(&row.cells) < numbers_in(&rows[0].cells) && row.cells.iter().any(|cell| has_word(cell, TOTALS))
    };
    if rows.last().is_some_and(is_a_total) {
        rows.pop();
    }
    if rows.is_empty() { Err(NO_ROWS.into()) } else { Ok((header, rows)) }
}

impl Header {
    /// The last title that names both columns, or else the last that could be a header at all.
    fn among(titles: &[Row], width: usize) -> Self {
        let mut headers = Vec::<Self>::new();
        for row in titles {
            match headers.last().and_then(|names| names.with_units(&row.cells)) {
                Some(with_units) if !row.is_a_comment() => headers.push(with_units),
                _ if row.is_a_comment() => headers.extend(Self::of_comment(&row.cells, width)),
                _ => headers.extend(Some(Self::of(&row.cells)).filter(|header| !header.0.is_empty())),
            }
        }
        let chosen = headers.iter().rposition(Self::names_both).or(headers.len().checked_sub(1));
        chosen.map(|at| headers.swap_remove(at)).unwrap_or_default()
    }

    /// Where spaces separate the cells, a unit in brackets or after "in" still belongs to the name before it.
    fn of(cells: &[String]) -> Self {
        let mut names = Vec::<String>::new();
        for cell in cells {
            let goes_on = |name: &String| {
                cell.starts_with(['(', '[']) && !name.ends_with([')', ']']) || cell == "in" || name.ends_with(" in")
            };
            match names.last_mut().filter(|name| goes_on(name)) {
                Some(name) => *name = format!("{name} {cell}"),
                None => names.push(cell.clone()),
            }
        }
        // A title is one cell, and names no columns.
        Self(if names.len() > 1 { names } else { Vec::new() })
    }

    /// NumPy and gnuplot write the header as a comment, with any separator. A # can also be the name of an index.
    fn of_comment(cells: &[String], width: usize) -> Option<Self> {
        let words: Vec<String> = cells[0][1..].split_whitespace().map(String::from).collect();
        let of_words = Some(Self::of(&words)).filter(|header| cells.len() == 1 && header.names_both());
        let readings = [Self::of(&cells[usize::from(cells[0] == "#")..]), Self::of(cells)];
        readings.into_iter().chain(of_words).find(|header| header.0.len() == width && numbers_in(&header.0) == 0)
    }

    /// `None` unless the `row` under it holds only units.
    fn with_units(&self, row: &[String]) -> Option<Self> {
        let is_a_unit = |word: &String| {
            has_word(word, TIME_UNITS) || has_word(word, UNITS) || OTHER_TIMES.iter().any(|it| word.starts_with(it))
        };
        let name = |(at, name): (usize, &String)| format!("{name} {}", row.get(at).map_or("", String::as_str));
        let are_units = row.iter().flat_map(|cell| words_in(cell)).all(|word| is_a_unit(&word));
        are_units.then(|| Self(self.0.iter().enumerate().map(name).collect()))
    }

    pub fn names_a_column(&self) -> bool {
        self.time().or(self.morph()).is_some()
    }

    fn names_both(&self) -> bool {
        let all: Vec<usize> = (0..self.0.len()).collect();
        self.time().is_some() && self.morph().or(self.likely_morph(&all)).is_some()
    }

    /// Each row has a start and an end.
    pub fn names_spans(&self) -> bool {
        self.0.len() > 2 && self.says(0, &["start", "begin"]) && self.says(1, &["end", "stop"])
    }

    /// Whether a word of a column's name has one of these `starts`.
    pub fn says(&self, at: usize, starts: &[&str]) -> bool {
        let words = self.0.get(at).map(|name| words_in(name)).unwrap_or_default();
        words.iter().any(|word| starts.iter().any(|start| word.starts_with(start)))
    }

    /// In samples or beats, which a table cannot turn into seconds.
    pub fn counts_otherwise(&self, at: usize) -> bool {
        self.says(at, OTHER_TIMES) && !self.says(at, &["sec"])
    }

    /// A name that is the word comes before one that only starts with it, and before one that counts something.
    pub fn time(&self) -> Option<usize> {
        let rank = |at: usize| {
            let is_the_word =
                has_word(&self.0[at], TIME) || has_word(&self.0[at], TIME_UNITS) && !self.says(at, &["morph"]);
            let counts = has_word(&self.0[at], COUNTS) || self.counts_otherwise(at);
            (self.says(at, TIME) || is_the_word && !counts).then_some((counts, !is_the_word, at))
        };
        (0..self.0.len()).filter_map(rank).min().map(|(.., at)| at)
    }

    pub fn morph(&self) -> Option<usize> {
        let time = self.time();
        (0..self.0.len()).find(|&at| self.says(at, &["morph"]) && Some(at) != time)
    }

    /// Among the `free` columns.
    pub fn likely_morph(&self, free: &[usize]) -> Option<usize> {
        let time = self.time();
        LIKELY_MORPH
            .into_iter()
            .find_map(|name| free.iter().copied().find(|&at| self.says(at, &[name]) && Some(at) != time))
    }
}
