use serde_json::Value;

/// The plugin's saved state: nice-plug's length and JSON, with Betwixt's own JSON in one field.
#[derive(Clone, PartialEq)]
pub struct State(pub Vec<u8>);

impl State {
    pub fn memory(&self) -> Value {
        serde_json::from_str(self.json()["fields"]["memory"].as_str().unwrap_or_default()).unwrap_or_default()
    }

    pub fn with_memory(&self, memory: &Value) -> Self {
        let mut json = self.json();
        json["fields"]["memory"] = memory.to_string().into();
        let text = json.to_string();
        Self([&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat())
    }

    /// Whether a search has finished for this engine and curve, both in lower case.
    pub fn has_curve(&self, engine: &str, curve: &str) -> bool {
        let curves = &self.memory()["curves"][engine];
        curves[curve].is_array() && curves["outdated"] == false
    }

    fn json(&self) -> Value {
        serde_json::from_slice(self.0.get(8..).unwrap_or_default()).unwrap_or_default()
    }
}
