//! Which certificate to write.

use std::path::{Path, PathBuf};

use clap::Args;
use modeshift_core::analysis::Analysis;
use modeshift_core::certificate::Certificate;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::{Diagnostic, RemJobPolicy, ResumePolicy};

use super::named;
use crate::outcome::{Failure, Status};
use crate::output::{Output, write_file};

#[derive(Debug, Args)]
#[command(next_help_heading = "Certificate")]
pub struct CertificateArguments {
    /// Write the system and its bounds as a Coq file, with which `coqc` confirms the verdict
    #[arg(long, value_name = "OUT.v")]
    certificate: Option<PathBuf>,
    /// The policy that it must cover. `slack` has a certificate of its own, and the other safe ones share one
    #[arg(long, value_name = "POLICY", value_parser = named::<RemJobPolicy>(), requires = "certificate")]
    rem_jobs: Option<RemJobPolicy>,
    /// The resume that it must cover. A certificate covers all that the system allows
    #[arg(long, value_name = "POLICY", value_parser = named::<ResumePolicy>(), requires = "certificate")]
    resume: Option<ResumePolicy>,
}

impl CertificateArguments {
    /// Its option, for [`check_files`](super::pictures::check_files).
    pub fn file(&self) -> (&str, &Option<PathBuf>) {
        ("--certificate", &self.certificate)
    }

    /// Completes the protocol of `options`, and refuses what is wrong whatever the system.
    pub fn choose_protocol(&self, options: &mut PlanOptions) -> Result<(), Diagnostic> {
        let Some(path) = &self.certificate else { return Ok(()) };
        (options.protocol.rem_jobs, options.protocol.resume) =
            (self.rem_jobs, self.resume.unwrap_or_default());
        if !is_module_name(path) {
            return Err(Diagnostic::new(format!(
                "`--certificate`: {} is no plain name of a Coq file",
                path.display()
            ))
            .with_help(
                "use an ASCII letter, then letters, digits or `_`, and then `.v`, as in `certificate.v`",
            ));
        }
        Certificate::refuse_uncovered_protocol(options.protocol.into())
    }

    pub fn refuse_uncovered(
        &self,
        system: &System,
        analysis: &Analysis,
        options: &PlanOptions,
    ) -> Result<(), Diagnostic> {
        let refuse = |_| Certificate::refuse_uncovered(system, analysis, options.protocol.for_system(system));
        self.certificate.as_ref().map_or(Ok(()), refuse)
    }

    /// Writes it if it is wanted, and the `verdict` is good. Otherwise the report says why it is not.
    pub fn write(
        &self,
        system: &System,
        analysis: &Analysis,
        options: &PlanOptions,
        verdict: Status,
        output: &mut Output<'_>,
    ) -> Result<(), Failure> {
        let Some(path) = &self.certificate else { return Ok(()) };
        if verdict != Status::Good {
            let remains = if path.exists() { ", and is still the older file" } else { "" };
            let reason = "only a system that passes, with no open assumption, has a certificate";
            output.warn([Diagnostic::new(format!("{} was not written{remains}: {reason}", path.display()))]);
            return Ok(());
        }
        let certificate = Certificate::new(system, analysis.clone(), options.protocol.for_system(system))?;
        Ok(write_file(path, certificate.to_string())?)
    }
}

/// Coq names a module after its file.
fn is_module_name(path: &Path) -> bool {
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".v")).unwrap_or_default();
    stem.starts_with(|first: char| first.is_ascii_alphabetic())
        && stem.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}
