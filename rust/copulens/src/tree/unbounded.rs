//! JSON has no infinities, so they are stored as the text "inf" and "-inf".

use serde::{Deserialize, Deserializer, Serializer, de::Error};
use serde_json::Value;

pub fn serialize<S: Serializer>(value: &f64, out: S) -> Result<S::Ok, S::Error> {
    if value.is_finite() { out.serialize_f64(*value) } else { out.collect_str(value) }
}

pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    match Value::deserialize(input)? {
        value if value == "inf" => Ok(f64::INFINITY),
        value if value == "-inf" => Ok(f64::NEG_INFINITY),
        value => value.as_f64().ok_or_else(|| D::Error::custom("expected a number")),
    }
}
