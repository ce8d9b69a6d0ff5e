"""The queue of impatient customers in ball arithmetic.

With x = s/theta and y = a/theta, everything follows from Palm's series A = 1F1(1; x + 1; y). Erlang B's
continued fractions give it on both sides of x = y. They grow long where x is huge and y is near it, and
there Arb's rigorous quadrature takes over, on an integrand that is close to a Gaussian.
"""

from flint import acb, arb, ctx

from qsym.special.erlang_balls import _depth, _fraction, _lower_terms, erlang_b_ball

_QUADRATURE_FROM = 1e8


def _is_in_domain(s: arb, a: arb, theta: arb) -> bool:
    finite = s.is_finite() and a.is_finite() and theta.is_finite()
    return bool(finite and s > 0 and a >= 0 and (theta > 0 or (theta.is_zero() and a < s)))


def _is_critical(x: arb, distance: arb) -> bool:
    return bool(x > _QUADRATURE_FROM and (distance * distance).mid() < (x * ctx.prec / 16).mid())


def _gaussian_integral(y: arb, distance: arb, side: int) -> arb:
    """The integral of exp(y (1 - e^-u) - (y + distance) u) over u > 0 (``side`` 1) or u < 0 (``side`` -1)."""
    scale = (side / y.sqrt()).mid()
    reach = (2 * abs(distance * scale) + 2 * arb(ctx.prec).sqrt()).mid()

    def exponent(v: acb | arb) -> acb | arb:
        u = v * scale
        return -distance * u - y * (u * u / 2) * _second_exprel(-u)

    tolerance = arb(2) ** (8 - ctx.prec)
    body = acb.integral(
        lambda v, _: exponent(v).exp(), 0, reach, rel_tol=tolerance, abs_tol=tolerance, eval_limit=1 << 24
    )
    # The exponent is concave, so its tangent at the cut bounds the rest.
    fall = scale * (distance - y * (-reach * scale).expm1())
    rest = exponent(reach).exp() / fall if fall > 0 else arb.nan()
    return (body.real + rest.union(arb(0))) * abs(scale)


def _second_exprel(z: acb | arb) -> acb | arb:
    """2 (e^z - 1 - z)/z^2, without the cancellation."""
    return z.hypgeom([1], [3])


def _series(s: arb, a: arb, theta: arb) -> tuple[arb, arb]:
    """1/A, and the mean wait of a delayed customer."""
    if not _is_in_domain(s, a, theta):
        return arb.nan(), arb.nan()
    if theta.is_zero():
        return (s - a) / s, 1 / (s - a)
    x, y, distance = s / theta, a / theta, (s - a) / theta
    if _is_critical(x, distance):
        empty = 1 / (x * _gaussian_integral(y, distance, 1))
    elif distance > -1:
        depth = _depth(_lower_terms, *(min(max(float(v), 1e-280), 1e280) for v in (x, y, distance)))
        if depth is None:
            return arb.nan(), arb.nan()
        ahead = 1 + _fraction(_lower_terms, depth, x, y, distance)
        return (distance + ahead) / (x + ahead), ahead / (s + theta * ahead)
    else:
        empty = 1 / ((y + (x + 1).lgamma() - x * y.log()).exp() + 1 - 1 / erlang_b_ball(x, y))
    return empty, (s * empty + (a - s)) / (a * theta)


def empty_queue_share_ball(s: arb, a: arb, theta: arb) -> arb:
    return _series(s, a, theta)[0]


def delayed_wait_ball(s: arb, a: arb, theta: arb) -> arb:
    return _series(s, a, theta)[1]


def _earlier(s: arb, a: arb, theta: arb) -> arb:
    """The density's formula integrated over negative times, relative to its value at 0."""
    x, y, distance = s / theta, a / theta, (s - a) / theta
    if _is_critical(x, distance):
        return _gaussian_integral(y, distance + 1, -1) / theta
    return 1 / (a * erlang_b_ball(x, y))


def delayed_answer_ball(s: arb, a: arb, theta: arb, t: arb) -> arb:
    if not (_is_in_domain(s, a, theta) and t.is_finite() and t >= 0):
        return arb.nan()
    if t.is_zero():
        return arb(0)
    if theta.is_zero():
        return -((a - s) * t).expm1()
    thinned = a * (-theta * t).exp()
    growth = (-(s + theta) * t - a / theta * (-theta * t).expm1()).exp()
    empty, wait = _series(s, a, theta)
    if thinned > s + theta:  # the mode is beyond t, so both right tails are nearly the whole
        return s * empty * (growth * _earlier(s, thinned, theta) - _earlier(s, a, theta))
    empty_then, wait_then = _series(s, thinned.nonnegative_part(), theta)
    return 1 - theta * wait - growth * empty / empty_then * (1 - theta * wait_then)
