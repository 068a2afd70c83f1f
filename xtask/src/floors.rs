//! Checks that each floor of the plugin crate imports only from those below it.

use std::path::Path;

use anyhow::{Result, ensure};

/// Each floor, and those that it may use.
const FLOORS: [(&str, &[&str]); 4] =
    [("project", &[]), ("audio", &["project"]), ("worker", &["project"]), ("editor", &["project", "audio", "worker"])];

pub fn check(source: &Path) -> Result<()> {
    FLOORS.iter().try_for_each(|(floor, below)| check_folder(&source.join(floor), 1, &[&[*floor], *below].concat()))
}

/// `depth` is how many modules `folder` lies below the crate's root.
fn check_folder(folder: &Path, depth: usize, allowed: &[&str]) -> Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() {
            check_folder(&path, depth + 1, allowed)?;
            continue;
        }
        let depth = depth + usize::from(!path.ends_with("mod.rs"));
        for (index, line) in std::fs::read_to_string(&path)?.lines().enumerate() {
            let place = format!("{}:{}", path.display(), index + 1);
            ensure!(keeps_to(line, depth, allowed), "{place} may import only from {}", allowed.join(", "));
        }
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
