"""The group forecast: grouping, laws, regression, forecast and score."""
