"""Errors as one message and an exit status, on any number of ranks."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from fem_caster.cli.terminal import complain
from fem_caster.errors import CaseError, SolveError
from fem_caster.parallel import Comm

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


@contextmanager
def reported_errors(comm: Comm | None, subject: str) -> Iterator[None]:
    """All ranks raise CaseError and SolveError together. Any other may be one rank's alone."""
    try:
        yield
    except (CaseError, SolveError) as error:
        is_bad_input = isinstance(error, CaseError)
        if comm is None or comm.rank == 0:
            complain(str(error) if is_bad_input else f"{subject}: the run failed: {error}")
        sys.exit(BAD_INPUT if is_bad_input else FAILED)
    except KeyboardInterrupt:
        _end_all(comm, INTERRUPTED)
    except MemoryError:
        complain(f"{subject}: the run failed: out of memory. Use a coarser mesh, or more machines")
        _end_all(comm, FAILED)
    except Exception:
        traceback.print_exc()
        complain(f"{subject}: the run failed on a fault in fem-caster. Please report the above")
        _end_all(comm, FAILED)


def _end_all(comm: Comm | None, status: int) -> None:
    if comm is not None and comm.size > 1:
        sys.stderr.flush()
        comm.Abort(status)
    sys.exit(status)
