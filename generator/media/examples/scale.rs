//! Scales photos on all cores and stores none, for `scripts/bench`.
//!
//! `scale SIZES COUNT FILE...` takes the files in turns until it has scaled `COUNT` photos. `SIZES` is
//! `both` for those that a site has, or `full` for the one that a profile stores.

use std::error::Error;
use std::{env, fs};

use rayon::prelude::*;
use signpost_media::photo::Photo;

const USAGE: &str = "usage: scale both|full COUNT FILE...";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [sizes, count, files @ ..] = arguments.as_slice() else { return Err(USAGE.into()) };
    let prepare = match sizes.as_str() {
        "both" => Photo::prepare,
        "full" => Photo::prepare_full,
        _ => return Err(USAGE.into()),
    };
    let files: Vec<_> = files.iter().cycle().take(count.parse()?).collect();
    let scale = |file: &String| {
        let source = fs::read(file).map_err(|error| format!("{file}: {error}"))?;
        prepare(&source).map(drop).map_err(|fault| format!("{file}: {fault:?}"))
    };
    Ok(files.into_par_iter().try_for_each(scale)?)
}
