"""Where qsym has each display of Whitt's slides. The slides number nothing, so the numbers are qsym's."""

from qsym.publish.equation import Equation

EQUATIONS = (
    Equation(
        "S1",
        "Erlang's loss formula",
        formulas=("erlang_b", "erlang_loss_pmf"),
        steps=("erlang_recursion.truncated_poisson",),
        remark="The slides number nothing; S1 to S14 count their displays in order.",
    ),
    Equation("S2", "Erlang's recursion", steps=("erlang_recursion.recursion",)),
    Equation("S3", "Erlang's delay formula", formulas=("erlang_c",), steps=("erlang_delay.delay_from_loss",)),
    Equation("S4", "Mean wait", formulas=("mms_mean_wait",), steps=("erlang_delay.mean_wait",)),
    Equation(
        "S5",
        "Pooling lowers loss, delay and wait",
        formulas=("separate_blocking", "separate_delay", "separate_mean_wait"),
        steps=("pooling.loss", "pooling_delay.delay", "pooling_delay.wait"),
    ),
    Equation("S6", "Scaling, and convexity in the servers", steps=("pooling.scaling", "pooling.convexity")),
    Equation("S7", "Jagerman's integral", formulas=("erlang_b",), steps=("jagerman_integral",)),
    Equation("S8", "The two-line proof of pooling", steps=("pooling.first_line", "pooling.last_line")),
    Equation(
        "S9",
        "Little's law in both models",
        formulas=("erlang_carried_load", "mms_mean_number"),
        steps=("littles_law",),
    ),
    Equation(
        "S10",
        "Stochastic, likelihood-ratio and sample-path orders",
        formulas=("erlang_loss_pmf", "mms_number_pmf"),
        steps=("likelihood_ratio_order",),
        remark="The sample-path order compares whole processes, and is not checked.",
    ),
    Equation(
        "S11",
        "Square-root staffing, and the loss under it",
        formulas=("square_root_staffing", "square_root_blocking"),
        steps=("square_root_asymptotics.loss",),
    ),
    Equation(
        "S12",
        "Delay under square-root staffing",
        formulas=("halfin_whitt",),
        steps=("square_root_asymptotics.delay",),
    ),
    Equation(
        "S13",
        "Mean wait under square-root staffing",
        formulas=("square_root_mean_wait",),
        steps=("square_root_asymptotics.wait",),
    ),
    Equation(
        "S14",
        "The diffusion limit of the number present",
        formulas=("diffusion_drift", "diffusion_variance"),
        remark="A limit of processes, which is not checked. Whitt (2004) gives the limit's coefficients.",
    ),
)
