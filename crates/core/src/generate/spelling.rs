//! Serde for values that are written as they are on the command line.

use modeshift_trusted::diagnostic::{quoted, suggestion};
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serializer};

/// For a [`Named`](crate::Named) enum.
pub(crate) mod named {
    use super::*;
    use crate::Named;

    pub(crate) fn serialize<T: Named, S: Serializer>(choice: &T, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(choice.name())
    }

    pub(crate) fn deserialize<'de, T: Named, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
        let name = String::deserialize(deserializer)?;
        T::from_name(&name).ok_or_else(|| {
            let help = suggestion(&name, T::ALL.iter().map(|choice| choice.name()));
            D::Error::custom(format!("{} is not one of the choices; {help}", quoted(&name)))
        })
    }
}

/// For one that may be left out.
pub(crate) mod optional_named {
    use super::*;
    use crate::Named;

    pub(crate) fn serialize<T: Named, S: Serializer>(
        choice: &Option<T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serde::Serialize::serialize(&choice.map(Named::name), serializer)
    }

    pub(crate) fn deserialize<'de, T: Named, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<T>, D::Error> {
        let name = Option::<String>::deserialize(deserializer)?;
        name.map(|name| named::deserialize(name.into_deserializer())).transpose()
    }
}

/// For a time that may be left out.
pub(crate) mod time {
    use super::*;
    use crate::generate::span::{bare, parse};
    use modeshift_trusted::model::Quantity;

    pub(crate) fn serialize<S: Serializer>(
        time: &Option<Quantity>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serde::Serialize::serialize(&time.map(|time| time.to_string()), serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Quantity>, D::Error> {
        Option::<serde_json::Value>::deserialize(deserializer)?.map(|value| parse(&bare(&value))).transpose()
    }
}
