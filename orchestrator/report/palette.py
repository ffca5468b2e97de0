"""The colours of the pages and figures: Okabe and Ito's, which colour-blind readers can tell apart."""

BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
VERMILION, PURPLE, INK, GREY = "#D55E00", "#CC79A7", "#1F2933", "#A3ADB8"

COLOURS = {
    "water": BLUE,
    "gas": ORANGE,
    "oil": GREEN,
    "front": BLUE,
    "step": SKY,
    "chosen": ORANGE,
    "warning": VERMILION,
    "ink": INK,
    "other": GREY,
    "against": "#6B3FA0",  # not theirs, and told apart by its dashes too
    "twin": PURPLE,
}
CASE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, INK)
