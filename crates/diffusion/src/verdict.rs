use serde::{Deserialize, Serialize};

/// What came of trying a pack on the GPU. `betwixt-gpu-probe` prints it, as a line of JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum GpuVerdict {
    Usable,
    /// Or there is none.
    NotFaster,
    Failed(String),
    /// It fails on the CPU too, so nothing is known of the GPU.
    BadPack,
    Untried(String),
}
