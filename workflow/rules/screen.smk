"""What a person sees of a run: progress and time left, errors, and at the end what there is and what is missing.

Snakemake's own account has some fifteen lines a job. It is in .snakemake/log/, and on the screen with --verbose.
"""

import atexit
import logging

from snakemake.logging import logger

from steinsense.workflow.progress import Progress, closing_lines
from steinsense.workflow.queue import SlurmQueue


class Screen(logging.Handler):
    def __init__(self):
        super().__init__()
        settings = workflow.output_settings
        self.is_ours = not (IS_MODULE or settings.verbose or settings.quiet or settings.printshellcmds)
        self.progress, self.jobs, self.trial_logs, self.succeeded = None, {}, [], False
        self.had_journal, self.queue, self.edited = False, SlurmQueue(self.say), []

    def start(self):
        self.had_journal = Path(JOURNAL).exists()
        if self.is_ours:
            self.progress = Progress({workflow.dag.jobid(job): self.seconds(job) for job in workflow.dag.needrun_jobs()})

    def seconds(self, job):
        """Sweeps have their expected time as their priority."""
        return job.priority if job.rule.name == "sweep" else 15 if job.rule.name.startswith("measure") else 1

    def say(self, line):
        if self.progress:
            self.progress.clear()
        print(line, file=sys.stderr)

    def succeed(self):
        self.succeeded = True

    def emit(self, record):
        event = str(getattr(record, "event", ""))
        if event == "job_info":
            self.jobs[record.jobid] = record.log
        elif event == "job_finished":
            self.trial_logs += [log for log in self.jobs.get(record.job_id, []) if "logs/trials/" in log]
            if self.progress:
                self.progress.finish(record.job_id)
        elif event == "job_error" and (edited := contents.edited_files()) != self.edited:
            self.edited = edited
            self.say(f"The config has changed since this run was planned, in {', '.join(edited)}. Run it again.")
        elif submitted := re.search(r"submitted with SLURM jobid (\w+)", str(record.msg)):
            self.queue.submitted(submitted[1])
        elif str(record.msg).startswith("Nothing to be done"):
            self.succeeded = True

    def lets_through(self, record):
        is_wanted = record.levelno >= logging.WARNING or re.match("Nothing to be|Creating conda|Complete log", str(record.msg))
        if is_wanted and self.progress:
            self.progress.clear()
        is_banner = str(getattr(record, "event", "")) == "workflow_started"
        return bool(is_wanted) or not (self.is_ours and (is_banner or is_running()))

    def close_run(self, folder):
        if self.progress:
            self.progress.clear()
        made = self.succeeded and self.is_ours and is_running()
        targets = [target for target in workflow.dag_settings.targets if "figures/" in target] if made else []
        figures = sorted(targets) or ["figures/index.html"] * (made and not workflow.dag_settings.targets)
        logs = [folder / log for log in self.trial_logs]
        notes = series.missing_lines()
        if "figures/index.html" in figures:
            if contents.unrecorded:
                notes.append(f"Not in the record, so left out: figure {', '.join(map(str, contents.unrecorded))}.")
            for path in (folder / name for name in AGREEMENT if not workflow.dag_settings.targets):
                lines = path.read_text(encoding="utf-8").splitlines()
                notes += lines[:6] + [f"  The rest are in {AGREEMENT[0]}."] * (len(lines) > 6)
        for line in closing_lines(figures, logs, self.had_journal, notes):
            print(line, file=sys.stderr)


screen = Screen()
if workflow.is_main_process:
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(screen.lets_through)
    logger.addHandler(screen)
    atexit.register(screen.close_run, Path.cwd())
