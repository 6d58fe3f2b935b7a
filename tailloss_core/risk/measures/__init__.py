"""Risk measures of the total loss: quantiles, TVaR and stop-loss premiums."""
