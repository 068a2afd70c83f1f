//! Which autoencoder is played or trained.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use betwixt_autoencoder::{Model, NetworkKind};
use betwixt_offline::read_model;
use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct AutoencoderFlags {
    /// An autoencoder from `betwixt train`, to use in place of a bundled one
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Which bundled autoencoder
    #[arg(long, value_enum, default_value = "places", conflicts_with = "model")]
    network: NetworkFlag,
    /// Play Neural with no autoencoder, to hear what one adds
    #[arg(long, conflicts_with_all = ["model", "network"])]
    no_autoencoder: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum NetworkFlag {
    /// Finds which formants answer to each other, and moves them
    Places,
    /// Has the pitch taken out of each frame, and learns what is left
    SourceFilter,
    /// As published: whole frames
    ColonelKeene,
}

impl From<NetworkFlag> for NetworkKind {
    fn from(flag: NetworkFlag) -> Self {
        match flag {
            NetworkFlag::Places => Self::Places,
            NetworkFlag::SourceFilter => Self::SourceFilter,
            NetworkFlag::ColonelKeene => Self::ColonelKeene,
        }
    }
}

impl AutoencoderFlags {
    /// `None` if there is to be none.
    pub fn load(&self) -> Result<Option<Arc<Model>>> {
        Ok(match &self.model {
            _ if self.no_autoencoder => None,
            Some(path) => Some(Arc::new(read_model(path)?.0)),
            None => Some(Model::bundled_of(self.network.into()).context("the bundled model cannot be used")?),
        })
    }
}
