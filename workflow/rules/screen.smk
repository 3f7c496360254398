"""What a person sees of a run: progress and time left, errors, and at the end what there is and what is missing.

Snakemake's own account has some fifteen lines a job. It is in .snakemake/log/, and on the screen with --verbose. A logger
plugin would not serve: it must be installed as a package of its own and named in a profile, and could not see the plan.
"""

import atexit
import logging

from snakemake.logging import logger

from steinsense.paper.progress import ProgressLine, trial_count_lines
from steinsense.paper.queue import SlurmQueue

# Snakemake has no event for these, so they are known by their words.
ALWAYS_SHOWN = ("Nothing to be done", "Creating conda", "Complete log")
SUBMITTED_TO_SLURM = re.compile(r"submitted with SLURM jobid (\w+)")

SECONDS_OF_A_SMALL_JOB = 1  # such as a fit or a drawing
SECONDS_OF_AN_EXTRA = 10
MOST_AGREEMENT_LINES = 6


def expected_seconds(job):
    if "units" in job.params.keys():
        return SECONDS_OF_A_SMALL_JOB + sweep_of(job.wildcards).seconds(job.params.units)
    return SECONDS_OF_AN_EXTRA if "effort" in job.params.keys() else SECONDS_OF_A_SMALL_JOB


class Screen(logging.Handler):
    def __init__(self):
        super().__init__()
        settings = workflow.output_settings
        self.is_ours = not (IS_MODULE or settings.verbose or settings.quiet or settings.printshellcmds)
        self.progress = None
        self.queue = SlurmQueue(self.say)
        self.count_files = []  # in which this run's jobs say how many trials they had
        self.edited_files = []
        self.had_journal = False
        self.succeeded = False

    def start(self):
        self.had_journal = Path(JOURNAL).exists()
        jobs = list(workflow.dag.needrun_jobs())
        self.count_files = [Path(log).resolve() for job in jobs for log in job.log if log.endswith(COUNTS_SUFFIX)]
        for path in self.count_files:
            path.unlink(missing_ok=True)
        if self.is_ours:
            self.progress = ProgressLine({workflow.dag.jobid(job): expected_seconds(job) for job in jobs})

    def succeed(self):
        self.succeeded = True

    def say(self, line):
        if self.progress:
            self.progress.clear()
        print(line, file=sys.stderr)

    def emit(self, record):
        event = str(getattr(record, "event", ""))
        if event == "job_info" and self.progress:
            self.progress.start(record.jobid)
        elif event == "job_finished" and self.progress:
            self.progress.finish(record.job_id)
        elif event == "job_error" and (edited := contents.edited_files()) != self.edited_files:
            self.edited_files = edited
            self.say(f"The config has changed since this run was planned, in {', '.join(edited)}. Run it again.")
        elif submitted := SUBMITTED_TO_SLURM.search(str(record.msg)):
            self.queue.submitted(submitted[1])
        elif str(record.msg).startswith("Nothing to be done"):
            self.succeed()

    def lets_through(self, record):
        """The filter on Snakemake's own output."""
        if record.levelno >= logging.WARNING or str(record.msg).startswith(ALWAYS_SHOWN):
            if self.progress:
                self.progress.clear()
            return True
        is_banner = str(getattr(record, "event", "")) == "workflow_started"
        return not (self.is_ours and (is_banner or is_running()))

    def close_run(self, folder):
        targets = workflow.dag_settings and workflow.dag_settings.targets  # --lint has no such settings
        figures = []
        if self.succeeded and self.is_ours and is_running():
            figures = sorted(target for target in targets or ["figures/index.html"] if "figures/" in target)
        lines = trial_count_lines(self.count_files, self.had_journal)
        lines += [f"Ready: {figure}" for figure in figures]
        lines += contents.survey_lines()
        if "figures/index.html" in figures and contents.unrecorded:
            lines.append(f"Not in the record, so left out: figure {', '.join(map(str, contents.unrecorded))}.")
        if figures and not targets and AGREEMENT:
            agreement = (folder / AGREEMENT[0]).read_text(encoding="utf-8").splitlines()
            lines += agreement[:MOST_AGREEMENT_LINES]
            if len(agreement) > MOST_AGREEMENT_LINES:
                lines.append(f"  The rest are in {AGREEMENT[0]}.")
        for line in lines:
            self.say(line)


screen = Screen()
if workflow.is_main_process:
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(screen.lets_through)
    logger.addHandler(screen)
    atexit.register(screen.close_run, Path.cwd())
