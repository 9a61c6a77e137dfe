"""Reference points under random recruitment and errors of advice."""

from fishref.analysis.dynamics.simulation import layouts as layouts
