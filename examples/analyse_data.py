"""Exact tests of independence for a small file. The marks in it are made up."""

from pathlib import Path

import randcopula_exact as rc

report = rc.analyse_file(Path(__file__).with_name("marks.csv"), "algebra", "analysis", k=3)
print(report)
print("Kendall's two-sided p-value is exactly", report.kendall.two_sided)
