//! Which of a sweep's columns hold what, and in which units.

use crate::sweep_cells::{is_a_number, is_grouped, number, numbers_in, seconds};
use crate::sweep_header::Header;
use crate::table::{Row, is_counting, names_an_index};

const MILLISECONDS: &[&str] = &["ms", "milli", "mili", "мс", "毫秒", "ミリ"];
const NAME_THEM: &str = "name the columns in a header, as time and morph";
const AUDACITYS_DECIMALS: usize = 6;

#[derive(Clone, Copy)]
pub struct Columns {
    pub time: usize,
    /// Of a label, which holds its value up to there.
    pub end: Option<usize>,
    pub morph: usize,
    /// No number belongs beyond so many.
    count: usize,
    seconds_per_unit: f64,
    is_percent: bool,
    /// A mark in a time stands for thousands.
    pub has_thousands: bool,
}

impl Columns {
    /// The ways in which `rows` can be meant, the likeliest first. There is one at least.
    pub fn readings(mut header: Header, rows: &[Row], separator: u8) -> Result<Vec<Self>, String> {
        let filled: Vec<usize> = (0..rows[0].cells.len()).filter(|&at| !rows[0].cell(at).is_empty()).collect();
        let is_counted = is_counting(rows.iter().map(|row| row.cell(filled[0])));
        let has_a_point =
            rows.iter().flat_map(|row| &row.cells).any(|cell| is_a_number(cell) && cell.contains(['.', ',']));
        let may_be_decimals = separator == b',' && !has_a_point;
        // R leaves out the name of its index, and the separator after that.
        if is_counted
            && !may_be_decimals
            && header.names_a_column()
            && rows.iter().all(|row| numbers_in(&row.cells) > header.0.len())
        {
            header.0.insert(0, String::new());
        }
        if header.names_spans() || !header.names_a_column() && are_labels(rows) {
            return Ok(vec![Self { end: Some(1), count: 3, ..Self::new(&header, [0, 2])? }]);
        }
        let is_named_an_index = |at: usize| header.0.get(at).is_some_and(|name| names_an_index(name));
        let mut free: Vec<usize> = filled.iter().copied().filter(|&at| is_a_number(rows[0].cell(at))).collect();
        while let Some(index) = free.iter().position(|&at| is_named_an_index(at)).filter(|_| free.len() > 2) {
            free.remove(index);
        }
        if free.len() < 2 {
            free = filled.clone();
        }
        let may_have_an_index = is_counted && free.len() > 2 && free[0] == filled[0] && header.time().is_none();
        if header.0.is_empty() && free.len() > 2 && (may_be_decimals || !may_have_an_index) {
            return Err(format!("has {} (line {})", too_many_numbers(may_be_decimals), rows[0].line));
        }
        let mut pairs = vec![Self::choose(&header, &free)];
        if may_have_an_index {
            pairs.insert(0, Self::choose(&header, &free[1..]));
        }
        // Of several columns that have no known name, any may be Morph.
        if !header.0.is_empty() && header.morph().or(header.likely_morph(&free)).is_none() {
            let [time, morph] = pairs[0];
            pairs.extend(free.iter().filter(|&&other| other > morph.max(time)).map(|&other| [time, other]));
        }
        // What starts with the word may be a title, and not a header.
        if header.time().is_none() && pairs[0][1] < pairs[0][0] && free.len() == 2 {
            pairs.push([free[0], free[1]]);
        }
        let least_count =
            free.last().map_or(0, |last| last + 1) * usize::from(may_have_an_index && header.0.is_empty());
        let of = |pair| Self::new(&header, pair).map(|it| Self { count: it.count.max(least_count), ..it });
        let mut readings = pairs.into_iter().map(of).collect::<Result<Vec<_>, _>>()?;
        let mut marked =
            rows.iter().map(|row| row.cell(readings[0].time)).filter(|time| time.contains(['.', ','])).peekable();
        if readings[0].seconds_per_unit < 1.0
            && marked.peek().is_some()
            && marked.all(|time| is_grouped(time, '.') || is_grouped(time, ','))
        {
            readings.push(Self { has_thousands: true, ..readings[0] });
        }
        Ok(readings)
    }

    /// Why a table that can be read in both ways is refused. It is worded to follow its name.
    pub fn doubt(&self, other: &Self) -> String {
        match [self.time + 1, other.time + 1] {
            _ if other.has_thousands => "has marks in its times that may stand for thousands; leave those out".into(),
            [one, same] if one == same => {
                format!("may have Morph in column {} or {}; {NAME_THEM}", self.morph + 1, other.morph + 1)
            }
            [one, other] => format!("may have its times in column {one} or {other}; {NAME_THEM}"),
        }
    }

    /// The time's and Morph's. Those that are not named are taken from the `free` ones, in order.
    fn choose(header: &Header, free: &[usize]) -> [usize; 2] {
        let morph = header.morph().or(header.likely_morph(free));
        let time = header.time().or(free.iter().copied().find(|&at| Some(at) != morph)).unwrap_or(0);
        let after = free.iter().copied().find(|&at| at > time);
        [time, morph.or(after).or(free.iter().copied().rfind(|&at| at < time)).unwrap_or(time + 1)]
    }

    fn new(header: &Header, [time, morph]: [usize; 2]) -> Result<Self, String> {
        if header.counts_otherwise(time) {
            return Err(format!("counts time as \"{}\"; give it in seconds, ms or min", header.0[time].trim()));
        }
        let units = [(MILLISECONDS, 0.001), (&["min"], 60.0)];
        Ok(Self {
            time,
            end: None,
            has_thousands: false,
            morph,
            count: header.0.len().max(time.max(morph) + 1),
            seconds_per_unit: units.iter().find(|(names, _)| header.says(time, names)).map_or(1.0, |unit| unit.1),
            is_percent: header.0.get(morph).is_some_and(|name| name.contains('%'))
                || header.says(morph, &["percent", "pct"]),
        })
    }

    /// One, or a label's two. An error is worded to follow "has".
    pub fn points(&self, row: &Row, separator: u8) -> Result<Vec<(f64, f32)>, String> {
        if row.cells.iter().skip(self.count).any(|cell| is_a_number(cell)) {
            return Err(too_many_numbers(separator == b','));
        }
        let seconds_at = |at: usize| {
            let time = row.cell(at);
            let plain = if self.has_thousands { &time.replace(['.', ','], "") } else { time };
            seconds(plain, self.seconds_per_unit).ok_or_else(|| format!("\"{time}\" where a time of 0 or more belongs"))
        };
        let mut times = [self.time].into_iter().chain(self.end).map(seconds_at).collect::<Result<Vec<_>, _>>()?;
        times.dedup();
        let morph = row.cell(self.morph);
        let (digits, is_percent) = morph.strip_suffix('%').map_or((morph, self.is_percent), |digits| (digits, true));
        let share = number(digits).map(|number| number / if is_percent { 100.0 } else { 1.0 });
        let place = if self.end.is_some() { "as a label, " } else { "" };
        match share.filter(|share| (0.0..=1.0).contains(share)) {
            Some(share) => Ok(times.into_iter().map(|time| (time, share as f32)).collect()),
            None => Err(format!("\"{morph}\" {place}where Morph belongs, from 0 to 1 or from 0% to 100%")),
        }
    }
}

fn too_many_numbers(may_be_decimals: bool) -> String {
    let or = if may_be_decimals { ", or with decimal commas, separate them by semicolons" } else { "" };
    format!("more than two numbers in a row; {NAME_THEM}{or}")
}

/// Audacity's have a start, an end and a text. The start and the end of a point label are one.
fn are_labels(rows: &[Row]) -> bool {
    let has_its_decimals =
        |cell: &str| cell.split_once(['.', ',']).is_some_and(|(_, low)| low.len() == AUDACITYS_DECIMALS);
    let is_a_span = |row: &Row| number(row.cell(0)).zip(number(row.cell(1))).is_some_and(|(start, end)| start <= end);
    let is_audacitys = |row: &Row| has_its_decimals(row.cell(0)) && has_its_decimals(row.cell(1)) && is_a_span(row);
    let is_a_point = |row: &Row| row.cell(0) == row.cell(1) && is_a_number(row.cell(2));
    rows.iter().any(|row| row.cells.len() > 2) && rows.iter().all(is_audacitys)
        || rows.len() > 1 && rows.iter().all(is_a_point)
}
