/// Which of the two plugins this is. They have the same parameters and formats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Product {
    #[default]
    Effect,
    /// The instrument, which has no inputs and no latency.
    Keys,
}

impl Product {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Effect => "Betwixt",
            Self::Keys => "Betwixt Keys",
        }
    }
}
