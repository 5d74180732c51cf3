"""A run on a device, as a job that is saved and resumed: `route_text`, `submit`, `collect`."""

from hypq.execution.devices.job import Job
from hypq.execution.devices.job_file import load_job
from hypq.execution.devices.jobs import collect, route_text, submit

__all__ = ["Job", "collect", "load_job", "route_text", "submit"]
