use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

/// Where the runtime library and the bundled pack are.
#[derive(Clone, Debug)]
pub struct Resources {
    pub runtime: PathBuf,
    pub pack: PathBuf,
}

impl Resources {
    /// `BETWIXT_RESOURCES` if that is set. Otherwise `Contents/Resources` for a binary inside a bundle, and
    /// `Betwixt.resources` beside any other.
    pub fn of_binary(binary: &Path) -> Self {
        if let Some(folder) = std::env::var_os("BETWIXT_RESOURCES").filter(|folder| !folder.is_empty()) {
            return Self::in_folder(Path::new(&folder));
        }
        let binary = binary.canonicalize().unwrap_or_else(|_| binary.to_owned());
        Self::in_folder(&match binary.ancestors().nth(2).filter(|folder| folder.ends_with("Contents")) {
            Some(contents) => contents.join("Resources"),
            None => binary.with_file_name("Betwixt.resources"),
        })
    }

    pub fn in_folder(folder: &Path) -> Self {
        // A library named by a relative path would be looked for among the host's own.
        let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
        Self { runtime: folder.join(format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}")), pack: folder.join("diffusion") }
    }
}
