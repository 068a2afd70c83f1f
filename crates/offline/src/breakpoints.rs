//! A drawn course of Morph: rows of a time and a value, with straight lines between them.

use std::path::Path;

use betwixt_clips::FileError;
use betwixt_engines::Position;

use crate::sweep_cells::{is_grouped, numbers_in};
use crate::sweep_columns::Columns;
use crate::sweep_header::header_and_rows;
use crate::table::{Row, Table};

/// Seconds and Morph, in order of time. There is at least one.
#[derive(Debug, PartialEq)]
pub struct Breakpoints(Vec<(f64, f32)>);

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

    /// An error is worded to follow the table's name.
    pub fn of(table: &Table) -> Result<Self, String> {
        let table = table.without_remarks().with_plain_letters();
        let separator = table.separator(|cells| match numbers_in(cells) {
            0 => 0,
            // It counts for little, but lets an error name the cell that is no number.
            1 => usize::from(cells.len() > 1),
            numbers => 1000 * (1 + usize::from(numbers == cells.len())),
        });
        let (header, rows) = header_and_rows(table.split(separator))?;
        let readings = Columns::readings(header, &rows, separator)?;
        let mut outcomes: Vec<_> = readings.iter().map(|columns| Self::read_as(columns, &rows, separator)).collect();
        let valid: Vec<usize> = (0..outcomes.len()).filter(|&at| outcomes[at].is_ok()).collect();
        match valid[..] {
            [one, other, ..] if outcomes[one] != outcomes[other] => Err(readings[one].doubt(&readings[other])),
            _ => outcomes.swap_remove(valid.first().copied().unwrap_or(0)),
        }
    }

    fn read_as(columns: &Columns, rows: &[Row], separator: u8) -> Result<Self, String> {
        let mut points = Vec::<(f64, f32)>::new();
        for row in rows {
            for point in
                columns.points(row, separator).map_err(|problem| format!("has {problem} (line {})", row.line))?
            {
                if points.last().is_some_and(|last| last.0 > point.0) {
                    return Err(format!("goes back in time, to {} (line {})", row.cells[columns.time], row.line));
                }
                points.push(point);
            }
        }
        let cells = || rows.iter().flat_map(|row| [columns.time, columns.morph].map(|at| (row.line, &row.cells[at])));
        let has_decimal =
            |mark| cells().any(|(_, cell)| cell.rfind(['.', ',']).is_some_and(|at| cell[at..].starts_with(mark)));
        let grouped = |mark, decimal| cells().find(|(_, cell)| is_grouped(cell, mark)).filter(|_| has_decimal(decimal));
        match grouped('.', ',').or(grouped(',', '.')).filter(|_| !columns.has_thousands) {
            Some((line, _)) => Err(format!("has a mark that may stand for thousands (line {line}); leave those out")),
            None => Ok(Self(points)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: impl AsRef<[u8]>) -> Result<Breakpoints, String> {
        Breakpoints::of(&Table::parse(bytes.as_ref(), &|_| false)?)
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
            ",t,morph\n0,0,0\n1,90,.5",
            "#;Dauer;Wert\n1;0;0\n2;90;0,5",
            "No.,MORPH,T\n7,0,0\n9,.5,90",
            "\"time\" \"morph\"\n\"1\" 0 0\n\"2\" 90 0.5",
            "1\t0\t0\n2\t90\t0.5",
            "Exported,2026\n\nDetails,Values\ntime,morph\nms,%\n0,0\n90 000,50\nTotal,50",
            "Section,Time,Morph\n1,0,0\n2,90,.5",
            "Timestep,t,morph\n1,0,0\n2,90,.5",
            "S.No,t,value\n1,0,0\n2,90,.5",
            "Position,time,value\n1,0,0\n2,90,.5",
            "time (samples),time (s),morph\n0,0,0\n9000,90,.5",
            "# morph,time\n# made by Anna\n0,0\n.5,90",
            "morph,time\nIntro\n0,0\n.5,90",
            ",0,1\n0,0,0\n1,90,.5",
            "Cue #,Time (ms),Morph\ncue #1,0,0\ncue #2,90000,.5",
            "# time_ms morph\n0,0\n90000,.5",
            "время (мс);морф\n0;0\n90000;0,5",
            "Time in ms   Morph\n0 0\n90000 .5",
            "Scene,3,Take,2\ntime,morph\n0,0\n#45,1\n90,.5",
            "Morph sweep\n0 0\n90 .5",
            "```csv\n| time | morph |\n|---|---|\n| 0 | 0 |\n| ９０ | 50\u{a0}% |\n```",
            "time,morph,note\n0,0,\"two\nlines\"\ntime,morph,note\n90 Sec,.5",
            "0.000000\t0.000000\t0\r\n\\\t100.000000\t900.000000\r\n90.000000\t90.000000\t50%\r\n",
            "0,000000\t0,000000\t0\n90,000000\t90,000000\t0,5",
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
            ("time,x,y\n0,0.5,0\n1,1,0.25", "Morph in column 2 or 3"),
            ("time,morph\n00:00:00:00,0", "\"00:00:00:00\" where a time"),
            (&"0,0\n".repeat(2_000_001), "more than 2 million lines"),
            ("ms\tmorph\n0\t0\n1,250\t1", "may stand for thousands"),
            ("0;0;0\n1;0,5;1", "times in column 2 or 1"),
            ("0\t0\t0\n5\t1\t0.5", "name the columns in a header, as time and morph (line 1)"),
            ("0.000000\t0.000000\tverse\n", "\"verse\" as a label"),
            ("time,morph\nabout 0,0\n1,1", "\"about 0\" where a time"),
            ("{\\rtf1 0,0}", "rich text"),
            ("RIFF\0\0\0WAVE", "not a text file"),
        ] {
            assert!(parse(text).is_err_and(|problem| problem.contains(cause)), "{text:?}: {:?}", parse(text));
        }
    }

    #[test]
    fn a_mark_stands_for_thousands_of_milliseconds_where_the_times_would_go_back_otherwise() {
        for text in ["time (ms);morph\n500;0,25\n1.250;1", "time (ms),morph\n500,0.25\n\"1,250\",1"] {
            assert_eq!(parse(text), Ok(Breakpoints(vec![(0.5, 0.25), (1.25, 1.0)])));
        }
    }

    #[test]
    fn a_label_with_a_length_holds_its_value() {
        let points = parse("0.000000\t1.000000\t0.25\n2.000000\t2.000000\t1\n");
        assert_eq!(points, Ok(Breakpoints(vec![(0.0, 0.25), (1.0, 0.25), (2.0, 1.0)])));
        assert_eq!(points, parse("start time,end time,morph\n0,1,0.25\n2,2,1"));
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
