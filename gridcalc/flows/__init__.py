"""Only the address that users' Prefect deployments hold. The flows are in `gridcalc_flows`."""
