"""Diagonal gates whose phase is a function of position, such as a potential's."""

from hypq.synthesis.profile.phase import ProfilePhase, profile_phase, series_phase

__all__ = ["ProfilePhase", "profile_phase", "series_phase"]
