"""Heart rate from wrist PPG and acceleration. Not a medical device."""

from ppgbook.estimation import estimate
from ppgbook.live.monitor import Monitor
from ppgbook.readers import read
from ppgbook.recording import InputError, Reading, Recording, Track

__all__ = ["InputError", "Monitor", "Reading", "Recording", "Track", "estimate", "read"]
