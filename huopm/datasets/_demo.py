"""Where the demo's receipts lie."""

from pathlib import Path

DEMO_FILE = Path(__file__).parents[1] / "demo.csv"
