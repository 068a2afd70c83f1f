//! What comes of a command.

use super::listing::Listing;

/// The error is a sentence for the user.
pub type Outcome = Result<Reply, String>;
pub type Attempt = Result<Reply, Box<dyn std::error::Error>>;

#[derive(Default)]
pub struct Reply {
    /// To tell the user.
    pub message: Option<String>,
    /// Of the parameters that were set, of which the host has to be told.
    pub changed_ids: Vec<String>,
    pub has_changed_the_project: bool,
    pub listing: Option<Listing>,
}

impl Reply {
    pub fn changed() -> Self {
        Self { has_changed_the_project: true, ..Self::default() }
    }

    pub fn changed_with(changed_ids: Vec<String>) -> Self {
        Self { changed_ids, ..Self::changed() }
    }

    pub fn is_empty(&self) -> bool {
        self.message.is_none() && !self.has_changed_the_project && self.listing.is_none()
    }
}
