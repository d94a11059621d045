"""Time units. Ages are days everywhere inside gutcast."""

DAYS_PER_MONTH = 30.437
DAYS_PER_UNIT = {"days": 1.0, "weeks": 7.0, "months": DAYS_PER_MONTH, "years": 365.25}

# Ages converted from months are compared with this slack, so that equal ages stay equal.
TOLERANCE_DAYS = 1e-6
