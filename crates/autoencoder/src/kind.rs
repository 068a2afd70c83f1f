//! The three autoencoders.

use serde::{Deserialize, Serialize};

use crate::architecture::Architecture;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NetworkKind {
    /// Its latent holds where things are, and a source-filter network's levels.
    #[default]
    Places,
    SourceFilter,
    ColonelKeene,
}

impl NetworkKind {
    pub const ALL: &[Self] = &[Self::Places, Self::SourceFilter, Self::ColonelKeene];

    pub fn name(self) -> &'static str {
        match self {
            Self::Places => "Places",
            Self::SourceFilter => "Source-filter",
            Self::ColonelKeene => "Colonel and Keene",
        }
    }

    /// Of the part that holds levels.
    pub(crate) fn architecture(self) -> Architecture {
        match self {
            Self::Places | Self::SourceFilter => Architecture::SourceFilter,
            Self::ColonelKeene => Architecture::ColonelKeene,
        }
    }
}

impl From<Architecture> for NetworkKind {
    fn from(architecture: Architecture) -> Self {
        match architecture {
            Architecture::SourceFilter => Self::SourceFilter,
            Architecture::ColonelKeene => Self::ColonelKeene,
        }
    }
}
