"""Pins the public interface: names, arguments, attributes, options and JSON keys.

Programs rely on every line of public_surface.txt. After a deliberate addition, run this file to rewrite it,
and check that the difference only adds.
"""

import contextlib
import inspect
import io
import json
import os
import tempfile
from pathlib import Path

import typer

import qsym
from qsym.cli.app import COMMANDS, _application, run

PINNED = Path(__file__).with_name("public_surface.txt")
FILES = {
    "trace.csv": "arrival,service\n0,3\n1,3\n2,3\n",
    "loads.csv": "load\n5\n",
    "claims.toml": (Path(__file__).parent / "proof" / "claims_version_1.toml").read_text(encoding="utf-8"),
}
REPORTS = [
    "list erlang_b",
    "show erlang_c",
    "eval erlang_b s=1 a=1",
    "eval erlang_b s=1:2 a=1",
    "latex erlang_b s=1 a=1",
    "verify x>0",
    "verify --file claims.toml",
    "derive erlang_recursion",
    "queue --servers 2 --load 1 --wait 1 --customers 20000 --seed 1",
    "multiqueue --loads 1,2 --positions 2,3 --servers 2 --tail 1 --distribution",
    "design --loads 1,1 --max-blocking 0.2,0.2 --max-wait 1 --position-costs 2,2 --server-cost 3",
    "staff --load 10 --service-level 0.8 --within 0.1 --shrinkage 0.3",
    "staff --servers 14 --service-level 0.8 --within 0.1",
    "staff --csv loads.csv --max-blocking 0.1",
    "staff --customers 100 --max-wait 2 --deadline 10",
    "replay trace.csv --servers 1,2",
    "table whitt1992_table3",
    "errata whitt-slides",
    "plot erlang_b s=1 a=0:1",
]


def results():
    """An example of each kind of object that the public functions return."""
    queue = qsym.Queue(servers=2, load=1)
    design = qsym.design_multiqueue([1, 1], [0.2, 0.2], 1, [2, 2], 3)
    derivation = qsym.Derivation("example", "Example")
    derivation.step("square", "x^2 >= 0")
    return {
        "Formula": qsym.erlang_b,
        "Parameter": qsym.erlang_b.parameters[0],
        "Source": qsym.erlang_b.source,
        "catalog": qsym.catalog,
        "verify()": qsym.verify("x^2 >= 0"),
        "Derivation": derivation,
        "Derivation.run()": derivation.run(),
        "Queue.solve()": queue.solve(),
        "Queue.approximate()": queue.approximate(),
        "Queue.simulate()": queue.simulate(20_000, seed=1),
        "Queue.sample_path()": queue.sample_path(5, seed=1),
        "Multiqueue.solve()": qsym.Multiqueue([1], [2], 1).solve(),
        "design_multiqueue()": design,
        "design_multiqueue().trace[0]": design.trace[0],
        "design_multiqueue().erlang": design.erlang,
        "departure_time()": qsym.departure_time(2, 2, 2),
        "departures_needed()": qsym.departures_needed(k=2, r=3),
        "staff()": qsym.staff(load=5, max_blocking=0.1),
        "capacity()": qsym.capacity(servers=5, max_blocking=0.1),
        "staff_by_rule()": qsym.staff_by_rule(customers=100, max_wait=2),
        "standard_queue()": qsym.standard_queue([1, 2], [3, 3], [0, 1]),
        "replay()": qsym.replay([0, 1], [3, 3], servers=1),
        "sweep()": qsym.sweep(qsym.erlang_b, s=[1, 2], a=1),
    }


def signature(function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])


def attributes(owner, item):
    inherited = {name for base in (tuple, str, Exception) if isinstance(item, base) for name in dir(base)}
    for name in sorted(set(dir(item)) - inherited):
        if not name.startswith("_"):
            member = inspect.getattr_static(item, name)
            yield f"{owner}.{name}{signature(member) if inspect.isfunction(member) else ''}"


def python_names(owner, module):
    for name in module.__all__:
        item, path = getattr(module, name), f"{owner}.{name}"
        if isinstance(item, qsym.Formula):
            yield f"{owner}.{item.signature}"
        elif inspect.ismodule(item):
            yield from python_names(path, item)
        elif inspect.isclass(item) and issubclass(item, Exception | str):
            yield f"{path}: {', '.join(base.__name__ for base in item.__bases__)}"
        elif callable(item):
            yield f"{path}{signature(item)}"
            yield from attributes(path, item) if inspect.isclass(item) else ()


def json_keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from json_keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from json_keys(f"{path}.{key}", item)


def command_line():
    for name, command in typer.main.get_command(_application(COMMANDS)).commands.items():
        for parameter in command.params:
            yield from (f"$ qsym {name} {option}" for option in parameter.opts if option.startswith("-"))
    for name, content in FILES.items():
        Path(name).write_text(content, encoding="utf-8")
    for line in REPORTS:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            run([*line.split(), "--json"])
        yield from json_keys(f"$ qsym {line.split()[0]} --json: ", json.loads(printed.getvalue()))


def surface():
    returned = (line for owner, item in results().items() for line in attributes(f"qsym.{owner}", item))
    return sorted({*python_names("qsym", qsym), *returned, *command_line()})


def test_the_public_surface_is_as_pinned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pinned, current = set(PINNED.read_text(encoding="utf-8").splitlines()), set(surface())
    assert sorted(pinned - current) == [], "these are gone or changed, which breaks programs"
    assert sorted(current - pinned) == [], "these are new; pin them if they are meant to last"


if __name__ == "__main__":
    target = PINNED.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        target.write_text("\n".join(surface()) + "\n", encoding="utf-8")
