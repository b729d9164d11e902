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
fn lists_may_be_laid_out_as_loosely_as_ros_allows() {
    for list in ["[\n1,\n2\n]", "[\n\t1,\n\t2]", "[1, 2]#comment"] {
        let document = Value::from_yaml(&format!("a:\n  b: {list}")).unwrap();
        let list = document.require("a").unwrap().require("b").unwrap();
        assert_eq!(list.each("number", Value::number), Ok(vec![1.0, 2.0]));
    }
}

#[test]
fn an_exclamation_mark_before_a_comma_is_text() {
    let list = Value::from_yaml("[Stop!, !a, 'b!,']").unwrap();
    let texts = Vec::from_iter(list.list().unwrap().iter().filter_map(Value::text));
    assert_eq!(texts, ["Stop!", "!a", "b!,"]);
}

#[test]
fn a_list_that_holds_itself_is_refused() {
    assert!(refusal("&a [*a]").contains("deeper than the limit"));
}

#[test]
fn aliases_of_a_long_text_are_limited() {
    let (text, aliases) = ("x".repeat(1 << 20), "*a,".repeat(100));
    assert!(refusal(&format!("a: &a {text}\nb: [{aliases}]")).contains("more than the limit"));
}
