"""The ``qsym`` command: finds the subcommand, runs it, and turns errors into exit codes."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

import qsym
from qsym.core.errors import QsymError

# Each is a module of this package with a function ``command`` and a string ``EXAMPLES``.
COMMANDS = (
    "list",
    "show",
    "eval",
    "latex",
    "verify",
    "derive",
    "queue",
    "multiqueue",
    "design",
    "staff",
    "replay",
    "table",
    "errata",
    "plot",
    "handbook",
)
EXAMPLES = """
qsym eval erlang_b s=100 a=90 --digits 50
qsym verify "erlang_c(s, a) >= erlang_b(s, a)" --where "a > 0, s > a"
qsym latex halfin_whitt
"""
BAD_INPUT = 2
OWN_FAULT = 70
INTERRUPTED = 130
CLOSED_PIPE = 141


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qsym {qsym.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The mathematics of many-server queues: verify, evaluate and typeset formulas."""


def _epilog(examples: str) -> str:
    # A paragraph that starts with a backspace is not rewrapped.
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in examples.strip().splitlines())


def _application(names: Sequence[str]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        epilog=_epilog(EXAMPLES),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    application.callback()(_root)
    for name in names:
        module = import_module(f"qsym.cli.{name}")
        settings = getattr(module, "CONTEXT_SETTINGS", None)
        application.command(name, epilog=_epilog(module.EXAMPLES), context_settings=settings)(module.command)
    return application


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    # Loading only the command that is asked for keeps start-up short.
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _application(names)(list(arguments), prog_name="qsym")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer would exit with 1, which means "refuted"
            raise stop.__context__ from None
        return int(stop.code or 0)
    except QsymError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    return 0


def main() -> None:
    sys.set_int_max_str_digits(0)  # exact results are long; inputs have limits of their own
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        code = INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the final flush fails again
        code = CLOSED_PIPE
    except MemoryError:
        print("error: there is not enough memory for that.", file=sys.stderr)
        code = BAD_INPUT
    except Exception:
        traceback.print_exc()
        code = OWN_FAULT
    sys.exit(code)
