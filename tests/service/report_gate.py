"""As a test service's `sitecustomize`: while the file $GATE exists, no report can be written."""

import os
import sys
import time
from pathlib import Path


def hold_reports(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("report.en.html"):
        gate = Path(os.environ["GATE"])
        if gate.exists():
            gate.write_text("reached")
        while gate.exists():
            time.sleep(0.05)


sys.addaudithook(hold_reports)
