//! A list of pairs to render: rows of A, B and, if wanted, a name for the output.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use betwixt_clips::{AUDIO_EXTENSIONS, FileError, has_extension};
use betwixt_offline::{Row, Table};
use unicode_normalization::UnicodeNormalization;

use crate::finder::{Finder, folded};
use crate::list_columns::{Columns, is_a_header};

const MOST_ROWS: usize = 100_000;
const MOST_COLUMNS: usize = 100;
/// Of the first rows, so many show which column is which.
const ROWS_LOOKED_AT: usize = 200;

pub struct Job {
    pub sounds: [PathBuf; 2],
    /// A file, or a folder for steps.
    pub out: PathBuf,
}

/// Sounds are looked for in `folder`, and outputs go in `out`. Those that are files get `extension`.
pub fn read(list: &Path, folder: &Path, out: &Path, extension: Option<&str>) -> Result<Vec<Job>, FileError> {
    let finder = Finder::new(folder);
    let table = Table::read_naming_files(list, &|name| finder.find(name).is_some())?;
    jobs(&table, &finder, out, extension).map_err(|problem| FileError::new(list, problem))
}

/// An error is worded to follow the list's name.
fn jobs(table: &Table, finder: &Finder, out: &Path, extension: Option<&str>) -> Result<Vec<Job>, String> {
    let is_a_sound = |name: &str| has_extension(name.as_ref(), AUDIO_EXTENSIONS) || finder.find(name).is_some();
    let (header, rows) = header_and_rows(table, finder, &is_a_sound)?;
    let columns = Columns::new(&header, &rows[..rows.len().min(ROWS_LOOKED_AT)], &is_a_sound)?;
    let mut jobs = Vec::new();
    let mut lines = HashMap::new();
    for row in &rows {
        let failed = |problem: String| format!("{problem} (line {})", row.line);
        let sounds = columns.sounds.map(|at| row.cell(at));
        let paths = sounds.map(|sound| finder.path(sound));
        let is_confirmed = |text: &&str| sounds.contains(text) && finder.find(text).is_some();
        let texts = sounds.into_iter().chain(columns.name.map(|at| row.cell(at)));
        let mut doubts =
            texts.filter_map(|text| Some((text, table.doubtful_encoding(text).filter(|_| !is_confirmed(&text))?)));
        if let Some((text, encoding)) = doubts.next() {
            let problem =
                format!("is not in UTF-8, and no file confirms that \"{text}\" is in the encoding {encoding}");
            return Err(failed(problem) + "; save it as CSV UTF-8");
        }
        let mut name = name_of(row, &columns, &paths).map_err(failed)?;
        if let Some(extension) = extension.filter(|_| !has_extension(name.as_ref(), &["wav", "flac"])) {
            name = format!("{name}.{extension}");
        }
        if let Some(first) = lines.insert(folded(&name), row.line) {
            return Err(failed(format!("would write {name} again after line {first}; name it in a third column")));
        }
        jobs.push(Job { sounds: paths, out: out.join(name) });
    }
    Ok(jobs)
}

/// The header is empty if there is none. There is one row at least.
fn header_and_rows(
    table: &Table,
    finder: &Finder,
    is_a_sound: &dyn Fn(&str) -> bool,
) -> Result<(Vec<String>, Vec<Row>), String> {
    let merit = |cells: &[String]| {
        let count = |test: &dyn Fn(&str) -> bool| cells.iter().filter(|cell| test(cell)).take(2).count();
        match cells.len() {
            0 | 1 => 0,
            length if length > MOST_COLUMNS => 1,
            length => {
                4 * count(&|cell| finder.find(cell).is_some()) + count(is_a_sound) / 2 + if length <= 3 { 2 } else { 1 }
            }
        }
    };
    if table.line_count() > MOST_ROWS {
        return Err(format!("has more than {MOST_ROWS} rows, the most that a list can have"));
    }
    let mut rows = table.rows(merit);
    if let Some(Row { line, .. }) = rows.iter().find(|row| row.cells.len() > MOST_COLUMNS && !row.is_a_comment()) {
        return Err(format!("has more than {MOST_COLUMNS} columns, the most that a list can have (line {line})"));
    }
    let has_a_sound = |row: &Row| row.cells.iter().any(|cell| is_a_sound(cell));
    let is_a_number = |cell: &str| cell.strip_prefix('#').is_some_and(|digits| digits.parse::<u32>().is_ok());
    let is_a_remark =
        |row: &Row| row.is_a_comment() && !is_a_number(&row.cells[0]) && finder.find(&row.cells[0]).is_none();
    let first = rows.iter().position(|row| !is_a_remark(row) && row.cells.len() > 1 && has_a_sound(row));
    let first = first.ok_or("has no rows of two audio files")?;
    // What stands between a header and the first sound is a pair whose files are missing.
    let is_as_wide = |row: &Row| row.cells.len() >= rows[first].cells.len();
    let named = rows[..first]
        .iter()
        .rposition(|row| is_a_header(&row.cells) && !has_a_sound(row) && (!is_a_remark(row) || is_as_wide(row)));
    let other = rows[..first].iter().rposition(|row| row.cells.len() > 1 && !is_a_remark(row));
    let header = named.or(other).map(|at| rows[at].cells.clone()).unwrap_or_default();
    rows.drain(..named.map_or(first, |at| at + 1));
    let is_a_subtitle = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1 && !has_a_sound(row);
    rows.retain(|row| !is_a_remark(row) && !is_a_subtitle(row) && row.cells != header);
    let is_a_total = |row: &mut Row| !has_a_sound(row) && folded(&row.cells.concat()).starts_with("total");
    rows.pop_if(is_a_total);
    Ok((header, rows))
}

/// An error is worded to follow the list's name.
fn name_of(row: &Row, columns: &Columns, paths: &[PathBuf; 2]) -> Result<String, String> {
    let [a, b] = columns.sounds.map(|at| row.cell(at));
    let stem = |side: usize| paths[side].file_stem().unwrap_or_default().to_string_lossy().nfc().collect::<String>();
    match columns.name.map_or("", |at| row.cell(at)) {
        _ if a.is_empty() || b.is_empty() => Err("needs two files in each row".into()),
        _ if row.cells.len() > columns.count => Err("has a row with more cells than it has columns".into()),
        "" => Ok(format!("{}-{}", stem(0), stem(1))),
        // On Windows, a colon can start at another drive.
        name if name.contains(['/', '\\']) || cfg!(windows) && name.contains(':') || [".", ".."].contains(&name) => {
            Err(format!("has \"{name}\" for an output, which takes a plain name with no folder"))
        }
        name => Ok(name.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILES: [&str; 9] = [
        "voice.wav",
        "organ.wav",
        "in/Deep/low.wav",
        "cafe\u{301}.wav",
        "голос.wav",
        "声.wav",
        "it's.wav",
        "twin.wav",
        "TWIN.WAV",
    ];

    /// Each job's A, B and output.
    fn listed(bytes: impl AsRef<[u8]>) -> Result<Vec<String>, String> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(folder.path().join("in/Deep")).unwrap();
        FILES.iter().for_each(|name| std::fs::write(folder.path().join(name), "sound").unwrap());
        let list = folder.path().join("list");
        std::fs::write(&list, bytes).unwrap();
        let jobs = read(&list, folder.path(), folder.path(), Some("wav")).map_err(|error| error.problem)?;
        let name = |path: &PathBuf| path.strip_prefix(folder.path()).unwrap().to_string_lossy().into_owned();
        Ok(jobs.iter().map(|Job { sounds: [a, b], out }| [a, b, out].map(name).join(" ")).collect())
    }

    #[test]
    fn a_header_decides_the_columns_and_an_index_and_remarks_are_passed_over() {
        for text in [
            "voice.wav,organ.wav,mix",
            "B,A,name\norgan.wav,voice.wav,mix",
            "Output;Sound b;SOUND A\nmix.wav;organ.wav;voice.wav",
            "target\tsource\ttitle\norgan.wav\tvoice.wav\tmix",
            "file2,file1,name\norgan.wav,voice.wav,mix",
            ",A,B,name\n0,voice.wav,organ.wav,mix",
            "#,b,a,name\n7,organ.wav,voice.wav,mix",
            "\"B\" \"A\" \"name\"\n\"1\" organ.wav voice.wav mix",
            "1,voice.wav,organ.wav,mix",
            "Scene 2, take 1\nvoice.wav,organ.wav,mix",
            "Morphs to do, from Anna\nvoice.wav,organ.wav,mix",
            ",0,1,2\n0,voice.wav,organ.wav,mix",
            "Morph pairs\nvoice.wav organ.wav mix",
            "FILEB,FILEA,NAME\nBells,,\norgan.wav,voice.wav,mix",
            "Line B,Line A,Name\norgan.wav,voice.wav,mix",
            "A,B,Output folder,Category,Filename\nvoice.wav,organ.wav,out,pads,mix",
            "Source name,Source,Target,Name\nAnna,voice.wav,organ.wav,mix",
            "No,A,B,name\n#1, \"voice.wav\", organ.wav, mix",
            "Stimme,Klang,Titel,Farbe\nvoice.wav,organ.wav,mix,rot",
            "Pairs, from a long day\n,,,\n,Stimme,Klang,Titel\n,voice.wav,organ.wav,mix\nTotal,1",
            "name,Remarks,B,A\nmix,\"two\nlines\",organ.wav,voice.wav",
            "File name,Partner,Output name\nvoice.wav,organ.wav,mix",
            "| B | A | name |\n|--|--|--|\n| organ.wav | voice.wav | mix |",
        ] {
            assert_eq!(listed(text), Ok(vec!["voice.wav organ.wav mix.wav".into()]), "{text:?}");
        }
        assert_eq!(listed("A,B,notes\nvoice.wav,organ.wav,good").unwrap(), ["voice.wav organ.wav voice-organ.wav"]);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_is_found_as_another_system_spells_it_unless_two_could_be_meant() {
        for (text, expected) in [
            (r".\IN\deep\Low.WAV,café.wav", "in/Deep/low.wav cafe\u{301}.wav low-café.wav"),
            ("it’s.wav,TWIN.WAV,x", "it's.wav TWIN.WAV x.wav"),
            ("voice.wav,Twin.wav,x", "voice.wav Twin.wav x.wav"),
        ] {
            assert_eq!(listed(text).unwrap(), [expected]);
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_legacy_encoding_is_the_one_in_which_the_files_exist() {
        for (bytes, expected) in [
            (&b"\xe3\xee\xeb\xee\xf1.wav;organ.wav;\xf5\xee\xf0"[..], "голос.wav organ.wav хор.wav"),
            (b"\xa3\xae\xab\xae\xe1.wav;organ.wav", "голос.wav organ.wav голос-organ.wav"),
            (b"\x90\xba.wav,organ.wav,\x89\xb9", "声.wav organ.wav 音.wav"),
            (b"caf\x82.wav,organ.wav,gr\x81n", "cafe\u{301}.wav organ.wav grün.wav"),
            (b"caf\x8e.wav,organ.wav", "cafe\u{301}.wav organ.wav café-organ.wav"),
            (b"voice.wav,organ.wav,T\xfcr", "voice.wav organ.wav Tür.wav"),
        ] {
            assert_eq!(listed(bytes), Ok(vec![expected.into()]));
        }
    }

    #[test]
    fn what_is_ambiguous_or_wrong_is_refused_with_its_cause() {
        for (bytes, cause) in [
            (&b"voice.wav,organ.wav,\xf5\xee\xf0"[..], "save it as CSV UTF-8"),
            (b"voice.wav,organ.wav,Dvo\xf8\xe1k", "save it as CSV UTF-8"),
            (b"voice.wav,organ.wav,mix,loud", "more than three columns"),
            (b"A,B,Morph\nvoice.wav,organ.wav,0.3", "--morph"),
            (b"voice.wav,organ.wav\nvoice.wav", "two files in each row (line 2)"),
            (b"voice.wav,organ.wav,../mix", "no folder"),
            (b"mix,organ.wav,voice.wav", "names before its sounds"),
            (&b"a,b\n".repeat(100_001), "more than 100000 rows"),
            (&b"a,".repeat(101), "more than 100 columns"),
            (b"voice.wav,organ.wav,canci\x97n", "save it as CSV UTF-8"),
            (b"caf\xe9.wav,organ.wav,k\xf5", "save it as CSV UTF-8"),
            (b"A,B,Morph amount\nvoice.wav,organ.wav,0.3", "--morph"),
            (b"A,B", "no rows"),
        ] {
            assert!(listed(bytes).is_err_and(|problem| problem.contains(cause)), "{cause}: {:?}", listed(bytes));
        }
    }
}
