"""AllenAI's decon with its defaults, on questions only. Usage: decon-detect.py TRAINING_FOLDER EVALS_FOLDER REPORT_FOLDER"""

import os
import sys

import decon

try:
    decon.detect(decon.Config(*sys.argv[1:4]))
except OSError as error:
    # decon stops where every item is too short for it, so it finds none.
    if "No evaluation data was indexed" not in str(error):
        raise
    os.makedirs(sys.argv[3], exist_ok=True)
