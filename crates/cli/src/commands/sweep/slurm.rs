//! Submits a sweep to Slurm: a job array of shards, and a merge that waits for it.

use std::ffi::OsString;
use std::io;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use modeshift_core::experiment::{Experiment, check_folder};
use modeshift_core::{Diagnostic, printable};

use super::sbatch_options::{ARRAY_VARIABLE, UsersOptions};
use crate::outcome::Status;
use crate::output::write_file;

/// The highest index that Slurm's default `MaxArraySize` allows.
const USUAL_LARGEST_ARRAY: u32 = 1000;

/// A job that Slurm has taken.
struct Submitted {
    number: u64,
    cluster: Option<String>,
    /// With `--wait`, `sbatch` ends as the job does.
    ending: ExitStatus,
}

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
) -> Result<(String, Status), Diagnostic> {
    check_folder(experiment, folder)?;
    // Slurm removes it from the names of logs, and then every job fails without a word.
    if std::path::absolute(folder).is_ok_and(|path| path.to_string_lossy().contains('\\')) {
        return Err(Diagnostic::new("Slurm cannot write logs to a folder with a backslash in its path")
            .with_help("choose another folder with `--out`"));
    }
    let options = UsersOptions::new(options, shards)?;
    let submission = Submission::prepare(experiment, folder, &options.others)?;
    let range = format!("--array=1-{shards}{}", options.limit);
    let array = submission.sbatch("modeshift", "shard-%a.log", &[range], Some(shards))?;
    // After any end, so that a failed shard is reported by the merge and does not leave it waiting for ever. A job's
    // number means something on its own cluster only.
    let cluster = array.cluster.iter().map(|cluster| format!("--clusters={cluster}"));
    let role: Vec<String> =
        cluster.clone().chain([format!("--dependency=afterany:{}", array.number)]).collect();
    let merge = submission.sbatch("modeshift-merge", "merge.log", &role, None).map_err(|error| {
        error.with_help(format!(
            "the shards were submitted as job {}; when they have ended, use `--merge`",
            array.number
        ))
    })?;
    let [folder, logs] = [folder, &submission.logs].map(|path| printable(&path.display().to_string()));
    let cluster = printable(&cluster.map(|option| option + " ").collect::<String>());
    let mut text = format!(
        "Submitted job array {} with {shards} shards, and job {} to merge them.\n\
         Follow them with `squeue {cluster}--jobs {0},{1}`. Results go to {folder}, and logs to {logs}\n",
        array.number, merge.number
    );
    let failures = [
        (&array, "A shard failed; its log says why"),
        (&merge, "The merge failed or found a miss; see merge.log"),
    ];
    text.extend(
        failures
            .into_iter()
            .filter(|(job, _)| !job.ending.success())
            .map(|(_, failure)| format!("{failure}\n")),
    );
    // What a merge that was waited for says is what a local sweep would have said.
    let status = match merge.ending.code() {
        Some(0) => Status::Good,
        Some(1) if array.ending.success() => Status::Failed,
        _ => Status::Undecided,
    };
    Ok((text, status))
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
            Ok([crate::PROGRAM.get().cloned().map_or_else(std::env::current_exe, Ok)?, folder, logs])
        };
        let [program, folder, logs] = paths().map_err(|error| {
            Diagnostic::new(format!("cannot prepare the folder {}: {error}", folder.display()))
        })?;
        let (script, copy) = (logs.join("job.sh"), logs.join("experiment.toml"));
        write_file(&script, include_str!("job.sh"))?;
        write_file(&copy, experiment.text())?;
        Ok(Submission { logs, command: [script, program, copy, folder], users_options })
    }

    /// Submits one job. Of two equal options the later holds, so `role` cannot be replaced.
    fn sbatch(
        &self,
        name: &str,
        log: &str,
        role: &[String],
        shards: Option<NonZeroU32>,
    ) -> Result<Submitted, Diagnostic> {
        let mut output = OsString::from("--output=");
        output.push(Path::new(&self.logs.display().to_string().replace('%', "%%")).join(log));
        let mut command = Command::new("sbatch");
        command
            .arg(format!("--job-name={name}"))
            .arg(output)
            // Or a job that is requeued would empty its log.
            .arg("--open-mode=append")
            .args(self.users_options)
            .arg("--parsable")
            .args(role);
        // It would make an array of the merge too.
        command.env_remove(ARRAY_VARIABLE);
        command.args(&self.command).args(shards.map(|shards| shards.to_string()));
        let ran = command.stdin(Stdio::null()).stderr(Stdio::inherit()).output().map_err(|error| {
            Diagnostic::new(format!("cannot run `sbatch`: {error}"))
                .with_help("run this on a login node of the cluster; without Slurm, use `--shard K/N`")
        })?;
        // The last line is the number, and after a semicolon perhaps the cluster.
        let answer = String::from_utf8_lossy(&ran.stdout);
        let job = answer.lines().last().and_then(|line| {
            let mut fields = line.split(';').map(str::trim);
            let (number, cluster) = (fields.next()?.parse().ok()?, fields.next().map(str::to_owned));
            Some(Submitted { number, cluster, ending: ran.status })
        });
        job.ok_or_else(|| {
            Diagnostic::new(format!("`sbatch` did not submit the job `{name}` ({})", ran.status))
                .with_help(refusal_help(shards))
        })
    }
}

fn refusal_help(shards: Option<NonZeroU32>) -> String {
    const USUAL: &str = "pass what the cluster needs with `--sbatch`, as in `--sbatch=--partition=short`";
    if shards.is_some_and(|shards| shards.get() > USUAL_LARGEST_ARRAY) {
        return format!(
            "use fewer `--shards`: there must be fewer than `MaxArraySize` in `scontrol show config`, so by default \
             {USUAL_LARGEST_ARRAY} at most; or {USUAL}"
        );
    }
    USUAL.to_owned()
}
