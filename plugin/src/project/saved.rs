//! The state that a host keeps: nice-plug's JSON, with the project's own JSON as the text of one field.

use std::collections::BTreeMap;
use std::io::{self, Write};

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::PluginState;

use super::state::State;
use super::values::{self, Value, Values};

const FIELD: &str = "memory";
/// A state with this field is a preset, which leaves alone what belongs to the track and the user.
const PRESET_FIELD: &str = "preset";

pub struct Saved {
    pub values: Values,
    pub state: State,
    pub is_preset: bool,
}

/// Puts what it is given inside a JSON string.
struct Escaping<'a>(&'a mut dyn Write);

impl Saved {
    /// With a value for every parameter. The error is worded to follow "it".
    pub fn read(given: &PluginState) -> Result<Self, String> {
        let state = State::parse(given.fields.get(FIELD).ok_or("is not Betwixt's")?)?;
        let values = given.params.iter().map(|(id, value)| (id.clone(), Value::from(value))).collect();
        let values = values::completed(&values::migrated(values))?;
        Ok(Self { values, state, is_preset: given.fields.contains_key(PRESET_FIELD) })
    }

    /// The audio goes straight from the clips to `out`.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let params: BTreeMap<_, ParamValue> =
            self.values.iter().map(|(id, value)| (id, value.clone().into())).collect();
        write!(out, r#"{{"version":"{}","params":"#, env!("CARGO_PKG_VERSION"))?;
        serde_json::to_writer(&mut *out, &params)?;
        write!(out, r#","fields":{{"{FIELD}":""#)?;
        serde_json::to_writer(Escaping(out), &self.state)?;
        if self.is_preset {
            write!(out, r#"","{PRESET_FIELD}":"true"#)?;
        }
        out.write_all(br#""}}"#)
    }
}

impl Write for Escaping<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const PIECE: usize = 256;
        let needs_escaping = |byte: u8| (byte == b'"') | (byte == b'\\') | (byte < b' ');
        // A fold is vectorised, and a search is not.
        let is_plain = |piece: &&[u8]| !piece.iter().fold(false, |any, &byte| any | needs_escaping(byte));
        let skipped = bytes.chunks(PIECE).take_while(is_plain).map(<[u8]>::len).sum();
        let plain =
            bytes[skipped..].iter().position(|&byte| needs_escaping(byte)).map_or(bytes.len(), |at| skipped + at);
        self.0.write_all(&bytes[..plain])?;
        match bytes.get(plain) {
            None => return Ok(plain),
            Some(&byte @ (b'"' | b'\\')) => self.0.write_all(&[b'\\', byte])?,
            Some(control) => write!(self.0, "\\u{control:04x}")?,
        }
        Ok(plain + 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_is_escaped_so_that_json_reads_it_back() {
        let mut random = fastrand::Rng::with_seed(2);
        for rarity in [2, 50, 900] {
            let letter =
                || if random.usize(..rarity) == 0 { random.choice(['"', '\\', '\n', '\0', 'é']) } else { Some('a') };
            let text: String = std::iter::from_fn(letter).take(5000).collect();
            let mut json = vec![b'"'];
            Escaping(&mut json).write_all(text.as_bytes()).unwrap();
            json.push(b'"');
            assert_eq!(serde_json::from_slice::<String>(&json).unwrap(), text);
        }
    }
}
