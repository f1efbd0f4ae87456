//! The JSON Schema of the system file, generated from the types that read it.

use std::borrow::Cow;

use modeshift_kernel::{MAX_LEVELS, MAX_PROCESSORS};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::json;

use crate::draft::fields::{Budgets, Processors, SystemDraft};
use crate::draft::schema_types::TimeSchema;

/// The JSON Schema of the system file, for editors of TOML and JSON.
///
/// ```
/// let schema: serde_json::Value = serde_json::from_str(&modeshift_formats::json_schema()).unwrap();
/// assert_eq!(schema["required"][0], "task");
/// ```
pub fn json_schema() -> String {
    // The draft that every editor knows.
    let mut schema =
        SchemaSettings::draft07().into_generator().into_root_schema_for::<SystemDraft>().to_value();
    schema["properties"]["$schema"] =
        json!({"description": "Where an editor finds this schema.", "type": "string"});
    schema.sort_all_objects();
    format!("{schema:#}\n")
}

impl JsonSchema for Budgets {
    fn schema_name() -> Cow<'static, str> {
        "Budgets".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let time = generator.subschema_for::<TimeSchema>();
        json_schema!({"anyOf": [time, {"type": "array", "items": time, "minItems": 1, "maxItems": MAX_LEVELS}]})
    }
}

impl JsonSchema for Processors {
    fn schema_name() -> Cow<'static, str> {
        "Processors".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let one = json!({"type": "integer", "minimum": 0, "maximum": MAX_PROCESSORS - 1});
        json_schema!({"anyOf": [one, {"type": "array", "items": one, "minItems": 1, "uniqueItems": true}]})
    }
}
