//! The fields of Nav2's messages that come and go between ROS distributions.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// A default message with those of `fields` that it has in this distribution.
pub fn message_with<T: Default + Serialize + DeserializeOwned>(fields: Value) -> T {
    let mut message = serde_json::to_value(T::default()).unwrap_or_default();
    for (name, value) in message.as_object_mut().into_iter().flatten() {
        if let Some(given) = fields.get(name) {
            value.clone_from(given);
        }
    }
    serde_json::from_value(message).unwrap_or_default()
}

/// A field of `message`, if it has that in this distribution.
pub fn field<T: DeserializeOwned>(message: &impl Serialize, name: &str) -> Option<T> {
    let mut fields = serde_json::to_value(message).ok()?;
    serde_json::from_value(fields.get_mut(name)?.take()).ok()
}
