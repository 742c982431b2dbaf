//! Reads the optimization records that `-fsave-optimization-record` writes.

use std::fs;
use std::path::Path;

use arrayssa::record::Place;
use yaml_rust2::{Yaml, YamlLoader};

use crate::error::{Error, Result};

pub struct Remark {
    pub pass: String,
    pub name: String,
    /// The file is as the compiler names it, which may be only the end of its path.
    pub place: Place,
    pub message: String,
}

impl Remark {
    pub fn is_ours(&self) -> bool {
        self.pass == "arrayssa"
    }
}

pub fn read(path: &Path) -> Result<Vec<Remark>> {
    let bytes = fs::read(path).map_err(Error::at(path))?;
    let documents = YamlLoader::load_from_str(&String::from_utf8_lossy(&bytes))
        .map_err(|error| Error::Malformed { path: path.into(), problem: error.to_string() })?;
    Ok(documents.iter().map(remark).collect())
}

fn remark(document: &Yaml) -> Remark {
    let text = |value: &Yaml| value.as_str().unwrap_or_default().to_owned();
    let number = |value: &Yaml| value.as_i64().and_then(|number| number.try_into().ok()).unwrap_or(0);
    let at = &document["DebugLoc"];
    // The message is in pieces. Each is the first value of a map, under a key of its own.
    let pieces = document["Args"].as_vec().into_iter().flatten();
    Remark {
        pass: text(&document["Pass"]),
        name: text(&document["Name"]),
        place: Place { file: text(&at["File"]), line: number(&at["Line"]), column: number(&at["Column"]) },
        message: pieces.filter_map(|piece| piece.as_hash()?.values().next()?.as_str()).collect(),
    }
}
