"""Recruits against spawners."""

from fishref.fit.stock_recruit import layouts  # noqa: F401

# Pickles of release 1.0.0 look for this here.
from fishref.fit.stock_recruit.curves import RecruitmentFit

__all__ = ["RecruitmentFit"]
