# DIABIMMUNE without the 26 infants of the T1D subcohort. The published table counts them as
# unexposed, but each had antibiotics (Kostic et al. 2015), at ages known only by window.
extends: diabimmune
outdir: results/diabimmune-corrected
title: DIABIMMUNE, without the T1D infants who had antibiotics
caveats: []
cohort:
  exclude:
    - column: abx_any_cumdur_days # empty for exactly these infants
      missing: true
      reason: T1D subcohort, exposed at unknown dates
