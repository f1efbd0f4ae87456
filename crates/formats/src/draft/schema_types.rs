//! The schemas of the model's own types, which must not depend on `schemars`.

use std::borrow::Cow;

use modeshift_trusted::model::Unit;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

/// Stands for [`Quantity`](modeshift_trusted::model::Quantity).
pub(crate) struct TimeSchema;

impl JsonSchema for TimeSchema {
    fn schema_name() -> Cow<'static, str> {
        "Time".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A number, or text with a unit such as \"1.5ms\".",
            "type": ["number", "string"],
            "minimum": 0,
            "pattern": "^\\s*\\+?[0-9_]*\\.?[0-9_]+\\.?([eE][+-]?[0-9]+)?\\s*[a-zA-Z\u{b5}\u{3bc}]*\\s*$",
        })
    }
}

/// Stands for [`Unit`].
pub(crate) struct UnitSchema;

impl JsonSchema for UnitSchema {
    fn schema_name() -> Cow<'static, str> {
        "Unit".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"enum": Unit::ALL.map(Unit::symbol)})
    }
}
