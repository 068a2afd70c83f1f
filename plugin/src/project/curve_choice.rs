use betwixt_controls::{Control, ControlValues};

/// The options of Curve, from the most elaborate to the simplest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CurveChoice {
    Diffusion,
    Perceptual,
    Linear,
}

impl CurveChoice {
    pub const ALL: [Self; 3] = [Self::Diffusion, Self::Perceptual, Self::Linear];

    pub fn of(values: &ControlValues) -> Self {
        values.chosen(Control::Curve, &Self::ALL)
    }

    pub fn name(self) -> &'static str {
        Control::Curve.row().options()[self as usize].name
    }
}
