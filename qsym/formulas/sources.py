"""The five sources of the catalogue."""

from qsym.core.source import Source

FINCH_1974 = Source(
    "finch1974",
    "P. D. Finch",
    1974,
    "Queuing and the provision of service facilities",
    "Bulletin of the Australian Mathematical Society",
    doi="10.1017/S0004972700040843",
)
WHITAKER_1975 = Source(
    "whitaker1975",
    "B. A. Whitaker",
    1975,
    "Analysis and optimal design of a multiserver, multiqueue system with finite waiting space in each queue",
    "Bell System Technical Journal",
)
WHITT_1992 = Source(
    "whitt1992",
    "W. Whitt",
    1992,
    "Understanding the efficiency of multi-server service systems",
    "Management Science",
)
WHITT_2004 = Source(
    "whitt2004",
    "W. Whitt",
    2004,
    "A diffusion approximation for the G/GI/n/m queue",
    "Operations Research",
)
WHITT_SLIDES = Source(
    "whitt-slides",
    "W. Whitt",
    None,
    "Economy of scale in multiserver service systems: a retrospective",
    "Slides",
)

SOURCES = (FINCH_1974, WHITAKER_1975, WHITT_1992, WHITT_2004, WHITT_SLIDES)
