import argparse
import math
import sys
from pathlib import Path

from benchmarks.faults.campaign import COUNT, run_campaign

parser = argparse.ArgumentParser("python -m benchmarks.faults", description="Run or resume the campaign of faults.")
parser.add_argument("folder", type=Path, help="holds the results, and the projects of faults that did harm")
parser.add_argument("--first", type=int, default=0, help="the number of the first fault, which is also its seed")
parser.add_argument("--count", type=int, default=COUNT)
parser.add_argument("--minutes", type=float, default=math.inf, help="start no fault after this long")
given = parser.parse_args()
sys.exit(not run_campaign(given.folder.resolve(), range(given.first, given.first + given.count), given.minutes))
