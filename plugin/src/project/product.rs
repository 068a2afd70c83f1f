use betwixt_controls::Control;

/// Which of the two plugins this is. They have the same parameters and formats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Product {
    #[default]
    Effect,
    /// The instrument, which has no inputs and no latency.
    Keys,
}

impl Product {
    pub fn shows(self, control: Control) -> bool {
        match self {
            Self::Effect => control.row().is_in_the_effect,
            Self::Keys => control.row().is_in_keys,
        }
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Effect => "Betwixt",
            Self::Keys => "Betwixt Keys",
        }
    }
}
