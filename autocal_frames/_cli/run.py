"""Runs a command, and turns every way of ending into an exit status."""

import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from .._errors import AutocalError, InputError
from .._files import read_columns
from .._result import AutocalResult
from .._validation.result import Validation
from .._validation.validate import validate
from . import console
from .arguments import parse_arguments
from .demo import run_demo
from .gate import decide, require_a_p_value
from .labels import case_variants
from .monitoring import check_plot_path, run_monitor
from .output import check_report_path, show, show_validation
from .request import Request

RAN, REJECTED, REFUSED, FAULT, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or those of the process; return its exit status."""
    try:
        with console.plain_warnings():
            arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
            if arguments.command == "test":
                return _test(arguments)
            if arguments.command == "validate":
                return _validate(arguments)
            if arguments.command == "monitor":
                return _monitor(arguments)
            run_demo()
            return RAN
    except SystemExit as stop:  # how argparse ends after --help and --version
        return REFUSED if stop.code else RAN
    except KeyboardInterrupt:
        return INTERRUPTED
    except AutocalError as error:
        console.tell("error", str(error))
        return REFUSED
    except MemoryError:
        console.tell("error", "Out of memory. Test fewer models, groups or `bins` in one run.")
        return REFUSED
    except BaseException as error:  # Python would exit with 1; a Polars panic is no Exception
        if sys.flags.dev_mode:
            traceback.print_exc()
        console.tell(
            "error",
            f"A fault in autocal-frames stopped the run ({type(error).__name__}: {error}). "
            "Please report it, with the traceback that PYTHONDEVMODE=1 shows.",
        )
        return FAULT


def _test(arguments: Namespace) -> int:
    request = Request.checked(arguments)
    if arguments.report is not None:
        check_report_path(arguments.report, inputs=[arguments.file, arguments.reference])
    with console.plain_warnings() as reading_warnings, console.plain_notes() as reading_notes:
        data = _read(arguments, request)
        request = request.with_reference(data)

    with console.plain_warnings(hold=True) as warned, console.stopwatch("Testing"):
        result = request.run(data)
        hints = case_variants(result.verdicts, result.settings.by)
    result = replace(result, notes=(*result.notes, *hints))
    show(result, arguments.format, arguments.frame, warned=[*warned, *hints])

    _write_report(result, arguments, [*reading_warnings, *reading_notes])
    require_a_p_value(result.verdicts if arguments.fail_on_reject else result.tests)
    if not arguments.fail_on_reject:
        return RAN
    return _gate(result.verdicts, result.settings.keys, result.settings.alpha)


def _write_report(
    result: AutocalResult | Validation, arguments: Namespace, on_reading: Sequence[str]
) -> None:
    if arguments.report is not None:
        with console.stopwatch("Writing the report"):
            notes = (*on_reading, *result.notes)
            path = replace(result, notes=notes).report(arguments.report, arguments.title)
        console.tell("report", str(path))


def _gate(verdicts: pl.DataFrame, keys: Sequence[str], alpha: float, test: str = "overall ") -> int:
    rejected, explanation = decide(verdicts, keys, alpha, test)
    console.tell("fail-on-reject", explanation)
    return REJECTED if rejected else RAN


def _validate(arguments: Namespace) -> int:
    request = Request.checked(arguments)
    if arguments.report is not None:
        check_report_path(arguments.report, inputs=[arguments.file])
    with console.plain_warnings() as reading_warnings, console.plain_notes() as reading_notes:
        data = request.dated(_read(arguments, request))
    options = {
        name: own for name, own in request.options.items() if name not in ("method", "tests")
    }
    with console.plain_warnings(hold=True) as warned, console.stopwatch("Testing"):
        result = validate(data, request.formula, **options)
    keys = result.verdicts.columns[1:-3]
    hints = case_variants(result.verdicts, keys)
    result = replace(result, notes=(*result.notes, *hints))
    show_validation(result, arguments.format, [*warned, *hints])
    _write_report(result, arguments, [*reading_warnings, *reading_notes])
    if not result.verdicts["p_value"].count():
        raise InputError("Nothing could be tested. Give more rows or fewer groups.")
    return _gate(result.verdicts, keys, arguments.alpha, "") if arguments.fail_on_reject else RAN


def _monitor(arguments: Namespace) -> int:
    request = Request.checked(arguments)
    if len(request.roles.along) != 1:
        raise InputError("--time takes one column. Join a year and a month into a date first.")
    check_plot_path(arguments.plot)
    with console.plain_notes():
        data = _read(arguments, request)
    return REJECTED if run_monitor(arguments, request, data) and arguments.fail_on_alarm else RAN


def _read(arguments: Namespace, request: Request) -> pl.LazyFrame:
    numeric, labels = request.columns()
    if arguments.command == "monitor":  # as a number, the month 2024.10 would be 2024.1
        labels += request.factors()
    with console.stopwatch("Opening the file"):
        return read_columns(
            arguments.file,
            numeric=numeric,
            labels=labels,
            others=request.factors(),
            optional=request.possible_exposures,
            sheet=arguments.sheet,
            separator=arguments.separator,
            decimal=arguments.decimal,
            encoding=arguments.encoding,
            header_row=arguments.header_row,
            na_values=arguments.na_values,
            progress=True,
        )
