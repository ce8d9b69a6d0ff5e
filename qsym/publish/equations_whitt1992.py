"""Where qsym has each numbered equation of Whitt (1992)."""

from qsym.publish.equation import Equation

EQUATIONS = (
    Equation(
        "1",
        "The utilisation equation",
        ("grade_of_service", "utilization_for_grade", "equivalent_utilization"),
    ),
    Equation("2", "Square-root staffing", ("square_root_staffing",)),
    Equation("3", "The utilisation equation, solved for the load", ("load_for_grade",)),
    Equation(
        "4",
        "Square-root staffing, solved for the load",
        ("square_root_load",),
        steps=("utilization_equation.inverse",),
    ),
    Equation(
        "5",
        "Bounds on that load",
        ("square_root_load_lower_bound", "square_root_load_upper_bound"),
        steps=("utilization_equation.lower_bound", "utilization_equation.upper_bound"),
    ),
    Equation("6", "Limit of delay in GI/M/s, corrected", ("gims_delay_limit",), steps=("gims_limit",)),
    Equation("7", "Normal tail for infinitely many servers", ("infinite_server_tail",)),
    Equation("8", "The grade as a normal quantile", ("infinite_server_limit",)),
    Equation("9", "Central limit theorem for arrivals", remark="An assumption on the arrival process."),
    Equation(
        "10",
        "The variability of arrivals",
        remark="It defines the parameter ca2, which each distribution gives as its scv.",
    ),
    Equation("11", "Normal tail for general arrivals", ("infinite_server_tail",)),
    Equation("12", "Staffing for peaked traffic", ("peaked_staffing",)),
    Equation("13", "Asymptotic peakedness", ("peakedness",), steps=("service_variability",)),
    Equation("14", "Rough probability of no delay", ("rough_no_delay",)),
    Equation("15", "Hayward's approximation for delay", ("hayward_delay", "hayward_blocking")),
    Equation("16", "Conditional wait in M/M/s, corrected", ("mms_conditional_wait_tail", "mms_wait_tail")),
    Equation("17", "Its mean, corrected", ("mms_conditional_mean_wait",)),
    Equation(
        "18",
        "Index of dispersion for work",
        ("work_dispersion",),
        remark="A definition; the formula is its limit for renewal input.",
    ),
    Equation("19", "Conditional wait in G/G/s, corrected", ("ggs_conditional_wait_tail",)),
    Equation("20", "Its mean", ("ggs_conditional_mean_wait",)),
    Equation("21", "Its rate", ("conditional_wait_grade",)),
    Equation("22", "Rough mean wait", ("rough_mean_wait",)),
    Equation("23", "Rough mean wait in M/M/s", ("rough_mms_mean_wait",)),
    Equation("24", "Scaling that fixes the conditional wait", ("spare_servers", "mean_wait_grade")),
)
