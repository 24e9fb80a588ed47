//! What all stored formats share: JSON that names its format and its version.

use serde::de::DeserializeOwned;
use serde_json::Value;

/// The format `copulens.{noun}`, and its newest version.
pub(crate) struct Format {
    pub noun: &'static str,
    pub version: u64,
}

impl Format {
    pub(crate) fn name(&self) -> String {
        format!("copulens.{}", self.noun)
    }

    /// Reads `text` if it is of this format and not newer, or says why not. A byte-order mark is
    /// skipped.
    pub(crate) fn read<T: DeserializeOwned>(&self, text: &str) -> Result<T, String> {
        let (text, name, Self { noun, version: newest }) =
            (text.trim_start_matches('\u{feff}'), self.name(), self);
        let explain = |error: serde_json::Error| {
            if error.to_string().starts_with("recursion limit") {
                "its nesting is too deep".into()
            } else {
                format!("the JSON is damaged: {error}")
            }
        };
        let loose: Value = serde_json::from_str(text).map_err(explain)?;
        if loose["format"] != name {
            return Err(format!("it is damaged or not a {noun}: its \"format\" is not \"{name}\""));
        }
        match loose["version"].as_u64() {
            Some(version) if version > *newest => Err(format!(
                "its format version {version} is newer than {newest}; upgrade copulens"
            )),
            Some(1..) => serde_json::from_str(text).map_err(explain),
            _ => Err("it is damaged: its \"version\" is not a format version".into()),
        }
    }
}
