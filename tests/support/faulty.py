"""Runs qft once for each file operation that a command makes, with that one failing.

Prints, as JSON, each run's operation, exit code and standard error, and the folder afterwards.
"""

import errno
import json
import os
import shutil
import signal
import stat
import sys
import tempfile

from qft_plugin import _cli

OPERATIONS = "open write fsync link replace unlink ftruncate fchmod fchown chmod lseek"


def snapshot(folder):
    paths = {name: os.path.join(folder, name) for name in os.listdir(folder)}
    found = {}
    for name, path in paths.items():
        with open(path, "rb") as file:
            status = os.stat(path)
            found[name] = [file.read().hex(), stat.S_IMODE(status.st_mode), status.st_uid]
    return found


def child(target, fault, report):
    count = 0

    def wrapped(name, real):
        def operation(*arguments, **options):
            nonlocal count
            if name == "write" and arguments[0] == 2:
                return real(*arguments)
            count += 1
            if count != target:
                return real(*arguments, **options)
            report.write(name.encode())
            if fault == "interrupt":
                try:
                    return real(*arguments, **options)
                finally:
                    signal.raise_signal(signal.SIGTERM)
            if name == "write":
                real(arguments[0], arguments[1][:5])
            raise OSError(errno.EIO, os.strerror(errno.EIO))

        return operation

    if os.environ.get("IN_PLACE"):
        from qft_plugin._storage import outputs

        outputs._can_be_renamed_to = lambda path, old: False
    for name in OPERATIONS.split():
        setattr(os, name, wrapped(name, getattr(os, name)))
    try:
        _cli.main()
    except SystemExit as done:
        os._exit(done.code)


def main():
    fault, runs = sys.argv.pop(1), []
    _cli._qft.get_command(None, sys.argv[1])
    while not runs or runs[-1]["operation"]:
        with (
            tempfile.TemporaryDirectory() as scratch,
            tempfile.TemporaryFile(buffering=0) as report,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as errors,
        ):
            folder = shutil.copytree(".", os.path.join(scratch, "work"))
            if not (pid := os.fork()):
                os.chdir(folder)
                os.dup2(out.fileno(), 1)
                os.dup2(errors.fileno(), 2)
                child(len(runs) + 1, fault, report)
            code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            report.seek(0)
            errors.seek(0)
            said = {"operation": report.read().decode(), "errors": errors.read().decode()}
            runs.append(said | {"code": code, "after": snapshot(folder)})
    print(json.dumps({"before": snapshot("."), "runs": runs}))


if __name__ == "__main__":
    main()
