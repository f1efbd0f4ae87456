//! Submits a sweep to Slurm: a job array of shards, and a merge that waits for it.

use std::ffi::OsString;
use std::io;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use modeshift_core::experiment::{Experiment, check_folder};
use modeshift_core::{Diagnostic, printable};

use crate::output::write_file;

/// What both jobs share.
struct Submission<'a> {
    /// The folder of the script and the logs.
    logs: PathBuf,
    /// The script, and its first arguments.
    command: [PathBuf; 4],
    users_options: &'a [String],
}

/// Submits both jobs, and says what the user can do next.
pub fn submit(
    experiment: &Experiment,
    folder: &Path,
    shards: NonZeroU32,
    options: &[String],
) -> Result<String, Diagnostic> {
    check_folder(experiment, folder)?;
    // Slurm removes it from the names of logs, and then every job fails without a word.
    if std::path::absolute(folder).is_ok_and(|path| path.to_string_lossy().contains('\\')) {
        return Err(Diagnostic::new("Slurm cannot write logs to a folder with a backslash in its path")
            .with_help("choose another folder with `--out`"));
    }
    let submission = Submission::prepare(experiment, folder, options)?;
    let array =
        submission.sbatch("modeshift", "shard-%a.log", &format!("--array=1-{shards}"), Some(shards))?;
    // After any end, so that a failed shard is reported by the merge and does not leave it waiting for ever.
    let merge =
        submission.sbatch("modeshift-merge", "merge.log", &format!("--dependency=afterany:{array}"), None);
    let merge = merge.map_err(|error| {
        error.with_help(format!(
            "the shards were submitted as job {array}; when they have ended, use `--merge`"
        ))
    })?;
    let [folder, logs] = [folder, &submission.logs].map(|path| printable(&path.display().to_string()));
    Ok(format!(
        "Submitted job array {array} with {shards} shards, and job {merge} to merge them.\n\
         Follow them with `squeue --jobs {array},{merge}`. Results go to {folder}, and logs to {logs}\n"
    ))
}

impl<'a> Submission<'a> {
    /// Jobs read a copy of the experiment, so that the file may be edited or submitted again while they wait.
    fn prepare(
        experiment: &Experiment,
        folder: &Path,
        users_options: &'a [String],
    ) -> Result<Self, Diagnostic> {
        let paths = || -> io::Result<[PathBuf; 3]> {
            std::fs::create_dir_all(folder)?;
            let folder = folder.canonicalize()?;
            let mut logs = (1..).map(|number| folder.join(format!("slurm-{number}")));
            let logs = logs.find(|logs| !logs.is_dir()).unwrap_or_default();
            std::fs::create_dir(&logs)?;
            Ok([std::env::current_exe()?, folder, logs])
        };
        let [program, folder, logs] = paths().map_err(|error| {
            Diagnostic::new(format!("cannot prepare the folder {}: {error}", folder.display()))
        })?;
        let (script, copy) = (logs.join("job.sh"), logs.join("experiment.toml"));
        write_file(&script, include_str!("job.sh"))?;
        write_file(&copy, experiment.text())?;
        Ok(Submission { logs, command: [script, program, copy, folder], users_options })
    }

    /// Submits one job and gives its number. Of two equal options the later holds, so `role` cannot be replaced.
    fn sbatch(
        &self,
        name: &str,
        log: &str,
        role: &str,
        shards: Option<NonZeroU32>,
    ) -> Result<u64, Diagnostic> {
        let mut output = OsString::from("--output=");
        output.push(Path::new(&self.logs.display().to_string().replace('%', "%%")).join(log));
        let mut command = Command::new("sbatch");
        command
            .arg(format!("--job-name={name}"))
            .arg(output)
            .args(self.users_options)
            .args(["--parsable", role]);
        command.args(&self.command).args(shards.map(|shards| shards.to_string()));
        let ran = command.stdin(Stdio::null()).stderr(Stdio::inherit()).output().map_err(|error| {
            Diagnostic::new(format!("cannot run `sbatch`: {error}"))
                .with_help("run this on a login node of the cluster; without Slurm, use `--shard K/N`")
        })?;
        // The last line is the number, and after a semicolon perhaps the cluster.
        let answer = String::from_utf8_lossy(&ran.stdout);
        let number = answer.lines().last().and_then(|line| line.split(';').next()?.trim().parse().ok());
        number.filter(|_| ran.status.success()).ok_or_else(|| {
            Diagnostic::new(format!("`sbatch` did not submit the job `{name}` ({})", ran.status))
                .with_help("pass what the cluster needs with `--sbatch`, as in `--sbatch=--partition=short`")
        })
    }
}
