import shutil
import subprocess

import numpy as np
import pytest

from models import InputError
from tests.made_up import FAILED, NEVER, made_up, record
from tests.support import write

AWKWARD = r"[a]*&%$#_{}\~^<>|`--α" + '"'


def test_the_table_has_means_and_intervals_and_owns_up_to_lost_runs():
    """1, 2 and 3 have the interval 2 ± 4.303 / √3, which is cut at 0."""
    crowded = [record(5e-5, overloaded=True)] * 3
    result = made_up({"fm": [[1, 2, 3], crowded], "my_law": [[2, 4, NEVER], [FAILED] * 3]}, {"epoch_ms": [1, 2]})
    assert result.to_latex("qos_recovery_ms").splitlines() == [
        r"\begin{tabular}{llrrrr}",
        r"\toprule",
        r"Epoch (ms) & Controller & QoS recovery (ms) & 95\,\% interval & Not recovered & Failed \\",
        r"\midrule",
        r"1 & fm & $2.00$ & $[0, 4.48]$ & 0 of 3 & 0 of 3 \\",
        r"1 & my\_law & $4.00$$^\dagger$ & -- & 1 of 3 & 0 of 3 \\",
        r"2 & fm$^\ast$ & $5.00 \times 10^{-5}$ & $[5.00 \times 10^{-5}, 5.00 \times 10^{-5}]$ & 0 of 3 & 0 of 3 \\",
        r"2 & my\_law$^\ast$ & -- & -- & 0 of 3 & 3 of 3 \\",
        r"\bottomrule",
        r"\multicolumn{6}{l}{\footnotesize Means of 3 runs; join at 40 ms; linear receiver.} \\",
        r"\multicolumn{6}{l}{\footnotesize $^\dagger$The median, since some runs failed or did not recover.} \\",
        r"\multicolumn{6}{l}{\footnotesize $^\ast$Overloaded: the targets could not all be met.} \\",
        r"\end{tabular}",
    ]


def test_a_baseline_adds_the_verdicts():
    """Seven wins of seven have the two-sided p = 2 / 2^7, which two comparisons double."""
    times = np.arange(10.0, 17)
    result = made_up({"fm": times - 2, "my_law": times, "fixed": [NEVER] * 7})
    lines = result.to_latex("qos_recovery_ms", baseline="my_law").splitlines()[1:]
    assert [line.removesuffix(r" \\").split(" & ")[2:6] for line in (lines[2], *lines[4:7])] == [
        ["Difference", r"95\,\% interval", "$p$", "Verdict"],
        ["$-2.00$", "$[-2.00, -2.00]$", "$0.0312$", "better"],
        ["", "", "", "baseline"],
        [r"$\infty$", "--", "$0.0312$", "worse"],
    ]
    assert (r"minus my\_law" in lines[9], "corrected for 2 comparisons" in lines[10]) == (True, True)
    assert "worse" in result.to_latex("qos_recovery_ms", baseline="my_law", better="more").splitlines()[5]
    with pytest.raises(InputError, match="name a baseline too"):
        result.to_latex("qos_recovery_ms", better="more")


def test_a_table_of_energy_counts_the_runs_that_did_not_recover():
    result = made_up({"idle": [record(NEVER, excess_energy_j=2)] * 2})
    assert r"idle & $2.00$ & $[2.00, 2.00]$ & 2 of 2 \\" in result.to_latex("excess_energy_j")


def awkward_table():
    runs = {"fm": [[1, *[FAILED] * 5]], AWKWARD: [range(6)]}
    return made_up(runs, {"name": [AWKWARD]}, key="outage_user_ms").to_latex("outage_user_ms", baseline=AWKWARD)


def test_a_users_text_stays_text():
    row = awkward_table().splitlines()[5]
    assert awkward_table().isascii()
    assert row.startswith(r"{}[a]*\&\%\$\#\_\{\}{\textbackslash}{\textasciitilde}{\textasciicircum}")
    assert r"\textbar{}`-{}-" in row


def compiled(table):
    """What LaTeX prints for a page with this table."""
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}\noindent"
    write("t.tex", rf"{start}{table}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-draftmode", "t.tex"], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_it_compiles_with_booktabs_alone_and_its_verdicts_fit_a_page():
    compiled(awkward_table())
    times = np.arange(10.0, 20)
    result = made_up({"mhnn": [times] * 2, "mine": [times * 0.99, [NEVER] * 10]}, {"controller.gain": [0.5, 0.9]})
    assert b"Overfull" not in compiled(result.to_latex("qos_recovery_ms", baseline="mhnn"))


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("Δ-PID", r"\ensuremath{\Delta}-PID"),
        ("*Γ", r"{}*\ensuremath{\Gamma}"),
        ("Abrão", r"Abr\~ao"),
    ],
)
def test_greek_accents_and_subscripts_become_commands(name, written):
    assert f"\n{written} & " in made_up({name: [1, 2]}).to_latex("qos_recovery_ms")


def test_a_letter_that_latex_lacks_is_replaced_with_a_notice():
    with pytest.warns(UserWarning, match=r"cannot print '東', so the table has U\+6771"):
        assert made_up({"東": [1, 2]}).to_latex("qos_recovery_ms").isascii()
