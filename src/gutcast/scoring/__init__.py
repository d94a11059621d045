"""From forecasts to calibrated anomaly scores."""
