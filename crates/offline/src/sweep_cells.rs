//! The numbers in a sweep's cells, as people and spreadsheets write them.

pub fn is_a_number(cell: &str) -> bool {
    seconds(cell.trim_start_matches('-').trim_end_matches('%'), 1.0).is_some()
}

/// Whether it could be thousands with `mark` between them, as in 1,200.
pub fn is_grouped(cell: &str, mark: char) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.split_once(mark)
        .is_some_and(|(high, low)| !high.starts_with('0') && is_digits(high) && is_digits(low) && low.len() == 3)
}

/// 1.5, 1.5 s, 1500 ms or 0:01.5.
pub fn seconds(cell: &str, seconds_per_unit: f64) -> Option<f64> {
    let cell = &cell.to_lowercase()[..];
    let units = [("ms", 0.001), ("msec", 0.001), ("sec", 1.0), ("seconds", 1.0), ("s", 1.0), ("min", 60.0)];
    let (digits, unit) = units
        .iter()
        .find_map(|&(name, unit)| Some((cell.strip_suffix(name)?, unit)))
        .unwrap_or((cell, if cell.contains(':') { 1.0 } else { seconds_per_unit }));
    let mut parts = digits.splitn(3, ':').map(|part| number(part).filter(|&part| part >= 0.0));
    Some(parts.try_fold(0.0, |sum, part| Some(sum * 60.0 + part?))? * unit).filter(|seconds| seconds.is_finite())
}

/// With a decimal point or a decimal comma. Where there are both, the first stands for thousands.
pub fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    let are_thousands = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    let spaced = [' ', '\'', '’'];
    let cell = &cell.split(spaced).skip(1).all(are_thousands).then(|| cell.replace(spaced, ""))?[..];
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

pub fn numbers_in(cells: &[String]) -> usize {
    cells.iter().filter(|cell| is_a_number(cell)).count()
}
