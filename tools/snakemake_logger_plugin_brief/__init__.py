"""`snakemake --logger brief`: one line for each job as it starts, and warnings and errors in full.

Snakemake finds a logger by its folder's name. Its own output still goes to .snakemake/log.
"""

import logging
import sys
import time

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self.began = time.monotonic()
        self.started = self.total = 0

    def emit(self, record: logging.LogRecord) -> None:
        event, fields = getattr(record, "event", None), vars(record)
        if event == LogEvent.RUN_INFO and "stats" in fields:
            self.total = fields["stats"]["total"]
        elif event == LogEvent.JOB_INFO:
            self.started += 1
            minutes, seconds = divmod(int(time.monotonic() - self.began), 60)
            job = " ".join([fields["rule_name"], *fields["wildcards"].values()])
            _say(f"[{self.started:3}/{self.total}] {minutes:2}:{seconds:02}  {job}")
        elif record.levelno >= logging.WARNING or record.getMessage().startswith(_WORTH_SAYING):
            _say(self.format(record))


_WORTH_SAYING = ("Nothing to be done", "Complete log", "Terminating", "Will exit")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
