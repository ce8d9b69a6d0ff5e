"""Damaged and oversized input gives a result or a clear error, under caps on time and memory.

For a longer run: python tests/test_fuzz.py READER COUNT SEED
"""

import random
import signal
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pytest

resource = pytest.importorskip("resource")

CPU_SECONDS_AN_INPUT = 10
MEMORY_BYTES = 3 << 30
SAMPLES = {
    "text": [
        "erlang_b(s, a) = a*erlang_b(s - 1, a)/(s + a*erlang_b(s - 1, a))",
        "sum(binomial(n, k)^2*x^k, k, 0, n) <= factorial(2*n)/gamma(9.5e3) < 9^9",
        "limit(diff(Phi(x)/phi(x), x, 2), x, 0+) + integral(exp(-t^2), t, 0, oo)",
        "piecewise(max(1, floor(sqrt(2)*x)), x > 0 and integer(n), abs(log(10^30)))",
    ],
    "latex": [
        r"B(s, a) = \frac{a^s / s!}{\sum_{k=0}^{s} a^k / k!}, \qquad s \ge 0",
        r"\left[ 1 + \beta \Phi(\beta) / \varphi(\beta) \right]^{-1} \le \sqrt[3]{c_a^2 + 9^{9}}",
        r"\lim_{n \to \infty} \binom{2n}{n} \int_0^\infty e^{-\mu(1-\rho) t} \, dt",
        r"\begin{cases} |x| & \text{if } x < 0, \\ \Gamma(99, 2) & \text{otherwise} \end{cases}",
    ],
    "file": [
        's,a,note\n10,7.5,"x, y"\n12,8e1,=1\n',
        "Title\n\nS;A (min)\n1.234,5;3:20\n80%;1h 3m\nTotal;9\n",
        "sep=\t\ns\ta\r\n1/3\tinf\r\n",
    ],
}


def damaged(samples, generator):
    text = generator.choice(samples)
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(text) + 1)
        end = min(len(text), start + generator.choice([0, 1, 1, 2, 5, 20]))
        other = generator.choice(samples)
        cut = generator.randrange(len(other))
        replacement = generator.choice(
            [
                "",
                other[cut : cut + generator.randint(1, 15)],
                text[start:end] * generator.choice([2, 9, 60, 3_000]),
                chr(generator.randrange(generator.choice([128, 0x3000]))),
                generator.choice(["^9", "^{99}", "!", "9" * 30, "e999", "(", "{", '"', "\n"]),
            ]
        )
        text = text[:start] + replacement + text[end:]
    return text


def fuzz(reader, count, seed):
    """The number of inputs that were read, and that were refused. Anything else is raised."""
    import qsym
    from qsym.cli.files import Column, read_sheet

    generator = random.Random(seed)

    def read_file(text):
        path.write_bytes(text.encode(generator.choice(["utf-8", "utf-16", "cp1252"]), "replace"))
        sheet = read_sheet(path, [Column("s"), Column("a", kind="duration")])
        return sheet.records({"value": sheet.numbers("s")})

    read = {"text": qsym.parse, "latex": qsym.parse_latex, "file": read_file}[reader]
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    warnings.simplefilter("ignore")
    refused = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input.csv"
        for _ in range(count):
            text = damaged(SAMPLES[reader], generator)
            print(ascii(text[:300]), file=sys.stderr, flush=True)
            signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS_AN_INPUT)  # its signal ends the process
            try:
                read(text)
            except qsym.QsymError as error:
                assert 0 < len(str(error)) < 2_000
                refused += 1
    return count - refused, refused


@pytest.mark.parametrize("reader", SAMPLES)
def test_any_input_gives_a_result_or_a_clear_error(reader):
    run = subprocess.run([sys.executable, __file__, reader, "1500", "0"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-3_000:]
    assert min(map(int, run.stdout.split())) > 30


if __name__ == "__main__":
    print(*fuzz(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])))
