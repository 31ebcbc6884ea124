"""Tells a job that has ended from one that Prefect has ended and the service will queue again."""

# What Prefect's runner says of the jobs that it cancels when it is stopped.
_STOPPED = "Runner is shutting down."
# The runner stops its jobs one by one, in up to 30 s each, before any is queued again.
_AFTER_STOP_S, _AFTER_CRASH_S = 120.0, 10.0


def resumes_within_s(state_type: str, message: str | None) -> float:
    """How long a final state of Prefect's must last before it is believed."""
    if state_type == "CANCELLED" and message == _STOPPED:
        return _AFTER_STOP_S
    return _AFTER_CRASH_S if state_type == "CRASHED" else 0.0
