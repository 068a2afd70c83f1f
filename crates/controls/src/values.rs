use std::ops::{Index, IndexMut};

use crate::table::Control;

/// A value for every control, in that control's own unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControlValues([f32; Control::COUNT]);

impl ControlValues {
    const DEFAULTS: Self = {
        let mut values = [0.0; Control::COUNT];
        let mut index = 0;
        while index < Control::COUNT {
            values[index] = Control::ALL[index].row().default;
            index += 1;
        }
        Self(values)
    };

    pub fn from_fn(mut value_of: impl FnMut(Control) -> f32) -> Self {
        Self(std::array::from_fn(|index| value_of(Control::ALL[index])))
    }

    #[inline]
    pub fn is_on(&self, switch: Control) -> bool {
        self[switch] != 0.0
    }

    /// `meanings` has one for each of the choice's options.
    #[inline]
    pub fn chosen<T: Copy>(&self, choice: Control, meanings: &[T]) -> T {
        meanings[(self[choice] as usize).min(meanings.len() - 1)]
    }
}

impl Default for ControlValues {
    #[inline]
    fn default() -> Self {
        Self::DEFAULTS
    }
}

impl Index<Control> for ControlValues {
    type Output = f32;

    #[inline]
    fn index(&self, control: Control) -> &f32 {
        &self.0[control as usize]
    }
}

impl IndexMut<Control> for ControlValues {
    #[inline]
    fn index_mut(&mut self, control: Control) -> &mut f32 {
        &mut self.0[control as usize]
    }
}
