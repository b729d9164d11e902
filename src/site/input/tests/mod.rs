//! Each form that a file may take gives the clean result, or a message that names the cause.

mod areas;
mod checkpoints;
mod cleaning;
mod documents;
mod drawings;
mod grids;
mod polygons;
mod repairs;

use super::*;

/// Reads the first of `files`, which lie in one folder.
fn read_with(files: &[(&str, &[u8])], options: &ReadOptions) -> Result<Map> {
    let folder = folder_of(files);
    Map::read(&folder.path().join(files[0].0), options)
}

fn read(files: &[(&str, &[u8])]) -> Result<Map> {
    read_with(files, &ReadOptions::default())
}

fn folder_of(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    folder
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, cause: &str) {
    match outcome {
        Err(Error::BadInput(message)) => assert!(message.contains(cause), "{cause:?} in {message}"),
        other => panic!("expected a refusal with {cause:?}, got {other:?}"),
    }
}

/// `text` in each encoding and with each kind of line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let mut forms = vec![];
    for line_end in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', line_end);
        let marked = format!("\u{feff}{text}");
        forms.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
        forms.extend([text.into_bytes(), marked.into_bytes()]);
    }
    forms.push(format!("{text}\u{1a}").into_bytes());
    forms
}

#[test]
fn what_is_no_map_file_is_refused_by_name() {
    assert_refused(read(&[("a.yaml", b" \n")]), "a.yaml: the file is empty");
    assert_refused(read(&[("a.wkt", b"\x7fELF\x02\0\x01")]), "not a text file");
    assert_refused(read(&[("a.txt", b"hello")]), "expected a map or a polygon");
    let options = ReadOptions::default();
    assert_refused(
        Map::read(Path::new("nowhere.yaml"), &options),
        "nowhere.yaml: no such file",
    );
    assert_refused(
        Map::read(folder_of(&[]).path(), &options),
        "this is a folder",
    );
}
