use super::*;

fn refusal(yaml: &str) -> String {
    Value::from_yaml(yaml).unwrap_err()
}

#[test]
fn a_value_has_the_line_of_its_key_and_its_text_as_typed() {
    let document = Value::from_yaml("# A comment.\nrooms:\n  - 1.10\n  - '2'\nother:").unwrap();
    let rooms = document.require("rooms").unwrap();
    let first = &rooms.list().unwrap()[0];
    assert_eq!((rooms.line, first.line), (Some(2), Some(3)));
    assert_eq!((first.text(), first.number()), (Some("1.10"), Ok(1.1)));
    assert!(document.get("other").is_none());
}

#[test]
fn a_key_that_is_given_twice_is_refused() {
    let message = refusal("a:\n  b: 1\n  c: 2\n  b: [3]");
    assert!(message.starts_with("line 4 column 3: the key \"b\" is given twice"));
    let json = Value::from_json(r#"{"b": 1, "B": 2}"#).unwrap();
    assert!(json.require("b").unwrap_err().contains("given twice"));
}

#[test]
fn aliases_of_a_long_text_are_limited() {
    let (text, aliases) = ("x".repeat(1 << 20), "*a,".repeat(100));
    assert!(refusal(&format!("a: &a {text}\nb: [{aliases}]")).contains("more than the limit"));
}
