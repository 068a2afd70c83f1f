//! Checks that each floor of a crate imports only from those below it.

use std::path::Path;

use anyhow::{Result, ensure};

/// From the lowest up. Floors that stand side by side may not import each other.
type House = &'static [&'static [&'static str]];

const HOUSES: [(&str, House); 2] = [
    ("plugin/src", &[&["project"], &["audio", "worker"], &["editor"]]),
    (
        "crates/engines/src",
        &[
            &["controls"],
            &["frames"],
            &["pitch", "movement"],
            &["engines"],
            &["morph"],
            &["output"],
            &["schedule"],
            &["chain", "instrument"],
            &["render"],
        ],
    ),
];

pub fn check() -> Result<()> {
    for (source, house) in HOUSES {
        for (height, floors) in house.iter().enumerate() {
            for floor in *floors {
                let allowed = [&[*floor], &house[..height].concat()[..]].concat();
                let folder = Path::new(source).join(floor);
                let path = if folder.is_dir() { folder } else { folder.with_extension("rs") };
                check_path(&path, 1, &allowed)?;
            }
        }
    }
    Ok(())
}

/// `depth` is how many modules a file or folder of this name lies below the crate's root.
fn check_path(path: &Path, depth: usize, allowed: &[&str]) -> Result<()> {
    if path.is_dir() {
        for entry in path.read_dir()? {
            let inner = entry?.path();
            check_path(&inner, depth + usize::from(!inner.ends_with("mod.rs")), allowed)?;
        }
        return Ok(());
    }
    for (index, line) in std::fs::read_to_string(path)?.lines().enumerate() {
        let place = format!("{}:{}", path.display(), index + 1);
        ensure!(keeps_to(line, depth, allowed), "{place} may import only from {}", allowed.join(", "));
    }
    Ok(())
}

/// A path from the root has to name its floor at once, so `crate::{...}` is refused too.
fn keeps_to(line: &str, depth: usize, allowed: &[&str]) -> bool {
    let is_allowed = |rest: &str| {
        let name = rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next();
        name.is_some_and(|name| allowed.contains(&name))
    };
    ["crate::".into(), "super::".repeat(depth)].iter().all(|root| line.split(root).skip(1).all(is_allowed))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_import_from_above_is_found_however_it_is_written() {
        let is_kept = |line| keeps_to(line, 2, &["worker", "project"]);
        assert!(["use crate::project::Project;", "use super::command::Command;"].into_iter().all(is_kept));
        let from_above = [
            "use crate::editor::App;",
            "use crate::{editor, project};",
            "super::super::audio::f()",
            "use crate::Betwixt;",
        ];
        assert!(!from_above.into_iter().any(is_kept));
    }
}
