"""The bands in which a book is shown by LTV. An edge is in the lower band."""

LTV_EDGES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
LTV_BANDS = (
    "Up to 50%",
    "50% to 60%",
    "60% to 70%",
    "70% to 80%",
    "80% to 90%",
    "90% to 100%",
    "Over 100%",
    "No value",
)
