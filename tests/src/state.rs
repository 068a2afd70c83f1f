use serde_json::Value;

/// The plugin's saved state: nice-plug's length and JSON, with Betwixt's own JSON in one field.
#[derive(Clone, PartialEq)]
pub struct State(pub Vec<u8>);

impl State {
    pub fn memory(&self) -> Value {
        serde_json::from_str(self.json()["fields"]["memory"].as_str().unwrap_or_default()).unwrap_or_default()
    }

    pub fn with_memory(&self, memory: &Value) -> Self {
        self.with("/fields/memory", memory.to_string().into())
    }

    /// With another value at a JSON pointer.
    pub fn with(&self, place: &str, value: Value) -> Self {
        let mut json = self.json();
        *json.pointer_mut(place).expect("the state has that place") = value;
        Self::of_bytes(json.to_string().as_bytes())
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self([&(bytes.len() as u64).to_le_bytes(), bytes].concat())
    }

    /// Whether a search has finished for this engine and curve, both in lower case.
    pub fn has_curve(&self, engine: &str, curve: &str) -> bool {
        let curves = &self.memory()["curves"][engine];
        curves[curve].is_array() && curves["outdated"] == false
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(self.0.get(8..).unwrap_or_default()).unwrap_or_default()
    }
}
