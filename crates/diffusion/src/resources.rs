use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

/// Where the runtime library and the bundled pack are.
#[derive(Clone, Debug)]
pub struct Resources {
    pub runtime: PathBuf,
    /// A runtime that the user points to need not have a checksum beside it.
    pub runtime_is_bundled: bool,
    pub pack: PathBuf,
    /// What to do if the bundled runtime is missing or damaged.
    pub remedy: &'static str,
}

impl Resources {
    /// `BETWIXT_RESOURCES` if that is set. Otherwise `Contents/Resources` for a binary inside a bundle, and
    /// `Betwixt.resources` beside any other. `BETWIXT_RUNTIME` names another runtime library.
    pub fn of_binary(binary: &Path) -> Self {
        Self::unless_overridden(Self::in_folder(&Self::folder_of(binary)))
    }

    /// `usual`, unless one of the two variables says otherwise.
    pub fn unless_overridden(usual: Self) -> Self {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let chosen = variable("BETWIXT_RESOURCES").map_or(usual, |folder| Self::in_folder(&folder));
        chosen.with_runtime(variable("BETWIXT_RUNTIME").as_deref())
    }

    pub fn with_runtime(self, library: Option<&Path>) -> Self {
        let Some(library) = library else { return self };
        Self { runtime: absolute(library), runtime_is_bundled: false, ..self }
    }

    pub fn folder_of(binary: &Path) -> PathBuf {
        let binary = binary.canonicalize().unwrap_or_else(|_| binary.to_owned());
        match binary.ancestors().nth(2).filter(|folder| folder.ends_with("Contents")) {
            Some(contents) => contents.join("Resources"),
            None => binary.with_file_name("Betwixt.resources"),
        }
    }

    pub fn in_folder(folder: &Path) -> Self {
        let runtime = absolute(&folder.join(format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}")));
        Self { runtime, runtime_is_bundled: true, pack: folder.join("diffusion"), remedy: "reinstall Betwixt" }
    }
}

/// A library named by a relative path would be looked for among the host's own.
fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
