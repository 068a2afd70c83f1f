//! A list of pairs to render: rows of A, B and, if wanted, a name for the output.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use betwixt_clips::FileError;
use betwixt_offline::{Row, Table};

pub struct Job {
    pub sounds: [PathBuf; 2],
    /// A file, or a folder for steps.
    pub out: PathBuf,
}

/// Sounds are looked for beside the list, and outputs go in `out`. Those that are files get `extension`.
pub fn read(list: &Path, out: &Path, extension: Option<&str>) -> Result<Vec<Job>, FileError> {
    let beside = |name: &String| list.with_file_name(name);
    let is_a_pair =
        |cells: &[String]| cells.len() > 1 && cells[..2].iter().any(|name| !name.is_empty() && beside(name).is_file());
    let merit = |cells: &[String]| match cells {
        _ if is_a_pair(cells) => 8,
        [a, b] | [a, b, _] => 1 + usize::from(has_an_extension(a) && has_an_extension(b)),
        _ => 0,
    };
    let mut rows = Table::read(list)?.rows(merit);
    rows.retain(|row| !row.is_a_comment() || beside(&row.cells[0]).is_file());
    let is_a_title = |row: &&Row| !is_a_pair(&row.cells) && !row.cells.iter().any(has_an_extension);
    // Only one row can be the header. A second that looks like it is a pair whose files are missing.
    let names = rows.iter().take_while(is_a_title).take_while(|row| row.cells.len() == 1).count();
    let titles = names + usize::from(rows.get(names).is_some_and(|row| is_a_title(&row)));
    let mut jobs = Vec::new();
    let mut lines = HashMap::new();
    for Row { line, cells } in &rows[titles..] {
        let failed = |problem: String| FileError::new(list, format!("{problem} (line {line})"));
        let stem = |name: &String| Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (a, b, mut name) = match &cells[..] {
            [a, b] => (a, b, format!("{}-{}", stem(a), stem(b))),
            [a, b, name] if !name.contains(['/', '\\']) && name != ".." => (a, b, name.clone()),
            _ => return Err(failed("needs two files in each row, and at most a plain name for the output".into())),
        };
        let has_one = |name: &str| [".wav", ".flac"].iter().any(|known| name.to_lowercase().ends_with(known));
        if let Some(extension) = extension.filter(|_| !has_one(&name)) {
            name = format!("{name}.{extension}");
        }
        // Some file systems do not tell capitals apart.
        if let Some(first) = lines.insert(name.to_lowercase(), line) {
            return Err(failed(format!("would write {name} again after line {first}; name it in a third column")));
        }
        jobs.push(Job { sounds: [a, b].map(beside), out: out.join(name) });
    }
    if jobs.is_empty() { Err(FileError::new(list, "has no rows of two audio files")) } else { Ok(jobs) }
}

fn has_an_extension(name: impl AsRef<Path>) -> bool {
    name.as_ref().extension().is_some()
}
