import shutil
import subprocess

import pytest

from tests.made_up import FAILED, NEVER, made_up, record
from tests.support import write

AWKWARD = r"[a]*&%$#_{}\~^<>|`--α" + '"'


def test_the_table_has_means_and_intervals_and_owns_up_to_lost_runs():
    """1, 2 and 3 have the interval 2 ± 4.303 / √3, which is cut at 0."""
    crowded = [record(5e-7, overloaded=True)] * 3
    result = made_up({"fm": [[1, 2, 3], crowded], "my_law": [[4, NEVER, NEVER], [FAILED] * 3]}, {"epoch_ms": [1, 2]})
    assert result.to_latex("qos_recovery_ms").splitlines() == [
        r"\begin{tabular}{llrrrr}",
        r"\toprule",
        r"Epoch (ms) & Controller & QoS recovery (ms) & 95\,\% interval & Not recovered & Failed \\",
        r"\midrule",
        r"1 & fm & $2.00$ & $[0, 4.48]$ & 0 of 3 & 0 of 3 \\",
        r"1 & my\_law & $4.00$$^\dagger$ & -- & 2 of 3 & 0 of 3 \\",
        r"2 & fm$^\ast$ & $5.00 \times 10^{-7}$ & $[5.00 \times 10^{-7}, 5.00 \times 10^{-7}]$ & 0 of 3 & 0 of 3 \\",
        r"2 & my\_law$^\ast$ & -- & -- & 0 of 3 & 3 of 3 \\",
        r"\bottomrule",
        r"\multicolumn{6}{l}{\footnotesize Means of 3 runs; join at 40 ms; linear receiver.} \\",
        r"\multicolumn{6}{l}{\footnotesize $^\dagger$Leaves out the runs that failed or did not recover.} \\",
        r"\multicolumn{6}{l}{\footnotesize $^\ast$Overloaded: the targets could not all be met.} \\",
        r"\end{tabular}",
    ]


def awkward_table():
    return made_up({"fm": [[1, FAILED]]}, {"name": [AWKWARD]}, key="outage_user_ms").to_latex("outage_user_ms")


def test_a_users_text_stays_text():
    header, _, row = awkward_table().splitlines()[2:5]
    assert r"Outage (user$\cdot$ms)" in header
    assert row.partition(" & ")[0] == (
        r"{[}a{]}{*}\&\%\$\#\_\{\}\textbackslash{}\textasciitilde{}\textasciicircum{}"
        r"\textless{}\textgreater{}\textbar{}\textasciigrave{}-{}-$\alpha$\texttt{\char34}"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_it_compiles_with_booktabs_alone():
    write(
        "t.tex", rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{awkward_table()}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "-draftmode", "t.tex"], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout
