"""A run on a device, as a job that is saved and resumed: `route_text`, `submit`, `collect`."""

from hypq.execution.devices.collection import collect
from hypq.execution.devices.job import Job
from hypq.execution.devices.job_file import load_job
from hypq.execution.devices.recovery import attach_ids, job_from_ids, saved_job_with
from hypq.execution.devices.submission import route_text, submit

__all__ = [
    "Job",
    "attach_ids",
    "collect",
    "job_from_ids",
    "load_job",
    "route_text",
    "saved_job_with",
    "submit",
]
