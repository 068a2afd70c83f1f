//! A drawn course of Morph: rows of a time and a value, with straight lines between them.

use std::path::Path;

use betwixt_clips::FileError;
use betwixt_engines::Position;

use crate::{Row, Table};

/// Seconds and Morph, in order of time. There is at least one.
#[derive(Debug, PartialEq)]
pub struct Breakpoints(Vec<(f64, f32)>);

/// Which cells hold what, and in which units.
struct Columns {
    time: usize,
    morph: usize,
    /// How many a header names.
    count: usize,
    seconds_per_unit: f64,
    is_percent: bool,
}

impl Breakpoints {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::of(&Table::read(path)?).map_err(|problem| FileError::new(path, problem))
    }

    pub fn last_seconds(&self) -> f64 {
        self.0.last().map_or(0.0, |point| point.0)
    }

    /// Level before the first row and after the last. Two rows at one time are a jump.
    pub fn at(&self, seconds: f64) -> Position {
        let (before, after) = self.0.split_at(self.0.partition_point(|&(time, _)| time <= seconds));
        Position(match (before.last(), after.first()) {
            (Some(&(start, from)), Some(&(end, to))) => from + (to - from) * ((seconds - start) / (end - start)) as f32,
            (one, other) => one.or(other).map_or(0.0, |point| point.1),
        })
    }

    fn of(table: &Table) -> Result<Self, String> {
        let rows = table.without_remarks().rows(|cells| match cells.iter().filter(|cell| is_a_number(cell)).count() {
            0 | 1 => 0,
            numbers => 1 + usize::from(numbers == cells.len()),
        });
        let (comments, rows): (Vec<_>, Vec<_>) = rows.into_iter().partition(Row::is_a_comment);
        let first = rows.iter().position(|row| row.cells.iter().any(|cell| is_a_number(cell)));
        let (titles, rows) = rows.split_at(first.ok_or("has no rows of a time and a Morph value")?);
        // NumPy and gnuplot write the header as a comment.
        let commented = comments.iter().rfind(|row| row.line < rows[0].line).map(names_in);
        let commented = commented.filter(|names| names.len() == rows[0].cells.len());
        let header = titles.last().map(names_in).or(commented).unwrap_or_default();
        let columns = Columns::new(&header, &rows[0].cells)?;
        let mut points = Vec::<(f64, f32)>::new();
        for Row { line, cells } in rows {
            let point = columns.point(cells).map_err(|problem| format!("has {problem} (line {line})"))?;
            if points.last().is_some_and(|last| last.0 > point.0) {
                return Err(format!("goes back in time, to {} (line {line})", cells[columns.time]));
            }
            points.push(point);
        }
        let uses = |mark| {
            rows.iter().find(|row| [columns.time, columns.morph].iter().any(|&at| is_grouped(&row.cells[at], mark)))
        };
        let has_decimal = |mark| {
            let mut cells = rows.iter().flat_map(|row| [&row.cells[columns.time], &row.cells[columns.morph]]);
            cells.any(|cell| cell.rfind(['.', ',']).is_some_and(|at| cell[at..].starts_with(mark)))
        };
        match uses('.').filter(|_| has_decimal(',')).or(uses(',').filter(|_| has_decimal('.'))) {
            Some(Row { line, .. }) => {
                Err(format!("has a mark that may stand for thousands (line {line}); leave those out"))
            }
            None => Ok(Self(points)),
        }
    }
}

/// Where spaces separate the cells, a unit in brackets still belongs to the name before it.
fn names_in(header: &Row) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for cell in header.cells.iter().filter(|cell| *cell != "#") {
        match names.last_mut().filter(|_| cell.starts_with(['(', '['])) {
            Some(name) => name.push_str(cell),
            None => names.push(cell.clone()),
        }
    }
    names
}

/// In lower case. `timeMs` is two.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for letter in name.chars() {
        spaced.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' ').into_iter().chain([letter]));
        last = letter;
    }
    spaced.split(|letter: char| !letter.is_alphabetic()).map(str::to_lowercase).collect()
}

impl Columns {
    fn new(header: &[String], first_row: &[String]) -> Result<Self, String> {
        let says = |at: usize, starts: &[&str]| {
            header
                .get(at)
                .is_some_and(|name| words(name).iter().any(|word| starts.iter().any(|start| word.starts_with(start))))
        };
        // A title is one cell, and names no columns.
        let count = if header.len() > 1 { header.len() } else { 0 };
        let numbers = || (0..first_row.len()).filter(|&at| !first_row[at].is_empty());
        let morph = (0..count).find(|&at| says(at, &["morph"]) && !says(at, &["time"]));
        let time = (0..count).find(|&at| says(at, &["time", "sec"]));
        let time = time.or(numbers().find(|&at| Some(at) != morph)).unwrap_or(0);
        let morph = morph.or(numbers().find(|&at| at > time)).or(numbers().rfind(|&at| at < time)).unwrap_or(time + 1);
        if time < count && says(time, &["sample", "frame", "beat", "bar", "tick"]) && !says(time, &["sec"]) {
            return Err(format!("counts time as \"{}\"; give it in seconds, ms or min", header[time]));
        }
        let units = [(&["ms", "milli"][..], 0.001), (&["min"], 60.0)];
        Ok(Self {
            time,
            morph,
            count,
            seconds_per_unit: units
                .iter()
                .find(|(names, _)| time < count && says(time, names))
                .map_or(1.0, |unit| unit.1),
            is_percent: morph < count && (header[morph].contains('%') || says(morph, &["percent"])),
        })
    }

    /// An error is worded to follow "has".
    fn point(&self, cells: &[String]) -> Result<(f64, f32), String> {
        let [time, morph] = [self.time, self.morph].map(|at| cells.get(at).map_or("", String::as_str));
        if cells.iter().skip(self.count.max(self.time.max(self.morph) + 1)).any(|cell| is_a_number(cell)) {
            return Err("more than two numbers in a row; with decimal commas, separate them by semicolons".into());
        }
        let seconds =
            seconds(time, self.seconds_per_unit).ok_or(format!("\"{time}\" where a time of 0 or more belongs"))?;
        let (digits, is_percent) = morph.strip_suffix('%').map_or((morph, self.is_percent), |digits| (digits, true));
        let share = number(digits).map(|number| number / if is_percent { 100.0 } else { 1.0 });
        match share.filter(|share| (0.0..=1.0).contains(share)) {
            Some(share) => Ok((seconds, share as f32)),
            None => Err(format!("\"{morph}\" where Morph belongs, from 0 to 1 or from 0% to 100%")),
        }
    }
}

fn is_a_number(cell: &str) -> bool {
    seconds(cell.trim_start_matches('-').trim_end_matches('%'), 1.0).is_some()
}

/// Whether it could be thousands with `mark` between them, as in 1,200.
fn is_grouped(cell: &str, mark: char) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.split_once(mark)
        .is_some_and(|(high, low)| !high.starts_with('0') && is_digits(high) && is_digits(low) && low.len() == 3)
}

/// 1.5, 1.5 s, 1500 ms or 0:01.5.
fn seconds(cell: &str, seconds_per_unit: f64) -> Option<f64> {
    let units = [("ms", 0.001), ("s", 1.0), ("min", 60.0)];
    let (digits, unit) = units
        .iter()
        .find_map(|&(name, unit)| Some((cell.strip_suffix(name)?, unit)))
        .unwrap_or((cell, if cell.contains(':') { 1.0 } else { seconds_per_unit }));
    let mut parts = digits.splitn(3, ':').map(|part| number(part).filter(|&part| part >= 0.0));
    Some(parts.try_fold(0.0, |sum, part| Some(sum * 60.0 + part?))? * unit).filter(|seconds| seconds.is_finite())
}

/// With a decimal point or a decimal comma. Where there are both, the first stands for thousands.
fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    let plain = match (cell.rfind('.'), cell.rfind(',')) {
        (Some(point), Some(comma)) => {
            let (thousands, decimal) = if point < comma { ('.', comma) } else { (',', point) };
            let are_groups = cell[..decimal].split(thousands).skip(1).all(|group| group.len() == 3);
            are_groups.then(|| cell.replace(thousands, ""))?
        }
        _ => cell.into(),
    };
    plain.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: impl AsRef<[u8]>) -> Result<Breakpoints, String> {
        Breakpoints::of(&Table::parse(bytes.as_ref())?)
    }

    #[test]
    fn however_a_table_is_saved_it_gives_its_points() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..500 {
            let mut seconds = 0.0;
            let mut point = || {
                seconds += f64::from(random.u8(..40)) / 4.0;
                (seconds, f32::from(random.u8(..=4)) / 4.0)
            };
            let points = vec![point(), point(), point()];
            let separator = [",", ", ", ";", "\t", " ", " | "][random.usize(..6)];
            let mark = if random.bool() { "," } else { "." };
            let quote = if separator == "," && mark == "," || random.bool() { "\"" } else { "" };
            let mark = if separator == ", " { "." } else { mark };
            let mut lines = vec![["", "# note", "My sweep"][random.usize(..3)].to_owned()];
            lines.extend(random.bool().then(|| format!("Durée{separator}Morph")));
            let cell = |number: f64| format!("{quote}{number}{quote}").replace('.', mark);
            lines.extend(points.iter().map(|&(time, morph)| [cell(time), cell(morph.into())].join(separator)));
            let text = lines.join(["\n", "\r\n", "\r", "\n\n"][random.usize(..4)]);
            let text = if random.bool() { format!("\u{feff}{text}") } else { text };
            let bytes = match random.u8(..3) {
                0 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                1 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                _ => text.clone().into_bytes(),
            };
            assert_eq!(parse(bytes), Ok(Breakpoints(points)), "{text:?}");
        }
    }

    #[test]
    fn units_and_the_order_of_columns_are_followed() {
        for text in [
            "0,0\n1:30,50%",
            "Morph (%);Time (ms)\n0;0\n50;90000",
            ",time,morph\n0,0,0\n1,90,.5",
            "sep=;\n;0 s;0;start\n;1,5 min;5e-1;middle\n;;",
            "# Time (ms),Morph\n0,0\n90000,.5",
            "# timeMs morph\n0 0\n90000 .5",
            "Time (ms) Morph (%)\n0 0\n90000 50",
            "value,time\n0,0\n.5,90",
            "# two points, drawn by hand, in seconds\n0, 0 # start\n90, 0.5 # top",
            "time_ms\tmorph\n0\t0\n90,000.0\t0.5",
        ] {
            assert_eq!(parse(text), Ok(Breakpoints(vec![(0.0, 0.0), (90.0, 0.5)])), "{text:?}");
        }
    }

    #[test]
    fn what_is_ambiguous_or_wrong_is_refused_with_its_line() {
        for (text, cause) in [
            ("0,0\n1,5,0,5", "semicolons (line 2)"),
            ("0,0\n1,50", "\"50\" where Morph belongs"),
            ("0,0\n\n2,1\n1,0", "back in time, to 1 (line 4)"),
            ("-1,0\n2,1", "\"-1\" where a time"),
            ("0,0\n1,nan", "\"nan\" where Morph"),
            ("0;0,5\n1.200;1", "thousands (line 2)"),
            ("#DIV/0!,0\n1,1", "\"#DIV/0!\" where a time"),
            ("Time (samples),Morph\n0,0\n44100,1", "counts time as \"Time (samples)\""),
            ("time,morph", "no rows"),
            ("RIFF\0\0\0WAVE", "not a text file"),
        ] {
            assert!(parse(text).is_err_and(|problem| problem.contains(cause)), "{text:?}: {:?}", parse(text));
        }
    }

    #[test]
    fn any_text_gives_an_error_or_a_morph_in_range() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..5000 {
            let letters = b"0011.,,;\t \n\n\"%:e-s\xe9";
            let bytes: Vec<u8> = (0..random.usize(..14)).map(|_| letters[random.usize(..letters.len())]).collect();
            assert!(parse(bytes).ok().is_none_or(|points| (0.0..=1.0).contains(&points.at(random.f64() * 12.0).0)));
        }
    }

    #[test]
    fn morph_runs_straight_between_points_and_is_level_outside_them() {
        let points = parse("1,0.2\n3,1\n3,0").unwrap();
        assert_eq!([0.0, 2.0, 3.0, 9.0].map(|seconds| points.at(seconds).0), [0.2, 0.6, 0.0, 0.0]);
    }
}
