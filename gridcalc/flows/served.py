"""`gridcalc.flows.served:maps`, the released entry point of the flow behind every deployment."""

from gridcalc_flows.served import maps

__all__ = ["maps"]
