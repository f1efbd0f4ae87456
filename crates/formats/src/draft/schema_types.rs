//! The schemas of the model's own types, which must not depend on `schemars`.

use std::borrow::Cow;

use modeshift_kernel::Named;
use modeshift_trusted::model::{Effect, Unit};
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

/// Stands for [`Assumption`](modeshift_trusted::model::Assumption).
pub(crate) struct AssumptionSchema;

impl JsonSchema for AssumptionSchema {
    fn schema_name() -> Cow<'static, str> {
        "Assumption".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let effects: Vec<&str> = Effect::ALL.iter().map(|effect| effect.name()).collect();
        json_schema!({
            "type": "object",
            "required": ["name", "text"],
            "additionalProperties": false,
            "properties": {
                "name": {"description": "By which `assume` and `--assume` accept it.", "type": "string"},
                "effect": {"description": "What it can do to a verdict. The default is `flattering`.", "enum": effects},
                "tasks": {"description": "The tasks that it concerns.", "type": "array", "items": {"type": "string"}},
                "text": {"description": "What is assumed.", "type": "string"},
            },
        })
    }
}
