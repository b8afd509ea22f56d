import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
os.environ["PYTHONPATH"] = str(ROOT / "build/python")
sys.path[:0] = [os.environ["PYTHONPATH"], str(ROOT / "tests/end_to_end")]
