"""Where qsym has each numbered equation of Whitaker (1975)."""

from qsym.publish.equation import Equation

_BALANCE = "product_form_balance"
_MICROSTATE = ("multiqueue_microstate_weight", "multiqueue_microstate_probability")
_MACROSTATE = ("multiqueue_macrostate_weight", "multiqueue_macrostate_probability")
_SOLVE = ("Multiqueue.solve",)
_GENERAL = ("Multiqueue.equations",)
_DESIGN = ("design_multiqueue",)

EQUATIONS = (
    Equation("1", "Poisson arrivals", remark="An assumption of the model."),
    Equation("2", "Exponential service times", remark="An assumption of the model."),
    Equation("3", "The queue that a freed server takes", formulas=("multiqueue_service_choice",)),
    Equation(
        "4",
        "Balance while a server is free",
        steps=(f"{_BALANCE}.departure_that_frees_a_server", f"{_BALANCE}.balance_equations"),
    ),
    Equation(
        "5", "Balance with all servers busy and no call waiting", steps=(f"{_BALANCE}.balance_equations",)
    ),
    Equation(
        "6",
        "Balance with calls waiting",
        steps=(f"{_BALANCE}.arrival_that_waits", f"{_BALANCE}.balance_equations"),
    ),
    Equation(
        "7", "Normalisation", formulas=("multiqueue_normalising_constant",), steps=(f"{_BALANCE}.normalised",)
    ),
    Equation("8", "Microstate with no call waiting", _MICROSTATE, _GENERAL, (_BALANCE,)),
    Equation("9", "Microstate with calls waiting", _MICROSTATE, _GENERAL, (_BALANCE,)),
    Equation(
        "10",
        "Independent loss systems",
        ("erlang_b",),
        _GENERAL,
        ("multiqueue_limits.independent_loss_systems",),
    ),
    Equation(
        "11", "Unlimited positions, with a server free", (), _GENERAL, ("multiqueue_limits.free_server",)
    ),
    Equation("12", "Vandermonde's convolution", (), _GENERAL, ("vandermonde_reduction.one_more_queue",)),
    Equation("13", "Macrostate", _MACROSTATE, _GENERAL, ("vandermonde_reduction.macrostate_weight",)),
    Equation("14", "Number of calls present", functions=(*_SOLVE, *_GENERAL)),
    Equation(
        "15",
        "Unlimited positions, with all servers busy",
        (),
        _GENERAL,
        ("multiqueue_limits.all_servers_busy",),
    ),
    Equation(
        "16",
        "Unlimited positions, the empty system",
        formulas=("mms_empty_probability",),
        steps=("multiqueue_limits.empty_probability",),
    ),
    Equation("17", "Mean wait in the pure delay system", formulas=("mms_mean_wait",)),
    Equation("18", "Blocking", ("multiqueue_blocking",), _SOLVE),
    Equation(
        "19", "Mean wait", ("multiqueue_mean_wait", "multiqueue_queue_wait"), _SOLVE, ("multiqueue_delays",)
    ),
    Equation(
        "20",
        "Macrostate as a sum of microstates",
        formulas=_MACROSTATE,
        steps=("vandermonde_reduction.macrostate_probability",),
    ),
    Equation("21", "The targets for blocking", functions=_DESIGN),
    Equation("22", "The target for the mean wait", functions=_DESIGN),
    Equation("23", "The servers that the search starts from", ("mms_mean_wait",), _DESIGN),
)
