//! A zip archive whose contents are known to be within the size limit.

use std::io::{self, Cursor, Read};

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use zip::ZipArchive;

use super::source::MAX_SYSTEM_BYTES;

pub(crate) struct Archive<'b>(ZipArchive<Cursor<&'b [u8]>>);

fn damaged(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("this is not a workbook or an archive that can be read: {cause}"))
        .with_help("save it again, without a password")
}

impl<'b> Archive<'b> {
    /// Unpacks everything once and keeps nothing, because the sizes that an archive states may be false.
    pub(crate) fn open(bytes: &'b [u8]) -> Result<Archive<'b>> {
        let (mut archive, mut room) =
            (ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, MAX_SYSTEM_BYTES as u64);
        for index in 0..archive.len() {
            let mut member = archive.by_index(index).map_err(damaged)?.take(room + 1);
            room = room.checked_sub(io::copy(&mut member, &mut io::sink()).map_err(damaged)?).ok_or_else(
                || {
                    Diagnostic::new("the file unpacks to more than the limit of 64 MiB")
                        .with_help("keep only its tasks, or save the table as CSV")
                },
            )?;
        }
        Ok(Archive(archive))
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.0.file_names().filter_map(|name| Some(name.ok()?.into_owned())).collect()
    }

    pub(crate) fn member(&mut self, name: &str) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.by_name(name).ok()?.read_to_end(&mut bytes).ok().map(|_| bytes)
    }

    /// What the archive holds, if that is one XML file. APP4MC can save a model so.
    pub(crate) fn only_model(bytes: &'b [u8]) -> Result<Option<Vec<u8>>> {
        if !ZipArchive::new(Cursor::new(bytes)).is_ok_and(|archive| archive.len() == 1) {
            return Ok(None);
        }
        let (mut archive, mut model) = (Archive::open(bytes)?, Vec::new());
        archive.0.by_index(0).map_err(damaged)?.read_to_end(&mut model).map_err(damaged)?;
        Ok(Some(model))
    }
}
