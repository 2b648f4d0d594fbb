"""The `refugia` command."""

import os
import sys
from pathlib import Path

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: list[str] | None = None) -> int:
    prepare()
    from refugia.arguments import parse

    options = parse(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    from core.errors import InputError

    try:
        if options.command == "serve":
            from refugia.serve import serve

            serve(options.host, options.port, options.workers, browser=not options.no_browser)
        elif options.command == "lessons":
            from refugia.lessons import check_lessons

            check_lessons(options.files)
        else:
            from refugia.analyse import analyse

            analyse(options)
    except InputError as error:
        print(f"refugia: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def prepare() -> None:
    """Put the application on the path: a checkout has it beside this package, and a wheel inside."""
    package = Path(__file__).resolve().parent
    root = str(package / "_app" if (package / "_app").is_dir() else package.parent)
    if sys.path[:1] != [root]:
        sys.path.insert(0, root)
    # The matrices are tiny, and the linear algebra library's threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
