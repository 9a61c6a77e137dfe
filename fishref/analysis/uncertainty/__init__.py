"""How far results can be trusted: intervals, risk and elasticities."""
